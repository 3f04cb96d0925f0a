//! Distance labels, or hub labels: for each position, the shortest path that stays below its
//! vertex.
//!
//! Such a path from a vertex upwards starts with one of its [`Shortcuts`], and goes on as in the
//! label of that shortcut's higher end. So the labels are made from the top down, each as a minimum
//! over earlier ones. That takes time for the number of shortcuts times the length of a label.

use em_graph::{Edge, Graph};
use em_io::{Array, Context};

use crate::{
    Digraph, Result,
    hierarchy::Hierarchy,
    labels::{Direction, Labels},
    shortcuts::{Shortcuts, in_range, relax},
    tables::NO_PATH,
};

/// Where a slot's two labels lie in the table.
#[derive(Clone, Copy)]
struct Row {
    /// The label of paths from it starts here, and that of paths to it follows.
    start: usize,
    /// Of each of the two.
    len: usize,
    /// The slot's own position in them.
    position: usize,
}

/// The number of entries in the table. Notes in each node where its part starts.
pub(crate) fn lay_out(hierarchy: &mut Hierarchy) -> u64 {
    hierarchy.nodes.iter_mut().fold(0, |start, node| {
        node.distances = start;
        start + 2 * u64::from(node.own) * node.label_len() as u64
    })
}

/// The table of `total` entries, and the bit labels that say which of them are paths.
pub(crate) fn label(
    ctx: &Context,
    graph: &Digraph,
    hierarchy: &Hierarchy,
    total: u64,
) -> Result<(Array<i64>, Labels)> {
    let mut table = Array::with_capacity(ctx, total as usize)?;
    let shortcuts = shortcuts(ctx, graph, hierarchy)?;
    let _phase = ctx.phase("labels");
    let mut rows = Array::<Row>::with_capacity(ctx, hierarchy.order.len())?;
    let mut labels = Labels::empty(ctx, hierarchy)?;
    for (slot, place) in (0..).zip(hierarchy.places()) {
        ctx.check_cancelled()?;
        let start = table.len();
        let len = hierarchy.nodes[place.node].label_len();
        rows.push(Row { start, len, position: place.position })?;
        table.resize(start + 2 * len, NO_PATH)?;
        let (known, own) = table.split_at_mut(start);
        for (direction, label) in
            [Direction::Out, Direction::Into].into_iter().zip(own.chunks_mut(len))
        {
            label[place.position] = 0;
            for shortcut in shortcuts.of(slot) {
                let Row { start, len, position } = rows[shortcut.higher as usize];
                let first = match direction {
                    Direction::Out => shortcut.up,
                    Direction::Into => shortcut.down,
                };
                let start = start + direction as usize * len;
                if first != NO_PATH {
                    let pairs = label.iter_mut().zip(&known[start..=start + position]);
                    pairs.for_each(|(best, &rest)| relax(best, first, rest));
                }
            }
            for (position, &length) in label.iter().enumerate() {
                if in_range(length)? != NO_PATH {
                    labels.set(place.vertex, direction, position);
                }
            }
        }
    }
    Ok((table, labels))
}

/// The shortcuts between slots.
fn shortcuts(ctx: &Context, graph: &Digraph, hierarchy: &Hierarchy) -> Result<Shortcuts> {
    let mut slot_of = Array::filled(ctx, hierarchy.order.len(), 0)?;
    (0..).zip(&hierarchy.order).for_each(|(slot, &vertex)| slot_of[vertex as usize] = slot);
    let slot = |vertex| slot_of[vertex as usize];
    let edges = em_io::Source::map(graph.edges.edges().reader()?, |edge: Edge| {
        Edge::new(slot(edge.from), slot(edge.to))
    });
    let pattern = Graph::from_edges(ctx, slot_of.len() as u32, &em_io::Source::load(edges, ctx)?)?;
    Shortcuts::upward(ctx, graph, &slot_of, pattern)
}
