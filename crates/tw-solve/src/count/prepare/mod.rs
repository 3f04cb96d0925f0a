//! Makes a formula narrower and keeps its count.
//!
//! Rounds of three steps go on while they gain: [probing](probing) for fixed and equivalent literals,
//! [elimination](elimination) of variables that are hidden or that others define, and [vivification](vivification).
//! Lagniez and Marquis describe them in *On Preprocessing Techniques and Their Impact on Propositional Model Counting*.
//! Each gets work in proportion to the formula.

mod elimination;
mod probing;
mod vivification;

use em_graph::Vertex;
use em_io::Context;

use super::literal::{Lists, Literal, normalise};
use crate::Result;

/// What may be done to a variable. Equivalent ones get the highest role among them.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Role {
    /// It is projected away.
    Hidden,
    /// Both of its literals weigh the same, so it can go if others define it.
    Plain,
    Kept,
}

/// What has become of a variable.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Image {
    Itself,
    Fixed(bool),
    Equal(Literal),
    /// It has one value in each model of the rest, or is hidden.
    Eliminated,
}

pub(super) struct Prepared {
    pub(super) clauses: Lists<Literal>,
    pub(super) roles: Vec<Role>,

    pub(super) images: Vec<Image>,
    /// A model of the clauses, unless none has been found yet.
    pub(super) model: Option<Vec<bool>>,
}

impl Prepared {
    fn variables(&self) -> Vertex {
        self.roles.len() as Vertex
    }

    /// The literal that stands for one, or its value.
    pub(super) fn resolved(&self, mut literal: Literal) -> std::result::Result<Literal, bool> {
        loop {
            match self.images[literal.slot()] {
                Image::Fixed(value) => return Err(value == literal.value()),
                Image::Equal(other) => literal = other.signed(literal.value()),
                Image::Itself | Image::Eliminated => return Ok(literal),
            }
        }
    }

    /// Replaces the variables that are fixed or equal to others. The formula is satisfiable.
    fn substitute(&mut self) {
        let (mut clauses, mut own) = (Lists::new(), Vec::new());
        for clause in self.clauses.iter() {
            own.clear();
            own.extend(clause.iter().filter_map(|&literal| self.resolved(literal).ok()));
            if clause.iter().all(|&literal| self.resolved(literal) != Err(true))
                && normalise(&mut own)
            {
                clauses.push(own.iter().copied());
            }
        }
        self.clauses = clauses;
    }

    /// `None` if the clauses have no model. Finding the first may take `most_work` nanoseconds, and is `Cancelled` then.
    pub(super) fn of(
        ctx: &Context,
        clauses: Lists<Literal>,
        roles: Vec<Role>,
        most_work: f64,
    ) -> Result<Option<Self>> {
        const MOST_ROUNDS: usize = 6;
        /// A step's nanoseconds: in all, and for each literal.
        const WORK: [f64; 2] = [5e7, 2e3];
        let _phase = ctx.phase("prepare");
        let mut formula =
            Self { clauses, images: vec![Image::Itself; roles.len()], roles, model: None };
        let work = WORK[0] + WORK[1] * formula.clauses.item_count() as f64;
        for round in 0..MOST_ROUNDS {
            let before = formula.clauses.item_count();
            if !probing::apply(ctx, &mut formula, work, most_work)? {
                return Ok(None);
            }
            elimination::apply(ctx, &mut formula, work)?;
            vivification::apply(ctx, &mut formula, work)?;
            // Vivification may have opened the way for the others.
            if 20 * formula.clauses.item_count() >= 19 * before
                && (round > 0 || formula.clauses.item_count() == before)
            {
                break;
            }
        }
        Ok(Some(formula))
    }
}
