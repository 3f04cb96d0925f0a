//! Tree decompositions, as arrays that C reads.

use td_search::objective::Goal;
use td_sparse::Result;

use crate::call::{Integer, Settings, invalid};

/// The header's `bagpipe_tree`, and then what its pointers point into.
#[repr(C)]
pub struct Tree {
    bag_count: i64,
    width: i64,
    pointers: [*const i64; 3],
    /// The starts, the vertices and the parents.
    arrays: [Vec<i64>; 3],
}

pub(crate) unsafe fn decompose<I: Integer>(
    [starts, indices]: [&[I]; 2],
    settings: *const Settings,
    target: *mut *mut Tree,
) -> Result<()> {
    // SAFETY: by the header.
    let (target, (mut options, cliques)) =
        unsafe { (target.as_mut(), Settings::with_cliques(settings)?) };
    let target = target.ok_or_else(|| invalid("the pointer for the tree is null"))?;
    options.cliques = Some(cliques);
    if settings.is_null() {
        options.search.goal = Goal::default();
    }
    let bags = options.order(starts, indices)?.cliques;
    let [mut starts, mut vertices, mut parents] = [vec![0], Vec::new(), Vec::new()];
    for bag in &bags {
        vertices.extend(bag.columns.iter().map(|&column| column as i64));
        starts.push(vertices.len() as i64);
        parents.push(bag.parent.map_or(-1, |parent| parent as i64));
    }
    let width = bags.iter().map(|bag| bag.columns.len() as i64 - 1).max().unwrap_or(0);
    let arrays = [starts, vertices, parents];
    let tree = Tree {
        bag_count: bags.len() as i64,
        width,
        pointers: arrays.each_ref().map(Vec::as_ptr),
        arrays,
    };
    *target = Box::into_raw(tree.into());
    Ok(())
}

#[unsafe(no_mangle)]
unsafe extern "C" fn bagpipe_free_tree(tree: *mut Tree) {
    if !tree.is_null() {
        // SAFETY: by the header it comes from `decompose`, and is freed once.
        drop(unsafe { Box::from_raw(tree) });
    }
}
