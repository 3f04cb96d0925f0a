//! Both methods, and the dissection for the height, on machines where a window holds about a hundred vertices.

use std::sync::{
    Arc,
    atomic::{AtomicU32, Ordering::Relaxed},
};

use em_graph::{Edge, EdgeList};
use em_io::{Array, Config, Context, Source, Stop, Stream, from_iter};
use graph_gen::{Family, Generator};
use td_approx::{Earlier, Effort, Error, Method, Options, Portfolio, Result, decompose, order};
use td_search::{
    heuristic::{Heuristic, Task},
    objective::{Figures, Goal, HEIGHT},
};
use testkit::{Listing, Machine, Rng, TestGraph, check_cases, fail_each_io_on, roomy};

const METHODS: [Method; 2] = [Method::Sliding, Method::Multilevel];

fn using(method: Method) -> Options {
    let mut options = Options::default();
    options.method = method;
    options
}

#[test]
fn every_decomposition_is_valid_and_its_bound_is_true() {
    check_cases(60, |machine: Machine, input: TestGraph<1500>| -> Result<()> {
        let in_memory = decompose(&roomy(), &input.edge_list(&roomy()), &Options::default())?;
        for method in METHODS {
            let ctx = machine.with_extra_memory(50_000).context();
            let found = decompose(&ctx, &input.edge_list(&ctx), &using(method))?;
            assert!(Listing::of(&found.decomposition).decomposes(&input.adjacency()));
            assert!(found.lower_bound <= in_memory.decomposition.width());
            assert_eq!(found.simple_edges, input.simple_edges().len() as u64);
            drop(found);
            assert_eq!(ctx.available(), ctx.memory());
        }
        Ok(())
    });
}

#[test]
fn the_families_come_within_two_of_their_widths_in_memory() -> Result<()> {
    for &family in Family::ALL.iter().filter(|&&family| family != Family::Grid) {
        let ctx =
            Config::new().memory(1 << 20).block_size(2048).simulated_disks(1).threads(2).build()?;
        let graph = Generator::new(family, 30_000).k(3).generate(&ctx)?;
        let in_memory = decompose(&roomy(), &graph, &Options::default())?.decomposition.width();
        for method in METHODS {
            let found = decompose(&ctx, &graph, &using(method))?.decomposition;
            assert_eq!(found.find_violation(&ctx, &graph)?, None, "{family}, {method:?}");
            assert!(found.width() <= in_memory + 2, "{family}, {method:?}: {}", found.width());
        }
    }
    Ok(())
}

#[test]
fn a_graph_that_is_too_wide_is_refused_with_a_bound() -> Result<()> {
    let mut rng = Rng::with_seed(1);
    let edges: Vec<_> =
        (0..40_000).map(|_| Edge::new(rng.u32(..10_000), rng.u32(..10_000))).collect();
    for method in METHODS {
        let ctx = Config::new().memory(1 << 18).block_size(512).simulated_disks(1).build()?;
        let graph = EdgeList::from_source(&ctx, 10_000, from_iter(edges.clone()))?;
        let outcome = decompose(&ctx, &graph, &using(method));
        assert!(matches!(outcome, Err(Error::TooWide { lower_bound: 10.., .. })), "{outcome:?}");
        assert!(ctx.peak_scratch_bytes() < 20 * 8 * 40_000);
    }
    Ok(())
}

#[test]
fn disk_failures_are_reported() {
    for method in METHODS {
        fail_each_io_on(Machine::SMALLEST.with_extra_memory(30_000), |ctx| {
            decompose(ctx, &Generator::new(Family::Strip, 300).generate(ctx)?, &using(method))
        });
    }
}

/// Takes the vertices as they are numbered, border and all, and counts the windows that it sees.
struct Ascending(Arc<AtomicU32>);

impl Heuristic for Ascending {
    fn name(&self) -> &str {
        "ascending"
    }

    fn order(&self, ctx: &Context, task: Task<'_>) -> em_io::Result<Option<Array<u32>>> {
        self.0.fetch_add(u32::from(task.free() < task.graph().vertex_count()), Relaxed);
        Array::collect(ctx, task.graph().vertices()).map(Some)
    }
}

#[test]
fn a_heuristic_of_the_callers_own_orders_the_windows() -> Result<()> {
    let ctx =
        Config::new().memory(1 << 20).block_size(2048).simulated_disks(1).threads(2).build()?;
    let graph = Generator::new(Family::Strip, 30_000).k(5).generate(&ctx)?;
    let windows = Arc::new(AtomicU32::new(0));
    let mut options = Options::default();
    options.portfolio = Portfolio::only(Ascending(windows.clone()));
    let found = decompose(&ctx, &graph, &options)?;
    assert_eq!(found.decomposition.find_violation(&ctx, &graph)?, None);
    assert!(windows.load(Relaxed) > 5);
    Ok(())
}

#[test]
fn a_strip_that_peels_from_its_end_takes_one_pass() -> td_approx::Result<()> {
    let blocks = |seed| -> td_approx::Result<u64> {
        let config = em_io::Config::new().memory(128 << 10).block_size(64).threads(1);
        let ctx = config.simulated_disks(1).build()?;
        let strip = graph_gen::Generator::new(graph_gen::Family::Strip, 32_768)
            .seed(seed)
            .generate(&ctx)?;
        assert_eq!(
            td_approx::decompose(&ctx, &strip, &Default::default())?.decomposition.width(),
            3
        );
        Ok(ctx.io().blocks())
    };
    // Only with the second seed do safe reductions take the whole first cell.
    assert!(2 * blocks(1)? < 3 * blocks(0)?);
    Ok(())
}

fn for_height() -> Options {
    let mut options = Options::default();
    options.goal = Goal::new(HEIGHT);
    options
}

fn small_machine() -> Result<Context> {
    Ok(Config::new().memory(256 << 10).block_size(512).simulated_disks(1).threads(2).build()?)
}

fn height(ctx: &Context, graph: &EdgeList, options: &Options) -> Result<u32> {
    Ok(order(ctx, graph, options)?.figures.expect("the height is measured").height)
}

#[test]
fn a_low_order_has_the_figures_that_it_has_in_memory() {
    check_cases(40, |machine: Machine, input: TestGraph<600>| -> Result<()> {
        let ctx = machine.with_extra_memory(50_000).context();
        let sizes = Vec::from_iter((0..u64::from(input.vertex_count)).map(|vertex| 1 + vertex % 5));
        let mut options = for_height();
        let mut goal = Goal::default();
        // A graph that fits would need its sizes in the goal.
        if !td_stream::fits(&ctx, input.vertex_count, 0) {
            options.sizes = Some(Stream::from_slice(&roomy(), &sizes)?);
            goal = goal.with_sizes(sizes.iter().map(|&size| size as f64))?;
        }
        options.effort = Effort::Rounds(0);
        options.wants_figures = true;
        let found = order(&ctx, &input.edge_list(&ctx), &options)?;
        let vertices = found.order.into_reader()?.into_vec()?;
        let truth = Figures::of(&roomy(), &input.graph(), &vertices, &goal)?;
        let own = found.figures.expect("the height is measured");
        assert_eq!((own.width, own.fill, own.height), (truth.width, truth.fill, truth.height));
        assert!((own.log2_cost - truth.log2_cost).abs() < 1e-4, "{own:?}, {truth:?}");
        assert_eq!(found.simple_edges, input.simple_edges().len() as u64);
        assert!(found.lower_bound <= found.width && found.width == truth.width);
        assert_eq!(ctx.available(), ctx.memory());

        let bags = decompose(&ctx, &input.edge_list(&ctx), &options)?;
        assert!(Listing::of(&bags.decomposition).decomposes(&input.adjacency()));
        assert_eq!(bags.figures.map(|figures| figures.width), Some(bags.decomposition.width()));
        Ok(())
    });
}

#[test]
fn the_families_come_near_their_heights_in_memory() -> Result<()> {
    use Family::*;
    let mut options = for_height();
    options.effort = Effort::Rounds(0);
    for family in [Path, Tree, Ring, Wheel, CompleteBipartite, PartialKTree, Pangenome, Grid] {
        let ctx = small_machine()?;
        let graph = Generator::new(family, 5_000).k(3).generate(&ctx)?;
        let [inside, outside] =
            [height(&roomy(), &graph, &options)?, height(&ctx, &graph, &options)?];
        assert!(outside <= inside + inside / 4 + 2, "{family}: {outside} against {inside}");
    }
    Ok(())
}

#[test]
fn small_components_need_no_separator() -> Result<()> {
    let ctx = small_machine()?;
    // Stars of three leaves, and as many isolated vertices.
    let edges =
        (0..4_000).filter(|vertex| vertex % 4 > 0).map(|leaf| Edge::new(leaf, leaf / 4 * 4));
    let graph = EdgeList::from_source(&ctx, 8_000, from_iter(edges))?;
    assert_eq!(height(&ctx, &graph, &for_height())?, 2);
    assert_eq!(
        height(&ctx, &EdgeList::from_source(&ctx, 8_000, from_iter([]))?, &for_height())?,
        1
    );
    Ok(())
}

#[test]
fn the_lower_of_the_start_and_the_dissection_is_kept() -> Result<()> {
    const LEN: u32 = (1 << 12) - 1;
    let ctx = small_machine()?;
    let path = EdgeList::from_source(&ctx, LEN, from_iter(1..LEN).map(|v| Edge::new(v - 1, v)))?;
    let mut vertices = Vec::from_iter(0..LEN);
    let tallest = Stream::from_slice(&ctx, &vertices)?;
    vertices.sort_by_key(|vertex| vertex.trailing_ones());
    let lowest = Stream::from_slice(&ctx, &vertices)?;
    let from = |start: Option<&Stream<u32>>, is_stopped: bool| {
        let mut options = for_height();
        options.earlier = start.cloned().map(Earlier::Order);
        options.stop = Stop::default().on(Arc::new(is_stopped.into()));
        Ok::<_, Error>(order(&ctx, &path, &options)?.figures.map(|figures| figures.height))
    };
    let alone = from(None, false)?;
    assert!(alone > Some(12));
    assert_eq!(from(Some(&lowest), false)?, Some(12));
    assert_eq!(from(Some(&tallest), false)?, alone);
    assert_eq!(from(Some(&tallest), true)?, Some(LEN));
    assert_eq!(from(None, true)?, None);
    Ok(())
}

#[test]
fn more_effort_gives_a_lower_order() -> Result<()> {
    let ctx = small_machine()?;
    let graph = Generator::new(Family::Grid, 2_000).keep(0.8).generate(&ctx)?;
    let mut gain = 0;
    for seed in 0..4 {
        let mut options = for_height();
        options.seed = seed;
        let quick = height(&ctx, &graph, &options)?;
        options.effort = Effort::Rounds(2);
        gain += quick.checked_sub(height(&ctx, &graph, &options)?).expect("no higher");
    }
    assert!(gain > 0);
    Ok(())
}

#[test]
fn separators_beyond_the_budget_are_refused() -> Result<()> {
    let mut rng = Rng::with_seed(1);
    let edges = (0..40_000).map(|_| Edge::new(rng.u32(..10_000), rng.u32(..10_000)));
    let ctx = small_machine()?;
    let graph = EdgeList::from_source(&ctx, 10_000, from_iter(edges))?;
    let outcome = order(&ctx, &graph, &for_height());
    assert!(matches!(outcome, Err(Error::TooHigh { .. })), "{outcome:?}");
    Ok(())
}

#[test]
fn disk_failures_of_a_dissection_are_reported() {
    fail_each_io_on(Machine::SMALLEST.with_extra_memory(30_000), |ctx| {
        order(ctx, &Generator::new(Family::Strip, 100).generate(ctx)?, &for_height())
    });
}
