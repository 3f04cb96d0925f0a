//! The sums of the rows of a Bayesian network's tables, whose entries come one at a time.

use em_graph::Vertex;
use em_io::{Array, Context, Result};

use super::entry::worse;

/// A row of a table, by the table's own variable.
#[derive(Clone, Copy)]
pub(super) struct Row {
    pub(super) child: Vertex,
    pub(super) sum: f64,
}

/// The rows whose sums are furthest from 1, in either layout.
pub(super) struct RowSums {
    /// If the child changes fastest.
    pub(super) fastest: Row,
    /// If it changes slowest.
    pub(super) slowest: Row,
    /// The open row of the first layout, and how many entries it has had.
    open: Row,
    open_len: usize,
    states: usize,
    /// All rows of the second layout, and the one that the next entry belongs to.
    columns: Array<f64>,
    column: usize,
    rows: usize,
}

impl Row {
    fn keep_worse(&mut self, other: Self) {
        if worse(self.sum, other.sum) != self.sum {
            *self = other;
        }
    }
}

impl RowSums {
    pub(super) fn new(ctx: &Context) -> Self {
        let perfect = Row { child: 0, sum: 1.0 };
        Self {
            fastest: perfect,
            slowest: perfect,
            open: perfect,
            open_len: 0,
            states: 0,
            columns: Array::new(ctx),
            column: 0,
            rows: 0,
        }
    }

    /// Starts a table of `len` entries, whose child has so many states.
    pub(super) fn start(&mut self, child: Vertex, states: usize, len: usize) {
        self.open = Row { child, sum: 0.0 };
        self.states = states;
        self.rows = len / states;
        self.columns.clear();
    }

    pub(super) fn add(&mut self, entry: f64) -> Result<()> {
        self.open.sum += entry;
        self.open_len += 1;
        if self.open_len == self.states {
            self.fastest.keep_worse(self.open);
            self.open.sum = 0.0;
            self.open_len = 0;
        }
        // The room grows with the entries that are there, and not with those that are declared.
        if self.column == self.columns.len() {
            let more = self.columns.len().max(1).min(self.rows - self.column);
            self.columns.reserve_exact(more)?;
            self.columns.resize(self.column + more, 0.0)?;
        }
        self.columns[self.column] += entry;
        self.column = if self.column + 1 == self.rows { 0 } else { self.column + 1 };
        Ok(())
    }

    pub(super) fn end(&mut self) {
        let child = self.open.child;
        self.columns.iter().for_each(|&sum| self.slowest.keep_worse(Row { child, sum }));
    }
}
