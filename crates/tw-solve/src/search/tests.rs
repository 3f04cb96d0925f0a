//! The search against brute force, and against the tables of a whole decomposition.

use std::time::Duration;

use em_io::{Config, Context};
use testkit::{Rng, check_cases, roomy};
use tw_dp::inference::Model;

use crate::{Costs, Error, Limit, Result, Solver};

/// The natural logarithms of a random model, which is far too wide for [`cramped`].
struct Input {
    sizes: Vec<u32>,
    factors: Vec<(Vec<u32>, Vec<f64>)>,
}

/// Its tables have a few thousand entries at most.
fn cramped() -> Context {
    Config::new().memory(1500 << 10).block_size(256).simulated_disks(1).build().expect("a machine")
}

/// A fault ends in a bound, and not in a long wait.
fn solver() -> Solver<'static> {
    Solver::new().with_limit(Limit::new().work(Duration::from_secs(3)))
}

impl Input {
    /// The variables have about `bits` together.
    fn new(rng: &mut Rng, bits: f64) -> Self {
        let (most_size, zeros, is_whole) =
            (rng.u32(2..5), [0.0, 0.04, 0.15][rng.usize(..3)], rng.bool());
        let mut sizes = Vec::new();
        while sizes.iter().map(|&size| f64::from(size).log2()).sum::<f64>() < bits {
            sizes.push(rng.u32(2..=most_size));
        }
        let factor = |_| {
            let mut scope = rng.permutation(sizes.len());
            scope.truncate(rng.usize(1..=3));
            let len = scope.iter().map(|&variable| sizes[variable as usize]).product();
            let entry = |_| match rng.f64() < zeros {
                true => f64::NEG_INFINITY,
                false if is_whole => rng.i32(-2..3).into(),
                false => 3.0 * rng.f64() - 2.0,
            };
            let entries = (0..len).map(entry).collect();
            (scope, entries)
        };
        let factors = (0..sizes.len() * if zeros > 0.1 { 3 } else { 5 }).map(factor).collect();
        Self { sizes, factors }
    }

    fn model(&self, ctx: &Context) -> Result<Model> {
        let mut model = Model::new(ctx, &self.sizes)?;
        self.factors
            .iter()
            .try_for_each(|(scope, entries)| model.add_ln_factor(scope, entries.clone()))?;
        Ok(model)
    }

    fn ln_at(&self, values: &[u32]) -> f64 {
        let row = |scope: &[u32]| {
            scope.iter().fold(0, |row, &own| row * self.sizes[own as usize] + values[own as usize])
        };
        self.factors.iter().map(|(scope, entries)| entries[row(scope) as usize]).sum()
    }

    fn by_tables<T>(
        &self,
        ask: impl Fn(&Model, &td_core::Decomposition) -> tw_dp::Result<T>,
    ) -> Result<T> {
        let model = &self.model(&roomy())?;
        Ok(ask(
            model,
            &td_approx::decompose(&roomy(), &model.graph()?, &Default::default())?.decomposition,
        )?)
    }
}

fn for_each_assignment(sizes: &[u32], mut visit: impl FnMut(&[u32])) {
    let mut values = vec![0; sizes.len()];
    loop {
        visit(&values);
        let Some(next) = (0..sizes.len()).find(|&at| values[at] + 1 < sizes[at]) else { return };
        values[..next].fill(0);
        values[next] += 1;
    }
}

fn assert_close(found: f64, expected: f64) {
    assert!(found == expected || (found - expected).abs() < 1e-8, "{found} is not {expected}");
}

fn order(input: &Input, rng: &mut Rng) -> Vec<u32> {
    rng.permutation(input.sizes.len())
}

#[test]
fn the_likeliest_assignment_is_that_of_the_tables() {
    check_cases(60, |(): (), mut rng: Rng| -> Result<()> {
        let input = Input::new(&mut rng, 32.0);
        let model = &input.model(&cramped())?;
        let found = solver().likeliest(model, &model.domains())?;
        assert_eq!(found.ln_bound, None);
        assert_close(found.ln, input.by_tables(Model::likeliest)?.0);
        assert_close(
            found.answer.map_or(f64::NEG_INFINITY, |values| input.ln_at(&values)),
            found.ln,
        );
        Ok(())
    });
}

#[test]
fn sums_and_marginals_are_those_of_the_tables() {
    check_cases(30, |(): (), mut rng: Rng| -> Result<()> {
        let input = Input::new(&mut rng, 27.0);
        let model = &input.model(&cramped())?;
        let (ln, expected) = input.by_tables(Model::marginals)?;
        assert_close(solver().partition_function(model, &model.domains())?.ln, ln);
        let found = solver().marginals(model, &model.domains())?;
        assert_eq!(found.answer.is_some(), ln.is_finite());
        let pairs = found.answer.iter().flatten().flatten().zip(expected.iter().flatten());
        pairs.for_each(|(&found, &expected)| assert_close(found, expected));
        Ok(())
    });
}

#[test]
fn samples_have_the_marginals() {
    const COUNT: u32 = 400;
    check_cases(8, |is_cramped: bool, mut rng: Rng| -> Result<()> {
        let input = Input::new(&mut rng, 22.0);
        let ctx = Config::new()
            .memory(if is_cramped { 3 << 20 } else { 1 << 30 })
            .simulated_disks(1)
            .build()?;
        let _taken = ctx.reserve(1 << 20)?;
        let model = &input.model(&ctx)?;
        let Some(samples) = solver().samples(model, &model.domains(), COUNT)?.answer else {
            return Ok(());
        };
        assert!(samples.iter().all(|values| input.ln_at(values).is_finite()));
        for (variable, marginal) in input.by_tables(Model::marginals)?.1.into_iter().enumerate() {
            let share = samples.iter().filter(|values| values[variable] == 0).count() as f64
                / f64::from(COUNT);
            assert!((share - marginal[0]).abs() < 0.12, "{share} is far from {}", marginal[0]);
        }
        Ok(())
    });
}

#[test]
fn marginal_map_agrees_with_brute_force() {
    check_cases(40, |(): (), mut rng: Rng| -> Result<()> {
        let input = Input::new(&mut rng, 14.0);
        let mut query = order(&input, &mut rng);
        query.truncate(rng.usize(..=query.len()));
        let mut sums = std::collections::HashMap::<Vec<u32>, f64>::new();
        for_each_assignment(&input.sizes, |values| {
            *sums.entry(query.iter().map(|&own| values[own as usize]).collect()).or_default() +=
                input.ln_at(values).exp();
        });
        let model = &input.model(&cramped())?;
        let found = solver().marginal_map(model, &model.domains(), &query)?;
        assert_close(found.ln, sums.values().copied().fold(0.0, f64::max).ln());
        assert_close(found.answer.map_or(0.0, |values| sums[&values]).ln(), found.ln);
        Ok(())
    });
}

#[test]
fn a_search_that_is_cut_short_has_true_bounds_and_repeats_itself() {
    let mut unfinished = 0;
    let mut rng = Rng::with_seed(1);
    for _ in 0..6 {
        let input = Input::new(&mut rng, 38.0);
        let limit = Limit::new().work(Duration::from_micros(rng.u64(..4_000)));
        let ask = || {
            let ctx = Config::new().memory(12 << 20).threads(2).simulated_disks(1).build()?;
            let (model, solver) = (&input.model(&ctx)?, Solver::new().with_limit(limit.clone()));
            let (best, sum) = (
                solver.likeliest(model, &model.domains())?,
                solver.partition_function(model, &model.domains())?,
            );
            Ok::<_, Error>((best.answer, [(best.ln, best.ln_bound), (sum.ln, sum.ln_bound)]))
        };
        let found = ask().unwrap();
        assert_eq!(found, ask().unwrap());
        let truths = input
            .by_tables(|model, bags| Ok([model.likeliest(bags)?.0, model.ln_partition(bags)?]))
            .unwrap();
        for ((ln, bound), truth) in found.1.into_iter().zip(truths) {
            assert!(
                ln <= truth + 1e-8 && truth <= bound.unwrap_or(ln) + 1e-8,
                "{truth} beside {ln} and {bound:?}"
            );
            unfinished += u32::from(bound.is_some());
        }
    }
    assert!(unfinished >= 4);
}

#[test]
fn sparse_costs_agree_with_brute_force() {
    type Listed = (Vec<u32>, f64);
    check_cases(150, |(): (), mut rng: Rng| -> Result<()> {
        let sizes = Vec::from_iter((0..rng.usize(1..9)).map(|_| rng.u32(1..5)));
        let mut costs = Costs::new(&roomy(), &sizes)?;
        let cost = |rng: &mut Rng| {
            if rng.u8(..6) == 0 { f64::INFINITY } else { rng.i64(-(1 << 45)..1 << 45) as f64 }
        };
        let mut tables = Vec::new();
        for _ in 0..rng.usize(..6) {
            let mut scope = rng.permutation(sizes.len());
            scope.truncate(rng.usize(..=sizes.len()));
            let tuple = |rng: &mut Rng| {
                Vec::from_iter(scope.iter().map(|&own| rng.u32(..sizes[own as usize])))
            };
            let listed = Vec::from_iter(
                (0..[1, 3, 30][rng.usize(..3)]).map(|_| (tuple(&mut rng), cost(&mut rng))),
            );
            let other = cost(&mut rng);
            costs.add_sparse(
                &scope,
                listed.iter().map(|(tuple, cost)| (&tuple[..], *cost)),
                other,
            )?;
            tables.push((scope, listed, other));
        }
        let cost_at = |values: &[u32]| -> f64 {
            let of_table = |(scope, listed, other): &(Vec<u32>, Vec<Listed>, f64)| {
                let own = Vec::from_iter(scope.iter().map(|&own| values[own as usize]));
                listed.iter().rfind(|entry| entry.0 == own).map_or(*other, |entry| entry.1)
            };
            tables.iter().map(of_table).sum()
        };
        let mut least = f64::INFINITY;
        for_each_assignment(&sizes, |values| least = least.min(cost_at(values)));
        let found = Solver::new().optimize(&costs)?;
        assert_eq!((found.cost, found.bound), (least, None));
        assert_eq!(found.values.map_or(f64::INFINITY, |values| cost_at(&values)), least);
        Ok(())
    });
}

#[test]
fn sparse_tables_give_what_dense_ones_do() {
    use super::{network::*, sparse::*};
    check_cases(60, |(): (), mut rng: Rng| -> Result<()> {
        let (ctx, input) = (&roomy(), Input::new(&mut rng, 14.0));
        let model = &input.model(ctx)?;
        let network = &Network::of(model, |_| true)?;
        let mut dense = network.forecast();
        dense.work = f64::INFINITY;
        let attempt = |aim| Eliminated::attempt(ctx, (network, &dense), aim, (&mut 0.0, 1e9));
        let Some((sum, best)) = attempt(Aim::Distribution)?.zip(attempt(Aim::Maximum)?) else {
            assert!(network.tables.iter().all(|table| !table.entries.contains(&ZERO)));
            return Ok(());
        };
        let (ln, marginals) = input.by_tables(Model::marginals)?;
        assert_close(sum.ln + model.ln_constant(), ln);
        if ln.is_finite() {
            let values =
                Vec::from_iter(best.places(best_place).into_iter().map(|place| place as u32));
            assert_close(input.ln_at(&values), input.by_tables(Model::likeliest)?.0);
            let pairs = sum.marginals()?.concat().into_iter().zip(marginals.concat());
            pairs.for_each(|(found, expected)| assert_close(found, expected));
        }
        Ok(())
    });
}
