//! What every step shares: the cost of an order, elimination trees and their regions, the meter of
//! work, and the tuning.

pub(crate) mod cost;
pub(crate) mod dense;
pub(crate) mod layout;
pub(crate) mod log;
pub(crate) mod meter;
pub(crate) mod minimal;
pub mod objective;
pub(crate) mod part;
pub(crate) mod region;
pub(crate) mod scorer;
pub mod tuning;
pub(crate) mod witness;

use em_io::{Error, Result, if_affordable};

/// `None` if the budget or the time ran out: what has been found before stands.
pub(crate) fn if_possible<T>(outcome: Result<T>) -> Result<Option<T>> {
    match outcome {
        Err(Error::Cancelled) => Ok(None),
        outcome => if_affordable(outcome),
    }
}
