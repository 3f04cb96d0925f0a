//! Passing values of variable length down a forest, such as each bag to its children.
//!
//! In preorder, a node's parent is the lowest ancestor that still awaits a child, so those
//! ancestors form a stack. Its top is kept in memory, and a path never touches the rest. A pass
//! takes O(scan(N)) I/Os, where N is the size of all slices.

use em_io::{Array, Context, Record, Result, VarStack};

/// Hands a slice from each node of a forest to all of its children, in a pass in preorder.
///
/// For each node call [`next_parent`](Self::next_parent) and then [`bequeath`](Self::bequeath). A
/// slice is stored once however many children it has, and only until the last of them.
///
/// ```
/// // A root with two leaves.
/// let ctx = em_io::Config::new().build()?;
/// let mut slices = em_tfp::Inheritance::<u32>::new(&ctx)?;
/// assert!(slices.next_parent()?.is_empty());
/// slices.bequeath(&[7, 8], 2)?;
/// for _ in 0..2 {
///     assert_eq!(slices.next_parent()?, [7, 8]);
///     slices.bequeath(&[], 0)?;
/// }
/// # Ok::<(), em_io::Error>(())
/// ```
pub struct Inheritance<T> {
    /// The lowest slice that awaits a child, and how many it awaits.
    parent: Bequest<T>,
    /// The same for the last node.
    newest: Bequest<T>,
    /// The higher ones: each slice, and its count on a stack beside it.
    ancestors: VarStack<T>,
    counts: em_io::Stack<u32>,
}

/// A node's slice, and how many of its children are still to come.
struct Bequest<T> {
    slice: Array<T>,
    awaited: u32,
}

impl<T: Record> Inheritance<T> {
    /// Starts before the first root. Needs eight stripes.
    pub fn new(ctx: &Context) -> Result<Self> {
        Ok(Self {
            parent: Bequest { slice: Array::new(ctx), awaited: 0 },
            newest: Bequest { slice: Array::new(ctx), awaited: 0 },
            ancestors: VarStack::new(ctx)?,
            counts: em_io::Stack::new(ctx)?,
        })
    }

    /// Moves on to the next node, and returns its parent's slice; an empty one at a root.
    #[inline]
    pub fn next_parent(&mut self) -> Result<&[T]> {
        if self.newest.awaited > 0 {
            if self.parent.awaited > 0 {
                self.ancestors.push(&self.parent.slice)?;
                self.counts.push(self.parent.awaited)?;
            }
            std::mem::swap(&mut self.parent, &mut self.newest);
            self.newest.awaited = 0;
        } else if self.parent.awaited == 0 {
            self.parent.slice.clear();
            self.ancestors.pop_into(&mut self.parent.slice)?;
            // With no ancestor left, the node is a root: the only child of an empty slice.
            self.parent.awaited = self.counts.pop()?.unwrap_or(1);
        }
        self.parent.awaited -= 1;
        Ok(&self.parent.slice)
    }

    /// What [`next_parent`](Self::next_parent) returned last.
    #[inline]
    pub fn parent(&self) -> &[T] {
        &self.parent.slice
    }

    /// Whether the present node is its parent's last child, or a root.
    #[inline]
    pub fn is_last_child(&self) -> bool {
        self.parent.awaited == 0
    }

    /// Leaves the present node's slice to its children.
    #[inline]
    pub fn bequeath(&mut self, slice: &[T], children: u32) -> Result<()> {
        self.newest.awaited = children;
        self.newest.slice.clear();
        if children > 0 { self.newest.slice.extend_from_slice(slice) } else { Ok(()) }
    }
}
