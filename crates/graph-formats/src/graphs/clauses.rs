//! The syntax of DIMACS formulas: plain, weighted, projected, quantified, and with XOR clauses.

use em_graph::{NO_VERTEX, Vertex};

use super::{
    declared::{Count, refuse_unless_lenient},
    gr::{Header, read_problem},
};
use crate::{
    Note, Result,
    table::is_number,
    text::{Line, Lines, is_comment, quote},
};

/// The third to fifth are the Model Counting Competition's of 2020.
pub(crate) const PROBLEMS: [&str; 6] = ["cnf", "wcnf", "pcnf", "wpcnf", "pwcnf", "qcnf"];

/// What a line is about, if it is no clause.
#[derive(Clone, Copy)]
pub(crate) enum Annotation {
    /// A bare one is not in a comment.
    Weight {
        is_bare: bool,
    },
    Shown,
    Independent,
    Quantifier,
    Task,
}

/// What takes a formula as it is read.
pub(crate) trait Sink {
    /// Whether the rest of a long line with this start is of no interest.
    const MAY_BE_CUT: fn(&[u8]) -> bool;

    /// The line has lost its keywords.
    fn annotate(&mut self, annotation: Annotation, line: Line<'_>) -> Result<()>;

    fn add_literal(&mut self, variable: Vertex, is_negative: bool) -> Result<()>;

    /// Ends a clause, at `line`.
    fn close(&mut self, line: Line<'_>, is_parity: bool) -> Result<()>;

    /// Forgets the open clause.
    fn discard(&mut self);
}

pub(crate) struct Shape {
    pub(crate) variables: u32,
    /// Whether the clauses have weights.
    pub(crate) is_weighted: bool,
}

struct Formula<'a, S> {
    sink: &'a mut S,
    /// Without a header, the largest so far.
    variables: u32,
    has_header: bool,
    /// Whether a weight, or `h` for hard, comes before each clause.
    is_weighted: bool,
    /// These three are about the present clause.
    has_taken_weight: bool,
    has_literal: bool,
    is_parity: bool,
    clauses: u64,
    parity_clauses: u64,
}

fn annotation(word: &[u8]) -> Option<Annotation> {
    match word {
        b"w" | b"W" => Some(Annotation::Weight { is_bare: true }),
        b"vp" | b"VP" => Some(Annotation::Shown),
        [b'a' | b'e' | b'r' | b'd' | b'A' | b'E'] => Some(Annotation::Quantifier),
        _ => None,
    }
}

/// The Model Counting Competition has had them in comments since 2021. It also gives the number of their keywords.
fn commented_annotation(words: [&[u8]; 3]) -> Option<(Annotation, usize)> {
    match words {
        [b"c", b"p", b"weight"] => Some((Annotation::Weight { is_bare: false }, 3)),
        [b"c", b"p", b"show"] => Some((Annotation::Shown, 3)),
        [b"c", b"ind", [b'0'..=b'9', ..]] => Some((Annotation::Independent, 2)),
        [b"c", b"t", _] => Some((Annotation::Task, 2)),
        _ => None,
    }
}

/// Whether a comment starts as one of those does.
pub(crate) fn is_annotation(start: &[u8]) -> bool {
    let mut words = start.split(u8::is_ascii_whitespace).filter(|word| !word.is_empty());
    commented_annotation([(); 3].map(|()| words.next().unwrap_or_default())).is_some()
}

fn take_comment(sink: &mut impl Sink, mut line: Line<'_>) -> Result<()> {
    let mut ahead = line;
    let Some((annotation, keywords)) = commented_annotation([(); 3].map(|()| ahead.word())) else {
        return Ok(());
    };
    (0..keywords).for_each(|_| _ = line.word());
    sink.annotate(annotation, line)
}

/// Without a top weight, `p wcnf` is MaxSAT's. It is model counting's if a line weighs a literal, or
/// if a clause starts with a negative number. A clause may go on over several lines.
fn has_weighted_clauses(lines: &mut Lines) -> Result<bool> {
    let rows = lines.sample()?.split(|byte| b"\r\n".contains(byte));
    let words = rows.flat_map(|row| {
        let words = row.split(u8::is_ascii_whitespace).filter(|word| !word.is_empty());
        words.take_while(|word| !is_comment(word))
    });
    let mut starts_clause = true;
    for word in words {
        if starts_clause && matches!(word, [b'w' | b'W' | b'-', ..]) {
            return Ok(false);
        }
        // A zero at a clause's start is its weight.
        starts_clause = !starts_clause && word == b"0";
    }
    Ok(true)
}

impl<S: Sink> Formula<'_, S> {
    fn close(&mut self, line: Line<'_>) -> Result<()> {
        (self.has_taken_weight, self.has_literal) = (false, false);
        self.clauses += 1;
        self.sink.close(line, std::mem::take(&mut self.is_parity))
    }

    fn take_weight(&mut self, line: &mut Line<'_>) -> Result<()> {
        let word = line.word();
        if !word.eq_ignore_ascii_case(b"h") && (word[0] == b'-' || !is_number(word)) {
            let found = quote(word);
            return Err(line.error(format!("expected the weight of a clause, found {found}")));
        }
        self.has_taken_weight = true;
        Ok(())
    }

    /// Ends a clause that the file has left open.
    fn close_last(&mut self, lines: &Lines) -> Result<()> {
        if lines.last_line_was_ended() {
            return self.close(lines.current());
        }
        self.sink.discard();
        let note = Note::Skipped("the last clause ignored, since it is cut off".into());
        refuse_unless_lenient(lines, "the file ends inside a clause; is it truncated?".into(), note)
    }

    fn check_count(&self, lines: &Lines, declared: u64) -> Result<()> {
        let found = self.clauses;
        // Tools differ in whether the header counts XOR clauses.
        if found.saturating_sub(self.parity_clauses) == declared {
            return Ok(());
        }
        let cause = format!("the file has {found} clauses, and the header declares {declared}");
        Count { items: "clauses", declared, found }.check_with_cause(lines, cause)
    }

    fn take(&mut self, mut line: Line<'_>) -> Result<()> {
        if line.is_comment() {
            return take_comment(self.sink, line);
        }
        if !line.rest()[0].is_ascii_digit() && line.rest()[0] != b'-' && !self.has_literal {
            let mut rest = line;
            if let Some(annotation) = annotation(rest.word()).filter(|_| !self.is_weighted) {
                return self.sink.annotate(annotation, rest);
            }
            if matches!(line.rest()[0], b'x' | b'X') {
                self.parity_clauses += 1;
                self.is_parity = true;
                line.skip(1);
            }
        }
        while !line.is_comment() && !line.is_at_end() {
            if self.is_weighted && !self.has_taken_weight {
                self.take_weight(&mut line)?;
            } else if line.take_keyword("0") {
                self.close(line)?;
            } else {
                let is_negative = line.rest()[0] == b'-';
                line.skip(usize::from(is_negative));
                let most = if self.has_header { self.variables } else { NO_VERTEX };
                let variable = line.index("a variable", most)?;
                self.variables = self.variables.max(variable + 1);
                self.has_literal = true;
                self.sink.add_literal(variable, is_negative)?;
            }
        }
        Ok(())
    }
}

/// Returns the header, and whether clauses have weights.
fn read_header(lines: &mut Lines) -> Result<(Header, bool)> {
    let (problem, mut rest) = read_problem(lines, &PROBLEMS)?;
    let header = Header::read(&mut rest)?;
    let has_third = problem != "cnf" && !rest.word().is_empty();
    rest.end("the header")?;
    Ok((header, problem == "wcnf" && (has_third || has_weighted_clauses(lines)?)))
}

/// A formula without a header is a MaxSAT problem.
pub(crate) fn read<S: Sink>(lines: &mut Lines, needs_header: bool, sink: &mut S) -> Result<Shape> {
    lines.cut_long_lines(S::MAY_BE_CUT);
    while let Some(comment) = lines.next()?.filter(Line::is_comment) {
        take_comment(sink, comment)?;
    }
    let has_header = needs_header || lines.current().take_keyword("p");
    if !lines.current().is_at_end() {
        lines.unread();
    }
    let header = has_header.then(|| read_header(lines)).transpose()?;
    let declared = header.map(|(header, _)| header.edges);
    let mut formula = Formula {
        sink,
        variables: header.map_or(0, |(header, _)| header.vertices),
        has_header,
        is_weighted: header.is_none_or(|(_, is_weighted)| is_weighted),
        has_taken_weight: false,
        parity_clauses: 0,
        has_literal: false,
        is_parity: false,
        clauses: 0,
    };
    lines.cut_long_lines(S::MAY_BE_CUT);
    let mut follows_percent = false;
    while let Some(line) = lines.next()? {
        // SATLIB's files end in a percent sign and a zero, which is no clause.
        let text = line.rest().trim_ascii_end();
        if !(follows_percent && text == b"0" && !formula.has_literal) {
            formula.take(line)?;
        }
        follows_percent = text == b"%";
    }
    if formula.has_literal || formula.has_taken_weight {
        formula.close_last(lines)?;
    }
    declared.map_or(Ok(()), |declared| formula.check_count(lines, declared))?;
    Ok(Shape { variables: formula.variables, is_weighted: formula.is_weighted })
}
