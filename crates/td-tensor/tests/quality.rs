//! The flops of generated networks, with a fixed seed and counted work. A control shows that each
//! figure is missed without the step that it guards.

use std::collections::BTreeMap;

use em_io::Result;
use td_search::tuning::Step;
use td_tensor::{Network, Options, contract};
use testkit::{Rng, roomy};

/// The indices of each tensor.
type Tensors = Vec<Vec<usize>>;

fn lattice(side: usize) -> Tensors {
    let mut tensors = vec![Vec::new(); side * side];
    let right = (0..side * side).filter(|at| at % side + 1 < side).map(|at| [at, at + 1]);
    let down = (side..side * side).map(|at| [at - side, at]);
    for (index, ends) in right.chain(down).enumerate() {
        ends.into_iter().for_each(|end| tensors[end].push(index));
    }
    tensors
}

/// A random network in which each tensor has three indices.
fn cubic(count: usize) -> Tensors {
    let ends = Rng::with_seed(1).permutation(3 * count);
    ends.chunks(3).map(|ends| ends.iter().map(|&end| end as usize / 2).collect()).collect()
}

fn pin(
    tensors: Tensors,
    seed: u64,
    max_log2_size: Option<f64>,
    most: f64,
    guarded: &[Step],
) -> Result<()> {
    let network = Network::new(tensors, [], |index| if index % 3 == 0 { 3 } else { 2 })?;
    let mut options = Options::default();
    options.max_log2_size = max_log2_size;
    options.seed = seed;
    let found = contract(&roomy(), &network, &options)?.log2_flops;
    assert!(found <= most, "{found} against {most}");
    for &step in guarded {
        let mut control = options.clone();
        control.tuning = control.tuning.without(step);
        assert!(contract(&roomy(), &network, &control)?.log2_flops > most, "{most} without {step}");
    }
    Ok(())
}

#[test]
fn whole_networks_keep_their_flops() -> Result<()> {
    pin(lattice(8), 0, None, 16.8, &[Step::AnnealRegion])?;
    pin(cubic(100), 0, None, 21.37, &[Step::AnnealRegion])
}

#[test]
fn a_sliced_network_keeps_its_flops() -> Result<()> {
    pin(cubic(80), 1, Some(9.0), 18.19, &[Step::AnnealRegion])
}

/// Each square has an index, which a chain of tensors along each of its four lines shares.
fn queens(side: usize) -> Tensors {
    let squares = side * side;
    let mut tensors = Vec::from_iter((0..squares).map(|square| vec![square]));
    let mut lines = BTreeMap::<_, Vec<usize>>::new();
    for square in 0..squares {
        let (row, column) = (square / side, square % side);
        for line in [row, column, row + column, side + row - column].into_iter().enumerate() {
            lines.entry(line).or_default().push(square);
        }
    }
    let mut bond = squares;
    for line in lines.values() {
        tensors.push(vec![bond]);
        tensors.extend(line.iter().zip(bond..).map(|(&square, bond)| vec![bond, square, bond + 1]));
        tensors.push(vec![bond + line.len()]);
        bond += line.len() + 1;
    }
    tensors
}

/// From the order for the cost alone it is 2^123.
#[test]
fn a_lattice_of_chains_is_cut_as_for_the_width() -> Result<()> {
    let network = Network::new(queens(28), [], |_| 2)?;
    let found = contract(&roomy(), &network, &Options::default())?.log2_flops;
    assert!(found < 112.0, "{found}");
    Ok(())
}
