//! Elimination with tables that list only their entries other than 0.
//!
//! A row's key has a few bits for the place of each variable. A bucket joins its tables one by one, and drops the rows that
//! any table of the network rules out. Then it adds up those that differ only in its own variable. A row takes some 20
//! times as long as an entry of a dense table, and their number is only known by trying. So this gets a small share of the
//! dense tables' time: on the linkage models of `cargo xtask bench infer` it would take several times as long as those.

use em_graph::Vertex;
use em_io::{Array, Context, if_affordable};
use tw_dp::semiring::{Axis, log_sum};

use super::{
    network::{Network, Table, ZERO},
    order::Forecast,
};
use crate::Result;

const NANOSECONDS_PER_ROW: f64 = 20.0;

#[derive(Clone, Copy)]
struct Row {
    key: u64,
    ln: f64,
}

/// The axes ascend, and the first has the lowest bits.
struct Sparse {
    axes: Vec<Axis>,
    rows: Array<Row>,
}

/// Where a key has the place of one variable.
#[derive(Clone, Copy)]
struct Field {
    axis: Axis,
    shift: u32,
}

fn bits_of(axis: &Axis) -> u32 {
    axis.size.next_power_of_two().ilog2()
}

impl Field {
    fn mask(self) -> u64 {
        ((1 << bits_of(&self.axis)) - 1) << self.shift
    }

    fn place(self, key: u64) -> usize {
        ((key & self.mask()) >> self.shift) as usize
    }
}

/// Those of `some` axes in a key over `all`.
fn fields(some: &[Axis], all: &[Axis]) -> Vec<Field> {
    let next = |shift: &mut u32, &axis: &Axis| {
        Some(Field { axis, shift: std::mem::replace(shift, *shift + bits_of(&axis)) })
    };
    all.iter().scan(0, next).filter(|field| some.contains(&field.axis)).collect()
}

/// Moves the rows' places from some fields to others, and drops the rest.
fn move_places(rows: &mut [Row], from: &[Field], to: &[Field]) {
    // Neighbours that move equally far go together.
    let mut moves = Vec::<(u64, u32)>::new();
    for (from, to) in from.iter().zip(to) {
        let rotation = to.shift.wrapping_sub(from.shift);
        match moves.last_mut() {
            Some(last) if last.1 == rotation => last.0 |= from.mask(),
            _ => moves.push((from.mask(), rotation)),
        }
    }
    for Row { key, .. } in rows {
        *key = moves
            .iter()
            .fold(0, |all, &(mask, rotation)| all | (*key & mask).rotate_left(rotation));
    }
}

impl Sparse {
    fn of(ctx: &Context, axes: &[Axis], entries: &[f64]) -> Result<Self> {
        let fields = fields(axes, axes);
        let take = |(key, rest): (u64, usize), &Field { axis, shift }: &Field| {
            (key | ((rest % axis.size) as u64) << shift, rest / axis.size)
        };
        let listed = entries.iter().enumerate().filter(|&(_, &ln)| ln != ZERO);
        let rows = listed
            .map(|(entry, &ln)| Row { key: fields.iter().rev().fold((0, entry), take).0, ln });
        Ok(Self { axes: axes.into(), rows: Array::collect(ctx, rows)? })
    }

    /// With all other axes added up. The keys ascend.
    fn projected(&self, axes: &[Axis], add: fn(f64, f64) -> f64) -> Result<Self> {
        let ctx = self.rows.context();
        let mut rows = Array::from_slice(ctx, &self.rows)?;
        move_places(&mut rows, &fields(axes, &self.axes), &fields(axes, axes));
        rows.sort_unstable_by_key(|row| row.key);
        let sum = |same: &[Row]| Row {
            ln: same.iter().fold(ZERO, |sum, row| add(sum, row.ln)),
            ..same[0]
        };
        let sums = rows.chunk_by(|first, second| first.key == second.key).map(sum);
        Ok(Self { axes: axes.into(), rows: Array::collect(ctx, sums)? })
    }
}

/// The products of the rows that agree in the bits of `shared`. `None` if there are more than `most`.
fn join(
    ctx: &Context,
    tables: [&[Row]; 2],
    shared: u64,
    most: usize,
) -> Result<Option<Array<Row>>> {
    const GOLDEN_RATIO: u64 = 0x9e37_79b9_7f4a_7c15;
    let [few, many] =
        if tables[0].len() < tables[1].len() { tables } else { [tables[1], tables[0]] };
    let bits = (2 * few.len() + 2).next_power_of_two().ilog2();
    let slot =
        |row: &Row| ((row.key & shared).wrapping_mul(GOLDEN_RATIO) >> (u64::BITS - bits)) as usize;
    let mut firsts = Array::filled(ctx, 1 << bits, u32::MAX)?;
    let nexts =
        (0..).zip(few).map(|(number, row)| std::mem::replace(&mut firsts[slot(row)], number));
    let nexts = Array::collect(ctx, nexts)?;
    let mut rows = Array::new(ctx);
    for row in many {
        let mut next = firsts[slot(row)] as usize;
        while let Some(other) = few.get(next) {
            if (row.key ^ other.key) & shared == 0 {
                rows.push(Row { key: row.key | other.key, ln: row.ln + other.ln })?;
            }
            next = nexts[next] as usize;
        }
        if rows.len() > most {
            return Ok(None);
        }
    }
    Ok(Some(rows))
}

/// What is asked of the elimination.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Aim {
    Sum,
    /// A sum, and then a pass down.
    Distribution,
    Maximum,
}

struct Elimination<'a> {
    ctx: &'a Context,
    /// For each variable, its tables that have a zero.
    constraints: Vec<Vec<&'a Table>>,
    rows_left: usize,
}

impl Elimination<'_> {
    /// `None` if it has too many rows or bits.
    fn product(&mut self, mut tables: Vec<Sparse>) -> Result<Option<Sparse>> {
        let mut axes = Vec::from_iter(tables.iter().flat_map(|table| &table.axes).copied());
        axes.sort_unstable();
        axes.dedup();
        if axes.iter().map(bits_of).sum::<u32>() >= u64::BITS {
            return Ok(None);
        }
        tables.sort_by_key(|table| table.rows.len());
        let (mut rows, mut known) = (Array::filled(self.ctx, 1, Row { key: 0, ln: 0.0 })?, 0);
        for mut table in tables {
            let own = fields(&table.axes, &axes);
            move_places(&mut table.rows, &fields(&table.axes, &table.axes), &own);
            let shared = own.iter().fold(0, |mask, field| mask | field.mask()) & known;
            let Some(joined) = join(self.ctx, [&rows, &table.rows], shared, self.rows_left)? else {
                self.rows_left = 0;
                return Ok(None);
            };
            rows = joined;
            let mut steps = rows.len() + table.rows.len();
            for new in own.iter().filter(|field| field.mask() & shared == 0) {
                known |= new.mask();
                for constraint in &self.constraints[new.axis.vertex as usize] {
                    let scope = fields(&constraint.axes, &axes);
                    steps += 4;
                    if scope.len() == constraint.axes.len()
                        && scope.iter().all(|field| field.mask() & !known == 0)
                    {
                        let entry = |key| {
                            scope
                                .iter()
                                .fold(0, |entry, own| entry * own.axis.size + own.place(key))
                        };
                        steps += rows.len() / 4;
                        rows.retain(|row| constraint.entries[entry(row.key)] != ZERO);
                    }
                }
            }
            let Some(left) = self.rows_left.checked_sub(steps) else { return Ok(None) };
            self.rows_left = left;
        }
        Ok(Some(Sparse { axes, rows }))
    }

    fn run(&mut self, network: &Network, aim: Aim) -> Result<Option<Eliminated>> {
        let mut waiting = Vec::from_iter(network.variables.iter().map(|_| Vec::new()));
        let mut own_tables = vec![Vec::new(); waiting.len()];
        network
            .tables
            .iter()
            .for_each(|table| own_tables[table.axes[0].vertex as usize].push(table));
        let mut found = Eliminated { ln: 0.0, buckets: Vec::new() };
        for (number, variable) in network.variables.iter().enumerate() {
            self.ctx.check_cancelled()?;
            let mut tables = std::mem::take(&mut waiting[number]);
            tables.push(Sparse::of(
                self.ctx,
                &[network.axis(number as Vertex)],
                &variable.weights,
            )?);
            for table in &own_tables[number] {
                tables.push(Sparse::of(self.ctx, &table.axes, &table.entries)?);
            }
            let Some(mut bucket) = self.product(tables)? else { return Ok(None) };
            // The projection then finds them in order.
            bucket.rows.sort_unstable_by_key(|row| row.key);
            let message = bucket.projected(
                &bucket.axes[1..],
                if aim == Aim::Maximum { f64::max } else { log_sum },
            )?;
            match (message.axes.first(), message.rows.first()) {
                (_, None) => return Ok(Some(Eliminated { ln: ZERO, buckets: Vec::new() })),
                (Some(next), _) => waiting[next.vertex as usize].push(message),
                (None, Some(row)) => found.ln += row.ln,
            }
            if aim != Aim::Sum {
                bucket.rows.shrink_to_fit();
                found.buckets.push(bucket);
            }
        }
        Ok(Some(found))
    }
}

/// The end of a pass up.
pub(super) struct Eliminated {
    pub(super) ln: f64,
    /// For each variable, the product of its bucket by ascending keys. There is none if the sum is 0.
    buckets: Vec<Sparse>,
}

impl Eliminated {
    /// Tries sparse tables for at most `most_work` nanoseconds, if the network has zeros and that is little beside
    /// its dense ones. It adds what it takes to `work`.
    pub(super) fn attempt(
        ctx: &Context,
        (network, dense): (&Network, &Forecast),
        aim: Aim,
        (work, most_work): (&mut f64, f64),
    ) -> Result<Option<Self>> {
        const SHARE: f64 = 0.05;
        let most_work = most_work.min(SHARE * dense.work);
        let mut constraints = vec![Vec::new(); network.variables.len()];
        for table in network.tables.iter().filter(|table| table.entries.contains(&ZERO)) {
            table.axes.iter().for_each(|axis| constraints[axis.vertex as usize].push(table));
        }
        if most_work < 8.0 * network.work() || constraints.iter().all(Vec::is_empty) {
            return Ok(None);
        }
        let rows_left = ((most_work / NANOSECONDS_PER_ROW) as usize).min(i32::MAX as usize);
        let mut elimination = Elimination { ctx, constraints, rows_left };
        let found = if_affordable(elimination.run(network, aim))?.flatten();
        *work += NANOSECONDS_PER_ROW * (rows_left - elimination.rows_left) as f64;
        Ok(found)
    }

    /// A place for each variable, from the last one down. `choose` picks each by the logarithms of those that are left.
    pub(super) fn places(&self, mut choose: impl FnMut(&[f64]) -> usize) -> Vec<usize> {
        let mut places = vec![0; self.buckets.len()];
        for (number, Sparse { axes, rows }) in self.buckets.iter().enumerate().rev() {
            let all = fields(axes, axes);
            let least = all
                .iter()
                .fold(0, |key, own| key | (places[own.axis.vertex as usize] as u64) << own.shift);
            let rows = &rows[rows.partition_point(|row| row.key < least)..];
            let logarithms =
                rows.iter().take_while(|row| row.key <= least | all[0].mask()).map(|row| row.ln);
            places[number] = all[0].place(rows[choose(&Vec::from_iter(logarithms))].key);
        }
        places
    }

    /// The probability of each place of each variable. A bucket's rows become their own probabilities, after its parent's.
    pub(super) fn marginals(mut self) -> Result<Vec<Vec<f64>>> {
        let mut marginals = vec![Vec::new(); self.buckets.len()];
        for number in (0..self.buckets.len()).rev() {
            let context = &self.buckets[number].axes[1..];
            let parent = context.first().map(|axis| &self.buckets[axis.vertex as usize]);
            let above = parent.map(|parent| parent.projected(context, log_sum)).transpose()?;
            let Sparse { axes, rows } = &mut self.buckets[number];
            let own = Field { axis: axes[0], shift: 0 };
            let context_of = |row: &Row| row.key >> bits_of(&own.axis);
            marginals[number] = vec![0.0; own.axis.size];
            for same in rows.chunk_by_mut(|first, second| context_of(first) == context_of(second)) {
                let chance = above.as_ref().map_or(0.0, |Sparse { rows, .. }| {
                    rows.binary_search_by_key(&context_of(&same[0]), |row| row.key)
                        .map_or(ZERO, |at| rows[at].ln)
                });
                let shift = chance - same.iter().fold(ZERO, |sum, row| log_sum(sum, row.ln));
                for row in same {
                    row.ln += shift;
                    marginals[number][own.place(row.key)] += row.ln.exp();
                }
            }
        }
        Ok(marginals)
    }
}
