//! Strongly connected components, and the DAG that they form.
//!
//! This is the algorithm of Tarjan, *Depth-First Search and Linear Graph Algorithms*, with an
//! explicit stack, in linear time and in memory. A component is finished after all that it reaches,
//! so their numbers are a reverse topological order, and its arcs can be written at once.

use em_graph::{Edge, EdgeList, EdgeListWriter, Vertex};
use em_io::{Array, Context, if_affordable, prefetch};

use crate::{Digraph, Result};

pub(crate) struct Condensation {
    pub(crate) component_of: Array<u32>,
    pub(crate) dag: EdgeList,
}

/// All that the search looks up for a vertex, so that it waits for memory only once.
#[derive(Clone, Copy, Default)]
struct Entry {
    first_arc: u32,
    /// 0 until it is found; then its height on the stack; then the complement of its component.
    /// A complement is above any height, so an arc into a finished component lowers no low-link.
    state: u32,
}

/// A vertex on the path of the depth-first search.
struct Frame {
    /// Its arcs from here to `end` have not been followed yet.
    next_arc: u32,
    end: u32,
    /// Its position on the stack, from 1.
    height: u32,
    /// The low-link: the least height that an arc from its subtree leads to.
    lowest: u32,
}

/// Adjacency arrays: an entry for each vertex and one beyond, and the heads of the arcs by tail.
fn load(ctx: &Context, graph: &Digraph) -> Result<(Array<Entry>, Array<Vertex>)> {
    let len = graph.edges.vertex_count() as usize;
    let mut entries = Array::filled(ctx, len + 1, Entry::default())?;
    graph.for_each_arc(|arc| entries[arc.from as usize].first_arc += 1)?;
    let mut total = 0;
    for entry in entries.iter_mut() {
        total += entry.first_arc;
        entry.first_arc = total;
    }
    let mut heads = Array::filled(ctx, total as usize, 0)?;
    graph.for_each_arc(|arc| {
        let slot = &mut entries[arc.from as usize].first_arc;
        *slot -= 1;
        heads[*slot as usize] = arc.to;
    })?;
    Ok((entries, heads))
}

impl Condensation {
    /// `None` if the graph does not fit in memory. An index needs no DAG, but is smaller on one.
    pub(crate) fn of(ctx: &Context, graph: &Digraph) -> Result<Option<Self>> {
        let vertex_bytes = (size_of::<Entry>() + size_of::<u32>()) as u64;
        let bytes = vertex_bytes * u64::from(graph.edges.vertex_count()) + 4 * graph.arc_count();
        let fits = bytes <= ctx.share(1) as u64 && graph.arc_count() < u32::MAX.into();
        if fits { if_affordable(Self::search(ctx, graph)) } else { Ok(None) }
    }

    fn search(ctx: &Context, graph: &Digraph) -> Result<Self> {
        let _phase = ctx.phase("strong components");
        let (mut entries, heads) = load(ctx, graph)?;
        let successors = |entries: &[Entry], vertex: Vertex| {
            entries[vertex as usize].first_arc as usize
                ..entries[vertex as usize + 1].first_arc as usize
        };
        let mut path = Array::<Frame>::new(ctx);
        let mut stack = Array::new(ctx);
        let mut arcs = EdgeListWriter::new(ctx, graph.edges.vertex_count())?;
        let mut count = 0;
        for root in 0..graph.edges.vertex_count() {
            let mut found = (entries[root as usize].state == 0).then_some(root);
            while let Some(vertex) = found.take() {
                stack.push(vertex)?;
                let height = stack.len() as u32;
                let own = successors(&entries, vertex);
                entries[vertex as usize].state = height;
                heads[own.clone()].iter().for_each(|&head| prefetch(&entries, head as usize));
                let next_arc = own.start as u32;
                let end = own.end as u32;
                path.push(Frame { next_arc, end, height, lowest: height })?;

                while let Some(top) = path.last_mut().filter(|_| found.is_none()) {
                    if top.next_arc < top.end {
                        let head = heads[top.next_arc as usize];
                        top.next_arc += 1;
                        match entries[head as usize].state {
                            0 => found = Some(head),
                            state => top.lowest = top.lowest.min(state),
                        }
                        continue;
                    }
                    let Frame { height, lowest, .. } = *top;
                    path.pop();
                    if let Some(parent) = path.last_mut().filter(|_| lowest < height) {
                        parent.lowest = parent.lowest.min(lowest);
                        continue;
                    }
                    let members = &stack[height as usize - 1..];
                    members.iter().for_each(|&member| entries[member as usize].state = !count);
                    for &member in members {
                        for &head in &heads[successors(&entries, member)] {
                            let to = !entries[head as usize].state;
                            debug_assert!(to <= count, "all that a component reaches is finished");
                            if to != count {
                                arcs.push(Edge { from: count, to })?;
                            }
                        }
                    }
                    stack.truncate(height as usize - 1);
                    count += 1;
                }
            }
        }
        drop((heads, path, stack));
        entries.pop();
        let component_of = Array::collect(ctx, entries.iter().map(|entry| !entry.state))?;
        Ok(Self { component_of, dag: arcs.finish_with_count(count)? })
    }
}
