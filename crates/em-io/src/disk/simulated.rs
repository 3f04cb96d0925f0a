use std::sync::{Mutex, MutexGuard, PoisonError};

/// Disks that are vectors, so that tests spill at the speed of memory.
pub(crate) struct SimulatedDisks(Vec<Mutex<Vec<u8>>>);

impl SimulatedDisks {
    pub(super) fn new(count: usize) -> Self {
        Self((0..count).map(|_| Mutex::default()).collect())
    }

    pub(super) fn count(&self) -> usize {
        self.0.len()
    }

    /// A disk, grown to at least `len` bytes.
    fn disk(&self, disk: usize, len: usize) -> MutexGuard<'_, Vec<u8>> {
        let mut bytes = self.0[disk].lock().unwrap_or_else(PoisonError::into_inner);
        if bytes.len() < len {
            bytes.resize(len, 0);
        }
        bytes
    }

    pub(super) fn read(&self, disk: usize, offset: usize, block: &mut [u8]) {
        let end = offset + block.len();
        block.copy_from_slice(&self.disk(disk, end)[offset..end]);
    }

    pub(super) fn write(&self, disk: usize, offset: usize, block: &[u8]) {
        let end = offset + block.len();
        self.disk(disk, end)[offset..end].copy_from_slice(block);
    }
}
