use clap::{
    Args,
    builder::{PossibleValue, PossibleValuesParser, TypedValueParser},
};
use graph_formats::{Names, write_gr};
use graph_gen::{Family, Generator};

use crate::{
    failure::{Answer, Result},
    run::Run,
};

fn families() -> impl TypedValueParser<Value = Family> {
    let values =
        Family::ALL.iter().map(|family| PossibleValue::new(family.name()).help(family.about()));
    PossibleValuesParser::new(values).try_map(|name| name.parse::<Family>())
}

/// Write a graph of known treewidth as a PACE .gr, with shuffled names and edges
#[derive(Args)]
#[command(
    after_help = "Example:\n  bagpipe generate partial-k-tree -n 1000000 -k 4 --seed 7 -o big.gr"
)]
pub(crate) struct Generate {
    /// The family
    #[arg(value_parser = families(), ignore_case = true)]
    family: Family,
    /// The number of vertices
    #[arg(short, long = "vertices", value_name = "N")]
    n: u32,
    /// The family's parameter
    #[arg(short, default_value_t = 3)]
    k: u32,
    /// The probability of keeping each edge [default: 0.7 for partial k-trees and outerplanar, else 1]
    #[arg(long, value_name = "P")]
    keep: Option<f64>,
    /// Make hubs of the last H of the N vertices, which adds H to the width
    #[arg(long, value_name = "H", default_value_t = 0)]
    hubs: u32,
    /// The probability that a hub is adjacent to any other vertex, whatever --keep is [default: 1/3]
    #[arg(long, value_name = "P", requires = "hubs")]
    hub_share: Option<f64>,
    /// Add up to L edges between random vertices, each of which may add 1 to the width
    #[arg(long, value_name = "L", default_value_t = 0)]
    long_edges: u32,
    /// Keep names and edges in the order of construction
    #[arg(long)]
    no_shuffle: bool,
}

impl Generate {
    pub(super) fn execute(self, run: &mut Run) -> Result<Answer> {
        let generator = Generator::new(self.family, self.n).k(self.k).seed(run.options.seed);
        let generator = generator.long_edges(self.long_edges);
        let generator =
            self.keep.into_iter().fold(generator, Generator::keep).shuffled(!self.no_shuffle);
        let generator =
            self.hub_share.into_iter().fold(generator.hubs(self.hubs), Generator::hub_share);
        let graph = generator.generate(&run.ctx)?;
        let edges = graph.edge_count();
        let bound = generator.width_bound();
        run.report.figure("vertices", self.n);
        run.report.figure("edges", edges);
        run.report.figure("width", bound);
        run.report.remark(format!("{} vertices, {edges} edges, treewidth at most {bound}", self.n));
        run.write(|_, target| Ok(write_gr(&graph, &Names::numbered(self.n), target)?))?;
        Ok(Answer::Yes)
    }
}
