//! Counting blocks and parallel steps, the two costs of the parallel disk model.

use std::{
    ops::{Add, Sub},
    sync::atomic::{AtomicU64, Ordering::Relaxed},
};

use super::Direction;

/// I/Os on the scratch disks. Subtract two readings to get the cost of what ran between them.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct IoCounts {
    /// Blocks read; a partial block counts as one.
    pub blocks_read: u64,
    /// Blocks written; a partial block counts as one.
    pub blocks_written: u64,
    /// Parallel steps, each moving at most one block on each disk.
    pub steps: u64,
}

impl IoCounts {
    /// Blocks read and written.
    pub fn blocks(&self) -> u64 {
        self.blocks_read + self.blocks_written
    }

    fn combine(self, other: Self, operation: fn(u64, u64) -> u64) -> Self {
        Self {
            blocks_read: operation(self.blocks_read, other.blocks_read),
            blocks_written: operation(self.blocks_written, other.blocks_written),
            steps: operation(self.steps, other.steps),
        }
    }
}

impl Add for IoCounts {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        self.combine(other, u64::saturating_add)
    }
}

impl Sub for IoCounts {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        self.combine(other, u64::saturating_sub)
    }
}

#[derive(Default)]
pub(super) struct Counters {
    blocks_read: AtomicU64,
    blocks_written: AtomicU64,
    steps: AtomicU64,
}

impl Counters {
    /// Counts one step and returns its index.
    pub(super) fn record(&self, direction: Direction, blocks: u64) -> u64 {
        match direction {
            Direction::Read => self.blocks_read.fetch_add(blocks, Relaxed),
            Direction::Write => self.blocks_written.fetch_add(blocks, Relaxed),
        };
        self.steps.fetch_add(1, Relaxed)
    }

    pub(super) fn snapshot(&self) -> IoCounts {
        IoCounts {
            blocks_read: self.blocks_read.load(Relaxed),
            blocks_written: self.blocks_written.load(Relaxed),
            steps: self.steps.load(Relaxed),
        }
    }
}
