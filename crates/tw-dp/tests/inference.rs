//! Inference against a sum over all assignments, on any decomposition and in tiny budgets.

use em_graph::Edge;
use em_io::{Context, Source};
use testkit::{Machine, Rng, TestGraph, check, roomy};
use tw_dp::{Result, inference::Model};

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

    fn product(&self, values: &[u32]) -> f64 {
        let row = |scope: &[u32]| {
            scope.iter().fold(0, |row, &v| row * self.sizes[v as usize] + values[v as usize])
        };
        self.factors.iter().map(|(scope, table)| table[row(scope) as usize]).product()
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

    fn check(&self, ctx: &Context, rng: &mut Rng) -> Result<()> {
        let is_close = |a: f64, b: f64| a == b || (a - b).abs() < 1e-9;
        let model = self.model(ctx)?;
        let edges = model.graph()?.edges().reader()?.into_vec()?;
        let bags =
            TestGraph::<0> { vertex_count: self.sizes.len() as u32, edges }.any_decomposition(rng);
        let mut sums = Vec::from_iter(self.sizes.iter().map(|&size| vec![0.0; size as usize]));
        let mut total = 0.0;
        let mut most = 0.0_f64;
        for values in self.assignments() {
            let product = self.product(&values);
            total += product;
            most = most.max(product);
            sums.iter_mut().zip(values).for_each(|(sums, value)| sums[value as usize] += product);
        }
        assert!(is_close(model.ln_partition(&bags)?, total.ln()));
        let (ln_most, values) = model.likeliest(&bags)?;
        assert!(is_close(ln_most, most.ln()) && is_close(self.product(&values).ln(), most.ln()));
        let (_, marginals) = model.marginals(&bags)?;
        assert!(marginals.iter().map(Vec::len).eq(sums.iter().map(Vec::len)));
        let expected = sums.iter().flatten().map(|sum| if total > 0.0 { sum / total } else { 0.0 });
        assert!(
            marginals
                .iter()
                .flatten()
                .zip(expected)
                .all(|(&found, expected)| is_close(found, expected))
        );

        let mut domains = model.domains();
        match model.propagate(&mut domains)? {
            true => assert!(is_close(model.restricted(&domains)?.ln_partition(&bags)?, total.ln())),
            false => assert_eq!(total, 0.0),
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
    }
    Ok(())
}
