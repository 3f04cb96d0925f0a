//! A first tree decomposition of a graph that is larger than memory, in O(sort(N)) I/Os.
//!
//! A pass finds an order in which neighbours are close (`locality`), and moves a window along it
//! (`sliding`). A window is a part of the graph that fits in memory, and `td-search` eliminates what
//! it can of it. Passes are repeated on what is left, until that fits. A graph that is too wide
//! for windows is swept behind block caches. These are heuristics, and bound no width.
//! sort(N) is the number of I/Os that sorting N records takes.
//!
//! | To | Use |
//! |---|---|
//! | Decompose a graph | [`slide`] |
//! | Try for a narrower one of a long graph | [`sweep_unreduced`] |
//! | Order it for a low elimination tree | [`dissect`] |
//! | Run a pass along an order of your own | [`SlidingWindow`] |
//! | Work on each window of a graph by itself | [`Pieces`] |
//! | Ask what the budget holds | [`fits`], [`width_limit`], [`memory_to_dissect`], [`height_limit`] |
//!
//! ```
//! use graph_gen::{Family, Generator};
//! use td_stream::{Slid, fits, slide};
//!
//! let ctx = em_io::Config::new().memory(1 << 20).build()?;
//! let strip = Generator::new(Family::Strip, 30_000).k(3).generate(&ctx)?;
//! assert!(!fits(&ctx, strip.vertex_count(), strip.edge_count()));
//! let found = slide(&ctx, &strip, &Default::default())?;
//! assert!(matches!(found, Slid::Done { decomposition, .. } if decomposition.width() <= 4));
//! # Ok::<(), em_io::Error>(())
//! ```

mod dissection;
mod limits;
mod locality;
mod sliding;

pub use dissection::{Dissected, dissect};
pub use limits::{fits, height_limit, memory_to_dissect, width_limit};
pub use sliding::{
    Leftover, SlidingWindow,
    choice::{Place, Slid, slide, slide_with_repair},
    independent::{Piece, Pieces},
    sweeping::sweep_unreduced,
};
pub use td_search::Options;
