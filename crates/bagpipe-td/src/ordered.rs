//! An elimination order without its bags.

use std::fmt;

use em_graph::Vertex;
use em_io::Stream;
use td_search::objective::Figures;

use crate::{Basis, Graph, Origin, Result, network::Network, nodes::items};

/// An elimination order of a [`Graph`].
pub struct Ordered<N> {
    graph: Graph<N>,
    order: Order,
}

struct Order {
    vertices: Stream<Vertex>,
    basis: Basis,
    figures: Option<Figures>,
}

impl Network {
    fn order(&self) -> Result<Order> {
        if self.given.is_some() || (self.carried.is_some() && self.search.is_for_width()) {
            let found = self.decomposition()?;
            let vertices = found.decomposition.elimination_order(&self.ctx)?;
            return Ok(Order { vertices, basis: found.basis, figures: None });
        }
        let mut options = self.search.clone().measured().options();
        let _paid = self.add_sizes(&mut options)?;
        let found = td_approx::order(&self.ctx, &self.edges, &options)?;
        let basis = Basis {
            width: found.width,
            lower_bound: Some(found.lower_bound),
            simple_edges: Some(found.simple_edges),
            origin: Origin::Search,
            kernel: None,
        };
        Ok(Order { vertices: found.order, basis, figures: found.figures })
    }
}

impl<N> Graph<N> {
    /// An order as good as the decomposition of [`decompose`](Self::decompose). On a wide graph it
    /// comes much sooner, since no bags are formed.
    ///
    /// ```
    /// use bagpipe::{Graph, Search, objective::HEIGHT};
    ///
    /// let path = Graph::from_edges((1..15).map(|vertex| (vertex, vertex + 1)))?;
    /// let found = path.with_search(Search::new().objective(HEIGHT)).order()?;
    /// assert_eq!(found.figures().map(|figures| figures.height), Some(4));
    /// assert_eq!(found.nodes()?.last(), Some(&8));
    /// # Ok::<(), bagpipe::Error>(())
    /// ```
    pub fn order(&self) -> Result<Ordered<N>> {
        Ok(Ordered { graph: self.clone(), order: self.network.order()? })
    }
}

impl<N> Ordered<N> {
    /// Its width, the lower bound, and where it came from.
    pub fn basis(&self) -> Basis {
        self.order.basis
    }

    /// What it costs, if a search in memory has found it.
    pub fn figures(&self) -> Option<Figures> {
        self.order.figures
    }
}

impl<N: Clone> Ordered<N> {
    /// The nodes, the first to be eliminated first.
    pub fn nodes(&self) -> Result<Vec<N>> {
        self.iter_nodes().collect()
    }

    /// The same, one at a time.
    pub fn iter_nodes(&self) -> impl Iterator<Item = Result<N>> + use<N> {
        self.graph.nodes_of(items(self.order.vertices.reader()))
    }
}

impl<N> fmt::Debug for Ordered<N> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_tuple("Ordered").field(&self.order.basis).finish()
    }
}
