//! Text in a buffer of fixed size, which any thread can print while another is written out.

use em_io::{Array, Context, Result};

use super::printer::eight_digits;

/// A number is copied as a whole word, which may reach beyond its last digit.
const OVERSHOOT: usize = size_of::<u64>();

pub(crate) struct Page {
    bytes: Array<u8>,
    len: usize,
}

impl Page {
    /// A page for up to `capacity` bytes of text.
    pub(crate) fn new(ctx: &Context, capacity: usize) -> Result<Self> {
        Ok(Self { bytes: Array::zeroed(ctx, capacity + OVERSHOOT)?, len: 0 })
    }

    pub(crate) fn clear(&mut self) {
        self.len = 0;
    }

    /// Appends what `print` prints, which must fit.
    #[inline(always)]
    pub(crate) fn append(&mut self, print: impl FnOnce(&mut Pen<'_>)) {
        let mut pen = Pen { bytes: &mut self.bytes, len: self.len };
        print(&mut pen);
        self.len = pen.len;
    }

    pub(crate) fn text(&self) -> &[u8] {
        &self.bytes[..self.len]
    }
}

/// The end of a page's text. Unlike the page, it can be kept in registers.
pub(crate) struct Pen<'a> {
    bytes: &'a mut [u8],
    len: usize,
}

impl Pen<'_> {
    #[inline(always)]
    pub(crate) fn text(&mut self, text: &[u8]) {
        self.bytes[self.len..][..text.len()].copy_from_slice(text);
        self.len += text.len();
    }

    #[inline(always)]
    pub(crate) fn number(&mut self, number: u64) {
        if !(1..100_000_000).contains(&number) {
            return self.text(itoa::Buffer::new().format(number).as_bytes());
        }
        let digits = eight_digits(number);
        let zeros = digits.trailing_zeros() / 8;
        self.text(&((digits | 0x3030_3030_3030_3030) >> (8 * zeros)).to_le_bytes());
        self.len -= zeros as usize;
    }
}
