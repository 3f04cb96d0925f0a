//! Ears and blocks in memory, by the chain decomposition of Schmidt, *A Simple Test on 2-Vertex-
//! and 2-Edge-Connectivity*.
//!
//! After a depth-first search, vertices are taken in preorder. Each back edge that ends at one
//! starts a chain, which goes down that edge and up the tree until it meets an earlier chain. A
//! chain that returns to its start opens a new block, any other is an ear of the block that it
//! meets, and a tree edge in no chain is a bridge. This takes linear time and no I/O.

use em_io::{Array, Context, Result, prefetch};

use crate::{EdgeList, Graph, NO_VERTEX, Vertex};

const NONE: u32 = u32::MAX;
/// An upper bound: 8 bytes in the graph, 12 in the walk, and the rest for the search and the ears.
const BYTES_PER_VERTEX: u64 = 48;
/// Two arcs in the graph, and at most one back edge.
const BYTES_PER_EDGE: u64 = 16;

#[derive(Clone, Copy)]
struct Node {
    /// A root is its own.
    parent: u32,
    /// The last of the back edges that end here.
    back_edge: u32,
}

#[derive(Clone, Copy)]
struct BackEdge {
    descendant: u32,
    /// The back edge before it to the same ancestor, or `NONE`.
    previous: u32,
}

/// The [`Ears`](super::Ears) of a graph in memory, in linear time: Schmidt's chains of a
/// depth-first search. Vertices are called by their positions in its preorder.
pub struct EarWalk {
    vertices: Array<Vertex>,
    nodes: Array<Node>,
    back_edges: Array<BackEdge>,
}

impl EarWalk {
    /// The most bytes that loading a graph and walking it take.
    pub fn memory_needed(graph: &EdgeList) -> u64 {
        BYTES_PER_VERTEX * u64::from(graph.vertex_count()) + BYTES_PER_EDGE * graph.edge_count()
    }

    /// Runs the search. The graph must have fewer than 2^32 edges.
    pub fn new(ctx: &Context, graph: &Graph) -> Result<Self> {
        let len = graph.vertex_count() as usize;
        let mut walk = Self {
            vertices: Array::with_capacity(ctx, len)?,
            nodes: Array::with_capacity(ctx, len)?,
            back_edges: Array::with_capacity(ctx, graph.edge_count() as usize)?,
        };
        let mut number_of = Array::filled(ctx, len, NO_VERTEX)?;
        // The open vertices, and how many neighbours each has tried.
        let mut open = Array::<[u32; 2]>::with_capacity(ctx, len)?;
        for root in graph.vertices() {
            let mut next = (number_of[root as usize] == NO_VERTEX).then_some(root);
            while let Some(vertex) = next.take() {
                let number = walk.nodes.len() as u32;
                let parent = open.last().map_or(number, |&[parent, _]| parent);
                number_of[vertex as usize] = number;
                walk.vertices.push(vertex)?;
                walk.nodes.push(Node { parent, back_edge: NONE })?;
                open.push([number, 0])?;
                for &neighbour in graph.neighbours(vertex) {
                    prefetch(&number_of, neighbour as usize);
                    graph.prefetch_slots(neighbour);
                }
                for &neighbour in graph.neighbours(vertex) {
                    match number_of[neighbour as usize] {
                        NO_VERTEX => prefetch(graph.neighbours(neighbour), 0),
                        ancestor if ancestor != parent => walk.add_back_edge(ancestor, number)?,
                        _ => {}
                    }
                }
                while next.is_none()
                    && let Some([number, tried]) = open.last_mut()
                {
                    let rest =
                        &graph.neighbours(walk.vertices[*number as usize])[*tried as usize..];
                    match rest.iter().position(|&other| number_of[other as usize] == NO_VERTEX) {
                        Some(at) => {
                            next = Some(rest[at]);
                            *tried += at as u32 + 1;
                        }
                        None => _ = open.pop(),
                    }
                }
            }
            ctx.check_cancelled()?;
        }
        Ok(walk)
    }

    fn add_back_edge(&mut self, ancestor: u32, descendant: u32) -> Result<()> {
        let last = &mut self.nodes[ancestor as usize].back_edge;
        let previous = std::mem::replace(last, self.back_edges.len() as u32);
        self.back_edges.push(BackEdge { descendant, previous })
    }

    /// The vertex at each position.
    pub fn vertices(&self) -> &[Vertex] {
        &self.vertices
    }

    /// Calls `visit` with each ear's block and positions. Blocks are numbered by their first ears,
    /// and may take turns. An ear that is no cycle ends at a higher position than it starts.
    pub fn for_each(&self, mut visit: impl FnMut(u32, &[u32]) -> Result<()>) -> Result<()> {
        let ctx = self.nodes.context();
        // Of the edge to each vertex's parent.
        let mut block_of = Array::filled(ctx, self.nodes.len(), NONE)?;
        let mut path = Array::new(ctx);
        let mut blocks = 0..;
        for (top, node) in (0..).zip(&self.nodes) {
            if node.parent != top && block_of[top as usize] == NONE {
                visit(blocks.next().unwrap_or(NONE), &[node.parent, top])?;
            }
            let mut back_edge = node.back_edge;
            while let Some(&BackEdge { descendant, previous }) =
                self.back_edges.get(back_edge as usize)
            {
                let mut end = descendant;
                path.clear();
                path.extend([top, end])?;
                while end != top && block_of[end as usize] == NONE {
                    end = self.nodes[end as usize].parent;
                    path.push(end)?;
                }
                let block =
                    if end == top { blocks.next().unwrap_or(NONE) } else { block_of[end as usize] };
                path[1..path.len() - 1].iter().for_each(|&inner| block_of[inner as usize] = block);
                visit(block, &path)?;
                back_edge = previous;
            }
        }
        Ok(())
    }
}
