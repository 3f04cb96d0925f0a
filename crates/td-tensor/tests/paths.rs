//! Paths against all trees of a small network, and carried out on integer tensors.

use std::collections::{BTreeMap, BTreeSet};

use em_io::{Config, Error, Result};
use td_tensor::{Contraction, Network, Options, contract};
use testkit::{Rng, check_cases, roomy};

struct Case {
    inputs: Vec<Vec<usize>>,
    output: Vec<usize>,
    sizes: Vec<u64>,
}

/// A value for each index.
type Point = BTreeMap<usize, u64>;

/// Entries modulo 2^64, by the values of the indices.
#[derive(Clone)]
struct Tensor(BTreeSet<usize>, BTreeMap<Point, u64>);

impl Case {
    /// With hyperedges, repeats, scalars, sizes of 1, and often several components.
    fn random(rng: &mut Rng, tensors: usize, indices: usize) -> Self {
        let tensor = |_| (0..rng.usize(..4)).map(|_| rng.usize(..indices)).collect();
        let inputs: Vec<Vec<usize>> = (0..tensors).map(tensor).collect();
        let used = BTreeSet::from_iter(inputs.concat());
        let output = used.into_iter().filter(|_| rng.u8(..5) == 0).collect();
        Self { inputs, output, sizes: (0..indices).map(|_| rng.u64(1..4)).collect() }
    }

    fn contract(&self, threads: usize, options: &Options) -> Result<Contraction<usize>> {
        let network = Network::new(self.inputs.clone(), self.output.clone(), |&at| self.sizes[at])?;
        contract(&Config::new().threads(threads).build()?, &network, options)
    }

    fn size(&self, indices: &BTreeSet<usize>) -> f64 {
        indices.iter().map(|&index| self.sizes[index] as f64).product()
    }

    fn points(&self, indices: &BTreeSet<usize>, fixed: &Point) -> Vec<Point> {
        let mut points = vec![fixed.clone()];
        for &index in indices.iter().filter(|index| !fixed.contains_key(index)) {
            let with =
                |point: &Point, value| point.clone().into_iter().chain([(index, value)]).collect();
            points = points
                .iter()
                .flat_map(|point| (0..self.sizes[index]).map(|value| with(point, value)))
                .collect();
        }
        points
    }

    /// Sums the product of some tensors down to `kept`.
    fn sum(&self, tensors: &[Tensor], kept: BTreeSet<usize>, fixed: &Point) -> Tensor {
        let at = |indices: &BTreeSet<usize>, point: &Point| {
            Point::from_iter(indices.iter().map(|&i| (i, point[&i])))
        };
        let mut entries = BTreeMap::<Point, u64>::new();
        for point in
            self.points(&tensors.iter().flat_map(|tensor| tensor.0.clone()).collect(), fixed)
        {
            let factors = tensors.iter().map(|tensor| tensor.1[&at(&tensor.0, &point)]);
            let entry = entries.entry(at(&kept, &point)).or_default();
            *entry = entry.wrapping_add(factors.fold(1, u64::wrapping_mul));
        }
        Tensor(kept, entries)
    }

    fn fewest_flops(&self, tensors: &[BTreeSet<usize>]) -> f64 {
        let pairs =
            (0..tensors.len()).flat_map(|second| (0..second).map(move |first| (first, second)));
        let flops = pairs.map(|(first, second)| {
            let mut rest = tensors.to_vec();
            let mut both = &rest.remove(second) | &rest.remove(first);
            let flops = self.size(&both);
            both.retain(|index| {
                self.output.contains(index) || rest.iter().any(|other| other.contains(index))
            });
            rest.push(both);
            flops + self.fewest_flops(&rest)
        });
        flops.reduce(f64::min).unwrap_or(0.0)
    }

    /// Checks the result of the path, and its figures.
    fn carry_out(&self, found: &Contraction<usize>, rng: &mut Rng) {
        let none = &Point::new();
        let filled = |indices: &Vec<usize>| {
            let indices = BTreeSet::from_iter(indices.iter().copied());
            let entries = self.points(&indices, none).into_iter().map(|point| (point, rng.u64(..)));
            Tensor(indices.clone(), entries.collect())
        };
        let tensors = Vec::from_iter(self.inputs.iter().map(filled));
        let output = BTreeSet::from_iter(self.output.iter().copied());
        let sliced = BTreeSet::from_iter(found.sliced.iter().copied());
        let mut result = BTreeMap::<Point, u64>::new();
        let mut flops = 0.0;
        let mut largest =
            tensors.iter().map(|tensor| self.size(&(&tensor.0 - &sliced))).fold(1.0, f64::max);
        for fixed in self.points(&sliced, none) {
            let mut left = Vec::from_iter(tensors.iter().cloned().map(Some));
            for step in &found.ssa_path {
                let pair = step.map(|at| left[at].take().expect("each tensor is used once"));
                let mut kept = &pair[0].0 | &pair[1].0;
                flops += self.size(&(&kept - &sliced));
                kept.retain(|index| {
                    output.contains(index)
                        || left.iter().flatten().any(|other| other.0.contains(index))
                });
                largest = largest.max(self.size(&(&kept - &sliced)));
                left.push(Some(self.sum(&pair, kept, &fixed)));
            }
            let last = Vec::from_iter(left.into_iter().flatten());
            assert_eq!(last.len(), 1);
            for (point, entry) in self.sum(&last, output.clone(), &fixed).1 {
                let total = result.entry(point).or_default();
                *total = total.wrapping_add(entry);
            }
        }
        assert_eq!(result, self.sum(&tensors, output, none).1);
        assert!(tensors.len() == 1 || (flops.log2() - found.log2_flops).abs() < 1e-6);
        assert!((largest.log2() - found.log2_size).abs() < 1e-6);
    }
}

#[test]
fn a_small_network_gets_the_cheapest_of_all_trees() {
    check_cases(200, |mut rng: Rng, (): ()| -> Result<()> {
        let tensors = rng.usize(1..=6);
        let case = Case::random(&mut rng, tensors, 7);
        let found = case.contract(1, &Options::default())?;
        let sets =
            Vec::from_iter(case.inputs.iter().map(|tensor| tensor.iter().copied().collect()));
        assert!(found.is_optimal);
        assert!((found.log2_flops - case.fewest_flops(&sets).max(1.0).log2()).abs() < 1e-6);
        case.carry_out(&found, &mut rng);
        Ok(())
    });
}

#[test]
fn any_path_gives_the_networks_value_within_the_limit() {
    check_cases(60, |mut rng: Rng, (): ()| -> Result<()> {
        let tensors = rng.usize(1..30);
        let case = Case::random(&mut rng, tensors, 8);
        let mut options = Options::default();
        options.seed = rng.u64(..);
        options.max_log2_size = rng.bool().then(|| 4.0 * rng.f64());
        let threads = rng.usize(1..3);
        let found = case.contract(threads, &options)?;
        assert!(options.max_log2_size.is_none_or(|limit| found.log2_size <= limit + 1e-6));
        assert_eq!(case.contract(threads, &options)?.ssa_path, found.ssa_path);
        case.carry_out(&found, &mut rng);
        Ok(())
    });
}

#[test]
fn a_long_chain_of_matrices_is_taken_from_its_vector() -> Result<()> {
    let inputs = (0..200).map(|at| vec![at, at + 1]).chain([vec![200]]);
    let network = Network::new(inputs, [0], |_| 10)?;
    let found = contract(&roomy(), &network, &Options::default())?;
    assert!((found.log2_flops - 20_000_f64.log2()).abs() < 1e-6, "{}", found.log2_flops);
    Ok(())
}

#[test]
fn a_deadline_that_has_passed_still_gives_a_path() -> Result<()> {
    let mut rng = Rng::with_seed(1);
    let case = Case::random(&mut rng, 40, 8);
    let mut options = Options::default();
    options.stop = options.stop.at(std::time::Instant::now());
    options.max_log2_size = Some(2.0);
    case.carry_out(&case.contract(2, &options)?, &mut rng);
    Ok(())
}

#[test]
fn what_is_no_network_is_refused() {
    let is_refused = |inputs: &[&str], output: &str, size: u64| {
        let network =
            Network::new(inputs.iter().map(|tensor| tensor.chars()), output.chars(), |_| size);
        matches!(network, Err(Error::InvalidInput(_)))
    };
    assert!(is_refused(&[], "", 2) && is_refused(&["ab"], "c", 2) && is_refused(&["ab"], "", 0));
    assert!(!is_refused(&["ab", ""], "ba", 1));
}

#[test]
fn a_given_path_is_checked_and_improved() -> Result<()> {
    let ctx = &roomy();
    let matrices = (0..20).map(|at| vec![at, at + 1]);
    let network = &Network::new(matrices.chain([vec![20]]), [0], |_| 16)?;
    let from_the_left =
        Vec::from_iter((0..20).map(|step| [if step == 0 { 0 } else { 20 + step }, step + 1]));
    let improve = |path| td_tensor::improve(ctx, network, path, &[7], &Options::default());
    let found = improve(&from_the_left)?;
    assert!(found.sliced.is_empty() && (found.log2_flops.exp2() - 20.0 * 256.0).abs() < 1e-6);
    assert!(improve(&from_the_left[1..]).is_err() && improve(&[[0, 1]; 20]).is_err());
    Ok(())
}
