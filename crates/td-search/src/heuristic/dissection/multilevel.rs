//! A small balanced vertex separator: multilevel bisection, and then flows.
//!
//! The graph is contracted level by level, the smallest is cut from several starts, and the cut is
//! refined on the way back up, as in METIS (Karypis and Kumar). That is an edge cut, since on a
//! contracted graph the edges say more about the final separator than its heavy vertices do. A
//! maximum flow through a band around the cut then gives the smallest vertex separator in that band,
//! as in KaHIP (Sanders and Schulz). All of it takes near-linear time.

use em_graph::{Graph, Vertex};
use em_io::{Array, Context, Result};

use super::{
    Cut,
    bisection::{Bisection, Taste},
    level::Level,
};
use crate::graph::paths::{DisjointPaths, Role};

// These are tuning choices: the time against the separator.
/// A level of at most this many vertices is not contracted.
const COARSEST: usize = 60;
/// A contracted vertex stands for at most one in so many.
const LEAST_CLUSTERS: u32 = 20;
/// The starts on the smallest level.
const STARTS: u32 = 4;
/// Where the mean degree is above this, a band is narrower, so that it has no more edges.
const SPARSE_DEGREE: u64 = 6;
/// The flows, each around the last one's separator.
const MOST_FLOWS: u32 = 3;
/// How often a band is halved, in steps of two, before the flows give up.
const MOST_HALVINGS: u32 = 2;

pub(super) fn bisect(
    level: &Level,
    taste: Taste,
    total: u32,
    rng: &mut fastrand::Rng,
) -> Result<Array<bool>> {
    let ctx = level.weights.context();
    ctx.check_cancelled()?;
    let coarser = (level.len() > COARSEST).then(|| level.coarsened(total / LEAST_CLUSTERS, rng));
    // A level that hardly shrinks would be followed by very many.
    if let Some((coarse, cluster)) =
        coarser.transpose()?.filter(|(coarse, _)| coarse.len() < level.len() / 8 * 7)
    {
        let sides = bisect(&coarse, taste, total, rng)?;
        drop(coarse);
        let sides = Array::collect(ctx, cluster.iter().map(|&own| sides[own as usize]))?;
        let mut bisection = Bisection::new(level, taste, sides)?;
        bisection.refine()?;
        return Ok(bisection.sides);
    }
    let mut start = || {
        let mut bisection = Bisection::grown(level, taste, rng.u32(..level.len() as u32))?;
        bisection.refine().map(|()| bisection)
    };
    let mut best = start()?;
    for _ in 1..STARTS {
        let next = start()?;
        if next.score() < best.score() {
            best = next;
        }
    }
    Ok(best.sides)
}

/// Two sides and a separator, whose vertices are `Open`.
pub(super) struct Separation<'a> {
    pub(super) graph: &'a Graph,
    /// The vertices below this number keep their sides.
    pub(super) fixed: Vertex,
    pub(super) taste: Taste,
    pub(super) roles: Array<Role>,
    pub(super) separator: Array<Vertex>,
    /// The sizes of the sources' side and of the sinks'.
    pub(super) sides: [u32; 2],
}

impl Separation<'_> {
    fn score(&self) -> f32 {
        self.taste.score(self.separator.len() as u64, self.sides[0].min(self.sides[1]))
    }

    /// The cut nearest the sources leaves the sinks the most, so the sources should be the larger side.
    fn put_sources_on_the_larger_side(&mut self) {
        if self.sides[0] < self.sides[1] {
            self.sides.swap(0, 1);
            for role in self.roles.iter_mut().filter(|role| **role != Role::Open) {
                *role = if *role == Role::Source { Role::Sink } else { Role::Source };
            }
        }
    }

    /// Opens up to `room` vertices of each side, the nearest first. Returns them with their roles.
    fn open_band(&mut self, mut room: [u32; 2]) -> Result<Array<(Vertex, Role)>> {
        let mut band = Array::collect(
            self.roles.context(),
            self.separator.iter().map(|&vertex| (vertex, Role::Open)),
        )?;
        let mut next = 0;
        while let Some(&(vertex, _)) = band.get(next).filter(|_| room != [0; 2]) {
            next += 1;
            for &neighbour in self.graph.neighbours(vertex) {
                let role = self.roles[neighbour as usize];
                if role != Role::Open && room[role as usize] > 0 && neighbour >= self.fixed {
                    room[role as usize] -= 1;
                    self.roles[neighbour as usize] = Role::Open;
                    band.push((neighbour, role))?;
                }
            }
        }
        Ok(band)
    }

    /// Takes the smallest separator in a band, if that is better. The band is as wide as the balance
    /// allows, halved so many times.
    fn improve(&mut self, paths: &mut DisjointPaths<'_>, halvings: u32) -> Result<bool> {
        let ctx = &self.roles.context().clone();
        self.put_sources_on_the_larger_side();
        let degrees = self.separator.iter().map(|&vertex| u64::from(self.graph.degree(vertex)));
        let len = self.separator.len() as u64;
        let density = (degrees.sum::<u64>() / len.max(1)).max(SPARSE_DEGREE);
        let widest = (u64::from(self.taste.band) * len * SPARSE_DEGREE / density)
            .max(len)
            .min(self.graph.vertex_count().into()) as u32;
        let spare = |side: u32| side.saturating_sub(self.taste.least).max(side / 8);
        let band = self.open_band(self.sides.map(|side| spare(side).min(widest) >> halvings))?;
        let open = Array::collect(ctx, band.iter().map(|&(vertex, _)| vertex))?;
        let (size, _) = paths.find(&self.roles, &open)?;
        // The third count is the separator's, which is known.
        let mut sides = [self.sides[0], self.sides[1], open.len() as u32];
        for &(vertex, role) in &band {
            sides[role as usize] -= 1;
            sides[paths.side(vertex) as usize] += 1;
        }
        let is_better = self.taste.score(size.into(), sides[0].min(sides[1])) < self.score();
        for &(vertex, role) in &band {
            self.roles[vertex as usize] = if is_better { paths.side(vertex) } else { role };
        }
        if is_better {
            self.sides = [sides[0], sides[1]];
            self.separator = open;
            self.separator.retain(|&vertex| self.roles[vertex as usize] == Role::Open);
            debug_assert_eq!(self.separator.len(), size as usize, "Menger's theorem");
        }
        Ok(is_better)
    }

    /// One flow after another, each around the last one's separator. The sides may change places.
    pub(super) fn straighten(&mut self, most_flows: u32, most_halvings: u32) -> Result<()> {
        let mut paths = DisjointPaths::new(self.roles.context(), self.graph)?;
        let mut halvings = 0;
        for _ in 0..most_flows {
            if !self.improve(&mut paths, halvings)? {
                // A wide band's cut may be too uneven.
                if halvings >= most_halvings {
                    break;
                }
                halvings += 2;
            }
        }
        Ok(())
    }
}

/// A separator of a connected graph, unless it is about a clique.
pub(super) fn separate(
    ctx: &Context,
    graph: &Graph,
    taste: Taste,
    rng: &mut fastrand::Rng,
) -> Result<Option<Cut>> {
    let sides = bisect(&Level::of(ctx, graph)?, taste, graph.vertex_count(), rng)?;
    // The end of higher degree of each cut edge, unless the other end is taken.
    let mut roles = Array::collect(
        ctx,
        sides.iter().map(|&side| if side { Role::Sink } else { Role::Source }),
    )?;
    let mut separator = Array::new(ctx);
    for from in graph.vertices().filter(|&vertex| sides[vertex as usize]) {
        for &to in graph.neighbours(from) {
            if roles[to as usize] == Role::Source && roles[from as usize] == Role::Sink {
                let end = if graph.degree(from) >= graph.degree(to) { from } else { to };
                roles[end as usize] = Role::Open;
                separator.push(end)?;
            }
        }
    }
    let sides = [Role::Source, Role::Sink]
        .map(|side| roles.iter().filter(|&&role| role == side).count() as u32);
    if sides.contains(&0) {
        return Ok(None);
    }
    let mut separation = Separation { graph, fixed: 0, taste, roles, separator, sides };
    separation.straighten(MOST_FLOWS, MOST_HALVINGS)?;
    Ok(Some(Cut { expansion: separation.score().into(), vertices: separation.separator }))
}
