use clap::Args;
use graph_formats::write_svg;

use super::arguments::GraphArgument;
use crate::{
    failure::{Answer, Result},
    run::Run,
};

/// Write an SVG of the graph beside its decomposition; of a large graph, the sizes of its bags
#[derive(Args)]
#[command(after_help = "Example:\n  bagpipe draw molecule.dot -o molecule.svg")]
pub(crate) struct Draw {
    #[command(flatten)]
    graph: GraphArgument,
}

impl Draw {
    pub(super) fn execute(self, run: &mut Run) -> Result<Answer> {
        const MOST_ON_CIRCLE: u32 = 1_000;
        let file = run.read_graph(&self.graph.path)?;
        let decomposition = run.decomposition(&file)?;
        let is_small = file.graph.vertex_count() <= MOST_ON_CIRCLE;
        let embedding = if is_small { outerplanar::embed(&run.ctx, &file.graph)? } else { None };
        let circle = embedding.as_ref().map(outerplanar::Embedding::order);
        run.write(|ctx, target| {
            Ok(write_svg(ctx, &file.graph, &file.names, &decomposition, circle, target)?)
        })?;
        Ok(Answer::Yes)
    }
}
