//! Distances between positions within vertices, as between the bases of a pangenome.
//!
//! An arc's weight runs from the start of its tail to the start of its head, so offsets only shift a
//! distance. The exception is a position behind the first in the same vertex, which takes a cycle.

use em_graph::{Edge, Vertex};
use em_io::{Context, Source};

use crate::{Error, Oracle, Result, records::NO_PATH, table_writers::collect};

/// A place within a vertex.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Position {
    /// The vertex.
    pub vertex: Vertex,
    /// How many of its bases come before this one.
    pub offset: u32,
}

impl Oracle {
    /// Gives each vertex, in order, its number of bases, for [`distance_between`](Self::distance_between).
    pub fn with_bases(mut self, ctx: &Context, bases: impl Source<Item = u32>) -> Result<Self> {
        let bases = collect(ctx, self.vertex_count as usize, bases)?;
        if bases.len() != self.vertex_count as usize {
            return Err(Error::invalid("there is not one number of bases for each vertex"));
        }
        self.shortcuts_mut()?.bases = bases;
        Ok(self)
    }

    /// A vertex's number of bases, if the index has those.
    pub fn bases(&self, vertex: Vertex) -> Result<Option<u32>> {
        self.check_vertex(vertex)?;
        let all =
            self.distance_index.as_ref().map(|index| &index.bases).filter(|all| all.len() > 0);
        all.map(|all| all.get(vertex).copied()).transpose()
    }

    /// The position that a name such as `12+:5` stands for. A vertex's own name is its start. `None` if
    /// there is no such vertex, or the index has no bases for the offset.
    pub fn find_position(&self, name: &str) -> Result<Option<Position>> {
        if let Some(vertex) = self.find(name)? {
            return Ok(Some(Position { vertex, offset: 0 }));
        }
        let Some((name, Ok(offset))) =
            name.rsplit_once(':').map(|(name, offset)| (name, offset.parse()))
        else {
            return Ok(None);
        };
        let Some(vertex) = self.find(name)? else { return Ok(None) };
        Ok(self.bases(vertex)?.map(|_| Position { vertex, offset }))
    }

    /// Fails unless the position is one of its vertex's bases, or its start.
    pub fn check_position(&self, position: Position) -> Result<()> {
        if position.offset == 0 {
            return self.check_vertex(position.vertex);
        }
        let bases = self.bases(position.vertex)?.unwrap_or(0);
        if position.offset < bases {
            return Ok(());
        }
        let (name, offset) = (self.name(position.vertex)?, position.offset);
        Err(Error::invalid(format!(
            "{name:?} has {bases} bases, counted from 0, and so no offset {offset}"
        )))
    }

    /// The length of a shortest walk from one position to another. Where vertices overlap, the second
    /// may lie before the first, and that is negative.
    #[inline]
    pub fn distance_between(&self, from: Position, to: Position) -> Result<Option<i64>> {
        self.shifted([from, to], self.distance(from.vertex, to.vertex)?)
    }

    /// From the distance between the two vertices.
    #[inline]
    fn shifted(&self, [from, to]: [Position; 2], of_vertices: Option<i64>) -> Result<Option<i64>> {
        if from.offset == 0 && to.offset == 0 {
            return Ok(of_vertices);
        }
        self.check_position(from).and(self.check_position(to))?;
        let between_starts = match from.vertex == to.vertex && to.offset < from.offset {
            true => Some(self.shortcuts()?.shortest_cycle(from.vertex)?)
                .filter(|&length| length != NO_PATH),
            false => of_vertices,
        };
        let unit = 10_i64.checked_pow(self.decimals);
        let shift =
            unit.and_then(|unit| unit.checked_mul(i64::from(to.offset) - i64::from(from.offset)));
        between_starts
            .map(|length| shift.and_then(|shift| length.checked_add(shift)).ok_or(Error::Overflow))
            .transpose()
    }

    /// The same for each pair, on all threads. The answers are outside the budget.
    pub fn distances_between_each(
        &self,
        ctx: &Context,
        pairs: &[[Position; 2]],
    ) -> Result<Vec<Option<i64>>> {
        let vertices = |&[from, to]: &[Position; 2]| Edge::new(from.vertex, to.vertex);
        let of_vertices = self.distances_each(ctx, &Vec::from_iter(pairs.iter().map(vertices)))?;
        pairs.iter().zip(of_vertices).map(|(&pair, found)| self.shifted(pair, found)).collect()
    }
}
