use em_graph::Vertex;
use em_io::Stream;
use td_core::{Decomposition, Proof};
use td_search::{objective::Figures, tuning::StepReport};

/// A decomposition, and how far from the best it can be.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Decomposed {
    /// A valid decomposition of the graph.
    pub decomposition: Decomposition,
    /// The treewidth is at least this.
    pub lower_bound: u32,
    /// The number of edges without loops and repeats; with them, if the search stopped too soon.
    pub simple_edges: u64,
    /// Those of the order that the bags come from, if they were wanted and the graph fits in memory.
    /// A search for the height has them beyond memory too.
    pub figures: Option<Figures>,
    /// What each step of the search has cost and gained, if the graph fits in memory.
    pub steps: Vec<StepReport>,
    /// The proof of the lower bound, if the options keep one.
    pub proof: Option<Proof>,
}

impl From<td_search::Decomposed> for Decomposed {
    fn from(found: td_search::Decomposed) -> Self {
        let td_search::Decomposed {
            decomposition,
            lower_bound,
            simple_edges,
            figures,
            steps,
            proof,
            ..
        } = found;
        Self { decomposition, lower_bound, simple_edges, figures, steps, proof }
    }
}

impl Decomposed {
    /// Without figures, steps or a proof.
    pub(crate) fn bare(decomposition: Decomposition, lower_bound: u32, simple_edges: u64) -> Self {
        Self {
            decomposition,
            lower_bound,
            simple_edges,
            figures: None,
            steps: Vec::new(),
            proof: None,
        }
    }
}

/// An elimination order, and how far from the narrowest it can be.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Ordered {
    /// Each vertex once, the first to be eliminated first.
    pub order: Stream<Vertex>,
    /// Its width is at most this.
    pub width: u32,
    /// The treewidth is at least this.
    pub lower_bound: u32,
    /// The number of edges without loops and repeats.
    pub simple_edges: u64,
    /// What it costs, if the graph fits in memory or the objective is the height.
    pub figures: Option<Figures>,
    /// What each step of the search has cost and gained, if the graph fits in memory.
    pub steps: Vec<StepReport>,
}
