//! A 2-approximation of treewidth: split the widest bag until none has over 2k + 2 vertices. It
//! follows Korhonen, *A Single-Exponential Time 2-Approximation Algorithm for Treewidth*.
//!
//! The tree is rooted at that bag, and a separator of the bag is moved to the end of the order. The
//! paper finds a separator that enlarges no bag by a programme over the tree, and edits the tree
//! locally. Here flows find one and exchanges repair it, within pieces of the tree: first in those
//! between narrow separators, which each split divides further, and then in growing ones.
//!
//! A split takes time exponential in k and grows with its piece, so the paper's linear bound does
//! not carry over. The sizes of pieces decide only the time: a last round on the whole graph gives
//! the answer.

use em_graph::{Edge, Graph, NO_VERTEX, Vertex};
use em_io::{Array, Context};
use td_core::{EliminationTree, TorsoBuilder};

use super::{
    cuts::{Balance, balanced_cut},
    flow::Flow,
    parts::Walker,
};
use crate::Result;

/// The vertices in the smallest pieces. A tuning choice: a split costs as much as its piece, but
/// the cliques around a small piece leave more bags without one.
const FIRST_PIECE: usize = 48;
/// A larger piece gets one split and is divided again. A tuning choice, between passes and splits.
const LARGE_PIECE: usize = 4 * FIRST_PIECE;
/// A piece may have two bags without a split, and one more for each piece below it, up to
/// this many. A tuning choice: each such bag costs a whole search.
const MOST_STUBBORN_BELOW: usize = 16;
/// Even splits would need log₂ n dividing passes. This factor is a tuning choice, for uneven ones.
const DIVISIONS_PER_HALVING: u32 = 3;

/// What a pass does with the tree.
#[derive(Clone, Copy)]
enum Plan {
    /// Cuts only at separators of k + 1, and makes one split in each large piece.
    Divide,
    /// Cuts pieces of about this size, at wider separators if need be, and splits all their bags.
    Finish(usize),
}

/// When to stop splitting.
#[derive(Clone, Copy)]
struct Limits {
    splits: usize,
    /// Of bags that turn out to have no split.
    stubborn: usize,
}

/// Each vertex's later neighbours when it is eliminated, and the earliest of them.
struct Separators {
    members: Array<Vertex>,
    /// For each vertex, its part of `members`, which is in ascending order.
    ranges: Array<std::ops::Range<usize>>,
    /// In the elimination tree; `NO_VERTEX` for a root.
    parents: Array<Vertex>,
}

impl Separators {
    /// Makes `order` a postorder.
    fn new(ctx: &Context, graph: &Graph, order: &mut [Vertex]) -> em_io::Result<Self> {
        let tree = EliminationTree::new(ctx, graph, order)?;
        order.copy_from_slice(tree.postorder());
        let parents = Array::collect(
            ctx,
            graph.vertices().map(|vertex| tree.parent(vertex).unwrap_or(NO_VERTEX)),
        )?;
        let mut all = Self {
            members: Array::new(ctx),
            ranges: Array::filled(ctx, order.len(), 0..0)?,
            parents,
        };
        let mut is_gone = Array::filled(ctx, order.len(), false)?;
        let mut open = Array::new(ctx);
        let mut around = Array::new(ctx);
        for &vertex in &*order {
            is_gone[vertex as usize] = true;
            around.clear();
            around.extend_from_slice(graph.neighbours(vertex))?;
            while let Some(&child) =
                open.last().filter(|&&child| all.parents[child as usize] == vertex)
            {
                around.extend_from_slice(all.of(child))?;
                open.pop();
            }
            around.retain(|&other| !is_gone[other as usize]);
            around.sort_unstable();
            around.dedup();
            all.ranges[vertex as usize] = all.members.len()..all.members.len() + around.len();
            all.members.extend_from_slice(&around)?;
            open.push(vertex)?;
        }
        Ok(all)
    }

    fn of(&self, vertex: Vertex) -> &[Vertex] {
        &self.members[self.ranges[vertex as usize].clone()]
    }

    fn bag(&self, vertex: Vertex) -> impl Iterator<Item = Vertex> {
        self.of(vertex).iter().copied().chain([vertex])
    }

    fn ancestors(&self, vertex: Vertex) -> impl Iterator<Item = Vertex> {
        let parent = |&vertex: &Vertex| {
            Some(self.parents[vertex as usize]).filter(|&parent| parent != NO_VERTEX)
        };
        std::iter::successors(parent(&vertex), parent)
    }
}

/// Korhonen's exchange: if a bag would gain as many of the cut's vertices from below as it loses to
/// other components, those others replace them. The cut gets no larger, and moves up. False if
/// there is no such bag outside `root`.
fn exchange(
    ctx: &Context,
    graph: &Graph,
    tree: &Separators,
    root: &[Vertex],
    cut: &mut Vec<Vertex>,
) -> em_io::Result<bool> {
    let mut walker = Walker::new(ctx, graph)?;
    let mut part = Array::filled(ctx, graph.vertices().len(), NO_VERTEX)?;
    for start in graph.vertices().filter(|vertex| !cut.contains(vertex)) {
        if part[start as usize] == NO_VERTEX {
            walker.walk(start, |vertex| cut.contains(&vertex))?;
            walker.inside.iter().for_each(|&vertex| part[vertex as usize] = start);
        }
    }
    let mut passed = Array::collect(
        ctx,
        cut.iter().flat_map(|&low| tree.ancestors(low).map(move |high| Edge::new(high, low))),
    )?;
    passed.sort_unstable();
    for gained in passed.chunk_by(|a, b| a.from == b.from) {
        let vertex = gained[0].from;
        let own = part[vertex as usize];
        let lost = Vec::from_iter(
            tree.bag(vertex).filter(|&other| ![own, NO_VERTEX].contains(&part[other as usize])),
        );
        if own != NO_VERTEX && !root.contains(&vertex) && gained.len() >= lost.len() {
            cut.retain(|&low| gained.iter().all(|pair| pair.to != low));
            cut.extend(lost);
            return Ok(true);
        }
    }
    Ok(false)
}

/// Splits the widest bag again and again, within the limits. False if some bag is still too wide.
fn split_all(
    ctx: &Context,
    graph: &Graph,
    order: &mut Array<Vertex>,
    k: u32,
    mut limits: Limits,
) -> Result<bool> {
    let mut stubborn = Vec::<Vec<Vertex>>::new();
    while stubborn.len() <= limits.stubborn && limits.splits > 0 {
        let tree = Separators::new(ctx, graph, order)?;
        let is_open = |&vertex: &Vertex| {
            !stubborn.iter().any(|bag| tree.bag(vertex).all(|member| bag.contains(&member)))
        };
        // A scrambled choice among the widest tends to split the graph near its middle.
        let rank = |&vertex: &Vertex| (tree.of(vertex).len(), Edge::new(vertex, 0).scrambled());
        let widest = graph.vertices().filter(is_open).max_by_key(rank);
        let bag = Vec::from_iter(widest.into_iter().flat_map(|vertex| tree.bag(vertex)));
        if bag.len() as u32 <= 2 * k + 2 {
            return Ok(stubborn.is_empty());
        }
        let balance = Balance::AtMost(bag.len() - k as usize - 2);
        let Some(mut cut) = balanced_cut(&mut Flow::new(ctx, graph)?, &bag, balance, k + 1)? else {
            stubborn.push(bag);
            continue;
        };
        *order = EliminationTree::new(ctx, graph, order)?.order_ending_with(&bag)?;
        let tree = Separators::new(ctx, graph, order)?;
        while exchange(ctx, graph, &tree, &bag, &mut cut)? {}
        order.retain(|vertex| !cut.contains(vertex));
        order.extend(cut)?;
        limits.splits -= 1;
    }
    Ok(false)
}

/// Splits the bags of a piece of the tree in its torso, and appends its new order to `done`.
fn solve_piece(
    ctx: &Context,
    graph: &Graph,
    tree: &Separators,
    piece: &Piece<'_>,
    number: &mut [Vertex],
    k: u32,
    done: &mut Array<Vertex>,
) -> Result<()> {
    let above = piece.own.last().map_or(&[][..], |&top| tree.of(top));
    if piece.own.iter().all(|&vertex| tree.of(vertex).len() as u32 <= 2 * k + 1) {
        return Ok(done.extend_from_slice(piece.own)?);
    }
    let names = Array::collect(ctx, piece.own.iter().chain(above).copied())?;
    (0..).zip(&names).for_each(|(new, &old)| number[old as usize] = new);
    let local = |vertices: &[Vertex]| {
        Vec::from_iter(vertices.iter().map(|&vertex| number[vertex as usize]))
    };
    let mut torso = TorsoBuilder::new(ctx);
    let last = local(above);
    torso.add_clique(&last)?;
    piece.cut_off.iter().try_for_each(|&child| torso.add_clique(&local(tree.of(child))))?;
    for (from, &vertex) in (0..).zip(piece.own) {
        for &other in tree.of(vertex).iter().filter(|&&other| graph.has_edge(vertex, other)) {
            torso.add_edge(Edge::new(from, number[other as usize]))?;
        }
    }
    let torso = torso.build(names.len() as u32)?;
    let mut order = Array::collect(ctx, 0..names.len() as u32)?;
    let limits = match piece.plan {
        Plan::Divide if names.len() > LARGE_PIECE => Limits { splits: 1, stubborn: 1 },
        _ => Limits {
            splits: usize::MAX,
            stubborn: 2 + piece.cut_off.len().min(MOST_STUBBORN_BELOW),
        },
    };
    split_all(ctx, &torso, &mut order, k, limits)?;
    let order = EliminationTree::new(ctx, &torso, &order)?.order_ending_with(&last)?;
    Ok(done.extend(order[..piece.own.len()].iter().map(|&vertex| names[vertex as usize]))?)
}

/// A connected part of the elimination tree.
struct Piece<'a> {
    /// In postorder.
    own: &'a [Vertex],
    /// The tops of the pieces below it.
    cut_off: &'a [Vertex],
    plan: Plan,
}

/// A subtree that awaits its parent.
#[derive(Clone, Copy)]
struct Subtree {
    top: Vertex,
    /// Where it starts in the list of vertices that are in no piece yet.
    first_own: usize,
    /// Where it starts in the list of the tops of finished pieces.
    first_cut_off: usize,
}

/// One pass over the pieces of the tree.
fn pass(
    ctx: &Context,
    graph: &Graph,
    order: &mut [Vertex],
    plan: Plan,
    k: u32,
) -> Result<Array<Vertex>> {
    let tree = Separators::new(ctx, graph, order)?;
    let mut done = Array::with_capacity(ctx, order.len())?;
    let mut number = Array::filled(ctx, order.len(), NO_VERTEX)?;
    let mut own = Array::new(ctx);
    let mut cut_off = Array::new(ctx);
    let mut open = Array::<Subtree>::new(ctx);
    for &vertex in &*order {
        let mut subtree =
            Subtree { top: vertex, first_own: own.len(), first_cut_off: cut_off.len() };
        while let Some(&child) =
            open.last().filter(|child| tree.parents[child.top as usize] == vertex)
        {
            subtree = Subtree { top: vertex, ..child };
            open.pop();
        }
        let Subtree { first_own, first_cut_off, .. } = subtree;
        own.push(vertex)?;
        let len = own.len() - first_own;
        let adhesion = tree.of(vertex).len() as u32;
        let is_piece = match plan {
            Plan::Divide => len >= FIRST_PIECE && adhesion <= k + 1,
            Plan::Finish(size) => len >= size && adhesion <= k + 1 + (len / size) as u32,
        };
        if adhesion == 0 || is_piece {
            let piece = Piece { own: &own[first_own..], cut_off: &cut_off[first_cut_off..], plan };
            solve_piece(ctx, graph, &tree, &piece, &mut number, k, &mut done)?;
            own.truncate(first_own);
            cut_off.truncate(first_cut_off);
            cut_off.push(vertex)?;
        }
        open.push(subtree)?;
    }
    debug_assert_eq!(done.len(), order.len(), "each root ends a piece");
    Ok(done)
}

/// An order of width at most 2k + 1, or `None` if the treewidth is above k.
pub(super) fn narrow(
    ctx: &Context,
    graph: &Graph,
    mut order: Array<Vertex>,
    k: u32,
) -> Result<Option<Array<Vertex>>> {
    let _phase = ctx.phase("korhonen");
    // The vertices in bags that are too wide.
    let excess = |order: &[Vertex]| -> Result<u64> {
        let sizes = EliminationTree::new(ctx, graph, order)?.bag_sizes()?;
        Ok(sizes.iter().filter(|&&size| size > 2 * k + 2).map(|&size| u64::from(size)).sum())
    };
    let mut size = FIRST_PIECE;
    let mut left = excess(&order)?;
    for _ in 0..DIVISIONS_PER_HALVING * order.len().max(1).ilog2() {
        let divided = pass(ctx, graph, &mut order, Plan::Divide, k)?;
        let is_stuck = *divided == *order;
        left = excess(&divided)?;
        order = divided;
        if is_stuck || left == 0 {
            break;
        }
    }
    while size < order.len() && left > 0 {
        order = pass(ctx, graph, &mut order, Plan::Finish(size), k)?;
        // A split costs as much as its piece, so pieces grow only as fast as the wide bags get few.
        let before = left;
        left = excess(&order)?;
        size += if left < before - before / 8 { size / 8 } else { size };
    }
    let limits = Limits { splits: usize::MAX, stubborn: 0 };
    Ok(split_all(ctx, graph, &mut order, k, limits)?.then_some(order))
}
