//! The set in which a bag is formed: a list for its order, and a bit set for membership.

use em_graph::Vertex;
use em_io::{Array, Context, Result};

/// A few of a graph's vertices, in the order of their arrival, for one bit for each of the others.
///
/// Whether a candidate is taken is as good as random, so nothing here branches on it.
pub(crate) struct VertexSet {
    /// The members, and then room.
    slots: Array<Vertex>,
    len: usize,
    /// Set for exactly the members, so that clearing takes time for those alone.
    bits: Array<u64>,
}

impl VertexSet {
    pub(crate) fn new(ctx: &Context, vertex_count: u32) -> Result<Self> {
        let bits = Array::zeroed(ctx, vertex_count.div_ceil(u64::BITS) as usize)?;
        Ok(Self { slots: Array::new(ctx), len: 0, bits })
    }

    #[inline(always)]
    pub(crate) fn members(&self) -> &[Vertex] {
        &self.slots[..self.len]
    }

    /// Adds the candidates that are wanted and new.
    #[inline(always)]
    pub(crate) fn extend(
        &mut self,
        candidates: &[Vertex],
        is_wanted: impl Fn(Vertex) -> bool,
    ) -> Result<()> {
        let mut len = self.len;
        if self.slots.len() < len + candidates.len() {
            self.slots.resize(len + candidates.len(), 0)?;
        }
        let slots = &mut self.slots[..];
        let bits = &mut self.bits[..];
        for &vertex in candidates {
            let bit = u64::from(is_wanted(vertex)) << (vertex % u64::BITS);
            let word = &mut bits[(vertex / u64::BITS) as usize];
            slots[len] = vertex;
            len += usize::from(bit & !*word != 0);
            *word |= bit;
        }
        self.len = len;
        Ok(())
    }

    #[inline(always)]
    pub(crate) fn retain(&mut self, is_wanted: impl Fn(Vertex) -> bool) {
        let slots = &mut self.slots[..self.len];
        let bits = &mut self.bits[..];
        let mut kept = 0;
        for index in 0..slots.len() {
            let vertex = slots[index];
            let stays = is_wanted(vertex);
            bits[(vertex / u64::BITS) as usize] ^= u64::from(!stays) << (vertex % u64::BITS);
            slots[kept] = vertex;
            kept += usize::from(stays);
        }
        self.len = kept;
    }

    #[inline(always)]
    pub(crate) fn clear(&mut self) {
        let bits = &mut self.bits[..];
        self.slots[..self.len].iter().for_each(|&vertex| bits[(vertex / u64::BITS) as usize] = 0);
        self.len = 0;
    }
}
