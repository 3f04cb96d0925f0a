//! From edges between names to edges between numbers, in O(sort(N)) I/Os.

use std::ops::Range;

use em_graph::{Edge, EdgeList, NO_VERTEX};
use em_io::{Array, Context, Source, Stream, StreamWriter, VarStream, VarWriter, from_fn};
use em_sort::{Scatter, VarSorter, compose};

use super::{Interner, Names, compare, decode_text};
use crate::{
    Format, GraphFile, Result,
    weights::{Decimal, WeightsWriter},
};

/// Stands for a name until all are known. A name gets a new one whenever it has been forgotten.
pub(crate) type Mention = u32;

/// So many names are looked up together.
const BATCH: usize = 32;
/// Longer ones do not wait, so that a batch takes a constant space.
const SHORT_NAME: usize = 128;

/// Edges whose names have yet to be looked up.
#[derive(Default)]
struct Batch {
    text: Vec<u8>,
    names: Vec<Range<usize>>,
    weights: Vec<Option<Decimal>>,
}

/// The edges of a file whose vertices have names of any kind.
pub(crate) struct NamedEdges {
    ctx: Context,
    batch: Batch,
    recent: Interner,
    share: usize,
    /// The names of the mentions that have left `recent`.
    forgotten: VarWriter<u8>,
    ends: StreamWriter<Mention>,
    /// From the first edge that has a weight.
    weights: Option<WeightsWriter>,
}

impl NamedEdges {
    pub(crate) fn new(ctx: &Context) -> Result<Self> {
        Ok(Self {
            ctx: ctx.clone(),
            batch: Batch::default(),
            recent: Interner::new(ctx),
            share: ctx.share(2),
            forgotten: VarWriter::new(ctx)?,
            ends: StreamWriter::new(ctx)?,
            weights: None,
        })
    }

    /// Makes `name` a vertex.
    pub(crate) fn mention(&mut self, name: &[u8]) -> Result<Mention> {
        if self.recent.bytes() > self.share {
            self.forget()?;
        }
        let recent = match name.is_ascii() {
            true => self.recent.intern(name)?,
            false => self.recent.intern(decode_text(name).as_bytes())?,
        };
        let mention = Mention::try_from(self.forgotten.len() + u64::from(recent)).ok();
        let too_many = "names are mentioned 2^32 times: more memory would have them repeat";
        let too_many = || em_io::Error::InvalidInput(too_many.into());
        Ok(mention.filter(|&mention| mention < NO_VERTEX).ok_or_else(too_many)?)
    }

    fn forget(&mut self) -> Result<()> {
        for number in 0..self.recent.len() {
            self.forgotten.push(self.recent.name(number))?;
        }
        self.recent.clear();
        Ok(())
    }

    /// Like mentioning both names and then [`push`](Self::push), which it must not be mixed with.
    pub(crate) fn push_named(&mut self, names: [&[u8]; 2], weight: Option<Decimal>) -> Result<()> {
        if names.iter().any(|name| name.len() > SHORT_NAME) {
            self.push_batch()?;
            let ends = [self.mention(names[0])?, self.mention(names[1])?];
            return self.push(ends, weight);
        }
        let Batch { text, names: places, weights } = &mut self.batch;
        for name in names {
            places.push(text.len()..text.len() + name.len());
            text.extend_from_slice(name);
        }
        weights.push(weight);
        if places.len() == BATCH { self.push_batch() } else { Ok(()) }
    }

    fn push_batch(&mut self) -> Result<()> {
        let mut batch = std::mem::take(&mut self.batch);
        let names: [&[u8]; BATCH] = std::array::from_fn(|at| {
            batch.names.get(at).map_or(&[][..], |place| &batch.text[place.clone()])
        });
        self.recent.prefetch(names);
        for (names, weight) in names.chunks(2).zip(batch.weights.drain(..)) {
            let ends = [self.mention(names[0])?, self.mention(names[1])?];
            self.push(ends, weight)?;
        }
        batch.text.clear();
        batch.names.clear();
        self.batch = batch;
        Ok(())
    }

    /// Where some edges have a weight, the others weigh 1.
    pub(crate) fn push(&mut self, ends: [Mention; 2], weight: Option<Decimal>) -> Result<()> {
        if weight.is_some() && self.weights.is_none() {
            let weights = self.weights.insert(WeightsWriter::new(&self.ctx)?);
            (0..self.ends.len() / 2).try_for_each(|_| weights.push(Decimal::ONE))?;
        }
        if let Some(weights) = &mut self.weights {
            weights.push(weight.unwrap_or(Decimal::ONE))?;
        }
        Ok(self.ends.extend_from_slice(&ends)?)
    }

    pub(crate) fn finish(mut self, format: Format, directed: bool) -> Result<GraphFile> {
        self.push_batch()?;
        self.forget()?;
        let Self { ctx, recent, forgotten, ends, weights, .. } = self;
        drop(recent);
        let (ctx, ends) = (&ctx, ends.finish()?);
        let edge_weights = weights.map(|weights| weights.finish(ctx)).transpose()?;
        let (names, vertex_of) = number(ctx, forgotten.finish()?)?;
        let mut ends = compose(ctx, ends, &vertex_of, NO_VERTEX)?.into_reader()?;
        let edges = from_fn(|| Ok(ends.pull()?.zip(ends.pull()?).map(Edge::from)));
        let graph = EdgeList::from_source(ctx, names.count, edges)?;
        Ok(GraphFile { names, directed, edge_weights, ..GraphFile::numbered(graph, format) })
    }
}

/// The distinct names, and each mention's vertex.
fn number(ctx: &Context, mentions: VarStream<u8>) -> Result<(Names, Stream<u32>)> {
    fn split(record: &[u8]) -> (&[u8], Mention) {
        let (name, mention) = record.split_last_chunk().expect("a name and its mention");
        (name, Mention::from_le_bytes(*mention))
    }
    let total = mentions.len() as Mention;
    // The mention at a record's end only breaks ties.
    let mut sorter = VarSorter::new(ctx, ctx.share(2), compare)?;
    let (mut mentions, mut record) = (mentions.into_reader()?, Array::new(ctx));
    for mention in 0..total {
        record.clear();
        record.extend_from_slice(mentions.pull()?.unwrap_or_default())?;
        record.extend_from_slice(&mention.to_le_bytes())?;
        sorter.push(&record)?;
    }
    drop(mentions);

    let (mut sorted, mut list, mut previous) = (sorter.finish()?, VarWriter::new(ctx)?, record);
    let mut vertex_of = Scatter::new(ctx, ctx.share(2), total, 0, |entry, vertex| *entry = vertex)?;
    let (mut are_numbered, mut resemble_comments) = (true, false);
    while let Some((name, mention)) = sorted.pull()?.map(split) {
        if list.is_empty() || name != &previous[..] {
            list.push(name)?;
            are_numbered &= name == itoa::Buffer::new().format(list.len()).as_bytes();
            resemble_comments |= matches!(name, [b'#' | b'%', ..]);
            previous.clear();
            previous.extend_from_slice(name)?;
        }
        vertex_of.push(mention, list.len() as u32 - 1)?;
    }
    drop(sorted);
    let (count, list) = (list.len() as u32, Some(list.finish()?).filter(|_| !are_numbered));
    Ok((Names { count, list, resemble_comments }, vertex_of.finish()?))
}
