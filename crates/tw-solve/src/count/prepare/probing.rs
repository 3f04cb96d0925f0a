//! Fixed and equivalent literals.
//!
//! Each literal is propagated. It is false if that fails, and what follows from one value of a variable and is false with the
//! other is equivalent to it. Then the solver is asked for the other value of each variable that has had only one in its
//! models so far, which finds the backbone.

use em_io::Context;

use super::{Image, Prepared};
use crate::{
    Result,
    count::{
        literal::{Lists, Literal},
        sat::{Indexed, Sat},
    },
};

/// It holds in all models.
fn fix(sat: &mut Sat<'_>, literal: Literal) {
    sat.state.backtrack(0);
    sat.state.assume(literal);
    let conflict = sat.state.propagate();
    debug_assert!(conflict.is_none(), "there is a model");
}

fn find_backbone(ctx: &Context, formula: &Prepared, sat: &mut Sat<'_>, work: f64) -> Result<()> {
    /// One question gets this share of the work.
    const SHARE: f64 = 0.05;
    let (first, end) = (sat.model().to_vec(), sat.state.work + work);
    let mut has_both = vec![false; first.len()];
    for variable in
        (0..formula.variables()).filter(|&own| formula.images[own as usize] == Image::Itself)
    {
        let other = Literal::new(variable, !first[variable as usize]);
        has_both[other.slot()] |= sat.model()[other.slot()] == other.value();
        if has_both[other.slot()] || !sat.state.is_open(other) || sat.state.work > end {
            continue;
        }
        sat.state.new_level();
        sat.state.assume(other);
        match sat.solve(ctx, sat.state.work + SHARE * work)? {
            Some(false) => fix(sat, !other),
            Some(true) => sat
                .state
                .latest()
                .iter()
                .for_each(|own| has_both[own.slot()] |= own.value() != first[own.slot()]),
            None => {}
        }
        sat.state.backtrack(0);
    }
    Ok(())
}

fn find_equivalents(
    ctx: &Context,
    formula: &mut Prepared,
    sat: &mut Sat<'_>,
    work: f64,
) -> Result<()> {
    let end = sat.state.work + work;
    let mut implied = Vec::new();
    for variable in 0..formula.variables() {
        let own = Literal::new(variable, true);
        if formula.images[own.slot()] != Image::Itself
            || !sat.state.is_open(own)
            || sat.state.work > end
        {
            continue;
        }
        ctx.check_cancelled()?;
        implied.clear();
        for literal in [own, !own] {
            sat.state.backtrack(0);
            sat.state.new_level();
            sat.state.assume(literal);
            if sat.state.propagate().is_some() {
                fix(sat, !literal);
                implied.clear();
                break;
            } else if literal == own {
                implied.extend_from_slice(&sat.state.latest()[1..]);
            }
        }
        for &other in implied.iter().filter(|&&other| sat.state.is_true(!other)) {
            if formula.images[other.slot()] == Image::Itself {
                formula.images[other.slot()] = Image::Equal(own.signed(other.value()));
                formula.roles[own.slot()] =
                    formula.roles[own.slot()].max(formula.roles[other.slot()]);
            }
        }
        implied.retain(|&other| sat.state.is_true(other));
        implied.iter().for_each(|&other| fix(sat, other));
        sat.state.backtrack(0);
    }
    Ok(())
}

/// False if there is no model.
pub(super) fn apply(
    ctx: &Context,
    formula: &mut Prepared,
    work: f64,
    most_work: f64,
) -> Result<bool> {
    let indexed =
        Indexed::new(formula.variables(), std::mem::replace(&mut formula.clauses, Lists::new()));
    let learnt_bytes = ctx.share(4);
    let _paid = ctx.reserve(indexed.solver_bytes() + learnt_bytes)?;
    let mut sat = Sat::new(&indexed, learnt_bytes);
    let is_first = formula.model.is_none();
    formula.model.iter().for_each(|model| sat.set_model(model));
    if !sat.solve(ctx, most_work)?.ok_or(em_io::Error::Cancelled)? {
        return Ok(false);
    }
    if is_first {
        find_backbone(ctx, formula, &mut sat, work)?;
    }
    find_equivalents(ctx, formula, &mut sat, work)?;
    // A class is fixed as a whole, and at its representative.
    for &literal in &sat.state.trail {
        if let Ok(own) = formula.resolved(literal) {
            formula.images[own.slot()] = Image::Fixed(own.value());
        }
    }
    formula.model = Some(sat.model().to_vec());
    drop(sat);
    formula.clauses = indexed.clauses;
    formula.substitute();
    Ok(true)
}
