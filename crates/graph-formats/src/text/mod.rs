//! The one place where bytes become lines and numbers, and numbers become bytes.

mod chunks;
mod line;
mod lines;
mod page;
mod printer;

pub(crate) use line::{Line, quote};
pub(crate) use lines::Lines;
pub(crate) use page::{Page, Pen};
pub(crate) use printer::Printer;
