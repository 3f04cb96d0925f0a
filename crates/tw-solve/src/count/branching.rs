//! The [search](crate::search) on clauses.
//!
//! A part is some variables with the clauses that are left of them, and its cases are the values of one variable. That is
//! chosen high in a decomposition, as in Korhonen and Järvisalo's sharpSAT-TD, and by its clauses and recent conflicts.
//!
//! Learnt clauses follow from the whole formula, and not from a part. They could spoil a part's count if another part had
//! no model (Sang, Bacchus, Beame, Kautz and Pitassi). So no case is entered before the [solver](super::sat) has a model of
//! the whole formula for it, as in Lagniez and Marquis's d4. Then a part of hidden variables alone counts 1.

use std::sync::Arc;

use em_graph::Vertex;
use em_io::Context;
use tw_dp::semiring::Semiring;

use super::{
    component::Guide,
    literal::Literal,
    parts::{Found, Splitter},
    sat::Sat,
    value::{Arithmetic, Value},
};
use crate::{
    Result,
    search::{
        cache::Key,
        dive::{Opened, Product, Space},
        rounds::{Component, Rooted},
    },
};

/// The literals that one case has made true among its part's variables.
struct Step {
    literals: Box<[Literal]>,
    /// The number of steps up to this one.
    depth: u32,
    before: Option<Arc<Step>>,
}

/// Without recursion, since there may be as many as variables.
impl Drop for Step {
    fn drop(&mut self) {
        let mut next = self.before.take();
        while let Some(mut step) = next.and_then(Arc::into_inner) {
            next = step.before.take();
        }
    }
}

/// With its steps, any thread can take it up.
#[derive(Clone)]
pub(super) struct Part {
    found: Found,
    step: Option<Arc<Step>>,
    /// For each variable, how high it is in the decomposition.
    heights: Arc<[f32]>,
}

impl Part {
    pub(super) fn whole(found: Found, heights: Arc<[f32]>) -> Self {
        Self { found, step: None, heights }
    }
}

pub(super) struct Models<'a> {
    ctx: Context,
    arithmetic: &'a Arithmetic,
    guide: Guide<'a>,
    sat: Sat<'a>,
    splitter: Splitter<'a>,
    /// The steps that are the solver's levels.
    path: Vec<Arc<Step>>,
    /// No question to the solver gets more nanoseconds.
    most_work: f64,
    work: f64,
}

impl<'a> Models<'a> {
    pub(super) fn new(
        guide: Guide<'a>,
        sat: Sat<'a>,
        splitter: Splitter<'a>,
        most_work: f64,
    ) -> Self {
        let (ctx, arithmetic) = (guide.counter.ctx.clone(), guide.counter.arithmetic);
        Self { ctx, arithmetic, guide, sat, splitter, path: Vec::new(), most_work, work: 0.0 }
    }

    /// Whether the solver's trail extends to a model.
    fn extends(&mut self) -> Result<bool> {
        let answer = self.sat.solve(&self.ctx, self.sat.state.work + self.most_work)?;
        Ok(answer.ok_or(em_io::Error::Cancelled)?)
    }

    /// Brings the solver to a step. Mostly that is only going back.
    fn go_to(&mut self, step: Option<&Arc<Step>>) -> Result<()> {
        let is_there = |step: &Arc<Step>| {
            self.path.get(step.depth as usize - 1).is_some_and(|own| Arc::ptr_eq(own, step))
        };
        let steps = std::iter::successors(step, |step| step.before.as_ref());
        let missing = Vec::from_iter(steps.take_while(|step| !is_there(step)));
        let shared = step.map_or(0, |step| step.depth) - missing.len() as u32;
        self.path.truncate(shared as usize);
        self.sat.state.backtrack(shared);
        for step in missing.into_iter().rev() {
            self.sat.state.new_level();
            let is_possible = step.literals.iter().all(|&literal| self.sat.state.assume(literal))
                && self.extends()?;
            debug_assert!(is_possible, "each step has had a model");
            self.path.push(step.clone());
        }
        Ok(())
    }
}

impl Space for Models<'_> {
    type Part = Part;
    type Value = Value;

    const PRUNES: bool = false;

    fn key(&mut self, part: &Part) -> Key {
        part.found.key
    }

    fn open(&mut self, _: &mut Part, _: f64) -> Result<Opened<Value>> {
        Ok(Opened::Branched)
    }

    fn enter(&mut self, part: &Part, case: u8, _: f64) -> Result<Option<Product<Self>>> {
        /// The nanoseconds of any case, and for each of its parts.
        const WORK: f64 = 200.0;
        /// A recent conflict counts as so many clauses. Like the other constants, it was chosen on `cargo xtask bench count`.
        const CONFLICT: f32 = 30.0;
        self.ctx.check_cancelled()?;
        if !self.sat.has_model() && !self.extends()? {
            return Ok(None);
        }
        self.go_to(part.step.as_ref())?;
        self.sat.state.new_level();
        let is_consistent = part
            .found
            .decision
            .map_or(case == 0, |decision| self.sat.state.assume(decision.signed(case == 0)));
        if !is_consistent || !self.extends()? {
            return Ok(None);
        }
        let Self { sat, splitter, arithmetic, .. } = self;
        let (weights, mut factor) = (&self.guide.component.weights, Value::ONE);
        let weight =
            |literal: Literal| weights[literal.slot()][usize::from(!literal.value())].value();

        let split = splitter.split(&part.found, sat, &|variable: Vertex| {
            part.heights[variable as usize] + CONFLICT * sat.activity(variable) as f32
        });
        split
            .literals
            .iter()
            .for_each(|&literal| arithmetic.multiply(&mut factor, &weight(literal)));
        for &literal in &split.free {
            let mut both = weight(literal);
            arithmetic.add(&mut both, &weight(!literal));
            arithmetic.multiply(&mut factor, &both);
        }
        arithmetic.check()?;
        self.work += WORK * (1 + split.parts.len()) as f64;
        let step = Arc::new(Step {
            literals: split.literals[..].into(),
            depth: self.path.len() as u32 + 1,
            before: part.step.clone(),
        });
        let parts = split.parts.drain(..).map(|found| Part {
            found,
            step: Some(step.clone()),
            heights: part.heights.clone(),
        });
        let parts = parts.collect();
        self.path.push(step);
        Ok(Some(Product { factor, parts }))
    }

    fn multiply(&mut self, product: &mut Value, factor: &Value) {
        self.arithmetic.multiply(product, factor);
    }

    fn add(&mut self, mut first: Value, second: Value) -> Value {
        self.arithmetic.add(&mut first, &second);
        first
    }

    /// Nothing is pruned by its value, which may even be negative.
    fn ln(_: &Value) -> f64 {
        0.0
    }

    fn part_bytes(part: &Part) -> usize {
        size_of::<Part>() + part.found.bytes()
    }

    fn value_bytes(value: &Value) -> usize {
        value.bytes()
    }

    fn work(&self) -> f64 {
        self.work + self.sat.state.work + self.splitter.work + self.guide.work
    }
}

impl Rooted for Models<'_> {
    const CACHE_PARTS: usize = 3;

    fn prepare(&mut self, ctx: &Context, _: f64) {
        self.ctx = ctx.clone();
    }

    fn review(&mut self, component: &mut Component<Self>) -> Result<()> {
        if component.spent == 0.0 {
            return Ok(());
        }
        let heights = self.guide.improve(&self.ctx, component.spent)?;
        if let Some(count) = self.guide.by_tables(&self.ctx, component.spent)? {
            component.solve(Some(count));
        } else if let Some(heights) = heights {
            component.part.heights = heights;
            component.restart();
        }
        Ok(())
    }
}
