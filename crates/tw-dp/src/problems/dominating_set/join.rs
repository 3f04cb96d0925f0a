//! In a join, each vertex that has to be dominated is left to one side or the other.
//!
//! There are three ways to find the best split. A side that is a [`Leaf`] is absorbed in one pass.
//! Otherwise all splits are tried: at most 3^(b-c) 4^c of them, for a bag of b of which both
//! sides can dominate c. If c is large and there are no weights, [`cover_product`] takes O(3^b b²)
//! time.

use bytemuck::{Pod, Zeroable};
use em_io::{Array, Context, Result};

use super::{
    digits::{DOMINATED, FREE, IMPOSSIBLE, digit, power, settle},
    leaf::{Leaf, absorb, undo_absorb},
    origin::recorded,
};
use crate::engine::{Tables, positions};

/// A trace's first word says what follows. Here it is both input tables, in which undoing searches.
const INPUTS: u32 = 0;
/// What each side can dominate, and for each row the choice among what both can: a byte or a word.
const BYTES: u32 = 1;
const WORDS: u32 = 2;
/// Which side was a leaf, its neighbours, and a bit for each row.
const LEAF: u32 = 3;
/// The words before a trace's choices, unless it has the inputs.
const HEAD: usize = 3;

/// Some digits of a result and of the two rows that it may come from.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Split {
    result: u32,
    top: u32,
    other: u32,
    /// Of the positions that both can dominate, those that the top does.
    choice: u32,
}

/// The positions that some row can dominate. If one can, so can the row that asks for nothing else.
fn dominable(table: &[i64], size: usize) -> u64 {
    let all_free = (table.len() - 1) / 2;
    (0..size)
        .map(|position| u64::from(table[all_free + power(position)] < IMPOSSIBLE) << position)
        .sum()
}

/// The splits that the two sides are able to serve, of the lower and the upper half of the positions.
fn splits(scratch: &mut Array<u32>, size: usize, able: [u64; 2]) -> Result<[&[Split]; 2]> {
    let places = [0..size.div_ceil(2), size.div_ceil(2)..size];
    let both = able[0] & able[1];
    let ways = |position: usize| {
        let served = [[DOMINATED, DOMINATED, FREE], [DOMINATED, FREE, DOMINATED]];
        let served = served.into_iter().zip(able).filter(move |way| way.1 >> position & 1 == 1);
        [[FREE; 3]].into_iter().chain(served.map(|way| way.0))
    };
    let lens: [usize; 2] =
        places.clone().map(|half| half.map(|position| 1 + ways(position).count()).product());
    scratch.resize(size_of::<Split>() / 4 * (lens[0] + lens[1]), 0)?;
    let (low, high) = bytemuck::cast_slice_mut::<_, Split>(scratch).split_at_mut(lens[0]);
    for (all, half) in [&mut *low, &mut *high].into_iter().zip(places) {
        all[0] = Split::zeroed();
        let mut len = 1;
        for position in half {
            let (known, new) = all.split_at_mut(len);
            let bit =
                ((both >> position & 1) as u32) << (both & ((1 << position) - 1)).count_ones();
            for (digits, new) in ways(position).zip(new.chunks_mut(known.len())) {
                let choice = if digits[1] == DOMINATED { bit } else { 0 };
                let [result, top, other] = digits.map(|digit| (digit * power(position)) as u32);
                for (new, known) in new.iter_mut().zip(&*known) {
                    *new = Split {
                        result: known.result + result,
                        top: known.top + top,
                        other: known.other + other,
                        choice: known.choice | choice,
                    };
                }
                len += known.len();
            }
        }
    }
    Ok([low, high])
}

pub(super) fn join(tables: &mut Tables<i64>, size: usize, fast_from: u32) -> Result<()> {
    let Tables { top, other, spare, trace, index } = tables;
    for side in 0..2 {
        if let Some(Leaf { neighbours, weight: Some(weight) }) = Leaf::of([&*top, &*other][side]) {
            if side == 0 {
                std::mem::swap(top, other);
            }
            Leaf::spell_out(top, size)?;
            trace.extend([LEAF, side as u32, neighbours as u32])?;
            return absorb(top, size, neighbours, weight, index, trace);
        }
    }
    Leaf::spell_out(top, size)?;
    Leaf::spell_out(other, size)?;
    debug_assert_eq!(top.len(), other.len());
    let able = [dominable(top, size), dominable(other, size)];
    let ctx = &top.context().clone();
    spare.clear();
    spare.resize(top.len(), IMPOSSIBLE)?;
    let contested = (able[0] & able[1]).count_ones();
    if contested >= fast_from {
        trace.push(INPUTS)?;
        trace.extend(top.iter().chain(&*other).map(|&cost| cost.min(u32::MAX.into()) as u32))?;
        cover_product(ctx, [top, other], spare, size)?;
    } else {
        let halves = splits(index, size, able)?;
        let fits_bytes = contested <= u8::BITS;
        trace.extend([if fits_bytes { BYTES } else { WORDS }, able[0] as u32, able[1] as u32])?;
        trace.resize(HEAD + if fits_bytes { top.len().div_ceil(4) } else { top.len() }, 0)?;
        match &mut trace[HEAD..] {
            choices if fits_bytes => try_splits(
                halves,
                [top, other],
                spare,
                bytemuck::cast_slice_mut(choices),
                |choice| choice as u8,
            ),
            choices => try_splits(halves, [top, other], spare, choices, |choice| choice),
        }
    }
    std::mem::swap(top, spare);
    Ok(())
}

#[inline(always)]
fn try_splits<C: Copy>(
    [low, high]: [&[Split]; 2],
    [top, other]: [&[i64]; 2],
    results: &mut [i64],
    choices: &mut [C],
    pack: impl Fn(u32) -> C,
) {
    for high in high {
        let top = &top[high.top as usize..];
        let other = &other[high.other as usize..];
        let results = &mut results[high.result as usize..];
        let choices = &mut choices[high.result as usize..];
        // A block's first row chooses all of the low positions, so it is impossible only if all are.
        if top[0].max(other[0]) >= IMPOSSIBLE {
            continue;
        }
        for low in low {
            let cost = settle(top[low.top as usize] + other[low.other as usize]);
            let row = low.result as usize;
            choices[row] = std::hint::select_unpredictable(
                cost < results[row],
                pack(high.choice | low.choice),
                choices[row],
            );
            results[row] = results[row].min(cost);
        }
    }
}

/// The fast join (van Rooij, Bodlaender and Rossmanith), for unit weights.
///
/// For a fixed set of chosen vertices, dominating r others costs at most r more. So a row is a
/// polynomial of degree r, and the splits are counted by a zeta transform, products and its inverse.
fn cover_product(
    ctx: &Context,
    inputs: [&[i64]; 2],
    result: &mut [i64],
    size: usize,
) -> Result<()> {
    let mut rows = Array::new(ctx);
    let mut counts = [Array::<u32>::new(ctx), Array::new(ctx)];
    for unchosen in 0..1_u64 << size {
        rows.clear();
        rows.push(positions(unchosen).map(power).sum::<usize>())?;
        for position in positions(unchosen) {
            (0..rows.len()).try_for_each(|index| rows.push(rows[index] + power(position)))?;
        }
        let terms = unchosen.count_ones() as usize + 1;
        let least = inputs.map(|table| table[rows[0]]);
        for ((counts, table), least) in counts.iter_mut().zip(inputs).zip(least) {
            counts.clear();
            counts.resize(rows.len() * terms, 0)?;
            for (polynomial, &row) in counts.chunks_mut(terms).zip(&rows) {
                if let Some(term) = polynomial.get_mut((table[row] - least) as usize) {
                    *term = 1;
                }
            }
            transform(counts, terms, u32::wrapping_add);
        }
        let [first, second] = &mut counts;
        for (first, second) in first.chunks_mut(terms).zip(second.chunks(terms)) {
            for degree in (0..terms).rev() {
                let products = first[..=degree].iter().zip(second[..=degree].iter().rev());
                first[degree] =
                    products.fold(0, |sum: u32, (a, b)| sum.wrapping_add(a.wrapping_mul(*b)));
            }
        }
        transform(first, terms, u32::wrapping_sub);
        for (polynomial, &row) in first.chunks(terms).zip(&rows) {
            let lowest = polynomial.iter().position(|&count| count != 0);
            result[row] = lowest.map_or(IMPOSSIBLE, |more| least[0] + least[1] + more as i64);
        }
    }
    Ok(())
}

/// Adds to each set's polynomial those of its subsets, or takes them away again.
#[inline(always)]
fn transform(counts: &mut [u32], terms: usize, combine: impl Fn(u32, u32) -> u32) {
    let mut half = terms;
    while half < counts.len() {
        for pair in counts.chunks_mut(2 * half) {
            let (without, with) = pair.split_at_mut(half);
            with.iter_mut()
                .zip(without)
                .for_each(|(with, without)| *with = combine(*with, *without));
        }
        half *= 2;
    }
}

/// The rows of the top and the other table that `row` was made of.
pub(super) fn undo(size: usize, trace: &[u32], row: usize) -> [usize; 2] {
    if trace[0] == LEAF {
        let mut rows = undo_absorb(size, trace[2].into(), recorded(&trace[HEAD..], row), row);
        rows.rotate_left(trace[1] as usize);
        return rows;
    }
    let dominated: u64 =
        (0..size).map(|position| u64::from(digit(row, position) == DOMINATED) << position).sum();
    let units = |set: u64| positions(set).map(power).sum::<usize>();
    let relaxed = row - units(dominated);
    if trace[0] != INPUTS {
        let by_top = u64::from(trace[1]);
        let by_other = u64::from(trace[2]);
        let choice = match trace[0] {
            BYTES => bytemuck::cast_slice::<_, u8>(&trace[HEAD..])[row].into(),
            _ => trace[HEAD + row],
        };
        let chosen = positions(by_top & by_other)
            .enumerate()
            .map(|(bit, position)| u64::from(choice >> bit & 1) << position);
        let served = units(dominated & (!by_other | chosen.sum::<u64>()));
        return [relaxed + served, row - served];
    }
    let (top, other) = trace[1..].split_at(power(size));
    let subsets = std::iter::successors(Some(dominated), |&set| {
        set.checked_sub(1).map(|less| less & dominated)
    });
    let pairs = subsets.map(|set| [relaxed + units(set), row - units(set)]);
    pairs.min_by_key(|&[a, b]| u64::from(top[a]) + u64::from(other[b])).unwrap_or([row; 2])
}
