use em_graph::Vertex;
use em_io::{Array, Context, Result, VarStack};

use crate::{Bag, Bags, Decomposition};

/// A pass down a decomposition that shows each bag together with its parent, in O(scan(N)) I/Os
/// for a bounded width.
pub struct Descent {
    bags: Bags,
    /// The lowest bag that awaits a child: how many it awaits, and then its vertices.
    parent: Array<u32>,
    /// The same for the last bag shown.
    previous: Array<u32>,
    /// The same for the higher bags that await children.
    ancestors: VarStack<u32>,
}

/// A bag and its parent.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Visit<'a> {
    /// The bag.
    pub bag: Bag<'a>,
    /// The parent's vertices in ascending order; none at the root.
    pub parent: &'a [Vertex],
}

impl Visit<'_> {
    /// The vertices that the parent lacks: those for which this bag is the highest.
    pub fn own_vertices(&self) -> impl Iterator<Item = Vertex> {
        let vertices = self.bag.vertices.iter().copied();
        vertices.filter(|vertex| self.parent.binary_search(vertex).is_err())
    }

    /// The vertices that the parent holds too.
    pub fn adhesion(&self) -> impl Iterator<Item = Vertex> {
        let vertices = self.bag.vertices.iter().copied();
        vertices.filter(|vertex| self.parent.binary_search(vertex).is_ok())
    }
}

impl Descent {
    /// Starts at the root.
    pub fn new(ctx: &Context, decomposition: &Decomposition) -> Result<Self> {
        Ok(Self {
            bags: decomposition.preorder()?,
            parent: Array::filled(ctx, 1, 1)?,
            previous: Array::filled(ctx, 1, 0)?,
            ancestors: VarStack::new(ctx)?,
        })
    }

    /// The next bag in preorder, or `None` at the end.
    #[inline]
    pub fn pull(&mut self) -> Result<Option<Visit<'_>>> {
        let Some(bag) = self.bags.pull()? else { return Ok(None) };
        if self.previous[0] > 0 {
            if self.parent[0] > 0 {
                self.ancestors.push(&self.parent)?;
            }
            std::mem::swap(&mut self.parent, &mut self.previous);
        } else if self.parent[0] == 0 {
            self.ancestors.pop_into(&mut self.parent)?;
        }
        self.parent[0] -= 1;
        self.previous.truncate(1);
        self.previous[0] = bag.children;
        if bag.children > 0 {
            self.previous.extend_from_slice(bag.vertices)?;
        }
        Ok(Some(Visit { bag, parent: &self.parent[1..] }))
    }
}
