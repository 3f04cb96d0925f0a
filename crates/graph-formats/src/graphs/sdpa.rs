//! SDPA's sparse format, as the aggregate pattern of a semidefinite program: the places that any of its matrices has.

use em_io::{Array, Context};

use super::pattern::{Pattern, Shape};
use crate::{
    Format, GraphFile, Result,
    text::{Lines, quote},
};

fn is_comment(line: &[u8]) -> bool {
    matches!(line, [b'"' | b'*', ..])
}

/// Up to any remark, such as `= mDIM`.
fn numbers(line: &[u8]) -> impl Iterator<Item = &str> {
    let words = line
        .split(|byte| byte.is_ascii_whitespace() || b",(){}=".contains(byte))
        .filter(|word| !word.is_empty());
    words.map_while(|word| str::from_utf8(word).ok().filter(|word| word.parse::<f64>().is_ok()))
}

/// Whether it starts with two lone counts, as many sizes and costs as those say, and then an entry.
pub(crate) fn is_program(start: &[u8], is_whole: bool) -> bool {
    let lines = start
        .split(|byte| b"\r\n".contains(byte))
        .map(<[u8]>::trim_ascii)
        .filter(|line| !line.is_empty() && !is_comment(line));
    let rows = Vec::from_iter(lines.take(5).map(|line| Vec::from_iter(numbers(line))));
    let [matrices, blocks, sizes, costs, rest @ ..] = &rows[..] else { return false };
    let is_count = |row: &[&str], count: usize| row.len() == 1 && row[0].parse() == Ok(count);
    let has_entry = rest.first().map_or(!is_whole && matrices.len() == 1, |entry| {
        is_count(matrices, costs.len()) && entry.len() == 5
    });
    is_count(blocks, sizes.len()) && has_entry
}

/// Hands `visit` so many numbers from the next lines.
fn for_each_number(
    lines: &mut Lines,
    mut left: usize,
    what: &str,
    mut visit: impl FnMut(&str) -> Option<()>,
) -> Result<()> {
    while left > 0 {
        let Some(line) = lines.next()? else {
            return Err(lines.error(format!("the file ends where {what} should be")));
        };
        let before = left;
        for word in numbers(line.rest()).take(left) {
            visit(word).ok_or_else(|| {
                line.error(format!("expected {what}, found {}", quote(word.as_bytes())))
            })?;
            left -= 1;
        }
        if left == before && !is_comment(line.rest()) {
            return Err(line.error(format!("expected {what}, found {}", line.quoted())));
        }
    }
    Ok(())
}

pub(crate) fn read(ctx: &Context, lines: &mut Lines) -> Result<GraphFile> {
    let mut counts = [0_u32; 2];
    for (count, what) in
        counts.iter_mut().zip(["the number of constraints", "the number of blocks"])
    {
        for_each_number(lines, 1, what, |word| word.parse().ok().map(|own| *count = own))?;
    }
    let [matrices, blocks] = counts;
    let (mut starts, mut rows) = (Array::filled(ctx, 1, 0)?, 0_u32);
    // A block of negative size is diagonal.
    for_each_number(lines, blocks as usize, "a block's size", |word| {
        rows = rows.checked_add(word.parse::<i32>().ok()?.unsigned_abs())?;
        starts.push(rows).ok()
    })?;
    for_each_number(lines, matrices as usize, "a cost", |_| Some(()))?;
    let mut pattern = Pattern::new(
        ctx,
        lines,
        Shape { rows, columns: rows, is_general: false, is_incidence: false },
    )?;
    while let Some(line) = lines.next()? {
        let words = Vec::from_iter(numbers(line.rest()));
        let indices =
            Vec::from_iter(words.iter().take(4).map_while(|word| word.parse::<u32>().ok()));
        let (&[matrix, block @ (1..), row @ (1..), column @ (1..)], 5) =
            (&indices[..], words.len())
        else {
            if is_comment(line.rest()) {
                continue;
            }
            return Err(line.error(format!(
                "expected MATRIX BLOCK ROW COLUMN VALUE, found {}",
                line.quoted()
            )));
        };
        let ends = starts
            .get(block as usize - 1..=block as usize)
            .filter(|ends| matrix <= matrices && row.max(column) <= ends[1] - ends[0]);
        let first = ends.ok_or_else(|| {
            line.error("the header declares no such matrix, block, row or column")
        })?[0];
        if row != column && words[4].parse() != Ok(0.0) {
            pattern.push(line.lines(), (first + row - 1).into(), (first + column - 1).into())?;
        }
    }
    pattern.finish(lines, Format::Sdpa, true)
}
