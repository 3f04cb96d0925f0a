//! Tables that hold only the states that can be reached.

mod problem;
mod rank;
mod row;
mod state;
mod table;

use em_io::Context;
pub use problem::{BagEdge, Connectivity, Forgotten, Move, Problem};
pub use state::State;
use table::Sparse;

use crate::{Error, Instance, Result, Solution, engine};

/// The cheapest solution of a problem, or `None` if it has none. It is an error if the cost of any
/// partial solution does not fit 64 bits.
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
    let Some(best) = accepted.map(|(id, row)| (id, row.cost)).min_by_key(|&(_, cost)| cost) else {
        return Ok(None);
    };
    drop(evaluated.root);
    engine::recover(ctx, &program, evaluated.log, instance.graph.vertex_count(), best).map(Some)
}
