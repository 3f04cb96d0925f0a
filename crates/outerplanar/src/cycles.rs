//! The outer cycle of each block, as its ears are added one by one (OP §4).
//!
//! An ear with inner vertices has to join the ends of an edge of the cycle so far, and replaces
//! that edge. The first ear that does not fit forms a subdivided K2,3 with the cycle.
//!
//! No cycle is built. One sort by ends brings each edge next to the ears that want to replace it,
//! of which the first does and any other is a misfit. That takes O(sort(N)) I/Os.

use bytemuck::{Pod, Zeroable};
use em_graph::{Ears, Edge};
use em_io::{Context, Result, Source, Stream, StreamWriter};
use em_sort::{SortKey, Sorter};

/// The `until` of an edge that no ear replaces.
const NEVER: u32 = u32::MAX;

/// An edge, and the ears during which it is on its block's cycle. A bridge always is.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Tenure {
    pub(crate) ends: Edge,
    pub(crate) block: u32,
    pub(crate) since: u32,
    /// The same as `since` for a chord. While they are sorted, 0 marks an ear's ends.
    pub(crate) until: u32,
}

impl Tenure {
    pub(crate) fn is_outer(&self) -> bool {
        self.until == NEVER
    }
}

/// The first ear whose ends are not neighbours on its block's cycle.
#[derive(Clone, Copy)]
pub(crate) struct Misfit {
    pub(crate) block: u32,
    pub(crate) ear: u32,
}

pub(crate) struct Cycles {
    pub(crate) edges: Stream<Tenure>,
    pub(crate) misfit: Option<Misfit>,
}

impl Cycles {
    pub(crate) fn of(ctx: &Context, ears: &Ears) -> Result<Self> {
        let mut members = ears.edges.reader()?.lookahead()?;
        let mut edges = StreamWriter::new(ctx)?;
        let key = |edge: &Tenure| ((edge.ends.from, edge.ends.to).prefix(), u64::from(edge.since));
        let mut sorter = Sorter::by_key(ctx, ctx.share(2), key)?;
        let mut last_block = None;
        while let Some(first) = members.pull()? {
            let block = first.block;
            let since = first.ear;
            let tenure = |ends: Edge, until| Tenure { ends: ends.ascending(), block, since, until };
            let starts_block = last_block != Some(block);
            last_block = Some(block);
            if !starts_block && members.peek().is_none_or(|next| next.ear != since) {
                edges.push(tenure(first.edge, since))?;
                continue;
            }
            let mut ends = first.edge;
            sorter.push(tenure(first.edge, NEVER))?;
            while let Some(next) = members.pull_if(|next| next.ear == since)? {
                ends.to = next.edge.to;
                sorter.push(tenure(next.edge, NEVER))?;
            }
            if !starts_block {
                sorter.push(tenure(ends, 0))?;
            }
        }
        let mut sorted = sorter.finish()?.lookahead()?;
        let mut misfit = None::<Misfit>;
        while let Some(mut edge) = sorted.pull()? {
            if edge.until == NEVER {
                edge.until =
                    sorted.pull_if(|ear| ear.ends == edge.ends)?.map_or(NEVER, |ear| ear.since);
                edges.push(edge)?;
            } else if misfit.is_none_or(|misfit| edge.since < misfit.ear) {
                misfit = Some(Misfit { block: edge.block, ear: edge.since });
            }
        }
        Ok(Self { edges: edges.finish()?, misfit })
    }
}
