//! A bottom-up pass over a tree decomposition, as dynamic programming needs it.
//!
//! In postorder a bag's parent is still to come. So a pass down first splits each bag into its
//! adhesion and the vertices that are forgotten there, and that record is then read backwards.

use em_graph::Vertex;
use em_io::{Array, Context, Result, VarReverseReader, VarWriter};

use crate::{Decomposition, Descent};

/// A pass up a decomposition that shows what each bag shares with its parent, in O(scan(N)) I/Os.
pub struct Ascent(VarReverseReader<u32>);

/// A bag, split by what its parent holds. Both parts are in ascending order.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct SplitBag<'a> {
    /// The number of children.
    pub children: u32,
    /// The vertices that the parent lacks: no later bag has them.
    pub own: &'a [Vertex],
    /// The vertices that the parent holds too.
    pub adhesion: &'a [Vertex],
}

impl Ascent {
    /// Makes one pass down, and starts at the first leaf.
    pub fn new(ctx: &Context, decomposition: &Decomposition) -> Result<Self> {
        let mut descent = Descent::new(ctx, decomposition)?;
        let mut split = VarWriter::new(ctx)?;
        let mut vertices = Array::new(ctx);
        while let Some(visit) = descent.pull()? {
            vertices.clear();
            vertices.extend(visit.own_vertices())?;
            let own = vertices.len() as u32;
            vertices.extend(visit.adhesion())?;
            // `pull` reads this layout: the number of children, the number of own vertices, and
            // both parts.
            split.push_parts(&[visit.bag.children, own], &vertices)?;
        }
        drop(descent);
        split.finish()?.into_reverse_reader().map(Self)
    }

    /// The next bag in postorder, or `None` at the end.
    #[inline]
    pub fn pull(&mut self) -> Result<Option<SplitBag<'_>>> {
        Ok(self.0.pull()?.map(|record| {
            let (own, adhesion) = record[2..].split_at(record[1] as usize);
            SplitBag { children: record[0], own, adhesion }
        }))
    }
}
