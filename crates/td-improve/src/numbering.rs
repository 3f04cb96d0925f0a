//! Dense local numbers for the vertices of a window, by a hash table that the budget pays for.

use em_graph::Vertex;
use em_io::{Array, Context, Reservation, Result};
use rustc_hash::{FxBuildHasher, FxHashMap};

/// A key, a value and a control byte, in a table that is up to seven eighths full.
const BYTES_PER_SLOT: usize = 11;

/// Gives the vertices of a window numbers from 0, in the order in which they turn up.
pub(crate) struct Numbering {
    numbers: FxHashMap<Vertex, Vertex>,
    /// Stands for the hash table, which allocates outside the budget.
    numbers_paid: Reservation,
    /// The inverse of `numbers`.
    pub(crate) names: Array<Vertex>,
}

impl Numbering {
    pub(crate) fn new(ctx: &Context) -> Result<Self> {
        Ok(Self {
            numbers: FxHashMap::default(),
            numbers_paid: ctx.reserve(0)?,
            names: Array::new(ctx),
        })
    }

    /// With room for `capacity` vertices.
    pub(crate) fn with_capacity(ctx: &Context, capacity: usize) -> Result<Self> {
        Ok(Self {
            numbers_paid: ctx.reserve(2 * BYTES_PER_SLOT * capacity)?,
            numbers: FxHashMap::with_capacity_and_hasher(capacity, FxBuildHasher),
            names: Array::with_capacity(ctx, capacity)?,
        })
    }

    pub(crate) fn len(&self) -> u32 {
        self.names.len() as u32
    }

    #[inline]
    pub(crate) fn number(&mut self, name: Vertex) -> Result<Vertex> {
        if self.numbers.len() == self.numbers.capacity() {
            // The table doubles, and for a moment both exist.
            self.numbers_paid.resize(3 * BYTES_PER_SLOT * self.numbers.capacity().max(4))?;
        }
        let next = self.len();
        let number = *self.numbers.entry(name).or_insert(next);
        if number == next {
            self.names.push(name)?;
        }
        Ok(number)
    }

    /// The name of each number.
    pub(crate) fn into_names(self) -> Array<Vertex> {
        self.names
    }
}
