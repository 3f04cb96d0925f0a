use std::{
    fmt::Debug,
    ops::{Deref, DerefMut},
};

use quickcheck::{Arbitrary, Gen, QuickCheck};

/// A source of randomness as a property's argument. A failure prints its seed.
#[derive(Clone, Debug)]
pub struct Rng(fastrand::Rng);

impl Rng {
    /// A generator with a fixed seed.
    pub fn with_seed(seed: u64) -> Self {
        Self(fastrand::Rng::with_seed(seed))
    }

    /// The numbers below `len`, in random order.
    pub fn permutation(&mut self, len: usize) -> Vec<u32> {
        let mut numbers: Vec<u32> = (0..len as u32).collect();
        self.shuffle(&mut numbers);
        numbers
    }
}

impl Arbitrary for Rng {
    fn arbitrary(generator: &mut Gen) -> Self {
        // One draw alone would often be 0, 1 or the maximum, which quickcheck favours.
        Self::with_seed(
            (0..4).fold(0_u64, |seed, _| seed.rotate_left(17) ^ u64::arbitrary(generator)),
        )
    }
}

impl Deref for Rng {
    type Target = fastrand::Rng;

    fn deref(&self) -> &fastrand::Rng {
        &self.0
    }
}

impl DerefMut for Rng {
    fn deref_mut(&mut self) -> &mut fastrand::Rng {
        &mut self.0
    }
}

pub(crate) fn setting(name: &str) -> u64 {
    std::env::var(name).map_or(1, |text| text.parse().expect("a number"))
}

/// Checks a property on 100 cases.
pub fn check<A: Arbitrary + Debug, B: Arbitrary + Debug, E: Debug + 'static>(
    property: fn(A, B) -> Result<(), E>,
) {
    check_cases(100, property);
}

/// Checks a property on the same cases every time, unless `BAGPIPE_TEST_SEED` picks others.
/// `BAGPIPE_TEST_SCALE` multiplies their number.
pub fn check_cases<A: Arbitrary + Debug, B: Arbitrary + Debug, E: Debug + 'static>(
    cases: u64,
    property: fn(A, B) -> Result<(), E>,
) {
    let cases = cases * setting("BAGPIPE_TEST_SCALE");
    let generator = Gen::from_size_and_seed(100, setting("BAGPIPE_TEST_SEED"));
    QuickCheck::new().rng(generator).tests(cases).max_tests(cases).quickcheck(property);
}
