//! The stack machine that runs operations. The tables that wait for a join may spill.

use em_io::{Context, VarStack};

use super::{
    operations::{Batch, Kind, Operation},
    program::{Program, Tables},
};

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
