//! Counting the models of a formula.
//!
//! A formula that fits is made narrower first. Each of its components then gets the tables of a decomposition if those are
//! cheap, and else the [search](crate::search). A large formula of small width gets its tables at once, by streams.
//!
//! | File | Has |
//! |---|---|
//! | `formula`, `clauses`, `literal` | The input, its graph, and the splitting of long clauses |
//! | `value`, `real` | Exact integers, wide reals, and gates, as one semiring |
//! | `loaded`, `prepare`, `component` | The plan in memory, the steps that narrow, and the choice of tables or search |
//! | `tables` | The count by tables, at any size |
//! | `branching`, `parts`, `sat` | The search on clauses |
//! | `circuit` | Marginals, samples and assumptions |

mod branching;
mod circuit;
mod clauses;
mod component;
mod formula;
mod literal;
mod loaded;
mod parts;
mod prepare;
mod real;
mod sat;
mod tables;
#[cfg(test)]
mod tests;
mod value;

pub use circuit::{Circuit, Marginals};
use component::{Counter, SHORT};
use em_io::{MaybeOutOfMemory, Source, if_affordable};
pub use formula::{Formula, ModelCount};
use literal::Literal;
use prepare::Role;
pub use real::Real;
use tables::{PRICE, Weights};
use value::{Arithmetic, Value, Weight};

use crate::{Error, Result, Solver};

/// What [`Solver::count`] has found.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Counted {
    /// The number of models, or the sum of their weights.
    pub count: ModelCount,
    /// Whether there is a model, whatever it weighs.
    pub is_satisfiable: bool,
    /// That of the first decomposition of what the preparation has left.
    pub width: u32,
}

/// The count and the width, unless there is no model.
type Found = Option<(Value, u32)>;

fn by_loading(counter: Counter<'_>, formula: &Formula) -> Result<Found> {
    let _paid = counter
        .ctx
        .reserve(usize::try_from(loaded::bytes(&formula.clauses)).unwrap_or(usize::MAX))?;
    let is_shown = formula.visibility()?.into_vec()?;
    let mut weights = formula.shown_weights()?.into_vec()?;
    if matches!(counter.arithmetic, Arithmetic::Circuit(_)) {
        for (variable, own) in (0..).zip(&mut weights).filter(|&(own, _)| is_shown[own as usize]) {
            *own = [true, false].map(|value| Weight::gate(Literal::new(variable, value).0));
        }
    }
    let role = |(is_shown, [own, other]): (bool, &Weights)| match is_shown {
        false => Role::Hidden,
        true if own == other => Role::Plain,
        true => Role::Kept,
    };
    let roles = is_shown.into_iter().zip(&weights).map(role).collect();
    loaded::count(counter, &formula.clauses, roles, weights)
}

/// The outer `None` tells that the tables would take more than `most_work` nanoseconds.
fn by_streaming(counter: Counter<'_>, formula: &Formula, most_work: f64) -> Result<Option<Found>> {
    /// Clauses up to this length are cheaper whole.
    const LONGEST: usize = 2 * SHORT;
    let ctx = counter.ctx;
    let clauses =
        &formula.clauses.split(ctx, LONGEST, &|graph| counter.decompose(graph), &mut |_| {})?;
    let bags = &counter.decompose(&clauses.graph(ctx, usize::MAX)?)?;
    if PRICE.of(bags)? > most_work {
        return Ok(None);
    }
    let count = tables::count(ctx, counter.arithmetic, (clauses, formula.weights.as_ref()), bags)?;
    // Weights may be 0, or cancel.
    let has_model = !count.is_zero()
        || formula.is_weighted()
            && !tables::count(ctx, counter.arithmetic, (clauses, None), bags)?.is_zero();
    Ok(Some(has_model.then_some((count, bags.width()))))
}

fn either_way(counter: Counter<'_>, formula: &Formula) -> Result<Found> {
    /// From so many bytes in memory on, narrow tables are quicker than the preparation, at so many nanoseconds for each.
    const LARGE: u64 = 64 << 20;
    const WORK_EACH: f64 = 50.0;
    if formula.has_empty_clause {
        return Ok(None);
    }
    let bytes = loaded::bytes(&formula.clauses);
    let fits = bytes < (counter.ctx.share(2) as u64).min(u32::MAX.into());
    let too_large = || Error::FormulaTooLarge { memory_needed: 3 * bytes };
    let has_hidden = formula.visibility()?.filter(|&is_shown| !is_shown).pull()?.is_some();
    if has_hidden || matches!(counter.arithmetic, Arithmetic::Circuit(_)) {
        return if fits { by_loading(counter, formula) } else { Err(too_large()) };
    }
    if fits && bytes < LARGE {
        return by_loading(counter, formula).or_else(|error| match error.is_out_of_memory() {
            true => by_streaming(counter, formula, f64::INFINITY).ok().flatten().ok_or(error),
            false => Err(error),
        });
    }
    match if_affordable(by_streaming(
        counter,
        formula,
        if fits { WORK_EACH * bytes as f64 } else { f64::INFINITY },
    )) {
        Ok(Some(Some(found))) => Ok(found),
        Err(error) if !error.is_too_wide() => Err(error),
        _ if fits => by_loading(counter, formula),
        _ => Err(too_large()),
    }
}

impl Solver<'_> {
    fn count_in(
        &self,
        formula: &Formula,
        arithmetic: &Arithmetic,
        neutral: Weight,
    ) -> Result<Found> {
        /// A formula that windows leave wider gets no slower method, as it has no tables.
        const USEFUL_WIDTH: u32 = 62;
        let (limit, mut options) = (&self.limit(), (self.search)());
        options.useful_width = Some(USEFUL_WIDTH);
        let options = &options;
        match formula.ctx.until(limit.as_stop(), |ctx| {
            either_way(Counter { ctx, arithmetic, options, limit, neutral }, formula)
        }) {
            Err(Error::Machine(em_io::Error::Cancelled)) => {
                Err(formula.ctx.check_cancelled().map_or_else(Error::from, |()| Error::Uncounted))
            }
            found => found,
        }
    }

    /// Counts a formula's models exactly, or adds up their weights. At the [limit](Self::with_limit), or after its
    /// default work, it is [`Error::Uncounted`].
    pub fn count(&self, formula: &Formula) -> Result<Counted> {
        let arithmetic = if formula.is_weighted() { Arithmetic::Real } else { Arithmetic::Exact };
        let found = self.count_in(formula, &arithmetic, Weight::ONE)?;
        let is_satisfiable = found.is_some();
        let (value, width) = found.unwrap_or((Value::ZERO, 0));
        Ok(Counted { count: ModelCount::of(&value, formula.is_weighted()), is_satisfiable, width })
    }

    /// Prepares a formula for marginals, samples and assumptions. That takes longer than one count, since no shown
    /// variable can be eliminated, and both the formula and the circuit have to fit in memory.
    pub fn compile(&self, formula: &Formula) -> Result<Circuit> {
        let unit = Circuit::unit(formula);
        let arithmetic = Arithmetic::circuit(&formula.ctx, unit + 1);
        let found = self.count_in(formula, &arithmetic, Weight::gate(unit))?;
        Circuit::new(formula, &arithmetic.into_gates()?, found.map(|(output, _)| output))
    }
}
