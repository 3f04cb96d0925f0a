//! New weights for an index, for all arcs or for a few. After an error, the index is as it was.

use std::collections::{BTreeMap, BinaryHeap};

use em_graph::Edge;
use em_io::{Array, Context};

use super::{
    arcs::{self, Arcs, Weights, is_symmetric, place},
    changes::Placed,
    index::{DistanceIndex, Lengths, Metric, has_negative, with_lengths},
    layout::Layout,
    length::{Length, WAYS},
    shortcuts::Shortcuts,
    tree::Tree,
};
use crate::{Digraph, Error, Result, tables::Table};

impl DistanceIndex {
    /// Takes the weights of a graph with the same arcs.
    pub(crate) fn reweigh(&mut self, ctx: &Context, graph: &Digraph) -> Result<()> {
        let arcs = Arcs::of(ctx, &self.tree, graph)?;
        let own = self.arcs(ctx)?;
        let (mut new, mut old) = (arcs.listed(), own.listed());
        loop {
            let ((shortcut, way), is_in_index) = match (new.next(), old.next()) {
                (None, None) => break,
                (new, old) if new == old => continue,
                (Some(new), old) if old.is_none_or(|old| new < old) => (new, false),
                (_, old) => (old.ok_or_else(Error::inconsistent)?, true),
            };
            return Err(Error::OtherArc {
                arc: arcs::arc(&self.tree, shortcut, way)?,
                is_in_index,
            });
        }
        drop((new, old));
        drop(own);
        let loops = Table::Owned(arcs::loops(ctx, graph)?);
        self.replace_metric(ctx, &arcs).map(|()| self.loops = loops)
    }

    fn arcs(&self, ctx: &Context) -> Result<Arcs> {
        let mut weights = Array::with_capacity(ctx, self.edges.len())?;
        for edge in 0..self.edges.len() {
            weights.push(
                with_lengths!(&self.metric, lengths => lengths.shortcuts.weights_of(edge))?,
            )?;
        }
        Ok(Arcs { edges: self.edges.copied(ctx)?, weights })
    }

    fn replace_metric(&mut self, ctx: &Context, arcs: &Arcs) -> Result<()> {
        if arcs.edges.iter().any(|&edge| edge as usize >= self.tree.depths.len()) {
            return Err(Error::inconsistent());
        }
        let len = with_lengths!(&self.metric, lengths => lengths.labels.as_ref().map(|all| all.lengths.0[0].len()));
        self.metric = Metric::new(ctx, &self.tree, self.layout.as_ref().zip(len), arcs)?;
        self.has_negative = has_negative(&arcs.weights);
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
        let mut arcs = self.arcs(ctx)?;
        changed.iter().for_each(|(&edge, change)| arcs.weights[edge] = change.weights);
        self.replace_metric(ctx, &arcs)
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
        let of_labels = labels
            .iter_mut()
            .flat_map(|labels| labels.lengths.0.iter_mut().chain(&mut labels.exits.0));
        shortcuts
            .lengths
            .0
            .iter_mut()
            .chain(of_labels)
            .try_for_each(|table| table.owned(ctx).map(drop))?;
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
            Some((labels, layout)) => labels.refresh(ctx, tree, layout, shortcuts, Some(&slots)),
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
