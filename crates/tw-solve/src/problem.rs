//! The problems, and what each reads and gives.

use std::fmt;

use graph_notes::Part;

/// An NP-hard problem that is solved exactly. Its *nodes* are the graph's vertices.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Problem {
    /// The lightest nodes that touch every edge.
    VertexCover,
    /// The heaviest nodes without an edge between them.
    IndependentSet,
    /// The lightest nodes that every other one has a neighbour in.
    DominatingSet,
    /// The lightest nodes that meet every cycle.
    FeedbackVertexSet,
    /// The heaviest set of so many nodes that no arc enters from outside.
    KClosure(u32),
    /// The fewest colours such that neighbours differ.
    Coloring,
    /// The nodes on one side of the heaviest cut.
    MaxCut,
    /// The heaviest edges without an odd cycle.
    BipartiteSubgraph,
    /// A cycle through every node, along the arcs if the graph is directed.
    HamiltonianCycle,
    /// The lightest cycle through every node.
    Tsp,
    /// The lightest tree that holds the graph's terminals.
    SteinerTree,
}

/// Which weights a problem looks at.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Weighted {
    /// It looks at no weights.
    Not,
    /// The weights of the nodes.
    ByNodes,
    /// The weights of the edges.
    ByEdges,
}

/// What a solution consists of.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Shape {
    /// A set of nodes: those whose label is not 0.
    Nodes,
    /// A label for each node.
    Labels,
    /// A set of edges.
    Edges,
}

impl Problem {
    /// The weights that it looks at.
    pub fn weighted(self) -> Weighted {
        use Problem::*;
        match self {
            VertexCover | IndependentSet | DominatingSet | FeedbackVertexSet | KClosure(_) => {
                Weighted::ByNodes
            }
            MaxCut | BipartiteSubgraph | Tsp | SteinerTree => Weighted::ByEdges,
            Coloring | HamiltonianCycle => Weighted::Not,
        }
    }

    /// The parts of a graph that its answer depends on.
    pub fn parts(self) -> Vec<Part> {
        let parts = [
            (
                Part::Directions,
                matches!(self, Self::KClosure(_) | Self::HamiltonianCycle | Self::Tsp),
            ),
            (Part::EdgeWeights, self.weighted() == Weighted::ByEdges),
            (Part::VertexWeights, self.weighted() == Weighted::ByNodes),
            (Part::Terminals, self == Self::SteinerTree),
        ];
        parts.into_iter().filter_map(|(part, is_used)| is_used.then_some(part)).collect()
    }

    /// What its solution consists of.
    pub fn shape(self) -> Shape {
        match self {
            Self::Coloring => Shape::Labels,
            Self::MaxCut => Shape::Nodes,
            _ if self.weighted() == Weighted::ByNodes => Shape::Nodes,
            _ => Shape::Edges,
        }
    }

    /// Whether a graph is reduced for it, in memory and beyond. The graph's own decomposition may then
    /// be of any width, even a single bag.
    pub fn has_reductions(self, is_multigraph: bool) -> bool {
        match self {
            Self::VertexCover | Self::IndependentSet | Self::DominatingSet => true,
            Self::Coloring | Self::SteinerTree => true,
            // The rules would not see the cycles of parallel edges.
            Self::FeedbackVertexSet => !is_multigraph,
            _ => false,
        }
    }

    /// Whether its kernel in memory has a search, which keeps a best solution so far.
    pub(crate) fn has_search(self) -> bool {
        use Problem::*;
        !matches!(self, FeedbackVertexSet | KClosure(_) | HamiltonianCycle | Tsp)
    }

    pub(crate) fn is_maximised(self) -> bool {
        matches!(
            self,
            Self::IndependentSet | Self::KClosure(_) | Self::MaxCut | Self::BipartiteSubgraph
        )
    }

    /// The problem that the command calls so. A `k-closure` has `k` nodes.
    pub fn by_name(name: &str, k: u32) -> Option<Self> {
        use Problem::*;
        let all = [
            VertexCover,
            IndependentSet,
            DominatingSet,
            FeedbackVertexSet,
            KClosure(k),
            Coloring,
            MaxCut,
            BipartiteSubgraph,
            HamiltonianCycle,
            Tsp,
            SteinerTree,
        ];
        let name = if name == "colouring" { "coloring" } else { name };
        all.into_iter().find(|problem| problem.to_string() == name)
    }
}

impl fmt::Display for Problem {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(match self {
            Self::VertexCover => "vertex-cover",
            Self::IndependentSet => "independent-set",
            Self::DominatingSet => "dominating-set",
            Self::FeedbackVertexSet => "feedback-vertex-set",
            Self::KClosure(_) => "k-closure",
            Self::Coloring => "coloring",
            Self::MaxCut => "max-cut",
            Self::BipartiteSubgraph => "bipartite-subgraph",
            Self::HamiltonianCycle => "hamiltonian-cycle",
            Self::Tsp => "tsp",
            Self::SteinerTree => "steiner-tree",
        })
    }
}
