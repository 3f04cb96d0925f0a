//! Shortest paths between the vertices that share a bag.
//!
//! Vertices are ranked by their highest bags, which makes each bag a clique of the filled graph.
//! The pass up of [`Shortcuts`] finds the paths through lower vertices, and a pass down over the same
//! triangles adds those through higher ones. With the lengths of its Remark 1, that is §6 of Chatterjee,
//! Ibsen-Jensen and Pavlogiannis.

use em_graph::{Edge, Vertex};
use em_io::{Array, Context, Stream};

use crate::{
    Digraph, Error, Result,
    distance::{
        arcs::place,
        fill::fill,
        length::{Length, WAYS, Way},
        shortcuts::Shortcuts,
        tree::{Ancestors, Tree},
    },
    records::NO_PATH,
};

/// Reachability and distances between the vertices of each bag.
///
/// At width t it takes O(n t²) time and O(n t) memory, however many bags there are. It is §6 of
/// Chatterjee, Ibsen-Jensen and Pavlogiannis, *Optimal Tree-decomposition Balancing and
/// Reachability on Low Treewidth Graphs*.
///
/// ```
/// use em_graph::{Edge, EdgeList};
/// use reach_oracle::{Digraph, LocalPaths};
///
/// // The ends of an arc always share a bag.
/// let ctx = em_io::Config::new().build()?;
/// let arcs = [(0, 1), (1, 2), (2, 3), (3, 0)].map(Edge::from);
/// let cycle = Digraph::new(EdgeList::from_source(&ctx, 4, em_io::from_iter(arcs))?);
/// let paths = LocalPaths::new(&ctx, &cycle)?;
/// assert_eq!(paths.distance(0, 1)?, Some(1));
/// assert_eq!(paths.distance(1, 0)?, Some(3));
/// # Ok::<(), reach_oracle::Error>(())
/// ```
pub struct LocalPaths {
    tree: Tree,
    /// For each shortcut, the distances up and down.
    lengths: Array<[i64; 2]>,
}

impl LocalPaths {
    /// Works on the graph's decomposition. Fails if the graph has a negative cycle, so leave out
    /// the weights where only reachability matters.
    pub fn new(ctx: &Context, graph: &Digraph) -> Result<Self> {
        let count = graph.edges.vertex_count();
        let decomposition = graph.decomposition(ctx)?;
        let mut is_ranked = Array::filled(ctx, count as usize, false)?;
        let mut order = Array::with_capacity(ctx, count as usize)?;
        let mut bags = decomposition.preorder()?;
        let mut edges = Array::new(ctx);
        while let Some(bag) = bags.pull()? {
            let before = order.len();
            let is_new =
                |&vertex: &Vertex| !std::mem::replace(&mut is_ranked[vertex as usize], true);
            order.extend(bag.vertices.iter().copied().filter(is_new))?;
            // Eliminating the bag's lowest vertex joins all the others.
            if let Some(&lowest) = order[before..].last() {
                edges.extend(bag.vertices.iter().map(|&vertex| Edge::new(lowest, vertex)))?;
            }
        }
        order.reverse();
        let (cliques, order) =
            (graph.with_more_edges(ctx, &edges)?, Stream::from_slice(ctx, &order)?);
        drop(edges);
        let (tree, arcs) = fill(ctx, &cliques, order)?;
        let upward = Shortcuts::<i64>::new(ctx, &tree, &arcs.edges, &arcs.weights)?;
        drop((cliques, arcs));
        let upward = upward.map_err(|_| Error::NegativeCycle)?;
        let mut lengths = Array::with_capacity(ctx, tree.depths.len())?;
        (0..tree.depths.len())
            .try_for_each(|shortcut| Ok::<_, Error>(lengths.push(upward.both(shortcut)?)?))?;
        pass_down(&tree, &mut lengths)?;
        Ok(Self { tree, lengths })
    }

    /// Whether there is a path between two vertices of one bag.
    pub fn reaches(&self, from: Vertex, to: Vertex) -> Result<bool> {
        Ok(self.distance(from, to)?.is_some())
    }

    /// The length of a shortest path between two vertices of one bag, in O(log t) time; `None` if
    /// there is no path.
    pub fn distance(&self, from: Vertex, to: Vertex) -> Result<Option<i64>> {
        if self.tree.slot(from)? == self.tree.slot(to)? {
            return Ok(Some(0));
        }
        let (shortcut, way) =
            place(&self.tree, Edge { from, to }).map_err(|_| Error::NoCommonBag)?;
        Ok(Some(self.lengths[shortcut][way as usize]).filter(|&length| length != NO_PATH))
    }
}

/// From the top down, each shortcut is offered the paths through a higher neighbour of its lower end.
fn pass_down(tree: &Tree, lengths: &mut [[i64; 2]]) -> Result<()> {
    let mut ancestors = Ancestors::default();
    for slot in 0..tree.len() {
        let list = ancestors.move_to(tree, slot)?;
        let (above, own) = lengths[..list.range().end].split_at_mut(list.start);
        for (middle, &depth) in list.depths.iter().enumerate() {
            em_io::add_steps(middle);
            for (top, across) in
                tree.list(ancestors.at(depth)?)?.find_each(&list.depths[..middle]).enumerate()
            {
                for way in WAYS {
                    let mut offer = |own_at: usize, other: usize, onward: Way| {
                        let sum = own[other][way as usize].plus(above[across][onward as usize]);
                        let best = &mut own[own_at][way as usize];
                        sum.min(*best).settled().map(|settled| *best = settled)
                    };
                    offer(top, middle, way)?;
                    offer(middle, top, way.opposite())?;
                }
            }
        }
    }
    Ok(())
}
