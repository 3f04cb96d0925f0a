//! Handing stored factors to their buckets, in O(sort(N)) I/Os.
//!
//! A factor belongs to the first of its variables that is eliminated. A join gives each variable its
//! rank in that order, and a sort by the least rank lines the factors up as the pass will ask for them.
//! Factors over the same scope meet in that sort and are multiplied. So a bucket's size depends only on
//! the width and the sizes, even at a hub whose million neighbours are observed.

use std::cmp::Ordering;

use em_graph::Vertex;
use em_io::{Array, Context, Source, Stream, StreamWriter, VarStream, VarWriter};
use em_sort::{VarSorter, compose, invert};
use em_tfp::Inheritance;
use td_core::{Decomposition, Descent};

use super::{streamed::next, sum::Sum};
use crate::{
    Result,
    error::invalid,
    semiring::{Axis, Factor, TableSizes, head},
};

/// The memory for a copy of the factors. It is a quarter of a stream's usual share, since several
/// such copies wait beside the tables.
pub(super) fn share_of_copy(ctx: &Context) -> usize {
    ctx.share(32)
}

pub(super) fn lexicographic(first: &[u64], second: &[u64]) -> Ordering {
    first.cmp(second)
}

/// The variables in the order in which a pass up forgets them.
pub(super) struct Elimination {
    order: Stream<Vertex>,
    /// Their sizes, in the same order.
    sizes: Stream<u32>,
}

impl Elimination {
    pub(super) fn of(ctx: &Context, bags: &Decomposition, sizes: &Stream<u32>) -> Result<Self> {
        let order = bags.elimination_order(ctx)?;
        if order.len() != sizes.len() {
            return Err(invalid("the decomposition is not one of the model"));
        }
        Ok(Self { sizes: compose(ctx, order.clone(), sizes, 0)?, order })
    }

    /// In one pass down, which meets the variables in the opposite order.
    pub(super) fn table_sizes(&self, ctx: &Context, bags: &Decomposition) -> Result<TableSizes> {
        let mut all = TableSizes::new(bags);
        let mut own_sizes = self.sizes.reverse_reader()?;
        let mut descent = Descent::new(ctx, bags)?;
        let mut inherited = Inheritance::new(ctx)?;
        let mut sizes = Vec::new();
        while let Some(visit) = descent.pull()? {
            let of_parent = inherited.next_parent()?;
            sizes.clear();
            for vertex in visit.bag.vertices {
                sizes.push(match visit.parent.binary_search(vertex) {
                    Ok(position) => of_parent[position],
                    Err(_) => next(&mut own_sizes)?,
                });
            }
            inherited.bequeath(&sizes, visit.bag.children)?;
            all.add_bag(&mut sizes);
        }
        Ok(all)
    }
}

/// Factors whose variables all have several values.
#[derive(Clone, Debug)]
pub(super) struct StoredFactors {
    /// For each, the number of its entries and then its axes. One without axes is to be skipped.
    pub(super) shapes: VarStream<u64>,
    /// Their logarithms, table after table.
    pub(super) entries: Stream<f64>,
    /// The entries of the largest table.
    pub(super) largest: u64,
}

/// A variable's axis, and then its factors.
struct Bucket {
    words: Array<u64>,
    /// Where the last factor starts.
    last: usize,
    /// The product of further factors over the last one's scope, if there are any.
    repeats: Array<Sum>,
}

impl Bucket {
    fn start(&mut self, own: Axis) -> em_io::Result<()> {
        self.words.clear();
        self.last = 1;
        self.words.push(own.word())
    }

    fn add(&mut self, factor: Factor<'_>) -> em_io::Result<()> {
        if !self.words[self.last..].starts_with(factor.shape()) {
            self.settle();
            self.last = self.words.len();
            return self.words.extend_from_slice(factor.words);
        }
        self.repeats.resize(factor.table().len(), Sum::default())?;
        let pairs = self.repeats.iter_mut().zip(factor.table());
        pairs.for_each(|(sum, &entry)| sum.add(f64::from_bits(entry)));
        Ok(())
    }

    /// Multiplies the last factor by its repeats.
    fn settle(&mut self) {
        let table = self.words.len() - self.repeats.len();
        let pairs =
            bytemuck::cast_slice_mut(&mut self.words[table..]).iter_mut().zip(&self.repeats);
        pairs.for_each(|(entry, sum): (&mut f64, _)| *entry += sum.value());
        self.repeats.clear();
    }
}

impl StoredFactors {
    /// For each axis of each factor in turn, the rank of its variable.
    fn ranks(&self, ctx: &Context, order: &Stream<Vertex>) -> em_io::Result<Stream<u32>> {
        let rank_of = invert(ctx, order.reader()?, order.len() as u32)?;
        let mut variables = StreamWriter::new(ctx)?;
        let mut shapes = self.shapes.reader()?;
        while let Some(shape) = shapes.pull()? {
            shape[1..].iter().try_for_each(|&word| variables.push(Axis::of_word(word).vertex))?;
        }
        drop(shapes);
        compose(ctx, variables.finish()?, &rank_of, 0)
    }

    /// The buckets, as [`Supply::Attached`](crate::semiring::Supply::Attached) has them.
    pub(super) fn place(&self, ctx: &Context, elimination: Elimination) -> Result<VarStream<u64>> {
        let mut ranks = self.ranks(ctx, &elimination.order)?.into_reader()?;
        let (mut shapes, mut entries) = (self.shapes.reader()?, self.entries.reader()?);
        // Each record is a rank, and then a factor.
        let mut sorter = VarSorter::new(ctx, ctx.share(2), lexicographic)?;
        let mut record = Array::new(ctx);
        while let Some(&[len, ref axes @ ..]) = shapes.pull()? {
            if axes.is_empty() {
                (0..len).try_for_each(|_| entries.pull().map(drop))?;
                continue;
            }
            let mut rank = u32::MAX;
            for _ in axes {
                rank = rank.min(next(&mut ranks)?);
            }
            record.clear();
            record.push(rank.into())?;
            record.extend_from_slice(&head(axes.len(), len as usize, [0.0; 2]))?;
            record.extend_from_slice(axes)?;
            let table = record.len();
            record.resize(table + len as usize, 0)?;
            entries.pull_exact(bytemuck::cast_slice_mut(&mut record[table..]))?;
            sorter.push(&record)?;
        }
        drop((ranks, shapes, entries, record));
        let mut sorted = sorter.finish()?;
        let mut order = elimination.order.into_reader()?;
        let mut sizes = elimination.sizes.into_reader()?;
        let mut buckets = VarWriter::with_share(ctx, share_of_copy(ctx))?;
        let mut bucket = Bucket { words: Array::new(ctx), last: 0, repeats: Array::new(ctx) };
        let mut ahead = sorted.pull()?;
        while let Some(variable) = order.pull()? {
            bucket.start(Axis::new(variable, next(&mut sizes)?))?;
            while let Some(record) = ahead.filter(|record| record[0] == buckets.len()) {
                bucket.add(Factor { words: &record[1..] })?;
                ahead = sorted.pull()?;
            }
            bucket.settle();
            buckets.push(&bucket.words)?;
        }
        Ok(buckets.finish()?)
    }
}
