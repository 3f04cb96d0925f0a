//! Where an edge list's data starts, and which columns it is in.

use super::fields::Fields;

/// No title and header together have more rows.
const MOST_ABOVE: usize = 8;

const TAILS: [&str; 12] =
    ["source", "from", "src", "tail", "start", "origin", "u", "1", "a", "parent", "sender", "head"];
const HEADS: [&str; 14] = [
    "target",
    "to",
    "dst",
    "dest",
    "destination",
    "head",
    "end",
    "v",
    "2",
    "b",
    "child",
    "receiver",
    "sink",
    "tail",
];
const WEIGHTS: [&str; 8] =
    ["weight", "weights", "w", "cost", "length", "distance", "value", "dist"];

pub(super) struct Layout {
    /// The rows before the data.
    pub(super) above: usize,
    /// Whether the last of those names the columns.
    pub(super) has_header: bool,
    pub(super) ends: [usize; 2],
    /// For each end, whether its column has whole numbers that were saved as `7.0`.
    has_points: [bool; 2],
    pub(super) weight: Option<usize>,
    /// Whether only the rest of the file can show that the first row is an edge.
    pub(super) is_open: bool,
    /// Whether the first row has a header's words, which are also the names of vertices.
    pub(super) is_unclear: bool,
}

/// `FromNodeId` as `from`, and `node_1` as `1`. A bare number or `a` is no column's name.
fn meaning(field: &[u8]) -> String {
    let text = String::from_iter(
        field
            .iter()
            .filter(|byte| byte.is_ascii_alphanumeric())
            .map(|&byte| char::from(byte.to_ascii_lowercase())),
    );
    let core = ["node", "vertex", "edge", "name", "id"]
        .iter()
        .fold(text.clone(), |text, filler| text.replace(filler, ""));
    if ["1", "2", "a", "b"].contains(&&*text) { String::new() } else { core }
}

pub(super) fn is_number(field: &[u8]) -> bool {
    let with_point = field.iter().map(|&byte| char::from(if byte == b',' { b'.' } else { byte }));
    field.iter().any(u8::is_ascii_digit) && String::from_iter(with_point).parse::<f64>().is_ok()
}

pub(super) fn named_columns(row: &Fields<'_>) -> Option<[usize; 2]> {
    let column = |names: &[&str], other| {
        names.iter().find_map(|name| {
            (0..row.len()).find(|&at| Some(at) != other && meaning(&row[at]) == *name)
        })
    };
    let tail = column(&TAILS, None)?;
    Some([tail, column(&HEADS, Some(tail))?])
}

/// `7` for `7.0`.
fn without_point(field: &[u8]) -> Option<&[u8]> {
    let (whole, decimals) = field.split_at(field.iter().position(|&byte| byte == b'.')?);
    let is_whole = !whole.is_empty() && whole.iter().all(u8::is_ascii_digit) && decimals == b".0";
    is_whole.then_some(whole)
}

impl Layout {
    /// The names in a row; empty where it has none.
    pub(super) fn names<'a>(&self, row: &'a Fields<'_>) -> [&'a [u8]; 2] {
        [0, 1].map(|end| {
            let name = row.get(self.ends[end]).map_or(&[][..], |field| field);
            self.has_points[end].then(|| without_point(name)).flatten().unwrap_or(name)
        })
    }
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
        // A flow network may well have a vertex called "source", but hardly with these beside it.
        let is_plain_header = |row: &Fields<'_>| {
            let has = |word: &str| row.iter().any(|field| meaning(field) == word);
            WEIGHTS.into_iter().any(has) || (0..3).any(|at| has(TAILS[at]) && has(HEADS[at]))
        };
        let is_unclear = named.is_some_and(|at| recurs(at) && !is_plain_header(&rows[at]));
        let named = named.filter(|_| !is_unclear);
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
        let header = above.checked_sub(1).and_then(|at| rows.get(at)).filter(|row| row.len() >= 2);
        let columns = header.and_then(named_columns);
        let weight = match header.filter(|row| columns.is_some() || row.len() > 3) {
            Some(row) => row.iter().position(|field| WEIGHTS.contains(&&*meaning(field))),
            None => rows
                .get(above)
                .filter(|row| {
                    row.get(2).is_none_or(|third| is_number(third) || third.starts_with(b"{"))
                })
                .map(|_| 2),
        };
        // A table's unnamed first column is its index.
        let ends =
            columns.unwrap_or(if header.is_some_and(|row| row.len() > 2 && row[0].is_empty()) {
                [1, 2]
            } else {
                [0, 1]
            });
        let has_points = ends.map(|column| {
            let mut names = rows.iter().skip(above).filter_map(|row| row.get(column));
            header.is_some() && names.all(|name| without_point(name).is_some())
        });
        Self {
            has_points,
            above,
            has_header: header.is_some(),
            ends,
            weight: weight.filter(|column| !ends.contains(column)),
            is_open: has_header.is_none() && header.is_none(),
            is_unclear: is_unclear && has_header.is_none(),
        }
    }
}
