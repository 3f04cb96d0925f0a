//! The tables of a distance index together, and which of them answers a query.

use em_graph::{Edge, Vertex};
use em_io::Context;

use super::{
    arcs::{Arcs, Loop, Weights},
    climb::{self, Climb, meet},
    labels::Labels,
    layout::Layout,
    length::{Length, WAYS, Way, least_sum},
    shortcuts::Shortcuts,
    tree::{Ancestors, Depth, Slot, Tree},
};
use crate::{Error, Result, records::NO_PATH, tables::Table};

pub(crate) struct DistanceIndex {
    pub(crate) tree: Tree,
    /// The shortcuts that an arc lies along, ascending.
    pub(crate) edges: Table<u32>,
    /// They lie on no shortest path, but may be the shortest cycle through a vertex.
    pub(crate) loops: Table<Loop>,
    /// For each vertex, or empty.
    pub(crate) bases: Table<u32>,
    /// A compact index has none.
    pub(crate) layout: Option<Layout>,
    /// False only if no arc is negative.
    pub(crate) has_negative: bool,
    pub(crate) metric: Metric,
}

/// All that depends on the weights.
pub(crate) enum Metric {
    Narrow(Lengths<i32>),
    Wide(Lengths<i64>),
}

pub(crate) struct Lengths<L> {
    pub(crate) shortcuts: Shortcuts<L>,
    pub(crate) labels: Option<Labels<L>>,
}

/// Evaluates an expression with the lengths of either type.
macro_rules! with_lengths {
    ($metric:expr, $lengths:pat => $body:expr) => {
        match $metric {
            $crate::distance::index::Metric::Narrow($lengths) => $body,
            $crate::distance::index::Metric::Wide($lengths) => $body,
        }
    };
}
pub(crate) use with_lengths;

impl<L: Length> Lengths<L> {
    fn new(
        ctx: &Context,
        tree: &Tree,
        (edges, weights): (&Table<u32>, &Table<Weights<i64>>),
        has_labels: bool,
    ) -> Result<Self> {
        let shortcuts =
            Shortcuts::new(ctx, tree, edges, weights)?.map_err(|_| Error::NegativeCycle)?;
        let labels = has_labels.then(|| Labels::new(ctx, tree, &shortcuts));
        Ok(Self { labels: labels.transpose()?, shortcuts })
    }

    fn climbs<'a, const TRACED: bool>(
        &'a self,
        tree: &'a Tree,
        [from, to]: [Slot; 2],
    ) -> Result<[Climb<'a, L, TRACED>; 2]> {
        let climb = |end, way| Climb::new(tree, &self.shortcuts, end, way);
        Ok([climb(from, Way::Up)?, climb(to, Way::Down)?])
    }
}

impl Metric {
    /// Also tells whether an arc is negative.
    pub(crate) fn new(
        ctx: &Context,
        tree: &Tree,
        arcs: (&Table<u32>, &Table<Weights<i64>>),
        has_labels: bool,
    ) -> Result<(Self, bool)> {
        let metric = match Lengths::new(ctx, tree, arcs, has_labels) {
            Err(Error::Overflow) => Self::Wide(Lengths::new(ctx, tree, arcs, has_labels)?),
            narrow => Self::Narrow(narrow?),
        };
        let mut is_negative = false;
        arcs.1.for_each_part(|weights| {
            is_negative |= has_negative(weights);
            Ok(())
        })?;
        Ok((metric, is_negative))
    }
}

pub(crate) fn has_negative(weights: &[Weights<i64>]) -> bool {
    weights.as_flattened().iter().any(|weight| weight.of_arc() < 0)
}

impl DistanceIndex {
    pub(crate) fn new(ctx: &Context, tree: Tree, arcs: Arcs, has_labels: bool) -> Result<Self> {
        let Arcs { edges, weights, loops } = arcs;
        let layout = has_labels.then(|| Layout::new(ctx, &tree)).transpose()?;
        let (metric, has_negative) = Metric::new(ctx, &tree, (&edges, &weights), has_labels)?;
        Ok(Self { tree, edges, loops, bases: Table::empty(ctx), layout, has_negative, metric })
    }

    /// Whether the tables that go together are equally long, which a file's need not be.
    pub(crate) fn has_sizes_for(&self, vertex_count: u32) -> bool {
        let count = vertex_count as usize;
        let Self { tree, edges, layout, .. } = self;
        tree.slot_of.len() == count
            && layout.as_ref().is_none_or(|layout| layout.entries.len() == count)
            && with_lengths!(&self.metric, Lengths { shortcuts: Shortcuts { weights, lengths }, .. } => {
                weights.len() == edges.len() && WAYS.iter().all(|&way| lengths.of(way).len() == tree.depths.len())
            })
    }

    /// The length of a shortest path, or `NO_PATH`.
    #[inline]
    pub(crate) fn distance(&self, pair: Edge) -> Result<i64> {
        with_lengths!(&self.metric, lengths => match self.layout.as_ref().zip(lengths.labels.as_ref()) {
            Some((layout, labels)) => {
                let (from, to) = (layout.entry(pair.from)?, layout.entry(pair.to)?);
                let shared = layout.shared(from, to)?;
                let by_labels = labels.distance([(pair.from, from), (pair.to, to)], shared)?;
                // Within one subtree without labels, the path need not leave it.
                if shared <= from.lens[0] {
                    return Ok(by_labels);
                }
                Ok(self.climbed(lengths, [from.slot, to.slot], from.lens[0].into())?.min(by_labels))
            }
            None => self.climbed(lengths, [self.tree.slot(pair.from)?, self.tree.slot(pair.to)?], 0),
        })
    }

    /// Fetches what a later query for `pair` starts with.
    pub(crate) fn prefetch(&self, pair: Edge) {
        for (layout, end) in
            self.layout.iter().flat_map(|layout| [(layout, pair.from), (layout, pair.to)])
        {
            layout.entries.prefetch(end);
        }
    }

    #[inline(never)]
    fn climbed<L: Length>(
        &self,
        lengths: &Lengths<L>,
        ends: [Slot; 2],
        floor: Depth,
    ) -> Result<i64> {
        let apex = meet(&mut lengths.climbs::<false>(&self.tree, ends)?, floor, self.has_negative)?;
        Ok(apex.map_or(NO_PATH, |apex| apex.length))
    }

    /// The length of a shortest path, and its vertices.
    pub(crate) fn path(&self, pair: Edge) -> Result<Option<(i64, Vec<Vertex>)>> {
        let ends = [self.tree.slot(pair.from)?, self.tree.slot(pair.to)?];
        with_lengths!(&self.metric, lengths => {
            let mut climbs = lengths.climbs::<true>(&self.tree, ends)?;
            let Some(apex) = meet(&mut climbs, 0, self.has_negative)? else { return Ok(None) };
            let mut slots = climbs[0].back_from(apex.slot)?;
            slots.reverse();
            slots.push(apex.slot);
            slots.extend(climbs[1].back_from(apex.slot)?);
            let mut vertices = vec![pair.from];
            lengths.shortcuts.unpack(&self.tree, &slots, &mut vertices)?;
            Ok(Some((apex.length, vertices)))
        })
    }

    /// Hands `visit` each slot in turn, with the distance to it or `NO_PATH`.
    pub(crate) fn to_all(
        &self,
        source: Vertex,
        visit: impl FnMut(Slot, i64) -> Result<()>,
    ) -> Result<()> {
        let source = self.tree.slot(source)?;
        with_lengths!(&self.metric, lengths => climb::to_all(&self.tree, &lengths.shortcuts, source, visit))
    }

    /// The length of a shortest cycle through a vertex, or `NO_PATH`. Its highest vertex is an ancestor,
    /// or else the vertex itself, and then the next highest is a lower neighbour.
    pub(crate) fn shortest_cycle(&self, vertex: Vertex) -> Result<i64> {
        let (up, down) =
            (self.climb(vertex, Way::Up)?.lengths, self.climb(vertex, Way::Down)?.lengths);
        let mut best = least_sum(&up[..up.len() - 1], &down);
        let slot = self.tree.slot(vertex)?;
        for &lower in self.tree.lowers(slot)? {
            let shortcut = self.tree.shortcut(slot, lower)?.ok_or_else(Error::inconsistent)?;
            let [up, down] = with_lengths!(&self.metric, lengths => lengths.shortcuts.both(shortcut)?.map(Length::widened));
            best = up.plus(down).min(best);
        }
        let loops = self.loops.slice(0, self.loops.len())?;
        let own = loops.binary_search_by_key(&vertex.into(), |each| each.vertex);
        Ok(own.map_or(best, |place| loops[place].weight.min(best)))
    }

    /// The most that [`climb`](Self::climb) takes for any of these.
    pub(crate) fn most_climbed_bytes(&self, ends: &[Vertex]) -> Result<usize> {
        let deeper = |most: Depth, &end| {
            Ok::<_, Error>(most.max(self.tree.list(self.tree.slot(end)?)?.depth()))
        };
        let len = ends.iter().try_fold(0, deeper)? as usize + 1;
        Ok(size_of::<Climbed>() + len * (size_of::<i64>() + size_of::<Slot>()))
    }

    /// The label that a vertex would have.
    pub(crate) fn climb(&self, end: Vertex, way: Way) -> Result<Climbed> {
        let end = self.tree.slot(end)?;
        let mut ancestors = Ancestors::default();
        ancestors.move_to(&self.tree, end)?;
        let lengths = with_lengths!(&self.metric, lengths => {
            Climb::<_, false>::new(&self.tree, &lengths.shortcuts, end, way)?.finished()?.lengths
        });
        Ok(Climbed { ancestors, lengths })
    }
}

/// The lengths between a vertex and its ancestors.
pub(crate) struct Climbed {
    ancestors: Ancestors,
    lengths: Vec<i64>,
}

impl Climbed {
    /// From this one, which went up, to one that went down.
    pub(crate) fn distance_to(&self, other: &Self) -> i64 {
        least_sum(&self.lengths[..self.ancestors.shared_with(&other.ancestors)], &other.lengths)
    }
}
