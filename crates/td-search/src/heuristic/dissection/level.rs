//! One level of a multilevel bisection: a weighted graph, and the next coarser one.
//!
//! Each vertex is matched with the free neighbour to which it is tied most strongly for their
//! weights. One that finds none joins a neighbour's pair, so that stars shrink too.

use em_graph::{Edge, Graph, NO_VERTEX, Vertex};
use em_io::{Array, Context, Result};

#[derive(Clone, Copy)]
pub(super) struct Link {
    pub(super) to: Vertex,
    pub(super) weight: u32,
}

pub(super) struct Level {
    starts: Array<usize>,
    links: Array<Link>,
    /// The original vertices that each one stands for.
    pub(super) weights: Array<u32>,
}

impl Level {
    /// A separator pays once for all edges at a vertex, so those at high degrees weigh less.
    pub(super) fn of(ctx: &Context, graph: &Graph, weights: Array<u32>) -> Result<Self> {
        /// Degrees are told apart up to this, and a part's weights stay far below 2^32.
        const UNIT: u32 = 60;
        /// Below this degree, a cut seldom takes two edges at one vertex.
        const LOW_DEGREE: u32 = 4;
        let share = |vertex: Vertex| (UNIT / graph.degree(vertex).max(LOW_DEGREE)).max(1) as u8;
        let shares = Array::collect(ctx, graph.vertices().map(share))?;
        let mut starts = Array::with_capacity(ctx, shares.len() + 1)?;
        let mut links = Array::with_capacity(ctx, 2 * graph.edge_count() as usize)?;
        starts.push(0)?;
        for (vertex, &own) in graph.vertices().zip(&shares) {
            let link = |&to: &Vertex| Link { to, weight: own.min(shares[to as usize]).into() };
            links.extend(graph.neighbours(vertex).iter().map(link))?;
            starts.push(links.len())?;
        }
        Ok(Self { starts, links, weights })
    }

    /// A graph whose vertices stand for `weights` vertices each. `edges` has each of its edges once.
    pub(super) fn weighted(
        ctx: &Context,
        weights: &[u32],
        edges: impl Iterator<Item = (Edge, u32)> + Clone,
    ) -> Result<Self> {
        let mut starts = Array::filled(ctx, weights.len() + 1, 0)?;
        for (edge, _) in edges.clone() {
            starts[edge.from as usize] += 1;
            starts[edge.to as usize] += 1;
        }
        // Each list is filled from its end.
        (1..starts.len()).for_each(|vertex| starts[vertex] += starts[vertex - 1]);
        let mut links = Array::filled(ctx, starts[weights.len()], Link { to: 0, weight: 0 })?;
        for (edge, weight) in edges {
            for Edge { from, to } in [edge, edge.reversed()] {
                starts[from as usize] -= 1;
                links[starts[from as usize]] = Link { to, weight };
            }
        }
        Ok(Self { starts, links, weights: Array::from_slice(ctx, weights)? })
    }

    pub(super) fn len(&self) -> usize {
        self.weights.len()
    }

    #[inline(always)]
    pub(super) fn links(&self, vertex: Vertex) -> &[Link] {
        &self.links[self.starts[vertex as usize]..self.starts[vertex as usize + 1]]
    }

    /// Each vertex's cluster, numbered as they arise, and the clusters' weights. None passes `most`.
    fn cluster(&self, most: u32, rng: &mut fastrand::Rng) -> Result<(Array<Vertex>, Array<u32>)> {
        /// Vertices are visited in a random order within runs of this length, which stay in the cache.
        const RUN: usize = 256;
        let ctx = self.weights.context();
        let mut cluster = Array::filled(ctx, self.len(), NO_VERTEX)?;
        let mut weights = Array::<u32>::with_capacity(ctx, self.len())?;
        let mut turns: [usize; RUN] = std::array::from_fn(|turn| turn);
        let turns = &mut turns[..self.len().min(RUN)];
        rng.shuffle(turns);
        let all = (0..self.len())
            .step_by(RUN)
            .flat_map(|start| turns.iter().map(move |turn| start + turn));
        for vertex in all.filter(|&vertex| vertex < self.len()) {
            if cluster[vertex] != NO_VERTEX {
                continue;
            }
            let own = self.weights[vertex];
            let mut best = (0.0, NO_VERTEX);
            for &Link { to, weight } in self.links(vertex as Vertex) {
                /// A cluster is joined only if it is tied this much more strongly than a free vertex.
                const TAKEN: f32 = 1.0 / 8.0;
                let taken = weights.get(cluster[to as usize] as usize);
                let other = *taken.unwrap_or(&self.weights[to as usize]);
                let rating = (weight as f32).powi(2) / other as f32
                    * if taken.is_some() { TAKEN } else { 1.0 };
                if rating > best.0 && own + other <= most {
                    best = (rating, to);
                }
            }
            let partner = best.1 as usize;
            if let Some(&joined) = cluster.get(partner).filter(|&&joined| joined != NO_VERTEX) {
                cluster[vertex] = joined;
                weights[joined as usize] += own;
                continue;
            }
            cluster[vertex] = weights.len() as Vertex;
            if partner < self.len() {
                cluster[partner] = cluster[vertex];
            }
            weights.push(own + self.weights.get(partner).unwrap_or(&0))?;
        }
        Ok((cluster, weights))
    }

    /// The next level, and which of its vertices each of this one's becomes.
    pub(super) fn coarsened(
        &self,
        most: u32,
        rng: &mut fastrand::Rng,
    ) -> Result<(Self, Array<Vertex>)> {
        let ctx = self.weights.context();
        let (cluster, weights) = self.cluster(most, rng)?;
        // Each cluster's members, as a linked list.
        let mut first = Array::filled(ctx, weights.len(), NO_VERTEX)?;
        let mut next = Array::with_capacity(ctx, self.len())?;
        next.extend(
            (0..)
                .zip(&cluster)
                .map(|(vertex, &own)| std::mem::replace(&mut first[own as usize], vertex)),
        )?;

        let mut starts = Array::with_capacity(ctx, weights.len() + 1)?;
        let mut links = Array::<Link>::with_capacity(ctx, self.links.len())?;
        // One more than where each cluster was last listed.
        let mut listed = Array::filled(ctx, weights.len(), 0)?;
        starts.push(0)?;
        for (own, &head) in first.iter().enumerate() {
            let start = links.len();
            let mut member = head;
            while member != NO_VERTEX {
                for link in self.links(member) {
                    let to = cluster[link.to as usize];
                    if listed[to as usize] > start {
                        let known = &mut links[listed[to as usize] - 1];
                        known.weight = known.weight.saturating_add(link.weight);
                    } else if to as usize != own {
                        links.push(Link { to, ..*link })?;
                        listed[to as usize] = links.len();
                    }
                }
                member = next[member as usize];
            }
            starts.push(links.len())?;
        }
        links.shrink_to_fit();
        Ok((Self { starts, links, weights }, cluster))
    }
}
