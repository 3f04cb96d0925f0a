use std::path::PathBuf;

use clap::Args;
use graph_formats::write_svg_with_proof;

use super::arguments::GraphArgument;
use crate::{
    failure::{Answer, Failure, Result},
    run::Run,
};

/// Write an SVG of the graph beside its decomposition; of a large graph, the sizes of its bags
#[derive(Args)]
#[command(after_help = "Example:\n  bagpipe draw molecule.dot -o molecule.svg")]
pub(crate) struct Draw {
    #[command(flatten)]
    graph: GraphArgument,
    /// Colour the branch sets of this proof, and draw its minor too
    #[arg(long, value_name = "FILE")]
    proof: Option<PathBuf>,
}

impl Draw {
    pub(super) fn execute(self, run: &mut Run) -> Result<Answer> {
        const MOST_ON_CIRCLE: u32 = 1_000;
        let file = run.read_graph(&self.graph.path)?;
        let read = |path: PathBuf| {
            let refusal = |flaw| Failure::No(format!("{}: not a proof: {flaw}", path.display()));
            run.read_proof(&file, &path)?.map_err(refusal)
        };
        let proof = self.proof.map(read).transpose()?;
        let decomposition = run.decomposition(&file)?;
        let is_small = file.graph.vertex_count() <= MOST_ON_CIRCLE;
        let embedding = if is_small { outerplanar::embed(&run.ctx, &file.graph)? } else { None };
        let circle = embedding.as_ref().map(outerplanar::Embedding::order);
        run.write(|ctx, target| {
            let (graph, names) = (&file.graph, &file.names);
            Ok(write_svg_with_proof(
                ctx,
                graph,
                names,
                &decomposition,
                circle,
                proof.as_ref(),
                target,
            )?)
        })?;
        Ok(Answer::Yes)
    }
}
