use std::path::PathBuf;

use clap::Args;

use super::arguments::GraphArgument;
use crate::{
    failure::{Answer, Result},
    run::Run,
};

fn parse_share(text: &str) -> Result<f64, &'static str> {
    text.parse()
        .ok()
        .filter(|&share| share > 0.0 && share <= 1.0)
        .ok_or("expected a number above 0 and at most 1")
}

/// Write at most (width+1)/E vertices whose removal leaves only light components
#[derive(Args)]
#[command(after_help = "Example:\n  bagpipe separator roads.gr --epsilon 0.01")]
pub(crate) struct Separator {
    #[command(flatten)]
    pub(super) graph: GraphArgument,
    /// The largest share of the weight that a component may keep
    #[arg(long, value_name = "E", value_parser = parse_share)]
    pub(super) epsilon: f64,
    /// Lines VERTEX WEIGHT; a vertex without one weighs 1
    #[arg(long, value_name = "FILE")]
    pub(super) weights: Option<PathBuf>,
}

impl Separator {
    pub(super) fn execute(self, run: &mut Run) -> Result<Answer> {
        let file = run.read_graph(&self.graph.path)?;
        let weights = run.listed_weights(&file, self.weights.as_deref())?;
        let graph = run.graph(&file)?.with_listed_weights(weights.as_ref());
        run.write_separator(&file, &graph.separator(self.epsilon)?)?;
        Ok(Answer::Yes)
    }
}
