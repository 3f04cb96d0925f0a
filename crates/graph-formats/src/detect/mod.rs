//! Which format a file is in: by its keywords, then by its name, and then by the shape of its rows.
//! What is left is offered to the reader of edge lists, which asks for evidence of its own.

mod comments;
mod foreign;
mod lgl;
mod models;
mod shapes;

use comments::take_comments;
pub(crate) use comments::{Hints, is_matrix_market_banner, resembles_edge};
pub(crate) use models::UAI_KINDS;
use shapes::Fit;

use crate::{
    Format, ReadOptions, Result,
    compression::ARRAYS,
    graphs::{
        adjacency_matrix, clauses, dimacs, gr, graph6, hypergraph, rutherford_boeing, sdpa, stp,
    },
    text::{self, Lines},
};

/// A file's start.
struct Sample<'a> {
    raw: &'a [u8],
    /// In lower case.
    text: &'a str,
    /// The words of the lines that have any.
    rows: Vec<Vec<&'a str>>,
    is_whole: bool,
}

fn is_count(word: &str) -> bool {
    word.starts_with(|first: char| first.is_ascii_digit())
}

fn by_problem(words: &[&str]) -> Option<Format> {
    let ["p", problem, count, ..] = *words else { return None };
    let families: [(&[&str], Format); 4] = [
        (&gr::PROBLEMS, Format::Pace),
        (&dimacs::PROBLEMS, Format::Dimacs),
        (&clauses::PROBLEMS, Format::Cnf),
        (&hypergraph::PROBLEMS, Format::Hypergraph),
    ];
    let (_, format) = families.into_iter().find(|(problems, _)| problems.contains(&problem))?;
    is_count(count).then_some(format)
}

fn by_header(sample: &Sample<'_>) -> Option<Format> {
    let first = sample.rows.iter().find(|row| !row[0].starts_with(['c', '#', '%']))?;
    // In a format with strings, any line can be a part of a name.
    let has_strings = || {
        matches!(
            by_keyword(sample),
            Some(Format::Dot | Format::GraphMl | Format::Gml | Format::Pajek)
        )
    };
    let later = || {
        sample
            .rows
            .iter()
            .filter(|row| row.len() >= 4)
            .find_map(|row| by_problem(row))
            .filter(|_| !has_strings())
    };
    by_problem(first).or_else(later).or(match first[..] {
        // Any other problem gets the message that says what is expected.
        ["p", _, count, _, ..] if is_count(count) => Some(Format::Pace),
        ["section", "graph" | "comment" | "comments"] => Some(Format::Stp),
        [magic, ..] if magic.eq_ignore_ascii_case(stp::MAGIC) => Some(Format::Stp),
        _ => None,
    })
}

fn is_gfa(sample: &Sample<'_>) -> bool {
    let is_sequence = |text: &str| text == "*" || text.bytes().all(|byte| b"acgtn".contains(&byte));
    let is_signed = |name: &str| name.len() > 1 && name.ends_with(['+', '-']);
    let is_record = |row: &Vec<&str>| match row[..] {
        ["h", tag, ..] => tag.get(2..3) == Some(":"),
        ["s", _, length, sequence, ..] if is_count(length) => is_sequence(sequence),
        ["s", _, sequence, ..] => is_sequence(sequence),
        ["l" | "c" | "j", _, "+" | "-", _, "+" | "-", ..] => true,
        ["e", _, from, to, _, ..] => is_signed(from) && is_signed(to),
        ["p", _, path, ..] => path.split(',').next().is_some_and(is_signed),
        ["w", _, _, _, _, _, walk, ..] => walk.starts_with(['<', '>']),
        _ => false,
    };
    match &sample.rows[..] {
        [first, rest @ ..] if first[..] == ["h"] => {
            rest.first().map_or(!sample.is_whole, is_record)
        }
        rows => rows.first().is_some_and(is_record),
    }
}

/// Only `Creator` and the like come before GML's `graph [`.
fn is_gml(sample: &Sample<'_>) -> bool {
    let mut outside_quotes = sample.text.split('"').step_by(2).collect::<String>();
    outside_quotes.truncate(outside_quotes.find('[').unwrap_or(0));
    let words = Vec::from_iter(outside_quotes.split_whitespace());
    words.last() == Some(&"graph") && words.len() <= 8 && !outside_quotes.contains(['{', '/'])
}

/// Only comments come before TNTP's metadata.
fn is_tntp(sample: &Sample<'_>) -> bool {
    let keys = ["<number of nodes>", "<number of zones>", "<end of metadata>"];
    let first = sample.rows.iter().find(|row| !row[0].starts_with('~'));
    first.is_some_and(|row| row[0].starts_with('<'))
        && keys.iter().any(|key| sample.text.contains(key))
}

/// Whether a table's first line is the header that Bagpipe, NetworkX and Gephi write.
fn has_plain_header(sample: &Sample<'_>) -> bool {
    let first = sample.text.split(['\n', '\r']).next().unwrap_or_default();
    matches!(
        Vec::from_iter(first.split([',', '\t']))[..],
        ["source", "target"] | ["source", "target", "weight"]
    )
}

/// Whether the file says that it lists edges, so that any keywords in its rows are names.
fn declares_edges(sample: &Sample<'_>, hints: &Hints, by_name: Option<Format>) -> bool {
    // An edge has at most three words, but other formats may have the same comment.
    let first = sample.rows.iter().find(|row| row[0] != "c" || row.len() <= 3);
    let is_edge = |row: &Vec<&str>| row.len() <= 3 || row.iter().any(|word| word.starts_with('"'));
    let is_list = hints.has_column_names && first.is_none_or(is_edge);
    by_name.is_none_or(Format::is_edge_list) && (is_list || has_plain_header(sample))
}

fn by_keyword(sample: &Sample<'_>) -> Option<Format> {
    let start = sample.text.trim_start();
    let keyword = start.split(|letter: char| !letter.is_ascii_alphabetic()).next()?;
    let is_object = |rest: &str| rest.trim_start().starts_with('"') && rest.contains(':');
    match sample.rows.first()?[..] {
        [banner, ..] if is_matrix_market_banner(banner.as_bytes()) => Some(Format::MatrixMarket),
        _ if start.starts_with('<')
            && (start.contains("<graphml") || start.contains(":graphml ")) =>
        {
            Some(Format::GraphMl)
        }
        _ if is_tntp(sample) => Some(Format::Tntp),
        ["*vertices" | "*network", ..] => Some(Format::Pajek),
        _ if start.strip_prefix('{').is_some_and(is_object) => Some(Format::NodeLink),
        _ if is_gml(sample) => Some(Format::Gml),
        _ if start.starts_with("//") || start.starts_with("/*") => Some(Format::Dot),
        _ if ["strict", "graph", "digraph"].contains(&keyword) && start.contains('{') => {
            Some(Format::Dot)
        }
        _ if is_gfa(sample) => Some(Format::Gfa),
        [_] if graph6::is_graph(sample.raw) => Some(Format::Graph6),
        _ if graph6::is_annotated_list(sample.raw) => Some(Format::Graph6),
        _ => None,
    }
}

/// For a file without keywords. A table's extension says too little to count.
fn by_name_or_shape(lines: &Lines, sample: &Sample<'_>, hints: &Hints) -> Format {
    let by_name = Format::from_path(lines.file());
    let has_table_name = by_name.is_some_and(Format::is_edge_list);
    let has_keywords = |format: &Format| {
        matches!(
            format,
            Format::GraphMl
                | Format::Gml
                | Format::NodeLink
                | Format::Lgl
                | Format::Pajek
                | Format::Tntp
                | Format::Npz
                | Format::RutherfordBoeing
        )
    };
    let by_name = by_name.filter(|format| !has_table_name && !has_keywords(format));
    let is_cut_header = sample.text.starts_with("p ") && !sample.text.contains(['\n', '\r']);
    let is_headless = is_cut_header || sample.rows.first().is_none_or(|row| row[..] == ["c"]);
    let is_named_dimacs = matches!(by_name, Some(Format::Pace | Format::Dimacs));
    match (shapes::metis(sample), by_name) {
        _ if shapes::has_tagged_arcs(sample, is_named_dimacs) => Format::Dimacs,
        _ if is_named_dimacs && shapes::has_tagged_edges(sample) => Format::Dimacs,
        (_, Some(named @ (Format::Pace | Format::Hypergraph | Format::AdjacencyList))) => named,
        (Some(Fit::Exact), _) | (Some(Fit::Possible), Some(_)) => Format::Metis,
        (_, Some(named)) => named,
        _ if hints.has_column_names || hints.is_konect => Format::EdgeList,
        _ if hints.is_dated && !sample.text.contains('{') => Format::AdjacencyList,
        (Some(Fit::Possible), _) if !has_table_name => Format::Metis,
        _ if is_headless && !has_table_name => Format::Pace,
        _ if adjacency_matrix::is_matrix(lines, sample.raw) => Format::AdjacencyMatrix,
        _ => shapes::by_shape(sample).unwrap_or(Format::EdgeList),
    }
}

/// Leaves the data where it is.
fn detect(lines: &mut Lines, hints: &Hints, options: &ReadOptions) -> Result<Format> {
    let by_name = Format::from_path(lines.file());
    let has_table_name = by_name.is_some_and(Format::is_edge_list);
    loop {
        let raw = &lines.sample()?.to_vec();
        let text = &String::from_utf8_lossy(raw).to_lowercase();
        let rows = text.split(['\n', '\r']).map(|line| Vec::from_iter(line.split_whitespace()));
        let rows = Vec::from_iter(rows.filter(|row| !row.is_empty()));
        let sample = Sample { raw, text, rows, is_whole: lines.is_sample_whole() };
        if declares_edges(&sample, hints, by_name) && foreign::binary(raw, true).is_none() {
            return Ok(Format::EdgeList);
        }
        if let Some(format) = by_header(&sample) {
            return Ok(format);
        }
        // Comments can go on beyond any sample. In an edge list, "c" could only be a name.
        let is_cut = !sample.is_whole && !text.contains(['\n', '\r']);
        let is_prose = sample.rows.iter().all(|row| row[0] == "c")
            && sample.rows.iter().any(|row| row.len() != 2 || is_cut);
        if is_prose && !has_table_name {
            lines.cut_long_lines(text::is_comment);
            (0..sample.rows.len()).try_for_each(|_| lines.next().map(drop))?;
            continue;
        }
        let keyword_format = by_keyword(&sample);
        if let Some(cause) = foreign::binary(raw, keyword_format == Some(Format::Dot)) {
            return Err(lines.error_here(cause));
        }
        if let Some(format) = models::by_content(text, lines.file()).or(keyword_format) {
            return Ok(format);
        }
        if options.columns.is_some() {
            return Ok(Format::EdgeList);
        }
        return match foreign::text(&sample) {
            Some(cause) => Err(lines.error_here(cause)),
            None => Ok(by_name_or_shape(lines, &sample, hints)),
        };
    }
}

/// Takes the comments before the data, and gives the format that the options or the file show.
pub(crate) fn identify(lines: &mut Lines, options: &ReadOptions) -> Result<(Format, Hints)> {
    let by_name = Format::from_path(lines.file());
    // A failed export leaves such a file, and some formats need no line at all.
    if lines.sample()?.is_empty() {
        lines.notes().assumed("the file is empty, and is taken as a graph without vertices");
    }
    // What looks like a comment is a vertex or a title in these, and they have comments of their own or none.
    let is_whole = lines.is_sample_whole();
    let uncommented = match (options.format, lines.sample()?) {
        (Some(given), _) => Some(given).filter(|own| {
            matches!(own, Format::Lgl | Format::Npz | Format::RutherfordBoeing | Format::Sdpa)
        }),
        (_, start) if start.starts_with(ARRAYS) => Some(Format::Npz),
        _ if options.columns.is_some() => None,
        (_, start) if rutherford_boeing::is_matrix(start) => Some(Format::RutherfordBoeing),
        (_, start) if by_name == Some(Format::Sdpa) || sdpa::is_program(start, is_whole) => {
            Some(Format::Sdpa)
        }
        (_, start) => lgl::is_lgl(start, by_name).then_some(Format::Lgl),
    };
    if let Some(format) = uncommented {
        return Ok((format, Hints::default()));
    }
    let hints = take_comments(lines)?;
    let format = options.format.map_or_else(|| detect(lines, &hints, options), Ok)?;
    Ok((format, hints))
}

/// The same for a file that has to be a graphical model.
pub(crate) fn identify_model(lines: &mut Lines, options: &ReadOptions) -> Result<(Format, Hints)> {
    let hints = take_comments(lines)?;
    Ok((options.format.map_or_else(|| models::of_model(lines), Ok)?, hints))
}
