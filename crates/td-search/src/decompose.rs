//! From an edge list to a decomposition: load the graph, find an order, and form its bags.

use std::time::Instant;

use em_graph::{EdgeList, Subgraph};
use em_io::{Context, Result};
use td_core::{Decomposition, EliminationTree};

use crate::{Options, find_order};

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
    let start = Instant::now();
    let Subgraph { graph, original } = {
        let _phase = ctx.phase("load");
        Subgraph::load_with_locality(ctx, graph)?
    };
    // Forming the bags takes about twice as long as loading did.
    let mut options = options.clone();
    if let Some(sooner) =
        options.stop.deadline().and_then(|end| end.checked_sub(2 * start.elapsed()))
    {
        options.stop = options.stop.at(sooner);
    }
    let found = find_order(ctx, &graph, &options)?;
    let _phase = ctx.phase("bags");
    let tree = EliminationTree::new(ctx, &graph, &found.order)?;
    let decomposition =
        tree.renamed_decomposition_in_parallel(graph.vertex_count(), |v| original[v as usize])?;
    Ok(Decomposed {
        decomposition,
        lower_bound: found.lower_bound,
        simple_edges: graph.edge_count(),
    })
}
