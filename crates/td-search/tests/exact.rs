//! The longer searches against a plain subset programme, and against widths that are known.

use std::time::{Duration, Instant};

use em_io::{Config, Result, Stop};
use graph_gen::{Family, Generator};
use td_search::{Effort, Options, decompose, find_order};
use testkit::{Rng, TestGraph, check, check_cases, k_tree, order_width, roomy, treewidth};

fn with(effort: Effort, sufficient_width: u32) -> Options {
    let mut options = Options::default();
    (options.effort, options.sufficient_width) = (effort, sufficient_width);
    options
}

#[test]
fn exact_and_decide_agree_with_the_subset_programme() {
    check_cases(300, |input: TestGraph<16>, (): ()| -> Result<()> {
        let (ctx, graph, truth) = (roomy(), input.graph(), treewidth(&input.adjacency()));
        let found = find_order(&ctx, &graph, &with(Effort::Exact, 0))?;
        assert_eq!([found.lower_bound, order_width(input.adjacency(), &found.order)], [truth; 2]);
        for k in truth.saturating_sub(2)..truth + 2 {
            let found = find_order(&ctx, &graph, &with(Effort::Decide, k))?;
            assert!(
                found.lower_bound <= truth
                    && order_width(input.adjacency(), &found.order) <= found.width
            );
            assert!(if k < truth { found.lower_bound > k } else { found.width <= k });
        }
        Ok(())
    });
}

#[test]
fn a_partial_k_tree_is_never_found_wider_than_k() {
    check_cases(200, |mut rng: Rng, (): ()| -> Result<()> {
        let (count, k, reach, keep) =
            (rng.u32(20..=60), rng.u32(2..12), rng.usize(1..60), 0.4 + 0.5 * rng.f32());
        let edges = k_tree(&mut rng, count, k, reach);
        let input = TestGraph::<60>::shuffled(&mut rng, count, edges, keep);
        let found = find_order(&roomy(), &input.graph(), &with(Effort::Exact, 0))?;
        assert!(
            found.lower_bound <= k
                && order_width(input.adjacency(), &found.order) == found.lower_bound
        );
        Ok(())
    });
}

#[test]
fn more_rounds_are_valid_repeatable_and_no_worse_in_any_budget() {
    check(|input: TestGraph<300>, mut rng: Rng| -> Result<()> {
        let needed = td_search::memory_needed(input.vertex_count.into(), input.edges.len() as u64);
        let memory = (2 * needed as usize) << rng.u32(..6);
        let ctx = Config::new().memory(memory).block_size(64).threads(rng.usize(1..3)).build()?;
        let quick = find_order(&ctx, &input.graph(), &Options::default())?.width;
        let run = || {
            find_order(&ctx, &input.graph(), &with(Effort::Rounds(5), 0))
                .map(|found| (found.order.to_vec(), found.width))
        };
        let (order, width) = run()?;
        assert!(order_width(input.adjacency(), &order) <= width && width <= quick);
        assert_eq!(run()?.0, order);
        Ok(())
    });
}

#[test]
fn a_stop_ends_the_search_with_the_best_so_far() -> Result<()> {
    let (ctx, mut options) = (roomy(), with(Effort::Exact, 0));
    let grid = Generator::new(Family::Grid, 900).generate(&ctx)?;
    options.stop = Stop::default().at(Instant::now() + Duration::from_secs(2));
    match decompose(&ctx, &grid, &options) {
        Ok(found) => assert!(
            !found.is_optimal() && found.decomposition.find_violation(&ctx, &grid)?.is_none()
        ),
        Err(error) => assert!(matches!(error, em_io::Error::Cancelled)),
    }
    Ok(())
}
