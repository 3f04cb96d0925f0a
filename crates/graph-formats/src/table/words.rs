//! What headers call their columns, and what numbers look like.

use super::Fields;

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

pub(crate) fn is_number(field: &[u8]) -> bool {
    let with_point = field.iter().map(|&byte| char::from(if byte == b',' { b'.' } else { byte }));
    field.iter().any(u8::is_ascii_digit) && String::from_iter(with_point).parse::<f64>().is_ok()
}

pub(crate) fn named_columns(row: &Fields<'_>) -> Option<[usize; 2]> {
    let column = |names: &[&str], other| {
        names.iter().find_map(|name| {
            (0..row.len()).find(|&at| Some(at) != other && meaning(&row[at]) == *name)
        })
    };
    let tail = column(&TAILS, None)?;
    Some([tail, column(&HEADS, Some(tail))?])
}

/// `7` for `7.0`.
pub(crate) fn without_point(field: &[u8]) -> Option<&[u8]> {
    let (whole, decimals) = field.split_at(field.iter().position(|&byte| byte == b'.')?);
    let is_whole = !whole.is_empty() && whole.iter().all(u8::is_ascii_digit) && decimals == b".0";
    is_whole.then_some(whole)
}

pub(crate) fn integer(field: &[u8]) -> Option<u64> {
    str::from_utf8(field).ok()?.parse().ok()
}

fn is_one_of(field: &[u8], words: &[&str]) -> bool {
    let letters = Vec::from_iter(field.iter().copied().filter(u8::is_ascii_alphanumeric));
    words.iter().any(|word| word.as_bytes().eq_ignore_ascii_case(&letters))
}

pub(crate) fn is_weight_word(field: &[u8]) -> bool {
    WEIGHTS.contains(&&*meaning(field))
}

/// Whether it heads a column that numbers the rows; so does one without letters.
pub(crate) fn is_index_word(field: &[u8]) -> bool {
    is_one_of(field, &["", "id", "index", "no", "nr", "row", "key", "edge", "edgeid", "unnamed0"])
}

/// Whether it heads a column of vertices. R calls a lone column `x` or `V1`, and pandas `0`.
pub(crate) fn is_vertex_word(field: &[u8]) -> bool {
    const WORDS: [&str; 16] = [
        "vertex",
        "vertices",
        "node",
        "nodes",
        "nodeid",
        "vertexid",
        "id",
        "name",
        "label",
        "terminal",
        "terminals",
        "variable",
        "v",
        "x",
        "v1",
        "0",
    ];
    is_one_of(field, &WORDS)
}

/// A flow network may well have a vertex called "source", but hardly with these beside it.
pub(crate) fn is_plain_header(row: &Fields<'_>) -> bool {
    let has = |word: &str| row.iter().any(|field| meaning(field) == word);
    WEIGHTS.into_iter().any(has) || (0..3).any(|at| has(TAILS[at]) && has(HEADS[at]))
}

/// Whether two columns' names differ as `city1` and `city2` do, or `from_bus` and `to_bus`.
pub(crate) fn are_counterparts(first: &[u8], second: &[u8]) -> bool {
    if is_number(first) {
        return false;
    }
    const PAIRS: [(&str, &str); 12] = [
        ("1", "2"),
        ("a", "b"),
        ("u", "v"),
        ("i", "j"),
        ("f", "t"),
        ("from", "to"),
        ("src", "dst"),
        ("source", "target"),
        ("start", "end"),
        ("origin", "destination"),
        ("left", "right"),
        ("tail", "head"),
    ];
    let [first, second] = [first, second].map(|name| String::from_utf8_lossy(name).to_lowercase());
    PAIRS.into_iter().any(|(tail, head)| {
        let agree = |rests: [Option<&str>; 2]| rests[0].is_some() && rests[0] == rests[1];
        agree([first.strip_prefix(tail), second.strip_prefix(head)])
            || agree([first.strip_suffix(tail), second.strip_suffix(head)])
    })
}
