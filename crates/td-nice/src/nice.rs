//! A nice tree decomposition as a stored tree: the bag after each of the [`Steps`].

use em_graph::Edge;
use em_io::{Context, Result, Stream};
use td_core::{Decomposition, DecompositionWriter};

use crate::{Step, Steps};

/// A nice decomposition of the same width, with empty leaves and an empty root.
///
/// It has O(k) nodes for each given bag, and is written in one scan of it. A pass over it need not
/// store it: see [`Steps`].
///
/// ```
/// use td_core::DecompositionWriter;
///
/// let ctx = em_io::Config::new().build()?;
/// let mut bags = DecompositionWriter::preorder(&ctx, 2)?;
/// bags.push(0, &[0, 1])?;
/// let nice = td_nice::nice_decomposition(&ctx, &bags.finish()?)?;
/// // An empty leaf, two nodes that introduce, and two that forget.
/// assert_eq!(nice.bag_count(), 5);
/// assert_eq!(nice.width(), 1);
/// # Ok::<(), em_io::Error>(())
/// ```
pub fn nice_decomposition(ctx: &Context, decomposition: &Decomposition) -> Result<Decomposition> {
    let _phase = ctx.phase("nice");
    let mut steps =
        Steps::new(ctx, decomposition, Stream::from_slice(ctx, &[])?, |&edge: &Edge| edge)?;
    let mut nice = DecompositionWriter::postorder(ctx, decomposition.vertex_count())?;
    while let Some(step) = steps.pull()? {
        let children = match step {
            Step::Start => 0,
            Step::Join => 2,
            _ => 1,
        };
        nice.push(children, steps.bag())?;
    }
    nice.finish()
}
