//! A subgraph that is still to be ordered, as two streams in the [nested order](NestedOrder).
//!
//! Vertices keep their positions as their numbers, so splitting a part is one scan of it.

use bytemuck::{Pod, Zeroable};
use em_graph::{Edge, EdgeList, Graph, Subgraph, Vertex};
use em_io::{Array, Context, Record, Result, Source, Stream, StreamWriter, from_fn};
use em_sort::{Entry, invert, numbered};

use super::stretches::Stretches;
use crate::{
    limits::memory_to_dissect,
    locality::{
        link::{Bundle, merged},
        nested::NestedOrder,
    },
};

/// Where a cut puts a vertex.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Label {
    First,
    Second,
    /// In a small component beside the one that is cut.
    Apart,
    Separator,
}

/// The labels that make a part each.
pub(super) const SIDES: usize = Label::Separator as usize;

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Member {
    pub(super) position: u32,
    /// The size of the smallest cluster that also holds the member before it.
    pub(super) gap: u32,
    name: Vertex,
}

pub(super) struct Part {
    pub(super) members: Stream<Member>,
    /// Each edge once, in sorted order, from the end of the lower degree. Its class is the floor of
    /// 2 log₂ of the higher degree, without a limit.
    pub(super) edges: Stream<Bundle>,
    /// The vertices of the separators around it.
    pub(super) depth: u32,
    pub(super) seed: u64,
}

/// What a cut leaves.
pub(super) struct Split {
    /// By their names.
    pub(super) separator: Array<Vertex>,
    pub(super) parts: Vec<Part>,
}

fn on_disk<T: Record>(mut records: Stream<T>) -> Result<Stream<T>> {
    records.spill()?;
    Ok(records)
}

fn writers<T: Record>(ctx: &Context) -> Result<Vec<StreamWriter<T>>> {
    (0..SIDES).map(|_| StreamWriter::with_share(ctx, 0)).collect()
}

fn sealed<T: Record>(writers: Vec<StreamWriter<T>>) -> Result<Vec<Stream<T>>> {
    writers.into_iter().map(StreamWriter::finish).collect()
}

impl Part {
    /// All of a graph, in O(sort(N)) I/Os.
    pub(super) fn whole(
        ctx: &Context,
        graph: &EdgeList,
        order: NestedOrder,
        seed: u64,
    ) -> Result<Self> {
        let _phase = ctx.phase("sort");
        let names = invert(ctx, order.positions.reader()?, graph.vertex_count())?;
        let mut names = numbered(names.into_reader()?);
        let mut gaps = order.gaps.into_reader()?;
        let member = |(Entry { key: position, value: name }, gap)| Member { position, gap, name };
        let members = from_fn(move || Ok(names.pull()?.zip(gaps.pull()?).map(member)));
        let members = on_disk(members.store(ctx)?)?;

        let mut degrees = order.degrees.into_reader()?;
        let mut positions = order.positions.into_reader()?;
        let ends =
            from_fn(move || Ok(degrees.pull()?.zip(positions.pull()?).map(<[u32; 2]>::from)));
        let ends = on_disk(ends.store(ctx)?)?;
        let mut edges = StreamWriter::with_share(ctx, 0)?;
        graph.clone().join_ends(ctx, ctx.share(1), &ends, |edge, [first, second]| {
            let [_, from] = first.min(second);
            let [degree, to] = first.max(second);
            let head_class = u64::from(degree.max(1)).pow(2).ilog2() as u8;
            let bundle = Bundle { edge: Edge { from, to }, strength: 1, head_class };
            if edge.is_loop() { Ok(()) } else { edges.push(bundle) }
        })?;
        let edges = on_disk(merged(ctx, ctx.share(1), edges.finish()?)?.store(ctx)?)?;
        Ok(Self { members, edges, depth: 0, seed })
    }

    pub(super) fn len(&self) -> u32 {
        self.members.len() as u32
    }

    /// The memory in which it can be ordered as a whole.
    pub(super) fn bytes(&self) -> u64 {
        memory_to_dissect(self.members.len(), self.edges.len())
    }

    /// Calls `visit` with each edge, and the values of its tail and its head.
    #[inline(always)]
    pub(super) fn for_each_edge<T: Copy + PartialEq>(
        &self,
        table: &Stretches<T>,
        mut visit: impl FnMut(Bundle, [T; 2]) -> Result<()>,
    ) -> Result<()> {
        let mut stretch = 0;
        self.edges.reader()?.for_each(|bundle| {
            let tail = table.get(bundle.edge.from, &mut stretch);
            // Most heads are in the tail's stretch.
            visit(bundle, [tail, table.get(bundle.edge.to, &mut { stretch })])
        })
    }

    /// The new parts are written by `ctx`, since they outlast the `lane`.
    pub(super) fn split(
        self,
        ctx: &Context,
        lane: &Context,
        labels: &Stretches<Label>,
    ) -> Result<Split> {
        let mut edges = writers(ctx)?;
        self.for_each_edge(labels, |bundle, [tail, head]| {
            debug_assert!(tail == head || [tail, head].contains(&Label::Separator));
            let is_kept = tail == head && tail != Label::Separator;
            if is_kept { edges[tail as usize].push(bundle) } else { Ok(()) }
        })?;
        let edges = sealed(edges)?;

        let mut members = writers(ctx)?;
        let mut separator = Array::new(lane);
        // The largest gap since each side's last member.
        let mut gaps = [0; SIDES];
        let mut stretch = 0;
        self.members.into_reader()?.for_each(|member| {
            gaps = gaps.map(|gap| member.gap.max(gap));
            match labels.get(member.position, &mut stretch) {
                Label::Separator => separator.push(member.name),
                side => {
                    let gap = std::mem::take(&mut gaps[side as usize]);
                    members[side as usize].push(Member { gap, ..member })
                }
            }
        })?;
        let depth = self.depth + separator.len() as u32;
        let seeds = (1..).map(|side| self.seed.wrapping_mul(SIDES as u64).wrapping_add(side));
        let parts = sealed(members)?.into_iter().zip(edges).zip(seeds);
        let parts = parts.map(|((members, edges), seed)| Self { members, edges, depth, seed });
        Ok(Split { separator, parts: parts.filter(|part| part.len() > 0).collect() })
    }

    pub(super) fn load(self, lane: &Context) -> Result<Subgraph> {
        let mut numbers = Stretches::new(lane);
        let mut original = Array::with_capacity(lane, self.len() as usize)?;
        self.members.reader()?.for_each(|member| {
            numbers.set_from(member.position, original.len() as Vertex)?;
            original.push(member.name)
        })?;
        let mut edges = Array::with_capacity(lane, self.edges.len() as usize)?;
        self.for_each_edge(&numbers, |_, [from, to]| edges.push(Edge { from, to }))?;
        Ok(Subgraph { graph: Graph::from_edges(lane, self.len(), &edges)?, original })
    }
}
