//! The widths of generated graphs in a budget that holds a small part of each, with fixed seeds and
//! counted work. A control shows that a width is missed without the step that it guards.

use em_io::Config;
use graph_gen::{Family, Generator};
use td_approx::{Effort, Options, Result, decompose};
use td_search::tuning::{Step, Tuning};
use testkit::roomy;

fn width(generator: Generator, effort: Effort, tuning: Tuning) -> Result<u32> {
    let config = Config::new().memory(384 << 10).block_size(512).simulated_disks(1).threads(2);
    let ctx = config.build()?;
    let graph = generator.generate(&ctx)?;
    assert!(
        td_search::memory_needed(graph.vertex_count().into(), graph.edge_count()) > 2 * 384_000
    );
    let mut options = Options::default();
    options.effort = effort;
    options.tuning = tuning;
    Ok(decompose(&ctx, &graph, &options)?.decomposition.width())
}

fn partial(family: Family) -> Generator {
    Generator::new(family, 6_000).k(8).keep(0.5)
}

#[test]
fn one_pass_keeps_its_widths() -> Result<()> {
    for (generator, most) in [
        (partial(Family::ThinPartialKTree), 9),
        (partial(Family::PartialKTree), 9),
        (Generator::new(Family::StripTree, 6_000).k(5).hubs(2).hub_share(0.1), 7),
        (Generator::new(Family::Ring, 6_000).k(4), 8),
        (Generator::new(Family::Pangenome, 9_000).k(6), 5),
    ] {
        let found = width(generator, Effort::Quick, Tuning::default())?;
        assert!(found <= most, "{found}: {generator:?}");
    }
    Ok(())
}

/// Whether one graph gets there changes with any byte of the budget, so this counts over several.
#[test]
fn more_passes_reach_the_treewidth() -> Result<()> {
    for (family, most) in [(Family::ThinPartialKTree, 5), (Family::PartialKTree, 3)] {
        let excess = |effort| -> Result<u32> {
            let of_seed = |seed| width(partial(family).seed(seed), effort, Tuning::default());
            (0..16).map(|seed| Ok(of_seed(seed)? - 8)).sum()
        };
        assert!(excess(Effort::Rounds(2))? <= most, "{family}");
        assert!(excess(Effort::Quick)? > most, "{family}");
    }
    let unrefined = Tuning::default().without(Step::Refine);
    assert!(width(partial(Family::ThinPartialKTree), Effort::Rounds(2), unrefined)? > 8);
    Ok(())
}

/// The limit of this machine is 109, and its cells hold a square of about 25 by 25.
#[test]
fn wide_graphs_within_the_limit_keep_their_widths_in_memory() -> Result<()> {
    for (generator, threads) in [
        (Generator::new(Family::Grid, 80 * 80), 8),
        (Generator::new(Family::Strip, 10_000).k(50), 2),
        (Generator::new(Family::Tube, 6_000).k(60), 3),
        (Generator::new(Family::Bar, 6_000).k(7), 1),
        (Generator::new(Family::DenseCore, 10_000).k(80), 4),
        (Generator::new(Family::Tiles, 8_000).k(6), 2),
        // Its hubs have a low degree.
        (Generator::new(Family::Tiles, 28_804).k(40), 2),
        // Each of its 70 tiles has to be swept from a corner.
        (Generator::new(Family::Tiles, 54_884).k(28), 2),
        // The passes leave a few bags of width 14.
        (Generator::new(Family::Strip, 40_000).k(12).seed(2), 2),
    ] {
        let config = Config::new().memory(1 << 20).block_size(2048).simulated_disks(1);
        let ctx = &config.threads(threads).build()?;
        let graph = &generator.generate(ctx)?;
        let found = decompose(ctx, graph, &Options::default())?.decomposition;
        assert_eq!(found.find_violation(&roomy(), graph)?, None);
        let inside = decompose(&roomy(), graph, &Options::default())?.decomposition.width();
        let outside = found.width();
        assert!(outside <= inside + (inside / 20).max(1), "{outside}, {inside}: {generator:?}");
    }
    Ok(())
}
