//! New weights for a few arcs: only the shortcuts that depend on them are found again.
//!
//! Shortcuts are taken from the bottom up. One that has changed passes that on to a higher one only if
//! their triangle was the shortest way there, or is now shorter than that. It is the partial
//! customisation of Dibbelt, Strasser and Wagner, *Customizable Contraction Hierarchies*, §7.7.

use std::collections::BinaryHeap;

use em_io::Context;

use super::{
    arcs::Weights,
    length::{Length, WAYS},
    shortcuts::Shortcuts,
    tree::{Ancestors, End, Slot, Tree},
};
use crate::{Error, Result, tables::Table};

/// A shortcut and its lower end. The lowest sorts last.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Placed {
    pub(crate) shortcut: usize,
    pub(crate) lower: Slot,
}

/// The lengths that a shortcut had before.
pub(crate) struct Earlier<L> {
    pub(crate) placed: Placed,
    lengths: Weights<L>,
}

impl<L: Length> Shortcuts<L> {
    fn set(&mut self, ctx: &Context, shortcut: usize, lengths: Weights<L>) -> Result<()> {
        for &way in self.lengths.ways() {
            self.lengths.0[way as usize].owned(ctx)?[shortcut] = lengths[way as usize];
        }
        Ok(())
    }

    /// Follows a change of the weights along some shortcuts. Each that changes is added to `log`, also
    /// if there is an error.
    pub(crate) fn follow(
        &mut self,
        ctx: &Context,
        tree: &Tree,
        edges: &Table<u32>,
        mut stale: BinaryHeap<Placed>,
        log: &mut Vec<Earlier<L>>,
    ) -> Result<()> {
        let edges = edges.slice(0, edges.len())?;
        let mut ancestors = Ancestors::default();
        while let Some(placed @ Placed { shortcut, lower }) = stale.pop() {
            if stale.peek() == Some(&placed) {
                continue;
            }
            let list = ancestors.move_to(tree, lower)?;
            let depth = *tree.depths.get(shortcut as u32)?;
            let mut new = match edges.binary_search(&(shortcut as u32)) {
                Ok(edge) => self.weights.get(edge as u32)?.map(L::of_arc),
                Err(_) => [L::NONE; 2],
            };
            let ends = [
                End { slot: lower, depth: list.depth() },
                End { slot: ancestors.at(depth)?, depth },
            ];
            tree.find_triangle_below(
                ends,
                |start| self.lengths.prefetch(start),
                |_, sides| {
                    for way in WAYS {
                        new[way as usize] = self.detour(sides, way)?.min(new[way as usize]);
                    }
                    Ok(None::<()>)
                },
            )?;
            let new = [new[0].settled()?, new[1].settled()?];
            let old = self.both(shortcut)?;
            if new == old {
                continue;
            }
            if new[0].plus(new[1]).widened() < 0 {
                return Err(Error::NegativeCycle);
            }
            self.set(ctx, shortcut, new)?;
            log.push(Earlier { placed, lengths: old });

            for (other, &other_depth) in
                list.range().zip(list.depths).filter(|(other, _)| *other != shortcut)
            {
                let middle = ancestors.at(depth.max(other_depth))?;
                let across = tree.list(middle)?.find(depth.min(other_depth));
                let across = across.ok_or_else(Error::inconsistent)?;
                let (beside, now) = (self.both(other)?, self.both(across)?);
                let detours = |own: Weights<L>| {
                    let [to_middle, to_top] =
                        if depth > other_depth { [own, beside] } else { [beside, own] };
                    [to_middle[1].plus(to_top[0]).rounded(), to_top[1].plus(to_middle[0]).rounded()]
                };
                let (before, after) = (detours(old), detours(new));
                let matters = |way: usize| {
                    after[way] < now[way] || (before[way] == now[way] && after[way] > now[way])
                };
                if matters(0) || matters(1) {
                    stale.push(Placed { shortcut: across, lower: middle });
                }
            }
        }
        Ok(())
    }

    pub(crate) fn undo(&mut self, ctx: &Context, log: &[Earlier<L>]) -> Result<()> {
        log.iter().try_for_each(|earlier| self.set(ctx, earlier.placed.shortcut, earlier.lengths))
    }
}
