//! Ordering all of a torso but its border, as narrowly as the rest of the graph has been.
//!
//! The width of a large graph is a maximum over thousands of torsos, so none may do worse than it
//! has to. Each gets ever costlier attempts until one is narrow enough, which is mostly the first.
//!
//! In turn these are the heuristic that won last time, a wary sweep, all heuristics of the quick
//! pass, and the whole quick pass with a root of its own choice.

use em_graph::{Graph, Vertex};
use em_io::{Array, Context, Error, Result};
use td_core::EliminationTree;

use crate::{
    Options,
    heuristic::WARY_SWEEP,
    measure::cost::Solution,
    options::Brief,
    portfolio::{Entrant, Part, QUICK, race},
    quick::hubs::detached,
    quick::narrow_order,
    region::refine::refine,
};

/// A graph whose border is a clique in the graph that it was cut from.
#[doc(hidden)]
#[derive(Clone, Copy)]
pub struct Torso<'a> {
    /// The interior, then the outlet, then the passengers.
    pub graph: &'a Graph,
    /// The size of the interior.
    pub free: u32,
    /// The first border vertex that is no part of the way out: a hub, or the end of a long link.
    /// Such a passenger is in most bags anyway, and its edges lead a sweep astray.
    pub first_passenger: Vertex,
}

/// What is asked of an order.
#[doc(hidden)]
#[derive(Clone, Copy)]
pub struct Aim {
    /// No work is spent on getting below this width.
    pub sufficient: u32,
    /// If not, the last recipe and one sweep are all that is tried.
    pub is_thorough: bool,
}

/// How an order was found.
#[derive(Clone)]
pub(crate) struct Recipe {
    entrant: Entrant,
    ignores_passengers: bool,
}

struct Attempts<'a> {
    ctx: &'a Context,
    torso: Torso<'a>,
    /// The torso without the passengers' edges, if it has passengers.
    without_passengers: Option<Graph>,
    best: Option<(Solution, Recipe)>,
}

impl Attempts<'_> {
    fn width(&self) -> u32 {
        self.best.as_ref().map_or(u32::MAX, |(best, _)| best.cost.width())
    }

    /// True if the result is the best so far.
    fn attempt(&mut self, recipe: Recipe) -> Result<bool> {
        let Torso { graph, free, .. } = self.torso;
        let simpler = self.without_passengers.as_ref().filter(|_| recipe.ignores_passengers);
        let part = Part { free, ..Part::whole(simpler.unwrap_or(graph)) };
        let bound = self.width().saturating_sub(1);
        let Some(mut found) = race(self.ctx, part, std::slice::from_ref(&recipe.entrant), bound)?
        else {
            return Ok(false);
        };
        if simpler.is_some() {
            found = Solution::evaluate(self.ctx, graph, found.order)?;
        }
        let is_best =
            self.best.as_ref().is_none_or(|(best, _)| found.cost.width() < best.cost.width());
        if is_best {
            self.best = Some((found, recipe));
        }
        Ok(is_best)
    }

    fn refine(&mut self, brief: Brief<'_>) -> Result<()> {
        let Some((best, _)) = &mut self.best else { return Ok(()) };
        refine(self.ctx, self.torso.graph, best, brief)
    }
}

/// An order of the interior. `last` is the recipe to start with, and becomes the one that won.
pub(crate) fn exhaust(
    ctx: &Context,
    torso: Torso<'_>,
    last: &mut Option<Recipe>,
    Aim { sufficient, is_thorough }: Aim,
    options: &Options,
) -> Result<Solution> {
    let brief = options.brief(sufficient);
    let has_passengers = torso.first_passenger < torso.graph.vertex_count();
    let simpler = || detached(ctx, torso.graph, |vertex| vertex >= torso.first_passenger);
    let without_passengers = has_passengers.then(simpler).transpose()?;
    let mut attempts = Attempts { ctx, torso, without_passengers, best: None };
    if let Some(recipe) = last.clone() {
        attempts.attempt(recipe)?;
        // From all of the border, this gets past junctions and the cliques of earlier torsos.
        if attempts.width() > sufficient && !brief.portfolio.is_exclusive() {
            let entrant = Entrant::built_in(WARY_SWEEP);
            attempts.attempt(Recipe { entrant, ignores_passengers: false })?;
        }
        if !is_thorough && let Some((first, _)) = attempts.best {
            return Ok(first);
        }
        attempts.refine(brief)?;
    }
    let mut is_unrefined = false;
    let variants: &[bool] = if has_passengers { &[true, false] } else { &[true] };
    for entrant in brief.portfolio.cast(QUICK) {
        for &ignores_passengers in variants {
            if attempts.width() > sufficient {
                let recipe = Recipe { entrant: entrant.clone(), ignores_passengers };
                is_unrefined |= attempts.attempt(recipe)?;
            }
        }
    }
    if is_unrefined {
        attempts.refine(brief)?;
    }
    let (best, recipe) = attempts.best.ok_or(Error::out_of_memory(0, ctx.available()))?;
    drop(attempts.without_passengers);
    *last = Some(recipe);
    if best.cost.width() <= sufficient {
        return Ok(best);
    }
    match from_any_root(ctx, torso, brief) {
        Ok(other) if other.cost.width() < best.cost.width() => Ok(other),
        Ok(_) | Err(Error::OutOfMemory { .. }) => Ok(best),
        Err(error) => Err(error),
    }
}

/// The whole quick pass, which picks its own direction. Its tree is then rooted at the border.
fn from_any_root(ctx: &Context, torso: Torso<'_>, brief: Brief<'_>) -> Result<Solution> {
    let Torso { graph, free, .. } = torso;
    let order = narrow_order(ctx, graph, &brief.options())?.order;
    let border = Array::collect(ctx, free..graph.vertex_count())?;
    let mut order = EliminationTree::new(ctx, graph, &order)?.order_ending_with(&border)?;
    order.retain(|&vertex| vertex < free);
    Solution::evaluate(ctx, graph, order)
}
