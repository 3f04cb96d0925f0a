//! A satisfiability solver with learnt clauses (Marques-Silva and Sakallah), for many related questions.
//!
//! It keeps a model of the whole formula. Asked whether the literals of the present levels extend to one, it first
//! repairs that: it decides only in clauses that the changes break, so most questions take time in proportion to what
//! changes. After some conflicts it decides by activity instead. It never goes back below the level of the question.

mod heap;
pub(super) mod propagation;

use em_graph::Vertex;
use em_io::{Context, Result};
use heap::Activities;
use propagation::{ClauseId, NO_REASON, Propagator};

use super::literal::{Lists, Literal};

/// Clauses in memory, with those of three literals or more by their literals.
pub(super) struct Indexed {
    pub(super) variables: u32,
    pub(super) clauses: Lists<Literal>,
    occurrences: Lists<u32>,
}

impl Indexed {
    pub(super) fn new(variables: u32, clauses: Lists<Literal>) -> Self {
        let long = (0..).zip(clauses.iter()).filter(|(_, clause)| clause.len() > 2);
        let pairs = long.flat_map(|(number, clause)| {
            clause.iter().map(move |literal| (literal.index(), number))
        });
        Self { variables, occurrences: Lists::grouped(2 * variables as usize, pairs), clauses }
    }

    /// About what a solver takes, without its learnt clauses.
    pub(super) fn solver_bytes(&self) -> usize {
        160 * self.variables as usize + 48 * self.clauses.len() + 8 * self.clauses.item_count()
    }
}

pub(super) struct Sat<'a> {
    formula: &'a Indexed,
    pub(super) state: Propagator,
    /// Once there is one, it satisfies all clauses, and agrees with all levels but the last.
    model: Vec<bool>,
    has_model: bool,
    /// Whether there is no model at all.
    is_refuted: bool,
    phases: Vec<bool>,
    activities: Activities,
    /// Scratch space for a conflict.
    is_seen: Vec<bool>,
    first_learnt: ClauseId,
    /// The words of learnt clauses at which half are dropped, and what that may grow to.
    learnt_words: usize,
    most_learnt_words: usize,
}

impl<'a> Sat<'a> {
    /// A word of a learnt clause takes about so many bytes, with its watches.
    const BYTES_PER_WORD: usize = 16;

    /// The caller pays for [it](Indexed::solver_bytes), and for `learnt_bytes`.
    pub(super) fn new(formula: &'a Indexed, learnt_bytes: usize) -> Self {
        const FIRST_LEARNT_WORDS: usize = 60_000;
        let count = formula.variables as usize;
        let (mut state, mut is_refuted) = (Propagator::new(formula.variables), false);
        for clause in formula.clauses.iter() {
            match *clause {
                [unit] => is_refuted |= !state.assume(unit),
                _ => _ = state.add(clause, 0),
            }
        }
        let most_learnt_words = (learnt_bytes / Self::BYTES_PER_WORD).min(1 << 28);
        Self {
            formula,
            first_learnt: state.end(),
            state,
            model: vec![false; count],
            has_model: false,
            is_refuted,
            phases: vec![false; count],
            activities: Activities::new(formula.variables),
            is_seen: vec![false; count],
            learnt_words: FIRST_LEARNT_WORDS.min(most_learnt_words),
            most_learnt_words,
        }
    }

    pub(super) fn model(&self) -> &[bool] {
        &self.model
    }

    pub(super) fn has_model(&self) -> bool {
        self.has_model
    }

    /// Starts from a known model.
    pub(super) fn set_model(&mut self, model: &[bool]) {
        self.model.copy_from_slice(model);
        self.has_model = true;
    }

    #[inline]
    pub(super) fn activity(&self, variable: Vertex) -> f64 {
        self.activities.of(variable)
    }

    /// Whether the literal's reason has only literals that are in the clause, or follow from those in turn.
    fn is_redundant(&mut self, literal: Literal, depth: u32, marked: &mut Vec<Literal>) -> bool {
        let reason = self.state.origins[literal.slot()].reason;
        if reason == NO_REASON || depth == 0 {
            return false;
        }
        for at in 0..self.state.literals(reason).len() {
            let other = self.state.literals(reason)[at];
            self.state.work += 4.0;
            if other.slot() != literal.slot()
                && !self.is_seen[other.slot()]
                && self.state.origins[other.slot()].level > 0
            {
                if !self.is_redundant(other, depth - 1, marked) {
                    return false;
                }
                self.is_seen[other.slot()] = true;
                marked.push(other);
            }
        }
        true
    }

    /// The clause at the first unique implication point, by falling levels. Literals that were assumed stay in it.
    fn analyse(&mut self, conflict: ClauseId) -> Vec<Literal> {
        const DEPTH: u32 = 6;
        let (mut learnt, mut marked) = (Vec::new(), Vec::new());
        let (mut reason, mut open, mut position) = (conflict, 0, self.state.trail.len());
        loop {
            for at in 0..if reason == NO_REASON { 0 } else { self.state.literals(reason).len() } {
                let literal = self.state.literals(reason)[at];
                let level = self.state.origins[literal.slot()].level;
                self.state.work += 10.0;
                if level > 0 && !std::mem::replace(&mut self.is_seen[literal.slot()], true) {
                    marked.push(literal);
                    self.activities.bump(literal.variable());
                    if level == self.state.level() { open += 1 } else { learnt.push(literal) }
                }
            }
            if open == 0 {
                break;
            }
            position = self.state.trail[..position]
                .iter()
                .rposition(|own| self.is_seen[own.slot()])
                .unwrap_or(0);
            let last = self.state.trail[position];
            open -= 1;
            reason = if open == 0 { NO_REASON } else { self.state.origins[last.slot()].reason };
            learnt.extend((reason == NO_REASON).then_some(!last));
        }
        let level = self.state.level();
        learnt.retain(|&own| {
            self.state.origins[own.slot()].level == level
                || !self.is_redundant(own, DEPTH, &mut marked)
        });
        marked.iter().for_each(|literal| self.is_seen[literal.slot()] = false);
        self.activities.fade();
        learnt.sort_unstable_by_key(|literal| !self.state.origins[literal.slot()].level);
        learnt
    }

    /// Drops the half of the learnt clauses with the most levels (Audemard and Simon), and among equals the older.
    fn forget(&mut self) {
        let mut learnt = Vec::from_iter(self.state.clauses(self.first_learnt));
        learnt.sort_by_cached_key(|&clause| (*self.state.glue(clause), !clause));
        let mut words = 0;
        learnt.retain(|&clause| {
            let literals = self.state.literals(clause);
            let is_reason = |&own: &Literal| {
                self.state.is_true(own) && self.state.origins[own.slot()].reason == clause
            };
            words += literals.len() + 2;
            words <= self.learnt_words / 2 || literals[..2].iter().any(is_reason)
        });
        learnt.sort_unstable();
        self.state.retain(self.first_learnt, &learnt);
        self.state.work += 5.0 * f64::from(self.state.end());
        self.learnt_words =
            (self.learnt_words + self.learnt_words / 20).min(self.most_learnt_words);
    }

    /// A literal of a clause that is false if the open variables keep their values in the model. The trail is
    /// known to break none before `checked`.
    fn repair(&mut self, checked: &mut usize) -> Option<Literal> {
        let Self { formula, state, model, activities, .. } = self;
        while let Some(&changed) = state.trail.get(*checked) {
            let holds = |&own: &Literal| {
                state.is_true(own) || state.is_open(own) && model[own.slot()] == own.value()
            };
            if model[changed.slot()] != changed.value() {
                let numbers = formula.occurrences.get((!changed).index());
                let mut clauses =
                    numbers.iter().map(|&number| formula.clauses.get(number as usize));
                let broken = clauses.find(|clause| !clause.iter().any(holds));
                state.work += 8.0 * numbers.len() as f64;
                if let Some(clause) = broken {
                    let open = clause.iter().copied().filter(|&own| state.is_open(own));
                    return open.max_by(|a, b| {
                        activities.of(a.variable()).total_cmp(&activities.of(b.variable()))
                    });
                }
            }
            *checked += 1;
        }
        None
    }

    fn most_active(&mut self) -> Option<Literal> {
        let popped = std::iter::from_fn(|| self.activities.pop());
        let mut literals =
            popped.map(|variable| Literal::new(variable, self.phases[variable as usize]));
        self.state.work += 40.0;
        literals.find(|&literal| self.state.is_open(literal))
    }

    /// Keeps the phases, and the heap if that is in use.
    fn go_back(&mut self, level: u32, uses_heap: bool) {
        let start = self.state.starts.get(level as usize).filter(|_| uses_heap);
        for literal in start.map_or(&[][..], |&start| &self.state.trail[start..]) {
            self.phases[literal.slot()] = literal.value();
            self.activities.insert(literal.variable());
            self.state.work += 15.0;
        }
        self.state.backtrack(level);
    }

    /// Whether the trail extends to a model; `None` once the work has reached `end`. The present level may gain literals
    /// that follow. Without a model, the caller has to take that level back.
    pub(super) fn solve(&mut self, ctx: &Context, end: f64) -> Result<Option<bool>> {
        /// The conflicts of a repair, and the unit of Luby's sequence of restarts.
        const PATIENCE: u64 = 64;
        if self.is_refuted {
            return Ok(Some(false));
        }
        let base = self.state.level();
        let start = self.state.trail.len() - self.state.latest().len();
        let (mut checked, mut uses_heap) = (start, false);
        let (mut left, mut luby) = (if self.has_model { PATIENCE } else { 0 }, (1_u64, 1));
        loop {
            if let Some(conflict) = self.state.propagate() {
                let learnt = self.analyse(conflict);
                let level_of = |literal: &Literal| self.state.origins[literal.slot()].level;
                let glue = learnt.chunk_by(|a, b| level_of(a) == level_of(b)).count() as u32;
                let (is_last, back) =
                    (self.state.level() == base, learnt.get(1).map_or(0, level_of));
                let clause =
                    if learnt.len() > 1 { self.state.add(&learnt, glue) } else { NO_REASON };
                if is_last {
                    self.is_refuted |= base == 0;
                    return Ok(Some(false));
                }
                self.go_back(back.max(base), uses_heap);
                self.state.imply(learnt[0], clause);
                (checked, left) = (start, left.saturating_sub(1));
                continue;
            }
            if (self.state.end() - self.first_learnt) as usize > self.learnt_words
                && (left == 0 || self.state.level() == base)
            {
                self.forget();
            }
            if left == 0 {
                self.go_back(base, uses_heap);
                ctx.check_cancelled()?;
                if self.state.work > end {
                    return Ok(None);
                }
                if !std::mem::replace(&mut uses_heap, true) {
                    self.phases.copy_from_slice(&self.model);
                    (0..self.formula.variables)
                        .for_each(|variable| self.activities.insert(variable));
                }
                left = PATIENCE * luby.1;
                luby = if luby.0 & luby.0.wrapping_neg() == luby.1 {
                    (luby.0 + 1, 1)
                } else {
                    (luby.0, 2 * luby.1)
                };
            }
            let Some(decision) =
                (if uses_heap { self.most_active() } else { self.repair(&mut checked) })
            else {
                self.state.trail[start..]
                    .iter()
                    .for_each(|literal| self.model[literal.slot()] = literal.value());
                self.has_model = true;
                self.state.backtrack(base);
                return Ok(Some(true));
            };
            self.state.new_level();
            self.state.assume(decision);
        }
    }
}
