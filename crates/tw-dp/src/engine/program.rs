//! What a kind of table has to offer the engine.

use em_graph::Vertex;
use em_io::{Array, Context, Record, Result, VarStream};

use super::positions::Positions;

/// A row of a table.
pub(crate) type RowId = u64;

/// Introducing several vertices at once.
#[derive(Clone, Copy)]
pub(crate) struct Widen<'a> {
    /// The bag's size afterwards.
    pub(crate) size: usize,
    pub(crate) new: Positions,
    /// The new vertices in ascending order; none on the way down.
    pub(crate) vertices: &'a [i64],
}

/// Forgetting a vertex, together with its edges to the rest of the bag.
#[derive(Clone, Copy)]
pub(crate) struct Forget<'a> {
    /// The bag's size before. All positions are of that bag.
    pub(crate) size: usize,
    pub(crate) position: usize,
    pub(crate) vertex: Vertex,
    /// The bag's other vertices in ascending order, if the program needs them.
    pub(crate) others: &'a [i64],
    pub(crate) weight: i64,
    /// The ends of the arcs from it and to it. An undirected edge is in both.
    pub(crate) heads: Positions,
    pub(crate) tails: Positions,
    /// One for each neighbour, in ascending order.
    pub(crate) edge_weights: &'a [i64],
    /// If the program needs them, for each neighbour those of the arcs to it and from it.
    pub(crate) arc_weights: &'a [[i64; 2]],
    /// Its record of the program's [attachments](Program::attachments), if there are any.
    pub(crate) attachment: &'a [u64],
}

impl Forget<'_> {
    pub(crate) fn neighbours(&self) -> Positions {
        self.heads | self.tails
    }
}

/// What a forget did on the way to a row.
pub(crate) struct Undone {
    pub(crate) row: RowId,
    pub(crate) label: u32,
    /// The neighbours whose edges are in the solution.
    pub(crate) edges: Positions,
}

/// The tables that an operation works on.
pub(crate) struct Tables<C> {
    /// Its input, and then its result.
    pub(crate) top: Array<C>,
    /// A join's earlier input, and otherwise scratch space.
    pub(crate) other: Array<C>,
    /// Scratch space, like `index`: an operation may find anything in it.
    pub(crate) spare: Array<C>,
    pub(crate) index: Array<u32>,
    /// Empty before; what undoing the operation will need.
    pub(crate) trace: Array<u32>,
}

impl<C> Tables<C> {
    pub(crate) fn new(ctx: &Context) -> Self {
        let [top, other, spare] = [(); 3].map(|()| Array::new(ctx));
        Self { top, other, spare, index: Array::new(ctx), trace: Array::new(ctx) }
    }
}

/// The operations of a dynamic programme on whole tables.
pub(crate) trait Program: Sync {
    type Cell: Record;

    /// The most vertices that its rows can describe. The log has room for 40.
    const LARGEST_BAG: u32;

    /// Whether a forget is told the bag's vertices.
    const NEEDS_BAG: bool = false;

    /// Whether a forget is told the weights of opposite arcs apart.
    const NEEDS_ARC_WEIGHTS: bool = false;

    /// About the time for each byte of a table from which a vertex is forgotten, with the steps that
    /// lead to it. The default is that of dense tables, from `cargo xtask bench wide`.
    const NANOSECONDS_PER_BYTE: f64 = 0.3;

    /// The bytes of the largest table for a bag of this size.
    fn table_bytes(&self, size: usize) -> f64;

    /// How many tables' worth of memory one operation may need.
    fn tables_needed(&self) -> f64;

    /// A record for each vertex, in the decomposition's elimination order, which its forget is given.
    fn attachments(&self) -> Option<&VarStream<u64>> {
        None
    }

    /// Makes the table of an empty bag, in a `top` that is empty.
    fn start(&self, tables: &mut Tables<Self::Cell>) -> Result<()>;

    fn widen(&self, tables: &mut Tables<Self::Cell>, widen: Widen<'_>) -> Result<()>;

    fn forget(&self, tables: &mut Tables<Self::Cell>, forget: Forget<'_>) -> Result<()>;

    /// Combines `top` and `other`, which are tables of the same bag of `size` vertices.
    fn join(&self, tables: &mut Tables<Self::Cell>, size: usize) -> Result<()>;
}

/// The way back from a row to the rows that it was made of.
pub(crate) trait Undo {
    fn undo_widen(&self, widen: Widen<'_>, trace: &[u32], row: RowId) -> RowId;

    /// `labels` are those of the bag's other vertices.
    fn undo_forget(&self, position: usize, trace: &[u32], row: RowId, labels: &[u32]) -> Undone;

    /// The rows of the top and of the other table.
    fn undo_join(&self, size: usize, trace: &[u32], row: RowId) -> [RowId; 2];
}
