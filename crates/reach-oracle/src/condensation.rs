//! Strong components by Tarjan's algorithm, and the DAG that they form.

use em_graph::{Edge, Vertex};
use em_io::{Array, Context, prefetch};

use crate::{Digraph, Error, Result};

pub(crate) struct Condensation {
    pub(crate) component_of: Array<u32>,
    pub(crate) count: u32,
    /// Sorted by their tails. Each leads to a lower component.
    pub(crate) arcs: Array<Edge>,
}

/// All that the search looks up for a vertex, so that it waits for memory only once.
#[derive(Clone, Copy, Default)]
struct Entry {
    first_arc: u32,
    /// 0 until it is found; then its height on the stack; then the complement of its component.
    state: u32,
}

struct Frame {
    next_arc: u32,
    end: u32,
    height: u32,
    lowest: u32,
}

fn load(ctx: &Context, graph: &Digraph) -> Result<(Array<Entry>, Array<Vertex>)> {
    if graph.arc_count() >= u32::MAX.into() {
        return Err(Error::invalid("an index has fewer than 2^32 arcs"));
    }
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
    pub(crate) fn of(ctx: &Context, graph: &Digraph) -> Result<Self> {
        let _phase = ctx.phase("strong components");
        let (mut entries, heads) = load(ctx, graph)?;
        let successors = |entries: &[Entry], vertex: Vertex| {
            entries[vertex as usize].first_arc as usize
                ..entries[vertex as usize + 1].first_arc as usize
        };
        let mut path = Array::<Frame>::new(ctx);
        let mut stack = Array::new(ctx);
        let mut arcs = Array::with_capacity(ctx, heads.len())?;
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
        Ok(Self { component_of, count, arcs })
    }
}
