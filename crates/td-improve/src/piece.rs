//! Cutting a decomposition into pieces that fit in memory, at small separators.
//!
//! A piece is a connected part of the decomposition's tree. Its *torso* is its subgraph with a
//! clique on each separator that leaves it, so any decomposition of the torso fits in the piece's
//! place. One pass up the tree puts the vertices and edges on an external stack. When a piece is cut
//! off, they are popped, and its upper separator is pushed in their place. That takes O(sort(N)) I/Os.

use em_graph::{Edge, EdgeList, Numbering, Vertex};
use em_io::{Array, Context, Error, Result, Stack, VarStack};
use em_sort::Lookup;
use td_core::{Ascent, Decomposition, TorsoBuilder};

/// The first word of a record on the stack, which says what the others are.
const OWN: u32 = 0;
const EDGES: u32 = 1;
const SEPARATOR: u32 = 2;

/// How a decomposition is cut.
#[derive(Clone, Copy)]
pub(crate) struct Cutting {
    /// A piece gets this share of the largest size that fits, and at most `most_bytes`.
    pub(crate) share: f64,
    pub(crate) most_bytes: u64,
    /// Whether the lower separators become cliques.
    pub(crate) has_cliques: bool,
}

/// A piece, under numbers of its own.
pub(crate) struct Piece {
    /// Each vertex's number in the graph.
    pub(crate) names: Array<Vertex>,
    /// The vertices whose highest bags it has, in their order of elimination, and then those of its
    /// upper separator.
    pub(crate) order: Array<Vertex>,
    pub(crate) own_count: usize,
    /// The edges at its own vertices, and any cliques.
    pub(crate) edges: TorsoBuilder,
    /// The vertices of the lower separators, unless those are cliques.
    pub(crate) below: Array<Vertex>,
    /// The number of the lower separators that are not empty.
    pub(crate) children: u32,
    pub(crate) largest_bag: u32,
}

/// Some sibling subtrees, less the pieces that have been cut from them.
#[derive(Clone, Copy, Default, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
struct Pending {
    /// How many records on top of the stack are theirs.
    records: u64,
    /// About the memory that solving them takes.
    bytes: u64,
    largest_bag: u32,
    /// The smallest adhesion on the way here, since they reached a quarter of a window.
    best_cut: u32,
}

impl Pending {
    const EMPTY: Self = Self { records: 0, bytes: 0, largest_bag: 0, best_cut: u32::MAX };

    fn absorb(&mut self, other: Self) {
        self.best_cut = if other.bytes > self.bytes { other.best_cut } else { self.best_cut };
        self.records += other.records;
        self.bytes += other.bytes;
        self.largest_bag = self.largest_bag.max(other.largest_bag);
    }
}

struct Pieces<F> {
    ctx: Context,
    records: VarStack<u32>,
    /// A buffer for the record that is being pushed or popped.
    record: Array<u32>,
    has_cliques: bool,
    visit: F,
}

pub(crate) fn invalid() -> Error {
    Error::InvalidInput("the decomposition to be improved is not valid".into())
}

pub(crate) fn bytes_for(vertices: usize, edges: usize) -> u64 {
    td_search::memory_needed(vertices as u64, edges as u64) - td_search::memory_needed(0, 0)
}

impl<F: FnMut(Piece) -> Result<()>> Pieces<F> {
    fn push(&mut self, pending: &mut Pending, kind: u32, words: &[u32], bytes: u64) -> Result<()> {
        self.record.clear();
        self.record.push(kind)?;
        self.record.extend_from_slice(words)?;
        pending.records += 1;
        pending.bytes += bytes;
        self.records.push(&self.record)
    }

    fn push_edges(&mut self, pending: &mut Pending, edges: &[Edge]) -> Result<()> {
        self.push(pending, EDGES, bytemuck::cast_slice(edges), bytes_for(0, edges.len()))
    }

    fn pop(&mut self, pending: Pending) -> Result<Piece> {
        let ctx = &self.ctx;
        let mut numbering = Numbering::new(ctx)?;
        let mut edges = TorsoBuilder::new(ctx);
        let mut order = Array::new(ctx);
        let mut below = Array::new(ctx);
        let mut children = 0;
        for _ in 0..pending.records {
            self.records.pop_into(&mut self.record)?;
            for word in &mut self.record[1..] {
                *word = numbering.number(*word)?;
            }
            children += u32::from(self.record[0] == SEPARATOR && self.record.len() > 1);
            match (self.record[0], &self.record[1..]) {
                (OWN, own) => order.extend_from_slice(own)?,
                (SEPARATOR, separator) if self.has_cliques => edges.add_clique(separator)?,
                (SEPARATOR, separator) => below.extend_from_slice(separator)?,
                (_, ends) => {
                    bytemuck::cast_slice(ends).iter().try_for_each(|&e| edges.add_edge(e))?
                }
            }
        }
        order.reverse();
        let names = numbering.into_names();
        let own_count = order.len();
        let mut is_own = Array::filled(ctx, names.len(), false)?;
        order.iter().for_each(|&vertex| is_own[vertex as usize] = true);
        order.extend((0..names.len() as Vertex).filter(|&vertex| !is_own[vertex as usize]))?;
        let largest_bag = pending.largest_bag;
        Ok(Piece { names, order, own_count, edges, below, children, largest_bag })
    }

    /// Visits the pending vertices as a piece, and leaves only their other neighbours.
    fn cut(&mut self, pending: &mut Pending) -> Result<()> {
        let piece = self.pop(std::mem::replace(pending, Pending::EMPTY))?;
        let above = piece.order[piece.own_count..].iter().map(|&v| piece.names[v as usize]);
        let above = Array::collect(&self.ctx, above)?;
        (self.visit)(piece)?;
        let edges = if self.has_cliques { above.len().pow(2) / 2 } else { 0 };
        self.push(pending, SEPARATOR, &above, bytes_for(above.len(), edges))
    }
}

/// Hands each piece to `visit`, after those below it.
pub(crate) fn for_each_piece(
    ctx: &Context,
    graph: &EdgeList,
    decomposition: Decomposition,
    Cutting { share, most_bytes, has_cliques }: Cutting,
    visit: impl FnMut(Piece) -> Result<()>,
) -> Result<()> {
    // Edges share a record of the stack. A tuning choice: more need fewer heads, and a larger
    // buffer.
    const EDGE_BATCH: usize = 32;
    let mut bags = Ascent::new(ctx, &decomposition)?;
    let placed = decomposition.place(ctx, graph.edges().clone(), |&edge| edge)?;
    let mut placed = Lookup::new(placed.map_err(|_| invalid())?)?;
    let count = decomposition.bag_count();
    drop(decomposition);

    let mut subtrees = Stack::<Pending>::new(ctx)?;
    let records = VarStack::new(ctx)?;
    let mut pieces =
        Pieces { ctx: ctx.clone(), records, record: Array::new(ctx), has_cliques, visit };
    // Two subtrees of just under this size may meet in one piece.
    let target = ((share * ctx.share(1) as f64 / 2.0) as u64).min(most_bytes);
    let mut edges = Array::<Edge>::with_capacity(ctx, EDGE_BATCH)?;
    let mut number = 0;
    while let Some(bag) = bags.pull()? {
        let mut pending = Pending::EMPTY;
        for _ in 0..bag.children {
            // A bag with a great many children has them cut off in groups.
            if pending.bytes > target {
                pieces.cut(&mut pending)?;
            }
            pending.absorb(subtrees.pop()?.ok_or_else(invalid)?);
        }
        pending.largest_bag = pending.largest_bag.max((bag.own.len() + bag.adhesion.len()) as u32);
        while let Some(entry) = placed.take(number)? {
            edges.push(entry.value)?;
            if edges.len() == EDGE_BATCH {
                pieces.push_edges(&mut pending, &edges)?;
                edges.clear();
            }
        }
        pieces.push_edges(&mut pending, &edges)?;
        edges.clear();
        pieces.push(&mut pending, OWN, bag.own, bytes_for(bag.own.len(), 0))?;
        number += 1;

        // Cut at the first adhesion that is as small as any in the stretch before it.
        let cut = bag.adhesion.len() as u32;
        let is_good_cut = pending.bytes > target / 2 && cut <= pending.best_cut;
        if is_good_cut || pending.bytes > target || u64::from(number) == count {
            pieces.cut(&mut pending)?;
            ctx.progress(number.into(), count);
        } else if pending.bytes > target / 4 {
            pending.best_cut = pending.best_cut.min(cut);
        }
        subtrees.push(pending)?;
    }
    Ok(())
}
