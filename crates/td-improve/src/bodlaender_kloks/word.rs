//! A nice decomposition as a word for the tree automaton.
//!
//! The automaton must not see the names of vertices, or no two nodes would be alike. So each vertex
//! gets a *slot*, one bit that no other vertex of its bags has. Slots are dealt on the way down,
//! where a forget node is the first to show a vertex. Placing the edges takes O(sort(N)) I/Os, and
//! the rest is two scans.

use bytemuck::{Pod, Zeroable};
use em_graph::{EdgeList, NO_VERTEX, Vertex};
use em_io::{Context, Result, Source, Stack, Stream, StreamWriter};
use td_core::Decomposition;
use td_nice::{Step, Steps};

use super::{automaton::Letter, typical::Slots};

/// A node of the nice decomposition.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Symbol {
    pub(super) letter: Letter,
    /// The one that is forgotten.
    pub(super) vertex: Vertex,
}

/// A [`Step`] as a plain record, so that the steps can be read backwards.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Recorded {
    /// One of the five constants below.
    kind: u16,
    positions: [u8; 2],
    vertex: Vertex,
}

const START: u16 = 0;
const INTRODUCE: u16 = 1;
const EDGE: u16 = 2;
const FORGET: u16 = 3;
const JOIN: u16 = 4;

/// By position in a bag: each vertex's slot, and its neighbours. Zero beyond the last.
#[derive(Clone, Copy, Default, Pod, Zeroable)]
#[repr(C)]
struct Bag([[Slots; 2]; Slots::BITS as usize]);

/// The word from its last symbol to its first. On the way down a vertex keeps one slot, and all
/// edges of a bag are known, so that they can rule out characteristics as early as possible.
pub(super) fn backwards(
    ctx: &Context,
    graph: &EdgeList,
    decomposition: &Decomposition,
) -> Result<Stream<Symbol>> {
    let mut steps = Steps::new(ctx, decomposition, graph.edges().clone(), |&edge| edge)?;
    let mut recorded = StreamWriter::new(ctx)?;
    while let Some(step) = steps.pull()? {
        let (kind, positions, vertex) = match step {
            Step::Start => (START, [0; 2], NO_VERTEX),
            Step::Introduce { position, .. } => (INTRODUCE, [position; 2], NO_VERTEX),
            Step::Edge { positions, .. } => (EDGE, positions, NO_VERTEX),
            Step::Forget { position, vertex } => (FORGET, [position; 2], vertex),
            Step::Join => (JOIN, [0; 2], NO_VERTEX),
        };
        recorded.push(Recorded { kind, positions: positions.map(|at| at as u8), vertex })?;
    }
    drop(steps);

    let mut word = StreamWriter::new(ctx)?;
    let mut waiting = Stack::new(ctx)?;
    let mut bag = Bag::default();
    recorded.finish()?.into_reverse_reader()?.for_each(
        |Recorded { kind, positions, vertex }| {
            let [at, other] = positions.map(usize::from);
            let mut letter = Letter { inputs: 1, ..Letter::zeroed() };
            let taken = bag.0.iter().fold(0, |all, [slot, _]| all | slot);
            match kind {
                START => {
                    letter.inputs = 0;
                    bag = waiting.pop()?.unwrap_or_default();
                }
                JOIN => {
                    letter.inputs = 2;
                    waiting.push(bag)?;
                }
                INTRODUCE => {
                    [letter.introduced, letter.neighbours] = std::mem::take(&mut bag.0[at]);
                    bag.0[at..].rotate_left(1);
                    bag.0.iter_mut().for_each(|[_, neighbours]| *neighbours &= !letter.introduced);
                }
                FORGET => {
                    letter.forgotten = 1 << taken.trailing_ones();
                    bag.0[at..].rotate_right(1);
                    bag.0[at] = [letter.forgotten, 0];
                }
                // An edge is no symbol: it is told when the later of its ends is introduced.
                _ if at == other => return Ok(()),
                _ => {
                    bag.0[at][1] |= bag.0[other][0];
                    bag.0[other][1] |= bag.0[at][0];
                    return Ok(());
                }
            }
            word.push(Symbol { letter, vertex })
        },
    )?;
    word.finish()
}
