//! Weighted ε-separators of outerplanar graphs, in O(scan(N)) I/Os (OP §6).
//!
//! The sweep adds up weights along the dual tree of a triangulation. When what lies below a side
//! exceeds ε of the total, the corners of its triangle are taken, and the sum starts again. That
//! can happen at most 1/ε times.

use bytemuck::{Pod, Zeroable};
use em_graph::{NO_VERTEX, Vertex};
use em_io::{Context, Source, Stream, StreamReader, StreamWriter};
use em_sort::compose;

use crate::{
    Embedding, Result,
    error::invalid,
    sweep::{Corner, Sweep, sweep},
};

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C, packed)]
struct Load {
    /// What lies below the corner's side, and is not cut off from it.
    below: u128,
    own: u64,
    /// 1 if the corner is in the separator. It is written when it becomes an apex, and so only
    /// once.
    is_taken: u8,
}

struct Separator {
    /// In the embedding's order.
    weights: Option<StreamReader<i64>>,
    /// The most that a component may weigh.
    limit: u128,
    taken: StreamWriter<Vertex>,
}

impl Sweep for Separator {
    type State = Load;
    type Label = ();

    fn start(&mut self, vertex: Vertex) -> em_io::Result<Load> {
        let own = match &mut self.weights {
            Some(weights) if vertex != NO_VERTEX => weights.pull()?.unwrap_or(0) as u64,
            _ => 1,
        };
        Ok(Load { below: 0, own, is_taken: 0 })
    }

    fn cut(
        &mut self,
        left: &mut Corner<Load>,
        apex: Corner<Load>,
        right: &mut Corner<Load>,
    ) -> em_io::Result<()> {
        right.state.below += apex.state.below + u128::from(apex.state.own);
        let is_heavy = right.state.below > self.limit;
        if is_heavy {
            left.state.is_taken = 1;
            right.state.is_taken = 1;
            right.state.below = 0;
        }
        if is_heavy || apex.state.is_taken == 1 { self.taken.push(apex.vertex) } else { Ok(()) }
    }
}

impl Embedding {
    /// At most 3 / `epsilon` vertices, without which no component has more than `epsilon` of all
    /// vertices' weight (OP §6). A triangle is taken whenever what hangs from it has become too heavy.
    ///
    /// Takes O(scan(N)) I/Os, and with `weights`, one for each vertex and none negative, a sort to
    /// bring them into the embedding's order.
    pub fn separator(
        &self,
        ctx: &Context,
        epsilon: f64,
        weights: Option<&Stream<i64>>,
    ) -> Result<Stream<Vertex>> {
        if !(epsilon > 0.0 && epsilon <= 1.0) {
            return Err(invalid("epsilon must be above 0 and at most 1"));
        }
        let _phase = ctx.phase("separator");
        let mut total = u128::from(self.len());
        if let Some(weights) = weights {
            if weights.len() != self.len().into()
                || weights.reader()?.filter(|&w| w < 0).pull()?.is_some()
            {
                return Err(invalid(
                    "a separator needs a weight for each vertex, and none negative",
                ));
            }
            total = 0;
            weights.reader()?.for_each(|weight| {
                total += weight as u128;
                Ok(())
            })?;
        }
        let in_order = |weights| compose(ctx, self.order.clone(), weights, 0)?.into_reader();
        let mut separator = Separator {
            weights: weights.map(in_order).transpose()?,
            limit: if epsilon < 1.0 { (epsilon * total as f64) as u128 } else { total },
            taken: StreamWriter::new(ctx)?,
        };
        sweep(
            ctx,
            self.order.reader()?,
            self.spans.reader()?.map(|span| (span, ())),
            &mut separator,
        )?;
        Ok(separator.taken.finish()?)
    }
}
