//! Dynamic programming with tables that hold only the states that can be reached.
//!
//! A [`Problem`] says what each step of a nice tree decomposition does to one [`State`]. [`table`]
//! applies that to every row, and keeps the cheapest row of each state by hashing. For connectivity
//! problems, [`rank`] then drops the rows that others can stand in for. A step takes expected time
//! linear in the rows that it makes, and a join a step for each pair of rows whose keys fit.

mod problem;
mod rank;
mod row;
mod state;
mod sums;
mod table;

use em_io::Context;
pub use problem::{BagEdge, Connectivity, Forgotten, Move, Problem};
pub use state::State;
pub use sums::{Counts, count, sum_over};
use table::Sparse;

use crate::{
    Error, Instance, Result, Solution,
    engine::{self, Optimum},
};

/// The cheapest solution of a problem, or `None` if it has none. It is an error if the cost of any
/// partial solution does not fit 64 bits.
///
/// ```
/// use graph_gen::{Family, Generator};
/// use tw_dp::{BagEdge, Forgotten, Instance, Move, Problem, State};
///
/// struct Colourable(u8);
///
/// impl Problem for Colourable {
///     fn state_count(&self, bag_size: usize) -> f64 {
///         f64::from(self.0).powi(bag_size as i32)
///     }
///
///     fn introduce(&self, _: &State, _: u32) -> impl IntoIterator<Item = u8> {
///         0..self.0
///     }
///
///     fn edge(&self, state: State, edge: BagEdge) -> impl IntoIterator<Item = Move> {
///         let [first, second] = edge.positions;
///         (state[first] != state[second]).then(|| Move::to(state))
///     }
///
///     fn forget(&self, state: State, vertex: Forgotten) -> impl IntoIterator<Item = Move> {
///         [Move::to(state).labelled(state[vertex.position])]
///     }
/// }
///
/// let ctx = em_io::Config::new().build()?;
/// let wheel = Generator::new(Family::Wheel, 10).generate(&ctx)?;
/// let bags = td_search::decompose(&ctx, &wheel, &Default::default())?.decomposition;
/// let instance = Instance::new(wheel, bags)?;
/// // The odd rim takes three colours, and the hub a fourth.
/// assert!(tw_dp::solve(&ctx, &instance, &Colourable(3))?.is_none());
/// assert!(tw_dp::solve(&ctx, &instance, &Colourable(4))?.is_some());
/// # Ok::<(), tw_dp::Error>(())
/// ```
pub fn solve(
    ctx: &Context,
    instance: &Instance,
    problem: &impl Problem,
) -> Result<Option<Solution>> {
    instance.total_weight()?;
    let program = Sparse::new(problem);
    let evaluated = engine::evaluate(ctx, instance, &program)?;
    if program.has_overflowed() {
        return Err(Error::Overflow);
    }
    let accepted = (0..).zip(&evaluated.root).filter(|(_, row)| problem.accepts(&row.state));
    let candidates = accepted.map(|(id, row)| Optimum { row: id, value: row.cost });
    let Some(best) = candidates.min_by_key(|candidate| candidate.value) else {
        return Ok(None);
    };
    drop(evaluated.root);
    engine::recover(ctx, &program, evaluated.log, instance, best).map(Some)
}
