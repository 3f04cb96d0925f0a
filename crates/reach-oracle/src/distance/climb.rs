//! Queries on the shortcuts alone.
//!
//! Some shortest path goes up by shortcuts to its highest vertex, and then down. So both ends climb the
//! tree and relax the list of each ancestor, with no priority queue. That takes O(h t) time at height h.
//! A further pass down all lists gives the distances to every vertex (PHAST, by Delling, Goldberg,
//! Nowatzyk and Werneck).

use super::{
    length::{Length, Way},
    shortcuts::Shortcuts,
    tree::{Ancestors, Depth, List, Slot, Tree},
};
use crate::{Error, Result, records::NO_PATH};

/// The search from one end. If it is `TRACED`, it keeps the path to each ancestor.
pub(crate) struct Climb<'a, L, const TRACED: bool> {
    tree: &'a Tree,
    shortcuts: &'a Shortcuts<L>,
    way: Way,
    /// By depth.
    pub(crate) lengths: Vec<i64>,
    /// By depth: the slot before that ancestor on the path to it.
    previous: Vec<Slot>,
    /// The next ancestor to be relaxed.
    next: Option<Slot>,
}

impl<'a, L: Length, const TRACED: bool> Climb<'a, L, TRACED> {
    pub(crate) fn new(
        tree: &'a Tree,
        shortcuts: &'a Shortcuts<L>,
        end: Slot,
        way: Way,
    ) -> Result<Self> {
        let depth = tree.list(end)?.depth() as usize;
        let mut lengths = vec![NO_PATH; depth + 1];
        lengths[depth] = 0;
        let previous = if TRACED { vec![end; depth + 1] } else { Vec::new() };
        Ok(Self { tree, shortcuts, way, lengths, previous, next: Some(end) })
    }

    #[inline(always)]
    fn length(&self, list: List<'_>) -> Result<i64> {
        self.lengths.get(list.depth() as usize).ok_or_else(Error::inconsistent)?.settled()
    }

    /// Passes an ancestor, and relaxes its list if the path to it is shorter than `limit`.
    #[inline(always)]
    fn pass(&mut self, slot: Slot, list: List<'_>, limit: i64) -> Result<()> {
        self.next = list.parent;
        let length = self.length(list)?;
        if length >= limit {
            return Ok(());
        }
        for (&depth, &onward) in list.depths.iter().zip(self.shortcuts.lengths.row(self.way, list)?)
        {
            let best = self.lengths.get_mut(depth as usize).ok_or_else(Error::inconsistent)?;
            let sum = if onward == L::NONE { NO_PATH } else { length.wrapping_add(onward.into()) };
            if TRACED {
                let previous = &mut self.previous[depth as usize];
                *previous = std::hint::select_unpredictable(sum < *best, slot, *previous);
            }
            *best = sum.min(*best);
        }
        Ok(())
    }

    pub(crate) fn finished(mut self) -> Result<Self> {
        while let Some(slot) = self.next {
            self.pass(slot, self.tree.list(slot)?, NO_PATH)?;
        }
        Ok(self)
    }
}

impl<L: Length> Climb<'_, L, true> {
    /// The slots from an ancestor back to the end, without that ancestor.
    pub(crate) fn back_from(&self, mut slot: Slot) -> Result<Vec<Slot>> {
        let mut slots = Vec::new();
        loop {
            let previous = self.previous.get(self.tree.list(slot)?.depth() as usize);
            match *previous.ok_or_else(Error::inconsistent)? {
                previous if previous > slot => slot = previous,
                _ => return Ok(slots),
            }
            slots.push(slot);
        }
    }
}

/// The highest vertex of a shortest path.
pub(crate) struct Apex {
    pub(crate) slot: Slot,
    pub(crate) length: i64,
}

/// Climbs from both ends, and finds the lowest apex of a depth of at least `floor`. If no length is
/// negative, nothing is relaxed that is already as far as the best path.
pub(crate) fn meet<L: Length, const TRACED: bool>(
    [up, down]: &mut [Climb<'_, L, TRACED>; 2],
    floor: Depth,
    has_negative: bool,
) -> Result<Option<Apex>> {
    let tree = up.tree;
    let mut best = Apex { slot: 0, length: NO_PATH };
    while let Some((first, second)) = up.next.zip(down.next) {
        let slot = first.max(second);
        let list = tree.list(slot)?;
        if first != second {
            if slot == first { &mut *up } else { &mut *down }.pass(slot, list, NO_PATH)?;
            continue;
        }
        if list.depth() < floor {
            break;
        }
        let length = up.length(list)?.plus(down.length(list)?);
        if length < best.length {
            best = Apex { slot, length };
        }
        let limit = if has_negative { NO_PATH } else { best.length };
        up.pass(slot, list, limit)?;
        down.pass(slot, list, limit)?;
    }
    Ok((best.length != NO_PATH).then_some(best))
}

/// Hands `visit` each slot in turn, with the distance to it or `NO_PATH`.
pub(crate) fn to_all<L: Length>(
    tree: &Tree,
    shortcuts: &Shortcuts<L>,
    source: Slot,
    mut visit: impl FnMut(Slot, i64) -> Result<()>,
) -> Result<()> {
    let climbed = Climb::<L, false>::new(tree, shortcuts, source, Way::Up)?.finished()?.lengths;
    let mut own = Ancestors::default();
    own.move_to(tree, source)?;
    // The distances to the ancestors of the present slot.
    let mut above = Vec::<i64>::new();
    for slot in 0..tree.len() {
        let list = tree.list(slot)?;
        let depth = list.depth() as usize;
        let is_climbed = depth < climbed.len() && own.at(list.depth())? == slot;
        let mut best = if is_climbed { climbed[depth] } else { NO_PATH };
        for (&higher, onward) in list.depths.iter().zip(shortcuts.lengths.row(Way::Down, list)?) {
            let so_far = above.get(higher as usize).ok_or_else(Error::inconsistent)?;
            best = so_far.plus(onward.widened()).min(best);
        }
        above.truncate(depth);
        above.push(best.settled()?);
        visit(slot, best)?;
    }
    Ok(())
}
