//! The stored index: a header, the tables, and a checksum for each page of those.
//!
//! The tables are written as they are in memory, so opening a file maps it and parses nothing but
//! the header. The header's checksum is the seed of the pages', so that a page of another index is
//! unlikely to pass.

use std::{
    fs::File,
    io::{self, Write},
    path::Path,
    sync::Arc,
};

use em_io::{Context, Record};

use crate::{
    Error, Oracle, Result,
    distance::{
        index::{DistanceIndex, Lengths, Metric, with_lengths},
        labels::Labels,
        layout::Layout,
        length::Length,
        shortcuts::{BothWays, Shortcuts},
        tree::Tree,
    },
    header::{ALIGNMENT, Header, TABLES, flag},
    mapping::{Mapping, PageWriter},
    members::Members,
    name_tables::NameTables,
    tables::Table,
};

fn expect_little_endian() -> io::Result<()> {
    match cfg!(target_endian = "little") {
        true => Ok(()),
        false => Err(io::Error::other("a stored index needs a little-endian processor")),
    }
}

/// A table, whatever its items are.
trait Stored {
    fn items(&self) -> u64;
    fn for_each_bytes(&self, visit: &mut dyn FnMut(&[u8]) -> Result<()>) -> Result<()>;
}

impl<T: Record> Stored for Table<T> {
    fn items(&self) -> u64 {
        self.len() as u64
    }

    fn for_each_bytes(&self, visit: &mut dyn FnMut(&[u8]) -> Result<()>) -> Result<()> {
        self.for_each_part(|items| visit(bytemuck::cast_slice(items)))
    }
}

/// Hands out the tables of a mapped file in their order.
struct Tables {
    file: Arc<Mapping>,
    header: Header,
    taken: usize,
}

impl Tables {
    fn next<T>(&mut self) -> Table<T> {
        let (offset, len) = (self.header.offsets()[self.taken], self.header.lens[self.taken]);
        self.taken += 1;
        Table::Mapped { file: self.file.clone(), offset: offset as usize, len: len as usize }
    }

    fn lengths<L: Length>(&mut self) -> Lengths<L> {
        let weights = self.next();
        let [of_shortcuts, lengths] = [(); 2].map(|()| BothWays([self.next(), self.next()]));
        let exits = BothWays([self.next(), self.next()]);
        let labels = self.header.has(flag::LABELS).then_some(Labels { lengths, exits });
        Lengths { shortcuts: Shortcuts { weights, lengths: of_shortcuts }, labels }
    }

    fn distance_index(&mut self) -> DistanceIndex {
        let tree = Tree {
            nodes: self.next(),
            depths: self.next(),
            lowers: self.next(),
            slot_of: self.next(),
            vertex_of: self.next(),
        };
        let (edges, loops, bases) = (self.next(), self.next(), self.next());
        let layout = Layout { entries: self.next(), minima: self.next() };
        let is_wide = self.header.has(flag::WIDE);
        let metric =
            if is_wide { Metric::Wide(self.lengths()) } else { Metric::Narrow(self.lengths()) };
        let layout = self.header.has(flag::LABELS).then_some(layout);
        DistanceIndex {
            tree,
            edges,
            loops,
            bases,
            layout,
            has_negative: self.header.has(flag::NEGATIVE),
            metric,
        }
    }
}

impl Oracle {
    /// In the file's order. `None` is an empty one, and so are those after the last.
    fn tables(&self) -> Vec<Option<&dyn Stored>> {
        let (names, members) = (&self.names, &self.members);
        let of_bits: [&dyn Stored; _] =
            [&self.heads, &self.nodes, &self.tails, &self.sets, &self.distances];
        let of_vertices: [&dyn Stored; _] =
            [&names.starts, &names.text, &names.buckets, &members.starts, &members.vertices];
        let mut all = Vec::from_iter(of_bits.into_iter().chain(of_vertices).map(Some));
        let Some(DistanceIndex { tree, edges, loops, bases, layout, metric, .. }) =
            self.distance_index.as_deref()
        else {
            return all;
        };
        let of_tree: [&dyn Stored; _] = [
            &tree.nodes,
            &tree.depths,
            &tree.lowers,
            &tree.slot_of,
            &tree.vertex_of,
            edges,
            loops,
            bases,
        ];
        all.extend(of_tree.map(Some));
        all.push(layout.as_ref().map(|layout| &layout.entries as _));
        all.push(layout.as_ref().map(|layout| &layout.minima as _));
        with_lengths!(metric, Lengths { shortcuts, labels } => {
            all.push(Some(&shortcuts.weights));
            all.extend(shortcuts.lengths.0.iter().map(|table| Some(table as _)));
            if let Some(Labels { lengths, exits }) = labels {
                all.extend(lengths.0.iter().map(|table| Some(table as _)));
                all.extend(exits.0.iter().map(|table| Some(table as _)));
            }
        });
        all
    }

    fn header(&self) -> Header {
        let mut lens = [0; TABLES];
        lens.iter_mut()
            .zip(self.tables())
            .for_each(|(len, table)| *len = table.map_or(0, Stored::items));
        let index = self.distance_index.as_deref();
        let flags = [
            (flag::DISTANCES, self.has_distances),
            (flag::SHORTCUTS, index.is_some()),
            (flag::LABELS, index.is_some_and(|index| index.layout.is_some())),
            (flag::WIDE, index.is_some_and(|index| matches!(index.metric, Metric::Wide(_)))),
            (flag::NEGATIVE, index.is_some_and(|index| index.has_negative)),
            (flag::UNDIRECTED, !self.is_directed),
        ];
        let flags = flags.into_iter().map(|(flag, is_set)| flag * u32::from(is_set)).sum();
        Header::new([self.vertex_count, self.slot_count], flags, self.decimals, lens)
    }

    /// The size of the stored index, which is about its size in memory too.
    pub fn bytes(&self) -> u64 {
        self.header().file_bytes()
    }

    /// Stores the index in one pass. `target` needs no buffering.
    pub fn write(&self, target: impl Write) -> Result<()> {
        expect_little_endian()?;
        let header = self.header();
        let mut pages = PageWriter::new(&self.ctx, target, header.checksum)?;
        pages.write(bytemuck::bytes_of(&header))?;
        for table in self.tables().into_iter().flatten() {
            table.for_each_bytes(&mut |bytes| pages.write(bytes))?;
            pages.pad_to(ALIGNMENT as usize)?;
        }
        pages.finish()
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
        let file = Mapping::new(
            ctx,
            &file,
            header.offsets()[TABLES] as usize,
            header.checksum,
            ctx.available() / 2,
        )?;
        let tables = &mut Tables { file: Arc::new(file), header, taken: 0 };
        let oracle = Self {
            ctx: ctx.clone(),
            vertex_count: header.vertex_count,
            slot_count: header.slot_count,
            has_tails: header.lens[2] > 0,
            has_distances: header.has(flag::DISTANCES),
            is_directed: !header.has(flag::UNDIRECTED),
            decimals: header.decimals,
            heads: tables.next(),
            nodes: tables.next(),
            tails: tables.next(),
            sets: tables.next(),
            distances: tables.next(),
            names: NameTables {
                starts: tables.next(),
                text: tables.next(),
                buckets: tables.next(),
            },
            members: Members { starts: tables.next(), vertices: tables.next() },
            distance_index: header.has(flag::SHORTCUTS).then(|| Box::new(tables.distance_index())),
        };
        let is_consistent = match &oracle.distance_index {
            Some(index) => {
                oracle.slot_count == oracle.vertex_count && index.has_sizes_for(oracle.vertex_count)
            }
            None => {
                oracle.heads.len() == oracle.vertex_count as usize
                    && oracle.slot_count <= oracle.vertex_count
            }
        };
        if is_consistent { Ok(oracle) } else { Err(Error::inconsistent()) }
    }
}
