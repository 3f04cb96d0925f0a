//! Triangulated polygons and series-parallel graphs. Both are made by splitting at random, with a
//! stack of the parts still to be split, in linear time.

use em_graph::Vertex;
use em_io::{Array, Context, Result};

use crate::{Sink, random::Random};

/// The vertices lie around the polygon in order. Each chord gets a triangle with a random apex.
pub(crate) fn polygon(ctx: &Context, n: u32, random: Random, mut sink: impl Sink) -> Result<()> {
    let mut chords = Array::collect(ctx, (n >= 2).then(|| 0..n - 1))?;
    let mut triangles = 0;
    while let Some(chord) = chords.pop() {
        sink(chord.start, chord.end)?;
        if chord.len() > 1 {
            let apex = chord.start + 1 + random.below(triangles, chord.len() as u32 - 1);
            triangles += 1;
            chords.extend([apex..chord.end, chord.start..apex])?;
        }
    }
    Ok(())
}

/// A two-terminal graph still to be made.
struct Part {
    source: Vertex,
    sink: Vertex,
    inner_vertices: u32,
}

/// Each part with inner vertices becomes two, side by side or joined at a new vertex.
pub(crate) fn series_parallel(
    ctx: &Context,
    n: u32,
    sizes: Random,
    mut sink: impl Sink,
) -> Result<()> {
    let whole = n.checked_sub(2).map(|inner_vertices| Part { source: 0, sink: 1, inner_vertices });
    let mut parts = Array::collect(ctx, whole)?;
    let coin = sizes.fork(0);
    let mut next_vertex = 2;
    let mut step = 0_u32;
    while let Some(part) = parts.pop() {
        step = step.wrapping_add(1);
        let inner = part.inner_vertices;
        if inner == 0 {
            sink(part.source, part.sink)?;
            continue;
        }
        let first = sizes.below(step, inner);
        // Both sides of a parallel composition get a vertex, so that no edge is repeated.
        if first > 0 && coin.below(step, 2) == 0 {
            parts.push(Part { inner_vertices: first, ..part })?;
            parts.push(Part { inner_vertices: inner - first, ..part })?;
        } else {
            parts.push(Part { sink: next_vertex, inner_vertices: first, ..part })?;
            parts.push(Part { source: next_vertex, inner_vertices: inner - first - 1, ..part })?;
            next_vertex += 1;
        }
    }
    Ok(())
}
