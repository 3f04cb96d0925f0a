//! Every method against the exact treewidth, for each k around it.

use em_io::Result as MachineResult;
use graph_gen::{Family, Generator};
use td_approx::{Error, Guarantee, Options, Result};
use testkit::{Listing, Machine, Rng, TestGraph, check_cases, k_tree, roomy};

const METHODS: [Guarantee; 5] = [
    Guarantee::BodlaenderKloks,
    Guarantee::Approx2,
    Guarantee::Approx3,
    Guarantee::Approx4,
    Guarantee::Approx5,
];

fn alone() -> Options {
    let mut options = Options::default();
    options.is_without_shortcuts = true;
    options
}

fn treewidth<const MOST: u32>(input: &TestGraph<MOST>) -> MachineResult<u32> {
    let mut options = td_search::Options::default();
    options.effort = td_search::Effort::Exact;
    Ok(td_search::find_order(&roomy(), &input.graph(), &options)?.lower_bound)
}

#[test]
fn the_bound_is_kept_and_no_is_true() {
    check_cases(60, |mut rng: Rng, (): ()| -> Result<()> {
        let (ctx, count, width, keep) =
            (roomy(), rng.u32(1..70), rng.u32(1..=7), 0.4 + 0.6 * rng.f32());
        let edges = k_tree(&mut rng, count, width, 6);
        let input = TestGraph::<70>::shuffled(&mut rng, count, edges, keep);
        let truth = treewidth(&input)?;
        for (method, k) in METHODS
            .into_iter()
            .flat_map(|method| (0..=(truth + 1).min(3)).map(move |k| (method, k)))
        {
            // Alone, the automaton takes seconds at k = 3.
            let is_quick = k < 3 || method != Guarantee::BodlaenderKloks;
            let options = if is_quick && rng.u8(..4) > 0 { alone() } else { Options::default() };
            match method.decompose(&ctx, &input.edge_list(&ctx), k, &options)? {
                Some(found) => assert!(
                    found.width() <= method.width(k)
                        && Listing::of(&found).decomposes(&input.adjacency())
                ),
                None => assert!(k < truth, "{method:?} refuses {k}: {input:?}"),
            }
        }
        Ok(())
    });
}

#[test]
fn larger_graphs_are_decomposed_and_the_grid_is_refused() -> Result<()> {
    let (ctx, options) = (roomy(), alone());
    let grid = Generator::new(Family::Grid, 400).generate(&ctx)?;
    for method in METHODS {
        assert!(method.decompose(&ctx, &grid, 2, &options)?.is_none());
        assert!(matches!(
            method.decompose(&ctx, &grid, 20, &options),
            Err(Error::KTooLarge { .. })
        ));
        for family in [Family::Strip, Family::PartialKTree, Family::CompleteBipartite] {
            let graph = Generator::new(family, 400).k(2).generate(&ctx)?;
            let found = method.decompose(&ctx, &graph, 2, &options)?.expect("the treewidth is 2");
            assert!(
                found.width() <= method.width(2) && found.find_violation(&ctx, &graph)?.is_none()
            );
        }
    }
    Ok(())
}

#[test]
fn algorithm_4_works_beyond_memory() {
    check_cases(4, |machine: Machine, mut rng: Rng| -> Result<()> {
        let ctx = machine.with_extra_memory(200_000).context();
        let graph = Generator::new(Family::Tree, 20_000).seed(rng.u64(..)).generate(&ctx)?;
        let found =
            Guarantee::BodlaenderKloks.decompose(&ctx, &graph, 1, &alone())?.expect("a tree");
        assert!(
            found.width() == 1
                && found.find_violation(&ctx, &graph)?.is_none()
                && ctx.io().blocks() > 0
        );
        Ok(())
    });
}

#[test]
fn the_exact_ones_work_beyond_memory_up_to_the_largest_k() {
    check_cases(1, |mut rng: Rng, (): ()| -> Result<()> {
        let machine = em_io::Config::new().memory(1 << 20).block_size(1 << 10).simulated_disks(1);
        let families = [Family::Strip, Family::ThinPartialKTree, Family::StripTree];
        let trees = (3..=6).flat_map(|k| families.map(|f| (Guarantee::BodlaenderKloks, f, k)));
        let paths = (2..=3).map(|k| (Guarantee::Pathwidth, Family::Strip, k));
        for (method, family, k) in trees.chain(paths) {
            let ctx = &machine.clone().threads(2).build()?;
            let graph = Generator::new(family, 8_000).k(k).seed(rng.u64(..)).generate(ctx)?;
            assert!(!td_stream::fits(ctx, graph.vertex_count(), graph.edge_count()));
            let found = method.decompose(ctx, &graph, k, &Options::default())?.expect("within k");
            assert!(found.width() <= k && found.find_violation(ctx, &graph)?.is_none());
        }
        Ok(())
    });
}

#[test]
fn the_practical_method_answers_where_the_papers_cannot() -> Result<()> {
    let ctx =
        &em_io::Config::new().memory(1 << 20).block_size(1 << 10).simulated_disks(1).build()?;
    let tree = &Generator::new(Family::Tree, 50).generate(ctx)?;
    let ladder = &Generator::new(Family::Strip, 60_000).k(2).generate(ctx)?;
    let dense = &Generator::new(Family::PartialKTree, 200).k(12).keep(1.0).generate(ctx)?;
    for method in METHODS.into_iter().chain([Guarantee::Pathwidth]) {
        for (graph, k) in [(tree, 7), (ladder, 2 + u32::from(method == Guarantee::Pathwidth))] {
            let found = method.decompose(ctx, graph, k, &Options::default())?.expect("within k");
            assert!(
                found.width() <= method.width(k) && found.find_violation(ctx, graph)?.is_none()
            );
        }
        assert!(method.decompose(ctx, dense, 11, &Options::default())?.is_none());
        assert!(matches!(method.decompose(ctx, tree, 7, &alone()), Err(Error::KTooLarge { .. })));
    }
    assert!(Guarantee::Approx4.decompose(ctx, ladder, 2, &alone()).is_err());
    Ok(())
}
