//! The quick pass against the definition, brute-force treewidth and families of known width.

use em_graph::Edge;
use em_io::{Config, Error, Result};
use graph_gen::{Family, Generator};
use td_search::{Options, decompose, find_order};
use testkit::{
    Listing, Machine, Rng, TestGraph, check, check_cases, order_width, roomy, treewidth,
};

fn seeded(rng: &mut Rng) -> Options {
    let mut options = Options::default();
    options.seed = rng.u64(..);
    options
}

#[test]
fn the_bounds_enclose_the_treewidth() {
    check_cases(1000, |input: TestGraph<12>, mut rng: Rng| -> Result<()> {
        let mut options = seeded(&mut rng);
        options.sufficient_width = rng.u32(..6);
        let found = find_order(&roomy(), &input.graph(), &options)?;
        let truth = treewidth(&input.adjacency());
        assert!(found.lower_bound <= truth);
        assert!(order_width(input.adjacency(), &found.order) <= found.width);
        assert!(found.width <= options.sufficient_width.max(truth + 1));
        Ok(())
    });
}

#[test]
fn every_decomposition_is_valid_and_as_wide_as_claimed() {
    check_cases(300, |input: TestGraph<500>, mut rng: Rng| -> Result<()> {
        let (ctx, options) = (roomy(), seeded(&mut rng));
        let found = decompose(&ctx, &input.edge_list(&ctx), &options)?;
        assert!(Listing::of(&found.decomposition).decomposes(&input.adjacency()));
        let ordered = find_order(&ctx, &input.graph(), &options)?;
        assert!(order_width(input.adjacency(), &ordered.order) <= ordered.width);
        assert!(found.lower_bound <= ordered.width);
        Ok(())
    });
}

#[test]
fn dense_pieces_glued_at_cut_vertices_are_put_together_again() {
    check(|pieces: [TestGraph<24>; 6], mut rng: Rng| -> Result<()> {
        let (mut edges, mut count) = (Vec::new(), 1);
        for piece in pieces {
            let cut = rng.u32(..count);
            let name = |vertex| if vertex == 0 { cut } else { count + vertex - 1 };
            edges.extend(piece.edges.iter().map(|edge| Edge::new(name(edge.from), name(edge.to))));
            count += piece.vertex_count.saturating_sub(1);
        }
        let input = TestGraph::<0>::shuffled(&mut rng, count, edges, 1.0);
        let found = find_order(&roomy(), &input.graph(), &seeded(&mut rng))?;
        assert!(order_width(input.adjacency(), &found.order) <= found.width);
        Ok(())
    });
}

#[test]
fn a_small_budget_gives_a_valid_answer_or_says_so() {
    check(|machine: Machine, input: TestGraph<300>| -> Result<()> {
        let ctx = machine.with_extra_memory(20_000).context();
        match decompose(&ctx, &input.edge_list(&ctx), &Options::default()) {
            Ok(found) => assert!(Listing::of(&found.decomposition).decomposes(&input.adjacency())),
            Err(error) => assert!(matches!(error, Error::OutOfMemory { .. })),
        }
        assert_eq!(ctx.available(), ctx.memory());
        Ok(())
    });
}

#[test]
fn the_families_come_close_to_their_widths() -> Result<()> {
    let ctx = roomy();
    for &family in Family::ALL {
        let generator = Generator::new(family, 20_000).k(5);
        let graph = generator.generate(&ctx)?;
        let found = decompose(&ctx, &graph, &Options::default())?;
        assert_eq!(found.decomposition.find_violation(&ctx, &graph)?, None, "{family}");
        let is_partial = matches!(family, Family::PartialKTree | Family::ThinPartialKTree);
        let allowed = generator.width_bound() + if is_partial { 2 } else { 0 };
        assert!(found.decomposition.width() <= allowed, "{family}: {:?}", found.decomposition);
        assert!(found.lower_bound <= generator.width_bound(), "{family}");
    }
    Ok(())
}

#[test]
fn a_graph_too_wide_for_min_fill_is_decomposed() -> Result<()> {
    let (ctx, mut rng) = (roomy(), Rng::with_seed(1));
    let edges = (0..9000).map(|_| Edge::new(rng.u32(..1500), rng.u32(..1500))).collect();
    let graph = TestGraph::<0> { vertex_count: 1500, edges }.edge_list(&ctx);
    let found = decompose(&ctx, &graph, &Options::default())?;
    assert_eq!(found.decomposition.find_violation(&ctx, &graph)?, None);
    assert!((513..1000).contains(&found.decomposition.width()));
    Ok(())
}

#[test]
fn threads_do_not_make_the_result_vary() -> Result<()> {
    let ctx = Config::new().threads(3).build()?;
    let graph = Generator::new(Family::Grid, 30_000).keep(0.8).generate(&ctx)?;
    let run = || Ok(Listing::of(&decompose(&ctx, &graph, &Options::default())?.decomposition));
    let runs = [run(), run(), run()].into_iter().collect::<Result<Vec<_>>>()?;
    assert!(runs[0] == runs[1] && runs[1] == runs[2]);
    Ok(())
}
