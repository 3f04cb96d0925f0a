//! Which of the vertices above it each vertex reaches, and is reached from.
//!
//! A label need only know paths that stay below the vertex in question, since some vertex of every
//! path is its highest. One pass up eliminates the vertices, and so finds for each the *first* higher
//! vertices on its paths. One pass down adds the labels of those. Both keep only the rows of one vertex's
//! ancestors, so they are scans, after one sort of the arcs.
//!
//! These are 2-hop labels, stored as bit sets. At width t a pass takes O(t) word operations for each
//! vertex and each word of a label. They serve the queries of §7 in Chatterjee, Ibsen-Jensen and
//! Pavlogiannis, *Optimal Tree-decomposition Balancing and Reachability on Low Treewidth Graphs*.

use bytemuck::{Pod, Zeroable};
use em_graph::EdgeList;
use em_io::{Array, Context, ReverseReader, Source, Stream, StreamWriter};
use em_sort::{Entry, Scatter, Sorter};

use crate::{
    Error, Result,
    hierarchy::Hierarchy,
    records::{NONE, Node},
};

/// Which of a vertex's two labels. They are stored in this order, so it is also an index.
#[derive(Clone, Copy)]
pub(crate) enum Direction {
    Out,
    Into,
}

const DIRECTIONS: [Direction; 2] = [Direction::Out, Direction::Into];

/// The bits of word number `word` that lie below position `len`.
#[inline]
pub(crate) fn below(len: usize, word: usize) -> u64 {
    !u64::MAX.unbounded_shl(len.saturating_sub(64 * word).min(64) as u32)
}

/// Hands `visit` the positions of the bits of `row` that are below `len`.
#[inline(always)]
fn for_each_bit(row: &[u64], len: usize, mut visit: impl FnMut(usize)) {
    for (word, &bits) in row.iter().enumerate() {
        let mut bits = bits & below(len, word);
        while bits != 0 {
            visit(64 * word + bits.trailing_zeros() as usize);
            bits &= bits - 1;
        }
    }
}

#[inline(always)]
fn unite(target: &mut [u64], source: &[u64]) {
    target.iter_mut().zip(source).for_each(|(to, from)| *to |= from);
}

/// Where a vertex is in the hierarchy.
#[derive(Clone, Copy, Default, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Place {
    pub(crate) slot: u32,
    /// In the labels of the vertices below it.
    position: u32,
}

/// The place of each vertex.
pub(crate) fn places(ctx: &Context, hierarchy: &Hierarchy) -> Result<Stream<Place>> {
    let len = hierarchy.order.len() as u32;
    let replace = |old: &mut Place, new| *old = new;
    let mut places = Scatter::new(ctx, ctx.share(2), len, Place::default(), replace)?;
    let mut order = hierarchy.order.reader()?;
    hierarchy.nodes.reader()?.try_for_each(|node| {
        (0..node.own).try_for_each(|index| {
            let place = Place { slot: node.first_slot + index, position: node.depth + index };
            Ok::<_, Error>(places.push(order.pull()?.ok_or_else(Error::inconsistent)?, place)?)
        })
    })?;
    Ok(places.finish()?)
}

/// Two rows of bits for each position on the way from the root.
struct Rows {
    /// Of the longest label.
    words: usize,
    bits: Array<u64>,
    /// Both rows of the present vertex, each as long as its labels.
    own: Array<u64>,
}

impl Rows {
    fn new(ctx: &Context, words: usize) -> Result<Self> {
        let bits = Array::filled(ctx, 64 * words * 2 * words, 0)?;
        Ok(Self { words, bits, own: Array::filled(ctx, 2 * words, 0)? })
    }

    #[inline(always)]
    fn start(words: usize, position: usize, direction: Direction) -> usize {
        (2 * position + direction as usize) * words
    }

    /// Takes out a vertex's rows, and joins each vertex that leads to it to each that it leads to. In a
    /// cluster, `out` also keeps the lower vertices, which makes it the vertex's set.
    #[inline(always)]
    fn eliminate(&mut self, node: &Node, position: usize) -> &[u64] {
        let (words, len) = (self.words, node.words());
        let (out, into) = self.own[..2 * len].split_at_mut(len);
        let stored = &mut self.bits[Self::start(words, position, Direction::Out)..][..2 * words];
        let kept = if node.sets == NONE { usize::MAX } else { position };
        for word in 0..len {
            out[word] = stored[word] & below(kept, word);
            into[word] = stored[words + word] & below(position, word);
        }
        stored.fill(0);
        out[position / 64] |= 1 << (position % 64);
        into[position / 64] |= 1 << (position % 64);
        for (direction, ends, row) in
            [(Direction::Out, &*into, &*out), (Direction::Into, out, into)]
        {
            for_each_bit(ends, position, |higher| {
                em_io::add_steps(len);
                unite(&mut self.bits[Self::start(words, higher, direction)..], row);
            });
        }
        &self.own[..2 * len]
    }
}

/// The labels of one slot after another.
pub(crate) struct Labels {
    /// What the pass up has left of each vertex.
    first_steps: ReverseReader<u64>,
    rows: Rows,
}

impl Labels {
    /// Makes the pass up.
    pub(crate) fn new(
        ctx: &Context,
        hierarchy: &Hierarchy,
        places: &Stream<Place>,
        (edges, is_directed): (EdgeList, bool),
    ) -> Result<Self> {
        // An arc is filed under its lower end, the last first, with the other's position and its direction.
        let last = (hierarchy.order.len() as u32).wrapping_sub(1);
        let mut arcs = Sorter::new(ctx, ctx.share(2))?;
        edges.join_ends(ctx, ctx.share(1), places, |arc, [from, to]| {
            let (lower, higher, direction) = match from.slot > to.slot {
                true => (from, to, Direction::Out),
                false => (to, from, Direction::Into),
            };
            let value = 2 * higher.position + direction as u32;
            if arc.is_loop() { Ok(()) } else { arcs.push(Entry { key: last - lower.slot, value }) }
        })?;
        let mut arcs = arcs.finish()?.lookahead()?;

        let mut rows = Rows::new(ctx, hierarchy.words)?;
        let mut first_steps = StreamWriter::new(ctx)?;
        hierarchy.nodes.reverse_reader()?.for_each(|node| {
            ctx.check_cancelled()?;
            for index in (0..node.own).rev() {
                let (key, position) =
                    (last - node.first_slot - index, (node.depth + index) as usize);
                while let Some(arc) = arcs.pull_if(|arc: &Entry<u32, u32>| arc.key == key)? {
                    let (higher, direction) = (arc.value as usize / 2, arc.value as usize % 2);
                    for direction in [direction, direction ^ usize::from(!is_directed)] {
                        let start = Rows::start(rows.words, position, DIRECTIONS[direction]);
                        rows.bits[start + higher / 64] |= 1 << (higher % 64);
                    }
                }
                let own = rows.eliminate(&node, position);
                own.iter().try_for_each(|&word| first_steps.push(word))?;
            }
            Ok(())
        })?;
        drop(arcs);
        Ok(Self { first_steps: first_steps.finish()?.into_reverse_reader()?, rows })
    }

    /// The `out` and the `into` label of the next slot, which is the node's own vertex number `index`.
    #[inline(always)]
    pub(crate) fn next(&mut self, node: &Node, index: u32) -> Result<[&[u64]; 2]> {
        let Rows { words, bits, own } = &mut self.rows;
        let (words, len, position) = (*words, node.words(), (node.depth + index) as usize);
        for word in own[..2 * len].iter_mut().rev() {
            *word = self.first_steps.pull()?.ok_or_else(Error::inconsistent)?;
        }
        let (above, labels) = bits.split_at_mut(Rows::start(words, position, Direction::Out));
        for direction in DIRECTIONS {
            let first = &own[direction as usize * len..][..len];
            let label = &mut labels[direction as usize * words..][..words];
            for (word, bits) in label.iter_mut().enumerate() {
                *bits = first.get(word).copied().unwrap_or(0);
            }
            for_each_bit(first, position, |higher| {
                em_io::add_steps(len);
                unite(label, &above[Rows::start(words, higher, direction)..][..len]);
            });
        }
        Ok([&labels[..len], &labels[words..][..len]])
    }
}
