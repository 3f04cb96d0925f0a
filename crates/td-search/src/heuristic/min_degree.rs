//! Approximate minimum degree (AMD) on a quotient graph, which never forms the fill and so copes
//! with any width.
//!
//! An eliminated vertex becomes a *clique* (an element, in the paper), kept as a list of members. A
//! vertex lists its cliques and its remaining plain neighbours. Vertices with the same lists are
//! merged into a supervariable, and weigh as many as they are. A degree is bounded by adding up
//! what each clique has outside the pivot's, which spares forming their union.
//!
//! The space is linear in the graph's size, and a pivot takes about a scan of its neighbours'
//! lists. Source: Amestoy, Davis and Duff, *An Approximate Minimum Degree Ordering Algorithm*.

use em_graph::{Graph, NO_VERTEX, Vertex};
use em_io::{Array, Context, Result};

use super::{Heuristic, Task};
use crate::graph::queue::{BucketQueue, Ties};

// A hub's degree is above all three of these. They are tuning choices: the time of scanning a long
// list against the width lost by ignoring it.
/// Times the square root of the number of vertices.
const HUB_ROOTS: u32 = 4;
/// Times the average degree.
const HUB_AVERAGES: u32 = 16;
const HUB_DEGREE: u32 = 64;

/// What is minimised. With sizes, a vertex counts by the logarithm of its size.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum MinDegree {
    Degree,
    /// The pairs of neighbours that the last clique does not cover, for each vertex that goes
    /// (Rothberg and Eisenstat's approximate minimum mean fill).
    Fill,
    /// The degree, and the height of the trees that hang from the vertex.
    Height,
}

/// A vertex of size 2 weighs this much if there are sizes, so that other sizes can be told from it.
const WEIGHT_PER_BIT: f64 = 4.0;

/// A vertex, and after its elimination a clique.
#[derive(Clone, Copy)]
struct Node {
    /// In `lists` for a vertex, in `members` for a clique.
    start: usize,
    len: u32,
    /// How many of a vertex's entries, at the front, are cliques.
    cliques: u32,
    /// How many vertices this stands for; 0 once it is merged or eliminated.
    weight: u32,
    /// A vertex's degree outside itself, at most; a clique's weight, or 0 once it is absorbed.
    size: u32,
    /// The last pivot that this vertex was a neighbour of, or this clique was touched by.
    mark: Vertex,
    /// A marked clique's weight outside the pivot's.
    outside: u32,
}

/// What is left of a vertex's list beside the pivot's clique.
struct Pruned {
    /// Its degree outside that clique is at most this.
    outside: u32,
    /// The same for equal lists, in whatever order.
    hash: u32,
}

struct Quotient {
    nodes: Array<Node>,
    /// The vertices' lists. None ever grows, so none moves.
    lists: Array<Vertex>,
    members: Array<Vertex>,
    /// The cliques in the order in which they lie in `members`.
    stored: Array<Vertex>,
    /// When `members` gets longer than this, the absorbed cliques are dropped from it.
    collect_at: usize,
    /// Merged vertices form a ring.
    next_merged: Array<Vertex>,
    queue: BucketQueue,
    order: Array<Vertex>,
    /// The weight of the vertices that are left.
    left: u32,
    free: u32,
    /// The pivot's neighbours, by a hash of their lists.
    hashed: Array<(u32, Vertex)>,
    rule: MinDegree,
    /// For the rule by height, that of the trees that hang from each vertex; otherwise empty.
    below: Array<u32>,
}

impl Quotient {
    fn new(
        ctx: &Context,
        task: Task<'_>,
        rule: MinDegree,
        is_hub: impl Fn(Vertex) -> bool,
    ) -> Result<Self> {
        let graph = task.graph;
        let len = task.graph.vertex_count();
        let mut nodes = Array::with_capacity(ctx, len as usize)?;
        let mut lists = Array::with_capacity(ctx, 2 * graph.edge_count() as usize)?;
        let has_sizes = task.scorer.has_sizes() && rule != MinDegree::Height;
        let weigh = |vertex: Vertex| match has_sizes {
            true => (WEIGHT_PER_BIT * task.log2_size(vertex)).round().max(1.0) as u32,
            false => task.scorer.weight(vertex),
        };
        for vertex in graph.vertices() {
            let start = lists.len();
            let weight = if is_hub(vertex) { 0 } else { weigh(vertex) };
            if weight > 0 {
                lists.extend(graph.neighbours(vertex).iter().copied().filter(|&v| !is_hub(v)))?;
            }
            let len = (lists.len() - start) as u32;
            let size = if has_sizes || task.scorer.has_weights() {
                lists[start..].iter().map(|&v| weigh(v)).sum()
            } else {
                len
            };
            nodes.push(Node {
                start,
                len,
                cliques: 0,
                weight,
                size,
                mark: NO_VERTEX,
                outside: 0,
            })?;
        }
        let mut quotient = Self {
            left: nodes.iter().map(|node| node.weight).sum(),
            collect_at: lists.len() / 2,
            nodes,
            lists,
            members: Array::new(ctx),
            stored: Array::new(ctx),
            next_merged: Array::collect(ctx, graph.vertices())?,
            queue: BucketQueue::new(ctx, len, Ties::Newest)?,
            order: task.tie_order(ctx)?,
            free: task.free,
            hashed: Array::new(ctx),
            rule,
            below: Array::filled(ctx, if rule == MinDegree::Height { len as usize } else { 0 }, 0)?,
        };
        for &vertex in quotient.order.iter().filter(|&&vertex| !is_hub(vertex)) {
            quotient.queue.set(vertex, quotient.score(vertex, 0))?;
        }
        quotient.order.clear();
        Ok(quotient)
    }

    /// Frees the vertices up to `end`, whose degrees have not been kept so far.
    fn free_up_to(&mut self, end: Vertex) -> Result<()> {
        for vertex in std::mem::replace(&mut self.free, end)..end {
            let Node { cliques, weight, .. } = self.nodes[vertex as usize];
            let (cliques, plain) = self.lists[self.range(vertex)].split_at(cliques as usize);
            let beside = cliques
                .iter()
                .map(|&clique| self.nodes[clique as usize].size.saturating_sub(weight));
            let all =
                beside.clone().chain(plain.iter().map(|&other| self.nodes[other as usize].weight));
            let covered = beside.max().unwrap_or(0);
            self.nodes[vertex as usize].size =
                all.fold(0, u32::saturating_add).min(self.left - weight);
            if weight > 0 {
                self.queue.set(vertex, self.score(vertex, covered))?;
            }
        }
        Ok(())
    }

    /// For a vertex whose neighbours of weight `covered` are known to be a clique.
    #[inline]
    fn score(&self, vertex: Vertex, covered: u32) -> u64 {
        let Node { size, weight, .. } = self.nodes[vertex as usize];
        match self.rule {
            MinDegree::Degree => size.into(),
            MinDegree::Fill => {
                let pairs = |count: u32| f64::from(count) * f64::from(count.saturating_sub(1));
                // Twice the pairs and twice again, so that rounding makes few ties.
                (2.0 * (pairs(size) - pairs(covered.min(size))) / f64::from(weight)) as u64
            }
            MinDegree::Height => {
                2 * u64::from(size) + u64::from(self.below[vertex as usize] + weight)
            }
        }
    }

    fn range(&self, node: Vertex) -> std::ops::Range<usize> {
        let Node { start, len, .. } = self.nodes[node as usize];
        start..start + len as usize
    }

    /// Appends a vertex and those merged with it to the order.
    fn retire(&mut self, vertex: Vertex) -> Result<()> {
        self.left -= std::mem::take(&mut self.nodes[vertex as usize].weight);
        self.queue.remove(vertex);
        let next =
            |&member: &Vertex| Some(self.next_merged[member as usize]).filter(|&v| v != vertex);
        self.order.extend(std::iter::successors(Some(vertex), next))
    }

    fn drop_absorbed_cliques(&mut self) {
        self.stored.retain(|&clique| self.nodes[clique as usize].size > 0);
        let mut end = 0;
        for &clique in &self.stored {
            let range = self.range(clique);
            self.members.copy_within(range.clone(), end);
            self.nodes[clique as usize].start = end;
            end += range.len();
        }
        self.members.truncate(end);
        self.collect_at = self.collect_at.max(2 * end);
    }

    /// Turns the pivot into the clique of its neighbours, which absorbs the pivot's own cliques.
    fn form_clique(&mut self, pivot: Vertex) -> Result<()> {
        if self.members.len() > self.collect_at {
            self.drop_absorbed_cliques();
        }
        let start = self.members.len();
        let mut size = 0;
        let mut admit = |this: &mut Self, vertex: Vertex| {
            let node = &mut this.nodes[vertex as usize];
            if node.weight == 0 || node.mark == pivot {
                return Ok(());
            }
            node.mark = pivot;
            size += node.weight;
            this.members.push(vertex)
        };
        for (index, position) in self.range(pivot).enumerate() {
            let entry = self.lists[position];
            if index >= self.nodes[pivot as usize].cliques as usize {
                admit(self, entry)?;
            } else if self.nodes[entry as usize].size > 0 {
                self.nodes[entry as usize].size = 0;
                self.range(entry).try_for_each(|member| admit(self, self.members[member]))?;
            }
        }
        let len = (self.members.len() - start) as u32;
        let node = &mut self.nodes[pivot as usize];
        *node = Node { start, len, size, ..*node };
        self.stored.push(pivot)
    }

    /// Finds how much of each clique that overlaps the pivot's lies outside it.
    fn measure_overlaps(&mut self, pivot: Vertex) {
        for &member in &self.members[self.range(pivot)] {
            let Node { start, cliques, weight, .. } = self.nodes[member as usize];
            for &clique in &self.lists[start..][..cliques as usize] {
                let node = &mut self.nodes[clique as usize];
                if node.size > 0 && clique != pivot {
                    let before = if node.mark == pivot { node.outside } else { node.size };
                    node.mark = pivot;
                    node.outside = before - weight;
                }
            }
        }
    }

    /// Drops what the pivot's clique covers from a member's list, and adds that clique.
    fn prune(&mut self, member: Vertex, pivot: Vertex) -> Pruned {
        let range = self.range(member);
        let old_cliques = self.nodes[member as usize].cliques;
        let list = &mut self.lists[range];
        let mut kept = 0;
        let mut cliques = 0;
        let mut degree = 0_u32;
        let mut hash = 0_u32;
        for index in 0..list.len() {
            let entry = list[index];
            let is_clique = index < old_cliques as usize;
            let node = &mut self.nodes[entry as usize];
            let adds = match is_clique {
                true if node.size > 0 => node.outside,
                false if node.mark != pivot => node.weight,
                _ => 0,
            };
            if adds > 0 {
                list[kept] = entry;
                kept += 1;
                cliques += usize::from(is_clique);
                degree = degree.saturating_add(adds);
                hash = hash.wrapping_add(entry);
            } else if is_clique {
                // Aggressive absorption: this clique lies within the pivot's.
                node.size = 0;
            }
        }
        // There is room: the pivot itself or one of its cliques has just been dropped.
        list[kept] = list[cliques];
        list[cliques] = pivot;
        let node = &mut self.nodes[member as usize];
        node.len = kept as u32 + 1;
        node.cliques = cliques as u32 + 1;
        Pruned { outside: degree, hash }
    }

    fn have_same_lists(&mut self, first: Vertex, second: Vertex) -> bool {
        let [a, b] = [first, second].map(|vertex| {
            let range = self.range(vertex);
            let cliques = self.nodes[vertex as usize].cliques;
            let (cliques, plain) = self.lists[range.clone()].split_at_mut(cliques as usize);
            cliques.sort_unstable();
            plain.sort_unstable();
            range
        });
        self.lists[a] == self.lists[b]
    }

    /// Merges neighbours of the pivot that have become indistinguishable.
    fn merge_twins(&mut self) {
        self.hashed.sort_unstable();
        let mut keeper = 0;
        for index in 1..self.hashed.len() {
            let (kept_hash, kept) = self.hashed[keeper];
            let (hash, twin) = self.hashed[index];
            if hash != kept_hash || !self.have_same_lists(kept, twin) {
                keeper = index;
                continue;
            }
            self.nodes[kept as usize].weight +=
                std::mem::take(&mut self.nodes[twin as usize].weight);
            self.next_merged.swap(kept as usize, twin as usize);
            self.queue.remove(twin);
        }
    }

    /// Returns the size of the pivot's bag.
    fn eliminate(&mut self, pivot: Vertex) -> Result<u32> {
        let weight = self.nodes[pivot as usize].weight;
        self.retire(pivot)?;
        self.form_clique(pivot)?;
        let bag = weight + self.nodes[pivot as usize].size;
        self.measure_overlaps(pivot);
        self.hashed.clear();
        for position in self.range(pivot) {
            let member = self.members[position];
            let Pruned { outside, hash } = self.prune(member, pivot);
            let node = &mut self.nodes[member as usize];
            node.size = node.size.min(outside);
            if member >= self.free {
                continue;
            }
            if outside > 0 {
                self.hashed.push((hash, member))?;
            } else {
                // Mass elimination: all its neighbours are in the clique, so it adds no fill.
                self.nodes[pivot as usize].size -= self.nodes[member as usize].weight;
                self.retire(member)?;
            }
        }
        self.merge_twins();
        let clique = self.nodes[pivot as usize].size;
        let height = self.below.get(pivot as usize).map_or(0, |below| below + bag - clique);
        for &(_, member) in &self.hashed {
            let node = &mut self.nodes[member as usize];
            if node.weight > 0 {
                node.size = node.size.saturating_add(clique).min(self.left) - node.weight;
                let covered = clique - node.weight;
                if let Some(below) = self.below.get_mut(member as usize) {
                    *below = height.max(*below);
                }
                self.queue.set(member, self.score(member, covered))?;
            }
        }
        Ok(bag)
    }
}

impl Heuristic for MinDegree {
    fn name(&self) -> &str {
        match self {
            Self::Degree => "min-degree",
            Self::Fill => "approximate-fill",
            Self::Height => "low-tree",
        }
    }

    fn order(&self, ctx: &Context, task: Task<'_>) -> Result<Option<Array<Vertex>>> {
        self.order_in_groups(ctx, task, &[task.free])
    }
}

/// A vertex of a higher degree is a hub, which a matrix has as a dense row.
pub(crate) fn hub_degree(graph: &Graph) -> u32 {
    let average = (2 * graph.edge_count() / u64::from(graph.vertex_count().max(1))) as u32;
    (HUB_ROOTS * graph.vertex_count().isqrt()).max(HUB_AVERAGES * average).max(HUB_DEGREE)
}

impl MinDegree {
    /// Orders the vertices below the first of `ends`, then those below the next, and so on.
    pub(crate) fn order_in_groups(
        self,
        ctx: &Context,
        task: Task<'_>,
        ends: &[Vertex],
    ) -> Result<Option<Array<Vertex>>> {
        // Every pivot next to a hub would scan the hub's list, so hubs are left out and end their groups.
        let graph = task.graph;
        let hub_degree = hub_degree(graph);
        let is_hub = |vertex: Vertex| graph.degree(vertex) > hub_degree;
        let mut quotient = Quotient::new(ctx, Task { free: ends[0], ..task }, self, is_hub)?;
        for &end in ends {
            let start = quotient.order.len() as Vertex;
            quotient.free_up_to(end)?;
            while let Some(pivot) = quotient.queue.pop() {
                ctx.check_cancelled()?;
                if quotient.order.len() >= task.wanted as usize {
                    return Ok(Some(quotient.order));
                }
                let bag = quotient.eliminate(pivot)?;
                if !task.scorer.has_sizes() && task.is_beaten(bag - 1) {
                    return Ok(None);
                }
            }
            let ordered = quotient.order.len();
            quotient.order.extend((start..end).filter(|&vertex| is_hub(vertex)))?;
            quotient.order[ordered..].sort_by_key(|&hub| graph.degree(hub));
        }
        Ok(Some(quotient.order))
    }
}
