//! The edges of a contracted graph: parallel edges become one *bundle*, which knows their number.

use bytemuck::{Pod, Zeroable};
use em_graph::{Edge, Vertex};
use em_io::{Context, Result, Source, Stream};
use em_sort::{Grouping, Keyed, Sorter};

use super::bucket_queue::Addressed;

/// A degree on a scale of half octaves, below 32.
pub(crate) type Class = u8;
pub(crate) const HIGHEST_CLASS: Class = 31;

/// The floor of 2 log₂ `degree`, up to the highest class.
#[inline(always)]
pub(crate) fn class_of(degree: u32) -> Class {
    u64::from(degree.max(1)).pow(2).ilog2().min(HIGHEST_CLASS.into()) as Class
}

/// The edges between two clusters.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C, packed)]
pub(crate) struct Bundle {
    pub(crate) edge: Edge,
    /// How many of the input's edges it stands for, as far as that fits.
    pub(crate) strength: u8,
    /// The class of the head's degree a round ago; 0 if that is not known.
    pub(crate) head_class: Class,
}

impl Addressed for Bundle {
    #[inline(always)]
    fn address(&self) -> Vertex {
        self.edge.from
    }
}

impl Keyed for Bundle {
    type Key = (Vertex, Vertex);

    #[inline(always)]
    fn key(&self) -> Self::Key {
        (self.edge.from, self.edge.to)
    }
}

/// An edge of the input, or a bundle.
pub(crate) trait Link: Addressed {
    /// Whether two links with the same ends are the rule, and have to be merged.
    const IS_REPEATED: bool;

    fn bundle(self) -> Bundle;
}

impl Link for Edge {
    const IS_REPEATED: bool = false;

    #[inline(always)]
    fn bundle(self) -> Bundle {
        Bundle { edge: self.ascending(), strength: 1, head_class: 0 }
    }
}

impl Link for Bundle {
    const IS_REPEATED: bool = true;

    #[inline(always)]
    fn bundle(self) -> Bundle {
        self
    }
}

/// One bundle for each pair of ends, in sorted order.
pub(crate) fn merged<L: Link>(
    ctx: &Context,
    share: usize,
    links: Stream<L>,
) -> Result<impl Source<Item = Bundle> + use<L>> {
    let add = |sum: &mut Bundle, more: Bundle| {
        sum.strength = sum.strength.saturating_add(more.strength);
        sum.head_class = sum.head_class.max(more.head_class);
    };
    let mut sorter = Sorter::new(ctx, share)?;
    sorter.extend(links.into_reader()?.map(L::bundle))?;
    Ok(sorter.finish()?.fold_groups(Bundle::key, |first| first, add))
}
