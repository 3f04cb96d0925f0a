//! The plans against the plain use of a decomposition.

use std::sync::{
    Arc,
    atomic::{AtomicBool, Ordering::Relaxed},
};

use bagpipe::{
    Error, ErrorKind, Graph, Loader, Origin, Problem, Result, Search, Vertex,
    em_io::{Config, Context, Stop},
    graph_gen::{Family, Generator},
};
use testkit::{Rng, TestGraph, check_cases};

fn distances(
    graph: &Graph<Vertex>,
    source: Vertex,
) -> Result<Vec<(Vertex, Option<i64>)>, ErrorKind> {
    let visits = graph
        .shortest_paths(&source)
        .and_then(|tree| tree.visits())
        .map_err(|error| error.kind())?;
    Ok(visits
        .iter()
        .map(|visit| (visit.node, visit.distance.and_then(|sum| sum.to_i64())))
        .collect())
}

#[test]
fn the_textbooks_searches_agree_with_the_papers() {
    check_cases(300, |input: TestGraph<40>, mut rng: Rng| -> Result<()> {
        let count = input.vertex_count.max(1);
        let pairs = input.edges.iter().map(|edge| (edge.from, edge.to));
        let mut graph = Loader::new().directed(rng.bool()).numbered_edges(count, pairs)?;
        if let Some(least) = [None, Some(0), Some(-2)][rng.usize(..3)] {
            graph = graph.with_edge_weights(input.edges.iter().map(|_| rng.i64(least..20)))?;
        }
        let source = rng.u32(..count);
        assert_eq!(
            distances(&graph, source),
            distances(&graph.clone().always_decomposed(), source)
        );

        // A vertex leaves the path only when all that it points to has been found.
        let is_arc = |from, to| {
            input.edges.iter().any(|e| {
                (e.from, e.to) == (from, to)
                    || (!graph.is_directed() && (e.to, e.from) == (from, to))
            })
        };
        let mut found = Vec::new();
        let mut path = Vec::new();
        let visits = graph.depth_first(&source)?.visits()?;
        for visit in visits.iter().map(Some).chain([None]) {
            while let Some(done) =
                path.pop_if(|last| Some(*last) != visit.and_then(|visit| visit.parent))
            {
                assert!((0..count).all(|other| found.contains(&other) || !is_arc(done, other)));
            }
            if let Some(visit) = visit {
                assert!(
                    !found.contains(&visit.node)
                        && visit.parent.is_none_or(|parent| is_arc(parent, visit.node))
                );
                found.push(visit.node);
                path.push(visit.node);
            }
        }
        assert_eq!(found[0], source);
        Ok(())
    });
}

/// A circulant graph, which no reduction shrinks, and `hubs` vertices that are next to much of it.
fn with_hubs(hubs: u32) -> Vec<(u32, u32)> {
    let rng = &mut Rng::with_seed(3);
    let ring = (0..60).flat_map(|v| [1, 3, 5].map(|step| (v, (v + step) % 60)));
    ring.chain(
        (60..60 + hubs).flat_map(|hub| (0..60).map(move |v| (hub, v))).filter(|_| rng.u8(..3) > 0),
    )
    .collect()
}

#[test]
fn tables_that_do_not_fit_are_filled_case_by_case() -> Result<()> {
    let edges = with_hubs(7);
    let [small, large] = [1 << 20, 1 << 30].map(|bytes| Loader::new().memory(bytes).threads(1));
    let cover =
        |loader: &Loader| loader.numbered_edges(67, edges.clone())?.solve(Problem::VertexCover);
    let branched = cover(&small)?;
    assert!(branched.basis().kernel.is_some_and(|kernel| 4 << kernel.width >= 1 << 18));
    assert_eq!(branched.value(), cover(&large)?.value());

    let infer = |loader: &Loader| {
        let rng = &mut Rng::with_seed(4);
        let mut model = loader.model(&[2; 67])?;
        edges.iter().try_for_each(|&(from, to)| {
            model.add_factor(&[from, to], &[(); 4].map(|()| rng.f64()))
        })?;
        Result::<_>::Ok((model.marginals()?, model.likeliest()?.answer))
    };
    let ((first, first_best), (second, second_best)) = (infer(&small)?, infer(&large)?);
    assert!(first.basis.width >= 16 && (first.log10 - second.log10).abs() < 1e-9);
    assert!(
        first.answer.concat().iter().zip(second.answer.concat()).all(|(a, b)| (a - b).abs() < 1e-9)
    );
    assert_eq!(first_best, second_best);
    Ok(())
}

#[test]
fn a_graph_too_wide_to_decompose_is_solved_on_its_kernel() -> Result<()> {
    // Two sides that are fully joined. Each of their vertices has leaves, and so is in the cover.
    const SIDE: u32 = 100;
    let across = (0..SIDE).flat_map(|from| (SIDE..2 * SIDE).map(move |to| (from, to)));
    let leaves = (2 * SIDE..6 * SIDE).map(|leaf| (leaf, leaf % (2 * SIDE)));
    let small = Loader::new().memory(256 << 10).threads(1);
    let graph = small.numbered_edges(6 * SIDE, across.clone().chain(leaves))?;
    assert!(graph.decompose().is_err());
    for (problem, value) in [(Problem::VertexCover, 2 * i64::from(SIDE)), (Problem::Coloring, 2)] {
        let solution = graph.solve(problem)?;
        assert_eq!(solution.value(), value);
        assert_eq!(solution.basis().origin, Origin::SingleBag);
    }
    assert!(matches!(graph.solve(Problem::MaxCut), Err(Error::Decompose(_))));

    // Without the leaves no vertex is inside a window, and the advice is a budget that holds them all.
    let cover = |loader: Loader| {
        loader.numbered_edges(2 * SIDE, across.clone())?.solve(Problem::VertexCover)
    };
    let Err(Error::KernelTooLarge { memory_needed, .. }) = cover(small) else { panic!("it fits") };
    let advised = cover(Loader::new().memory(memory_needed as usize).threads(1));
    assert_eq!(advised?.value(), i64::from(SIDE));
    Ok(())
}

#[test]
fn an_early_stop_gives_a_single_bag_in_any_budget() -> Result<()> {
    let count = 300_000;
    let graph = Loader::new().memory(1 << 20).numbered_edges(count, [(0, 1)])?;
    let search = bagpipe::Search::new().time(std::time::Duration::ZERO);
    let found = graph.decompose_with(&search)?;
    assert!(found.bags()? == [Vec::from_iter(0..count)]);
    assert!(found.iter_order().map(Result::unwrap).eq((0..count).rev()));
    assert_eq!(found.decomposition().find_violation(graph.context(), graph.edge_list())?, None);
    assert!(graph.with_search(search).order()?.nodes()?.into_iter().eq((0..count).rev()));
    Ok(())
}

#[test]
fn a_result_says_when_the_budget_allows_fewer_threads() -> Result<()> {
    for (asked, expected) in
        [(16, None), (17, Some(bagpipe::Note::FewerThreads { asked: 17, used: 16 }))]
    {
        let graph = Loader::new().memory(1 << 20).threads(asked).edges([(0, 1)])?;
        assert_eq!(graph.decompose()?.notes(), Vec::from_iter(expected));
    }
    Ok(())
}

/// Whether a phase of this name has run since the machine was made.
fn has_run(ctx: &Context, name: &str) -> bool {
    ctx.phases().iter().any(|phase| phase.path.contains(&name))
}

fn small_machine() -> Result<Context> {
    Ok(Config::new().memory(1 << 20).block_size(512).simulated_disks(1).threads(1).build()?)
}

fn weighted_strip(ctx: &Context) -> Result<Graph<Vertex>> {
    let edges = Generator::new(Family::Strip, 12_000).k(3).generate(ctx)?;
    let graph = Loader::new().context(ctx).edge_list(edges)?.always_decomposed();
    // The first edge is no edge for a path, which then has a decomposition of its own.
    let weight = |edge| if edge == 0 { f64::INFINITY } else { (edge % 7) as f64 };
    let weights = (0..graph.edge_count()).map(weight);
    graph.with_edge_weights(weights)
}

#[test]
fn later_questions_neither_decompose_nor_prepare_and_nothing_stays_in_memory() -> Result<()> {
    type Question = fn(&Graph<Vertex>) -> Result<String>;
    let questions: [Question; 3] = [
        |graph| Ok(format!("{:?}", graph.shortest_paths(&5)?.visits()?)),
        |graph| Ok(format!("{:?}", graph.breadth_first(&9)?.visits()?)),
        |graph| Ok(format!("{:?}", graph.solve(Problem::VertexCover)?.nodes()?)),
    ];
    let ctx = &small_machine()?;
    let graph = weighted_strip(ctx)?;
    let available = ctx.available();
    for question in questions {
        let before = ctx.io();
        let first = question(&graph)?;
        let first_blocks = (ctx.io() - before).blocks();
        assert_eq!(ctx.available(), available);

        let later = &small_machine()?;
        let before = ctx.io();
        assert!(question(&graph.clone().with_context(later))? == first);
        assert!(!["slide", "reduce", "lay out", "place edges"].iter().any(|n| has_run(later, n)));
        assert!((ctx.io() - before).blocks() + later.io().blocks() < first_blocks);
    }
    assert!(["slide", "lay out", "place edges"].iter().all(|name| has_run(ctx, name)));
    Ok(())
}

#[test]
fn a_change_of_the_graph_drops_what_depends_on_it() {
    check_cases(40, |input: TestGraph<12>, mut rng: Rng| -> Result<()> {
        let pairs = input.edges.iter().map(|edge| (edge.from, edge.to));
        let count = input.vertex_count.max(1);
        let mut graph = Loader::new().numbered_edges(count, pairs)?.always_decomposed();
        let answers = |graph: &Graph<Vertex>| -> Result<_> {
            let cover = graph.solve(Problem::VertexCover)?;
            let paths = graph.shortest_paths(&0)?;
            Ok((cover.value(), cover.basis(), paths.visits()?, paths.basis()))
        };
        for _ in 0..8 {
            let earlier = graph.clone();
            let expected = answers(&earlier)?;
            let weight = |rng: &mut Rng| [0.0, 1.0, 5.0, f64::INFINITY][rng.usize(..4)];
            graph = match rng.u8(..5) {
                0 => graph.with_edge_weights(input.edges.iter().map(|_| weight(&mut rng)))?,
                1 => graph.with_node_weights(|_| rng.i64(0..9))?,
                2 => graph.multigraph(rng.bool()),
                3 => graph.with_search(Search::new().seed(rng.u64(..))),
                _ => {
                    let bags = graph.decompose_in_order(&rng.permutation(count as usize))?;
                    graph.with_decomposition(bags.into_decomposition())?
                }
            };
            assert_eq!(answers(&graph)?, answers(&graph.clone().cached(false))?);
            assert_eq!(answers(&earlier)?, expected);
        }
        Ok(())
    });
}

#[test]
fn threads_that_ask_at_once_share_one_decomposition() -> Result<()> {
    let graph = weighted_strip(&small_machine()?)?;
    let machines = [small_machine()?, small_machine()?, small_machine()?];
    std::thread::scope(|scope| {
        for ctx in &machines {
            scope.spawn(|| graph.clone().with_context(ctx).breadth_first(&0).unwrap());
        }
    });
    for name in ["slide", "lay out"] {
        assert_eq!(machines.iter().filter(|ctx| has_run(ctx, name)).count(), 1);
    }
    Ok(())
}

#[test]
fn an_interrupted_search_is_not_kept() -> Result<()> {
    let flag = Arc::new(AtomicBool::new(true));
    let search = Search::new().stop(Stop::default().on(flag.clone()));
    let path = Graph::from_edges((0..99).map(|vertex| (vertex, vertex + 1)))?.with_search(search);
    assert!(path.decompose()?.width() > 1);
    flag.store(false, Relaxed);
    assert_eq!(path.decompose()?.width(), 1);
    Ok(())
}
