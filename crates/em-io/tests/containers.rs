//! Every container against its counterpart in `std`, on machines that force it to spill.

use std::collections::VecDeque;

use em_io::{
    Array, CachedArray, Queue, Result, Source, Stack, StreamWriter, VarQueue, VarStack, VarWriter,
};
use testkit::{Machine, Rng, check};

/// Twelve bytes, so that records straddle blocks.
type Triple = [u32; 3];

fn random_slice(rng: &mut Rng) -> Vec<u16> {
    let len = if rng.u8(..10) == 0 { rng.usize(..150) } else { rng.usize(..6) };
    (0..len).map(|_| rng.u16(..)).collect()
}

/// Pushes (true) and pops in long stretches of each, which fill and drain the disk.
fn pushes_and_pops(rng: &mut Rng) -> Vec<bool> {
    let stretch = |rng: &mut Rng| {
        let bias = rng.f32();
        (0..rng.usize(..600)).map(|_| rng.f32() < bias).collect::<Vec<_>>()
    };
    (0..8).flat_map(|_| stretch(rng)).collect()
}

#[test]
fn streams_read_back_in_both_directions() {
    check(|machine: Machine, mut rng: Rng| -> Result<()> {
        let ctx = machine.context();
        let mut expected: Vec<Triple> =
            (0..rng.u32(..2000)).map(|i| [i, rng.u32(..), !i]).collect();
        let (singly, in_bulk) = expected.split_at(rng.usize(..=expected.len()));
        let mut writer = StreamWriter::new(&ctx)?;
        singly.iter().try_for_each(|&record| writer.push(record))?;
        writer.extend_from_slice(in_bulk)?;
        let mut stream = writer.finish()?;
        assert_eq!(stream.len(), expected.len() as u64);
        assert_eq!(stream.reader()?.into_vec()?, expected);
        stream.spill()?;
        expected.reverse();
        assert_eq!(stream.into_reverse_reader()?.into_vec()?, expected);
        assert_eq!(ctx.available(), ctx.memory());
        Ok(())
    });
}

#[test]
fn variable_length_streams_read_back_in_both_directions() {
    check(|machine: Machine, mut rng: Rng| -> Result<()> {
        let records: Vec<_> = (0..rng.usize(..400)).map(|_| random_slice(&mut rng)).collect();
        let mut writer = VarWriter::new(&machine.context())?;
        records.iter().try_for_each(|record| writer.push(record))?;
        let stream = writer.finish()?;
        assert_eq!(stream.item_count(), records.iter().map(|r| r.len() as u64).sum());
        let (mut forward, mut backward) = (stream.reader()?, stream.into_reverse_reader()?);
        for (first, last) in records.iter().zip(records.iter().rev()) {
            assert_eq!(forward.pull()?, Some(&first[..]));
            assert_eq!(backward.pull()?, Some(&last[..]));
        }
        assert_eq!((forward.pull()?, backward.pull()?), (None, None));
        Ok(())
    });
}

#[test]
fn stacks_and_queues_keep_their_order() {
    check(|machine: Machine, mut rng: Rng| -> Result<()> {
        let ctx = machine.context();
        let (mut stack, mut queue) = (Stack::<Triple>::new(&ctx)?, Queue::<Triple>::new(&ctx)?);
        let (mut model_stack, mut model_queue) = (Vec::new(), VecDeque::new());
        for push in pushes_and_pops(&mut rng) {
            if push {
                let record = [rng.u32(..), 1, rng.u32(..)];
                stack.push(record)?;
                queue.push(record)?;
                model_stack.push(record);
                model_queue.push_back(record);
            } else {
                assert_eq!(stack.pop()?, model_stack.pop());
                assert_eq!(queue.pop()?, model_queue.pop_front());
            }
            assert_eq!(stack.top(), model_stack.last());
            assert_eq!(queue.len(), model_queue.len() as u64);
        }
        Ok(())
    });
}

#[test]
fn variable_length_stacks_and_queues_keep_their_order() {
    check(|machine: Machine, mut rng: Rng| -> Result<()> {
        let ctx = machine.context();
        let (mut stack, mut queue) = (VarStack::new(&ctx)?, VarQueue::new(&ctx)?);
        let (mut model_stack, mut model_queue) = (Vec::new(), VecDeque::new());
        let mut popped = Array::with_capacity(&ctx, 150)?;
        for push in pushes_and_pops(&mut rng) {
            if push {
                let record = random_slice(&mut rng);
                stack.push(&record)?;
                queue.push(&record)?;
                model_stack.push(record.clone());
                model_queue.push_back(record);
            } else {
                let found = stack.pop_into(&mut popped)?;
                assert_eq!(found.then(|| popped.to_vec()), model_stack.pop());
                let found = queue.pop_into(&mut popped)?;
                assert_eq!(found.then(|| popped.to_vec()), model_queue.pop_front());
            }
        }
        Ok(())
    });
}

#[test]
fn a_cached_array_remembers_what_was_set() {
    check(|machine: Machine, mut rng: Rng| -> Result<()> {
        let ctx = machine.context();
        let mut model = vec![[0; 3]; rng.usize(1..3000)];
        let mut array = CachedArray::<Triple>::new(&ctx, model.len() as u64, ctx.share(4))?;
        for _ in 0..2000 {
            let (read, written) = (rng.usize(..model.len()), rng.usize(..model.len()));
            model[written] = [rng.u32(..), 7, rng.u32(..)];
            array.set(written as u64, model[written])?;
            assert_eq!(array.get(read as u64)?, model[read]);
        }
        assert!(array.get(model.len() as u64).is_err());
        Ok(())
    });
}

#[test]
fn a_hash_index_numbers_keys_in_order_of_arrival() {
    check(|keys: Vec<u8>, _: ()| -> Result<()> {
        let (mut index, mut seen) = (em_io::HashIndex::new(&testkit::roomy()), Vec::new());
        for key in keys {
            let hash = u32::from(key % 7);
            let found = index.find(hash, |number| seen[number as usize] == key);
            assert_eq!(found, (0..).zip(&seen).find(|known| *known.1 == key).map(|known| known.0));
            if found.is_none() {
                assert_eq!(index.push(hash)?, seen.len() as u32);
                seen.push(key);
            }
        }
        Ok(())
    });
}

#[test]
fn streams_are_iterators_that_end_with_any_error() {
    let sum = |ctx: &em_io::Context| -> Result<u64> {
        let stream = em_io::from_iter(0..500_u64).store(ctx)?;
        let mut items = (&stream).into_iter();
        let total = items.by_ref().sum::<Result<u64>>();
        assert!(items.next().is_none());
        let mut words = VarWriter::new(ctx)?;
        stream.reader()?.try_for_each(|number| words.push(&[number; 2]))?;
        let again = (&words.finish()?).into_iter().map(|word| Ok(word?[1])).sum::<Result<u64>>();
        Ok(total? + again?)
    };
    assert_eq!(sum(&testkit::roomy()).unwrap(), 499 * 500);
    testkit::fail_each_io(sum);
}

#[test]
fn bits_are_counted() {
    assert_eq!(em_io::count_ones([0, u64::MAX, 1 << 63, 0b1011]), 68);
}
