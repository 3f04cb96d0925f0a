use bytemuck::{Pod, Zeroable};
use em_graph::{EdgeList, NO_VERTEX, Vertex};
use em_io::{Array, Context, Result, Source, Stream};
use em_sort::{Entry, Keyed, Lookup, Sorter, invert, numbered};
use em_tfp::PriorityQueue;

use crate::{Assembly, Decomposition, assembly::NO_PARENT, elimination_tree::not_a_permutation};

/// A vertex that is eliminated later, under its turn.
type Later = Entry<u32, Vertex>;

/// Puts a vertex into the bag of the one that is eliminated at `turn`.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Message {
    turn: u32,
    member: Later,
}

impl Keyed for Message {
    type Key = u32;

    #[inline(always)]
    fn key(&self) -> u32 {
        self.turn
    }
}

impl Decomposition {
    /// The decomposition of an elimination order, for a graph of any size, in O(sort(N)) I/Os where
    /// N is the size of all bags. `None` as soon as a bag shows that its width is above `max_width`.
    ///
    /// Each vertex sends its later neighbours to the first of them, by time-forward processing.
    pub fn from_order(
        ctx: &Context,
        graph: &EdgeList,
        order: Stream<Vertex>,
        max_width: u32,
    ) -> Result<Option<Self>> {
        let _phase = ctx.phase("bags");
        let count = graph.vertex_count();
        let turns = invert(ctx, order.reader()?, count)?;
        if order.len() != u64::from(count)
            || turns.reader()?.filter(|&t| t == NO_VERTEX).count()? > 0
        {
            return Err(not_a_permutation());
        }
        let mut edges = Sorter::new(ctx, ctx.share(3))?;
        graph.clone().join_ends(ctx, ctx.share(1), &turns, |edge, [first, second]| {
            let later = if first < second { edge.to } else { edge.from };
            let member = Entry { key: first.max(second), value: later };
            if edge.is_loop() {
                Ok(())
            } else {
                edges.push(Message { turn: first.min(second), member })
            }
        })?;
        drop(turns);
        let mut edges = Lookup::new(edges.finish()?)?;
        let mut order = numbered(order.into_reader()?);
        let mut assembly = Assembly::new(ctx, count, ctx.share(8))?;
        let mut in_transit = PriorityQueue::<Message>::new(ctx, ctx.share(2))?;

        // What is meant for the very next vertex stays here instead of going through the queue.
        let mut later = Array::<Later>::new(ctx);
        let mut bag = Array::new(ctx);
        let tidy = |later: &mut Array<Later>| {
            later.sort_unstable_by_key(|member| !member.key);
            later.dedup();
            later.len() <= max_width as usize
        };
        while let Some(Entry { key: turn, value: vertex }) = order.pull()? {
            let mut tidy_at = 2 * later.len() + 32;
            while let Some(message) = match edges.take(turn)? {
                None => in_transit.pop_if(|message| message.turn == turn)?,
                edge => edge,
            } {
                later.push(message.member)?;
                if later.len() >= tidy_at {
                    if !tidy(&mut later) {
                        return Ok(None);
                    }
                    tidy_at = 2 * later.len() + 32;
                }
            }
            if !tidy(&mut later) {
                return Ok(None);
            }
            bag.clear();
            bag.push(vertex)?;
            bag.extend(later.iter().map(|member| member.value))?;
            let parent = later.pop().map_or(NO_PARENT, |first| first.key);
            assembly.push(&mut bag, parent)?;
            if parent != turn + 1 {
                later
                    .iter()
                    .try_for_each(|&member| in_transit.push(Message { turn: parent, member }))?;
                later.clear();
            }
        }
        drop((edges, order, in_transit, later, bag));
        assembly.finish().map(Some)
    }
}
