//! A sum whose rounding errors do not add up, after Neumaier's form of Kahan's summation.

/// A sum of logarithms, any of which may be that of 0.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Sum {
    rounded: f64,
    /// What the additions have lost. It means nothing once `rounded` is infinite.
    lost: f64,
}

impl Sum {
    pub(super) fn add(&mut self, term: f64) {
        let is_small = term.abs() <= self.rounded.abs();
        let (larger, smaller) = if is_small { (self.rounded, term) } else { (term, self.rounded) };
        self.rounded = larger + smaller;
        self.lost += (larger - self.rounded) + smaller;
    }

    pub(super) fn value(self) -> f64 {
        if self.rounded.is_finite() { self.rounded + self.lost } else { self.rounded }
    }
}
