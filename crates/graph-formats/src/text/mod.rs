//! The one place where bytes become lines and numbers, and numbers become bytes.

mod chunks;
mod edge_rows;
mod line;
mod lines;
mod numbers;
mod page;
mod printer;
mod quote;
mod weight_faults;
mod words;

pub(crate) use edge_rows::EdgeRows;
pub(crate) use line::{Line, is_comment};
pub(crate) use lines::Lines;
pub(crate) use numbers::{number_row, plain_number};
pub(crate) use page::Page;
pub(crate) use printer::Printer;
pub(crate) use quote::quote;
pub use weight_faults::UnreadWeights;
pub(crate) use weight_faults::WeightFaults;
pub(crate) use words::{plain_word, two_words};
