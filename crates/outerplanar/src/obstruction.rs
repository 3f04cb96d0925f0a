//! The certificate that a graph is not outerplanar: a subdivision of K4 or K2,3 (OP §4).
//!
//! An ear that does not fit its block's outer cycle gives a K2,3. If all ears fit, the outer cycles
//! alone can be embedded, and two chords that cross there give a K4 with their cycle. The check
//! shares none of that: it counts degrees and components. Each takes O(sort(N)) I/Os.

use std::fmt;

use em_graph::{Components, Ears, Edge, EdgeList, Vertex};
use em_io::{Context, Source, Stream};
use em_sort::{Lookup, compose, numbered, sort};

use crate::{
    Embedding, Flaw, Result,
    cycles::{Cycles, Misfit},
    embed,
    error::invalid,
};

/// One of the two graphs that no outerplanar graph contains.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Minor {
    /// The complete graph on four vertices.
    K4,
    /// Two vertices, and three paths of two edges between them.
    K23,
}

impl fmt::Display for Minor {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(if *self == Self::K4 { "K4" } else { "K2,3" })
    }
}

/// A subgraph that is a subdivision of K4 or K2,3.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Obstruction {
    /// Which of the two.
    pub minor: Minor,
    /// Its edges.
    pub edges: Stream<Edge>,
}

impl Obstruction {
    /// Claims that `edges` are a subdivision of `minor`.
    pub fn new(minor: Minor, edges: Stream<Edge>) -> Self {
        Self { minor, edges }
    }

    /// The graph must not be outerplanar. If all ears fit, two chords of a cycle cross.
    pub(crate) fn find(ctx: &Context, graph: &EdgeList) -> Result<Self> {
        let _phase = ctx.phase("obstruction");
        let len = graph.vertex_count();
        let mut graph = graph.clone();
        let most = 2 * u64::from(len) - 2;
        if graph.edge_count() > most {
            // An outerplanar graph has at most 2n - 3 edges, so these are still too many.
            let mut edges = graph.into_simple(ctx)?.into_edges().into_reader()?;
            let mut left = 0..most;
            let enough = em_io::from_fn(|| left.next().map_or(Ok(None), |_| edges.pull()));
            graph = EdgeList::from_source(ctx, len, enough)?;
        }
        let Cycles { edges, misfit } = Cycles::of(ctx, &Ears::of(ctx, &graph)?)?;
        if let Some(Misfit { block, ear }) = misfit {
            let theta =
                edges.reader()?.filter(|e| e.block == block && (e.since..e.until).contains(&ear));
            return Ok(Self::new(Minor::K23, theta.map(|edge| edge.ends).store(ctx)?));
        }
        let outer = edges.reader()?.filter(|edge| edge.is_outer()).map(|edge| edge.ends);
        let cactus = embed(ctx, &EdgeList::from_source(ctx, len, outer)?)?;
        let checked =
            cactus.map(|cactus| Embedding::check(ctx, &graph, cactus.order)).transpose()?;
        let Some(Err(Flaw::Crossing(chords))) = checked else {
            return Err(invalid("the graph has no obstruction"));
        };
        let chords = chords.map(Edge::ascending);
        let block =
            edges.reader()?.filter(|edge| edge.ends == chords[0]).pull()?.map(|edge| edge.block);
        let wanted = edges.into_reader()?.filter(|edge| {
            Some(edge.block) == block && (edge.is_outer() || chords.contains(&edge.ends))
        });
        Ok(Self::new(Minor::K4, wanted.map(|edge| edge.ends).store(ctx)?))
    }

    /// Why this is not an obstruction in `graph`, or `None` if it is one. Takes O(sort(N)) I/Os.
    pub fn check(&self, ctx: &Context, graph: &EdgeList) -> Result<Option<Flaw>> {
        crate::error::check_size(graph)?;
        let _phase = ctx.phase("check obstruction");
        let mut present = Lookup::new(graph.clone().into_simple(ctx)?.into_edges().into_reader()?)?;
        let mut claimed = sort(ctx, ctx.share(2), self.edges.reader()?.map(Edge::ascending))?;
        while let Some(edge) = claimed.pull()? {
            if present.take(em_sort::Keyed::key(&edge))?.is_none() {
                return Ok(Some(Flaw::NoEdge(edge)));
            }
        }
        drop((present, claimed));
        let subgraph = EdgeList::from_source(ctx, graph.vertex_count(), self.edges.reader()?)?;
        Ok((!self.is_subdivision(ctx, &subgraph)?).then_some(Flaw::NoSubdivision))
    }

    /// With each vertex of degree 3 split in three, the edges must form paths between those.
    fn is_subdivision(&self, ctx: &Context, subgraph: &EdgeList) -> Result<bool> {
        let wanted = if self.minor == Minor::K4 { 4 } else { 2 };
        let mut branches = Vec::<Vertex>::new();
        let mut isolated = 0;
        let len = subgraph.vertex_count();
        let mut degrees = numbered(subgraph.degrees(ctx)?.into_reader()?);
        while let Some(degree) = degrees.pull()? {
            match degree.value {
                0 => isolated += 1,
                2 => {}
                3 if branches.len() < wanted => branches.push(degree.key),
                _ => return Ok(false),
            }
        }
        drop(degrees);
        if branches.len() < wanted {
            return Ok(false);
        }
        let mut owners = Vec::new();
        let mut has_short_path = false;
        let split = self.edges.reader()?.map(|edge| {
            has_short_path |= branches.contains(&edge.from) && branches.contains(&edge.to);
            let mut stub = |end: Vertex| match branches.contains(&end) {
                true => {
                    owners.push(end);
                    len + owners.len() as u32 - 1
                }
                false => end,
            };
            Edge::new(stub(edge.from), stub(edge.to))
        });
        let stubs = len..len + 3 * wanted as u32;
        let parts = Components::of(ctx, &EdgeList::from_source(ctx, stubs.end, split)?)?;
        let paths = compose(ctx, em_io::from_iter(stubs).store(ctx)?, &parts.component_of, 0)?;
        let mut ends = Vec::from_iter(paths.reader()?.into_vec()?.into_iter().zip(owners));
        ends.sort_unstable();
        let mut pairs = Vec::from_iter(ends.chunks(2).map(|ends| Edge::new(ends[0].1, ends[1].1)));
        pairs.sort_unstable();
        // The branch vertices are isolated now, and any further component would be a stray cycle.
        let has_only_paths = parts.count as usize == isolated + wanted + pairs.len();
        let has_loop = pairs.iter().any(|pair| pair.is_loop());
        let has_shape = match self.minor {
            Minor::K4 => pairs.is_sorted_by(|a, b| a < b),
            Minor::K23 => !has_short_path,
        };
        Ok(has_only_paths && !has_loop && has_shape)
    }
}
