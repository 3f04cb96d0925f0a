//! The pass down: the log is read backwards, following one row of each table.
//!
//! Each operation is undone in turn. A forget reveals its vertex's label and chosen edges, a join
//! leaves a row waiting for its other subtree, and a leaf takes up the last row that waits.

use em_graph::{Edge, Vertex};
use em_io::{Array, Context, Source, Stream, StreamWriter, VarStack, VarStream};
use em_sort::{Scatter, numbered};

use super::{
    machine::HEAD,
    operations::Kind,
    positions::positions,
    program::{RowId, Undo, Widen},
};
use crate::{Instance, Result};

/// An optimal solution.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Solution {
    /// Its value.
    pub value: i64,
    /// A label for each vertex, such as its colour, or 1 if it is chosen and 0 if not.
    pub labels: Stream<u32>,
    /// The chosen edges, for a problem that chooses any.
    pub edges: Stream<Edge>,
}

impl Solution {
    /// A solution that was found in another way, such as by lifting that of a kernel.
    pub fn new(value: i64, labels: Stream<u32>, edges: Stream<Edge>) -> Self {
        Self { value, labels, edges }
    }

    /// The vertices whose label is not 0, in ascending order.
    pub fn vertices(&self) -> em_io::Result<impl Source<Item = Vertex> + use<>> {
        Ok(numbered(self.labels.reader()?).filter(|entry| entry.value != 0).map(|entry| entry.key))
    }

    /// For a problem that maximises by minimising the negative.
    pub(crate) fn negated(self) -> Self {
        Self { value: -self.value, ..self }
    }
}

/// The best row of the root's table, and its cost.
pub(crate) struct Optimum {
    pub(crate) row: RowId,
    pub(crate) value: i64,
}

/// A bag on the way down, with the row that the solution has in its table.
struct Frame {
    row: RowId,
    vertices: Array<Vertex>,
    /// One for each of `vertices`.
    labels: Array<u32>,
}

impl Frame {
    fn save(&self, row: RowId, words: &mut Array<u32>) -> em_io::Result<()> {
        debug_assert_eq!(self.vertices.len(), self.labels.len());
        words.clear();
        words.extend([row as u32, (row >> 32) as u32])?;
        words.extend_from_slice(&self.vertices)?;
        words.extend_from_slice(&self.labels)
    }

    fn restore(&mut self, words: &[u32]) -> em_io::Result<()> {
        self.row = RowId::from(words[1]) << 32 | RowId::from(words[0]);
        let (vertices, labels) = words[2..].split_at(words.len() / 2 - 1);
        for (list, saved) in [(&mut self.vertices, vertices), (&mut self.labels, labels)] {
            list.clear();
            list.extend_from_slice(saved)?;
        }
        Ok(())
    }
}

/// The solution that leads to `row` of the root's table.
pub(crate) fn recover(
    ctx: &Context,
    program: &impl Undo,
    log: VarStream<u32>,
    instance: &Instance,
    Optimum { row, value }: Optimum,
) -> Result<Solution> {
    let _phase = ctx.phase("solution");
    let mut log = log.into_reverse_reader()?;
    let mut edges = StreamWriter::new(ctx)?;
    let mut waiting = VarStack::new(ctx)?;
    let mut words = Array::new(ctx);
    // A prepared instance's vertices come in their order.
    let mut in_order = instance.is_in_preorder().then(|| StreamWriter::new(ctx)).transpose()?;
    let scattered = if in_order.is_some() { 0 } else { instance.graph.vertex_count() };
    let mut labels =
        Scatter::new(ctx, ctx.share(3), scattered, 0, |slot, label: u32| *slot = label)?;
    let mut frame = Frame { row, vertices: Array::new(ctx), labels: Array::new(ctx) };
    while let Some(record) = log.pull()? {
        let [kind, size, position, high] = record[0].to_le_bytes();
        let trace = &record[HEAD..];
        let size = usize::from(size);
        let position = usize::from(position);
        if kind == Kind::Start as u8 {
            if waiting.pop_into(&mut words)? {
                frame.restore(&words)?;
            }
        } else if kind == Kind::Widen as u8 {
            let new = u64::from(high) << 32 | u64::from(record[1]);
            frame.row = program.undo_widen(Widen { size, new, vertices: &[] }, trace, frame.row);
            for list in [&mut frame.vertices, &mut frame.labels] {
                let mut at = 0..;
                list.retain(|_| at.next().is_some_and(|at| new >> at & 1 == 0));
            }
        } else if kind == Kind::Forget as u8 {
            let vertex = record[1];
            let undone = program.undo_forget(position, trace, frame.row, &frame.labels);
            frame.row = undone.row;
            for (list, entry) in [(&mut frame.vertices, vertex), (&mut frame.labels, undone.label)]
            {
                list.push(entry)?;
                list[position..].rotate_right(1);
            }
            if let Some(labels) = &mut in_order {
                debug_assert_eq!(labels.len(), vertex.into());
                labels.push(undone.label)?;
            } else if undone.label != 0 {
                labels.push(vertex, undone.label)?;
            }
            positions(undone.edges)
                .try_for_each(|at| edges.push(Edge::new(vertex, frame.vertices[at]).ascending()))?;
        } else {
            debug_assert_eq!(kind, Kind::Join as u8);
            let [top, other] = program.undo_join(size, trace, frame.row);
            frame.save(other, &mut words)?;
            waiting.push(&words)?;
            frame.row = top;
        }
    }
    drop((log, waiting));
    Ok(Solution {
        value,
        edges: edges.finish()?,
        labels: in_order.map_or_else(|| labels.finish(), StreamWriter::finish)?,
    })
}
