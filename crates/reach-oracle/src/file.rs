//! The stored index: a header, the tables, and a checksum for each page of those.
//!
//! The tables are written as they are in memory, so opening a file maps it and parses nothing but
//! the header. The header's checksum is the seed of the pages', so that a page of another index is
//! unlikely to pass.

use std::{
    fs::File,
    io::{self, BufWriter, Read, Write},
    path::Path,
    sync::Arc,
};

use bytemuck::{Pod, Zeroable};
use em_io::Context;

use crate::{
    Error, Oracle, Result,
    mapping::{Mapping, PAGE, checksum},
    members::Members,
    name_tables::NameTables,
    tables::{Head, Node, Table},
};

const MAGIC: [u8; 8] = *b"\x89BPREACH";
/// Version 1 has zeros for the lengths of the last two tables.
const VERSION: u32 = 2;
const TABLES: usize = 10;
/// A bit of the header's `flags`.
const HAS_DISTANCES: u32 = 1;
/// Each table starts at a multiple of this, a cache line, so that no [`Head`] lies in two.
const ALIGNMENT: u64 = 64;
/// Of the tables in their order: heads, nodes, tails, sets, distances, the names' starts, text and
/// buckets, and the members' starts and vertices.
const ITEM_BYTES: [usize; TABLES] = [size_of::<Head>(), size_of::<Node>(), 8, 8, 8, 8, 1, 4, 4, 4];

/// Pages that are written at a time. A tuning choice, between system calls and the buffer's size.
const BUFFERED_PAGES: usize = 64;

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Header {
    magic: [u8; 8],
    version: u32,
    /// Of the header, with 0 in this place.
    checksum: u32,
    vertex_count: u32,
    slot_count: u32,
    flags: u32,
    decimals: u32,
    /// The number of items in each table.
    lens: [u64; TABLES],
    reserved: [u64; 2],
}

impl Header {
    fn expected_checksum(self) -> u32 {
        crc32fast::hash(bytemuck::bytes_of(&Self { checksum: 0, ..self }))
    }

    /// Where each table starts, and then where the checksums do. Nonsense saturates.
    fn offsets(&self) -> [u64; TABLES + 1] {
        let mut offsets = [size_of::<Self>() as u64; TABLES + 1];
        for (table, (len, item)) in self.lens.into_iter().zip(ITEM_BYTES).enumerate() {
            let end = offsets[table].saturating_add(len.saturating_mul(item as u64));
            offsets[table + 1] = end.checked_next_multiple_of(ALIGNMENT).unwrap_or(u64::MAX);
        }
        offsets
    }

    fn file_bytes(&self) -> u64 {
        let checked = self.offsets()[TABLES];
        let pages = checked.div_ceil(PAGE as u64);
        checked.saturating_add(pages * size_of::<u32>() as u64)
    }

    fn read(file: &File) -> Result<Self> {
        let mut bytes = Vec::new();
        file.take(size_of::<Self>() as u64).read_to_end(&mut bytes)?;
        let found = bytes.len();
        bytes.resize(size_of::<Self>(), 0);
        let header: Self = bytemuck::pod_read_unaligned(&bytes);
        if header.magic != MAGIC {
            return Err(Error::NotAnIndex);
        }
        if header.version > VERSION {
            return Err(Error::Newer { found: header.version, supported: VERSION });
        }
        if found < bytes.len() {
            return Err(Error::Damaged("it is cut off in its header".into()));
        }
        if header.checksum != header.expected_checksum() {
            return Err(Error::Damaged("its header fails its checksum".into()));
        }
        if header.lens[0] != header.vertex_count.into() || header.slot_count > header.vertex_count {
            return Err(Error::inconsistent());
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

fn expect_little_endian() -> io::Result<()> {
    match cfg!(target_endian = "little") {
        true => Ok(()),
        false => Err(io::Error::other("a stored index needs a little-endian processor")),
    }
}

/// Writes whole pages, and keeps their checksums for the end.
struct PageWriter<W> {
    target: W,
    /// The unfinished page: shorter than `PAGE` between calls.
    page: Vec<u8>,
    seed: u32,
    checksums: Vec<u32>,
}

impl<W: Write> PageWriter<W> {
    fn write(&mut self, mut bytes: &[u8]) -> io::Result<()> {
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

    fn end_page(&mut self) -> io::Result<()> {
        self.checksums.extend((!self.page.is_empty()).then(|| checksum(self.seed, &self.page)));
        self.target.write_all(&self.page)?;
        self.page.clear();
        Ok(())
    }

    fn table<T: Pod>(&mut self, table: &Table<T>) -> Result<()> {
        for start in (0..table.len()).step_by(PAGE) {
            let items = table.slice(start as u64, PAGE.min(table.len() - start))?;
            self.write(bytemuck::cast_slice(items))?;
        }
        let padding = self.page.len().next_multiple_of(ALIGNMENT as usize) - self.page.len();
        Ok(self.write(&[0; ALIGNMENT as usize][..padding])?)
    }
}

impl Oracle {
    fn header(&self) -> Header {
        let NameTables { starts, text, buckets } = &self.names;
        let lens = [
            self.heads.len(),
            self.nodes.len(),
            self.tails.len(),
            self.sets.len(),
            self.distances.len(),
            starts.len(),
            text.len(),
            buckets.len(),
            self.members.starts.len(),
            self.members.vertices.len(),
        ];
        let header = Header {
            magic: MAGIC,
            version: VERSION,
            vertex_count: self.vertex_count,
            slot_count: self.slot_count,
            flags: if self.has_distances { HAS_DISTANCES } else { 0 },
            decimals: self.decimals,
            lens: lens.map(|len| len as u64),
            ..Header::zeroed()
        };
        Header { checksum: header.expected_checksum(), ..header }
    }

    /// The size of the stored index, which is about its size in memory too.
    pub fn bytes(&self) -> u64 {
        self.header().file_bytes()
    }

    /// Stores the index in one pass. `target` needs no buffering.
    pub fn write(&self, target: impl Write) -> Result<()> {
        expect_little_endian()?;
        let header = self.header();
        let target = BufWriter::with_capacity(BUFFERED_PAGES * PAGE, target);
        let mut pages =
            PageWriter { target, page: Vec::new(), seed: header.checksum, checksums: Vec::new() };
        pages.write(bytemuck::bytes_of(&header))?;
        pages.table(&self.heads)?;
        pages.table(&self.nodes)?;
        pages.table(&self.tails)?;
        pages.table(&self.sets)?;
        pages.table(&self.distances)?;
        pages.table(&self.names.starts)?;
        pages.table(&self.names.text)?;
        pages.table(&self.names.buckets)?;
        pages.table(&self.members.starts)?;
        pages.table(&self.members.vertices)?;
        pages.end_page()?;
        pages.target.write_all(bytemuck::cast_slice(&pages.checksums))?;
        Ok(pages.target.flush()?)
    }

    /// Maps a stored index, and reads only its header. The file may exceed memory: the oracle takes
    /// up to half of the free budget, and lets go of its pages whenever they fill that.
    ///
    /// While it is open, the file may be replaced or removed, but must not be changed in place.
    ///
    /// ```
    /// use em_graph::{Edge, EdgeList};
    /// use reach_oracle::{Digraph, Oracle};
    ///
    /// let ctx = em_io::Config::new().build()?;
    /// let arcs = [(0, 1), (1, 2)].map(Edge::from);
    /// let graph = Digraph::new(EdgeList::from_source(&ctx, 3, em_io::from_iter(arcs))?);
    /// let file = tempfile::NamedTempFile::new()?;
    /// Oracle::new(&ctx, &graph)?.write(&file)?;
    ///
    /// let stored = Oracle::open(&ctx, file.path())?;
    /// assert!(stored.reaches(0, 2)?);
    /// # Ok::<(), reach_oracle::Error>(())
    /// ```
    pub fn open(ctx: &Context, path: impl AsRef<Path>) -> Result<Self> {
        expect_little_endian()?;
        let file = File::open(path)?;
        if !file.metadata()?.is_file() {
            return Err(io::Error::other("an index has to be a regular file").into());
        }
        let header = Header::read(&file)?;
        let offsets = header.offsets();
        let file = Arc::new(Mapping::new(ctx, &file, offsets[TABLES] as usize, header.checksum)?);
        macro_rules! table {
            ($index:literal) => {
                Table::Mapped {
                    file: file.clone(),
                    offset: offsets[$index] as usize,
                    len: header.lens[$index] as usize,
                }
            };
        }
        Ok(Self {
            vertex_count: header.vertex_count,
            slot_count: header.slot_count,
            has_tails: header.lens[2] > 0,
            has_distances: header.flags & HAS_DISTANCES != 0,
            decimals: header.decimals,
            heads: table!(0),
            nodes: table!(1),
            tails: table!(2),
            sets: table!(3),
            distances: table!(4),
            names: NameTables { starts: table!(5), text: table!(6), buckets: table!(7) },
            members: Members { starts: table!(8), vertices: table!(9) },
        })
    }
}
