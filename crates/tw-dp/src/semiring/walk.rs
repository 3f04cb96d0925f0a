//! Going through a table over some vertices together with factors over a few of them each.
//!
//! The last axes make a *block* that stays in the cache. Where each factor has a block's entries is
//! worked out once, so the inner loops only follow a list of offsets, or run straight through.

use std::ops::Range;

use em_graph::Vertex;
use em_io::{Array, Context, Result};

use super::{Axis, Factor, Semiring};

/// A tuning choice: a longer block has less overhead, and its offsets take more of the cache.
const BLOCK: usize = 512;
/// A table of fewer entries does not pay for starting threads.
const PARALLEL_ENTRIES: usize = 1 << 15;

/// Where a factor has the entries of one block, counted from the first.
pub(crate) enum Layout {
    /// It has none of the block's axes.
    Constant,
    Straight,
    Offsets(Vec<usize>),
}

/// How one factor is read.
pub(crate) struct Reader {
    pub(crate) layout: Layout,
    /// For each axis outside the block, and for the vertex that is summed out.
    outer_strides: Vec<usize>,
    own_stride: usize,
}

pub(crate) struct Walk {
    /// Of the result, in ascending order. The last changes fastest.
    pub(crate) axes: Vec<Axis>,
    /// The values of the vertex that is summed out; 1 without one.
    pub(crate) values: usize,
    pub(crate) block_len: usize,
    pub(crate) blocks: usize,
    pub(crate) readers: Vec<Reader>,
}

impl Reader {
    fn new(
        scope: impl DoubleEndedIterator<Item = Axis> + Clone,
        [outer, inner]: [&[Axis]; 2],
        summed: Option<Vertex>,
    ) -> Self {
        // A vertex that is there twice has both strides, which reads the diagonal.
        let stride_of = |wanted: Vertex| {
            let add = |(sum, stride), Axis { vertex, size }| {
                (sum + if vertex == wanted { stride } else { 0 }, stride * size)
            };
            scope.clone().rev().fold((0, 1), add).0
        };
        let mut offsets = Vec::with_capacity(inner.iter().map(|axis| axis.size).product());
        offsets.push(0);
        for axis in inner.iter().rev() {
            let stride = stride_of(axis.vertex);
            let len = offsets.len();
            for value in 1..axis.size {
                offsets.extend_from_within(..len);
                offsets[value * len..].iter_mut().for_each(|offset| *offset += value * stride);
            }
        }
        let layout = match () {
            () if offsets.last() == Some(&0) => Layout::Constant,
            () if offsets.iter().copied().eq(0..offsets.len()) => Layout::Straight,
            () => Layout::Offsets(offsets),
        };
        let outer_strides = outer.iter().map(|axis| stride_of(axis.vertex)).collect();
        Self { layout, outer_strides, own_stride: summed.map_or(0, stride_of) }
    }

    /// Hands `visit` each slot of a block with the factor's entry for it.
    #[inline(always)]
    fn zip<V>(&self, slots: &mut [V], table: &[V], visit: impl Fn(&mut V, &V)) {
        match &self.layout {
            Layout::Constant => slots.iter_mut().for_each(|slot| visit(slot, &table[0])),
            Layout::Straight => {
                slots.iter_mut().zip(table).for_each(|(slot, entry)| visit(slot, entry))
            }
            Layout::Offsets(offsets) => {
                slots.iter_mut().zip(offsets).for_each(|(slot, &at)| visit(slot, &table[at]))
            }
        }
    }
}

impl Walk {
    /// Over all vertices of the factors but `summed`.
    pub(crate) fn new(factors: &[Factor<'_>], summed: Option<Axis>) -> Self {
        let mut axes = Vec::from_iter(factors.iter().flat_map(|factor| factor.axes()));
        axes.sort_unstable();
        axes.dedup();
        Self::over(axes, factors.iter().map(|factor| factor.axes()), summed)
    }

    /// `axes` are those of all scopes, in ascending order.
    pub(super) fn over(
        mut axes: Vec<Axis>,
        scopes: impl Iterator<Item: DoubleEndedIterator<Item = Axis> + Clone>,
        summed: Option<Axis>,
    ) -> Self {
        let vertex = summed.map(|axis| axis.vertex);
        axes.retain(|axis| Some(axis.vertex) != vertex);
        let mut outer = axes.len();
        let mut block_len = 1;
        while outer > 0 && (block_len == 1 || block_len * axes[outer - 1].size <= BLOCK) {
            outer -= 1;
            block_len *= axes[outer].size;
        }
        let parts = [&axes[..outer], &axes[outer..]];
        Self {
            readers: scopes.map(|scope| Reader::new(scope, parts, vertex)).collect(),
            blocks: parts[0].iter().map(|axis| axis.size).product(),
            values: summed.map_or(1, |axis| axis.size),
            block_len,
            axes,
        }
    }

    pub(crate) fn len(&self) -> usize {
        self.blocks * self.block_len
    }

    /// Runs of blocks, one for each thread that is worth starting.
    pub(crate) fn shares(&self, ctx: &Context) -> impl Iterator<Item = Range<usize>> + use<> {
        let threads = if self.len() * self.values < PARALLEL_ENTRIES { 1 } else { ctx.threads() };
        let blocks = self.blocks;
        let each = blocks.div_ceil(threads);
        (0..blocks).step_by(each).map(move |start| start..blocks.min(start + each))
    }

    /// Sets where each factor has the first entry of a block.
    pub(crate) fn locate(&self, mut block: usize, starts: &mut [usize]) {
        starts.fill(0);
        let outer = self.readers.first().map_or(0, |reader| reader.outer_strides.len());
        for (at, axis) in self.axes[..outer].iter().enumerate().rev() {
            let value = block % axis.size;
            block /= axis.size;
            starts
                .iter_mut()
                .zip(&self.readers)
                .for_each(|(start, reader)| *start += value * reader.outer_strides[at]);
        }
    }

    /// The same for one value of the vertex that is summed out.
    #[inline(always)]
    pub(crate) fn start(&self, starts: &[usize], factor: usize, value: usize) -> usize {
        starts[factor] + value * self.readers[factor].own_stride
    }

    /// Sets `products` to a block of the product of all tables. Without any, it is left as it is.
    #[inline(always)]
    pub(crate) fn multiply<S: Semiring>(
        &self,
        semiring: &S,
        tables: &[&[S::Value]],
        starts: &[usize],
        value: usize,
        products: &mut [S::Value],
    ) {
        for (factor, (reader, table)) in self.readers.iter().zip(tables).enumerate() {
            let table = &table[self.start(starts, factor, value)..];
            match factor {
                0 => reader.zip(products, table, Clone::clone_from),
                _ => {
                    reader.zip(products, table, |product, entry| semiring.multiply(product, entry))
                }
            }
        }
    }

    /// The product of the factors' tables, with the vertex summed out.
    pub(super) fn product<S: Semiring>(
        &self,
        ctx: &Context,
        semiring: &S,
        tables: &[&[S::Value]],
    ) -> Result<Array<S::Value>> {
        let mut result = Array::filled(ctx, self.len(), semiring.one())?;
        let fill = |(part, blocks): (&mut [S::Value], Range<usize>)| {
            let mut starts = vec![0; tables.len()];
            let mut terms = vec![semiring.one(); self.block_len];
            for (sums, block) in part.chunks_mut(self.block_len).zip(blocks) {
                self.locate(block, &mut starts);
                self.multiply(semiring, tables, &starts, 0, sums);
                for value in 1..self.values {
                    self.multiply(semiring, tables, &starts, value, &mut terms);
                    sums.iter_mut().zip(&terms).for_each(|(sum, term)| semiring.add(sum, term));
                }
            }
        };
        if self.blocks == 1 {
            fill((&mut result, 0..1));
            return Ok(result);
        }
        let mut rest = &mut result[..];
        let shares = self.shares(ctx).map(|blocks| {
            (rest.split_off_mut(..blocks.len() * self.block_len).unwrap_or_default(), blocks)
        });
        ctx.map_parallel(Vec::from_iter(shares), fill);
        Ok(result)
    }
}
