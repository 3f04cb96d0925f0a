//! Twins: adjacent vertices with the same other neighbours, such as the unknowns at one node of a mesh.
//!
//! Some best order keeps them together, so each class can be one vertex with a weight (Ashcraft, *Compressed Graphs and
//! the Minimum Degree Algorithm*). They are found by a hash of the closed neighbourhoods, in linear time.

use em_graph::{Graph, NO_VERTEX, Vertex};
use em_io::{Array, Context, Result};

/// A graph with a vertex for each class of twins.
pub(crate) struct Twins {
    pub(crate) graph: Graph,
    /// The classes of the free vertices are those below this number.
    pub(crate) free: u32,
    /// The number of each class's members.
    pub(crate) weights: Array<u32>,
    firsts: Array<Vertex>,
    /// For each vertex, the next of its class.
    nexts: Array<Vertex>,
}

fn are_twins(graph: &Graph, first: Vertex, second: Vertex) -> bool {
    let others = |own: Vertex, twin: Vertex| {
        graph.neighbours(own).iter().filter(move |&&other| other != twin)
    };
    graph.degree(first) == graph.degree(second) && others(first, second).eq(others(second, first))
}

impl Twins {
    /// Of the vertices below `free`. `None` if too few are twins for a copy of the graph to pay.
    pub(crate) fn of(ctx: &Context, graph: &Graph, free: u32) -> Result<Option<Self>> {
        /// At least one vertex in so many has to go.
        const LEAST_SHARE: usize = 8;
        let mixed = |vertex: Vertex| vertex.wrapping_mul(vertex ^ 0x9e37_79b9);
        let hash = |own: Vertex| {
            graph
                .neighbours(own)
                .iter()
                .fold(mixed(own), |sum, &other| sum.wrapping_add(mixed(other)))
        };
        let hashes = Array::collect(ctx, (0..free).map(hash))?;
        let mut classes = Array::filled(ctx, graph.vertices().len(), NO_VERTEX)?;
        let mut nexts = Array::filled(ctx, classes.len(), NO_VERTEX)?;
        let (mut firsts, mut weights) = (Array::new(ctx), Array::new(ctx));
        for vertex in graph.vertices() {
            if classes[vertex as usize] != NO_VERTEX {
                continue;
            }
            let (mut last, mut weight) = (vertex, 1);
            classes[vertex as usize] = firsts.len() as Vertex;
            for &other in
                graph.neighbours(vertex).iter().filter(|&&other| (vertex..free).contains(&other))
            {
                if hashes[other as usize] == hashes[vertex as usize]
                    && are_twins(graph, vertex, other)
                {
                    classes[other as usize] = classes[vertex as usize];
                    nexts[std::mem::replace(&mut last, other) as usize] = other;
                    weight += 1;
                }
            }
            firsts.push(vertex)?;
            weights.push(weight)?;
        }
        if LEAST_SHARE * (classes.len() - firsts.len()) <= classes.len() {
            return Ok(None);
        }
        let around = |own: Vertex| {
            let is_first = |other: &&Vertex| firsts[classes[**other as usize] as usize] == **other;
            graph.neighbours(own).iter().filter(is_first).map(|&other| classes[other as usize])
        };
        let degrees = firsts.iter().map(|&first| around(first).count() as u32);
        let merged = Graph::from_lists(ctx, degrees, |class, list| {
            list.iter_mut()
                .zip(around(firsts[class as usize]))
                .for_each(|(entry, other)| *entry = other);
        })?;
        let free = firsts.partition_point(|&first| first < free) as u32;
        Ok(Some(Self { graph: merged, free, weights, firsts, nexts }))
    }

    /// The members of these classes in turn.
    pub(crate) fn expanded(&self, ctx: &Context, classes: &[Vertex]) -> Result<Array<Vertex>> {
        let next =
            |&member: &Vertex| Some(self.nexts[member as usize]).filter(|&next| next != NO_VERTEX);
        let mut members = Array::with_capacity(ctx, self.nexts.len())?;
        members.extend(
            classes
                .iter()
                .flat_map(|&class| std::iter::successors(Some(self.firsts[class as usize]), next)),
        )?;
        Ok(members)
    }
}
