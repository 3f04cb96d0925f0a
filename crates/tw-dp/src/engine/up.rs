//! The pass up: a stack machine whose waiting tables and whose log both spill.

use em_io::{Array, Context, VarStack, VarStream, VarWriter};

use super::{
    Program, Tables,
    operations::{Batch, Kind, Operation, Operations},
    parallel,
};
use crate::{Error, Instance, Result};

/// The words in front of an operation's trace in the log.
pub(super) const HEAD: usize = 2;

pub(super) struct Machine<'a, P: Program> {
    program: &'a P,
    pub(super) tables: Tables<P::Cell>,
    /// Whether `tables.top` is the top of the stack, or the stack is empty.
    pub(super) has_top: bool,
    waiting: VarStack<P::Cell>,
}

impl<'a, P: Program> Machine<'a, P> {
    pub(super) fn new(ctx: &Context, program: &'a P) -> em_io::Result<Self> {
        Ok(Self { program, tables: Tables::new(ctx), has_top: false, waiting: VarStack::new(ctx)? })
    }

    /// Makes an empty table the top one.
    pub(super) fn push(&mut self) -> em_io::Result<()> {
        if std::mem::replace(&mut self.has_top, true) {
            self.waiting.push(&self.tables.top)?;
        }
        self.tables.top.clear();
        Ok(())
    }

    /// Runs an operation, and returns the head of its log record. Its trace is in `tables`.
    #[inline]
    pub(super) fn run(
        &mut self,
        batch: &Batch,
        operation: &Operation,
    ) -> em_io::Result<[u32; HEAD]> {
        self.tables.trace.clear();
        let &Operation { kind, size, position, vertex, heads, .. } = operation;
        let mut head = [u32::from_le_bytes([kind as u8, size, position, 0]), vertex];
        match kind {
            Kind::Start => self.push().and_then(|()| self.program.start(&mut self.tables))?,
            Kind::Widen => {
                self.program.widen(&mut self.tables, batch.widen(operation))?;
                // A bag has at most 40 positions.
                head = [head[0] | ((heads >> 32) as u32) << 24, heads as u32];
            }
            Kind::Forget => self.program.forget(&mut self.tables, batch.forget(operation))?,
            Kind::Join => {
                self.waiting.pop_into(&mut self.tables.other)?;
                self.program.join(&mut self.tables, size.into())?;
            }
        }
        Ok(head)
    }
}

/// The root's table, and the log of how every table was made.
pub(crate) struct Evaluated<C> {
    pub(crate) root: Array<C>,
    pub(crate) log: VarStream<u32>,
}

/// Fails unless the tables of the largest bag fit.
fn check_width<P: Program>(ctx: &Context, instance: &Instance, program: &P) -> Result<()> {
    let width = instance.decomposition.width();
    let size = instance.decomposition.largest_bag();
    // Handing out the edges keeps a quarter.
    let needed = program.table_bytes(size as usize) * program.tables_needed() * 4.0 / 3.0;
    if needed > ctx.share(1) as f64 {
        return Err(Error::TablesTooLarge { width, needed, available: ctx.share(1) });
    }
    if size > P::LARGEST_BAG {
        return Err(Error::TooWide { width, limit: P::LARGEST_BAG - 1 });
    }
    Ok(())
}

pub(crate) fn evaluate<P: Program>(
    ctx: &Context,
    instance: &Instance,
    program: &P,
) -> Result<Evaluated<P::Cell>> {
    const MOST_OPERATIONS: usize = 1 << 14;
    check_width(ctx, instance, program)?;
    let _phase = ctx.phase("tables");
    let mut operations = Operations::new(ctx, instance)?;
    let mut log = VarWriter::new(ctx)?;
    let mut machine = Machine::new(ctx, program)?;
    let sizes = 0..=instance.decomposition.largest_bag() as usize;
    let table_bytes: Vec<f64> = sizes.map(|size| program.table_bytes(size)).collect();
    let most_operations = (ctx.share(8) / 128).clamp(1, MOST_OPERATIONS);
    let mut batch = Batch::new(ctx);
    let mut has_more = true;
    while has_more {
        // What the threads make of a batch waits in memory, so its tables must not be too many.
        let mut room = ctx.share(2) as f64;
        batch.clear();
        while has_more && batch.operations.len() < most_operations && room >= 0.0 {
            has_more = operations.next(&mut batch)?;
            room -= batch
                .operations
                .last()
                .map_or(0.0, |last| table_bytes[usize::from(last.size)] / 4.0);
        }
        let mut solved = parallel::solve_subtrees(ctx, program, &batch, &table_bytes)?;
        let mut next = 0;
        while let Some(operation) = batch.operations.get(next) {
            ctx.check_cancelled()?;
            if let Some(after) = solved.splice(next, &mut machine, &mut log)? {
                next = after;
                continue;
            }
            let head = machine.run(&batch, operation)?;
            log.push_parts(&head, &machine.tables.trace)?;
            next += 1;
        }
    }
    Ok(Evaluated { root: machine.tables.top, log: log.finish()? })
}
