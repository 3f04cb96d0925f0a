//! A formula of any size, and its count.

use std::fmt;

use em_io::{Array, Context, Source, Stream, VarStream, VarWriter};
use em_sort::Scatter;
use num_bigint::BigUint;

use super::{
    clauses::Clauses,
    literal::Literal,
    real::Real,
    tables::Weights,
    value::{Value, Weight},
};
use crate::Result;

/// A number of models, or the sum of their weights.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum ModelCount {
    /// Of a formula without weights.
    Exact(BigUint),
    /// Of one with weights.
    Weighted(Real),
}

impl ModelCount {
    pub(super) fn of(value: &Value, is_weighted: bool) -> Self {
        if is_weighted {
            Self::Weighted(value.to_real())
        } else {
            Self::Exact(value.to_long().into_owned())
        }
    }

    /// To the precision of a double.
    pub fn to_real(&self) -> Real {
        match self {
            Self::Exact(count) => Real::of_integer(count),
            Self::Weighted(sum) => *sum,
        }
    }
}

impl fmt::Display for ModelCount {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Exact(count) => count.fmt(formatter),
            Self::Weighted(sum) => sum.fmt(formatter),
        }
    }
}

/// A formula in conjunctive normal form, as streams. A literal is a variable's number, counted from 1, or its negative.
///
/// ```
/// use em_io::VarWriter;
/// use tw_solve::{Formula, Solver};
///
/// let ctx = em_io::Config::new().build()?;
/// let mut clauses = VarWriter::new(&ctx)?;
/// clauses.push(&[1, -2])?;
/// clauses.push(&[2, 3])?;
/// let formula = Formula::new(&ctx, 3, &clauses.finish()?, None)?;
/// assert_eq!(Solver::new().count(&formula)?.count.to_string(), "4");
/// # Ok::<(), tw_solve::Error>(())
/// ```
#[derive(Clone)]
#[must_use]
pub struct Formula {
    pub(super) ctx: Context,
    pub(super) clauses: Clauses,
    pub(super) has_empty_clause: bool,
    pub(super) weights: Option<Stream<Weights>>,
    /// For each variable, 1 if it is shown.
    pub(super) shown: Option<Stream<u32>>,
    /// For each variable, 1 if it is in a clause.
    used: Stream<u32>,
}

impl fmt::Debug for Formula {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter
            .debug_struct("Formula")
            .field("variables", &self.variable_count())
            .finish_non_exhaustive()
    }
}

pub(super) fn checked(signed: i32, variables: u32) -> em_io::Result<Literal> {
    match signed.unsigned_abs() {
        0 => {
            Err(em_io::Error::InvalidInput("a literal cannot be 0: variables count from 1".into()))
        }
        number if number > variables => Err(em_io::Error::InvalidInput(format!(
            "there is no variable {number}: the formula has {variables}"
        ))),
        _ => Ok(Literal::of_signed(signed)),
    }
}

/// What is left of a sorted parity clause once pairs of a variable have cancelled. False if it is always true.
fn cancel_pairs(clause: &mut Array<Literal>) -> bool {
    let mut is_odd = clause.iter().filter(|literal| !literal.value()).count() % 2 == 0;
    let mut len = 0_usize;
    for at in 0..clause.len() {
        clause[len] = Literal::new(clause[at].variable(), true);
        len = if len > 0 && clause[len - 1] == clause[len] { len - 1 } else { len + 1 };
    }
    clause.truncate(len);
    if let Some(first) = clause.first_mut() {
        *first = first.signed(std::mem::replace(&mut is_odd, true));
    }
    is_odd
}

impl Formula {
    /// Each of the `parities` has to have an odd number of true literals. It takes O(sort(N)) I/Os.
    pub fn new(
        ctx: &Context,
        variables: u32,
        clauses: &VarStream<i32>,
        parities: Option<&VarStream<i32>>,
    ) -> Result<Self> {
        if variables > i32::MAX as u32 - 1 {
            return Err(em_io::Error::InvalidInput(
                "a formula has fewer than 2^31 variables".into(),
            )
            .into());
        }
        let mut used =
            Scatter::new(ctx, ctx.share(2), variables, 0, |is_used: &mut u32, (): ()| {
                *is_used = 1
            })?;
        let (mut own, mut has_empty_clause) = (Array::new(ctx), false);
        let mut copy = |given: Option<&VarStream<i32>>, is_parity: bool| -> Result<_> {
            let mut out = VarWriter::new(ctx)?;
            let mut reader = given.map(VarStream::reader).transpose()?;
            while let Some(clause) = reader.as_mut().map_or(Ok(None), |reader| reader.pull())? {
                own.clear();
                clause.iter().try_for_each(|&signed| own.push(checked(signed, variables)?))?;
                own.iter().try_for_each(|literal| used.push(literal.variable(), ()))?;
                own.sort_unstable();
                let matters = if is_parity {
                    cancel_pairs(&mut own)
                } else {
                    own.dedup();
                    own.is_sorted_by(|first, second| first.variable() < second.variable())
                };
                has_empty_clause |= matters && own.is_empty();
                if matters && !own.is_empty() {
                    out.push(&own)?;
                }
            }
            Ok(out.finish()?)
        };
        let clauses = Clauses {
            variables,
            disjunctions: copy(Some(clauses), false)?,
            parities: copy(parities, true)?,
        };
        Ok(Self {
            ctx: ctx.clone(),
            clauses,
            has_empty_clause,
            weights: None,
            shown: None,
            used: used.finish()?,
        })
    }

    /// Makes the count a sum of weights. Each pair is a literal with its weight, which may be 0 or negative. Any other
    /// literal weighs 1, and of several weights for one the last counts.
    pub fn with_weights(self, mut weights: impl Source<Item = (i32, Real)>) -> Result<Self> {
        let (ctx, variables) = (&self.ctx, self.variable_count());
        let set = |own: &mut Weights, new: [Weight; 2]| {
            own.iter_mut()
                .zip(new)
                .filter(|(_, new)| !new.0.mantissa.is_nan())
                .for_each(|(own, new)| *own = new);
        };
        let mut all = Scatter::new(ctx, ctx.share(2), variables, [Weight::ONE; 2], set)?;
        while let Some((signed, weight)) = weights.pull()? {
            let literal = checked(signed, variables)?;
            if !weight.mantissa.is_finite() {
                return Err(em_io::Error::InvalidInput(format!(
                    "the weight of {signed} is not a finite number"
                ))
                .into());
            }
            let mut new = [Weight(f64::NAN.into()); 2];
            new[usize::from(!literal.value())] = Weight(weight);
            all.push(literal.variable(), new)?;
        }
        Ok(Self { weights: Some(all.finish()?), ..self })
    }

    /// Counts the assignments of these variables that extend to a model. The weights of the others do not matter.
    pub fn projected(self, shown: impl Source<Item = u32>) -> Result<Self> {
        let (ctx, variables) = (&self.ctx, self.variable_count());
        let mut all =
            Scatter::new(ctx, ctx.share(2), variables, 0, |is_shown: &mut u32, (): ()| {
                *is_shown = 1
            })?;
        shown.for_each(|number| {
            all.push(checked(number.min(i32::MAX as u32) as i32, variables)?.variable(), ())
        })?;
        Ok(Self { shown: Some(all.finish()?), ..self })
    }

    /// Counts only the models in which these literals are true.
    pub fn assuming(mut self, literals: &[i32]) -> Result<Self> {
        let (mut all, mut reader) =
            (VarWriter::new(&self.ctx)?, self.clauses.disjunctions.reader()?);
        while let Some(clause) = reader.pull()? {
            all.push(clause)?;
        }
        literals
            .iter()
            .try_for_each(|&signed| all.push(&[checked(signed, self.variable_count())?]))?;
        self.clauses.disjunctions = all.finish()?;
        Ok(self)
    }

    /// All of them, also those in no clause.
    pub fn variable_count(&self) -> u32 {
        self.clauses.variables
    }

    /// Whether it has been given weights.
    pub fn is_weighted(&self) -> bool {
        self.weights.is_some()
    }

    /// Whether it has been given a projection.
    pub fn is_projected(&self) -> bool {
        self.shown.is_some()
    }

    /// For each variable, whether it is shown.
    pub(super) fn visibility(&self) -> Result<impl Source<Item = bool> + use<>> {
        let mut shown = self.shown.as_ref().map(Stream::reader).transpose()?;
        let mut all = (0..self.variable_count()).map(|_| 1);
        Ok(em_io::from_fn(move || shown.as_mut().map_or_else(|| Ok(all.next()), Source::pull))
            .map(|own| own == 1))
    }

    /// The number of the variables that count, and are in no clause.
    pub fn unused_count(&self) -> Result<u64> {
        let (mut used, mut shown) = (self.used.reader()?, self.visibility()?);
        Ok(em_io::from_fn(|| Ok(used.pull()?.zip(shown.pull()?)))
            .filter(|&both| both == (0, true))
            .count()?)
    }

    /// The number of the hidden variables that have a weight other than 1.
    pub fn hidden_weight_count(&self) -> Result<u64> {
        let Some(weights) = &self.weights else { return Ok(0) };
        let (mut weights, mut shown) = (weights.reader()?, self.visibility()?);
        let both = em_io::from_fn(|| Ok(weights.pull()?.zip(shown.pull()?)));
        Ok(both.filter(|&(own, is_shown)| !is_shown && own != [Weight::ONE; 2]).count()?)
    }

    /// The weights that matter, for each variable.
    pub(super) fn shown_weights(&self) -> Result<impl Source<Item = Weights> + use<>> {
        let mut weights = self.weights.as_ref().map(Stream::reader).transpose()?;
        let mut shown = self.visibility()?;
        Ok(em_io::from_fn(move || {
            let own = weights.as_mut().map_or(Ok(None), Source::pull)?;
            Ok(shown.pull()?.map(|is_shown| own.filter(|_| is_shown).unwrap_or([Weight::ONE; 2])))
        }))
    }
}
