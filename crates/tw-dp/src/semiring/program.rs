//! Bucket elimination as a program of the engine. A table is a list of factors.
//!
//! A forget *combines* the factors that have its vertex: it multiplies them, sums the vertex out, and
//! puts the result at the end of the list. A join puts two lists together. A list that has grown to
//! twice the size of its product is combined as a whole, so none outgrows its bag.
//!
//! Logarithms grow along a pass, and so would their rounding errors. A result is therefore brought
//! back near 0 by subtracting a whole number, its scale. Scales add up without any error.

use std::borrow::Cow;

use em_io::{Array, Error, Result, VarStream};

use super::{
    Axis, Factor, Factors, Leaving, LogMax, LogSum, Semiring, Storable, TableSizes, Walk,
    deferred::Deferred, factors, factors_in, scaled,
};
use crate::engine::{Forget, Program, Tables, Widen};

/// The engine's log has room for no more vertices of a bag.
pub(crate) const LARGEST_BAG: u32 = 40;

/// Where a forget gets the factors of its vertex.
#[derive(Clone, Copy)]
pub(crate) enum Supply<'a, V> {
    Offered(&'a dyn Factors<V>),
    Attached {
        /// For each vertex in the order of elimination, its axis and then its list of factors.
        buckets: &'a VarStream<u64>,
        /// The entries of the largest of those factors.
        largest: u64,
    },
}

pub(crate) struct Buckets<'a, S: Semiring> {
    semiring: &'a S,
    supply: Supply<'a, S::Value>,
    sizes: &'a TableSizes,
    /// Whether what is combined goes into the log, for a pass down.
    is_traced: bool,
    /// Takes a scale out of a result, and returns it.
    rescale: fn(&mut [S::Value]) -> f64,
    plain_product: Option<PlainProduct<S::Value>>,
    deferred: Option<Deferred<S::Value>>,
}

/// [`scaled::product`], for the semiring that has plain tables.
type PlainProduct<V> = fn(&em_io::Context, &Walk, &[Factor<'_>]) -> Result<(Array<V>, [f64; 2])>;

/// The trace of a forget or a join.
pub(crate) struct Combined<'a> {
    /// The factors that a forget added at the end of the list, or those of a join's top table.
    pub(crate) count: usize,
    /// The values of a forgotten vertex.
    pub(crate) values: u32,
    /// The numbers in the list of those that were combined.
    pub(crate) numbers: &'a [u32],
    /// Their words, in halves.
    halves: &'a [u32],
}

impl<'a> Combined<'a> {
    pub(crate) fn of(trace: &'a [u32]) -> Self {
        let (numbers, halves) = trace[3..].split_at(trace[2] as usize);
        Self { count: trace[0] as usize, values: trace[1], numbers, halves }
    }

    /// Copies the combined factors to where their words are aligned.
    pub(crate) fn load(&self, list: &mut Array<u64>) -> Result<()> {
        list.clear();
        list.reserve_exact(self.halves.len() / 2)?;
        list.extend(self.halves.as_chunks::<2>().0.iter().map(|&halves| bytemuck::cast(halves)))
    }
}

/// Takes a scale out of a table of logarithms whose largest is further than `harmless` from 0.
fn take_scale(table: &mut [f64], harmless: f64) -> f64 {
    let most = table.iter().copied().fold(f64::NEG_INFINITY, f64::max);
    if most.abs() <= harmless || most.is_infinite() {
        return 0.0;
    }
    let scale = most.round();
    table.iter_mut().for_each(|entry| *entry -= scale);
    scale
}

/// A semiring whose values are logarithms.
pub(crate) trait Logarithmic: Semiring<Value = f64> {
    /// Up to this magnitude, no scale is taken out of a table.
    const HARMLESS: f64;
    const PLAIN_PRODUCT: Option<PlainProduct<f64>> = None;
}

impl Logarithmic for LogSum {
    /// Such a logarithm is rounded by under 2e-15, which is then the relative error of a probability.
    const HARMLESS: f64 = 16.0;
    const PLAIN_PRODUCT: Option<PlainProduct<f64>> = Some(scaled::product);
}

impl Logarithmic for LogMax {
    /// Rounding decides among equal products. Most models stay below this, so scales do not sway that.
    const HARMLESS: f64 = 4096.0;
}

impl<'a, S: Logarithmic> Buckets<'a, S> {
    pub(crate) fn of_logarithms(
        semiring: &'a S,
        supply: Supply<'a, f64>,
        sizes: &'a TableSizes,
        is_traced: bool,
    ) -> Self {
        let rescale = |table: &mut [f64]| take_scale(table, S::HARMLESS);
        Self {
            semiring,
            supply,
            sizes,
            is_traced,
            rescale,
            plain_product: S::PLAIN_PRODUCT,
            deferred: None,
        }
    }

    /// The logarithm of the product of the root's factors, with their scales.
    pub(crate) fn logarithm_of(&self, root: &[u64]) -> f64 {
        self.value_of(root) + factors_in(root).map(Factor::scale).sum::<f64>()
    }
}

/// Adds the factors of a forget's attachment to a list. Returns the vertex's axis, and their number.
fn take_attached(forget: Forget<'_>, list: &mut Array<u64>) -> Result<(Axis, u32)> {
    let invalid = || Error::InvalidInput("the decomposition is not one of the model".into());
    let (&own, attached) = forget.attachment.split_first().ok_or_else(invalid)?;
    let own = Axis::of_word(own);
    let is_in_bag =
        |axis: Axis| axis == own || forget.others.binary_search(&axis.vertex.into()).is_ok();
    if own.vertex != forget.vertex || !factors_in(attached).flat_map(Factor::axes).all(is_in_bag) {
        return Err(invalid());
    }
    list.extend_from_slice(attached)?;
    Ok((own, factors_in(attached).count() as u32))
}

impl<'a, S: Semiring> Buckets<'a, S> {
    pub(crate) fn new(
        ctx: &em_io::Context,
        semiring: &'a S,
        supply: Supply<'a, S::Value>,
        sizes: &'a TableSizes,
    ) -> Self {
        let deferred = semiring.zero_if_growing().map(|zero| Deferred::new(ctx, zero));
        Self {
            semiring,
            supply,
            sizes,
            is_traced: false,
            rescale: |_| 0.0,
            plain_product: None,
            deferred,
        }
    }

    /// Leaves the list without a [transfer matrix](super::deferred).
    pub(crate) fn apply_transfer(&self, list: &mut Array<u64>) -> Result<()> {
        self.deferred.iter().try_for_each(|deferred| deferred.apply(self.semiring, list, false))
    }

    /// The product of the root's factors, which have no vertices.
    pub(crate) fn value_of(&self, root: &[u64]) -> S::Value {
        let mut product = self.semiring.one();
        factors_in(root).for_each(|factor| {
            self.semiring.multiply(&mut product, &S::Value::load(factor.table())[0])
        });
        product
    }

    fn is_overgrown(&self, list: &[u64]) -> bool {
        /// So few factors are never worth the look, and take at most this many tables.
        const FEW: usize = 3;
        if factors_in(list).nth(FEW).is_none() {
            return false;
        }
        let entries = |axes: &mut dyn Iterator<Item = Axis>| {
            axes.map(|axis| axis.size as f64).product::<f64>()
        };
        let mut all = Vec::from_iter(factors_in(list).flat_map(Factor::axes));
        all.sort_unstable();
        all.dedup();
        factors_in(list).map(|factor| entries(&mut factor.axes())).sum::<f64>()
            > 2.0 * entries(&mut all.into_iter())
    }

    /// The product of some factors, with a vertex summed out.
    fn product(
        &self,
        ctx: &em_io::Context,
        walk: &Walk,
        factors: &[Factor<'_>],
    ) -> Result<Array<S::Value>> {
        let semiring = self.semiring;
        let loaded = Vec::from_iter(factors.iter().map(|factor| S::Value::load(factor.table())));
        // Values that are made on loading take about twice their words, and a product is as long as its factors together.
        let is_made = loaded.iter().any(|table| matches!(table, Cow::Owned(_)));
        let words: usize = factors.iter().map(|factor| factor.words.len()).sum();
        let each: usize = factors
            .iter()
            .zip(&loaded)
            .map(|(factor, table)| factor.table().len().div_ceil(table.len()).saturating_sub(1))
            .sum();
        let words = 2 * words + each * (walk.len() + walk.block_len);
        let _paid = ctx.reserve(if is_made { words * size_of::<u64>() } else { 0 })?;
        let tables = Vec::from_iter(loaded.iter().map(|table| &table[..]));
        walk.product(ctx, semiring, &tables)
    }

    /// Combines the factors that have `summed`, or all of an overgrown list.
    fn combine(&self, tables: &mut Tables<u64>, summed: Option<Axis>, count: u32) -> Result<()> {
        let Tables { top, index: numbers, trace, .. } = tables;
        let is_all = self.is_overgrown(top);
        let is_taken =
            |factor: &Factor<'_>| is_all || factor.axes().any(|axis| Some(axis) == summed);
        numbers.clear();
        numbers.extend(
            (0..)
                .zip(factors_in(top))
                .filter(|(_, factor)| is_taken(factor))
                .map(|(number, _)| number),
        )?;
        let walk = Walk::new(&Vec::from_iter(factors_in(top).filter(is_taken)), summed);
        let plain_product = self.plain_product.filter(|_| scaled::unify(top, numbers, &walk));
        let taken = Vec::from_iter(factors_in(top).filter(is_taken));
        if self.is_traced {
            let head = [count, summed.map_or(1, |axis| axis.size as u32), numbers.len() as u32];
            let words: usize = taken.iter().map(|factor| factor.words.len()).sum();
            trace.reserve_exact(head.len() + numbers.len() + 2 * words)?;
            trace.extend_from_slice(&head)?;
            trace.extend_from_slice(numbers)?;
            taken.iter().try_for_each(|factor| {
                trace.extend_from_slice(bytemuck::cast_slice(factor.words))
            })?;
        }
        if summed.is_none() && !is_all {
            return Ok(());
        }
        let (result, [scale, reach]) = match plain_product {
            Some(product) => product(top.context(), &walk, &taken)?,
            None => {
                let mut result = self.product(top.context(), &walk, &taken)?;
                let scale = (self.rescale)(&mut result);
                (result, [scale, 0.0])
            }
        };
        let scale = scale + taken.iter().map(|factor| factor.scale()).sum::<f64>();
        factors::remove(top, numbers);
        top.reserve_exact(
            factors::HEAD + walk.axes.len() + size_of_val(&result[..]) / size_of::<u64>(),
        )?;
        factors::push(top, walk.axes.iter().copied(), &result, [scale, reach])?;
        drop(result);
        self.deferred.iter().try_for_each(|deferred| deferred.settle(self.semiring, top))
    }
}

impl<S: Semiring> Program for Buckets<'_, S> {
    type Cell = u64;

    const LARGEST_BAG: u32 = LARGEST_BAG;
    const NEEDS_BAG: bool = true;
    /// From the sums of logarithms in `cargo xtask bench infer`.
    const NANOSECONDS_PER_BYTE: f64 = 1.0;

    fn table_bytes(&self, size: usize) -> f64 {
        self.sizes.entries(size) * self.semiring.value_bytes()
    }

    /// The factors of a bucket are together about its table, and the result is at most half of one.
    fn tables_needed(&self) -> f64 {
        /// An attached factor is also in a reader and in a batch, and before that in a merge of
        /// sorted runs. Each of those buffers may have half as much again to spare.
        const COPIES_OF_ATTACHED: f64 = 6.0;
        let own = if self.is_traced { 3.5 } else { 2.5 };
        let Supply::Attached { largest, .. } = self.supply else { return own };
        own + COPIES_OF_ATTACHED * largest as f64 / self.sizes.most_entries()
    }

    fn attachments(&self) -> Option<&VarStream<u64>> {
        match self.supply {
            Supply::Attached { buckets, .. } => Some(buckets),
            Supply::Offered(factors) => factors.attachments(),
        }
    }

    fn start(&self, _: &mut Tables<u64>) -> Result<()> {
        Ok(())
    }

    fn widen(&self, _: &mut Tables<u64>, _: Widen<'_>) -> Result<()> {
        Ok(())
    }

    fn forget(&self, tables: &mut Tables<u64>, forget: Forget<'_>) -> Result<()> {
        let (own, taken) = match self.supply {
            Supply::Attached { .. } => take_attached(forget, &mut tables.top)?,
            Supply::Offered(factors) => {
                let mut leaving = Leaving { forget, factors, list: &mut tables.top, taken: 0 };
                factors.offer(&mut leaving)?;
                (Axis::new(forget.vertex, factors.size(forget.vertex)), leaving.taken)
            }
        };
        self.combine(tables, Some(own), taken)
    }

    fn join(&self, tables: &mut Tables<u64>, _: usize) -> Result<()> {
        /// A larger table's room is given back at once.
        const KEPT_WORDS: usize = 1 << 16;
        if self.deferred.is_some()
            && [&tables.top, &tables.other].iter().all(|list| Deferred::<S::Value>::is_in(list))
        {
            self.apply_transfer(&mut tables.top)?;
            self.apply_transfer(&mut tables.other)?;
        }
        let count = factors_in(&tables.top).count() as u32;
        tables.top.reserve_exact(tables.other.len())?;
        tables.top.extend_from_slice(&tables.other)?;
        if tables.other.capacity() > KEPT_WORDS {
            tables.other.clear();
            tables.other.shrink_to_fit();
        }
        self.combine(tables, None, count)
    }
}
