//! The seam for moves, the tuning and the report of the steps, as another crate sees them.

use std::time::{Duration, Instant};

use em_graph::{Graph, Vertex};
use em_io::{Array, Config, Context, Error, Result, Stop};
use graph_gen::{Family, Generator};
use td_search::{
    Effort, Options, Ordered, Portfolio, find_order,
    heuristic::{Heuristic, Task},
    moves::{Anneal, AnnealRegion, Incumbent, Move, ReorderRegion},
    objective::{self, Goal},
    tuning::{Step, StepReport, Tuning},
};
use testkit::{Rng, TestGraph, check_cases, order_width, roomy};

/// Takes the vertices as they are numbered, whatever the seed.
struct Ascending;

impl Heuristic for Ascending {
    fn name(&self) -> &str {
        "ascending"
    }

    fn order(&self, ctx: &Context, task: Task<'_>) -> Result<Option<Array<Vertex>>> {
        Array::collect(ctx, task.graph().vertices()).map(Some)
    }
}

#[derive(Clone)]
struct Scripted(&'static str, fn(&mut Incumbent<'_>) -> Result<()>);

impl Move for Scripted {
    fn name(&self) -> &str {
        self.0
    }

    fn apply(&mut self, best: &mut Incumbent<'_>) -> Result<()> {
        (self.1)(best)
    }
}

fn alone() -> Portfolio {
    Portfolio::only(Ascending).unreduced()
}

fn using(portfolio: Portfolio, effort: Effort) -> Options {
    let mut options = Options::default();
    options.portfolio = portfolio;
    options.effort = effort;
    options
}

/// A grid of 12 by 12 under random numbers, so that [`Ascending`] is poor on it.
fn grid() -> Result<Graph> {
    Graph::load(&roomy(), &Generator::new(Family::Grid, 144).generate(&roomy())?)
}

fn report<'a>(found: &'a Ordered, name: &str) -> &'a StepReport {
    found.steps.iter().find(|step| step.name == name).expect("it has run")
}

fn swap_two(best: &mut Incumbent<'_>, order: &mut [Vertex]) {
    order.swap(best.random(order.len()), best.random(order.len()));
}

fn swap_in_region(best: &mut Incumbent<'_>) -> Result<()> {
    let region = best.region(3.0)?;
    let mut order = region.order()?;
    swap_two(best, &mut order);
    let is_no_worse = best.evaluate(&region, &order)? <= region.cost();
    assert_eq!(best.replace(&region, &order)?, is_no_worse);
    Ok(())
}

fn swap_in_whole(best: &mut Incumbent<'_>) -> Result<()> {
    let before = best.cost()?;
    let mut order = best.order()?;
    swap_two(best, &mut order);
    best.offer(&order)?;
    assert!(best.cost()?.value() <= before.value());
    Ok(())
}

#[test]
fn any_mix_of_moves_is_valid_repeatable_and_no_worse_in_any_budget() {
    check_cases(40, |input: TestGraph<60>, mut rng: Rng| -> Result<()> {
        let config = Config::new().memory(100_000 << rng.u32(..6)).block_size(64);
        let ctx = config.threads(rng.usize(1..3)).build()?;
        let mut portfolio = alone().with_move(Scripted("region", swap_in_region));
        if rng.bool() {
            portfolio = portfolio.with_move(Scripted("whole", swap_in_whole));
        }
        portfolio = match rng.u8(..4) {
            0 => portfolio.with_move(Anneal),
            1 => portfolio.with_move(AnnealRegion).with_move(ReorderRegion),
            2 => portfolio.improved(),
            _ => portfolio,
        };
        let mut options = using(portfolio, Effort::Rounds(4));
        options.goal = Goal::new(rng.choice(Vec::from_iter(objective::all())).unwrap());
        let graph = &input.graph();
        let found = find_order(&ctx, graph, &options)?;
        assert!(order_width(input.adjacency(), &found.order) <= found.width);
        let value = |order: &[Vertex]| options.goal.value_of(&roomy(), graph, order);
        assert!(value(&found.order)? <= value(&Vec::from_iter(graph.vertices()))?);
        assert_eq!(find_order(&ctx, graph, &options)?.order[..], found.order[..]);
        Ok(())
    });
}

#[test]
fn a_move_that_gains_is_credited_and_gets_more_time() -> Result<()> {
    let portfolio = alone().with_move(Scripted("idle", |_| Ok(())));
    let portfolio = portfolio.with_move(AnnealRegion);
    let ctx = Config::new().threads(1).build()?;
    let first = find_order(&ctx, &grid()?, &using(alone(), Effort::Quick))?;
    let mut options = using(portfolio, Effort::Rounds(5));
    let found = find_order(&ctx, &grid()?, &options)?;
    assert!(found.width < first.width);
    assert!(report(&found, "anneal-region").gain >= f64::from(first.width - found.width));
    assert_eq!((report(&found, "idle").improvements, report(&found, "idle").gain), (0, 0.0));

    options.tuning.gain_discount = 1;
    let undiscounted = find_order(&ctx, &grid()?, &options)?;
    assert!(report(&found, "idle").runs < report(&undiscounted, "idle").runs);
    Ok(())
}

#[test]
fn a_move_that_breaks_the_rules_is_an_error_that_names_it() -> Result<()> {
    let stale = |best: &mut Incumbent<'_>| {
        let old = best.region(2.0)?;
        best.region(3.0)?;
        best.replace(&old, &old.order()?).map(drop)
    };
    let repeating = |best: &mut Incumbent<'_>| {
        let region = best.region(2.0)?;
        best.replace(&region, &vec![0; region.torso().vertices().len()]).map(drop)
    };
    for (script, cause) in [
        (Scripted("mine", |best| best.offer(&[0]).map(drop)), "each of the 144 vertices once"),
        (Scripted("mine", repeating), "vertices once"),
        (Scripted("mine", stale), "out of date"),
    ] {
        match find_order(&roomy(), &grid()?, &using(alone().with_move(script), Effort::Quick)) {
            Err(Error::InvalidInput(text)) => {
                assert!(text.contains("`mine`") && text.contains(cause), "{text}")
            }
            other => panic!("{other:?}"),
        }
    }
    Ok(())
}

#[test]
fn a_lone_heuristic_stays_alone_in_the_longer_search() -> Result<()> {
    let graph = &grid()?;
    let own = find_order(&roomy(), graph, &using(alone(), Effort::Quick))?;
    let mut timed = using(alone(), Effort::Anytime);
    timed.stop = Stop::default().at(Instant::now() + Duration::from_millis(100));
    for options in [timed, using(alone(), Effort::Rounds(5))] {
        let found = match find_order(&roomy(), graph, &options) {
            // A busy machine may not get as far as the first order.
            Err(Error::Cancelled) if options.stop.is_due() => continue,
            found => found?,
        };
        assert_eq!(found.width, own.width);
        let is_own = |step: &StepReport| ["heuristics", "restart"].contains(&step.name.as_str());
        assert!(found.steps.iter().all(is_own), "{:?}", found.steps);
    }
    let improved = find_order(&roomy(), graph, &using(alone().improved(), Effort::Rounds(5)))?;
    assert!(improved.width < own.width);
    Ok(())
}

#[test]
fn a_step_that_is_switched_off_never_runs() {
    check_cases(40, |input: TestGraph<150>, mut rng: Rng| -> Result<()> {
        let off = Vec::from_iter(Step::ALL.iter().copied().filter(|_| rng.bool()));
        let mut options = using(Portfolio::default(), Effort::Rounds(3));
        options.tuning = off.iter().copied().fold(Tuning::default(), Tuning::without);
        options.goal = Goal::new(rng.choice(Vec::from_iter(objective::all())).unwrap());
        let found = find_order(&roomy(), &input.graph(), &options)?;
        assert!(order_width(input.adjacency(), &found.order) <= found.width);
        for step in &found.steps {
            assert!(
                step.name.parse().is_ok_and(|step| !off.contains(&step))
                    || step.name == "heuristics"
            );
        }
        Ok(())
    });
}

#[test]
fn a_tuning_that_cannot_work_is_refused() -> Result<()> {
    let mut share = Tuning::default();
    share.anneal_share = f64::NAN;
    let mut discount = Tuning::default();
    discount.gain_discount = 0;
    let endless = Tuning::default().without(Step::Prove);
    for (tuning, cause) in [(share, "anneal_share"), (discount, "gain_discount"), (endless, "time")]
    {
        let mut options = using(Portfolio::default(), Effort::Exact);
        options.tuning = tuning;
        let error = find_order(&roomy(), &grid()?, &options).unwrap_err();
        assert!(error.to_string().contains(cause), "{error}");
    }
    Ok(())
}
