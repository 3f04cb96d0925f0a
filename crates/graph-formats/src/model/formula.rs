//! Formulas whose models are to be counted: their clauses, weights and projection, as streams.

use bytemuck::{Pod, Zeroable};
use em_graph::Vertex;
use em_io::{Array, Context, Source, Stream, StreamWriter, VarStream, VarWriter};
use em_sort::Sorter;

use crate::{
    Input, Note, ReadOptions, Result,
    graphs::clauses::{self, Annotation, Sink},
    text::{Line, Lines, is_comment, quote},
};

/// A literal's weight, which may lie beyond the range of a double.
#[derive(Clone, Copy, Debug, PartialEq, Pod, Zeroable)]
#[repr(C)]
pub struct LiteralWeight {
    /// The weight is this times 10 to the [`power`](Self::power).
    pub value: f64,
    /// It is 0 for any weight that a double holds.
    pub power: i32,
    /// A variable, counted from 1, or its negative.
    pub literal: i32,
}

/// What a DIMACS formula holds for a model counter.
#[derive(Debug)]
#[non_exhaustive]
pub struct FormulaFile {
    /// As the header declares.
    pub variables: u32,
    /// Their literals are as in the file.
    pub clauses: VarStream<i32>,
    /// The XOR clauses, each of which has an odd number of true literals.
    pub parities: VarStream<i32>,
    /// If the count is weighted. A literal that is not among them weighs 1.
    pub weights: Option<Stream<LiteralWeight>>,
    /// If the count is projected, the variables of its `c p show` or `vp` lines.
    pub shown: Option<Stream<u32>>,
    /// The variables of its `c ind` lines, if it has any. They are a projection in some collections, and a hint in others.
    pub independent: Option<Stream<u32>>,
    /// What was skipped or assumed in reading the file.
    pub notes: Vec<Note>,
}

/// A line with a weight.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Weighing {
    weight: LiteralWeight,
    /// 1 less the weight, or not a number unless that is from 0 to 1.
    complement: f64,
    line: u64,
    /// 1 if it is Cachet's, whose negation weighs the complement in any case.
    is_cachets: u64,
}

struct Reading {
    ctx: Context,
    open: Array<i32>,
    /// The ordinary ones, and the parity clauses.
    clauses: [VarWriter<i32>; 2],
    weighings: StreamWriter<Weighing>,
    /// Those that are shown, and the independent ones.
    lists: [Option<StreamWriter<u32>>; 2],
    /// Of the `c t` line: whether it says weighted, and projected.
    task: Option<[bool; 2]>,
    /// The largest variable of an annotation, which may come before the header, and its line.
    largest: (u32, u64),
}

/// A decimal or a fraction, as a double and a power of ten.
fn parse_weight(text: &str) -> Option<(f64, i32)> {
    if let Some((above, below)) = text.split_once('/').filter(|(_, below)| !below.contains('/')) {
        let [(above, high), (below, low)] = [parse_weight(above)?, parse_weight(below)?];
        return Some((above / below, high.checked_sub(low)?))
            .filter(|both| both.0.is_normal() || above == 0.0 && below != 0.0);
    }
    let value: f64 = text.parse().ok()?;
    if value.is_normal() {
        return Some((value, 0));
    }
    let (mantissa, exponent) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
    let (whole, decimals) = mantissa
        .trim_start_matches(['+', '-'])
        .split_once('.')
        .unwrap_or((mantissa.trim_start_matches(['+', '-']), ""));
    let digits = [whole, decimals].concat();
    let significant = digits.trim_start_matches('0');
    let fraction: f64 = format!("0.{significant}").parse().ok()?;
    let power = exponent
        .parse::<i32>()
        .ok()?
        .checked_add(significant.len() as i32 - decimals.len() as i32)?;
    Some((fraction.copysign(value), if fraction == 0.0 { 0 } else { power }))
}

/// 1 less a weight. It is taken from the digits where the double has lost those that matter.
fn complement(text: &str, value: f64) -> f64 {
    let exact = text.trim_start_matches('0').strip_prefix('.').and_then(|decimals| {
        let one = 10_u128.checked_pow(decimals.len() as u32)?;
        format!("{}e-{}", one - decimals.parse::<u128>().ok()?, decimals.len()).parse().ok()
    });
    exact.unwrap_or(1.0 - value)
}

impl Reading {
    /// A literal, or 0.
    fn signed(&mut self, line: &mut Line<'_>, what: &str) -> Result<i32> {
        let is_negative = line.rest().starts_with(b"-");
        line.skip(usize::from(is_negative));
        let number = line.number(what, i32::MAX as u64)? as i32;
        self.largest = self.largest.max((number as u32, line.line_number()));
        Ok(if is_negative { -number } else { number })
    }

    fn take_weight(&mut self, mut line: Line<'_>, may_be_cachets: bool) -> Result<()> {
        let literal = self.signed(&mut line, "a literal")?;
        let word = line.word();
        let text = str::from_utf8(word).unwrap_or_default();
        let Some((value, power)) = parse_weight(text).filter(|_| literal != 0) else {
            return Err(line.error(format!(
                "expected a literal and its weight, found {literal} and {}",
                quote(word)
            )));
        };
        let is_cachets = !line.take_keyword("0") && may_be_cachets && literal > 0;
        if !line.is_comment() {
            line.end("the weight")?;
        }
        let near = value * 10_f64.powi(power);
        let (value, complement) = match () {
            () if is_cachets && near == -1.0 => (1.0, 1.0),
            () if (0.0..=1.0).contains(&near) && value >= 0.0 => (value, complement(text, near)),
            () => (value, f64::NAN),
        };
        let weight = LiteralWeight { value, power, literal };
        Ok(self.weighings.push(Weighing {
            weight,
            complement,
            line: line.line_number(),
            is_cachets: is_cachets.into(),
        })?)
    }

    fn take_list(&mut self, mut line: Line<'_>, list: usize) -> Result<()> {
        let mut variables =
            self.lists[list].take().map_or_else(|| StreamWriter::new(&self.ctx), Ok)?;
        while !line.is_at_end() && !line.is_comment() {
            match self.signed(&mut line, "a variable")? {
                0 => {}
                negative @ ..0 => {
                    return Err(line.error(format!("expected a variable, found {negative}")));
                }
                variable => variables.push(variable as u32)?,
            }
        }
        self.lists[list] = Some(variables);
        Ok(())
    }
}

impl Sink for Reading {
    const MAY_BE_CUT: fn(&[u8]) -> bool =
        |start| is_comment(start) && !clauses::is_annotation(start);

    fn annotate(&mut self, annotation: Annotation, mut line: Line<'_>) -> Result<()> {
        match annotation {
            Annotation::Weight { is_bare } => self.take_weight(line, is_bare),
            Annotation::Shown => self.take_list(line, 0),
            Annotation::Independent => self.take_list(line, 1),
            Annotation::Quantifier => {
                Err(line.error("the models of a quantified formula are not counted"))
            }
            Annotation::Task => {
                let task = line.word().to_ascii_lowercase();
                match task.strip_suffix(b"mc") {
                    Some(kind @ (b"" | b"w" | b"p" | b"pw" | b"wp")) => {
                        self.task = Some(b"wp".map(|own| kind.contains(&own)))
                    }
                    _ if task.windows(2).any(|pair| pair == b"mc") => {
                        return Err(line.error(format!(
                            "the types are mc, wmc, pmc and pwmc, and not {}",
                            quote(&task)
                        )));
                    }
                    // An ordinary comment may start so.
                    _ => {}
                }
                Ok(())
            }
        }
    }

    fn add_literal(&mut self, variable: Vertex, is_negative: bool) -> Result<()> {
        let number = (variable + 1).min(i32::MAX as u32) as i32;
        Ok(self.open.push(if is_negative { -number } else { number })?)
    }

    fn close(&mut self, _: Line<'_>, is_parity: bool) -> Result<()> {
        self.clauses[usize::from(is_parity)].push(&self.open)?;
        self.open.clear();
        Ok(())
    }

    fn discard(&mut self) {
        self.open.clear();
    }
}

/// Gives each literal whose negation has a weight one too, and refuses two different ones.
fn completed(
    ctx: &Context,
    lines: &Lines,
    weighings: Stream<Weighing>,
) -> Result<Stream<LiteralWeight>> {
    let variable_of = |own: &Weighing| own.weight.literal.unsigned_abs();
    let mut sorter =
        Sorter::by_key(ctx, ctx.share(2), move |own: &Weighing| (variable_of(own), own.line))?;
    sorter.extend(weighings.into_reader()?)?;
    let (mut sorted, mut weights) = (sorter.finish()?, StreamWriter::new(ctx)?);
    let (mut ahead, mut complements, mut ones) = (sorted.pull()?, 0, 0);
    while let Some(first) = ahead {
        let mut has_both = false;
        let mut known = [None; 2];
        while let Some(own) = ahead.filter(|own| variable_of(own) == variable_of(&first)) {
            let slot = &mut known[usize::from(own.weight.literal < 0)];
            if *slot.get_or_insert(own.weight) != own.weight {
                return Err(lines.error_at(
                    own.line,
                    format!("the literal {} has another weight already", own.weight.literal),
                ));
            }
            has_both |= own.weight.literal != first.weight.literal;
            ahead = sorted.pull()?;
        }
        known.into_iter().flatten().try_for_each(|weight| weights.push(weight))?;
        if !has_both && first.complement.is_nan() {
            ones += 1;
        } else if !has_both {
            complements += 1 - first.is_cachets;
            weights.push(LiteralWeight {
                value: first.complement,
                power: 0,
                literal: -first.weight.literal,
            })?;
        }
    }
    lines.notes().count(
        Note::Assumed,
        complements,
        "literal",
        "without a weight given 1 less the weight of the negation",
    );
    lines.notes().count(
        Note::Assumed,
        ones,
        "literal",
        "without a weight given 1, as the negation's is not from 0 to 1",
    );
    Ok(weights.finish()?)
}

/// Reads a DIMACS formula of any size, with the Model Counting Competition's lines, Cachet's weights and XOR clauses.
pub fn read_formula(ctx: &Context, input: Input, options: &ReadOptions) -> Result<FormulaFile> {
    let _phase = ctx.phase("read");
    let lines = &mut Lines::new(ctx, input)?;
    lines.is_lenient = options.lenient;
    let mut reading = Reading {
        ctx: ctx.clone(),
        open: Array::new(ctx),
        clauses: [VarWriter::new(ctx)?, VarWriter::new(ctx)?],
        weighings: StreamWriter::new(ctx)?,
        lists: [None, None],
        task: None,
        largest: (0, 0),
    };
    let clauses::Shape { variables, is_weighted: is_maxsat } =
        clauses::read(lines, true, &mut reading)?;
    let Reading {
        clauses: [clauses, parities],
        weighings,
        lists,
        task,
        largest: (largest, line),
        ..
    } = reading;
    if is_maxsat {
        return Err(lines.error(
            "the clauses have weights, so this is a MaxSAT problem, which `optimize` solves",
        ));
    } else if largest > variables {
        return Err(lines.error_at(
            line,
            format!("a variable is {largest}, but the header declares only {variables}"),
        ));
    }
    let [shown, independent] = lists.map(|list| list.map(StreamWriter::finish).transpose());
    let (mut shown, weighings) = (shown?, weighings.finish()?);
    let [is_weighted, is_projected] = task.unwrap_or([!weighings.is_empty(), shown.is_some()]);
    let notes = lines.notes();
    if !is_weighted && !weighings.is_empty() {
        notes.skipped("the weights ignored, since the `c t` line asks for none");
    }
    if shown.take_if(|_| !is_projected).is_some() {
        notes.skipped("the projection ignored, since the `c t` line asks for none");
    } else if is_projected && shown.is_none() {
        notes.assumed("the `c t` line asks for a projection, but there is no `c p show` line");
    }
    let weights = is_weighted.then(|| completed(ctx, lines, weighings)).transpose()?;
    let (clauses, parities) = (clauses.finish()?, parities.finish()?);
    Ok(FormulaFile {
        variables,
        clauses,
        parities,
        weights,
        shown,
        independent: independent?,
        notes: notes.typed(),
    })
}
