//! The variables that marginal MAP asks about.

use em_graph::Vertex;
use em_io::Context;

use super::{Variable, tokens::Tokens};
use crate::{Input, Result, text::Lines};

/// A count and then as many variables by their numbers, or else the names of a model that has some.
pub(super) fn read(
    ctx: &Context,
    input: Input,
    count: u64,
    variables: &[Variable],
) -> Result<Vec<Vertex>> {
    let lines = &mut Lines::new(ctx, input)?;
    lines.split_long_lines();
    let mut tokens = Tokens::new(lines);
    let longest = variables.iter().map(|variable| variable.name.len()).max().unwrap_or(0);
    let number_of = |name: &str| variables.iter().position(|variable| variable.name == name);
    let mut query = Vec::new();
    while tokens.skip_gap(|_| false)?
        && let Some(variable) = tokens.known_name(longest, number_of)
    {
        query.push(variable as Vertex);
        tokens.take_mark(b",");
    }
    if query.is_empty() {
        for _ in 0..tokens.count("the number of the query's variables, or a variable's name")? {
            let is_known = |&variable: &Vertex| u64::from(variable) < count;
            query.push(tokens.parse("one of the model's variables", |text| {
                text.parse().ok().filter(is_known)
            })?);
        }
    }
    match tokens.advance()? {
        true => Err(tokens.unexpected(if variables.is_empty() {
            "the end of the query"
        } else {
            "a variable's name"
        })),
        false => Ok(query),
    }
}
