//! Shortest paths along the edges of a chordal completion, in two passes over its triangles.
//!
//! Vertices are numbered from the top of a tree down. Each lists its higher neighbours in the graph
//! that eliminating them from the bottom fills in. The pass up finds the paths through lower
//! vertices, as the shortcuts of a contraction hierarchy do, and the pass down adds those through
//! higher ones. With lists of t entries, each takes O(n t²) time.
//!
//! This is §6 of Chatterjee, Ibsen-Jensen and Pavlogiannis, *Optimal Tree-decomposition Balancing
//! and Reachability on Low Treewidth Graphs*, with lengths as in its Remark 1. The lists are the
//! paper's forward and backward sets.

use em_graph::{Edge, Graph, NO_VERTEX, Vertex};
use em_io::{Array, Context};

use crate::{Digraph, Error, Result, tables::NO_PATH};

/// Two lengths below this, of either sign, add up within an `i64` and never to `NO_PATH`.
const LENGTH_LIMIT: u64 = 1 << 62;

/// The best known paths between a vertex and a higher one.
#[derive(Clone, Copy)]
pub(crate) struct Shortcut {
    pub(crate) higher: Vertex,
    /// To the higher one, or `NO_PATH`.
    pub(crate) up: i64,
    /// From it, or `NO_PATH`.
    pub(crate) down: i64,
}

pub(crate) struct Shortcuts {
    /// The lists of all vertices from the last to the first, each in ascending order.
    entries: Array<Shortcut>,
    /// The list of `v` is `ends[v + 1]..ends[v]`.
    ends: Array<usize>,
}

/// Fails unless a length is small enough to be added to another.
#[inline]
pub(crate) fn in_range(length: i64) -> Result<i64> {
    if length == NO_PATH || length.unsigned_abs() < LENGTH_LIMIT {
        Ok(length)
    } else {
        Err(Error::Overflow)
    }
}

/// Lowers `best` to the length of two paths in a row.
#[inline(always)]
pub(crate) fn relax(best: &mut i64, first: i64, second: i64) {
    if first != NO_PATH && second != NO_PATH {
        *best = (*best).min(first.saturating_add(second).min(NO_PATH - 1));
    }
}

impl Shortcuts {
    /// The first pass: shortest paths whose inner vertices are below both ends. `pattern` has the
    /// pairs that are wanted, the graph's arcs among them; `rank` gives a vertex's number in it.
    pub(crate) fn upward(
        ctx: &Context,
        graph: &Digraph,
        rank: &[u32],
        pattern: Graph,
    ) -> Result<Self> {
        let _phase = ctx.phase("shortcuts");
        let mut all = Self::fill(ctx, pattern)?;
        graph.for_each_weighted_arc(|arc, weight| {
            let arc = Edge::new(rank[arc.from as usize], rank[arc.to as usize]);
            let Some(index) = all.find(arc) else {
                debug_assert!(arc.is_loop(), "the pattern has every other arc");
                return if weight < 0 { Err(Error::NegativeCycle) } else { Ok(()) };
            };
            let entry = &mut all.entries[index];
            let best = if arc.from > arc.to { &mut entry.up } else { &mut entry.down };
            *best = weight.min(*best).min(NO_PATH - 1);
            Ok(())
        })?;
        for vertex in (0..rank.len() as u32).rev() {
            ctx.check_cancelled()?;
            for entry in all.of(vertex) {
                let mut cycle = 0;
                relax(&mut cycle, in_range(entry.up)?, in_range(entry.down)?);
                if cycle < 0 {
                    return Err(Error::NegativeCycle);
                }
            }
            all.for_each_triangle(vertex, |[to_top, to_middle, across]| {
                relax(&mut across.up, to_middle.down, to_top.up);
                relax(&mut across.down, to_top.down, to_middle.up);
            });
        }
        Ok(all)
    }

    /// The second pass: afterwards all paths count.
    pub(crate) fn downward(&mut self) -> Result<()> {
        for vertex in 0..self.ends.len() as u32 - 1 {
            self.for_each_triangle(vertex, |[to_top, to_middle, across]| {
                relax(&mut to_top.up, to_middle.up, across.up);
                relax(&mut to_top.down, across.down, to_middle.down);
                relax(&mut to_middle.up, to_top.up, across.down);
                relax(&mut to_middle.down, across.up, to_top.down);
            });
            for entry in self.of(vertex) {
                in_range(entry.up).and(in_range(entry.down))?;
            }
        }
        Ok(())
    }

    /// Each list is the vertex's own higher neighbours, and the lists that it is the last of.
    fn fill(ctx: &Context, pattern: Graph) -> Result<Self> {
        let len = pattern.vertex_count() as usize;
        let mut all = Self { entries: Array::new(ctx), ends: Array::filled(ctx, len + 1, 0)? };
        let mut first_child = Array::filled(ctx, len, NO_VERTEX)?;
        let mut next_sibling = Array::filled(ctx, len, NO_VERTEX)?;
        let mut list = Array::new(ctx);
        for vertex in pattern.vertices().rev() {
            list.clear();
            list.extend(pattern.neighbours(vertex).iter().copied().take_while(|&v| v < vertex))?;
            let mut child = first_child[vertex as usize];
            while child != NO_VERTEX {
                list.extend(all.of(child).iter().rev().skip(1).map(|entry| entry.higher))?;
                child = next_sibling[child as usize];
            }
            em_io::add_steps(1 + list.len());
            list.sort_unstable();
            list.dedup();
            let unknown = |&higher: &Vertex| Shortcut { higher, up: NO_PATH, down: NO_PATH };
            all.entries.extend(list.iter().map(unknown))?;
            all.ends[vertex as usize] = all.entries.len();
            if let Some(&parent) = list.last() {
                next_sibling[vertex as usize] = first_child[parent as usize];
                first_child[parent as usize] = vertex;
            }
        }
        Ok(all)
    }

    fn range(&self, vertex: Vertex) -> std::ops::Range<usize> {
        self.ends[vertex as usize + 1]..self.ends[vertex as usize]
    }

    pub(crate) fn of(&self, vertex: Vertex) -> &[Shortcut] {
        &self.entries[self.range(vertex)]
    }

    fn find(&self, pair: Edge) -> Option<usize> {
        let Edge { from: higher, to: lower } = pair.ascending();
        let index = self.of(lower).binary_search_by_key(&higher, |entry| entry.higher).ok()?;
        Some(self.range(lower).start + index)
    }

    /// The length from one vertex to another, if the pair is listed.
    pub(crate) fn length(&self, pair: Edge) -> Option<i64> {
        let entry = self.entries[self.find(pair)?];
        Some(if pair.from > pair.to { entry.up } else { entry.down })
    }

    /// For each two of a vertex's higher neighbours: its entries for the top one and the middle
    /// one, and the middle one's for the top one.
    fn for_each_triangle(&mut self, vertex: Vertex, mut visit: impl FnMut([&mut Shortcut; 3])) {
        let own = self.range(vertex);
        for middle in own.clone() {
            let mut across = self.range(self.entries[middle].higher).start;
            for top in own.start..middle {
                while self.entries[across].higher < self.entries[top].higher {
                    across += 1;
                    em_io::add_steps(1);
                }
                debug_assert_eq!(
                    self.entries[across].higher, self.entries[top].higher,
                    "a list is a clique"
                );
                em_io::add_steps(1);
                visit(self.entries.get_disjoint_mut([top, middle, across]).expect("a triangle"));
            }
        }
    }
}
