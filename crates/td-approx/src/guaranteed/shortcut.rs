//! The quick pass on the whole graph, as a shortcut for the exact algorithms.

use em_graph::EdgeList;
use em_io::Context;
use td_core::Decomposition;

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
