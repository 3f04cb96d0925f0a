use std::sync::{Mutex, PoisonError};

use super::Direction;

/// Disks that are vectors, so that tests spill at the speed of memory.
pub(crate) struct SimulatedDisks(Vec<Mutex<Vec<u8>>>);

impl SimulatedDisks {
    pub(super) fn new(count: usize) -> Self {
        Self((0..count).map(|_| Mutex::default()).collect())
    }

    pub(super) fn count(&self) -> usize {
        self.0.len()
    }

    pub(super) fn transfer(
        &self,
        direction: Direction,
        offset: usize,
        block_size: usize,
        stripe: &mut [u8],
    ) {
        for (disk, block) in self.0.iter().zip(stripe.chunks_mut(block_size)) {
            let mut disk = disk.lock().unwrap_or_else(PoisonError::into_inner);
            let end = offset + block.len();
            if disk.len() < end {
                disk.resize(end, 0);
            }
            match direction {
                Direction::Read => block.copy_from_slice(&disk[offset..end]),
                Direction::Write => disk[offset..end].copy_from_slice(block),
            }
        }
    }
}
