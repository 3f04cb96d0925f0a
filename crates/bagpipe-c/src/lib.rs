//! `td-sparse` for C. `include/bagpipe.h` has the contract of each function, on which all of the unsafe code relies: a
//! pointer is null, or has as many entries as the header says.

#![allow(unsafe_code, missing_docs, clippy::missing_safety_doc, clippy::too_many_arguments)]

mod call;
mod tree;

use std::ffi::c_int;

use call::{Integer, Settings, fill, guarded, invalid, pattern, slice};
use td_sparse::{Ordering, Result};
use tree::Tree;

/// Where the parts of an order go: the permutation, its inverse, the parents, the counts and the supernodes.
unsafe fn give<I: Integer>(found: &Ordering, targets: [*mut I; 5], first: i64) {
    let supernodes = found
        .supernodes
        .windows(2)
        .zip(0..)
        .flat_map(|(ends, own)| (ends[0]..ends[1]).map(move |_| own));
    // SAFETY: each target has an entry for each column.
    unsafe {
        fill(targets[0], found.permutation.iter().map(|&column| column as i64 + first));
        fill(targets[1], found.inverse.iter().map(|&place| place as i64 + first));
        fill(
            targets[2],
            found.parents.iter().map(|parent| parent.map_or(-1, |parent| parent as i64)),
        );
        fill(targets[3], found.column_counts.iter().map(|&count| count as i64));
        fill(targets[4], supernodes);
    }
}

unsafe fn order<I: Integer>(
    n: I,
    [starts, indices, groups]: [*const I; 3],
    settings: *const Settings,
    targets: [*mut I; 5],
) -> Result<()> {
    // SAFETY: by the header.
    unsafe {
        let ([starts, indices], mut options) =
            (pattern(n, starts, indices, 0)?, Settings::options(settings)?);
        if !groups.is_null() {
            let group = |&own: &I| {
                u32::try_from(own.into()).map_err(|_| invalid("a group is from 0 to 2^32 - 1"))
            };
            options.groups = slice(groups, n.into())?.iter().map(group).collect::<Result<_>>()?;
        }
        give(&options.order(starts, indices)?, targets, 0);
    }
    Ok(())
}

unsafe fn order_columns<I: Integer>(
    [m, n]: [I; 2],
    [starts, indices]: [*const I; 2],
    settings: *const Settings,
    permutation: *mut I,
) -> Result<()> {
    let rows = usize::try_from(m.into()).map_err(|_| invalid("a size is negative"))?;
    // SAFETY: by the header.
    unsafe {
        let [starts, indices] = pattern(n, starts, indices, 0)?;
        let found = Settings::options(settings)?.order_columns(rows, starts, indices)?;
        fill(permutation, found.permutation.iter().map(|&column| column as i64));
    }
    Ok(())
}

unsafe fn node_nd<I: Integer>(
    [n, starts, indices, weights]: [*const I; 4],
    [permutation, inverse]: [*mut I; 2],
) -> Result<()> {
    if !weights.is_null() {
        return Err(invalid("vwgt has to be null, since vertices have no weights here"));
    }
    // SAFETY: by the header.
    unsafe {
        let n = slice(n, 1)?[0];
        // The versions of METIS have their options in different places, but the first start always shows the numbering.
        let first = i64::from(slice(starts, 1)?[0].into() == 1);
        let found = match pattern(n, starts, indices, first)? {
            [starts, indices] if first == 0 => td_sparse::order(starts, indices)?,
            both => {
                let [starts, indices] = both
                    .map(|all| Vec::from_iter(all.iter().map(|&own| own.into().saturating_sub(1))));
                td_sparse::order(&starts, &indices)?
            }
        };
        let none = std::ptr::null_mut();
        give(&found, [permutation, inverse, none, none, none], first);
    }
    Ok(())
}

macro_rules! exported {
    ($integer:ty, $order:ident, $columns:ident, $decompose:ident, $metis:ident) => {
        #[unsafe(no_mangle)]
        pub unsafe extern "C" fn $order(
            n: $integer,
            starts: *const $integer,
            indices: *const $integer,
            groups: *const $integer,
            settings: *const Settings,
            permutation: *mut $integer,
            inverse: *mut $integer,
            parents: *mut $integer,
            counts: *mut $integer,
            supernodes: *mut $integer,
        ) -> c_int {
            let targets = [permutation, inverse, parents, counts, supernodes];
            // SAFETY: by the header.
            guarded(|| unsafe { order(n, [starts, indices, groups], settings, targets) })
        }

        #[unsafe(no_mangle)]
        pub unsafe extern "C" fn $columns(
            m: $integer,
            n: $integer,
            starts: *const $integer,
            indices: *const $integer,
            settings: *const Settings,
            permutation: *mut $integer,
        ) -> c_int {
            // SAFETY: by the header.
            guarded(|| unsafe { order_columns([m, n], [starts, indices], settings, permutation) })
        }

        #[unsafe(no_mangle)]
        pub unsafe extern "C" fn $decompose(
            n: $integer,
            starts: *const $integer,
            indices: *const $integer,
            settings: *const Settings,
            tree: *mut *mut Tree,
        ) -> c_int {
            // SAFETY: by the header.
            guarded(|| unsafe { tree::decompose(pattern(n, starts, indices, 0)?, settings, tree) })
        }

        #[unsafe(no_mangle)]
        pub unsafe extern "C" fn $metis(
            n: *const $integer,
            starts: *const $integer,
            indices: *const $integer,
            weights: *const $integer,
            _options: *const $integer,
            permutation: *mut $integer,
            inverse: *mut $integer,
        ) -> c_int {
            // SAFETY: by the header.
            guarded(|| unsafe { node_nd([n, starts, indices, weights], [permutation, inverse]) })
        }
    };
}

exported!(i32, bagpipe_order32, bagpipe_order_columns32, bagpipe_decompose32, bagpipe_NodeND);
exported!(i64, bagpipe_order64, bagpipe_order_columns64, bagpipe_decompose64, bagpipe_NodeND64);
