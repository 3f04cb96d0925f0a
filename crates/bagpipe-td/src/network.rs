//! A graph by the numbers of its vertices, with all that came with it. The plans work on this, so
//! they are compiled once and not for each type of node.

use em_graph::{EdgeList, Vertex};
use em_io::{Context, Stream};
use td_core::Decomposition;

use crate::{Basis, Origin, Result, Search, number::Weights};

#[derive(Clone)]
#[cfg_attr(not(feature = "solve"), allow(dead_code))]
pub(crate) struct Network {
    pub(crate) ctx: Context,
    pub(crate) edges: EdgeList,
    pub(crate) directed: bool,
    pub(crate) edge_weights: Option<Weights>,
    pub(crate) vertex_weights: Option<Weights>,
    pub(crate) terminals: Option<Stream<Vertex>>,
    /// The caller's decomposition, which is valid.
    pub(crate) given: Option<Decomposition>,
    /// The file's decomposition, which has not been checked.
    pub(crate) carried: Option<Decomposition>,
    /// For whenever a decomposition is needed.
    pub(crate) search: Search,
}

/// A decomposition, and what is known about it.
#[derive(Clone, Debug)]
pub(crate) struct Found {
    pub(crate) decomposition: Decomposition,
    pub(crate) basis: Basis,
}

impl Found {
    pub(crate) fn bare(decomposition: Decomposition, origin: Origin) -> Self {
        Self { basis: Basis::bare(decomposition.width(), origin), decomposition }
    }
}

impl Network {
    pub(crate) fn new(ctx: Context, edges: EdgeList, directed: bool) -> Self {
        Self {
            ctx,
            edges,
            directed,
            edge_weights: None,
            vertex_weights: None,
            terminals: None,
            given: None,
            carried: None,
            search: Search::new(),
        }
    }

    /// What the search finds, whatever decompositions there are already.
    pub(crate) fn search_afresh(&self, search: &Search) -> Result<Found> {
        let found = td_approx::decompose(&self.ctx, &self.edges, &search.options())?;
        let basis = Basis {
            width: found.decomposition.width(),
            lower_bound: Some(found.lower_bound),
            simple_edges: Some(found.simple_edges),
            origin: Origin::Search,
        };
        Ok(Found { decomposition: found.decomposition, basis })
    }

    /// The caller's decomposition, or else the narrower of the search's and the file's.
    pub(crate) fn decomposition(&self) -> Result<Found> {
        if let Some(given) = &self.given {
            return Ok(Found::bare(given.clone(), Origin::Given));
        }
        let found = self.search_afresh(&self.search)?;
        if let Some(carried) = &self.carried
            && carried.width() < found.basis.width
            && carried.find_violation(&self.ctx, &self.edges)?.is_none()
        {
            let basis = Basis { width: carried.width(), origin: Origin::File, ..found.basis };
            return Ok(Found { decomposition: carried.clone(), basis });
        }
        Ok(found)
    }
}
