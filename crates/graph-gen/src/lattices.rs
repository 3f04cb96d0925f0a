//! Lattices and other regular families. Grids are numbered by columns, and the last may be short.

use em_io::Result;

use crate::{Sink, random::Random};

pub(crate) fn strip(n: u32, rows: u32, mut sink: impl Sink) -> Result<()> {
    for vertex in 0..n {
        if vertex % rows > 0 {
            sink(vertex - 1, vertex)?;
        }
        if vertex >= rows {
            sink(vertex - rows, vertex)?;
        }
    }
    Ok(())
}

pub(crate) fn ring(n: u32, rows: u32, mut sink: impl Sink) -> Result<()> {
    strip(n, rows, &mut sink)?;
    // A row of fewer than three vertices is closed already.
    (n - rows.min(n)..n)
        .filter(|last| last / rows >= 2)
        .try_for_each(|last| sink(last % rows, last))
}

pub(crate) fn mesh(n: u32, rows: u32, random: Random, mut sink: impl Sink) -> Result<()> {
    strip(n, rows, &mut sink)?;
    (rows..n).filter(|vertex| vertex % rows > 0).try_for_each(|vertex| {
        match random.below(vertex, 2) {
            0 => sink(vertex - rows - 1, vertex),
            _ => sink(vertex - rows, vertex - 1),
        }
    })
}

pub(crate) fn tube(n: u32, rows: u32, mut sink: impl Sink) -> Result<()> {
    strip(n, rows, &mut sink)?;
    // A column of fewer than three vertices is closed already.
    let mut lasts = (0..n).filter(|vertex| rows >= 3 && vertex % rows == rows - 1);
    lasts.try_for_each(|last| sink(last + 1 - rows, last))
}

/// Square grids one after the other. Without `is_stacked`, no edge joins two of them.
fn squares(n: u32, side: u32, is_stacked: bool, mut sink: impl Sink) -> Result<()> {
    let area = side.saturating_mul(side);
    for vertex in 0..n {
        if vertex % side > 0 {
            sink(vertex - 1, vertex)?;
        }
        if vertex % area >= side {
            sink(vertex - side, vertex)?;
        }
        if is_stacked && vertex >= area {
            sink(vertex - area, vertex)?;
        }
    }
    Ok(())
}

pub(crate) fn bar(n: u32, side: u32, sink: impl Sink) -> Result<()> {
    squares(n, side, true, sink)
}

/// The last four vertices are those that the corners are joined to.
pub(crate) fn tiles(n: u32, side: u32, mut sink: impl Sink) -> Result<()> {
    let Some(first_hub) = n.checked_sub(4) else { return strip(n, 1, sink) };
    squares(first_hub, side, false, &mut sink)?;
    let area = side.saturating_mul(side);
    for vertex in 0..first_hub {
        for (hub, corner) in (first_hub..n).zip([0, side - 1, area - side, area - 1]) {
            if vertex % area == corner {
                sink(vertex, hub)?;
            }
        }
    }
    Ok(())
}

pub(crate) fn wheel(n: u32, mut sink: impl Sink) -> Result<()> {
    let hub = n.saturating_sub(1);
    ring(hub, 1, &mut sink)?;
    (0..hub).try_for_each(|vertex| sink(vertex, hub))
}

pub(crate) fn complete_bipartite(n: u32, hubs: u32, mut sink: impl Sink) -> Result<()> {
    (hubs..n).try_for_each(|vertex| (0..hubs).try_for_each(|hub| sink(hub, vertex)))
}

/// A family whose balanced decompositions are half as wide again as its best one (Chatterjee,
/// Ibsen-Jensen and Pavlogiannis, *Optimal Tree-decomposition Balancing and Reachability on Low
/// Treewidth Graphs*, §5).
pub(crate) fn clique_chain(n: u32, k: u32, mut sink: impl Sink) -> Result<()> {
    (0..n).try_for_each(|vertex| {
        let previous_clique = (vertex / k).saturating_sub(1) * k;
        (previous_clique..vertex).try_for_each(|earlier| sink(earlier, vertex))
    })
}
