//! Graph contraction: merging each vertex with the one that it hooks to.
//!
//! The hooks form trees, whose roots are numbered first. The other vertices find their roots by
//! pointer jumping: in each round, every vertex that does not know its cluster copies the pointer
//! of its target. A round is a join of O(sort(N)) I/Os, and halves the length of every chain.

use bytemuck::{Pod, Zeroable};
use em_io::{Context, Error, Result, Source, Stream};
use em_sort::{Entry, Scatter, compose, gather, numbered};

use crate::{EdgeList, NO_VERTEX, Vertex};

/// A partition of vertices into clusters, each of which becomes one vertex.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Contraction {
    /// Each vertex's cluster, or [`NO_VERTEX`] if it is left out.
    pub cluster_of: Stream<Vertex>,
    /// The number of clusters.
    pub cluster_count: u32,
}

/// A vertex's cluster, or else an ancestor that may know it.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Pointer {
    target: u32,
    /// 1 if `target` is a cluster or [`NO_VERTEX`], and 0 if it is a vertex.
    is_cluster: u32,
}

impl Contraction {
    /// The clusters that arise when each vertex joins the one that `hooks` has for it.
    ///
    /// A cluster's root hooks to itself, or it is the lower of two that hook to each other; longer
    /// cycles are an error. A vertex that hooks to [`NO_VERTEX`] is left out. Clusters are numbered
    /// in the order of their roots. Takes O(sort(N) log d) I/Os for chains of at most d hooks.
    ///
    /// ```
    /// use em_graph::Contraction;
    /// use em_io::{Config, Source, Stream};
    ///
    /// // 3 joins 1, which joins 0, and 2 stays alone.
    /// let ctx = Config::new().build()?;
    /// let contraction = Contraction::along(&ctx, Stream::from_slice(&ctx, &[0, 0, 2, 1])?)?;
    /// assert_eq!(contraction.cluster_of.reader()?.into_vec()?, [0, 0, 1, 0]);
    /// # Ok::<(), em_io::Error>(())
    /// ```
    pub fn along(ctx: &Context, hooks: Stream<Vertex>) -> Result<Self> {
        let len = hooks.len() as u32;
        let mut cluster_count = 0;
        // Each vertex's hook is read beside that hook's own hook.
        let mut second = compose(ctx, hooks.clone(), &hooks, NO_VERTEX)?.into_reader()?;
        let mut first = numbered(hooks.into_reader()?);
        // How many vertices do not know their clusters yet.
        let mut open = 0_u32;
        let mut pointers = em_io::from_fn(|| {
            let Some((Entry { key, value: hook }, above)) = first.pull()?.zip(second.pull()?)
            else {
                return Ok(None);
            };
            Ok(Some(if above == NO_VERTEX {
                Pointer { target: NO_VERTEX, is_cluster: 1 }
            } else if above == key && key <= hook {
                cluster_count += 1;
                Pointer { target: cluster_count - 1, is_cluster: 1 }
            } else {
                open += 1;
                Pointer { target: if above == key { hook } else { above }, is_cluster: 0 }
            }))
        })
        .store(ctx)?;
        drop((first, second));

        // Pointer jumping halves every chain, so a round without an arrival has met a cycle.
        while open > 0 {
            let unchanged = Pointer { target: NO_VERTEX, is_cluster: 0 };
            let mut jumped =
                Scatter::new(ctx, ctx.share(2), len, unchanged, |slot, to: Pointer| *slot = to)?;
            let before = open;
            let waiting = numbered(pointers.reader()?).filter(|e| e.value.is_cluster == 0);
            gather(
                ctx,
                ctx.share(1),
                waiting,
                &pointers,
                |entry| entry.value.target,
                |entry, to| {
                    open -= to.is_cluster;
                    jumped.push(entry.key, to)
                },
            )?;
            if open == before {
                return Err(Error::InvalidInput("the hooks contain a cycle".into()));
            }
            let mut jumped = jumped.finish()?.into_reader()?;
            let mut old = pointers.into_reader()?;
            let newer =
                |(old, new): (Pointer, Pointer)| if old.is_cluster == 1 { old } else { new };
            pointers =
                em_io::from_fn(|| Ok(old.pull()?.zip(jumped.pull()?).map(newer))).store(ctx)?;
        }
        let cluster_of = pointers.into_reader()?.map(|pointer| pointer.target).store(ctx)?;
        Ok(Self { cluster_of, cluster_count })
    }

    /// The simple graph on the clusters, in O(sort(N)) I/Os.
    pub fn apply(&self, ctx: &Context, graph: EdgeList) -> Result<EdgeList> {
        graph.renamed(ctx, &self.cluster_of, self.cluster_count)?.into_simple(ctx)
    }
}
