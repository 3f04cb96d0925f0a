//! Merges two sorted slices without a branch on keys. It works from both ends at once, so that the
//! processor has two independent chains of comparisons to overlap.

use std::hint::select_unpredictable;

use em_io::Record;

use crate::{Order, SortKey};

/// A comparison of tuples would branch.
#[inline(always)]
fn is_less<T, O: Order<T>>(a: &T, b: &T, order: &O) -> bool {
    let a = order.key_of(a);
    let b = order.key_of(b);
    if O::Key::PREFIX_IS_ALL { a.prefix() < b.prefix() } else { a < b }
}

/// On a tie `first` comes first, seen from either end: so the two ends never take the same record.
pub(crate) fn merge_pair<T: Record>(
    mut first: &[T],
    mut second: &[T],
    mut target: &mut [T],
    order: &impl Order<T>,
) {
    debug_assert_eq!(first.len() + second.len(), target.len());
    // In so many steps, neither end can run off either slice.
    while let steps @ 1.. = first.len().min(second.len()) {
        let (front, rest) = target.split_at_mut(steps);
        let (middle, back) = rest.split_at_mut(rest.len() - steps);
        let mut first_left = 0..first.len();
        let mut second_left = 0..second.len();
        for (low, high) in front.iter_mut().zip(back.iter_mut().rev()) {
            let a = &first[first_left.start];
            let b = &second[second_left.start];
            let from_second = is_less(b, a, order);
            *low = *select_unpredictable(from_second, b, a);
            first_left.start += usize::from(!from_second);
            second_left.start += usize::from(from_second);

            let a = &first[first_left.end - 1];
            let b = &second[second_left.end - 1];
            let from_first = is_less(b, a, order);
            *high = *select_unpredictable(from_first, a, b);
            first_left.end -= usize::from(from_first);
            second_left.end -= usize::from(!from_first);
        }
        first = &first[first_left];
        second = &second[second_left];
        target = middle;
    }
    target.copy_from_slice(if first.is_empty() { second } else { first });
}
