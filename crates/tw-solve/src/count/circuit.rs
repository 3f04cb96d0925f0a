//! A formula as a circuit of sums and products of its literals, for many questions.
//!
//! It is the trace of a count, which is a smooth d-DNNF (Darwiche). A pass up gives the count under any assumptions, and
//! one down its derivative by each literal's weight, and so all marginals. A sample takes one input of each sum.

use em_io::{Array, Context};
use tw_dp::semiring::Semiring;

use super::{
    formula::{Formula, ModelCount, checked},
    literal::Literal,
    tables::Weights,
    value::{Arithmetic, Gate, GateId, Value},
};
use crate::Result;

/// A formula that is prepared for many questions. Each takes time in proportion to its [size](Self::gate_count).
///
/// `assumptions` are literals of shown variables, and only the models in which they are true count.
pub struct Circuit {
    ctx: Context,
    weights: Array<Weights>,
    is_shown: Array<bool>,
    is_weighted: bool,
    /// They follow the literals, and one more leaf that is 1. The last one is the output.
    gates: Array<Gate>,
    has_model: bool,
}

impl std::fmt::Debug for Circuit {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.debug_struct("Circuit").field("gates", &self.gate_count()).finish_non_exhaustive()
    }
}

/// The counts for each shown variable's being true.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Marginals {
    /// Of all models.
    pub total: ModelCount,
    /// The variables count from 1, and ascend.
    pub counts: Vec<(u32, ModelCount)>,
}

/// Values, and the payment for what they have on the heap.
struct Values {
    all: Array<Value>,
    paid: Array<u8>,
    bytes: usize,
}

impl Values {
    fn output(&self) -> &Value {
        &self.all[self.all.len() - 1]
    }

    fn set(&mut self, gate: GateId, value: Value) -> Result<()> {
        self.bytes = self.bytes + value.bytes() - self.all[gate as usize].bytes();
        self.all[gate as usize] = value;
        // Its pages are never touched.
        Ok(self.paid.reserve(self.bytes)?)
    }
}

impl Circuit {
    /// The leaf that is 1.
    pub(super) fn unit(formula: &Formula) -> GateId {
        2 * formula.variable_count()
    }

    /// Keeps the gates that `output` needs, in an order that does not depend on the threads that made them.
    pub(super) fn new(formula: &Formula, made: &[Gate], output: Option<Value>) -> Result<Self> {
        let (ctx, unit) = (&formula.ctx, Self::unit(formula));
        let place = |gate: GateId| gate.checked_sub(unit + 1).map(|place| place as usize);
        let mut numbers = Array::filled(ctx, made.len(), 0)?;
        let number = |numbers: &[GateId], gate| place(gate).map_or(gate, |place| numbers[place]);
        let is_new =
            |numbers: &[GateId], gate| place(gate).is_some_and(|place| numbers[place] == 0);
        let top = if let Some(Value::Gate(gate)) = output { gate } else { unit };
        let (mut gates, mut waiting) = (Array::new(ctx), Array::collect(ctx, place(top))?);
        while let Some(&own) = waiting.last() {
            let Gate { is_sum, inputs } = made[own];
            match inputs.into_iter().find(|&input| is_new(&numbers, input)) {
                Some(input) => waiting.extend(place(input))?,
                None => {
                    gates.push(Gate {
                        is_sum,
                        inputs: inputs.map(|input| number(&numbers, input)),
                    })?;
                    numbers[own] = unit + gates.len() as GateId;
                    waiting.pop();
                }
            }
        }
        gates.push(Gate { is_sum: false, inputs: [number(&numbers, top), unit] })?;
        gates.shrink_to_fit();
        let mut is_shown = Array::new(ctx);
        em_io::Source::for_each(formula.visibility()?, |own| is_shown.push(own))?;
        let weights = em_io::Source::load(formula.shown_weights()?, ctx)?;
        Ok(Self {
            ctx: ctx.clone(),
            weights,
            is_shown,
            is_weighted: formula.is_weighted(),
            gates,
            has_model: output.is_some(),
        })
    }

    /// Its size.
    pub fn gate_count(&self) -> usize {
        self.gates.len()
    }

    fn arithmetic(&self) -> Arithmetic {
        if self.is_weighted { Arithmetic::Real } else { Arithmetic::Exact }
    }

    fn first_gate(&self) -> GateId {
        2 * self.weights.len() as GateId + 1
    }

    fn zeros(&self) -> Result<Values> {
        let all =
            Array::filled(&self.ctx, self.first_gate() as usize + self.gates.len(), Value::ZERO)?;
        Ok(Values { all, paid: Array::new(&self.ctx), bytes: 0 })
    }

    /// The pass up. Without `is_weighted`, each literal weighs 1.
    fn evaluate(
        &self,
        arithmetic: &Arithmetic,
        assumptions: &[i32],
        is_weighted: bool,
    ) -> Result<Values> {
        let mut values = self.zeros()?;
        let leaves = self
            .weights
            .iter()
            .flatten()
            .map(|weight| if is_weighted { weight.value() } else { Value::ONE });
        let unit = if self.has_model { Value::ONE } else { Value::ZERO };
        values.all.iter_mut().zip(leaves.chain([unit])).for_each(|(slot, leaf)| *slot = leaf);
        for &signed in assumptions {
            let literal = checked(signed, self.weights.len() as u32)?;
            if !self.is_shown[literal.slot()] {
                let cause = format!(
                    "{signed} is of a hidden variable, so it has to be assumed before the formula is prepared"
                );
                return Err(em_io::Error::InvalidInput(cause).into());
            }
            values.all[(!literal).index()] = Value::ZERO;
        }
        for (number, Gate { is_sum, inputs }) in (self.first_gate()..).zip(&self.gates) {
            self.ctx.check_cancelled()?;
            let [first, second] = inputs.map(|input| &values.all[input as usize]);
            let mut value = first.clone();
            if *is_sum {
                arithmetic.add(&mut value, second)
            } else {
                arithmetic.multiply(&mut value, second)
            }
            values.set(number, value)?;
        }
        Ok(values)
    }

    /// Whether there is a model, whatever it weighs.
    pub fn is_satisfiable(&self, assumptions: &[i32]) -> Result<bool> {
        Ok(!self.evaluate(&Arithmetic::Real, assumptions, false)?.output().is_zero())
    }

    /// The number of models, or the sum of their weights.
    pub fn count(&self, assumptions: &[i32]) -> Result<ModelCount> {
        Ok(ModelCount::of(
            self.evaluate(&self.arithmetic(), assumptions, true)?.output(),
            self.is_weighted,
        ))
    }

    /// The same with each shown variable true in turn, in one more pass.
    pub fn marginals(&self, assumptions: &[i32]) -> Result<Marginals> {
        let arithmetic = &self.arithmetic();
        let (values, mut derivatives) =
            (self.evaluate(arithmetic, assumptions, true)?, self.zeros()?);
        derivatives.set(values.all.len() as GateId - 1, Value::ONE)?;
        for (place, Gate { is_sum, inputs }) in self.gates.iter().enumerate().rev() {
            self.ctx.check_cancelled()?;
            let number = self.first_gate() + place as GateId;
            for [input, other] in [*inputs, [inputs[1], inputs[0]]] {
                let mut term = derivatives.all[number as usize].clone();
                if !is_sum {
                    arithmetic.multiply(&mut term, &values.all[other as usize]);
                }
                arithmetic.add(&mut term, &derivatives.all[input as usize]);
                derivatives.set(input, term)?;
            }
            derivatives.set(number, Value::ZERO)?;
        }
        let counts = (0..self.weights.len() as u32).filter(|&own| self.is_shown[own as usize]).map(
            |variable| {
                let leaf = Literal::new(variable, true).index();
                let mut count = std::mem::take(&mut derivatives.all[leaf]);
                arithmetic.multiply(&mut count, &values.all[leaf]);
                (variable + 1, ModelCount::of(&count, self.is_weighted))
            },
        );
        Ok(Marginals {
            counts: counts.collect(),
            total: ModelCount::of(values.output(), self.is_weighted),
        })
    }

    /// Independent models, each as likely as its weight says, up to the rounding of doubles. Each has a literal for each shown
    /// variable. There is none if the count is 0.
    pub fn samples(
        &self,
        assumptions: &[i32],
        seed: u64,
    ) -> Result<impl Iterator<Item = Vec<i32>> + use<'_>> {
        if self.weights.iter().flatten().any(|weight| weight.0.mantissa < 0.0) {
            return Err(
                em_io::Error::InvalidInput("samples need weights of at least 0".into()).into()
            );
        }
        let values = self.evaluate(&Arithmetic::Real, assumptions, true)?;
        let (mut rng, first) = (fastrand::Rng::with_seed(seed), self.first_gate());
        Ok(std::iter::from_fn(move || {
            let mut waiting =
                (!values.output().is_zero()).then(|| vec![values.all.len() as GateId - 1])?;
            let mut model = Vec::new();
            while let Some(number) = waiting.pop() {
                let value = |gate: GateId| values.all[gate as usize].to_real();
                match number.checked_sub(first).map(|place| self.gates[place as usize]) {
                    Some(Gate { is_sum: true, inputs }) => {
                        waiting.push(
                            inputs[usize::from(
                                rng.f64() >= value(inputs[0]).over(value(number)).to_f64(),
                            )],
                        );
                    }
                    Some(Gate { inputs, .. }) => waiting.extend(inputs),
                    None => model.extend((number + 1 < first).then(|| Literal(number).to_signed())),
                }
            }
            model.sort_unstable_by_key(|signed| signed.abs());
            Some(model)
        }))
    }
}
