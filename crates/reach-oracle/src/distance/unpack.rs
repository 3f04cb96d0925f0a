//! From a path of shortcuts to its arcs.
//!
//! A shortcut is an arc, or else as long as the two other sides of a triangle below it. It is split at the
//! lowest such triangle. Two halves that met would give a lower one, so no vertex is repeated, even on
//! cycles of length 0.

use em_graph::Vertex;

use super::{
    length::{Length, Way},
    shortcuts::Shortcuts,
    tree::{End, Slot, Tree},
};
use crate::{Error, Result};

/// A shortcut that is yet to be taken, from where the path is.
#[derive(Clone, Copy)]
struct Hop {
    to: End,
    shortcut: usize,
}

impl<L: Length> Shortcuts<L> {
    /// Appends the vertices of the path through `slots`, without the first.
    pub(crate) fn unpack(&self, tree: &Tree, slots: &[Slot], path: &mut Vec<Vertex>) -> Result<()> {
        let Some(&first) = slots.first() else { return Ok(()) };
        let hop = |ends: &[Slot]| {
            let shortcut = tree.shortcut(ends[0], ends[1])?.ok_or_else(Error::inconsistent)?;
            Ok(Hop { to: tree.end(ends[1])?, shortcut })
        };
        let mut ahead = slots.windows(2).rev().map(hop).collect::<Result<Vec<_>>>()?;
        let (mut from, start) = (tree.end(first)?, path.len());
        while let Some(Hop { to, shortcut }) = ahead.pop() {
            let (way, ends) =
                if from.slot > to.slot { (Way::Up, [from, to]) } else { (Way::Down, [to, from]) };
            let length = self.lengths.get(way, shortcut)?;
            let is_tight =
                |lower, sides| Ok((self.detour(sides, way)? == length).then_some((lower, sides)));
            if let Some((lower, sides)) =
                tree.find_triangle_below(ends, |start| self.lengths.prefetch(start), is_tight)?
            {
                ahead.push(Hop { to, shortcut: sides[way.opposite() as usize] });
                ahead.push(Hop { to: lower, shortcut: sides[way as usize] });
            } else if path.len() <= tree.len() as usize {
                path.push(to.slot);
                from = to;
            } else {
                return Err(Error::inconsistent());
            }
        }
        // These lookups do not wait for each other.
        path[start..]
            .iter_mut()
            .try_for_each(|each| tree.vertex(*each).map(|vertex| *each = vertex))
    }
}
