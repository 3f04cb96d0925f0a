//! A decomposition of any size, cut into pieces that fit in memory.
//!
//! One pass down makes the tree binary. One pass up collects bags on a stack, and cuts a piece off when
//! it is full or two pieces hang from it, so that no piece has more than three neighbours. That is the
//! clustering of Frederickson, *Data Structures for On-Line Updating of Minimum Spanning Trees*.
//!
//! The vertices that two pieces share are their *boundary*, and all others of a piece are contracted to
//! one heavy vertex. That leaves a much smaller decomposition, which is cut again if it has to be. All of
//! it takes O(scan(N)) I/Os.

use bytemuck::{Pod, Zeroable};
use em_graph::Vertex;
use em_io::{Array, Context, HashIndex, Stack, VarStack, VarStream, VarWriter};
use td_core::{Decomposition, DecompositionWriter, Descent};

use crate::{
    Error, Result,
    bag_tree::{BagTree, Loader},
};

/// Larger pieces miss the processor's caches, and gain next to nothing in height. A tuning choice.
const MOST_PIECE_BYTES: u64 = 16 << 20;

/// About what it takes to load and split a piece. A node is a vertex, or a bag without a new one.
fn piece_bytes(nodes: u64, members: u64) -> u64 {
    100 * nodes + 6 * members
}

struct Piece {
    /// First the boundary. Then the bags in preorder, each after its number of children.
    records: VarStream<u32>,
    /// The graph's vertices that its heavy vertex stands for.
    weight: u32,
}

/// The heavy vertices are numbered on from the graph's.
pub(crate) struct Pieces {
    vertex_count: u32,
    all: Vec<Piece>,
}

/// The bags below a bag, down to the pieces that are cut off.
#[derive(Clone, Copy, Default, Pod, Zeroable)]
#[repr(C)]
struct Uncut {
    bytes: u64,
    bags: u32,
    /// Of the vertices whose highest bags they are.
    weight: u32,
    pieces_below: u64,
}

/// The pass up.
struct Cutter<'a> {
    ctx: &'a Context,
    /// The bags that are in no piece yet, in postorder.
    bags: VarStack<u32>,
    /// The adhesions of the pieces that await their parents.
    adhesions: VarStack<Vertex>,
    contracted: DecompositionWriter,
}

impl Pieces {
    /// The tree to split first: all of the decomposition if that fits, and else the contracted one.
    pub(crate) fn of(ctx: &Context, whole: &Decomposition) -> Result<(Self, BagTree)> {
        let mut pieces = Self { vertex_count: whole.vertex_count(), all: Vec::new() };
        if BagTree::bytes(whole) <= ctx.share(2) as u64 {
            return Ok((pieces, BagTree::load(ctx, whole)?));
        }
        let room = ctx.share(4) as u64;
        let mut top = whole.clone();
        loop {
            let size = top.total_size() + top.bag_count();
            top = pieces.cut(ctx, &top, MOST_PIECE_BYTES.min(room / 2))?;
            let fits = piece_bytes(top.total_size(), top.total_size()) <= room;
            // Bags that are about as large as a piece only grow.
            if fits || 2 * (top.total_size() + top.bag_count()) > size {
                break;
            }
        }
        let mut renamer = Renamer::new(ctx, &[])?;
        top.preorder()?.try_for_each(|bag| renamer.push(bag.children, bag.vertices))?;
        let tree = renamer.finish(&pieces)?;
        Ok((pieces, tree))
    }

    fn piece(&self, vertex: Vertex) -> Option<&Piece> {
        self.all.get(vertex.checked_sub(self.vertex_count)? as usize)
    }

    /// `None` unless the vertex is a heavy one.
    pub(crate) fn heavy_weight(&self, vertex: Vertex) -> Option<u32> {
        self.piece(vertex).map(|piece| piece.weight)
    }

    /// The tree of what a heavy vertex stands for.
    pub(crate) fn load(&self, ctx: &Context, heavy: Vertex) -> Result<BagTree> {
        let mut records = self.piece(heavy).expect("the vertex is heavy").records.reader()?;
        let mut renamer = Renamer::new(ctx, records.pull()?.unwrap_or_default())?;
        while let Some(record) = records.pull()? {
            renamer.push(record[0], &record[1..])?;
        }
        renamer.finish(self)
    }

    /// Adds the pieces of a decomposition, each of at most twice `least_bytes`, and gives the contracted one.
    fn cut(
        &mut self,
        ctx: &Context,
        bags: &Decomposition,
        least_bytes: u64,
    ) -> Result<Decomposition> {
        let mut binary = binary(ctx, bags)?.into_reverse_reader()?;
        let mut left = Stack::<Uncut>::new(ctx)?;
        let mut cutter = Cutter {
            ctx,
            bags: VarStack::new(ctx)?,
            adhesions: VarStack::with_share(ctx, 0)?,
            contracted: DecompositionWriter::postorder(ctx, u32::MAX)?,
        };
        let mut bag = Array::new(ctx);
        while let Some(record) = binary.pull()? {
            let (children, vertices) = (record[0] & !IS_ROOT, &record[2..]);
            let (own, adhesion) = vertices.split_at(record[1] as usize);
            let mut uncut = Uncut {
                bytes: piece_bytes(own.len().max(1) as u64, vertices.len() as u64),
                bags: 1,
                weight: own.iter().map(|&vertex| self.heavy_weight(vertex).unwrap_or(1)).sum(),
                pieces_below: 0,
            };
            bag.clear();
            bag.push(0)?;
            bag.extend_from_slice(vertices)?;
            for _ in 0..children {
                let child = left.pop()?.expect("a bag comes after its children");
                bag[0] += u32::from(child.bags > 0);
                uncut.bytes += child.bytes;
                uncut.bags += child.bags;
                uncut.weight += child.weight;
                uncut.pieces_below += child.pieces_below;
            }
            cutter.bags.push(&bag)?;
            if uncut.bytes >= least_bytes || uncut.pieces_below > 1 || record[0] & IS_ROOT != 0 {
                let heavy = u32::try_from(self.all.len() as u64 + u64::from(self.vertex_count) + 1)
                    .map_err(|_| Error::invalid("the graph has too many vertices for an index"))?;
                self.all.extend(cutter.cut_off(uncut, adhesion, heavy - 1)?);
                uncut = Uncut { pieces_below: 1, ..Uncut::default() };
            }
            left.push(uncut)?;
        }
        Ok(cutter.contracted.finish()?)
    }
}

impl Cutter<'_> {
    /// Takes a piece off the stack. It is `None` if it has only its boundary.
    fn cut_off(
        &mut self,
        uncut: Uncut,
        adhesion: &[Vertex],
        heavy: Vertex,
    ) -> Result<Option<Piece>> {
        let mut boundary = Array::from_slice(self.ctx, adhesion)?;
        let mut record = Array::new(self.ctx);
        for _ in 0..uncut.pieces_below {
            self.adhesions.pop_into(&mut record)?;
            boundary.extend_from_slice(&record)?;
        }
        self.adhesions.push(adhesion)?;
        boundary.sort_unstable();
        boundary.dedup();
        let mut records = VarWriter::with_share(self.ctx, 0)?;
        records.push(&boundary)?;
        for _ in 0..uncut.bags {
            self.bags.pop_into(&mut record)?;
            records.push(&record)?;
        }

        let weight = uncut.weight - (boundary.len() - adhesion.len()) as u32;
        let has_inside = weight > 0;
        if has_inside {
            // In a leaf of its own, the heavy vertex is in no separator.
            boundary.push(heavy)?;
            self.contracted.push(0, &boundary)?;
            boundary.pop();
        }
        self.contracted.push(uncut.pieces_below as u32 + u32::from(has_inside), &boundary)?;
        has_inside.then(|| Ok(Piece { records: records.finish()?, weight })).transpose()
    }
}

/// Marks the root's number of children.
const IS_ROOT: u32 = 1 << 31;

/// The bags in preorder, with copies so that none has more than two children. A record has the number of
/// children, that of the vertices which the parent lacks, those, and the others.
fn binary(ctx: &Context, bags: &Decomposition) -> Result<VarStream<u32>> {
    let mut descent = Descent::new(ctx, bags)?;
    let mut records = VarWriter::new(ctx)?;
    let mut is_first_child = true;
    let mut vertices = Array::new(ctx);
    while let Some(visit) = descent.pull()? {
        let children = visit.bag.children.min(2) | if records.is_empty() { IS_ROOT } else { 0 };
        if !is_first_child && !visit.is_last_child {
            records.push_parts(&[2, 0], visit.parent)?;
        }
        vertices.clear();
        vertices.extend(visit.own_vertices())?;
        let own = vertices.len() as u32;
        vertices.extend(visit.adhesion())?;
        records.push_parts(&[children, own], &vertices)?;
        is_first_child = visit.bag.children > 0;
    }
    Ok(records.finish()?)
}

/// Loads bags without a boundary, and numbers their vertices from 0.
struct Renamer {
    index: HashIndex,
    /// Those of the boundary come first.
    names: Array<Vertex>,
    boundary_len: u32,
    bag: Array<Vertex>,
    loader: Loader,
}

impl Renamer {
    fn new(ctx: &Context, boundary: &[Vertex]) -> Result<Self> {
        let mut renamer = Self {
            index: HashIndex::new(ctx),
            names: Array::new(ctx),
            boundary_len: boundary.len() as u32,
            bag: Array::new(ctx),
            loader: Loader::new(ctx, 0, 0)?,
        };
        boundary.iter().try_for_each(|&vertex| renamer.number(vertex).map(drop))?;
        Ok(renamer)
    }

    #[inline]
    fn number(&mut self, vertex: Vertex) -> Result<u32> {
        let hash = (u64::from(vertex).wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 32) as u32;
        if let Some(known) = self.index.find(hash, |known| self.names[known as usize] == vertex) {
            return Ok(known);
        }
        self.names.push(vertex)?;
        Ok(self.index.push(hash)?)
    }

    fn push(&mut self, children: u32, vertices: &[Vertex]) -> Result<()> {
        self.bag.clear();
        for &vertex in vertices {
            let number = self.number(vertex)?;
            self.bag.extend(number.checked_sub(self.boundary_len))?;
        }
        self.loader.push(children, &self.bag)
    }

    fn finish(self, pieces: &Pieces) -> Result<BagTree> {
        let Self { index, mut names, boundary_len, loader, .. } = self;
        drop(index);
        names.rotate_left(boundary_len as usize);
        names.truncate(names.len() - boundary_len as usize);
        Ok(loader.finish(names, |name| pieces.heavy_weight(name)))
    }
}
