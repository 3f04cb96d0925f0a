//! Narrowing a tree decomposition of any size: one window at a time, or exactly.
//!
//! A window is a part of the graph that fits in memory, and goes to `td-search`. Costs are in the
//! external-memory model: scan(N) and sort(N) are the I/Os of reading and of sorting N records.
//!
//! | Given | Function |
//! |---|---|
//! | A decomposition | [`improve`] decomposes its widest parts afresh, and then solves each piece's torso again |
//! | A decomposition of width up to 7 | [`bodlaender_kloks()`] finds one of any width that is possible, or a path |
//! | A lower bound at any size | [`Minors`] finds small minors along the decomposition, and searches them |
//! | A graph beyond memory | [`slide`] has `td-stream` decompose it, and repairs the places that come out too wide |
//!
//! ```
//! use em_io::{Config, Source, from_iter};
//! use graph_gen::{Family, Generator};
//! use td_core::Decomposition;
//!
//! let ctx = Config::new().build()?;
//! let strip = Generator::new(Family::Strip, 300).k(3).generate(&ctx)?;
//! let careless = from_iter(0..300).store(&ctx)?;
//! let wide = Decomposition::from_order(&ctx, &strip, careless, 300)?.expect("any order fits");
//! assert!(wide.width() > 3);
//! assert_eq!(td_improve::improve(&ctx, &strip, wide, &Default::default())?.decomposition.width(), 3);
//! # Ok::<(), em_io::Error>(())
//! ```

mod bodlaender_kloks;
mod error;
mod flippable;
mod improve;
mod legacy;
mod linkage;
mod minors;
mod piece;
mod repair;
mod windows;

pub use bodlaender_kloks::{Target, bodlaender_kloks};
pub use error::Error;
pub use flippable::{FlippableDag, Part};
pub use improve::improve;
pub use legacy::*;
pub use minors::{Minors, Raised};
pub use repair::slide;
pub use td_search::Options;
pub use windows::Improved;
#[doc(hidden)]
pub use windows::narrow_pieces;
