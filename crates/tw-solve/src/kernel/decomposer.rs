//! Decomposing the kernels of one graph, for the cost of their tables.

use em_graph::EdgeList;
use em_io::Context;
use td_core::Decomposition;

use crate::{Result, price::Search, task::Task};

/// What a problem's reductions leave of a graph.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct KernelSize {
    /// The number of its vertices.
    pub vertices: u32,
    /// The width of its decomposition.
    pub width: u32,
}

pub(crate) struct KernelDecomposer<'a> {
    pub(super) task: &'a Task<'a>,
    pub(super) search: &'a Search<'a>,
    /// The price of the graph's own tables. A kernel with costlier ones is of no use.
    pub(super) price_limit: f64,
    /// The size of the last kernel that was decomposed.
    pub(crate) kernel: KernelSize,
    /// Whether a kernel has had a longer search, which the graph itself then would not gain from.
    pub(crate) has_searched: bool,
    /// By how much a solution may miss the optimum, if the search for it has not finished.
    pub(crate) gap: Option<i64>,
}

impl<'a> KernelDecomposer<'a> {
    pub(crate) fn new(task: &'a Task<'a>, search: &'a Search<'a>, price_limit: f64) -> Self {
        Self {
            task,
            search,
            price_limit,
            kernel: KernelSize::default(),
            has_searched: false,
            gap: None,
        }
    }

    pub(super) fn ctx(&self) -> &'a Context {
        self.task.ctx
    }

    /// A decomposition of a kernel; `None` if the graph's own has cheaper tables.
    pub(super) fn decompose(&mut self, edges: &EdgeList) -> Result<Option<Decomposition>> {
        let first = self.quick_pass(edges)?;
        self.cheapest(edges, first)
    }

    pub(super) fn quick_pass(&mut self, edges: &EdgeList) -> Result<Decomposition> {
        let options = (self.search)();
        let bags = td_approx::decompose(self.ctx(), edges, &options)?.decomposition;
        self.kernel = KernelSize { vertices: edges.vertex_count(), width: bags.width() };
        Ok(bags)
    }

    /// The quick pass's decomposition `first`, or a cheaper one; `None` if the graph's own is cheaper.
    pub(super) fn cheapest(
        &mut self,
        edges: &EdgeList,
        first: Decomposition,
    ) -> Result<Option<Decomposition>> {
        let search = || self.task.limit.hurried((self.search)());
        let cheaper = self
            .task
            .problem
            .with_price(|price| price.cheaper(self.ctx(), edges, &first, &search))?;
        let bags = cheaper.unwrap_or(first);
        self.has_searched = true;
        self.kernel = KernelSize { vertices: edges.vertex_count(), width: bags.width() };
        Ok((self.task.problem.with_price(|price| price.of(&bags))? <= self.price_limit)
            .then_some(bags))
    }
}
