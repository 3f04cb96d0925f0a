//! The algorithms whose width has a proven bound.

mod compression;
mod cuts;
mod direct;
mod korhonen;
mod limits;
mod linear;
mod parts;
mod queries;
mod robertson_seymour;
mod tables;

use em_graph::{EdgeList, Subgraph};
use em_io::Context;
use limits::MOST_K;
use td_core::{Decomposition, EliminationTree};
use td_improve::Target;

use crate::{Error, Options, Result};

/// An algorithm that is given k, and either keeps a bound on the width or proves k too small.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Guarantee {
    /// Width k, at any size: TW's Algorithm 4, with Bodlaender-Kloks at each level.
    BodlaenderKloks,
    /// A path of width k, at any size, by Bodlaender-Kloks. A no is about the pathwidth.
    Pathwidth,
    /// Width 2k + 1, by Korhonen's splitting of the widest bag.
    Approx2,
    /// Width 3k + 4, by FindTD (AP §4).
    Approx3,
    /// Width 4k + 3, by Robertson and Seymour's flows (AP §2.1).
    Approx4,
    /// Width 5k + 4, by FindPartialTD (AP §5).
    Approx5,
}

impl Guarantee {
    /// The bound on the width.
    pub fn width(self, k: u32) -> u32 {
        let (factor, more) = match self {
            Self::BodlaenderKloks | Self::Pathwidth => (1, 0),
            Self::Approx2 => (2, 1),
            Self::Approx3 => (3, 4),
            Self::Approx4 => (4, 3),
            Self::Approx5 => (5, 4),
        };
        k.saturating_mul(factor).saturating_add(more)
    }

    /// A decomposition within the bound, or `None`, which proves the treewidth above `k`.
    ///
    /// `k` is at most 6. The approximations load the graph. Of `options`, only the seed and the
    /// stop count.
    pub fn decompose(
        self,
        ctx: &Context,
        graph: &EdgeList,
        k: u32,
        options: &Options,
    ) -> Result<Option<Decomposition>> {
        if k > MOST_K {
            return Err(Error::KTooLarge { k, limit: MOST_K });
        }
        let quick = Options { seed: options.seed, ..Options::default() };
        match ctx.until(&options.stop, |ctx| self.run(ctx, graph, k, &quick)) {
            Err(Error::Machine(em_io::Error::Cancelled)) if options.stop.is_due() => {
                Err(Error::Stopped)
            }
            outcome => outcome,
        }
    }

    fn run(
        self,
        ctx: &Context,
        graph: &EdgeList,
        k: u32,
        options: &Options,
    ) -> Result<Option<Decomposition>> {
        if self == Self::BodlaenderKloks {
            return linear::decompose(ctx, graph, k, options);
        }
        if self == Self::Pathwidth {
            let start = crate::decompose(ctx, graph, options)?;
            return linear::narrow(
                ctx,
                graph,
                &start.decomposition,
                start.lower_bound,
                k,
                Target::Path,
            );
        }
        let Subgraph { graph, original } = Subgraph::load_with_locality(ctx, graph)?;
        // AP Lemma 2.3.
        if graph.edge_count() > u64::from(k) * u64::from(graph.vertex_count()) {
            return Ok(None);
        }
        let order = match self {
            Self::Approx3 => {
                compression::order(ctx, &graph, k, &[compression::Rule::Pinned], options)?
            }
            Self::Approx5 => compression::order(
                ctx,
                &graph,
                k,
                &[compression::Rule::Alternating, compression::Rule::Pinned],
                options,
            )?,
            _ => robertson_seymour::order(ctx, &graph, k, options.seed)?,
        };
        let order = match order {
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
