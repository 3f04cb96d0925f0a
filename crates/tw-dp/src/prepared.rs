//! An instance on which each further question costs only scans.
//!
//! Two sorts remain in a pass over a decomposition: handing the edges to their bags, and putting the answer
//! in the order of the vertices. The first is done here, once. The second falls away if the vertices are
//! numbered in the order in which the pass down meets them. That gives the scan(N) forms of Theorems 7, 9
//! and 10 in Maheshwari and Zeh, *I/O-Efficient Algorithms for Graphs of Bounded Treewidth*.

use std::sync::Arc;

use em_graph::{Edge, EdgeListWriter, Vertex};
use em_io::{Array, Context, Source, Stream, StreamWriter};
use em_sort::{Entry, compose, invert};
use td_core::{Decomposition, DecompositionWriter};

use crate::{
    Instance, Result, error::invalid, instance::weights_or_ones, item::Item, layout::Layout,
    numbering::number_in_preorder, preparation::Preparation,
};

/// What [`Instance::prepare`] gives.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Prepared {
    /// The same graph under new numbers. Shortest paths and the problems take O(scan(N)) I/Os on it, as
    /// long as it gets no other weights; the terminals of a Steiner tree count as such.
    pub instance: Instance,
    /// For each of its vertices, the number that it had.
    pub original: Stream<Vertex>,
}

/// The bags with their vertices numbered as the preorder first has them, and the old numbers.
fn renumbered(
    ctx: &Context,
    bags: &Decomposition,
) -> em_io::Result<(Decomposition, Stream<Vertex>)> {
    let mut writer = DecompositionWriter::preorder(ctx, bags.vertex_count())?;
    let mut renamed = Array::new(ctx);
    let original = number_in_preorder(ctx, bags, &mut |bag| {
        renamed.clear();
        renamed.extend(bag.numbers.iter().map(|entry| entry.value))?;
        writer.push(bag.children, &renamed)
    })?;
    Ok((writer.finish()?, original))
}

impl Instance {
    /// Spends O(sort(N)) I/Os once, so that each question afterwards, such as another source, spends none.
    ///
    /// ```
    /// use em_io::Source;
    /// use graph_gen::{Family, Generator};
    ///
    /// let ctx = em_io::Config::new().build()?;
    /// let path = Generator::new(Family::Path, 9).generate(&ctx)?;
    /// let bags = td_search::decompose(&ctx, &path, &Default::default())?.decomposition;
    /// let prepared = tw_dp::Instance::new(path, bags)?.prepare(&ctx)?;
    /// for source in 0..9 {
    ///     let reached = tw_dp::shortest_paths(&ctx, &prepared.instance, source)?.into_reader()?;
    ///     assert_eq!(reached.count()?, 9);
    /// }
    /// # Ok::<(), tw_dp::Error>(())
    /// ```
    pub fn prepare(&self, ctx: &Context) -> Result<Prepared> {
        let count = self.graph.vertex_count();
        if let Some(violation) = self.decomposition.find_violation(ctx, &self.graph)? {
            return Err(invalid(violation.to_string()));
        }
        let (decomposition, original) = renumbered(ctx, &self.decomposition)?;
        let numbers = invert(ctx, original.reader()?, count)?;
        // The join may hand the edges out in any order, so each carries its weight.
        let mut graph = EdgeListWriter::new(ctx, count)?;
        let mut weights = StreamWriter::new(ctx)?;
        let edges = self.without_vertex_weights().items(ctx)?.into_reader()?;
        let ends = |item: &Item| [item.edge.from, item.edge.to];
        em_sort::gather_pairs(ctx, ctx.share(1), edges, &numbers, ends, |item, [from, to]| {
            graph.push(Edge { from, to })?;
            weights.push(item.weight)
        })?;
        let by_vertex =
            self.vertex_weights.as_ref().map(|weights| compose(ctx, original.clone(), weights, 1));
        let renumbered = Self {
            graph: graph.finish()?,
            decomposition,
            edge_weights: self.edge_weights.is_some().then_some(weights.finish()?),
            vertex_weights: by_vertex.transpose()?,
            directed: self.directed,
            is_multigraph: self.is_multigraph,
            preparation: None,
        };
        let instance = renumbered.with_preparation(true);
        instance.placed_items(ctx)?;
        instance.layout(ctx)?;
        Ok(Prepared { instance, original })
    }

    /// Like [`prepare`](Self::prepare), but the vertices keep their numbers, and nothing is done yet.
    ///
    /// The first problem hands the edges to their bags, and the first source of shortest paths lays
    /// out the graph. This instance and its clones keep both, on disk unless they are small. Each later
    /// question then sorts only its answer. Other weights or another decomposition end that.
    ///
    /// ```
    /// use graph_gen::{Family, Generator};
    ///
    /// let ctx = em_io::Config::new().build()?;
    /// let path = Generator::new(Family::Path, 9).generate(&ctx)?;
    /// let bags = td_search::decompose(&ctx, &path, &Default::default())?.decomposition;
    /// let instance = tw_dp::Instance::new(path, bags)?.prepare_on_demand();
    /// for source in 0..9 {
    ///     assert_eq!(tw_dp::shortest_paths(&ctx, &instance, source)?.len(), 9);
    /// }
    /// # Ok::<(), tw_dp::Error>(())
    /// ```
    pub fn prepare_on_demand(self) -> Self {
        if self.preparation.is_some() { self } else { self.with_preparation(false) }
    }

    fn with_preparation(self, is_in_preorder: bool) -> Self {
        let preparation = Preparation::new(
            self.edge_weights.clone(),
            self.vertex_weights.clone(),
            is_in_preorder,
        );
        Self { preparation: Some(Arc::new(preparation)), ..self }
    }

    /// Whether the pass down meets the vertices in the order of their numbers.
    pub(crate) fn is_in_preorder(&self) -> bool {
        self.preparation.as_ref().is_some_and(|kept| kept.is_in_preorder)
    }

    pub(crate) fn layout(&self, ctx: &Context) -> Result<Layout> {
        let make = || {
            let weights = weights_or_ones(self.edge_weights.as_ref())?;
            Layout::new(ctx, &self.graph, weights, &self.decomposition)
        };
        self.preparation.as_ref().map_or_else(make, |kept| kept.layout(ctx, make))
    }

    /// Of a prepared instance, the items that it still has, by their bags.
    pub(crate) fn placed_items(&self, ctx: &Context) -> Result<Option<Stream<Entry<u32, Item>>>> {
        let Some(preparation) = &self.preparation else { return Ok(None) };
        let whole = Self {
            edge_weights: preparation.edge_weights.clone(),
            vertex_weights: preparation.vertex_weights.clone(),
            ..self.clone()
        };
        let placed = preparation.placed(ctx, || {
            let _phase = ctx.phase("place edges");
            let placed = whole.decomposition.place(ctx, whole.items(ctx)?, Item::ends)?;
            Ok(placed.map_err(|violation| invalid(violation.to_string()))?.store(ctx)?)
        })?;
        if self.edge_weights.is_some() == whole.edge_weights.is_some()
            && self.vertex_weights.is_some() == whole.vertex_weights.is_some()
        {
            return Ok(Some(placed));
        }
        let kept = placed
            .reader()?
            .filter(|entry| !{ entry.value }.is_vertex() || self.vertex_weights.is_some());
        let weighed = kept.map(|Entry { key, value: item }| {
            let has_weight = item.is_vertex() || self.edge_weights.is_some();
            Entry { key, value: Item { weight: if has_weight { item.weight } else { 1 }, ..item } }
        });
        Ok(Some(weighed.store(ctx)?))
    }
}
