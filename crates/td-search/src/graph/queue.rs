//! A bucket queue of vertices, for greedy orders.
//!
//! Each bucket is a circular doubly linked list. Scores are rounded like floating-point numbers, so
//! that a few thousand buckets cover all of `u64`.

use em_graph::{NO_VERTEX, Vertex};
use em_io::{Array, Context, Result};

/// Scores are exact up to twice this, and keep this many steps in each doubling after that.
const STEPS: u64 = 128;
/// The bucket of a vertex that is not waiting.
const ABSENT: u32 = u32::MAX;
/// The buckets that are made first; later their number at least doubles.
const FIRST_BUCKETS: u32 = 32;

/// Which of the vertices with the least score comes out first.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Ties {
    /// Work spreads evenly over the graph.
    Oldest,
    /// Work stays where it is.
    Newest,
}

#[derive(Clone, Copy)]
struct Node {
    previous: Vertex,
    next: Vertex,
    bucket: u32,
}

/// Vertices by score, with every operation in constant time. Scores below 256 are exact, and
/// larger ones are rounded down by less than 1%.
///
/// ```
/// use td_search::{BucketQueue, Ties};
///
/// let ctx = em_io::Config::new().build()?;
/// let mut queue = BucketQueue::new(&ctx, 3, Ties::Oldest)?;
/// queue.set(0, 5)?;
/// queue.set(1, 9)?;
/// queue.set(1, 2)?;
/// assert_eq!([queue.pop(), queue.pop(), queue.pop()], [Some(1), Some(0), None]);
/// # Ok::<(), em_io::Error>(())
/// ```
pub struct BucketQueue {
    /// The vertices, and then the head of each bucket's circular list.
    nodes: Array<Node>,
    vertex_count: u32,
    /// No bucket below this one has a vertex.
    lowest: u32,
    ties: Ties,
}

#[inline(always)]
fn bucket_of(score: u64) -> u32 {
    let shift = (score | STEPS).ilog2() - STEPS.ilog2();
    shift * STEPS as u32 + (score >> shift) as u32
}

impl BucketQueue {
    /// An empty queue for the vertices below `vertex_count`. Like a slice, it panics on any other.
    pub fn new(ctx: &Context, vertex_count: u32, ties: Ties) -> Result<Self> {
        let mut nodes = Array::with_capacity(ctx, vertex_count as usize + FIRST_BUCKETS as usize)?;
        let absent = Node { previous: NO_VERTEX, next: NO_VERTEX, bucket: ABSENT };
        nodes.resize(vertex_count as usize, absent)?;
        Ok(Self { nodes, vertex_count, lowest: 0, ties })
    }

    /// The least score that is rounded like this one.
    pub(crate) fn least_equivalent(score: u64) -> u64 {
        let shift = (score | STEPS).ilog2() - STEPS.ilog2();
        score >> shift << shift
    }

    /// The numbers after the vertices are those of the buckets' heads.
    #[inline(always)]
    fn check(&self, vertex: Vertex) {
        assert!(vertex < self.vertex_count, "the queue is too small for this vertex");
    }

    /// Whether the vertex is waiting.
    #[inline(always)]
    pub fn contains(&self, vertex: Vertex) -> bool {
        self.check(vertex);
        self.nodes[vertex as usize].bucket != ABSENT
    }

    /// Inserts a vertex or changes its score.
    #[inline(always)]
    pub fn set(&mut self, vertex: Vertex, score: u64) -> Result<()> {
        let bucket = bucket_of(score);
        let head = self.vertex_count + bucket;
        if head as usize >= self.nodes.len() {
            self.add_heads(head)?;
        }
        self.remove(vertex);
        let (previous, next) = match self.ties {
            Ties::Oldest => (self.nodes[head as usize].previous, head),
            Ties::Newest => (head, self.nodes[head as usize].next),
        };
        self.nodes[vertex as usize] = Node { previous, next, bucket };
        self.nodes[previous as usize].next = vertex;
        self.nodes[next as usize].previous = vertex;
        self.lowest = self.lowest.min(bucket);
        Ok(())
    }

    /// Adds empty buckets, at least up to the one whose head is the node `last`.
    #[cold]
    fn add_heads(&mut self, last: u32) -> Result<()> {
        let first = self.nodes.len() as u32;
        let last = last.max(first + (first - self.vertex_count).max(FIRST_BUCKETS - 1));
        self.nodes.reserve_exact((last + 1 - first) as usize)?;
        self.nodes.extend((first..last + 1).map(|head| Node {
            previous: head,
            next: head,
            bucket: 0,
        }))
    }

    /// Takes a vertex out, if it is waiting.
    #[inline(always)]
    pub fn remove(&mut self, vertex: Vertex) {
        self.check(vertex);
        let Node { previous, next, bucket } = self.nodes[vertex as usize];
        if bucket != ABSENT {
            self.nodes[previous as usize].next = next;
            self.nodes[next as usize].previous = previous;
            self.nodes[vertex as usize].bucket = ABSENT;
        }
    }

    /// Removes a vertex with the least score.
    #[inline]
    pub fn pop(&mut self) -> Option<Vertex> {
        loop {
            let first = self.nodes.get((self.vertex_count + self.lowest) as usize)?.next;
            if first < self.vertex_count {
                self.remove(first);
                return Some(first);
            }
            self.lowest += 1;
        }
    }
}
