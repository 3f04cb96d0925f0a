//! The cores of a window onto a long graph: what lies between its narrow separators.
//!
//! A greedy order that starts everywhere pays double where two fronts meet, and so does a sweep
//! that has to stop at a ragged border. So the border is cut off at a smallest separator, the
//! *front separator*, and all that lies behind that is ordered as a torso, by whichever heuristic
//! suits it.
//!
//! A window whose predecessors are still being worked on also has a rear border. It is cut off in
//! the same way by the *rear separator*, which is made a clique, as it will be once all that lies
//! before it has been eliminated.
//!
//! All of this is in memory: two minimum vertex cuts, and one heuristic search for each core.

use std::ops::Range;

use em_graph::{Edge, Graph, NO_VERTEX, Vertex};
use em_io::{Array, Context, Result};
use td_search::{Aim, InteriorSearch, Torso, ordinary_degree};

use super::margin::{self, Margin, Reach, SeparatorVertex};

/// A component with less than one in this many of the window's vertices may be a gap in the border,
/// and no core. A tuning choice: taking a gap costs width, and leaving a core costs time.
const LEAST_SHARE: usize = 8;
/// A border vertex has fill from earlier cells, so up to this degree it is no hub. A tuning choice.
const LEAST_HUB_DEGREE: u32 = 32;

/// A tuning choice: each enclosed component costs a search of its own.
const LEAST_ENCLOSED: usize = 16;

/// A window is too short if one side of its border has more than one in this many of its vertices.
/// A tuning choice: beyond it, little would be left for a core.
const MOST_BORDER_SHARE: usize = 4;
/// A margin stops growing at one in this many vertices, so that a third is left between the two.
const MOST_MARGIN_SHARE: usize = 3;

/// What becomes of a window's vertex. A *group* is the part of a separator that cuts off one
/// connected part of the margin.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Role {
    /// It is to be eliminated.
    Inside,
    /// It is to be eliminated, and is in a clique with the others of its group.
    Rear { group: u32 },
    /// It stays, in the separator that cuts off the open vertices.
    Front { group: u32 },
    /// An open vertex with neighbours everywhere.
    Hub,
    /// It is cut off with the border, so that it is no neighbour of a core.
    Stub,
    /// Any other vertex that stays.
    Outside,
}

impl Role {
    fn is_eliminated(self) -> bool {
        matches!(self, Self::Inside | Self::Rear { .. })
    }
}

/// A connected set of vertices that is eliminated as a whole.
pub(super) struct Core {
    /// Its range of [`Cores::order`].
    pub(super) order: Range<usize>,
    /// Its range of [`Cores::neighbours`].
    pub(super) neighbours: Range<usize>,
    pub(super) width: u32,
    pub(super) extent: Extent,
}

/// The cores of one window. Each has a range of `order` and one of `neighbours`.
pub(super) struct Cores {
    pub(super) list: Array<Core>,
    pub(super) order: Array<Vertex>,
    pub(super) neighbours: Array<Vertex>,
}

/// Where the classes of a window's vertices start.
#[derive(Clone, Copy)]
pub(super) struct Border {
    pub(super) first_rear: Vertex,
    pub(super) first_open: Vertex,
}

/// Where to look for a separator.
#[derive(Clone, Copy)]
pub(super) struct Cut {
    /// How many vertices the margin has for each of the border's. A dead end within it is not cut
    /// off.
    pub(super) depth: usize,
    /// Whether to pass over the first half of the margin. Where a junction is close to the border,
    /// one smallest separator before it is wider than each of those in its branches.
    pub(super) is_far: bool,
}

impl Cut {
    /// A margin that is a few times as deep as a ragged border is wide.
    pub(super) const USUAL: Self = Self { depth: 16, is_far: false };
    /// What is tried where the usual separator is unlucky. A tuning choice: more of them miss fewer
    /// narrow places, and each costs a search.
    pub(super) const ALL: [Self; 6] = [
        Self::USUAL,
        Self { depth: 5, is_far: false },
        Self { depth: 10, is_far: true },
        Self { depth: 64, is_far: false },
        Self { depth: 64, is_far: true },
        Self { depth: 512, is_far: false },
    ];
}

/// Cuts off the border. `None` if the window is not long enough for its separators.
pub(super) fn roles(
    ctx: &Context,
    graph: &Graph,
    border: Border,
    cut: Cut,
) -> Result<Option<Array<Role>>> {
    let len = graph.vertices().len();
    let hub_degree =
        ordinary_degree(graph.vertex_count(), graph.edge_count()).max(LEAST_HUB_DEGREE);
    let mut roles = Array::filled(ctx, len, Role::Inside)?;
    let open = border.first_open..graph.vertex_count();
    for hub in open.clone().filter(|&vertex| graph.degree(vertex) > hub_degree) {
        roles[hub as usize] = Role::Hub;
    }
    let front: fn(u32) -> Role = |group| Role::Front { group };
    let rear: fn(u32) -> Role = |group| Role::Rear { group };
    for (side, role) in [(open, front), (border.first_rear..border.first_open, rear)] {
        let is_present = |vertex: Vertex| roles[vertex as usize] == Role::Inside;
        let sources = Array::collect(ctx, side.filter(|&vertex| is_present(vertex)))?;
        if sources.len() > len / MOST_BORDER_SHARE {
            return Ok(None);
        }
        let vertices = (cut.depth * sources.len()).min(len / MOST_MARGIN_SHARE);
        let passed_over = if cut.is_far { vertices / 2 } else { 0 };
        let reach = Reach { vertices, sources: passed_over, most_separator: 2 * len.isqrt() };
        let Some(Margin { stub, separator }) =
            margin::around(ctx, graph, is_present, sources, reach)?
        else {
            return Ok(None);
        };
        stub.iter().for_each(|&vertex| roles[vertex as usize] = Role::Stub);
        separator
            .iter()
            .for_each(|&SeparatorVertex { vertex, group }| roles[vertex as usize] = role(group));
    }
    Ok(Some(roles))
}

/// What decides whether a component is ordered.
#[derive(Clone, Copy)]
pub(super) struct Extent {
    vertices: usize,
    rear_count: usize,
    pub(super) neighbours: usize,
    /// How many groups its neighbours are in.
    pub(super) front_groups: usize,
}

impl Extent {
    /// A small component between two groups lies in a gap of one ragged border, and eliminating it
    /// would join them. One without a way out may lie in a gap of the rear separator.
    pub(super) fn is_core(self, window: &Graph) -> bool {
        let is_large = self.vertices * LEAST_SHARE >= window.vertices().len();
        if self.rear_count > 0 {
            is_large && self.front_groups > 0
        } else {
            is_large || self.front_groups <= 1
        }
    }

    /// Whether it has so few neighbours that joining them costs little, in a graph of at least this
    /// treewidth, and is too large for a greedy order to be as good as any.
    pub(super) fn is_enclosed(self, lower_bound: u32) -> bool {
        self.neighbours <= lower_bound as usize && self.vertices > LEAST_ENCLOSED
    }
}

impl Core {
    /// Whether another choice of separators is unlikely to make it narrower.
    pub(super) fn is_wide_by_itself(&self) -> bool {
        let Extent { rear_count, neighbours, front_groups, .. } = self.extent;
        front_groups <= 1 && rear_count.max(neighbours) + 2 <= self.width as usize
    }
}

/// Walks through the components of the vertices that are to be eliminated.
struct Walk<'a> {
    ctx: &'a Context,
    graph: &'a Graph,
    roles: &'a [Role],
    /// The vertices of the rear separator, sorted by group.
    rear_vertices: Array<SeparatorVertex>,
    /// The present component, in breadth-first order.
    members: Array<Vertex>,
    /// Its neighbours: the largest group, and then the others.
    neighbours: Array<Vertex>,
    /// How many of `neighbours` are in the largest group.
    main_group_len: usize,
    /// The position among members and neighbours. Earlier components' members keep theirs.
    index: Array<Vertex>,
}

impl Walk<'_> {
    fn meet(&mut self, vertex: Vertex) -> Result<()> {
        if self.index[vertex as usize] != NO_VERTEX || self.roles[vertex as usize] == Role::Stub {
            return Ok(());
        }
        self.index[vertex as usize] = self.members.len() as Vertex;
        match self.roles[vertex as usize].is_eliminated() {
            true => self.members.push(vertex),
            false => self.neighbours.push(vertex),
        }
    }

    /// Where `rear_vertices` has the vertex's group; empty unless it is in the rear separator.
    fn group_mates(&self, vertex: Vertex) -> Range<usize> {
        let Role::Rear { group } = self.roles[vertex as usize] else { return 0..0 };
        let start = self.rear_vertices.partition_point(|member| member.group < group);
        let end = self.rear_vertices.partition_point(|member| member.group <= group);
        start..end
    }

    /// Makes the component of `start` the present one. A group of the rear separator counts as
    /// connected.
    fn explore(&mut self, start: Vertex) -> Result<Extent> {
        self.neighbours.iter().for_each(|&vertex| self.index[vertex as usize] = NO_VERTEX);
        self.neighbours.clear();
        self.members.clear();
        self.meet(start)?;
        let mut rear_count = 0;
        let mut next = 0;
        while let Some(&vertex) = self.members.get(next) {
            next += 1;
            self.graph.neighbours(vertex).iter().try_for_each(|&other| self.meet(other))?;
            rear_count += usize::from(self.roles[vertex as usize] != Role::Inside);
            for mate in self.group_mates(vertex) {
                self.meet(self.rear_vertices[mate].vertex)?;
            }
        }

        let group_of = |&vertex: &Vertex| match self.roles[vertex as usize] {
            Role::Front { group } => Some(group),
            _ => None,
        };
        self.neighbours.sort_unstable_by_key(|vertex| (group_of(vertex), *vertex));
        let groups = self.neighbours.chunk_by(|a, b| group_of(a) == group_of(b));
        let groups = groups.filter(|group| group_of(&group[0]).is_some());
        let front_groups = groups.clone().count();
        let main = groups.max_by_key(|group| group.len()).unwrap_or_default();
        self.main_group_len = main.len();
        let main_group = main.first().and_then(group_of);
        self.neighbours.sort_unstable_by_key(|vertex| (group_of(vertex) != main_group, *vertex));
        for (index, &vertex) in (self.members.len() as Vertex..).zip(&self.neighbours) {
            self.index[vertex as usize] = index;
        }
        let neighbours = self.neighbours.len();
        Ok(Extent { vertices: self.members.len(), rear_count, neighbours, front_groups })
    }

    /// The component with its neighbours, and a clique on those and on each rear separator.
    fn torso(&self) -> Result<Graph> {
        let free = self.members.len() as Vertex;
        let len = free + self.neighbours.len() as Vertex;
        let mut edges = Array::new(self.ctx);
        let hubs = self.neighbours.iter().filter(|&&other| self.roles[other as usize] == Role::Hub);
        for (from, &vertex) in (0..).zip(&self.members) {
            let edge_to = |&other: &Vertex| Edge::new(from, self.index[other as usize]);
            let is_higher = |edge: &Edge| edge.from < edge.to && edge.to != NO_VERTEX;
            edges.extend(self.graph.neighbours(vertex).iter().map(edge_to).filter(is_higher))?;
            if let mates @ [_, ..] = &self.rear_vertices[self.group_mates(vertex)] {
                // The hubs will have had neighbours before the rear separator too.
                let clique = mates.iter().map(|member| &member.vertex).chain(hubs.clone());
                edges.extend(clique.map(edge_to).filter(is_higher))?;
            }
        }
        for from in free..len {
            edges.extend((from + 1..len).map(|to| Edge { from, to }))?;
        }
        Graph::from_edges(self.ctx, len, &edges)
    }
}

impl Cores {
    /// Orders the components that are `is_wanted`, and puts the vertices of the others outside.
    /// `aim` gets the cores so far.
    pub(super) fn order(
        ctx: &Context,
        graph: &Graph,
        roles: &mut [Role],
        is_wanted: impl Fn(Extent) -> bool,
        mut aim: impl FnMut(&[Core]) -> Aim,
        search: &mut InteriorSearch,
    ) -> Result<Self> {
        let rear = |vertex: Vertex| match roles[vertex as usize] {
            Role::Rear { group } => Some(SeparatorVertex { vertex, group }),
            _ => None,
        };
        let mut rear_vertices = Array::collect(ctx, graph.vertices().filter_map(rear))?;
        rear_vertices.sort_unstable_by_key(|member| (member.group, member.vertex));
        let mut walk = Walk {
            ctx,
            graph,
            roles,
            rear_vertices,
            members: Array::new(ctx),
            neighbours: Array::new(ctx),
            main_group_len: 0,
            index: Array::filled(ctx, graph.vertices().len(), NO_VERTEX)?,
        };
        let mut cores =
            Self { list: Array::new(ctx), order: Array::new(ctx), neighbours: Array::new(ctx) };
        let mut unwanted = Array::new(ctx);
        for start in graph.vertices() {
            if walk.index[start as usize] != NO_VERTEX
                || !walk.roles[start as usize].is_eliminated()
            {
                continue;
            }
            let extent = walk.explore(start)?;
            if !is_wanted(extent) {
                unwanted.extend_from_slice(&walk.members)?;
                continue;
            }
            let free = walk.members.len() as u32;
            let first_passenger = free + walk.main_group_len as u32;
            let found = search.exhaust(
                ctx,
                Torso { graph: &walk.torso()?, free, first_passenger },
                aim(&cores.list),
            )?;
            cores.list.push(Core {
                order: cores.order.len()..cores.order.len() + found.order.len(),
                neighbours: cores.neighbours.len()..cores.neighbours.len() + walk.neighbours.len(),
                width: found.width,
                extent,
            })?;
            cores.order.extend(found.order.iter().map(|&member| walk.members[member as usize]))?;
            cores.neighbours.extend_from_slice(&walk.neighbours)?;
        }
        unwanted.iter().for_each(|&vertex| roles[vertex as usize] = Role::Outside);
        Ok(cores)
    }

    /// The least width within which half of their vertices are eliminated.
    pub(super) fn median_width(&self) -> Option<u32> {
        let within = |width: u32| -> usize {
            self.list.iter().filter(|core| core.width <= width).map(|core| core.order.len()).sum()
        };
        let widths = self.list.first().map(|_| 0..=self.width())?;
        widths.into_iter().find(|&width| 2 * within(width) >= self.order.len())
    }

    pub(super) fn width(&self) -> u32 {
        self.list.iter().map(|core| core.width).max().unwrap_or(0)
    }
}
