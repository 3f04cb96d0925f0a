//! A graph by the numbers of its vertices, with all that came with it. The plans work on this, so
//! they are compiled once and not for each type of node.

use em_graph::{EdgeList, Vertex};
use em_io::{Context, Reservation, Source, Stream};
use td_core::{Decomposition, Proof};
use td_search::{objective::Figures, tuning::StepReport};

use crate::{
    Basis, Origin, Result, Search,
    number::Weights,
    slot::{Slot, is_kept_on_disk},
};

#[derive(Clone)]
#[cfg_attr(not(feature = "solve"), allow(dead_code))]
pub(crate) struct Network {
    pub(crate) ctx: Context,
    pub(crate) edges: EdgeList,
    pub(crate) directed: bool,
    /// Whether loops and parallel edges count in a problem.
    pub(crate) is_multigraph: bool,
    pub(crate) edge_weights: Option<Weights>,
    pub(crate) vertex_weights: Option<Weights>,
    /// Those of a file that only a job that uses them has to fail for.
    #[cfg(feature = "files")]
    pub(crate) unread_weights: Vec<graph_formats::UnreadWeights>,
    pub(crate) sizes: Option<Stream<u64>>,
    /// Those of each strand of an assembly graph.
    #[cfg_attr(not(feature = "reach"), allow(dead_code))]
    pub(crate) bases: Option<Stream<u32>>,
    pub(crate) terminals: Option<Stream<Vertex>>,
    /// The caller's decomposition, which is valid.
    pub(crate) given: Option<Decomposition>,
    /// The file's decomposition, which has not been checked.
    pub(crate) carried: Option<Decomposition>,
    /// Whether a search from a source goes along a decomposition even in memory.
    pub(crate) is_always_decomposed: bool,
    /// For whenever a decomposition is needed.
    pub(crate) search: Search,
    /// `None` if nothing is kept from one question for the next.
    pub(crate) cache: Option<Cache>,
}

/// What earlier questions have worked out. A change of the graph replaces the slots that depend on
/// it, so its earlier clones keep theirs.
#[derive(Clone, Default)]
#[cfg_attr(not(feature = "solve"), allow(dead_code))]
pub(crate) struct Cache {
    found: Slot<Found>,
    pub(crate) simple_edges: Slot<u64>,
    /// The lower bound, if the search for a problem's decomposition has given up.
    pub(crate) bound_if_too_wide: Slot<Option<u32>>,
    pub(crate) unweighted: Slot<Prepared>,
    pub(crate) by_edges: Slot<Prepared>,
    pub(crate) by_nodes: Slot<Prepared>,
    pub(crate) finite: Slot<FiniteEdges>,
}

/// An instance, and what is known about its decomposition.
#[cfg(feature = "solve")]
pub(crate) type Prepared = (tw_dp::Instance, Basis);
#[cfg(not(feature = "solve"))]
pub(crate) type Prepared = ();

/// The graph without its edges of infinite weight.
#[derive(Clone)]
pub(crate) struct FiniteEdges {
    pub(crate) edges: EdgeList,
    pub(crate) units: Stream<i64>,
    pub(crate) cache: Option<Cache>,
}

/// A decomposition, and what is known about it.
#[derive(Clone, Debug)]
pub(crate) struct Found {
    pub(crate) decomposition: Decomposition,
    pub(crate) basis: Basis,
    pub(crate) figures: Option<Figures>,
    pub(crate) steps: Vec<StepReport>,
    pub(crate) proof: Option<Proof>,
}

impl Found {
    pub(crate) fn bare(decomposition: Decomposition, origin: Origin) -> Self {
        Self {
            basis: Basis::bare(decomposition.width(), origin),
            decomposition,
            figures: None,
            steps: Vec::new(),
            proof: None,
        }
    }

    /// Other bags of the same graph, for which the lower bound still holds.
    pub(crate) fn with_bags(&self, decomposition: Decomposition, origin: Origin) -> Self {
        let basis = Basis { width: decomposition.width(), origin, ..self.basis };
        Self { basis, proof: self.proof.clone(), ..Self::bare(decomposition, origin) }
    }
}

impl Network {
    pub(crate) fn new(ctx: Context, edges: EdgeList, directed: bool) -> Self {
        Self {
            ctx,
            edges,
            directed,
            is_multigraph: false,
            edge_weights: None,
            vertex_weights: None,
            #[cfg(feature = "files")]
            unread_weights: Vec::new(),
            sizes: None,
            bases: None,
            terminals: None,
            given: None,
            carried: None,
            is_always_decomposed: false,
            search: Search::new(),
            cache: Some(Cache::default()),
        }
    }

    /// For a change that may give another decomposition.
    pub(crate) fn clear_cache(&mut self) {
        self.cache = self.cache.as_ref().map(|_| Cache::default());
    }

    pub(crate) fn set_edge_weights(&mut self, weights: Weights) {
        self.edge_weights = Some(weights);
        if let Some(cache) = &mut self.cache {
            cache.finite = Slot::default();
            cache.by_edges = Slot::default();
        }
    }

    pub(crate) fn set_vertex_weights(&mut self, weights: Option<Weights>) {
        self.vertex_weights = weights;
        if let Some(cache) = &mut self.cache {
            cache.finite = Slot::default();
            cache.by_nodes = Slot::default();
        }
    }

    /// What `make` gives, or has given for an earlier question.
    pub(crate) fn cached<T: Clone>(
        &self,
        slot: impl FnOnce(&Cache) -> &Slot<T>,
        make: impl FnOnce() -> Result<T>,
    ) -> Result<T> {
        match &self.cache {
            Some(cache) => slot(cache).get_or_make(make, || !self.search.is_interrupted()),
            None => make(),
        }
    }

    /// Whether a result of so many bytes is to be moved to disk, since the cache keeps it.
    pub(crate) fn is_cached_on_disk(&self, bytes: u64) -> bool {
        self.cache.is_some() && is_kept_on_disk(&self.ctx, bytes)
    }

    /// Whether the graph can be searched in memory.
    pub(crate) fn fits(&self) -> bool {
        td_stream::fits(&self.ctx, self.edges.vertex_count(), self.edges.edge_count())
    }

    /// Puts the sizes into the options if they can be of use, and pays for them.
    pub(crate) fn add_sizes(&self, options: &mut td_approx::Options) -> Result<Reservation> {
        /// The list as it is read, and the goal's two under the old and the new numbers.
        const BYTES_EACH: usize = 24;
        let Some(sizes) = self.sizes.as_ref().filter(|_| self.fits() && options.wants_figures)
        else {
            return Ok(self.ctx.reserve(0)?);
        };
        let paid = self.ctx.reserve(BYTES_EACH * sizes.len() as usize)?;
        let sizes = sizes.reader()?.map(|size| size as f64).into_vec()?;
        options.goal = options.goal.clone().with_sizes(sizes)?;
        Ok(paid)
    }

    /// For a search on this very graph, to which its start belongs.
    pub(crate) fn options(&self, search: &Search) -> Result<td_approx::Options> {
        let mut options = search.options();
        let start = search.start.as_ref();
        options.earlier = start.map(|start| start.checked(&self.ctx, &self.edges)).transpose()?;
        options.earlier_bound = search.start_bound;
        options.sizes = self.sizes.clone();
        Ok(options)
    }

    /// What the search finds, whatever decompositions there are already.
    pub(crate) fn search_afresh(&self, search: &Search) -> Result<Found> {
        let mut options = self.options(search)?;
        let _paid = self.add_sizes(&mut options)?;
        let found = td_approx::decompose(&self.ctx, &self.edges, &options)?;
        let basis = Basis {
            width: found.decomposition.width(),
            lower_bound: Some(found.lower_bound),
            simple_edges: Some(found.simple_edges),
            origin: Origin::Search,
            kernel: None,
        };
        Ok(Found {
            decomposition: found.decomposition,
            basis,
            figures: found.figures,
            steps: found.steps,
            proof: found.proof,
        })
    }

    /// The caller's decomposition, or else the narrower of the search's and the file's.
    pub(crate) fn decomposition(&self) -> Result<Found> {
        if let Some(given) = &self.given {
            return Ok(Found::bare(given.clone(), Origin::Given));
        }
        self.cached(|cache| &cache.found, || self.search_or_take_carried())
    }

    fn search_or_take_carried(&self) -> Result<Found> {
        let mut found = self.search_afresh(&self.search)?;
        if let Some(carried) = &self.carried
            && self.search.is_for_width()
            && carried.width() < found.basis.width
            && carried.find_violation(&self.ctx, &self.edges)?.is_none()
        {
            return Ok(found.with_bags(carried.clone(), Origin::File));
        }
        // Each bag is stored with its number of children, and twice with its length.
        let words = found.decomposition.total_size() + 3 * found.decomposition.bag_count();
        if self.is_cached_on_disk(4 * words) {
            found.decomposition.spill()?;
        }
        Ok(found)
    }
}
