//! The index for distances: shortcuts along a low elimination tree, and perhaps labels on top.
//!
//! | File | Has |
//! |---|---|
//! | `tree`, `layout` | What no weight changes |
//! | `arcs`, `shortcuts`, `labels` | The lengths, in 32 bits where that is enough |
//! | `climb`, `unpack` | The queries on shortcuts alone |
//! | `reweigh`, `changes` | New weights |

pub(crate) mod arcs;
mod changes;
mod climb;
pub(crate) mod index;
pub(crate) mod labels;
pub(crate) mod layout;
pub(crate) mod length;
mod reweigh;
pub(crate) mod shortcuts;
pub(crate) mod tree;
mod unpack;
