//! One file for each command: its arguments, and what it reads, calls and writes.

mod arguments;
mod balance;
mod batch;
mod completions;
mod components;
mod contract;
mod convert;
mod count;
mod decompose;
mod draw;
mod effort;
mod factor;
mod generate;
mod greedy;
mod improve;
mod index;
mod infer;
mod info;
mod local;
mod nice;
mod optimize;
mod order;
mod outerplanar;
mod reach;
mod search;
mod separator;
mod solve;
mod validate;

use clap::Subcommand;

use crate::{
    failure::{Answer, Result},
    run::Run,
};

#[derive(Subcommand)]
pub(crate) enum Command {
    Decompose(decompose::Decompose),
    Validate(validate::Validate),
    Order(order::Order),
    Contract(contract::Contract),
    Convert(convert::Convert),
    Improve(improve::Improve),
    Components(components::Components),
    Greedy(greedy::Greedy),
    Nice(nice::Nice),
    Separator(separator::Separator),
    Solve(solve::Solve),
    Infer(infer::Infer),
    Optimize(optimize::Optimize),
    Count(count::Count),
    /// Shortest paths: write VERTEX DISTANCE PARENT for each vertex that the source reaches
    #[command(after_help = "Example:\n  bagpipe sssp roads.gr --source 1")]
    Sssp(search::AnySearch),
    /// Like sssp, with every edge of length 1
    #[command(after_help = "Example:\n  bagpipe bfs roads.gr --source 1")]
    Bfs(search::AnySearch),
    /// Depth-first search: write VERTEX PARENT in order of discovery
    #[command(after_help = "Example:\n  bagpipe dfs roads.gr --source 1")]
    Dfs(search::AnySearch),
    Balance(balance::Balance),
    Reach(reach::Reach),
    Outerplanar(outerplanar::Outerplanar),
    Generate(generate::Generate),
    Info(info::Info),
    Batch(batch::Batch),
    Draw(draw::Draw),
    Completions(completions::Completions),
}

impl Command {
    pub(crate) fn execute(self, run: &mut Run) -> Result<Answer> {
        match self {
            Self::Decompose(command) => command.execute(run),
            Self::Validate(command) => command.execute(run),
            Self::Order(command) => command.execute(run),
            Self::Contract(command) => command.execute(run),
            Self::Convert(command) => command.execute(run),
            Self::Improve(command) => command.execute(run),
            Self::Components(command) => command.execute(run),
            Self::Greedy(command) => command.execute(run),
            Self::Nice(command) => command.execute(run),
            Self::Separator(command) => command.execute(run),
            Self::Solve(command) => command.execute(run),
            Self::Infer(command) => command.execute(run),
            Self::Optimize(command) => command.execute(run),
            Self::Count(command) => command.execute(run),
            Self::Sssp(command) => command.shortest_paths(run),
            Self::Bfs(command) => command.breadth_first(run),
            Self::Dfs(command) => command.depth_first(run),
            Self::Balance(command) => command.execute(run),
            Self::Reach(command) => command.execute(run),
            Self::Outerplanar(command) => command.execute(run),
            Self::Batch(command) => command.execute(run),
            Self::Draw(command) => command.execute(run),
            Self::Completions(command) => command.execute(run),
            Self::Generate(command) => command.execute(run),
            Self::Info(command) => command.execute(run),
        }
    }
}
