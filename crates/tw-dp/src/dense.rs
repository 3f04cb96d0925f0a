//! Dynamic programming for problems with two labels for each vertex, such as vertex cover and
//! maximum cut.
//!
//! A table has one cost for each subset of the bag, indexed by its bits: the least cost of the
//! forgotten vertices and their edges, given that this subset has the label 1. Introducing a vertex
//! doubles the table, a join adds two tables, and forgetting takes the cheaper label and logs one
//! bit for each row. All loops vectorise, on 32-bit cells if the costs allow. At width k it takes
//! O(2^k n) time.

use std::{marker::PhantomData, ops::Add};

use em_io::{Array, Context, Record, Source, Stream};

use crate::{
    Error, Instance, Result, Solution,
    engine::{
        self, Forget, Optimum, Program, RowId, Tables, Undo, Undone, Widen, insert_bit, positions,
        remove_bit,
    },
    error::invalid,
    instance::MOST_TOTAL,
};

/// A problem that gives each vertex the label 0 or 1, at the least total cost.
///
/// The magnitudes of all costs have to add up to less than 2^55.
///
/// ```
/// use graph_gen::{Family, Generator};
/// use tw_dp::{BinaryProblem, Instance, solve_binary};
///
/// struct VertexCover;
///
/// impl BinaryProblem for VertexCover {
///     fn vertex_cost(&self, weight: i64) -> [i64; 2] {
///         [0, weight]
///     }
///
///     fn edge_cost(&self, [first, second]: [bool; 2], _: i64) -> Option<i64> {
///         (first || second).then_some(0)
///     }
/// }
///
/// let ctx = em_io::Config::new().build()?;
/// let path = Generator::new(Family::Path, 5).generate(&ctx)?;
/// let bags = td_search::decompose(&ctx, &path, &Default::default())?.decomposition;
/// let cover = solve_binary(&ctx, &Instance::new(path, bags)?, &VertexCover)?;
/// assert_eq!(cover.map(|cover| cover.value), Some(2));
/// # Ok::<(), tw_dp::Error>(())
/// ```
pub trait BinaryProblem: Sync {
    /// The cost of a vertex under each label.
    fn vertex_cost(&self, weight: i64) -> [i64; 2];

    /// The cost of an edge whose ends have these labels, in either order; `None` forbids them.
    fn edge_cost(&self, labels: [bool; 2], weight: i64) -> Option<i64>;

    /// Whether an edge of this weight is part of the solution when its ends' labels differ.
    fn takes_cut_edge(&self, _weight: i64) -> bool {
        false
    }
}

trait Cost: Record + Ord + Add<Output = Self> + Into<i64> {
    /// Above twice any real cost, and 40 of them still add up: a row and the edges of a full bag.
    const FORBIDDEN: Self;

    fn of(cost: i64) -> Self;
}

impl Cost for i32 {
    const FORBIDDEN: Self = 1 << 25;

    fn of(cost: i64) -> Self {
        cost as Self
    }
}

impl Cost for i64 {
    const FORBIDDEN: Self = 1 << 57;

    fn of(cost: i64) -> Self {
        cost
    }
}

/// Rows are made in chunks of this many bits' worth, which stay in the first-level cache.
const CHUNK_BITS: usize = 8;
/// A trace starts with the positions of the edges that a cut would take.
const EDGE_WORDS: usize = 2;
/// A tuning choice: from this position on, a label's rows lie in runs long enough to copy whole.
const COPY_FROM: usize = 3;

struct Dense<'a, P, C>(&'a P, PhantomData<C>);

/// Doubles a table of rows of `row_len` cells, for a new position that changes nothing.
fn duplicate<C: Record>(
    table: &mut Array<C>,
    position: usize,
    row_len: usize,
) -> em_io::Result<()> {
    let len = table.len();
    let block = row_len << position;
    table.reserve_exact(len)?;
    table.resize(2 * len, C::zeroed())?;
    if block == 1 {
        (0..len).rev().for_each(|row| [table[2 * row], table[2 * row + 1]] = [table[row]; 2]);
        return Ok(());
    }
    for start in (0..len).step_by(block).rev() {
        table.copy_within(start..start + block, 2 * start + block);
        table.copy_within(start..start + block, 2 * start);
    }
    Ok(())
}

impl<P: BinaryProblem, C: Cost> Program for Dense<'_, P, C> {
    type Cell = C;

    const LARGEST_BAG: u32 = 32;

    fn table_bytes(&self, size: usize) -> f64 {
        (size as f64).exp2() * size_of::<C>() as f64
    }

    fn tables_needed(&self) -> f64 {
        2.5
    }

    fn start(&self, tables: &mut Tables<C>) -> em_io::Result<()> {
        tables.top.push(C::of(0))
    }

    fn widen(&self, tables: &mut Tables<C>, widen: Widen<'_>) -> em_io::Result<()> {
        positions(widen.new).try_for_each(|position| duplicate(&mut tables.top, position, 1))
    }

    fn forget(&self, tables: &mut Tables<C>, forget: Forget<'_>) -> em_io::Result<()> {
        let Tables { top, spare, trace, .. } = tables;
        debug_assert_eq!(top.len(), 1 << forget.size);
        let bits = forget.size - 1;
        let position = forget.position;
        let low_bits = bits.min(CHUNK_BITS);
        let mut cut_edges = 0_u64;
        // By the neighbour's position in the result, this vertex's label and the neighbour's.
        let mut edge_costs = [[[C::of(0); 2]; 2]; 32];
        for (other, &weight) in positions(forget.neighbours()).zip(forget.edge_weights) {
            let cost = |labels| self.0.edge_cost(labels, weight).map_or(C::FORBIDDEN, C::of);
            edge_costs[other - usize::from(other > position)] =
                [false, true].map(|own| [false, true].map(|theirs| cost([own, theirs])));
            cut_edges |= u64::from(self.0.takes_cut_edge(weight)) << other;
        }
        trace.extend([cut_edges as u32, (cut_edges >> 32) as u32])?;

        // The vertex's cost and its edges to the low positions are the same in every chunk.
        let chunk = 1 << low_bits;
        spare.resize(4 * chunk, C::of(0))?;
        let (low_costs, inputs) = spare.split_at_mut(2 * chunk);
        for (label, costs) in low_costs.chunks_mut(chunk).enumerate() {
            costs[0] = C::of(self.0.vertex_cost(forget.weight)[label]);
            for (bit, edge) in edge_costs[..low_bits].iter().enumerate() {
                let (without, with) = costs.split_at_mut(1 << bit);
                for (without, with) in without.iter_mut().zip(with) {
                    let before = *without;
                    *without = before + edge[label][0];
                    *with = before + edge[label][1];
                }
            }
        }
        // The result overwrites the table from the front, behind the rows that are still to be
        // read.
        let mut takes_one = [0_u8; 1 << CHUNK_BITS];
        for start in (0..1_usize << bits).step_by(chunk) {
            for (label, inputs) in inputs.chunks_mut(chunk).enumerate() {
                let high = (low_bits..bits).map(|bit| edge_costs[bit][label][start >> bit & 1]);
                let high = high.fold(C::of(0), C::add);
                let row = |offset: usize| {
                    insert_bit((start + offset) as u64, position) as usize | label << position
                };
                if position >= COPY_FROM {
                    let run = chunk.min(1 << position);
                    for (index, part) in inputs.chunks_mut(run).enumerate() {
                        part.copy_from_slice(&top[row(index * run)..][..run]);
                    }
                } else {
                    inputs
                        .iter_mut()
                        .enumerate()
                        .for_each(|(offset, input)| *input = top[row(offset)]);
                }
                let costs = &low_costs[label * chunk..][..chunk];
                inputs
                    .iter_mut()
                    .zip(costs)
                    .for_each(|(input, &cost)| *input = *input + cost + high);
            }
            let (zeros, ones) = inputs.split_at(chunk);
            for (((result, takes_one), &zero), &one) in
                top[start..].iter_mut().zip(&mut takes_one).zip(zeros).zip(ones)
            {
                *result = zero.min(one).min(C::FORBIDDEN);
                *takes_one = u8::from(one < zero);
            }
            trace.extend(takes_one.as_chunks::<32>().0[..chunk.div_ceil(32)].iter().map(pack))?;
        }
        top.truncate(1 << bits);
        Ok(())
    }

    fn join(&self, tables: &mut Tables<C>, _: usize) -> em_io::Result<()> {
        debug_assert_eq!(tables.top.len(), tables.other.len());
        for (cost, &other) in tables.top.iter_mut().zip(&tables.other) {
            *cost = (*cost + other).min(C::FORBIDDEN);
        }
        Ok(())
    }
}

/// Bytes that are 0 or 1 as the bits of a word; a multiplication gathers eight at a time.
#[inline(always)]
fn pack(flags: &[u8; 32]) -> u32 {
    let eight = |bytes: &[u8; 8]| {
        (u64::from_le_bytes(*bytes).wrapping_mul(0x0102_0408_1020_4080) >> 56) as u8
    };
    u32::from_le_bytes(std::array::from_fn(|index| eight(&flags.as_chunks().0[index])))
}

impl<P, C> Undo for Dense<'_, P, C> {
    fn undo_widen(&self, widen: Widen<'_>, _: &[u32], row: RowId) -> RowId {
        (0..)
            .zip(positions(widen.new))
            .fold(row, |row, (gone, position)| remove_bit(row, position - gone))
    }

    fn undo_forget(&self, position: usize, trace: &[u32], row: RowId, _: &[u32]) -> Undone {
        let label = trace[EDGE_WORDS + (row / 32) as usize] >> (row % 32) & 1;
        let row = insert_bit(row, position) | RowId::from(label) << position;
        let differing = if label == 0 { row } else { !row };
        Undone { row, label, edges: differing & (u64::from(trace[1]) << 32 | u64::from(trace[0])) }
    }

    fn undo_join(&self, _: usize, _: &[u32], row: RowId) -> [RowId; 2] {
        [row; 2]
    }
}

fn solve_with<C: Cost>(
    ctx: &Context,
    instance: &Instance,
    problem: &impl BinaryProblem,
) -> Result<Option<Solution>> {
    let program = Dense(problem, PhantomData::<C>);
    let evaluated = engine::evaluate(ctx, instance, &program)?;
    let value: i64 = evaluated.root[0].into();
    drop(evaluated.root);
    // A forbidden cost may have had negative ones added to it.
    if value >= C::FORBIDDEN.into() / 2 {
        return Ok(None);
    }
    let root = Optimum { row: 0, value };
    engine::recover(ctx, &program, evaluated.log, instance, root).map(Some)
}

/// The sum of `largest` over `count` weights, which are 1 if there are none.
fn sum_over(
    weights: Option<&Stream<i64>>,
    count: u64,
    largest: impl Fn(i64) -> Result<u64>,
) -> Result<u64> {
    let Some(weights) = weights else { return Ok(largest(1)?.saturating_mul(count)) };
    let mut total = 0_u64;
    weights.reader()?.try_for_each(|weight| -> Result<()> {
        total = total.saturating_add(largest(weight)?);
        Ok(())
    })?;
    Ok(total)
}

/// Bounds the magnitude of every cost in a table. The weights do not, since costs are the problem's.
fn total_cost(instance: &Instance, problem: &impl BinaryProblem) -> Result<u64> {
    let of_vertex = |weight: i64| {
        let [zero, one] = problem.vertex_cost(weight).map(i64::unsigned_abs);
        Ok(zero.max(one))
    };
    let of_edge = |weight: i64| {
        let labels = [[false, false], [true, true], [false, true], [true, false]];
        let costs = labels.map(|labels| problem.edge_cost(labels, weight));
        if costs[2] != costs[3] {
            return Err(invalid("an edge's cost must not depend on the order of its ends"));
        }
        Ok(costs.into_iter().flatten().map(i64::unsigned_abs).max().unwrap_or(0))
    };
    let graph = &instance.graph;
    let vertices =
        sum_over(instance.vertex_weights.as_ref(), graph.vertex_count().into(), of_vertex)?;
    let edges = sum_over(instance.edge_weights.as_ref(), graph.edge_count(), of_edge)?;
    Ok(vertices.saturating_add(edges))
}

/// The cheapest labelling, or `None` if all are forbidden. Takes O(2^k n) time at width k.
pub fn solve_binary(
    ctx: &Context,
    instance: &Instance,
    problem: &impl BinaryProblem,
) -> Result<Option<Solution>> {
    match total_cost(instance, problem)? {
        total if total < i32::FORBIDDEN as u64 / 2 => solve_with::<i32>(ctx, instance, problem),
        total if total < MOST_TOTAL => solve_with::<i64>(ctx, instance, problem),
        _ => Err(Error::Overflow),
    }
}
