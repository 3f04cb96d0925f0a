//! Shortest paths as Gaussian elimination in the (min, +) algebra.
//!
//! On the way up, a front's matrix has the shortest paths between its vertices through eliminated
//! ones, and a first row for the source. Eliminating a vertex is one round of Floyd-Warshall, and
//! keeps the paths into it. On the way down, those and the distances of the front's earlier vertices
//! give its distance. A vertex's parent is the tail of a tight edge, which may lie further down the
//! tree, so a last pass carries the parents up. At width k that takes O(k² n) time, and for a bounded
//! width O(scan(N)) I/Os.
//!
//! Source: Maheshwari and Zeh, *I/O-Efficient Algorithms for Graphs of Bounded Treewidth*, §9.1.
//! The source's row spares the paper's rerooting.

use em_graph::{NO_VERTEX, Vertex, traversal::Reached};
use em_io::{Array, Context, Source, Stream, StreamWriter, VarStack, VarStream, VarWriter};
use em_sort::Entry;
use em_tfp::Inheritance;

use super::{matrix::Matrix, min_plus::Length};
use crate::{
    Error, Result,
    error::invalid,
    layout::{Front, Layout, later_end},
};

/// The row of a vertex outside the graph, which has an edge of length 0 to the source.
const SOURCE_ROW: usize = 0;
/// The fronts between two reports of progress.
const REPORT_EVERY: u64 = 256;

/// The rows that are left after a front's elimination: the source's, and the adhesion's.
fn kept_rows(front: &Front<'_>) -> usize {
    1 + front.adhesion.len()
}

#[inline]
fn row_of(front: &Front<'_>, place: Vertex) -> Result<usize> {
    if let Some(own) = place.checked_sub(front.own.start) {
        return Ok(kept_rows(front) + own as usize);
    }
    let found = front.adhesion.binary_search(&place);
    found.map(|at| 1 + at).map_err(|_| invalid("an edge is in no bag"))
}

pub(super) struct Elimination<'a> {
    layout: &'a Layout,
    is_directed: bool,
    /// A length is a path's weight, above so many bits for its number of edges. Those make a cycle
    /// of weight zero positive, so that parents form a tree.
    edge_bits: u32,
}

impl<'a> Elimination<'a> {
    pub(super) fn new(layout: &'a Layout, is_directed: bool) -> Self {
        Self { layout, is_directed, edge_bits: u32::BITS - layout.vertex_count.leading_zeros() }
    }

    fn fits_in<L: Length>(&self) -> bool {
        self.layout.heaviest_path + 1 < 1 << (L::BITS - self.edge_bits)
    }

    /// The memory of the matrices.
    pub(super) fn bytes(&self) -> f64 {
        let rows = 1 + self.layout.sizes.largest;
        match self.fits_in::<i64>() {
            true => Matrix::<i64>::bytes(rows, self.is_directed),
            false => Matrix::<i128>::bytes(rows, self.is_directed),
        }
    }

    /// About the processor time, by `cargo xtask bench paths`.
    pub(super) fn nanoseconds(&self) -> f64 {
        let [per_update, per_logged] = if self.fits_in::<i64>() { [0.1, 4.0] } else { [0.7, 8.0] };
        let sizes = &self.layout.sizes;
        let per_triangle = per_update * sizes.earlier_pairs + sizes.pairs;
        let triangles = if self.is_directed { 2.0 } else { 1.0 };
        let linear =
            140.0 * f64::from(self.layout.vertex_count) + 40.0 * self.layout.edges.len() as f64;
        triangles * per_triangle + per_logged * sizes.earlier_vertices + linear
    }

    /// By places, and in their order. Of the parents that would do, each vertex gets the first.
    pub(super) fn run(&self, ctx: &Context, source: Vertex) -> Result<Stream<Reached>> {
        let _phase = ctx.phase("eliminate");
        let tight = if self.fits_in::<i64>() {
            self.substitute(ctx, self.eliminate::<i64>(ctx, source)?, source)?
        } else if self.fits_in::<i128>() {
            self.substitute(ctx, self.eliminate::<i128>(ctx, source)?, source)?
        } else {
            return Err(Error::Overflow);
        };
        Ok(self.first_parents(ctx, tight)?)
    }

    #[inline(always)]
    fn length_of_edge<L: Length>(&self, weight: i64) -> L {
        L::narrowed((i128::from(weight) << self.edge_bits) + 1)
    }

    /// The pass up. Gives a record for each place, from the last to the first.
    fn eliminate<L: Length>(&self, ctx: &Context, source: Vertex) -> Result<VarStream<L>> {
        let layout = self.layout;
        let mut matrix = Matrix::<L>::new(ctx, 1 + layout.sizes.largest, self.is_directed)?;
        let mut fronts = layout.fronts.reverse_reader()?;
        let mut edges = layout.edges.reverse_reader()?.lookahead()?;
        // Of the fronts whose parents are still to come.
        let mut adhesions = VarStack::<Vertex>::new(ctx)?;
        let mut paths = VarStack::new(ctx)?;
        let mut log = VarWriter::new(ctx)?;
        let mut adhesion = Array::new(ctx);
        let mut rows = Array::new(ctx);
        let mut done = 0_u64;
        while let Some(front) = fronts.pull()?.map(Front::of) {
            matrix.reset(kept_rows(&front) + front.own.len())?;
            for _ in 0..front.children {
                adhesions.pop_into(&mut adhesion)?;
                rows.clear();
                rows.push(SOURCE_ROW)?;
                for &place in &adhesion {
                    rows.push(row_of(&front, place)?)?;
                }
                matrix.absorb(&rows, &mut paths)?;
            }
            while let Some(item) = edges.pull_if(|item| later_end(item) >= front.own.start)? {
                let tail = row_of(&front, item.edge.from)?;
                let head = row_of(&front, item.edge.to)?;
                matrix.add_edge(tail, head, self.length_of_edge(item.weight));
            }
            if front.own.contains(&source) {
                matrix.add_edge(SOURCE_ROW, row_of(&front, source)?, L::zeroed());
            }
            matrix.eliminate(ctx, kept_rows(&front), &mut log)?;
            matrix.save(kept_rows(&front), &mut paths)?;
            adhesions.push(front.adhesion)?;
            done += 1;
            if done.is_multiple_of(REPORT_EVERY) {
                ctx.progress(log.len(), layout.vertex_count.into());
            }
        }
        Ok(log.finish()?)
    }

    /// The pass down. Gives a record for each front: in ascending order, each vertex at which one of
    /// the front's edges is tight, with the first such parent.
    fn substitute<L: Length>(
        &self,
        ctx: &Context,
        log: VarStream<L>,
        source: Vertex,
    ) -> Result<VarStream<Reached>> {
        let mut log = log.into_reverse_reader()?;
        let mut fronts = self.layout.fronts.reader()?;
        let mut edges = self.layout.edges.reader()?.lookahead()?;
        let mut inherited = Inheritance::<Entry<Vertex, L>>::new(ctx)?;
        let mut tight = VarWriter::new(ctx)?;
        // By the rows of the front: each one's place and length, and its parent.
        let mut known = Array::<Entry<Vertex, L>>::new(ctx);
        let mut parents = Array::new(ctx);
        let mut record = Array::new(ctx);
        while let Some(front) = fronts.pull()?.map(Front::of) {
            let above = inherited.next_parent()?;
            let inherit = |&place| above[above.partition_point(|entry| { entry.key } < place)];
            known.clear();
            known.push(Entry { key: NO_VERTEX, value: L::zeroed() })?;
            known.extend(front.adhesion.iter().map(inherit))?;
            for key in front.own.clone() {
                let paths = log.pull()?.unwrap_or_default();
                let sums = known.iter().zip(paths).map(|(tail, &path)| path.plus(tail.value));
                let least = sums.min().filter(|&least| least < L::BEYOND);
                if least.is_some() && paths[known.len()] < L::zeroed() {
                    return Err(Error::NegativeCycle);
                }
                known.push(Entry { key, value: least.unwrap_or(L::NO_PATH) })?;
            }
            inherited.bequeath(&known[1..], front.children)?;

            parents.clear();
            parents.resize(known.len(), NO_VERTEX)?;
            if front.own.contains(&source) {
                parents[row_of(&front, source)?] = source;
            }
            while let Some(item) = edges.pull_if(|item| later_end(item) < front.own.end)? {
                let length = self.length_of_edge(item.weight);
                let mut try_arc = |tail: usize, head: usize| {
                    let Entry { key: parent, value: before } = known[tail];
                    if before != L::NO_PATH && before.plus(length) == { known[head].value } {
                        parents[head] = parent.min(parents[head]);
                    }
                };
                let from = row_of(&front, item.edge.from)?;
                let to = row_of(&front, item.edge.to)?;
                try_arc(from, to);
                if !self.is_directed {
                    try_arc(to, from);
                }
            }
            record.clear();
            for (&Entry { key, value }, &parent) in known.iter().zip(&parents) {
                if parent != NO_VERTEX {
                    let distance = i64::try_from(value.into() >> self.edge_bits);
                    record.push(Reached::new(
                        key,
                        parent,
                        distance.map_err(|_| Error::Overflow)?,
                    ))?;
                }
            }
            tight.push(&record)?;
        }
        Ok(tight.finish()?)
    }

    /// The last pass, which merges what the fronts have found for the same vertex.
    fn first_parents(
        &self,
        ctx: &Context,
        tight: VarStream<Reached>,
    ) -> em_io::Result<Stream<Reached>> {
        let mut tight = tight.into_reverse_reader()?;
        let mut fronts = self.layout.fronts.reverse_reader()?;
        let mut waiting = VarStack::<Reached>::new(ctx)?;
        let mut descending = StreamWriter::new(ctx)?;
        let mut merged = Array::<Reached>::new(ctx);
        let mut child = Array::new(ctx);
        while let Some((front, found)) = fronts.pull()?.map(Front::of).zip(tight.pull()?) {
            merged.clear();
            merged.extend_from_slice(found)?;
            for _ in 0..front.children {
                waiting.pop_into(&mut child)?;
                for &found in &child {
                    match merged.binary_search_by_key(&found.vertex, |other| other.vertex) {
                        Ok(at) => merged[at].parent = found.parent.min(merged[at].parent),
                        Err(at) => {
                            merged.push(found)?;
                            merged[at..].rotate_right(1);
                        }
                    }
                }
            }
            let in_adhesion = merged.partition_point(|found| found.vertex < front.own.start);
            let (adhesion, own) = merged.split_at(in_adhesion);
            own.iter().rev().try_for_each(|&found| descending.push(found))?;
            waiting.push(adhesion)?;
        }
        descending.finish()?.into_reverse_reader()?.store(ctx)
    }
}
