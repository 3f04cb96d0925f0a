//! A small balanced vertex separator: multilevel bisection, and then flows.
//!
//! The graph is contracted level by level, the smallest is cut from several starts, and the cut is
//! refined on the way back up, as in METIS (Karypis and Kumar). In two dimensions an edge cut says
//! most about the final separator. In three, a separator has to be refined as one, and a layer of a
//! breadth-first search finds the slanted planes that contraction hides. A maximum flow through a band
//! around a separator then gives the smallest one in that band, as in KaHIP (Sanders and Schulz). All
//! of it takes near-linear time.

use em_graph::{Graph, Vertex};
use em_io::{Array, Context, Result};

use super::{
    Cut,
    bisection::{Bisection, Taste},
    level::Level,
    separator::Separator,
};
use crate::graph::paths::{DisjointPaths, Role};

// These are tuning choices: the time against the separator.
/// A level of at most this many vertices is not contracted.
const COARSEST: usize = 60;
/// A contracted vertex stands for at most one in so many.
const LEAST_CLUSTERS: u32 = 20;
/// The starts on the smallest level.
pub(super) const STARTS: u32 = 4;
/// Those of a separator of vertices. One more goes on to a level for each so many times that it is smaller than the finest.
const VERTEX_STARTS: u32 = 3;
const SHRINKAGE_PER_START: usize = 8;
/// A layer is refined if it is within this factor of the best separator.
const HOPEFUL_LAYER: f32 = 1.3;
/// Where the mean degree is above this, a band is narrower, so that it has no more edges.
const SPARSE_DEGREE: u64 = 6;
/// The flows, each around the last one's separator.
const MOST_FLOWS: u32 = 3;
/// How often a band is halved, in steps of two, before the flows give up.
const MOST_HALVINGS: u32 = 2;

/// What is refined on the levels.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Refined {
    Edges,
    /// Separators, and only the best of them gets a flow.
    Vertices,
    Both,
}

/// A level, and ever coarser ones.
pub(super) struct Levels<'a> {
    finest: &'a Level,
    /// Each with the vertex that each of the one before has become.
    coarser: Vec<(Level, Array<Vertex>)>,
}

impl<'a> Levels<'a> {
    pub(super) fn of(finest: &'a Level, total: u32, rng: &mut fastrand::Rng) -> Result<Self> {
        let mut all = Self { finest, coarser: Vec::new() };
        while let level = all.at(all.coarser.len())
            && level.len() > COARSEST
        {
            finest.weights.context().check_cancelled()?;
            let next = level.coarsened(total / LEAST_CLUSTERS, rng)?;
            // A level that hardly shrinks would be followed by very many.
            if next.0.len() >= level.len() / 8 * 7 {
                break;
            }
            all.coarser.push(next);
        }
        Ok(all)
    }

    fn at(&self, depth: usize) -> &Level {
        depth.checked_sub(1).map_or(self.finest, |before| &self.coarser[before].0)
    }

    /// An edge cut of the coarsest level, refined up to that at `depth`.
    pub(super) fn bisect(
        &self,
        depth: usize,
        taste: Taste,
        starts: u32,
        rng: &mut fastrand::Rng,
    ) -> Result<Array<bool>> {
        let coarsest = self.at(self.coarser.len());
        let mut start = || {
            let mut bisection =
                Bisection::grown(coarsest, taste, rng.u32(..coarsest.len() as u32))?;
            bisection.refine().map(|()| bisection)
        };
        let mut best = start()?;
        for _ in 1..starts {
            let next = start()?;
            if next.score() < best.score() {
                best = next;
            }
        }
        let mut sides = best.sides;
        for (depth, (_, cluster)) in self.coarser.iter().enumerate().skip(depth).rev() {
            let finer =
                Array::collect(sides.context(), cluster.iter().map(|&own| sides[own as usize]))?;
            let mut bisection = Bisection::new(self.at(depth), taste, finer)?;
            bisection.refine()?;
            sides = bisection.sides;
        }
        Ok(sides)
    }

    /// A separator that is refined as one on each level. Of several starts, ever fewer go on to the finer levels.
    fn separate(&self, taste: Taste, starts: u32, rng: &mut fastrand::Rng) -> Result<Separator> {
        let depth = self.coarser.len();
        let mut start = |_| {
            Separator::of_cut(self.at(depth), &self.bisect(depth, taste, 1, rng)?)?
                .refined(self.at(depth), taste)
        };
        let mut all = (0..starts).map(&mut start).collect::<Result<Vec<_>>>()?;
        for (depth, (_, cluster)) in self.coarser.iter().enumerate().rev() {
            let level = self.at(depth);
            all.sort_by(|first, second| first.score(taste).total_cmp(&second.score(taste)));
            all.dedup_by_key(|own| own.sides());
            all.truncate((self.finest.len() / level.len() / SHRINKAGE_PER_START).max(1));
            all = all
                .iter()
                .map(|own| own.projected(level, cluster)?.refined(level, taste))
                .collect::<Result<_>>()?;
        }
        Ok(best_of(all, taste))
    }
}

fn best_of(all: Vec<Separator>, taste: Taste) -> Separator {
    all.into_iter()
        .min_by(|first, second| first.score(taste).total_cmp(&second.score(taste)))
        .expect("there is a start")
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

/// The smallest separator in a band around one. The flows count vertices, whatever they weigh.
fn straightened(
    graph: &Graph,
    level: &Level,
    taste: Taste,
    cut: &Separator,
    flows: u32,
) -> Result<Separator> {
    let ctx = level.weights.context();
    let (roles, separator) =
        (Array::from_slice(ctx, &cut.roles)?, Array::from_slice(ctx, &cut.members)?);
    let sides = [Role::Source, Role::Sink]
        .map(|side| roles.iter().filter(|&&role| role == side).count() as u32);
    let total: u32 = level.weights.iter().sum();
    let least = (u64::from(taste.least) * level.len() as u64 / u64::from(total)) as u32;
    let mut separation =
        Separation { graph, fixed: 0, taste: Taste { least, ..taste }, roles, separator, sides };
    if !sides.contains(&0) {
        separation.straighten(flows, MOST_HALVINGS)?;
    }
    Separator::new(level, separation.roles)
}

/// A separator of a connected graph with these weights, unless it is about a clique.
pub(super) fn separate(
    ctx: &Context,
    graph: &Graph,
    weights: Array<u32>,
    taste: Taste,
    refined: Refined,
    rng: &mut fastrand::Rng,
) -> Result<Option<Cut>> {
    let total = weights.iter().sum();
    let level = &Level::of(ctx, graph, weights)?;
    let levels = Levels::of(level, total, rng)?;
    let mut all = Vec::new();
    if refined != Refined::Vertices {
        let covered = Separator::of_cut(level, &levels.bisect(0, taste, STARTS, rng)?)?;
        all.push(straightened(graph, level, taste, &covered, MOST_FLOWS)?);
    }
    if refined != Refined::Edges {
        all.push(levels.separate(taste, VERTEX_STARTS, rng)?);
        drop(levels);
        // The part is numbered by a search, so its last vertex is far out.
        let layer = Separator::of_layers(level, taste, level.len() as Vertex - 1)?;
        if all.iter().all(|own| layer.score(taste) < HOPEFUL_LAYER * own.score(taste)) {
            all.push(layer.refined(level, taste)?);
        }
    }
    let mut best = best_of(all, taste);
    if refined == Refined::Vertices {
        best = best_of(vec![straightened(graph, level, taste, &best, 1)?, best], taste);
    }
    Ok((!best.sides().contains(&0))
        .then(|| Cut { expansion: best.score(taste).into(), vertices: best.members }))
}
