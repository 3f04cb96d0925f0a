//! Small minors, whose treewidth is a lower bound and far easier to find.
//!
//! Edges are contracted as for the contraction degeneracy in [`crate::bounds`], with random ties.
//! Now and then, vertices with many common neighbours are joined, which keeps the answer for the
//! width in question and raises the degrees. If the least degree gets above that width, it is
//! refuted; otherwise what is left can go to the exact solver. A contraction takes about a pass
//! over the matrix, and a round of joining one for each vertex.

use em_graph::{Edge, Graph, NO_VERTEX, Vertex};
use em_io::{Array, Context, Result};

use super::safe::improve;
use crate::model::{
    dense::{Bits, Matrix},
    meter::Meter,
    witness::Image,
};

/// The minor whose vertex `i` is `vertices[i]`, with what lies nearest to it around them, and
/// each vertex's image in it.
pub(crate) fn local_minor(
    ctx: &Context,
    graph: &Graph,
    vertices: &[Vertex],
) -> Result<(Matrix, Array<Vertex>)> {
    /// A tuning choice: larger branch sets give the minor more edges, and take longer to grow.
    const ARCS_FOR_EACH: usize = 400;
    let mut minor = Matrix::new(ctx, vertices.len() as u32)?;
    // For each vertex reached, the vertex of the minor that it is contracted into.
    let mut branch = Array::filled(ctx, graph.vertices().len(), NO_VERTEX)?;
    (0..).zip(vertices).for_each(|(number, &vertex)| branch[vertex as usize] = number);
    let mut queue = Array::from_slice(ctx, vertices)?;
    let mut next = 0;
    let mut arcs = 0;
    while let Some(&vertex) =
        queue.get(next).filter(|_| next < vertices.len() || arcs < ARCS_FOR_EACH * vertices.len())
    {
        let own = branch[vertex as usize];
        for &neighbour in graph.neighbours(vertex) {
            match branch[neighbour as usize] {
                NO_VERTEX => {
                    branch[neighbour as usize] = own;
                    queue.push(neighbour)?;
                }
                other if other != own => minor.join(own, other),
                _ => {}
            }
        }
        next += 1;
        arcs += graph.neighbours(vertex).len();
    }
    Ok((minor, branch))
}

/// A graph that is being contracted, under the assumption that its treewidth is at most `width`.
pub(crate) struct Minor {
    graph: Matrix,
    /// Up to date for the vertices that are left.
    degrees: Array<u32>,
    /// The vertices not yet contracted. The rows of the others are empty.
    left: Array<Vertex>,
    width: u32,
    /// Whether vertices with many common neighbours are joined. What is left is then no minor.
    may_join: bool,
    merges: Vec<Edge>,
}

impl Minor {
    pub(crate) fn new(graph: Matrix, width: u32, may_join: bool) -> Result<Self> {
        let ctx = graph.context();
        let degrees = Array::collect(ctx, (0..graph.len()).map(|vertex| graph.row(vertex).size()))?;
        let left = Array::collect(ctx, 0..graph.len())?;
        Ok(Self { left, degrees, graph, width, may_join, merges: Vec::new() })
    }

    pub(crate) fn len(&self) -> u32 {
        self.left.len() as u32
    }

    pub(crate) fn image(&self) -> Image {
        Image::of(self.graph.len(), self.left.iter().copied(), &self.merges)
    }

    pub(crate) fn matrix(&self) -> Result<Matrix> {
        self.graph.induced(&self.left)
    }

    /// Merges `vertex` into a neighbour, or deletes it if it has none.
    fn contract(&mut self, vertex: Vertex, target: Option<Vertex>) {
        self.merges.extend(target.map(|to| Edge::new(vertex, to)));
        let around = self.graph.row(vertex).to_vec();
        self.graph.row_mut(vertex).fill(0);
        for neighbour in around.members() {
            self.graph.row_mut(neighbour).discard(vertex);
            if let Some(target) = target
                && target != neighbour
            {
                self.graph.join(target, neighbour);
            }
        }
        around
            .members()
            .for_each(|changed| self.degrees[changed as usize] = self.graph.row(changed).size());
    }

    /// Contracts vertices of least degree, each into the neighbour with which it shares the fewest,
    /// down to `len` vertices. False if all degrees get above the width: the assumption was wrong.
    pub(crate) fn shrink(&mut self, len: u32, rng: &mut fastrand::Rng, meter: &mut Meter) -> bool {
        /// A tuning choice: edges are added again each time one vertex in this many has gone.
        const IMPROVE_EVERY: usize = 16;
        rng.shuffle(&mut self.left);
        let mut improve_at = self.left.len();
        while self.left.len() > len as usize && meter.now() < u64::MAX {
            if self.may_join && self.left.len() <= improve_at {
                improve_at -= improve_at / IMPROVE_EVERY + 1;
                if improve(&mut self.graph, self.width, meter) {
                    self.left
                        .iter()
                        .for_each(|&v| self.degrees[v as usize] = self.graph.row(v).size());
                }
            }
            let at = (0..self.left.len())
                .min_by_key(|&at| self.degrees[self.left[at] as usize])
                .unwrap_or(0);
            let vertex = self.left[at];
            let last = self.left.len() - 1;
            if self.degrees[vertex as usize] > self.width {
                return false;
            }
            self.left.swap(at, last);
            self.left.pop();
            let around = self.graph.row(vertex);
            let loss = |other: &Vertex| {
                (around.common(self.graph.row(*other)), self.degrees[*other as usize], rng.u8(..))
            };
            let target = around.members().min_by_key(loss);
            let work_per_neighbour = 2 * around.len() as u64 + 20;
            meter
                .spend(last as u64 + u64::from(self.degrees[vertex as usize]) * work_per_neighbour);
            self.contract(vertex, target);
        }
        true
    }
}
