//! Reading and writing proofs of lower bounds. `docs/proofs.md` has the format.

use std::io::Write;

use em_graph::{NO_VERTEX, Vertex};
use em_io::{Context, Source, StreamWriter};
use em_sort::{Entry, Lookup, Sorter, numbered, sort};
use td_core::{Crossing, Flaw, Proof, Reason};

use crate::{
    Error, Input, Result,
    text::{Line, Lines, Printer},
};

const HEADER: &str = "\"p lb BOUND VERTICES\"";
const REASONS: &str = "degree, bramble, cycles or search";
/// The first comment states it, so that a change of the format can be told.
const VERSION: u32 = 1;

/// Writes a proof, with vertices numbered from 1 as in a `.td`, in O(sort(N)) I/Os.
pub fn write_proof(ctx: &Context, proof: &Proof, target: impl Write) -> Result<()> {
    let mut printer = Printer::new(target);
    printer.word("c bagpipe proof version")?.number(VERSION.into())?.end_line();
    printer.word("p lb")?.number(proof.bound().into())?.number(proof.set_of().len())?.end_line();
    let members = numbered(proof.set_of().reader()?).filter(|member| member.value != NO_VERTEX);
    let by_set = members.map(|member| u64::from(member.value) << 32 | u64::from(member.key));
    let mut members = sort(ctx, ctx.share(1), by_set)?.lookahead()?;
    for set in 0..proof.set_count() {
        printer.word("m")?.index(set)?;
        while let Some(member) = members.pull_if(|&next| next >> 32 == set.into())? {
            printer.index(member as Vertex)?;
        }
        printer.end_line();
    }
    printer.word("r")?.word(proof.reason().name())?;
    if let &Reason::Cycles(count) = proof.reason() {
        printer.number(count.into())?;
    }
    printer.end_line();
    if let Reason::Bramble(crossings) = proof.reason() {
        for (set, &Crossing { path, rung }) in (1..).zip(crossings) {
            printer.word("b")?.index(set)?.index(path)?.index(rung)?.end_line();
        }
    }
    printer.finish()
}

/// The bound, and the number of the graph's vertices.
fn read_header(lines: &mut Lines) -> Result<[u32; 2]> {
    while let Some(mut line) = lines.next()? {
        let whole = line;
        if ["c", "bagpipe", "proof", "version"].iter().all(|word| line.take_keyword(word)) {
            let version = line.count("the version")?;
            if version > VERSION {
                let cause = format!("this proof has version {version}, and needs a later Bagpipe");
                return Err(line.error(cause));
            }
        }
        if whole.is_comment() {
            continue;
        }
        if !(line.take_keyword("p") && line.take_keyword("lb")) {
            return Err(line.error(format!("expected {HEADER}, found {}", whole.quoted())));
        }
        let header = [line.count("the bound")?, line.count("the number of vertices")?];
        return line.end("the header").map(|()| header);
    }
    Err(lines.error(format!("the file ends without {HEADER}")))
}

fn read_reason(mut line: Line<'_>) -> Result<Reason> {
    let reason = if line.take_keyword("degree") {
        Reason::Degree
    } else if line.take_keyword("bramble") {
        Reason::Bramble(Vec::new())
    } else if line.take_keyword("cycles") {
        Reason::Cycles(line.count("the number of cycles")?)
    } else if line.take_keyword("search") {
        Reason::Search
    } else {
        return Err(line.error(format!("expected {REASONS}, found {}", line.quoted())));
    };
    line.end("the reason").map(|()| reason)
}

/// A `b` line, which has to be for the set after the last one.
fn read_crossing(mut line: Line<'_>, crossings: &mut Vec<Crossing>) -> Result<()> {
    let expected = crossings.len() + 2;
    if line.count("a set")? as usize != expected {
        return Err(line.error(format!("expected the path and the rung of set {expected}")));
    }
    let path = line.index("a path", u32::MAX)?;
    crossings.push(Crossing { path, rung: line.index("a rung", u32::MAX)? });
    line.end("the rung")
}

/// Reads a proof for a graph of `vertex_count` vertices, in O(sort(N)) I/Os. No line has to fit in
/// the budget.
///
/// The inner error is a well-formed file for another graph, or one whose sets overlap or are empty.
/// All else is left to [`Proof::check`].
pub fn read_proof(ctx: &Context, input: Input, vertex_count: u32) -> Result<Result<Proof, Flaw>> {
    /// A crossing in a list that doubles, and in the checker's set of them.
    const CROSSING_BYTES: usize = 48;
    let lines = &mut Lines::new(ctx, input)?;
    let [bound, declared] = read_header(lines)?;
    if declared != vertex_count {
        return Ok(Err(Flaw::VertexCount { graph: vertex_count, proof: declared }));
    }
    lines.split_long_lines();
    let mut members = Sorter::<Entry<Vertex, Vertex>>::new(ctx, ctx.share(2))?;
    let mut paid = ctx.reserve(0)?;
    let mut reason = None;
    let mut set = None;
    let mut set_count = 0;
    while let Some(mut line) = lines.next()? {
        if line.lines().starts_line() {
            set = None;
            if line.take_keyword("m") {
                let number = *set.insert(line.index("a set", u32::MAX)?);
                set_count = set_count.max(number + 1);
            } else if reason.is_none() && line.take_keyword("r") {
                reason = Some(read_reason(line)?);
            } else if let Some(Reason::Bramble(crossings)) = &mut reason
                && line.take_keyword("b")
            {
                paid.resize(CROSSING_BYTES * crossings.len())?;
                read_crossing(line, crossings)?;
            } else if !line.is_comment() {
                let expected = if reason.is_none() { "a set or the reason" } else { "a set" };
                return Err(line.error(format!("expected {expected}, found {}", line.quoted())));
            }
        }
        while let Some(value) = set.filter(|_| !line.is_at_end()) {
            members.push(Entry { key: line.index("a vertex", declared)?, value })?;
        }
    }
    let missing = || -> Error { lines.error(format!("the file ends without \"r\" and {REASONS}")) };
    let reason = reason.ok_or_else(missing)?;

    let mut members = Lookup::new(members.finish()?)?;
    let mut set_of = StreamWriter::new(ctx)?;
    for vertex in 0..vertex_count {
        set_of.push(members.take(vertex)?.map_or(NO_VERTEX, |member| member.value))?;
        if members.take(vertex)?.is_some() {
            return Ok(Err(Flaw::Repeated(vertex)));
        }
    }
    let proof = Proof::new(bound, set_of.finish()?, reason)?;
    Ok(if proof.set_count() < set_count { Err(Flaw::Set(set_count - 1)) } else { Ok(proof) })
}
