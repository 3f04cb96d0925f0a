//! Bags in a few bytes each, for the time that they wait on disk.
//!
//! A bag in postorder shares most of its vertices with the one before it. So it is stored as its
//! number of children, its number of new vertices, one bit for each vertex of the previous bag, and
//! the new vertices. A bag that must be readable by itself has no bits.

use em_graph::Vertex;
use em_io::{Array, Context, Result};

/// Set in each byte of a number but its last, as in LEB128.
const MORE: u8 = 0x80;

/// Seven bits to a byte, the lowest first.
fn put_number(bytes: &mut Array<u8>, mut number: u64) -> Result<()> {
    while number >= u64::from(MORE) {
        bytes.push(number as u8 | MORE)?;
        number >>= 7;
    }
    bytes.push(number as u8)
}

#[inline(always)]
fn take_number(bytes: &mut &[u8]) -> u64 {
    let mut number = 0;
    let mut shift = 0;
    while let Some(&byte) = bytes.split_off_first() {
        number |= u64::from(byte & !MORE) << shift;
        shift += 7;
        if byte < MORE {
            break;
        }
    }
    number
}

/// Appends a bag. Both `previous` and `bag` are ascending, and an empty `previous` always does.
#[inline]
pub(super) fn encode(
    bytes: &mut Array<u8>,
    children: u32,
    previous: &[Vertex],
    bag: &[Vertex],
) -> Result<()> {
    debug_assert!(previous.is_sorted() && bag.is_sorted());
    put_number(bytes, u64::from(children) << 1 | u64::from(!previous.is_empty()))?;
    let mask_start = bytes.len();
    bytes.resize(mask_start + previous.len().div_ceil(8), 0)?;
    // The count of new vertices is not known yet, and nearly always takes one byte.
    let count_at = bytes.len();
    bytes.push(0)?;
    let mut index = 0;
    for &vertex in bag {
        while previous.get(index).is_some_and(|&old| old < vertex) {
            index += 1;
        }
        if previous.get(index) == Some(&vertex) {
            bytes[mask_start + index / 8] |= 1 << (index % 8);
        } else {
            bytes.extend_from_slice(&vertex.to_le_bytes())?;
        }
    }
    let new = (bytes.len() - count_at - 1) / size_of::<Vertex>();
    if new < usize::from(MORE) {
        bytes[count_at] = new as u8;
        return Ok(());
    }
    let vertices = Array::from_slice(bytes.context(), &bytes[count_at + 1..])?;
    bytes.truncate(count_at);
    put_number(bytes, new as u64)?;
    bytes.extend_from_slice(&vertices)
}

/// Reads bags one after the other.
pub(super) struct Decoder {
    bag: Array<Vertex>,
    previous: Array<Vertex>,
}

impl Decoder {
    pub(super) fn new(ctx: &Context) -> Self {
        Self { bag: Array::new(ctx), previous: Array::new(ctx) }
    }

    /// The bag that was read last, in ascending order.
    pub(super) fn bag(&self) -> &[Vertex] {
        &self.bag
    }

    /// Takes one bag off `bytes`, and returns its number of children.
    #[inline]
    pub(super) fn advance(&mut self, bytes: &mut &[u8]) -> Result<u32> {
        std::mem::swap(&mut self.bag, &mut self.previous);
        let header = take_number(bytes);
        let mask_len = if header & 1 == 1 { self.previous.len().div_ceil(8) } else { 0 };
        let mask = bytes.split_off(..mask_len).unwrap_or_default();
        let new_len = take_number(bytes) as usize * size_of::<Vertex>();
        let new = bytes.split_off(..new_len).unwrap_or_default().as_chunks().0;
        self.bag.clear();
        for (&bits, group) in mask.iter().zip(self.previous.chunks(8)) {
            let mut bits = bits;
            while bits != 0 {
                self.bag.push(group[bits.trailing_zeros() as usize])?;
                bits &= bits - 1;
            }
        }
        // Merges the new vertices in, from the top.
        let mut kept = self.bag.len();
        self.bag.resize(kept + new.len(), 0)?;
        for (index, &word) in new.iter().enumerate().rev() {
            let vertex = Vertex::from_le_bytes(word);
            while kept > 0 && self.bag[kept - 1] > vertex {
                self.bag[kept + index] = self.bag[kept - 1];
                kept -= 1;
            }
            self.bag[kept + index] = vertex;
        }
        Ok((header >> 1) as u32)
    }
}
