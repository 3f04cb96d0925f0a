//! Each method alone against Bellman and Ford's algorithm, since the choice between them hides one.

use em_graph::{Edge, EdgeList, traversal::Reached};
use em_io::{Context, Source, Stream, from_iter};
use graph_gen::{Family, Generator};
use td_core::Decomposition;
use testkit::{Machine, Rng, TestGraph, check_cases, fail_each_io_on, roomy};

use super::{Elimination, Limits, on_layout, search};
use crate::{Error, Result, item::Item, layout::Layout};

const UNLIMITED: Limits = Limits { steps: u64::MAX, crossing_edges: u64::MAX };

fn layout(ctx: &Context, graph: &EdgeList, weights: &[i64]) -> Result<Layout> {
    let bags = td_search::decompose(&roomy(), graph, &Default::default())?.decomposition;
    Layout::new(ctx, graph, from_iter(weights.iter().copied()), &bags)
}

/// By places, with the first parent among the shortest paths of fewest edges. `None` if the source
/// reaches a negative cycle.
fn expected(layout: &Layout, is_directed: bool, source: u32) -> Result<Option<Vec<Reached>>> {
    let mut arcs = layout.edges.reader()?.into_vec()?;
    if !is_directed {
        let reversed = arcs.iter().rev().map(|&arc| Item { edge: arc.edge.reversed(), ..arc });
        arcs.extend(Vec::from_iter(reversed));
    }
    // The distance, the number of edges and the parent.
    let mut best = vec![None; layout.vertex_count as usize];
    best[source as usize] = Some((0, 0, source));
    for _ in 0..=layout.vertex_count {
        let before = best.clone();
        for Item { edge, weight } in &arcs {
            let Some((distance, edges, _)) = best[edge.from as usize] else { continue };
            let path = (distance + weight, edges + 1, edge.from);
            let known = &mut best[edge.to as usize];
            *known = Some(known.map_or(path, |known| path.min(known)));
        }
        if best == before {
            let reached = |(place, path): (u32, Option<_>)| {
                path.map(|(distance, _, parent)| Reached::new(place, parent, distance))
            };
            return Ok(Some((0..).zip(best).filter_map(reached).collect()));
        }
    }
    Ok(None)
}

fn listed(found: Result<Stream<Reached>>) -> Result<Option<Vec<Reached>>> {
    match found {
        Err(Error::NegativeCycle) => Ok(None),
        found => Ok(Some(found?.into_reader()?.into_vec()?)),
    }
}

fn check_both(ctx: &Context, layout: &Layout, is_directed: bool, source: u32) -> Result<()> {
    let expected = expected(layout, is_directed, source)?;
    assert_eq!(listed(Elimination::new(layout, is_directed).run(ctx, source))?, expected);
    let searched = search(ctx, layout, is_directed, source, UNLIMITED).transpose();
    assert_eq!(listed(searched.expect("the regions fit"))?, expected);
    Ok(())
}

#[test]
fn both_methods_find_the_first_parents_on_shortest_paths_of_fewest_edges() {
    check_cases(200, |(machine, input): (Machine, TestGraph<60>), mut rng: Rng| -> Result<()> {
        let Some(source) = rng.choice(0..input.vertex_count) else { return Ok(()) };
        let ctx = &machine.with_extra_memory(200_000).context();
        let least = [0, 0, -1, -4][rng.usize(..4)];
        let most = [1, 30][rng.usize(..2)];
        // The larger unit needs 128 bits. Only a path around a negative cycle may overflow.
        let unit = [1, 1 << 50][rng.usize(..2) * usize::from(least == 0)];
        let weights = Vec::from_iter(input.edges.iter().map(|_| unit * rng.i64(least..=most)));
        let layout = layout(ctx, &input.edge_list(ctx), &weights)?;
        check_both(ctx, &layout, rng.u8(..3) > 0, source)
    });
}

/// Arcs both ways, of which many are negative if `has_potentials`, though no cycle is.
fn weighted(family: Family, rng: &mut Rng, has_potentials: bool) -> Result<(EdgeList, Vec<i64>)> {
    let ctx = &roomy();
    let graph = Generator::new(family, 1200).k(6).seed(rng.u64(..)).generate(ctx)?;
    let edges = graph.edges().reader()?.into_vec()?;
    let arcs = Vec::from_iter(edges.iter().flat_map(|&edge| [edge, edge.reversed()]));
    let potentials = Vec::from_iter((0..1200).map(|_| rng.i64(0..9)));
    let shift = |vertex| i64::from(has_potentials) * potentials[vertex as usize];
    let weights = arcs.iter().map(|arc| rng.i64(0..9) + shift(arc.from) - shift(arc.to)).collect();
    Ok((EdgeList::from_source(ctx, 1200, from_iter(arcs))?, weights))
}

#[test]
fn labels_are_corrected_between_regions_that_do_not_fit_together() -> Result<()> {
    let rng = &mut Rng::with_seed(2);
    for family in [Family::Strip, Family::Ring, Family::StripTree, Family::Mesh] {
        for (is_directed, has_potentials) in [(false, false), (true, false), (true, true)] {
            let ctx = &Machine::SMALLEST.with_extra_memory(60_000).context();
            let (graph, weights) = weighted(family, rng, has_potentials)?;
            check_both(ctx, &layout(ctx, &graph, &weights)?, is_directed, rng.u32(..1200))?;
        }
    }
    Ok(())
}

#[test]
fn the_search_gives_up_at_its_limit_and_reports_a_failing_disk() -> Result<()> {
    let (graph, weights) = weighted(Family::Strip, &mut Rng::with_seed(3), false)?;
    let layout = layout(&roomy(), &graph, &weights)?;
    let machine = Machine::SMALLEST.with_extra_memory(30_000);
    for limits in [Limits { steps: 1000, ..UNLIMITED }, Limits { crossing_edges: 9, ..UNLIMITED }] {
        assert!(search(&machine.context(), &layout, true, 0, limits)?.is_none());
    }
    fail_each_io_on(machine, |ctx| {
        search(ctx, &layout, true, 0, UNLIMITED).map(|found| found.expect("the regions fit"))
    });
    Ok(())
}

/// One bag of a random graph, whose panels are large enough for the threads.
fn single_bag(vertices: u32) -> Result<Layout> {
    let ctx = &roomy();
    let rng = &mut Rng::with_seed(4);
    let edges = (0..3 * vertices).map(|_| Edge::new(rng.u32(..vertices), rng.u32(..vertices)));
    let graph = EdgeList::from_source(ctx, vertices, from_iter(edges))?;
    let weights = from_iter(std::iter::repeat_with(|| rng.i64(0..99)));
    Layout::new(ctx, &graph, weights, &Decomposition::trivial(ctx, vertices)?)
}

#[test]
fn threads_share_a_wide_matrix() -> Result<()> {
    let layout = single_bag(340)?;
    [false, true]
        .into_iter()
        .try_for_each(|is_directed| check_both(&roomy(), &layout, is_directed, 7))
}

#[test]
fn a_matrix_beyond_the_budget_leaves_the_search() -> Result<()> {
    let layout = single_bag(340)?;
    let ctx = &Machine::SMALLEST.with_extra_memory(200_000).context();
    assert!(Elimination::new(&layout, false).bytes() > ctx.memory() as f64);
    let found = on_layout(ctx, &layout, false, 7)?.expect("the search needs no matrix");
    assert_eq!(listed(Ok(found))?, expected(&layout, false, 7)?);
    Ok(())
}
