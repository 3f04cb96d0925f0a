//! From an elimination tree to bags, in time linear in the graph and the bags.

use em_graph::Vertex;
use em_io::{Array, Result};

use crate::{Decomposition, DecompositionWriter, EliminationTree};

/// A finished subtree whose parent is still to come.
#[derive(Clone, Copy)]
struct Waiting {
    parent: Vertex,
    /// Where its adhesion starts among all waiting ones.
    start: usize,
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

/// The bag being built. It stays open while each next vertex's bag is a subset of it.
struct OpenBag {
    vertices: Array<Vertex>,
    children: u32,
    /// The vertices that are in it carry this mark.
    mark: u32,
    marks: Array<u32>,
}

impl OpenBag {
    #[inline]
    fn add(&mut self, vertex: Vertex) -> Result<()> {
        if std::mem::replace(&mut self.marks[vertex as usize], self.mark) != self.mark {
            self.vertices.push(vertex)?;
        }
        Ok(())
    }
}

impl EliminationTree<'_> {
    /// The decomposition of the order. A bag is left out if the child before it contains it.
    pub fn decomposition(&self) -> Result<Decomposition> {
        self.renamed_decomposition(self.graph.vertex_count(), |vertex| vertex)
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
            renamed.sort_unstable();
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
        let ctx = &self.ctx;
        let mut emitted = 0;
        let mut emit = |children, vertices: &[Vertex], now: u32| {
            let own = &self.postorder[std::mem::replace(&mut emitted, now as usize)..now as usize];
            let is_root = self.parent(own[own.len() - 1]).is_none();
            emit(TreeBag { children, vertices, own, is_root })
        };
        let marks = Array::filled(ctx, self.position.len(), 0)?;
        let mut bag = OpenBag { vertices: Array::new(ctx), children: 0, mark: 1, marks };
        let (mut waiting, mut adhesions) = (Array::<Waiting>::new(ctx), Array::new(ctx));
        let is_left = |vertex: Vertex, now: u32| self.position[vertex as usize] >= now;

        for (now, &vertex) in (0..).zip(&self.postorder) {
            self.graph.prefetch(&self.postorder[now as usize..], &self.position);
            let follows_child = self.subtree_size[vertex as usize] > 1;
            if now > 0 && !follows_child {
                emit(bag.children, &bag.vertices, now)?;
                if let Some(parent) = self.parent(self.postorder[now as usize - 1]) {
                    waiting.push(Waiting { parent, start: adhesions.len() })?;
                    adhesions.extend(bag.vertices.iter().copied().filter(|&v| is_left(v, now)))?;
                }
                bag.vertices.clear();
                (bag.children, bag.mark) = (0, now + 1);
            }

            let inherited = bag.vertices.len();
            bag.add(vertex)?;
            for &neighbour in self.graph.neighbours(vertex) {
                if is_left(neighbour, now) {
                    bag.add(neighbour)?;
                }
            }
            let mut children = 0;
            while let Some(&child) = waiting.last().filter(|child| child.parent == vertex) {
                adhesions[child.start..].iter().try_for_each(|&shared| bag.add(shared))?;
                adhesions.truncate(child.start);
                waiting.pop();
                children += 1;
            }

            if follows_child && bag.vertices.len() > inherited {
                emit(bag.children, &bag.vertices[..inherited], now)?;
                bag.vertices.retain(|&member| is_left(member, now));
                bag.children = 1;
            }
            bag.children += children;
        }
        match self.postorder.len() as u32 {
            0 => Ok(()),
            end => emit(bag.children, &bag.vertices, end),
        }
    }
}
