//! A table's entries, which may lie beyond the range of a double, and the sums of its rows.

use std::f64::consts::LN_10;

/// A number of at least 0.
#[derive(Clone, Copy, Debug)]
pub(super) struct Entry {
    /// The nearest double, which may be 0 or infinite.
    pub(super) value: f64,
    /// The natural logarithm if `value` has lost digits of it, and otherwise 0.
    ln: f64,
}

/// The natural logarithm of a decimal that is not negative, from its digits. `None` for `inf` and `nan`.
fn ln_of_digits(text: &str) -> Option<f64> {
    /// A double has no more.
    const DIGITS: usize = 18;
    let (mantissa, exponent) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
    let mantissa = mantissa.strip_prefix('+').unwrap_or(mantissa);
    let (whole, decimals) = mantissa.split_once('.').unwrap_or((mantissa, ""));
    let digits = || whole.chars().chain(decimals.chars());
    let zeros = digits().take_while(|&digit| digit == '0').count();
    let leading = String::from_iter(digits().skip(zeros).take(DIGITS));
    let fraction: f64 = format!("0.{leading}").parse().ok()?;
    let power = exponent.parse::<f64>().ok()? + whole.len() as f64 - zeros as f64;
    Some(fraction.ln() + power * LN_10).filter(|ln| ln.is_finite())
}

impl Entry {
    /// Stands for an entry that the file has not given yet.
    pub(super) const MISSING: Self = Self { value: f64::NAN, ln: 0.0 };

    pub(super) fn parse(text: &str) -> Option<Self> {
        let value: f64 = text.parse().ok()?;
        if value > 0.0 && value.is_normal() {
            return Some(Self { value, ln: 0.0 });
        }
        let mut mantissa = text.bytes().take_while(|byte| !b"eE".contains(byte));
        if mantissa.all(|byte| b"+-.0".contains(&byte)) {
            return Some(Self { value: 0.0, ln: 0.0 });
        }
        ln_of_digits(text).map(|ln| Self { value, ln })
    }

    /// From a natural logarithm, which may be `-inf`.
    pub(super) fn parse_logarithm(text: &str) -> Option<Self> {
        let ln = text.parse().ok().filter(|&ln| ln < f64::INFINITY)?;
        let value = f64::exp(ln);
        Some(Self { value, ln: if value.is_normal() || ln.is_infinite() { 0.0 } else { ln } })
    }

    pub(super) fn is_missing(self) -> bool {
        self.value.is_nan()
    }

    pub(super) fn ln(self) -> f64 {
        self.lost_ln().unwrap_or_else(|| self.value.ln())
    }

    /// The natural logarithm, if it cannot be had from the value.
    pub(super) fn lost_ln(self) -> Option<f64> {
        (self.ln != 0.0).then_some(self.ln)
    }
}

/// How the states of a conditional table's own variable, its child, run through the entries.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Child {
    Fastest,
    Slowest,
}

impl Child {
    /// Where a row of a table has a state, among so many of each.
    pub(super) fn place(self, [row, rows]: [usize; 2], [state, states]: [usize; 2]) -> usize {
        match self {
            Self::Fastest => row * states + state,
            Self::Slowest => state * rows + row,
        }
    }

    /// Of the sums of a table's rows, the one furthest from 1.
    pub(super) fn worst_sum<T>(self, table: &[T], states: usize, value: fn(&T) -> f64) -> f64 {
        let rows = table.len() / states;
        let entry = |row, state| value(&table[self.place([row, rows], [state, states])]);
        let sums = (0..rows).map(|row| (0..states).map(|state| entry(row, state)).sum());
        sums.fold(1.0, worse)
    }
}

/// The sum that is further from 1.
pub(super) fn worse(first: f64, second: f64) -> f64 {
    if (second - 1.0).abs() > (first - 1.0).abs() { second } else { first }
}

/// Whether the worst sums in two layouts show that the file has the `other` one.
pub(super) fn is_other_layout(usual: f64, other: f64) -> bool {
    /// What pgmpy allows, which is enough for entries of three decimals.
    const ROUNDING: f64 = 0.01;
    /// The usual layout has to fit this many times worse.
    const MARGIN: f64 = 10.0;
    let [usual_miss, other_miss] = [usual, other].map(|sum| (sum - 1.0).abs());
    let is_off = crate::Note::of_row_sum("", usual).is_some();
    is_off && other_miss <= ROUNDING && MARGIN * other_miss < usual_miss
}
