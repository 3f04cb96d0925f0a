//! A component of a prepared formula, and the decomposition that gives it tables or guides its search.

use std::sync::Arc;

use em_graph::{EdgeList, Vertex};
use em_io::{Context, MaybeOutOfMemory, Source, Stream, VarWriter};
use td_core::{Decomposition, Tree};
use td_search::{
    Effort,
    objective::{COST, Goal},
};

use super::{
    clauses::Clauses,
    literal::{Lists, Literal},
    tables::{self, PRICE, Weights},
    value::{Arithmetic, Value, Weight},
};
use crate::{Limit, Result};

/// A longer clause may be split. Its chain would be no narrower than a clique of this size.
pub(super) const SHORT: usize = 4;

/// What one count works with.
#[derive(Clone, Copy)]
pub(super) struct Counter<'a> {
    pub(super) ctx: &'a Context,
    pub(super) arithmetic: &'a Arithmetic,
    pub(super) options: &'a td_approx::Options,
    pub(super) limit: &'a Limit,
    /// That of a variable which the formula itself does not show.
    pub(super) neutral: Weight,
}

impl Counter<'_> {
    pub(super) fn decompose(&self, graph: &EdgeList) -> Result<Decomposition> {
        Ok(td_approx::decompose(self.ctx, graph, self.options)?.decomposition)
    }
}

pub(super) struct Component {
    pub(super) clauses: Clauses,
    /// For each variable. Those of a hidden one are 1.
    pub(super) weights: Vec<Weights>,
    pub(super) is_hidden: Vec<bool>,
    graph: EdgeList,
}

/// Of a decomposition's tables, the logarithm to base 2 of the entries, which a double may not hold.
fn log_cost(bags: &Decomposition) -> Result<f64> {
    let (mut share, mut reader) = (0.0, bags.preorder()?);
    while let Some(bag) = reader.pull()? {
        share += (bag.vertices.len() as f64 - f64::from(bags.largest_bag())).exp2();
    }
    Ok(share.log2() + f64::from(bags.largest_bag()))
}

impl Component {
    /// With its long clauses split or not, whichever has the cheaper tables; and its decomposition.
    pub(super) fn narrowest(
        counter: Counter<'_>,
        lists: &Lists<Literal>,
        weights: Vec<Weights>,
        is_hidden: Vec<bool>,
    ) -> Result<(Self, Decomposition)> {
        /// A clique of more variables takes too long to decompose.
        const LONGEST: usize = 256;
        /// Beyond this logarithm of their cost there are no tables, and the search is mostly quicker on whole clauses.
        const WITHIN_REACH: f64 = 32.0;
        let ctx = counter.ctx;
        let mut disjunctions = VarWriter::new(ctx)?;
        lists.iter().try_for_each(|clause| disjunctions.push(clause))?;
        let clauses = Clauses {
            variables: weights.len() as u32,
            disjunctions: disjunctions.finish()?,
            parities: VarWriter::new(ctx)?.finish()?,
        };
        let with_longest = |longest: usize| -> Result<_> {
            let (mut weights, mut is_hidden) = (weights.clone(), is_hidden.clone());
            let clauses =
                clauses.split(ctx, longest, &|graph| counter.decompose(graph), &mut |inputs| {
                    let has_hidden = inputs.iter().any(|input| is_hidden[input.slot()]);
                    is_hidden.push(has_hidden);
                    weights.push([if has_hidden { Weight::ONE } else { counter.neutral }; 2]);
                })?;
            let own = Self { graph: clauses.graph(ctx, usize::MAX)?, clauses, weights, is_hidden };
            let bags = own.hidden_first(ctx, counter.decompose(&own.graph)?)?;
            Ok((log_cost(&bags)?, (own, bags)))
        };
        let (cost, whole) = with_longest(LONGEST)?;
        if lists.iter().all(|clause| clause.len() <= SHORT)
            || PRICE.of(&whole.1)? < Guide::LEAST_WORK
        {
            return Ok(whole);
        }
        let (split_cost, split) = with_longest(SHORT)?;
        let is_better = split_cost < cost / 2.0 || split_cost < WITHIN_REACH.min(cost - 1.0);
        Ok(if is_better { split } else { whole })
    }

    /// With the hidden variables eliminated first, unless that is too wide to be any guide.
    fn hidden_first(&self, ctx: &Context, bags: Decomposition) -> Result<Decomposition> {
        const MOST_WIDTH: u32 = 200;
        if !self.is_hidden.contains(&true) {
            return Ok(bags);
        }
        let mut order = bags.elimination_order(ctx)?.into_reader()?.into_vec()?;
        order.sort_by_key(|&variable| !self.is_hidden[variable as usize]);
        Ok(Decomposition::from_order(
            ctx,
            &self.graph,
            Stream::from_slice(ctx, &order)?,
            MOST_WIDTH,
        )?
        .unwrap_or(bags))
    }
}

/// A component's best decomposition so far.
#[derive(Clone)]
pub(super) struct Guide<'a> {
    pub(super) counter: Counter<'a>,
    pub(super) component: &'a Component,
    bags: Decomposition,
    /// The logarithm of the cost of the one that the search follows.
    followed: f64,
    /// About the nanoseconds of its searches.
    pub(super) work: f64,
}

impl<'a> Guide<'a> {
    /// Tables of fewer nanoseconds are quicker than any search.
    const LEAST_WORK: f64 = 2e6;

    pub(super) fn new(
        counter: Counter<'a>,
        component: &'a Component,
        bags: Decomposition,
    ) -> Result<Self> {
        Ok(Self { counter, component, followed: log_cost(&bags)?, bags, work: 0.0 })
    }

    /// Whether there are tables, which are sure to end.
    pub(super) fn has_tables(&self, ctx: &Context) -> bool {
        /// What `tw_dp` asks for an entry of the largest one.
        const BYTES: f64 = 200.0;
        !self.component.is_hidden.contains(&true)
            && f64::from(self.bags.largest_bag()).exp2() * BYTES < ctx.share(1) as f64
    }

    /// The count, if tables fit and take little beside a search that has `spent` so many nanoseconds.
    pub(super) fn by_tables(&self, ctx: &Context, spent: f64) -> Result<Option<Value>> {
        /// They may take so many times that work, and so many nanoseconds for each variable at any time.
        const PATIENCE: f64 = 2.0;
        const WORK_EACH: f64 = 2e4;
        let Component { clauses, weights, .. } = self.component;
        let most = Self::LEAST_WORK + WORK_EACH * weights.len() as f64 + PATIENCE * spent;
        if !self.has_tables(ctx) || PRICE.of(&self.bags)? > most {
            return Ok(None);
        }
        let weights = Stream::from_slice(ctx, weights)?;
        match tables::count(ctx, self.counter.arithmetic, (clauses, Some(&weights)), &self.bags) {
            Err(error) if error.is_too_wide() || error.is_out_of_memory() => Ok(None),
            count => count.map(Some),
        }
    }

    /// Looks for a cheaper decomposition for a share of `spent`. Gives its heights if the search should start anew with them.
    pub(super) fn improve(&mut self, ctx: &Context, spent: f64) -> Result<Option<Arc<[f32]>>> {
        const SHARE: f64 = 0.3;
        /// In the logarithm of the cost.
        const LEAST_GAIN: f64 = 3.0;
        let graph = &self.component.graph;
        // That of `Effort::Rounds(0)`, which each further round doubles.
        let unit = 2e5 + 400.0 * graph.edge_count() as f64;
        let rounds = (SHARE * spent / unit).log2().floor();
        if rounds < 2.0 {
            return Ok(None);
        }
        let mut options = self.counter.options.clone();
        options.seed = options.seed.wrapping_add(rounds as u64);
        (options.goal, options.effort) = (Goal::new(COST), Effort::Rounds(rounds as u32));
        self.work += unit * rounds.exp2();
        let found = match td_approx::decompose(ctx, graph, &options) {
            Err(td_approx::Error::NeedsMemory { .. }) => return Ok(None),
            found => self.component.hidden_first(ctx, found?.decomposition)?,
        };
        let cost = log_cost(&found)?;
        if cost < log_cost(&self.bags)? {
            self.bags = found;
        }
        if cost > self.followed - LEAST_GAIN {
            return Ok(None);
        }
        self.followed = cost;
        self.heights(ctx).map(Some)
    }

    /// For each variable, a score that falls with its distance from the decomposition's centroid. Where that is narrow,
    /// it outweighs all else.
    pub(super) fn heights(&self, ctx: &Context) -> Result<Arc<[f32]>> {
        /// In clauses. The first is sharpSAT-TD's; the least one keeps the order steady, which the cache needs.
        const WEIGHT: f32 = 100.0;
        const WEIGHTS: [f32; 2] = [1e3, 1e7];
        let count = self.component.weights.len();
        let mut tree = Tree::load(ctx, &self.bags)?;
        let own = |tree: &Tree, bag| tree.bag(bag).len() - tree.separator(bag).count();
        let mut below = vec![0; tree.bag_count()];
        let centroid = tree.postorder().find(|&bag| {
            below[bag.index()] = own(&tree, bag)
                + tree.children(bag).map(|child| below[child.index()]).sum::<usize>();
            2 * below[bag.index()] > count
        });
        tree.reroot(centroid.unwrap_or(tree.root()));
        let (mut levels, mut depths) = (vec![0; tree.bag_count()], vec![None; count]);
        for bag in tree.preorder() {
            let above = tree.parent(bag).map_or(0, |parent| levels[parent.index()]);
            levels[bag.index()] = above + own(&tree, bag) as u32;
            tree.bag(bag).iter().for_each(|&variable: &Vertex| {
                _ = depths[variable as usize].get_or_insert(levels[bag.index()])
            });
        }
        let deepest = levels.into_iter().max().unwrap_or(1) as f32;
        let narrowness = count as f32 / self.bags.largest_bag() as f32;
        let weight = (WEIGHT * narrowness.exp() / count as f32).clamp(WEIGHTS[0], WEIGHTS[1]);
        Ok(depths
            .into_iter()
            .map(|depth| weight * (1.0 - depth.unwrap_or(0) as f32 / deepest))
            .collect())
    }
}
