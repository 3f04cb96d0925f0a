//! The stack machine that runs operations. The tables that wait for a join may spill.

use em_io::{Context, VarStack};

use super::{
    operations::{Batch, Kind, Operation},
    positions::Positions,
    program::{Program, Tables},
};

/// The words in front of an operation's trace in the log. The first has a byte each for the kind,
/// the size and the position, and the second is the vertex. A widening has its new positions in the
/// second word and in the first one's last byte.
pub(super) const HEAD: usize = 2;

/// A record of the log.
pub(crate) struct Logged<'a> {
    pub(crate) kind: Kind,
    /// Of a forget.
    pub(crate) vertex: em_graph::Vertex,
    /// Of a widening.
    pub(crate) new: Positions,
    pub(crate) trace: &'a [u32],
}

impl<'a> Logged<'a> {
    pub(crate) fn of(record: &'a [u32]) -> Self {
        let kind =
            [Kind::Start, Kind::Widen, Kind::Forget, Kind::Join][usize::from(record[0] as u8)];
        let new = Positions::from(record[0] >> 24) << 32 | Positions::from(record[1]);
        Self { kind, vertex: record[1], new, trace: &record[HEAD..] }
    }
}

pub(super) struct Machine<'a, P: Program> {
    program: &'a P,
    pub(super) tables: Tables<P::Cell>,
    /// Whether `tables.top` is the top of the stack, or the stack is empty.
    pub(super) has_top: bool,
    /// The tables below the top.
    waiting: VarStack<P::Cell>,
}

impl<'a, P: Program> Machine<'a, P> {
    pub(super) fn new(ctx: &Context, program: &'a P) -> em_io::Result<Self> {
        Ok(Self { program, tables: Tables::new(ctx), has_top: false, waiting: VarStack::new(ctx)? })
    }

    /// Makes an empty table the top one.
    pub(super) fn push(&mut self) -> em_io::Result<()> {
        if self.has_top {
            self.waiting.push(&self.tables.top)?;
        }
        self.has_top = true;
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
                debug_assert_eq!(heads >> 40, 0, "the head has room for 40 positions");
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
