//! What is asked of an order, and the search for one.

use std::time::{Duration, Instant};

use em_graph::Graph;
use em_io::{Array, Config, Context, Error, Result};
use td_core::EliminationTree;
use td_search::{
    Effort, find_order, find_order_in_groups,
    objective::{FLOPS, Goal},
};

use crate::{
    cliques::Cliques,
    ordering::Ordering,
    pattern::{Index, Pattern, column_graph},
};

/// How to order.
///
/// ```
/// let mut options = td_sparse::Options::default();
/// options.last = vec![1];
/// let path = options.order(&[0, 1, 2, 2], &[1, 2])?;
/// assert_eq!(path.permutation[2], 1);
/// # Ok::<(), em_io::Error>(())
/// ```
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Options {
    /// The objective, the seed and the effort. By default it is the quick pass for the flops.
    pub search: td_search::Options,
    /// Searches on until so long after the call.
    pub time: Option<Duration>,
    /// For each column a number, or none at all. The columns with lower ones come first.
    pub groups: Vec<u32>,
    /// These columns come after all others.
    pub last: Vec<usize>,
    /// Which clique tree is wanted, if any.
    pub cliques: Option<Cliques>,
    /// The budget and the threads. By default they are those of [`Config::new`].
    pub context: Option<Context>,
}

impl Default for Options {
    fn default() -> Self {
        let mut search = td_search::Options::default();
        search.goal = Goal::new(FLOPS);
        Self {
            search,
            time: None,
            groups: Vec::new(),
            last: Vec::new(),
            cliques: None,
            context: None,
        }
    }
}

impl Options {
    fn machine(&self) -> Result<Context> {
        self.context.clone().map_or_else(|| Config::new().build(), Ok)
    }

    /// For each of the `rows` and then of the `columns`, its group; or nothing, if there is only one.
    fn all_groups(&self, ctx: &Context, rows: usize, columns: usize) -> Result<Array<u32>> {
        if rows == 0 && self.groups.is_empty() && self.last.is_empty() {
            return Ok(Array::new(ctx));
        } else if ![0, columns].contains(&self.groups.len()) {
            return Err(Error::InvalidInput(format!(
                "{} groups for {columns} columns",
                self.groups.len()
            )));
        }
        let mut different = Array::from_slice(ctx, &self.groups)?;
        different.sort_unstable();
        different.dedup();
        let rank = |group: &u32| 1 + different.partition_point(|other| other < group) as u32;
        let mut all = Array::filled(ctx, rows, 0)?;
        all.extend((0..columns).map(|column| self.groups.get(column).map_or(1, rank)))?;
        for &column in &self.last {
            let unknown =
                || Error::InvalidInput(format!("there is no column {column} to come last"));
            *all[rows..].get_mut(column).ok_or_else(unknown)? = u32::MAX;
        }
        Ok(all)
    }

    /// The first so many vertices are `rows`, which are eliminated first and are no part of the result.
    fn order_after(&self, ctx: &Context, graph: &Graph, rows: u32) -> Result<Ordering> {
        let mut search = self.search.clone();
        if let Some(end) = self.time.and_then(|time| Instant::now().checked_add(time)) {
            (search.effort, search.stop) = (Effort::Anytime, search.stop.at(end));
        }
        let groups = self.all_groups(ctx, rows as usize, (graph.vertex_count() - rows) as usize)?;
        let order = match groups.is_empty() {
            true => find_order(ctx, graph, &search)?.order,
            false => find_order_in_groups(ctx, graph, &groups, &search)?,
        };
        let tree = &EliminationTree::new(ctx, graph, &order)?;
        let mut order =
            Array::collect(ctx, tree.postorder().iter().copied().filter(|&vertex| vertex >= rows))?;
        if !groups.is_empty() {
            order.sort_by_key(|&vertex| groups[vertex as usize]);
        }
        let cliques = self.cliques.map(|kind| kind.of(tree)).transpose()?;
        Ordering::of(tree, &order, rows, cliques.unwrap_or_default())
    }

    /// As [`order`](crate::order), with these options.
    pub fn order<I: Index>(&self, starts: &[I], rows: &[I]) -> Result<Ordering> {
        let ctx = &self.machine()?;
        self.order_after(
            ctx,
            &Pattern::new(starts.len().saturating_sub(1), starts, rows)?.graph(ctx)?,
            0,
        )
    }

    /// The same for the matrix of a graph.
    pub fn order_graph(&self, graph: &Graph) -> Result<Ordering> {
        self.order_after(&self.machine()?, graph, 0)
    }

    /// An order of a matrix's columns for the factor of AᵀA, which is R in A = QR. Its memory is in proportion to A's.
    pub fn order_columns<I: Index>(
        &self,
        row_count: usize,
        starts: &[I],
        rows: &[I],
    ) -> Result<Ordering> {
        let incidence = Pattern::new(row_count, starts, rows)?.incidence_graph(&self.machine()?)?;
        self.order_incidence(&incidence, row_count as u32)
    }

    /// The same for a graph that joins its first so many vertices, the rows, to the others.
    pub fn order_incidence(&self, incidence: &Graph, rows: u32) -> Result<Ordering> {
        let ctx = &self.machine()?;
        if rows > incidence.vertex_count()
            || incidence.edges().any(|edge| (edge.from < rows) == (edge.to < rows))
        {
            return Err(Error::InvalidInput("each edge has to join a row to a column".into()));
        } else if self.cliques.is_some() {
            return Err(Error::InvalidInput(
                "a clique tree is of a square matrix, and not of AᵀA".into(),
            ));
        }
        // Eliminating a row joins its columns, and the quotient graph does that without forming the edges.
        match column_graph(ctx, incidence, rows)? {
            Some(graph) => self.order_after(ctx, &graph, 0),
            None => self.order_after(ctx, incidence, rows),
        }
    }
}
