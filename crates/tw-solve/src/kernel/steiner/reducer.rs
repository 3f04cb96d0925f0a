//! The rounds of tests, and the lightest tree that they have come across.

use em_graph::Vertex;

use super::{
    bounds::{self, Ascent},
    graph::{LinkId, Links},
    heuristic, local,
    relaxation::Relaxation,
};
use crate::Result;

/// A tree of the whole graph.
pub(super) struct Tree {
    pub(super) weight: i64,
    /// The numbers of its edges in the graph's edge list.
    pub(super) edges: Vec<LinkId>,
}

/// How hard to reduce.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Care {
    Thorough,
    /// For one of the many cases of the branching.
    Brief,
}

pub(super) struct Reducer {
    pub(super) best: Option<Tree>,
    /// No tree is lighter than this, unless the best one is.
    pub(super) bound: i64,
    /// The links that have been looked at, each in some nanoseconds.
    pub(super) work: u64,
    rng: fastrand::Rng,
}

impl Reducer {
    pub(super) fn new() -> Self {
        Self { best: None, bound: 0, work: 0, rng: fastrand::Rng::with_seed(0) }
    }

    /// A tree of what is left is of use only if it is lighter than this.
    pub(super) fn ceiling(&self, links: &Links) -> i64 {
        self.best.as_ref().map_or(i64::MAX, |best| best.weight) - links.fixed_weight
    }

    /// Keeps a tree of what is left, if it is the lightest so far.
    pub(super) fn offer(&mut self, links: &Links, tree: &[LinkId]) {
        let weight = tree.iter().map(|&link| links.weight(link)).sum::<i64>();
        if weight < self.ceiling(links) {
            self.best =
                Some(Tree { weight: links.fixed_weight + weight, edges: links.expanded(tree) });
        }
    }

    /// Offers the tree that these lengths lead to, and gives it.
    fn try_tree(&mut self, links: &Links, length: &dyn Fn(LinkId) -> i64) -> Result<Vec<LinkId>> {
        let start = self.any_terminal(links);
        let tree = heuristic::tree(links, start, length, &mut self.work)?;
        self.offer(links, &tree);
        Ok(tree)
    }

    fn any_terminal(&mut self, links: &Links) -> Vertex {
        links.terminals().nth(self.rng.usize(..links.terminal_count)).expect("they are counted")
    }

    /// A root for the bounds, unless the case is settled: by a single terminal, or by having no tree.
    fn root(&mut self, links: &Links) -> Option<Vertex> {
        if links.terminal_count <= 1 {
            self.offer(links, &[]);
            return None;
        }
        Some(self.any_terminal(links)).filter(|&root| links.connects(root))
    }

    /// Reduces by local tests and dual ascent while that gains, or for `most` steps. It gives its last
    /// tree, or `None` if there is none lighter than the best.
    pub(super) fn reduce(
        &mut self,
        links: &mut Links,
        care: Care,
        most: u64,
    ) -> Result<Option<Vec<LinkId>>> {
        let is_thorough = care == Care::Thorough;
        // Tuning choices: the rounds in a row that may take less than a hundredth off the links.
        let patience = if is_thorough { 24 } else { 2 };
        let end = self.work + most;
        let mut idle = 0;
        let mut tree = Vec::new();
        while idle < patience && self.work < end {
            if self.best.is_some() {
                links.ctx.check_cancelled()?;
            }
            let before = links.count();
            self.work += 4 * links.ids() as u64;
            local::apply(links, is_thorough && idle == 0);
            let Some(root) = self.root(links) else { return Ok(None) };
            let mut ascent = Ascent::new(links, root, [].into_iter());
            bounds::ascend(&mut ascent, links, most / 8, &mut self.work, &mut |_, _| {});
            if is_thorough {
                self.bound = self.bound.max(links.fixed_weight + ascent.bound());
                let noise = Vec::from_iter((0..links.ids()).map(|_| 1.0 + 0.3 * self.rng.f64()));
                self.try_tree(links, &|link| {
                    (links.weight(link) as f64 * noise[link]) as i64 + ascent.slack(link)
                })?;
            }
            if ascent.bound() < self.ceiling(links) && (is_thorough || tree.is_empty()) {
                tree =
                    self.try_tree(links, &|link| links.weight(link) / 8 + 4 * ascent.slack(link))?;
            }
            if ascent.bound() >= self.ceiling(links) {
                return Ok(None);
            }
            ascent.prune(links, self.ceiling(links));
            idle = if 100 * links.count() > 99 * before { idle + 1 } else { 0 };
        }
        local::apply(links, is_thorough);
        Ok(Some(tree))
    }

    /// Removes links by the relaxation while its gap closes, for at most `most` steps, and until half are
    /// gone. False if there is no tree lighter than the best.
    pub(super) fn relax(&mut self, links: &mut Links, most: u64) -> Result<bool> {
        /// Tuning choices: the steps of a round, and the rounds in a row that may leave nine tenths of the gap.
        const STEPS: u32 = 200;
        const PATIENCE: u32 = 15;
        /// The heuristic's lengths are integers.
        const FINER: f64 = 16.0;
        let end = self.work + most;
        let Some(root) = self.root(links) else { return Ok(false) };
        let mut relaxation = Relaxation::new(links, root, most / 8, &mut self.work)?;
        let mut least_gap = f64::INFINITY;
        let mut idle = 0;
        let first_count = links.count();
        while self.work < end && idle < PATIENCE && 2 * links.count() > first_count {
            links.ctx.check_cancelled()?;
            relaxation.advance(links, STEPS, &mut self.work);
            self.try_tree(links, &|link| {
                (links.weight(link) as f64 * FINER * (1.0 - relaxation.share(link))) as i64
            })?;
            let mut ascent = relaxation.ascent(links);
            bounds::ascend(&mut ascent, links, most / 8, &mut self.work, &mut |_, _| {});
            if ascent.bound() >= self.ceiling(links) {
                return Ok(false);
            }
            self.bound = self.bound.max(links.fixed_weight + ascent.bound());
            ascent.prune(links, self.ceiling(links));
            if !links.connects(root) {
                return Ok(false);
            }
            relaxation.renew(links, &mut self.work)?;
            let gap = self.ceiling(links) as f64 - ascent.fraction();
            idle += 1;
            if gap < 0.9 * least_gap {
                least_gap = gap;
                idle = 0;
            }
        }
        Ok(true)
    }
}
