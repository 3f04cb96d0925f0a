//! Forming the bags of an elimination tree on all threads.
//!
//! The postorder is cut into stretches of equal length, so the tree's shape does not matter. All
//! that a stretch needs from the earlier ones is the adhesions of the subtrees that hang from it.
//! A subtree's adhesion is the set of its neighbours outside it, which can be found without any
//! bags. So there are two passes:
//!
//! 1. Each stretch finds the later neighbours of its own subtrees. One thread keeps those on a
//!    stack, and hands each stretch the ones that hang from it.
//! 2. Each stretch forms, renames, sorts and codes its bags, and one thread stores them in order.
//!
//! The bags are the same as one thread's, for one more scan of the graph.

use std::ops::Range;

use em_graph::{Vertex, sort_vertices};
use em_io::{Array, Context, Result, if_affordable};

use crate::{
    Decomposition, DecompositionWriter, EliminationTree,
    maximal_bags::{FormedBag, Subtrees},
    pages::{HeldBag, Pages},
    vertex_set::VertexSet,
};

/// The vertices and arcs of an average stretch: milliseconds of work, whose bags stay in a cache.
const STRETCH_SIZE: u64 = 1 << 16;
/// A stretch's bags may take this much memory, enough for hundreds of vertices in each. Larger ones
/// are formed by the thread that stores them.
const MOST_STRETCH_BYTES: usize = 16 << 20;
/// A tuning choice: with fewer stretches, the threads would not make up for the second pass.
const LEAST_STRETCHES: u64 = 4;

/// The memory for one stretch at a time, in a part of the budget of its own.
struct Lane {
    /// Which stretch it holds.
    index: usize,
    bag: VertexSet,
    subtrees: Subtrees,
    /// The first pass's subtrees, by their positions.
    spans: Array<Range<u32>>,
    /// If the second pass's first bag [continues](FormedBag::continues), its other children.
    adopted: u32,
    /// Its other bags but the last, and that one.
    pages: Pages,
    last: HeldBag,
    /// False if `pages` outgrew the lane's memory, so that the stretch has to be formed again.
    is_complete: bool,
}

impl Lane {
    fn new(ctx: &Context, vertex_count: u32) -> Result<Self> {
        Ok(Self {
            index: 0,
            bag: VertexSet::new(ctx, vertex_count)?,
            subtrees: Subtrees::new(ctx),
            spans: Array::new(ctx),
            adopted: 0,
            pages: Pages::new(ctx),
            last: HeldBag::new(ctx),
            is_complete: false,
        })
    }
}

/// For each stretch, the subtrees of earlier stretches that hang from it.
struct Handover {
    subtrees: Subtrees,
    /// Where each stretch's start, and where the last one's end.
    starts: Array<usize>,
}

impl Handover {
    fn copy(&self, index: usize, target: &mut Subtrees) -> Result<()> {
        target.truncate(0);
        target.extend(&self.subtrees, self.starts[index]..self.starts[index + 1])
    }
}

/// An elimination tree of a whole order, cut into stretches.
struct Stretches<'a> {
    tree: &'a EliminationTree<'a>,
    /// The positions of each stretch; the last may have fewer.
    len: u32,
}

impl EliminationTree<'_> {
    /// The [`renamed_decomposition`](Self::renamed_decomposition), formed on all threads if the
    /// graph is large and the budget allows.
    pub fn renamed_decomposition_in_parallel(
        &self,
        vertex_count: u32,
        name: impl Fn(Vertex) -> Vertex + Sync,
    ) -> Result<Decomposition> {
        self.expect_whole_order()?;
        let vertices = u64::from(self.graph.vertex_count());
        let size = vertices + 2 * self.graph.edge_count();
        if self.ctx.threads() > 1 && size >= LEAST_STRETCHES * STRETCH_SIZE {
            let len = (vertices * STRETCH_SIZE).div_ceil(size) as u32;
            let stretches = Stretches { tree: self, len };
            if let Some(found) = if_affordable(stretches.decomposition(vertex_count, &name))? {
                return Ok(found);
            }
        }
        self.renamed_decomposition(vertex_count, name)
    }
}

impl Stretches<'_> {
    fn count(&self) -> usize {
        self.tree.postorder.len().div_ceil(self.len as usize)
    }

    fn positions(&self, index: usize) -> Range<u32> {
        let start = index as u32 * self.len;
        start..start.saturating_add(self.len).min(self.tree.graph.vertex_count())
    }

    /// Runs `work` on every stretch in a quarter of the free memory, and `drain` in their order.
    fn pass(
        &self,
        work: impl Fn(&mut Lane) -> Result<()> + Sync,
        drain: impl FnMut(&mut Lane) -> Result<()>,
    ) -> Result<()> {
        let ctx = &self.tree.ctx;
        let vertex_count = self.tree.graph.vertex_count();
        let count = self.count().min(2 * ctx.threads());
        let bytes = ctx.share(4 * count).min(MOST_STRETCH_BYTES + vertex_count as usize / 8);
        let lanes = (0..count).map(|_| Lane::new(&ctx.part(bytes, 1)?, vertex_count));
        let mut indices = 0..self.count();
        let fill = |lane: &mut Lane| {
            ctx.check_cancelled()?;
            Ok(indices.next().map(|index| lane.index = index).is_some())
        };
        ctx.pipeline(lanes.collect::<Result<_>>()?, fill, work, drain)
    }

    /// Finds the stretch's maximal subtrees that have a parent, with their later neighbours.
    fn find_subtrees(&self, lane: &mut Lane) -> Result<()> {
        let tree = self.tree;
        let stretch = self.positions(lane.index);
        lane.spans.clear();
        let mut end = stretch.end;
        while end > stretch.start {
            let size = tree.subtree_size[tree.postorder[end as usize - 1] as usize];
            let start = stretch.start.max(end - size);
            lane.spans.push(start..end)?;
            end = start;
        }
        lane.subtrees.truncate(0);
        lane.spans.reverse();
        let parent_of = |span: &Range<u32>| tree.parent(tree.postorder[span.end as usize - 1]);
        // A hub's many children are handed over as one. The next stretch needs the last by itself.
        let are_merged =
            |a: &Range<u32>, b: &Range<u32>| b.end < stretch.end && parent_of(a) == parent_of(b);
        for siblings in lane.spans.chunk_by(are_merged) {
            let Some(parent) = parent_of(&siblings[0]) else { continue };
            lane.bag.clear();
            for now in siblings[0].start as usize..siblings[siblings.len() - 1].end as usize {
                tree.graph.prefetch(&tree.postorder[now..], &tree.position);
                let is_later = |other: Vertex| tree.position[other as usize] >= stretch.end;
                lane.bag.extend(tree.graph.neighbours(tree.postorder[now]), is_later)?;
            }
            lane.subtrees.push(parent, siblings.len() as u32, lane.bag.members())?;
        }
        Ok(())
    }

    /// The first pass.
    fn hand_over(&self) -> Result<Handover> {
        let tree = self.tree;
        let ctx = &tree.ctx;
        let mut handed = Subtrees::new(ctx);
        let mut starts = Array::filled(ctx, 1, 0)?;
        let mut waiting = Subtrees::new(ctx);
        let mut adhesion = VertexSet::new(ctx, tree.graph.vertex_count())?;
        let drain = |lane: &mut Lane| {
            let end = self.positions(lane.index).end;
            let is_later = |vertex: Vertex| tree.position[vertex as usize] >= end;
            let staying = (0..waiting.len()).rfind(|&index| is_later(waiting.parent(index)));
            let arriving = staying.map_or(0, |last| last + 1)..waiting.len();
            // They all hang from the stretch's first subtree, which passes on what it cannot use.
            adhesion.clear();
            adhesion.extend(waiting.adhesions(arriving.clone()), is_later)?;
            handed.extend(&waiting, arriving.clone())?;
            starts.push(handed.len())?;
            waiting.truncate(arriving.start);
            let passes_on = !adhesion.members().is_empty();
            if passes_on {
                adhesion.extend(lane.subtrees.adhesions(0..1), |_| true)?;
                waiting.push(
                    lane.subtrees.parent(0),
                    lane.subtrees.siblings(0..1),
                    adhesion.members(),
                )?;
            }
            waiting.extend(&lane.subtrees, usize::from(passes_on)..lane.subtrees.len())
        };
        self.pass(|lane| self.find_subtrees(lane), drain)?;
        debug_assert_eq!(waiting.len(), 0);
        Ok(Handover { subtrees: handed, starts })
    }

    fn decomposition(
        &self,
        vertex_count: u32,
        name: &(impl Fn(Vertex) -> Vertex + Sync),
    ) -> Result<Decomposition> {
        let tree = self.tree;
        let ctx = &tree.ctx;
        let mut joiner = Joiner::new(ctx, vertex_count)?;
        let handover = self.hand_over()?;
        let work = |lane: &mut Lane| {
            let Lane { index, bag, subtrees, adopted, pages, last, .. } = lane;
            *adopted = 0;
            pages.clear();
            last.children = None;
            let record = |formed: FormedBag<'_>| {
                if formed.continues {
                    *adopted = formed.children - 1;
                    return Ok(());
                }
                last.release(|children, vertices| pages.push(children, vertices))?;
                last.hold(formed.children, formed.vertices.iter().map(|&vertex| name(vertex)))?;
                sort_vertices(&mut last.vertices);
                Ok(())
            };
            // Only the lane's memory can give out here.
            lane.is_complete = (handover.copy(*index, subtrees))
                .and_then(|()| tree.form_bags(self.positions(*index), subtrees, bag, record))
                .is_ok();
            Ok(())
        };
        self.pass(work, |lane| match lane.is_complete {
            true => joiner.append(lane),
            false => self.form_directly(lane.index, &handover, name, &mut joiner),
        })?;
        let root_before = |&end: &usize| {
            let root = tree.postorder[end - 1];
            Some(end - tree.subtree_size[root as usize] as usize).filter(|&end| end > 0)
        };
        let roots = std::iter::successors(Some(tree.postorder.len()), root_before).count();
        joiner.finish(roots as u32 - 1)
    }

    /// The second pass for a stretch whose bags are too large for a lane.
    #[cold]
    fn form_directly(
        &self,
        index: usize,
        handover: &Handover,
        name: impl Fn(Vertex) -> Vertex,
        joiner: &mut Joiner,
    ) -> Result<()> {
        let ctx = &self.tree.ctx;
        let mut subtrees = Subtrees::new(ctx);
        handover.copy(index, &mut subtrees)?;
        let mut bag = VertexSet::new(ctx, self.tree.graph.vertex_count())?;
        self.tree.form_bags(self.positions(index), &mut subtrees, &mut bag, |formed| {
            if formed.continues {
                // One of its children is the held bag itself.
                joiner.last.adopt(formed.children - 1);
                return Ok(());
            }
            joiner.release()?;
            joiner.last.hold(formed.children, formed.vertices.iter().map(|&vertex| name(vertex)))
        })
    }
}

/// Stores the stretches' bags. It holds back the last of each, which the next stretch may continue.
struct Joiner {
    writer: DecompositionWriter,
    last: HeldBag,
}

impl Joiner {
    fn new(ctx: &Context, vertex_count: u32) -> Result<Self> {
        let writer = DecompositionWriter::postorder(ctx, vertex_count)?;
        Ok(Self { writer, last: HeldBag::new(ctx) })
    }

    fn release(&mut self) -> Result<()> {
        self.last.release(|children, vertices| self.writer.push(children, vertices))
    }

    fn append(&mut self, lane: &Lane) -> Result<()> {
        self.last.adopt(lane.adopted);
        let Some(children) = lane.last.children else { return Ok(()) };
        self.release()?;
        self.writer.append(&lane.pages)?;
        self.last.hold(children, lane.last.vertices.iter().copied())
    }

    /// The roots of the other components hang below the last bag.
    fn finish(mut self, other_roots: u32) -> Result<Decomposition> {
        self.last.adopt(other_roots);
        self.release()?;
        self.writer.finish()
    }
}

#[cfg(test)]
mod tests {
    use em_graph::Vertex;
    use em_io::{Config, Error, Result};
    use testkit::{Rng, TestGraph, check_cases};

    use super::Stretches;
    use crate::{Decomposition, EliminationTree};

    fn listed(decomposition: &Decomposition) -> Result<Vec<(u32, Vec<Vertex>)>> {
        let mut bags = decomposition.preorder()?;
        let mut list = Vec::new();
        while let Some(bag) = bags.pull()? {
            list.push((bag.children, bag.vertices.to_vec()));
        }
        Ok(list)
    }

    #[test]
    fn stretches_of_any_length_give_the_bags_of_one_thread() {
        check_cases(1000, |input: TestGraph<200>, mut rng: Rng| -> Result<()> {
            let count = input.vertex_count;
            // The smaller budgets make lanes overflow.
            let memory = 1 << rng.u32(15..23);
            let config = Config::new().memory(memory).block_size(64).simulated_disks(1);
            let ctx = config.threads(rng.usize(1..=16)).build()?;
            let graph = input.graph();
            let tree = EliminationTree::new(&ctx, &graph, &rng.permutation(count as usize))?;
            let name = |vertex| count - 1 - vertex;
            let expected = listed(&tree.renamed_decomposition(count, name)?)?;
            let stretches = Stretches { tree: &tree, len: 1 + (rng.u32(..64) >> rng.u32(..6)) };
            match (count > 0).then(|| stretches.decomposition(count, &name)) {
                Some(Err(Error::OutOfMemory { .. })) => assert!(memory < 1 << 21),
                Some(found) => assert_eq!(listed(&found?)?, expected),
                None => {}
            }
            Ok(())
        });
    }
}
