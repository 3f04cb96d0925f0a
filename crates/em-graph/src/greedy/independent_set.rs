//! A maximal independent set in O(sort(N)) I/Os: a vertex is chosen unless an earlier neighbour is
//! (Maheshwari and Zeh, *I/O-Efficient Algorithms for Graphs of Bounded Treewidth*, §4.1).

use em_io::{Context, Result, Source, Stream};
use em_sort::numbered;

use super::{Greedy, label, order_by_degree};
use crate::{EdgeList, Vertex};

/// The least label, so that it is seen first.
const CHOSEN: u32 = 0;

struct IndependentSet;

impl Greedy for IndependentSet {
    type Label = u32;

    fn order(&mut self, ctx: &Context, graph: &EdgeList) -> Result<Option<Stream<Vertex>>> {
        order_by_degree(ctx, graph, |degree| degree).map(Some)
    }

    fn label(&mut self, _: Vertex, earlier: &mut impl Source<Item = u32>) -> Result<u32> {
        Ok(if earlier.pull()? == Some(CHOSEN) { CHOSEN + 1 } else { CHOSEN })
    }
}

/// A maximal independent set in ascending order, chosen from low degrees up. Loops are ignored.
pub fn independent_set(ctx: &Context, graph: &EdgeList) -> Result<Stream<Vertex>> {
    let labels = numbered(label(ctx, graph, IndependentSet)?.into_reader()?);
    labels.filter(|entry| entry.value == CHOSEN).map(|entry| entry.key).store(ctx)
}
