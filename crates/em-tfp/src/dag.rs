//! Time-forward processing of a directed acyclic graph, in O(sort(N)) I/Os (Chiang, Goodrich,
//! Grove, Tamassia, Vengroff and Vitter, *External-Memory Graph Algorithms*).
//!
//! Nodes are evaluated in topological order. Each puts its value into a priority queue once for
//! each successor, under that successor's number. When a node's turn comes, its inputs are the
//! least records in the queue, so no value is ever looked up at random.

use bytemuck::{Pod, Zeroable};
use em_io::{Context, Error, Result, Source, from_fn};
use em_sort::{Entry, Keyed};

use crate::{PriorityQueue, Rule};

/// An arc of a DAG whose nodes are numbered in topological order. Sorts by its sender.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Pod, Zeroable)]
#[repr(C)]
pub struct Dependency {
    /// The earlier node, which sends its value.
    pub sender: u32,
    /// The later node.
    pub receiver: u32,
}

impl Keyed for Dependency {
    type Key = u32;

    #[inline(always)]
    fn key(&self) -> u32 {
        self.sender
    }
}

/// The value of each node of a DAG, in the order of `labels`, in O(sort(N)) I/Os.
///
/// `arcs` must be sorted by sender, and each must lead to a later node. The queue takes `share`
/// bytes.
///
/// ```
/// use em_io::{Config, Source, from_iter};
/// use em_tfp::{Dependency, Fold, evaluate_dag};
///
/// // The number of paths from node 0.
/// let ctx = Config::new().build()?;
/// let arcs = [(0, 1), (0, 2), (1, 2)].map(|(sender, receiver)| Dependency { sender, receiver });
/// let rule = Fold::new(|&paths| paths, |paths, more| *paths += more);
/// let paths = evaluate_dag(&ctx, ctx.share(2), from_iter([1_u64, 0, 0]), from_iter(arcs), rule)?;
/// assert_eq!(paths.into_vec()?, [1, 1, 2]);
/// # Ok::<(), em_io::Error>(())
/// ```
pub fn evaluate_dag<L, R: Rule<L>, N: Source<Item = L>, A: Source<Item = Dependency>>(
    ctx: &Context,
    share: usize,
    mut labels: N,
    arcs: A,
    mut rule: R,
) -> Result<impl Source<Item = R::Value> + use<L, R, N, A>> {
    let mut in_transit = PriorityQueue::<Entry<u32, R::Value>>::new(ctx, share)?;
    let mut arcs = arcs.lookahead()?;
    let mut nodes = 0..=u32::MAX;
    let misplaced = || Error::InvalidInput("arcs must be sorted and lead to later nodes".into());
    Ok(from_fn(move || {
        let Some((label, node)) = labels.pull()?.zip(nodes.next()) else {
            let all_used = arcs.peek().is_none() && in_transit.is_empty();
            return if all_used { Ok(None) } else { Err(misplaced()) };
        };
        let mut value = rule.start(&label);
        while let Some(input) = in_transit.pop_if(|input| input.key == node)? {
            rule.absorb(&mut value, input.value);
        }
        let value = rule.finish(&label, value);
        while let Some(arc) = arcs.pull_if(|arc| arc.sender == node)? {
            if arc.receiver <= node {
                return Err(misplaced());
            }
            in_transit.push(Entry { key: arc.receiver, value })?;
        }
        Ok(Some(value))
    }))
}
