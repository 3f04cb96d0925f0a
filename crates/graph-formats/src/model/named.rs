//! What BIF and XMLBIF share: variables with names, and for each a table of its probabilities given
//! its parents. A scope lists the parents, and then the variable.

use std::collections::{HashMap, HashSet};

use em_graph::Vertex;
use em_io::{Array, Context, Reservation};

use super::{
    ModelFile, Tables, Variable,
    entry::{Child, Entry, is_other_layout},
};
use crate::{Error, Format, Notes, Result};

/// About what a name costs beside its letters, with its entry in a map.
const NAME_BYTES: usize = 96;

/// Makes the error for a cause, at the reader's place in the file.
pub(super) type Refuse<'a> = &'a dyn Fn(String) -> Error;

pub(super) struct NamedModel {
    pub(super) model: ModelFile,
    tables: Tables,
    notes: Notes,
    pub(super) numbers: HashMap<String, Vertex>,
    /// The bytes of the longest name of a variable.
    pub(super) longest_name: usize,
    has_table: Array<bool>,
    names_paid: Reservation,
    name_bytes: usize,
}

impl NamedModel {
    pub(super) fn new(
        ctx: &Context,
        format: Format,
        tables: Tables,
        notes: &Notes,
    ) -> Result<Self> {
        Ok(Self {
            model: ModelFile::new(ctx, format),
            tables,
            notes: notes.clone(),
            numbers: HashMap::new(),
            longest_name: 0,
            has_table: Array::new(ctx),
            names_paid: ctx.reserve(0)?,
            name_bytes: 0,
        })
    }

    /// Charges the budget for a name that is kept.
    pub(super) fn paid(&mut self, name: String) -> Result<String> {
        self.name_bytes += NAME_BYTES + 2 * name.len();
        self.names_paid.resize(self.name_bytes)?;
        Ok(name)
    }

    pub(super) fn declare(&mut self, variable: Variable, refuse: Refuse<'_>) -> Result<()> {
        let Variable { name, states } = &variable;
        if self.numbers.insert(name.clone(), self.model.sizes.len() as Vertex).is_some() {
            return Err(refuse(format!("{name:?} is declared twice")));
        }
        let mut seen = HashSet::new();
        if let Some(state) = states.iter().find(|&state| !seen.insert(state)) {
            self.notes.assumed(format!("{name:?} has two states called {state:?}, kept apart"));
        }
        self.longest_name = self.longest_name.max(name.len());
        self.has_table.push(false)?;
        self.model.sizes.push(states.len() as u32)?;
        self.model.variables.push(variable);
        Ok(())
    }

    /// Starts the table of a `family`, which is the child and then its parents. No entry is given yet.
    pub(super) fn table(&mut self, mut family: Vec<Vertex>, refuse: Refuse<'_>) -> Result<Table> {
        let name_of = |variable: Vertex| &self.model.variables[variable as usize].name;
        let mut seen = HashSet::new();
        if let Some(&repeated) = family.iter().find(|&variable| !seen.insert(variable)) {
            return Err(refuse(format!("a table has {:?} twice", name_of(repeated))));
        }
        let child = family[0];
        let name = name_of(child).clone();
        if std::mem::replace(&mut self.has_table[child as usize], true) {
            return Err(refuse(format!("{name:?} has a second table")));
        }
        family.rotate_left(1);
        let len = self.model.entries(&family).filter(|&len| len <= u32::MAX as usize);
        let len = len.ok_or_else(|| refuse("the table has over 2^32 entries".into()))?;
        Ok(Table {
            name,
            scope: family,
            states: self.model.sizes[child as usize] as usize,
            entries: Array::filled(self.model.sizes.context(), len, Entry::MISSING)?,
        })
    }

    /// Fills a table from a list of all its entries. Programs differ in where they put the child, so
    /// the other layout than the format's is taken if only its rows add up to 1.
    pub(super) fn fill(&self, table: &mut Table, listed: &[Entry], usual: Child) {
        let (other, speed) = match usual {
            Child::Fastest => (Child::Slowest, "slowest"),
            Child::Slowest => (Child::Fastest, "fastest"),
        };
        let sum = |child: Child| child.worst_sum(listed, table.states, |entry| entry.value);
        let is_other = self.tables == Tables::Kept && is_other_layout(sum(usual), sum(other));
        if is_other {
            self.notes.assumed(format!(
                "tables read with their own variable {speed}, where only so the rows add up to 1"
            ));
        }
        let child = if is_other { other } else { usual };
        let rows = listed.len() / table.states;
        for (row, entries) in table.entries.chunks_mut(table.states).enumerate() {
            for (state, entry) in entries.iter_mut().enumerate() {
                *entry = listed[child.place([row, rows], [state, table.states])];
            }
        }
    }

    pub(super) fn add(&mut self, table: &Table) -> Result<()> {
        let model = &mut self.model;
        model.scopes.extend_from_slice(&table.scope)?;
        if self.tables == Tables::Kept {
            table.entries.iter().try_for_each(|&entry| model.push_entry(entry))?;
        }
        model.end_factor()
    }

    pub(super) fn finish(self, refuse: Refuse<'_>) -> Result<ModelFile> {
        if let Some(variable) = self.has_table.iter().position(|&has_table| !has_table) {
            let name = &self.model.variables[variable].name;
            return Err(refuse(format!("{name:?} has no table; is the file truncated?")));
        }
        if self.tables == Tables::Kept {
            self.model.note_row_sums(&self.notes);
        }
        Ok(self.model)
    }
}

/// A variable's table while it is read.
pub(super) struct Table {
    /// The variable's.
    pub(super) name: String,
    pub(super) scope: Vec<Vertex>,
    /// The entries of a row.
    pub(super) states: usize,
    pub(super) entries: Array<Entry>,
}
