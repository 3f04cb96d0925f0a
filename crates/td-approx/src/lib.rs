//! From a graph of any size to a narrow tree decomposition, within the memory budget.
//!
//! ```
//! use em_io::Config;
//! use graph_gen::{Family, Generator};
//! use td_approx::{Options, decompose};
//!
//! // The graph's edges alone are larger than the budget.
//! let ctx = Config::new().memory(512 << 10).build()?;
//! let strip = Generator::new(Family::Strip, 50_000).k(4).generate(&ctx)?;
//! let found = decompose(&ctx, &strip, &Options::default())?;
//! assert_eq!(found.decomposition.width(), 4);
//! assert!(ctx.io().blocks() > 0);
//! # Ok::<(), td_approx::Error>(())
//! ```
//!
//! A graph that fits in memory goes to `td-search`. A larger one takes one of two [`Method`]s.
//! Neither bounds the width; the slower algorithms that do are the [`Guarantee`]s.
//!
//! Costs are in the external-memory model: sort(N) is the number of I/Os of sorting N records.

mod decomposed;
mod earlier;
mod error;
mod guaranteed;
mod options;
mod practical;
mod shrinking;

pub use decomposed::{Decomposed, Ordered};
pub use earlier::Earlier;
pub use error::{Error, Result};
pub use guaranteed::Guarantee;
pub use options::{Method, Options};
pub use practical::{decompose, decompose_path, order};
pub use td_search::{Effort, Portfolio};
