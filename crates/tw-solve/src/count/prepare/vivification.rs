//! Drops the clauses and literals that propagation shows to be needless (Piette, Hamadi and Saïs).
//!
//! A clause is taken out, and its literals are made false in turn. After a conflict it follows from the others, as a
//! subsumed one does. A literal that has become false on the way is not needed in it.

use em_io::Context;

use super::Prepared;
use crate::{
    Result,
    count::{
        literal::{Lists, Literal},
        sat::propagation::Propagator,
    },
};

/// The literals that it needs, or `None` if it follows from the others.
fn needed(state: &mut Propagator, clause: &[Literal]) -> Option<Vec<Literal>> {
    let mut kept = Vec::new();
    state.new_level();
    let is_implied = clause.iter().any(|&literal| {
        kept.extend(state.is_open(literal).then_some(literal));
        !state.assume(!literal) || state.propagate().is_some()
    });
    state.backtrack(0);
    (!is_implied).then_some(kept)
}

pub(super) fn apply(ctx: &Context, formula: &mut Prepared, work: f64) -> Result<()> {
    let mut state = Propagator::new(formula.variables());
    let mut clauses = Lists::new();
    let mut waiting = Vec::new();
    for clause in formula.clauses.iter() {
        match clause {
            [_] => clauses.push(clause.iter().copied()),
            _ => waiting.push((clause, state.add(clause, 0))),
        }
    }
    waiting.sort_by_key(|(clause, _)| !clause.len());
    for (clause, id) in waiting {
        if state.work > work {
            clauses.push(clause.iter().copied());
            continue;
        }
        ctx.check_cancelled()?;
        state.unwatch(id);
        let Some(kept) = needed(&mut state, clause) else { continue };
        match kept.len() {
            len if len == clause.len() || len == 1 => state.watch(id),
            _ => _ = state.add(&kept, 0),
        }
        clauses.push(kept);
    }
    formula.clauses = clauses;
    Ok(())
}
