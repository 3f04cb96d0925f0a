//! What a file calls its vertices, for any number of them.

mod edges;
mod integers;
mod interner;
mod list_writer;
mod lookup;
mod pattern;
mod quoting;
mod resolver;
mod short;
mod similar;
mod texts;

use std::cmp::Ordering;

pub(crate) use edges::{NamedEdges, renamed};
use em_graph::Vertex;
use em_io::{Context, Source, Stream, StreamReader, VarReader, VarStream, VarWriter, from_fn};
pub(crate) use interner::Interner;
pub(crate) use lookup::{Gap, NameTable, fill_gaps};
pub(crate) use pattern::plain_integer;
pub(crate) use quoting::{decode_text, for_edge_list, has_blank_end, take_name, with_quotes};
pub(crate) use resolver::{Resolver, WeightsByName};
pub(crate) use short::Mention;
pub(crate) use similar::note_similar;
pub(crate) use texts::Texts;

use crate::Result;

/// Shorter names first, so that numbers come in their own order.
#[inline]
fn compare(first: &[u8], second: &[u8]) -> Ordering {
    // Names mostly differ in their first word, which takes no call of memcmp.
    let word = |name: &[u8]| name.first_chunk().map(|bytes| u64::from_be_bytes(*bytes));
    (first.len(), word(first)).cmp(&(second.len(), word(second))).then_with(|| first.cmp(second))
}

/// What a file calls its vertices.
///
/// Names are numbered by length, and then by their bytes in UTF-8. So the numbering depends only on
/// the set of names, and the names 1 to n keep their numbers.
#[derive(Clone, Debug)]
pub struct Names {
    count: u32,
    list: List,
    /// Whether a name starts with `#` or `%`, so that such a line is no comment.
    resemble_comments: bool,
    /// False if no two names can differ only in case or in Unicode form.
    may_look_alike: bool,
}

/// The names in order.
#[derive(Clone, Debug)]
enum List {
    Consecutive { first: u32 },
    Integers(Stream<u32>),
    Texts(VarStream<u8>),
}

/// Goes through the names in order, as text.
pub(crate) struct NameReader {
    source: NameSource,
    digits: itoa::Buffer,
}

enum NameSource {
    Consecutive { first: u32, left: std::ops::Range<Vertex> },
    Integers(StreamReader<u32>),
    Texts(VarReader<u8>),
}

impl NameReader {
    pub(crate) fn pull(&mut self) -> em_io::Result<Option<&[u8]>> {
        let number = match &mut self.source {
            NameSource::Consecutive { first, left } => left.next().map(|vertex| *first + vertex),
            NameSource::Integers(numbers) => numbers.pull()?,
            NameSource::Texts(texts) => return texts.pull(),
        };
        Ok(number.map(|number| self.digits.format(number).as_bytes()))
    }

    /// The name after the next `skipped` ones; empty at the end.
    pub(crate) fn nth(&mut self, skipped: u32) -> em_io::Result<&[u8]> {
        (0..skipped).try_for_each(|_| self.pull().map(drop))?;
        Ok(self.pull()?.unwrap_or_default())
    }
}

impl Names {
    /// The names 1 to `count`.
    pub fn numbered(count: u32) -> Self {
        Self::consecutive(1, count)
    }

    /// The last name must fit 32 bits.
    pub(crate) fn consecutive(first: u32, count: u32) -> Self {
        let first = if count == 0 { 1 } else { first };
        Self {
            count,
            list: List::Consecutive { first },
            resemble_comments: false,
            may_look_alike: false,
        }
    }

    /// Each name with `+` and then with `-`, which keeps them in order. There have to be fewer than 2^31.
    pub(crate) fn with_signs(&self, ctx: &Context) -> Result<Self> {
        let (mut names, mut signed) = (self.reader()?, VarWriter::new(ctx)?);
        while let Some(name) = names.pull()? {
            [b"+", b"-"].into_iter().try_for_each(|sign| signed.push_parts(name, sign))?;
        }
        Ok(Self { count: 2 * self.count, list: List::Texts(signed.finish()?), ..*self })
    }

    /// The number of vertices.
    pub fn count(&self) -> u32 {
        self.count
    }

    /// Whether the names are 1 to n.
    pub fn are_numbered(&self) -> bool {
        self.first_of_consecutive() == Some(1)
    }

    pub(crate) fn first_of_consecutive(&self) -> Option<u32> {
        match self.list {
            List::Consecutive { first } => Some(first),
            _ => None,
        }
    }

    pub(crate) fn resemble_comments(&self) -> bool {
        self.resemble_comments
    }

    /// Names are sorted by length, so an empty one is the first.
    pub(crate) fn has_empty(&self) -> Result<bool> {
        Ok(self.reader()?.pull()?.is_some_and(<[u8]>::is_empty))
    }

    /// At least the length of all names together.
    pub(crate) fn text_bytes(&self) -> u64 {
        const MOST_DIGITS: u64 = 10;
        match &self.list {
            List::Texts(texts) => texts.item_count(),
            _ => MOST_DIGITS * u64::from(self.count),
        }
    }

    pub(crate) fn reader(&self) -> Result<NameReader> {
        let source = match &self.list {
            &List::Consecutive { first } => NameSource::Consecutive { first, left: 0..self.count },
            List::Integers(numbers) => NameSource::Integers(numbers.reader()?),
            List::Texts(texts) => NameSource::Texts(texts.reader()?),
        };
        Ok(NameReader { source, digits: itoa::Buffer::new() })
    }

    /// Each vertex's name, in order.
    pub fn all(&self) -> Result<impl Source<Item = String> + use<>> {
        let mut names = self.reader()?;
        Ok(from_fn(move || Ok(names.pull()?.map(|name| String::from_utf8_lossy(name).into()))))
    }

    /// One vertex's name, in up to one scan. To write many, use a [`RowWriter`](crate::RowWriter).
    pub fn name(&self, vertex: Vertex) -> Result<String> {
        if vertex >= self.count {
            return Err(no_such_vertex(vertex, self.count).into());
        }
        if let Some(first) = self.first_of_consecutive() {
            return Ok((first + vertex).to_string());
        }
        Ok(String::from_utf8_lossy(self.reader()?.nth(vertex)?).into())
    }

    /// The vertex with this name, in up to one scan.
    pub fn find(&self, name: &str) -> Result<Option<Vertex>> {
        if let Some(first) = self.first_of_consecutive() {
            // In a numbered graph, `007` is vertex 7.
            let number =
                if first == 1 { name.parse().ok() } else { plain_integer(name.as_bytes()) };
            let vertex = number.and_then(|number: u32| number.checked_sub(first));
            return Ok(vertex.filter(|&vertex| vertex < self.count));
        }
        let mut names = self.reader()?;
        for vertex in 0..self.count {
            if names.pull()? == Some(name.as_bytes()) {
                return Ok(Some(vertex));
            }
        }
        Ok(None)
    }
}

pub(crate) fn no_such_vertex(vertex: Vertex, count: u32) -> em_io::Error {
    em_io::Error::InvalidInput(format!("vertex {vertex} is not below {count}"))
}
