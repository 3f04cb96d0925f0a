//! The state of a partial solution, and the operations on partitions that connectivity problems
//! need. A state has a fixed size, so a table allocates nothing for a row.

use std::ops::{Deref, DerefMut};

use bytemuck::{Pod, Zeroable};

/// What a partial solution looks like from its bag: a label for each position, as a slice, and one
/// number for the whole. Labels that name the blocks of a partition must stay below 64.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Pod, Zeroable)]
#[repr(C)]
pub struct State {
    /// Zero from `len` on, so that equal states have equal bytes.
    labels: [u8; State::CAPACITY],
    len: u8,
    /// Whatever else the problem must remember. It starts as 0.
    pub extra: u32,
}

/// Block names are below this, and those of a second partition are moved up by it.
const NAMES: usize = 64;

impl State {
    /// The most positions that a state has. With its length and `extra`, it then fills three words.
    pub const CAPACITY: usize = 19;

    /// The same state with one label changed.
    #[inline]
    #[must_use]
    pub fn with(mut self, position: usize, label: u8) -> Self {
        self[position] = label;
        self
    }

    /// The positions whose labels `test` accepts, as bits.
    #[inline]
    pub fn mask(&self, test: impl Fn(u8) -> bool) -> u64 {
        self.iter().rfold(0, |mask, &label| mask << 1 | u64::from(test(label)))
    }

    /// Replaces each label `from` by `to`, which merges two blocks of a partition.
    #[inline]
    #[must_use]
    pub fn merged(mut self, from: u8, to: u8) -> Self {
        self.iter_mut().for_each(|label| *label = if *label == from { to } else { *label });
        self
    }

    /// Takes the labels from `first_block` up as a partition, and renames its blocks in order of
    /// appearance, so that equal partitions are equal states.
    #[inline]
    pub fn rename_blocks(&mut self, first_block: u8) {
        // For each old name, one more than the new one; 0 until it appears.
        let mut names = [0; 2 * NAMES];
        let mut next = first_block;
        for label in self.iter_mut().filter(|label| **label >= first_block) {
            let name = &mut names[usize::from(*label) % (2 * NAMES)];
            if *name == 0 {
                next += 1;
                *name = next;
            }
            *label = *name - 1;
        }
    }

    /// Whether positions with equal labels here have equal ones in `other`, as a partition's blocks do
    /// in a coarser one.
    #[inline]
    pub fn refines(&self, other: &Self) -> bool {
        let mut images = [0; NAMES];
        let pairs = || self.iter().map(|&label| usize::from(label) % NAMES).zip(other.iter());
        pairs().for_each(|(own, &theirs)| images[own] = theirs);
        pairs().all(|(own, &theirs)| images[own] == theirs)
    }

    /// Overlays two partitions of the labels from `first_block` up; a position may be in only one
    /// of them. Returns the joined blocks, and how many cycles were closed. A `root` label names
    /// the same block in both, and keeps its name.
    #[inline]
    pub fn overlay(&self, other: &Self, first_block: u8, root: Option<u8>) -> (Self, u32) {
        // Union-find over the block names of both partitions.
        let mut parent: [u8; 2 * NAMES] = std::array::from_fn(|name| name as u8);
        root.into_iter().for_each(|root| parent[usize::from(root) + NAMES] = root);
        let find = |parent: &[u8; 2 * NAMES], mut name: u8| {
            while parent[usize::from(name) % (2 * NAMES)] != name {
                name = parent[usize::from(name) % (2 * NAMES)];
            }
            name
        };
        let mut joined = *self;
        let mut cycles = 0;
        for (label, &theirs) in
            joined.iter_mut().zip(other.iter()).filter(|&(_, &l)| l >= first_block)
        {
            if *label < first_block {
                *label = theirs + NAMES as u8;
                continue;
            }
            let a = find(&parent, *label);
            let b = find(&parent, theirs + NAMES as u8);
            cycles += u32::from(a == b);
            parent[usize::from(a.max(b)) % (2 * NAMES)] = a.min(b);
        }
        joined
            .iter_mut()
            .filter(|label| **label >= first_block)
            .for_each(|l| *l = find(&parent, *l));
        (joined, cycles)
    }

    #[inline]
    pub(crate) fn insert(mut self, position: usize, label: u8) -> Self {
        self.len += 1;
        self[position..].rotate_right(1);
        self.with(position, label)
    }

    #[inline]
    pub(crate) fn remove(mut self, position: usize) -> Self {
        self[position] = 0;
        self[position..].rotate_left(1);
        self.len -= 1;
        self
    }

    #[inline]
    pub(crate) fn fingerprint(&self) -> u64 {
        let [a, b, c]: [u64; 3] = bytemuck::cast(*self);
        // The constants are digits of pi, which keep a word of zeros from wiping out the product.
        let mix = |x: u64, y: u64| {
            let product =
                u128::from(x ^ 0x243f_6a88_85a3_08d3) * u128::from(y ^ 0x1319_8a2e_0370_7344);
            (product >> 64) as u64 ^ product as u64
        };
        mix(mix(a, b), c)
    }
}

impl Deref for State {
    type Target = [u8];

    #[inline]
    fn deref(&self) -> &[u8] {
        &self.labels[..usize::from(self.len)]
    }
}

impl DerefMut for State {
    #[inline]
    fn deref_mut(&mut self) -> &mut [u8] {
        &mut self.labels[..usize::from(self.len)]
    }
}
