//! Bayesian networks of any size and small width, as UAI files. Their partition function is 1.

use std::io::{Result, Write};

/// The parents that each variable has among the earlier ones.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Shape {
    Chain,
    /// A random earlier one.
    Tree,
    /// The one before it in its row, and in the second row the one above it too.
    Ladder,
    Star,
}

/// A number that looks random, and is the same in every run: the high half of a Fibonacci hash.
fn scrambled(number: u64) -> u32 {
    (number.wrapping_mul(0x9e37_79b9_7f4a_7c15).rotate_left(29).wrapping_mul(0x9e37_79b9_7f4a_7c15)
        >> 32) as u32
}

impl Shape {
    /// The parents of the variable at a place, and then that itself.
    fn family(self, place: u32) -> Vec<u32> {
        let parents = match self {
            _ if place == 0 => [None, None],
            Self::Chain => [Some(place - 1), None],
            Self::Tree => [Some(scrambled(place.into()) % place), None],
            Self::Ladder => [place.checked_sub(2), (place % 2 == 1).then(|| place - 1)],
            Self::Star => [Some(0), None],
        };
        parents.into_iter().flatten().chain([place]).collect()
    }

    /// With `count` shuffled variables of two or three values.
    pub(crate) fn write_uai(self, count: u32, text: &mut dyn Write) -> Result<()> {
        /// A prime, so that multiplying by it permutes the numbers below any smaller count.
        const PRIME: u64 = 2_654_435_761;
        let variable = |place: u32| (u64::from(place) * PRIME % u64::from(count)) as u32;
        let size = |variable: u32| 2 + scrambled(variable.into()) % 2;
        writeln!(text, "BAYES\n{count}")?;
        (0..count).try_for_each(|variable| write!(text, "{} ", size(variable)))?;
        writeln!(text, "\n{count}")?;
        for family in (0..count).map(|place| self.family(place)) {
            write!(text, "{}", family.len())?;
            family.into_iter().try_for_each(|place| write!(text, " {}", variable(place)))?;
            writeln!(text)?;
        }
        let mut draws = 0;
        for place in 0..count {
            let len: u32 = self.family(place).into_iter().map(variable).map(size).product();
            let states = size(variable(place));
            write!(text, "{len}")?;
            for _ in 0..len / states {
                // In hundredths, with something left for the last state.
                let mut left = 100;
                for _ in 1..states {
                    draws += 1;
                    let share = 1 + scrambled(draws) % 49;
                    write!(text, " 0.{share:02}")?;
                    left -= share;
                }
                write!(text, " 0.{left:02}")?;
            }
            writeln!(text)?;
        }
        Ok(())
    }
}
