//! Forming a cell's bags once its order is settled, and storing them.

use em_graph::{Edge, EdgeListWriter, Graph, Vertex};
use em_io::{Array, Context, Error, Result};
use td_core::{PartBags, TorsoBuilder};

use super::{
    SlidingWindow,
    stitch::Stitch,
    window::{Remainder, Window},
};

/// What a cell gives.
pub(super) struct CellResult {
    bags: PartBags,
    /// The edges for the next pass, by their ends' numbers in the whole graph.
    leftover: Array<Edge>,
    /// How many vertices it has eliminated, if it was stitched.
    stitched: u64,
    /// See [`Window::dropped`].
    dropped: u64,
}

impl CellResult {
    pub(super) fn of(
        lane: &Context,
        window: Window,
        order: &[Vertex],
        stitch: Stitch,
        first_awaited: Vertex,
        is_stitched: bool,
    ) -> Result<Self> {
        let Window { mut graph, names, dropped, .. } = window;
        let Stitch { mut more_edges, mut leftover } = stitch;
        let len = names.len() as u32;
        if !more_edges.is_empty() || len > graph.vertex_count() {
            more_edges.reserve_exact(graph.edge_count() as usize)?;
            more_edges.extend(graph.edges())?;
            drop(graph);
            graph = Graph::from_edges(lane, len, &more_edges)?;
        }
        drop(more_edges);
        if is_stitched {
            let bags = PartBags::of(lane, &graph, &names, order, first_awaited, None)?;
            return Ok(Self { bags, leftover, stitched: order.len() as u64, dropped });
        }
        let mut fill = TorsoBuilder::new(lane);
        let bags = PartBags::of(lane, &graph, &names, order, first_awaited, Some(&mut fill))?;
        drop(graph);
        let mut is_left = Array::filled(lane, names.len(), true)?;
        order.iter().for_each(|&vertex| is_left[vertex as usize] = false);
        let rest = Remainder {
            vertices: Array::collect(lane, (0..len).filter(|&vertex| is_left[vertex as usize]))?,
            edges: Array::collect(lane, fill.build(len)?.edges())?,
        };
        leftover.extend_from_slice(&rest.into_leftover(&names)?)?;
        Ok(Self { bags, leftover, stitched: 0, dropped })
    }
}

/// Takes the cells' results in their order.
pub(super) struct Store<'a> {
    pub(super) window: &'a mut SlidingWindow,
    pub(super) leftover: EdgeListWriter,
    /// The width of the widest bag of this pass so far.
    pub(super) width: u32,
    /// How many edges so far were loops or repeats.
    pub(super) dropped: u64,
}

impl Store<'_> {
    pub(super) fn add(
        &mut self,
        CellResult { bags, leftover, stitched, dropped }: CellResult,
        max_width: u32,
    ) -> Result<()> {
        self.width = self.width.max(bags.width());
        if self.width > max_width {
            // This only halts the other threads: the pass looks at the width first.
            return Err(Error::Cancelled);
        }
        self.dropped += dropped;
        let counts = &mut self.window.cores_by_width;
        counts.resize(counts.len().max(bags.width() as usize + 1), 0)?;
        counts[bags.width() as usize] += stitched;
        self.window.assembly.add(&bags)?;
        self.leftover.extend_from_slice(&leftover)
    }
}
