use std::path::{Path, PathBuf};

use bagpipe::{Coverage, Graph, Part};
use clap::{Args, Subcommand};
use em_io::Array;
use graph_formats::GraphFile;

use super::{
    arguments::GraphArgument,
    index::{Index, blame},
};
use crate::{
    failure::{Answer, Failure, Result},
    run::Run,
};

/// Build an index of reachability or of distances, and ask it
#[derive(Args)]
#[command(after_help = "Examples:
  bagpipe reach build flow.dot -o flow.reach
  echo entry exit | bagpipe reach query flow.reach
  bagpipe reach from flow.reach entry
  bagpipe reach build roads.gr --distances -o roads.reach
  echo 1 99 | bagpipe reach path roads.reach
  bagpipe reach reweigh roads.reach rush-hour.gr -o roads.reach")]
pub(crate) struct Reach {
    #[command(subcommand)]
    action: Action,
}

#[derive(Subcommand)]
enum Action {
    /// Write the index of a graph; edges without a direction go both ways
    Build(Build),
    /// Write the index for the same arcs with another graph's weights; inf closes an arc
    Reweigh {
        /// What `reach build --distances` wrote; -o may name it too
        index: PathBuf,
        #[command(flatten)]
        graph: GraphArgument,
        /// The graph has only the arcs whose weights change
        #[arg(long)]
        partial: bool,
    },
    /// For each line U V, write 1 if there is a path from U to V, and else 0
    Query(Pairs),
    /// For each line U V, write the length of a shortest path from U to V, or inf; with --oriented GFA, 12+:5 is a base
    Distance(Pairs),
    /// For each line U V, write that length and then the vertices from U to V; or inf
    Path(Pairs),
    /// For each source, write a row of the distances to the targets
    Matrix {
        /// What `reach build --distances` wrote
        index: PathBuf,
        /// One vertex on each line
        sources: PathBuf,
        /// Likewise
        targets: PathBuf,
    },
    /// For each line U V of two vertices that share a bag, write their distance or inf; needs no index
    Local {
        /// The graph, whose decomposition is that of --td, or else any that has each edge in a bag
        #[arg(value_name = "GRAPH")]
        graph: PathBuf,
        /// Lines U V; - is standard input
        #[arg(default_value = "-")]
        pairs: PathBuf,
    },
    /// Write the vertices that V reaches, itself included, one a line
    From {
        /// What `reach build` wrote
        index: PathBuf,
        /// The source
        #[arg(value_name = "V", allow_hyphen_values = true)]
        source: String,
        /// Write each one's distance beside it
        #[arg(long)]
        distances: bool,
    },
}

#[derive(Args)]
pub(super) struct Build {
    #[command(flatten)]
    graph: GraphArgument,
    /// Also store what distances, paths and new weights need, which is many times as large
    #[arg(long)]
    distances: bool,
    /// Store no labels: several times smaller, and a distance takes tens of times as long
    #[arg(long, requires = "distances")]
    compact: bool,
}

#[derive(Args)]
struct Pairs {
    /// What `reach build` wrote
    index: PathBuf,
    /// Lines U V; - is standard input
    #[arg(default_value = "-")]
    pairs: PathBuf,
}

impl Reach {
    pub(super) fn execute(self, run: &mut Run) -> Result<Answer> {
        match self.action {
            Action::Build(arguments) => build(run, &arguments, |run, file| run.named_graph(file))?,
            Action::Reweigh { index, graph, partial } => reweigh(
                run,
                &index,
                &graph.path,
                if partial { Coverage::Some } else { Coverage::All },
            )?,
            Action::Path(pairs) => Index::open(run, &pairs.index)?.paths(run, &pairs.pairs)?,
            Action::Matrix { index, sources, targets } => {
                Index::open(run, &index)?.matrix(run, &sources, &targets)?
            }
            Action::Query(pairs) => Index::open(run, &pairs.index)?.query(run, &pairs.pairs)?,
            Action::Distance(pairs) => {
                Index::open(run, &pairs.index)?.distance(run, &pairs.pairs)?
            }
            Action::Local { graph, pairs } => super::local::distances(run, &graph, &pairs)?,
            Action::From { index, source, distances: true } => {
                Index::open(run, &index)?.distances_from(run, &source)?
            }
            Action::From { index, source, .. } => {
                Index::open(run, &index)?.reached(run, &source)?
            }
        }
        Ok(Answer::Yes)
    }
}

/// `graph_of` may add a decomposition.
pub(super) fn build(
    run: &mut Run,
    arguments: &Build,
    graph_of: impl FnOnce(&mut Run, &GraphFile) -> Result<Graph<String>>,
) -> Result<()> {
    let Build { ref graph, distances, compact: is_compact } = *arguments;
    run.require_plain_output("an index")?;
    let file = run.read_graph(&graph.path)?;
    let parts: &[Part] =
        if distances { &[Part::Directions, Part::EdgeWeights] } else { &[Part::Directions] };
    let graph = graph_of(run, &file)?;
    run.notes.of_result(graph.using(parts)?.inventory().notes(parts));
    if run.options.td.is_some() {
        run.note_result(Some(graph.decompose()?.basis()), Vec::new());
    }
    let oracle = if is_compact { graph.compact_oracle() } else { graph.oracle(distances) };
    let oracle = oracle.map_err(|error| with_cycle(&graph, error))?;
    run.report.count("index_bytes", oracle.bytes());
    run.write(|_, target| Ok(oracle.write(target)?))
}

/// The failure to find distances, which names a negative cycle.
fn with_cycle(graph: &Graph<String>, error: bagpipe::Error) -> Failure {
    const MOST_NAMED: usize = 50;
    let is_cycle = matches!(error, bagpipe::Error::Reach(reach_oracle::Error::NegativeCycle));
    let Some(Ok(Some(cycle))) = is_cycle.then(|| graph.negative_cycle()) else {
        return error.into();
    };
    let named = cycle.iter().chain(&cycle[..1]).take(MOST_NAMED).map(|name| format!("{name:?}"));
    let rest = if cycle.len() < MOST_NAMED {
        String::new()
    } else {
        format!(" and on, {} arcs in all", cycle.len())
    };
    Failure::No(format!("{error}: {}{rest}", Vec::from_iter(named).join(" to ")))
}

fn reweigh(run: &mut Run, path: &Path, graph: &Path, coverage: Coverage) -> Result<()> {
    run.require_plain_output("an index")?;
    let mut index = Index::open(run, path)?;
    let file = run.read_graph(graph)?;
    let graph = run.named_graph(&file)?;
    let mut vertices = Array::with_capacity(&run.ctx, graph.node_count() as usize)?;
    graph
        .iter_nodes()
        .try_for_each(|name| Ok::<_, Failure>(vertices.push(index.vertex(&name?)?)?))?;
    match graph.reweigh(&mut index.oracle, &vertices, coverage) {
        Ok(notes) => run.notes.of_result(notes),
        Err(bagpipe::Error::Reach(reach_oracle::Error::OtherArc { arc, is_in_index, .. })) => {
            let [from, to] = [arc.from, arc.to].map(|vertex| index.name(vertex));
            let (from, to) = (from?, to?);
            return Err(Failure::BadInput(match is_in_index {
                true => format!(
                    "the graph lacks the index's arc from {from:?} to {to:?}; give it the weight inf to close it, \
                     or give --partial to keep its weight"
                ),
                false => format!(
                    "the index has no arc from {from:?} to {to:?}; build it again from this graph"
                ),
            }));
        }
        Err(
            error @ bagpipe::Error::Reach(
                reach_oracle::Error::NegativeCycle | reach_oracle::Error::Overflow,
            ),
        ) => {
            return Err(with_cycle(&graph, error));
        }
        Err(bagpipe::Error::Reach(error)) => return Err(blame(path, error)),
        Err(error) => return Err(error.into()),
    }
    run.report.count("index_bytes", index.oracle.bytes());
    run.write(|_, target| Ok(index.oracle.write(target)?))
}
