//! Path decompositions.

use crate::{Basis, Decomposed, Graph, Origin, Result, Search, network::Found};

/// What [`Graph::decompose_path`] gives.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Path<N> {
    /// The bags, from one end to the other. Its [`order`](Decomposed::order) is a layout of this
    /// width: no start of it has more neighbours than that. It has no bound on the treewidth.
    pub decomposed: Decomposed<N>,
    /// The pathwidth is at least this.
    pub lower_bound: u32,
}

impl<N> Graph<N> {
    /// A narrow path decomposition. The search's time, proof of optimality and `at_most` are then about
    /// the pathwidth. It can have no objective, and keep no [proof](Search::with_proof).
    ///
    /// ```
    /// use bagpipe::{Graph, Search};
    ///
    /// // Three legs of length 2 are a tree that is too bushy for a path of width 1.
    /// let spider = Graph::from_edges([(0, 1), (1, 2), (0, 3), (3, 4), (0, 5), (5, 6)])?;
    /// let path = spider.decompose_path(&Search::new())?;
    /// assert_eq!((path.decomposed.width(), path.lower_bound), (2, 2));
    /// # Ok::<(), bagpipe::Error>(())
    /// ```
    pub fn decompose_path(&self, search: &Search) -> Result<Path<N>> {
        let options = self.network.options(search)?;
        let found = td_approx::decompose_path(self.context(), self.edge_list(), &options)?;
        let bare = Found::bare(found.decomposition, Origin::Search);
        let basis = Basis { simple_edges: Some(found.simple_edges), ..bare.basis };
        let decomposed = self.decomposed(Found { basis, steps: found.steps, ..bare });
        Ok(Path { decomposed, lower_bound: found.lower_bound })
    }
}
