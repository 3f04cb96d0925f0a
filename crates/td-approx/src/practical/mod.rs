//! The practical path: the search in memory if the graph fits, and otherwise windows onto it.
//!
//! Beyond memory, a sliding window or the [multilevel] scheme gives a first decomposition, in
//! O(sort(N)) I/Os if the width is bounded. Any further effort goes into [narrowing] it. These are
//! heuristics, and bound no width. The [height] has a method of its own.

mod height;
mod multilevel;
mod narrowing;
mod path;

use std::time::Instant;

use em_graph::{Contraction, EdgeList, NO_VERTEX};
use em_io::{Context, Source, if_affordable};
use em_sort::numbered;
pub use path::decompose_path;
use td_core::{Decomposition, Proof};
use td_search::memory_needed;
use td_stream::{Slid, SlidingWindow, fits, memory_to_dissect, width_limit};

use crate::{Decomposed, Error, Method, Options, Ordered, Result, error::too_wide};

/// Decomposes a graph of any size. For a bounded width this takes O(sort(N)) I/Os.
///
/// Without a deadline, the same graph, options, budget and number of threads give the same result.
///
/// ```
/// use em_graph::{Edge, EdgeList};
/// use em_io::{Config, from_iter};
/// use td_approx::{Options, decompose};
///
/// let ctx = Config::new().build()?;
/// let edges = [(0, 1), (1, 2), (2, 3), (3, 0)].map(Edge::from);
/// let square = EdgeList::from_source(&ctx, 4, from_iter(edges))?;
///
/// let found = decompose(&ctx, &square, &Options::default())?;
/// assert_eq!(found.decomposition.width(), 2);
/// assert_eq!(found.decomposition.find_violation(&ctx, &square)?, None);
/// # Ok::<(), td_approx::Error>(())
/// ```
pub fn decompose(ctx: &Context, graph: &EdgeList, options: &Options) -> Result<Decomposed> {
    if options.keeps_proof && !options.goal.is_width() {
        return Err(em_io::Error::InvalidInput("a proof is for the width only".into()).into());
    }
    let search = |options: &td_search::Options| {
        td_search::decompose(ctx, graph, options).map(Decomposed::from)
    };
    let in_memory = if_it_fits(ctx, graph, options, search);
    let outcome = in_memory.transpose().unwrap_or_else(|| beyond_memory(ctx, graph, options));
    let mut found = or_single_bag(ctx, graph, outcome)?;
    if options.keeps_proof && found.proof.is_none() {
        found.lower_bound = found.proof.insert(Proof::trivial(ctx, graph.vertex_count())?).bound();
    }
    Ok(found)
}

/// An elimination order of a graph of any size. In memory, no bags are formed.
pub fn order(ctx: &Context, graph: &EdgeList, options: &Options) -> Result<Ordered> {
    let found = match if_it_fits(ctx, graph, options, |options| {
        td_search::order(ctx, graph, options)
    }) {
        Ok(Some(td_search::Measured {
            order, figures, lower_bound, simple_edges, steps, ..
        })) => {
            let width = figures.width;
            let figures = Some(figures);
            return Ok(Ordered { order, width, lower_bound, simple_edges, figures, steps });
        }
        Ok(None) if options.goal.is_height() => match height::order(ctx, graph, options) {
            Ok(found) => return Ok(found),
            Err(error) => Err(error),
        },
        Ok(None) => beyond_memory(ctx, graph, options),
        Err(error) => Err(error),
    };
    let Decomposed { decomposition, lower_bound, simple_edges, figures, steps, .. } =
        or_single_bag(ctx, graph, found)?;
    let order = decomposition.elimination_order(ctx)?;
    Ok(Ordered { order, width: decomposition.width(), lower_bound, simple_edges, figures, steps })
}

/// `None` if the search in memory would outgrow the budget, or has.
fn if_it_fits<T>(
    ctx: &Context,
    graph: &EdgeList,
    options: &Options,
    search: impl FnOnce(&td_search::Options) -> em_io::Result<T>,
) -> Result<Option<T>> {
    let search = || {
        let mut in_memory = options.for_whole_graph();
        let Some(earlier) = &options.earlier else { return search(&in_memory) };
        let (start, _paid) = earlier.load(ctx, options.earlier_bound)?;
        in_memory.start = Some(start);
        search(&in_memory)
    };
    // Without the room to dissect, the search for the height would give a poor order.
    let is_cramped = options.goal.is_height()
        && options.start.is_none()
        && memory_to_dissect(graph.vertex_count().into(), graph.edge_count()) > ctx.share(1) as u64;
    let has_room = fits(ctx, graph.vertex_count(), graph.edge_count()) && !is_cramped;
    let outcome = has_room.then(search).transpose();
    Ok(if_affordable(outcome)?.flatten())
}

/// A stop that comes before any other decomposition leaves the one that needs no search.
fn or_single_bag(
    ctx: &Context,
    graph: &EdgeList,
    outcome: Result<Decomposed>,
) -> Result<Decomposed> {
    match outcome {
        Err(Error::Machine(em_io::Error::Cancelled)) if ctx.check_cancelled().is_ok() => {
            let single_bag = Decomposition::trivial(ctx, graph.vertex_count())?;
            Ok(Decomposed::bare(single_bag, 0, graph.edge_count()))
        }
        outcome => outcome,
    }
}

fn beyond_memory(ctx: &Context, graph: &EdgeList, options: &Options) -> Result<Decomposed> {
    if options.goal.is_height() {
        let Ordered { order, width, lower_bound, simple_edges, figures, steps } =
            height::order(ctx, graph, options)?;
        let decomposition = Decomposition::from_order(ctx, graph, order, width)?;
        let decomposition = decomposition.expect("the order has been measured at this width");
        return Ok(Decomposed {
            figures,
            steps,
            ..Decomposed::bare(decomposition, lower_bound, simple_edges)
        });
    }
    // A quarter more, since streams take a part of any budget.
    let memory_needed = memory_needed(graph.vertex_count().into(), graph.edge_count()) * 5 / 4;
    if !options.goal.is_width() {
        // Other objectives have fewer reductions, and so may need more than that estimate.
        let memory_needed = 2 * memory_needed.max(ctx.memory() as u64);
        return Err(Error::NeedsMemory { objective: options.goal.name().into(), memory_needed });
    }
    let found = ctx.until(&options.stop, |ctx| match options.method {
        Method::Sliding => slide(ctx, graph, options),
        Method::Multilevel => multilevel::decompose(ctx, graph.clone(), options, 0),
    });
    let mut found = or_earlier(ctx, graph, found, options).map_err(|error| match error {
        Error::TooWide { lower_bound, width_limit, .. } => {
            Error::TooWide { lower_bound, width_limit, memory_needed }
        }
        other => other,
    })?;
    narrowing::narrow(ctx, graph, &mut found, options)?;
    Ok(found)
}

/// The narrower of a first pass's result and the earlier one, which also wins a tie, and stands in
/// for a pass that was stopped or outgrew the budget.
fn or_earlier(
    ctx: &Context,
    graph: &EdgeList,
    first_pass: Result<Decomposed>,
    options: &Options,
) -> Result<Decomposed> {
    let Some(earlier) = &options.earlier else { return first_pass };
    ctx.check_cancelled()?;
    let (own, lower_bound, simple_edges) = match if_affordable(first_pass) {
        Ok(Some(found)) => (Some(found.decomposition), found.lower_bound, found.simple_edges),
        Err(Error::TooWide { lower_bound, .. }) => (None, lower_bound, graph.edge_count()),
        Ok(None) | Err(Error::Machine(em_io::Error::Cancelled)) => (None, 0, graph.edge_count()),
        Err(error) => return Err(error),
    };
    let max_width = own.as_ref().map_or(u32::MAX, Decomposition::width);
    let decomposition = earlier.bags(ctx, graph, max_width)?.or(own).ok_or(Error::Stopped)?;
    let lower_bound = lower_bound.max(options.earlier_bound.min(decomposition.width()));
    Ok(Decomposed::bare(decomposition, lower_bound, simple_edges))
}

fn slide(ctx: &Context, graph: &EdgeList, options: &Options) -> Result<Decomposed> {
    // An exact search of the last window has to leave time for assembling the bags.
    let mut search = options.for_full_search();
    if let Some(end) = options.stop.deadline() {
        let now = Instant::now();
        search.stop = search.stop.at(now + end.saturating_duration_since(now) * 3 / 4);
    }
    let is_useless = |width: u32| options.useful_width.is_some_and(|useful| width > useful);
    match td_improve::slide(ctx, graph, &search)? {
        Slid::TooWide { lower_bound } if is_useless(width_limit(ctx)) => {
            Err(too_wide(ctx, lower_bound))
        }
        Slid::Stalled { window, .. } if is_useless(window.width()) => {
            Err(too_wide(ctx, window.lower_bound()))
        }
        Slid::Done { decomposition, lower_bound, simple_edges } => {
            Ok(Decomposed::bare(decomposition, lower_bound, simple_edges))
        }
        Slid::Stalled { window, rest, simple_edges } => {
            let lower_bound = window.lower_bound();
            match if_affordable(finish_by_levels(ctx, *window, rest, options)) {
                Ok(Some(found)) => Ok(Decomposed { simple_edges, ..found }),
                Ok(None) => start_by_levels(ctx, graph, lower_bound, options),
                Err(Error::TooWide { lower_bound, .. }) => {
                    start_by_levels(ctx, graph, lower_bound, options)
                }
                Err(error) => Err(error),
            }
        }
        Slid::TooWide { lower_bound } => start_by_levels(ctx, graph, lower_bound, options),
    }
}

/// Hands a graph that windows have given up to the multilevel driver, unless `lower_bound` shows
/// that it has no chance.
fn start_by_levels(
    ctx: &Context,
    graph: &EdgeList,
    lower_bound: u32,
    options: &Options,
) -> Result<Decomposed> {
    if lower_bound > width_limit(ctx) {
        return Err(too_wide(ctx, lower_bound));
    }
    match if_affordable(multilevel::decompose(ctx, graph.clone(), options, lower_bound)) {
        Ok(Some(found)) => {
            Ok(Decomposed { lower_bound: found.lower_bound.max(lower_bound), ..found })
        }
        Ok(None) => Err(too_wide(ctx, lower_bound)),
        Err(Error::TooWide { lower_bound: other, .. }) => {
            Err(too_wide(ctx, lower_bound.max(other)))
        }
        Err(error) => Err(error),
    }
}

/// Hands a leftover that windows cannot shrink to the multilevel driver.
fn finish_by_levels(
    ctx: &Context,
    mut window: SlidingWindow,
    rest: EdgeList,
    options: &Options,
) -> Result<Decomposed> {
    let present =
        |entry: em_sort::Entry<u32, u32>| if entry.value > 0 { entry.key } else { NO_VERTEX };
    let kept = Contraction::along(
        ctx,
        numbered(rest.degrees(ctx)?.into_reader()?).map(present).store(ctx)?,
    )?;
    let found = multilevel::decompose(ctx, kept.apply(ctx, rest)?, options, window.width());
    if let Ok(Decomposed { lower_bound, .. }) | Err(Error::TooWide { lower_bound, .. }) = found {
        window.learn_lower_bound(lower_bound);
    }
    let lower_bound = window.lower_bound();
    let found = match found {
        Err(Error::TooWide { .. }) => return Err(too_wide(ctx, lower_bound)),
        found => found?,
    };
    let names = numbered(kept.cluster_of.into_reader()?).filter(|entry| entry.value != NO_VERTEX);
    let names = names.map(|entry| entry.key).store(ctx)?;
    Ok(Decomposed {
        decomposition: window.finish_with(found.decomposition, &names)?,
        lower_bound,
        ..found
    })
}
