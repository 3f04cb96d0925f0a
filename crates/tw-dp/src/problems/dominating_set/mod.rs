//! Minimum weight dominating set, on a dense table in base 3.
//!
//! A vertex of the bag is chosen, or free, or has to be dominated from below. A free one may or may
//! not be dominated, so a row's cost only rises with what it asks for, and a join need only say
//! which side serves each vertex. That takes O(4^k) time at width k, and O(3^k k²) by fast subset
//! convolution if there are no weights (van Rooij, Bodlaender and Rossmanith, *Dynamic Programming
//! on Tree Decompositions Using Generalised Fast Subset Convolution*). Forgetting takes O(3^k), and
//! logs a bit for each row.

mod digits;
mod join;
mod leaf;
mod origin;

use digits::{DOMINATED, FREE, IMPOSSIBLE, digit, power, settle};
use em_io::Context;
use leaf::Leaf;
use origin::{Origin, origins, record, recorded, words_for};

use crate::{
    Instance, Result, Solution,
    engine::{
        self, Forget, Optimum, Program, RowId, Tables, Undo, Undone, Widen, insert_bit, positions,
        remove_bit,
    },
};

struct DominatingSet {
    /// From this many positions that both tables can dominate, joins use the fast transform.
    fast_join_from: u32,
}

/// The rows without and with a forgotten vertex, whose position has this `stride`.
#[inline(always)]
fn rows(origin: Origin, stride: usize) -> [usize; 2] {
    let own = if origin.is_dominated() { FREE } else { DOMINATED };
    [origin.if_not as usize + own * stride, origin.if_chosen as usize]
}

impl Program for DominatingSet {
    type Cell = i64;

    /// Rows are numbered in 32 bits, and 3^20 is the last power that fits.
    const LARGEST_BAG: u32 = 20;

    fn table_bytes(&self, size: usize) -> f64 {
        3_f64.powi(size as i32) * 8.0
    }

    fn tables_needed(&self) -> f64 {
        4.5
    }

    fn start(&self, tables: &mut Tables<i64>) -> em_io::Result<()> {
        Leaf::BLANK.store(&mut tables.top)
    }

    fn widen(&self, tables: &mut Tables<i64>, widen: Widen<'_>) -> em_io::Result<()> {
        if let Some(leaf) = Leaf::of(&tables.top) {
            let neighbours = positions(widen.new).fold(leaf.neighbours, insert_bit);
            return Leaf { neighbours, ..leaf }.store(&mut tables.top);
        }
        for position in positions(widen.new) {
            let block = power(position);
            tables.spare.clear();
            tables.spare.resize(3 * tables.top.len(), IMPOSSIBLE)?;
            for (new, old) in tables.spare.chunks_mut(3 * block).zip(tables.top.chunks(block)) {
                new[..block].copy_from_slice(old);
                new[block..2 * block].copy_from_slice(old);
            }
            std::mem::swap(&mut tables.top, &mut tables.spare);
        }
        Ok(())
    }

    fn forget(&self, tables: &mut Tables<i64>, forget: Forget<'_>) -> em_io::Result<()> {
        let Tables { top, spare, trace, index, .. } = tables;
        let neighbours = forget.neighbours();
        let stride = power(forget.position);
        trace.push(neighbours as u32)?;
        if Leaf::of(top).is_some_and(|leaf| leaf.weight.is_none()) && forget.weight >= 0 {
            let neighbours = remove_bit(neighbours, forget.position);
            return Leaf { neighbours, weight: Some(forget.weight) }.store(top);
        }
        Leaf::spell_out(top, forget.size)?;
        let others = (0..forget.size).filter(|&position| position != forget.position);
        let [low, high] = origins(index, others, forget.size - 1, neighbours)?;
        debug_assert_eq!(top.len(), power(forget.size));
        spare.resize(top.len() / 3, 0)?;
        trace.resize(1 + words_for(spare.len()), 0)?;
        let costs = &top[..];
        let results = &mut spare[..];
        let mut row = 0;
        for &high in high {
            for part in low.chunks(32) {
                let mut choices = 0;
                for (&low, result) in part.iter().zip(&mut results[row..]).rev() {
                    let [without, with] = rows(low.plus(high), stride).map(|row| costs[row]);
                    *result = settle(without.min(with + forget.weight));
                    choices = 2 * choices + u32::from(with + forget.weight < without);
                }
                record(&mut trace[1..], row, choices);
                row += part.len();
            }
        }
        std::mem::swap(top, spare);
        Ok(())
    }

    fn join(&self, tables: &mut Tables<i64>, size: usize) -> em_io::Result<()> {
        join::join(tables, size, self.fast_join_from)
    }
}

impl Undo for DominatingSet {
    fn undo_widen(&self, widen: Widen<'_>, _: &[u32], row: RowId) -> RowId {
        let old = (0..widen.size).rev().filter(|position| widen.new >> position & 1 == 0);
        old.fold(0, |rest, position| 3 * rest + digit(row as usize, position)) as RowId
    }

    fn undo_forget(&self, position: usize, trace: &[u32], row: RowId, labels: &[u32]) -> Undone {
        let row = row as usize;
        let neighbours = u64::from(trace[0]);
        let is_chosen = match &trace[1..] {
            [] => Leaf::is_chosen(remove_bit(neighbours, position), row),
            bits => recorded(bits, row),
        };
        let origin = (0..labels.len()).fold(Origin::default(), |origin, index| {
            origin.and(index + usize::from(index >= position), digit(row, index), neighbours)
        });
        let row = rows(origin, power(position))[usize::from(is_chosen)] as RowId;
        Undone { row, label: is_chosen.into(), edges: 0 }
    }

    fn undo_join(&self, size: usize, trace: &[u32], row: RowId) -> [RowId; 2] {
        join::undo(size, trace, row as usize).map(|row| row as RowId)
    }
}

fn solve(ctx: &Context, instance: &Instance, fast_join_from: u32) -> Result<Solution> {
    let instance = instance.without_edge_weights();
    instance.total_weight()?;
    let fast_join_from = if instance.vertex_weights.is_some() { u32::MAX } else { fast_join_from };
    let program = DominatingSet { fast_join_from };
    let mut evaluated = engine::evaluate(ctx, &instance, &program)?;
    Leaf::spell_out(&mut evaluated.root, 0)?;
    let value = evaluated.root[0];
    drop(evaluated.root);
    let root = Optimum { row: 0, value };
    engine::recover(ctx, &program, evaluated.log, &instance, root)
}

/// The lightest set of vertices that every other vertex has a neighbour in.
///
/// At width k a join takes O(3^k k²) time without weights, and O(4^k) with them.
pub fn dominating_set(ctx: &Context, instance: &Instance) -> Result<Solution> {
    /// A tuning choice: below this, trying every split is faster in spite of its growth.
    const FAST_JOIN_FROM: u32 = 13;
    solve(ctx, instance, FAST_JOIN_FROM)
}

#[cfg(test)]
mod tests {
    use em_io::Source;
    use testkit::{Rng, TestGraph, check, roomy};

    use crate::{Instance, Result};

    #[test]
    fn the_fast_join_gives_what_the_plain_one_does() {
        check(|input: TestGraph<11>, mut rng: Rng| -> Result<()> {
            let ctx = roomy();
            let instance = Instance::new(input.edge_list(&ctx), input.any_decomposition(&mut rng))?;
            let fast = super::solve(&ctx, &instance, 0)?;
            let plain = super::solve(&ctx, &instance, u32::MAX)?;
            let chosen = fast.vertices()?.into_vec()?;
            assert_eq!([fast.value, chosen.len() as i64], [plain.value; 2]);
            for (vertex, around) in (0..).zip(input.adjacency()) {
                assert!(chosen.iter().any(|other| *other == vertex || around.contains(other)));
            }
            Ok(())
        });
    }
}
