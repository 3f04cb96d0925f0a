//! A mapped file whose pages are checked when they are first read, and kept within the budget.
//!
//! A read tests one bit for each page. Only the first read of a page computes its CRC-32. When the
//! pages that have been touched may fill the reservation, all are handed back to the system at
//! once, which needs no record of their use.

use std::{
    fs::File,
    sync::atomic::{AtomicU64, AtomicUsize, Ordering::Relaxed},
};

use bytemuck::Pod;
use em_io::{Array, Context, Reservation};
use memmap2::Mmap;

use crate::{Error, Result};

/// The bytes under one checksum. It is part of the file format, whatever the system's pages are.
pub(crate) const PAGE: usize = 4096;
/// The system maps up to this much around a page that is touched, and as much around its checksum.
const FAULT_BYTES: usize = 2 * (64 << 10);

pub(crate) fn checksum(seed: u32, page: &[u8]) -> u32 {
    let mut hasher = crc32fast::Hasher::new_with_initial(seed);
    hasher.update(page);
    hasher.finalize()
}

pub(crate) struct Mapping {
    map: Mmap,
    /// The checksums of the pages before it start here.
    checked_len: usize,
    seed: u32,
    /// One bit for each page that has passed its checksum.
    verified: Array<AtomicU64>,
    /// One bit for each of those that also counts as resident.
    ready: Array<AtomicU64>,
    /// An estimate of the bytes that have been mapped in since the last release.
    resident: AtomicUsize,
    paid: Reservation,
}

impl Mapping {
    #[allow(unsafe_code)]
    pub(crate) fn new(ctx: &Context, file: &File, checked_len: usize, seed: u32) -> Result<Self> {
        // SAFETY: `Oracle::open` asks that the file is not changed in place. Whatever bytes it has,
        // they are read as plain numbers, with every offset checked.
        let map = unsafe { Mmap::map(file) }?;
        let bits = || Array::collect(ctx, (0..checked_len.div_ceil(64 * PAGE)).map(|_| 0.into()));
        let verified = bits()?;
        let ready = bits()?;
        let paid = ctx.reserve(map.len().min(ctx.available() / 2))?;
        Ok(Self { map, checked_len, seed, verified, ready, resident: 0.into(), paid })
    }

    /// `len` bytes from `start`, which lie before the checksums.
    #[inline(always)]
    pub(crate) fn checked(&self, start: usize, len: usize) -> Result<&[u8]> {
        (start / PAGE..(start + len).div_ceil(PAGE)).try_for_each(|page| self.check(page))?;
        Ok(&self.map[start..start + len])
    }

    /// The same for one record, in as few instructions as can be: they limit how many queries
    /// wait for memory at once. `None` if it is not aligned.
    #[inline(always)]
    pub(crate) fn item<T: Pod>(&self, start: usize) -> Result<Option<&T>> {
        self.check(start / PAGE)?;
        if size_of::<T>() > align_of::<T>() {
            self.check((start + size_of::<T>() - 1) / PAGE)?;
        }
        Ok(bytemuck::try_from_bytes(&self.map[start..start + size_of::<T>()]).ok())
    }

    #[inline(always)]
    fn check(&self, page: usize) -> Result<()> {
        let is_ready = self.ready[page / 64].load(Relaxed) >> (page % 64) & 1 == 1;
        if is_ready { Ok(()) } else { self.admit(page) }
    }

    #[inline(always)]
    pub(crate) fn prefetch(&self, offset: usize) {
        em_io::prefetch(&self.map, offset);
    }

    /// Counts a page as resident, and verifies it if that has not been done.
    #[cold]
    fn admit(&self, page: usize) -> Result<()> {
        if self.paid.bytes() < self.map.len() {
            let resident = self.resident.fetch_add(FAULT_BYTES, Relaxed);
            if resident >= self.paid.bytes() {
                self.release();
            }
        }
        let word = page / 64;
        let bit = 1 << (page % 64);
        if self.verified[word].load(Relaxed) & bit == 0 {
            let bytes = &self.map[page * PAGE..self.checked_len.min((page + 1) * PAGE)];
            let stored_at = self.checked_len + size_of::<u32>() * page;
            let stored = self.map.get(stored_at..).and_then(<[u8]>::first_chunk);
            if stored != Some(&checksum(self.seed, bytes).to_le_bytes()) {
                let start = page * PAGE;
                return Err(Error::Damaged(format!("the page at byte {start} fails its checksum")));
            }
            self.verified[word].fetch_or(bit, Relaxed);
        }
        self.ready[word].fetch_or(bit, Relaxed);
        Ok(())
    }

    #[allow(unsafe_code)]
    fn release(&self) {
        self.resident.store(0, Relaxed);
        self.ready.iter().for_each(|word| word.store(0, Relaxed));
        // SAFETY: the mapping is shared and read-only, so a dropped page comes back the same.
        #[cfg(unix)]
        let _ = unsafe { self.map.unchecked_advise(memmap2::UncheckedAdvice::DontNeed) };
    }
}
