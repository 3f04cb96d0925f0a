//! Eliminating inside a window onto a larger graph.

use em_graph::{Graph, Vertex};
use em_io::{Array, Context, Error, Result};

use crate::{
    Effort, Options, Ordered,
    cost::Solution,
    find_order,
    portfolio::{self, Entrant, HEURISTICS, Part, race},
    quick::order_blocks,
    reduce::{Known, Reduced, reduce},
    refine::refine,
    subgraph::without,
};

/// Orders the interiors of one window after another, each holding what the last one left.
///
/// It remembers the width reached, below which no later window needs to get, the heuristic that
/// last did best, and where a sweep stopped.
pub struct InteriorSearch {
    options: Options,
    width: u32,
    lower_bound: u32,
    /// Whether all eliminations have been safe, so that each window is a minor of the graph.
    is_minor: bool,
    is_greedy: bool,
    is_cut_off: bool,
    windows: u64,
    /// The heuristic, and the width of its order before that was refined.
    favourite: Option<(Entrant, u32)>,
    /// The names of the vertices in a sweep's front, in ascending order.
    front: Array<Vertex>,
}

impl InteriorSearch {
    /// Starts a search.
    pub fn new(ctx: &Context, options: &Options) -> Self {
        Self {
            options: options.clone(),
            width: options.sufficient_width,
            lower_bound: 0,
            is_minor: true,
            is_greedy: false,
            is_cut_off: false,
            windows: 0,
            favourite: None,
            front: Array::new(ctx),
        }
    }

    /// The largest width of any order so far, or the sufficient width if that is more.
    pub fn width(&self) -> u32 {
        self.width
    }

    /// The graph's treewidth is at least this.
    pub fn lower_bound(&self) -> u32 {
        self.lower_bound
    }

    /// Whether the last order ended with a heuristic that works everywhere at once.
    pub fn is_greedy(&self) -> bool {
        self.is_greedy
    }

    /// Says whether windows have a border behind them too, because what earlier ones left was
    /// taken away. A sweep would have to carry that border along, so none is started.
    pub fn set_cut_off(&mut self, is_cut_off: bool) {
        self.is_cut_off = is_cut_off;
    }

    /// Takes note of a lower bound for what is left of the graph.
    pub fn learn_lower_bound(&mut self, bound: u32) {
        self.width = self.width.max(bound);
        if self.is_minor {
            self.lower_bound = self.lower_bound.max(bound);
        }
    }

    /// The start of an order of a window whose vertex `v` is the graph's `names[v]`. It takes only
    /// vertices below `free`; the others are the border, which has more neighbours outside.
    ///
    /// If safe reductions and whole blocks take `enough` vertices, the order ends there. Otherwise it goes on with
    /// the first part of a heuristic order.
    pub fn order(
        &mut self,
        ctx: &Context,
        graph: &Graph,
        names: &[Vertex],
        free: u32,
        enough: u32,
    ) -> Result<Array<Vertex>> {
        if free > graph.vertex_count() || names.len() != graph.vertices().len() {
            return Err(Error::InvalidInput(
                "the names or the border do not fit the window".into(),
            ));
        }
        (self.windows, self.is_greedy) = (self.windows + 1, false);
        let is_settled = !(self.is_minor && self.windows.is_power_of_two());
        let known = Known { lower_bound: self.lower_bound, is_settled };
        let Reduced { mut order, lower_bound, mut kernel, .. } = reduce(ctx, graph, free, known)?;
        self.learn_lower_bound(lower_bound);
        let part = Part { free: free - order.len() as u32, ..Part::whole(&kernel.graph) };
        let Ordered { order: blocks, width, lower_bound } =
            order_blocks(ctx, part, self.width, self.options.seed)?;
        self.learn_lower_bound(lower_bound);
        self.width = self.width.max(width);
        order.extend(blocks.iter().map(|&vertex| kernel.original[vertex as usize]))?;
        let left = free - order.len() as u32;
        let is_sweep = |&(entrant, _): &(Entrant, u32)| entrant.heuristic.is_sweep();
        let must_wait = self.is_cut_off && self.favourite.as_ref().is_none_or(is_sweep);
        if order.len() >= enough as usize || left <= free / 8 || must_wait {
            return Ok(order);
        }
        if !blocks.is_empty() {
            kernel = without(ctx, kernel, &blocks)?;
        }

        let name = |vertex: Vertex| names[kernel.original[vertex as usize] as usize];
        let front = self.front_in(ctx, kernel.graph.vertices().map(name))?;
        let part = Part { graph: &kernel.graph, free: left, front: &front };
        let (mut solution, entrant) = self.solve(ctx, part)?;
        refine(ctx, part.graph, &mut solution, self.width, self.options.seed)?;
        self.width = self.width.max(solution.cost.width());
        (self.is_minor, self.is_greedy) = (false, !entrant.heuristic.is_sweep());

        self.front.clear();
        if !self.is_greedy {
            let mut is_gone = Array::filled(ctx, part.graph.vertices().len(), false)?;
            solution.order.iter().for_each(|&vertex| is_gone[vertex as usize] = true);
            let borders = |&vertex: &Vertex| {
                !is_gone[vertex as usize]
                    && part.graph.neighbours(vertex).iter().any(|&other| is_gone[other as usize])
            };
            self.front.extend(part.graph.vertices().filter(borders).map(name))?;
            self.front.sort_unstable();
        }
        order.extend(solution.order.iter().map(|&vertex| kernel.original[vertex as usize]))?;
        Ok(order)
    }

    /// An order of the last window, which is all that is left of the graph.
    pub fn finish(
        &mut self,
        ctx: &Context,
        graph: &Graph,
        names: &[Vertex],
    ) -> Result<Array<Vertex>> {
        // Only a minor's treewidth says anything about the graph's.
        let options = match self.options.effort {
            Effort::Decide if self.is_minor => self.options.clone(),
            Effort::Exact if self.is_minor => {
                Options { sufficient_width: self.lower_bound, ..self.options.clone() }
            }
            _ => Options {
                seed: self.options.seed,
                sufficient_width: self.width,
                ..Options::default()
            },
        };
        let found = find_order(ctx, graph, &options)?;
        self.learn_lower_bound(found.lower_bound);
        let mut best = (found.width, found.order);
        if best.0 > self.width && !self.front.is_empty() {
            let front = self.front_in(ctx, names.iter().copied())?;
            let sweep = [Entrant::unseeded(HEURISTICS[0])];
            if let Some(swept) =
                race(ctx, Part { front: &front, ..Part::whole(graph) }, &sweep, best.0)?
            {
                best = (swept.cost.width(), swept.order);
            }
        }
        self.width = self.width.max(best.0);
        Ok(best.1)
    }

    /// The vertices of a graph with these names that are in the front.
    fn front_in(
        &self,
        ctx: &Context,
        names: impl Iterator<Item = Vertex>,
    ) -> Result<Array<Vertex>> {
        let found = (0..).zip(names).filter(|(_, name)| self.front.binary_search(name).is_ok());
        Array::collect(ctx, found.map(|(vertex, _)| vertex))
    }

    /// Uses the last window's heuristic again, unless it does clearly worse.
    fn solve(&mut self, ctx: &Context, part: Part<'_>) -> Result<(Solution, Entrant)> {
        if let Some((entrant, width)) = self.favourite
            && let Some(solution) =
                race(ctx, part, &[entrant], (width + width / 4).max(self.width))?
        {
            return Ok((solution, entrant));
        }
        let (solution, entrant) = portfolio::solve(ctx, part, self.width)?;
        self.favourite = Some((entrant, solution.cost.width()));
        Ok((solution, entrant))
    }
}
