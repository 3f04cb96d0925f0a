//! The passes down, which undo each combination of the log from the last to the first.
//!
//! For the marginals, each factor of a list has its *belief*: the distribution of its variables in the
//! whole model. Given its result's variables, a bucket's vertex is distributed as the product of its
//! factors. That times the result's belief is the bucket's own, which is summed to the beliefs of the
//! factors that went into it. Beliefs are probabilities, so they need no logarithms.
//!
//! Either pass holds what belongs to one bag. What another subtree will need waits on a stack that
//! spills, so the I/Os are those of scanning the log.

use std::ops::Range;

use em_graph::Vertex;
use em_io::{Array, Context, Result, VarStack, VarStream};

use crate::{
    engine::{Kind, Logged},
    semiring::{Axis, Combined, Layout, LogSum, Reals, Walk, factors_in},
};

type Belief = Array<f64>;

/// A combination that is being undone.
struct Bucket<'a> {
    walk: Walk,
    tables: Vec<&'a [f64]>,
    /// Whether they are numbers, and not logarithms.
    is_plain: bool,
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
    /// Turns the logarithms of one block, value by value, into numbers in the same proportions.
    fn exponentiate(&self, rows: &mut [f64], masses: &[f64], scratch: &mut [f64]) {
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
    }

    /// Scales the numbers of one block so that those of each entry add up to its mass.
    fn distribute(&self, rows: &mut [f64], masses: &[f64], scratch: &mut [f64]) {
        let len = masses.len();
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
                match self.is_plain {
                    true => walk.multiply(&Reals, &self.tables, &starts, value, row),
                    false => walk.multiply(&LogSum, &self.tables, &starts, value, row),
                }
            }
            if !self.is_plain {
                self.exponentiate(&mut rows, masses, &mut scratch);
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
    fn sums(&self, ctx: &Context) -> Result<Sums> {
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

/// The beliefs of the lists whose subtrees are still to come.
struct Waiting {
    beliefs: VarStack<f64>,
    /// How many each list has.
    counts: em_io::Stack<u32>,
}

impl Waiting {
    /// Moves the beliefs from number `first` on here.
    fn push(&mut self, beliefs: &mut Vec<Belief>, first: usize) -> Result<()> {
        self.counts.push((beliefs.len() - first) as u32)?;
        beliefs.drain(first..).rev().try_for_each(|belief| self.beliefs.push(&belief))
    }

    fn pop_into(&mut self, ctx: &Context, beliefs: &mut Vec<Belief>) -> Result<()> {
        beliefs.clear();
        for _ in 0..self.counts.pop()?.unwrap_or(0) {
            let mut belief = Array::new(ctx);
            self.beliefs.pop_into(&mut belief)?;
            beliefs.push(belief);
        }
        Ok(())
    }
}

/// Hands `found` each vertex with its marginal. The root's list has `roots` factors, each of which
/// is believed with this `mass`.
pub(super) fn marginals(
    ctx: &Context,
    log: VarStream<u32>,
    roots: usize,
    mass: f64,
    found: &mut dyn FnMut(Vertex, Vec<f64>) -> Result<()>,
) -> Result<()> {
    let _phase = ctx.phase("marginals");
    let mut beliefs =
        (0..roots).map(|_| Array::filled(ctx, 1, mass)).collect::<Result<Vec<Belief>>>()?;
    let mut waiting = Waiting { beliefs: VarStack::new(ctx)?, counts: em_io::Stack::new(ctx)? };
    let mut list = Array::new(ctx);
    let mut log = log.into_reverse_reader()?;
    while let Some(Logged { kind, vertex, trace, .. }) = log.pull()?.map(Logged::of) {
        ctx.check_cancelled()?;
        let combined = match kind {
            Kind::Widen => continue,
            Kind::Start => {
                waiting.pop_into(ctx, &mut beliefs)?;
                continue;
            }
            Kind::Forget | Kind::Join => Combined::of(trace),
        };
        let summed = (kind == Kind::Forget).then(|| Axis::new(vertex, combined.values));
        if summed.is_some() || !combined.numbers.is_empty() {
            combined.load(&mut list)?;
            let factors = Vec::from_iter(factors_in(&list));
            let bucket = Bucket {
                walk: Walk::new(&factors, summed),
                tables: factors.iter().map(|factor| bytemuck::cast_slice(factor.table())).collect(),
                is_plain: factors.iter().any(|factor| factor.is_plain()),
                messages: factors.len() - if summed.is_some() { combined.count } else { 0 },
                result: &beliefs.pop().expect("a result is the last of its list"),
            };
            let Sums { mut of_vertex, of_messages } = bucket.sums(ctx)?;
            combined
                .numbers
                .iter()
                .zip(of_messages)
                .for_each(|(&number, belief)| beliefs.insert(number as usize, belief));
            if summed.is_some() {
                // The total drifts from 1 by a rounding error for each bucket above.
                let total = of_vertex.iter().sum::<f64>().max(f64::MIN_POSITIVE);
                of_vertex.iter_mut().for_each(|chance| *chance /= total);
                found(vertex, of_vertex)?;
            }
        }
        if kind == Kind::Join {
            waiting.push(&mut beliefs, combined.count)?;
        }
    }
    Ok(())
}

/// Of several values with the largest logarithm, the least.
pub(super) fn best(logarithms: &mut [f64]) -> u32 {
    let values = logarithms.iter().enumerate().rev();
    values.max_by(|a, b| a.1.total_cmp(b.1)).map_or(0, |(value, _)| value as u32)
}

/// A value with the probability that its logarithm stands for, by a random number from 0 to below 1.
pub(super) fn drawn(logarithms: &mut [f64], random: f64) -> u32 {
    let most = logarithms.iter().copied().fold(f64::MIN, f64::max);
    let mut total = 0.0;
    for entry in logarithms.iter_mut() {
        total += (*entry - most).exp();
        *entry = total;
    }
    logarithms.partition_point(|&sum| sum <= random * total).min(logarithms.len() - 1) as u32
}

/// Hands `found` each vertex with its values in `count` assignments. `choose` picks each from the logarithms
/// of the products in its bucket, whose other vertices have theirs.
pub(super) fn assignments(
    ctx: &Context,
    log: VarStream<u32>,
    count: usize,
    choose: &mut dyn FnMut(&mut [f64]) -> u32,
    found: &mut dyn FnMut(Vertex, &[u32]) -> Result<()>,
) -> Result<()> {
    let _phase = ctx.phase("solution");
    // A row has a vertex and then its values. The vertices ascend.
    let row_len = 1 + count;
    let mut bag = Array::<u32>::new(ctx);
    let mut waiting = VarStack::new(ctx)?;
    let (mut list, mut products) = (Array::new(ctx), Array::new(ctx));
    let mut log = log.into_reverse_reader()?;
    while let Some(Logged { kind, vertex, new, trace }) = log.pull()?.map(Logged::of) {
        match kind {
            Kind::Start => _ = waiting.pop_into(&mut bag)?,
            Kind::Join => waiting.push(&bag)?,
            Kind::Widen => {
                let mut at = 0..;
                bag.retain(|_| at.next().is_some_and(|at| new >> (at / row_len) & 1 == 0));
            }
            Kind::Forget => {
                let combined = Combined::of(trace);
                combined.load(&mut list)?;
                let own = Axis::new(vertex, combined.values);
                let start = |bag: &[u32], vertex| {
                    row_len
                        * bag.iter().step_by(row_len).take_while(|&&other| other < vertex).count()
                };
                let position = start(&bag, vertex);
                bag.resize(bag.len() + row_len, 0)?;
                bag[position..].rotate_right(row_len);
                bag[position] = vertex;
                for column in 1..row_len {
                    products.clear();
                    products.resize(own.size, 0.0)?;
                    for factor in factors_in(&list) {
                        // The own vertex still has the value 0.
                        let (row, stride) = factor.axes().fold((0, 0), |(row, stride), axis| {
                            let digit = bag[start(&bag, axis.vertex) + column] as usize;
                            (row * axis.size + digit, stride * axis.size + usize::from(axis == own))
                        });
                        for (value, product) in products.iter_mut().enumerate() {
                            let entry = f64::from_bits(factor.table()[row + value * stride]);
                            *product += if factor.is_plain() { entry.ln() } else { entry };
                        }
                    }
                    bag[position + column] = choose(&mut products);
                }
                found(vertex, &bag[position + 1..][..count])?;
            }
        }
    }
    Ok(())
}
