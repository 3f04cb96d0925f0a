//! Where an edge list's data starts.

use crate::table::{Fields, is_number, is_plain_header, named_columns};

/// No title and header together have more rows.
pub(super) const MOST_ABOVE: usize = 8;

#[derive(Clone, Copy)]
pub(super) struct Top {
    /// The rows before the data.
    pub(super) above: usize,
    /// Whether the first row has a header's words, which are also the names of vertices.
    pub(super) is_unclear: bool,
}

/// R calls columns `V1` or `X1` and so on, and both it and pandas leave an index's column unnamed.
fn is_made_up(rows: &[Fields<'_>]) -> bool {
    let [first, rest @ ..] = rows else { return false };
    let has_index = first.len() > 2 && first[0].is_empty();
    let is_numbered = |letter: u8| {
        let is_alike = |field: &[u8]| matches!(field, [start, b'0'..=b'9', ..] if *start == letter);
        first.len() >= 2
            && first[0][..] == [letter, b'1']
            && first[1][..] == [letter, b'2']
            && !rest.is_empty()
            && !rest.iter().flatten().any(|field| is_alike(field))
    };
    has_index || is_numbered(b'V') || is_numbered(b'X')
}

impl Top {
    /// `rows` are the first ones that are not empty.
    pub(super) fn of(rows: &[Fields<'_>], has_header: Option<bool>) -> Self {
        let recurs = |at: usize| {
            rows[at].iter().take(2).any(|name| {
                rows[at + 1..].iter().any(|row| row.iter().take(2).any(|other| other == name))
            })
        };
        let candidates = 0..rows.len().min(MOST_ABOVE);
        let titles = candidates
            .clone()
            .take_while(|&at| rows[at].len() < 2 && !is_number(&rows[at][0]))
            .count();
        let reach = candidates.clone().take_while(|&at| !recurs(at)).count() + 1;
        let named = candidates.take(reach).find(|&at| named_columns(&rows[at]).is_some());
        let is_unclear = named.is_some_and(|at| recurs(at) && !is_plain_header(&rows[at]));
        let named = named.filter(|_| !is_unclear).or(is_made_up(rows).then_some(0));
        // Text above a column of numbers is no data.
        let above_numbers = |column: usize| {
            let is_text = |row: &Fields<'_>| {
                row.get(column).is_some_and(|field| !field.is_empty() && !is_number(field))
            };
            let above = rows.iter().rposition(|row| row.len() >= 2 && is_text(row))? + 1;
            let has_numbers = rows.get(above)?.get(column).is_some_and(|field| is_number(field));
            let is_all_text = !rows[above - 1].iter().take(2).any(|field| is_number(field));
            (above <= MOST_ABOVE && has_numbers && is_all_text && !(0..above).any(recurs))
                .then_some(above)
        };
        let by_numbers = (0..3).filter_map(above_numbers).max().unwrap_or(0);
        let above = match has_header {
            Some(false) => 0,
            _ => named
                .map_or(by_numbers.max(titles + usize::from(has_header == Some(true))), |at| {
                    at + 1
                }),
        };
        Self { above, is_unclear: is_unclear && has_header.is_none() }
    }
}
