//! A caller's costs need not be anything like the weights.

use em_graph::Vertex;
use em_io::Context;
use testkit::{Rng, TestGraph, check, roomy};
use tw_dp::{
    BagEdge, BinaryProblem, Error, Forgotten, Instance, Move, Problem, State, problems, solve,
    solve_binary,
};

struct PricedCover(i64);

impl BinaryProblem for PricedCover {
    fn vertex_cost(&self, _: i64) -> [i64; 2] {
        [0, self.0]
    }

    fn edge_cost(&self, labels: [bool; 2], _: i64) -> Option<i64> {
        (labels != [false; 2]).then_some(0)
    }
}

impl Problem for PricedCover {
    fn state_count(&self, bag_size: usize) -> f64 {
        (bag_size as f64).exp2()
    }

    fn introduce(&self, _: &State, _: Vertex) -> impl IntoIterator<Item = u8> {
        [0, 1]
    }

    fn edge(&self, state: State, edge: BagEdge) -> impl IntoIterator<Item = Move> {
        edge.positions.iter().any(|&at| state[at] == 1).then(|| Move::to(state))
    }

    fn forget(&self, state: State, vertex: Forgotten) -> impl IntoIterator<Item = Move> {
        [Move::to(state).costing(self.0 * i64::from(state[vertex.position]))]
    }
}

fn instance(ctx: &Context, graph: &TestGraph<10>, rng: &mut Rng) -> Instance {
    Instance::new(graph.edge_list(ctx), graph.any_decomposition(rng)).unwrap()
}

#[test]
fn any_price_gives_the_right_value_or_an_overflow() {
    check(|graph: TestGraph<10>, mut rng: Rng| -> tw_dp::Result<()> {
        let ctx = &roomy();
        let instance = instance(ctx, &graph, &mut rng);
        let size = problems::vertex_cover(ctx, &instance)?.value;
        for price in [3_000_000, 1 << 32, 1 << 50, 1 << 62] {
            let cover = &PricedCover(price);
            for found in [solve_binary(ctx, &instance, cover), solve(ctx, &instance, cover)] {
                match found {
                    Err(Error::Overflow) => assert_eq!(price, 1 << 62),
                    found => assert_eq!(Some(found?.unwrap().value), size.checked_mul(price)),
                }
            }
        }
        Ok(())
    });
}

#[test]
fn a_cost_that_depends_on_an_edges_direction_is_refused() {
    struct Implication;
    impl BinaryProblem for Implication {
        fn vertex_cost(&self, weight: i64) -> [i64; 2] {
            [0, weight]
        }
        fn edge_cost(&self, labels: [bool; 2], _: i64) -> Option<i64> {
            (labels != [true, false]).then_some(0)
        }
    }
    let graph = TestGraph { vertex_count: 2, edges: vec![(0, 1).into()] };
    let instance = instance(&roomy(), &graph, &mut Rng::with_seed(0));
    let error = solve_binary(&roomy(), &instance, &Implication).unwrap_err();
    assert!(error.to_string().contains("order of its ends"));
}
