//! From a graph to the tables of an [`Oracle`]: a 2-hop labelling over a balanced tree of
//! separators.
//!
//! For reachability, the strong components are contracted if the graph fits in memory, the decomposition becomes a
//! [`Hierarchy`], and each vertex gets [`Labels`] of the separator vertices above it. For distances,
//! nothing is contracted, and a low elimination tree takes the hierarchy's place. At width t a
//! label has O(t log n) positions. Each step is a scan or a sort, so an index of N bytes takes O(sort(N)) I/Os.

use em_graph::{EdgeList, Vertex};
use em_io::{Array, Context, Source, Stream};
use em_sort::numbered;
use td_core::{Decomposition, DecompositionWriter};
use td_search::objective::{Goal, HEIGHT};

use crate::{
    Digraph, Error, Oracle, Result,
    condensation::Condensation,
    digraph::{SUFFICIENT_WIDTH, decompose},
    distance::{fill::fill, index::DistanceIndex, shortcuts::Shortcuts},
    hierarchy::{Hierarchy, Leaves},
    labels::{Labels, places},
    packing::{members, pack},
};

/// Turns a lack of memory into the advice of a budget. What has to fit is one vertex's ancestors and their
/// labels, whose size is not known beforehand.
fn explain(ctx: &Context, error: Error) -> Error {
    let Error::Machine(em_io::Error::OutOfMemory { needed, .. }) = error else { return error };
    Error::TooLarge { needed: 4 * (ctx.memory() as u64 + needed as u64) }
}

impl Oracle {
    /// Builds the index for reachability. At width t it has O(t log n) bits for each vertex. Tables
    /// that exceed the budget stay on the scratch disks, from where they are [stored](Self::write) or asked.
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
        reachability(ctx, graph).map_err(|error| explain(ctx, error))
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

fn reachability(ctx: &Context, graph: &Digraph) -> Result<Oracle> {
    let given = graph.given_decomposition(ctx)?;
    let (arcs, component_of, given) = match Condensation::of(ctx, graph)? {
        Some(Condensation { component_of, dag }) => {
            let count = dag.vertex_count();
            let given =
                given.map(|bags| contracted(ctx, bags, &component_of, count)).transpose()?;
            ((dag, true), Some(Stream::from_slice(ctx, &component_of)?), given)
        }
        None => ((graph.edges.clone(), graph.directed), None, given.cloned()),
    };
    let bags = match given {
        Some(given) => given,
        // One cluster holds them all, so any decomposition will do.
        None if arcs.0.vertex_count() <= u64::BITS => {
            Decomposition::trivial(ctx, arcs.0.vertex_count())?
        }
        None => decompose(ctx, &arcs.0)?,
    };
    let hierarchy = Hierarchy::new(ctx, &bags, Leaves::Clusters)?;
    drop(bags);
    let _phase = ctx.phase("labels");
    let places = places(ctx, &hierarchy)?;
    let members = match component_of {
        Some(component_of) => members(ctx, component_of, &places)?,
        None => numbered(hierarchy.order.reader()?).store(ctx)?,
    };
    let labels = Labels::new(ctx, &hierarchy, &places, arcs)?;
    drop(places);
    pack(ctx, hierarchy, labels, members)
}

/// A decomposition of the DAG. It is valid since each strong component is connected.
fn contracted(
    ctx: &Context,
    bags: &Decomposition,
    component_of: &[u32],
    count: u32,
) -> Result<Decomposition> {
    let mut contracted = DecompositionWriter::preorder(ctx, count)?;
    let mut components = Array::new(ctx);
    bags.preorder()?.try_for_each(|bag| {
        components.clear();
        components.extend(bag.vertices.iter().map(|&vertex| component_of[vertex as usize]))?;
        contracted.push(bag.children, &components)
    })?;
    Ok(contracted.finish()?)
}

/// A decomposition that is narrow enough to be balanced, if one is found.
fn narrow_decomposition(ctx: &Context, graph: &EdgeList) -> Result<Option<Decomposition>> {
    const MOST_WIDTH: u32 = 2 * SUFFICIENT_WIDTH;
    let mut options = td_approx::Options::default();
    options.sufficient_width = SUFFICIENT_WIDTH;
    options.useful_width = Some(MOST_WIDTH);
    match td_approx::decompose(ctx, graph, &options) {
        Err(td_approx::Error::TooWide { .. }) => Ok(None),
        found => Ok(Some(found?.decomposition).filter(|bags| bags.width() <= MOST_WIDTH)),
    }
}

/// An order whose elimination tree has little height. A wide graph is dissected for that. A narrow one's
/// decomposition, or one that is given, is balanced, which takes much less time.
fn low_order(ctx: &Context, graph: &Digraph) -> Result<Stream<Vertex>> {
    let bags = match graph.given_decomposition(ctx)? {
        Some(given) => Some(given.clone()),
        None => narrow_decomposition(ctx, &graph.edges)?,
    };
    if let Some(bags) = bags {
        let hierarchy = Hierarchy::new(ctx, &bags, Leaves::Small)?;
        return Ok(hierarchy.order.into_reverse_reader()?.store(ctx)?);
    }
    let mut options = td_approx::Options::default();
    options.goal = Goal::new(HEIGHT);
    // A small graph would get a longer search, which takes several times as long as all the rest.
    options.effort = td_search::Effort::Rounds(0);
    Ok(td_approx::order(ctx, &graph.edges, &options)?.order)
}

fn with_distances(ctx: &Context, graph: &Digraph, has_labels: bool) -> Result<Oracle> {
    let build = || {
        let (tree, arcs) = fill(ctx, graph, low_order(ctx, graph)?)?;
        DistanceIndex::new(ctx, tree, arcs, has_labels)
    };
    let index = build().map_err(|error| explain(ctx, error))?;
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
        let mut loops =
            self.weighted_edges()?.filter(|each| each.edge.is_loop() && each.weight < 0);
        if let Some(negative) = loops.pull()? {
            return Ok(Some(vec![negative.edge.from]));
        }
        drop(loops);
        let (tree, arcs) = fill(ctx, self, low_order(ctx, self)?)?;
        Ok(Shortcuts::<i64>::new(ctx, &tree, &arcs.edges, &arcs.weights)?.err())
    }
}
