//! Proofs of lower bounds, in the caller's nodes.

use em_graph::NO_VERTEX;
use em_io::Results;
use td_core::{Proof, Verdict};

use crate::{Error, Graph, Result};

impl<N> Graph<N> {
    /// Whether a proof shows its bound for this graph, by a checker that shares no code with the search.
    ///
    /// ```
    /// use bagpipe::{Graph, Search, Verdict};
    ///
    /// let cycle = Graph::from_edges((0..9).map(|vertex| (vertex, (vertex + 1) % 9)))?;
    /// let found = cycle.decompose_with(&Search::new().with_proof())?;
    /// let proof = found.proof().expect("it was asked for");
    /// assert_eq!((proof.bound(), cycle.check_proof(proof)?), (2, Verdict::Confirmed));
    /// assert_eq!(cycle.branch_sets(proof)?.len(), 3);
    /// # Ok::<(), bagpipe::Error>(())
    /// ```
    pub fn check_proof(&self, proof: &Proof) -> Result<Verdict> {
        Ok(proof.check(self.context(), self.edge_list())?)
    }
}

impl<N: Clone> Graph<N> {
    /// For each vertex of a proof's minor, the nodes that are contracted into it.
    pub fn branch_sets(&self, proof: &Proof) -> Result<Vec<Vec<N>>> {
        if proof.set_of().len() != self.node_count().into() || proof.set_count() > self.node_count()
        {
            return Err(Error::invalid("the proof is for another graph"));
        }
        let mut sets = vec![Vec::new(); proof.set_count() as usize];
        for (node, set) in self.iter_nodes().zip(Results::new(proof.set_of().reader())) {
            match (node?, set?) {
                (_, NO_VERTEX) => {}
                (node, set) => sets[set as usize].push(node),
            }
        }
        Ok(sets)
    }
}
