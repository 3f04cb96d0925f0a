//! What the tables and the search compute with: exact integers, reals, or the gates of a circuit.
//!
//! They are one type, so that all else is written and compiled once. The integers 0 and 1 serve in all three.

use std::{
    borrow::Cow,
    sync::{Mutex, PoisonError},
};

use bytemuck::{Pod, Zeroable};
use em_io::{Array, Context};
use num_bigint::BigUint;
use tw_dp::semiring::{Semiring, Storable};

use super::real::Real;

/// The first gates are the literals, by their indices.
pub(super) type GateId = u32;

#[derive(Clone, Copy)]
pub(super) struct Gate {
    pub(super) is_sum: bool,
    pub(super) inputs: [GateId; 2],
}

#[derive(Clone, Debug)]
pub(super) enum Value {
    /// The two halves of a `u128`, whose alignment would make each value a third larger.
    Short([u64; 2]),
    Long(Box<BigUint>),
    Real(Real),
    Gate(GateId),
}

/// A literal's weight, as a record: a real, or a gate in place of the exponent of one that is not a number.
#[derive(Clone, Copy, Debug, PartialEq, Pod, Zeroable)]
#[repr(transparent)]
pub(super) struct Weight(pub(super) Real);

impl Weight {
    pub(super) const ONE: Self = Self(Real::ONE);

    pub(super) fn gate(gate: GateId) -> Self {
        Self(Real { mantissa: f64::NAN, exponent: gate.into() })
    }

    /// In a circuit, `neutral` is the gate that stands for 1, since a sum of two numbers would be no gate.
    pub(super) fn of(value: &Value, neutral: Self) -> Self {
        match *value {
            Value::Gate(gate) => Self::gate(gate),
            Value::Short([1, 0]) => neutral,
            _ => Self(value.to_real()),
        }
    }

    pub(super) fn value(self) -> Value {
        match self.0 {
            Real::ZERO => Value::ZERO,
            Real::ONE => Value::ONE,
            real if real.mantissa.is_nan() => Value::Gate(real.exponent as GateId),
            real => Value::Real(real),
        }
    }
}

/// The empty product.
impl Default for Value {
    fn default() -> Self {
        Self::ONE
    }
}

impl Value {
    pub(super) const ZERO: Self = Self::Short([0, 0]);
    pub(super) const ONE: Self = Self::Short([1, 0]);

    fn short(value: u128) -> Self {
        Self::Short([value as u64, (value >> 64) as u64])
    }

    #[inline(always)]
    fn as_short(&self) -> Option<u128> {
        let Self::Short([low, high]) = *self else { return None };
        Some(u128::from(high) << 64 | u128::from(low))
    }

    pub(super) fn is_zero(&self) -> bool {
        matches!(self, Self::Short([0, 0]) | Self::Real(Real::ZERO))
    }

    /// Of an integer.
    pub(super) fn to_long(&self) -> Cow<'_, BigUint> {
        match self {
            Self::Long(long) => Cow::Borrowed(long),
            _ => Cow::Owned(self.as_short().unwrap_or(0).into()),
        }
    }

    /// Of a number.
    #[inline(always)]
    pub(super) fn to_real(&self) -> Real {
        match self {
            Self::Real(real) => *real,
            Self::Short([low, 0]) => Real::scaled(*low as f64, 0),
            _ => Real::of_integer(&self.to_long()),
        }
    }

    /// What it has on the heap.
    pub(super) fn bytes(&self) -> usize {
        let Self::Long(long) = self else { return 0 };
        size_of::<BigUint>() + 32 + long.bits() as usize / 8
    }
}

impl Real {
    pub(super) fn of_integer(integer: &BigUint) -> Self {
        let digits = integer.iter_u64_digits().enumerate().rev().take(2);
        digits.fold(Self::ZERO, |sum, (place, digit)| {
            sum + Self::scaled(digit as f64, 64 * place as i64)
        })
    }
}

/// A value's first word has its kind in the bits from here on.
const KIND_SHIFT: u32 = 61;
const PAYLOAD: u64 = (1 << KIND_SHIFT) - 1;
/// The kinds. With 0, the word is the integer itself.
const TWO_WORDS: u64 = 1;
const LONG: u64 = 2;
const REAL: u64 = 3;
const GATE: u64 = 4;

impl Storable for Value {
    fn store(values: &[Self], words: &mut Array<u64>) -> em_io::Result<()> {
        let first = |kind: u64, payload: u64| kind << KIND_SHIFT | payload & PAYLOAD;
        words.reserve(values.len())?;
        values.iter().try_for_each(|value| match *value {
            Self::Short([low @ ..=PAYLOAD, 0]) => words.push(low),
            Self::Short([low, high @ ..=PAYLOAD]) => {
                words.extend_from_slice(&[first(TWO_WORDS, high), low])
            }
            Self::Real(real) => words
                .extend_from_slice(&[first(REAL, real.exponent as u64), real.mantissa.to_bits()]),
            Self::Gate(gate) => words.push(first(GATE, gate.into())),
            _ => {
                let long = value.to_long();
                words.push(first(LONG, long.iter_u64_digits().len() as u64))?;
                words.extend(long.iter_u64_digits())
            }
        })
    }

    fn load(mut words: &[u64]) -> Cow<'_, [Self]> {
        const SPARE_BITS: u32 = u64::BITS - KIND_SHIFT;
        let mut values = Vec::with_capacity(words.len().min(1 << 12));
        let mut next = || {
            let first = *words.split_off_first()?;
            let payload = first & PAYLOAD;
            Some(match first >> KIND_SHIFT {
                0 => Self::Short([payload, 0]),
                TWO_WORDS => Self::Short([*words.split_off_first()?, payload]),
                REAL => Self::Real(Real {
                    mantissa: f64::from_bits(*words.split_off_first()?),
                    exponent: (first << SPARE_BITS) as i64 >> SPARE_BITS,
                }),
                GATE => Self::Gate(payload as GateId),
                _ => {
                    let digits = words.split_off(..payload as usize)?.iter();
                    let halves = digits.flat_map(|&digit| [digit as u32, (digit >> 32) as u32]);
                    Self::Long(BigUint::new(halves.collect()).into())
                }
            })
        };
        while let Some(value) = next() {
            values.push(value);
        }
        values.into()
    }
}

/// The gates beyond the literals. After an error they are of no use.
pub(super) struct Gates {
    pub(super) first: GateId,
    pub(super) made: em_io::Result<Array<Gate>>,
}

pub(super) enum Arithmetic {
    Exact,
    Real,
    Circuit(Mutex<Gates>),
}

impl Arithmetic {
    pub(super) fn circuit(ctx: &Context, literals: GateId) -> Self {
        Self::Circuit(Gates { first: literals, made: Ok(Array::new(ctx)) }.into())
    }

    pub(super) fn into_gates(self) -> em_io::Result<Array<Gate>> {
        let Self::Circuit(gates) = self else { return Err(em_io::Error::Cancelled) };
        gates.into_inner().unwrap_or_else(PoisonError::into_inner).made
    }

    /// A semiring cannot fail, so its error waits here.
    pub(super) fn check(&self) -> em_io::Result<()> {
        let Self::Circuit(gates) = self else { return Ok(()) };
        let made = &mut gates.lock().unwrap_or_else(PoisonError::into_inner).made;
        match made {
            Ok(_) => Ok(()),
            Err(_) => std::mem::replace(made, Err(em_io::Error::Cancelled)).map(drop),
        }
    }

    /// For all but the commonest cases.
    fn combine(&self, own: &mut Value, other: &Value, is_sum: bool) {
        match (self, &mut *own, other) {
            (Self::Circuit(gates), Value::Gate(first), &Value::Gate(second)) => {
                let gates = &mut *gates.lock().unwrap_or_else(PoisonError::into_inner);
                let Ok(made) = &mut gates.made else { return };
                let number =
                    gates.first.checked_add(made.len() as GateId).filter(|&own| own < GateId::MAX);
                let too_many =
                    || em_io::Error::InvalidInput("a circuit has fewer than 2^32 gates".into());
                match made
                    .push(Gate { is_sum, inputs: [*first, second] })
                    .and(number.ok_or_else(too_many))
                {
                    Ok(number) => *first = number,
                    Err(error) => gates.made = Err(error),
                }
            }
            (Self::Exact, Value::Long(long), _) => match (other.as_short(), is_sum) {
                (Some(short), true) => **long += short,
                (Some(short), false) => **long *= short,
                (None, true) => **long += &*other.to_long(),
                (None, false) => **long *= &*other.to_long(),
            },
            (Self::Exact, ..) => {
                let short =
                    std::mem::replace(own, Value::Long(other.to_long().into_owned().into()));
                self.combine(own, &short, is_sum);
            }
            _ if is_sum => *own = Value::Real(own.to_real() + other.to_real()),
            _ => *own = Value::Real(own.to_real() * other.to_real()),
        }
    }
}

impl Semiring for Arithmetic {
    type Value = Value;

    fn one(&self) -> Value {
        Value::ONE
    }

    #[inline(always)]
    fn add(&self, sum: &mut Value, term: &Value) {
        match (&mut *sum, term) {
            (_, Value::Short([0, 0])) => {}
            (Value::Short([0, 0]), _) => *sum = term.clone(),
            (Value::Real(first), Value::Real(second)) => *first = *first + *second,
            _ => match sum
                .as_short()
                .zip(term.as_short())
                .and_then(|(sum, term)| sum.checked_add(term))
            {
                Some(short) => *sum = Value::short(short),
                None => self.combine(sum, term, true),
            },
        }
    }

    #[inline(always)]
    fn multiply(&self, product: &mut Value, factor: &Value) {
        match (&mut *product, factor) {
            (Value::Short([first, 0]), Value::Short([second, 0])) => {
                *product = Value::short(u128::from(*first) * u128::from(*second));
            }
            (_, Value::Short([1, 0])) | (Value::Short([0, 0]), _) => {}
            (_, Value::Short([0, 0])) | (Value::Short([1, 0]), _) => *product = factor.clone(),
            (Value::Real(first), Value::Real(second)) => *first = *first * *second,
            _ => match product
                .as_short()
                .zip(factor.as_short())
                .and_then(|(own, other)| own.checked_mul(other))
            {
                Some(short) => *product = Value::short(short),
                None => self.combine(product, factor, false),
            },
        }
    }

    fn zero_if_growing(&self) -> Option<Value> {
        matches!(self, Self::Exact).then_some(Value::ZERO)
    }

    /// As words, and as a value beside them.
    fn value_bytes(&self) -> f64 {
        2.0 * size_of::<Value>() as f64
    }
}

/// The product of many, by halves, so that long numbers meet only a few times.
pub(super) fn product(arithmetic: &Arithmetic, factors: impl IntoIterator<Item = Value>) -> Value {
    let mut waiting = Vec::<Value>::new();
    for (count, mut factor) in (1_u64..).zip(factors) {
        let done = waiting.drain(waiting.len() - count.trailing_zeros() as usize..);
        done.rev().for_each(|other| arithmetic.multiply(&mut factor, &other));
        waiting.push(factor);
    }
    let mut all = Value::ONE;
    waiting.iter().rev().for_each(|factor| arithmetic.multiply(&mut all, factor));
    all
}
