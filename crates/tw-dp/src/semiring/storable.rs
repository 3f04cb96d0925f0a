//! Values as words, which is how tables wait and spill.

use std::borrow::Cow;

use em_io::{Array, Result};
use num_bigint::BigUint;

/// A semiring's value. An array of words serves for any of a fixed size.
pub trait Storable: Clone + Send + Sync {
    /// Appends some values to `words`.
    fn store(values: &[Self], words: &mut Array<u64>) -> Result<()>;

    /// The values of what one call of [`store`](Self::store) appended.
    fn load(words: &[u64]) -> Cow<'_, [Self]>;
}

macro_rules! as_they_are {
    ([$($parameters:tt)*] $value:ty) => {
        impl<$($parameters)*> Storable for $value {
            fn store(values: &[Self], words: &mut Array<u64>) -> Result<()> {
                words.extend_from_slice(bytemuck::cast_slice(values))
            }

            fn load(words: &[u64]) -> Cow<'_, [Self]> {
                Cow::Borrowed(bytemuck::cast_slice(words))
            }
        }
    };
}
as_they_are!([] f64);
as_they_are!([const N: usize] [f64; N]);
as_they_are!([] i64);
as_they_are!([const N: usize] [i64; N]);
as_they_are!([] u64);
as_they_are!([const N: usize] [u64; N]);

/// Each number is its length, and then its digits.
impl Storable for BigUint {
    fn store(values: &[Self], words: &mut Array<u64>) -> Result<()> {
        values.iter().try_for_each(|value| {
            words.push(value.iter_u64_digits().len() as u64)?;
            words.extend(value.iter_u64_digits())
        })
    }

    fn load(mut words: &[u64]) -> Cow<'_, [Self]> {
        let next = || {
            let len = *words.split_off_first()?;
            let digits = words.split_off(..len as usize)?;
            Some(Self::new(
                digits.iter().flat_map(|&digit| [digit as u32, (digit >> 32) as u32]).collect(),
            ))
        };
        std::iter::from_fn(next).collect()
    }
}
