//! The rules that replace a few vertices by fewer: twins, funnels and struction.
//!
//! Funnels are from Xiao and Nagamochi, *Confining Sets and Avoiding Bottleneck Cases*. Struction is the extended one of
//! Gellner, Lamm, Schulz, Strash and Zaválnij, *Boosting Data Reduction for the Maximum Weight Independent Set Problem
//! Using Increasing Transformations*, where it adds no vertex. These rules leave no minor, so they add only a few edges.

use em_graph::Vertex;
use em_io::Result;

use super::Reducer;
use crate::kernel::{log::Lift, shrinking::HUB_DEGREE};

/// No vertex with more neighbours is rewritten.
const MOST_DEGREE: usize = 12;
/// A struction may add fewer edges than this, and so many more for each vertex that it saves. One that saves none often
/// lets other rules go on. These halve the kernels of road networks, and more make them wider.
const PLATEAU_EDGES: usize = 15;
const EDGES_PER_VERTEX: usize = 10;

impl Reducer<'_> {
    /// True if a rule has applied.
    pub(super) fn rewrite(&mut self, vertex: Vertex) -> Result<bool> {
        if !self.is_surveyable(vertex) || self.graph.degree(vertex) as usize > MOST_DEGREE {
            return Ok(false);
        }
        let around = &Vec::from_iter(self.graph.neighbours(vertex));
        Ok(self.merge_twin(vertex, around)?
            || self.remove_funnel(vertex, around)?
            || self.struct_out(vertex, around)?)
    }

    fn are_joined(&self, first: Vertex, second: Vertex) -> bool {
        self.graph.has_edge(first, second) == Some(true)
    }

    /// Two vertices with the same neighbours are taken together, or not at all.
    fn merge_twin(&mut self, vertex: Vertex, around: &[Vertex]) -> Result<bool> {
        let least = around.iter().copied().min_by_key(|&other| self.graph.degree(other));
        let is_twin = |&other: &Vertex| {
            other != vertex
                && self.is_surveyable(other)
                && self.graph.degree(other) as usize == around.len()
                && around.iter().all(|&common| self.are_joined(other, common))
        };
        let least = least.filter(|&least| self.graph.degree(least) <= HUB_DEGREE);
        let Some(twin) = least.and_then(|least| self.graph.neighbours(least).find(is_twin)) else {
            return Ok(false);
        };
        self.states[vertex as usize].weight = self.weight(vertex) + self.weight(twin);
        self.log.push(Lift::Merged, vertex, &[twin])?;
        self.graph.pending.push(vertex)?;
        self.graph.remove(twin).map(|()| true)
    }

    /// All neighbours but a `rival` of the same weight are a clique, and none is heavier. So some optimum has the vertex or
    /// its rival, and the clique is only used beside the rival.
    fn remove_funnel(&mut self, vertex: Vertex, around: &[Vertex]) -> Result<bool> {
        let weight = self.weight(vertex);
        if around
            .iter()
            .any(|&other| self.weight(other) > weight || self.graph.degree(other) > HUB_DEGREE)
        {
            return Ok(false);
        }
        for &rival in around
            .iter()
            .filter(|&&rival| self.is_surveyable(rival) && self.weight(rival) == weight)
        {
            let others = Vec::from_iter(around.iter().copied().filter(|&other| other != rival));
            if !self.is_clique(&others) {
                continue;
            }
            let (common, own): (Vec<_>, Vec<_>) =
                others.into_iter().partition(|&other| self.are_joined(other, rival));
            let beyond = self
                .graph
                .neighbours(rival)
                .filter(|other| *other != vertex && !common.contains(other));
            let mut new =
                Vec::from_iter(beyond.flat_map(|far| own.iter().map(move |&near| (near, far))));
            new.retain(|&(near, far)| !self.are_joined(near, far));
            if new.len() > around.len() + self.graph.degree(rival) as usize + EDGES_PER_VERTEX {
                continue;
            }
            self.log.push(Lift::Unless, rival, &[vertex])?;
            self.log.push(Lift::Unless, vertex, &own)?;
            common
                .into_iter()
                .chain([vertex, rival])
                .try_for_each(|gone| self.graph.remove(gone))?;
            return new
                .into_iter()
                .try_for_each(|(near, far)| self.graph.add_edge(near, far))
                .map(|()| true);
        }
        Ok(false)
    }

    /// The independent sets of `around`, as bits, that outweigh `weight`, and by how much. `None` if there are more than `most`.
    fn heavier_sets(&self, around: &[Vertex], weight: i64, most: usize) -> Option<Vec<(u32, i64)>> {
        let mut sets = vec![(0_u32, -weight)];
        for (at, &member) in around.iter().enumerate() {
            let joined = (0..at)
                .filter(|&other| self.are_joined(member, around[other]))
                .fold(0, |bits, other| bits | 1 << other);
            for number in 0..sets.len() {
                let (set, gain) = sets[number];
                sets.extend(
                    (set & joined == 0).then_some((set | 1 << at, gain + self.weight(member))),
                );
            }
            if sets.iter().filter(|set| set.1 > 0).count() > most {
                return None;
            }
        }
        sets.retain(|set| set.1 > 0);
        Some(sets)
    }

    /// A solution has the vertex, or a heavier set of its neighbours. So they all go, for a clique with a vertex for each
    /// such set. Those take over their numbers.
    fn struct_out(&mut self, vertex: Vertex, around: &[Vertex]) -> Result<bool> {
        if !around.iter().all(|&other| self.is_surveyable(other)) {
            return Ok(false);
        }
        let Some(sets) = self.heavier_sets(around, self.weight(vertex), around.len() + 1) else {
            return Ok(false);
        };
        let closed = Vec::from_iter([vertex].into_iter().chain(around.iter().copied()));
        let outside =
            |member: Vertex| self.graph.neighbours(member).filter(|other| !closed.contains(other));
        let neighbours = Vec::from_iter(sets.iter().map(|&(set, _)| {
            let members = around.iter().enumerate().filter(|(at, _)| set >> at & 1 == 1);
            let mut all = Vec::from_iter(members.flat_map(|(_, &member)| outside(member)));
            all.sort_unstable();
            all.dedup();
            all
        }));
        // Each edge within the old vertices or the new ones counts at both ends.
        let old_ends: usize = closed
            .iter()
            .map(|&member| self.graph.degree(member) as usize + outside(member).count())
            .sum();
        let new_ends: usize = neighbours.iter().map(|all| 2 * all.len() + sets.len() - 1).sum();
        let allowed = 2 * (PLATEAU_EDGES + EDGES_PER_VERTEX * (closed.len() - sets.len()));
        if new_ends >= old_ends + allowed
            || neighbours.iter().flatten().any(|&other| self.graph.degree(other) > HUB_DEGREE)
        {
            return Ok(false);
        }
        let words = [around.len() as u32]
            .into_iter()
            .chain(around.iter().copied())
            .chain(sets.iter().map(|set| set.0));
        self.log.push(Lift::Structed, vertex, &Vec::from_iter(words))?;
        closed[sets.len()..].iter().try_for_each(|&gone| self.graph.remove(gone))?;
        closed[..sets.len()].iter().try_for_each(|&reused| self.graph.isolate(reused))?;
        for (at, ((_, gain), neighbours)) in sets.into_iter().zip(neighbours).enumerate() {
            self.states[closed[at] as usize].weight = gain;
            neighbours
                .iter()
                .chain(&closed[..at])
                .try_for_each(|&other| self.graph.add_edge(closed[at], other))?;
        }
        Ok(true)
    }
}
