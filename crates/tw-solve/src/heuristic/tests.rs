use em_graph::Edge;
use em_io::{Source, Stream};
use testkit::{Rng, TestGraph, check_cases, roomy};
use tw_dp::Instance;

use crate::{Limit, Problem::*, Result, task::Task};

#[test]
fn the_optimum_is_between_a_solution_and_its_bound() {
    check_cases(4, |(is_directed, is_multigraph): (bool, bool), mut rng: Rng| -> Result<()> {
        let (ctx, count) = (&roomy(), rng.u32(4..9));
        for problem in [FeedbackVertexSet, Tsp, HamiltonianCycle, KClosure(rng.u32(..=count))] {
            let density = if matches!(problem, KClosure(_)) { 1 } else { 4 };
            let edges = (0..density * count)
                .map(|_| Edge::new(rng.u32(..count), rng.u32(..count)))
                .collect();
            let input: TestGraph<0> = TestGraph::shuffled(&mut rng, count, edges, 1.0);
            let graph = input.edge_list(ctx);
            let bags = td_approx::decompose(ctx, &graph, &Default::default())?.decomposition;
            let mut weights = |count| {
                Stream::from_slice(ctx, &Vec::from_iter((0..count).map(|_| rng.i64(-3..30))))
            };
            let instance = Instance::new(graph, bags)?
                .with_vertex_weights(weights(count as usize)?)?
                .with_edge_weights(weights(input.edges.len())?)?
                .directed(is_directed)
                .multigraph(is_multigraph);
            let task = Task {
                ctx,
                problem,
                instance,
                terminals: None,
                limit: &Limit::new(),
                may_be_unfinished: true,
            };
            let (best, found) = (task.fill_tables()?, super::solve(&task, rng.u64(..))?);
            assert_eq!(best.is_some(), found.is_some(), "{problem}");
            let Some((best, found)) = best.zip(found) else { continue };
            let solution = found.solution.unwrap();
            let mut order = [found.bound.unwrap_or(solution.value), best.value, solution.value];
            if problem.is_maximised() {
                order.reverse();
            }
            assert!(order.is_sorted(), "{problem}: {order:?}");
            let mut degrees = vec![0; count as usize];
            for edge in solution.edges.reader()?.into_vec()? {
                assert!(
                    input.edges.contains(&edge)
                        || !is_directed && input.edges.contains(&edge.reversed())
                );
                [edge.from, edge.to].into_iter().for_each(|end| degrees[end as usize] += 1);
            }
            assert!(
                degrees.iter().all(
                    |&own| own == if matches!(problem, Tsp | HamiltonianCycle) { 2 } else { 0 }
                )
            );
        }
        Ok(())
    });
}
