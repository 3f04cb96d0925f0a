//! A [`Problem`]'s steps, applied to every row of a table.
//!
//! Each row remembers the input rows and the choices that made it, and those are the operation's
//! trace. A join sorts both tables by their keys, and tries only the pairs whose keys fit.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use bytemuck::Zeroable;
use em_graph::Vertex;
use em_io::{Array, Context, Result};

use super::{
    BagEdge, Forgotten, Problem, State, rank,
    row::{NOTE_SHIFT, Row},
};
use crate::engine::{Forget, Program, RowId, Tables, Undo, Undone, Widen, positions};

pub(super) struct Sparse<'a, P> {
    problem: &'a P,
    /// A problem's costs may be any numbers, whatever the weights are.
    has_overflowed: AtomicBool,
}

/// Keeps the cheapest row of each state, through an open-addressing index.
struct Collector<'a> {
    rows: &'a mut Array<Row>,
    /// Row numbers or `VACANT`, probed linearly. At most half full, so every probe ends.
    index: &'a mut Array<u32>,
}

const VACANT: u32 = u32::MAX;

impl<'a> Collector<'a> {
    fn new(rows: &'a mut Array<Row>, index: &'a mut Array<u32>, expected: usize) -> Result<Self> {
        rows.clear();
        let mut collector = Self { rows, index };
        collector.rebuild((2 * expected).next_power_of_two().max(4))?;
        Ok(collector)
    }

    #[inline(always)]
    fn slot(&self, state: &State) -> usize {
        let mask = self.index.len() - 1;
        let mut slot = state.fingerprint() as usize & mask;
        while self.index[slot] != VACANT && self.rows[self.index[slot] as usize].state != *state {
            slot = (slot + 1) & mask;
        }
        slot
    }

    fn rebuild(&mut self, slots: usize) -> Result<()> {
        debug_assert!(slots.is_power_of_two() && slots >= 2 * self.rows.len());
        self.index.clear();
        self.index.resize(slots, VACANT)?;
        for id in 0..self.rows.len() {
            let slot = self.slot(&self.rows[id].state);
            self.index[slot] = id as u32;
        }
        Ok(())
    }

    #[inline(always)]
    fn offer(&mut self, problem: &impl Problem, mut row: Row) -> Result<()> {
        if row.cost > problem.ceiling() {
            return Ok(());
        }
        problem.normalize(&mut row.state);
        let slot = self.slot(&row.state);
        if let Some(known) = self.rows.get_mut(self.index[slot] as usize) {
            if row.cost < known.cost {
                *known = row;
            }
            return Ok(());
        }
        self.index[slot] = self.rows.len() as u32;
        self.rows.push(row)?;
        if 2 * self.rows.len() > self.index.len() {
            self.rebuild(2 * self.index.len())
        } else {
            Ok(())
        }
    }
}

impl<'a, P: Problem> Sparse<'a, P> {
    pub(super) fn new(problem: &'a P) -> Self {
        Self { problem, has_overflowed: AtomicBool::new(false) }
    }

    pub(super) fn has_overflowed(&self) -> bool {
        self.has_overflowed.load(Relaxed)
    }

    #[inline(always)]
    fn sum(&self, first: i64, second: i64) -> i64 {
        first.checked_add(second).unwrap_or_else(|| {
            self.has_overflowed.store(true, Relaxed);
            first.saturating_add(second)
        })
    }

    /// Replaces each row of the top table by what `next` makes of it.
    #[inline(always)]
    fn transform<I: Iterator<Item = Row>>(
        &self,
        tables: &mut Tables<Row>,
        next: impl Fn(Row) -> I,
    ) -> Result<()> {
        let mut result = Collector::new(&mut tables.spare, &mut tables.index, tables.top.len())?;
        tables
            .top
            .iter()
            .flat_map(|&row| next(row))
            .try_for_each(|row| result.offer(self.problem, row))?;
        std::mem::swap(&mut tables.top, &mut tables.spare);
        Ok(())
    }

    fn prune_and_trace(&self, tables: &mut Tables<Row>) -> Result<()> {
        rank::prune(self.problem, &mut tables.top)?;
        tables.trace.reserve(2 * tables.top.len())?;
        tables.trace.extend(tables.top.iter().flat_map(|row| [row.origin, row.choice]))
    }
}

/// Hands `visit` the numbers of each two states, one from either table, whose join keys fit.
#[inline(always)]
pub(super) fn for_each_pair<P: Problem>(
    ctx: &Context,
    problem: &P,
    tables: [impl Iterator<Item = State>; 2],
    mut visit: impl FnMut(usize, usize) -> Result<()>,
) -> Result<()> {
    let [own_keys, other_keys] = tables.map(|states| {
        let keys = states.enumerate().map(|(id, state)| (problem.join_key(&state), id as u32));
        let mut keys = Array::collect(ctx, keys)?;
        keys.sort_unstable();
        Ok::<_, em_io::Error>(keys)
    });
    let (own_keys, other_keys) = (own_keys?, other_keys?);
    for group in own_keys.chunk_by(|a, b| a.0 == b.0) {
        ctx.check_cancelled()?;
        let key = group[0].0;
        let mut candidates = &other_keys[..];
        if P::JOINS_EQUAL_KEYS {
            candidates = &candidates[candidates.partition_point(|entry| entry.0 < key)..];
            candidates = &candidates[..candidates.partition_point(|entry| entry.0 == key)];
        }
        for &(_, other) in candidates.iter().filter(|entry| problem.keys_fit(key, entry.0)) {
            group.iter().try_for_each(|&(_, own)| visit(own as usize, other as usize))?;
        }
    }
    Ok(())
}

/// Makes each row its own origin, before an operation of several passes.
fn begin(rows: &mut [Row]) {
    for (origin, row) in (0..).zip(rows) {
        row.origin = origin;
        row.choice = 0;
    }
}

impl<P: Problem> Program for Sparse<'_, P> {
    type Cell = Row;

    const LARGEST_BAG: u32 = State::CAPACITY as u32;

    const NEEDS_ARC_WEIGHTS: bool = P::NEEDS_ARC_WEIGHTS;

    /// From the Steiner trees of PACE 2018, whose tables are about a tenth of the estimate.
    const NANOSECONDS_PER_BYTE: f64 = 3.0;

    fn table_bytes(&self, size: usize) -> f64 {
        self.problem.state_count(size) * size_of::<Row>() as f64
    }

    fn tables_needed(&self) -> f64 {
        4.0
    }

    fn start(&self, tables: &mut Tables<Row>) -> Result<()> {
        tables.top.push(Row::zeroed())
    }

    fn widen(&self, tables: &mut Tables<Row>, widen: Widen<'_>) -> Result<()> {
        begin(&mut tables.top);
        for (position, &vertex) in positions(widen.new).zip(widen.vertices) {
            // Different states stay different, so nothing needs looking up.
            tables.spare.clear();
            for row in &tables.top {
                for label in self.problem.introduce(&row.state, vertex as Vertex) {
                    let mut state = row.state.insert(position, label);
                    self.problem.normalize(&mut state);
                    tables.spare.push(Row { state, ..*row })?;
                }
            }
            std::mem::swap(&mut tables.top, &mut tables.spare);
        }
        tables.trace.extend(tables.top.iter().map(|row| row.origin))
    }

    fn forget(&self, tables: &mut Tables<Row>, forget: Forget<'_>) -> Result<()> {
        begin(&mut tables.top);
        let Forget { vertex, position, weight, .. } = forget;
        for edge in BagEdge::all_of(forget) {
            let other = edge.positions[1];
            self.transform(tables, |row| {
                self.problem.edge(row.state, edge).into_iter().map(move |next| {
                    let choice = row.choice | u32::from(next.note != 0) << other;
                    Row { state: next.state, cost: self.sum(row.cost, next.cost), choice, ..row }
                })
            })?;
        }
        self.transform(tables, |row| {
            self.problem.forget(row.state, Forgotten { vertex, position, weight }).into_iter().map(
                move |next| {
                    let choice = row.choice | u32::from(next.note) << NOTE_SHIFT;
                    Row {
                        state: next.state.remove(position),
                        cost: self.sum(row.cost, next.cost),
                        choice,
                        ..row
                    }
                },
            )
        })?;
        self.prune_and_trace(tables)
    }

    fn join(&self, tables: &mut Tables<Row>, _: usize) -> Result<()> {
        let Tables { top, other, spare, index, .. } = tables;
        let mut result = Collector::new(spare, index, top.len().max(other.len()))?;
        let states = [&*top, other].map(|rows| rows.iter().map(|row| row.state));
        for_each_pair(top.context(), self.problem, states, |origin, choice| {
            let (first, second) = (&top[origin], &other[choice]);
            let Some(state) = self.problem.join(&first.state, &second.state) else { return Ok(()) };
            let cost = self.sum(first.cost, second.cost);
            result.offer(
                self.problem,
                Row { state, cost, origin: origin as u32, choice: choice as u32 },
            )
        })?;
        std::mem::swap(top, spare);
        self.prune_and_trace(tables)
    }
}

impl<P: Problem> Undo for Sparse<'_, P> {
    fn undo_widen(&self, _: Widen<'_>, trace: &[u32], row: RowId) -> RowId {
        trace[row as usize].into()
    }

    fn undo_forget(&self, _: usize, trace: &[u32], row: RowId, labels: &[u32]) -> Undone {
        let [origin, choice] = trace.as_chunks().0[row as usize];
        let label = self.problem.label((choice >> NOTE_SHIFT) as u8, labels);
        let edges = choice & ((1 << NOTE_SHIFT) - 1);
        Undone { row: origin.into(), label, edges: edges.into() }
    }

    fn undo_join(&self, _: usize, trace: &[u32], row: RowId) -> [RowId; 2] {
        trace.as_chunks().0[row as usize].map(RowId::from)
    }
}
