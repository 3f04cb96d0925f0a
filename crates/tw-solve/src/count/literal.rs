//! Literals, and lists of lists.

use std::ops::Not;

use bytemuck::{Pod, Zeroable};
use em_graph::Vertex;

/// Twice its variable, and 1 more if it is negated. Variables count from 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Pod, Zeroable)]
#[repr(transparent)]
pub(super) struct Literal(pub(super) u32);

impl Literal {
    pub(super) fn new(variable: Vertex, value: bool) -> Self {
        Self(2 * variable + u32::from(!value))
    }

    /// From a number as in DIMACS, which is not 0.
    pub(super) fn of_signed(signed: i32) -> Self {
        Self::new(signed.unsigned_abs() - 1, signed > 0)
    }

    pub(super) fn to_signed(self) -> i32 {
        (self.variable() as i32 + 1) * if self.value() { 1 } else { -1 }
    }

    pub(super) fn variable(self) -> Vertex {
        self.0 >> 1
    }

    /// The value of its variable that makes it true.
    pub(super) fn value(self) -> bool {
        self.0 & 1 == 0
    }

    /// In a list by literals.
    pub(super) fn index(self) -> usize {
        self.0 as usize
    }

    /// In a list by variables.
    pub(super) fn slot(self) -> usize {
        self.variable() as usize
    }

    /// Itself, or its negation.
    pub(super) fn signed(self, value: bool) -> Self {
        Self(self.0 ^ u32::from(!value))
    }
}

impl Not for Literal {
    type Output = Self;

    fn not(self) -> Self {
        self.signed(false)
    }
}

/// Sorts a clause, and drops its repeats. False if it is always true.
pub(super) fn normalise(clause: &mut Vec<Literal>) -> bool {
    clause.sort_unstable();
    clause.dedup();
    clause.is_sorted_by(|first, second| first.variable() < second.variable())
}

/// Lists in one array. Their owner pays for them.
pub(super) struct Lists<T> {
    starts: Vec<u32>,
    items: Vec<T>,
}

impl<T: Pod> Lists<T> {
    pub(super) fn new() -> Self {
        Self { starts: vec![0], items: Vec::new() }
    }

    /// So many lists, from pairs of a list's number and an item.
    pub(super) fn grouped(count: usize, pairs: impl Iterator<Item = (usize, T)> + Clone) -> Self {
        let mut starts = vec![0; count + 2];
        pairs.clone().for_each(|(list, _)| starts[list + 2] += 1);
        (1..starts.len()).for_each(|list| starts[list] += starts[list - 1]);
        let mut items = vec![T::zeroed(); starts[count + 1] as usize];
        for (list, item) in pairs {
            items[starts[list + 1] as usize] = item;
            starts[list + 1] += 1;
        }
        starts.pop();
        Self { starts, items }
    }

    pub(super) fn push(&mut self, list: impl IntoIterator<Item = T>) {
        self.items.extend(list);
        self.starts.push(self.items.len() as u32);
    }

    pub(super) fn len(&self) -> usize {
        self.starts.len() - 1
    }

    pub(super) fn item_count(&self) -> usize {
        self.items.len()
    }

    #[inline(always)]
    pub(super) fn get(&self, number: usize) -> &[T] {
        &self.items[self.starts[number] as usize..self.starts[number + 1] as usize]
    }

    pub(super) fn iter(&self) -> impl Iterator<Item = &[T]> + Clone {
        (0..self.len()).map(|number| self.get(number))
    }
}
