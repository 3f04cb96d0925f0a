//! Which columns of an edge list have its ends, weights and directions.

use std::borrow::Cow;

use super::header::{MOST_ABOVE, Top};
use crate::{
    Columns,
    table::{
        Fields, Row, are_counterparts, integer, is_index_word, is_number, is_weight_word,
        named_columns, without_point,
    },
    text::quote,
};

/// What people write between the ends of an edge, and whether that makes it an arc.
const ARROWS: [(&str, bool); 8] = [
    ("->", true),
    ("-->", true),
    ("=>", true),
    ("→", true),
    ("--", false),
    ("-", false),
    ("---", false),
    ("<->", false),
];

pub(super) fn arrow(field: &[u8]) -> Option<bool> {
    ARROWS.iter().find(|(arrow, _)| arrow.as_bytes() == field).map(|&(_, is_arc)| is_arc)
}

/// Whether an arrow, or a word of Gephi's column `Type`, makes an edge an arc.
pub(super) fn direction(field: &[u8]) -> Option<bool> {
    let is = |word: &str| field.eq_ignore_ascii_case(word.as_bytes());
    arrow(field).or(is("directed").then_some(true)).or(is("undirected").then_some(false))
}

/// The digits of what R writes for a round number, such as `1e+05`.
pub(super) fn without_exponent(field: &[u8]) -> Option<Vec<u8>> {
    let [digits @ .., b'e', b'+', tens @ b'0'..=b'1', ones @ b'0'..=b'9'] = field else {
        return None;
    };
    let (&first, decimals) = match digits {
        [first @ b'1'..=b'9'] => (first, &[][..]),
        [first @ b'1'..=b'9', b'.', decimals @ ..] => (first, decimals),
        _ => return None,
    };
    let zeros = usize::from(10 * (tens - b'0') + (ones - b'0')).checked_sub(decimals.len())?;
    let whole = [&[first], decimals, &vec![b'0'; zeros]].concat();
    whole.iter().all(u8::is_ascii_digit).then_some(whole)
}

pub(super) struct Layout {
    pub(super) top: Top,
    /// The columns' names, if a row has them.
    pub(super) header: Option<Vec<Vec<u8>>>,
    pub(super) ends: [usize; 2],
    pub(super) weight: Option<usize>,
    pub(super) direction: Option<usize>,
    /// Whether the user, a header's words or arrows have said which columns the ends are in.
    pub(super) is_stated: bool,
    /// For each end, whether its column has whole numbers that were saved as `7.0`.
    pub(super) has_points: [bool; 2],
    /// Whether all names so far are whole numbers, of which some may have an exponent.
    is_numeric: bool,
}

fn column<'a>(rows: &'a [Row<'_>], at: usize) -> impl Iterator<Item = &'a [u8]> {
    rows.iter().filter_map(move |row| row.fields.get(at).map(|field| &field[..]))
}

/// R's `write.table` puts a quoted name before each row, and nothing above those.
fn has_row_names(header: &Row<'_>, data: &[Row<'_>]) -> bool {
    let is_quoted = |row: &Row<'_>| row.text.starts_with(b"\"");
    let is_longer = |row: &Row<'_>| row.fields.len() == header.fields.len() + 1 && is_quoted(row);
    let mut names = Vec::from_iter(column(data, 0));
    names.sort_unstable();
    names.dedup();
    let counts = column(data, 0).all(|name| integer(name).is_some());
    !data.is_empty()
        && is_quoted(header)
        && data.iter().all(is_longer)
        && counts
        && names.len() == data.len()
}

impl Layout {
    /// The names in a row; empty where it has none.
    #[inline]
    pub(super) fn names<'a>(&self, row: &'a Fields<'_>) -> [Cow<'a, [u8]>; 2] {
        [0, 1].map(|end| {
            let name = row.get(self.ends[end]).map_or(&[][..], |field| field);
            let name = self.has_points[end].then(|| without_point(name)).flatten().unwrap_or(name);
            self.is_numeric
                .then(|| without_exponent(name))
                .flatten()
                .map_or(name.into(), Cow::Owned)
        })
    }

    /// What a message calls a column.
    pub(super) fn label(&self, column: usize) -> Vec<u8> {
        let name = self.header.as_ref().and_then(|header| header.get(column));
        name.filter(|name| !name.is_empty()).cloned().unwrap_or((column + 1).to_string().into())
    }

    fn new(rows: &[Row<'_>], top: Top) -> Self {
        let header = top.above.checked_sub(1).and_then(|at| rows.get(at));
        let header = header.filter(|row| row.fields.len() >= 2).map(|row| {
            let index = has_row_names(row, &rows[top.above..]).then(Vec::new);
            index.into_iter().chain(row.fields.iter().map(|field| field.to_vec())).collect()
        });
        Self {
            top,
            header,
            ends: [0, 1],
            weight: None,
            direction: None,
            is_stated: false,
            has_points: [false; 2],
            is_numeric: false,
        }
    }

    /// By the header's words and by what the first `rows` hold.
    pub(super) fn guess(rows: &[Row<'_>], has_header: Option<bool>) -> Self {
        let fields = Vec::from_iter(rows.iter().map(|row| row.fields.clone()));
        let mut top = Top::of(&fields, has_header);
        if let [first, rest @ ..] = rows
            && has_header.is_none()
            && has_row_names(first, rest)
            && !first.fields.iter().any(|field| is_number(field))
        {
            top = Top { above: 1, is_unclear: false };
        }
        let mut layout = Self::new(rows, top);
        let data = rows.get(top.above..).unwrap_or_default();
        let header = layout.header.iter().flatten().map(|name| Cow::from(&name[..]));
        let header = Fields::from_iter(header);
        let after_index = match &header[..] {
            [first, tail, head, ..] if is_index_word(first) => {
                (first.is_empty() || are_counterparts(tail, head)).then_some([1, 2])
            }
            _ => None,
        };
        let has_arrow = |row: &Row<'_>| row.fields.len() > 2 && arrow(&row.fields[1]).is_some();
        let around_arrows = (!data.is_empty() && data.iter().all(has_arrow)).then_some([0, 2]);
        let named = named_columns(&header);
        let stated = named.or(after_index).or(around_arrows);
        let ends = stated.unwrap_or([0, 1]);
        let may_be_weight = |at: &usize| {
            let first = data.first().map(|row| row.fields.get(*at));
            first.is_some_and(|field| field.is_none_or(|f| is_number(f) || f.starts_with(b"{")))
        };
        let weight = match named.is_some() || header.len() > 3 {
            true => header.iter().position(|field| is_weight_word(field)),
            false => Some(ends[1] + 1).filter(may_be_weight),
        };
        drop(header);
        layout.ends = ends;
        layout.weight = weight.filter(|column| !ends.contains(column));
        layout.is_stated = stated.is_some();
        layout.look_at(data)
    }

    /// As the user has asked. `commented` are the words of the last comment before the rows.
    pub(super) fn asked(
        rows: &[Row<'_>],
        has_header: Option<bool>,
        columns: &Columns,
        commented: &[Vec<u8>],
    ) -> Result<Self, String> {
        let is_name = |wanted: &&str| wanted.parse::<usize>().is_err();
        let find = |header: &[Vec<u8>], wanted: &str| {
            let text = |name| crate::names::decode_text(name).to_lowercase();
            let exact = header.iter().position(|name| name == wanted.as_bytes());
            exact.or_else(|| header.iter().position(|name| text(name) == wanted.to_lowercase()))
        };
        let with_names = |above: &usize| {
            let header = Self::new(rows, Top { above: *above, is_unclear: false }).header;
            let header = header.unwrap_or_default();
            columns.all().filter(is_name).all(|wanted| find(&header, wanted).is_some())
        };
        let has_names = columns.all().any(|wanted| is_name(&wanted));
        let named = (1..=MOST_ABOVE).find(with_names).filter(|_| has_names);
        let mut layout = match named {
            Some(above) => Self::new(rows, Top { above, is_unclear: false }),
            None => Self::guess(rows, has_header),
        };
        let header = layout.header.as_deref().unwrap_or(commented);
        let position = |wanted: &str| match wanted.parse::<usize>() {
            Ok(number) => number
                .checked_sub(1)
                .filter(|&at| rows.is_empty() || column(rows, at).next().is_some())
                .ok_or(format!("--columns: there is no column {number}")),
            Err(_) => find(header, wanted).ok_or_else(|| {
                let first = rows.first().map_or(&[][..], |row| row.text);
                let wanted = quote(wanted.as_bytes());
                format!("--columns: no column is called {wanted} in {}", quote(first))
            }),
        };
        let picked = columns.all().map(position).collect::<Result<Vec<_>, _>>()?;
        if (1..picked.len()).any(|at| picked[..at].contains(&picked[at])) {
            return Err("--columns: a column is picked twice".into());
        }
        if named.is_none() && layout.header.is_none() {
            let cell = |row: &Row<'_>, at: usize| row.fields.get(at).map(|f| f.to_vec().into());
            let part = |row| Fields::from_iter(picked.iter().filter_map(|&at| cell(row, at)));
            let parts = Vec::from_iter(rows.iter().map(part));
            if parts.iter().all(|part| !part.is_empty()) {
                layout = Self::new(rows, Top::of(&parts, has_header));
            }
        }
        layout.ends = [picked[0], picked[1]];
        layout.weight = picked.get(2).copied();
        layout.is_stated = true;
        let data = rows.get(layout.top.above..).unwrap_or_default();
        Ok(layout.look_at(data))
    }

    /// Finds the directions, and how numbers were saved.
    fn look_at(mut self, data: &[Row<'_>]) -> Self {
        let all = |at: usize, test: &dyn Fn(&[u8]) -> bool| {
            column(data, at).next().is_some() && column(data, at).all(test)
        };
        let width = data.iter().map(|row| row.fields.len()).max().unwrap_or(0);
        let is_between = |at: usize| self.ends == [0, 2] && at == 1;
        let has_directions = |&at: &usize| {
            let is_word = |field: &[u8]| direction(field).is_some() && arrow(field).is_none();
            !self.ends.contains(&at)
                && all(at, &|field| is_word(field) || (is_between(at) && arrow(field).is_some()))
        };
        self.direction = (0..width).find(has_directions);
        let has_points = self.ends.map(|at| all(at, &|name| without_point(name).is_some()));
        let is_whole = |name: &[u8]| integer(name).is_some() || without_exponent(name).is_some();
        let are_whole = self.ends.map(|at| all(at, &is_whole));
        let is_beside_integers = |end: usize| self.header.is_some() || are_whole[1 - end];
        self.has_points = [0, 1].map(|end| has_points[end] && is_beside_integers(end));
        self.is_numeric = are_whole == [true; 2];
        self
    }
}
