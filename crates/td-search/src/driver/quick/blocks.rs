//! Splitting at components and cut vertices: the treewidth is that of the widest block.
//!
//! A block is a biconnected component. One depth-first search finds them all in linear time: a
//! subtree with no edge to above its parent closes a block (Hopcroft and Tarjan, *Efficient
//! Algorithms for Graph Manipulation*). The search keeps its own stack, since a path may be as long
//! as the graph.

use std::ops::Range;

use em_graph::{Graph, Vertex};
use em_io::{Array, Context, Result};

/// The biconnected components, each before the one that it hangs from.
pub(crate) struct Blocks {
    /// The blocks back to back. A cut vertex is in each of its blocks.
    vertices: Array<Vertex>,
    pub(crate) list: Array<Block>,
}

#[derive(Clone)]
pub(crate) struct Block {
    range: Range<usize>,
    /// Whether its last vertex belongs to a later block too, and so must be eliminated there.
    pub(crate) hangs: bool,
}

impl Block {
    pub(crate) fn len(&self) -> usize {
        self.range.len()
    }
}

/// A vertex on the path of the depth-first search.
#[derive(Clone, Copy)]
struct Frame {
    vertex: Vertex,
    next_neighbour: u32,
    /// The earliest visit that its subtree has an edge to.
    low: u32,
}

/// Where the vertices are dense in their range, a table of bits sorts them in linear time.
fn sort_distinct(ctx: &Context, vertices: &mut [Vertex]) -> Result<()> {
    /// Fewer vertices are sorted sooner than a table is made.
    const LEAST_LEN: usize = 256;
    let words = vertices.iter().max().map_or(0, |highest| highest / u64::BITS + 1) as usize;
    if vertices.len() < LEAST_LEN.max(words) {
        vertices.sort_unstable();
        return Ok(());
    }
    let mut table = Array::filled(ctx, words, 0_u64)?;
    vertices
        .iter()
        .for_each(|vertex| table[(vertex / u64::BITS) as usize] |= 1 << (vertex % u64::BITS));
    let mut len = 0;
    for (word, mut bits) in (0..).zip(table.iter().copied()) {
        while bits != 0 {
            vertices[len] = word * u64::BITS + bits.trailing_zeros();
            len += 1;
            bits &= bits - 1;
        }
    }
    Ok(())
}

impl Blocks {
    pub(crate) fn vertices(&self, block: &Block) -> &[Vertex] {
        &self.vertices[block.range.clone()]
    }

    pub(crate) fn vertices_mut(&mut self, block: &Block) -> &mut [Vertex] {
        &mut self.vertices[block.range.clone()]
    }

    /// Hopcroft and Tarjan's search. The vertices from `free` on count as joined to each other, and
    /// the block that holds them is left out.
    pub(crate) fn of(ctx: &Context, graph: &Graph, free: u32) -> Result<Self> {
        const UNVISITED: u32 = 0;
        let len = graph.vertex_count() as usize;
        let mut blocks =
            Self { vertices: Array::with_capacity(ctx, len + 1)?, list: Array::new(ctx) };
        let mut visit_time = Array::filled(ctx, len, UNVISITED)?;
        let mut path = Array::new(ctx);
        let mut unplaced = Array::new(ctx);
        let mut clock = UNVISITED;
        for root in (free..graph.vertex_count()).chain(0..free) {
            let mut next = Some(root).filter(|&root| visit_time[root as usize] == UNVISITED);
            loop {
                if let Some(vertex) = next.take() {
                    clock += 1;
                    visit_time[vertex as usize] = clock;
                    // As if it had an edge to above the root, so that no block closes around it.
                    let low = if vertex >= free { 0 } else { clock };
                    path.push(Frame { vertex, next_neighbour: 0, low })?;
                    unplaced.push(vertex)?;
                }
                let Some(frame) = path.last_mut() else { break };
                for &neighbour in &graph.neighbours(frame.vertex)[frame.next_neighbour as usize..] {
                    frame.next_neighbour += 1;
                    match visit_time[neighbour as usize] {
                        UNVISITED => next = Some(neighbour),
                        time => frame.low = frame.low.min(time),
                    }
                    if next.is_some() {
                        break;
                    }
                }
                if next.is_some() {
                    continue;
                }
                let Frame { vertex, low, .. } = *frame;
                path.pop();
                match path.last_mut() {
                    Some(parent) if low < visit_time[parent.vertex as usize] => {
                        parent.low = parent.low.min(low);
                    }
                    None if root >= free => unplaced.clear(),
                    parent => {
                        blocks.close(&mut unplaced, vertex, parent.map(|frame| frame.vertex))?
                    }
                }
            }
        }
        Ok(blocks)
    }

    /// Makes a block of the unplaced vertices from `first` on, and the cut vertex above them.
    fn close(
        &mut self,
        unplaced: &mut Array<Vertex>,
        first: Vertex,
        cut: Option<Vertex>,
    ) -> Result<()> {
        let from = unplaced.iter().rposition(|&vertex| vertex == first).unwrap_or(0);
        let start = self.vertices.len();
        match self.list.last_mut() {
            // A root needs no block of its own: the last one that hangs from it eliminates it.
            Some(last) if cut.is_none() && last.hangs => {
                last.hangs = false;
                // The root is the lowest vertex of its component.
                self.vertices[last.range.clone()].rotate_right(1);
            }
            _ => {
                self.vertices.extend_from_slice(&unplaced[from..])?;
                // The graph's own order has the better locality.
                sort_distinct(unplaced.context(), &mut self.vertices[start..])?;
                self.vertices.extend(cut)?;
                self.list
                    .push(Block { range: start..self.vertices.len(), hangs: cut.is_some() })?;
            }
        }
        unplaced.truncate(from);
        Ok(())
    }
}
