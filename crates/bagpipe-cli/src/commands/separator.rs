use std::path::PathBuf;

use clap::Args;

use super::GraphArgument;
use crate::{
    failure::{Answer, Result},
    instance::Weighted,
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
        let (instance, _) = run.instance(&file, Weighted::ByVertices(self.weights.as_deref()))?;
        let vertices = tw_dp::separator(&run.ctx, &instance, self.epsilon)?;
        run.report.count("separator_vertices", vertices.len());
        run.write_each(&file.names, vertices.into_reader()?, |row, vertex| row.vertex(vertex))?;
        Ok(Answer::Yes)
    }
}
