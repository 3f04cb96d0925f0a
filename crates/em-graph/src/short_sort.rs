//! Sorting the many short lists of a sparse graph.
//!
//! Insertion sort mispredicts about one branch for each entry. A sorting network of the list's
//! length has no branch but the one that picks it.

use crate::Vertex;

/// Sorts vertices in ascending order, and is faster than `sort_unstable` if there are few.
#[inline]
pub fn sort_vertices(list: &mut [Vertex]) {
    match list.len() {
        0 | 1 => {}
        2 => network::<2>(list),
        3 => network::<3>(list),
        4 => network::<4>(list),
        5 => network::<5>(list),
        6 => network::<6>(list),
        7 => network::<7>(list),
        8 => network::<8>(list),
        9..=16 => by_rank::<16>(list),
        17..=32 => by_rank::<32>(list),
        _ => list.sort_unstable(),
    }
}

/// Insertion sort with all of its comparisons.
#[inline(always)]
fn network<const LEN: usize>(list: &mut [Vertex]) {
    let Some(list) = list.first_chunk_mut::<LEN>() else { return };
    for next in 1..LEN {
        let mut carried = list[next];
        for entry in &mut list[..next] {
            let lower = carried.min(*entry);
            carried = carried.max(*entry);
            *entry = lower;
        }
        list[next] = carried;
    }
}

/// Puts each entry after as many as are lower, which vector instructions count.
#[inline(never)]
fn by_rank<const MOST: usize>(list: &mut [Vertex]) {
    let mut padded = [Vertex::MAX; MOST];
    padded[..list.len()].copy_from_slice(list);
    let mut ranks = [0_u32; MOST];
    for &other in &*list {
        for (rank, &entry) in ranks.iter_mut().zip(&padded) {
            *rank += u32::from(other < entry);
        }
    }
    // Equal entries have one rank, and leave zeros after it.
    let mut sorted = [0; MOST];
    for (&rank, &entry) in ranks.iter().zip(&*list) {
        sorted[rank as usize % MOST] = entry;
    }
    let mut highest = 0;
    for (entry, &found) in list.iter_mut().zip(&sorted) {
        highest = found.max(highest);
        *entry = highest;
    }
}
