//! Orders that a sparse solver can use as they are.
//!
//! ```
//! // The pattern of an arrow, by compressed columns. Row 0 is full.
//! let (starts, rows): (&[usize], &[usize]) = (&[0, 4, 5, 6, 7], &[0, 1, 2, 3, 1, 2, 3]);
//! let found = td_sparse::order(starts, rows)?;
//! assert_eq!(found.column_counts, [2, 2, 2, 1]);
//! assert_eq!(found.flops, 13.0);
//! # Ok::<(), em_io::Error>(())
//! ```
//!
//! The search is [`td_search`]'s. This crate has the way in from a matrix, and the symbolic factorisation.
//!
//! | File | Has |
//! |---|---|
//! | `pattern` | The graphs of A + Aᵀ and of AᵀA |
//! | `options`, `ordering` | What is asked, and the order with its tree, counts and supernodes |
//! | `cliques` | The clique tree, and the merging of cliques for semidefinite programs |

mod cliques;
mod options;
mod ordering;
mod pattern;

pub use cliques::{Clique, Cliques};
pub use em_io::{Error, Result};
pub use options::Options;
pub use ordering::Ordering;
pub use pattern::Index;

/// An order for the Cholesky or LDLᵀ factor of a square matrix, with the default [`Options`].
///
/// Column `j` has the rows `rows[starts[j]..starts[j + 1]]`, counted from 0, in any order. The pattern is that of
/// A + Aᵀ, so either triangle or both may be given, and compressed rows serve as well.
pub fn order<I: Index>(starts: &[I], rows: &[I]) -> Result<Ordering> {
    Options::default().order(starts, rows)
}
