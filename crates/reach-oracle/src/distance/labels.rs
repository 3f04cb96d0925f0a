//! Distance labels: for each ancestor of a vertex, the shortest path that stays below that ancestor.
//!
//! Such a path starts with a shortcut, and goes on as in the label of its higher end. So labels are made
//! from the top down, each as a minimum over earlier ones, in O(h t) time at height h. A distance is the
//! least sum over the ancestors that two labels share. These are the labels of H2H (Ouyang, Qin, Chang,
//! Lin, Zhang and Zhu), restricted to subtrees as in Farhan, Koehler and Wang's Dual-Hierarchy Labelling.

use em_io::{Array, Context};

use super::{
    layout::{EXITS, Entry, LABEL_UNIT, Layout, labelled},
    length::{Length, WAYS, least_sum, relax_row, settle_row},
    shortcuts::{BothWays, Shortcuts},
    tree::{List, Slot, Tree},
};
use crate::{
    Error, Result,
    records::NO_PATH,
    table_writers::{TableScatter, TableWriter},
    tables::Table,
};

pub(crate) struct Labels<L> {
    pub(crate) lengths: BothWays<L>,
    /// For each vertex, the length between it and each of its exits.
    pub(crate) exits: BothWays<[L; EXITS]>,
}

/// What the pass down keeps of an ancestor.
#[derive(Clone, Copy)]
struct Above<L> {
    entry: Entry,
    exits: [L; EXITS],
    has_changed: bool,
}

impl<L: Length> Labels<L> {
    pub(crate) fn new(ctx: &Context, tree: &Tree, shortcuts: &Shortcuts<L>) -> Result<Self> {
        let _phase = ctx.phase("labels");
        let (labelled, len) = labelled(ctx, tree)?;
        let mut passes = Vec::new();
        for &way in shortcuts.lengths.ways() {
            let lengths = TableWriter::new(ctx, len)?;
            passes.push((way, lengths, TableScatter::new(ctx, tree.len(), [L::NONE; EXITS])?));
        }
        let finished = ctx.map_parallel(&mut passes, |(way, lengths, exits)| {
            let rows = shortcuts.lengths.of(*way);
            find_all(ctx, tree, (&labelled, rows), lengths, exits)
        });
        finished.into_iter().collect::<Result<()>>()?;
        let (mut lengths, mut exits) = (Vec::new(), Vec::new());
        for (_, of_labels, of_exits) in passes {
            lengths.push(of_labels.finish()?);
            exits.push(of_exits.finish()?);
        }
        Ok(Self { lengths: BothWays::new(ctx, lengths), exits: BothWays::new(ctx, exits) })
    }

    /// Finds again what depends on the shortcuts of some slots, which ascend.
    pub(crate) fn refresh(
        &mut self,
        ctx: &Context,
        tree: &Tree,
        layout: &Layout,
        shortcuts: &Shortcuts<L>,
        stale: &[Slot],
    ) -> Result<()> {
        let ways = shortcuts.lengths.ways().iter().zip(&mut self.lengths.0).zip(&mut self.exits.0);
        let passes = ctx.map_parallel(ways, |((&way, lengths), exits)| {
            let rows = shortcuts.lengths.of(way);
            find_stale(tree, (layout, rows), stale, lengths.owned(ctx)?, exits.owned(ctx)?)
        });
        passes.into_iter().collect()
    }

    /// The shortest path through one of the first `shared` ancestors that have labels, or `NO_PATH`.
    #[inline(always)]
    pub(crate) fn distance(&self, ends: [(u32, &Entry); 2], shared: u16) -> Result<i64> {
        let mut labels = [[(NO_PATH, &[][..]); EXITS]; 2];
        for ((way, (vertex, entry)), labels) in WAYS.into_iter().zip(ends).zip(&mut labels) {
            let to_exits = self.exits.of(way).get(vertex)?;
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

/// The pass down for one way. It keeps the labels of the ancestors on a stack, and writes the others out.
fn find_all<L: Length>(
    ctx: &Context,
    tree: &Tree,
    (labelled, rows): (&Table<u8>, &Table<L>),
    lengths: &mut TableWriter<L>,
    exits: &mut TableScatter<[L; EXITS]>,
) -> Result<()> {
    let (mut lists, mut vertices) = (tree.lists()?, tree.vertex_of.scan()?);
    let (mut labelled, mut rows) = (labelled.scan()?, rows.scan()?);
    // Here the entries' starts are those on the stack.
    let mut above = Array::<Above<L>>::new(ctx);
    let mut stack = Array::<L>::new(ctx);
    while let Some(next @ (_, list)) = lists.next()? {
        above.truncate(list.depth() as usize);
        let start =
            (labelled.one()? == 1).then(|| above.last().map_or(0, |parent| parent.entry.end()));
        let entry = Entry::new(next, start, |depth| above[depth as usize].entry);
        let row = (list, rows.take(list.depths.len())?);
        let mut own = Above { entry, exits: own_exit(), has_changed: true };
        if entry.has_label() {
            ctx.check_cancelled()?;
            stack.truncate(entry.start(0) as usize);
            stack.resize(entry.end() as usize * LABEL_UNIT as usize, L::NONE)?;
            let (higher, label) = stack.split_at_mut(entry.start(0) as usize);
            find_label(&mut label[..entry.lens[0].into()], row, &above, higher)?;
            lengths.extend(label)?;
        } else {
            own.exits = find_exits(&entry, row, &above)?;
        }
        let vertex = vertices.one()?;
        exits.put(
            if vertex < tree.len() { vertex } else { Err(Error::inconsistent())? },
            own.exits,
        )?;
        above.push(own)?;
    }
    Ok(())
}

/// The same pass in place, which skips what has not changed.
fn find_stale<L: Length>(
    tree: &Tree,
    (layout, rows): (&Layout, &Table<L>),
    stale: &[Slot],
    lengths: &mut [L],
    exits: &mut [[L; EXITS]],
) -> Result<()> {
    /// How many slots ahead the tables by vertex are fetched. A tuning choice.
    const AHEAD: u32 = 16;
    let mut stale = stale.iter().peekable();
    let (mut above, mut label) = (Vec::<Above<L>>::new(), Vec::new());
    for slot in 0..tree.len() {
        if let Some(upcoming) = slot.checked_add(AHEAD).filter(|&slot| slot < tree.len()) {
            let vertex = tree.vertex(upcoming)?;
            layout.entries.prefetch(vertex);
            em_io::prefetch(exits, vertex as usize);
        }
        let (list, vertex) = (tree.list(slot)?, tree.vertex(slot)?);
        let entry = *layout.entry(vertex)?;
        above.truncate(list.depth() as usize);
        // The way to an exit does not depend on that exit's label.
        let matters =
            |higher: &Above<L>| higher.has_changed && higher.entry.has_label() == entry.has_label();
        let is_stale = stale.next_if_eq(&&slot).is_some()
            || list.depths.iter().filter_map(|&depth| above.get(depth as usize)).any(matters);
        let stored = exits.get_mut(vertex as usize).ok_or_else(Error::inconsistent)?;
        let mut has_changed = false;
        if is_stale {
            let row = (list, rows.slice(list.start as u64, list.depths.len())?);
            if entry.has_label() {
                label.clear();
                label.resize(entry.lens[0].into(), L::NONE);
                find_label(&mut label, row, &above, lengths)?;
                let old = label_of(lengths, &entry)?;
                has_changed = *old != *label;
                old.copy_from_slice(&label);
            } else {
                let new = find_exits(&entry, row, &above)?;
                has_changed = std::mem::replace(stored, new) != new;
            }
        }
        above.push(Above { entry, exits: *stored, has_changed });
    }
    Ok(())
}

/// A vertex with a label is its own only exit.
fn own_exit<L: Length>() -> [L; EXITS] {
    std::array::from_fn(|exit| if exit == 0 { L::zeroed() } else { L::NONE })
}

/// Fills a label that has no paths yet, from its vertex's shortcuts and the `lengths` of the ancestors' labels.
#[inline]
fn find_label<L: Length>(
    label: &mut [L],
    (list, row): (List<'_>, &[L]),
    above: &[Above<L>],
    lengths: &mut [L],
) -> Result<()> {
    label[label.len() - 1] = L::zeroed();
    for (&depth, &first) in list.depths.iter().zip(row) {
        let higher = above.get(depth as usize).ok_or_else(Error::inconsistent)?;
        if first != L::NONE {
            relax_row(label, first, label_of(lengths, &higher.entry)?);
        }
    }
    if settle_row(label) { Ok(()) } else { Err(Error::Overflow) }
}

/// The lengths between a vertex without a label and its exits.
#[inline]
fn find_exits<L: Length>(
    entry: &Entry,
    (list, row): (List<'_>, &[L]),
    above: &[Above<L>],
) -> Result<[L; EXITS]> {
    let mut exits = [L::NONE; EXITS];
    for (&depth, &first) in list.depths.iter().zip(row) {
        let higher = above.get(depth as usize).ok_or_else(Error::inconsistent)?;
        for (exit, best) in exits.iter_mut().enumerate() {
            if !higher.entry.has_label() {
                *best = first.plus(higher.exits[exit]).min(*best);
            } else if higher.entry.lens[0] == entry.lens[exit] {
                *best = first.min(*best);
            }
        }
    }
    exits.iter_mut().try_for_each(|length| length.settled().map(|settled| *length = settled))?;
    Ok(exits)
}

/// The label of a vertex that has one.
#[inline(always)]
fn label_of<'a, L>(lengths: &'a mut [L], entry: &Entry) -> Result<&'a mut [L]> {
    let rest = lengths.get_mut(entry.start(0) as usize..);
    rest.and_then(|rest| rest.get_mut(..entry.lens[0].into())).ok_or_else(Error::inconsistent)
}
