//! What has been observed: the UAI competitions' counted pairs, or a model's own names.

use em_graph::Vertex;
use em_io::Context;

use super::{ModelFile, tokens::Tokens};
use crate::{Input, Result, names::decode_text, text::Lines};

/// A variable, and the value that it is known to have.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Observation {
    /// The variable's number.
    pub variable: Vertex,
    /// The value's number.
    pub value: u32,
}

/// A word, and its line.
type Word = (String, u64);

/// Without the counts in front, if the file has them. Before 2014 there was one for the samples too.
fn uncounted<'a>(lines: &Lines, words: &'a [Word]) -> Result<&'a [Word]> {
    let count = |at: usize| words.get(at).and_then(|(word, _)| word.parse::<usize>().ok());
    match (count(0), count(1)) {
        (Some(pairs), _) if Some(words.len() - 1) == pairs.checked_mul(2) => Ok(&words[1..]),
        (Some(1), Some(pairs)) if Some(words.len() - 2) == pairs.checked_mul(2) => Ok(&words[2..]),
        _ if words.is_empty() => Ok(words),
        _ => Err(lines.error("expected a count, and then as many pairs VARIABLE VALUE")),
    }
}

impl ModelFile {
    fn observation(
        &self,
        lines: &Lines,
        [(variable, line), (value, _)]: &[Word; 2],
        is_named: bool,
    ) -> Result<Observation> {
        let number = match is_named {
            true => self.variables.iter().position(|known| known.name == *variable),
            false => variable.parse().ok().filter(|&number| number < self.sizes.len()),
        };
        let number = number.ok_or_else(|| {
            lines.error_at(*line, format!("the model has no variable {variable:?}"))
        })?;
        let state = match is_named {
            true => self.variables[number].states.iter().position(|known| known == value),
            false => value.parse().ok().filter(|&state| state < self.sizes[number] as usize),
        };
        let state = state
            .ok_or_else(|| lines.error_at(*line, format!("{variable:?} has no value {value:?}")))?;
        Ok(Observation { variable: number as Vertex, value: state as u32 })
    }

    /// Reads a count and then as many pairs of numbers; or, for a model with names, pairs `VARIABLE STATE`
    /// or `VARIABLE=STATE`.
    pub fn read_evidence(&self, ctx: &Context, input: Input) -> Result<Vec<Observation>> {
        /// About what a word takes beside its letters.
        const WORD_BYTES: usize = 96;
        let lines = &mut Lines::new(ctx, input)?;
        let mut tokens = Tokens::new(lines);
        let is_variable = |word: &str| self.variables.iter().any(|known| known.name == word);
        let mut words = Vec::<Word>::new();
        let mut paid = ctx.reserve(0)?;
        while tokens.advance()? {
            if tokens.is(",") || tokens.is(";") || tokens.is("=") {
                continue;
            }
            paid.resize(WORD_BYTES * words.len())?;
            let word = decode_text(&tokens.text);
            let is_pair = words.len().is_multiple_of(2) && !is_variable(&word);
            let parts =
                word.splitn(if is_pair { 2 } else { 1 }, '=').filter(|part| !part.is_empty());
            words.extend(parts.map(|part| (part.into(), tokens.lines.number())));
        }
        let is_name = |(word, _): &Word| is_variable(word) || word.parse::<u64>().is_err();
        let is_named = !self.variables.is_empty() && words.first().is_some_and(is_name);
        let (pairs, rest) =
            if is_named { &words[..] } else { uncounted(lines, &words)? }.as_chunks();
        if let [(last, line)] = rest {
            return Err(lines.error_at(*line, format!("{last:?} has no state beside it")));
        }
        pairs.iter().map(|pair| self.observation(lines, pair, is_named)).collect()
    }
}
