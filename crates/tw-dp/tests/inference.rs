//! Inference against a sum over all assignments, on any decomposition and in tiny budgets.

use em_graph::Edge;
use em_io::{Context, Source, Stream, VarWriter, from_iter};
use testkit::{Machine, Rng, TestGraph, check, fail_each_io_on, roomy};
use tw_dp::{
    Result,
    inference::{Model, StreamedModel},
};

fn is_close(first: f64, second: f64) -> bool {
    first == second || (first - second).abs() < 1e-9
}

struct Case {
    sizes: Vec<u32>,
    factors: Vec<(Vec<u32>, Vec<f64>)>,
}

impl Case {
    fn random(rng: &mut Rng, most_variables: usize, most_size: u32) -> Self {
        let sizes =
            Vec::from_iter((0..rng.usize(..=most_variables)).map(|_| rng.u32(1..=most_size)));
        let zeros = rng.f64() / 4.0;
        let factors = (0..rng.usize(..14)).map(|_| {
            let mut scope = rng.permutation(sizes.len());
            scope.truncate(rng.usize(..4));
            let len = scope.iter().map(|&variable| sizes[variable as usize]).product();
            (
                scope,
                (0..len)
                    .map(|_: u32| if rng.f64() < zeros { 0.0 } else { 3.0 * rng.f64() })
                    .collect(),
            )
        });
        Self { factors: factors.collect(), sizes }
    }

    fn model(&self, ctx: &Context) -> Result<Model> {
        let mut model = Model::new(ctx, &self.sizes)?;
        self.factors.iter().try_for_each(|(scope, table)| model.add_factor(scope, table))?;
        Ok(model)
    }

    fn streamed(&self, ctx: &Context) -> Result<StreamedModel> {
        let mut scopes = VarWriter::new(ctx)?;
        self.factors.iter().try_for_each(|(scope, _)| scopes.push(scope))?;
        let entries = self.factors.iter().flat_map(|(_, table)| table);
        let logarithms = from_iter(entries.map(|entry| entry.ln())).store(ctx)?;
        StreamedModel::new(ctx, Stream::from_slice(ctx, &self.sizes)?, scopes.finish()?, logarithms)
    }

    /// Streams the model with some evidence, which the expected answers have as factors.
    fn check_streamed(mut self, ctx: &Context, rng: &mut Rng) -> Result<()> {
        let mut model = self.streamed(ctx)?;
        for _ in 0..rng.usize(..=self.sizes.len().min(3)) {
            let variable = rng.u32(..self.sizes.len() as u32);
            let size = self.sizes[variable as usize];
            let seen = rng.u32(..size);
            assert!(model.observe(from_iter([(variable, size), (variable, seen)])).is_err());
            model.observe(from_iter([(variable, seen)]))?;
            let only_seen = (0..size).map(|value| f64::from(value == seen));
            self.factors.push((vec![variable], only_seen.collect()));
        }
        let rest = model.restricted()?;
        let edges = rest.graph()?.edges().reader()?.into_vec()?;
        let bags =
            TestGraph::<0> { vertex_count: self.sizes.len() as u32, edges }.any_decomposition(rng);
        let ln_sum = rest.ln_partition(&bags)?;
        let (ln_most, values) = rest.likeliest(&bags)?;
        let values = values.into_reader()?.into_vec()?;
        let marginals = rest.marginals(&bags)?.1.into_iter().collect::<em_io::Result<Vec<_>>>()?;
        self.assert_answers(ln_sum, (ln_most, values), &marginals);
        assert!(!rest.is_ruled_out() || ln_sum.is_infinite());

        let (loaded, domains) = model.load()?;
        match domains.iter().any(Vec::is_empty) {
            true => assert!(ln_sum.is_infinite()),
            false => assert!(is_close(loaded.restricted(&domains)?.ln_partition(&bags)?, ln_sum)),
        }
        Ok(())
    }

    fn entry(&self, scope: &[u32], table: &[f64], values: &[u32]) -> f64 {
        let row = scope.iter().fold(0, |row, &v| row * self.sizes[v as usize] + values[v as usize]);
        table[row as usize]
    }

    fn product(&self, values: &[u32]) -> f64 {
        self.factors.iter().map(|(scope, table)| self.entry(scope, table, values)).product()
    }

    fn assignments(&self) -> impl Iterator<Item = Vec<u32>> {
        (0..self.sizes.iter().product()).map(|mut rest: u32| {
            let digit = |&size: &u32| {
                let digit = rest % size;
                rest /= size;
                digit
            };
            self.sizes.iter().map(digit).collect()
        })
    }

    fn assert_answers(
        &self,
        ln_sum: f64,
        (ln_most, values): (f64, Vec<u32>),
        marginals: &[Vec<f64>],
    ) {
        let mut sums = Vec::from_iter(self.sizes.iter().map(|&size| vec![0.0; size as usize]));
        let mut total = 0.0;
        let mut most = 0.0_f64;
        for values in self.assignments() {
            let product = self.product(&values);
            total += product;
            most = most.max(product);
            sums.iter_mut().zip(values).for_each(|(sums, value)| sums[value as usize] += product);
        }
        assert!(is_close(ln_sum, total.ln()));
        assert!(is_close(ln_most, most.ln()) && is_close(self.product(&values).ln(), most.ln()));
        assert!(marginals.iter().map(Vec::len).eq(sums.iter().map(Vec::len)));
        let expected = sums.iter().flatten().map(|sum| if total > 0.0 { sum / total } else { 0.0 });
        assert!(
            marginals
                .iter()
                .flatten()
                .zip(expected)
                .all(|(&found, expected)| is_close(found, expected))
        );
    }

    fn check(&self, ctx: &Context, rng: &mut Rng) -> Result<()> {
        let model = self.model(ctx)?;
        let edges = model.graph()?.edges().reader()?.into_vec()?;
        let bags =
            TestGraph::<0> { vertex_count: self.sizes.len() as u32, edges }.any_decomposition(rng);
        let ln_sum = model.ln_partition(&bags)?;
        self.assert_answers(ln_sum, model.likeliest(&bags)?, &model.marginals(&bags)?.1);

        let mut domains = model.domains();
        match model.propagate(&mut domains)? {
            true => assert!(is_close(model.restricted(&domains)?.ln_partition(&bags)?, ln_sum)),
            false => assert!(ln_sum.is_infinite()),
        }
        Ok(())
    }
}

#[test]
fn all_three_answers_are_those_of_all_assignments() {
    check(|machine: Machine, mut rng: Rng| -> Result<()> {
        Case::random(&mut rng, 6, 3)
            .check(&machine.with_extra_memory(100_000).context(), &mut rng)?;
        Case::random(&mut rng, 8, 4).check(&roomy(), &mut rng)
    });
}

#[test]
fn so_are_those_of_a_streamed_model_with_evidence() {
    check(|machine: Machine, mut rng: Rng| -> Result<()> {
        let ctx = &machine.with_extra_memory(100_000).context();
        Case::random(&mut rng, 6, 3).check_streamed(ctx, &mut rng)
    });
}

/// A shuffled tree in which a few variables have many neighbours. Each has a factor with its parent,
/// and one with its grandparent too.
fn large_case(rng: &mut Rng, count: usize) -> Case {
    let names = rng.permutation(count);
    let sizes = Vec::from_iter((0..count).map(|_| rng.u32(1..=3)));
    let mut parents = vec![0];
    let factors = (1..count).map(|at| {
        let parent = [0, at - 1, rng.usize(..at)][rng.usize(..3)];
        parents.push(parent);
        let mut scope = vec![names[at], names[parent], names[parents[parent]]];
        scope.dedup();
        rng.shuffle(&mut scope);
        let len: u32 = scope.iter().map(|&variable| sizes[variable as usize]).product();
        // The first entry is never 0, so some assignment is possible.
        let entry = |place| if place > 0 && rng.u8(..8) == 0 { 0.0 } else { 1e3 * rng.f64() };
        (scope, (0..len).map(entry).collect())
    });
    Case { factors: factors.collect(), sizes }
}

#[test]
fn a_model_far_beyond_memory_has_the_answers_of_one_in_it() {
    testkit::check_cases(8, |machine: Machine, mut rng: Rng| -> Result<()> {
        let (ctx, roomy) = (&machine.with_extra_memory(8_000).context(), &roomy());
        let case = large_case(&mut rng, 1_000);
        let model = case.model(roomy)?;
        let bags =
            &td_search::decompose(roomy, &model.graph()?, &Default::default())?.decomposition;
        let streamed = case.streamed(ctx)?;
        let rest = streamed.restricted()?;
        let ((ln_sum, found), (known_ln, known)) = (rest.marginals(bags)?, model.marginals(bags)?);
        let found = found.into_iter().collect::<em_io::Result<Vec<_>>>()?.concat();
        assert!(is_close(ln_sum, known_ln) && found.len() == known.concat().len());
        assert!(found.into_iter().zip(known.concat()).all(|(a, b)| is_close(a, b)));
        let (ln_most, values) = rest.likeliest(bags)?;
        let values = values.into_reader()?.into_vec()?;
        let entries = case.factors.iter().map(|(scope, table)| case.entry(scope, table, &values));
        assert!(is_close(ln_most, model.likeliest(bags)?.0));
        assert!(is_close(ln_most, entries.map(f64::ln).sum()));
        Ok(())
    });
}

#[test]
fn a_streamed_model_reports_a_failing_disk() -> Result<()> {
    let case = large_case(&mut Rng::with_seed(1), 60);
    let graph = case.model(&roomy())?.graph()?;
    let bags = &td_search::decompose(&roomy(), &graph, &Default::default())?.decomposition;
    fail_each_io_on(Machine::SMALLEST.with_extra_memory(6_000), |ctx| -> Result<()> {
        let mut model = case.streamed(ctx)?;
        model.observe(from_iter([(7, 0)]))?;
        let rest = model.restricted()?;
        rest.likeliest(bags)?;
        rest.marginals(bags).map(drop)
    });
    Ok(())
}

/// Each edge multiplies by 1e100, so that plain sums of logarithms would miss by 1e-7 and more.
#[test]
fn rounding_errors_do_not_add_up() -> Result<()> {
    const COUNT: u32 = 10_000;
    let ctx = &roomy();
    let table = vec![7e99, 3e99, 4e99, 6e99];
    let chain = (1..COUNT).map(|to| (vec![to - 1, to], table.clone()));
    // In the first half of a hub's own factors, its first value is the likelier by far.
    let hub = (0..COUNT)
        .map(|at| (vec![0], if at < COUNT / 2 { [1e100, 1.0] } else { [1.0, 1e100] }.into()));
    let constants = (0..COUNT).map(|_| (Vec::new(), vec![1e100]));
    let factors = chain.chain(hub).chain(constants).collect();
    let model = Case { sizes: vec![2; COUNT as usize], factors }.streamed(ctx)?;
    let rest = model.restricted()?;
    let bags = td_search::decompose(ctx, &rest.graph()?, &Default::default())?.decomposition;
    let (ln_sum, marginals) = rest.marginals(&bags)?;
    let known = 2_f64.ln() + f64::from(5 * COUNT / 2 - 1) * 1e100_f64.ln();
    assert!((ln_sum - known).abs() < 5e-9, "{ln_sum} against {known}");
    let mut chance = 0.5;
    for marginal in &marginals {
        assert!((marginal?[0] - chance).abs() < 1e-10);
        chance = 0.7 * chance + 0.4 * (1.0 - chance);
    }
    Ok(())
}

#[test]
fn large_tables_are_shared_among_threads() -> Result<()> {
    let rng = &mut Rng::with_seed(1);
    let pairs = (0..10).flat_map(|second| (0..second).map(move |first| vec![first, second]));
    let factors = pairs.map(|scope| (scope, (0..9).map(|_| rng.f64()).collect())).collect();
    Case { sizes: vec![3; 10], factors }.check(&em_io::Config::new().threads(3).build()?, rng)
}

#[test]
fn a_long_chain_of_tiny_numbers_does_not_underflow() -> Result<()> {
    let ctx = &roomy();
    let mut model = Model::new(ctx, &[2; 500])?;
    model.add_factor(&[0], &[1e-300, 3e-300])?;
    let edges = Vec::from_iter((1..500).map(|to| Edge::new(to - 1, to)));
    edges.iter().try_for_each(|edge| {
        model.add_factor(&[edge.from, edge.to], &[1e-200, 0.0, 0.0, 1e-200])
    })?;
    let bags = td_search::decompose(ctx, &model.graph()?, &Default::default())?.decomposition;
    let (ln_sum, marginals) = model.marginals(&bags)?;
    assert!((ln_sum - 4e-300_f64.ln() - 499.0 * 1e-200_f64.ln()).abs() < 1e-6);
    assert!(marginals.iter().all(|marginal| (marginal[1] - 0.75).abs() < 1e-6));
    Ok(())
}

#[test]
fn what_is_no_factor_is_refused() -> Result<()> {
    let mut model = Model::new(&roomy(), &[2, 2])?;
    for (scope, table) in [
        (&[0, 0][..], &[1.0; 4][..]),
        (&[2], &[1.0; 2]),
        (&[0], &[1.0]),
        (&[0], &[1.0, -1.0]),
        (&[], &[f64::NAN]),
    ] {
        assert!(model.add_factor(scope, table).is_err());
        let case = Case { sizes: vec![2, 2], factors: vec![(scope.into(), table.into())] };
        assert!(case.streamed(&roomy()).and_then(|model| model.restricted().map(drop)).is_err());
        assert!(case.streamed(&roomy()).and_then(|model| model.load()).is_err());
    }
    Ok(())
}
