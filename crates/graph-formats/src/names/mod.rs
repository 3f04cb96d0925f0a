//! What a file calls its vertices, for any number of them.

mod collector;
mod interner;
mod quoting;
mod resolver;

use std::cmp::Ordering;

pub(crate) use collector::NamedEdges;
use em_graph::Vertex;
use em_io::{Source, VarStream, from_fn};
pub(crate) use interner::Interner;
pub(crate) use quoting::{decode_text, for_edge_list, has_blank_end, take_name, with_quotes};
pub(crate) use resolver::Resolver;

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
    /// In order; `None` for 1 to n.
    list: Option<VarStream<u8>>,
    /// Whether a name starts with `#` or `%`, so that such a line is no comment.
    resemble_comments: bool,
}

impl Names {
    /// The names 1 to `count`.
    pub fn numbered(count: u32) -> Self {
        Self { count, list: None, resemble_comments: false }
    }

    /// The number of vertices.
    pub fn count(&self) -> u32 {
        self.count
    }

    /// Whether the names are 1 to n.
    pub fn are_numbered(&self) -> bool {
        self.list.is_none()
    }

    pub(crate) fn list(&self) -> Option<&VarStream<u8>> {
        self.list.as_ref()
    }

    /// Each vertex's name, in order.
    pub fn all(&self) -> Result<impl Source<Item = String> + use<>> {
        let mut list = self.list.as_ref().map(VarStream::reader).transpose()?;
        let mut numbers = 1..=self.count;
        Ok(from_fn(move || match &mut list {
            Some(list) => Ok(list.pull()?.map(|name| String::from_utf8_lossy(name).into())),
            None => Ok(numbers.next().map(|number| number.to_string())),
        }))
    }

    /// One vertex's name, in up to one scan. To write many, use a [`RowWriter`](crate::RowWriter).
    pub fn name(&self, vertex: Vertex) -> Result<String> {
        if vertex >= self.count {
            return Err(no_such_vertex(vertex, self.count));
        }
        let Some(list) = &self.list else { return Ok((vertex + 1).to_string()) };
        let mut names = list.reader()?;
        for _ in 0..=vertex {
            names.pull()?;
        }
        Ok(String::from_utf8_lossy(names.current()).into())
    }

    /// The vertex with this name, in up to one scan.
    pub fn find(&self, name: &str) -> Result<Option<Vertex>> {
        let Some(list) = &self.list else {
            let number = name.parse().ok().filter(|number| (1..=self.count).contains(number));
            return Ok(number.map(|number: u32| number - 1));
        };
        let mut names = list.reader()?;
        for vertex in 0..self.count {
            if names.pull()? == Some(name.as_bytes()) {
                return Ok(Some(vertex));
            }
        }
        Ok(None)
    }
}

pub(crate) fn no_such_vertex(vertex: Vertex, count: u32) -> crate::Error {
    em_io::Error::InvalidInput(format!("vertex {vertex} is not below {count}")).into()
}
