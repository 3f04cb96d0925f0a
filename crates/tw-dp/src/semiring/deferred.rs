//! Long numbers in a long pass.
//!
//! An exact count grows by a bit or so with each vertex, so each step would take time in proportion to all before it.
//! A table of long numbers is therefore set aside, and a unit matrix takes its place, with one more axis that says which
//! of them is meant. The pass turns that into a transfer matrix of short numbers. Only when those have outgrown two words
//! are the long ones multiplied by it. A list has at most one such factor, whose scale is the key of its long numbers.

use std::{
    collections::HashMap,
    sync::{
        Mutex, PoisonError,
        atomic::{AtomicU64, Ordering},
    },
};

use em_graph::NO_VERTEX;
use em_io::{Array, Context, Reservation, Result, if_affordable};

use super::{Axis, Factor, Semiring, Storable, Walk, factors, factors_in};

/// A transfer matrix has so many words for each entry at most.
const SHORT_WORDS: usize = 2;
/// A step on a short number takes about as long as one on so many words of a long one.
const WORDS_PER_STEP: usize = 16;

struct LongNumbers<V> {
    values: Array<V>,
    words: usize,
    _paid: Reservation,
}

pub(super) struct Deferred<V> {
    ctx: Context,
    zero: V,
    aside: Mutex<HashMap<u64, LongNumbers<V>>>,
    next_key: AtomicU64,
}

fn is_transfer(factor: Factor<'_>) -> bool {
    factor.axes().next_back().is_some_and(|axis| axis.vertex == NO_VERTEX)
}

fn entry_count(factor: Factor<'_>) -> usize {
    factor.axes().map(|axis| axis.size).product()
}

impl<V: Storable> Deferred<V> {
    pub(super) fn new(ctx: &Context, zero: V) -> Self {
        Self { ctx: ctx.clone(), zero, aside: Mutex::default(), next_key: 0.into() }
    }

    pub(super) fn is_in(list: &[u64]) -> bool {
        factors_in(list).any(is_transfer)
    }

    /// Puts the unit matrix for a table at the end of the list; or the table itself, if memory is short.
    fn set_aside(
        &self,
        list: &mut Array<u64>,
        axes: &[Axis],
        one: &V,
        (values, words): (&[V], usize),
    ) -> Result<()> {
        let paid = self.ctx.reserve(words * size_of::<u64>());
        let both = paid.and_then(|paid| Ok((paid, Array::from_slice(&self.ctx, values)?)));
        let Some((_paid, values)) = if_affordable(both)? else {
            return factors::push(list, axes.iter().copied(), values, [0.0; 2]);
        };
        let size = values.len();
        let key = self.next_key.fetch_add(1, Ordering::Relaxed);
        self.aside
            .lock()
            .unwrap_or_else(PoisonError::into_inner)
            .insert(key, LongNumbers { values, words, _paid });
        let entry = |at: usize| if at / size == at % size { one } else { &self.zero }.clone();
        let unit = Array::collect(list.context(), (0..size * size).map(entry))?;
        let axes = axes.iter().copied().chain([Axis { vertex: NO_VERTEX, size }]);
        factors::push(list, axes, &unit, [key as f64, 0.0])
    }

    /// Multiplies the list's transfer matrix by its long numbers. With `goes_on`, the result is set aside in turn.
    pub(super) fn apply(
        &self,
        semiring: &impl Semiring<Value = V>,
        list: &mut Array<u64>,
        goes_on: bool,
    ) -> Result<()> {
        let Some((number, matrix)) =
            (0..).zip(factors_in(list)).find(|&(_, factor)| is_transfer(factor))
        else {
            return Ok(());
        };
        let long = self
            .aside
            .lock()
            .unwrap_or_else(PoisonError::into_inner)
            .remove(&(matrix.scale() as u64));
        let long = long.expect("a transfer matrix is used once");
        let (ctx, axes) = (list.context(), Vec::from_iter(matrix.axes()));
        let own = axes[axes.len() - 1];
        let walk = Walk::over(
            axes.clone(),
            [axes.into_iter(), vec![own].into_iter()].into_iter(),
            Some(own),
        );
        let words = (walk.len() * long.words + matrix.table().len()) / own.size;
        // The sums, and a block of their terms.
        let _paid = ctx.reserve(2 * words * size_of::<u64>())?;
        let values = walk.product(ctx, semiring, &[&V::load(matrix.table()), &long.values])?;
        drop(long);
        factors::remove(list, &[number]);
        match goes_on && Self::is_long(values.len(), words) {
            true => self.set_aside(list, &walk.axes, &semiring.one(), (&values, words)),
            false => factors::push(list, walk.axes.iter().copied(), &values, [0.0; 2]),
        }
    }

    /// Whether steps on a table take longer than on its unit matrix.
    fn is_long(entries: usize, words: usize) -> bool {
        words / entries >= WORDS_PER_STEP * entries
    }

    /// Looks at the last factor of a list, which has just been made.
    pub(super) fn settle(
        &self,
        semiring: &impl Semiring<Value = V>,
        list: &mut Array<u64>,
    ) -> Result<()> {
        let Some((number, last)) = (0..).zip(factors_in(list)).last() else { return Ok(()) };
        let (entries, words) = (entry_count(last), last.table().len());
        if is_transfer(last) && words > SHORT_WORDS * entries {
            self.apply(semiring, list, true)
        } else if Self::is_long(entries, words) && !Self::is_in(list) {
            let (axes, values) = (Vec::from_iter(last.axes()), V::load(last.table()).into_owned());
            factors::remove(list, &[number]);
            self.set_aside(list, &axes, &semiring.one(), (&values, words))
        } else {
            Ok(())
        }
    }
}
