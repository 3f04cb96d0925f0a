//! What an [`Oracle`] with distances answers, and how it gets new weights.

use em_graph::{Edge, Vertex};
use em_io::Context;

use crate::{
    Digraph, Error, Oracle, Result,
    distance::{index::DistanceIndex, length::Way},
    records::NO_PATH,
};

/// A shortest path.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Route {
    /// The sum of its arcs' weights.
    pub length: i64,
    /// From the first to the last, each once.
    pub vertices: Vec<Vertex>,
}

fn finite(length: i64) -> Option<i64> {
    (length != NO_PATH).then_some(length)
}

/// One answer for each item, from all threads.
fn in_parallel<T: Sync, A: Send>(
    ctx: &Context,
    items: &[T],
    least_chunk: usize,
    answer: impl Fn(&[T], usize) -> Result<A> + Sync,
) -> Result<Vec<A>> {
    /// Enough tasks to even out the threads, and to notice a cancellation soon.
    const TASKS_EACH: usize = 16;
    let chunks = items.chunks(least_chunk.max(items.len() / (TASKS_EACH * ctx.threads())));
    let answers = ctx.map_parallel(chunks, |chunk| {
        ctx.check_cancelled()?;
        (0..chunk.len()).map(|index| answer(chunk, index)).collect::<Result<Vec<_>>>()
    });
    let mut all = Vec::with_capacity(items.len());
    answers.into_iter().try_for_each(|chunk| chunk.map(|chunk| all.extend(chunk)))?;
    Ok(all)
}

impl Oracle {
    /// Whether [`distance`](Self::distance) works.
    pub fn has_distances(&self) -> bool {
        self.has_distances
    }

    /// Whether it has distances without labels.
    pub fn is_compact(&self) -> bool {
        self.distance_index.as_ref().is_some_and(|index| index.layout.is_none())
    }

    /// False if it has distances, of a graph whose edges go both ways.
    pub fn is_directed(&self) -> bool {
        self.is_directed
    }

    fn lacks_shortcuts(&self) -> Error {
        if self.has_distances { Error::NoShortcuts } else { Error::NoDistances }
    }

    pub(crate) fn shortcuts(&self) -> Result<&DistanceIndex> {
        self.distance_index.as_deref().ok_or_else(|| self.lacks_shortcuts())
    }

    /// The length of a shortest path, or `None` if there is no path. At width t it takes O(t log n)
    /// time, and O(t² log n) in a compact index.
    #[inline]
    pub fn distance(&self, from: Vertex, to: Vertex) -> Result<Option<i64>> {
        match &self.distance_index {
            Some(index) => index.distance(Edge { from, to }).map(finite),
            None => self.distance_in_version_1(from, to).map(finite),
        }
    }

    /// [`distance`](Self::distance) for each pair, on all threads. The answers are outside the budget.
    /// If the index exceeds it, the pairs are sorted, so that a page is read once for many of them.
    pub fn distances_each(&self, ctx: &Context, pairs: &[Edge]) -> Result<Vec<Option<i64>>> {
        /// Tuning choices: far enough to hide a miss, and enough queries to be worth a thread.
        const AHEAD: usize = 4;
        const LEAST_CHUNKS: [usize; 2] = [1024, 32];
        if let Some(index) = self.distance_index.as_ref().filter(|index| index.is_beyond_memory()) {
            let mut found = Vec::new();
            index.sorted_distances(ctx, pairs, &mut found)?;
            return Ok(found.into_iter().map(finite).collect());
        }
        in_parallel(ctx, pairs, LEAST_CHUNKS[usize::from(self.is_compact())], |pairs, at| {
            if let Some((index, &upcoming)) =
                self.distance_index.as_ref().zip(pairs.get(at + AHEAD))
            {
                index.prefetch(upcoming);
            }
            self.distance(pairs[at].from, pairs[at].to)
        })
    }

    /// A shortest path, if there is one.
    ///
    /// ```
    /// use em_graph::{Edge, EdgeList};
    /// use reach_oracle::{Digraph, Oracle};
    ///
    /// let ctx = em_io::Config::new().build()?;
    /// let arcs = [(0, 1), (1, 2), (0, 2)].map(Edge::from);
    /// let graph = Digraph::new(EdgeList::from_source(&ctx, 3, em_io::from_iter(arcs))?);
    /// let mut oracle = Oracle::compact(&ctx, &graph)?;
    /// assert_eq!(oracle.path(0, 2)?.expect("a path").vertices, [0, 2]);
    ///
    /// oracle.change_weights(&ctx, &[(Edge::new(0, 2), None)])?;
    /// assert_eq!(oracle.path(0, 2)?.expect("a detour").vertices, [0, 1, 2]);
    /// # Ok::<(), reach_oracle::Error>(())
    /// ```
    pub fn path(&self, from: Vertex, to: Vertex) -> Result<Option<Route>> {
        let found = self.shortcuts()?.path(Edge { from, to })?;
        Ok(found.map(|(length, vertices)| Route { length, vertices }))
    }

    /// [`path`](Self::path) for each pair, on all threads. The answers are outside the budget.
    pub fn paths_each(&self, ctx: &Context, pairs: &[Edge]) -> Result<Vec<Option<Route>>> {
        self.shortcuts()?;
        in_parallel(ctx, pairs, 8, |pairs, at| self.path(pairs[at].from, pairs[at].to))
    }

    /// The distance to each vertex, in one pass over the shortcuts. The answers are outside the budget.
    pub fn distances_from(&self, source: Vertex) -> Result<Vec<Option<i64>>> {
        self.check_vertex(source)?;
        let Some(index) = &self.distance_index else {
            return (0..self.vertex_count).map(|to| self.distance(source, to)).collect();
        };
        let mut all = vec![None; self.vertex_count as usize];
        index.to_all(source, |slot, length| {
            all[index.tree.vertex(slot)? as usize] = finite(length);
            Ok(())
        })?;
        Ok(all)
    }

    /// For each source, the distances to the targets, on all threads. In a compact index a vertex
    /// climbs once for many answers. Those are outside the budget.
    pub fn distance_matrix(
        &self,
        ctx: &Context,
        sources: &[Vertex],
        targets: &[Vertex],
    ) -> Result<Vec<Vec<Option<i64>>>> {
        let least_rows = 1 + 1024 / (1 + targets.len());
        if !self.is_compact() {
            let row = |from| targets.iter().map(|&to| self.distance(from, to)).collect();
            return in_parallel(ctx, sources, least_rows, |sources, at| row(sources[at]));
        }
        let index = self.shortcuts()?;
        let mut rows = vec![Vec::new(); sources.len()];
        let most_bytes = index.most_climbed_bytes(targets)?;
        for targets in targets.chunks(1 + ctx.available() / 2 / most_bytes) {
            let _paid = ctx.reserve(targets.len() * most_bytes)?;
            let downs =
                in_parallel(ctx, targets, 16, |targets, at| index.climb(targets[at], Way::Down))?;
            let parts = in_parallel(ctx, sources, least_rows.min(16), |sources, at| {
                let up = index.climb(sources[at], Way::Up)?;
                Ok(Vec::from_iter(downs.iter().map(|down| finite(up.distance_to(down)))))
            })?;
            rows.iter_mut().zip(parts).for_each(|(row, part)| row.extend(part));
        }
        Ok(rows)
    }

    pub(crate) fn shortcuts_mut(&mut self) -> Result<&mut DistanceIndex> {
        let error = self.lacks_shortcuts();
        self.distance_index.as_deref_mut().ok_or(error)
    }

    /// Takes all weights from a graph with the same arcs, in any order. It keeps the tree, and so
    /// takes a fraction of building. After an error, the oracle is as it was.
    pub fn reweigh(&mut self, ctx: &Context, graph: &Digraph) -> Result<()> {
        self.shortcuts_mut()?.reweigh(ctx, graph)?;
        self.is_directed = graph.directed;
        Ok(())
    }

    /// Gives some arcs new weights, or `None` to close them, and finds again only what depends on those.
    /// Parallel arcs count as one. A stored oracle's lengths are first copied into memory, and its
    /// file is not changed. After an error, the oracle is as it was.
    pub fn change_weights(&mut self, ctx: &Context, changes: &[(Edge, Option<i64>)]) -> Result<()> {
        if changes.iter().any(|&(_, weight)| weight == Some(NO_PATH)) {
            return Err(Error::Overflow);
        }
        let changes = changes.iter().map(|&(arc, weight)| (arc, weight.unwrap_or(NO_PATH)));
        self.shortcuts_mut()?.change(ctx, changes)
    }
}
