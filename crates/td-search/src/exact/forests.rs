//! The pathwidth of a forest, with a layout of that width.
//!
//! A tree has pathwidth above k exactly if some vertex has three branches of pathwidth k or more. So a
//! tree of pathwidth k has a path whose removal leaves only narrower ones, and the layout follows that
//! path. A *label* for each subtree finds it in one pass up. The method is from Ellis, Sudborough and
//! Turner, *The Vertex Separation and Search Number of a Graph*, and takes O(n log² n) time here.

use em_graph::{Graph, NO_VERTEX, Vertex};
use em_io::{Array, Context, Result};

/// A vertex is *critical* for k if its subtree and two of its children's have pathwidth k. A label has
/// the pathwidth of a subtree, then that of what is left without the subtree of its critical vertex,
/// and so on. Both fields have a bit for each of these values, which fall.
#[derive(Clone, Copy, Default)]
struct Label {
    values: u32,
    critical: u32,
}

impl Label {
    fn width(self) -> u32 {
        self.values.ilog2()
    }

    fn is_critical(self) -> bool {
        self.critical >> self.width() == 1
    }
}

/// The values that at least one, two and three of a vertex's children have.
#[derive(Clone, Copy, Default)]
struct Children {
    counts: [u32; 3],
    critical: u32,
}

impl Children {
    fn add(&mut self, child: Label) {
        let [once, twice, thrice] = self.counts;
        self.counts =
            [once | child.values, twice | once & child.values, thrice | twice & child.values];
        self.critical |= child.critical;
    }

    fn label(self) -> Label {
        let [once, twice, thrice] = self.counts;
        let plain = |value: u32| Label { values: value, critical: 0 };
        let mut label = plain(if once & 1 == 1 { 2 } else { 1 });
        for value in (1..u32::BITS - once.leading_zeros()).map(|width| 1 << width) {
            let is_critical = self.critical & value != 0;
            let has_second = (twice | label.values) & value != 0;
            if thrice & value != 0 || is_critical && has_second {
                label = plain(value << 1);
            } else if twice & value != 0 {
                label = Label { values: value, critical: value };
            } else if is_critical {
                label = Label { values: label.values | value, critical: label.critical | value };
            } else if once & value != 0 {
                label = plain(value);
            }
        }
        label
    }
}

/// A breadth-first spanning forest of a graph, less the vertices on the paths so far.
struct Trees<'a> {
    graph: &'a Graph,
    is_removed: Array<bool>,
    /// `NO_VERTEX` for a vertex outside the present tree. Its root is its own parent.
    parents: Array<Vertex>,
    children: Array<Children>,
    /// The vertices of the present tree, each after its parent.
    members: Array<Vertex>,
}

impl<'a> Trees<'a> {
    fn new(ctx: &Context, graph: &'a Graph) -> Result<Self> {
        let len = graph.vertices().len();
        Ok(Self {
            graph,
            is_removed: Array::filled(ctx, len, false)?,
            parents: Array::filled(ctx, len, NO_VERTEX)?,
            children: Array::filled(ctx, len, Children::default())?,
            members: Array::with_capacity(ctx, len)?,
        })
    }

    fn label(&self, vertex: Vertex) -> Label {
        self.children[vertex as usize].label()
    }

    /// Makes the tree of `root` the present one, and returns its pathwidth.
    fn explore(&mut self, root: Vertex) -> Result<u32> {
        while let Some(old) = self.members.pop() {
            self.parents[old as usize] = NO_VERTEX;
            self.children[old as usize] = Children::default();
        }
        self.parents[root as usize] = root;
        self.members.push(root)?;
        let mut next = 0;
        while let Some(&vertex) = self.members.get(next) {
            next += 1;
            for &child in self.graph.neighbours(vertex) {
                if self.parents[child as usize] == NO_VERTEX && !self.is_removed[child as usize] {
                    self.parents[child as usize] = vertex;
                    self.members.push(child)?;
                }
            }
        }
        for &child in self.members[1..].iter().rev() {
            let label = self.label(child);
            self.children[self.parents[child as usize] as usize].add(label);
        }
        Ok(self.label(root).width())
    }

    /// The children whose subtrees have this pathwidth.
    fn wide_children(&self, vertex: Vertex, width: u32) -> impl Iterator<Item = Vertex> {
        let is_child = move |&child: &Vertex| self.parents[child as usize] == vertex;
        let children = self.graph.neighbours(vertex).iter().copied().filter(is_child);
        children.filter(move |&child| self.label(child).width() == width)
    }

    /// Appends a best layout of the tree of `root`. The recursion is as deep as that is wide.
    fn lay_out(&mut self, root: Vertex, order: &mut Array<Vertex>) -> Result<()> {
        let width = self.explore(root)?;
        let down = |from: Vertex| {
            std::iter::successors(Some(from), |&vertex| self.wide_children(vertex, width).next())
        };
        let second_child = |vertex: Vertex| self.wide_children(vertex, width).nth(1);
        let is_critical = self.label(root).is_critical();
        let top = down(root).find(|&vertex| !is_critical || second_child(vertex).is_some());
        let top = top.expect("a critical vertex has two wide children");
        let mut path = Array::collect(order.context(), down(top))?;
        path.reverse();
        path.extend(second_child(top).into_iter().flat_map(down))?;
        path.iter().for_each(|&vertex| self.is_removed[vertex as usize] = true);
        for &vertex in &path {
            for &branch in self.graph.neighbours(vertex) {
                if !self.is_removed[branch as usize] {
                    self.lay_out(branch, order)?;
                }
            }
            order.push(vertex)?;
        }
        Ok(())
    }
}

/// The pathwidth of a spanning forest, and if the graph has no other edges a layout of that width.
pub(crate) fn spanning_forest(
    ctx: &Context,
    graph: &Graph,
) -> Result<(u32, Option<Array<Vertex>>)> {
    let mut trees = Trees::new(ctx, graph)?;
    let mut width = 0;
    let mut roots = Array::new(ctx);
    for root in graph.vertices() {
        if !trees.is_removed[root as usize] {
            width = width.max(trees.explore(root)?);
            trees.members.iter().for_each(|&vertex| trees.is_removed[vertex as usize] = true);
            roots.push(root)?;
        }
    }
    if graph.edge_count() + roots.len() as u64 > graph.vertex_count().into() {
        return Ok((width, None));
    }
    trees.is_removed.fill(false);
    let mut order = Array::with_capacity(ctx, graph.vertices().len())?;
    roots.iter().try_for_each(|&root| trees.lay_out(root, &mut order))?;
    Ok((width, Some(order)))
}
