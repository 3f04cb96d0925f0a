//! The seam for heuristics, as another crate sees it.

use em_graph::Vertex;
use em_io::{Array, Context, Error, Result};
use td_search::{
    EliminationGraph, Options, Portfolio,
    bounds::contraction_degeneracy,
    find_order,
    heuristic::{self, Heuristic, Task},
    reduce,
};
use testkit::{Rng, TestGraph, check, eliminate, order_width, roomy, treewidth};

/// Answers with whatever a function makes of the number of vertices.
struct Scripted(fn(u32) -> Option<Vec<Vertex>>);

impl Heuristic for Scripted {
    fn name(&self) -> &str {
        "scripted"
    }

    fn order(&self, ctx: &Context, task: Task<'_>) -> Result<Option<Array<Vertex>>> {
        (self.0)(task.graph().vertex_count()).map(|order| Array::collect(ctx, order)).transpose()
    }
}

fn using(portfolio: Portfolio) -> Options {
    let mut options = Options::default();
    options.portfolio = portfolio;
    options
}

#[test]
fn a_lone_heuristic_gives_its_own_width_and_no_better() {
    check(|input: TestGraph<120>, _: ()| -> Result<()> {
        let ascending = Scripted(|len| Some((0..len).collect()));
        let found =
            find_order(&roomy(), &input.graph(), &using(Portfolio::only(ascending).unreduced()))?;
        let expected = order_width(input.adjacency(), &Vec::from_iter(0..input.vertex_count));
        assert_eq!(found.width, expected);
        assert_eq!(order_width(input.adjacency(), &found.order), expected);
        Ok(())
    });
}

#[test]
fn each_built_in_heuristic_runs_alone_by_its_name() {
    check(|input: TestGraph<120>, _: ()| -> Result<()> {
        for name in heuristic::built_in().map(Heuristic::name) {
            let alone = Portfolio::only(heuristic::by_name(name).unwrap());
            let found = find_order(&roomy(), &input.graph(), &using(alone))?;
            assert_eq!(found.order.len(), input.vertex_count as usize);
            assert!(order_width(input.adjacency(), &found.order) <= found.width);
        }
        Ok(())
    });
}

#[test]
fn a_wrong_order_is_an_error_that_names_the_heuristic() {
    let graph = TestGraph::<9> { vertex_count: 3, edges: vec![(0, 1).into()] }.graph();
    for (script, cause) in [
        (Scripted(|_| None), "gave up"),
        (Scripted(|_| Some(vec![0, 1])), "only 2 of 3"),
        (Scripted(|_| Some(vec![0, 1, 1])), "vertex 1 twice"),
        (Scripted(|_| Some(vec![0, 1, 3])), "named vertex 3"),
    ] {
        match find_order(&roomy(), &graph, &using(Portfolio::only(script).unreduced())) {
            Err(Error::InvalidInput(text)) => {
                assert!(text.contains("`scripted`") && text.contains(cause), "{text}")
            }
            other => panic!("{other:?}"),
        }
    }
}

#[test]
fn the_elimination_graph_follows_the_definition() {
    check(|input: TestGraph<150>, mut rng: Rng| -> Result<()> {
        let order = rng.permutation(input.vertex_count as usize);
        let mut graph = EliminationGraph::new(&roomy(), &input.graph())?;
        let edges = |graph: &EliminationGraph| -> u64 {
            let left = (0..graph.vertex_count()).filter(|&v| graph.contains(v));
            left.map(|v| u64::from(graph.degree(v))).sum::<u64>() / 2
        };
        for (&vertex, later) in order.iter().zip(eliminate(input.adjacency(), &order)) {
            let expected = edges(&graph) + graph.fill(vertex)? - later.len() as u64;
            let mut around = graph.eliminate(vertex)?;
            around.sort_unstable();
            assert!(around.iter().eq(&later));
            assert_eq!(edges(&graph), expected);
            assert!(graph.eliminate(vertex).is_err());
        }
        Ok(())
    });
}

#[test]
fn reductions_and_bounds_respect_the_treewidth() {
    check(|input: TestGraph<12>, _: ()| -> Result<()> {
        let truth = treewidth(&input.adjacency());
        assert!(contraction_degeneracy(&roomy(), &input.graph())? <= truth);
        let reduced = reduce(&roomy(), &input.graph())?;
        let kernel = &reduced.kernel.graph;
        let kernel = TestGraph::<12> {
            vertex_count: kernel.vertex_count(),
            edges: kernel.edges().collect(),
        };
        assert_eq!(treewidth(&kernel.adjacency()).max(reduced.lower_bound), truth);
        Ok(())
    });
}
