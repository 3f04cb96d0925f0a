//! Bags in a few bytes each.
//!
//! A bag in postorder shares most of its vertices with the one before it. So it is stored as its
//! number of children, its size, one bit for each vertex of the previous bag, and the new vertices.
//! A bag that must be readable by itself has no bits. Which vertices stay is hard to predict, so the
//! loops over them do not branch on it.

use em_graph::Vertex;
use em_io::{Array, Context, Result};

use crate::Bag;

/// Set in each byte of a number but its last, as in LEB128.
const MORE: u8 = 0x80;
const VERTEX_BYTES: usize = size_of::<Vertex>();

/// What follows a bag's header, which has this in its lowest bits.
#[derive(Clone, Copy)]
pub(crate) enum Body {
    Vertices,
    BitsAndNewVertices,
    /// Nothing: the bag has the vertices from 0 on.
    FirstVertices,
}

const BODY_BITS: u32 = 2;

/// Seven bits to a byte, the lowest first.
#[inline(always)]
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

/// Appends what comes before a bag's bits and new vertices.
#[inline(always)]
pub(crate) fn encode_header(
    bytes: &mut Array<u8>,
    children: u32,
    size: usize,
    body: Body,
) -> Result<()> {
    put_number(bytes, u64::from(children) << BODY_BITS | body as u64)?;
    put_number(bytes, size as u64)
}

/// Appends a bag. Both `previous` and `bag` are ascending, and an empty `previous` always does.
#[inline]
pub(crate) fn encode(
    bytes: &mut Array<u8>,
    children: u32,
    previous: &[Vertex],
    bag: &[Vertex],
) -> Result<()> {
    debug_assert!(previous.is_sorted() && bag.is_sorted());
    let body = if previous.is_empty() { Body::Vertices } else { Body::BitsAndNewVertices };
    encode_header(bytes, children, bag.len(), body)?;
    let start = bytes.len();
    let mask_len = previous.len().div_ceil(8);
    bytes.resize(start + mask_len + size_of_val(bag), 0)?;
    let (mask, new) = bytes[start..].split_at_mut(mask_len);
    let new = new.as_chunks_mut::<VERTEX_BYTES>().0;
    let mut old_index = 0;
    let mut index = 0;
    let mut new_count = 0;
    while let (Some(&old), Some(&vertex)) = (previous.get(old_index), bag.get(index)) {
        mask[old_index / 8] |= u8::from(old == vertex) << (old_index % 8);
        new[new_count] = vertex.to_ne_bytes();
        new_count += usize::from(vertex < old);
        old_index += usize::from(old <= vertex);
        index += usize::from(vertex <= old);
    }
    for vertex in &bag[index..] {
        new[new_count] = vertex.to_ne_bytes();
        new_count += 1;
    }
    bytes.truncate(start + mask_len + new_count * VERTEX_BYTES);
    Ok(())
}

#[derive(Clone, Copy)]
struct Header {
    children: u32,
    /// Where the bag's vertices start, and how many they are.
    start: usize,
    size: u32,
}

/// Consecutive bags, decoded.
pub(crate) struct DecodedBags {
    headers: Array<Header>,
    /// The bags' vertices, and after them whatever earlier bags have left.
    vertices: Array<Vertex>,
}

impl DecodedBags {
    pub(crate) fn new(ctx: &Context) -> Self {
        Self { headers: Array::new(ctx), vertices: Array::new(ctx) }
    }

    #[inline(always)]
    pub(crate) fn len(&self) -> usize {
        self.headers.len()
    }

    #[inline(always)]
    pub(crate) fn get(&self, index: usize) -> Option<Bag<'_>> {
        let &Header { children, start, size } = self.headers.get(index)?;
        Some(Bag { children, vertices: &self.vertices[start..][..size as usize] })
    }

    /// Replaces the bags by those of `bytes`, whose first has no bits.
    pub(crate) fn decode(&mut self, mut bytes: &[u8]) -> Result<()> {
        self.headers.clear();
        let mut previous = 0..0;
        while !bytes.is_empty() {
            let header = take_number(&mut bytes);
            let size = take_number(&mut bytes) as usize;
            let start = previous.end;
            // A vertex that does not stay is written too, one place beyond those that do.
            if self.vertices.len() <= start + size {
                self.vertices.resize(start + size + 1, 0)?;
            }
            let (earlier, bag) = self.vertices.split_at_mut(start);
            let is = |body: Body| header % (1 << BODY_BITS) == body as u64;
            if is(Body::FirstVertices) {
                bag.iter_mut().zip(0..size as Vertex).for_each(|(slot, vertex)| *slot = vertex);
            }
            let old = if is(Body::BitsAndNewVertices) { &earlier[previous] } else { &[] };
            let mask = bytes.split_off(..old.len().div_ceil(8)).unwrap_or_default();
            let mut kept = 0;
            for (index, &vertex) in old.iter().enumerate() {
                bag[kept] = vertex;
                kept += usize::from(mask[index / 8] >> (index % 8) & 1);
            }
            let new = bytes.split_off(..(size - kept) * VERTEX_BYTES).unwrap_or_default();
            merge_from_top(bag, kept, new.as_chunks().0);
            self.headers.push(Header {
                children: (header >> BODY_BITS) as u32,
                start,
                size: size as u32,
            })?;
            previous = start..start + size;
        }
        Ok(())
    }
}

/// Merges the ascending `new` with the first `kept` vertices of `bag`.
#[inline(always)]
fn merge_from_top(bag: &mut [Vertex], mut kept: usize, new: &[[u8; VERTEX_BYTES]]) {
    for (index, &word) in new.iter().enumerate().rev() {
        let vertex = Vertex::from_ne_bytes(word);
        while kept > 0 && bag[kept - 1] > vertex {
            bag[kept + index] = bag[kept - 1];
            kept -= 1;
        }
        bag[kept + index] = vertex;
    }
}
