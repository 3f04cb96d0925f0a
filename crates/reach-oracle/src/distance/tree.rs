//! The part of a distance index that no weight changes: an elimination tree, and its filled graph.
//!
//! A vertex's *slot* is its place in the tree's preorder. Its higher neighbours in the filled graph
//! are its ancestors, so it lists them by their depths, and each entry is a *shortcut*. A search then
//! needs an array as long as the tree is high, and none as long as the graph. The lists are those of a
//! customisable contraction hierarchy (Dibbelt, Strasser and Wagner, 2016).

use std::ops::Range;

use bytemuck::{Pod, Zeroable};
use em_graph::{NO_VERTEX, Vertex};

use crate::{
    Error, Result,
    tables::{Scan, Table},
};

/// A place in the preorder. An ancestor has a smaller one.
pub(crate) type Slot = u32;
/// The number of a vertex's ancestors.
pub(crate) type Depth = u32;

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct TreeNode {
    /// All ones for a root.
    pub(crate) parent: Slot,
    /// Where its lists start in `depths` and in `lowers`. They end where the next node's start.
    pub(crate) first: u32,
    pub(crate) first_lower: u32,
}

pub(crate) struct Tree {
    /// One for each slot, and one for the ends of the last one's lists.
    pub(crate) nodes: Table<TreeNode>,
    /// For each shortcut, the depth of its higher end. A vertex's ascend, so its parent's is the last.
    pub(crate) depths: Table<Depth>,
    /// For each slot, the lower ends of the shortcuts to it, ascending.
    pub(crate) lowers: Table<Slot>,
    pub(crate) slot_of: Table<Slot>,
    pub(crate) vertex_of: Table<Vertex>,
}

/// One end of a shortcut.
#[derive(Clone, Copy)]
pub(crate) struct End {
    pub(crate) slot: Slot,
    pub(crate) depth: Depth,
}

/// The shortcuts from one vertex to its ancestors.
#[derive(Clone, Copy)]
pub(crate) struct List<'a> {
    pub(crate) parent: Option<Slot>,
    /// The number of the first.
    pub(crate) start: usize,
    pub(crate) depths: &'a [Depth],
}

impl List<'_> {
    /// That of the vertex itself.
    #[inline(always)]
    pub(crate) fn depth(self) -> Depth {
        self.depths.last().map_or(0, |parent| parent.wrapping_add(1))
    }

    #[inline(always)]
    pub(crate) fn range(self) -> Range<usize> {
        self.start..self.start + self.depths.len()
    }

    /// The shortcut to the ancestor at `depth`.
    #[inline(always)]
    pub(crate) fn find(self, depth: Depth) -> Option<usize> {
        self.depths.binary_search(&depth).ok().map(|index| self.start + index)
    }

    /// The shortcuts to ascending `depths`, all of which this list has.
    #[inline(always)]
    pub(crate) fn find_each(self, depths: &[Depth]) -> impl Iterator<Item = usize> {
        let mut own = self.depths.iter().zip(self.start..);
        depths
            .iter()
            .map_while(move |depth| own.find(|entry| entry.0 == depth).map(|entry| entry.1))
    }
}

pub(crate) struct Lists<'a> {
    nodes: Scan<'a, TreeNode>,
    depths: Scan<'a, Depth>,
    next: TreeNode,
    slot: Slot,
    most_depth: Depth,
}

impl Lists<'_> {
    /// Also in a damaged file, the depths ascend, and are those of a preorder.
    #[inline(always)]
    pub(crate) fn next(&mut self) -> Result<Option<(Slot, List<'_>)>> {
        let Some(following) = self.nodes.next()? else { return Ok(None) };
        let TreeNode { parent, first, .. } = std::mem::replace(&mut self.next, following);
        let len = following.first.checked_sub(first).ok_or_else(Error::inconsistent)?;
        let (slot, depths) = (self.slot, self.depths.take(len as usize)?);
        let list =
            List { parent: (parent < slot).then_some(parent), start: first as usize, depths };
        if !depths.is_sorted_by(|a, b| a < b) || depths.last() >= Some(&self.most_depth) {
            return Err(Error::inconsistent());
        }
        (self.slot, self.most_depth) = (slot + 1, list.depth() + 1);
        Ok(Some((slot, list)))
    }
}

impl Tree {
    /// The lists in preorder, in one scan.
    pub(crate) fn lists(&self) -> Result<Lists<'_>> {
        let mut nodes = self.nodes.scan()?;
        let next = nodes.one()?;
        if next.first != 0 || self.nodes.len() != self.slot_of.len() + 1 {
            return Err(Error::inconsistent());
        }
        Ok(Lists { nodes, depths: self.depths.scan()?, next, slot: 0, most_depth: 0 })
    }

    pub(crate) fn len(&self) -> u32 {
        self.slot_of.len() as u32
    }

    #[inline(always)]
    pub(crate) fn slot(&self, vertex: Vertex) -> Result<Slot> {
        match vertex < self.len() {
            true => self.slot_of.get(vertex).copied(),
            false => Err(Error::NoSuchVertex { vertex, count: self.len() }),
        }
    }

    #[inline(always)]
    pub(crate) fn vertex(&self, slot: Slot) -> Result<Vertex> {
        let vertex = *self.vertex_of.get(slot)?;
        if vertex < self.len() { Ok(vertex) } else { Err(Error::inconsistent()) }
    }

    #[inline(always)]
    pub(crate) fn list(&self, slot: Slot) -> Result<List<'_>> {
        let nodes = self.nodes.slice(slot.into(), 2)?;
        let TreeNode { parent, first, .. } = nodes[0];
        let depths =
            self.depths.slice(first.into(), nodes[1].first.wrapping_sub(first) as usize)?;
        let list =
            List { parent: (parent < slot).then_some(parent), start: first as usize, depths };
        // Arrays are sized by a depth, and a file can hold any number.
        if list.depth() <= slot { Ok(list) } else { Err(Error::inconsistent()) }
    }

    #[inline(always)]
    pub(crate) fn lowers(&self, slot: Slot) -> Result<&[Slot]> {
        let nodes = self.nodes.slice(slot.into(), 2)?;
        let first = nodes[0].first_lower;
        self.lowers.slice(first.into(), nodes[1].first_lower.wrapping_sub(first) as usize)
    }

    /// The shortcut between two vertices, if they have one.
    pub(crate) fn shortcut(&self, first: Slot, second: Slot) -> Result<Option<usize>> {
        let (higher, lower) = (first.min(second), first.max(second));
        // Up to its last lower neighbour, each slot is a descendant.
        let is_below = self.lowers(higher)?.last().is_some_and(|&last| lower <= last);
        Ok(self.list(lower)?.find(self.list(higher)?.depth()).filter(|_| is_below))
    }

    #[inline(always)]
    pub(crate) fn end(&self, slot: Slot) -> Result<End> {
        Ok(End { slot, depth: self.list(slot)?.depth() })
    }

    /// Hands `visit` each common lower neighbour of a vertex and its ancestor, from the last slot to the
    /// first, with its shortcuts to the two. It stops at the first answer. `prefetch` hears early of some
    /// of those shortcuts.
    #[inline(always)]
    pub(crate) fn find_triangle_below<T>(
        &self,
        [middle, top]: [End; 2],
        prefetch: impl Fn(u32),
        mut visit: impl FnMut(End, [usize; 2]) -> Result<Option<T>>,
    ) -> Result<Option<T>> {
        /// So few are looked up, sooner than they are merged with the ancestor's many. A tuning choice.
        const FEW: usize = 12;
        let of_middle = self.lowers(middle.slot)?;
        for &lower in of_middle.iter().rev().take(FEW) {
            let node = self.nodes.get(lower)?;
            self.depths.prefetch(node.first);
            self.lowers.prefetch(node.first_lower);
            prefetch(node.first);
        }
        let mut of_top = of_middle;
        if let Some(&last) = of_middle.get(FEW..).and_then(<[Slot]>::last) {
            of_top = self.lowers(top.slot)?;
            of_top = &of_top[..of_top.partition_point(|&lower| lower <= last)];
        }
        let (mut own_left, mut top_left) = (of_middle.len(), of_top.len());
        while own_left > 0 && top_left > 0 {
            let (lower, other) = (of_middle[own_left - 1], of_top[top_left - 1]);
            own_left -= usize::from(lower >= other);
            top_left -= usize::from(lower <= other);
            if lower != other || lower <= middle.slot {
                continue;
            }
            let list = self.list(lower)?;
            let Some(to_top) = list.find(top.depth) else { continue };
            let to_middle = list.find(middle.depth).ok_or_else(Error::inconsistent)?;
            if let Some(answer) =
                visit(End { slot: lower, depth: list.depth() }, [to_middle, to_top])?
            {
                return Ok(Some(answer));
            }
        }
        Ok(None)
    }
}

/// The ancestors of one vertex after another. In or against the preorder, a move takes amortised constant time.
#[derive(Default)]
pub(crate) struct Ancestors(Vec<Slot>);

impl Ancestors {
    /// Moves to a slot, and gives its list.
    #[inline]
    pub(crate) fn move_to<'a>(&mut self, tree: &'a Tree, slot: Slot) -> Result<List<'a>> {
        let list = tree.list(slot)?;
        self.0.resize(list.depth() as usize + 1, NO_VERTEX);
        let mut next = slot;
        for known in self.0.iter_mut().rev() {
            if *known == next {
                break;
            }
            *known = next;
            next = tree.nodes.get(next)?.parent;
        }
        Ok(list)
    }

    #[inline(always)]
    pub(crate) fn at(&self, depth: Depth) -> Result<Slot> {
        self.0.get(depth as usize).copied().ok_or_else(Error::inconsistent)
    }

    /// How many ancestors the two have in common, where each vertex is one of its own.
    pub(crate) fn shared_with(&self, other: &Self) -> usize {
        self.0.iter().zip(&other.0).take_while(|(own, other)| own == other).count()
    }
}
