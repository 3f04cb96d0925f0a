//! The pass up: a stack machine whose waiting tables and whose log both spill.
//!
//! Operations are read in batches. The threads first solve the subtrees that lie wholly in one, and
//! the machine runs the rest.

use em_io::{Array, Context, VarStream, VarWriter};

use super::{
    forecast::Forecast,
    machine::Machine,
    operations::{Batch, Kind, Operations},
    parallel,
    program::Program,
};
use crate::{Error, Instance, Result};

/// The root's table, and the log of how every table was made.
pub(crate) struct Evaluated<C> {
    pub(crate) root: Array<C>,
    pub(crate) log: VarStream<u32>,
}

/// Fails unless the tables of the largest bag fit.
pub(crate) fn check_width<P: Program>(
    ctx: &Context,
    instance: &Instance,
    program: &P,
) -> Result<()> {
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

/// Runs a dynamic programme from the leaves to the root, whose bag is empty.
pub(crate) fn evaluate<P: Program>(
    ctx: &Context,
    instance: &Instance,
    program: &P,
) -> Result<Evaluated<P::Cell>> {
    /// A tuning choice: a longer batch has more subtrees for the threads, and takes more memory.
    const MOST_OPERATIONS: usize = 1 << 14;
    /// An estimate of what an operation takes in a batch, with its edges' weights.
    const OPERATION_BYTES: usize = 128;
    check_width(ctx, instance, program)?;
    let _phase = ctx.phase("tables");
    let mut operations = Operations::new(ctx, instance, P::NEEDS_ARC_WEIGHTS)?;
    let mut log = VarWriter::new(ctx)?;
    let mut machine = Machine::new(ctx, program)?;
    let sizes = 0..=instance.decomposition.largest_bag() as usize;
    let table_bytes: Vec<f64> = sizes.map(|size| program.table_bytes(size)).collect();
    let most_operations = (ctx.share(8) / OPERATION_BYTES).clamp(1, MOST_OPERATIONS);
    let mut batch = Batch::new(ctx, P::NEEDS_BAG, P::NEEDS_ARC_WEIGHTS);
    let mut forecast = Forecast::of::<P>(ctx, &instance.decomposition, &table_bytes)?;
    let mut attachments = program.attachments().map(VarStream::reader).transpose()?;
    let mut has_more = true;
    while has_more {
        // What the threads make of a batch waits in memory, so its tables must not be too many.
        let mut room = ctx.share(2) as f64;
        batch.clear();
        while has_more && batch.operations.len() < most_operations && room >= 0.0 {
            has_more = operations.next(&mut batch)?;
            let Some(&last) = batch.operations.last().filter(|_| has_more) else { break };
            room -= table_bytes[usize::from(last.size)] / 4.0;
            if let Some(attachments) = attachments.as_mut().filter(|_| last.kind == Kind::Forget) {
                let words = attachments.pull()?.unwrap_or_default();
                // Attachments get a quarter of the room, since they stay beside the tables.
                room -= 4.0 * size_of_val(words) as f64;
                batch.attach(words)?;
            }
        }
        let mut solved = parallel::solve_subtrees(ctx, program, &batch, &table_bytes)?;
        let mut next = 0;
        while let Some(operation) = batch.operations.get(next) {
            ctx.check_cancelled()?;
            if let Some(after) = solved.splice(next, &mut machine, &mut log)? {
                batch.operations[next..after]
                    .iter()
                    .for_each(|operation| forecast.count(ctx, operation));
                next = after;
                continue;
            }
            let head = machine.run(&batch, operation)?;
            log.push_parts(&head, &machine.tables.trace)?;
            forecast.count(ctx, operation);
            next += 1;
        }
    }
    Ok(Evaluated { root: machine.tables.top, log: log.finish()? })
}
