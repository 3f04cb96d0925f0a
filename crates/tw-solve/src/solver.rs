//! The choice of a method for a problem. Small tables are filled at once. Otherwise the graph is
//! reduced for the problem first, and if that leaves little enough, there is a search for cheaper tables.

use em_graph::Vertex;
use em_io::{Context, MaybeOutOfMemory, Source, Stream};
use tw_dp::Instance;

use crate::{
    Error, Limit, Outcome, Problem, Result, heuristic,
    kernel::{self, KernelDecomposer, Verdict},
    price::Search,
    task::Task,
};

/// Solves problems on graphs, and answers queries about graphical models.
#[must_use]
pub struct Solver<'a> {
    pub(crate) search: Box<Search<'a>>,
    pub(crate) limit: Option<Limit>,
    pub(crate) order: Option<&'a [Vertex]>,
}

impl Default for Solver<'_> {
    fn default() -> Self {
        Self { search: Box::new(td_approx::Options::default), limit: None, order: None }
    }
}

/// About the nanoseconds from which on the task's own tables take longer than reducing the graph and
/// decomposing it again. `None` if neither can be done.
fn price_of_reducing(task: &Task<'_>) -> Option<f64> {
    const NANOSECONDS_AT_LEAST: f64 = 1e6;
    const NANOSECONDS_PER_EDGE: f64 = 2e3;
    /// For each vertex and edge beyond memory. Passes that gain nothing take about a fifth of this.
    const NANOSECONDS_IN_WINDOWS: f64 = 1e4;
    let graph = task.instance.graph();
    let edges = graph.edge_count() as f64;
    if task.fits() {
        return Some(NANOSECONDS_AT_LEAST + NANOSECONDS_PER_EDGE * edges);
    }
    let items = f64::from(graph.vertex_count()) + edges;
    task.has_reductions().then_some(NANOSECONDS_IN_WINDOWS * items)
}

/// The price of the task's own tables, if it is above `limit`.
fn price_above(task: &Task<'_>, limit: f64) -> Result<Option<f64>> {
    let bags = task.instance.decomposition();
    task.problem.with_price(|price| {
        // This bound spares a narrow graph the scan of its bags.
        let most_rows =
            bags.bag_count() as f64 * (price.size_of)(0).powf(bags.largest_bag().into());
        if most_rows * price.nanoseconds_per_row <= limit {
            return Ok(None);
        }
        Ok(Some(price.of(bags)?).filter(|&price| price > limit))
    })
}

impl<'a> Solver<'a> {
    /// A solver whose first decomposition of each kernel or model is the quick pass with seed 0.
    pub fn new() -> Self {
        Self::default()
    }

    /// Takes the options of each search for a decomposition from `search`. It is called as the search
    /// starts, so it can give each its own deadline.
    pub fn with_search(mut self, search: impl Fn() -> td_approx::Options + 'a) -> Self {
        self.search = Box::new(search);
        self
    }

    /// Has a search that reaches `limit` give the best answer so far with a bound. Without this, one that does not finish
    /// in its default work is the error that the tables are too large. A stop before any answer is `Cancelled`.
    pub fn with_limit(mut self, limit: Limit) -> Self {
        self.limit = Some(limit);
        self
    }

    /// Has inference start from this order of a model's variables, such as that of its [`Cases`](crate::Cases).
    pub fn with_order(mut self, order: &'a [Vertex]) -> Self {
        self.order = Some(order);
        self
    }

    /// For a question that is asked now.
    pub(crate) fn limit(&self) -> Limit {
        self.limit.as_ref().map(Limit::started).unwrap_or_default()
    }

    /// Solves a problem exactly. Only a Steiner tree needs `terminals`.
    ///
    /// The instance's decomposition has to be valid, but may be of any width: it is used only if
    /// nothing cheaper is found. Beyond memory, that takes a problem that
    /// [has reductions](Problem::has_reductions).
    pub fn solve(
        &self,
        ctx: &Context,
        problem: Problem,
        instance: Instance,
        terminals: Option<&Stream<Vertex>>,
    ) -> Result<Outcome> {
        let (limit, may_be_unfinished) = (&self.limit(), self.limit.is_some());
        let task = Task { ctx, problem, instance, terminals, limit, may_be_unfinished };
        if problem.has_search() && task.fits() {
            return self.solve_task(task);
        }
        let exact =
            |ctx: &Context| self.solve_task(Task { ctx, instance: task.instance.clone(), ..task });
        match ctx.until(limit.as_stop(), exact) {
            Err(error) if may_be_unfinished && error.is_at_a_limit() && task.fits() => {
                let found = heuristic::solve(&task, (self.search)().seed);
                em_io::if_affordable(found)?.flatten().ok_or(error)
            }
            outcome => outcome,
        }
    }

    fn solve_task(&self, task: Task<'_>) -> Result<Outcome> {
        let problem = task.problem;
        let plain = |solution| Outcome { solution, ..Outcome::default() };
        if problem == Problem::Coloring && task.counted_loops()?.pull()?.is_some() {
            return Ok(plain(None));
        }
        let Some(reducing) = price_of_reducing(&task) else { return task.fill_tables().map(plain) };
        if let Some(price) = price_above(&task, reducing)? {
            return self.reduce_first(task, price);
        }
        match task.fill_tables() {
            // Tables that are cheap on the whole may have one bag that does not fit.
            Err(error) if error.is_too_wide() => self.reduce_first(task, f64::INFINITY),
            solution => solution.map(plain),
        }
    }

    /// Solves on the kernel, unless its tables cost more than `price`, and else on the graph.
    fn reduce_first(&self, mut task: Task<'_>, price: f64) -> Result<Outcome> {
        let Task { ctx, problem, .. } = task;
        let mut outcome = Outcome::default();
        let bags = task.instance.decomposition();
        let mut decomposer = KernelDecomposer::new(&task, &self.search, price);
        let mut refusal = None;
        match kernel::solve(&mut decomposer) {
            Ok(Verdict::Solved(solution)) => {
                let gain = if problem.is_maximised() { 1 } else { -1 };
                outcome.bound = decomposer.gap.map(|gap| solution.value + gain * gap);
                match task.has_reductions() {
                    true => outcome.kernel = Some(decomposer.kernel),
                    false => {
                        outcome.searched_width =
                            Some(decomposer.kernel.width).filter(|&width| width < bags.width())
                    }
                }
                return Ok(Outcome { solution: Some(solution), ..outcome });
            }
            Ok(Verdict::NoSolution) => return Ok(outcome),
            Ok(Verdict::Undecided) => {}
            // The graph has no tables of its own to fall back on.
            Err(error) if bags.is_trivial() && price.is_infinite() => return Err(error),
            Err(error @ Error::KernelTooLarge { .. }) => refusal = Some(error),
            Err(error) if error.is_too_wide() => {
                refusal = Some(error).filter(|_| decomposer.kernel.width < bags.width());
            }
            // The graph's own tables spill, or give the error in the graph's own terms.
            Err(error) if error.is_out_of_memory() => {}
            Err(Error::Tables(tw_dp::Error::Overflow)) => {}
            Err(error) => return Err(error),
        }
        let graph = task.instance.graph();
        if !decomposer.has_searched
            && let Some(cheaper) =
                problem.with_price(|price| price.cheaper(ctx, graph, bags, &self.search))?
        {
            outcome.searched_width = Some(cheaper.width());
            task.instance = task.instance.with_decomposition(cheaper)?;
        }
        let tables =
            |ctx: &Context| Task { ctx, instance: task.instance.clone(), ..task }.fill_tables();
        match (ctx.until(task.limit.as_stop(), tables), refusal) {
            // The graph's tables were cheaper than the kernel's, but only the kernel has a solution so far.
            (Err(error), None)
                if error.is_at_a_limit() && price.is_finite() && problem.has_search() =>
            {
                self.reduce_first(task, f64::INFINITY)
            }
            // The kernel says more truly how much memory is missing.
            (Err(error), Some(refusal)) if error.is_too_wide() => Err(refusal),
            (solution, _) => Ok(Outcome { solution: solution?, ..outcome }),
        }
    }
}
