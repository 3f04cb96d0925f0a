//! Connected components and a spanning forest, by Borůvka's algorithm and union-find.
//!
//! In a round, each cluster of vertices hooks along its lightest edge, and the hooked clusters are
//! contracted. That at least halves the clusters that still have edges. Once a union-find structure
//! for those that are left fits in memory, one scan of the edges finishes the work (the
//! semi-external case), and the labels are handed back through the rounds. A round takes a few
//! sorts and the pointer jumping of [`Contraction::along`]. For contraction in external memory, see
//! Chiang, Goodrich, Grove, Tamassia, Vengroff and Vitter, *External-Memory Graph Algorithms*.

use bytemuck::{Pod, Zeroable};
use em_io::{Array, Context, Result, Source, Stream, StreamWriter, from_iter};
use em_sort::{Grouping, Scatter, compose, gather_pairs, numbered, sort_by_key};

use crate::{Contraction, Edge, EdgeList, EdgeListWriter, NO_VERTEX, Vertex};

/// The connected components of a graph, and a spanning tree of each.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Components {
    /// The number of components.
    pub count: u32,
    /// Each vertex's component. They are numbered in the order of their lowest vertices.
    pub component_of: Stream<u32>,
    /// A spanning forest, made of edges of the graph.
    pub forest: EdgeList,
}

/// An edge between two clusters, and the edge of the graph that it stands for.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Link {
    clusters: Edge,
    original: Edge,
}

impl Components {
    /// Finds them in one scan if 4 bytes for each vertex fit in memory. Otherwise each round of
    /// sorting at least halves the vertices, which for a sparse graph makes O(sort(N)) I/Os.
    ///
    /// ```
    /// use em_graph::{Components, Edge, EdgeList};
    /// use em_io::{Config, Source, from_iter};
    ///
    /// let ctx = Config::new().build()?;
    /// let graph = EdgeList::from_source(&ctx, 4, from_iter([(0, 2), (3, 2)].map(Edge::from)))?;
    /// let components = Components::of(&ctx, &graph)?;
    /// assert_eq!(components.count, 2);
    /// assert_eq!(components.component_of.reader()?.into_vec()?, [0, 1, 0, 0]);
    /// # Ok::<(), em_io::Error>(())
    /// ```
    pub fn of(ctx: &Context, graph: &EdgeList) -> Result<Self> {
        let _phase = ctx.phase("components");
        let mut forest = EdgeListWriter::new(ctx, graph.vertex_count())?;
        let of_graph = || -> Result<_> {
            let edges = graph.edges().reader()?.filter(|edge| !edge.is_loop());
            Ok(edges.map(|edge| Link { clusters: edge, original: edge }))
        };
        let fits = |count: u32| count as usize * size_of::<Vertex>() <= ctx.share(1);
        let mut count = graph.vertex_count();
        let mut levels = Vec::new();
        let roots = if fits(count) {
            unite(ctx, count, of_graph()?, &mut forest)?
        } else {
            let mut links = of_graph()?.store(ctx)?;
            while !fits(count) {
                let mut contraction = hook(ctx, count, &links, &mut forest)?;
                links = contract(ctx, links, &contraction)?;
                count = contraction.cluster_count;
                contraction.cluster_of.spill()?;
                levels.push(contraction);
            }
            unite(ctx, count, links.into_reader()?, &mut forest)?
        };

        // A cluster that had no links left is a component, and gets a fresh label.
        let mut labels = roots;
        let mut label_count = count;
        for level in levels.into_iter().rev() {
            let inherited = compose(ctx, level.cluster_of, &labels, NO_VERTEX)?.into_reader()?;
            let complete = |label: u32| {
                label_count += u32::from(label == NO_VERTEX);
                label.min(label_count - 1)
            };
            labels = inherited.map(complete).store(ctx)?;
        }
        let keep_first = |lowest: &mut Vertex, vertex: Vertex| *lowest = vertex.min(*lowest);
        let mut lowest = Scatter::new(ctx, ctx.share(1), label_count, NO_VERTEX, keep_first)?;
        numbered(labels.reader()?).for_each(|entry| lowest.push(entry.value, entry.key))?;
        // Hooking each vertex to the lowest of its component numbers the components in that order.
        let Contraction { cluster_of, cluster_count } =
            Contraction::along(ctx, compose(ctx, labels, &lowest.finish()?, NO_VERTEX)?)?;
        Ok(Self { count: cluster_count, component_of: cluster_of, forest: forest.finish()? })
    }
}

/// Hooks each cluster along its lightest link. Scrambled weights keep the chains short.
fn hook(
    ctx: &Context,
    count: u32,
    links: &Stream<Link>,
    forest: &mut EdgeListWriter,
) -> Result<Contraction> {
    let none = Link { clusters: Edge::new(NO_VERTEX, NO_VERTEX), original: Edge::new(0, 0) };
    let lighter = |best: &mut Link, link: Link| {
        if best.clusters.to == NO_VERTEX || link.original.scrambled() < best.original.scrambled() {
            *best = link;
        }
    };
    let mut lightest = Scatter::new(ctx, ctx.share(1), count, none, lighter)?;
    links.reader()?.for_each(|link| {
        lightest.push(link.clusters.from, link)?;
        lightest.push(link.clusters.to, Link { clusters: link.clusters.reversed(), ..link })
    })?;
    let lightest = lightest.finish()?;
    let chosen = lightest.reader()?.filter(|link| link.clusters.to != NO_VERTEX);
    // Two clusters may choose the same edge, which the forest must get once.
    sort_by_key(ctx, ctx.share(1), chosen.map(|link| link.original), |edge| edge.scrambled())?
        .dedup_by_key(|edge| edge.ascending())
        .for_each(|edge| forest.push(edge))?;
    Contraction::along(ctx, lightest.into_reader()?.map(|link| link.clusters.to).store(ctx)?)
}

/// The links between different clusters, one for each pair.
fn contract(ctx: &Context, links: Stream<Link>, contraction: &Contraction) -> Result<Stream<Link>> {
    let mut kept = StreamWriter::new(ctx)?;
    let ends = |link: &Link| [link.clusters.from, link.clusters.to];
    gather_pairs(
        ctx,
        ctx.share(1),
        links.into_reader()?,
        &contraction.cluster_of,
        ends,
        |link, [a, b]| {
            if a == b {
                Ok(())
            } else {
                kept.push(Link { clusters: Edge::new(a, b).ascending(), ..link })
            }
        },
    )?;
    let key = |link: &Link| (link.clusters.from, link.clusters.to);
    sort_by_key(ctx, ctx.share(1), kept.finish()?.into_reader()?, key)?.dedup_by_key(key).store(ctx)
}

/// The lowest cluster of each one's component, by union-find.
fn unite(
    ctx: &Context,
    count: u32,
    links: impl Source<Item = Link>,
    forest: &mut EdgeListWriter,
) -> Result<Stream<Vertex>> {
    let mut parent = Array::collect(ctx, 0..count)?;
    links.for_each(|link| {
        let [first, second] = [link.clusters.from, link.clusters.to].map(|mut node| {
            while parent[node as usize] != node {
                parent[node as usize] = parent[parent[node as usize] as usize];
                node = parent[node as usize];
            }
            node
        });
        // The lower root stays, so no parent is above its child.
        parent[first.max(second) as usize] = first.min(second);
        if first == second { Ok(()) } else { forest.push(link.original) }
    })?;
    // In ascending order, each node's parent already points to the root.
    let roots = (0..count as usize).map(|node| {
        debug_assert!(parent[node] as usize <= node);
        parent[node] = parent[parent[node] as usize];
        parent[node]
    });
    from_iter(roots).store(ctx)
}
