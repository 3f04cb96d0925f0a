//! Real disks, through the page cache and past it.

use em_io::{Config, Context, Queue, Result, Source, Stack, StreamWriter};
use testkit::{Machine, Rng, check, check_cases, fail_each_io};

/// Writes random numbers in slices of any length, and reads back all of them or only some.
fn round_trip(ctx: &Context, rng: &mut Rng) -> Result<()> {
    let longest = 40 * ctx.stripe_size() / size_of::<u32>();
    let mut writer = StreamWriter::with_share(ctx, 0)?;
    let mut expected = Vec::new();
    for _ in 0..rng.usize(..4) {
        let slice: Vec<_> = (0..rng.usize(..longest)).map(|_| rng.u32(..)).collect();
        writer.extend_from_slice(&slice)?;
        expected.extend(slice);
    }
    let stream = writer.finish()?;
    let mut reader = if rng.bool() { stream.into_reader()? } else { stream.into_lean_reader()? };
    if rng.bool() {
        assert!((&mut reader).into_vec()? == expected);
        assert_eq!(reader.pull()?, None);
        return Ok(());
    }
    // A reader that stops early frees its space while it is still reading ahead.
    let mut start = vec![0; rng.usize(..=expected.len())];
    reader.pull_exact(&mut start)?;
    assert!(expected.starts_with(&start));
    Ok(())
}

fn through_stack_and_queue(ctx: &Context) -> Result<()> {
    let count = 3 * ctx.stripe_size() as u64;
    let mut stack = Stack::with_share(ctx, 0)?;
    let mut queue = Queue::with_share(ctx, 0)?;
    (0..count).try_for_each(|number| stack.push(number))?;
    em_io::from_fn(|| stack.pop()).for_each(|number| queue.push(number))?;
    assert!(em_io::from_fn(|| queue.pop()).into_vec()?.into_iter().eq((0..count).rev()));
    Ok(())
}

#[test]
fn slices_of_any_length_are_read_back() {
    check(|machine: Machine, mut rng: Rng| round_trip(&machine.context(), &mut rng));
}

#[test]
fn a_failed_step_of_a_long_slice_is_reported() {
    fail_each_io(|ctx| {
        let mut writer = StreamWriter::with_share(ctx, 0)?;
        writer.extend_from_slice(&[7_u64; 300])?;
        writer.finish()?.into_lean_reader()?.count()
    });
}

#[test]
fn threads_share_real_disks_at_the_cost_of_simulated_ones() {
    check_cases(12, |uncached: bool, mut rng: Rng| -> Result<()> {
        let block_size = [16, 1000, 4096, 5000, 32 << 10][rng.usize(..5)];
        let disks = rng.usize(1..4);
        let seed = rng.u64(..);
        let config = Config::new().memory(64 << 20).block_size(block_size).threads(4);
        let real = (0..disks).fold(config.clone(), |c, _| c.disk(env!("CARGO_TARGET_TMPDIR")));
        let mut counts = Vec::new();
        for config in [real.uncached(uncached), config.simulated_disks(disks)] {
            let ctx = config.build()?;
            let outcomes = ctx.map_parallel(0..4, |task| {
                // Tasks on a part and on the whole write in different ways.
                let ctx = if task % 2 == 0 { ctx.part(4 << 20, 2)? } else { ctx.clone() };
                let mut rng = Rng::with_seed(seed ^ task);
                (0..4).try_for_each(|_| round_trip(&ctx, &mut rng))?;
                through_stack_and_queue(&ctx)
            });
            outcomes.into_iter().collect::<Result<()>>()?;
            counts.push(ctx.io());
        }
        assert_eq!(counts[0], counts[1]);
        Ok(())
    });
}

#[test]
fn an_uncached_block_may_be_longer_than_the_staging_buffer() -> Result<()> {
    let config = Config::new().memory(64 << 20).block_size(600_001).uncached(true);
    let ctx = config.disk(env!("CARGO_TARGET_TMPDIR")).build()?;
    let mut writer = StreamWriter::with_share(&ctx, 0)?;
    (0..300_000_u64).try_for_each(|number| writer.push(number))?;
    assert!(writer.finish()?.into_reader()?.into_vec()?.into_iter().eq(0..300_000));
    Ok(())
}
