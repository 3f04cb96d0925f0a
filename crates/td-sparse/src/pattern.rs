//! From compressed columns to graphs.

use em_graph::{Edge, Graph, NO_VERTEX, Vertex};
use em_io::{Array, Context, Error, Result};

/// A matrix's integers, such as `usize`, `u32`, `i32` or `i64`.
pub trait Index: Copy + Sync + TryInto<usize> {}

impl<I: Copy + Sync + TryInto<usize>> Index for I {}

/// Compressed columns that have been checked.
#[derive(Clone, Copy)]
pub(crate) struct Pattern<'a, I> {
    starts: &'a [I],
    rows: &'a [I],
    row_count: u32,
}

/// A negative one is beyond all.
fn number(index: impl Index) -> usize {
    index.try_into().unwrap_or(usize::MAX)
}

impl<'a, I: Index> Pattern<'a, I> {
    pub(crate) fn new(row_count: usize, starts: &'a [I], rows: &'a [I]) -> Result<Self> {
        let fault = |cause: String| Err(Error::InvalidInput(cause));
        let (Some(&first), Some(&last)) = (starts.first(), starts.last()) else {
            return fault("the starts have an entry for each column, and one more".into());
        };
        if row_count.saturating_add(starts.len()) >= NO_VERTEX as usize {
            return fault("a matrix has fewer than 2^32 rows and columns together".into());
        } else if number(first) != 0 {
            return fault("the first column has to start at 0".into());
        } else if let Some(column) =
            starts.windows(2).position(|ends| number(ends[0]) > number(ends[1]))
        {
            return fault(format!("the starts have to ascend, and do not after column {column}"));
        }
        let Some(rows) = rows.get(..number(last)) else {
            return fault(format!("the last column ends beyond the {} entries", rows.len()));
        };
        match rows.iter().position(|&row| number(row) >= row_count) {
            Some(entry) => fault(format!(
                "entry {entry} is in none of the {row_count} rows, which count from 0"
            )),
            None => Ok(Self { starts, rows, row_count: row_count as u32 }),
        }
    }

    fn columns(self) -> std::ops::Range<Vertex> {
        0..self.starts.len() as Vertex - 1
    }

    fn column(self, column: Vertex) -> impl Iterator<Item = Vertex> + Clone {
        let [start, end] = [column, column + 1].map(|own| number(self.starts[own as usize]));
        self.rows[start..end].iter().map(|&row| number(row) as Vertex)
    }

    /// Whether each column ascends, and each entry has its mirror image.
    fn is_sorted_and_symmetric(self, ctx: &Context) -> Result<bool> {
        // For each column, its first entry whose image has not been met.
        let mut next = Array::collect(ctx, self.starts.iter().map(|&start| number(start)))?;
        let mut is_mirrored = |column: Vertex, row: Vertex| {
            let at = next[row as usize];
            next[row as usize] += 1;
            at < number(self.starts[row as usize + 1]) && number(self.rows[at]) == column as usize
        };
        Ok(self.columns().all(|own| {
            self.column(own).is_sorted_by(|a, b| a < b)
                && self.column(own).all(|row| is_mirrored(own, row))
        }))
    }

    /// That of A + Aᵀ, for a square matrix.
    pub(crate) fn graph(self, ctx: &Context) -> Result<Graph> {
        let others = |own: Vertex| self.column(own).filter(move |&row| row != own);
        if self.is_sorted_and_symmetric(ctx)? {
            let degrees = self.columns().map(|own| others(own).count() as u32);
            return Graph::from_lists(ctx, degrees, |own, list| {
                list.iter_mut().zip(others(own)).for_each(|(entry, row)| *entry = row)
            });
        }
        let mut edges = Array::with_capacity(ctx, self.rows.len())?;
        self.columns().try_for_each(|to| edges.extend(others(to).map(|from| Edge { from, to })))?;
        Graph::from_edges(ctx, self.row_count, &edges)
    }

    /// Joins rows to columns, which come after them.
    pub(crate) fn incidence_graph(self, ctx: &Context) -> Result<Graph> {
        let mut edges = Array::with_capacity(ctx, self.rows.len())?;
        self.columns().try_for_each(|own| {
            edges.extend(self.column(own).map(|row| Edge::new(row, self.row_count + own)))
        })?;
        Graph::from_edges(ctx, self.row_count + self.columns().end, &edges)
    }
}

/// That of AᵀA, if it has only a few times the entries of A. The first so many vertices of `incidence` are the rows.
pub(crate) fn column_graph(ctx: &Context, incidence: &Graph, rows: u32) -> Result<Option<Graph>> {
    const MOST_GROWTH: u64 = 4;
    let pairs = (0..rows)
        .map(|row| u64::from(incidence.degree(row)).pow(2) / 2)
        .fold(0, u64::saturating_add);
    if pairs > MOST_GROWTH * incidence.edge_count() {
        return Ok(None);
    }
    let mut edges = Array::with_capacity(ctx, pairs as usize)?;
    for columns in (0..rows).map(|row| incidence.neighbours(row)) {
        for (at, to) in columns.iter().enumerate() {
            edges.extend(columns[..at].iter().map(|from| Edge::new(from - rows, to - rows)))?;
        }
    }
    Graph::from_edges(ctx, incidence.vertex_count() - rows, &edges).map(Some)
}
