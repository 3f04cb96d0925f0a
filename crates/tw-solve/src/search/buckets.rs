//! Mini-buckets: elimination in which a bucket that is too large is divided, which gives a bound and a guess.
//!
//! Each share of a bucket eliminates a copy of the variable (Dechter and Rish, *Mini-Buckets*). The copies are
//! first made to agree on its marginal, and a sum is divided by Hölder's inequality (Liu and Ihler, *Bounding the
//! Partition Function Using Hölder's Inequality*). If no bucket is divided, these are the exact tables.

use em_io::{Array, Context};
use smallvec::SmallVec;
use tw_dp::semiring::{Axis, LogMax, LogSum, Table, combine};

use super::{
    dual::{Dual, largest},
    network::{Network, Row, ZERO, best_place, entry_at, entry_count},
};
use crate::Result;

pub(super) struct Estimate {
    pub(super) bound: f64,
    pub(super) is_exact: bool,
    /// For each variable, the place that is best if the later ones have theirs.
    pub(super) places: Vec<usize>,
    pub(super) work: f64,
}

/// What a bucket hands on.
struct Message {
    axes: Vec<Axis>,
    entries: Array<f64>,
}

/// A table of the network, or a message by its number.
#[derive(Clone, Copy)]
enum Member<'a> {
    Given(Table<'a, f64>),
    Made(usize),
}

impl<'a> Member<'a> {
    fn table(self, messages: &'a [Message]) -> Table<'a, f64> {
        match self {
            Self::Given(table) => table,
            Self::Made(number) => {
                Table { axes: &messages[number].axes, entries: &messages[number].entries }
            }
        }
    }
}

/// Divides tables among as few shares of at most `limit` entries as first fit does.
fn divide<'a>(mut tables: Vec<Table<'a, f64>>, limit: f64) -> Vec<Vec<Table<'a, f64>>> {
    /// A hub's tables try only the latest shares.
    const MOST_TRIED: usize = 8;
    tables.sort_by_key(|table| !table.entries.len());
    let mut shares = Vec::<(SmallVec<[Axis; 16]>, Vec<Table<'_, f64>>)>::new();
    for table in tables {
        let growth = |axes: &[Axis]| -> f64 {
            table
                .axes
                .iter()
                .filter(|axis| !axes.contains(axis))
                .map(|axis| axis.size as f64)
                .product()
        };
        let first = shares.len().saturating_sub(MOST_TRIED);
        let fitting = shares[first..].iter_mut().map(|share| (growth(&share.0), share));
        let fitting = fitting
            .filter(|(growth, share)| *growth == 1.0 || growth * entry_count(&share.0) <= limit);
        match fitting.min_by(|a, b| a.0.total_cmp(&b.0)) {
            Some((_, (axes, members))) => {
                table
                    .axes
                    .iter()
                    .for_each(|axis| axes.extend((!axes.contains(axis)).then_some(*axis)));
                members.push(table);
            }
            None => shares.push((table.axes.into(), vec![table])),
        }
    }
    shares.into_iter().map(|share| share.1).collect()
}

/// The logarithm of the (1 / `power`)-norm, which for the power 0 is the maximum.
fn norm(logarithms: impl Iterator<Item = f64> + Clone, power: f64) -> f64 {
    let most = logarithms.clone().fold(ZERO, |most, entry| if entry > most { entry } else { most });
    if power == 0.0 || most == ZERO {
        return most;
    }
    most + power * logarithms.map(|entry| ((entry - most) / power).exp()).sum::<f64>().ln()
}

/// Eliminates the first axis of each share's product.
fn eliminate_apart(
    ctx: &Context,
    shares: &[Vec<Table<'_, f64>>],
    own: Axis,
    is_summed: bool,
) -> Result<Vec<Message>> {
    let power = if is_summed { 1.0 / shares.len() as f64 } else { 0.0 };
    let products = shares.iter().map(|tables| combine(ctx, &LogMax, tables, None));
    let products = products.collect::<em_io::Result<Vec<_>>>()?;
    let marginal = |entries: &[f64]| {
        let rows = entries.chunks(entries.len() / own.size);
        Row::from_iter(
            rows.map(|row| if is_summed { norm(row.iter().copied(), power) } else { largest(row) }),
        )
    };
    let marginals = Vec::from_iter(products.iter().map(|(_, entries)| marginal(entries)));
    let mean =
        |place: usize| marginals.iter().map(|row| row[place]).sum::<f64>() / shares.len() as f64;
    let means = Row::from_iter((0..own.size).map(mean));
    let mut messages = Vec::new();
    for ((mut axes, entries), marginal) in products.into_iter().zip(&marginals) {
        let shifts = Row::from_iter(
            means
                .iter()
                .zip(marginal)
                .map(|(&mean, own)| if mean == ZERO { ZERO } else { mean - own }),
        );
        let len = entries.len() / own.size;
        let mut result = Array::filled(ctx, len, ZERO)?;
        if is_summed {
            let column = |at: usize| {
                entries[at..].iter().step_by(len).zip(&shifts).map(|(entry, shift)| entry + shift)
            };
            result.iter_mut().enumerate().for_each(|(at, entry)| *entry = norm(column(at), power));
        } else {
            for (row, shift) in entries.chunks(len).zip(&shifts) {
                result.iter_mut().zip(row).for_each(|(most, entry)| {
                    *most = if entry + shift > *most { entry + shift } else { *most }
                });
            }
        }
        axes.remove(0);
        messages.push(Message { axes, entries: result });
    }
    Ok(messages)
}

/// With shares of up to `limit` entries. It works on the tables of `dual`.
pub(super) fn estimate(
    ctx: &Context,
    network: &Network,
    dual: &Dual,
    limit: f64,
) -> Result<Estimate> {
    let count = network.variables.len();
    let mut buckets = vec![SmallVec::<[Member<'_>; 4]>::new(); count];
    let mut entries = &dual.entries[..];
    for table in &network.tables {
        let own = entries.split_off(..table.entries.len()).unwrap_or_default();
        buckets[table.axes[0].vertex as usize]
            .push(Member::Given(Table { axes: &table.axes, entries: own }));
    }
    let mut messages = Vec::<Message>::new();
    let mut found = Estimate { bound: 0.0, is_exact: true, places: vec![0; count], work: 0.0 };

    for (number, variable) in network.variables.iter().enumerate() {
        ctx.check_cancelled()?;
        let own = [network.axis(number as u32)];
        let tables = buckets[number].iter().map(|member| member.table(&messages));
        let tables =
            Vec::from_iter(tables.chain([Table { axes: &own, entries: &dual.beliefs[number] }]));
        let shares = divide(tables, limit);
        let new = if let [tables] = &shares[..] {
            let (axes, entries) = match variable.is_summed {
                true => combine(ctx, &LogSum, tables, Some(own[0]))?,
                false => combine(ctx, &LogMax, tables, Some(own[0]))?,
            };
            vec![Message { axes, entries }]
        } else {
            found.is_exact = false;
            eliminate_apart(ctx, &shares, own[0], variable.is_summed)?
        };
        for (tables, message) in shares.iter().zip(&new) {
            let each = tables.len() as f64 + if variable.is_summed { 15.0 } else { 1.5 };
            found.work += 300.0 * (2 + tables.len()) as f64
                + each * (message.entries.len() * own[0].size) as f64;
        }

        for message in new {
            match message.axes.first() {
                Some(next) => buckets[next.vertex as usize].push(Member::Made(messages.len())),
                None => found.bound += message.entries[0],
            }
            messages.push(message);
        }
    }

    for (number, bucket) in buckets.iter().enumerate().rev() {
        let place_of = |variable| found.places[variable as usize];
        let mut row = dual.beliefs[number].clone();
        for table in bucket.iter().map(|member| member.table(&messages)) {
            let column = table.entries[entry_at(&table.axes[1..], place_of)..].iter();
            let stride = table.entries.len() / row.len();
            row.iter_mut().zip(column.step_by(stride)).for_each(|(sum, entry)| *sum += entry);
        }
        found.places[number] = best_place(&row);
    }
    Ok(found)
}
