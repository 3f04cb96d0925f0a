//! An order of small height for a graph beyond memory, with its figures.
//!
//! `td-stream` dissects the graph, and the order is then measured by symbolic factorisation. More
//! effort means more dissections with other seeds, of which the lowest is kept.

use std::time::{Duration, Instant};

use em_graph::{EdgeList, Vertex};
use em_io::{Context, MaybeOutOfMemory, Stream, if_affordable};
use td_search::{Effort, objective::Figures};
use td_stream::{Dissected, dissect, height_limit, memory_to_dissect};

use crate::{Error, Options, Ordered, Result};

/// Each dissection steps the seed past those that its parts have used.
const SEED_STEP: u64 = 1 << 48;

/// An order with its figures.
struct Measured {
    order: Stream<Vertex>,
    figures: Figures,
}

struct Search<'a> {
    graph: &'a EdgeList,
    options: &'a Options,
    simple_edges: u64,
    best: Option<Measured>,
}

impl Search<'_> {
    fn dissect(&self, ctx: &Context, number: u64) -> em_io::Result<Dissected> {
        let mut options = self.options.for_full_search();
        options.seed = options.seed.wrapping_add(number.wrapping_mul(SEED_STEP));
        dissect(ctx, self.graph, &options)
    }

    fn height(&self) -> u32 {
        self.best.as_ref().map_or(u32::MAX, |best| best.figures.height)
    }

    /// Keeps an order unless its height is above `max_height`.
    fn offer(
        &mut self,
        ctx: &Context,
        order: Stream<Vertex>,
        max_height: u32,
    ) -> em_io::Result<()> {
        let Self { graph, simple_edges, options: Options { goal, sizes, .. }, .. } = *self;
        let sizes = sizes.as_ref();
        let figures =
            Figures::of_stream(ctx, graph, simple_edges, order.clone(), goal, sizes, max_height)?;
        self.best = figures.map(|figures| Measured { order, figures }).or(self.best.take());
        Ok(())
    }

    /// Further dissections, for as long as the effort lasts and one that takes `time` can end.
    fn go_on(&mut self, ctx: &Context, time: Duration) -> em_io::Result<()> {
        let Options { effort, stop, .. } = self.options;
        let most = match *effort {
            Effort::Quick => 0,
            Effort::Rounds(rounds) => rounds,
            _ => u32::MAX,
        };
        for number in 1..=most {
            if stop.deadline().is_some_and(|end| Instant::now() + time > end) {
                break;
            }
            let outcome = ctx.until(stop, |ctx| {
                let Some(order) = self.dissect(ctx, number.into())?.order else { return Ok(()) };
                self.offer(ctx, order, self.height().saturating_sub(1))
            });
            match if_affordable(outcome) {
                Ok(Some(())) => {}
                Ok(None) | Err(em_io::Error::Cancelled) => break,
                Err(error) => return Err(error),
            }
        }
        ctx.check_cancelled()
    }
}

/// Fails with `Cancelled` if there is no earlier order, and the stop comes before the first cuts are
/// done. After that, the first order is still completed and measured.
pub(super) fn order(ctx: &Context, graph: &EdgeList, options: &Options) -> Result<Ordered> {
    if matches!(options.effort, Effort::Exact | Effort::Decide) {
        let cause = "only the width can be proved, and not the height";
        return Err(em_io::Error::InvalidInput(cause.into()).into());
    }
    let began = Instant::now();
    let mut search = Search { graph, options, simple_edges: 0, best: None };
    let mut lower_bound = 0;
    let is_spared = |error: &em_io::Error| {
        let has_given_up = matches!(error, em_io::Error::Cancelled) || error.is_out_of_memory();
        has_given_up && options.earlier.is_some()
    };
    match search.dissect(ctx, 0) {
        Ok(found) => {
            lower_bound = found.lower_bound;
            search.simple_edges = found.simple_edges;
            found.order.into_iter().try_for_each(|order| search.offer(ctx, order, u32::MAX))?;
        }
        Err(error) if is_spared(&error) => {
            search.simple_edges = graph.clone().into_simple(ctx)?.edge_count();
        }
        Err(error) => return Err(error.into()),
    }
    let time = began.elapsed();
    let has_dissected = search.best.is_some();
    if let Some(earlier) = &options.earlier {
        // The earlier order wins a tie.
        search.offer(ctx, earlier.order(ctx)?, search.height())?;
    }
    if has_dissected {
        search.go_on(ctx, time)?;
    }
    let Some(Measured { order, figures }) = search.best else {
        // A quarter more, since streams take a part of any budget.
        let memory_needed =
            memory_to_dissect(graph.vertex_count().into(), graph.edge_count()) * 5 / 4;
        return Err(Error::TooHigh { height_limit: height_limit(ctx), memory_needed });
    };
    Ok(Ordered {
        order,
        width: figures.width,
        lower_bound: lower_bound.max(options.earlier_bound.min(figures.width)),
        simple_edges: search.simple_edges,
        figures: Some(figures),
        steps: Vec::new(),
    })
}
