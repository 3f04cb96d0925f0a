//! The families without randomness. Grids are numbered by columns, and the last may be short.

use em_io::Result;

use crate::Sink;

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
