//! A mapped file whose pages are checked when they are first read, and kept within the budget.
//!
//! A read tests one bit for each page. Only the first read of a page computes its CRC-32. When the
//! pages that have been touched may fill the reservation, all are handed back to the system at
//! once, which needs no record of their use.

use std::{
    fs::File,
    io::{BufWriter, Read, Write},
    sync::atomic::{AtomicU64, AtomicUsize, Ordering::Relaxed},
};

use bytemuck::Pod;
use em_io::{Array, Context, Reservation, Source, StreamWriter};
use memmap2::Mmap;

use crate::{Error, Result};

/// The bytes under one checksum. It is part of the file format, whatever the system's pages are.
pub(crate) const PAGE: usize = 4096;
/// The system maps at least the aligned window of this size around a page that is touched.
const WINDOW: usize = 64 << 10;
/// Pages that are written at a time. A tuning choice, between system calls and the buffer's size.
const BUFFERED_PAGES: usize = 64;

fn checksum(seed: u32, page: &[u8]) -> u32 {
    let mut hasher = crc32fast::Hasher::new_with_initial(seed);
    hasher.update(page);
    hasher.finalize()
}

/// The bytes of all files that Linux has mapped in for this process.
fn mapped_bytes() -> Option<usize> {
    let mut text = [0; 128];
    let len = File::open("/proc/self/statm").ok()?.read(&mut text).ok()?;
    let pages: usize = str::from_utf8(&text[..len]).ok()?.split(' ').nth(2)?.parse().ok()?;
    Some(pages * PAGE)
}

/// Writes whole pages, and keeps their checksums for the end.
pub(crate) struct PageWriter<W: Write> {
    target: BufWriter<W>,
    /// The unfinished page: shorter than `PAGE` between calls.
    page: Vec<u8>,
    seed: u32,
    checksums: StreamWriter<u32>,
}

impl<W: Write> PageWriter<W> {
    pub(crate) fn new(ctx: &Context, target: W, seed: u32) -> Result<Self> {
        let target = BufWriter::with_capacity(BUFFERED_PAGES * PAGE, target);
        Ok(Self { target, page: Vec::new(), seed, checksums: StreamWriter::new(ctx)? })
    }

    pub(crate) fn write(&mut self, mut bytes: &[u8]) -> Result<()> {
        while !bytes.is_empty() {
            let (now, later) = bytes.split_at(bytes.len().min(PAGE - self.page.len()));
            self.page.extend_from_slice(now);
            if self.page.len() == PAGE {
                self.end_page()?;
            }
            bytes = later;
        }
        Ok(())
    }

    /// Writes zeros up to a multiple of `alignment`, which divides a page.
    pub(crate) fn pad_to(&mut self, alignment: usize) -> Result<()> {
        self.write(&[0; PAGE][self.page.len()..self.page.len().next_multiple_of(alignment)])
    }

    fn end_page(&mut self) -> Result<()> {
        if !self.page.is_empty() {
            self.checksums.push(checksum(self.seed, &self.page))?;
        }
        self.target.write_all(&self.page)?;
        self.page.clear();
        Ok(())
    }

    pub(crate) fn finish(mut self) -> Result<()> {
        self.end_page()?;
        let mut checksums = self.checksums.finish()?.into_reader()?;
        while let Some(checksum) = checksums.pull()? {
            self.target.write_all(&checksum.to_le_bytes())?;
        }
        Ok(self.target.flush()?)
    }
}

pub(crate) struct Mapping {
    map: Mmap,
    file: File,

    /// The checksums of the pages before it start here.
    checked_len: usize,
    seed: u32,
    /// One bit for each page that has passed its checksum.
    verified: Array<AtomicU64>,
    /// One bit for each of those that also counts as resident.
    ready: Array<AtomicU64>,
    /// One bit for each window of the address space that does.
    windows: Array<AtomicU64>,
    /// An estimate of the bytes that have been mapped in since the last release.
    resident: AtomicUsize,
    /// [`mapped_bytes`] after that release.
    mapped_before: AtomicUsize,

    paid: Reservation,
}

impl Mapping {
    /// At most `share` bytes of it stay resident.
    #[allow(unsafe_code)]
    pub(crate) fn new(
        ctx: &Context,
        file: &File,
        checked_len: usize,
        seed: u32,
        share: usize,
    ) -> Result<Self> {
        // SAFETY: `Oracle::open` asks that the file is not changed in place. Whatever bytes it has,
        // they are read as plain numbers, with every offset checked.
        let map = unsafe { Mmap::map(file) }?;
        let bits = |count: usize| Array::collect(ctx, (0..count.div_ceil(64)).map(|_| 0.into()));
        let verified = bits(checked_len.div_ceil(PAGE))?;
        let ready = bits(checked_len.div_ceil(PAGE))?;
        let windows = bits(map.len() / WINDOW + 2)?;
        let paid = ctx.reserve(map.len().min(share))?;
        let (resident, mapped_before) = (0.into(), mapped_bytes().unwrap_or(0).into());
        let file = file.try_clone()?;
        Ok(Self {
            map,
            file,
            checked_len,
            seed,
            verified,
            ready,
            windows,
            resident,
            mapped_before,
            paid,
        })
    }

    pub(crate) fn exceeds_its_share(&self) -> bool {
        self.paid.bytes() < self.map.len()
    }

    /// Linux may map 2 MiB for one page of a file that is cached in large pieces, so the estimate is checked now and then.
    fn is_full(&self, estimate: usize) -> bool {
        const CHECK_BYTES: usize = 4 * WINDOW;
        let mapped = estimate.is_multiple_of(CHECK_BYTES).then(mapped_bytes).flatten().unwrap_or(0);
        estimate.max(mapped.saturating_sub(self.mapped_before.load(Relaxed))) >= self.paid.bytes()
    }

    /// Counts the window of a byte as resident.
    fn touch(&self, offset: usize) {
        let window = (self.map.as_ptr().addr() % WINDOW + offset) / WINDOW;
        let mark = || self.windows[window / 64].fetch_or(1 << (window % 64), Relaxed);
        if self.exceeds_its_share()
            && mark() >> (window % 64) & 1 == 0
            && self.is_full(self.resident.fetch_add(WINDOW, Relaxed))
        {
            self.release();
        }
    }

    /// `len` bytes from `start`, which lie before the checksums.
    #[inline(always)]
    pub(crate) fn checked(&self, start: usize, len: usize) -> Result<&[u8]> {
        (start / PAGE..(start + len).div_ceil(PAGE)).try_for_each(|page| self.check(page))?;
        Ok(&self.map[start..start + len])
    }

    /// Copies those bytes. For a few at random, that is far quicker than mapping pages in that are soon handed back.
    pub(crate) fn copy(&self, start: usize, target: &mut [u8]) -> Result<()> {
        let is_verified =
            |page: usize| self.verified[page / 64].load(Relaxed) >> (page % 64) & 1 == 1;
        #[cfg(unix)]
        if (start / PAGE..(start + target.len()).div_ceil(PAGE)).all(is_verified) {
            use std::os::unix::fs::FileExt;
            return Ok(self.file.read_exact_at(target, start as u64)?);
        }
        target.copy_from_slice(self.checked(start, target.len())?);
        Ok(())
    }

    /// [`checked`](Self::checked) for one record, in as few instructions as can be: they limit
    /// how many queries wait for memory at once. `None` if it is not aligned.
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
        self.touch(page * PAGE);
        let word = page / 64;
        let bit = 1 << (page % 64);
        if self.verified[word].load(Relaxed) & bit == 0 {
            let bytes = &self.map[page * PAGE..self.checked_len.min((page + 1) * PAGE)];
            let stored_at = self.checked_len + size_of::<u32>() * page;
            self.touch(stored_at);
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
        self.ready.iter().chain(&self.windows).for_each(|word| word.store(0, Relaxed));
        // SAFETY: the mapping is shared and read-only, so a dropped page comes back the same.
        #[cfg(unix)]
        let _ = unsafe { self.map.unchecked_advise(memmap2::UncheckedAdvice::DontNeed) };
        self.mapped_before.store(mapped_bytes().unwrap_or(0), Relaxed);
    }
}
