//! Putting together the bags of a graph that is eliminated one part at a time.
//!
//! Each part gives a forest in postorder, whose trees hang from bags of later parts. The forests are
//! stored as runs of bags. At the end each tree finds its parent, each run finds its position, and
//! one sort of the runs makes a single postorder. For bags of total size N, that takes O(sort(N))
//! I/Os.

mod chains;
mod part;
mod places;
mod unpack;

use em_graph::{Graph, Vertex};
use em_io::{Array, Context, Error, Result, Stream, StreamWriter, VarWriter};
use em_sort::{Entry, Lookup, Sorter, gather};

pub(crate) use chains::Chains;
pub use part::PartBags;

use crate::{Ascent, Decomposition, TorsoBuilder, coding};

/// A run's number in the order of elimination.
type RunNumber = u32;
/// The parent of a run that ends its part's tree.
pub(crate) const NO_PARENT: RunNumber = RunNumber::MAX;
/// The parent of a run whose tree goes on in the next one.
const CONTINUED: RunNumber = RunNumber::MAX - 1;

/// Makes the decomposition of a graph that is eliminated one part at a time.
///
/// Each part is a graph in memory, of which some vertices are eliminated; these must have all their
/// edges in it. What is left of it takes its place in the graph that later parts are taken from.
pub struct Assembly {
    ctx: Context,
    vertex_count: u32,
    eliminated: u64,
    /// The encoded bags of each run.
    runs: VarWriter<u8>,
    /// For each run, its parent, [`CONTINUED`], or [`NO_PARENT`] if its loose ends are to tell.
    parents: StreamWriter<RunNumber>,
    /// Each vertex that a loose end may name, and the run whose first bag eliminates it.
    homes: StreamWriter<Entry<Vertex, RunNumber>>,
    /// The adhesions of the runs whose parents lie in later parts.
    loose_ends: StreamWriter<Entry<Vertex, RunNumber>>,
    encoded: Array<u8>,
}

fn incomplete() -> Error {
    Error::InvalidInput("each vertex must be eliminated exactly once".into())
}

impl Assembly {
    /// Starts a decomposition of `vertex_count` vertices. Holds eight stripes, and keeps at most
    /// `share` bytes in memory.
    pub fn new(ctx: &Context, vertex_count: u32, share: usize) -> Result<Self> {
        Ok(Self {
            ctx: ctx.clone(),
            vertex_count,
            eliminated: 0,
            runs: VarWriter::with_share(ctx, share / 2)?,
            parents: StreamWriter::with_share(ctx, share / 8)?,
            homes: StreamWriter::with_share(ctx, share / 8)?,
            loose_ends: StreamWriter::with_share(ctx, share / 4)?,
            encoded: Array::new(ctx),
        })
    }

    /// The number of vertices that have not been eliminated.
    pub fn vertices_left(&self) -> u32 {
        u64::from(self.vertex_count).saturating_sub(self.eliminated) as u32
    }

    /// Eliminates `order` from `part`, whose vertex `v` is the graph's `names[v]`. Returns the edges
    /// that are left, with the fill, still on the part's vertices.
    pub fn eliminate(&mut self, part: &Graph, names: &[Vertex], order: &[Vertex]) -> Result<Graph> {
        let mut rest = TorsoBuilder::new(&self.ctx);
        self.add(&PartBags::of(&self.ctx, part, names, order, 0, Some(&mut rest))?)?;
        rest.build(part.vertex_count())
    }

    /// Takes the bags of the next part.
    #[doc(hidden)]
    pub fn add(&mut self, bags: &PartBags) -> Result<()> {
        if bags.eliminated > self.vertices_left() {
            return Err(incomplete());
        }
        self.eliminated += u64::from(bags.eliminated);
        let first = self.runs.len() as RunNumber;
        let ends = bags.runs.iter().skip(1).map(|run| run.start).chain([bags.bytes.len()]);
        let mut bytes = bags.bytes.reader()?;
        for (run, end) in bags.runs.iter().zip(ends) {
            self.encoded.resize((end - run.start) as usize, 0)?;
            bytes.pull_exact(&mut self.encoded)?;
            self.runs.push(&self.encoded)?;
            self.parents.push(if run.is_continued { CONTINUED } else { NO_PARENT })?;
        }
        let shifted =
            |entry: &Entry<Vertex, RunNumber>| Entry { value: first + entry.value, ..*entry };
        bags.homes.iter().try_for_each(|home| self.homes.push(shifted(home)))?;
        bags.loose_ends.iter().try_for_each(|end| self.loose_ends.push(shifted(end)))
    }

    /// Eliminates all that is left, given a decomposition of it whose vertex `v` is the graph's
    /// `names[v]`. Takes O(sort(N)) I/Os.
    pub fn append(&mut self, rest: Decomposition, names: &Stream<Vertex>) -> Result<()> {
        let ctx = &self.ctx.clone();
        let mut bags = Ascent::new(ctx, &rest)?;
        let mut members = StreamWriter::new(ctx)?;
        drop(rest);
        // A member's key is twice its bag's number, plus one if it is in the adhesion.
        let mut count = 0_u64;
        while let Some(bag) = bags.pull()? {
            for (key, part) in [(2 * count, bag.own), (2 * count + 1, bag.adhesion)] {
                part.iter().try_for_each(|&value| members.push(Entry { key, value }))?;
            }
            count += 1;
        }
        drop(bags);
        let members = members.finish()?.into_reader()?;
        let mut named = Sorter::new(ctx, ctx.share(2))?;
        gather(
            ctx,
            ctx.share(1),
            members,
            names,
            |member| member.value,
            |member, value| named.push(Entry { key: member.key, value }),
        )?;
        let mut named = Lookup::new(named.finish()?)?;
        let mut vertices = Array::new(ctx);
        for number in 0..count {
            let value = self.runs.len() as RunNumber;
            vertices.clear();
            let homes_before = self.homes.len();
            for (key, list) in
                [(2 * number, &mut self.homes), (2 * number + 1, &mut self.loose_ends)]
            {
                while let Some(member) = named.take(key)? {
                    list.push(Entry { key: member.value, value })?;
                    vertices.push(member.value)?;
                }
            }
            self.eliminated += self.homes.len() - homes_before;
            vertices.sort_unstable();
            self.encoded.clear();
            coding::encode(&mut self.encoded, 0, &[], &vertices)?;
            self.parents.push(NO_PARENT)?;
            self.runs.push(&self.encoded)?;
        }
        Ok(())
    }

    /// The decomposition, in O(sort(N)) I/Os. It is an error if vertices are left.
    pub fn finish(self) -> Result<Decomposition> {
        if self.eliminated != u64::from(self.vertex_count) {
            return Err(incomplete());
        }
        let Self { ctx, vertex_count, runs, parents, homes, loose_ends, .. } = self;
        let ctx = &ctx;
        let _phase = ctx.phase("assemble");
        let runs = runs.finish()?;
        let parents =
            places::tie_loose_ends(ctx, parents.finish()?, homes.finish()?, loose_ends.finish()?)?;
        let places = places::in_postorder(ctx, parents)?;
        unpack::in_order(ctx, vertex_count, runs, places)
    }
}
