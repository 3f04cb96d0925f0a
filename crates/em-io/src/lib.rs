//! The parallel disk model: a memory budget M, blocks of B bytes, D disks, and counted I/Os.
//!
//! A [`Context`] carries all of that; there is no global state. Every container takes its memory
//! from the context's budget, stays in memory while its share allows, and spills after that. An
//! algorithm is therefore written once, and a small input touches no disk.
//!
//! ```
//! use em_io::{Config, Source, StreamWriter};
//!
//! // 4 KiB of memory and one simulated disk with blocks of 64 bytes.
//! let ctx = Config::new().memory(4096).block_size(64).simulated_disks(1).build()?;
//! let mut writer = StreamWriter::new(&ctx)?;
//! for number in 0..1000_u64 {
//!     writer.push(number)?;
//! }
//! let stream = writer.finish()?;
//! assert_eq!(stream.reverse_reader()?.pull()?, Some(999));
//! assert_eq!(ctx.io().blocks_written, 1000 * 8 / 64);
//! # Ok::<(), em_io::Error>(())
//! ```
//!
//! | Records | Sequence | Last in, first out | First in, first out | Random access |
//! |---|---|---|---|---|
//! | Fixed length | [`Stream`] | [`Stack`] | [`Queue`] | [`CachedArray`], [`Array`] (never spills) |
//! | Variable length | [`VarStream`] | [`VarStack`] | [`VarQueue`] | |
//!
//! Stages hand records to each other through [`Source`]. Streams and their readers also work in a
//! `for` loop, which gets a `Result` for each record. Containers move a *stripe* at a time: one
//! block on each of the D disks, which is one parallel I/O step. A container that has failed repeats
//! its [first error](FirstError) from then on, so threads that share it all learn the cause.
//!
//! A forked process gets scratch files of its own. It can read the sealed streams that it inherits
//! until the parent reuses their space, and otherwise gets [`Error::Forked`]. Fork only while no
//! other thread is working on the context.
//!
//! # The model
//!
//! This is the external-memory model of Vitter and Shriver, *Algorithms for Parallel Memory I:
//! Two-Level Memories*. Here and in the crates built on this one, costs for N bytes of data are
//! given in two units: scan(N) = N / DB steps to read them, and sort(N) = (N / DB) log(N / DB)
//! steps to sort them. Since the disks are striped, the logarithm's base is M / DB.

mod array;
mod budget;
mod cache;
mod cgroup;
mod clock;
mod config;
mod context;
mod conveyor;
mod cursor;
mod disk;
mod error;
mod first_error;
mod hash_index;
mod iterators;
mod limits;
mod machine;
mod observer;
mod parallel;
mod phase;
mod pipeline;
mod queue;
mod reservation;
mod source;
mod spool;
mod stack;
mod steps;
mod stop;
mod stream;
mod var_stream;

pub use array::Array;
pub use cache::CachedArray;
pub use clock::ProcessorTime;
pub use config::Config;
pub use context::Context;
pub use conveyor::{Station, Ticket};
pub use disk::IoCounts;
pub use error::{Error, MaybeOutOfMemory, Result, if_affordable};
pub use first_error::FirstError;
pub use hash_index::HashIndex;
pub use iterators::VarResults;
pub use machine::{
    count_ones, limit_heaps_to, peak_resident_bytes, prefetch, release_freed_memory_promptly,
};
pub use observer::Observer;
pub use phase::{Phase, PhaseReport};
pub use queue::{Queue, VarQueue};
pub use reservation::Reservation;
pub use source::{Lookahead, Results, Source, from_fn, from_iter};
pub use stack::{Stack, VarStack};
pub use steps::{add_steps, count_steps};
pub use stop::Stop;
pub use stream::{ReverseReader, Stream, StreamReader, StreamWriter};
pub use var_stream::{VarReader, VarReverseReader, VarStream, VarWriter};

/// Plain data that can be written to disk as its bytes. Derive [`bytemuck::Pod`] to get it.
pub trait Record: bytemuck::Pod + Send + Sync {}

impl<T: bytemuck::Pod + Send + Sync> Record for T {}

/// A reader or a writer holds this many stripes: one in use, and one in transit.
#[doc(hidden)]
pub const STREAM_STRIPES: usize = 2;
