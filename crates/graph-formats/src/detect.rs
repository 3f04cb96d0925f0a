//! Which format a file is in: by its content, and then by its name.

use crate::{Format, Result, graph6, stp, text::Lines};

/// What the comments before the data say.
#[derive(Clone, Copy, Default)]
pub(crate) struct Hints {
    pub(crate) is_directed: bool,
    /// They name the columns, so no row does.
    pub(crate) has_column_names: bool,
}

/// Takes the leading lines that start with `#` or `%`, up to a Matrix Market banner.
pub(crate) fn take_comments(lines: &mut Lines) -> Result<Hints> {
    let mut hints = Hints::default();
    while let Some(line) = lines.next()? {
        let text =
            String::from_utf8_lossy(&line.rest()[..line.rest().len().min(200)]).to_lowercase();
        if !text.starts_with(['#', '%']) || text.starts_with("%%matrixmarket") {
            lines.unread();
            break;
        }
        let text = text.trim_start_matches(['#', '%', ' ', '\t']);
        hints.is_directed |= text.starts_with("directed") || text.starts_with("asym ");
        let mut words = text.split_whitespace();
        hints.has_column_names |= matches!(
            [words.next(), words.next()],
            [Some("fromnodeid"), Some("tonodeid")] | [Some("source"), Some("target")]
        );
    }
    Ok(hints)
}

fn by_header(words: &[&str]) -> Option<Format> {
    let is_count = |word: &str| word.starts_with(|first: char| first.is_ascii_digit());
    match *words {
        ["p", "tw" | "td" | "ds", count, ..] if is_count(count) => Some(Format::Pace),
        ["p", "sp" | "edge" | "edges" | "col", count, ..] if is_count(count) => {
            Some(Format::Dimacs)
        }
        ["p", "cnf", count, ..] if is_count(count) => Some(Format::Cnf),
        // Any other problem gets the message that says what is expected.
        ["p" | "s", _, count, _, ..] if is_count(count) => Some(Format::Pace),
        ["section", "graph" | "comment" | "comments"] => Some(Format::Stp),
        [magic, ..] if magic.eq_ignore_ascii_case(stp::MAGIC) => Some(Format::Stp),
        _ => None,
    }
}

fn by_first_line(sample: &str, rows: &[Vec<&str>], raw: &[u8]) -> Option<Format> {
    let start = sample.trim_start();
    let keyword = start.split(|letter: char| !letter.is_ascii_alphabetic()).next()?;
    let is_sequence = |text: &str| text == "*" || text.bytes().all(|byte| b"acgtn".contains(&byte));
    let is_numeric =
        |row: &Vec<&str>| row.iter().all(|word| word.bytes().all(|byte| byte.is_ascii_digit()));
    match rows.first()?[..] {
        ["%%matrixmarket", ..] => Some(Format::MatrixMarket),
        _ if start.starts_with("//") || start.starts_with("/*") => Some(Format::Dot),
        _ if ["strict", "graph", "digraph"].contains(&keyword) && sample.contains('{') => {
            Some(Format::Dot)
        }
        ["h", tag, ..] if tag.get(2..3) == Some(":") => Some(Format::Gfa),
        ["s", _, sequence, ..] if is_sequence(sequence) => Some(Format::Gfa),
        ["l", _, "+" | "-", _, "+" | "-", ..] => Some(Format::Gfa),
        [_] if graph6::is_graph(raw) => Some(Format::Graph6),
        _ if graph6::is_annotated_list(raw) => Some(Format::Graph6),
        [_, _, ..]
            if rows.iter().all(is_numeric)
                && rows[1..].iter().any(|row| row.len() != rows[1].len()) =>
        {
            // Adjacency lists name no vertex above the count in their header.
            let count: u64 = rows[0][0].parse().ok()?;
            let fits =
                |word: &&str| word.parse().is_ok_and(|vertex: u64| (1..=count).contains(&vertex));
            (rows[0].len() > 2 || rows[1..].iter().flatten().all(fits))
                .then_some(Format::Metis)
                .filter(|_| rows.len() as u64 <= count + 1)
        }
        _ => None,
    }
}

/// Leaves the data where it is.
pub(crate) fn detect(lines: &mut Lines) -> Result<Format> {
    let by_name = Format::from_path(lines.file());
    loop {
        let raw = lines.sample()?.to_vec();
        let sample = String::from_utf8_lossy(&raw).to_lowercase();
        let rows = sample.split(['\n', '\r']).map(|line| Vec::from_iter(line.split_whitespace()));
        let rows = Vec::from_iter(rows.filter(|row| !row.is_empty()));
        let is_comment = |row: &&Vec<&str>| row[0].starts_with(['c', '#', '%']);
        let first = rows.iter().find(|row| !is_comment(row));
        if let Some(format) = first.and_then(|row| by_header(row)) {
            return Ok(format);
        }
        // Comments can go on beyond any sample. In an edge list, "c" could only be a name.
        let is_prose =
            rows.iter().all(|row| row[0] == "c") && rows.iter().any(|row| row.len() != 2);
        if is_prose && !matches!(by_name, Some(Format::EdgeList | Format::Csv | Format::Tsv)) {
            (0..rows.len()).try_for_each(|_| lines.next().map(drop))?;
            continue;
        }
        let is_cut_header = sample.starts_with("p ") && !sample.contains(['\n', '\r']);
        let is_headless = is_cut_header || rows.first().is_none_or(|row| row[..] == ["c"]);
        return Ok(match (by_first_line(&sample, &rows, &raw), by_name) {
            (Some(Format::Metis), Some(Format::EdgeList | Format::Csv | Format::Tsv)) => {
                Format::EdgeList
            }
            (Some(Format::Metis), Some(Format::Pace)) => Format::Pace,
            (Some(format), _) | (None, Some(format)) => format,
            (None, None) if is_headless => Format::Pace,
            (None, None) => Format::EdgeList,
        });
    }
}
