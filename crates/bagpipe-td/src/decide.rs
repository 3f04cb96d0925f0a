//! Whether a graph has a decomposition of a given width.

use td_approx::Guarantee;

use crate::{Decomposed, Error, Graph, Result, Search};

/// The answer of [`Graph::decide`].
#[derive(Clone, Debug)]
pub enum Decision<N> {
    /// A decomposition of width at most k, or within the guarantee's bound for k.
    Yes(Decomposed<N>),
    /// The treewidth is above k; for [`Guarantee::Pathwidth`], the pathwidth is. A search without a
    /// guarantee also gives its best decomposition, whose lower bound is above k.
    No(Option<Decomposed<N>>),
    /// The time or the budget ran out, with k between this decomposition's lower bound and its width.
    Open(Decomposed<N>),
}

impl<N> Graph<N> {
    /// Looks for a decomposition of width at most `k`: by the search, until it has one or its lower
    /// bound is above `k`, or else by the algorithm of a `guarantee`. If a [proof](Search::with_proof) is to
    /// be kept, the search runs before that algorithm, which has none to give.
    ///
    /// ```
    /// use bagpipe::{Decision, Graph, Guarantee, Search};
    ///
    /// let cycle = Graph::from_edges((0..9).map(|vertex| (vertex, (vertex + 1) % 9)))?;
    /// assert!(matches!(cycle.decide(1, None, &Search::new())?, Decision::No(_)));
    /// assert!(matches!(cycle.decide(2, Some(Guarantee::Approx5), &Search::new())?, Decision::Yes(_)));
    /// # Ok::<(), bagpipe::Error>(())
    /// ```
    pub fn decide(
        &self,
        k: u32,
        guarantee: Option<Guarantee>,
        search: &Search,
    ) -> Result<Decision<N>> {
        if !search.is_for_width() {
            return Err(Error::invalid("k is for the width only"));
        }
        if guarantee.is_some() && search.start.is_some() {
            return Err(Error::invalid("a method with a guarantee takes no start"));
        }
        if guarantee == Some(Guarantee::Pathwidth) && search.keeps_proof {
            return Err(Error::invalid("a proof is for the treewidth, and not the pathwidth"));
        }
        if let Some(guarantee) = guarantee.filter(|_| !search.keeps_proof) {
            let found = self.decompose_within(guarantee, k, search)?;
            return Ok(found.map_or(Decision::No(None), Decision::Yes));
        }
        let found = self.decompose_with(&search.clone().at_most(k))?;
        Ok(if found.lower_bound() > k {
            Decision::No(Some(found))
        } else if let Some(guarantee) = guarantee {
            match self.decompose_within(guarantee, k, search)? {
                Some(within) => Decision::Yes(found.with_bags(within.into_decomposition())),
                // The answer is no, but the proof that was asked for is missing.
                None => Decision::Open(found),
            }
        } else if found.width() > k {
            Decision::Open(found)
        } else {
            Decision::Yes(found)
        })
    }
}
