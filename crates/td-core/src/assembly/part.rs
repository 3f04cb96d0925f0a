//! The bags of one part of a graph, cut into runs.
//!
//! A *run* is a sequence of bags that stays together in the final postorder. A new one starts with
//! each tree, and at each bag that an earlier part's tree may have to hang from. Only runs are
//! sorted afterwards, and a long thin graph has few.

use em_graph::{Graph, Vertex};
use em_io::{Array, Context, Error, Result, Stream, StreamWriter};
use em_sort::Entry;

use super::RunNumber;
use crate::{EliminationTree, TorsoBuilder, TreeBag, coding::encode};

/// A longer run saves no more sorting, and a merge holds one from each of its inputs.
pub(super) const RUN_BYTES: usize = 2 << 10;

#[derive(Clone, Copy)]
pub(super) struct Run {
    /// Where its bytes start.
    pub(super) start: u64,
    /// Whether the next run belongs to the same tree.
    pub(super) is_continued: bool,
}

/// The bags of the start of an order of one part, ready for [`Assembly::add`](super::Assembly::add).
/// Those of several parts can be formed side by side.
pub struct PartBags {
    pub(super) bytes: Stream<u8>,
    pub(super) runs: Array<Run>,
    /// Each awaited vertex, and the run whose first bag eliminates it.
    pub(super) homes: Array<Entry<Vertex, RunNumber>>,
    /// The adhesion of each tree, under its last run.
    pub(super) loose_ends: Array<Entry<Vertex, RunNumber>>,
    pub(super) eliminated: u32,
    largest_bag: u32,
}

/// Takes the bags of a forest in postorder.
struct Builder<'a> {
    /// Wide bags may be far larger than their part.
    bytes: StreamWriter<u8>,
    /// The length of `bytes`.
    written: u64,
    encoded: Array<u8>,
    runs: Array<Run>,
    homes: Array<Entry<Vertex, RunNumber>>,
    loose_ends: Array<Entry<Vertex, RunNumber>>,
    largest_bag: u32,
    names: &'a [Vertex],
    first_awaited: Vertex,
    /// A run ends once it is longer than this.
    run_bytes: u64,
    /// The names in the last bag of the present tree, ascending.
    previous: Array<Vertex>,
    present: Array<Vertex>,
    /// The last run of the previous tree.
    previous_tree: Option<RunNumber>,
}

impl PartBags {
    /// The bags of eliminating `order` from `part`, whose vertex `v` is the graph's `names[v]`. The
    /// vertices below `first_awaited` must not have been in any earlier part.
    ///
    /// If `rest` is given, it gets the edges that are left, with the fill, on the part's vertices.
    pub fn of(
        ctx: &Context,
        part: &Graph,
        names: &[Vertex],
        order: &[Vertex],
        first_awaited: Vertex,
        mut rest: Option<&mut TorsoBuilder>,
    ) -> Result<Self> {
        if names.len() != part.vertices().len() {
            return Err(Error::InvalidInput("each vertex of a part needs a name".into()));
        }
        let forest = EliminationTree::of_prefix(ctx, part, order)?;
        let mut builder = Builder {
            bytes: StreamWriter::with_share(ctx, ctx.share(3))?,
            written: 0,
            encoded: Array::new(ctx),
            runs: Array::new(ctx),
            homes: Array::new(ctx),
            loose_ends: Array::new(ctx),
            largest_bag: 0,
            names,
            first_awaited,
            run_bytes: RUN_BYTES.min(ctx.stripe_size()) as u64,
            previous: Array::new(ctx),
            present: Array::new(ctx),
            previous_tree: None,
        };
        let mut adhesion = Array::new(ctx);
        forest.for_each_tree_bag(|bag| {
            if !bag.is_root {
                return builder.push(bag, bag.children);
            }
            adhesion.clear();
            adhesion.extend(bag.vertices.iter().copied().filter(|&v| !forest.contains(v)))?;
            rest.iter_mut().try_for_each(|rest| rest.add_clique(&adhesion))?;
            builder.push_root(bag, &adhesion)
        })?;
        if let Some(rest) = rest {
            for from in part.vertices().filter(|&vertex| !forest.contains(vertex)) {
                let higher = part.neighbours(from).iter().filter(|&&to| from < to);
                let mut left = higher.filter(|&&to| !forest.contains(to));
                left.try_for_each(|&to| rest.add_edge((from, to).into()))?;
            }
        }
        let Builder { bytes, runs, homes, loose_ends, largest_bag, .. } = builder;
        let eliminated = order.len() as u32;
        Ok(Self { bytes: bytes.finish()?, runs, homes, loose_ends, eliminated, largest_bag })
    }

    /// The size of the largest bag minus one; 0 if there is none.
    pub fn width(&self) -> u32 {
        self.largest_bag.saturating_sub(1)
    }
}

impl Builder<'_> {
    fn last_run(&self) -> RunNumber {
        self.runs.len() as RunNumber - 1
    }

    #[inline]
    fn push(&mut self, bag: TreeBag<'_>, children: u32) -> Result<()> {
        self.present.clear();
        self.present.extend(bag.vertices.iter().map(|&vertex| self.names[vertex as usize]))?;
        self.present.sort_unstable();
        let start = self.written;
        let is_long = self.runs.last().is_some_and(|run| start - run.start > self.run_bytes);
        let mut awaited = bag.own.iter().filter(|&&own| own >= self.first_awaited).peekable();
        if self.previous.is_empty() || is_long || awaited.peek().is_some() {
            self.previous.clear();
            self.runs.push(Run { start, is_continued: true })?;
            let value = self.last_run();
            let homes = awaited.map(|&own| Entry { key: self.names[own as usize], value });
            self.homes.extend(homes)?;
        }
        self.largest_bag = self.largest_bag.max(self.present.len() as u32);
        self.encoded.clear();
        encode(&mut self.encoded, children, &self.previous, &self.present)?;
        self.bytes.extend_from_slice(&self.encoded)?;
        self.written += self.encoded.len() as u64;
        std::mem::swap(&mut self.previous, &mut self.present);
        Ok(())
    }

    /// Ends a tree. It adopts the previous one if it holds that one's adhesion, so that the many
    /// twins of a hub are one tree.
    fn push_root(&mut self, bag: TreeBag<'_>, adhesion: &[Vertex]) -> Result<()> {
        let ends = &self.loose_ends;
        let own_ends = ends.iter().rev().take_while(|end| Some(end.value) == self.previous_tree);
        let first_end = ends.len() - own_ends.count();
        let is_held = |end: &Entry<Vertex, RunNumber>| {
            adhesion.iter().any(|&vertex| self.names[vertex as usize] == end.key)
        };
        let adopted = self.previous_tree.filter(|_| ends[first_end..].iter().all(is_held));
        self.push(bag, bag.children + u32::from(adopted.is_some()))?;
        self.previous.clear();

        if let Some(adopted) = adopted {
            self.loose_ends.truncate(first_end);
            let run = &mut self.runs[adopted as usize];
            run.is_continued = true;
            let is_short = self.written - run.start <= self.run_bytes;
            let is_home = self.homes.last().is_some_and(|home| home.value > adopted);
            if adopted + 1 == self.last_run() && is_short && !is_home {
                self.runs.pop();
            }
        }
        let value = self.last_run();
        self.runs[value as usize].is_continued = false;
        self.previous_tree = Some(value);
        let ends = adhesion.iter().map(|&vertex| Entry { key: self.names[vertex as usize], value });
        self.loose_ends.extend(ends)
    }
}
