//! What speaks against reading a file as an edge list.
//!
//! Nearly any text has two words a line, and gives a narrow graph if it is read so. A file that does
//! not say what it is therefore has to look like an edge list in its first rows.

use std::collections::BTreeSet;

use super::layout::Layout;
use crate::{
    table::{Delimiter, Row, integer, is_number, without_point},
    text::quote,
};

/// Two ends, a weight and a time, as KONECT and SNAP have them.
pub(super) const MOST_FIELDS: usize = 4;

pub(super) const LISTS: &str = "for adjacency lists give --format adjacency-list or metis, for \
                                hyperedges --format hypergraph, and for a table --columns";

/// The first rows below any header.
struct Data<'a, 'text> {
    rows: Vec<&'a Row<'text>>,
    delimiter: Delimiter,
}

fn is_text(field: &[u8]) -> bool {
    !field.is_empty() && !is_number(field) && !field.starts_with(b"{")
}

fn has_stray_bracket(name: &[u8]) -> bool {
    let count = |bracket: u8| name.iter().filter(|&&byte| byte == bracket).count();
    name.starts_with(b"{}")
        || name.starts_with(b"{'")
        || [b"()", b"[]", b"{}"].iter().any(|pair| count(pair[0]) != count(pair[1]))
}

impl Data<'_, '_> {
    fn column(&self, at: usize) -> impl Iterator<Item = &[u8]> {
        self.rows.iter().filter_map(move |row| row.fields.get(at).map(|field| &field[..]))
    }

    fn values(&self, at: usize) -> BTreeSet<&[u8]> {
        self.column(at).collect()
    }

    fn has_integers(&self, at: usize) -> bool {
        self.column(at).all(|field| integer(field).is_some())
    }

    fn is_distinct(&self, at: usize) -> bool {
        self.values(at).len() == self.column(at).count()
    }

    fn widths(&self) -> impl Iterator<Item = usize> {
        self.rows.iter().map(|row| row.fields.len())
    }

    /// Whether all later columns have numbers that could be vertices of the first two.
    fn has_more_vertices(&self) -> bool {
        let largest = self.column(0).chain(self.column(1)).filter_map(integer).max();
        let mut others = self.rows.iter().flat_map(|row| &row.fields[2..]);
        others.all(|field| integer(field).is_some_and(|number| Some(number) <= largest))
    }

    fn brackets(&self) -> Option<String> {
        let stray = |row: &&&Row<'_>| {
            !row.text.contains(&b'"') && row.fields[..2].iter().any(|name| has_stray_bracket(name))
        };
        let example = self.rows.iter().find(stray)?;
        (4 * self.rows.iter().filter(stray).count() >= self.rows.len()).then(|| {
            let example = quote(example.text);
            format!(
                "names have stray brackets, as in {example}; it may be JSON or a program's text"
            )
        })
    }

    /// A star has a constant column too, but no other that repeats, and its third is a weight.
    fn constant_column(&self) -> Option<String> {
        if self.rows.len() < 2 || self.widths().any(|width| width < 3) {
            return None;
        }
        let at = (0..2).find(|&at| self.values(at).len() == 1)?;
        let word = self.column(at).next()?;
        let is_tag = is_text(word) && self.has_integers(1 - at) && self.has_integers(2);
        let is_star = self.is_distinct(1 - at) && !self.column(2).any(is_text) && !is_tag;
        (!is_star).then(|| {
            let word = quote(word);
            let other = 2 - at;
            format!(
                "column {} is always {word}; if the ends are beside it, give --columns {other},3",
                at + 1
            )
        })
    }

    /// Whether a column of text shares names with one of the ends, which share none.
    fn other_ends(&self) -> Option<String> {
        let third = self.values(2);
        let [first, second] = [0, 1].map(|at| self.values(at));
        if !third.iter().any(|field| is_text(field)) || !first.is_disjoint(&second) {
            return None;
        }
        let shared = [first, second].iter().position(|names| !names.is_disjoint(&third))? + 1;
        Some(format!(
            "column 3 has names of column {shared}, and the first two share none; give --columns {shared},3"
        ))
    }

    fn coordinates(&self) -> Option<String> {
        let is_fraction = |field: &[u8]| {
            is_number(field)
                && field.contains(&b'.')
                && without_point(field).is_none()
                && !field.contains(&b'e')
        };
        let has_fractions =
            2 * self.column(1).filter(|field| is_fraction(field)).count() > self.rows.len();
        (has_fractions && self.has_integers(0))
            .then(|| "column 2 has fractions; if others are the ends, give --columns".into())
    }

    /// A first row of another length, with numbers that bound the others.
    fn counts(&self) -> Option<String> {
        let (first, rest) = self.rows.split_first()?;
        let width = rest.first()?.fields.len();
        let counts = first.fields.iter().map(|field| integer(field)).collect::<Option<Vec<_>>>()?;
        let is_bounded = |row: &&Row<'_>| {
            let is_small =
                |name: &[u8]| integer(name).is_some_and(|n| n <= counts[0].max(counts[1]));
            row.fields.len() == width && row.fields[..2].iter().all(|name| is_small(name))
        };
        (counts.len() != width && rest.len() >= 2 && rest.iter().all(is_bounded)).then(|| {
            format!("the first row may have counts; if edges follow give --header, {LISTS}")
        })
    }

    fn wide_rows(&self) -> Option<String> {
        let width = self.widths().max()?;
        if width == MOST_FIELDS
            && self.delimiter == Delimiter::Blanks
            && self.column(2).any(is_text)
        {
            return Some(
                "rows have four words; names with blanks need quotes, or tabs between them".into(),
            );
        }
        let is_regular = width == MOST_FIELDS
            && self.rows.len() >= MOST_FIELDS
            && self.is_distinct(0)
            && self.has_more_vertices()
            && self.values(2).len() > 1;
        (width > MOST_FIELDS || is_regular)
            .then(|| format!("rows have up to {width} fields; {LISTS}"))
    }

    /// Some weights may be missing, but a third field that could be a vertex is likelier one.
    fn ragged_rows(&self) -> Option<String> {
        let width = self.widths().max()?;
        let is_padded = |row: &Row<'_>| matches!(self.delimiter, Delimiter::Byte(byte) if row.text.trim_ascii_end().ends_with(&[byte]) || row.text.ends_with(&[byte]));
        let shorter = self.rows.iter().find(|row| row.fields.len() < width && !is_padded(row))?;
        let shortest = shorter.fields.len();
        let is_clause = |row: &&Row<'_>| row.fields.last().is_some_and(|last| **last == *b"0");
        let advice = match self.rows.iter().all(is_clause) {
            true => "for clauses, add the header \"p cnf\" or give --format wcnf",
            false if self.has_more_vertices() || self.column(2).any(is_text) => LISTS,
            false if width == MOST_FIELDS && self.is_distinct(0) => LISTS,
            false => return None,
        };
        Some(format!("rows have {shortest} to {width} fields; {advice}"))
    }

    /// A matrix with names is not recognised if one of its cells is damaged.
    fn named_like_columns(&self, header: &[Vec<u8>]) -> Option<String> {
        let is_column = |row: &&[u8]| header.iter().any(|name| name.eq_ignore_ascii_case(row));
        let named = self.values(0).into_iter().filter(is_column).count();
        (header.len() > MOST_FIELDS && 2 * named > self.rows.len().min(header.len())).then(|| {
            "rows are named like the columns; give --format adjacency-matrix, or --columns".into()
        })
    }

    /// R's row names without their quotes, or a weight that the header does not name.
    fn unnamed_column(&self, header: &[Vec<u8>]) -> Option<String> {
        let counts_rows = (1..).zip(self.column(0)).all(|(row, field)| integer(field) == Some(row));
        let are_longer = self.widths().all(|width| width == header.len() + 1);
        (counts_rows && are_longer && self.rows.len() > 1)
            .then(|| "the first column may number the rows; if so, give --columns 2,3".into())
    }
}

/// Why these rows may be something else, and what to do then.
pub(super) fn against(rows: &[Row<'_>], layout: &Layout, delimiter: Delimiter) -> Option<String> {
    // The reader says what is wrong with a row of one field.
    let rows = rows.iter().skip(layout.top.above).filter(|row| row.fields.len() >= 2);
    let data = Data { rows: rows.collect(), delimiter };
    let unnamed = layout.header.as_ref().and_then(|header| data.unnamed_column(header));
    let unnamed = unnamed.or_else(|| data.named_like_columns(layout.header.as_ref()?));
    if layout.is_stated || unnamed.is_some() {
        return unnamed;
    }
    let is_covered = |header: &Vec<Vec<u8>>| {
        delimiter != Delimiter::Blanks && data.widths().all(|width| width <= header.len())
            || data.widths().all(|width| width == header.len())
    };
    let shape = || data.counts().or_else(|| data.wide_rows()).or_else(|| data.ragged_rows());
    (data.brackets())
        .or_else(|| if layout.header.as_ref().is_some_and(is_covered) { None } else { shape() })
        .or_else(|| data.constant_column())
        .or_else(|| data.other_ends())
        .or_else(|| data.coordinates())
}
