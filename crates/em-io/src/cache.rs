//! Random access to an array on disk, through a write-back cache of stripes.
//!
//! Eviction follows the clock (second-chance) rule: a hand goes round the frames, clears the mark
//! of each recently used one, and takes the first without a mark. A hit costs no I/O, and a miss
//! one read and at most one write.

use std::{collections::HashMap, marker::PhantomData, mem};

use crate::{Array, Context, Error, FirstError, Record, Reservation, Result, disk::ScratchFile};

/// A cached stripe.
struct Frame {
    stripe: u64,
    bytes: Vec<u8>,
    dirty: bool,
    recently_used: bool,
}

/// An array of any length behind a block cache: up to two I/O steps for each access.
///
/// It starts as zeros. This is what an algorithm that ignores locality pays, so it serves as a
/// baseline, and for accesses that are known to be local. Frames are evicted by the clock rule.
pub struct CachedArray<T> {
    len: u64,
    stripe_size: usize,
    frames: Vec<Frame>,
    frame_limit: usize,
    /// The index in `frames` of each cached stripe.
    frame_of: HashMap<u64, usize>,
    /// By the low bits of a stripe's number, the frame in which such a stripe was last found. That
    /// spares nearly all hashing.
    guesses: Vec<u32>,
    misses: u64,
    /// The frame that the clock rule looks at next.
    hand: usize,
    /// One bit for each stripe that has been written.
    on_disk: Array<u64>,
    file: ScratchFile,
    first_error: FirstError,
    _paid: Reservation,
    records: PhantomData<T>,
}

#[inline(always)]
fn exchange(cached: &mut [u8], record: &mut [u8], writing: bool) {
    if writing {
        cached.copy_from_slice(record);
    } else {
        record.copy_from_slice(cached);
    }
}

impl<T: Record> CachedArray<T> {
    /// An array of `len` records with a cache of `share` bytes, and at least three stripes.
    pub fn new(ctx: &Context, len: u64, share: usize) -> Result<Self> {
        /// An estimate of the bytes of a `Frame` and its entries in `frame_of` and `guesses`.
        const BOOKKEEPING: usize = 80;
        let stripe_size = ctx.stripe_size();
        let stripes = len.saturating_mul(size_of::<T>() as u64).div_ceil(stripe_size as u64);
        let frame_cost = stripe_size + BOOKKEEPING;
        let on_disk = Array::filled(ctx, stripes.div_ceil(64) as usize, 0)?;
        let share = share.saturating_sub(size_of_val(&*on_disk));
        // One stripe of the share is in transit.
        let frame_limit = ((share / frame_cost).max(3) - 1).min(stripes as usize);
        Ok(Self {
            len,
            stripe_size,
            frames: Vec::new(),
            frame_limit,
            frame_of: HashMap::new(),
            guesses: vec![0; frame_limit.next_power_of_two()],
            misses: 0,
            hand: 0,
            on_disk,
            file: ScratchFile::new(ctx),
            first_error: FirstError::default(),
            _paid: ctx.reserve((frame_limit + 1) * frame_cost)?,
            records: PhantomData,
        })
    }

    /// The number of records.
    pub fn len(&self) -> u64 {
        self.len
    }

    /// Whether there are no records.
    pub fn is_empty(&self) -> bool {
        self.len == 0
    }

    /// How often a stripe has been brought into the cache.
    pub fn misses(&self) -> u64 {
        self.misses
    }

    /// The record at `index`.
    #[inline]
    pub fn get(&mut self, index: u64) -> Result<T> {
        let mut record = T::zeroed();
        self.access(index, &mut record, false)?;
        Ok(record)
    }

    /// Replaces the record at `index`.
    #[inline]
    pub fn set(&mut self, index: u64, mut record: T) -> Result<()> {
        self.access(index, &mut record, true)
    }

    #[inline(always)]
    fn access(&mut self, index: u64, record: &mut T, writing: bool) -> Result<()> {
        let position = index.wrapping_mul(size_of::<T>() as u64);
        let stripe = position / self.stripe_size as u64;
        let offset = (position % self.stripe_size as u64) as usize;
        let guess = self.guesses[stripe as usize & (self.guesses.len() - 1)];
        if index < self.len
            && let Some(frame) = self.frames.get_mut(guess as usize)
            && frame.stripe == stripe
            && let Some(cached) = frame.bytes.get_mut(offset..offset + size_of::<T>())
        {
            exchange(cached, bytemuck::bytes_of_mut(record), writing);
            frame.dirty |= writing;
            frame.recently_used = true;
            return Ok(());
        }
        self.access_slowly(index, bytemuck::bytes_of_mut(record), writing)
    }

    /// For a record that is not where it was guessed to be, or that lies in two stripes.
    #[cold]
    fn access_slowly(&mut self, index: u64, mut rest: &mut [u8], writing: bool) -> Result<()> {
        if index >= self.len {
            let len = self.len;
            return Err(Error::InvalidInput(format!("index {index} is beyond the length {len}")));
        }
        self.first_error.check()?;
        let stripe_size = self.stripe_size;
        let mut position = index * size_of::<T>() as u64;
        while !rest.is_empty() {
            let offset = (position % stripe_size as u64) as usize;
            let (part, later) = rest.split_at_mut(rest.len().min(stripe_size - offset));
            let frame = self.frame(position / stripe_size as u64)?;
            exchange(&mut frame.bytes[offset..][..part.len()], part, writing);
            frame.dirty |= writing;
            frame.recently_used = true;
            position += part.len() as u64;
            rest = later;
        }
        Ok(())
    }

    fn frame(&mut self, stripe: u64) -> Result<&mut Frame> {
        let found = self.frame_of.get(&stripe).copied();
        let loaded = found.map_or_else(|| self.load(stripe), Ok);
        if loaded.is_err() {
            // Every later access then misses, and finds the error.
            self.frames.clear();
        }
        let slot = self.first_error.keep(loaded)?;
        let mask = self.guesses.len() - 1;
        self.guesses[stripe as usize & mask] = slot as u32;
        Ok(&mut self.frames[slot])
    }

    /// Brings a stripe into the cache, and returns the index of its frame.
    fn load(&mut self, stripe: u64) -> Result<usize> {
        self.misses += 1;
        let slot = self.vacate()?;
        let mut bytes = mem::take(&mut self.frames[slot].bytes);
        let is_on_disk = self.on_disk[(stripe / 64) as usize] >> (stripe % 64) & 1 == 1;
        if is_on_disk {
            self.file.flush()?;
            bytes = self.file.read(stripe, self.stripe_size, bytes)?.wait()?;
        } else {
            bytes.clear();
            bytes.resize(self.stripe_size, 0);
        }
        self.frame_of.insert(stripe, slot);
        self.frames[slot] = Frame { stripe, bytes, dirty: false, recently_used: true };
        Ok(slot)
    }

    /// Finds a frame whose content may be overwritten.
    fn vacate(&mut self) -> Result<usize> {
        if self.frames.len() < self.frame_limit {
            self.frames.push(Frame { stripe: 0, bytes: vec![], dirty: false, recently_used: true });
            return Ok(self.frames.len() - 1);
        }
        while self.frames[self.hand].recently_used {
            self.frames[self.hand].recently_used = false;
            self.hand = (self.hand + 1) % self.frames.len();
        }
        let victim = &mut self.frames[self.hand];
        self.frame_of.remove(&victim.stripe);
        if victim.dirty {
            self.on_disk[(victim.stripe / 64) as usize] |= 1 << (victim.stripe % 64);
            victim.bytes = self.file.write(victim.stripe, mem::take(&mut victim.bytes))?;
        }
        Ok(self.hand)
    }
}
