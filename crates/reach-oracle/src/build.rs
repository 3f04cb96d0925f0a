//! From a graph to the tables of an [`Oracle`]: a 2-hop labelling over a balanced tree of
//! separators.
//!
//! For reachability, the strong components are contracted, the DAG's decomposition becomes a
//! [`Hierarchy`], and each vertex gets [`Labels`] of the separator vertices above it. For distances,
//! nothing is contracted, and a low elimination tree takes the hierarchy's place. All of it is built
//! in memory, and at width t a label has O(t log n) positions.

use em_graph::{EdgeList, Graph, Vertex};
use em_io::{Array, Context, Source, from_iter};
use td_core::DecompositionWriter;
use td_search::objective::{Goal, HEIGHT};

use crate::{
    Digraph, Error, Oracle, Result,
    bag_tree::BagTree,
    condensation::Condensation,
    digraph::{SUFFICIENT_WIDTH, decompose},
    distance::{
        arcs::{Arcs, loops},
        index::DistanceIndex,
        layout::Layout,
        shortcuts::Shortcuts,
        tree::Tree,
    },
    hierarchy::{Hierarchy, Leaves},
    labels::Labels,
    members::Members,
    tables::Table,
};

/// What a build holds beside the search for a decomposition. These are rough, and only go into the
/// advice of [`Error::TooLarge`].
const BYTES_PER_VERTEX: u64 = 64;
const BYTES_PER_ARC: u64 = 16;
const BYTES_PER_SHORTCUT: usize = 48;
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

    /// Builds an index that also answers [`distance`](Self::distance) and [`path`](Self::path), and takes
    /// [new weights](Self::reweigh). Its labels have O(t log n) lengths at width t.
    /// Fails if the graph has a negative cycle anywhere.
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
        with_distances(ctx, graph, true)
    }

    /// The same without labels. On a road network it is several times smaller, and a distance takes
    /// tens of times as long.
    pub fn compact(ctx: &Context, graph: &Digraph) -> Result<Self> {
        with_distances(ctx, graph, false)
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
    assemble(ctx, hierarchy, labels, &component_of)
}

/// An elimination tree of little height. A wide graph is dissected for that. A narrow one's decomposition,
/// or one that is given, is balanced, which takes much less time.
fn low_tree(ctx: &Context, graph: &Digraph) -> Result<Tree> {
    let count = graph.edges.vertex_count();
    let bags = match graph.given_decomposition(ctx)? {
        Some(given) => Some(given.clone()),
        None => Some(decompose(ctx, &graph.edges)?)
            .filter(|found| found.width() <= 2 * SUFFICIENT_WIDTH),
    };
    let order = match bags {
        Some(bags) => {
            let tree = BagTree::load(ctx, &bags, count, |vertex| vertex)?;
            let mut order = Hierarchy::new(ctx, tree, Leaves::Small)?.order;
            order.reverse();
            order
        }
        None => {
            let mut options = td_search::Options::default();
            options.goal = Goal::new(HEIGHT);
            // A small graph would get a longer search, which takes several times as long as all the rest.
            options.effort = td_search::Effort::Rounds(0);
            td_search::order(ctx, &graph.edges, &options)?.order.into_reader()?.load(ctx)?
        }
    };
    let _phase = ctx.phase("fill");
    Tree::new(ctx, &Graph::load(ctx, &graph.edges)?, &order)
}

fn with_distances(ctx: &Context, graph: &Digraph, has_labels: bool) -> Result<Oracle> {
    let mut estimate = Estimate::of(graph);
    let mut build = || {
        let tree = low_tree(ctx, graph)?;
        estimate.0 += (tree.depths.len() * BYTES_PER_SHORTCUT) as u64;
        let layout = has_labels.then(|| Layout::new(ctx, &tree)).transpose()?;
        // Two ways of 32 bits are the most common.
        estimate.0 += layout.as_ref().map_or(0, |(_, len)| 2 * len * size_of::<i32>()) as u64;
        DistanceIndex::new(ctx, tree, layout, graph)
    };
    let index = build().map_err(|error| estimate.explain(ctx, error))?;
    Ok(Oracle {
        has_distances: true,
        is_directed: graph.directed,
        distance_index: Some(Box::new(index)),
        ..Oracle::empty(ctx, graph.edges.vertex_count())
    })
}

impl Digraph {
    /// The vertices along some cycle of negative length, if there is one. It takes as long as
    /// building a [compact](Oracle::compact) index.
    pub fn negative_cycle(&self, ctx: &Context) -> Result<Option<Vec<Vertex>>> {
        let loops = loops(ctx, self)?;
        if let Some(negative) = loops.iter().find(|each| each.weight < 0) {
            return Ok(Some(vec![negative.vertex as Vertex]));
        }
        let tree = low_tree(ctx, self)?;
        Ok(Shortcuts::<i64>::new(ctx, &tree, &Arcs::of(ctx, &tree, self)?)?.err())
    }
}

/// Packs the labels. Each vertex gets a copy of its strong component's head.
fn assemble(
    ctx: &Context,
    mut hierarchy: Hierarchy,
    labels: Labels,
    component_of: &[u32],
) -> Result<Oracle> {
    let sets = labels.sets(ctx, &mut hierarchy)?;
    let (heads, tails) = labels.pack(ctx, &mut hierarchy)?;
    let heads = Array::collect(ctx, component_of.iter().map(|&own| heads[own as usize]))?;
    hierarchy.nodes.shrink_to_fit();
    Ok(Oracle {
        slot_count: hierarchy.order.len() as u32,
        has_tails: !tails.is_empty(),
        members: Members::of(ctx, &heads, hierarchy.order.len())?,
        heads: Table::Owned(heads),
        nodes: Table::Owned(hierarchy.nodes),
        tails: Table::Owned(tails),
        sets: Table::Owned(sets),
        ..Oracle::empty(ctx, component_of.len() as u32)
    })
}
