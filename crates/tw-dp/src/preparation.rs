//! What an instance keeps from one question for the next.

use std::sync::{Mutex, PoisonError};

use em_io::{Context, Stream};
use em_sort::Entry;

use crate::{Result, item::Item, layout::Layout};

/// Whether so many bytes go to disk when they are kept. They do unless they are a negligible part
/// of the budget, so that a small graph still touches no disk.
fn is_kept_on_disk(ctx: &Context, bytes: u64) -> bool {
    bytes > ctx.memory() as u64 / 128
}

/// Each part is made by the first question that needs it, while other threads wait for that.
#[derive(Debug, Default)]
pub(crate) struct Preparation {
    /// Whether the vertices are numbered as the pass down meets them.
    pub(crate) is_in_preorder: bool,
    /// The weights that it is for. A problem may leave out some of them, but takes no others.
    pub(crate) edge_weights: Option<Stream<i64>>,
    pub(crate) vertex_weights: Option<Stream<i64>>,
    placed: Mutex<Option<Stream<Entry<u32, Item>>>>,
    layout: Mutex<Option<Layout>>,
}

fn get_or_make<T: Clone>(slot: &Mutex<Option<T>>, make: impl FnOnce() -> Result<T>) -> Result<T> {
    let mut slot = slot.lock().unwrap_or_else(PoisonError::into_inner);
    let made = slot.take().map_or_else(make, Ok)?;
    Ok(slot.insert(made).clone())
}

impl Preparation {
    pub(crate) fn new(
        edge_weights: Option<Stream<i64>>,
        vertex_weights: Option<Stream<i64>>,
        is_in_preorder: bool,
    ) -> Self {
        Self { is_in_preorder, edge_weights, vertex_weights, ..Self::default() }
    }

    /// The items by their bags' positions in postorder.
    pub(crate) fn placed(
        &self,
        ctx: &Context,
        make: impl FnOnce() -> Result<Stream<Entry<u32, Item>>>,
    ) -> Result<Stream<Entry<u32, Item>>> {
        get_or_make(&self.placed, || {
            let mut placed = make()?;
            if is_kept_on_disk(ctx, placed.len() * size_of::<Entry<u32, Item>>() as u64) {
                placed.spill()?;
            }
            Ok(placed)
        })
    }

    pub(crate) fn layout(
        &self,
        ctx: &Context,
        make: impl FnOnce() -> Result<Layout>,
    ) -> Result<Layout> {
        get_or_make(&self.layout, || {
            let mut layout = make()?;
            if is_kept_on_disk(ctx, layout.bytes()) {
                layout.spill()?;
            }
            Ok(layout)
        })
    }
}
