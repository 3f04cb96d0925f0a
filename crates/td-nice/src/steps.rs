//! A nice tree decomposition as a stream of leaf, introduce, edge, forget and join steps.
//!
//! A scan down the given tree writes a *plan* for each bag: how it differs from its parent. Read
//! backwards, the plans are in postorder. For each, the stream hands out the bag's edges, forgets
//! what the parent lacks, introduces what only the parent has, and joins the result to that of the
//! sibling before. Only one bag and one plan are in memory.
//!
//! At width k there are O(k) steps for each bag, and one for each edge. Placing the edges takes
//! O(sort(N)) I/Os, and the rest two scans. Compare Maheshwari and Zeh, *I/O-Efficient Algorithms
//! for Graphs of Bounded Treewidth*, §7.

use em_graph::{Edge, Vertex};
use em_io::{
    Array, Context, Error, Record, Result, Stream, VarReverseReader, VarStream, VarWriter,
};
use em_sort::{Entry, Lookup, Sorted};
use td_core::{Decomposition, Descent};

/// A node of a nice decomposition, as an instruction for a stack of bags.
///
/// A position is an index into the bag, which is in ascending order.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Step<T> {
    /// Pushes an empty bag.
    Start,
    /// Adds a vertex to the top bag.
    Introduce {
        /// The vertex.
        vertex: Vertex,
        /// Where it is afterwards.
        position: usize,
    },
    /// Hands out an edge whose ends are in the top bag. One of them is forgotten before the next
    /// step that is neither an edge nor a forget.
    Edge {
        /// The record that stands for the edge.
        record: T,
        /// Where its tail and head are.
        positions: [usize; 2],
    },
    /// Removes a vertex from the top bag for good. All of its edges have been handed out.
    Forget {
        /// The vertex.
        vertex: Vertex,
        /// Where it was.
        position: usize,
    },
    /// Replaces the two top bags, which are equal, by one.
    Join,
}

/// Where in a given bag's steps the stream is.
#[derive(Clone, Copy)]
enum Stage {
    /// The next plan has to be read.
    Between,
    /// A leaf introduces its vertices. Any other bag has them from its children.
    Filling,
    /// The edges that were placed in this bag are handed out.
    Edges,
    /// The vertices that the parent lacks are forgotten.
    Forgetting,
    /// Those that only the parent has are introduced.
    Widening,
}

/// The steps of a nice decomposition, made on the fly. They end with one empty bag on the stack.
pub struct Steps<T: Record, F> {
    /// For each bag: a head of [`HEAD`] words, and then its own vertices, those that it shares with
    /// its parent, and those that only its parent has.
    plans: VarReverseReader<u32>,
    /// Keyed by their bag's position in postorder.
    records: Lookup<Sorted<Entry<u32, T>>>,
    ends: F,
    stage: Stage,
    /// The top bag, in ascending order.
    bag: Array<Vertex>,
    /// What this stage has still to introduce or forget, the next one last.
    to_do: Array<Vertex>,
    /// That of the present bag.
    plan: Array<u32>,
    /// How many of the `total` given bags are finished, which is the present one's position.
    done: u32,
    total: u64,
}

// The words at the head of a plan.
const CHILDREN: usize = 0;
/// 1 if a sibling comes before it in postorder, so that it ends with a join.
const HAS_ELDER_SIBLING: usize = 1;
const OWN_LEN: usize = 2;
const SHARED_LEN: usize = 3;
const HEAD: usize = 4;

/// Progress is reported at most this often in all. It only has to make the reports cheap.
const REPORTS: u64 = 1000;

fn invalid(cause: impl std::fmt::Display) -> Error {
    Error::InvalidInput(format!("the decomposition is not valid: {cause}"))
}

impl<T: Record, F: Fn(&T) -> Edge> Steps<T, F> {
    /// The steps of a valid decomposition, which hand out each of `records` once as the edge that
    /// `ends` makes of it. A loop is a way to get data to a vertex.
    ///
    /// Placing the records takes O(sort(N)) I/Os and keeps up to a quarter of the free memory; the
    /// rest takes O(scan(N)).
    pub fn new(
        ctx: &Context,
        decomposition: &Decomposition,
        records: Stream<T>,
        ends: F,
    ) -> Result<Self> {
        let plans = Self::plans(ctx, decomposition)?;
        let records = decomposition.place(ctx, records, &ends)?.map_err(invalid)?;
        Self::of_plans(ctx, plans, records, ends)
    }

    /// The same in O(scan(N)) I/Os, for records that [`Decomposition::place`] has been through.
    pub fn of_placed(
        ctx: &Context,
        decomposition: &Decomposition,
        placed: Stream<Entry<u32, T>>,
        ends: F,
    ) -> Result<Self> {
        Self::of_plans(ctx, Self::plans(ctx, decomposition)?, Sorted::of_ascending(placed)?, ends)
    }

    fn plans(ctx: &Context, decomposition: &Decomposition) -> Result<VarStream<u32>> {
        let mut descent = Descent::new(ctx, decomposition)?;
        let mut plans = VarWriter::new(ctx)?;
        let mut plan = Array::new(ctx);
        while let Some(visit) = descent.pull()? {
            plan.clear();
            plan.extend(visit.own_vertices())?;
            let own = plan.len();
            plan.extend(visit.adhesion())?;
            let head: [u32; HEAD] = [
                visit.bag.children,
                (!visit.is_last_child).into(),
                own as u32,
                (plan.len() - own) as u32,
            ];
            let is_new = |vertex: &Vertex| visit.bag.vertices.binary_search(vertex).is_err();
            plan.extend(visit.parent.iter().copied().filter(is_new))?;
            plans.push_parts(&head, &plan)?;
        }
        drop(descent);
        plans.finish()
    }

    fn of_plans(
        ctx: &Context,
        plans: VarStream<u32>,
        records: Sorted<Entry<u32, T>>,
        ends: F,
    ) -> Result<Self> {
        Ok(Self {
            total: plans.len(),
            plans: plans.into_reverse_reader()?,
            records: Lookup::new(records)?,
            ends,
            stage: Stage::Between,
            bag: Array::new(ctx),
            to_do: Array::new(ctx),
            plan: Array::new(ctx),
            done: 0,
        })
    }

    /// The top bag after the last step, in ascending order.
    #[inline]
    pub fn bag(&self) -> &[Vertex] {
        &self.bag
    }

    /// The own vertices, the shared ones, and those that only the parent has.
    fn parts(plan: &[u32]) -> [&[Vertex]; 3] {
        let (own, rest) = plan[HEAD..].split_at(plan[OWN_LEN] as usize);
        let (shared, new) = rest.split_at(plan[SHARED_LEN] as usize);
        [own, shared, new]
    }

    #[inline]
    fn introduce(&mut self, vertex: Vertex) -> Result<Option<Step<T>>> {
        let position = self.bag.partition_point(|&member| member < vertex);
        self.bag.push(vertex)?;
        self.bag[position..].rotate_right(1);
        Ok(Some(Step::Introduce { vertex, position }))
    }

    #[inline]
    fn position(&self, vertex: Vertex) -> Result<usize> {
        self.bag
            .binary_search(&vertex)
            .map_err(|_| invalid(format_args!("an edge at {vertex} is in no bag")))
    }

    /// The next step, or `None` at the end.
    #[inline]
    pub fn pull(&mut self) -> Result<Option<Step<T>>> {
        loop {
            match self.stage {
                Stage::Between => {
                    debug_assert!(self.to_do.is_empty(), "the last bag is finished");
                    let Some(plan) = self.plans.pull()? else { return Ok(None) };
                    self.plan.clear();
                    self.plan.extend_from_slice(plan)?;
                    self.stage = Stage::Filling;
                    if plan[CHILDREN] == 0 {
                        let [own, shared, _] = Self::parts(plan);
                        self.to_do.extend(own.iter().chain(shared).copied())?;
                        self.to_do.sort_unstable_by_key(|&vertex| !vertex);
                        self.bag.clear();
                        return Ok(Some(Step::Start));
                    }
                }
                Stage::Filling => match self.to_do.pop() {
                    Some(vertex) => return self.introduce(vertex),
                    None => self.stage = Stage::Edges,
                },
                Stage::Edges => {
                    if let Some(Entry { value: record, .. }) = self.records.take(self.done)? {
                        let Edge { from, to } = (self.ends)(&record);
                        let positions = [self.position(from)?, self.position(to)?];
                        return Ok(Some(Step::Edge { record, positions }));
                    }
                    let [own, _, _] = Self::parts(&self.plan);
                    self.to_do.extend_from_slice(own)?;
                    self.stage = Stage::Forgetting;
                }
                Stage::Forgetting => {
                    if let Some(vertex) = self.to_do.pop() {
                        let position = self.position(vertex)?;
                        self.bag[position..].rotate_left(1);
                        self.bag.pop();
                        return Ok(Some(Step::Forget { vertex, position }));
                    }
                    let [_, _, new] = Self::parts(&self.plan);
                    self.to_do.extend(new.iter().rev().copied())?;
                    self.stage = Stage::Widening;
                }
                Stage::Widening => {
                    if let Some(vertex) = self.to_do.pop() {
                        return self.introduce(vertex);
                    }
                    self.stage = Stage::Between;
                    self.done += 1;
                    if self.done.is_multiple_of(self.total.div_ceil(REPORTS) as u32) {
                        self.bag.context().progress(self.done.into(), self.total);
                    }
                    if self.plan[HAS_ELDER_SIBLING] == 1 {
                        return Ok(Some(Step::Join));
                    }
                }
            }
        }
    }
}
