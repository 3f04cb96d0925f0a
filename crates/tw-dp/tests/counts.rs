//! A problem's counts against brute force.

use em_graph::Vertex;
use em_io::{Source, Stream};
use testkit::{Machine, Rng, TestGraph, check_cases};
use tw_dp::{BagEdge, Forgotten, Instance, Move, Problem, Result, State};

struct VertexCover;

impl Problem for VertexCover {
    fn state_count(&self, bag_size: usize) -> f64 {
        (bag_size as f64).exp2()
    }

    fn introduce(&self, _: &State, _: Vertex) -> impl IntoIterator<Item = u8> {
        [0, 1]
    }

    fn edge(&self, state: State, edge: BagEdge) -> impl IntoIterator<Item = Move> {
        edge.positions.iter().any(|&end| state[end] == 1).then(|| Move::to(state))
    }

    fn forget(&self, state: State, vertex: Forgotten) -> impl IntoIterator<Item = Move> {
        [Move::to(state).costing(vertex.weight * i64::from(state[vertex.position]))]
    }
}

#[test]
fn one_definition_counts_the_solutions_and_the_optima() {
    check_cases(60, |(input, machine): (TestGraph<9>, Machine), mut rng: Rng| -> Result<()> {
        let ctx = &machine.with_extra_memory(4_000_000).context();
        let weights = Vec::from_iter((0..input.vertex_count).map(|_| rng.i64(-1..3)));
        let instance = Instance::new(input.edge_list(ctx), input.any_decomposition(&mut rng))?
            .with_vertex_weights(Stream::from_slice(ctx, &weights)?)?;
        let mut edges = instance.graph().edges().reader()?.into_vec()?;
        edges.retain(|edge| edge.from != edge.to);
        let is_cover =
            |set: &u32| edges.iter().all(|edge| set & (1 << edge.from | 1 << edge.to) != 0);
        let cost =
            |set: u32| (0..).zip(&weights).map(|(at, own)| i64::from(set >> at & 1) * own).sum();
        let costs: Vec<i64> = (0..1 << weights.len()).filter(is_cover).map(cost).collect();
        let least = *costs.iter().min().unwrap();
        let found = tw_dp::count(ctx, &instance, &VertexCover)?.unwrap();
        assert_eq!((found.solutions, found.optimum), (costs.len().into(), least.into()));
        assert_eq!(found.optima, costs.iter().filter(|&&own| own == least).count().into());
        Ok(())
    });
}
