//! What the user's files hold that a command has not used.

use graph_formats::{GraphFile, Input, Notes};

/// What a graph file may have beside its edges.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Extra {
    Directions,
    EdgeWeights,
    VertexWeights,
    Sizes,
    Terminals,
}

impl Extra {
    fn note(self) -> &'static str {
        match self {
            Self::Directions => "directions ignored",
            Self::EdgeWeights => "edge weights ignored",
            Self::VertexWeights => "vertex weights ignored",
            Self::Sizes => "sizes ignored",
            Self::Terminals => "terminals ignored",
        }
    }

    fn all_in(file: &GraphFile) -> impl Iterator<Item = Self> {
        let extras = [
            (Self::Directions, file.directed),
            (Self::EdgeWeights, file.edge_weights.is_some()),
            (Self::VertexWeights, file.vertex_weights.is_some()),
            (Self::Sizes, file.sizes.is_some()),
            (Self::Terminals, file.terminals.is_some()),
        ];
        extras.into_iter().filter(|&(_, is_there)| is_there).map(|(extra, _)| extra)
    }

    /// All notes of a file of which only the edges count.
    pub(crate) fn notes_of(file: &GraphFile) -> impl Iterator<Item = String> {
        file.notes.iter().cloned().chain(Self::all_in(file).map(|extra| extra.note().into()))
    }
}

#[derive(Default)]
pub(crate) struct Unused {
    of_graph: Vec<String>,
    extras: Vec<Extra>,
    /// Other files, by name.
    watched: Vec<(String, Notes)>,
}

impl Unused {
    pub(super) fn watch(&mut self, input: &Input) {
        self.watched.push((input.name().escape_debug().to_string(), input.notes()));
    }

    /// Takes the place of the last file watched. Each extra counts as unused until it is `used`.
    pub(super) fn set_graph(&mut self, file: &GraphFile) {
        self.watched.pop();
        self.of_graph = file.notes.clone();
        self.extras = Extra::all_in(file).collect();
    }

    pub(crate) fn add(&mut self, note: String) {
        self.of_graph.push(note);
    }

    pub(crate) fn used(&mut self, extra: Extra) {
        self.extras.retain(|&other| other != extra);
    }

    pub(super) fn notes(&self) -> Vec<String> {
        let mut all = self.of_graph.clone();
        all.extend(self.extras.iter().map(|extra| extra.note().into()));
        for (name, notes) in &self.watched {
            all.extend(notes.all().iter().map(|note| format!("{name}: {note}")));
        }
        all
    }
}
