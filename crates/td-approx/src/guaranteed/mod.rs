//! The algorithms whose width has a proven bound: exact, and constant-factor approximations.
//!
//! Each is given k, and either finds a decomposition within its bound or proves that the treewidth
//! is above k. All take time exponential in k. The exact ones work in external memory. The
//! approximations load the graph, and find an elimination order by splitting at balanced
//! separators.

mod compression;
mod cuts;
mod direct;
mod flow;
mod korhonen;
mod limits;
mod linear;
mod parts;
mod pathwidth;
mod plan;
mod queries;
mod recursive;
mod robertson_seymour;
mod shortcut;
mod splitting;
mod start;
mod tables;
#[cfg(test)]
mod tests;

use compression::Rule;
use em_graph::{EdgeList, Subgraph};
use em_io::Context;
use limits::MOST_K;
use plan::Plan;
use recursive::Approximation;
use shortcut::Verdict;
use td_core::{Decomposition, EliminationTree};

use crate::{Error, Options, Result};

/// An algorithm that is given k, and either keeps a bound on the width or proves k too small.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Guarantee {
    /// Width k, at any size: Bodlaender's linear-time algorithm, with Bodlaender-Kloks at each
    /// level. It is Algorithm 4 of Maheshwari and Zeh, *I/O-Efficient Algorithms for Graphs of
    /// Bounded Treewidth*.
    BodlaenderKloks,
    /// A path of width k, at any size, by Bodlaender-Kloks. A no is about the pathwidth.
    Pathwidth,
    /// Width 2k + 1, by splitting the widest bag, after Korhonen, *A Single-Exponential Time
    /// 2-Approximation Algorithm for Treewidth*.
    Approx2,
    /// Width 3k + 4, by FindTD in §4 of Bodlaender, Drange, Dregi, Fomin, Lokshtanov and Pilipczuk,
    /// *A c^k n 5-Approximation Algorithm for Treewidth*.
    Approx3,
    /// Width 4k + 3, by Robertson and Seymour's flows, as in §2.1 of the paper of
    /// [`Approx3`](Self::Approx3).
    Approx4,
    /// Width 5k + 4, by FindPartialTD in §5 of the paper of [`Approx3`](Self::Approx3).
    Approx5,
}

impl Guarantee {
    /// The bound on the width.
    pub fn width(self, k: u32) -> u32 {
        let linear = |factor: u32, more: u32| k.saturating_mul(factor).saturating_add(more);
        match self {
            Self::BodlaenderKloks | Self::Pathwidth => k,
            Self::Approx2 => linear(2, 1),
            Self::Approx3 => linear(3, 4),
            Self::Approx4 => linear(4, 3),
            Self::Approx5 => linear(5, 4),
        }
    }

    /// A decomposition within the bound, or `None`, which proves the treewidth above `k`.
    ///
    /// The practical method is asked first, and its answer stands if it is within the bound or a proved
    /// no. The paper's algorithm takes a `k` of at most 6, and the approximations load the graph. Of
    /// `options`, only the seed, the stop and [`is_without_shortcuts`](Options::is_without_shortcuts) count.
    ///
    /// ```
    /// use em_graph::{Edge, EdgeList};
    /// use em_io::{Config, from_iter};
    /// use td_approx::{Guarantee, Options};
    ///
    /// let ctx = Config::new().build()?;
    /// let edges = [(0, 1), (1, 2), (2, 3), (3, 0)].map(Edge::from);
    /// let square = EdgeList::from_source(&ctx, 4, from_iter(edges))?;
    /// let options = Options::default();
    ///
    /// // A cycle has treewidth 2.
    /// assert!(Guarantee::BodlaenderKloks.decompose(&ctx, &square, 1, &options)?.is_none());
    /// let found = Guarantee::Approx2.decompose(&ctx, &square, 2, &options)?;
    /// assert!(found.is_some_and(|found| found.width() <= Guarantee::Approx2.width(2)));
    /// # Ok::<(), td_approx::Error>(())
    /// ```
    pub fn decompose(
        self,
        ctx: &Context,
        graph: &EdgeList,
        k: u32,
        options: &Options,
    ) -> Result<Option<Decomposition>> {
        /// The search for a proof gets about a second on a small graph, before the paper's algorithm
        /// takes over. Where that cannot, it gets about a minute.
        const ROUNDS: [u32; 2] = [11, 17];
        let plan = &Plan::new(k, options);
        // A round takes longer on more edges.
        let fewer = (1 + graph.edge_count() / 500).ilog2();
        let rounds = ROUNDS[usize::from(k > MOST_K)].saturating_sub(fewer);
        match shortcut::ask(ctx, graph, self, plan, rounds)? {
            Verdict::Yes(found) => return Ok(Some(found)),
            Verdict::No => return Ok(None),
            Verdict::Open if options.stop.is_due() => return Err(Error::Stopped),
            Verdict::Open if k > MOST_K => return Err(Error::KTooLarge { k, limit: MOST_K }),
            Verdict::Open => {}
        }
        match ctx.until(&options.stop, |ctx| self.run(ctx, graph, plan, &mut 0)) {
            Err(Error::Machine(em_io::Error::Cancelled)) if options.stop.is_due() => {
                Err(Error::Stopped)
            }
            outcome => outcome,
        }
    }

    /// The answer with no help from the heuristics, and the steps of the 3-, 4- or 5-approximation: the
    /// vertices that searches and flows look at, and the entries of tables.
    pub fn decompose_counted(
        self,
        ctx: &Context,
        graph: &EdgeList,
        k: u32,
    ) -> Result<(Option<Decomposition>, u64)> {
        if k > MOST_K {
            return Err(Error::KTooLarge { k, limit: MOST_K });
        }
        let mut steps = 0;
        let found = self.run(ctx, graph, &Plan::without_shortcuts(k), &mut steps)?;
        Ok((found, steps))
    }

    /// The steps alone of [`decompose_counted`](Self::decompose_counted).
    #[doc(hidden)]
    pub fn count_steps(self, ctx: &Context, graph: &EdgeList, k: u32) -> Result<u64> {
        Ok(self.decompose_counted(ctx, graph, k.min(MOST_K))?.1)
    }

    fn run(
        self,
        ctx: &Context,
        graph: &EdgeList,
        plan: &Plan,
        steps: &mut u64,
    ) -> Result<Option<Decomposition>> {
        let rules: &[Rule] = match self {
            Self::BodlaenderKloks => return linear::decompose(ctx, graph, plan),
            Self::Pathwidth => return pathwidth::decompose(ctx, graph, plan),
            Self::Approx2 | Self::Approx4 => return self.by_flows(ctx, graph, plan, steps),
            Self::Approx3 => &[Rule::Pinned],
            Self::Approx5 => &[Rule::Alternating, Rule::Pinned],
        };
        let bound = self.width(plan.k);
        let mut approximation = Approximation { ctx, plan, rules, bound, steps: 0 };
        let order = approximation.order(graph)?;
        *steps = approximation.steps;
        let Some(order) = order else { return Ok(None) };
        Ok(Some(
            Decomposition::from_order(ctx, graph, order, bound)?.expect("the rules keep the bound"),
        ))
    }

    fn by_flows(
        self,
        ctx: &Context,
        graph: &EdgeList,
        plan: &Plan,
        steps: &mut u64,
    ) -> Result<Option<Decomposition>> {
        let k = plan.k;
        let Subgraph { graph, original } = Subgraph::load_with_locality(ctx, graph)?;
        // A graph of treewidth k has at most kn edges.
        if graph.edge_count() > u64::from(k) * u64::from(graph.vertex_count()) {
            return Ok(None);
        }
        let order = match robertson_seymour::order(ctx, &graph, k, plan.seed, steps)? {
            Some(order) if self == Self::Approx2 => korhonen::narrow(ctx, &graph, order, k)?,
            order => order,
        };
        let Some(order) = order else { return Ok(None) };
        let tree = EliminationTree::new(ctx, &graph, &order)?;
        Ok(Some(
            tree.renamed_decomposition(graph.vertex_count(), |vertex| original[vertex as usize])?,
        ))
    }
}
