//! Edges that no Hamiltonian cycle of an undirected graph has.
//!
//! Both edges of a vertex of degree 2 are *forced*. A vertex with two forced edges loses its others, and so does an edge
//! that would close a path of forced ones too soon. That may cut a wide graph down to a narrow one.

use em_graph::{Edge, EdgeListWriter, Graph, Vertex};
use em_io::{Array, Context, Source, StreamWriter};
use tw_dp::Instance;

use super::{KernelDecomposer, Verdict, shrinking::Shrinking};
use crate::{Result, task::Task};

/// The edges that are left, or `None` if there is no tour.
fn usable_edges(ctx: &Context, whole: &Graph) -> em_io::Result<Option<Shrinking>> {
    let mut graph = Shrinking::new(ctx, whole)?;
    let mut forced = Array::filled(ctx, whole.vertices().len(), [None::<Vertex>; 2])?;
    // For an end of a path of forced edges, the other end and the number of its vertices.
    let mut paths = Array::collect(ctx, whole.vertices().map(|vertex| (vertex, 1)))?;
    while let Some(vertex) = graph.pending.pop() {
        let around = Vec::from_iter(graph.neighbours(vertex).take(3));
        let own = forced[vertex as usize];
        let is_free = |other: &Vertex| !own.contains(&Some(*other));
        if around.len() < 2 {
            return Ok(None);
        } else if own[1].is_some() {
            let unused = Vec::from_iter(graph.neighbours(vertex).filter(is_free));
            unused.into_iter().try_for_each(|other| graph.remove_edge(vertex, other))?;
        } else if let Some(other) =
            around.iter().copied().find(is_free).filter(|_| around.len() == 2)
        {
            if forced[other as usize][1].is_some() {
                return Ok(None);
            }
            for (end, neighbour) in [(vertex, other), (other, vertex)] {
                forced[end as usize] = [Some(neighbour), forced[end as usize][0]];
                graph.pending.push(end)?;
            }
            let [(first, first_len), (last, last_len)] =
                [vertex, other].map(|end| paths[end as usize]);
            let len = first_len + last_len;
            if first == other {
                return Ok((first_len == whole.vertex_count()).then_some(graph));
            }
            (paths[first as usize], paths[last as usize]) = ((last, len), (first, len));
            if (3..whole.vertex_count()).contains(&len) && graph.has_edge(first, last) == Some(true)
            {
                graph.remove_edge(first, last)?;
            }
        }
    }
    Ok(Some(graph))
}

pub(super) fn solve(decomposer: &mut KernelDecomposer<'_>) -> Result<Verdict> {
    let task = decomposer.task;
    let Task { ctx, ref instance, .. } = *task;
    let whole = instance.graph();
    if instance.is_directed() || whole.vertex_count() < 3 {
        return Ok(Verdict::Undecided);
    }
    let Some(usable) = usable_edges(ctx, &Graph::load(ctx, whole)?)? else {
        return Ok(Verdict::NoSolution);
    };
    let (mut edges, mut weights) =
        (EdgeListWriter::new(ctx, whole.vertex_count())?, StreamWriter::new(ctx)?);
    let mut given = instance.edge_weights().map(em_io::Stream::reader).transpose()?;
    whole.edges().reader()?.for_each(|edge @ Edge { from, to }| {
        let weight = given.as_mut().map_or(Ok(None), Source::pull)?.unwrap_or(1);
        if usable.has_edge(from, to) == Some(false) {
            Ok(())
        } else {
            edges.push(edge).and(weights.push(weight))
        }
    })?;
    drop(usable);
    let edges = edges.finish()?;
    if edges.edge_count() == whole.edge_count() {
        return Ok(Verdict::Undecided);
    }
    let Some(bags) = decomposer.decompose(&edges)? else { return Ok(Verdict::Undecided) };
    let instance = Instance::new(edges, bags)?.with_edge_weights(weights.finish()?)?;
    Ok(Task { instance, ..*task }.fill_tables()?.map_or(Verdict::NoSolution, Verdict::Solved))
}
