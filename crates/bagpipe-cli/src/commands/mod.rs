//! One file for each command: its arguments, and what it reads, calls and writes.

mod components;
mod convert;
mod decompose;
mod generate;
mod greedy;
mod improve;
mod info;
mod order;
mod validate;

use std::path::PathBuf;

use clap::{Args, Subcommand};

use crate::{
    failure::{Answer, Result},
    run::Run,
};

/// The argument of most commands.
#[derive(Args)]
pub(crate) struct GraphArgument {
    /// The graph, plain or compressed; - is standard input
    #[arg(value_name = "GRAPH", default_value = "-")]
    path: PathBuf,
}

#[derive(Subcommand)]
pub(crate) enum Command {
    Decompose(decompose::Decompose),
    Validate(validate::Validate),
    Order(order::Order),
    Convert(convert::Convert),
    Improve(improve::Improve),
    Components(components::Components),
    Greedy(greedy::Greedy),
    Generate(generate::Generate),
    Info(info::Info),
}

impl Command {
    pub(crate) fn execute(self, run: &mut Run) -> Result<Answer> {
        match self {
            Self::Decompose(command) => command.execute(run),
            Self::Validate(command) => command.execute(run),
            Self::Order(command) => command.execute(run),
            Self::Convert(command) => command.execute(run),
            Self::Improve(command) => command.execute(run),
            Self::Components(command) => command.execute(run),
            Self::Greedy(command) => command.execute(run),
            Self::Generate(command) => command.execute(run),
            Self::Info(command) => command.execute(run),
        }
    }
}
