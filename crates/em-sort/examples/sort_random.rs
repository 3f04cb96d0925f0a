//! Sorts random 64-bit numbers and prints the seconds and the blocks that it took.
//!
//! `cargo run --release -p em-sort --example sort_random -- DATA_MIB MEMORY_MIB [cached|uncached] [THREADS]`

use std::time::Instant;

use em_io::{Config, Source};
use em_sort::Sorter;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let mebibytes = |position, default: usize| -> Result<usize, std::num::ParseIntError> {
        Ok(std::env::args().nth(position).map_or(Ok(default), |text| text.parse())? << 20)
    };
    let data = mebibytes(1, 64)?;
    let memory = mebibytes(2, 16)?;
    let uncached = std::env::args().nth(3).is_some_and(|word| word == "uncached");
    let threads = std::env::args().nth(4).map(|text| text.parse()).transpose()?;
    let config = Config::new().memory(memory).uncached(uncached);
    let ctx = threads.into_iter().fold(config, Config::threads).build()?;

    let start = Instant::now();
    let mut sorter = Sorter::new(&ctx, ctx.memory())?;
    let mut state = 1_u64;
    let mut checksum = 0_u64;
    for _ in 0..data / size_of::<u64>() {
        state ^= state << 13;
        state ^= state >> 7;
        state ^= state << 17;
        checksum = checksum.wrapping_add(state);
        sorter.push(state)?;
    }
    let pushed = start.elapsed();
    let mut sorted = sorter.finish()?;
    let mut previous = 0;
    while let Some(number) = sorted.pull()? {
        assert!(previous <= number, "out of order");
        checksum = checksum.wrapping_sub(number);
        previous = number;
    }
    assert_eq!(checksum, 0, "numbers were lost");

    println!("seconds {:.3}", start.elapsed().as_secs_f64());
    println!("pushing_seconds {:.3}", pushed.as_secs_f64());
    println!("blocks {}", ctx.io().blocks());
    println!("block_bytes {}", ctx.block_size());
    if let Some(time) = ctx.processor_time() {
        println!("processor_seconds {:.3}", time.total.as_secs_f64());
        println!("serial_seconds {:.3}", time.serial.as_secs_f64());
    }
    Ok(())
}
