//! What a job makes of a graph's directions and weights, and the notes that say so.
//!
//! Each job names the [`Part`]s that it uses, and works on [`Graph::using`] them. That is the one
//! place where a part is found to be unused, rounded, infinite or unreadable.

use em_graph::{Edge, EdgeListWriter};
use em_io::{Source, StreamWriter};
use graph_notes::{Note, Part};
use td_search::objective::Figures;

use crate::{
    Basis, Error, Graph, Result,
    network::{Cache, FiniteEdges, Network},
    number::Weights,
};

/// What a graph has beside its edges, without the graph: enough to give any job's notes.
#[derive(Clone, Debug, Default)]
pub struct Inventory {
    reading: Vec<Note>,
    parts: Vec<Held>,
}

/// A part that a graph has, with the notes of a job that uses it and of one that does not.
#[derive(Clone, Debug)]
struct Held {
    part: Part,
    if_used: Vec<Note>,
    if_unused: Note,
}

impl Inventory {
    /// What was skipped or assumed in reading the graph, and is dropped or rounded by a job that
    /// uses these parts.
    pub fn notes(&self, used: &[Part]) -> Vec<Note> {
        let mut notes = self.reading.clone();
        for held in &self.parts {
            match used.contains(&held.part) {
                true => notes.extend(held.if_used.iter().cloned()),
                false => notes.push(held.if_unused.clone()),
            }
        }
        notes.dedup();
        notes
    }
}

impl Network {
    fn weights_of(&self, part: Part) -> Option<&Weights> {
        match part {
            Part::EdgeWeights => self.edge_weights.as_ref(),
            Part::VertexWeights => self.vertex_weights.as_ref(),
            _ => None,
        }
    }

    fn finite_edges(&self, weights: &Weights) -> Result<FiniteEdges> {
        let mut edges = EdgeListWriter::new(&self.ctx, self.edges.vertex_count())?;
        let mut finite = StreamWriter::new(&self.ctx)?;
        let mut all_edges = self.edges.edges().reader()?;
        let mut all_units = weights.units.reader()?;
        while let Some((edge, units)) = all_edges.pull()?.zip(all_units.pull()?) {
            if units != Weights::INFINITE {
                edges.push(edge)?;
                finite.push(units)?;
            }
        }
        let mut edges = edges.finish()?;
        let mut units = finite.finish()?;
        if self.is_cached_on_disk(units.len() * size_of::<(Edge, i64)>() as u64) {
            edges.spill()?;
            units.spill()?;
        }
        Ok(FiniteEdges { edges, units, cache: self.cache.as_ref().map(|_| Cache::default()) })
    }

    /// Gives the number of edges that it has taken out.
    fn remove_infinite_edges(&mut self) -> Result<u64> {
        let Some(mut weights) = self.edge_weights.clone().filter(|weights| weights.has_infinite)
        else {
            return Ok(0);
        };
        let finite = self.cached(|cache| &cache.finite, || self.finite_edges(&weights))?;
        let removed = self.edges.edge_count() - finite.edges.edge_count();
        weights.units = finite.units;
        weights.has_infinite = false;
        self.edges = finite.edges;
        self.edge_weights = Some(weights);
        self.cache = finite.cache;
        Ok(removed)
    }
}

impl<N> Graph<N> {
    /// The same graph with a further note on how it was made, which all of its results repeat.
    #[must_use]
    pub fn with_note(mut self, note: Note) -> Self {
        self.worded_notes.push(note.to_string());
        self.notes.push(note);
        self
    }

    /// For the notes of a job that is done with the lower crates.
    pub fn inventory(&self) -> Inventory {
        let network = &self.network;
        let parts = [
            (Part::Directions, network.directed),
            (Part::EdgeWeights, network.edge_weights.is_some()),
            (Part::VertexWeights, network.vertex_weights.is_some()),
            (Part::Sizes, network.sizes.is_some()),
            (Part::Terminals, network.terminals.is_some()),
        ];
        let held = |(part, is_there): (Part, bool)| {
            let rounded = network.weights_of(part).and_then(Weights::rounding);
            let if_used = Vec::from_iter(rounded);
            is_there.then_some(Held { part, if_used, if_unused: Note::Unused(part) })
        };
        #[cfg_attr(not(feature = "files"), allow(unused_mut))]
        let mut parts = Vec::from_iter(parts.into_iter().filter_map(held));
        #[cfg(feature = "files")]
        parts.extend(self.unread_weights().map(|unread| Held {
            part: unread.part(),
            if_used: Vec::new(),
            if_unused: unread.note(),
        }));
        Inventory { reading: self.notes.clone(), parts }
    }

    /// Those of the file that the caller has not replaced.
    #[cfg(feature = "files")]
    fn unread_weights(&self) -> impl Iterator<Item = &graph_formats::UnreadWeights> {
        let unread = self.network.unread_weights.iter();
        unread.filter(|unread| self.network.weights_of(unread.part()).is_none())
    }

    /// The graph for a job that uses these parts. Weights that could not be read are an error only
    /// now, and an edge of infinite weight is no edge.
    pub fn using(&self, used: &[Part]) -> Result<Self> {
        #[cfg(feature = "files")]
        if let Some(unread) = self.unread_weights().find(|unread| used.contains(&unread.part())) {
            return Err(unread.error().into());
        }
        let is_infinite = |part: Part| {
            used.contains(&part)
                && self.network.weights_of(part).is_some_and(|all| all.has_infinite)
        };
        if is_infinite(Part::VertexWeights) {
            return Err(Error::invalid("the weight of a vertex cannot be infinite"));
        }
        let mut graph = self.clone();
        if is_infinite(Part::EdgeWeights) {
            let count = graph.network.remove_infinite_edges()?;
            graph = graph.with_note(Note::InfiniteEdges { count });
        }
        graph.used = used.to_vec();
        Ok(graph)
    }

    /// The graph of a decomposition or an order, which uses the sizes if it has `figures`.
    pub(crate) fn measured(&self, figures: Option<Figures>) -> Self {
        Self { used: Vec::from_iter(figures.map(|_| Part::Sizes)), ..self.clone() }
    }

    /// How many loops and repeats the decomposition's simple graph lacks, if they were counted. A
    /// job that follows the arcs keeps opposite ones, which are among those.
    pub(crate) fn simplified(&self, basis: Basis, could_count: bool) -> Option<Note> {
        let follows_arcs = self.is_directed() && self.used.contains(&Part::Directions);
        let count = self.edge_count() - basis.simple_edges.filter(|_| !follows_arcs)?;
        (count > 0).then_some(Note::Simplified { count, could_count })
    }

    /// The notes of a result that was found on this graph, and on a decomposition if it has a `basis`.
    pub(crate) fn notes_on(&self, basis: Option<Basis>) -> Vec<Note> {
        let mut notes = self.inventory().notes(&self.used);
        notes.extend(basis.and_then(|basis| self.simplified(basis, false)));
        notes
    }
}
