//! Each way to a count against brute force, and at larger sizes against each other.

use em_io::{Config, Context, VarStream, VarWriter, from_iter};
use num_bigint::BigUint;
use testkit::{Machine, Rng, check_cases, roomy};

use super::{
    Formula, ModelCount, Real, by_streaming,
    component::{Component, Counter, Guide},
    literal::{Lists, Literal, normalise},
    loaded,
    value::{Arithmetic, Weight},
};
use crate::{Error, Limit, Result, Solver};

#[derive(Clone, Debug, Default)]
struct Input {
    variables: u32,
    clauses: Vec<Vec<i32>>,
    parities: Vec<Vec<i32>>,
    weights: Option<Vec<(i32, f64)>>,
    shown: Option<Vec<u32>>,
}

fn literal(rng: &mut Rng, variables: impl std::ops::RangeBounds<u32>) -> i32 {
    rng.u32(variables) as i32 * if rng.bool() { 1 } else { -1 }
}

fn stored(ctx: &Context, clauses: &[Vec<i32>]) -> Result<VarStream<i32>> {
    let mut all = VarWriter::new(ctx)?;
    clauses.iter().try_for_each(|clause| all.push(clause))?;
    Ok(all.finish()?)
}

impl Input {
    /// With gates, so that there is something to define and to merge.
    fn new(rng: &mut Rng, most: u32) -> Self {
        let variables = rng.u32(1..=most);
        let mut input = Self { variables, ..Self::default() };
        for _ in 0..rng.u32(..=3 * variables / 2) {
            let len = [2, 2, 3, 3, 3, 3, 4, 7, 12, rng.usize(1..3)][rng.usize(..10)];
            let own = Vec::from_iter((0..len).map(|_| literal(rng, 1..=variables)));
            match rng.u8(..10) {
                0 => input.parities.push(own.clone()),
                1..3 => input.clauses.extend(
                    own[1..].iter().map(|&other| vec![-own[0], -other]).chain([own.clone()]),
                ),
                _ => input.clauses.push(own),
            }
        }
        if rng.bool() {
            let literals = (1..=variables as i32).flat_map(|own| [own, -own]);
            let weight =
                |own| (own, [1.0, 1.0, 0.5, 0.5, 0.0, -0.75, 3.0, rng.f64()][rng.usize(..8)]);
            input.weights = Some(literals.map(weight).collect());
        }
        let share = rng.f32();
        input.shown = rng.bool().then(|| (1..=variables).filter(|_| rng.f32() < share).collect());
        input
    }

    fn formula(&self, ctx: &Context) -> Result<Formula> {
        let mut formula = Formula::new(
            ctx,
            self.variables,
            &stored(ctx, &self.clauses)?,
            Some(&stored(ctx, &self.parities)?),
        )?;
        if let Some(weights) = &self.weights {
            formula = formula.with_weights(from_iter(
                weights.iter().map(|&(own, weight)| (own, weight.into())),
            ))?;
        }
        self.shown
            .iter()
            .try_fold(formula, |formula, shown| formula.projected(from_iter(shown.iter().copied())))
    }

    fn shown(&self) -> Vec<u32> {
        self.shown.clone().unwrap_or_else(|| (1..=self.variables).collect())
    }

    /// The literals of the shown variables in each, with their weight.
    fn models(&self) -> Vec<(Vec<i32>, f64)> {
        let mut all = Vec::new();
        for bits in 0..1_u32 << self.variables {
            let holds = |own: &&i32| (bits >> (own.abs() - 1) & 1 == 1) == (**own > 0);
            if self.clauses.iter().all(|clause| clause.iter().any(|own| holds(&own)))
                && self.parities.iter().all(|clause| clause.iter().filter(holds).count() % 2 == 1)
            {
                let signed =
                    |own: u32| if holds(&&(own as i32)) { own as i32 } else { -(own as i32) };
                all.push(Vec::from_iter(self.shown().into_iter().map(signed)));
            }
        }
        all.sort();
        all.dedup();
        let weights = self.weights.iter().flatten();
        let weight = |model: &[i32]| {
            weights.clone().filter(|own| model.contains(&own.0)).map(|own| own.1).product()
        };
        all.into_iter().map(|model| (model.clone(), weight(&model))).collect()
    }

    fn assert_counts(&self, found: &ModelCount, models: &[(Vec<i32>, f64)], assumed: &[i32]) {
        let weights = models
            .iter()
            .filter(|own| assumed.iter().all(|literal| own.0.contains(literal)))
            .map(|own| own.1);
        let (sum, magnitude) = (weights.clone().sum::<f64>(), weights.map(f64::abs).sum::<f64>());
        assert_eq!(matches!(found, ModelCount::Weighted(_)), self.weights.is_some());
        assert!(
            (found.to_real().to_f64() - sum).abs() <= 1e-12 * magnitude,
            "{found} is not {sum}: {self:?}"
        );
    }
}

fn with_counter<T>(ctx: &Context, is_weighted: bool, work: impl FnOnce(Counter<'_>) -> T) -> T {
    let arithmetic = &if is_weighted { Arithmetic::Real } else { Arithmetic::Exact };
    work(Counter {
        ctx,
        arithmetic,
        options: &Default::default(),
        limit: &Limit::new(),
        neutral: Weight::ONE,
    })
}

fn streamed(formula: &Formula) -> Result<Option<ModelCount>> {
    let found = with_counter(&formula.ctx, formula.is_weighted(), |counter| {
        by_streaming(counter, formula, f64::INFINITY)
    })?;
    Ok(found.flatten().map(|(count, _)| ModelCount::of(&count, formula.is_weighted())))
}

#[test]
fn a_count_is_that_of_brute_force() {
    check_cases(1500, |(): (), mut rng: Rng| -> Result<()> {
        let input = Input::new(&mut rng, 12);
        let (found, models) = (Solver::new().count(&input.formula(&roomy())?)?, input.models());
        input.assert_counts(&found.count, &models, &[]);
        assert_eq!(found.is_satisfiable, !models.is_empty());
        Ok(())
    });
}

#[test]
fn streams_give_it_on_any_machine() {
    check_cases(100, |machine: Machine, mut rng: Rng| -> Result<()> {
        let input = Input { shown: None, ..Input::new(&mut rng, 6) };
        let (formula, models) =
            (input.formula(&machine.with_extra_memory(256 << 10).context())?, input.models());
        match if formula.has_empty_clause { None } else { streamed(&formula)? } {
            Some(found) => input.assert_counts(&found, &models, &[]),
            None => assert!(models.is_empty()),
        }
        Ok(())
    });
}

#[test]
fn a_circuit_has_the_marginals_and_only_models_under_any_assumptions() {
    check_cases(600, |(): (), mut rng: Rng| -> Result<()> {
        let input = Input::new(&mut rng, 10);
        let (circuit, models) = (Solver::new().compile(&input.formula(&roomy())?)?, input.models());
        let mut assumed =
            Vec::from_iter(input.shown().into_iter().map(|own| literal(&mut rng, own..=own)));
        assumed.retain(|_| rng.u8(..6) == 0);
        let marginals = circuit.marginals(&assumed)?;
        input.assert_counts(&marginals.total, &models, &assumed);
        assert_eq!(Vec::from_iter(marginals.counts.iter().map(|own| own.0)), input.shown());
        for (variable, count) in &marginals.counts {
            input.assert_counts(count, &models, &[&assumed[..], &[*variable as i32]].concat());
        }
        let Ok(samples) = circuit.samples(&assumed, rng.u64(..)) else {
            assert!(input.weights.iter().flatten().any(|own| own.1 < 0.0));
            return Ok(());
        };
        let (samples, total) =
            (Vec::from_iter(samples.take(400)), marginals.total.to_real().to_f64());
        assert_eq!(samples.is_empty(), total == 0.0);
        assert!(
            samples.iter().all(|sample| models.iter().any(|own| own.0 == *sample && own.1 > 0.0))
        );
        for (variable, count) in marginals.counts.iter().filter(|_| total > 0.0) {
            let share = samples.iter().filter(|sample| sample.contains(&(*variable as i32))).count()
                as f64
                / 400.0;
            assert!((share - count.to_real().to_f64() / total).abs() < 0.15);
        }
        Ok(())
    });
}

/// The search alone, on clauses that nothing has prepared.
fn searched(ctx: &Context, input: &Input) -> Result<ModelCount> {
    let mut lists = Lists::new();
    for clause in &input.clauses {
        let mut own = Vec::from_iter(clause.iter().copied().map(Literal::of_signed));
        if normalise(&mut own) {
            lists.push(own);
        }
    }
    let weights = em_io::Source::into_vec(input.formula(ctx)?.shown_weights()?)?;
    let is_hidden = (1..=input.variables).map(|own| !input.shown().contains(&own)).collect();
    with_counter(ctx, input.weights.is_some(), |counter| {
        let (component, bags) = Component::narrowest(counter, &lists, weights, is_hidden)?;
        Ok(ModelCount::of(
            &loaded::search(Guide::new(counter, &component, bags)?)?,
            input.weights.is_some(),
        ))
    })
}

#[test]
fn so_is_that_of_the_search() {
    check_cases(800, |(): (), mut rng: Rng| -> Result<()> {
        let input = Input { parities: Vec::new(), ..Input::new(&mut rng, 13) };
        input.assert_counts(&searched(&roomy(), &input)?, &input.models(), &[]);
        Ok(())
    });
}

/// Each clause is within a window of consecutive variables, and is true if they all are.
fn banded(rng: &mut Rng, variables: u32, window: u32, clauses: u32) -> Input {
    let clause = |_| {
        let first = rng.u32(1..=variables - window);
        let mut own = Vec::from_iter((0..3).map(|_| literal(rng, first..=first + window)));
        own[0] = if own.iter().all(|&own| own < 0) { -own[0] } else { own[0] };
        own
    };
    Input { variables, clauses: (0..clauses).map(clause).collect(), ..Input::default() }
}

#[test]
fn learnt_clauses_a_small_cache_and_threads_keep_the_count_of_the_tables() {
    check_cases(30, |(): (), mut rng: Rng| -> Result<()> {
        let (clauses, threads) = (rng.u32(400..900), rng.usize(1..4));
        let input = banded(&mut rng, 160, 13, clauses);
        let ctx = Config::new()
            .memory(if threads == 1 { 2 << 20 } else { 32 << 20 })
            .block_size(256)
            .threads(threads)
            .build()?;
        assert_eq!(Some(searched(&ctx, &input)?), streamed(&input.formula(&roomy())?)?);
        Ok(())
    });
}

#[test]
fn a_long_count_is_exact_beyond_memory() -> Result<()> {
    // Three arms meet in a hub, and no two neighbours are false. An arm of n has the Fibonacci number F(n + 2).
    let (arm, hub) = (12_000, 36_001);
    let clauses = (1..hub).map(|own| vec![own, if own % arm == 0 { hub } else { own + 1 }]);
    let input = Input { variables: hub as u32, clauses: clauses.collect(), ..Input::default() };
    let (before, last) =
        (0..arm).fold((BigUint::from(1_u8), BigUint::from(1_u8)), |(a, b), _| (b.clone(), a + b));
    let ctx = Config::new().memory(1 << 20).block_size(1 << 10).simulated_disks(1).build()?;
    assert_eq!(
        Solver::new().count(&input.formula(&ctx)?)?.count,
        ModelCount::Exact(last.pow(3) + before.pow(3))
    );
    assert!(ctx.io().blocks_written > 0);
    Ok(())
}

#[test]
fn a_count_that_is_stopped_is_no_number() -> Result<()> {
    let formula = banded(&mut Rng::with_seed(1), 200, 199, 400).formula(&roomy())?;
    let solver = Solver::new().with_limit(Limit::new().work(std::time::Duration::from_millis(10)));
    assert!(matches!(solver.count(&formula), Err(Error::Uncounted)));
    Ok(())
}

#[test]
fn reals_are_written_as_they_were_given() {
    for (value, power, text) in [
        (0.0, 7, "0e+00"),
        (-1.5, 0, "-1.5e+00"),
        (9.99, 400, "9.99e+400"),
        (1.0, -320, "1e-320"),
        (5e-324, 0, "4.94065645841247e-324"),
    ] {
        assert_eq!(Real::decimal(value, power).to_string(), text);
    }
}
