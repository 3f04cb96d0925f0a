//! From an elimination tree to bags, in time linear in the graph and the bags.

use em_graph::Vertex;
use em_io::{Array, Result};

use crate::{Decomposition, DecompositionWriter, EliminationTree};

/// A finished subtree whose parent is still to come.
#[derive(Clone, Copy)]
struct Waiting {
    parent: Option<Vertex>,
    /// Where its adhesion starts among all waiting ones.
    start: usize,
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
        let ctx = &self.ctx;
        let marks = Array::filled(ctx, self.postorder.len(), 0)?;
        let mut bag = OpenBag { vertices: Array::new(ctx), children: 0, mark: 1, marks };
        let (mut waiting, mut adhesions) = (Array::<Waiting>::new(ctx), Array::new(ctx));
        let is_left = |vertex: Vertex, now: u32| self.position[vertex as usize] >= now;

        for (now, &vertex) in (0..).zip(&self.postorder) {
            self.graph.prefetch(&self.postorder[now as usize..], &self.position);
            let follows_child = self.subtree_size[vertex as usize] > 1;
            if now > 0 && !follows_child {
                emit(bag.children, &bag.vertices)?;
                let parent = self.parent(self.postorder[now as usize - 1]);
                waiting.push(Waiting { parent, start: adhesions.len() })?;
                adhesions.extend(bag.vertices.iter().copied().filter(|&v| is_left(v, now)))?;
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
            // The roots of the other components hang below the last bag.
            let is_last = now as usize + 1 == self.postorder.len();
            let mut children = 0;
            while let Some(&child) = waiting.last().filter(|c| is_last || c.parent == Some(vertex))
            {
                adhesions[child.start..].iter().try_for_each(|&shared| bag.add(shared))?;
                adhesions.truncate(child.start);
                waiting.pop();
                children += 1;
            }

            if follows_child && bag.vertices.len() > inherited {
                emit(bag.children, &bag.vertices[..inherited])?;
                bag.vertices.retain(|&member| is_left(member, now));
                bag.children = 1;
            }
            bag.children += children;
        }
        emit(bag.children, &bag.vertices)
    }
}
