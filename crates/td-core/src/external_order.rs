//! From an elimination order to its bags, for a graph that does not fit in memory.
//!
//! This is symbolic factorisation by time-forward processing. A vertex's bag is the vertex, its
//! later neighbours, and what its children have sent it. It sends the rest of that bag to its
//! parent, the first of them to be eliminated, through a priority queue. That takes O(sort(N))
//! I/Os, where N is the size of all bags.

use bytemuck::{Pod, Zeroable};
use em_graph::{EdgeList, NO_VERTEX, Vertex};
use em_io::{Array, Context, Result, Source, Stream};
use em_sort::{Entry, Keyed, Lookup, Sorted, Sorter, invert, numbered};
use em_tfp::PriorityQueue;

use crate::{
    Assembly, Decomposition,
    assembly::{Chains, NO_PARENT},
    elimination_tree::not_a_permutation,
};

/// Repeats are dropped from a growing bag whenever it has doubled and grown by this much more. A
/// tuning choice: fewer sorts of small bags against the memory of the repeats.
const TIDY_SLACK: usize = 32;

/// Up to this many members are put into their places one by one. More are sorted with the rest.
const FEW: usize = 8;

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

/// The bag of the vertex whose turn it is. On a wide graph nearly all of it comes from the bag
/// before, so it is kept in order and not sorted again.
struct Members {
    /// The first to be eliminated is last.
    by_turn: Array<Later>,
    ascending: Array<Vertex>,
    /// Those that are still to be put in, with repeats.
    new: Array<Later>,
}

impl Members {
    fn take_in_new(&mut self) -> Result<()> {
        let Self { by_turn, ascending, new } = self;
        if new.len() > FEW {
            by_turn.extend_from_slice(new)?;
            by_turn.sort_unstable_by_key(|member| !member.key);
            by_turn.dedup();
            ascending.clear();
            ascending.extend(by_turn.iter().map(|member| member.value))?;
            ascending.sort_unstable();
            new.clear();
        }
        while let Some(member) = new.pop() {
            if let Err(at) = by_turn.binary_search_by_key(&!member.key, |other| !other.key) {
                by_turn.push(member)?;
                by_turn[at..].rotate_right(1);
                let at = ascending.partition_point(|&other| other < member.value);
                ascending.push(member.value)?;
                ascending[at..].rotate_right(1);
            }
        }
        Ok(())
    }
}

/// The elimination of one vertex.
struct Turn<'a> {
    number: u32,
    bag: &'a [Vertex],
    /// Whether it has a child that did not go just before it.
    has_far_child: bool,
    /// The parent's turn, or `NO_PARENT`.
    parent: u32,
}

/// An order, and the edges by the turns of their earlier ends.
struct Schedule {
    order: Stream<Vertex>,
    edges: Sorted<Message>,
}

impl Schedule {
    fn new(ctx: &Context, graph: &EdgeList, order: Stream<Vertex>) -> Result<Self> {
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
        Ok(Self { order, edges: edges.finish()? })
    }

    /// False as soon as the width is above `max_width`, or `visit` gives false.
    fn run(
        self,
        ctx: &Context,
        max_width: u32,
        visit: &mut dyn FnMut(Turn<'_>) -> Result<bool>,
    ) -> Result<bool> {
        let mut edges = Lookup::new(self.edges)?;
        let mut order = numbered(self.order.into_reader()?);
        let mut in_transit = PriorityQueue::<Message>::new(ctx, ctx.share(2))?;

        // What is meant for the very next vertex stays here instead of going through the queue.
        let mut bag =
            Members { by_turn: Array::new(ctx), ascending: Array::new(ctx), new: Array::new(ctx) };
        while let Some(own @ Entry { key: turn, value: vertex }) = order.pull()? {
            let has_far_child = in_transit.peek().is_some_and(|message| message.turn == turn);
            bag.new.push(own)?;
            loop {
                let message = match edges.take(turn)? {
                    None => in_transit.pop_if(|message| message.turn == turn)?,
                    edge => edge,
                };
                bag.new.extend(message.map(|message| message.member))?;
                if message.is_none() || bag.new.len() > bag.by_turn.len() + TIDY_SLACK {
                    bag.take_in_new()?;
                    if bag.by_turn.len() - 1 > max_width as usize {
                        return Ok(false);
                    }
                }
                if message.is_none() {
                    break;
                }
            }
            bag.by_turn.pop();
            let parent = bag.by_turn.last().map_or(NO_PARENT, |first| first.key);
            debug_assert!(parent > turn);
            if !visit(Turn { number: turn, bag: &bag.ascending, has_far_child, parent })? {
                return Ok(false);
            }
            if parent == turn + 1 {
                let at = bag.ascending.partition_point(|&other| other < vertex);
                bag.ascending[at..].rotate_left(1);
                bag.ascending.pop();
            } else {
                // The parent is among them, so that it always learns of this child.
                let mut members = bag.by_turn.iter();
                members
                    .try_for_each(|&member| in_transit.push(Message { turn: parent, member }))?;
                bag.by_turn.clear();
                bag.ascending.clear();
            }
        }
        Ok(true)
    }
}

/// What [`for_each_elimination`] knows of a vertex.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Elimination<'a> {
    /// The vertex and its neighbours at that time, in ascending order.
    pub bag: &'a [Vertex],
    /// The vertices on the longest path from it down the elimination tree.
    pub height: u32,
    /// Whether no other bag contains this one.
    pub is_maximal: bool,
}

/// Visits the eliminations of an order in turn, for a graph of any size, in O(sort(N)) I/Os where N
/// is the size of all bags. False as soon as the height turns out to be above `max_height`.
///
/// ```
/// use em_graph::{Edge, EdgeList};
/// use em_io::{Config, Stream, from_iter};
///
/// let ctx = Config::new().build()?;
/// let path = EdgeList::from_source(&ctx, 3, from_iter([(0, 1), (1, 2)].map(Edge::from)))?;
/// let order = Stream::from_slice(&ctx, &[0, 2, 1])?;
/// let mut heights = Vec::new();
/// td_core::for_each_elimination(&ctx, &path, order, u32::MAX, &mut |vertex| {
///     Ok(heights.push(vertex.height))
/// })?;
/// assert_eq!(heights, [1, 1, 2]);
/// # Ok::<(), em_io::Error>(())
/// ```
pub fn for_each_elimination(
    ctx: &Context,
    graph: &EdgeList,
    order: Stream<Vertex>,
    max_height: u32,
    visit: &mut dyn FnMut(Elimination<'_>) -> Result<()>,
) -> Result<bool> {
    let schedule = Schedule::new(ctx, graph, order)?;
    // Here a message's member is a child's height, and the size of its bag.
    let mut children = PriorityQueue::<Message>::new(ctx, ctx.share(4))?;
    let mut last_child = None;
    // A bag lies on one path of the tree, so the height is above the width.
    schedule.run(ctx, max_height, &mut |Turn { number, bag, parent, .. }| {
        let mut height = 1;
        let mut is_maximal = true;
        let mut adopt = |Entry { key: child_height, value: child_bag }: Entry<u32, u32>| {
            height = height.max(child_height + 1);
            is_maximal &= child_bag as usize <= bag.len();
        };
        last_child.take().into_iter().for_each(&mut adopt);
        while let Some(message) = children.pop_if(|message| message.turn == number)? {
            adopt(message.member);
        }
        let member = Entry { key: height, value: bag.len() as u32 };
        match parent {
            NO_PARENT => {}
            next if next == number + 1 => last_child = Some(member),
            turn => children.push(Message { turn, member })?,
        }
        visit(Elimination { bag, height, is_maximal })?;
        Ok(height <= max_height)
    })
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
        let schedule = Schedule::new(ctx, graph, order)?;
        let mut chains = Chains::new(Assembly::new(ctx, graph.vertex_count(), ctx.share(8))?);
        let is_within = schedule.run(ctx, max_width, &mut |turn| {
            chains.push(turn.bag, turn.has_far_child, turn.parent).map(|()| true)
        })?;
        is_within.then(|| chains.finish()).transpose()
    }
}
