//! The checker's own test whether a small graph has treewidth at most k. It is written to be read.
//!
//! A connected set is *solved* if it can be eliminated first, with at most k neighbours at each step.
//! Take its last vertex away, and it falls into solved sets that all border on that vertex. So the
//! solved sets can be listed from the small ones up, by way of such *unions* (Arnborg, Corneil and
//! Proskurowski; Tamaki, *Positive-Instance Driven Dynamic Programming for Treewidth*). Some best
//! order ends with any given clique, so the answer is yes exactly if all components beside one clique
//! are solved. Each solved set is tried with each union, and there can be exponentially many of both.

use std::collections::HashSet;

use em_graph::Graph;
use em_io::{Array, Context, Result, count_ones};

/// The search gives up after it has compared so many words, which takes about a minute.
const MOST_WORDS: u64 = 150_000_000_000;

/// A set of vertices below `64 * W`.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Set<const W: usize>([u64; W]);

impl<const W: usize> Set<W> {
    const EMPTY: Self = Self([0; W]);

    fn of(vertices: impl IntoIterator<Item = usize>) -> Self {
        let mut set = Self::EMPTY;
        vertices.into_iter().for_each(|vertex| set.0[vertex / 64] |= 1 << (vertex % 64));
        set
    }

    fn or(self, other: Self) -> Self {
        Self(std::array::from_fn(|at| self.0[at] | other.0[at]))
    }

    fn and(self, other: Self) -> Self {
        Self(std::array::from_fn(|at| self.0[at] & other.0[at]))
    }

    fn minus(self, other: Self) -> Self {
        Self(std::array::from_fn(|at| self.0[at] & !other.0[at]))
    }

    fn len(self) -> u32 {
        count_ones(self.0)
    }

    fn members(self) -> impl Iterator<Item = usize> {
        (0..W).flat_map(move |at| {
            let rests =
                std::iter::successors(Some(self.0[at]), |&word| Some(word & word.wrapping_sub(1)));
            rests
                .take_while(|&word| word != 0)
                .map(move |word| 64 * at + word.trailing_zeros() as usize)
        })
    }
}

/// Some vertices, and their neighbours outside them.
#[derive(Clone, Copy)]
struct Part<const W: usize> {
    inside: Set<W>,
    border: Set<W>,
}

/// Solved sets that do not touch each other.
#[derive(Clone, Copy)]
struct Union<const W: usize> {
    inside: Set<W>,
    /// The vertices outside the clique that are neighbours of each of the sets.
    common: Set<W>,
}

struct Search<const W: usize> {
    neighbours: Array<Set<W>>,
    k: u32,
    /// All vertices but those of the clique.
    free: Set<W>,
    solved: HashSet<Set<W>>,
    /// The solved sets that have not been tried with the unions yet.
    fresh: Array<Part<W>>,
}

impl<const W: usize> Search<W> {
    /// Eliminates `last` after `part`, and notes the result if it is solved.
    fn extend(&mut self, part: Part<W>, last: usize) -> Result<()> {
        let inside = part.inside.or(Set::of([last]));
        let border = part.border.or(self.neighbours[last]).minus(inside);
        if border.len() > self.k {
            return Ok(());
        }
        // A neighbour that has no other neighbours is now simplicial, so it may as well come next.
        let is_enclosed =
            |&vertex: &usize| self.neighbours[vertex].minus(inside).minus(border) == Set::EMPTY;
        let enclosed = Set::of(border.and(self.free).members().filter(is_enclosed));
        let part = Part { inside: inside.or(enclosed), border: border.minus(enclosed) };
        if self.solved.insert(part.inside) { self.fresh.push(part) } else { Ok(()) }
    }

    /// `None` if that takes too long.
    fn run(&mut self, ctx: &Context) -> Result<Option<bool>> {
        let mut paid = ctx.reserve(0)?;
        let mut unions = Array::filled(ctx, 1, Union { inside: Set::EMPTY, common: self.free })?;
        // Those of the unions. They are apart, since most tries look at nothing else.
        let mut borders = Array::filled(ctx, 1, Set::EMPTY)?;
        for vertex in self.free.members() {
            self.extend(Part { inside: Set::EMPTY, border: Set::EMPTY }, vertex)?;
        }
        let mut unsolved = self.free;
        let mut words = 0;
        while let Some(new) = self.fresh.pop() {
            if new.border.and(self.free) == Set::EMPTY {
                unsolved = unsolved.minus(new.inside);
            }
            words += (W * unions.len()) as u64;
            if unsolved == Set::EMPTY || words > MOST_WORDS {
                return Ok((unsolved == Set::EMPTY).then_some(true));
            }
            ctx.check_cancelled()?;
            paid.resize(4 * size_of::<Set<W>>() * self.solved.len())?;
            for at in 0..unions.len() {
                // The border will be in the last vertex's bag.
                let border = borders[at].or(new.border);
                if border.len() > self.k + 1 {
                    continue;
                }
                let old = unions[at];
                let common = old.common.and(new.border);
                if common == Set::EMPTY || old.inside.and(new.inside.or(new.border)) != Set::EMPTY {
                    continue;
                }
                let inside = old.inside.or(new.inside);
                unions.push(Union { inside, common })?;
                borders.push(border)?;
                common.members().try_for_each(|last| self.extend(Part { inside, border }, last))?;
            }
        }
        Ok(Some(unsolved == Set::EMPTY))
    }
}

fn decide<const W: usize>(ctx: &Context, graph: &Graph, k: u32) -> Result<Option<bool>> {
    let around = |vertex| Set::<W>::of(graph.neighbours(vertex).iter().map(|&to| to as usize));
    let neighbours = Array::collect(ctx, graph.vertices().map(around))?;
    let mut free = Set::of(0..neighbours.len());
    let mut candidates = free;
    while let Some(next) = candidates.members().max_by_key(|&vertex| neighbours[vertex].len()) {
        free = free.minus(Set::of([next]));
        candidates = candidates.and(neighbours[next]);
    }
    if graph.vertex_count() - free.len() > k + 1 {
        return Ok(Some(false));
    }
    Search { neighbours, k, free, solved: HashSet::new(), fresh: Array::new(ctx) }.run(ctx)
}

/// Whether the treewidth is at most `k`, or `None` if the graph is too large to tell.
pub(super) fn has_width(ctx: &Context, graph: &Graph, k: u32) -> Result<Option<bool>> {
    match graph.vertex_count() {
        ..=64 => decide::<1>(ctx, graph, k),
        65..=128 => decide::<2>(ctx, graph, k),
        129..=256 => decide::<4>(ctx, graph, k),
        257..=2048 => decide::<32>(ctx, graph, k),
        _ => Ok(None),
    }
}
