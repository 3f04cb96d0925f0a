//! Eliminates variables by resolution, where that keeps the count and makes the formula no larger.
//!
//! Resolution projects a variable away. That keeps the count if it is hidden, or if the shown ones *define* it, so that
//! no model has both values for it (Lagniez, Lonca and Marquis, *Improving Model Counting by Leveraging Definability*). It is
//! defined if its own clauses, without it, contradict each other. A hidden one that is defined may be counted like any other.

use std::collections::VecDeque;

use em_graph::Vertex;
use em_io::Context;

use super::{Image, Prepared, Role};
use crate::{
    Result,
    count::literal::{Lists, Literal, normalise},
};

/// The variables of a clause that are false in it, and those that are true, as bits.
type Masks = [u128; 2];

/// By branching, for at most so many `steps`. The variables that are false and true so far are in `assigned`.
fn is_contradiction(clauses: &[Masks], assigned: Masks, steps: &mut usize) -> bool {
    let unsatisfied = clauses.iter().filter(|own| own[0] & assigned[0] | own[1] & assigned[1] == 0);
    let open = unsatisfied.map(|own| [own[0] & !assigned[1], own[1] & !assigned[0]]);
    let Some(shortest) = open.min_by_key(|own| (own[0] | own[1]).count_ones()) else {
        return false;
    };
    let Some(left) = steps.checked_sub(clauses.len()) else { return false };
    *steps = left;
    let both = shortest[0] | shortest[1];
    let bit = both & both.wrapping_neg();
    let first = usize::from(shortest[1] & bit != 0);
    let values = [first, 1 - first].into_iter().take((both.count_ones() as usize).min(2));
    values.into_iter().all(|value| {
        let mut next = assigned;
        next[value] |= bit;
        is_contradiction(clauses, next, steps)
    })
}

struct Elimination<'a> {
    roles: &'a mut [Role],
    /// One that is gone is empty.
    clauses: Vec<Vec<Literal>>,
    /// By literals. They may still have clauses that are gone.
    occurrences: Vec<Vec<u32>>,
    work: f64,
}

impl Elimination<'_> {
    fn add(&mut self, clause: Vec<Literal>) {
        clause
            .iter()
            .for_each(|literal| self.occurrences[literal.index()].push(self.clauses.len() as u32));
        self.clauses.push(clause);
    }

    fn having(&self, literal: Literal) -> impl Iterator<Item = &[Literal]> + Clone {
        self.occurrences[literal.index()].iter().map(|&number| &self.clauses[number as usize][..])
    }

    fn is_defined(&mut self, own: Literal, neighbours: &[Vertex]) -> bool {
        const MOST_STEPS: usize = 20_000;
        let is_shown = |clause: &&[Literal]| {
            clause
                .iter()
                .all(|other| other.slot() == own.slot() || self.roles[other.slot()] != Role::Hidden)
        };
        let masks = |clause: &[Literal]| {
            let mut masks = [0; 2];
            for literal in clause {
                if let Ok(place) = neighbours.binary_search(&literal.variable()) {
                    masks[usize::from(literal.value())] |= 1 << place;
                }
            }
            masks
        };
        let clauses =
            Vec::from_iter(self.having(own).chain(self.having(!own)).filter(is_shown).map(masks));
        let mut steps = MOST_STEPS;
        let is_defined = is_contradiction(&clauses, [0; 2], &mut steps);
        self.work += 4.0 * (MOST_STEPS - steps) as f64;
        is_defined
    }

    /// `None` if they are more than `most`.
    fn resolvents(&self, own: Literal, most: usize) -> Option<Vec<Vec<Literal>>> {
        let (mut all, mut resolvent) = (Vec::<Vec<Literal>>::new(), Vec::new());
        for first in self.having(own) {
            for second in self.having(!own) {
                resolvent.clear();
                resolvent
                    .extend(first.iter().chain(second).filter(|other| other.slot() != own.slot()));
                if normalise(&mut resolvent) && !all.contains(&resolvent) {
                    all.push(resolvent.clone());
                }
                if all.len() > most {
                    return None;
                }
            }
        }
        Some(all)
    }

    /// The pairs of variables that would share a clause for the first time.
    fn fill(&mut self, resolvents: &[Vec<Literal>], neighbours: &[Vertex]) -> usize {
        let place = |literal: &Literal| neighbours.binary_search(&literal.variable()).ok();
        let mask = |clause: &[Literal]| {
            clause.iter().filter_map(place).fold(0_u128, |mask, at| mask | 1 << at)
        };
        let joined = Vec::from_iter(resolvents.iter().map(|clause| mask(clause)));
        let (mut ends, mut steps) = (0, 0);
        for (at, &neighbour) in neighbours.iter().enumerate() {
            let mut new =
                joined.iter().filter(|&own| own >> at & 1 == 1).fold(0, |all, own| all | own);
            let own = Literal::new(neighbour, true);
            for clause in self.having(own).chain(self.having(!own)) {
                new &= !mask(clause);
                steps += 1 + clause.len();
                if new == 0 {
                    break;
                }
            }
            ends += new.count_ones() as usize;
        }
        self.work += 5.0 * steps as f64;
        ends / 2
    }

    /// Its neighbours, if its role has changed or it is gone; and whether it is.
    fn try_variable(&mut self, variable: Vertex) -> Option<(Vec<Vertex>, bool)> {
        const MOST_PAIRS: usize = 2_000;
        /// A hidden variable is worth so many more clauses.
        const GROWTH: usize = 16;
        let own = Literal::new(variable, true);
        let counts = [own, !own].map(|literal| {
            self.work += 20.0 + 3.0 * self.occurrences[literal.index()].len() as f64;
            self.occurrences[literal.index()]
                .retain(|&number| !self.clauses[number as usize].is_empty());
            self.occurrences[literal.index()].len()
        });
        let is_hidden = self.roles[own.slot()] == Role::Hidden;
        if counts[0] * counts[1] > MOST_PAIRS || !is_hidden && counts.contains(&0) {
            return None;
        }
        let members = self.having(own).chain(self.having(!own)).flatten();
        let mut neighbours = Vec::from_iter(
            members.map(|literal| literal.variable()).filter(|&other| other != variable),
        );
        self.work += 20.0 * neighbours.len() as f64 + 30.0 * (counts[0] * counts[1]) as f64;
        neighbours.sort_unstable();
        neighbours.dedup();
        let is_small = neighbours.len() <= u128::BITS as usize;
        let is_defined = is_small && self.is_defined(own, &neighbours);
        if is_defined {
            self.roles[own.slot()] = Role::Plain;
        } else if !is_hidden {
            return None;
        }
        let most = counts[0] + counts[1] + if is_defined { 0 } else { GROWTH };
        let resolvents = self.resolvents(own, most);
        let is_narrow =
            |all: &Vec<_>| !is_defined || self.fill(all, &neighbours) <= neighbours.len();
        let Some(resolvents) = resolvents.filter(is_narrow) else {
            return (is_hidden && is_defined).then_some((neighbours, false));
        };
        for literal in [own, !own] {
            let numbers = std::mem::take(&mut self.occurrences[literal.index()]);
            numbers.into_iter().for_each(|number| self.clauses[number as usize] = Vec::new());
        }
        resolvents.into_iter().for_each(|clause| self.add(clause));
        Some((neighbours, true))
    }
}

pub(super) fn apply(ctx: &Context, formula: &mut Prepared, work: f64) -> Result<()> {
    let count = formula.roles.len();
    let occurrences = vec![Vec::new(); 2 * count];
    let mut state =
        Elimination { roles: &mut formula.roles, clauses: Vec::new(), occurrences, work: 0.0 };
    formula.clauses.iter().for_each(|clause| state.add(clause.to_vec()));
    let mut is_waiting = Vec::from_iter((0..count).map(|own| formula.images[own] == Image::Itself));
    let mut first = Vec::from_iter((0..count as Vertex).filter(|&own| is_waiting[own as usize]));
    first.sort_by_key(|&own| {
        state.occurrences[2 * own as usize..][..2].iter().map(Vec::len).product::<usize>()
    });
    let mut waiting = VecDeque::from(first);
    while let Some(variable) = waiting.pop_front().filter(|_| state.work < work) {
        ctx.check_cancelled()?;
        is_waiting[variable as usize] = false;
        if state.roles[variable as usize] == Role::Kept {
            continue;
        }
        let Some((neighbours, is_gone)) = state.try_variable(variable) else { continue };
        if is_gone {
            formula.images[variable as usize] = Image::Eliminated;
        }
        waiting.extend(
            neighbours
                .into_iter()
                .filter(|&other| !std::mem::replace(&mut is_waiting[other as usize], true)),
        );
    }
    formula.clauses = Lists::new();
    state
        .clauses
        .into_iter()
        .filter(|clause| !clause.is_empty())
        .for_each(|clause| formula.clauses.push(clause));
    Ok(())
}
