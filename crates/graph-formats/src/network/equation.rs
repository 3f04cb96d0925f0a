//! An einsum equation such as `ij,jk->ik`, in which each letter is an index, and then sizes.

use std::collections::BTreeMap;

use super::NetworkFile;
use crate::{Result, text::Lines};

fn indices(term: &str) -> Result<Vec<String>, String> {
    // Beyond ASCII, opt_einsum and cotengra use any character as an index, even a blank one.
    let letters = term.chars().filter(|letter| !letter.is_ascii_whitespace());
    let index = |letter: char| match letter {
        '.' => Err("\"...\" needs the tensors' shapes; write out its indices".into()),
        _ if letter.is_ascii_alphabetic() || !letter.is_ascii() => Ok(letter.into()),
        _ => {
            Err(format!("{letter:?} is no index; expected an equation such as ij,jk->ik, or JSON"))
        }
    };
    letters.map(index).collect()
}

/// Without an arrow, the result has the indices that occur once, as in NumPy.
pub(super) fn parse(equation: &str) -> Result<NetworkFile, String> {
    let (terms, result) = equation.split_once("->").unzip();
    let inputs =
        terms.unwrap_or(equation).split(',').map(indices).collect::<Result<Vec<_>, _>>()?;
    let output = match result {
        Some(result) => indices(result)?,
        None => {
            let mut counts = BTreeMap::<&String, usize>::new();
            inputs.iter().flatten().for_each(|index| *counts.entry(index).or_default() += 1);
            counts
                .into_iter()
                .filter(|&(_, count)| count == 1)
                .map(|(index, _)| index.clone())
                .collect()
        }
    };
    Ok(NetworkFile { inputs, output, sizes: BTreeMap::new() })
}

/// Sizes follow the equation as `i=3`, or on later lines also as `i 3` or `i: 3`.
pub(super) fn parse_with_sizes(lines: &Lines, text: &str) -> Result<NetworkFile> {
    let mut rows =
        (1..).zip(text.lines()).filter(|(_, row)| !row.trim().is_empty() && !row.starts_with('#'));
    let (number, first) = rows.next().ok_or_else(|| lines.error("the file has no network"))?;
    let first_name = |at: usize| first[..at].trim_ascii_end().char_indices().last();
    let end = first.find('=').and_then(first_name).map_or(first.len(), |(at, _)| at);
    let equation = first[..end].trim_matches([' ', '\t', ';', '"', '\'']);
    let mut network = parse(equation).map_err(|cause| lines.error_at(number, cause))?;
    for (number, row) in [(number, &first[end..])].into_iter().chain(rows) {
        let is_gap = |letter: char| letter.is_ascii_whitespace() || "=:,;".contains(letter);
        let mut words = row.split(is_gap).filter(|word| !word.is_empty());
        while let Some(name) = words.next() {
            if !network.inputs.iter().flatten().any(|index| index == name) {
                return Err(lines.error_at(number, format!("the equation has no index {name:?}")));
            }
            let size = words.next().and_then(|size| size.parse().ok()).filter(|&size| size > 0);
            let missing = || lines.error_at(number, format!("{name:?} needs a size of at least 1"));
            network.sizes.insert(name.into(), size.ok_or_else(missing)?);
        }
    }
    Ok(network)
}
