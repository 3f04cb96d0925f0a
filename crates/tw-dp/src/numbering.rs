//! Numbering the vertices in the order in which a decomposition's preorder first has them.
//!
//! The vertices whose highest bag is in one subtree then have consecutive numbers, and all their
//! other neighbours are in that subtree's adhesion. It takes one scan of the bags.

use std::ops::Range;

use em_graph::Vertex;
use em_io::{Array, Context, Result, Stream, StreamWriter};
use em_sort::Entry;
use em_tfp::Inheritance;
use td_core::Decomposition;

/// A bag with the new numbers of its vertices.
pub(crate) struct NumberedBag<'a> {
    pub(crate) children: u32,
    /// The new numbers, under the old ones and in their order.
    pub(crate) numbers: &'a [Entry<Vertex, Vertex>],
    /// The new numbers of the vertices that the parent lacks. Those of the adhesion are lower.
    pub(crate) own: Range<Vertex>,
}

/// Shows each bag to `visit`, in preorder. Gives the old number for each new one.
pub(crate) fn number_in_preorder(
    ctx: &Context,
    bags: &Decomposition,
    visit: &mut dyn FnMut(NumberedBag<'_>) -> Result<()>,
) -> Result<Stream<Vertex>> {
    /// The bags between two reports of progress.
    const REPORT_EVERY: u64 = 4096;
    let mut reader = bags.preorder()?;
    let mut inherited = Inheritance::<Entry<Vertex, Vertex>>::new(ctx)?;
    let mut original = StreamWriter::new(ctx)?;
    let mut numbers = Array::new(ctx);
    let mut done = 0_u64;
    while let Some(bag) = reader.pull()? {
        let mut parent = inherited.next_parent()?;
        let mut rest = bag.vertices;
        let first = original.len() as Vertex;
        numbers.clear();
        // A wide bag mostly differs little from its parent, so what they share is copied in runs.
        while let Some(&key) = rest.first() {
            parent = &parent[parent.partition_point(|entry| { entry.key } < key)..];
            let pairs = rest.iter().zip(parent);
            let shared = pairs.take_while(|&(&vertex, entry)| vertex == { entry.key }).count();
            if shared == 0 {
                numbers.push(Entry { key, value: original.len() as Vertex })?;
                original.push(key)?;
            } else {
                numbers.extend_from_slice(&parent[..shared])?;
            }
            parent = &parent[shared..];
            rest = &rest[shared.max(1)..];
        }
        let own = first..original.len() as Vertex;
        visit(NumberedBag { children: bag.children, numbers: &numbers, own })?;
        inherited.bequeath(&numbers, bag.children)?;
        done += 1;
        if done.is_multiple_of(REPORT_EVERY) {
            ctx.check_cancelled()?;
            ctx.progress(done, bags.bag_count());
        }
    }
    original.finish()
}
