//! An elimination order without its bags.

use std::fmt;

use em_graph::Vertex;
use em_io::{Stream, if_affordable};
use td_core::{Decomposition, EliminationTree};
use td_search::{objective::Figures, tuning::StepReport};

use crate::{
    Basis, Decomposed, Graph, Note, Origin, Result,
    network::{Found, Network},
    nodes::items,
};

/// An elimination order of a [`Graph`].
pub struct Ordered<N> {
    graph: Graph<N>,
    order: Order,
}

struct Order {
    vertices: Stream<Vertex>,
    basis: Basis,
    figures: Option<Figures>,
    steps: Vec<StepReport>,
}

impl Network {
    fn order(&self) -> Result<Order> {
        if self.given.is_some() || (self.carried.is_some() && self.search.is_for_width()) {
            let found = self.decomposition()?;
            let vertices = found.decomposition.elimination_order(&self.ctx)?;
            return Ok(Order { vertices, basis: found.basis, figures: None, steps: Vec::new() });
        }
        let mut options = self.options(&self.search.clone().measured())?;
        let _paid = self.add_sizes(&mut options)?;
        let found = td_approx::order(&self.ctx, &self.edges, &options)?;
        let basis = Basis {
            width: found.width,
            lower_bound: Some(found.lower_bound),
            simple_edges: Some(found.simple_edges),
            origin: Origin::Search,
            kernel: None,
        };
        Ok(Order { vertices: found.order, basis, figures: found.figures, steps: found.steps })
    }

    fn analyse(
        &self,
        mut options: td_sparse::Options,
        rows: Option<u32>,
    ) -> Result<td_sparse::Ordering> {
        let graph = &em_graph::Graph::load(&self.ctx, &self.edges)?;
        options.context = Some(self.ctx.clone());
        Ok(rows.map_or_else(
            || options.order_graph(graph),
            |rows| options.order_incidence(graph, rows),
        )?)
    }

    fn figures_of(&self, order: &[Vertex]) -> Result<Figures> {
        let mut options = self.search.clone().measured().options();
        let paid = self.add_sizes(&mut options)?;
        let Self { ctx, edges, sizes, .. } = self;
        let goal = &options.goal;
        // The goal has the sizes only if the graph fits.
        if sizes.is_none() || paid.bytes() > 0 {
            let in_memory = em_graph::Graph::load(ctx, edges)
                .and_then(|graph| Figures::of(ctx, &graph, order, goal));
            if let Some(figures) = if_affordable(in_memory)? {
                return Ok(figures);
            }
        }
        let simple_edges = edges.clone().into_simple(ctx)?.edge_count();
        let order = Stream::from_slice(ctx, order)?;
        let figures =
            Figures::of_stream(ctx, edges, simple_edges, order, goal, sizes.as_ref(), u32::MAX)?;
        Ok(figures.expect("no height is above the limit"))
    }

    fn bags_of(&self, order: &[Vertex]) -> Result<Found> {
        let Self { ctx, edges, .. } = self;
        let in_memory = em_graph::Graph::load(ctx, edges)
            .and_then(|graph| EliminationTree::new(ctx, &graph, order)?.decomposition());
        let bags = match if_affordable(in_memory)? {
            Some(bags) => bags,
            None => {
                Decomposition::from_order(ctx, edges, Stream::from_slice(ctx, order)?, u32::MAX)?
                    .expect("no width is above the limit")
            }
        };
        Ok(Found::bare(bags, Origin::Given))
    }
}

impl<N> Graph<N> {
    /// An order as good as the decomposition of [`decompose`](Self::decompose). On a wide graph it
    /// comes much sooner, since no bags are formed.
    ///
    /// ```
    /// use bagpipe::{Graph, Search, objective::HEIGHT};
    ///
    /// let path = Graph::from_edges((1..7).map(|vertex| (vertex, vertex + 1)))?;
    /// let found = path.with_search(Search::new().objective(HEIGHT)).order()?;
    /// assert_eq!(found.figures().map(|figures| figures.height), Some(3));
    /// assert_eq!(found.nodes()?.last(), Some(&4));
    /// # Ok::<(), bagpipe::Error>(())
    /// ```
    pub fn order(&self) -> Result<Ordered<N>> {
        Ok(Ordered { graph: self.clone(), order: self.network.order()? })
    }

    /// An order for a sparse solver, by the [numbers](Self::numbered) of the vertices. The graph has to fit in memory, and
    /// its own budget counts. With `rows`, it joins so many rows of a matrix to its columns, and those are ordered for AᵀA.
    pub fn analyse(
        &self,
        options: &td_sparse::Options,
        rows: Option<u32>,
    ) -> Result<td_sparse::Ordering> {
        self.network.analyse(options.clone(), rows)
    }

    /// What an elimination order costs. It is given by the [numbers](Self::numbered) of its
    /// vertices. If the graph does not fit in memory, this takes about a sort of all bags.
    pub fn figures_of_order(&self, order: &[Vertex]) -> Result<Figures> {
        self.network.figures_of(order)
    }

    /// The maximal bags of such an order.
    pub fn decompose_in_order(&self, order: &[Vertex]) -> Result<Decomposed<N>> {
        Ok(self.decomposed(self.network.bags_of(order)?))
    }
}

impl<N> Ordered<N> {
    /// Its width, the lower bound, and where it came from.
    pub fn basis(&self) -> Basis {
        self.order.basis
    }

    /// What each step of the search has cost and gained; nothing unless a search in memory has found it.
    pub fn steps(&self) -> &[StepReport] {
        &self.order.steps
    }

    /// What was dropped, rounded or assumed on the way.
    pub fn notes(&self) -> Vec<Note> {
        self.graph.measured(self.order.figures).notes_on(Some(self.order.basis))
    }

    /// What it costs, if a search in memory has found it, or one for the height.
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
