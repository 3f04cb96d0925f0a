//! What has been observed: the UAI competitions' counted pairs, or a model's own names.

use std::collections::HashMap;

use bytemuck::{Pod, Zeroable};
use em_graph::{NO_VERTEX, Vertex};
use em_io::{Context, Source, Stream, StreamWriter, from_fn};
use em_sort::compose;

use super::{Variable, tokens::Tokens};
use crate::{Input, Result, text::Lines};

/// A variable, and the value that it is known to have.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Pod, Zeroable)]
#[repr(C)]
#[non_exhaustive]
pub struct Observation {
    /// The variable's number.
    pub variable: Vertex,
    /// The value's number.
    pub value: u32,
}

/// A number of the file, and its line.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Number {
    value: u32,
    line: u32,
}

/// What a file is like that starts with the number of its samples, as files did before 2014.
struct Samples {
    /// Whether each sample starts a line, and no pair is split between two.
    follow_lines: bool,
}

impl Samples {
    /// `None` unless the `numbers` after `count` are so many samples, each a count and as many pairs.
    fn of(count: Number, mut numbers: impl Source<Item = Number>) -> Result<Option<Self>> {
        let mut last_line = count.line;
        let mut follow_lines = true;
        for _ in 0..count.value {
            let Some(pairs) = numbers.pull()? else { return Ok(None) };
            follow_lines &= pairs.line > last_line;
            last_line = pairs.line;
            for _ in 0..pairs.value {
                let Some((variable, value)) = numbers.pull()?.zip(numbers.pull()?) else {
                    return Ok(None);
                };
                follow_lines &= variable.line == value.line;
                last_line = value.line;
            }
        }
        Ok(numbers.pull()?.is_none().then_some(Self { follow_lines }))
    }
}

/// How many counts come before the pairs. Where the numbers fit both formats, the lines decide.
fn leading_counts(lines: &Lines, numbers: &Stream<Number>) -> Result<usize> {
    let mut rest = numbers.reader()?;
    let Some(count) = rest.pull()? else { return Ok(0) };
    let is_one_sample = numbers.len() - 1 == 2 * u64::from(count.value);
    // A few zeros in one line are more likely pairs that have been cut short.
    let has_only_samples =
        !is_one_sample && numbers.reader()?.filter(|number| number.value > 0).count()? > 1;
    match (Samples::of(count, rest)?, count.value) {
        (Some(_), 1) => Ok(2),
        (Some(samples), many @ 2..) if has_only_samples || samples.follow_lines => {
            let cause = format!(
                "the file has {many} samples, and one is answered at a time; put each in a file of its own"
            );
            Err(lines.error_at(count.line.into(), cause))
        }
        _ if is_one_sample => Ok(1),
        _ => Err(lines.error(NO_PAIRS)),
    }
}

/// Each variable with its value, after so many `counts`.
fn pairs(numbers: &Stream<Number>, counts: usize) -> Result<impl Source<Item = (Number, Number)>> {
    let mut numbers = numbers.reader()?;
    (0..counts).try_for_each(|_| numbers.pull().map(drop))?;
    Ok(from_fn(move || Ok(numbers.pull()?.zip(numbers.pull()?))))
}

const NO_PAIRS: &str = "expected a count, and then as many pairs VARIABLE VALUE";
/// What may stand between names. With these, a JSON object is read too.
const SEPARATORS: &[u8] = b",;=:{}";

fn numbered_evidence(
    ctx: &Context,
    tokens: &mut Tokens<'_>,
    sizes: &Stream<u32>,
) -> Result<Stream<Observation>> {
    let mut numbers = StreamWriter::new(ctx)?;
    while tokens.advance()? {
        let line = tokens.lines.number().try_into().unwrap_or(u32::MAX);
        let text = String::from_utf8_lossy(&tokens.text);
        for word in text.split([',', ';', '=']).filter(|word| !word.is_empty()) {
            let wrong = |_| tokens.error(format!("{NO_PAIRS} of numbers, found {word:?}"));
            numbers.push(Number { value: word.parse().map_err(wrong)?, line })?;
        }
    }
    let numbers = &numbers.finish()?;
    let counts = leading_counts(tokens.lines, numbers)?;
    let known =
        |variable: Vertex| if u64::from(variable) < sizes.len() { variable } else { NO_VERTEX };
    let variables =
        pairs(numbers, counts)?.map(|(variable, _)| known(variable.value)).store(ctx)?;
    // An unknown variable gets the size 0.
    let mut sizes = compose(ctx, variables, sizes, 0)?.into_reader()?;
    let mut evidence = StreamWriter::new(ctx)?;
    pairs(numbers, counts)?.try_for_each(
        |(Number { value: variable, line }, Number { value, .. })| {
            let cause = match sizes.pull()? {
                Some(size) if value < size => {
                    return Ok(evidence.push(Observation { variable, value })?);
                }
                Some(1..) => format!("\"{variable}\" has no value \"{value}\""),
                _ => format!("the model has no variable \"{variable}\""),
            };
            Err(tokens.lines.error_at(line.into(), cause))
        },
    )?;
    Ok(evidence.finish()?)
}

/// The state that follows a variable's name.
fn observed_state(tokens: &mut Tokens<'_>, variable: &Variable) -> Result<u32> {
    let name = &variable.name;
    // A state may start with a separator, but the one that touches the name is none of it.
    if tokens.untaken().len() == tokens.rest().len() {
        tokens.take_mark(SEPARATORS);
    }
    loop {
        if let Some(state) = variable.take_state(tokens) {
            return Ok(state as u32);
        }
        let before = (tokens.lines.number(), tokens.rest().len());
        let line = before.0;
        if !tokens.skip_gap(|_| false)? {
            return Err(tokens.lines.error_at(line, format!("{name:?} has no state beside it")));
        }
        let has_moved = before != (tokens.lines.number(), tokens.rest().len());
        if !has_moved && !tokens.take_mark(SEPARATORS) {
            let state = tokens.unknown_name();
            return Err(tokens.error(format!("{name:?} has no value {state:?}")));
        }
    }
}

/// `None`, with nothing but comments taken, if the file starts with a number that is no name.
fn named_evidence(
    ctx: &Context,
    tokens: &mut Tokens<'_>,
    variables: &[Variable],
) -> Result<Option<Stream<Observation>>> {
    let names = variables.iter().map(|variable| variable.name.as_str());
    let longest = names.clone().map(str::len).max().unwrap_or(0);
    let numbers = HashMap::<&str, Vertex>::from_iter(names.clone().zip(0..));
    let is_name = |rest: &[u8]| names.clone().any(|name| rest.starts_with(name.as_bytes()));
    let mut evidence = StreamWriter::new(ctx)?;
    while tokens.skip_gap(is_name)? {
        if let Some(variable) = tokens.known_name(longest, |name| numbers.get(name).copied()) {
            let value = observed_state(tokens, &variables[variable as usize])?;
            evidence.push(Observation { variable, value })?;
            continue;
        }
        if tokens.take_mark(SEPARATORS) {
            continue;
        }
        let name = tokens.unknown_name().into_owned();
        if evidence.is_empty() && name.parse::<u64>().is_ok() {
            return Ok(None);
        }
        // The header of a table, as a likeliest assignment is written.
        let is_header = evidence.is_empty() && tokens.take("variable")? && {
            tokens.take_mark(SEPARATORS);
            tokens.take("state")? || tokens.take("value")?
        };
        if !is_header {
            return Err(tokens.error(format!("the model has no variable {name:?}")));
        }
    }
    Ok(Some(evidence.finish()?))
}

/// The evidence of a file, for variables of these sizes that may have names.
pub(super) fn read(
    ctx: &Context,
    input: Input,
    sizes: &Stream<u32>,
    variables: &[Variable],
) -> Result<Stream<Observation>> {
    let lines = &mut Lines::new(ctx, input)?;
    if variables.is_empty() {
        lines.split_long_lines();
    }
    let tokens = &mut Tokens::new(lines);
    tokens.has_c_comments = variables.is_empty();
    // A failed export leaves such a file, where the format has a count of 0.
    if !tokens.skip_gap(|_| true)? {
        tokens.lines.notes().assumed("the file of evidence is empty, so nothing is observed");
    }
    let named = if variables.is_empty() { None } else { named_evidence(ctx, tokens, variables)? };
    named.map_or_else(|| numbered_evidence(ctx, tokens, sizes), Ok)
}
