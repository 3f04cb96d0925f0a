//! Deciding treewidth or pathwidth exactly, given a decomposition of small width, in external
//! memory.
//!
//! This is the dynamic programme of Bodlaender and Kloks, *Efficient and Constructive Algorithms
//! for the Pathwidth and Treewidth of Graphs*, in the form of Maheshwari and Zeh, *I/O-Efficient
//! Algorithms for Graphs of Bounded Treewidth*, §6. A *characteristic* sums up a partial solution
//! below a node of a nice decomposition, and the node's *full set* has the characteristics that are
//! worth extending. One pass up finds each node's full set, a pass down picks a characteristic from
//! each, and a pass up links the runs of vertices that those stand for into an elimination order.
//!
//! It takes O(sort(N)) I/Os. The number of characteristics is exponential in the widths, and they
//! are kept in memory.

mod automaton;
mod characteristic;
mod interner;
mod typical;
mod word;

use automaton::{Automaton, END_OF_RUN, State, THE_VERTEX};
use bytemuck::{Pod, Zeroable};
use em_graph::{EdgeList, Vertex};
use em_io::{Array, Context, Source, Stack, Stream, StreamWriter, VarStack};
use em_listrank::{Link, rank_lists};
use em_sort::{Entry, Lookup, Scatter, invert, numbered, sort};
use td_core::{Decomposition, DecompositionWriter};
use word::Symbol;

use crate::{Error, FlippableDag, Part};

type Result<T> = std::result::Result<T, Error>;

/// A larger wanted width is lowered to this, so that two separators' sizes add up within a byte.
const MOST_WANTED_WIDTH: u32 = 100;
/// Progress is reported once for this many symbols. It only has to make the reports cheap.
const SYMBOLS_PER_REPORT: u64 = 1024;
/// Each vertex of a given bag needs a bit of [`typical::Slots`].
const MOST_WIDTH: u32 = typical::Slots::BITS - 1;

/// The shape of the decomposition that is wanted.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Target {
    /// Any tree: the question is about treewidth.
    Tree,
    /// A path: the question is about pathwidth.
    Path,
}

/// A symbol with the states of its inputs, or with the characteristics chosen from those.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Logged {
    symbol: Symbol,
    inputs: [u32; 2],
    output: u32,
}

/// A decomposition of at most `width`, or `None` if there is none, from any valid one of width up
/// to 7. Takes O(sort(N)) I/Os. The automaton has to fit in memory; its size depends on the two
/// widths, steeply, and not on the graph's size.
///
/// The algorithm is that of Bodlaender and Kloks, *Efficient and Constructive Algorithms for the
/// Pathwidth and Treewidth of Graphs*.
///
/// ```
/// use em_graph::{Edge, EdgeList};
/// use em_io::{Config, Source, from_iter};
/// use td_core::Decomposition;
/// use td_improve::{Target, bodlaender_kloks};
///
/// let ctx = Config::new().build()?;
/// let edges = [(0, 1), (1, 2), (2, 3), (3, 0)].map(Edge::from);
/// let square = EdgeList::from_source(&ctx, 4, from_iter(edges))?;
/// let order = from_iter(0..4).store(&ctx)?;
/// let given = Decomposition::from_order(&ctx, &square, order, 3)?.expect("any order fits");
///
/// // A cycle's treewidth is above 1, and its pathwidth is 2.
/// assert!(bodlaender_kloks(&ctx, &square, &given, 1, Target::Tree)?.is_none());
/// let path = bodlaender_kloks(&ctx, &square, &given, 2, Target::Path)?;
/// assert_eq!(path.map(|path| path.width()), Some(2));
/// # Ok::<(), td_improve::Error>(())
/// ```
pub fn bodlaender_kloks(
    ctx: &Context,
    graph: &EdgeList,
    given: &Decomposition,
    width: u32,
    target: Target,
) -> Result<Option<Decomposition>> {
    if given.width() > MOST_WIDTH {
        return Err(Error::TooWide { width: given.width(), limit: MOST_WIDTH });
    }
    let _phase = ctx.phase("bodlaender-kloks");
    let mut word = word::backwards(ctx, graph, given)?;
    word.spill()?;
    let mut automaton = Automaton::new(ctx, width.min(MOST_WANTED_WIDTH), target)?;
    let Some((states, root)) = test(ctx, &mut automaton, word)? else { return Ok(None) };
    let choices = choose(ctx, &mut automaton, states, root)?;
    let path = construct(ctx, automaton, choices, graph.vertex_count())?;
    let links =
        path.into_edges().into_reader()?.map(|arc| Link { from: arc.from, to: arc.to, weight: 1 });
    let turns = rank_lists(ctx, graph.vertex_count(), links)?
        .into_reader()?
        .map(|rank| rank.distance as u32)
        .store(ctx)?;
    let order = invert(ctx, turns.reader()?, graph.vertex_count())?;
    Ok(Some(match target {
        Target::Tree => {
            Decomposition::from_order(ctx, graph, order, width)?.expect("the order has that width")
        }
        Target::Path => path_of(ctx, graph, order, &turns)?,
    }))
}

/// The states in postorder and the root's, unless a full set is empty.
fn test(
    ctx: &Context,
    automaton: &mut Automaton,
    word: Stream<Symbol>,
) -> Result<Option<(Stream<Logged>, State)>> {
    let total = word.len();
    let mut word = word.into_reverse_reader()?;
    let mut log = StreamWriter::with_share(ctx, 0)?;
    let mut states = Stack::with_share(ctx, 0)?;
    while let Some(symbol) = word.pull()? {
        let mut inputs = [0; 2];
        for input in inputs[..symbol.letter.inputs.into()].iter_mut().rev() {
            *input = states.pop()?.unwrap_or(0);
        }
        let output = automaton.step(symbol.letter, inputs)?;
        if automaton.members(output).is_empty() {
            return Ok(None);
        }
        states.push(output)?;
        log.push(Logged { symbol, inputs, output })?;
        if log.len() % SYMBOLS_PER_REPORT == 0 {
            ctx.progress(log.len(), total);
        }
    }
    Ok(Some((log.finish()?, states.pop()?.unwrap_or(0))))
}

/// Picks a characteristic of the root, and at each node those of its children that it came from.
fn choose(
    ctx: &Context,
    automaton: &mut Automaton,
    states: Stream<Logged>,
    root: State,
) -> Result<Stream<Logged>> {
    let mut states = states.into_reverse_reader()?;
    let mut log = StreamWriter::with_share(ctx, 0)?;
    let mut wanted = Stack::with_share(ctx, 0)?;
    wanted.push(automaton.members(root)[0])?;
    while let Some(Logged { symbol, inputs, .. }) = states.pull()? {
        let output = wanted.pop()?.unwrap_or(0);
        let inputs = automaton.origin(symbol.letter, inputs, output)?;
        inputs[..symbol.letter.inputs.into()].iter().try_for_each(|&input| wanted.push(input))?;
        log.push(Logged { symbol, inputs, output })?;
    }
    Ok(log.finish()?)
}

/// The elimination order as a directed path, by following each node's recipe.
fn construct(
    ctx: &Context,
    mut automaton: Automaton,
    choices: Stream<Logged>,
    vertex_count: u32,
) -> Result<EdgeList> {
    let mut choices = choices.into_reverse_reader()?;
    let mut dag = FlippableDag::new(ctx, vertex_count)?;
    let mut append = |first: Part, second: Part| match (first.is_empty(), second.is_empty()) {
        (true, _) => Ok(second),
        (_, true) => Ok(first),
        _ => dag.series(first, second),
    };
    let mut waiting = VarStack::with_share(ctx, 0)?;
    let mut whole = Part::EMPTY;
    let mut runs = Array::new(ctx);
    let mut second = Array::new(ctx);
    let mut made = Array::new(ctx);
    while let Some(Logged { symbol, inputs, output }) = choices.pull()? {
        second.clear();
        for input in [&mut runs, &mut second].into_iter().take(symbol.letter.inputs.into()).rev() {
            waiting.pop_into(input)?;
        }
        runs.extend_from_slice(&second)?;
        made.clear();
        let mut run = Part::EMPTY;
        for &item in automaton.recipe(symbol.letter, inputs, output)? {
            match item {
                END_OF_RUN => {
                    made.push(run)?;
                    run = Part::EMPTY;
                }
                THE_VERTEX => run = append(run, Part::vertex(symbol.vertex))?,
                index => run = append(run, runs[usize::from(index)])?,
            }
        }
        whole = append(whole, made.pop().unwrap_or(Part::EMPTY))?;
        waiting.push(&made)?;
    }
    whole = made.iter().try_fold(whole, |whole, &run| append(whole, run))?;
    drop((automaton, waiting));
    Ok(dag.untangle(whole)?)
}

/// The path decomposition of an order: a vertex is in the bags from the turn of its first neighbour
/// to its own.
fn path_of(
    ctx: &Context,
    graph: &EdgeList,
    order: Stream<Vertex>,
    turns: &Stream<u32>,
) -> em_io::Result<Decomposition> {
    let len = graph.vertex_count();
    let earlier = |first: &mut u32, turn: u32| *first = turn.min(*first);
    let mut first = Scatter::new(ctx, ctx.share(2), len, u32::MAX, earlier)?;
    numbered(turns.reader()?).for_each(|own| first.push(own.key, own.value))?;
    graph.clone().join_ends(ctx, ctx.share(1), turns, |edge, [from, to]| {
        first.push(edge.from, to)?;
        first.push(edge.to, from)
    })?;
    let arrivals = numbered(first.finish()?.into_reader()?)
        .map(|entry| Entry { key: entry.value, value: entry.key });
    let mut arrivals = Lookup::new(sort(ctx, ctx.share(2), arrivals)?)?;
    let mut bags = DecompositionWriter::postorder(ctx, len)?;
    let mut bag = Array::new(ctx);
    numbered(order.into_reader()?).for_each(|Entry { key: turn, value: vertex }| {
        while let Some(arrival) = arrivals.take(turn)? {
            bag.push(arrival.value)?;
        }
        bags.push(turn.min(1), &bag)?;
        bag.retain(|&other| other != vertex);
        Ok(())
    })?;
    bags.finish()
}
