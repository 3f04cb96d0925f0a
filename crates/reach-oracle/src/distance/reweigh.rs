//! New weights for an index, for all arcs or for a few. After an error, the index is as it was.

use std::collections::{BTreeMap, BinaryHeap};

use em_graph::Edge;
use em_io::{Array, Context};

use super::{
    arcs::{self, Arcs, SortedArcs, Weights, is_symmetric, place},
    changes::Placed,
    index::{DistanceIndex, Lengths, Metric, has_negative, with_lengths},
    layout::Layout,
    length::{Length, WAYS, Way},
    shortcuts::Shortcuts,
    tree::Tree,
};
use crate::{Digraph, Error, Result, table_writers::TableWriter, tables::Table};

impl DistanceIndex {
    /// Takes the weights of a graph with the same arcs.
    pub(crate) fn reweigh(&mut self, ctx: &Context, graph: &Digraph) -> Result<()> {
        let sorted = SortedArcs::new(ctx, &self.tree.slot_of.to_stream(ctx)?, graph)?;
        let Arcs { edges, weights, loops } = Arcs::along(ctx, &self.tree, sorted)?;
        let other = with_lengths!(&self.metric, lengths => {
            first_difference((&self.edges, &lengths.shortcuts.weights), (&edges, &weights))
        });
        if let Some(Difference { shortcut, way, is_in_index }) = other? {
            return Err(Error::OtherArc {
                arc: arcs::arc(&self.tree, shortcut, way)?,
                is_in_index,
            });
        }
        drop(edges);
        self.replace_metric(ctx, &weights).map(|()| self.loops = loops)
    }

    fn replace_metric(&mut self, ctx: &Context, weights: &Table<Weights<i64>>) -> Result<()> {
        (self.metric, self.has_negative) =
            Metric::new(ctx, &self.tree, (&self.edges, weights), self.layout.is_some())?;
        Ok(())
    }

    /// Gives some arcs new weights, or `NO_PATH` to close them.
    pub(crate) fn change(
        &mut self,
        ctx: &Context,
        changes: impl Iterator<Item = (Edge, i64)>,
    ) -> Result<()> {
        let edges = self.edges.slice(0, self.edges.len())?;
        let mut changed = BTreeMap::<usize, Change>::new();
        for (arc, weight) in changes {
            let missing = || Error::OtherArc { arc, is_in_index: false };
            let (shortcut, way) = place(&self.tree, arc)?;
            let edge = edges.binary_search(&(shortcut as u32)).map_err(|_| missing())?;
            let lower = self.tree.slot(arc.from)?.max(self.tree.slot(arc.to)?);
            let weights =
                with_lengths!(&self.metric, lengths => lengths.shortcuts.weights_of(edge))?;
            let change = changed
                .entry(edge)
                .or_insert(Change { placed: Placed { shortcut, lower }, weights });
            if std::mem::replace(&mut change.weights[way as usize], weight.settled()?)
                == i64::NO_ARC
            {
                return Err(missing());
            }
        }
        let Self { tree, edges, layout, .. } = self;
        let is_done = with_lengths!(&mut self.metric, lengths => {
            lengths.change(ctx, tree, edges, layout.as_ref(), &changed)
        })?;
        if is_done {
            self.has_negative |= changed.values().any(|change| has_negative(&[change.weights]));
            return Ok(());
        }
        let mut weights = TableWriter::new(ctx, self.edges.len())?;
        with_lengths!(&self.metric, lengths => {
            let mut old = lengths.shortcuts.weights.scan()?;
            for edge in 0..self.edges.len() {
                let old = arcs::widened(old.one()?);
                weights.push(changed.get(&edge).map_or(old, |change| change.weights))?;
            }
        });
        self.replace_metric(ctx, &weights.finish()?)
    }
}

/// An arc that only the index has, or only the graph.
struct Difference {
    shortcut: u32,
    way: Way,
    is_in_index: bool,
}

fn first_difference<L: Length>(
    index: (&Table<u32>, &Table<Weights<L>>),
    graph: (&Table<u32>, &Table<Weights<i64>>),
) -> Result<Option<Difference>> {
    let (mut old_edges, mut old_weights) = (index.0.scan()?, index.1.scan()?);
    let (mut new_edges, mut new_weights) = (graph.0.scan()?, graph.1.scan()?);
    loop {
        let (old, new) = (old_edges.next()?, new_edges.next()?);
        let Some(shortcut) = old.into_iter().chain(new).min() else { return Ok(None) };
        let old = if old == Some(shortcut) { old_weights.one()? } else { [L::NO_ARC; 2] };
        let new = if new == Some(shortcut) { new_weights.one()? } else { [i64::NO_ARC; 2] };
        for way in WAYS {
            let is_in_index = old[way as usize] != L::NO_ARC;
            if is_in_index != (new[way as usize] != i64::NO_ARC) {
                return Ok(Some(Difference { shortcut, way, is_in_index }));
            }
        }
    }
}

/// The new weights along an edge.
struct Change {
    placed: Placed,
    weights: Weights<i64>,
}

impl<L: Length> Lengths<L> {
    /// False if these tables cannot hold the result: it needs more bits, or a second way.
    fn change(
        &mut self,
        ctx: &Context,
        tree: &Tree,
        edges: &Table<u32>,
        layout: Option<&Layout>,
        changed: &BTreeMap<usize, Change>,
    ) -> Result<bool> {
        let Self { shortcuts, labels } = self;
        let has_one_way = shortcuts.lengths.ways().len() < WAYS.len();
        let mut swapped = Vec::new();
        for (&edge, Change { weights, .. }) in changed {
            match arcs::narrowed::<L>(*weights) {
                Ok(narrowed) if !has_one_way || is_symmetric(weights) => {
                    swapped.push((edge, narrowed))
                }
                _ => return Ok(false),
            }
        }
        // A mapped table is copied now, so that nothing below runs out of memory.
        let of_labels = labels.iter_mut().flat_map(|labels| &mut labels.lengths.0);
        let mut lengths = shortcuts.lengths.0.iter_mut().chain(of_labels);
        lengths.try_for_each(|table| table.owned(ctx).map(drop))?;
        let mut exits = labels.iter_mut().flat_map(|labels| &mut labels.exits.0);
        exits.try_for_each(|table| table.owned(ctx).map(drop))?;
        let mut swap = |weights: &mut Array<Weights<L>>| {
            swapped.iter_mut().for_each(|(edge, new)| std::mem::swap(&mut weights[*edge], new));
        };
        swap(shortcuts.weights.owned(ctx)?);

        let mut log = Vec::new();
        let stale = BinaryHeap::from_iter(changed.values().map(|change| change.placed));
        let mut outcome = shortcuts.follow(ctx, tree, edges, stale, &mut log);
        let mut slots = Vec::from_iter(log.iter().rev().map(|earlier| earlier.placed.lower));
        slots.dedup();
        let mut labels =
            labels.as_mut().zip(layout).filter(|_| outcome.is_ok() && !slots.is_empty());
        let mut refresh = |shortcuts: &Shortcuts<L>| match &mut labels {
            Some((labels, layout)) => labels.refresh(ctx, tree, layout, shortcuts, &slots),
            None => Ok(()),
        };
        outcome = outcome.and_then(|()| refresh(shortcuts));
        let Err(error) = outcome else { return Ok(true) };
        swap(shortcuts.weights.owned(ctx)?);
        shortcuts.undo(ctx, &log)?;
        refresh(shortcuts)?;
        if matches!(error, Error::Overflow) { Ok(false) } else { Err(error) }
    }
}
