//! From a graph to the tables of an [`Oracle`]: a 2-hop labelling over a balanced tree of
//! separators.
//!
//! For reachability, the strong components are contracted, the DAG's decomposition becomes a
//! [`Hierarchy`], and each vertex gets [`Labels`] of the separator vertices above it. For
//! distances, nothing is contracted, and each position of a label has a length. All of it is built
//! in memory, and at width t a label has O(t log n) positions.

use em_graph::EdgeList;
use em_io::{Array, Context, from_iter};
use td_core::DecompositionWriter;

use crate::{
    Digraph, Error, Oracle, Result,
    bag_tree::BagTree,
    condensation::Condensation,
    digraph::decompose,
    distances,
    hierarchy::{Hierarchy, Leaves},
    labels::Labels,
    members::Members,
    name_tables::NameTables,
    tables::Table,
};

/// What a build holds beside the search for a decomposition. These are rough, and only go into the
/// advice of [`Error::TooLarge`].
const BYTES_PER_VERTEX: u64 = 64;
const BYTES_PER_ARC: u64 = 16;
/// For each vertex and each word of its labels after the first.
const BYTES_PER_WORD: usize = 48;

/// What a build is expected to need, which is told if the budget runs out.
struct Estimate(u64);

impl Estimate {
    fn of(graph: &Digraph) -> Self {
        let vertices = graph.edges.vertex_count().into();
        let arcs = graph.arc_count();
        let search = td_search::memory_needed(vertices, arcs);
        Self(search + BYTES_PER_VERTEX * vertices + BYTES_PER_ARC * arcs)
    }

    fn add_labels(&mut self, hierarchy: &Hierarchy) {
        self.0 += (hierarchy.order.len() * (hierarchy.words - 1) * BYTES_PER_WORD) as u64;
    }

    fn explain(&self, ctx: &Context, error: Error) -> Error {
        let Error::Machine(em_io::Error::OutOfMemory { needed, .. }) = error else { return error };
        // Streams take a part of any budget.
        let least = ctx.memory() as u64 + needed as u64;
        Error::TooLarge { needed: (self.0 + self.0 / 4).max(least + least / 4) }
    }
}

impl Oracle {
    /// Builds the index for reachability, in memory. At width t it has O(t log n) bits for each
    /// vertex.
    ///
    /// ```
    /// use em_graph::{Edge, EdgeList};
    /// use reach_oracle::{Digraph, Oracle};
    ///
    /// let ctx = em_io::Config::new().build()?;
    /// let arcs = [(0, 1), (1, 2)].map(Edge::from);
    /// let graph = Digraph::new(EdgeList::from_source(&ctx, 3, em_io::from_iter(arcs))?);
    /// let oracle = Oracle::new(&ctx, &graph)?;
    /// assert!(oracle.reaches(0, 2)?);
    /// assert!(!oracle.reaches(2, 0)?);
    /// # Ok::<(), reach_oracle::Error>(())
    /// ```
    pub fn new(ctx: &Context, graph: &Digraph) -> Result<Self> {
        let mut estimate = Estimate::of(graph);
        reachability(ctx, graph, &mut estimate).map_err(|error| estimate.explain(ctx, error))
    }

    /// Builds an index that also answers [`distance`](Self::distance). Each bit of a label then has
    /// a length of 8 bytes beside it. Fails if the graph has a negative cycle anywhere.
    ///
    /// ```
    /// use em_graph::{Edge, EdgeList};
    /// use em_io::{Config, Stream, from_iter};
    /// use reach_oracle::{Digraph, Oracle};
    ///
    /// let ctx = Config::new().build()?;
    /// let arcs = [(0, 1), (1, 2), (0, 2)].map(Edge::from);
    /// let graph = Digraph::new(EdgeList::from_source(&ctx, 3, from_iter(arcs))?)
    ///     .with_weights(Stream::from_slice(&ctx, &[5, -2, 4])?)?;
    /// let oracle = Oracle::with_distances(&ctx, &graph)?;
    /// assert_eq!(oracle.distance(0, 2)?, Some(3));
    /// assert_eq!(oracle.distance(2, 0)?, None);
    /// # Ok::<(), reach_oracle::Error>(())
    /// ```
    pub fn with_distances(ctx: &Context, graph: &Digraph) -> Result<Self> {
        let mut estimate = Estimate::of(graph);
        with_distances(ctx, graph, &mut estimate).map_err(|error| estimate.explain(ctx, error))
    }

    /// The index for reachability in any petgraph graph. Its node indices become vertices.
    #[cfg(feature = "petgraph")]
    pub fn from_petgraph<G>(ctx: &Context, graph: G) -> Result<Self>
    where
        G: petgraph::visit::IntoEdgeReferences
            + petgraph::visit::NodeIndexable
            + petgraph::visit::GraphProp,
    {
        // A removed node is an isolated vertex here, which changes no answer about the others.
        #[allow(deprecated)]
        let arcs = Digraph::new(EdgeList::from_petgraph(ctx, graph)?);
        Self::new(ctx, &arcs.directed(graph.is_directed()))
    }
}

fn reachability(ctx: &Context, graph: &Digraph, estimate: &mut Estimate) -> Result<Oracle> {
    let Condensation { component_of, count, arcs } = Condensation::of(ctx, graph)?;
    let tree = match graph.given_decomposition(ctx)? {
        Some(given) => BagTree::load(ctx, given, count, |vertex| component_of[vertex as usize]),
        // One cluster holds them all, so any decomposition will do.
        None if count <= u64::BITS => {
            let mut one_bag = DecompositionWriter::preorder(ctx, count)?;
            one_bag.push(0, &Array::collect(ctx, 0..count)?)?;
            BagTree::load(ctx, &one_bag.finish()?, count, |component| component)
        }
        None => {
            let dag = EdgeList::from_source(ctx, count, from_iter(arcs.iter().copied()))?;
            let decomposition = decompose(ctx, &dag)?;
            drop(dag);
            BagTree::load(ctx, &decomposition, count, |component| component)
        }
    }?;
    let hierarchy = Hierarchy::new(ctx, tree, Leaves::Clusters)?;
    estimate.add_labels(&hierarchy);
    let _phase = ctx.phase("labels");
    let labels = Labels::of_dag(ctx, &hierarchy, &arcs)?;
    drop(arcs);
    assemble(ctx, hierarchy, labels, Some(&component_of))
}

fn with_distances(ctx: &Context, graph: &Digraph, estimate: &mut Estimate) -> Result<Oracle> {
    let count = graph.edges.vertex_count();
    let tree = BagTree::load(ctx, &graph.decomposition(ctx)?, count, |vertex| vertex)?;
    let mut hierarchy = Hierarchy::new(ctx, tree, Leaves::Small)?;
    let entries = distances::lay_out(&mut hierarchy);
    estimate.add_labels(&hierarchy);
    estimate.0 += entries * size_of::<i64>() as u64;
    let (table, labels) = distances::label(ctx, graph, &hierarchy, entries)?;
    let oracle = assemble(ctx, hierarchy, labels, None)?;
    Ok(Oracle { distances: Table::Owned(table), has_distances: true, ..oracle })
}

/// Packs the labels. With `component_of`, each vertex gets a copy of its strong component's head.
fn assemble(
    ctx: &Context,
    mut hierarchy: Hierarchy,
    labels: Labels,
    component_of: Option<&[u32]>,
) -> Result<Oracle> {
    let sets = labels.sets(ctx, &mut hierarchy)?;
    let (mut heads, tails) = labels.pack(ctx, &mut hierarchy)?;
    if let Some(component_of) = component_of {
        heads = Array::collect(ctx, component_of.iter().map(|&own| heads[own as usize]))?;
    }
    hierarchy.nodes.shrink_to_fit();
    Ok(Oracle {
        vertex_count: heads.len() as u32,
        slot_count: hierarchy.order.len() as u32,
        has_tails: !tails.is_empty(),
        has_distances: false,
        decimals: 0,
        members: Members::of(ctx, &heads, hierarchy.order.len())?,
        heads: Table::Owned(heads),
        nodes: Table::Owned(hierarchy.nodes),
        tails: Table::Owned(tails),
        sets: Table::Owned(sets),
        distances: Table::Owned(Array::new(ctx)),
        names: NameTables::numbered(ctx),
    })
}
