//! Rooting a tree decomposition that is given as numbered bags and tree edges, as in a PACE `.td`
//! file.
//!
//! An Euler tour of the tree gives each bag its position in preorder, and one sort brings the bags'
//! vertices there: O(sort(N)) I/Os. If the numbers are a preorder already, one backward scan with a
//! stack confirms that and counts the children.

use bytemuck::{Pod, Zeroable};
use em_graph::Vertex;
use em_io::{
    Array, Context, Error, Result, Source, Stack, Stream, StreamWriter, VarStream, VarWriter,
};
use em_listrank::{RootedNode, root_forest};
use em_sort::{Entry, Lookup, Sorter, gather, invert};

use crate::{Decomposition, DecompositionWriter, Violation};

/// Makes a [`Decomposition`] from numbered bags and tree edges in any order, as files list them.
///
/// ```
/// let ctx = em_io::Config::new().build()?;
/// let mut bags = td_core::UnrootedDecomposition::new(&ctx, 3, 2)?;
/// bags.push_bag(1, &[1, 2])?;
/// bags.push_bag(0, &[0, 1])?;
/// bags.push_edge(1, 0)?;
/// let decomposition = bags.finish()?.expect("the edges form a tree");
/// assert_eq!(decomposition.width(), 1);
/// # Ok::<(), em_io::Error>(())
/// ```
pub struct UnrootedDecomposition {
    ctx: Context,
    vertex_count: u32,
    bag_count: u32,
    /// Each record is a bag's number and then its vertices.
    bags: VarWriter<u32>,
    edges: StreamWriter<[u32; 2]>,
    /// Whether the bags have come by number, and so have the edges to their parents.
    is_in_sequence: bool,
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Member {
    bag: u32,
    vertex: Vertex,
}

impl UnrootedDecomposition {
    /// For the bags `0..bag_count` over the vertices `0..vertex_count`. Allocates nothing for them.
    pub fn new(ctx: &Context, vertex_count: u32, bag_count: u32) -> Result<Self> {
        let bags = VarWriter::new(ctx)?;
        let edges = StreamWriter::new(ctx)?;
        Ok(Self { ctx: ctx.clone(), vertex_count, bag_count, bags, edges, is_in_sequence: true })
    }

    fn check(&self, bag: u32) -> Result<()> {
        if bag < self.bag_count {
            return Ok(());
        }
        Err(Error::InvalidInput(format!("bag {bag} is not below {}", self.bag_count)))
    }

    /// Puts vertices into a bag.
    pub fn push_bag(&mut self, bag: u32, vertices: &[Vertex]) -> Result<()> {
        self.check(bag)?;
        self.is_in_sequence &= u64::from(bag) == self.bags.len();
        self.bags.push_parts(&[bag], vertices)
    }

    /// Joins two bags.
    pub fn push_edge(&mut self, first: u32, second: u32) -> Result<()> {
        self.check(first.max(second))?;
        self.is_in_sequence &= u64::from(first.max(second)) == self.edges.len() + 1;
        self.edges.push([first.min(second), first.max(second)])
    }

    /// Roots the tree at bag 0, or says why it is no tree. Takes O(sort(N)) I/Os, or one scan if
    /// the bags and their edges came in preorder.
    pub fn finish(self) -> Result<Result<Decomposition, Violation>> {
        let Self { ctx, vertex_count, bag_count, bags, edges, is_in_sequence } = self;
        let _phase = ctx.phase("root the tree");
        let bags = bags.finish()?;
        let edges = edges.finish()?;
        if edges.len() + 1 < u64::from(bag_count) {
            let bags = bag_count.into();
            let edges = edges.len();
            return Ok(Err(Violation::TooFewTreeEdges { bags, edges }));
        }
        if is_in_sequence
            && bags.len() == edges.len() + 1
            && let Some(decomposition) = from_preorder(&ctx, vertex_count, &bags, &edges)?
        {
            return Ok(Ok(decomposition));
        }
        let Some(preorder) = root_forest(&ctx, bag_count, edges.into_reader()?)? else {
            return Ok(Err(Violation::TreeHasCycle));
        };
        let mut members = Lookup::new(members_in_preorder(&ctx, bags, &preorder)?)?;
        let mut writer = DecompositionWriter::preorder(&ctx, vertex_count)?;
        let mut vertices = Array::new(&ctx);
        let mut position = 0;
        preorder.into_reader()?.for_each(|node| {
            vertices.clear();
            while let Some(member) = members.take(position)? {
                vertices.push(member.value)?;
            }
            position += 1;
            writer.push(node.children, &vertices)
        })?;
        writer.finish().map(Ok)
    }
}

/// The decomposition, if the bags' numbers are a preorder. `edges` lead from each one's parent.
fn from_preorder(
    ctx: &Context,
    vertex_count: u32,
    bags: &VarStream<u32>,
    edges: &Stream<[u32; 2]>,
) -> Result<Option<Decomposition>> {
    let mut bags = bags.reverse_reader()?;
    let mut edges = edges.reverse_reader()?;
    let mut writer = DecompositionWriter::postorder(ctx, vertex_count)?;
    let mut awaited_parents = Stack::new(ctx)?;
    while let Some(&[bag, ref vertices @ ..]) = bags.pull()? {
        let children =
            em_io::from_fn(|| awaited_parents.pop_if(|&parent| parent == bag)).count()?;
        if awaited_parents.top().is_some_and(|&parent| parent > bag) {
            return Ok(None);
        }
        writer.push(children as u32, vertices)?;
        edges.pull()?.map_or(Ok(()), |[parent, _]| awaited_parents.push(parent))?;
    }
    writer.finish().map(Some)
}

/// The vertices of all bags, under their bags' positions in preorder.
fn members_in_preorder(
    ctx: &Context,
    bags: VarStream<u32>,
    preorder: &Stream<RootedNode>,
) -> Result<em_sort::Sorted<Entry<u32, Vertex>>> {
    let positions = invert(ctx, preorder.reader()?.map(|node| node.node), preorder.len() as u32)?;

    let mut bags = bags.into_reader()?;
    let mut next = 0;
    let members = em_io::from_fn(|| {
        next += 1;
        while next >= bags.current().len() {
            if bags.pull()?.is_none() {
                return Ok(None);
            }
            next = 1;
        }
        Ok(Some(Member { bag: bags.current()[0], vertex: bags.current()[next] }))
    });
    let mut sorter = Sorter::new(ctx, ctx.share(3))?;
    let place = |member: Member, key| sorter.push(Entry { key, value: member.vertex });
    gather(ctx, ctx.share(2), members, &positions, |member| member.bag, place)?;
    sorter.finish()
}
