//! A lower bound for graphs that are nearly planar, whose minors all have a vertex of low degree.
//!
//! Take a connected *core*, t disjoint paths that leave it, and t disjoint connected sets outside it,
//! the *rungs*, each of which meets every path. The core and the unions of a path with a rung all
//! touch each other, so they are a bramble. No t vertices meet them all, since one is needed for
//! the core and the others miss a path and a rung. So the treewidth is at least t (Seymour and
//! Thomas). That holds for any graph, and a grid of height t has one. The idea is from Bodlaender,
//! Grigoriev and Koster, *Treewidth Lower Bounds with Brambles*, who take the rungs from a planar
//! embedding.
//!
//! Here the paths are a maximum flow across a ball, and a rung is found by adding vertices in order
//! of their distance from the core until one component meets all paths. That takes O(t m) time for a
//! ball of m edges.

use em_graph::{Graph, NO_VERTEX, Vertex};
use em_io::{Array, Context, Result};

use super::crossings::{self, Place};
use crate::{
    graph::{
        paths::{DisjointPaths, Role},
        subgraph::induced,
    },
    model::witness::{Image, Witnesses},
};

/// A set of paths, by their numbers.
type Paths = u128;
/// Above the number of any rung, since there are no more of them than paths.
const NO_RUNG: u8 = u8::MAX;

/// Where to look.
#[derive(Clone, Copy)]
struct Site {
    centre: Vertex,
    /// The vertices of the core, and of the whole ball.
    core: u32,
    ball: u32,
}

/// A ball whose vertices are numbered by their distance from its centre.
struct Ball {
    graph: Graph,
    core: u32,
    /// For each vertex the path that it lies on, as a set.
    on_path: Array<Paths>,
    /// For each vertex the number of its rung, or `NO_RUNG`.
    on_rung: Array<u8>,
    /// The paths that the rungs meet.
    crossed: Paths,
}

/// A vertex in the forest from which a rung is cut.
#[derive(Clone, Copy)]
struct Member {
    /// For union-find.
    leader: Vertex,
    /// For a leader, the paths that its component meets.
    met: Paths,
    /// Its neighbours in the forest: their number, and the exclusive or of them.
    degree: u32,
    neighbours: Vertex,
}

fn leader(members: &mut [Member], mut vertex: Vertex) -> Vertex {
    while members[vertex as usize].leader != vertex {
        members[vertex as usize].leader = members[members[vertex as usize].leader as usize].leader;
        vertex = members[vertex as usize].leader;
    }
    vertex
}

impl Ball {
    /// The number of paths, which go from the core to the ball's last tenth.
    fn find_paths(&mut self, ctx: &Context, work: &mut u64) -> Result<u32> {
        let len = self.graph.vertex_count();
        let rim = (len - len / 10).max(self.core);
        let role = |vertex| match vertex {
            _ if vertex < self.core => Role::Source,
            _ if vertex < rim => Role::Open,
            _ => Role::Sink,
        };
        let roles = Array::collect(ctx, (0..len).map(role))?;
        let open = Array::collect(ctx, self.core..rim)?;
        let mut flow = DisjointPaths::new(ctx, &self.graph)?;
        *work += flow.find(&roles, &open)?.1;
        let mut after = Array::filled(ctx, len as usize, None)?;
        for &vertex in &open {
            flow.before(vertex)
                .into_iter()
                .for_each(|before| after[before as usize] = Some(vertex));
        }
        let mut count = 0;
        for &first in
            open.iter().filter(|&&vertex| flow.is_first(vertex)).take(Paths::BITS as usize)
        {
            std::iter::successors(Some(first), |&v| after[v as usize])
                .for_each(|v| self.on_path[v as usize] = 1 << count);
            count += 1;
        }
        Ok(count)
    }

    /// Adds the innermost rung that meets `count` of the crossed paths, and keeps only those. False
    /// if there is none.
    fn add_rung(
        &mut self,
        rung: u8,
        count: u32,
        members: &mut Array<Member>,
        work: &mut u64,
    ) -> Result<bool> {
        members.clear();
        let mut root = None;
        for vertex in self.graph.vertices() {
            let is_free = vertex >= self.core && self.on_rung[vertex as usize] == NO_RUNG;
            let met = self.on_path[vertex as usize] & self.crossed;
            members.push(Member {
                leader: if is_free { vertex } else { NO_VERTEX },
                met,
                degree: 0,
                neighbours: 0,
            })?;
            if !is_free {
                continue;
            }
            for &earlier in
                self.graph.neighbours(vertex).iter().take_while(|&&other| other < vertex)
            {
                if members[earlier as usize].leader == NO_VERTEX {
                    continue;
                }
                let [own, other] = [vertex, earlier].map(|end| leader(members, end));
                if own != other {
                    members[own as usize].leader = other;
                    members[other as usize].met |= members[own as usize].met;
                    for (end, opposite) in [(vertex, earlier), (earlier, vertex)] {
                        members[end as usize].degree += 1;
                        members[end as usize].neighbours ^= opposite;
                    }
                }
            }
            let own = leader(members, vertex);
            if members[own as usize].met.count_ones() >= count {
                root = Some(own);
                break;
            }
        }
        *work += 4 * members.len() as u64;
        let Some(root) = root else { return Ok(false) };
        let mut met = members[root as usize].met;
        while met.count_ones() > count {
            met &= met - 1;
        }
        self.crossed = met;
        self.take_pruned(root, rung, members).map(|()| true)
    }

    /// Makes a rung of a tree, less the leaves that it does not need to meet the crossed paths.
    fn take_pruned(&mut self, root: Vertex, rung: u8, members: &mut Array<Member>) -> Result<()> {
        let mut tree = Array::collect(members.context(), self.core..members.len() as Vertex)?;
        tree.retain(|&vertex| {
            members[vertex as usize].leader != NO_VERTEX && leader(members, vertex) == root
        });
        let path_of = |vertex: Vertex| {
            (self.on_path[vertex as usize] & self.crossed).trailing_zeros() as usize
        };
        // The last entry is for the vertices on none of the paths.
        let mut meetings = [0_u32; Paths::BITS as usize + 1];
        meetings[Paths::BITS as usize] = 1;
        for &vertex in &tree {
            meetings[path_of(vertex)] += 1;
            self.on_rung[vertex as usize] = rung;
        }
        // The outer leaves go first, since later rungs need the room.
        for &start in tree.iter().rev() {
            let mut leaf = start;
            while members[leaf as usize].degree == 1 && meetings[path_of(leaf)] > 1 {
                meetings[path_of(leaf)] -= 1;
                self.on_rung[leaf as usize] = NO_RUNG;
                members[leaf as usize].degree = 0;
                let stem = members[leaf as usize].neighbours;
                members[stem as usize].degree -= 1;
                members[stem as usize].neighbours ^= leaf;
                leaf = stem;
            }
        }
        Ok(())
    }

    /// How many rungs across `count` of the paths fit, up to that number.
    fn rungs(&mut self, count: u32, work: &mut u64) -> Result<u32> {
        let mut members = Array::new(self.on_path.context());
        self.crossed = Paths::MAX;
        self.on_rung.fill(NO_RUNG);
        for rungs in 0..count {
            if !self.add_rung(rungs as u8, count, &mut members, work)? {
                return Ok(rungs);
            }
        }
        Ok(count)
    }

    /// Where a vertex lies in the bramble of the first `count` rungs, and as many of their paths.
    fn place(&self, vertex: Vertex, count: u32) -> Place {
        let path = self.on_path[vertex as usize] & self.crossed;
        let path = (path != 0).then(|| (self.crossed & (path - 1)).count_ones());
        let rung = u32::from(self.on_rung[vertex as usize]);
        Place { path: path.filter(|&path| path < count), rung: (rung < count).then_some(rung) }
    }
}

/// Tries one ball after another, mostly near the best so far.
pub(crate) struct BrambleSearch {
    /// Scratch space for numbering a ball.
    number: Array<Vertex>,
    /// The best site, and its order with a fraction for how close it came to the next.
    best: Option<(Site, f64)>,
    /// The arcs and vertices that have been looked at.
    pub(crate) work: u64,
    witnesses: Witnesses,
}

impl BrambleSearch {
    pub(crate) fn new(ctx: &Context, graph: &Graph, witnesses: &Witnesses) -> Result<Self> {
        Ok(Self {
            number: Array::filled(ctx, graph.vertices().len(), NO_VERTEX)?,
            best: None,
            work: 0,
            witnesses: witnesses.clone(),
        })
    }

    /// The treewidth is at least this.
    pub(crate) fn bound(&self) -> u32 {
        self.best.map_or(0, |(_, merit)| merit as u32)
    }

    /// The first `len` vertices of a breadth-first search.
    fn nearest(&mut self, graph: &Graph, centre: Vertex, len: u32) -> Result<Array<Vertex>> {
        let mut queue = Array::with_capacity(
            self.number.context(),
            len.min(graph.vertex_count()) as usize + 1,
        )?;
        queue.push(centre)?;
        self.number[centre as usize] = 0;
        let mut next = 0;
        while let Some(&vertex) = queue.get(next) {
            next += 1;
            self.work += u64::from(graph.degree(vertex));
            for &neighbour in graph.neighbours(vertex) {
                if self.number[neighbour as usize] == NO_VERTEX && queue.len() < len as usize {
                    self.number[neighbour as usize] = 0;
                    queue.push(neighbour)?;
                }
            }
        }
        queue.iter().for_each(|&vertex| self.number[vertex as usize] = NO_VERTEX);
        Ok(queue)
    }

    /// Of some random vertices, the one with the most edges around it: a town, and not a highway.
    pub(crate) fn densest(&mut self, graph: &Graph, rng: &mut fastrand::Rng) -> Result<Vertex> {
        /// Tuning choices: together they take about a tenth of the time of a ball.
        const CANDIDATES: u32 = 16;
        const AROUND: u32 = 500;
        let mut best = (0, 0);
        for _ in 0..CANDIDATES {
            let centre = rng.u32(graph.vertices());
            let around = self.nearest(graph, centre, AROUND)?;
            let degrees: u64 = around.iter().map(|&vertex| u64::from(graph.degree(vertex))).sum();
            best = best.max((degrees, centre));
        }
        Ok(best.1)
    }

    /// Looks for a bramble above `known` at a site. The result is its order, or `known`, with a fraction.
    fn merit(&mut self, graph: &Graph, site: Site, known: u32) -> Result<f64> {
        let ctx = &self.number.context().clone();
        let vertices = self.nearest(graph, site.centre, site.ball)?;
        // The last vertex may lack edges there, which only loses a path.
        let part = induced(ctx, graph, &vertices, &mut self.number)?;
        self.work += 8 * part.edge_count();
        let mut ball = Ball {
            core: site.core.clamp(1, part.vertex_count()),
            on_path: Array::filled(ctx, vertices.len(), 0)?,
            on_rung: Array::filled(ctx, vertices.len(), NO_RUNG)?,
            crossed: Paths::MAX,
            graph: part,
        };
        let paths = ball.find_paths(ctx, &mut self.work)?;
        let mut order = known;
        // Steps double while they succeed, so a high order takes few tries.
        let mut step = 1;
        let mut closeness = 0.0;
        while order < paths {
            let wanted = paths.min(order + step);
            let rungs = ball.rungs(wanted, &mut self.work)?;
            if rungs > order {
                order = rungs;
                self.witnesses.offer(order, || {
                    let place = |vertex| ball.place(vertex, order);
                    let (minor, reason) = crossings::contract(&ball.graph, ball.core, place);
                    let ball = Image::of(graph.vertex_count(), vertices.iter().copied(), &[]);
                    Ok((ball.then(&minor.0), reason))
                })?;
            }
            closeness = f64::from(rungs) / f64::from(wanted) % 1.0;
            if rungs < wanted && step == 1 {
                break;
            }
            step = if rungs == wanted { 2 * step } else { 1 };
        }
        Ok(if order == known && paths <= known { 0.0 } else { f64::from(order) + closeness })
    }

    /// Tries a ball around `centre`, or one near the best so far. Its size suits an order of `aim`.
    pub(crate) fn try_one(
        &mut self,
        graph: &Graph,
        centre: Vertex,
        aim: u32,
        rng: &mut fastrand::Rng,
    ) -> Result<()> {
        // Tuning choices: a grid needs about 2 t² vertices, and a road network some tens of times that.
        const BALL_DOUBLINGS: std::ops::Range<f64> = 3.0..6.0;
        const CORE_HALVINGS: std::ops::Range<f64> = 2.0..6.0;
        let mut draw = |range: std::ops::Range<f64>| {
            (range.start + (range.end - range.start) * rng.f64()).exp2()
        };
        let ball = (f64::from(aim.min(Paths::BITS)).powi(2) * draw(BALL_DOUBLINGS))
            .min(graph.vertex_count().into());
        let mut site =
            Site { centre, core: (ball / draw(CORE_HALVINGS)) as u32, ball: ball as u32 };
        let [core_factor, ball_factor] = [(); 2].map(|()| draw(-0.6..0.6));
        if let Some((best, _)) = self.best.filter(|_| rng.bool()) {
            let near = self.nearest(graph, best.centre, 2 * best.core + 1)?;
            let core = (f64::from(best.core) * core_factor) as u32;
            site = Site {
                centre: near[rng.usize(..near.len())],
                core,
                ball: (f64::from(best.ball) * ball_factor) as u32 + 1,
            };
        }
        let merit = self.merit(graph, site, self.bound())?;
        if merit > self.best.map_or(0.0, |(_, merit)| merit) {
            self.best = Some((site, merit));
        }
        Ok(())
    }

    /// See [`crossing_paths`].
    pub(crate) fn try_at_random(mut self, graph: &Graph, expected: u32, tries: u32) -> Result<u32> {
        let mut rng = fastrand::Rng::with_seed(0);
        for _ in (0..tries).filter(|_| graph.vertex_count() > 0) {
            self.try_one(graph, rng.u32(graph.vertices()), expected.max(2), &mut rng)?;
        }
        Ok(self.bound())
    }
}

/// A lower bound on the treewidth from brambles of crossing paths, in `tries` balls around random
/// vertices. It is good on grids, meshes and roads. The balls suit a treewidth of about `expected`.
///
/// ```
/// use graph_gen::{Family, Generator};
///
/// let ctx = em_io::Config::new().build()?;
/// let strip = Generator::new(Family::Strip, 12_000).k(12).generate(&ctx)?;
/// let strip = em_graph::Graph::load(&ctx, &strip)?;
/// assert_eq!(td_search::bounds::crossing_paths(&ctx, &strip, 12, 10)?, 12);
/// # Ok::<(), em_io::Error>(())
/// ```
pub fn crossing_paths(ctx: &Context, graph: &Graph, expected: u32, tries: u32) -> Result<u32> {
    BrambleSearch::new(ctx, graph, &Witnesses::default())?.try_at_random(graph, expected, tries)
}
