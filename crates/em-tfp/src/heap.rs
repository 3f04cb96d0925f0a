//! A binary min-heap in a budgeted array: the priority queue's buffer for new records.

use em_io::{Array, Record, Result};
use em_sort::Order;

/// Adds `record` to a binary min-heap.
#[inline]
pub(crate) fn push<T: Record>(heap: &mut Array<T>, record: T, order: &impl Order<T>) -> Result<()> {
    heap.push(record)?;
    let last = heap.len() - 1;
    sift_up(heap, last, record, order);
    Ok(())
}

/// Removes the least record. The hole sinks to a leaf without a branch on the keys.
#[inline]
pub(crate) fn pop<T: Record>(heap: &mut Array<T>, order: &impl Order<T>) -> Option<T> {
    let last = heap.pop()?;
    let Some(&least) = heap.first() else { return Some(last) };
    let mut hole = 0;
    let mut child = 1;
    while child + 1 < heap.len() {
        child += usize::from(order.key_of(&heap[child + 1]) < order.key_of(&heap[child]));
        heap[hole] = heap[child];
        hole = child;
        child = 2 * child + 1;
    }
    if child < heap.len() {
        heap[hole] = heap[child];
        hole = child;
    }
    sift_up(heap, hole, last, order);
    Some(least)
}

#[inline]
fn sift_up<T: Record>(heap: &mut [T], mut hole: usize, record: T, order: &impl Order<T>) {
    while hole > 0 && order.key_of(&record) < order.key_of(&heap[(hole - 1) / 2]) {
        heap[hole] = heap[(hole - 1) / 2];
        hole = (hole - 1) / 2;
    }
    heap[hole] = record;
}
