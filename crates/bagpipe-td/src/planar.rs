//! Outerplanar graphs, in the caller's nodes.

use em_graph::Vertex;
use em_io::Source;
use outerplanar::{Embedding, Minor, Obstruction, Verdict};

use crate::{
    Decomposed, Error, Graph, Note, Origin, Part, Result, SearchTree, Separator, Weighted,
    network::{Found, Network},
    nodes::{ends, items},
    traverse::{Steps, Traversal},
};

/// Whether a graph's nodes can be put on a circle so that no edges cross, with the proof.
#[derive(Clone, Debug)]
pub enum Outerplanarity<N> {
    /// They can.
    Embedded(Embedded<N>),
    /// They cannot.
    Obstructed(Obstructed<N>),
}

/// An outerplanar graph with its circle. Each search on it is a few scans.
#[derive(Clone, Debug)]
pub struct Embedded<N> {
    graph: Graph<N>,
    embedding: Embedding,
}

/// A subdivision of K4 or of K2,3, which no outerplanar graph has.
#[derive(Clone, Debug)]
pub struct Obstructed<N> {
    graph: Graph<N>,
    obstruction: Obstruction,
}

impl<N> Outerplanarity<N> {
    /// What was dropped, rounded or assumed on the way.
    pub fn notes(&self) -> Vec<Note> {
        let (Self::Embedded(Embedded { graph, .. }) | Self::Obstructed(Obstructed { graph, .. })) =
            self;
        graph.notes_on(None)
    }
}

impl<N> Graph<N> {
    /// Tests whether the graph is outerplanar, in O(sort(N)) I/Os.
    ///
    /// ```
    /// use bagpipe::{Graph, Outerplanarity};
    ///
    /// let fan = Graph::from_edges([(1, 2), (2, 3), (0, 1), (0, 2), (0, 3)])?;
    /// let Outerplanarity::Embedded(circle) = fan.outerplanarity()? else { unreachable!() };
    /// assert_eq!(circle.order()?.len(), 4);
    /// # Ok::<(), bagpipe::Error>(())
    /// ```
    pub fn outerplanarity(&self) -> Result<Outerplanarity<N>> {
        Ok(match outerplanar::test(self.context(), self.edge_list())? {
            Verdict::Outerplanar(embedding) => Outerplanarity::Embedded(self.embedded(embedding)),
            Verdict::Obstructed(obstruction) => {
                Outerplanarity::Obstructed(Obstructed { graph: self.clone(), obstruction })
            }
        })
    }

    /// With an embedding that is known to be this graph's.
    #[doc(hidden)]
    pub fn embedded(&self, embedding: Embedding) -> Embedded<N> {
        Embedded { graph: self.clone(), embedding }
    }
}

fn embed_subgraph(network: &Network) -> Result<Embedding> {
    match outerplanar::test(&network.ctx, &network.edges)? {
        Verdict::Outerplanar(embedding) => Ok(embedding),
        Verdict::Obstructed(_) => Err(Error::invalid("the embedding is not one of the graph")),
    }
}

fn shortest_paths(
    network: &Network,
    embedding: &Embedding,
    source: Vertex,
    weighted: Weighted,
) -> Result<Traversal> {
    let ctx = &network.ctx;
    let lengths = network.weights(weighted).map(|weights| &weights.units);
    let arcs = outerplanar::Network::new(ctx, embedding, network.directed, lengths)?;
    let reached = arcs.shortest_paths(ctx, source)?.into_reader()?;
    let sorted = em_sort::sort_by_key(ctx, ctx.share(2), reached, |found| found.vertex)?;
    let steps = Steps::OuterplanarDistances(sorted.store(ctx)?);
    Ok(Traversal { steps, decimals: network.decimals(weighted), basis: None })
}

fn depth_first(network: &Network, embedding: &Embedding, source: Vertex) -> Result<Traversal> {
    let ctx = &network.ctx;
    // The outerplanar search is undirected, so arcs take the general one, at width 2.
    let steps = if network.directed {
        let instance = network.instance(embedding.decomposition(ctx)?, Weighted::Not)?;
        Steps::Discoveries(tw_dp::depth_first_search(ctx, &instance, source)?)
    } else {
        Steps::OuterplanarDiscoveries(embedding.depth_first_search(ctx, source)?)
    };
    Ok(Traversal { steps, decimals: 0, basis: None })
}

impl<N: Clone + PartialEq> Embedded<N> {
    /// The nodes around the circle.
    pub fn order(&self) -> Result<Vec<N>> {
        self.iter_order().collect()
    }

    /// The same, one at a time.
    pub fn iter_order(&self) -> impl Iterator<Item = Result<N>> + use<N> {
        self.graph.nodes_of(items(self.embedding.order().reader()))
    }

    /// A decomposition of width at most 2.
    pub fn decompose(&self) -> Result<Decomposed<N>> {
        let bags = self.embedding.decomposition(self.graph.context())?;
        Ok(self.graph.decomposed(Found::bare(bags, Origin::Search)))
    }

    /// The graph with that decomposition as its given one. Its [indexes](Graph::oracle) then need no search.
    pub fn with_own_decomposition(&self) -> Result<Graph<N>> {
        let bags = self.embedding.decomposition(self.graph.context())?;
        Ok(self.graph.clone().with_checked_decomposition(bags))
    }

    /// As [`Graph::shortest_paths`].
    pub fn shortest_paths(&self, source: &N) -> Result<SearchTree<N>> {
        let source = self.graph.vertex_of(source)?;
        let graph = self.graph.using(&[Part::Directions, Part::EdgeWeights])?;
        let embedding = match graph.edge_count() == self.graph.edge_count() {
            true => self.embedding.clone(),
            false => embed_subgraph(&graph.network)?,
        };
        let traversal = shortest_paths(&graph.network, &embedding, source, Weighted::ByEdges)?;
        Ok(SearchTree { graph, traversal })
    }

    /// As [`Graph::breadth_first`].
    pub fn breadth_first(&self, source: &N) -> Result<SearchTree<N>> {
        let source = self.graph.vertex_of(source)?;
        self.tree(shortest_paths(&self.graph.network, &self.embedding, source, Weighted::Not)?)
    }

    /// As [`Graph::depth_first`].
    pub fn depth_first(&self, source: &N) -> Result<SearchTree<N>> {
        let source = self.graph.vertex_of(source)?;
        self.tree(depth_first(&self.graph.network, &self.embedding, source)?)
    }

    /// As [`Graph::separator`], with at most 3 / `share` nodes.
    pub fn separator(&self, share: f64) -> Result<Separator<N>> {
        let graph = self.graph.using(&[Part::VertexWeights])?;
        let ctx = self.graph.context();
        let weights = self.graph.network.weights(Weighted::ByNodes).map(|weights| &weights.units);
        let found = self.embedding.separator(ctx, share, weights)?.into_reader()?;
        let vertices = em_sort::sort(ctx, ctx.share(2), found)?.store(ctx)?;
        Ok(Separator { graph, vertices, basis: None })
    }

    fn tree(&self, traversal: Traversal) -> Result<SearchTree<N>> {
        Ok(SearchTree { graph: self.graph.using(&[Part::Directions])?, traversal })
    }
}

impl<N: Clone> Obstructed<N> {
    /// Which graph is subdivided.
    pub fn minor(&self) -> Minor {
        self.obstruction.minor
    }

    /// The subdivision's edges.
    pub fn edges(&self) -> Result<Vec<(N, N)>> {
        self.iter_edges().collect()
    }

    /// The same, one at a time.
    pub fn iter_edges(&self) -> impl Iterator<Item = Result<(N, N)>> + use<N> {
        self.graph.nodes_of(ends(items(self.obstruction.edges.reader()))).pairs()
    }
}
