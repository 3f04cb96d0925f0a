//! Nice steps, gathered into fewer and larger operations: each is one pass over a table.
//!
//! A run of introductions becomes one *widening*. Edges get no operations of their own: they are
//! noted until an end is forgotten, and go with that.

use em_graph::{Edge, Vertex};
use em_io::{Array, Context, Result};
use td_nice::{Step, Steps};

use super::{
    positions::{Positions, insert_bit, positions, remove_bit},
    program::{Forget, Widen},
};
use crate::instance::{Instance, Item};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Kind {
    Start,
    Widen,
    Forget,
    Join,
}

#[derive(Clone, Copy)]
pub(super) struct Operation {
    pub(super) kind: Kind,
    /// Of the larger of the bags before and after.
    pub(super) size: u8,
    pub(super) position: u8,
    pub(super) vertex: Vertex,
    weight: i64,
    /// A widening's new positions, or a forgotten vertex's out-neighbours.
    pub(super) heads: Positions,
    /// A forgotten vertex's in-neighbours.
    tails: Positions,
    /// Where its new vertices or edge weights start in the batch.
    details: usize,
}

/// Consecutive operations.
pub(super) struct Batch {
    pub(super) operations: Array<Operation>,
    details: Array<i64>,
    /// Whether the rest of its bag comes before the details of a forget.
    has_bags: bool,
    /// Whether the weights of its arcs come after them.
    has_arc_weights: bool,
    /// Whether the length and the words of an attachment come last.
    has_attachments: bool,
}

impl Batch {
    pub(super) fn new(ctx: &Context, has_bags: bool, has_arc_weights: bool) -> Self {
        Self {
            operations: Array::new(ctx),
            details: Array::new(ctx),
            has_bags,
            has_arc_weights,
            has_attachments: false,
        }
    }

    /// Gives the last operation, which is a forget, its attachment. Every forget gets one, or none does.
    pub(super) fn attach(&mut self, words: &[u64]) -> Result<()> {
        self.has_attachments = true;
        self.details.push(words.len() as i64)?;
        self.details.extend_from_slice(bytemuck::cast_slice(words))
    }

    pub(super) fn clear(&mut self) {
        self.operations.clear();
        self.details.clear();
    }

    fn details(&self, operation: &Operation) -> &[i64] {
        &self.details[operation.details..]
            [..(operation.heads | operation.tails).count_ones() as usize]
    }

    pub(super) fn widen(&self, operation: &Operation) -> Widen<'_> {
        Widen {
            size: operation.size.into(),
            new: operation.heads,
            vertices: self.details(operation),
        }
    }

    pub(super) fn forget(&self, operation: &Operation) -> Forget<'_> {
        let &Operation { size, position, vertex, weight, heads, tails, details, .. } = operation;
        let size = usize::from(size);
        let edge_weights = self.details(operation);
        let others = if self.has_bags { &self.details[details - (size - 1)..details] } else { &[] };
        let arc_count = if self.has_arc_weights { 2 * edge_weights.len() } else { 0 };
        let (arc_weights, rest) = self.details[details + edge_weights.len()..].split_at(arc_count);
        let attachment = if self.has_attachments { &rest[1..][..rest[0] as usize] } else { &[] };
        Forget {
            size,
            position: position.into(),
            vertex,
            others,
            weight,
            heads,
            tails,
            edge_weights,
            arc_weights: arc_weights.as_chunks().0,
            attachment: bytemuck::cast_slice(attachment),
        }
    }

    fn push(&mut self, kind: Kind, size: usize) -> Result<&mut Operation> {
        let size = size as u8;
        let details = self.details.len();
        let last = self.operations.len();
        let blank = Operation {
            kind,
            size,
            position: 0,
            vertex: 0,
            weight: 1,
            heads: 0,
            tails: 0,
            details,
        };
        self.operations.push(blank)?;
        Ok(&mut self.operations[last])
    }
}

/// The arcs at a vertex of the bag. `slot` is its position when they were handed out.
#[derive(Clone, Copy)]
struct Arcs {
    slot: usize,
    weight: i64,
    heads: Positions,
    tails: Positions,
}

pub(super) struct Operations {
    steps: Steps<Item, fn(&Item) -> Edge>,
    directed: bool,
    /// One for each position of the bag while edges are being handed out; otherwise empty.
    arcs: Array<Arcs>,
    /// By two slots, the lower first.
    edge_weights: Array<i64>,
    /// By the slots of the tail and the head. It is empty unless the program needs it.
    arc_weights: Array<i64>,
    /// The length of a row of those two: the size of the largest bag.
    stride: usize,
    /// A step that ended a widening, and has yet to be looked at.
    held: Option<Step<Item>>,
}

impl Operations {
    pub(super) fn new(
        ctx: &Context,
        instance: &Instance,
        has_arc_weights: bool,
    ) -> crate::Result<Self> {
        let ends: fn(&Item) -> Edge = Item::ends;
        let stride = instance.decomposition.largest_bag() as usize;
        let steps = match instance.placed_items(ctx)? {
            Some(placed) => Steps::of_placed(ctx, &instance.decomposition, placed, ends)?,
            None => Steps::new(ctx, &instance.decomposition, instance.items(ctx)?, ends)?,
        };
        Ok(Self {
            steps,
            directed: instance.directed,
            arcs: Array::new(ctx),
            edge_weights: Array::filled(ctx, stride * stride, 0)?,
            arc_weights: Array::filled(ctx, if has_arc_weights { stride * stride } else { 0 }, 0)?,
            stride,
            held: None,
        })
    }

    /// Appends the next operation; false at the end.
    #[inline]
    pub(super) fn next(&mut self, batch: &mut Batch) -> Result<bool> {
        loop {
            let step = if self.held.is_some() { self.held.take() } else { self.steps.pull()? };
            match step {
                None => return Ok(false),
                Some(Step::Edge { record, positions }) => {
                    self.note(record, positions)?;
                    continue;
                }
                Some(Step::Forget { vertex, position }) => {
                    return self.forget(batch, vertex, position).map(|()| true);
                }
                Some(Step::Start) => _ = batch.push(Kind::Start, 0)?,
                Some(Step::Join) => _ = batch.push(Kind::Join, self.steps.bag().len())?,
                Some(Step::Introduce { .. }) => self.widen(batch, step)?,
            }
            self.arcs.clear();
            return Ok(true);
        }
    }

    /// Vertices are introduced in ascending order, so no earlier position moves.
    fn widen(&mut self, batch: &mut Batch, mut step: Option<Step<Item>>) -> Result<()> {
        let last = batch.operations.len();
        batch.push(Kind::Widen, 0)?;
        while let Some(Step::Introduce { vertex, position }) = step {
            let operation = &mut batch.operations[last];
            if operation.heads >> position != 0 {
                break;
            }
            operation.heads = insert_bit(operation.heads, position) | 1 << position;
            operation.size = self.steps.bag().len() as u8;
            batch.details.push(vertex.into())?;
            step = self.steps.pull()?;
        }
        self.held = step;
        Ok(())
    }

    /// Keeps an edge or a vertex's weight until it is forgotten. Of repeated edges the lightest
    /// stays.
    #[inline]
    fn note(&mut self, item: Item, [from, to]: [usize; 2]) -> Result<()> {
        if self.arcs.is_empty() {
            let blank = |slot| Arcs { slot, weight: 1, heads: 0, tails: 0 };
            self.arcs.extend((0..self.steps.bag().len()).map(blank))?;
        }
        if item.is_vertex() {
            self.arcs[from].weight = item.weight;
        } else if from != to {
            let cell = self.cell(from, to);
            let is_repeat = (self.arcs[from].heads | self.arcs[from].tails) >> to & 1 == 1;
            let known = if is_repeat { self.edge_weights[cell] } else { i64::MAX };
            self.edge_weights[cell] = known.min(item.weight);
            for (tail, head) in
                [(from, to), (to, from)].into_iter().take(2 - usize::from(self.directed))
            {
                if !self.arc_weights.is_empty() {
                    self.note_arc_weight(tail, head, item.weight);
                }
                self.arcs[tail].heads |= 1 << head;
                self.arcs[head].tails |= 1 << tail;
            }
        }
        Ok(())
    }

    fn note_arc_weight(&mut self, tail: usize, head: usize, weight: i64) {
        let cell = self.arc_cell(tail, head);
        let is_repeat = self.arcs[tail].heads >> head & 1 == 1;
        self.arc_weights[cell] =
            if is_repeat { self.arc_weights[cell].min(weight) } else { weight };
    }

    fn arc_cell(&self, tail: usize, head: usize) -> usize {
        self.arcs[tail].slot * self.stride + self.arcs[head].slot
    }

    fn cell(&self, first: usize, second: usize) -> usize {
        let [first, second] = [first, second].map(|position| self.arcs[position].slot);
        first.min(second) * self.stride + first.max(second)
    }

    #[inline]
    fn forget(&mut self, batch: &mut Batch, vertex: Vertex, position: usize) -> Result<()> {
        if batch.has_bags {
            batch.details.extend(self.steps.bag().iter().map(|&other| other.into()))?;
        }
        let operation = batch.push(Kind::Forget, self.steps.bag().len() + 1)?;
        operation.vertex = vertex;
        operation.position = position as u8;
        let Some(&Arcs { weight, heads, tails, .. }) = self.arcs.get(position) else {
            return Ok(());
        };
        operation.weight = weight;
        operation.heads = heads;
        operation.tails = tails;
        batch.details.extend(
            positions(heads | tails).map(|other| self.edge_weights[self.cell(position, other)]),
        )?;
        if batch.has_arc_weights {
            let cells = |other| [self.arc_cell(position, other), self.arc_cell(other, position)];
            let cells = positions(heads | tails).flat_map(cells);
            batch.details.extend(cells.map(|cell| self.arc_weights[cell]))?;
        }
        self.arcs[position..].rotate_left(1);
        self.arcs.pop();
        for arcs in self.arcs.iter_mut() {
            arcs.heads = remove_bit(arcs.heads, position);
            arcs.tails = remove_bit(arcs.tails, position);
        }
        // The next edges belong to another bag, whose slots are its own.
        if self.arcs.iter().all(|arcs| arcs.heads | arcs.tails == 0 && arcs.weight == 1) {
            self.arcs.clear();
        }
        Ok(())
    }
}
