//! Each thread deals records out to several streams and reads them back, a few times over.
//! Prints the rate, and the bytes that the counters and the system saw.
//!
//! `cargo run --release -p em-io --example copy_streams -- DATA_MIB BLOCK_KIB THREADS [uncached]`

use std::time::Instant;

use em_io::{Config, Context, Result, Source, StreamWriter};

const STREAMS: usize = 8;
const ROUNDS: usize = 8;

type Line = [u64; 8];

fn write_and_read(ctx: &Context, bytes: usize) -> Result<()> {
    let writers = (0..STREAMS).map(|_| StreamWriter::<Line>::with_share(ctx, 0));
    let mut writers = writers.collect::<Result<Vec<_>>>()?;
    let lines = (bytes / size_of::<Line>() / STREAMS) as u64;
    for line in 0..lines {
        writers.iter_mut().try_for_each(|writer| writer.push([line; 8]))?;
    }
    let readers = writers.into_iter().map(|writer| writer.finish()?.into_reader());
    let mut readers = readers.collect::<Result<Vec<_>>>()?;
    for line in 0..lines {
        for reader in &mut readers {
            assert_eq!(reader.pull()?, Some([line; 8]));
        }
    }
    Ok(())
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let number = |position, default: usize| {
        std::env::args().nth(position).map_or(Ok(default), |text| text.parse())
    };
    let data = number(1, 256)? << 20;
    let config = Config::new().block_size(number(2, 256)? << 10).threads(number(3, 1)?);
    let ctx = config.uncached(std::env::args().any(|word| word == "uncached")).build()?;

    let start = Instant::now();
    let outcomes = ctx.map_parallel(0..ctx.threads(), |_| {
        let part = ctx.part(2 * STREAMS * ctx.stripe_size(), 1)?;
        (0..ROUNDS).try_for_each(|_| write_and_read(&part, data / ROUNDS / ctx.threads()))
    });
    outcomes.into_iter().collect::<Result<()>>()?;

    let counted = ctx.io().blocks() * ctx.block_size() as u64;
    println!("mib_per_second {:.0}", (counted >> 20) as f64 / start.elapsed().as_secs_f64());
    println!("counted_bytes {counted}");
    let system = std::fs::read_to_string("/proc/self/io").unwrap_or_default();
    system.lines().filter(|line| line.contains("_bytes")).for_each(|line| println!("{line}"));
    Ok(())
}
