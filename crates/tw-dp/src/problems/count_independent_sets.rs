//! Counting independent sets exactly.
//!
//! For each subset of the bag, a row counts the independent sets of forgotten vertices that have no
//! neighbour in it. Forgetting adds two rows, and a join multiplies. At width k that takes O(2^k)
//! operations on numbers of up to n bits for each step.
//!
//! The table is dense. All rows have as many 32-bit digits, the lowest first.

use em_io::{Array, Context};
use num_bigint::BigUint;

use crate::{
    Instance, Result,
    dense::duplicate,
    engine::{self, Forget, Program, Tables, Widen, insert_bit, positions},
};

struct Counting {
    vertex_count: u32,
}

/// Drops the top digits that are zero in all rows.
fn trim(table: &mut Array<u32>, rows: usize) {
    debug_assert!(table.len().is_multiple_of(rows), "all rows have as many digits");
    let old = table.len() / rows;
    let used = |row: &[u32]| row.iter().rposition(|&digit| digit != 0).map_or(1, |top| top + 1);
    let new = table.chunks(old).map(used).max().unwrap_or(1);
    (1..rows).for_each(|row| table.copy_within(row * old..row * old + new, row * new));
    table.truncate(rows * new);
}

impl Program for Counting {
    type Cell = u32;

    const LARGEST_BAG: u32 = 32;

    fn table_bytes(&self, size: usize) -> f64 {
        // A count has at most a bit for each vertex.
        (size as f64).exp2() * (f64::from(self.vertex_count) / 8.0 + 8.0)
    }

    fn tables_needed(&self) -> f64 {
        3.0
    }

    fn start(&self, tables: &mut Tables<u32>) -> em_io::Result<()> {
        tables.top.push(1)
    }

    fn widen(&self, tables: &mut Tables<u32>, widen: Widen<'_>) -> em_io::Result<()> {
        let digits = tables.top.len() >> (widen.size - widen.vertices.len());
        positions(widen.new).try_for_each(|position| duplicate(&mut tables.top, position, digits))
    }

    fn forget(&self, tables: &mut Tables<u32>, forget: Forget<'_>) -> em_io::Result<()> {
        let Tables { top, spare, .. } = tables;
        let digits = top.len() >> forget.size;
        let rows = 1 << (forget.size - 1);
        spare.clear();
        spare.resize(rows * (digits + 1), 0)?;
        for (row, sum) in (0..).zip(spare.chunks_mut(digits + 1)) {
            let without = insert_bit(row, forget.position);
            let number = |row: u64| &top[row as usize * digits..][..digits];
            sum[..digits].copy_from_slice(number(without));
            if without & forget.neighbours() == 0 {
                let mut carry = false;
                for (digit, &other) in sum.iter_mut().zip(number(without | 1 << forget.position)) {
                    (*digit, carry) = digit.carrying_add(other, carry);
                }
                sum[digits] = carry.into();
            }
        }
        std::mem::swap(top, spare);
        trim(top, rows);
        Ok(())
    }

    fn join(&self, tables: &mut Tables<u32>, size: usize) -> em_io::Result<()> {
        let Tables { top, other, spare, .. } = tables;
        let own_digits = top.len() >> size;
        let other_digits = other.len() >> size;
        spare.clear();
        spare.resize(top.len() + other.len(), 0)?;
        let factors = top.chunks(own_digits).zip(other.chunks(other_digits));
        for (product, (first, second)) in spare.chunks_mut(own_digits + other_digits).zip(factors) {
            let digits = BigUint::from_slice(first) * BigUint::from_slice(second);
            product
                .iter_mut()
                .zip(digits.iter_u32_digits())
                .for_each(|(slot, digit)| *slot = digit);
        }
        std::mem::swap(top, spare);
        trim(top, 1 << size);
        Ok(())
    }
}

/// The number of independent sets, the empty one included, in decimal.
///
/// It has up to n bits, so the time is up to quadratic in n.
pub fn count_independent_sets(ctx: &Context, instance: &Instance) -> Result<String> {
    let instance = instance.without_edge_weights().without_vertex_weights();
    let program = Counting { vertex_count: instance.graph.vertex_count() };
    let evaluated = engine::evaluate(ctx, &instance, &program)?;
    Ok(BigUint::from_slice(&evaluated.root).to_string())
}
