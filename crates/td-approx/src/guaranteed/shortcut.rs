//! The heuristics as shortcuts for the exact algorithms: on the whole graph, or on one level.

use em_graph::EdgeList;
use em_io::Context;
use td_core::Decomposition;
use td_search::Effort;

use super::plan::Plan;
use crate::{Error, Options, Result};

/// What the heuristics know about the width k.
pub(super) enum Verdict {
    Yes(Decomposition),
    No,
    Open,
}

pub(super) fn ask(ctx: &Context, graph: &EdgeList, plan: &Plan) -> Result<Verdict> {
    let Some(shortcuts) = &plan.shortcuts else { return Ok(Verdict::Open) };
    match crate::decompose(ctx, graph, &Options { seed: shortcuts.seed, ..Options::default() }) {
        Ok(found) if found.lower_bound > plan.k => Ok(Verdict::No),
        Ok(found) if found.decomposition.width() <= plan.k => Ok(Verdict::Yes(found.decomposition)),
        Ok(_) | Err(Error::TooWide { .. }) => Ok(Verdict::Open),
        Err(error) => Err(error),
    }
}

/// What the search in windows makes of a decomposition, or `None` if it proves the treewidth above k.
pub(super) fn shortened(
    ctx: &Context,
    graph: &EdgeList,
    given: Decomposition,
    plan: &Plan,
) -> Result<Option<Decomposition>> {
    /// Each is several times the last. Even the longest is far less than the automaton takes at k = 5.
    const ROUNDS: [u32; 4] = [2, 4, 6, 8];
    let Some(options) = plan.shortcuts.as_ref().filter(|_| given.width() > plan.k) else {
        return Ok(Some(given));
    };
    let mut found = td_improve::improve(ctx, graph, given, options)?;
    let mut options = options.clone();
    for rounds in ROUNDS {
        if found.decomposition.width() <= plan.k || found.lower_bound > plan.k {
            break;
        }
        options.effort = Effort::Rounds(rounds);
        options.seed = options.seed.wrapping_add(rounds.into());
        found = td_improve::narrow_pieces(ctx, graph, found.decomposition, &options)?;
    }
    Ok((found.lower_bound <= plan.k).then_some(found.decomposition))
}
