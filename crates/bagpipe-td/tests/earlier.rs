//! Going on from an earlier result, deciding a width, and reshaping a decomposition.

use std::time::Duration;

use bagpipe::{
    Balancing, Decision, Decomposed, Earlier, Error, Graph, Guarantee, Loader, OrderFault, Result,
    Search, Vertex,
    em_io::{Source, Stream, from_iter},
    graph_gen::{Family, Generator},
    heuristic::{MIN_DEGREE, Portfolio},
    objective::{self, Figures},
    td_core::Decomposition,
};
use testkit::Rng;

fn cycle(len: u32) -> Result<Graph<Vertex>> {
    Loader::new().numbered_edges(len, (0..len).map(|vertex| (vertex, (vertex + 1) % len)))
}

/// Numbered column by column, so that the order of the numbers has the least width, `rows`.
fn grid(loader: Loader, rows: u32, columns: u32) -> Result<Graph<Vertex>> {
    let count = rows * columns;
    let down = (0..count).filter(|v| v % rows < rows - 1).map(|v| (v, v + 1));
    loader.numbered_edges(count, down.chain((rows..count).map(|v| (v - rows, v))))
}

/// A search that a good start beats.
fn weak() -> Search {
    Search::new().heuristics(Portfolio::only(MIN_DEGREE).unreduced())
}

fn assert_valid(graph: &Graph<Vertex>, found: &Decomposed<Vertex>) -> Result<()> {
    graph.clone().with_decomposition(found.decomposition().clone()).map(drop)
}

fn score(objective: &str, figures: Figures) -> f64 {
    match objective {
        "width" => figures.width.into(),
        "cost" => figures.log2_cost,
        "fill" => figures.fill as f64,
        "flops" => figures.flops,
        _ => figures.height.into(),
    }
}

#[test]
fn no_objective_gets_worse_than_the_start() -> Result<()> {
    let rng = &mut Rng::with_seed(1);
    let mut helped = 0;
    for _ in 0..15 {
        let count = 4 + rng.u32(..30);
        let edges = Vec::from_iter((0..2 * count).map(|_| (rng.u32(..count), rng.u32(..count))));
        let graph = Loader::new().threads(1).numbered_edges(count, edges)?;
        let graph = graph.with_sizes(|_| 1 + u64::from(rng.u32(..3)))?;
        for objective in objective::all() {
            let order_by = |search: Search| -> Result<(Vec<Vertex>, f64)> {
                let order =
                    graph.clone().with_search(search.objective(objective)).order()?.nodes()?;
                let figures = graph.figures_of_order(&order)?;
                Ok((order, score(objective.name(), figures)))
            };
            let (good, best) = order_by(Search::new())?;
            helped += u32::from(order_by(weak())?.1 > best + 1e-6);
            let shuffled = rng.permutation(count as usize);
            let careless = score(objective.name(), graph.figures_of_order(&shuffled)?);
            for (start, before) in [(good, best), (shuffled, careless)] {
                let millisecond = weak().time(Duration::from_millis(1));
                for search in
                    [weak(), Search::new().seed(9), weak().time(Duration::ZERO), millisecond]
                {
                    let after = order_by(search.resume(start.clone(), 0))?.1;
                    assert!(after <= before + 1e-6, "{}: {before} to {after}", objective.name());
                }
            }
        }
    }
    assert!(helped > 5, "the weak search alone is mostly as good: {helped}");
    Ok(())
}

#[test]
fn beyond_memory_the_narrower_of_the_start_and_the_first_pass_is_kept() -> Result<()> {
    const ROWS: u32 = 8;
    let graph = grid(Loader::new().memory(256 << 10).threads(1), ROWS, 200)?;
    let ctx = graph.context();
    let order = from_iter(0..graph.node_count()).store(ctx)?;
    let bags = Decomposition::from_order(ctx, graph.edge_list(), order.clone(), ROWS)?.unwrap();
    let alone = graph.decompose_with(&weak().measured())?;
    assert!(alone.width() > ROWS && alone.figures().is_none());
    for earlier in [Earlier::Order(order), Earlier::Decomposition(bags)] {
        for search in [weak(), weak().time(Duration::ZERO)] {
            let search = search.resume_from(earlier.clone(), 7);
            let found = graph.decompose_with(&search)?;
            assert_eq!(found.width(), ROWS);
            assert!(found.lower_bound() >= 7);
            assert_valid(&graph, &found)?;
            assert_eq!(graph.clone().with_search(search).order()?.basis().width, ROWS);
        }
    }
    let careless = Rng::with_seed(1).permutation(graph.node_count() as usize);
    let stream = Stream::from_slice(ctx, &careless)?;
    let width = graph.decompose_with(&weak().resume(careless, 0))?.width();
    assert!(Decomposition::from_order(ctx, graph.edge_list(), stream, width)?.is_none());
    Ok(())
}

#[test]
fn a_start_has_to_be_of_the_graph() -> Result<()> {
    let square = cycle(4)?;
    for (order, expected) in [
        (&[0, 1, 3][..], (2, OrderFault::Lacks)),
        (&[2, 1, 0], (3, OrderFault::Lacks)),
        (&[0, 1, 1, 2], (1, OrderFault::Repeats)),
        (&[3, 0, 1, 2, 3], (3, OrderFault::Repeats)),
        (&[0, 1, 2, 3, 4], (4, OrderFault::Adds)),
    ] {
        let earlier = Earlier::Order(Stream::from_slice(square.context(), order)?);
        match square.decompose_with(&Search::new().resume_from(earlier, 0)) {
            Err(Error::InvalidOrder { vertex, fault, .. }) => assert_eq!((vertex, fault), expected),
            other => panic!("{order:?}: {other:?}"),
        }
    }
    let of_path = Loader::new().numbered_edges(4, [(0, 1), (1, 2), (2, 3)])?.decompose()?;
    let search = Search::new().resume_from(Earlier::Decomposition(of_path.into_decomposition()), 0);
    assert!(matches!(square.decompose_with(&search), Err(Error::InvalidDecomposition { .. })));
    Ok(())
}

#[test]
fn a_width_is_granted_refuted_or_left_open() -> Result<()> {
    let graph = grid(Loader::new(), 4, 4)?;
    let search = Search::new();
    assert!(matches!(graph.decide(4, None, &search)?, Decision::Yes(found) if found.width() == 4));
    assert!(matches!(graph.decide(3, None, &search)?, Decision::No(Some(_))));
    assert!(matches!(graph.decide(1, Some(Guarantee::Approx2), &search)?, Decision::No(None)));
    let hurried = Search::new().time(Duration::ZERO);
    assert!(matches!(grid(Loader::new(), 40, 40)?.decide(39, None, &hurried)?, Decision::Open(_)));
    assert!(graph.decide(4, None, &search.clone().objective(objective::FILL)).is_err());
    assert!(graph.decide(4, Some(Guarantee::Approx2), &search.resume(0..16, 0)).is_err());
    Ok(())
}

#[test]
fn nice_and_balanced_decompositions_keep_their_promises() -> Result<()> {
    let ctx = bagpipe::em_io::Config::new().build()?;
    let strip = Generator::new(Family::Strip, 500).k(2).generate(&ctx)?;
    let graph = Loader::new().context(&ctx).edge_list(strip)?;
    let found = graph.decompose()?;
    let nice = found.nice()?;
    assert_valid(&graph, &nice)?;
    assert_eq!((nice.width(), nice.lower_bound()), (found.width(), found.lower_bound()));
    let tree = nice.tree()?;
    for bag in tree.preorder() {
        let size = tree.bag(bag).len();
        match Vec::from_iter(tree.children(bag))[..] {
            [] => assert_eq!(size, 0),
            [child] => assert_eq!(size.abs_diff(tree.bag(child).len()), 1),
            ref two => {
                assert!(two.len() == 2 && two.iter().all(|&c| tree.bag(c).eq(tree.bag(bag))))
            }
        }
    }
    for (balancing, factor) in [(Balancing::Contraction, 3), (Balancing::RankTree, 4)] {
        let balanced = found.balanced_by(balancing)?;
        assert_valid(&graph, &balanced.decomposed)?;
        assert!(balanced.decomposed.width() < factor * (found.width() + 1));
        let tree = balanced.decomposed.tree()?;
        let depth = |bag| std::iter::successors(tree.parent(bag), |&bag| tree.parent(bag)).count();
        assert_eq!(tree.preorder().map(depth).max(), Some(balanced.height as usize));
        assert!(balanced.height < 40 && tree.preorder().all(|bag| tree.children(bag).count() <= 2));
    }
    Ok(())
}
