//! A result of an earlier search, of any size, that a new search goes on from.

use em_graph::{EdgeList, Vertex};
use em_io::{Context, Reservation, Result, Source, Stream};
use td_core::Decomposition;
use td_search::Start;

/// What an earlier search has found for the same graph. It has to be valid.
#[derive(Clone, Debug)]
pub enum Earlier {
    /// For an objective other than the width, it counts as its
    /// [elimination order](Decomposition::elimination_order).
    Decomposition(Decomposition),
    /// Each vertex once, the first to be eliminated first.
    Order(Stream<Vertex>),
}

impl Earlier {
    pub(crate) fn order(&self, ctx: &Context) -> Result<Stream<Vertex>> {
        match self {
            Self::Decomposition(bags) => bags.elimination_order(ctx),
            Self::Order(order) => Ok(order.clone()),
        }
    }

    /// For the search in memory, with the payment for it.
    pub(crate) fn load(&self, ctx: &Context, lower_bound: u32) -> Result<(Start, Reservation)> {
        /// The search holds the order under the graph's, its own and the kernel's numbers, and a
        /// fourth copy while it makes one of those.
        const BYTES_EACH: usize = 4 * size_of::<Vertex>();
        let order = self.order(ctx)?;
        let paid = ctx.reserve(BYTES_EACH * order.len() as usize)?;
        Ok((Start::new(order.into_reader()?.into_vec()?, lower_bound), paid))
    }

    /// Its bags, unless its width is above `max_width`.
    pub(crate) fn bags(
        &self,
        ctx: &Context,
        graph: &EdgeList,
        max_width: u32,
    ) -> Result<Option<Decomposition>> {
        match self {
            Self::Decomposition(bags) => Ok((bags.width() <= max_width).then(|| bags.clone())),
            Self::Order(order) => Decomposition::from_order(ctx, graph, order.clone(), max_width),
        }
    }
}
