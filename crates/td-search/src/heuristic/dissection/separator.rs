//! A light vertex separator of one level, by one-sided moves (Ashcraft and Liu; METIS).
//!
//! A move takes a vertex of the separator to one side, and its neighbours on the other side into the separator. A pass
//! makes the best such moves towards one side, also at a loss, and goes back to the best separator on the way. Unlike an
//! edge cut, this finds the slanted separators of a grid, which have more edges and fewer vertices.

use std::collections::BinaryHeap;

use em_graph::Vertex;
use em_io::{Array, Result};

use super::{bisection::Taste, level::Level};
use crate::graph::paths::Role;

pub(super) struct Separator {
    pub(super) roles: Array<Role>,
    /// The vertices whose role is `Open`.
    pub(super) members: Array<Vertex>,
    /// By the roles.
    weights: [u32; 3],
}

// These are tuning choices: the time against the separator.
/// The moves without a gain that a pass makes for each vertex of the separator, and at most.
const PATIENCE_PER_MEMBER: usize = 3;
const MOST_PATIENCE: usize = 300;
/// It makes so many times as many while it is within this factor of the best.
const PATIENCE_IF_NEAR: usize = 3;
const NEARLY: f32 = 1.1;
const MOST_PASSES: u32 = 6;

/// Scratch space for the passes on one level.
struct Passes<'a> {
    level: &'a Level,
    taste: Taste,
    /// For a member, by how much its move would lighten the separator.
    gains: Array<i32>,
    /// Gains and times of entry as one number, so that the later of two equals is first. A stale entry has another gain.
    heap: BinaryHeap<(i64, Vertex)>,
    /// The vertices that have changed their roles, with the old ones.
    log: Array<(Vertex, Role)>,
}

impl Passes<'_> {
    #[inline(always)]
    fn enqueue(&mut self, vertex: Vertex, gain: i32) {
        self.gains[vertex as usize] = gain;
        self.heap.push((i64::from(gain) << 32 | self.log.len() as i64, vertex));
    }

    #[inline(always)]
    fn assign(&self, cut: &mut Separator, vertex: Vertex, role: Role) -> Role {
        let (old, weight) = (
            std::mem::replace(&mut cut.roles[vertex as usize], role),
            self.level.weights[vertex as usize],
        );
        cut.weights[old as usize] -= weight;
        cut.weights[role as usize] += weight;
        old
    }

    /// True if it has improved the separator.
    fn run(&mut self, cut: &mut Separator, [to, from]: [Role; 2]) -> Result<bool> {
        let level = self.level;
        let weight = |vertex: Vertex| level.weights[vertex as usize] as i32;
        let patience = (PATIENCE_PER_MEMBER * cut.members.len()).min(MOST_PATIENCE);
        self.heap.clear();
        self.log.clear();
        for &member in &cut.members {
            let across =
                level.links(member).iter().filter(|link| cut.roles[link.to as usize] == from);
            self.enqueue(member, weight(member) - across.map(|link| weight(link.to)).sum::<i32>());
        }
        let (mut best, mut kept, mut idle) = (cut.score(self.taste), 0, 0);
        while let Some((key, vertex)) = self.heap.pop() {
            if cut.roles[vertex as usize] != Role::Open
                || (key >> 32) as i32 != self.gains[vertex as usize]
            {
                continue;
            }
            self.assign(cut, vertex, to);
            self.log.push((vertex, Role::Open))?;
            for pulled in level.links(vertex).iter().map(|link| link.to) {
                if cut.roles[pulled as usize] != from {
                    continue;
                }
                self.assign(cut, pulled, Role::Open);
                self.log.push((pulled, from))?;
                let mut gain = weight(pulled);
                for other in level.links(pulled).iter().map(|link| link.to) {
                    match cut.roles[other as usize] {
                        Role::Open => {
                            self.enqueue(other, self.gains[other as usize] + weight(pulled))
                        }
                        role if role == from => gain -= weight(other),
                        _ => {}
                    }
                }
                self.enqueue(pulled, gain);
            }
            let score = cut.score(self.taste);
            idle += 1;
            if score < best {
                (best, kept, idle) = (score, self.log.len(), 0);
            } else if idle > patience * if score < NEARLY * best { PATIENCE_IF_NEAR } else { 1 }
                || cut.weights[from as usize] < self.taste.least
            {
                break;
            }
        }
        self.log[kept..]
            .iter()
            .rev()
            .for_each(|&(vertex, role)| _ = self.assign(cut, vertex, role));
        cut.members
            .extend(self.log[..kept].iter().filter(|entry| entry.1 == from).map(|entry| entry.0))?;
        cut.members.retain(|&member| cut.roles[member as usize] == Role::Open);
        Ok(kept > 0)
    }
}

impl Separator {
    pub(super) fn new(level: &Level, roles: Array<Role>) -> Result<Self> {
        let (mut members, mut weights) = (Array::new(roles.context()), [0; 3]);
        for ((vertex, &role), weight) in (0..).zip(&roles).zip(&level.weights) {
            weights[role as usize] += weight;
            if role == Role::Open {
                members.push(vertex)?;
            }
        }
        Ok(Self { roles, members, weights })
    }

    /// Of each edge of a cut, the end of higher degree, unless the other end is taken.
    pub(super) fn of_cut(level: &Level, sides: &[bool]) -> Result<Self> {
        let roles = sides.iter().map(|&side| if side { Role::Sink } else { Role::Source });
        let mut roles = Array::collect(level.weights.context(), roles)?;
        for from in (0..sides.len() as Vertex).filter(|&vertex| sides[vertex as usize]) {
            for to in level.links(from).iter().map(|link| link.to) {
                if roles[to as usize] == Role::Source && roles[from as usize] == Role::Sink {
                    let end =
                        if level.links(from).len() >= level.links(to).len() { from } else { to };
                    roles[end as usize] = Role::Open;
                }
            }
        }
        Self::new(level, roles)
    }

    /// The best layer of a breadth-first search from `start`.
    pub(super) fn of_layers(level: &Level, taste: Taste, start: Vertex) -> Result<Self> {
        let ctx = level.weights.context();
        let mut roles = Array::filled(ctx, level.len(), Role::Sink)?;
        let mut queue = Array::with_capacity(ctx, level.len())?;
        queue.push(start)?;
        roles[start as usize] = Role::Source;
        let (mut before, mut after) = (0, level.weights.iter().sum::<u32>());
        let (mut layer, mut best) = (0..1, (f32::INFINITY, 0..1));
        while !layer.is_empty() {
            let own: u32 =
                queue[layer.clone()].iter().map(|&vertex| level.weights[vertex as usize]).sum();
            after -= own;
            let score = taste.score(own.into(), before.min(after));
            if score < best.0 {
                best = (score, layer.clone());
            }
            before += own;
            for at in layer.clone() {
                for link in level.links(queue[at]) {
                    if std::mem::replace(&mut roles[link.to as usize], Role::Source) == Role::Sink {
                        queue.push(link.to)?;
                    }
                }
            }
            layer = layer.end..queue.len();
        }
        queue[best.1.start..].iter().for_each(|&vertex| roles[vertex as usize] = Role::Sink);
        queue[best.1].iter().for_each(|&vertex| roles[vertex as usize] = Role::Open);
        Self::new(level, roles)
    }

    /// The same on the finer level whose vertices became `cluster`.
    pub(super) fn projected(&self, finer: &Level, cluster: &[Vertex]) -> Result<Self> {
        Self::new(
            finer,
            Array::collect(
                self.roles.context(),
                cluster.iter().map(|&own| self.roles[own as usize]),
            )?,
        )
    }

    /// The weights of the two sides.
    pub(super) fn sides(&self) -> [u32; 2] {
        [self.weights[0], self.weights[1]]
    }

    pub(super) fn score(&self, taste: Taste) -> f32 {
        taste.score(self.weights[2].into(), self.weights[0].min(self.weights[1]))
    }

    /// Passes towards each side in turn, until neither gains.
    pub(super) fn refined(mut self, level: &Level, taste: Taste) -> Result<Self> {
        let ctx = level.weights.context();
        let gains = Array::zeroed(ctx, level.len())?;
        let mut passes =
            Passes { level, taste, gains, heap: BinaryHeap::new(), log: Array::new(ctx) };
        let mut sides = [Role::Source, Role::Sink];
        if self.weights[0] > self.weights[1] {
            sides.reverse();
        }
        let mut idle = 0;
        for _ in 0..MOST_PASSES {
            idle = if passes.run(&mut self, sides)? { 0 } else { idle + 1 };
            if idle == 2 {
                break;
            }
            sides.reverse();
        }
        let _paid = ctx.reserve(passes.heap.capacity() * size_of::<(i64, Vertex)>())?;
        Ok(self)
    }
}
