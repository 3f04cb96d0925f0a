//! Graphical models: variables with finitely many values, and tables over a few of them each.
//!
//! A model's graph joins the variables of each table, which for a Bayesian network is its moral
//! graph. A UAI file is streamed. One with names is held in memory while it is read.

mod bif;
pub(crate) mod costs;
mod entry;
mod evidence;
pub(crate) mod formula;
mod named;
mod query;
mod row_sums;
mod streamed;
mod tokens;
mod uai;
mod xmlbif;

use std::collections::HashMap;

use em_graph::Vertex;
use em_io::{Array, Context, Source, Stream};

use entry::{Child, Entry, worse};
pub use evidence::Observation;
pub use streamed::StreamedModelFile;
pub(crate) use streamed::read as stream;
use tokens::Tokens;

use crate::{
    Format, GraphFile, Input, Names, Note, Notes, Result, graphs::hyperedges::Hyperedges,
    names::NamedEdges, text::Lines,
};

/// A variable of a BIF or XMLBIF file.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Variable {
    /// Its name.
    pub name: String,
    /// The names of its values.
    pub states: Vec<String>,
}

impl Variable {
    /// The number of the state whose name comes next in the line.
    fn take_state(&self, tokens: &mut Tokens<'_>) -> Option<usize> {
        let longest = self.states.iter().map(String::len).max()?;
        tokens.known_name(longest, |name| self.states.iter().position(|state| state == name))
    }
}

/// Where a factor's scope and table end. They start where the last factor's end.
#[derive(Clone, Copy, Debug, Default)]
struct Ends {
    scope: usize,
    table: usize,
}

/// The natural logarithm of an entry that is beyond the range of a double.
#[derive(Clone, Copy, Debug)]
struct Extreme {
    /// Among the entries of all tables.
    place: usize,
    ln: f64,
}

/// What a UAI, BIF or XMLBIF file holds. Variables are numbered as the file declares them.
#[derive(Debug)]
pub struct ModelFile {
    format: Format,
    sizes: Array<u32>,
    variables: Vec<Variable>,
    scopes: Array<Vertex>,
    /// Empty if only the graph is wanted.
    tables: Array<f64>,
    /// By ascending place.
    extremes: Array<Extreme>,
    ends: Array<Ends>,
    notes: Vec<Note>,
}

impl ModelFile {
    fn new(ctx: &Context, format: Format) -> Self {
        Self {
            format,
            sizes: Array::new(ctx),
            variables: Vec::new(),
            scopes: Array::new(ctx),
            tables: Array::new(ctx),
            extremes: Array::new(ctx),
            ends: Array::new(ctx),
            notes: Vec::new(),
        }
    }

    fn push_entry(&mut self, entry: Entry) -> Result<()> {
        if let Some(ln) = entry.lost_ln() {
            self.extremes.push(Extreme { place: self.tables.len(), ln })?;
        }
        Ok(self.tables.push(entry.value)?)
    }

    fn end_factor(&mut self) -> Result<()> {
        Ok(self.ends.push(Ends { scope: self.scopes.len(), table: self.tables.len() })?)
    }

    /// What was skipped or assumed in reading the file.
    pub fn notes(&self) -> Vec<Note> {
        self.notes.clone()
    }

    /// The format that was read.
    pub fn format(&self) -> Format {
        self.format
    }

    /// The number of each variable's values.
    pub fn sizes(&self) -> &[u32] {
        &self.sizes
    }

    /// The names of a BIF or XMLBIF file. A UAI file has none.
    pub fn variables(&self) -> &[Variable] {
        &self.variables
    }

    /// Each factor's scope and table. The last variable of a scope changes fastest. An entry beyond
    /// the range of a double is 0 or infinite here, and exact in [`ln_factors`](Self::ln_factors).
    pub fn factors(&self) -> impl Iterator<Item = (&[Vertex], &[f64])> {
        let starts = std::iter::once(Ends::default()).chain(self.ends.iter().copied());
        starts.zip(&self.ends).map(|(start, end)| {
            (&self.scopes[start.scope..end.scope], &self.tables[start.table..end.table])
        })
    }

    /// The same with the natural logarithm of each entry.
    pub fn ln_factors(&self) -> impl Iterator<Item = (&[Vertex], impl Iterator<Item = f64>)> {
        self.factors().zip(&self.ends).map(move |((scope, table), end)| {
            let ln = move |(place, value): (usize, &f64)| {
                let is_at = |extreme: &Extreme| extreme.place.cmp(&place);
                let kept = (!value.is_normal()).then(|| self.extremes.binary_search_by(is_at).ok());
                kept.flatten().map_or_else(|| value.ln(), |at| self.extremes[at].ln)
            };
            (scope, (end.table - table.len()..).zip(table).map(ln))
        })
    }

    /// Reads a count and then as many pairs of numbers; or, for a model with names, pairs `VARIABLE STATE`
    /// or `VARIABLE=STATE`. A file with several samples is refused.
    pub fn read_evidence(&self, ctx: &Context, input: Input) -> Result<Vec<Observation>> {
        let sizes = Stream::from_slice(ctx, &self.sizes)?;
        Ok(evidence::read(ctx, input, &sizes, &self.variables)?.into_reader()?.into_vec()?)
    }

    /// The row whose sum is furthest from 1, by its variable, which is the last of each scope.
    fn worst_row(&self) -> Option<(Vertex, f64)> {
        let rows = self.factors().filter_map(|(scope, table)| {
            let child = *scope.last()?;
            let states = self.sizes[child as usize] as usize;
            Some((child, Child::Fastest.worst_sum(table, states, |&entry| entry)))
        });
        rows.reduce(
            |first, second| if worse(first.1, second.1) == first.1 { first } else { second },
        )
    }

    fn note_row_sums(&self, notes: &Notes) {
        let Some((child, sum)) = self.worst_row() else { return };
        let note = Note::of_row_sum(format!("{:?}", self.variables[child as usize].name), sum);
        note.into_iter().for_each(|note| notes.add(note));
    }

    /// The entries of a table over this scope, unless they are too many to count.
    fn entries(&self, scope: &[Vertex]) -> Option<usize> {
        let mut sizes = scope.iter().map(|&variable| self.sizes[variable as usize] as usize);
        sizes.try_fold(1, usize::checked_mul)
    }

    fn read_uai(ctx: &Context, lines: &mut Lines, format: Format) -> Result<Self> {
        let mut model = Self::new(ctx, format);
        let read = uai::read(ctx, lines, format, Some(&mut |entry| model.push_entry(entry)))?;
        model.sizes = read.sizes.into_reader()?.load(ctx)?;
        let mut scopes = read.scopes.into_reader()?;
        let mut table = 0;
        while let Some(scope) = scopes.pull()? {
            model.scopes.extend_from_slice(scope)?;
            table += model.entries(scope).expect("its table has been read");
            model.ends.push(Ends { scope: model.scopes.len(), table })?;
        }
        Ok(model)
    }

    fn read(ctx: &Context, lines: &mut Lines, format: Format, tables: Tables) -> Result<Self> {
        match format {
            Format::Uai | Format::UaiLg => Self::read_uai(ctx, lines, format),
            Format::XmlBif => xmlbif::read(ctx, lines, tables),
            Format::Bif => bif::read(ctx, lines, tables),
            _ => Err(lines.error(format!("this is {format}, and no UAI or BIF model"))),
        }
    }
}

/// The names of a model that has any, and the vertex that each variable is under them.
fn names(
    ctx: &Context,
    lines: &Lines,
    model: &StreamedModelFile,
) -> Result<(Names, Array<Vertex>)> {
    let mut named = NamedEdges::new(ctx)?;
    model.variables.iter().try_for_each(|variable| named.mention(variable.name.as_bytes()))?;
    let names = named.finish(model.format, lines.notes())?.names;
    let all = names.all()?.into_vec()?;
    let numbers: HashMap<&String, Vertex> = all.iter().zip(0..).collect();
    let mut vertices = Array::with_capacity(ctx, model.variables.len())?;
    for variable in &model.variables {
        let unusable = || lines.error(format!("{:?} cannot name a vertex", variable.name));
        vertices.push(*numbers.get(&variable.name).ok_or_else(unusable)?)?;
    }
    Ok((names, vertices))
}

/// What becomes of the tables, which are checked in any case.
#[derive(Clone, Copy, PartialEq)]
enum Tables {
    Kept,
    Dropped,
}

/// Reads a model with its tables.
pub(crate) fn read(ctx: &Context, lines: &mut Lines, format: Format) -> Result<ModelFile> {
    let model = ModelFile::read(ctx, lines, format, Tables::Kept)?;
    Ok(ModelFile { notes: lines.notes().typed(), ..model })
}

/// Reads a model's graph, and its variables' sizes.
pub(crate) fn read_graph(ctx: &Context, lines: &mut Lines, format: Format) -> Result<GraphFile> {
    let model = StreamedModelFile::read(ctx, lines, format, Tables::Dropped)?;
    let (names, vertices) = match model.variables.is_empty() {
        true => (Names::consecutive(0, model.sizes.len() as u32), Array::new(ctx)),
        false => names(ctx, lines, &model)?,
    };
    let vertex_of = |variable: Vertex| vertices.get(variable as usize).map_or(variable, |&own| own);
    let mut hyperedges = Hyperedges::new(ctx, false)?;
    let mut scopes = model.scopes.into_reader()?;
    while let Some(scope) = scopes.pull()? {
        scope.iter().try_for_each(|&variable| hyperedges.add_member(vertex_of(variable)))?;
        hyperedges.close(lines.current())?;
    }
    let mut of_named = Array::filled(ctx, vertices.len(), 0)?;
    for (&vertex, variable) in vertices.iter().zip(&model.variables) {
        of_named[vertex as usize] = variable.states.len() as u64;
    }
    let sizes = Some(match vertices.is_empty() {
        true => model.sizes.into_reader()?.map(u64::from).store(ctx)?,
        false => Stream::from_slice(ctx, &of_named)?,
    });
    lines.notes().skipped("tables ignored");
    let file = hyperedges.finish(lines, names.count(), format)?;
    Ok(GraphFile { names, sizes, ..file })
}
