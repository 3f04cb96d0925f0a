//! Sorting beyond memory, and the joins, groupings and permutations made of it.
//!
//! A [`Sorter`] has two phases, and each is a type: push records into it, then read them from the
//! [`Sorted`] that `finish` returns. The last merge runs while you read, so a sort feeds the next
//! stage without a file between them.
//!
//! ```
//! use em_io::{Config, Source};
//! use em_sort::{Grouping, Sorter};
//!
//! let ctx = Config::new().memory(4096).block_size(64).simulated_disks(1).build()?;
//! let mut sorter = Sorter::new(&ctx, ctx.share(1))?;
//! for number in 0..10_000_u32 {
//!     sorter.push(number * number % 7)?;
//! }
//! assert_eq!(sorter.finish()?.dedup().into_vec()?, [0, 1, 2, 4]);
//! # Ok::<(), em_io::Error>(())
//! ```
//!
//! | Job | Tool |
//! |---|---|
//! | Sort fixed-length records | [`Sorter`], [`sort`], [`sort_by_key`]; in memory, [`sort_slice`] |
//! | Sort variable-length records | [`VarSorter`] |
//! | Merge sorted sources | [`Merge`], [`merge_two`] |
//! | Group equal keys | [`Grouping`] |
//! | Join with a sorted table | [`Lookup`] |
//! | Join with a dense table, or build one | [`gather`], [`gather_pairs`], [`Scatter`] |
//! | Permute | [`compose`], [`invert`], [`numbered`] |

mod background;
mod batch_merge;
mod dense;
mod erased;
mod float_keys;
mod group;
mod join;
mod key;
mod merge;
mod parallel_radix;
mod radix;
mod slice_merge;
mod sorter;
mod two_way_merge;
mod var_sorter;

pub use dense::{Scatter, compose, gather, gather_pairs, invert, numbered};
pub use group::Grouping;
pub use join::Lookup;
pub use key::{Compared, Entry, Keyed, Natural, Order, SortKey};
pub use merge::{Merge, merge_two};
pub use parallel_radix::sort_slice;
pub use sorter::{Sorted, Sorter, sort, sort_by_key};
pub use var_sorter::{VarSorted, VarSorter};
