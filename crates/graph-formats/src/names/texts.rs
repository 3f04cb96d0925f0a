//! Numbering names of any text, in O(sort(N)) I/Os.
//!
//! Recent names are kept in a hash table, and stand for themselves as *mentions*. When the table is
//! full it is written out as a sorted run. Merging the runs gives each mention its vertex.

use em_graph::{NO_VERTEX, Vertex};
use em_io::{Array, Context, Source, Stream, StreamWriter, VarStream, VarWriter};
use em_sort::{Scatter, VarSorted, compose};

use super::{Interner, List, Names, compare, decode_text, edges::paired};
use crate::{Format, GraphFile, Result};

/// Stands for a name until all are known. A name gets a new one whenever it has been forgotten.
pub(crate) type Mention = u32;

/// So many names are looked up together, so that their cache misses overlap.
const BATCH: usize = 64;
/// Longer ones do not wait, so that a batch takes a constant space.
const SHORT_NAME: usize = 128;

/// Names that have yet to be looked up.
#[derive(Default)]
struct Batch {
    text: Vec<u8>,
    waiting: Vec<Waiting>,
}

struct Waiting {
    len: usize,
    hash: u32,
    is_listed: bool,
}

/// A set of names, and a sequence of some of them.
pub(crate) struct Texts {
    ctx: Context,
    batch: Batch,
    recent: Interner,
    share: usize,
    /// Each record is a name that has left `recent`, and then its mention.
    runs: Vec<VarStream<u8>>,
    forgotten: u64,
    longest: usize,
    sequence: StreamWriter<Mention>,
}

impl Texts {
    pub(crate) fn new(ctx: &Context) -> Result<Self> {
        Self::with_share(ctx, ctx.share(2))
    }

    /// The table takes up to `share` bytes, and sorting it a third of that again.
    pub(crate) fn with_share(ctx: &Context, share: usize) -> Result<Self> {
        Ok(Self {
            ctx: ctx.clone(),
            batch: Batch::default(),
            recent: Interner::new(ctx),
            share,
            runs: Vec::new(),
            forgotten: 0,
            longest: 0,
            sequence: StreamWriter::new(ctx)?,
        })
    }

    /// Adds a name to the set.
    pub(crate) fn mention(&mut self, name: &[u8]) -> Result<Mention> {
        let name = decode_text(name);
        self.look_up(name.as_bytes(), Interner::hash(name.as_bytes()))
    }

    /// Appends to the sequence. It must not be mixed with [`push`](Self::push).
    pub(crate) fn push_mentions(&mut self, mentions: &[Mention]) -> Result<()> {
        Ok(self.sequence.extend_from_slice(mentions)?)
    }

    /// A faster [`mention`](Self::mention).
    pub(crate) fn mention_later(&mut self, name: &[u8]) -> Result<()> {
        self.enqueue(name, false)
    }

    /// Adds a name to the set and to the sequence.
    #[inline]
    pub(crate) fn push(&mut self, name: &[u8]) -> Result<()> {
        self.enqueue(name, true)
    }

    #[inline]
    fn enqueue(&mut self, name: &[u8], is_listed: bool) -> Result<()> {
        let decoded;
        let mut name = name;
        if !name.is_ascii() {
            decoded = decode_text(name);
            name = decoded.as_bytes();
        }
        let hash = Interner::hash(name);
        if name.len() > SHORT_NAME {
            self.look_up_batch()?;
            return self.settle(name, hash, is_listed);
        }
        self.recent.prefetch_hash(hash);
        self.batch.text.extend_from_slice(name);
        self.batch.waiting.push(Waiting { len: name.len(), hash, is_listed });
        if self.batch.waiting.len() == BATCH { self.look_up_batch() } else { Ok(()) }
    }

    fn look_up_batch(&mut self) -> Result<()> {
        let mut batch = std::mem::take(&mut self.batch);
        self.recent.prefetch_names::<BATCH>(batch.waiting.iter().map(|waiting| waiting.hash));
        let mut text = &batch.text[..];
        for Waiting { len, hash, is_listed } in batch.waiting.drain(..) {
            self.settle(text.split_off(..len).unwrap_or_default(), hash, is_listed)?;
        }
        batch.text.clear();
        self.batch = batch;
        Ok(())
    }

    #[inline(always)]
    fn settle(&mut self, name: &[u8], hash: u32, is_listed: bool) -> Result<()> {
        let mention = self.look_up(name, hash)?;
        if is_listed {
            self.sequence.push(mention)?;
        }
        Ok(())
    }

    #[inline(always)]
    fn look_up(&mut self, name: &[u8], hash: u32) -> Result<Mention> {
        if self.recent.bytes() > self.share {
            self.forget()?;
        }
        let mention = self.forgotten + u64::from(self.recent.intern_hashed(name, hash)?);
        if mention >= NO_VERTEX.into() {
            let cause = "names are mentioned 2^32 times: more memory would have them repeat";
            return Err(em_io::Error::InvalidInput(cause.into()).into());
        }
        Ok(mention as Mention)
    }

    #[cold]
    fn forget(&mut self) -> Result<()> {
        let mut run = VarWriter::with_share(&self.ctx, 0)?;
        self.recent.for_each_sorted(|name, number| {
            let mention = self.forgotten as Mention + number;
            self.longest = self.longest.max(name.len() + size_of::<Mention>());
            run.push_parts(name, &mention.to_le_bytes())
        })?;
        self.runs.push(run.finish()?);
        self.forgotten += u64::from(self.recent.len());
        self.recent.clear();
        Ok(())
    }

    /// The set, and the sequence as its vertices.
    pub(crate) fn finish(mut self) -> Result<(Names, Stream<Vertex>)> {
        self.look_up_batch()?;
        if !self.runs.is_empty() {
            self.forget()?;
            return self.merge();
        }
        let Self { ctx, recent, sequence, .. } = self;
        let mut list = ListWriter::new(&ctx)?;
        let mut vertex_of = Array::filled(&ctx, recent.len() as usize, 0)?;
        recent.for_each_sorted(|name, mention| {
            vertex_of[mention as usize] = list.push(name)?;
            Ok(())
        })?;
        drop(recent);
        let sequence = sequence.finish()?.into_reader()?;
        Ok((list.finish()?, sequence.map(|mention| vertex_of[mention as usize]).store(&ctx)?))
    }

    fn merge(self) -> Result<(Names, Stream<Vertex>)> {
        let Self { ctx, recent, runs, forgotten, longest, sequence, .. } = self;
        drop(recent);
        let ctx = &ctx;
        let sequence = sequence.finish()?;
        // The mention at a record's end only breaks ties.
        let mut sorted = VarSorted::merge(ctx, ctx.share(2), runs, longest, compare)?;
        let mut list = ListWriter::new(ctx)?;
        let set = |entry: &mut Vertex, vertex: Vertex| *entry = vertex;
        let mut vertex_of = Scatter::new(ctx, ctx.share(2), forgotten as u32, 0, set)?;
        let mut previous = Array::new(ctx);
        let mut vertex = NO_VERTEX;
        while let Some((name, mention)) = sorted.pull()?.and_then(<[u8]>::split_last_chunk) {
            if vertex == NO_VERTEX || name != &previous[..] {
                vertex = list.push(name)?;
                previous.clear();
                previous.extend_from_slice(name)?;
            }
            vertex_of.push(Mention::from_le_bytes(*mention), vertex)?;
        }
        drop((sorted, previous));
        let names = list.finish()?;
        Ok((names, compose(ctx, sequence, &vertex_of.finish()?, NO_VERTEX)?))
    }

    /// The graph whose edges are the sequence's pairs.
    pub(crate) fn into_file(self, format: Format) -> Result<GraphFile> {
        let ctx = &self.ctx.clone();
        let (names, ends) = self.finish()?;
        let graph = paired(ctx, ends, names.count)?;
        Ok(GraphFile { names, ..GraphFile::numbered(graph, format) })
    }
}

/// Takes different names in order.
struct ListWriter {
    list: VarWriter<u8>,
    are_numbered: bool,
    resemble_comments: bool,
}

impl ListWriter {
    fn new(ctx: &Context) -> Result<Self> {
        Ok(Self { list: VarWriter::new(ctx)?, are_numbered: true, resemble_comments: false })
    }

    #[inline]
    fn push(&mut self, name: &[u8]) -> em_io::Result<Vertex> {
        self.list.push(name)?;
        let number = self.list.len();
        self.are_numbered =
            self.are_numbered && name == itoa::Buffer::new().format(number).as_bytes();
        self.resemble_comments |= matches!(name, [b'#' | b'%', ..]);
        Ok(number as Vertex - 1)
    }

    fn finish(self) -> Result<Names> {
        let count = self.list.len() as u32;
        if self.are_numbered {
            return Ok(Names::numbered(count));
        }
        let list = List::Texts(self.list.finish()?);
        Ok(Names { count, list, resemble_comments: self.resemble_comments })
    }
}
