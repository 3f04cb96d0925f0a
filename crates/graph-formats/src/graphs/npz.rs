//! SciPy's `save_npz`: a zip of NumPy arrays, which the decoder hands on one after another, each after a line with its name.

use std::collections::HashMap;

use em_io::{Context, Source, Stream, StreamWriter};

use super::pattern::{Pattern, Shape};
use crate::{Format, GraphFile, Result, compression::ARRAYS, text::Lines};

/// An array's shape, and its entries unless they are the matrix's values.
struct Numbers {
    shape: Vec<u64>,
    entries: Stream<u64>,
}

fn take_bytes(lines: &mut Lines, len: usize) -> Result<Vec<u8>> {
    let bytes = lines.unread_bytes(len)?.get(..len).map(<[u8]>::to_vec);
    bytes.inspect(|_| lines.consume(len)).ok_or_else(|| lines.error_at(1, "an array is cut short"))
}

fn little_endian(bytes: &[u8]) -> u64 {
    bytes.iter().rfold(0, |value, &byte| value << 8 | u64::from(byte))
}

/// The type and the shape in a header such as `{'descr': '<i4', 'fortran_order': False, 'shape': (3,), }`.
fn parse_header(text: &str) -> Option<(&str, Vec<u64>)> {
    let kind = text.split_once("'descr':")?.1.split('\'').nth(1)?;
    let sides = text.split_once("'shape':")?.1.split(['(', ')']).nth(1)?.split(',').map(str::trim);
    Some((
        kind,
        sides
            .filter(|side| !side.is_empty())
            .map(|side| side.parse().ok())
            .collect::<Option<_>>()?,
    ))
}

fn take_array(ctx: &Context, lines: &mut Lines, is_kept: bool) -> Result<Numbers> {
    const PIECE: u64 = 1 << 10;
    let damaged =
        |lines: &Lines| lines.error_at(1, "an array is damaged, or is not of plain numbers");
    let [0x93, b'N', b'U', b'M', b'P', b'Y', version, _] = take_bytes(lines, 8)?[..] else {
        return Err(damaged(lines));
    };
    let len = little_endian(&take_bytes(lines, if version == 1 { 2 } else { 4 })?);
    let header =
        String::from_utf8_lossy(&take_bytes(lines, len.min(1 << 16) as usize)?).into_owned();
    let (kind, shape) = parse_header(&header).ok_or_else(|| damaged(lines))?;
    let size = kind
        .get(2..)
        .and_then(|size| size.parse::<u8>().ok())
        .filter(|&size| size > 0)
        .ok_or_else(|| damaged(lines))?;
    let count = shape.iter().fold(1_u64, |count, &side| count.saturating_mul(side));
    // A text is taken letter by letter.
    let (size, mut left) = match kind.as_bytes()[1] {
        b'S' => (1, count.saturating_mul(size.into())),
        b'U' => (4, count.saturating_mul(size.into())),
        _ => (usize::from(size), count),
    };
    let mut entries = StreamWriter::new(ctx)?;
    while left > 0 {
        for entry in
            take_bytes(lines, size * left.min(PIECE) as usize)?.chunks_mut(size).filter(|_| is_kept)
        {
            if kind.starts_with('>') {
                entry.reverse();
            }
            entries.push(little_endian(entry))?;
        }
        left -= left.min(PIECE);
    }
    Ok(Numbers { shape, entries: entries.finish()? })
}

/// Hands `visit` each entry's place in `starts`, and its index.
fn for_each_compressed(
    lines: &Lines,
    [starts, indices]: [&Numbers; 2],
    mut visit: impl FnMut(u64, u64) -> Result<()>,
) -> Result<()> {
    let (mut starts, mut indices) = (starts.entries.reader()?, indices.entries.reader()?);
    let faulty = || lines.error_at(1, "the array indptr does not fit the array indices");
    let mut start = starts.pull()?.filter(|&first| first == 0).ok_or_else(faulty)?;
    for outer in 0.. {
        let Some(end) = starts.pull()? else { break };
        for _ in 0..end.checked_sub(std::mem::replace(&mut start, end)).ok_or_else(faulty)? {
            visit(outer, indices.pull()?.ok_or_else(faulty)?)?;
        }
    }
    Ok(())
}

pub(crate) fn read(ctx: &Context, lines: &mut Lines, is_incidence: bool) -> Result<GraphFile> {
    /// A sparse matrix has fewer.
    const MOST_ARRAYS: usize = 16;
    let other =
        |lines: &Lines| lines.error_at(1, "this is no sparse matrix of scipy.sparse.save_npz");
    if !lines.unread_bytes(ARRAYS.len())?.starts_with(ARRAYS) {
        return Err(other(lines));
    }
    lines.consume(ARRAYS.len());
    let mut arrays = HashMap::new();
    while let Some(len) =
        memchr::memchr(b'\n', lines.unread_bytes(256)?).filter(|_| arrays.len() < MOST_ARRAYS)
    {
        let name = String::from_utf8_lossy(&take_bytes(lines, len + 1)?).replace(".npy\n", "");
        let numbers = take_array(ctx, lines, name != "data")?;
        arrays.insert(name, numbers);
    }
    let lines = &*lines;
    let array = |name: &str| arrays.get(name).ok_or_else(|| other(lines));
    let short = |name: &str| {
        array(name).and_then(|own| {
            if own.entries.len() < 8 {
                Ok(own.entries.reader()?.into_vec()?)
            } else {
                Err(other(lines))
            }
        })
    };
    let [Ok(rows), Ok(columns)] =
        Vec::from_iter(short("shape")?.into_iter().map(u32::try_from))[..]
    else {
        return Err(other(lines));
    };
    let mut pattern =
        Pattern::new(ctx, lines, Shape { rows, columns, is_general: true, is_incidence })?;
    let compressed = || Ok::<_, crate::Error>([array("indptr")?, array("indices")?]);
    match (
        &String::from_iter(short("format")?.into_iter().map(|letter| char::from(letter as u8)))[..],
        &array("data")?.shape[..],
    ) {
        ("csr", _) => for_each_compressed(lines, compressed()?, |row, column| {
            pattern.push(lines, row, column)
        })?,
        ("csc", _) => for_each_compressed(lines, compressed()?, |column, row| {
            pattern.push(lines, row, column)
        })?,
        ("bsr", &[_, height, width]) => {
            for_each_compressed(lines, compressed()?, |row, column| {
                let mut places =
                    (0..height).flat_map(|down| (0..width).map(move |across| (down, across)));
                places.try_for_each(|(down, across)| {
                    pattern.push(
                        lines,
                        row.saturating_mul(height).saturating_add(down),
                        column.saturating_mul(width).saturating_add(across),
                    )
                })
            })?
        }
        ("coo", _) if array("row")?.shape == array("col")?.shape => {
            let mut columns = array("col")?.entries.reader()?;
            array("row")?.entries.reader()?.try_for_each(|row| {
                pattern.push(lines, row, columns.pull()?.unwrap_or(u64::MAX))
            })?;
        }
        (format, _) => {
            return Err(lines.error_at(
                1,
                format!("the layout {format:?} is not read; save the matrix's tocsr()"),
            ));
        }
    }
    pattern.finish(lines, Format::Npz, true)
}
