//! Finding a decomposition, and reading it in the caller's nodes.

use std::fmt;

use td_approx::Guarantee;
use td_core::{Decomposition, Proof};
use td_search::{objective::Figures, tuning::StepReport};

use crate::{
    Basis, Graph, JunctionTree, Note, Origin, Result, Search,
    network::Found,
    nodes::{Items, items},
};

/// A tree decomposition of a [`Graph`]. It is a stream, and may be larger than memory.
pub struct Decomposed<N> {
    graph: Graph<N>,
    found: Found,
}

impl<N> Graph<N> {
    /// A narrow decomposition: by default from the quick pass, in near-linear time.
    ///
    /// It is the one of [`with_decomposition`](Self::with_decomposition), if there is one, and the
    /// file's own if that is narrower than what the search finds.
    pub fn decompose(&self) -> Result<Decomposed<N>> {
        Ok(self.decomposed(self.network.decomposition()?))
    }

    /// What this search finds.
    pub fn decompose_with(&self, search: &Search) -> Result<Decomposed<N>> {
        Ok(self.decomposed(self.network.search_afresh(search)?))
    }

    /// A decomposition whose width has a proven bound in `k`, or `None`, which proves that there is
    /// none of width `k`. Of the search, only the seed, the time and
    /// [`without_shortcuts`](Search::without_shortcuts) count.
    pub fn decompose_within(
        &self,
        guarantee: Guarantee,
        k: u32,
        search: &Search,
    ) -> Result<Option<Decomposed<N>>> {
        let found = guarantee.decompose(self.context(), self.edge_list(), k, &search.options())?;
        Ok(found.map(|found| self.decomposed(Found::bare(found, Origin::Search))))
    }

    pub(crate) fn decomposed(&self, found: Found) -> Decomposed<N> {
        Decomposed { graph: self.clone(), found }
    }
}

impl<N> Decomposed<N> {
    /// The size of the largest bag, less one. The treewidth is at most this.
    pub fn width(&self) -> u32 {
        self.found.basis.width
    }

    /// The treewidth is at least this.
    pub fn lower_bound(&self) -> u32 {
        self.found.basis.lower_bound.unwrap_or(0)
    }

    /// Whether the width is proved to be the treewidth.
    pub fn is_optimal(&self) -> bool {
        self.width() == self.lower_bound()
    }

    /// The proof of the lower bound, if the search has [kept](Search::with_proof) it.
    pub fn proof(&self) -> Option<&Proof> {
        self.found.proof.as_ref()
    }

    /// What the order behind the bags costs. They are there if the graph fits in memory, and the
    /// search was [`measured`](Search::measured) or for another objective than the width. A search
    /// for the height has them beyond memory too.
    pub fn figures(&self) -> Option<Figures> {
        self.found.figures
    }

    /// What each step of the search has cost and gained; nothing unless a search in memory has found it.
    pub fn steps(&self) -> &[StepReport] {
        &self.found.steps
    }

    /// What was dropped, rounded or assumed on the way.
    pub fn notes(&self) -> Vec<Note> {
        self.graph.measured(self.found.figures).notes_on(Some(self.found.basis))
    }

    /// Where it came from.
    pub fn basis(&self) -> Basis {
        self.found.basis
    }

    /// The bags by the numbers of their vertices, for the lower crates.
    pub fn decomposition(&self) -> &Decomposition {
        &self.found.decomposition
    }

    /// The same, without the graph.
    pub fn into_decomposition(self) -> Decomposition {
        self.found.decomposition
    }

    pub(crate) fn context(&self) -> &em_io::Context {
        self.graph.context()
    }

    /// Other bags of the same graph, for which the lower bound still holds.
    pub(crate) fn with_bags(&self, decomposition: Decomposition) -> Self {
        self.graph.decomposed(self.found.with_bags(decomposition, Origin::Search))
    }

    /// A decomposition that is at most as wide, reworked first where this one is widest.
    pub fn improve(self, search: &Search) -> Result<Self> {
        let Self { graph, mut found } = self;
        let options = search.options();
        let mut narrowing = td_improve::Options::default();
        narrowing.seed = options.seed;
        narrowing.tuning = options.tuning;
        narrowing.portfolio = options.portfolio;
        // The given bags are not kept in memory beside the new ones.
        let no_bags = Decomposition::trivial(graph.context(), 0)?;
        let given = std::mem::replace(&mut found.decomposition, no_bags);
        let improved = td_improve::improve(graph.context(), graph.edge_list(), given, &narrowing)?;
        let mut found = found.with_bags(improved.decomposition, Origin::Search);
        if found.proof.is_none() {
            found.basis.lower_bound = found.basis.lower_bound.max(Some(improved.lower_bound));
        }
        Ok(Self { graph, found })
    }

    /// A decomposition of width at most `k`, by Bodlaender and Kloks' algorithm, or `None` if there
    /// is none. The time is exponential in the cube of the present width.
    pub fn narrow_to(&self, k: u32) -> Result<Option<Self>> {
        let graph = &self.graph;
        let target = td_improve::Target::Tree;
        let found = td_improve::bodlaender_kloks(
            graph.context(),
            graph.edge_list(),
            self.decomposition(),
            k,
            target,
        )?;
        Ok(found.map(|bags| self.with_bags(bags)))
    }

    /// Writes a PACE `.td`. It has the names of a graph from a file, and otherwise numbers the
    /// nodes from 1.
    #[cfg(feature = "files")]
    pub fn write(&self, target: impl std::io::Write) -> Result<()> {
        let names = match &self.graph.nodes {
            crate::nodes::Nodes::Named { names, .. } => names.clone(),
            _ => graph_formats::Names::numbered(self.graph.node_count()),
        };
        Ok(graph_formats::write_td(self.graph.context(), self.decomposition(), &names, target)?)
    }
}

impl<N: Clone> Decomposed<N> {
    /// The bags, each before its children.
    pub fn bags(&self) -> Result<Vec<Vec<N>>> {
        self.iter_bags().collect()
    }

    /// The same, one at a time.
    pub fn iter_bags(&self) -> impl Iterator<Item = Result<Vec<N>>> + use<N> {
        let mut members = self.graph.nodes_of(members(self.decomposition()));
        bag_sizes(self.decomposition())
            .map(move |size| (0..size?).map(|_| members.expected()).collect())
    }

    /// An elimination order of this width, the first to be eliminated first.
    pub fn order(&self) -> Result<Vec<N>> {
        self.iter_order().collect()
    }

    /// The same, one node at a time.
    pub fn iter_order(&self) -> impl Iterator<Item = Result<N>> + use<N> {
        let order = self.decomposition().elimination_order(self.graph.context());
        self.graph.nodes_of(items(order.and_then(|order| order.into_reader())))
    }

    /// The tree in memory, with parents, children and separators.
    pub fn tree(&self) -> Result<JunctionTree<N>> {
        let tree = td_core::Tree::load(self.graph.context(), self.decomposition())?;
        Ok(JunctionTree::new(tree, self.graph.iter_nodes().collect::<Result<_>>()?))
    }
}

fn bag_sizes(decomposition: &Decomposition) -> Items<usize> {
    let mut bags = decomposition.into_iter();
    items(Ok(em_io::from_fn(move || Ok(bags.next().transpose()?.map(|bag| bag.vertices.len())))))
}

/// The vertices of one bag after another.
fn members(decomposition: &Decomposition) -> Items<em_graph::Vertex> {
    let mut bags = decomposition.into_iter();
    let mut left = Vec::new().into_iter();
    items(Ok(em_io::from_fn(move || {
        while left.len() == 0 {
            let Some(bag) = bags.next().transpose()? else { return Ok(None) };
            left = bag.vertices.into_iter();
        }
        Ok(left.next())
    })))
}

impl<N> Clone for Decomposed<N> {
    fn clone(&self) -> Self {
        self.graph.decomposed(self.found.clone())
    }
}

impl<N> fmt::Debug for Decomposed<N> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_tuple("Decomposed").field(&self.found.basis).finish()
    }
}
