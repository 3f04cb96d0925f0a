//! Pathwidth exactly: Bodlaender-Kloks for paths, on a tree decomposition of width at most k.
//!
//! A path decomposition is a tree decomposition, so a treewidth above k already answers no, and the
//! automaton is never given more than width k. For a fixed k this takes O(sort(N)) I/Os.

use em_graph::EdgeList;
use em_io::Context;
use td_core::Decomposition;
use td_improve::{Target, bodlaender_kloks};

use super::{
    Guarantee, linear,
    plan::Plan,
    shortcut::{self, Verdict},
};
use crate::Result;

/// A path of width at most k, or `None` if there is none.
pub(super) fn decompose(
    ctx: &Context,
    graph: &EdgeList,
    plan: &Plan,
) -> Result<Option<Decomposition>> {
    let tree = match shortcut::ask(ctx, graph, Guarantee::BodlaenderKloks, plan, 0)? {
        Verdict::Yes(tree) => Some(tree),
        Verdict::No => None,
        Verdict::Open => linear::decompose(ctx, graph, plan)?,
    };
    let Some(tree) = tree else { return Ok(None) };
    Ok(bodlaender_kloks(ctx, graph, &tree, plan.k, Target::Path)?)
}
