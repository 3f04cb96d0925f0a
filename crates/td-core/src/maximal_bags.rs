//! From an elimination tree to bags, in time linear in the graph and the bags.
//!
//! A vertex's bag is the vertex, its later neighbours and its children's adhesions, as in the
//! symbolic factorisation of a sparse matrix. In postorder those adhesions are on top of a stack.
//! The last child's bag is not even closed: it is left open while each next bag is a subset of it.

use std::ops::Range;

use em_graph::{Vertex, sort_vertices};
use em_io::{Array, Context, Result};

use crate::{Decomposition, DecompositionWriter, EliminationTree, vertex_set::VertexSet};

/// A subtree, or several siblings with the union of their adhesions.
#[derive(Clone, Copy)]
struct Subtree {
    parent: Vertex,
    siblings: u32,
    /// Where its adhesion starts among all.
    start: usize,
}

/// A stack of finished subtrees whose parents are still to come.
pub(crate) struct Subtrees {
    list: Array<Subtree>,
    adhesions: Array<Vertex>,
}

impl Subtrees {
    pub(crate) fn new(ctx: &Context) -> Self {
        Self { list: Array::new(ctx), adhesions: Array::new(ctx) }
    }

    #[inline(always)]
    pub(crate) fn len(&self) -> usize {
        self.list.len()
    }

    #[inline(always)]
    pub(crate) fn parent(&self, index: usize) -> Vertex {
        self.list[index].parent
    }

    /// How many subtrees some entries stand for.
    #[inline(always)]
    pub(crate) fn siblings(&self, indices: Range<usize>) -> u32 {
        self.list[indices].iter().map(|subtree| subtree.siblings).sum()
    }

    #[inline(always)]
    fn start(&self, index: usize) -> usize {
        self.list.get(index).map_or(self.adhesions.len(), |subtree| subtree.start)
    }

    /// The adhesions of some subtrees, back to back.
    #[inline(always)]
    pub(crate) fn adhesions(&self, indices: Range<usize>) -> &[Vertex] {
        &self.adhesions[self.start(indices.start)..self.start(indices.end)]
    }

    #[inline(always)]
    pub(crate) fn push(
        &mut self,
        parent: Vertex,
        siblings: u32,
        adhesion: &[Vertex],
    ) -> Result<()> {
        self.list.push(Subtree { parent, siblings, start: self.adhesions.len() })?;
        self.adhesions.extend_from_slice(adhesion)
    }

    pub(crate) fn extend(&mut self, other: &Self, mut indices: Range<usize>) -> Result<()> {
        indices.try_for_each(|at| {
            self.push(other.parent(at), other.list[at].siblings, other.adhesions(at..at + 1))
        })
    }

    #[inline(always)]
    pub(crate) fn truncate(&mut self, len: usize) {
        self.adhesions.truncate(self.start(len));
        self.list.truncate(len);
    }
}

/// A bag of an elimination forest.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct TreeBag<'a> {
    /// The number of children.
    pub children: u32,
    /// The vertices, in no particular order.
    pub vertices: &'a [Vertex],
    /// Those that are eliminated here, in order.
    pub own: &'a [Vertex],
    /// Whether this is the last bag of its tree.
    pub is_root: bool,
}

/// A bag of a stretch of the postorder.
pub(crate) struct FormedBag<'a> {
    pub(crate) children: u32,
    pub(crate) vertices: &'a [Vertex],
    /// The positions of the vertices that are eliminated here.
    own: Range<u32>,
    /// Whether it is the stretch's first, and a subset of its child just before the stretch.
    pub(crate) continues: bool,
}

impl EliminationTree<'_> {
    /// The decomposition of the order. A bag is left out if the child before it contains it.
    pub fn decomposition(&self) -> Result<Decomposition> {
        self.renamed_decomposition_in_parallel(self.graph.vertex_count(), |vertex| vertex)
    }

    /// Like [`decomposition`](Self::decomposition), with each vertex replaced by its `name` below
    /// `vertex_count`.
    pub fn renamed_decomposition(
        &self,
        vertex_count: u32,
        name: impl Fn(Vertex) -> Vertex,
    ) -> Result<Decomposition> {
        let mut writer = DecompositionWriter::postorder(&self.ctx, vertex_count)?;
        let mut renamed = Array::new(&self.ctx);
        self.for_each_bag(|children, vertices| {
            renamed.clear();
            renamed.extend(vertices.iter().map(|&vertex| name(vertex)))?;
            sort_vertices(&mut renamed);
            writer.push(children, &renamed)
        })?;
        writer.finish()
    }

    /// Calls `emit` with the number of children and the vertices of each bag of the
    /// [`decomposition`](Self::decomposition), in postorder. The vertices are not sorted.
    pub fn for_each_bag(&self, mut emit: impl FnMut(u32, &[Vertex]) -> Result<()>) -> Result<()> {
        self.expect_whole_order()?;
        if self.postorder.is_empty() {
            return emit(0, &[]);
        }
        // The roots of the other components hang below the last bag.
        let mut other_roots = 0;
        self.for_each_tree_bag(|bag| {
            let is_last = bag.own.last() == self.postorder.last();
            let children = bag.children + if is_last { other_roots } else { 0 };
            other_roots += u32::from(bag.is_root);
            emit(children, bag.vertices)
        })
    }

    /// Calls `emit` with the bags of each tree of the forest, in postorder.
    pub fn for_each_tree_bag(&self, mut emit: impl FnMut(TreeBag<'_>) -> Result<()>) -> Result<()> {
        let mut waiting = Subtrees::new(&self.ctx);
        let mut bag = VertexSet::new(&self.ctx, self.graph.vertex_count())?;
        self.form_bags(0..self.postorder.len() as u32, &mut waiting, &mut bag, |formed| {
            let own = &self.postorder[formed.own.start as usize..formed.own.end as usize];
            let is_root = self.parent(own[own.len() - 1]).is_none();
            emit(TreeBag { children: formed.children, vertices: formed.vertices, own, is_root })
        })
    }

    /// Forms the bags of a stretch of the postorder. `waiting` has the earlier subtrees that hang
    /// from it, and `bag` is scratch space.
    pub(crate) fn form_bags(
        &self,
        stretch: Range<u32>,
        waiting: &mut Subtrees,
        bag: &mut VertexSet,
        mut emit: impl FnMut(FormedBag<'_>) -> Result<()>,
    ) -> Result<()> {
        let position = &self.position[..];
        bag.clear();
        // Of the open bag: where it was opened, and what is to be said about it.
        let mut opened = stretch.start;
        let mut children = 0;
        let mut continues = false;

        for now in stretch.clone() {
            self.graph.prefetch(&self.postorder[now as usize..], position);
            let vertex = self.postorder[now as usize];
            let is_left = |other: Vertex| position[other as usize] >= now;
            let inherited = bag.members().len();
            bag.extend(&[vertex], |_| true)?;
            bag.extend(self.graph.neighbours(vertex), is_left)?;
            let others = (0..waiting.len()).rfind(|&index| waiting.parent(index) != vertex);
            let hanging = others.map_or(0, |last| last + 1)..waiting.len();
            let mut adopted = 0;
            if !hanging.is_empty() {
                adopted = waiting.siblings(hanging.clone());
                bag.extend(waiting.adhesions(hanging.clone()), |_| true)?;
                if now == stretch.start {
                    let last_adhesion = waiting.adhesions(hanging.end - 1..hanging.end);
                    continues = bag.members().len() == last_adhesion.len();
                }
                waiting.truncate(hanging.start);
            }
            if now > opened && bag.members().len() > inherited {
                let vertices = &bag.members()[..inherited];
                emit(FormedBag { children, vertices, own: opened..now, continues })?;
                bag.retain(is_left);
                opened = now;
                children = 1;
                continues = false;
            }
            children += adopted;

            let next = now + 1;
            let parent = self.parent(vertex);
            if next == stretch.end || parent != Some(self.postorder[next as usize]) {
                emit(FormedBag {
                    children,
                    vertices: bag.members(),
                    own: opened..next,
                    continues,
                })?;
                if let Some(parent) = parent {
                    bag.retain(|member| position[member as usize] >= next);
                    waiting.push(parent, 1, bag.members())?;
                }
                bag.clear();
                opened = next;
                children = 0;
                continues = false;
            }
        }
        Ok(())
    }
}
