//! The sweeps behind block caches, against the same heuristics in memory.

use em_graph::{Edge, EdgeList};
use em_io::{Config, Result, Source, from_iter};
use graph_gen::{Family, Generator};
use td_search::{
    PagedGraph,
    heuristic::{FRONT, SWEEP, Task, WARY_SWEEP},
};
use testkit::{Machine, TestGraph, check_cases, fail_each_io_on, roomy};

fn orders(ctx: &em_io::Context, graph: EdgeList, max_width: u32) -> Result<Vec<Vec<u32>>> {
    let paged = PagedGraph::load(ctx, graph)?;
    let ends = paged.far_ends(0)?;
    // In memory, a heuristic looks for an end of the first component only.
    let all = paged.sweeps(ctx, &ends[..1], max_width);
    all.map(|order| order?.into_reader()?.into_vec()).collect()
}

#[test]
fn each_order_is_the_one_in_memory() {
    check_cases(60, |machine: Machine, input: TestGraph<300>| -> Result<()> {
        if input.vertex_count == 0 {
            return Ok(());
        }
        let ctx = machine.with_extra_memory(400_000).context();
        let graph = &input.graph();
        let mut expected = Vec::new();
        for heuristic in [FRONT, WARY_SWEEP, SWEEP] {
            expected.push(heuristic.order(&roomy(), Task::new(graph))?.expect("no rival").to_vec());
        }
        let mut found = orders(&ctx, input.edge_list(&ctx), u32::MAX)?;
        let mut back = found.remove(1);
        assert_eq!(found, expected);
        back.sort();
        assert!(back.into_iter().eq(graph.vertices()));
        Ok(())
    });
}

#[test]
fn each_large_component_has_a_far_end() -> Result<()> {
    let ctx = &Config::new().memory(64 << 10).block_size(128).simulated_disks(1).build()?;
    let paths = [0..2, 3..500, 501..503, 504..999].into_iter().flatten();
    let edges = from_iter(paths.map(|vertex| Edge::new(vertex, vertex + 1)));
    let paged = PagedGraph::load(ctx, EdgeList::from_source(ctx, 1000, edges)?)?;
    assert_eq!(paged.far_ends(2)?.to_vec(), [0, 500, 999]);
    assert_eq!(paged.far_ends(900)?.to_vec(), [504, 500]);
    Ok(())
}

#[test]
fn a_sweep_takes_a_few_scans_or_is_given_up() -> Result<()> {
    let ctx = &Config::new().memory(64 << 10).block_size(128).simulated_disks(1).build()?;
    let strip = Generator::new(Family::Strip, 20_000).k(10);
    let local = strip.shuffled(false).generate(ctx)?;
    let scan = 8 * local.edge_count() / 128;
    let paged = PagedGraph::load(ctx, local)?;
    let before = ctx.io().blocks();
    // The plain sweep may run along a row, and be given up.
    let finished = paged.sweeps(ctx, &[0], 20).collect::<Result<Vec<_>>>()?.len();
    assert!(finished >= 3 && ctx.io().blocks() - before < 40 * scan);
    assert_eq!(paged.sweeps(ctx, &[0], 9).count(), finished - 1, "the front is too long");
    drop(paged);
    assert_eq!(PagedGraph::load(ctx, strip.generate(ctx)?)?.sweeps(ctx, &[0], 20).count(), 0);
    Ok(())
}

#[test]
fn disk_failures_are_reported() {
    fail_each_io_on(Machine::SMALLEST.with_extra_memory(8_000), |ctx| {
        let path = (0..400).map(|vertex| Edge::new(vertex, vertex + 1));
        orders(ctx, EdgeList::from_source(ctx, 401, from_iter(path))?, 1)
    });
}
