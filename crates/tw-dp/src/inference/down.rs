//! The passes down, which undo each combination of the log from the last to the first.
//!
//! For the marginals, each factor of a list has its *belief*: the distribution of its variables in the
//! whole model. Given its result's variables, a bucket's vertex is distributed as the product of its
//! factors. That times the result's belief is the bucket's own, which is summed to the beliefs of the
//! factors that went into it. Beliefs are probabilities, so they need no logarithms.

use std::ops::Range;

use em_graph::Vertex;
use em_io::{Array, Result, VarStream};

use super::Model;
use crate::{
    engine::{Kind, Logged},
    semiring::{Combined, Factor, Layout, LogSum, Walk, factors_in},
};

type Belief = Array<f64>;

/// A combination that is being undone.
struct Bucket<'a> {
    walk: Walk,
    tables: Vec<&'a [f64]>,
    /// The first so many factors came from below. The model's own need no belief.
    messages: usize,
    result: &'a [f64],
}

/// What a bucket's belief sums to.
struct Sums {
    of_vertex: Vec<f64>,
    of_messages: Vec<Belief>,
}

fn add_to(sums: &mut [f64], terms: &[f64]) {
    sums.iter_mut().zip(terms).for_each(|(sum, term)| *sum += term);
}

impl Bucket<'_> {
    /// Turns the logarithms of one block, value by value, into probabilities.
    fn distribute(&self, rows: &mut [f64], masses: &[f64], scratch: &mut [f64]) {
        let len = masses.len();
        scratch.fill(f64::MIN);
        rows.chunks(len).for_each(|row| {
            scratch.iter_mut().zip(row).for_each(|(most, entry)| *most = most.max(*entry))
        });
        for row in rows.chunks_mut(len) {
            for ((entry, most), &mass) in row.iter_mut().zip(&*scratch).zip(masses) {
                *entry = if mass > 0.0 { (*entry - most).exp() } else { 0.0 };
            }
        }
        scratch.fill(f64::MIN_POSITIVE);
        rows.chunks(len).for_each(|row| add_to(scratch, row));
        scratch.iter_mut().zip(masses).for_each(|(sum, mass)| *sum = mass / *sum);
        rows.chunks_mut(len).for_each(|row| {
            row.iter_mut().zip(&*scratch).for_each(|(entry, scale)| *entry *= scale)
        });
    }

    fn add_blocks(&self, blocks: Range<usize>, sums: &mut Sums) {
        let walk = &self.walk;
        let mut starts = vec![0; self.tables.len()];
        let mut rows = vec![0.0; walk.values * walk.block_len];
        let mut scratch = vec![0.0; walk.block_len];
        for block in blocks {
            let masses = &self.result[block * walk.block_len..][..walk.block_len];
            if masses.iter().all(|&mass| mass == 0.0) {
                continue;
            }
            walk.locate(block, &mut starts);
            for (value, row) in rows.chunks_mut(walk.block_len).enumerate() {
                walk.multiply(&LogSum, &self.tables, &starts, value, row);
            }
            self.distribute(&mut rows, masses, &mut scratch);
            for (value, row) in rows.chunks(walk.block_len).enumerate() {
                let total: f64 = row.iter().sum();
                sums.of_vertex[value] += total;
                for (factor, belief) in sums.of_messages.iter_mut().enumerate() {
                    let belief = &mut belief[walk.start(&starts, factor, value)..];
                    match &walk.readers[factor].layout {
                        Layout::Constant => belief[0] += total,
                        Layout::Straight => add_to(belief, row),
                        Layout::Offsets(offsets) => {
                            offsets.iter().zip(row).for_each(|(&at, entry)| belief[at] += entry)
                        }
                    }
                }
            }
        }
    }

    /// Each thread adds to sums of its own, so there are only as many as the budget pays for.
    fn sums(&self, ctx: &em_io::Context) -> Result<Sums> {
        let messages = &self.tables[..self.messages];
        let mut shares = Vec::from_iter(self.walk.shares(ctx));
        if 2 * shares.len() * messages.iter().map(|table| size_of_val(*table)).sum::<usize>()
            > ctx.available()
        {
            shares.truncate(1);
            shares[0].end = self.walk.blocks;
        }
        let parts = ctx.map_parallel(shares, |blocks| {
            let of_messages = messages
                .iter()
                .map(|table| Array::filled(ctx, table.len(), 0.0))
                .collect::<Result<_>>()?;
            let mut sums = Sums { of_vertex: vec![0.0; self.walk.values], of_messages };
            self.add_blocks(blocks, &mut sums);
            Ok(sums)
        });
        let all = parts.into_iter().reduce(|all: Result<Sums>, part| {
            let (mut all, part) = (all?, part?);
            add_to(&mut all.of_vertex, &part.of_vertex);
            all.of_messages
                .iter_mut()
                .zip(&part.of_messages)
                .for_each(|(all, part)| add_to(all, part));
            Ok(all)
        });
        all.expect("a table has a block")
    }
}

/// The root's list has `roots` factors, each of which is believed with this `mass`.
pub(super) fn marginals(
    model: &Model,
    log: VarStream<u32>,
    roots: usize,
    mass: f64,
) -> Result<Vec<Vec<f64>>> {
    let ctx = &model.ctx;
    let _phase = ctx.phase("marginals");
    let mut marginals = vec![Vec::new(); model.sizes().len()];
    let mut beliefs =
        (0..roots).map(|_| Array::filled(ctx, 1, mass)).collect::<Result<Vec<Belief>>>()?;
    let mut waiting = Vec::new();
    let mut list = Array::new(ctx);
    let mut log = log.into_reverse_reader()?;
    while let Some(Logged { kind, vertex, trace }) = log.pull()?.map(Logged::of) {
        ctx.check_cancelled()?;
        let summed = match kind {
            Kind::Widen => continue,
            Kind::Start => {
                beliefs = waiting.pop().unwrap_or_default();
                continue;
            }
            Kind::Forget => Some(vertex),
            Kind::Join => None,
        };
        let combined = Combined::of(trace);
        if summed.is_some() || !combined.numbers.is_empty() {
            combined.load(&mut list)?;
            let factors = Vec::from_iter(factors_in(&list));
            let bucket = Bucket {
                walk: Walk::new(&factors, |vertex| model.sizes()[vertex as usize] as usize, summed),
                tables: factors.iter().map(|factor| bytemuck::cast_slice(factor.table())).collect(),
                messages: factors.len() - if summed.is_some() { combined.count } else { 0 },
                result: &beliefs.pop().expect("a result is the last of its list"),
            };
            let Sums { of_vertex, of_messages } = bucket.sums(ctx)?;
            combined
                .numbers
                .iter()
                .zip(of_messages)
                .for_each(|(&number, belief)| beliefs.insert(number as usize, belief));
            if summed.is_some() {
                marginals[vertex as usize] = of_vertex;
            }
        }
        if kind == Kind::Join {
            waiting.push(beliefs.split_off(combined.count));
        }
    }
    Ok(marginals)
}

/// Each vertex takes the value that is best for its bucket, whose other vertices have theirs.
pub(super) fn likeliest(model: &Model, log: VarStream<u32>) -> Result<Vec<u32>> {
    let _phase = model.ctx.phase("solution");
    let sizes = model.sizes();
    let mut values = vec![0; sizes.len()];
    let mut list = Array::new(&model.ctx);
    let mut log = log.into_reverse_reader()?;
    while let Some(Logged { kind, vertex, trace }) = log.pull()?.map(Logged::of) {
        if kind != Kind::Forget {
            continue;
        }
        Combined::of(trace).load(&mut list)?;
        let entry = |factor: Factor<'_>, value: u32| {
            let digit = |other: Vertex| if other == vertex { value } else { values[other as usize] } as usize;
            f64::from_bits(
                factor.table()[factor
                    .scope()
                    .fold(0, |row, other| row * sizes[other as usize] as usize + digit(other))],
            )
        };
        let products = (0..sizes[vertex as usize]).rev().map(|value| {
            (factors_in(&list).map(|factor| entry(factor, value)).sum::<f64>(), value)
        });
        values[vertex as usize] =
            products.max_by(|a, b| a.0.total_cmp(&b.0)).map_or(0, |(_, value)| value);
    }
    Ok(values)
}
