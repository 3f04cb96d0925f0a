//! McKay's graph6 and sparse6: six bits in each letter. Vertices are called 1 to n, as elsewhere.

use em_graph::{Edge, EdgeList};
use em_io::{Context, from_iter};

use crate::{Format, GraphFile, Result, text::Line};

struct Encoded<'a> {
    is_sparse: bool,
    count: u64,
    letters: &'a [u8],
}

fn bits(letters: &[u8]) -> impl Iterator<Item = u64> {
    letters
        .iter()
        .flat_map(|letter| (0..6).rev().map(move |bit| u64::from((letter - b'?') >> bit & 1)))
}

impl<'a> Encoded<'a> {
    fn of(text: &'a [u8]) -> Option<Self> {
        let text = [&b">>graph6<<"[..], b">>sparse6<<"]
            .iter()
            .find_map(|header| text.strip_prefix(*header))
            .unwrap_or(text);
        let (is_sparse, text) = text.strip_prefix(b":").map_or((false, text), |rest| (true, rest));
        let (count, letters) = match text {
            _ if !text.iter().all(|letter| (b'?'..=b'~').contains(letter)) => return None,
            [b'~', b'~', rest @ ..] => rest.split_at_checked(6)?,
            [b'~', rest @ ..] => rest.split_at_checked(3)?,
            _ => text.split_at_checked(1)?,
        };
        Some(Self { is_sparse, count: bits(count).fold(0, |count, bit| 2 * count + bit), letters })
    }

    fn letters_needed(&self) -> u128 {
        (u128::from(self.count) * u128::from(self.count.saturating_sub(1)) / 2).div_ceil(6)
    }

    fn has_clean_padding(&self) -> bool {
        let pairs = self.count * self.count.saturating_sub(1) / 2;
        bits(self.letters).skip(pairs as usize).all(|bit| bit == 0)
    }

    fn sparse_edges(&self) -> impl Iterator<Item = Edge> {
        let (mut bits, mut current) = (bits(self.letters), 0);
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
        graph.is_sparse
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

/// What follows the graph on its line is a remark.
pub(crate) fn read(ctx: &Context, mut line: Line<'_>) -> Result<GraphFile> {
    let whole = line;
    let encoded = Encoded::of(line.word()).ok_or_else(|| {
        line.error(format!("expected graph6 or sparse6, found {}", whole.quoted()))
    })?;
    let count = u32::try_from(encoded.count)
        .map_err(|_| line.error("a graph has fewer than 2^32 vertices"))?;
    let graph = if encoded.is_sparse {
        EdgeList::from_source(ctx, count, from_iter(encoded.sparse_edges()))?
    } else if encoded.letters.len() as u128 == encoded.letters_needed() {
        let pairs = (0..count).flat_map(|to| (0..to).map(move |from| Edge { from, to }));
        EdgeList::from_source(
            ctx,
            count,
            from_iter(
                pairs.zip(bits(encoded.letters)).filter(|pair| pair.1 == 1).map(|pair| pair.0),
            ),
        )?
    } else {
        let (needed, found) = (encoded.letters_needed(), encoded.letters.len());
        return Err(line.error(format!(
            "{count} vertices take {needed} letters of graph6, and there are {found}"
        )));
    };
    Ok(GraphFile::numbered(graph, Format::Graph6))
}
