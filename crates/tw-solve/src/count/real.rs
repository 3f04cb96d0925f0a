//! Floating-point numbers whose exponent has 64 bits.

use std::{
    f64::consts::LOG10_2,
    fmt,
    ops::{Add, Mul},
};

use bytemuck::{Pod, Zeroable};

const FRACTION_BITS: u32 = f64::MANTISSA_DIGITS - 1;
const BIAS: i64 = f64::MAX_EXP as i64 - 1;
const EXPONENT_MASK: u64 = 0x7ff << FRACTION_BITS;

/// A number with the precision of a double, which neither overflows nor underflows.
///
/// ```
/// let tiny = tw_solve::Real::decimal(2.5, -400);
/// assert_eq!((tiny * tiny).to_string(), "6.25e-800");
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Pod, Zeroable)]
#[repr(C)]
pub struct Real {
    /// Its magnitude is from 1 to below 2, or both are 0.
    pub(super) mantissa: f64,
    pub(super) exponent: i64,
}

/// For an exponent that a normal double has.
fn power_of_two(exponent: i64) -> f64 {
    f64::from_bits(((exponent + BIAS) as u64) << FRACTION_BITS)
}

impl Real {
    pub(super) const ZERO: Self = Self { mantissa: 0.0, exponent: 0 };
    pub(super) const ONE: Self = Self { mantissa: 1.0, exponent: 0 };

    /// A normal double or 0, times 2 to a power.
    #[inline(always)]
    pub(super) fn scaled(value: f64, exponent: i64) -> Self {
        if value == 0.0 {
            return Self::ZERO;
        }
        let own = ((value.to_bits() & EXPONENT_MASK) >> FRACTION_BITS) as i64 - BIAS;
        let mantissa = f64::from_bits(value.to_bits() & !EXPONENT_MASK | 1_f64.to_bits());
        Self { mantissa, exponent: exponent + own }
    }

    /// A double times 10 to a power. One that is not finite stays so, and is refused as a weight.
    pub fn decimal(value: f64, power: i64) -> Self {
        let mut result = match () {
            () if !value.is_finite() => return Self { mantissa: value, exponent: 0 },
            () if value.is_subnormal() => Self::scaled(value * power_of_two(64), -64),
            () => Self::scaled(value, 0),
        };
        // Up to 10^22 the squares are exact, which those of a tenth would not be.
        let (mut whole, mut square, mut rest) =
            (Self::ONE, Self::scaled(10.0, 0), power.unsigned_abs());
        while rest > 0 {
            whole = if rest & 1 == 1 { whole * square } else { whole };
            (square, rest) = (square * square, rest / 2);
        }
        result = if power < 0 { result.over(whole) } else { result * whole };
        result
    }

    /// The divisor is not 0.
    pub(super) fn over(self, divisor: Self) -> Self {
        Self::scaled(self.mantissa / divisor.mantissa, self.exponent - divisor.exponent)
    }

    /// The nearest double, which may be 0 or infinite.
    pub fn to_f64(self) -> f64 {
        let half = (self.exponent / 2).clamp(1 - BIAS, BIAS - 1);
        self.mantissa
            * power_of_two(half)
            * power_of_two((self.exponent - half).clamp(1 - BIAS, BIAS))
    }

    /// The logarithm of its magnitude.
    pub fn log10(self) -> f64 {
        match self.to_f64().abs() {
            near if near.is_normal() => near.log10(),
            _ => self.mantissa.abs().log10() + self.exponent as f64 * LOG10_2,
        }
    }
}

impl From<f64> for Real {
    fn from(value: f64) -> Self {
        Self::decimal(value, 0)
    }
}

impl Mul for Real {
    type Output = Self;

    #[inline(always)]
    fn mul(self, factor: Self) -> Self {
        Self::scaled(self.mantissa * factor.mantissa, self.exponent + factor.exponent)
    }
}

impl Add for Real {
    type Output = Self;

    #[inline(always)]
    fn add(self, term: Self) -> Self {
        if self.mantissa == 0.0 || term.mantissa == 0.0 {
            return if self.mantissa == 0.0 { term } else { self };
        }
        let (large, small) =
            if self.exponent < term.exponent { (term, self) } else { (self, term) };
        let shift = power_of_two((small.exponent - large.exponent).max(-100));
        Self::scaled(large.mantissa + small.mantissa * shift, large.exponent)
    }
}

/// As `1.25e-800`, to 15 digits.
impl fmt::Display for Real {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let is_double =
            self.mantissa == 0.0 || self.to_f64().is_normal() || !self.mantissa.is_finite();
        let power = if is_double { 0 } else { self.log10() as i64 };
        let text = format!("{:.14e}", self.over(Self::decimal(1.0, power)).to_f64());
        let (digits, own) = text.split_once('e').unwrap_or((&text, "0"));
        let digits = digits.trim_end_matches('0').trim_end_matches('.');
        formatter.pad(&format!("{digits}e{:+03}", power + own.parse().unwrap_or(0)))
    }
}
