//! Undoing a matching in rounds, each of which widens a decomposition by at most one.
//!
//! At width k the vertices can be given k + 1 colours, so that no bag has one twice. A round splits the
//! contracted pairs of the commonest colour, which are at least one in k + 1 of those that are left. So
//! there are O(k log N) rounds, each of O(sort(N)) I/Os.

use em_graph::{EdgeList, NO_VERTEX, Vertex};
use em_io::{Array, Context, Result, Source, Stream, StreamWriter, from_fn};
use em_sort::{Entry, Scatter, compose, invert, numbered};
use em_tfp::Inheritance;
use td_core::Decomposition;

use crate::shrinking::stars;

/// The pairs that are still contracted.
pub(super) struct Pairs {
    /// For each vertex, the one that stands for it: itself, or its lower mate.
    hosts: Stream<Vertex>,
}

/// For each vertex, the least colour that is free in its highest bag.
fn colours(ctx: &Context, bags: &Decomposition) -> Result<Stream<u32>> {
    let mut reader = bags.preorder()?;
    let mut inherited = Inheritance::<Entry<Vertex, u32>>::new(ctx)?;
    let mut all = Scatter::new(ctx, ctx.share(2), bags.vertex_count(), 0, |slot, colour: u32| {
        *slot = colour
    })?;
    let mut coloured = Array::<Entry<Vertex, u32>>::new(ctx);
    while let Some(bag) = reader.pull()? {
        coloured.clear();
        coloured.extend(
            inherited
                .next_parent()?
                .iter()
                .copied()
                .filter(|entry| bag.vertices.contains(&{ entry.key })),
        )?;
        for &key in bag.vertices {
            if coloured.iter().all(|entry| { entry.key } != key) {
                let is_free =
                    |&colour: &u32| coloured.iter().all(|entry| { entry.value } != colour);
                let value = (0..).find(is_free).unwrap_or(0);
                coloured.push(Entry { key, value })?;
                all.push(key, value)?;
            }
        }
        inherited.bequeath(&coloured, bag.children)?;
    }
    drop((reader, inherited));
    all.finish()
}

impl Pairs {
    /// No cluster has more than two vertices.
    pub(super) fn of(ctx: &Context, cluster_of: Stream<Vertex>) -> Result<Self> {
        let lower = |slot: &mut Vertex, member: Vertex| *slot = member.min(*slot);
        let mut lowest =
            Scatter::new(ctx, ctx.share(2), cluster_of.len() as u32, NO_VERTEX, lower)?;
        let members = numbered(cluster_of.reader()?).filter(|entry| entry.value != NO_VERTEX);
        members.for_each(|entry| lowest.push(entry.value, entry.key))?;
        let hosts = compose(ctx, cluster_of, &lowest.finish()?, NO_VERTEX)?;
        Ok(Self {
            hosts: numbered(hosts.into_reader()?)
                .map(|entry| entry.value.min(entry.key))
                .store(ctx)?,
        })
    }

    /// The graph with these pairs contracted. The higher mates stay, without edges.
    pub(super) fn minor(&self, ctx: &Context, graph: &EdgeList) -> Result<EdgeList> {
        graph.clone().renamed(ctx, &self.hosts, graph.vertex_count())?.into_simple(ctx)
    }

    /// Splits some pairs, of which no bag has two, and gives the order in which each takes its host's turn.
    /// `bags` are those of `order` on the minor. `None` if no pair is left.
    pub(super) fn split_some(
        &mut self,
        ctx: &Context,
        bags: &Decomposition,
        order: &Stream<Vertex>,
    ) -> Result<Option<Stream<Vertex>>> {
        let host_colours = compose(ctx, self.hosts.clone(), &colours(ctx, bags)?, 0)?;
        let each_vertex = |visit: &mut dyn FnMut(Entry<Vertex, Vertex>, usize) -> Result<()>| {
            let mut colours = host_colours.reader()?;
            numbered(self.hosts.reader()?)
                .for_each(|entry| visit(entry, colours.pull()?.unwrap_or(0) as usize))
        };
        let mut counts = vec![0_u32; bags.largest_bag() as usize];
        each_vertex(&mut |Entry { key: vertex, value: host }, colour| {
            counts[colour] += u32::from(host != vertex);
            Ok(())
        })?;
        let commonest = (0..counts.len())
            .filter(|&colour| counts[colour] > 0)
            .max_by_key(|&colour| counts[colour]);
        let Some(commonest) = commonest else { return Ok(None) };
        let mut hosts = StreamWriter::new(ctx)?;
        each_vertex(&mut |Entry { key: vertex, value: host }, colour| {
            hosts.push(if colour == commonest { vertex } else { host })
        })?;
        let before = std::mem::replace(&mut self.hosts, hosts.finish()?);
        let turns = compose(ctx, before, &invert(ctx, order.reader()?, bags.vertex_count())?, 0)?;
        stars::expand(ctx, turns, from_fn(|| Ok(Some(0))))?.store(ctx).map(Some)
    }
}
