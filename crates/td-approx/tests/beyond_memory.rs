//! Both methods on machines where a window holds about a hundred vertices.

use std::sync::{
    Arc,
    atomic::{AtomicU32, Ordering::Relaxed},
};

use em_graph::{Edge, EdgeList};
use em_io::{Array, Config, Context, from_iter};
use graph_gen::{Family, Generator};
use td_approx::{Error, Method, Options, Portfolio, Result, decompose};
use td_search::heuristic::{Heuristic, Task};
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
