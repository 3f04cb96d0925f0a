//! Weighted list ranking: each node's distance from the head of its linked list or cycle.
//!
//! Nodes are spliced out from the highest number to the lowest: a node's two links become one, with
//! the sum of their weights. They are put back in the opposite order, and each gets its rank from
//! the predecessor that it had when it left. Both passes are time-forward processing, so they take
//! O(sort(N)) I/Os. That is deterministic, and needs none of the rounds of independent sets of
//! Chiang, Goodrich, Grove, Tamassia, Vengroff and Vitter, *External-Memory Graph Algorithms*.

use bytemuck::{Pod, Zeroable};
use em_io::{Context, Error, Result, Source, Stream, StreamWriter};
use em_sort::{Entry, Keyed, Lookup, Sorter};
use em_tfp::PriorityQueue;

/// A node's pointer to its successor.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Pod, Zeroable)]
#[repr(C)]
pub struct Link {
    /// The node.
    pub from: u32,
    /// Its successor.
    pub to: u32,
    /// The distance between them.
    pub weight: i64,
}

/// Where a node lies.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Pod, Zeroable)]
#[repr(C, packed(4))]
pub struct Rank {
    /// The first node of its list, or the lowest node of its cycle.
    pub head: u32,
    /// The weight of the links from the head to the node.
    pub distance: i64,
}

/// A link that waits for the first of its ends to be spliced out.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Waiting {
    /// The end whose turn it waits for.
    node: u32,
    other: u32,
    weight: i64,
}

/// Which way a [`Waiting`] link points follows from its queue; see [`Links`].
impl Keyed for Waiting {
    type Key = u32;

    #[inline(always)]
    fn key(&self) -> u32 {
        // The highest node comes first.
        !self.node
    }
}

/// The links that are left. An incoming link from a higher node comes from the head of its list.
/// An outgoing link to the node itself stands for a spliced-out tail, so that a fork is noticed.
struct Links {
    incoming: PriorityQueue<Waiting>,
    outgoing: PriorityQueue<Waiting>,
}

impl Links {
    #[inline]
    fn add(&mut self, Link { from, to, weight }: Link) -> Result<()> {
        if from <= to {
            self.incoming.push(Waiting { node: to, other: from, weight })
        } else {
            self.outgoing.push(Waiting { node: from, other: to, weight })
        }
    }
}

fn invalid(problem: &str) -> Error {
    Error::InvalidInput(format!("cannot rank the lists: {problem}"))
}

fn add(first: i64, second: i64) -> Result<i64> {
    first.checked_add(second).ok_or_else(|| invalid("a distance overflows 64 bits"))
}

#[inline]
fn only_link(queue: &mut PriorityQueue<Waiting>, node: u32) -> Result<Option<Waiting>> {
    let link = queue.pop_if(|link| link.node == node)?;
    if link.is_some() && queue.peek().is_some_and(|second| second.node == node) {
        return Err(invalid("a node has two successors or two predecessors"));
    }
    Ok(link)
}

/// The rank of each of the nodes `0..node_count`, in O(sort(N)) I/Os.
///
/// `links` come in any order, and form any number of lists and cycles. A node without links is a
/// list of its own.
///
/// ```
/// use em_io::{Config, Source, from_iter};
/// use em_listrank::{Link, rank_lists};
///
/// // The list 2, 0, 1.
/// let ctx = Config::new().build()?;
/// let links = [Link { from: 0, to: 1, weight: 5 }, Link { from: 2, to: 0, weight: 3 }];
/// let ranks = rank_lists(&ctx, 3, from_iter(links))?;
/// let found = ranks.reader()?.map(|rank| (rank.head, rank.distance)).into_vec()?;
/// assert_eq!(found, [(2, 3), (2, 8), (2, 0)]);
/// # Ok::<(), em_io::Error>(())
/// ```
pub fn rank_lists(
    ctx: &Context,
    node_count: u32,
    links: impl Source<Item = Link>,
) -> Result<Stream<Rank>> {
    let _phase = ctx.phase("rank lists");
    let share = ctx.share(3);
    let mut left = Links {
        incoming: PriorityQueue::new(ctx, share)?,
        outgoing: PriorityQueue::new(ctx, share)?,
    };
    links.for_each(|link| {
        let in_range = link.from.max(link.to) < node_count;
        if in_range { left.add(link) } else { Err(invalid("a node is out of range")) }
    })?;

    // Each node ends with a rank, or with a link from a lower node that will give it one.
    let mut ranked = StreamWriter::new(ctx)?;
    let mut deferred = Sorter::by_key(ctx, ctx.share(1), |link: &Link| link.from)?;
    for node in (0..node_count).rev() {
        let before = only_link(&mut left.incoming, node)?;
        let after = only_link(&mut left.outgoing, node)?;
        let (from, distance) = match before {
            Some(link) if link.other != node => (link.other, link.weight),
            Some(_) if after.is_some() => return Err(invalid("a node has two successors")),
            _ => (node, 0),
        };
        if from < node {
            deferred.push(Link { from, to: node, weight: distance })?;
        } else {
            ranked.push(Entry { key: node, value: Rank { head: from, distance } })?;
        }
        match after.filter(|link| link.other != node) {
            Some(Waiting { other: to, weight, .. }) if from < node => {
                left.add(Link { from, to, weight: add(distance, weight)? })?;
            }
            Some(Waiting { other: to, weight, .. }) => {
                let weight = add(distance, weight)?;
                left.incoming.push(Waiting { node: to, other: from, weight })?;
            }
            None if from < node => {
                left.outgoing.push(Waiting { node: from, other: from, weight: 0 })?;
            }
            None => {}
        }
    }
    drop(left);

    // The nodes come back from the lowest up, and each sends ranks to those that wait for it.
    let mut deferred = Lookup::with_order(deferred.finish()?, |link: &Link| link.from)?;
    let mut ranked = ranked.finish()?.into_reverse_reader()?.lookahead()?;
    let mut in_transit = PriorityQueue::<Entry<u32, Rank>>::new(ctx, ctx.share(1))?;
    let mut ranks = StreamWriter::new(ctx)?;
    for node in 0..node_count {
        let known = ranked.pull_if(|entry| entry.key == node)?;
        let entry = if known.is_some() { known } else { in_transit.pop()? };
        let Entry { key: receiver, value: rank } = entry.expect("a lower node has sent the rank");
        debug_assert_eq!(receiver, node);
        while let Some(link) = deferred.take(node)? {
            let value = Rank { head: rank.head, distance: add(rank.distance, link.weight)? };
            in_transit.push(Entry { key: link.to, value })?;
        }
        ranks.push(rank)?;
    }
    ranks.finish()
}
