//! The minors behind the lower bounds, if a proof is to be kept.
//!
//! Each step that raises a bound offers its minor in the numbers of the graph that it works on.
//! Whoever has made that graph from a larger one takes the best offer, and lifts it.

use std::{
    cmp::Reverse,
    sync::{Arc, Mutex, MutexGuard, PoisonError},
};

use em_graph::{Edge, NO_VERTEX, Vertex};
use em_io::Result;
use td_core::Reason;

/// For each vertex of a graph, the vertex of a minor that it is contracted into, or `NO_VERTEX`.
/// The search pays for a few of these when it starts.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Image(pub(crate) Vec<Vertex>);

impl Image {
    /// The minor whose vertex `i` is the `i`th of `kept`, with what `merges` have contracted into
    /// that: in turn, each `from` into its `to`. The other vertices are deleted.
    pub(crate) fn of(len: u32, kept: impl IntoIterator<Item = Vertex>, merges: &[Edge]) -> Self {
        let mut image = vec![NO_VERTEX; len as usize];
        (0..).zip(kept).for_each(|(number, vertex)| image[vertex as usize] = number);
        Self(image).with_merges(merges)
    }

    /// Adds the vertices that `merges` had contracted before this minor was taken.
    pub(crate) fn with_merges(mut self, merges: &[Edge]) -> Self {
        for merge in merges.iter().rev().filter(|merge| merge.to != NO_VERTEX) {
            self.0[merge.from as usize] = self.0[merge.to as usize];
        }
        self
    }

    /// The minor `next` of this minor.
    pub(crate) fn then(mut self, next: &[Vertex]) -> Self {
        self.0
            .iter_mut()
            .filter(|set| **set != NO_VERTEX)
            .for_each(|set| *set = next[*set as usize]);
        self
    }

    /// The number of the minor's vertices.
    pub(crate) fn set_count(&self) -> u32 {
        self.0.iter().map(|set| set.wrapping_add(1)).max().unwrap_or(0)
    }
}

/// A minor whose treewidth is at least `bound`. For the reason `Search`, a set may have parts in
/// several components of the graph, since the exact solver joins those by bridges.
#[derive(Clone, Debug)]
pub(crate) struct Witness {
    pub(crate) bound: u32,
    pub(crate) image: Image,
    pub(crate) reason: Reason,
}

impl Witness {
    /// More is better. There are no ties, so the order of the offers has no say.
    fn merit(&self) -> impl Ord {
        let is_quickly_checked = self.reason != Reason::Search;
        (self.bound, is_quickly_checked, Reverse(self.image.set_count()), &self.image, &self.reason)
    }
}

/// The best witness for one graph. Clones share it. The default takes no offers.
#[derive(Clone, Debug, Default)]
pub(crate) struct Witnesses(Option<Arc<Mutex<Option<Witness>>>>);

impl Witnesses {
    pub(crate) fn new(are_kept: bool) -> Self {
        Self(are_kept.then(Arc::default))
    }

    pub(crate) fn are_kept(&self) -> bool {
        self.0.is_some()
    }

    fn best(&self) -> Option<MutexGuard<'_, Option<Witness>>> {
        self.0.as_ref().map(|best| best.lock().unwrap_or_else(PoisonError::into_inner))
    }

    /// Calls `minor` only if witnesses are kept, and none has a higher bound.
    pub(crate) fn offer(
        &self,
        bound: u32,
        minor: impl FnOnce() -> Result<(Image, Reason)>,
    ) -> Result<()> {
        let Some(mut best) = self.best().filter(|_| bound > 0) else { return Ok(()) };
        if best.as_ref().is_none_or(|best| best.bound <= bound) {
            let (image, reason) = minor()?;
            let offered = Witness { bound, image, reason };
            if best.as_ref().is_none_or(|best| best.merit() < offered.merit()) {
                *best = Some(offered);
            }
        }
        Ok(())
    }

    pub(crate) fn take(&self) -> Option<Witness> {
        self.best()?.take()
    }

    /// Takes over the best witness for a minor of this graph.
    pub(crate) fn lift(&self, of_minor: &Self, minor: Image) -> Result<()> {
        let Some(Witness { bound, image, reason }) = of_minor.take() else { return Ok(()) };
        self.offer(bound, || Ok((minor.then(&image.0), reason)))
    }
}
