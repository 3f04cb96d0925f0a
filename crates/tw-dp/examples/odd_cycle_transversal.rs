//! A new problem in one file: delete the lightest set of vertices that leaves a bipartite graph.
//!
//! `cargo run --release -p tw-dp --example odd_cycle_transversal`

use em_graph::Vertex;
use em_io::{Config, Source};
use graph_gen::{Family, Generator};
use tw_dp::{BagEdge, Forgotten, Instance, Move, Problem, State};

const LEFT: u8 = 0;
const RIGHT: u8 = 1;
const DELETED: u8 = 2;

struct OddCycleTransversal;

impl Problem for OddCycleTransversal {
    fn state_count(&self, bag_size: usize) -> f64 {
        3_f64.powi(bag_size as i32)
    }

    fn introduce(&self, _: &State, _: Vertex) -> impl IntoIterator<Item = u8> {
        [LEFT, RIGHT, DELETED]
    }

    fn edge(&self, state: State, edge: BagEdge) -> impl IntoIterator<Item = Move> {
        let [first, second] = edge.positions.map(|position| state[position]);
        (first != second || first == DELETED).then(|| Move::to(state))
    }

    fn forget(&self, state: State, vertex: Forgotten) -> impl IntoIterator<Item = Move> {
        match state[vertex.position] {
            DELETED => [Move::to(state).costing(vertex.weight).chosen()],
            _ => [Move::to(state)],
        }
    }
}

fn main() -> Result<(), tw_dp::Error> {
    let ctx = Config::new().build()?;
    // The hub has to go, and then one vertex of the odd rim.
    let graph = Generator::new(Family::Wheel, 1000).generate(&ctx)?;
    let bags = td_search::decompose(&ctx, &graph, &Default::default())?.decomposition;
    let solution = tw_dp::solve(&ctx, &Instance::new(graph, bags)?, &OddCycleTransversal)?;
    let deleted = solution.expect("deleting everything always works").vertices()?.into_vec()?;
    println!("delete {deleted:?}");
    assert_eq!(deleted.len(), 2);
    Ok(())
}

#[test]
fn the_example_runs() -> Result<(), tw_dp::Error> {
    main()
}
