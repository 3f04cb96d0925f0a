//! Each order's figures against a plain symbolic elimination.

use std::collections::BTreeSet;

use td_sparse::{Cliques, Error, Options, Ordering, Result};
use testkit::{Rng, TestGraph, check, eliminate};

fn compressed(columns: &[Vec<u32>]) -> (Vec<u32>, Vec<u32>) {
    let ends = columns.iter().scan(0, |end, column| {
        *end += column.len() as u32;
        Some(*end)
    });
    ([0].into_iter().chain(ends).collect(), columns.concat())
}

fn constrained(rng: &mut Rng, count: usize) -> Options {
    let mut options = Options::default();
    options.groups = if rng.bool() {
        (0..count).map(|_| [0, 5, u32::MAX][rng.usize(..3)]).collect()
    } else {
        Vec::new()
    };
    options.last =
        if rng.bool() { (0..count).filter(|_| rng.u8(..5) == 0).collect() } else { Vec::new() };
    options
}

fn assert_describes(found: &Ordering, adjacency: Vec<BTreeSet<u32>>, options: &Options) {
    let count = adjacency.len();
    assert!(found.permutation.iter().map(|&column| found.inverse[column]).eq(0..count));
    let is_last = |column: &usize| options.last.contains(column);
    assert!(found.permutation.is_sorted_by_key(|own| (
        is_last(own),
        options.groups.get(*own).filter(|_| !is_last(own))
    )));
    let later = eliminate(
        adjacency,
        &Vec::from_iter(found.permutation.iter().map(|&column| column as u32)),
    );
    let below = Vec::from_iter(
        later
            .iter()
            .map(|rows| BTreeSet::from_iter(rows.iter().map(|&row| found.inverse[row as usize]))),
    );
    assert!(below.iter().map(|rows| rows.len() + 1).eq(found.column_counts.iter().copied()));
    assert!(below.iter().map(|rows| rows.first().copied()).eq(found.parents.iter().copied()));
    for place in 1..count {
        let is_same = below[place - 1].iter().eq([place].iter().chain(&below[place]));
        assert_eq!(found.supernodes.contains(&place), !is_same);
        // In a postorder, the column before one is its child, unless it has none.
        let is_postorder =
            found.parents[place - 1] == Some(place) || !found.parents.contains(&Some(place));
        assert!(is_postorder || !options.groups.is_empty() || !options.last.is_empty());
    }
}

/// Each vertex becomes up to so many twins.
fn blown_up(input: &TestGraph<120>, most: u32, rng: &mut Rng) -> Vec<BTreeSet<u32>> {
    let nodes = Vec::from_iter(
        (0..input.vertex_count).flat_map(|node| vec![node; rng.usize(1..=most as usize)]),
    );
    let around = input.adjacency();
    let is_joined = |a: u32, b: u32| a == b || around[a as usize].contains(&b);
    (0..)
        .zip(&nodes)
        .map(|(own, &node)| {
            (0..)
                .zip(&nodes)
                .filter(|&(other, &far)| other != own && is_joined(node, far))
                .map(|pair| pair.0)
                .collect()
        })
        .collect()
}

#[test]
fn the_tree_the_counts_and_the_supernodes_are_those_of_the_order() {
    check(|input: TestGraph<120>, mut rng: Rng| -> Result<()> {
        let adjacency = blown_up(&input, rng.u32(1..=3), &mut rng);
        let is_triangle = rng.bool();
        let column = |(own, rows): (u32, &BTreeSet<u32>)| {
            rows.iter().copied().filter(|&row| !is_triangle || row < own).collect()
        };
        let (starts, rows) = compressed(&Vec::from_iter((0..).zip(&adjacency).map(column)));
        let options = constrained(&mut rng, adjacency.len());
        assert_describes(&options.order(&starts, &rows)?, adjacency, &options);
        Ok(())
    });
}

#[test]
fn so_are_those_of_the_normal_equations() {
    check(|(): (), mut rng: Rng| -> Result<()> {
        let (height, width, most) = (rng.u32(1..40), rng.usize(..60), rng.usize(1..9));
        let columns = Vec::from_iter(
            (0..width).map(|_| Vec::from_iter((0..rng.usize(..=most)).map(|_| rng.u32(..height)))),
        );
        let meets =
            |a: usize, b: usize| a != b && columns[a].iter().any(|row| columns[b].contains(row));
        let adjacency = (0..width).map(|own| {
            (0..width).filter(|&other| meets(own, other)).map(|other| other as u32).collect()
        });
        let ((starts, rows), options) = (compressed(&columns), constrained(&mut rng, width));
        assert_describes(
            &options.order_columns(height as usize, &starts, &rows)?,
            adjacency.collect(),
            &options,
        );
        Ok(())
    });
}

#[test]
fn cliques_decompose_the_graph_and_no_merge_is_left_that_gains() {
    check(|input: TestGraph<120>, _: ()| -> Result<()> {
        let sums = [Cliques::Maximal, Cliques::Merged].map(|kind| {
            let mut options = Options::default();
            options.cliques = Some(kind);
            let cliques = options.order_graph(&input.graph()).unwrap().cliques;
            let has =
                |place: usize, column: u32| cliques[place].columns.contains(&(column as usize));
            assert!(input.edges.iter().all(|edge| (0..cliques.len()).any(|own| has(
                own, edge.from
            ) && has(
                own, edge.to
            ))));
            for column in 0..input.vertex_count {
                let is_top = |&own: &usize| {
                    has(own, column)
                        && cliques[own].parent.is_none_or(|parent| !has(parent, column))
                };
                assert_eq!((0..cliques.len()).filter(is_top).count(), 1);
            }
            for (own, parent) in
                cliques.iter().filter_map(|own| Some((&own.columns, &cliques[own.parent?].columns)))
            {
                let both = BTreeSet::from_iter(own.iter().chain(parent)).len();
                assert!(
                    kind == Cliques::Maximal
                        || both.pow(3) >= own.len().pow(3) + parent.len().pow(3)
                );
            }
            cliques.iter().map(|own| own.columns.len().pow(3)).sum::<usize>()
        });
        assert!(sums[1] <= sums[0]);
        Ok(())
    });
}

#[test]
fn faulty_columns_are_errors() {
    let faults: [(&[i32], &[i32]); 6] = [
        (&[], &[]),
        (&[1, 1], &[0]),
        (&[0, 1, 0], &[0]),
        (&[0, 2], &[0]),
        (&[0, 1], &[1]),
        (&[0, 1], &[-1]),
    ];
    for (starts, rows) in faults {
        assert!(
            matches!(td_sparse::order(starts, rows), Err(Error::InvalidInput(_))),
            "{starts:?}"
        );
    }
}
