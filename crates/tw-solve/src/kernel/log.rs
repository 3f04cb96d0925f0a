//! How the vertices that have left a window get their labels, once those that are left have theirs.

use em_graph::Vertex;
use em_io::{Array, Context, Result};

/// How a vertex's label follows from those of some others.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Lift {
    /// It is taken unless one of them is.
    Unless,
    /// It has stood for them in the kernel: they get its label, and it gets the opposite one.
    Folded,
    /// It gets the lowest colour that none of them has.
    Unlike,
    /// It has stood for itself and for them, and they get its label.
    Merged,
    /// It and its neighbours have stood for sets of those. The others are the number of neighbours, the neighbours, and the
    /// sets as bits. The set that is taken is, or else the vertex.
    Structed,
}

impl Lift {
    /// In the order of their numbers.
    const ALL: [Self; 5] = [Self::Unless, Self::Folded, Self::Unlike, Self::Merged, Self::Structed];
}

/// The steps of the rules as plain words, so that they can be stored. A step is the other vertices,
/// their number, the vertex and the [`Lift`], which lets it be read from its end.
pub(super) struct Log(Array<u32>);

impl Log {
    pub(super) fn new(ctx: &Context) -> Self {
        Self(Array::new(ctx))
    }

    pub(super) fn push(&mut self, lift: Lift, vertex: Vertex, others: &[Vertex]) -> Result<()> {
        self.0.extend_from_slice(others)?;
        self.0.extend_from_slice(&[others.len() as u32, vertex, lift as u32])
    }

    pub(super) fn words(&self) -> &[u32] {
        &self.0
    }
}

/// Undoes the steps in a log's `words`, the last first.
pub(super) fn undo(mut words: &[u32], labels: &mut [u32]) {
    while let Some((before, &[count, vertex, lift])) = words.split_last_chunk() {
        let (earlier, others) = before.split_at(before.len() - count as usize);
        let is_free = |label: &u32| others.iter().all(|&other| labels[other as usize] != *label);
        let lift = Lift::ALL[lift as usize];
        labels[vertex as usize] = match lift {
            Lift::Unless => is_free(&1).into(),
            Lift::Unlike => (0..count).find(is_free).unwrap_or(count),
            Lift::Structed => {
                let (around, sets) = others[1..].split_at(others[0] as usize);
                let standing = [&vertex].into_iter().chain(around).zip(sets);
                let taken = standing
                    .filter(|&(&own, _)| labels[own as usize] == 1)
                    .fold(0, |_, (_, &set)| set);
                around
                    .iter()
                    .enumerate()
                    .for_each(|(at, &other)| labels[other as usize] = taken >> at & 1);
                u32::from(taken == 0)
            }
            Lift::Folded | Lift::Merged => {
                let label = labels[vertex as usize];
                others.iter().for_each(|&other| labels[other as usize] = label);
                label ^ u32::from(lift == Lift::Folded)
            }
        };
        words = earlier;
    }
}
