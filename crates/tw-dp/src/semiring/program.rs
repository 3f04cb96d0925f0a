//! Bucket elimination as a program of the engine. A table is a list of factors.
//!
//! A forget *combines* the factors that have its vertex: it multiplies them, sums the vertex out, and
//! puts the result at the end of the list. A join puts two lists together. A list that has grown to
//! twice the size of its product is combined as a whole, so none outgrows its bag.

use std::borrow::Cow;

use em_graph::Vertex;
use em_io::{Array, Result};
use td_core::Decomposition;

use super::{Factor, Factors, Leaving, Semiring, Storable, Walk, factors, factors_in};
use crate::engine::{Forget, Program, Tables, Widen};

pub(crate) struct Buckets<'a, S: Semiring> {
    semiring: &'a S,
    factors: &'a dyn Factors<S::Value>,
    /// For each number of vertices, the most entries of a table over so many of one bag.
    entries: Vec<f64>,
    /// Whether what is combined goes into the log, for a pass down.
    is_traced: bool,
}

/// The trace of a forget or a join.
pub(crate) struct Combined<'a> {
    /// The factors that a forget added at the end of the list, or those of a join's top table.
    pub(crate) count: usize,
    /// The numbers in the list of those that were combined.
    pub(crate) numbers: &'a [u32],
    /// Their words, in halves.
    halves: &'a [u32],
}

impl<'a> Combined<'a> {
    pub(crate) fn of(trace: &'a [u32]) -> Self {
        let (numbers, halves) = trace[2..].split_at(trace[1] as usize);
        Self { count: trace[0] as usize, numbers, halves }
    }

    /// Copies the combined factors to where their words are aligned.
    pub(crate) fn load(&self, list: &mut Array<u64>) -> Result<()> {
        list.clear();
        list.reserve_exact(self.halves.len() / 2)?;
        list.extend(self.halves.as_chunks::<2>().0.iter().map(|&halves| bytemuck::cast(halves)))
    }
}

impl<'a, S: Semiring> Buckets<'a, S> {
    pub(crate) fn new(
        bags: &Decomposition,
        semiring: &'a S,
        factors: &'a dyn Factors<S::Value>,
        is_traced: bool,
    ) -> Result<Self> {
        let mut entries = vec![1.0_f64; bags.largest_bag() as usize + 1];
        let mut sizes = Vec::new();
        let mut reader = bags.preorder()?;
        while let Some(bag) = reader.pull()? {
            sizes.clear();
            sizes.extend(bag.vertices.iter().map(|&vertex| factors.size(vertex)));
            sizes.sort_unstable();
            if sizes.first() == Some(&0) {
                return Err(em_io::Error::InvalidInput("a vertex has no value to take".into()));
            }
            let mut product = 1.0;
            for (most, &size) in entries[1..].iter_mut().zip(sizes.iter().rev()) {
                product *= f64::from(size);
                *most = most.max(product);
            }
        }
        (1..entries.len()).for_each(|size| entries[size] = entries[size].max(entries[size - 1]));
        Ok(Self { semiring, factors, entries, is_traced })
    }

    /// The product of the root's factors, which have no vertices.
    pub(crate) fn value_of(&self, root: &[u64]) -> S::Value {
        let mut product = self.semiring.one();
        factors_in(root).for_each(|factor| {
            self.semiring.multiply(&mut product, &S::Value::load(factor.table())[0])
        });
        product
    }

    fn size(&self, vertex: Vertex) -> usize {
        self.factors.size(vertex) as usize
    }

    fn is_overgrown(&self, list: &[u64]) -> bool {
        /// So few factors are never worth the look, and take at most this many tables.
        const FEW: usize = 3;
        if factors_in(list).nth(FEW).is_none() {
            return false;
        }
        let entries = |scope: &mut dyn Iterator<Item = Vertex>| {
            scope.map(|vertex| self.size(vertex) as f64).product::<f64>()
        };
        let mut all = Vec::from_iter(factors_in(list).flat_map(Factor::scope));
        all.sort_unstable();
        all.dedup();
        factors_in(list).map(|factor| entries(&mut factor.scope())).sum::<f64>()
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
        // Values that are made on loading take about twice their words, and so do their products.
        let is_made = loaded.iter().any(|table| matches!(table, Cow::Owned(_)));
        let words: usize = factors.iter().map(|factor| factor.words.len()).sum();
        let _paid = ctx.reserve(if is_made { 4 * words * size_of::<u64>() } else { 0 })?;
        let tables = Vec::from_iter(loaded.iter().map(|table| &table[..]));
        let mut result = Array::filled(ctx, walk.len(), semiring.one())?;
        let mut rest = &mut result[..];
        let shares = walk.shares(ctx).map(|blocks| {
            (rest.split_off_mut(..blocks.len() * walk.block_len).unwrap_or_default(), blocks)
        });
        let fill = |(part, blocks): (&mut [S::Value], std::ops::Range<usize>)| {
            let mut starts = vec![0; tables.len()];
            let mut terms = vec![semiring.one(); walk.block_len];
            for (sums, block) in part.chunks_mut(walk.block_len).zip(blocks) {
                walk.locate(block, &mut starts);
                walk.multiply(semiring, &tables, &starts, 0, sums);
                for value in 1..walk.values {
                    walk.multiply(semiring, &tables, &starts, value, &mut terms);
                    sums.iter_mut().zip(&terms).for_each(|(sum, term)| semiring.add(sum, term));
                }
            }
        };
        ctx.map_parallel(Vec::from_iter(shares), fill);
        Ok(result)
    }

    /// Combines the factors that have `summed`, or all of an overgrown list.
    fn combine(&self, tables: &mut Tables<u64>, summed: Option<Vertex>, count: u32) -> Result<()> {
        let Tables { top, index: numbers, trace, .. } = tables;
        let is_all = self.is_overgrown(top);
        let is_taken =
            |factor: &Factor<'_>| is_all || factor.scope().any(|vertex| Some(vertex) == summed);
        numbers.clear();
        numbers.extend(
            (0..)
                .zip(factors_in(top))
                .filter(|(_, factor)| is_taken(factor))
                .map(|(number, _)| number),
        )?;
        let taken = Vec::from_iter(factors_in(top).filter(is_taken));
        if self.is_traced {
            trace.reserve_exact(
                2 + numbers.len()
                    + 2 * taken.iter().map(|factor| factor.words.len()).sum::<usize>(),
            )?;
            trace
                .extend([count, numbers.len() as u32].into_iter().chain(numbers.iter().copied()))?;
            taken.iter().try_for_each(|factor| {
                trace.extend_from_slice(bytemuck::cast_slice(factor.words))
            })?;
        }
        if summed.is_none() && !is_all {
            return Ok(());
        }
        let walk = Walk::new(&taken, |vertex| self.size(vertex), summed);
        let result = self.product(top.context(), &walk, &taken)?;
        factors::remove(top, numbers);
        top.reserve_exact(2 + walk.axes.len() + size_of_val(&result[..]) / size_of::<u64>())?;
        factors::push(top, walk.axes.iter().map(|axis| axis.vertex), &result)
    }
}

impl<S: Semiring> Program for Buckets<'_, S> {
    type Cell = u64;

    const LARGEST_BAG: u32 = 40;
    const NEEDS_BAG: bool = true;
    /// From the sums of logarithms in `cargo xtask bench infer`.
    const NANOSECONDS_PER_BYTE: f64 = 1.0;

    fn table_bytes(&self, size: usize) -> f64 {
        self.entries[size] * self.semiring.value_bytes()
    }

    /// The factors of a bucket are together about its table, and the result is at most half of one.
    fn tables_needed(&self) -> f64 {
        if self.is_traced { 3.5 } else { 2.5 }
    }

    fn start(&self, _: &mut Tables<u64>) -> Result<()> {
        Ok(())
    }

    fn widen(&self, _: &mut Tables<u64>, _: Widen<'_>) -> Result<()> {
        Ok(())
    }

    fn forget(&self, tables: &mut Tables<u64>, forget: Forget<'_>) -> Result<()> {
        let mut leaving =
            Leaving { forget, factors: self.factors, list: &mut tables.top, taken: 0 };
        self.factors.offer(&mut leaving)?;
        let taken = leaving.taken;
        self.combine(tables, Some(forget.vertex), taken)
    }

    fn join(&self, tables: &mut Tables<u64>, _: usize) -> Result<()> {
        /// A larger table's room is given back at once.
        const KEPT_WORDS: usize = 1 << 16;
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
