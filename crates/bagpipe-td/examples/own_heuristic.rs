//! A heuristic from another crate: next is a vertex of the least fill plus degree.

use bagpipe::{
    Graph, Search, Vertex,
    heuristic::{
        Array, BucketQueue, Context, EliminationGraph, Heuristic, Portfolio, Result, Task, Ties,
    },
};

struct FillPlusDegree;

impl Heuristic for FillPlusDegree {
    fn name(&self) -> &str {
        "fill-plus-degree"
    }

    fn order(&self, ctx: &Context, task: Task<'_>) -> Result<Option<Array<Vertex>>> {
        let mut graph = EliminationGraph::new(ctx, task.graph())?;
        let mut queue = BucketQueue::new(ctx, graph.vertex_count(), Ties::Oldest)?;
        let mut order = Array::new(ctx);
        let mut changed = task.tie_order(ctx)?;
        loop {
            for &vertex in changed.iter().filter(|&&vertex| vertex < task.free()) {
                queue.set(vertex, graph.fill(vertex)? + u64::from(graph.degree(vertex)))?;
            }
            let Some(next) = queue.pop() else { return Ok(Some(order)) };
            if task.is_beaten(graph.degree(next)) {
                return Ok(None);
            }
            changed = graph.eliminate(next)?;
            order.push(next)?;
        }
    }
}

#[cfg_attr(test, test)]
fn main() -> bagpipe::Result<()> {
    let right = (0..400).filter(|v| v % 20 < 19).map(|v| (v, v + 1));
    let grid = Graph::from_edges(right.chain((0..380).map(|v| (v, v + 20))))?;
    let alone = Search::new().heuristics(Portfolio::only(FillPlusDegree));
    let raced = Search::new().heuristics(Portfolio::default().with(FillPlusDegree));
    let alone = grid.decompose_with(&alone)?.width();
    let raced = grid.decompose_with(&raced)?.width();
    println!("width {alone} alone, and {raced} beside the built-in ones");
    assert!(raced <= alone);
    Ok(())
}
