//! Joins, groupings and permutations against maps and vectors.

use std::collections::BTreeMap;

use em_io::{Result, Source, Stream, from_iter};
use em_sort::{Entry, Grouping, Lookup, Natural, Scatter, gather, merge_two};
use testkit::{Machine, Rng, check};

#[test]
fn gather_finds_each_records_value() {
    check(|machine: Machine, mut rng: Rng| -> Result<()> {
        let ctx = machine.context();
        let values: Vec<u64> = (0..rng.usize(1..5000)).map(|_| rng.u64(..)).collect();
        let mut indices: Vec<u32> = (0..2000).map(|_| rng.u32(..values.len() as u32)).collect();
        let table = Stream::from_slice(&ctx, &values)?;
        let (share, mut seen) = (ctx.share(rng.usize(1..9)), Vec::new());
        gather(
            &ctx,
            share,
            from_iter(indices.clone()),
            &table,
            |&i| i,
            |index, value| {
                assert_eq!(value, values[index as usize]);
                seen.push(index);
                Ok(())
            },
        )?;
        seen.sort();
        indices.sort();
        assert_eq!(seen, indices);
        let beyond = from_iter([values.len() as u32]);
        assert!(gather(&ctx, share, beyond, &table, |&i| i, |_, _| Ok(())).is_err());
        Ok(())
    });
}

#[test]
fn scatter_applies_updates_in_order() {
    check(|machine: Machine, mut rng: Rng| -> Result<()> {
        let (ctx, len) = (machine.context(), rng.u32(1..5000));
        let apply = |value: &mut u32, update: u32| *value = value.wrapping_mul(31) ^ update;
        let mut model = vec![5; len as usize];
        let mut table = Scatter::new(&ctx, ctx.share(rng.usize(1..9)), len, 5, apply)?;
        for _ in 0..3000 {
            let (index, update) = (rng.u32(..len), rng.u32(..));
            table.push(index, update)?;
            apply(&mut model[index as usize], update);
        }
        assert!(table.push(len, 0).is_err());
        assert_eq!(table.finish()?.reader()?.into_vec()?, model);
        Ok(())
    });
}

#[test]
fn groups_and_lookups_agree_with_a_map() {
    check(|mut left: Vec<u8>, mut right: Vec<u8>| -> Result<()> {
        let mut counts = BTreeMap::new();
        left.iter().chain(&right).for_each(|&key| *counts.entry(u32::from(key)).or_insert(0) += 1);
        left.sort();
        right.sort();
        let side = |keys: &[u8]| from_iter(keys.to_vec()).map(u32::from);
        let merged = || merge_two(side(&left), side(&right), Natural);
        assert!(merged()?.dedup().into_vec()?.iter().eq(counts.keys()));

        let first = |key| Entry { key, value: 1_u32 };
        let mut sums = Lookup::new(merged()?.fold_groups(|&k| k, first, |sum, _| sum.value += 1))?;
        let mut each = Lookup::new(merged()?)?;
        for key in (0..256).step_by(3) {
            assert_eq!(sums.find(key)?.map(|sum| sum.value), counts.get(&key).copied());
            let taken = em_io::from_fn(|| each.take(key)).count()?;
            assert_eq!(taken, counts.get(&key).map_or(0, |&count| count.into()));
        }
        Ok(())
    });
}
