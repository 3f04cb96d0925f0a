//! The two halves of a [`multilevel`](super::multilevel) cut, for a graph that is not in memory: the
//! bisection of a contracted copy, and the flows in a band around its cut.
//!
//! Both aim at a low elimination tree, and take near-linear time in what they are given.

use em_graph::{Edge, Graph, Vertex, disjoint_paths::Side};
use em_io::{Array, Context, Error, Result};

use super::{
    bisection::{Bisection, Taste},
    level::Level,
    multilevel::{Levels, STARTS, Separation},
};
use crate::graph::paths::Role;

// These are tuning choices: the time against the separator. The flows get more than in memory,
// since no moves have refined the cut below the clusters.
const MOST_FLOWS: u32 = 6;
const MOST_HALVINGS: u32 = 4;

/// As the quick pass for the height cuts, but all of a band may be opened.
fn taste(vertex_count: u32) -> Taste {
    Taste { least: vertex_count / 3 + 1, evenness: 1.0, band: u32::MAX }
}

/// The side of each vertex in a light and even edge cut of a connected graph. Vertex `v` stands for
/// `sizes[v]` vertices, and `edges` has each edge once, with its weight. The best of `tries` is taken.
///
/// ```
/// let ctx = em_io::Config::new().build()?;
/// let path = [((0, 1).into(), 9), ((1, 2).into(), 2), ((2, 3).into(), 9)];
/// let sides = td_search::bisect_contracted(&ctx, &[5, 5, 5, 5], &path, 1, 0)?;
/// assert!(sides[0] == sides[1] && sides[1] != sides[2] && sides[2] == sides[3]);
/// # Ok::<(), em_io::Error>(())
/// ```
pub fn bisect_contracted(
    ctx: &Context,
    sizes: &[u32],
    edges: &[(Edge, u32)],
    tries: u32,
    seed: u64,
) -> Result<Array<bool>> {
    let total = sizes.iter().try_fold(0_u32, |sum, &size| sum.checked_add(size));
    let are_inside = edges.iter().all(|(edge, _)| (edge.from.max(edge.to) as usize) < sizes.len());
    let Some(total) = total.filter(|&total| total > 0 && are_inside) else {
        let rule = "each end of an edge needs a size, and those add up to between 1 and 2^32 - 1";
        return Err(Error::InvalidInput(rule.into()));
    };
    let level = Level::weighted(ctx, sizes, edges.iter().copied())?;
    let rng = &mut fastrand::Rng::with_seed(seed);
    let mut attempt = || -> Result<_> {
        let sides = Levels::of(&level, total, rng)?.bisect(0, taste(total), STARTS, rng)?;
        let cut = Bisection::new(&level, taste(total), sides)?;
        Ok((cut.score(), cut.sides))
    };
    let mut best = attempt()?;
    for _ in 1..tries {
        let next = attempt()?;
        if next.0 < best.0 {
            best = next;
        }
    }
    Ok(best.1)
}

/// Moves a separator within `band`, to where it is smaller for the size of its lighter side.
///
/// Vertex 0 of the band stands for all sources outside it, and vertex 1 for the sinks: `outside`
/// has their numbers. `sides` has an entry for each vertex, and no edge joins a source to a sink.
///
/// ```
/// use em_graph::{Edge, Graph, disjoint_paths::Side::*};
///
/// let ctx = em_io::Config::new().build()?;
/// let band = Graph::from_edges(&ctx, 5, &[(0, 2), (0, 3), (2, 4), (3, 4), (4, 1)].map(Edge::from))?;
/// let mut sides = [Source, Sink, Separator, Separator, Sink];
/// td_search::straighten_separator(&ctx, &band, [50, 50], &mut sides)?;
/// assert_eq!(sides[2..], [Source, Source, Separator]);
/// # Ok::<(), em_io::Error>(())
/// ```
pub fn straighten_separator(
    ctx: &Context,
    band: &Graph,
    outside: [u32; 2],
    sides: &mut [Side],
) -> Result<()> {
    const FIXED: Vertex = 2;
    let is_cut = |edge: Edge| {
        let ends = [sides[edge.from as usize], sides[edge.to as usize]];
        ends[0] == ends[1] || ends.contains(&Side::Separator)
    };
    let total = sides.len() as u64 + u64::from(outside[0]) + u64::from(outside[1]);
    let total = total.checked_sub(FIXED.into()).and_then(|total| u32::try_from(total).ok());
    let is_valid = sides.len() == band.vertices().len()
        && sides.starts_with(&[Side::Source, Side::Sink])
        && band.edges().all(is_cut);
    let Some(total) = total.filter(|_| is_valid) else {
        return Err(Error::InvalidInput("the sides are no separation of the band".into()));
    };
    let role = |side: &Side| match side {
        Side::Source => Role::Source,
        Side::Separator => Role::Open,
        Side::Sink => Role::Sink,
    };
    let inside = |wanted: Side| sides.iter().filter(|&&side| side == wanted).count() as u32 - 1;
    let separator = band.vertices().filter(|&vertex| sides[vertex as usize] == Side::Separator);
    let mut separation = Separation {
        graph: band,
        fixed: FIXED,
        taste: taste(total),
        roles: Array::collect(ctx, sides.iter().map(role))?,
        separator: Array::collect(ctx, separator)?,
        sides: [outside[0] + inside(Side::Source), outside[1] + inside(Side::Sink)],
    };
    separation.straighten(MOST_FLOWS, MOST_HALVINGS)?;
    for (side, &role) in sides.iter_mut().zip(&separation.roles) {
        *side = match role {
            Role::Open => Side::Separator,
            role if role == separation.roles[0] => Side::Source,
            _ => Side::Sink,
        };
    }
    Ok(())
}
