//! Sums of logarithms without `exp` and `ln`: a large table is kept *plain*, as numbers near 1 and a scale.
//!
//! A plain table knows its *reach*, the largest magnitude of the logarithm of an entry other than 0. A
//! bucket is multiplied as plain numbers only if its factors' reaches add up to less than a double can
//! hold. Otherwise they all become logarithms again, so nothing ever underflows.

use em_io::{Array, Context, Result};

use super::{Factor, Reals, Walk, factors::for_each_mut, factors_in};

/// A double reaches to about 708.
const MOST_REACH: f64 = 600.0;
/// A smaller bucket does not pay for turning its factors round. A tuning choice.
const LEAST_PRODUCTS: usize = 256;

/// The least entry above `zero`, and the largest. Without any, both are `one`.
fn extremes(table: &[f64], zero: f64, one: f64) -> [f64; 2] {
    // Independent lanes let the processor compare several at a time.
    let (mut least, mut most) = ([f64::INFINITY; 8], [zero; 8]);
    let mut take = |lane: usize, entry: f64| {
        let counted = if entry > zero { entry } else { f64::INFINITY };
        least[lane] = if counted < least[lane] { counted } else { least[lane] };
        most[lane] = if entry > most[lane] { entry } else { most[lane] };
    };
    let (chunks, rest) = table.as_chunks::<8>();
    chunks.iter().for_each(|chunk| (0..8).for_each(|lane| take(lane, chunk[lane])));
    rest.iter().for_each(|&entry| take(0, entry));
    let most = most.into_iter().fold(zero, f64::max);
    if most > zero { [least.into_iter().fold(most, f64::min), most] } else { [one; 2] }
}

/// The scale to take out of logarithms between these two, and the reach that this leaves.
fn centred([least, most]: [f64; 2]) -> (f64, f64) {
    let scale = ((least + most) / 2.0).round();
    (scale, (most - least) / 2.0 + 1.0)
}

/// Makes the factors with these ascending numbers all plain, or all logarithms. True if they are plain.
pub(super) fn unify(list: &mut [u64], numbers: &[u32], walk: &Walk) -> bool {
    let of_logarithms = |table: &[f64]| centred(extremes(table, f64::NEG_INFINITY, 0.0));
    let reach = |factor: Factor<'_>| match factor.is_plain() {
        true => factor.reach(),
        false => of_logarithms(bytemuck::cast_slice(factor.table())).1,
    };
    let is_taken = |(number, _): &(u32, _)| numbers.binary_search(number).is_ok();
    let is_plain = walk.len() > 1
        && walk.len() * walk.values >= LEAST_PRODUCTS
        && (0..)
            .zip(factors_in(list))
            .filter(is_taken)
            .map(|(_, factor)| reach(factor))
            .sum::<f64>()
            < MOST_REACH;
    for_each_mut(list, numbers, |[scale, reach], table| {
        if is_plain && *reach == 0.0 {
            let shift;
            (shift, *reach) = of_logarithms(table);
            table.iter_mut().for_each(|entry| *entry = (*entry - shift).exp());
            *scale += shift;
        } else if !is_plain && *reach > 0.0 {
            table.iter_mut().for_each(|entry| *entry = entry.ln());
            *reach = 0.0;
        }
    });
    is_plain
}

/// The result of plain factors, with the scale that was taken out of it, and its reach.
pub(super) fn product(
    ctx: &Context,
    walk: &Walk,
    factors: &[Factor<'_>],
) -> Result<(Array<f64>, [f64; 2])> {
    /// A smaller scale is not worth a pass over the table.
    const HARMLESS: f64 = 16.0;
    let tables = Vec::from_iter(factors.iter().map(|factor| bytemuck::cast_slice(factor.table())));
    let mut result = walk.product(ctx, &Reals, &tables)?;
    let (scale, reach) = centred(extremes(&result, 0.0, 1.0).map(f64::ln));
    if scale.abs() <= HARMLESS {
        return Ok((result, [0.0, reach + scale.abs()]));
    }
    let factor = (-scale).exp();
    result.iter_mut().for_each(|entry| *entry *= factor);
    Ok((result, [scale, reach]))
}
