//! The textbook's searches, on adjacency arrays: breadth first, Dijkstra's, Bellman and Ford's if a
//! weight is negative, and depth first. None depends on the width.

use std::{
    cmp::Reverse,
    collections::{BinaryHeap, VecDeque},
    ops::Range,
};

use bytemuck::Zeroable;
use em_graph::{Edge, NO_VERTEX, Vertex};
use em_io::{Array, Context, Source, Stream, StreamWriter};
use tw_dp::{Discovery, Reached};

use crate::{Result, Weighted, network::Network};

/// The arcs by their tails. An undirected edge is two.
pub(super) struct Arcs {
    ctx: Context,
    starts: Array<usize>,
    heads: Array<Vertex>,
    /// Empty if each is 1.
    weights: Array<i64>,
}

/// The best way to each vertex so far.
struct Ways<D> {
    distances: Array<D>,
    /// `NO_VERTEX` if there is none.
    parents: Array<Vertex>,
}

impl<D: Copy + From<u8> + TryInto<i64>> Ways<D> {
    fn new(arcs: &Arcs, source: Vertex, far: D) -> Result<Self> {
        let mut distances = Array::filled(&arcs.ctx, arcs.vertex_count(), far)?;
        let mut parents = Array::filled(&arcs.ctx, arcs.vertex_count(), NO_VERTEX)?;
        distances[source as usize] = 0.into();
        parents[source as usize] = source;
        Ok(Self { distances, parents })
    }

    fn finish(self) -> Result<Stream<Reached>> {
        let mut all = StreamWriter::new(self.parents.context())?;
        for (vertex, (&parent, &distance)) in (0..).zip(self.parents.iter().zip(&self.distances)) {
            if parent != NO_VERTEX {
                let mut reached = Reached::zeroed();
                reached.vertex = vertex;
                reached.parent = parent;
                reached.distance = distance.try_into().map_err(|_| tw_dp::Error::Overflow)?;
                all.push(reached)?;
            }
        }
        Ok(all.finish()?)
    }

    /// Whether following the parents from some vertex never comes to one that is its own.
    fn has_cycle(&self) -> Result<bool> {
        let mut first_walk = Array::filled(self.parents.context(), self.parents.len(), NO_VERTEX)?;
        for start in 0..self.parents.len() as Vertex {
            let mut vertex = start;
            while vertex != NO_VERTEX && first_walk[vertex as usize] == NO_VERTEX {
                first_walk[vertex as usize] = start;
                vertex = Some(self.parents[vertex as usize])
                    .filter(|&up| up != vertex)
                    .unwrap_or(NO_VERTEX);
            }
            if first_walk.get(vertex as usize) == Some(&start) {
                return Ok(true);
            }
        }
        Ok(false)
    }
}

impl Arcs {
    /// With what a search takes.
    pub(super) fn bytes_needed(vertices: u32, edges: u64, has_weights: bool) -> u64 {
        48 * u64::from(vertices) + if has_weights { 32 } else { 8 } * edges
    }

    pub(super) fn of(network: &Network, weighted: Weighted) -> Result<Self> {
        let ctx = &network.ctx;
        let arcs_of = |edge: Edge| {
            [edge, Edge::new(edge.to, edge.from)]
                .into_iter()
                .take(2 - usize::from(network.directed))
        };
        // Each entry is two places ahead while arcs are counted, and one while they are placed.
        let mut starts = Array::filled(ctx, network.edges.vertex_count() as usize + 2, 0)?;
        network.edges.edges().reader()?.for_each(|edge| {
            arcs_of(edge).for_each(|arc| starts[arc.from as usize + 2] += 1);
            Ok(())
        })?;
        (1..starts.len()).for_each(|at| starts[at] += starts[at - 1]);
        let count = starts.pop().unwrap_or(0);
        let mut given =
            network.weights(weighted).map(|weights| weights.units.reader()).transpose()?;
        let mut heads = Array::filled(ctx, count, 0)?;
        let mut weights = Array::filled(ctx, if given.is_some() { count } else { 0 }, 0)?;
        network.edges.edges().reader()?.for_each(|edge| {
            let weight = given.as_mut().map(Source::pull).transpose()?.flatten();
            for arc in arcs_of(edge) {
                let next = &mut starts[arc.from as usize + 1];
                heads[*next] = arc.to;
                weight.into_iter().for_each(|weight| weights[*next] = weight);
                *next += 1;
            }
            Ok(())
        })?;
        Ok(Self { ctx: ctx.clone(), starts, heads, weights })
    }

    fn vertex_count(&self) -> usize {
        self.starts.len() - 1
    }

    fn range(&self, tail: Vertex) -> Range<usize> {
        self.starts[tail as usize]..self.starts[tail as usize + 1]
    }

    fn from(&self, tail: Vertex) -> impl Iterator<Item = (usize, i64)> {
        self.range(tail).map(|arc| (self.heads[arc] as usize, self.weights[arc]))
    }

    fn breadth_first(&self, source: Vertex) -> Result<Stream<Reached>> {
        let mut ways = Ways::new(self, source, u32::MAX)?;
        let mut queue = Array::filled(&self.ctx, 1, source)?;
        let mut next = 0;
        while let Some(&tail) = queue.get(next) {
            next += 1;
            for &head in &self.heads[self.range(tail)] {
                if ways.parents[head as usize] == NO_VERTEX {
                    ways.parents[head as usize] = tail;
                    ways.distances[head as usize] = ways.distances[tail as usize] + 1;
                    queue.push(head)?;
                }
            }
        }
        ways.finish()
    }

    fn dijkstra(&self, source: Vertex) -> Result<Stream<Reached>> {
        /// Any distance that does not fit 63 bits.
        const TOO_FAR: u64 = 1 << 63;
        let mut ways = Ways::new(self, source, u64::MAX)?;
        let mut queue = BinaryHeap::from([Reverse((0, source))]);
        let mut paid = self.ctx.reserve(0)?;
        while let Some(Reverse((distance, tail))) = queue.pop() {
            if distance > ways.distances[tail as usize] {
                continue;
            }
            let capacity = queue.capacity();
            for (head, weight) in self.from(tail) {
                let further = (distance + weight as u64).min(TOO_FAR);
                if further < ways.distances[head] {
                    ways.distances[head] = further;
                    ways.parents[head] = tail;
                    queue.push(Reverse((further, head as Vertex)));
                }
            }
            if queue.capacity() > capacity {
                paid.resize(queue.capacity() * size_of::<(u64, Vertex)>())?;
            }
        }
        ways.finish()
    }

    /// A cycle among the parents is a negative one, and is looked for after every n improvements.
    fn bellman_ford(&self, source: Vertex) -> Result<Stream<Reached>> {
        let mut ways = Ways::new(self, source, i128::MAX)?;
        let _paid = self.ctx.reserve(2 * self.vertex_count() * size_of::<Vertex>())?;
        let mut queue = VecDeque::from([source]);
        let mut is_queued = Array::filled(&self.ctx, self.vertex_count(), false)?;
        let mut unchecked = 0;
        while let Some(tail) = queue.pop_front() {
            is_queued[tail as usize] = false;
            for (head, weight) in self.from(tail) {
                let further = ways.distances[tail as usize] + i128::from(weight);
                if further >= ways.distances[head] {
                    continue;
                }
                if head == source as usize || head == tail as usize {
                    return Err(tw_dp::Error::NegativeCycle.into());
                }
                ways.distances[head] = further;
                ways.parents[head] = tail;
                unchecked += 1;
                queue.extend((!is_queued[head]).then_some(head as Vertex));
                is_queued[head] = true;
            }
            if unchecked >= self.vertex_count() {
                unchecked = 0;
                self.ctx.check_cancelled()?;
                if ways.has_cycle()? {
                    return Err(tw_dp::Error::NegativeCycle.into());
                }
            }
        }
        ways.finish()
    }

    pub(super) fn shortest_paths(&self, source: Vertex) -> Result<Stream<Reached>> {
        match self.weights.iter().min() {
            None => self.breadth_first(source),
            Some(0..) => self.dijkstra(source),
            Some(_) => self.bellman_ford(source),
        }
    }

    pub(super) fn depth_first(&self, source: Vertex) -> Result<Stream<Discovery>> {
        let mut all = StreamWriter::new(&self.ctx)?;
        let mut is_found = Array::filled(&self.ctx, self.vertex_count(), false)?;
        // Each vertex on the path, with its next arc.
        let mut path = Array::new(&self.ctx);
        let mut next = Some(Edge::new(source, source));
        loop {
            if let Some(Edge { from, to }) = next {
                let mut discovery = Discovery::zeroed();
                discovery.vertex = to;
                discovery.parent = from;
                all.push(discovery)?;
                is_found[to as usize] = true;
                path.push((to, self.starts[to as usize]))?;
            } else {
                path.pop();
            }
            let Some((tail, arc)) = path.last_mut() else { return Ok(all.finish()?) };
            let found =
                (*arc..self.range(*tail).end).find(|&arc| !is_found[self.heads[arc] as usize]);
            next = found.map(|found| Edge::new(*tail, self.heads[found]));
            *arc = found.map_or(*arc, |found| found + 1);
        }
    }
}
