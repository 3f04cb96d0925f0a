//! The preorder in batches, which other threads can decode.

use em_io::{Array, Context, Result};

use crate::{
    Bag, Decomposition,
    coding::DecodedBags,
    decomposition::{PageReader, Traversal},
    pages::split_page,
};

/// Cuts a preorder into [`BagBatch`]es without decoding a bag, so it suits the first stage of a
/// [pipeline](Context::pipeline).
///
/// ```
/// let ctx = em_io::Config::new().build()?;
/// let decomposition = td_core::Decomposition::trivial(&ctx, 3)?;
/// let mut batches = decomposition.preorder_batches()?;
/// let mut batch = td_core::BagBatch::new(&ctx);
/// let mut sizes = Vec::new();
/// while batches.fill(&mut batch, 1000)? {
///     batch.for_each(|number, bag| Ok(sizes.push((number, bag.vertices.len()))))?;
/// }
/// assert_eq!(sizes, [(0, 3)]);
/// # Ok::<(), em_io::Error>(())
/// ```
pub struct BagBatches {
    pages: PageReader,
    heaviest_page: usize,
    next_number: u64,
}

/// Some consecutive bags of a preorder.
pub struct BagBatch {
    bytes: Array<u8>,
    /// Where each page ends.
    ends: Array<usize>,
    is_reversed: bool,
    first_number: u64,
    decoded: DecodedBags,
}

impl Decomposition {
    /// The [`preorder`](Self::preorder), for several threads.
    pub fn preorder_batches(&self) -> Result<BagBatches> {
        Ok(BagBatches {
            pages: self.page_reader(Traversal::Preorder)?,
            heaviest_page: self.page_weight.max(self.largest_bag() as usize + 1),
            next_number: 0,
        })
    }
}

impl BagBatches {
    /// A batch may have this weight even if less is asked for.
    pub fn least_weight(&self) -> usize {
        self.heaviest_page
    }

    /// Puts the next bags in `batch`; false at the end. Their number and their sizes add up to at
    /// most `weight`.
    pub fn fill(&mut self, batch: &mut BagBatch, weight: usize) -> Result<bool> {
        batch.bytes.clear();
        batch.ends.clear();
        batch.is_reversed = self.pages.is_reversed();
        batch.first_number = self.next_number;
        for _ in 0..(weight / self.heaviest_page).max(1) {
            let Some(page) = self.pages.pull()? else { break };
            let (count, bytes) = split_page(page);
            self.next_number += u64::from(count);
            batch.bytes.extend_from_slice(bytes)?;
            batch.ends.push(batch.bytes.len())?;
        }
        Ok(!batch.ends.is_empty())
    }
}

impl BagBatch {
    /// An empty batch. It grows to about four bytes for each unit of weight.
    pub fn new(ctx: &Context) -> Self {
        Self {
            bytes: Array::new(ctx),
            ends: Array::new(ctx),
            is_reversed: false,
            first_number: 0,
            decoded: DecodedBags::new(ctx),
        }
    }

    /// Hands each bag to `visit`, with its position in the preorder.
    #[inline]
    pub fn for_each(&mut self, mut visit: impl FnMut(u64, Bag<'_>) -> Result<()>) -> Result<()> {
        let mut number = self.first_number;
        let mut start = 0;
        for &end in &self.ends {
            self.decoded.decode(&self.bytes[start..end])?;
            start = end;
            let count = self.decoded.len();
            for step in 0..count {
                let index = if self.is_reversed { count - 1 - step } else { step };
                self.decoded.get(index).map_or(Ok(()), |bag| visit(number, bag))?;
                number += 1;
            }
        }
        Ok(())
    }
}
