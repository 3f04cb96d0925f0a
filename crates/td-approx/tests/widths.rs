//! The width beyond memory against the width in memory, on machines whose cells hold a few thousand
//! vertices.

use em_graph::{Edge, EdgeList};
use em_io::{Config, Context, Source, from_iter};
use graph_gen::{Family, Generator};
use td_approx::{Options, Result, decompose};
use testkit::{Listing, Rng, check_cases, roomy};

fn small_machine(rng: &mut Rng) -> Config {
    let config = Config::new().memory(rng.usize(1 << 20..2 << 20)).block_size(1 << rng.u32(9..13));
    config.simulated_disks(rng.usize(1..3)).threads(rng.usize(1..5))
}

fn width(ctx: &Context, graph: &EdgeList, seed: u64) -> Result<u32> {
    let mut options = Options::default();
    options.seed = seed;
    let found = decompose(ctx, graph, &options)?.decomposition;
    assert_eq!(found.find_violation(&roomy(), graph)?, None);
    Ok(found.width())
}

/// The widths in memory and beyond it.
fn both_widths(generator: Generator, rng: &mut Rng) -> Result<[u32; 2]> {
    let ctx = small_machine(rng).build()?;
    let graph = generator.seed(rng.u64(..)).shuffled(rng.u32(..4) > 0).generate(&ctx)?;
    Ok([width(&roomy(), &graph, 0)?, width(&ctx, &graph, rng.u64(..))?])
}

fn assert_close(generator: Generator, rng: &mut Rng) -> Result<()> {
    let [inside, outside] = both_widths(generator, rng)?;
    assert!(outside <= inside + 1, "{outside} against {inside}: {generator:?}");
    Ok(())
}

#[test]
fn unbranched_graphs_come_within_one_of_their_widths_in_memory() {
    check_cases(20, |mut rng: Rng, (): ()| {
        let family = rng.choice([Family::Strip, Family::ThinPartialKTree]).unwrap();
        assert_close(Generator::new(family, 30_000).k(rng.u32(2..7)), &mut rng)
    });
}

#[test]
fn rings_come_within_one_of_their_widths_in_memory() {
    check_cases(12, |mut rng: Rng, (): ()| {
        assert_close(Generator::new(Family::Ring, 30_000).k(rng.u32(2..7)), &mut rng)
    });
}

#[test]
fn trees_of_strips_come_within_one_of_their_widths_in_memory() {
    check_cases(12, |mut rng: Rng, (): ()| {
        let generator = Generator::new(Family::StripTree, 30_000).k(rng.u32(2..7));
        assert_close(generator.hubs(rng.u32(..3)), &mut rng)
    });
}

#[test]
fn pangenomes_come_within_one_of_their_widths_in_memory() {
    check_cases(8, |mut rng: Rng, (): ()| {
        assert_close(Generator::new(Family::Pangenome, 40_000).k(rng.u32(1..9)), &mut rng)
    });
}

#[test]
fn hubs_do_not_widen_the_gap() {
    check_cases(16, |mut rng: Rng, (): ()| {
        let families = [Family::Strip, Family::Pangenome, Family::PartialKTree];
        let generator = Generator::new(rng.choice(families).unwrap(), 25_000).k(rng.u32(2..7));
        let share = rng.choice([0.02, 0.33, 1.0]).unwrap();
        assert_close(generator.hubs(rng.u32(1..4)).hub_share(share), &mut rng)
    });
}

#[test]
fn in_memory_each_hub_costs_about_one() {
    check_cases(40, |mut rng: Rng, (): ()| -> Result<()> {
        let families = Family::ALL.iter().filter(|&&family| family != Family::Grid);
        let family = *rng.choice(Vec::from_iter(families)).unwrap();
        let (k, hubs, seed) = (rng.u32(2..9), rng.u32(1..5), rng.u64(..));
        let member = |n| Generator::new(family, n).k(k).seed(seed);
        let ctx = roomy();
        let without = width(&ctx, &member(4_000).generate(&ctx)?, 0)?;
        let with = width(&ctx, &member(4_000 + hubs).hubs(hubs).generate(&ctx)?, 0)?;
        assert!(
            with <= without + hubs + 1,
            "{family}, k = {k}: {with} with {hubs}, else {without}"
        );
        Ok(())
    });
}

/// A sweep that starts between the ends of a long edge has two fronts, and so may each repair.
#[test]
fn strips_with_long_edges_come_within_one() -> Result<()> {
    let rng = &mut Rng::with_seed(1);
    let case = |_| -> Result<u32> {
        let ctx = small_machine(rng).build()?;
        let strip = Generator::new(Family::Strip, 40_000).k(6).shuffled(false).generate(&ctx)?;
        let mut edges = strip.into_edges().into_reader()?.into_vec()?;
        let starts = [rng.u32(1_000..5_000), rng.u32(20_000..25_000)];
        edges.extend(starts.map(|start| Edge::new(start, start + rng.u32(5_000..10_000))));
        let names = rng.permutation(40_000);
        let renamed = edges.iter().map(|e| Edge::new(names[e.from as usize], names[e.to as usize]));
        let graph = EdgeList::from_source(&ctx, 40_000, from_iter(renamed))?;
        width(&ctx, &graph, 0)
    };
    let widths = (0..12).map(case).collect::<Result<Vec<_>>>()?;
    assert!(widths.iter().all(|&width| width <= 7), "{widths:?}");
    Ok(())
}

#[test]
fn timing_does_not_change_the_result() {
    check_cases(10, |mut rng: Rng, (): ()| -> Result<()> {
        let families = [Family::StripTree, Family::PartialKTree, Family::ThinPartialKTree];
        let generator =
            Generator::new(rng.choice(families).unwrap(), 20_000).k(5).hubs(rng.u32(..2));
        let machine = small_machine(&mut rng).threads(rng.usize(2..17));
        let run = || -> Result<Listing> {
            let ctx = machine.clone().build()?;
            let found = decompose(&ctx, &generator.generate(&ctx)?, &Options::default())?;
            Ok(Listing::of(&found.decomposition))
        };
        assert!(run()? == run()?);
        Ok(())
    });
}
