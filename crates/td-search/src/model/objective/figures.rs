//! What an order costs by each of the built-in objectives.

use em_graph::{EdgeList, Graph, Vertex};
use em_io::{Context, Result, Source, Stream, StreamWriter};
use em_sort::{Entry, Scatter, gather};
use td_core::{EliminationTree, for_each_elimination};

use super::Goal;
use crate::model::cost::Steps;

/// The figures of an elimination order.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Figures {
    /// The size of the largest bag, less one.
    pub width: u32,
    /// The logarithm to base 2 of the sum, over the maximal bags, of the product of their sizes.
    pub log2_cost: f64,
    /// The edges that elimination adds.
    pub fill: u64,
    /// The vertices on the longest path down the elimination tree.
    pub height: u32,
    /// The sum of the squares of the bags' sizes, with one bag for each vertex.
    pub flops: f64,
}

impl Figures {
    /// In near-linear time, without forming the bags. Of the goal, only the sizes count.
    pub fn of(ctx: &Context, graph: &Graph, order: &[Vertex], goal: &Goal) -> Result<Self> {
        Self::of_tree(ctx, graph, &EliminationTree::new(ctx, graph, order)?, goal)
    }

    pub(crate) fn of_tree(
        ctx: &Context,
        graph: &Graph,
        tree: &EliminationTree<'_>,
        goal: &Goal,
    ) -> Result<Self> {
        let steps = Steps::of(ctx, goal.scorer(graph.vertex_count())?, tree)?;
        let mut depths = em_io::Array::filled(ctx, graph.vertices().len(), 0)?;
        let mut tally = Tally::default();
        for &vertex in tree.postorder().iter().rev() {
            let step = steps.of_vertex(vertex);
            depths[vertex as usize] =
                1 + tree.parent(vertex).map_or(0, |parent| depths[parent as usize]);
            tally.add_vertex(step.neighbours, depths[vertex as usize]);
            if step.is_maximal {
                tally.add_maximal_bag(step.log2_size);
            }
        }
        Ok(tally.figures(graph.edge_count()))
    }

    /// The same for a graph of any size, in O(sort(N)) I/Os where N is the size of all bags. `None`
    /// as soon as the height turns out to be above `max_height`.
    ///
    /// The graph has `simple_edges` edges without its loops and repeats. `sizes` has an entry for
    /// each vertex, and stands in for those of a goal that has none.
    pub fn of_stream(
        ctx: &Context,
        graph: &EdgeList,
        simple_edges: u64,
        order: Stream<Vertex>,
        goal: &Goal,
        sizes: Option<&Stream<u64>>,
        max_height: u32,
    ) -> Result<Option<Self>> {
        let _phase = ctx.phase("measure");
        let scorer = goal.scorer(graph.vertex_count())?;
        let sizes = sizes.filter(|_| !scorer.has_sizes());
        let mut tally = Tally::default();
        // Each vertex of each maximal bag under the bag's number, if the sizes are in a stream.
        let mut members = StreamWriter::with_share(ctx, 0)?;
        let mut bag_count = 0;
        let is_within = for_each_elimination(ctx, graph, order, max_height, &mut |step| {
            tally.add_vertex(step.bag.len() as u32 - 1, step.height);
            if step.is_maximal && sizes.is_some() {
                let key = bag_count;
                bag_count += 1;
                step.bag.iter().try_for_each(|&value| members.push(Entry { key, value }))?;
            } else if step.is_maximal {
                tally.add_maximal_bag(step.bag.iter().map(|&v| scorer.log2_size(v)).sum());
            }
            Ok(())
        })?;
        if let Some(sizes) = sizes.filter(|_| is_within) {
            let add = |sum: &mut f64, log2_size: f64| *sum += log2_size;
            let mut sums = Scatter::new(ctx, ctx.share(2), bag_count, 0.0, add)?;
            let members = members.finish()?.into_reader()?;
            let vertex = |member: &Entry<u32, Vertex>| member.value;
            gather(ctx, ctx.share(1), members, sizes, vertex, |member, size| {
                sums.push(member.key, (size.max(1) as f64).log2())
            })?;
            sums.finish()?.into_reader()?.for_each(|sum| {
                tally.add_maximal_bag(sum);
                Ok(())
            })?;
        }
        Ok(is_within.then(|| tally.figures(simple_edges)))
    }
}

/// The figures of some of an order's eliminations.
#[derive(Default)]
struct Tally {
    width: u32,
    height: u32,
    /// The edges of the graph with its fill.
    edges: u64,
    flops: f64,
    /// The logarithm of the largest bag's cost.
    log2_largest: f64,
    /// The cost, in units of the largest bag's.
    scaled: f64,
}

impl Tally {
    /// `path` counts the vertices from it to the root, or to its furthest leaf.
    fn add_vertex(&mut self, neighbours: u32, path: u32) {
        self.width = self.width.max(neighbours);
        self.height = self.height.max(path);
        self.edges += u64::from(neighbours);
        self.flops += (f64::from(neighbours) + 1.0).powi(2);
    }

    fn add_maximal_bag(&mut self, log2_size: f64) {
        if log2_size > self.log2_largest {
            self.scaled *= (self.log2_largest - log2_size).exp2();
            self.log2_largest = log2_size;
        }
        self.scaled += (log2_size - self.log2_largest).exp2();
    }

    fn figures(&self, simple_edges: u64) -> Figures {
        Figures {
            width: self.width,
            log2_cost: self.log2_largest + self.scaled.max(1.0).log2(),
            fill: self.edges.saturating_sub(simple_edges),
            height: self.height,
            flops: self.flops,
        }
    }
}
