use em_io::{Array, Context, Record, Result, VarStack};

/// Hands a slice from each node of a forest to all of its children, in a pass in preorder.
///
/// For each node call [`next_parent`](Self::next_parent) and then [`bequeath`](Self::bequeath). A
/// slice is stored once however many children it has, and only until the last of them.
pub struct Inheritance<T> {
    /// The lowest slice that awaits a child, and how many it awaits.
    parent: (Array<T>, u32),
    /// The same for the last node.
    newest: (Array<T>, u32),
    /// The higher ones: each slice, and its count on a stack beside it.
    ancestors: VarStack<T>,
    counts: em_io::Stack<u32>,
}

impl<T: Record> Inheritance<T> {
    /// Starts before the first root. Needs eight stripes.
    pub fn new(ctx: &Context) -> Result<Self> {
        Ok(Self {
            parent: (Array::new(ctx), 0),
            newest: (Array::new(ctx), 0),
            ancestors: VarStack::new(ctx)?,
            counts: em_io::Stack::new(ctx)?,
        })
    }

    /// Moves on to the next node, and returns its parent's slice; an empty one at a root.
    #[inline]
    pub fn next_parent(&mut self) -> Result<&[T]> {
        if self.newest.1 > 0 {
            if self.parent.1 > 0 {
                self.ancestors.push(&self.parent.0)?;
                self.counts.push(self.parent.1)?;
            }
            std::mem::swap(&mut self.parent, &mut self.newest);
            self.newest.1 = 0;
        } else if self.parent.1 == 0 {
            self.parent.0.clear();
            self.ancestors.pop_into(&mut self.parent.0)?;
            self.parent.1 = self.counts.pop()?.unwrap_or(1);
        }
        self.parent.1 -= 1;
        Ok(&self.parent.0)
    }

    /// What [`next_parent`](Self::next_parent) returned last.
    #[inline]
    pub fn parent(&self) -> &[T] {
        &self.parent.0
    }

    /// Whether the present node is its parent's last child, or a root.
    #[inline]
    pub fn is_last_child(&self) -> bool {
        self.parent.1 == 0
    }

    /// Leaves the present node's slice to its children.
    #[inline]
    pub fn bequeath(&mut self, slice: &[T], children: u32) -> Result<()> {
        self.newest.1 = children;
        self.newest.0.clear();
        if children > 0 { self.newest.0.extend_from_slice(slice) } else { Ok(()) }
    }
}
