//! From an edge list to a decomposition: load the graph, find an order, and form its bags.

use std::time::Instant;

use em_graph::{EdgeList, Graph, Subgraph, Vertex};
use em_io::{Context, Result, Source, Stream, from_iter};
use em_sort::invert;
use td_core::{Decomposition, EliminationTree, Proof};

use crate::{
    driver::{
        options::Options,
        path::find_layout,
        quick::{Ordered, find_order},
        start,
    },
    model::{log::StepReport, objective::Figures},
};

/// Measuring an order takes no more than this for each vertex.
const MEASURING_BYTES: usize = 48;

/// A decomposition, and how far from the best it can be.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Decomposed {
    /// A valid decomposition of the graph.
    pub decomposition: Decomposition,
    /// The treewidth is at least this.
    pub lower_bound: u32,
    /// The number of edges without loops and repeats.
    pub simple_edges: u64,
    /// The figures of the order that the bags come from, if the options want them.
    pub figures: Option<Figures>,
    /// What each step of the search has cost and gained.
    pub steps: Vec<StepReport>,
    /// The proof of the lower bound, if the options keep one.
    pub proof: Option<Proof>,
}

/// An elimination order of a graph from an edge list.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Measured {
    /// Each vertex once, the first to be eliminated first.
    pub order: Stream<Vertex>,
    /// What it costs.
    pub figures: Figures,
    /// The treewidth is at least this.
    pub lower_bound: u32,
    /// The number of edges without loops and repeats.
    pub simple_edges: u64,
    /// What each step of the search has cost and gained.
    pub steps: Vec<StepReport>,
}

impl Decomposed {
    /// Whether the width is proved to be the treewidth.
    pub fn is_optimal(&self) -> bool {
        self.decomposition.width() == self.lower_bound
    }
}

/// Loads a graph and decomposes it, in near-linear time if its width is small.
///
/// Without a deadline, the same graph, options, budget and number of threads give the same result.
///
/// ```
/// use graph_gen::{Family, Generator};
/// use td_search::{Options, decompose};
///
/// let ctx = em_io::Config::new().build()?;
/// let tree = Generator::new(Family::Tree, 100).generate(&ctx)?;
/// let found = decompose(&ctx, &tree, &Options::default())?;
/// assert_eq!(found.decomposition.width(), 1);
/// assert!(found.is_optimal());
/// # Ok::<(), em_io::Error>(())
/// ```
pub fn decompose(ctx: &Context, graph: &EdgeList, options: &Options) -> Result<Decomposed> {
    let (Subgraph { graph, original }, found, options) =
        load_and_order(ctx, graph, options, find_order)?;
    let _phase = ctx.phase("bags");
    let tree = EliminationTree::new(ctx, &graph, &found.order)?;
    let measure =
        || options.wants_figures.then(|| Figures::of_tree(ctx, &graph, &tree, &options.goal));
    let form_bags =
        || tree.renamed_decomposition_in_parallel(graph.vertex_count(), |v| original[v as usize]);
    let has_room_for_both = original.len() * MEASURING_BYTES <= ctx.share(2);
    let (figures, decomposition) = match options.wants_figures && has_room_for_both {
        true => ctx.join(measure, form_bags),
        false => (measure(), form_bags()),
    };
    let figures = figures.transpose()?;
    let decomposition = decomposition?;
    let for_input = |proof: Proof| {
        proof.lifted(ctx, invert(ctx, from_iter(original.iter().copied()), graph.vertex_count())?)
    };
    Ok(Decomposed {
        decomposition,
        lower_bound: found.lower_bound,
        simple_edges: graph.edge_count(),
        figures,
        steps: found.steps,
        proof: found.proof.map(for_input).transpose()?,
    })
}

/// Like [`decompose`] without forming the bags, which on a wide graph are far larger than it is. No
/// proof is kept.
pub fn order(ctx: &Context, graph: &EdgeList, options: &Options) -> Result<Measured> {
    let options = &Options { keeps_proof: false, ..options.clone() };
    let (Subgraph { graph, original }, found, options) =
        load_and_order(ctx, graph, options, find_order)?;
    let _phase = ctx.phase("measure");
    let tree = EliminationTree::new(ctx, &graph, &found.order)?;
    Ok(Measured {
        figures: Figures::of_tree(ctx, &graph, &tree, &options.goal)?,
        order: from_iter(tree.postorder().iter().map(|&v| original[v as usize])).store(ctx)?,
        lower_bound: found.lower_bound,
        simple_edges: graph.edge_count(),
        steps: found.steps,
    })
}

/// Loads a graph, and forms the path decomposition of [`find_layout`]. The lower bound is one on the
/// pathwidth.
pub fn decompose_path(ctx: &Context, graph: &EdgeList, options: &Options) -> Result<Decomposed> {
    let (loaded, found, _) = load_and_order(ctx, graph, options, find_layout)?;
    let layout = from_iter(found.order.iter().map(|&v| loaded.original[v as usize])).store(ctx)?;
    let simple_edges = loaded.graph.edge_count();
    drop((loaded, found.order));
    Ok(Decomposed {
        decomposition: Decomposition::path_from_layout(ctx, graph, layout)?,
        lower_bound: found.lower_bound,
        simple_edges,
        figures: None,
        steps: found.steps,
        proof: None,
    })
}

/// The graph under new numbers, its order, and the options for those numbers.
fn load_and_order(
    ctx: &Context,
    graph: &EdgeList,
    options: &Options,
    find: fn(&Context, &Graph, &Options) -> Result<Ordered>,
) -> Result<(Subgraph, Ordered, Options)> {
    let start = Instant::now();
    let loaded = {
        let _phase = ctx.phase("load");
        Subgraph::load_with_locality(ctx, graph)?
    };
    options.start.iter().try_for_each(|start| start.check(ctx, graph.vertex_count()))?;
    let mut options = Options {
        goal: options.goal.renumbered(&loaded.original)?,
        start: start::within(ctx, options.start.as_ref(), &loaded.original)?,
        ..options.clone()
    };
    // Forming the bags takes about twice as long as loading did.
    if let Some(sooner) =
        options.stop.deadline().and_then(|end| end.checked_sub(2 * start.elapsed()))
    {
        options.stop = options.stop.at(sooner);
    }
    let found = find(ctx, &loaded.graph, &options)?;
    Ok((loaded, found, options))
}
