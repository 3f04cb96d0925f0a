//! McKay's graph6, digraph6 and sparse6: six bits in each letter. Vertices are called 1 to n, as elsewhere.

use em_graph::{Edge, EdgeList};
use em_io::{Context, Source, from_iter};
use em_sort::{Grouping, Sorter};

use crate::{Format, GraphFile, Result, text::Line};

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Dense,
    Directed,
    Sparse,
}

struct Encoded<'a> {
    kind: Kind,
    count: u64,
    letters: &'a [u8],
}

fn are_letters(text: &[u8]) -> bool {
    text.iter().all(|letter| (b'?'..=b'~').contains(letter))
}

fn bits(letters: &[u8]) -> impl Iterator<Item = u64> {
    letters
        .iter()
        .flat_map(|letter| (0..6).rev().map(move |bit| u64::from((letter - b'?') >> bit & 1)))
}

impl<'a> Encoded<'a> {
    fn of(text: &'a [u8]) -> Option<Self> {
        let text = [&b">>graph6<<"[..], b">>sparse6<<", b">>digraph6<<"]
            .iter()
            .find_map(|header| text.strip_prefix(*header))
            .unwrap_or(text);
        let (kind, text) = match text {
            [b':', rest @ ..] => (Kind::Sparse, rest),
            [b'&', rest @ ..] => (Kind::Directed, rest),
            _ => (Kind::Dense, text),
        };
        let (count, letters) = match text {
            _ if !are_letters(text) => return None,
            [b'~', b'~', rest @ ..] => rest.split_at_checked(6)?,
            [b'~', rest @ ..] => rest.split_at_checked(3)?,
            _ => text.split_at_checked(1)?,
        };
        Some(Self { kind, count: bits(count).fold(0, |count, bit| 2 * count + bit), letters })
    }

    /// The bits of a dense graph.
    fn pairs(&self) -> u128 {
        let count = u128::from(self.count);
        if self.kind == Kind::Directed {
            count * count
        } else {
            count * count.saturating_sub(1) / 2
        }
    }

    fn letters_needed(&self) -> u128 {
        self.pairs().div_ceil(6)
    }

    fn has_clean_padding(&self) -> bool {
        bits(self.letters).skip(self.pairs() as usize).all(|bit| bit == 0)
    }

    fn dense_edges(&self, count: u32) -> impl Iterator<Item = Edge> {
        let is_directed = self.kind == Kind::Directed;
        let pairs =
            (0..count).flat_map(move |row| {
                let columns = 0..if is_directed { count } else { row };
                columns.map(move |column| {
                    if is_directed { Edge::new(row, column) } else { Edge::new(column, row) }
                })
            });
        pairs.zip(bits(self.letters)).filter(|&(_, bit)| bit == 1).map(|(edge, _)| edge)
    }

    fn sparse_edges(&self) -> impl Iterator<Item = Edge> {
        let mut bits = bits(self.letters);
        let mut current = 0;
        let width = u64::BITS - self.count.saturating_sub(1).leading_zeros();
        std::iter::from_fn(move || {
            loop {
                current += bits.next()?;
                let other = (0..width).try_fold(0, |number, _| Some(2 * number + bits.next()?))?;
                if current.max(other) >= self.count {
                    return None;
                }
                if other <= current {
                    return Some(Edge::new(other as u32, current as u32));
                }
                current = other;
            }
        })
    }
}

/// Whether a file starts with a graph, or with as much of one as the sample holds.
pub(crate) fn is_graph(sample: &[u8]) -> bool {
    let word = sample.trim_ascii_start().split(u8::is_ascii_whitespace).next().unwrap_or_default();
    Encoded::of(word).is_some_and(|graph| {
        let len = graph.letters.len() as u128;
        graph.kind == Kind::Sparse
            || (len == graph.letters_needed() && graph.has_clean_padding())
            || (word.len() == sample.len() && len > 20 && len < graph.letters_needed())
    })
}

/// Whether so many lines start with different graphs that those are hardly the names of vertices.
pub(crate) fn is_annotated_list(sample: &[u8]) -> bool {
    const ENOUGH: usize = 20;
    let lines = sample.split(|byte| b"\r\n".contains(byte)).filter(|line| !line.is_empty());
    let mut words = Vec::from_iter(lines.filter_map(|l| l.split(u8::is_ascii_whitespace).next()));
    words.sort_unstable();
    words.dedup();
    // Almost any word after a colon is sparse6.
    words.len() >= ENOUGH && words.iter().all(|word| !word.starts_with(b":") && is_graph(word))
}

/// The edges that are in just one of `previous` and of the incremental sparse6 `letters`.
fn toggled(ctx: &Context, previous: &EdgeList, letters: &[u8]) -> Result<EdgeList> {
    let changes = Encoded { kind: Kind::Sparse, count: previous.vertex_count().into(), letters };
    let mut both = Sorter::new(ctx, ctx.share(2))?;
    both.extend(previous.edges().reader()?)?;
    both.extend(from_iter(changes.sparse_edges()))?;
    let toggle = |(_, is_there): &mut (Edge, bool), _| *is_there = !*is_there;
    let toggled = both.finish()?.fold_groups(|&edge| edge, |edge| (edge, true), toggle);
    let edges = toggled.filter_map(|(edge, is_there)| is_there.then_some(edge));
    Ok(EdgeList::from_source(ctx, previous.vertex_count(), edges)?)
}

/// What follows the graph on its line is a remark. `previous` is the last line's undirected graph.
pub(crate) fn read(
    ctx: &Context,
    mut line: Line<'_>,
    previous: Option<EdgeList>,
) -> Result<GraphFile> {
    let whole = line;
    let word = line.word();
    if let Some(letters) = word.strip_prefix(b";").filter(|letters| are_letters(letters)) {
        let previous =
            previous.ok_or_else(|| line.error("incremental sparse6 has to follow a graph"))?;
        return Ok(GraphFile::numbered(toggled(ctx, &previous, letters)?, Format::Graph6));
    }
    drop(previous);
    let encoded = Encoded::of(word).ok_or_else(|| {
        line.error(format!("expected graph6 or sparse6, found {}", whole.quoted()))
    })?;
    let count = u32::try_from(encoded.count)
        .map_err(|_| line.error("a graph has fewer than 2^32 vertices"))?;
    let needed = encoded.letters_needed();
    let graph = match encoded.letters.len() {
        _ if encoded.kind == Kind::Sparse => {
            EdgeList::from_source(ctx, count, from_iter(encoded.sparse_edges()))?
        }
        found if found as u128 == needed => {
            EdgeList::from_source(ctx, count, from_iter(encoded.dense_edges(count)))?
        }
        found => {
            return Err(line.error(format!(
                "{count} vertices take {needed} letters of graph6, and there are {found}"
            )));
        }
    };
    let directed = encoded.kind == Kind::Directed;
    Ok(GraphFile { directed, ..GraphFile::numbered(graph, Format::Graph6) })
}
