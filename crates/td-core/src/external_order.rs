//! From an elimination order to a tree decomposition, for a graph that does not fit in memory.
//!
//! This is symbolic factorisation by time-forward processing. A vertex's bag is the vertex, its
//! later neighbours, and what its children have sent it. It sends the rest of that bag to its
//! parent, the first of them to be eliminated, through a priority queue. That takes O(sort(N))
//! I/Os, where N is the size of all bags.

use bytemuck::{Pod, Zeroable};
use em_graph::{EdgeList, NO_VERTEX, Vertex};
use em_io::{Array, Context, Result, Source, Stream};
use em_sort::{Entry, Keyed, Lookup, Sorter, invert, numbered};
use em_tfp::PriorityQueue;

use crate::{Assembly, Decomposition, assembly::NO_PARENT, elimination_tree::not_a_permutation};

/// Repeats are dropped from a growing bag whenever it has doubled and grown by this much more. A
/// tuning choice: fewer sorts of small bags against the memory of the repeats.
const TIDY_SLACK: usize = 32;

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
    ///
    /// ```
    /// use em_graph::{Edge, EdgeList};
    /// use em_io::{Config, Stream, from_iter};
    /// use td_core::Decomposition;
    ///
    /// let ctx = Config::new().build()?;
    /// let square = [(0, 1), (1, 2), (2, 3), (3, 0)].map(Edge::from);
    /// let graph = EdgeList::from_source(&ctx, 4, from_iter(square))?;
    /// let order = Stream::from_slice(&ctx, &[0, 1, 2, 3])?;
    /// let found = Decomposition::from_order(&ctx, &graph, order.clone(), 2)?;
    /// assert_eq!(found.map(|decomposition| decomposition.width()), Some(2));
    /// assert!(Decomposition::from_order(&ctx, &graph, order, 1)?.is_none());
    /// # Ok::<(), em_io::Error>(())
    /// ```
    pub fn from_order(
        ctx: &Context,
        graph: &EdgeList,
        order: Stream<Vertex>,
        max_width: u32,
    ) -> Result<Option<Self>> {
        let _phase = ctx.phase("bags");
        let count = graph.vertex_count();
        let turns = invert(ctx, order.reader()?, count)?;
        let is_permutation = order.len() == u64::from(count)
            && turns.reader()?.filter(|&turn| turn == NO_VERTEX).count()? == 0;
        if !is_permutation {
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
        // Puts the first to be eliminated last and drops repeats; false if the bag is too large.
        let tidy = |later: &mut Array<Later>| {
            later.sort_unstable_by_key(|member| !member.key);
            later.dedup();
            later.len() <= max_width as usize
        };
        while let Some(Entry { key: turn, value: vertex }) = order.pull()? {
            let mut tidy_at = 2 * later.len() + TIDY_SLACK;
            while let Some(message) = match edges.take(turn)? {
                None => in_transit.pop_if(|message| message.turn == turn)?,
                edge => edge,
            } {
                later.push(message.member)?;
                if later.len() >= tidy_at {
                    if !tidy(&mut later) {
                        return Ok(None);
                    }
                    tidy_at = 2 * later.len() + TIDY_SLACK;
                }
            }
            if !tidy(&mut later) {
                return Ok(None);
            }
            bag.clear();
            bag.push(vertex)?;
            bag.extend(later.iter().map(|member| member.value))?;
            let parent = later.pop().map_or(NO_PARENT, |first| first.key);
            debug_assert!(parent > turn);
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
