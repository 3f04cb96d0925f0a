//! The index for distances: shortcuts along a low elimination tree, and perhaps labels on top.
//!
//! | File | Has |
//! |---|---|
//! | `tree`, `layout` | What no weight changes |
//! | `preorder`, `fill` | The way from an order to that tree |
//! | `arcs`, `shortcuts`, `labels` | The lengths, in 32 bits where that is enough |
//! | `climb`, `unpack` | The queries on shortcuts alone |
//! | `sorted` | Many queries beyond memory |
//! | `reweigh`, `changes` | New weights |

pub(crate) mod arcs;
mod changes;
mod climb;
pub(crate) mod fill;
pub(crate) mod index;
pub(crate) mod labels;
pub(crate) mod layout;
pub(crate) mod length;
mod preorder;
mod reweigh;
pub(crate) mod shortcuts;
mod sorted;
pub(crate) mod tree;
mod unpack;
