//! The header of a stored index, and where it puts the tables.

use std::{fs::File, io::Read};

use bytemuck::{Pod, Zeroable};

use crate::{
    Error, Result,
    distance::{
        arcs::Loop,
        layout::{EXITS, Entry},
        tree::TreeNode,
    },
    mapping::PAGE,
    records::{Head, Node},
};

const MAGIC: [u8; 8] = *b"\x89BPREACH";
const VERSION: u32 = 2;
/// Version 1 has only the first eight, and a header of 128 bytes.
pub(crate) const TABLES: usize = 27;
const VERSION_1_BYTES: usize = 128;
/// Each table starts at a multiple of this, a cache line, so that no [`Head`] lies in two.
pub(crate) const ALIGNMENT: u64 = 64;

/// The bits of the header's `flags`.
pub(crate) mod flag {
    pub(crate) const DISTANCES: u32 = 1;
    pub(crate) const SHORTCUTS: u32 = 2;
    pub(crate) const LABELS: u32 = 4;
    pub(crate) const WIDE: u32 = 8;
    pub(crate) const NEGATIVE: u32 = 16;
    pub(crate) const UNDIRECTED: u32 = 32;
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Header {
    magic: [u8; 8],
    version: u32,
    /// Of the header, with 0 in this place.
    pub(crate) checksum: u32,
    pub(crate) vertex_count: u32,
    pub(crate) slot_count: u32,
    flags: u32,
    pub(crate) decimals: u32,
    /// The number of items in each table.
    pub(crate) lens: [u64; TABLES],
    reserved: [u64; 1],
}

impl Header {
    pub(crate) fn new(counts: [u32; 2], flags: u32, decimals: u32, lens: [u64; TABLES]) -> Self {
        let [vertex_count, slot_count] = counts;
        let header = Self {
            magic: MAGIC,
            version: VERSION,
            vertex_count,
            slot_count,
            flags,
            decimals,
            lens,
            ..Self::zeroed()
        };
        Self { checksum: header.expected_checksum(), ..header }
    }

    pub(crate) fn has(&self, flag: u32) -> bool {
        self.flags & flag != 0
    }

    fn bytes(&self) -> usize {
        if self.version == 1 { VERSION_1_BYTES } else { size_of::<Self>() }
    }

    fn expected_checksum(self) -> u32 {
        crc32fast::hash(&bytemuck::bytes_of(&Self { checksum: 0, ..self })[..self.bytes()])
    }

    /// Of each table, in the order of `docs/reachability.md`.
    fn item_bytes(&self) -> impl Iterator<Item = usize> {
        let length = if self.has(flag::WIDE) { 8 } else { 4 };
        let of_bits = [size_of::<Head>(), size_of::<Node>(), 8, 8, 8];
        let of_vertices = [8, 1, 4, 4, 4];
        let of_tree =
            [size_of::<TreeNode>(), 4, 4, 4, 4, 4, size_of::<Loop>(), 4, size_of::<Entry>(), 2];
        let of_lengths = [2, 1, 1, 1, 1, EXITS, EXITS].map(|lengths| lengths * length);
        of_bits.into_iter().chain(of_vertices).chain(of_tree).chain(of_lengths)
    }

    /// Where each table starts, and then where the checksums do. Nonsense saturates.
    pub(crate) fn offsets(&self) -> [u64; TABLES + 1] {
        let mut offsets = [self.bytes() as u64; TABLES + 1];
        for (table, (len, item)) in self.lens.into_iter().zip(self.item_bytes()).enumerate() {
            let end = offsets[table].saturating_add(len.saturating_mul(item as u64));
            offsets[table + 1] = end.checked_next_multiple_of(ALIGNMENT).unwrap_or(u64::MAX);
        }
        offsets
    }

    pub(crate) fn file_bytes(&self) -> u64 {
        let checked = self.offsets()[TABLES];
        let pages = checked.div_ceil(PAGE as u64);
        checked.saturating_add(pages * size_of::<u32>() as u64)
    }

    pub(crate) fn read(file: &File) -> Result<Self> {
        let mut bytes = Vec::new();
        file.take(size_of::<Self>() as u64).read_to_end(&mut bytes)?;
        let found = bytes.len();
        let padded = |bytes: &[u8]| {
            let mut header = Self::zeroed();
            bytemuck::bytes_of_mut(&mut header)[..bytes.len()].copy_from_slice(bytes);
            header
        };
        let header = padded(&bytes[..found.min(padded(&bytes).bytes())]);
        if header.magic != MAGIC {
            return Err(Error::NotAnIndex);
        }
        if header.version > VERSION {
            return Err(Error::Newer { found: header.version, supported: VERSION });
        }
        if found < header.bytes() {
            return Err(Error::Damaged("it is cut off in its header".into()));
        }
        if header.checksum != header.expected_checksum() {
            return Err(Error::Damaged("its header fails its checksum".into()));
        }
        let found = file.metadata()?.len();
        let expected = header.file_bytes();
        if found != expected {
            let hint = if found < expected { ", so it is truncated" } else { "" };
            return Err(Error::Damaged(format!("it has {found} bytes of {expected}{hint}")));
        }
        Ok(header)
    }
}
