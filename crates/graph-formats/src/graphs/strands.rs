//! Assembly graphs with both strands: `12+` and `12-` are vertices, and an arc weighs the bases from the
//! start of its tail to the start of its head.
//!
//! Segments are numbered as without orientations, and segment v becomes the vertices 2v and 2v + 1. A link
//! may come before its segments, so their lengths are joined to it afterwards, in O(sort(N)) I/Os.

use bytemuck::{Pod, Zeroable};
use em_graph::{Edge, EdgeListWriter, Vertex};
use em_io::{Context, Source, Stream, StreamWriter, from_fn};
use em_sort::{Entry, Lookup, Sorter, gather_pairs};

use crate::{
    Error, Format, GraphFile, Note, Result, Scale, Weights,
    names::NamedEdges,
    notes::Ignored,
    text::{Line, Lines, quote},
};

/// What a line says beside its names.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Record {
    /// For a link, whether each end is reversed, as 0 or 1. Otherwise `SEGMENT`.
    strands: [u32; 2],
    /// The bases of each end that overlap the other; a gap is negative. A segment has its length here.
    bases: [i32; 2],
}

const SEGMENT: [u32; 2] = [2, 2];

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Link {
    segments: Edge,
    record: Record,
}

fn number(line: Line<'_>, word: &[u8], what: &str) -> Result<i32> {
    let number = std::str::from_utf8(word).ok().and_then(|word| word.parse().ok());
    number.ok_or_else(|| line.error(format!("expected {what} below 2^31, found {}", quote(word))))
}

fn strand(line: Line<'_>, sign: &[u8]) -> Result<u32> {
    match sign {
        b"+" => Ok(0),
        b"-" => Ok(1),
        _ => Err(line.error(format!("expected + or -, found {}", quote(sign)))),
    }
}

/// From the fields after a segment's name.
fn segment_length(mut line: Line<'_>) -> Result<i32> {
    let length = match line.word() {
        [] => return Err(line.error("the segment has no sequence")),
        of_version_2 if of_version_2[0].is_ascii_digit() => of_version_2,
        b"*" => std::iter::from_fn(|| Some(line.word()).filter(|tag| !tag.is_empty()))
            .find_map(|tag| tag.strip_prefix(b"LN:i:"))
            .ok_or_else(|| line.error("the segment has neither a sequence nor a tag LN"))?,
        sequence => {
            return sequence
                .len()
                .try_into()
                .map_err(|_| line.error("the segment has 2^31 bases or more"));
        }
    };
    let is_valid = |length: &i32| *length >= 0;
    Some(number(line, length, "a length")?)
        .filter(is_valid)
        .ok_or_else(|| line.error("the length is negative"))
}

/// The bases of the first and of the second segment in a CIGAR string.
fn overlaps(line: Line<'_>, cigar: &[u8]) -> Result<[i32; 2]> {
    let mut bases = [0_i32; 2];
    for step in cigar.split_inclusive(|byte| !byte.is_ascii_digit()) {
        let (count, takes) = match step {
            [count @ .., b'M' | b'=' | b'X'] => (count, [1, 1]),
            [count @ .., b'D' | b'N'] => (count, [1, 0]),
            [count @ .., b'I' | b'S'] => (count, [0, 1]),
            [count @ .., b'H' | b'P'] => (count, [0, 0]),
            _ => {
                return Err(
                    line.error(format!("expected an overlap such as 0M, found {}", quote(cigar)))
                );
            }
        };
        let count = number(line, count, "an overlap")?;
        bases = [0, 1].map(|end| bases[end].saturating_add(takes[end] * count));
    }
    Ok(bases)
}

struct Reader {
    edges: NamedEdges,
    /// One for each of those edges. A segment is a loop there.
    records: StreamWriter<Record>,
    unknown_overlaps: u64,
    inner_alignments: u64,
    others: Ignored,
}

impl Reader {
    fn push(&mut self, names: [&[u8]; 2], strands: [u32; 2], bases: [i32; 2]) -> Result<()> {
        self.edges.push(names, None)?;
        Ok(self.records.push(Record { strands, bases })?)
    }

    fn take(&mut self, mut line: Line<'_>) -> Result<()> {
        let record_type = line.word();
        match record_type {
            [b'#', ..] | b"H" | b"h" => Ok(()),
            b"S" | b"s" => {
                let name = line.word();
                self.push([name; 2], SEGMENT, [segment_length(line)?, 0])
            }
            b"L" | b"l" | b"J" | b"j" => {
                let [from, leaving, to, entering, between] = [(); 5].map(|()| line.word());
                let strands = [strand(line, leaving)?, strand(line, entering)?];
                let is_unknown = matches!(between, b"*" | b"");
                self.unknown_overlaps += u64::from(is_unknown);
                let bases = match record_type {
                    _ if is_unknown => [0; 2],
                    b"J" | b"j" => [number(line, between, "a gap")?.saturating_neg(); 2],
                    _ => overlaps(line, between)?,
                };
                self.push([from, to], strands, bases)
            }
            b"E" | b"e" => self.take_alignment(line),
            _ => {
                self.others.add(record_type);
                Ok(())
            }
        }
    }

    /// An edge of GFA 2 is a link if it aligns the end of one strand with the start of the other.
    fn take_alignment(&mut self, mut line: Line<'_>) -> Result<()> {
        let [_, first, second, places @ ..] = [(); 7].map(|()| line.word());
        let side = |signed: &'_ [u8], [start, end]: [&[u8]; 2]| -> Result<_> {
            let strand = strand(line, &signed[signed.len().saturating_sub(1)..])?;
            let place =
                |word: &[u8]| number(line, word.strip_suffix(b"$").unwrap_or(word), "a position");
            let mut touches = [place(start)? == 0, end.ends_with(b"$")];
            touches.rotate_left(strand as usize);
            Ok((strand, place(end)?.saturating_sub(place(start)?), touches))
        };
        let mut sides =
            [side(first, [places[0], places[1]])?, side(second, [places[2], places[3]])?];
        let mut names = [first, second].map(|signed| &signed[..signed.len() - 1]);
        for _ in 0..2 {
            if let [(leaving, tail, [_, true]), (entering, head, [true, _])] = sides {
                return self.push(names, [leaving, entering], [tail, head]);
            }
            sides.reverse();
            names.reverse();
        }
        self.inner_alignments += 1;
        Ok(())
    }
}

/// Parts the segments' lengths, by vertex, from the links.
fn part(
    ctx: &Context,
    lines: &Lines,
    file: &GraphFile,
    records: Stream<Record>,
) -> Result<(Stream<u32>, Stream<Link>)> {
    let mut segments = Sorter::new(ctx, ctx.share(2))?;
    let mut links = StreamWriter::new(ctx)?;
    let (mut edges, mut records) = (file.graph.edges().reader()?, records.into_reader()?);
    from_fn(|| Ok(edges.pull()?.zip(records.pull()?))).for_each(|(edge, record)| {
        match record.strands {
            SEGMENT => segments.push(Entry { key: edge.from, value: record.bases[0] as u32 }),
            _ => links.push(Link { segments: edge, record }),
        }
    })?;
    let mut segments = Lookup::new(segments.finish()?)?;
    let mut lengths = StreamWriter::new(ctx)?;
    let refusal = |vertex, cause| -> Result<Error> {
        Ok(lines
            .error(format!("the segment {} {cause}", quote(file.names.name(vertex)?.as_bytes()))))
    };
    for vertex in 0..file.graph.vertex_count() {
        let Some(Entry { value: length, .. }) = segments.take(vertex)? else {
            return Err(refusal(vertex, "has a link, but no line S with its length")?);
        };
        while let Some(Entry { value: other, .. }) = segments.take(vertex)? {
            if other != length {
                return Err(refusal(vertex, "is listed with two lengths")?);
            }
        }
        lengths.push(length)?;
    }
    Ok((lengths.finish()?, links.finish()?))
}

pub(crate) fn read(ctx: &Context, lines: &mut Lines) -> Result<GraphFile> {
    let mut reader = Reader {
        edges: NamedEdges::new(ctx)?,
        records: StreamWriter::new(ctx)?,
        unknown_overlaps: 0,
        inner_alignments: 0,
        others: Ignored::default(),
    };
    // Paths and walks can be longer than the budget. A sequence is needed for its length.
    lines.cut_long_lines(|start| {
        !matches!(start.trim_ascii_start(), [b'S' | b's' | b'L' | b'l', ..])
    });
    while let Some(line) = lines.next()? {
        reader.take(line)?;
    }
    let Reader { edges, records, unknown_overlaps, inner_alignments, others } = reader;
    let notes = lines.notes();
    if unknown_overlaps > 0 {
        notes.add(Note::Assumed(format!(
            "overlaps or gaps that are not given taken as 0: {unknown_overlaps}"
        )));
    }
    if inner_alignments > 0 {
        notes.skipped(format!("edges that do not join two ends ignored: {inner_alignments}"));
    }
    others.note(notes, Note::Skipped, "record type");
    let records = records.finish()?;
    let segments = edges.finish(Format::Gfa, notes)?;
    let too_many = || lines.error("with both strands, there are 2^32 vertices or more");
    let count = segments.graph.vertex_count().checked_mul(2).ok_or_else(too_many)?;
    let (lengths, links) = part(ctx, lines, &segments, records)?;

    let (mut arcs, mut weights) = (EdgeListWriter::new(ctx, count)?, StreamWriter::new(ctx)?);
    let ends = |link: &Link| [link.segments.from, link.segments.to];
    gather_pairs(ctx, ctx.share(2), links.into_reader()?, &lengths, ends, |link, lengths| {
        let [from, to]: [Vertex; 2] =
            [0, 1].map(|end| 2 * ends(&link)[end] + link.record.strands[end]);
        // A link from a strand to its own reverse is its own complement.
        let both = [Edge::new(from, to), Edge::new(to ^ 1, from ^ 1)];
        for (tail, arc) in both.into_iter().enumerate().take(2 - usize::from(from == to ^ 1)) {
            arcs.push(arc)?;
            weights.push(i64::from(lengths[tail]) - i64::from(link.record.bases[tail]))?;
        }
        Ok(())
    })?;
    let mut bases = StreamWriter::new(ctx)?;
    lengths.into_reader()?.for_each(|length| bases.extend_from_slice(&[length; 2]))?;
    let units = weights.finish()?;
    Ok(GraphFile {
        names: segments.names.with_signs(ctx)?,
        directed: true,
        edge_weights: Some(Weights {
            units,
            scale: Scale::new(0)?,
            is_rounded: false,
            has_infinite: false,
        }),
        bases: Some(bases.finish()?),
        ..GraphFile::numbered(arcs.finish()?, Format::Gfa)
    })
}
