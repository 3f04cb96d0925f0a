//! The objectives, the minimal triangulation and the bramble against their definitions.

use std::collections::BTreeSet;

use em_io::{Config, Error, Result};
use td_search::{
    Effort, Options, bounds, find_order,
    objective::{self, COST, Figures, Goal},
};
use testkit::{Rng, TestGraph, check, check_cases, eliminate, roomy, treewidth};

type Lists = Vec<BTreeSet<u32>>;

/// The width, cost, fill, height and flops of an order, by eliminating it.
fn figures(lists: &Lists, sizes: &[f64], order: &[u32]) -> [f64; 5] {
    let later = eliminate(lists.clone(), order);
    let bags = Vec::from_iter(order.iter().zip(&later).map(|(&own, rest)| rest | &[own].into()));
    let maximal =
        bags.iter().filter(|bag| !bags.iter().any(|other| other != *bag && bag.is_subset(other)));
    let cost = maximal.map(|bag| bag.iter().map(|&vertex| sizes[vertex as usize]).product::<f64>());
    let mut depths = vec![0; lists.len()];
    for (&vertex, rest) in order.iter().zip(&later).rev() {
        depths[vertex as usize] =
            1 + rest.iter().map(|&above| depths[above as usize]).max().unwrap_or(0);
    }
    let count = |lists: &Lists| lists.iter().map(BTreeSet::len).sum::<usize>() as f64;
    let width = later.iter().map(BTreeSet::len).max().unwrap_or(0);
    let height: u32 = depths.into_iter().max().unwrap_or(0);
    let flops = later.iter().map(|rest| (rest.len() + 1).pow(2)).sum::<usize>() as f64;
    [
        width as f64,
        cost.sum::<f64>().max(1.0),
        count(&later) - count(lists) / 2.0,
        height.into(),
        flops,
    ]
}

fn least_over_all_orders(
    lists: &Lists,
    sizes: &[f64],
    order: &mut [u32],
    fixed: usize,
) -> [f64; 5] {
    let mut least = figures(lists, sizes, order);
    let len = order.len();
    for next in (fixed..len).filter(|_| fixed + 1 < len) {
        order.swap(fixed, next);
        let found = least_over_all_orders(lists, sizes, order, fixed + 1);
        least = std::array::from_fn(|at| least[at].min(found[at]));
        order.swap(fixed, next);
    }
    least
}

fn random_sizes(rng: &mut Rng, count: u32) -> Vec<f64> {
    let most = rng.u32(1..12);
    (0..count).map(|_| rng.u32(1..=most).into()).collect()
}

#[test]
fn each_objective_reaches_the_best_of_all_orders() {
    check_cases(40, |input: TestGraph<7>, mut rng: Rng| -> Result<()> {
        let lists = &input.adjacency();
        // Only with a size of 1 can needless fill lower the cost, by merging bags.
        let sizes = random_sizes(&mut rng, input.vertex_count);
        let sizes = &Vec::from_iter(sizes.iter().map(|size| size + 1.0));
        let least =
            least_over_all_orders(lists, sizes, &mut Vec::from_iter(0..input.vertex_count), 0);
        for (at, objective) in objective::all().enumerate() {
            let mut options = Options::default();
            options.goal = Goal::new(objective).with_sizes(sizes.iter().copied())?;
            options.effort = Effort::Rounds(5);
            let order = find_order(&roomy(), &input.graph(), &options)?.order;
            assert_eq!(figures(lists, sizes, &order)[at], least[at], "{}", objective.name());
        }
        Ok(())
    });
}

#[test]
fn the_figures_of_any_order_are_as_defined() {
    check(|input: TestGraph<60>, mut rng: Rng| -> Result<()> {
        let sizes = random_sizes(&mut rng, input.vertex_count);
        let order = rng.permutation(sizes.len());
        let goal = Goal::default().with_sizes(sizes.iter().copied())?;
        let found = Figures::of(&roomy(), &input.graph(), &order, &goal)?;
        let [width, cost, fill, height, flops] = figures(&input.adjacency(), &sizes, &order);
        assert_eq!(
            [found.width.into(), found.fill as f64, found.height.into(), found.flops],
            [width, fill, height, flops]
        );
        assert!((found.log2_cost - cost.log2()).abs() < 1e-6);
        Ok(())
    });
}

#[test]
fn each_objective_is_repeatable_in_any_budget_or_says_why_not() {
    check_cases(40, |input: TestGraph<200>, mut rng: Rng| -> Result<()> {
        let ctx = Config::new()
            .memory(40_000 << rng.u32(..8))
            .block_size(64)
            .threads(rng.usize(1..4))
            .build()?;
        let sizes = random_sizes(&mut rng, input.vertex_count);
        let mut options = Options::default();
        let objective = objective::all().nth(rng.usize(1..5)).unwrap_or(COST);
        options.goal = Goal::new(objective).with_sizes(sizes.iter().copied())?;
        let run = || {
            find_order(&ctx, &input.graph(), &options)
                .map(|found| (found.order.to_vec(), found.width))
        };
        match run() {
            Ok((order, width)) => {
                assert_eq!(order.len(), sizes.len());
                assert!(figures(&input.adjacency(), &sizes, &order)[0] <= width.into());
                assert_eq!(run()?.0, order);
            }
            Err(error) => assert!(matches!(error, Error::OutOfMemory { .. })),
        }
        Ok(())
    });
}

/// It is minimal if each fill edge is the only chord of a cycle of four (Rose, Tarjan and Lueker).
#[test]
fn the_result_is_a_minimal_triangulation() {
    check(|input: TestGraph<150>, mut rng: Rng| -> Result<()> {
        let mut options = Options::default();
        options.effort = [Effort::Quick, Effort::Rounds(2)][rng.usize(..2)];
        let order = find_order(&roomy(), &input.graph(), &options)?.order;
        let lists = input.adjacency();
        let mut filled = lists.clone();
        for (&vertex, later) in order.iter().zip(eliminate(lists.clone(), &order)) {
            later.iter().for_each(|&other| _ = filled[other as usize].insert(vertex));
            filled[vertex as usize].extend(later);
        }
        for (own, all) in lists.iter().zip(&filled) {
            for &other in all.difference(own) {
                let common = all & &filled[other as usize];
                assert!(common.iter().any(|&v| common.difference(&filled[v as usize]).count() > 1));
            }
        }
        Ok(())
    });
}

#[test]
fn no_bramble_is_above_the_treewidth() {
    check_cases(300, |input: TestGraph<16>, mut rng: Rng| -> Result<()> {
        let bound = bounds::crossing_paths(&roomy(), &input.graph(), rng.u32(..8), 20)?;
        assert!(bound <= treewidth(&input.adjacency()));
        Ok(())
    });
}

#[test]
fn a_search_that_goes_on_is_no_worse_than_its_start() {
    check_cases(40, |input: TestGraph<40>, mut rng: Rng| -> Result<()> {
        let lists = &input.adjacency();
        let sizes = &vec![2.0; lists.len()];
        let stopped = em_io::Stop::default().at(std::time::Instant::now());
        for (at, objective) in objective::all().enumerate() {
            let mut options = Options::default();
            options.goal = Goal::new(objective);
            let first = find_order(&roomy(), &input.graph(), &options)?;
            options.start =
                Some(td_search::Start::new(first.order.iter().copied(), first.lower_bound));
            options.portfolio = td_search::Portfolio::only(td_search::heuristic::SWEEP);
            options.stop = if rng.bool() { stopped.clone() } else { Default::default() };
            let second = find_order(&roomy(), &input.graph(), &options)?;
            assert!(
                figures(lists, sizes, &second.order)[at] <= figures(lists, sizes, &first.order)[at]
            );
            assert!(second.lower_bound >= first.lower_bound);

            options.start =
                Some(td_search::Start::new((0..=input.vertex_count).skip(1).chain([0]), 0));
            assert!(matches!(
                find_order(&roomy(), &input.graph(), &options),
                Err(Error::InvalidInput(_))
            ));
        }
        Ok(())
    });
}
