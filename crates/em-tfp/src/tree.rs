//! Time-forward processing of forests in O(scan(N)) I/Os (Maheshwari and Zeh, *I/O-Optimal
//! Algorithms for Outerplanar Graphs*, §3).
//!
//! In postorder a node's children are the latest nodes without a parent, and in preorder its parent
//! is the latest node that awaits a child. Either way a stack does the work of the priority queue.
//!
//! The reverse of a preorder is a postorder and the other way round, so a forest that is stored in
//! either can be evaluated in both directions.

use bytemuck::{Pod, Zeroable};
use em_io::{Context, Error, Record, Result, Source, Stack, Stream, StreamWriter, from_fn};

use crate::Rule;

/// A node of a forest in preorder or postorder; the numbers of children determine its shape.
///
/// It is packed, so copy its fields out instead of borrowing them.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Pod, Zeroable)]
#[repr(C, packed)]
pub struct TreeNode<L> {
    /// The number of children.
    pub children: u32,
    /// What the node carries.
    pub label: L,
}

/// The direction of the edge between a node and its parent.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Flow {
    /// The node sends its value to its parent.
    Up,
    /// The node receives its parent's value.
    Down,
}

pub(crate) fn missing_children() -> Error {
    Error::InvalidInput("a tree node has fewer children than it declares".into())
}

/// The values of the ancestors that still await children. A path takes no space.
struct Ancestors<V>(Stack<TreeNode<V>>);

impl<V: Record> Ancestors<V> {
    /// The value of the next node's parent.
    #[inline]
    fn parent(&mut self) -> Result<Option<V>> {
        let Some(parent) = self.0.top_mut() else { return Ok(None) };
        debug_assert!(parent.children > 0, "an ancestor leaves with its last child");
        parent.children -= 1;
        let value = parent.label;
        self.0.pop_if(|parent| parent.children == 0)?;
        Ok(Some(value))
    }

    #[inline]
    fn leave(&mut self, children: u32, value: V) -> Result<()> {
        if children > 0 { self.0.push(TreeNode { children, label: value }) } else { Ok(()) }
    }
}

/// The value of each node, whose one input is its parent's value, in O(scan(N)) I/Os.
///
/// ```
/// use em_io::{Config, Source, from_iter};
/// use em_tfp::{Fold, TreeNode, evaluate_down};
///
/// // A root with two leaves, in preorder. Each node sums the labels on its path from the root.
/// let ctx = Config::new().build()?;
/// let nodes = [(2, 1_u64), (0, 3), (0, 4)].map(|(children, label)| TreeNode { children, label });
/// let sum = Fold::new(|&label| label, |sum, parent| *sum += parent);
/// assert_eq!(evaluate_down(&ctx, from_iter(nodes), sum)?.into_vec()?, [1, 4, 5]);
/// # Ok::<(), em_io::Error>(())
/// ```
pub fn evaluate_down<L: Copy, R: Rule<L>, N: Source<Item = TreeNode<L>>>(
    ctx: &Context,
    mut preorder: N,
    mut rule: R,
) -> Result<impl Source<Item = R::Value> + use<L, R, N>> {
    let mut ancestors = Ancestors(Stack::new(ctx)?);
    Ok(from_fn(move || {
        let Some(TreeNode { children, label }) = preorder.pull()? else {
            return if ancestors.0.is_empty() { Ok(None) } else { Err(missing_children()) };
        };
        let mut value = rule.start(&label);
        if let Some(input) = ancestors.parent()? {
            rule.absorb(&mut value, input);
        }
        let value = rule.finish(&label, value);
        ancestors.leave(children, value)?;
        Ok(Some(value))
    }))
}

/// The value of each node, whose inputs are its children's values, in O(scan(N)) I/Os.
pub fn evaluate_up<L: Copy, R: Rule<L>, N: Source<Item = TreeNode<L>>>(
    ctx: &Context,
    mut postorder: N,
    mut rule: R,
) -> Result<impl Source<Item = R::Value> + use<L, R, N>> {
    let mut finished = Stack::new(ctx)?;
    Ok(from_fn(move || {
        let Some(TreeNode { children, label }) = postorder.pull()? else { return Ok(None) };
        let mut value = rule.start(&label);
        for _ in 0..children {
            rule.absorb(&mut value, finished.pop()?.ok_or_else(missing_children)?);
        }
        let value = rule.finish(&label, value);
        finished.push(value)?;
        Ok(Some(value))
    }))
}

/// A child's value, and whether its parent is to receive it.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C, packed)]
struct Offer<V> {
    value: V,
    flows_up: u8,
}

/// The value of each node, in preorder, when each edge has its own direction: `flow` gives it from
/// the child's label (OP Theorem 2). Takes O(scan(N)) I/Os.
pub fn evaluate_mixed<L: Record, R: Rule<L>>(
    ctx: &Context,
    preorder: &Stream<TreeNode<L>>,
    flow: impl Fn(&L) -> Flow,
    mut rule: R,
) -> Result<Stream<R::Value>> {
    // A node that sends up receives only from children, so this pass finishes it.
    let mut offers = Stack::<Offer<R::Value>>::new(ctx)?;
    let mut partial = StreamWriter::new(ctx)?;
    preorder.reverse_reader()?.for_each(|TreeNode { children, label }| {
        let mut value = rule.start(&label);
        for _ in 0..children {
            let offer = offers.pop()?.ok_or_else(missing_children)?;
            if offer.flows_up == 1 {
                rule.absorb(&mut value, offer.value);
            }
        }
        let flows_up = flow(&label) == Flow::Up;
        if flows_up {
            value = rule.finish(&label, value);
        }
        partial.push(value)?;
        offers.push(Offer { value, flows_up: flows_up.into() })
    })?;
    drop(offers);

    let mut partial = partial.finish()?.into_reverse_reader()?;
    let mut ancestors = Ancestors(Stack::new(ctx)?);
    let mut values = StreamWriter::new(ctx)?;
    let mut nodes = preorder.reader()?;
    while let Some((TreeNode { children, label }, mut value)) = nodes.pull()?.zip(partial.pull()?) {
        let input = ancestors.parent()?;
        if flow(&label) == Flow::Down {
            if let Some(input) = input {
                rule.absorb(&mut value, input);
            }
            value = rule.finish(&label, value);
        }
        ancestors.leave(children, value)?;
        values.push(value)?;
    }
    values.finish()
}
