//! The heuristics as shortcuts for the algorithms with a guarantee: on the whole graph, or on one level.

use em_graph::EdgeList;
use em_io::{Context, if_affordable};
use td_core::Decomposition;
use td_search::Effort;

use super::{Guarantee, plan::Plan};
use crate::{Decomposed, Error, Options, Result};

/// What the heuristics know about k.
pub(super) enum Verdict {
    /// A decomposition within the guarantee's bound.
    Yes(Decomposition),
    No,
    Open,
}

impl Verdict {
    /// A no comes first, as it says more than a decomposition within a loose bound.
    fn of(found: Result<Decomposed>, k: u32, bound: u32) -> Result<Self> {
        match if_affordable(found) {
            Ok(Some(Decomposed { lower_bound, .. })) | Err(Error::TooWide { lower_bound, .. })
                if lower_bound > k =>
            {
                Ok(Self::No)
            }
            Ok(Some(found)) if found.decomposition.width() <= bound => {
                Ok(Self::Yes(found.decomposition))
            }
            Ok(_) | Err(Error::TooWide { .. }) => Ok(Self::Open),
            Err(error) => Err(error),
        }
    }
}

/// Asks the practical method: by its quick pass, and if that leaves `k` open, by its search for a proof.
/// That has no end in sight on a hard graph, so it gets only so many `rounds`.
pub(super) fn ask(
    ctx: &Context,
    graph: &EdgeList,
    method: Guarantee,
    plan: &Plan,
    rounds: u32,
) -> Result<Verdict> {
    if plan.shortcuts.is_none() {
        return Ok(Verdict::Open);
    }
    let find =
        if method == Guarantee::Pathwidth { crate::decompose_path } else { crate::decompose };
    let ask =
        |options: &Options| Verdict::of(find(ctx, graph, options), plan.k, method.width(plan.k));
    let quick = Options { seed: plan.seed, stop: plan.stop.clone(), ..Options::default() };
    match ask(&quick)? {
        Verdict::Open if rounds > 0 => ask(&Options {
            effort: Effort::Decide,
            sufficient_width: plan.k,
            round_limit: Some(rounds),
            ..quick
        }),
        verdict => Ok(verdict),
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
