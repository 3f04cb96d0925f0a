//! Distance labels: for each ancestor of a vertex, the shortest path that stays below that ancestor.
//!
//! Such a path starts with a shortcut, and goes on as in the label of its higher end. So labels are made
//! from the top down, each as a minimum over earlier ones, in O(h t) time at height h. A distance is the
//! least sum over the ancestors that two labels share. These are the labels of H2H (Ouyang, Qin, Chang,
//! Lin, Zhang and Zhu), restricted to subtrees as in Farhan, Koehler and Wang's Dual-Hierarchy Labelling.

use em_io::{Array, Context};

use super::{
    layout::{EXITS, Entry, Layout},
    length::{Length, WAYS, Way, least_sum, relax_row, settle_row},
    shortcuts::{BothWays, Shortcuts},
    tree::{List, Slot, Tree},
};
use crate::{Error, Result, tables::NO_PATH};

pub(crate) struct Labels<L> {
    pub(crate) lengths: BothWays<L>,
    /// For each vertex, the length between it and each of its exits.
    pub(crate) exits: BothWays<L>,
}

/// What the pass down keeps of an ancestor.
#[derive(Clone, Copy)]
struct Above<L> {
    entry: Entry,
    exits: [L; EXITS],
    has_changed: bool,
}

impl<L: Length> Labels<L> {
    /// `len` is that of all labels of one way.
    pub(crate) fn new(
        ctx: &Context,
        tree: &Tree,
        layout: &Layout,
        len: usize,
        shortcuts: &Shortcuts<L>,
    ) -> Result<Self> {
        let _phase = ctx.phase("labels");
        let is_symmetric = shortcuts.lengths.ways().len() == 1;
        let mut labels = Self {
            lengths: BothWays::zeroed(ctx, len, is_symmetric)?,
            exits: BothWays::zeroed(ctx, EXITS * tree.len() as usize, is_symmetric)?,
        };
        labels.refresh(ctx, tree, layout, shortcuts, None)?;
        Ok(labels)
    }

    /// Finds again what depends on the shortcuts of some slots, which ascend, or else everything.
    pub(crate) fn refresh(
        &mut self,
        ctx: &Context,
        tree: &Tree,
        layout: &Layout,
        shortcuts: &Shortcuts<L>,
        stale: Option<&[Slot]>,
    ) -> Result<()> {
        let ways = shortcuts.lengths.ways().iter().zip(&mut self.lengths.0).zip(&mut self.exits.0);
        let passes = ctx.map_parallel(ways, |((&way, lengths), exits)| {
            let (lengths, exits) = (lengths.owned(ctx)?, exits.owned(ctx)?);
            Pass {
                tree,
                layout,
                shortcuts,
                way,
                lengths,
                exits,
                above: Vec::new(),
                label: Vec::new(),
            }
            .run(ctx, stale)
        });
        passes.into_iter().collect()
    }

    /// The shortest path through one of the first `shared` ancestors that have labels, or `NO_PATH`.
    #[inline(always)]
    pub(crate) fn distance(&self, ends: [(u32, &Entry); 2], shared: u16) -> Result<i64> {
        let mut labels = [[(NO_PATH, &[][..]); EXITS]; 2];
        for ((way, (vertex, entry)), labels) in WAYS.into_iter().zip(ends).zip(&mut labels) {
            let to_exits = self.exits.of(way).slice(EXITS as u64 * u64::from(vertex), EXITS)?;
            for (exit, label) in labels.iter_mut().enumerate() {
                let len = entry.lens[exit].min(shared).into();
                let lengths = self.lengths.of(way).slice(entry.start(exit), len)?;
                // All labels are asked for before any is waited for.
                (0..len).step_by(64 / size_of::<L>()).for_each(|at| em_io::prefetch(lengths, at));
                *label = (to_exits[exit].widened(), lengths);
            }
        }
        let mut best = i128::MAX;
        for &(first, up) in labels[0].iter().filter(|(length, _)| *length != NO_PATH) {
            for &(last, down) in labels[1].iter().filter(|(length, _)| *length != NO_PATH) {
                match least_sum(up, down).widened() {
                    NO_PATH => {}
                    between => {
                        best = best.min(i128::from(first) + i128::from(between) + i128::from(last))
                    }
                }
            }
        }
        match best {
            i128::MAX => Ok(NO_PATH),
            _ => best.try_into().ok().filter(|&best| best != NO_PATH).ok_or(Error::Overflow),
        }
    }
}

/// The pass down for one way.
struct Pass<'a, L> {
    tree: &'a Tree,
    layout: &'a Layout,
    shortcuts: &'a Shortcuts<L>,
    way: Way,
    lengths: &'a mut Array<L>,
    exits: &'a mut Array<L>,
    above: Vec<Above<L>>,
    /// The one that is being found.
    label: Vec<L>,
}

impl<L: Length> Pass<'_, L> {
    fn run(mut self, ctx: &Context, stale: Option<&[Slot]>) -> Result<()> {
        /// How many slots ahead the tables by vertex are fetched. A tuning choice.
        const AHEAD: u32 = 16;
        let mut stale = stale.map(|slots| slots.iter().peekable());
        for slot in 0..self.tree.len() {
            if let Some(upcoming) = slot.checked_add(AHEAD).filter(|&slot| slot < self.tree.len()) {
                let vertex = self.tree.vertex(upcoming)?;
                self.layout.entries.prefetch(vertex);
                em_io::prefetch(self.exits, EXITS * vertex as usize);
            }
            let (list, vertex) = (self.tree.list(slot)?, self.tree.vertex(slot)?);
            let entry = *self.layout.entry(vertex)?;
            self.above.truncate(list.depth() as usize);
            // The way to an exit does not depend on that exit's label.
            let matters = |higher: &Above<L>| {
                higher.has_changed && higher.entry.has_label() == entry.has_label()
            };
            let is_stale = stale.as_mut().is_none_or(|slots| slots.next_if_eq(&&slot).is_some())
                || list
                    .depths
                    .iter()
                    .filter_map(|&depth| self.above.get(depth as usize))
                    .any(matters);
            let place = EXITS * vertex as usize..EXITS * (vertex as usize + 1);
            let stored = self.exits.get(place.clone()).and_then(<[L]>::first_chunk);
            let mut own = Above {
                entry,
                exits: *stored.ok_or_else(Error::inconsistent)?,
                has_changed: false,
            };
            if is_stale && entry.has_label() {
                // A few changes cannot be left half done.
                stale.is_none().then(|| ctx.check_cancelled()).transpose()?;
                own.has_changed = self.find_label(list, &entry, stale.is_none())?;
                own.exits =
                    std::array::from_fn(|exit| if exit == 0 { L::zeroed() } else { L::NONE });
            } else if is_stale {
                let exits = self.find_exits(list, &entry)?;
                own.has_changed = std::mem::replace(&mut own.exits, exits) != exits;
            }
            if is_stale {
                self.exits[place].copy_from_slice(&own.exits);
            }
            self.above.push(own);
        }
        Ok(())
    }

    /// Stores a vertex's label, and tells whether it differs from the one before, if that was any.
    #[inline]
    fn find_label(&mut self, list: List<'_>, entry: &Entry, is_first: bool) -> Result<bool> {
        self.label.clear();
        self.label.resize(usize::from(entry.lens[0]) - 1, L::NONE);
        self.label.push(L::zeroed());
        for (&depth, &first) in list.depths.iter().zip(self.shortcuts.lengths.row(self.way, list)?)
        {
            let higher = self.above.get(depth as usize).ok_or_else(Error::inconsistent)?;
            if first != L::NONE {
                relax_row(&mut self.label, first, label_of(self.lengths, &higher.entry)?);
            }
        }
        if !settle_row(&mut self.label) {
            return Err(Error::Overflow);
        }
        let stored = label_of(self.lengths, entry)?;
        let has_changed = is_first || *stored != *self.label;
        stored.copy_from_slice(&self.label);
        Ok(has_changed)
    }

    /// The lengths between a vertex without a label and its exits.
    #[inline]
    fn find_exits(&self, list: List<'_>, entry: &Entry) -> Result<[L; EXITS]> {
        let mut exits = [L::NONE; EXITS];
        for (&depth, &first) in list.depths.iter().zip(self.shortcuts.lengths.row(self.way, list)?)
        {
            let higher = self.above.get(depth as usize).ok_or_else(Error::inconsistent)?;
            for (exit, best) in exits.iter_mut().enumerate() {
                if !higher.entry.has_label() {
                    *best = first.plus(higher.exits[exit]).min(*best);
                } else if higher.entry.lens[0] == entry.lens[exit] {
                    *best = first.min(*best);
                }
            }
        }
        exits
            .iter_mut()
            .try_for_each(|length| length.settled().map(|settled| *length = settled))?;
        Ok(exits)
    }
}

/// The label of a vertex that has one.
#[inline(always)]
fn label_of<'a, L>(lengths: &'a mut [L], entry: &Entry) -> Result<&'a mut [L]> {
    let rest = lengths.get_mut(entry.start(0) as usize..);
    rest.and_then(|rest| rest.get_mut(..entry.lens[0].into())).ok_or_else(Error::inconsistent)
}
