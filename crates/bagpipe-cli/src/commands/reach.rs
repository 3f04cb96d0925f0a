use std::path::{Path, PathBuf};

use bagpipe::{Part, em_sort::Sorter};
use clap::{Args, Subcommand};
use em_graph::Edge;
use em_io::Source;
use graph_formats::{Names, PairReader, RowWriter, Scale};
use reach_oracle::Oracle;

use super::arguments::GraphArgument;
use crate::{
    failure::{Answer, Failure, Result},
    run::{Rows, Run},
};

/// Build a reachability index, and ask it
#[derive(Args)]
#[command(after_help = "Examples:
  bagpipe reach build flow.dot -o flow.reach
  echo entry exit | bagpipe reach query flow.reach
  bagpipe reach from flow.reach entry")]
pub(crate) struct Reach {
    #[command(subcommand)]
    action: Action,
}

#[derive(Subcommand)]
enum Action {
    /// Write the index of a graph; edges without a direction go both ways
    Build {
        #[command(flatten)]
        graph: GraphArgument,
        /// Also store what `reach distance` needs, which is many times as large
        #[arg(long)]
        distances: bool,
    },
    /// For each line U V, write 1 if there is a path from U to V, and else 0
    Query(Pairs),
    /// For each line U V, write the length of a shortest path from U to V, or inf
    Distance(Pairs),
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
    },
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
            Action::Build { graph, distances } => build(run, &graph.path, distances)?,
            Action::Query(pairs) => Index::open(run, &pairs.index)?.query(run, &pairs.pairs)?,
            Action::Distance(pairs) => {
                Index::open(run, &pairs.index)?.distance(run, &pairs.pairs)?
            }
            Action::Local { graph, pairs } => super::local::distances(run, &graph, &pairs)?,
            Action::From { index, source } => Index::open(run, &index)?.reached(run, &source)?,
        }
        Ok(Answer::Yes)
    }
}

fn build(run: &mut Run, graph: &Path, distances: bool) -> Result<()> {
    run.require_plain_output("an index")?;
    let file = run.read_graph(graph)?;
    let parts: &[Part] =
        if distances { &[Part::Directions, Part::EdgeWeights] } else { &[Part::Directions] };
    let graph = run.named_graph(&file)?.using(parts)?;
    run.notes.of_result(graph.inventory().notes(parts));
    if run.options.td.is_some() {
        run.note_result(Some(graph.decompose()?.basis()), Vec::new());
    }
    let oracle = graph.oracle(distances)?;
    run.report.count("index_bytes", oracle.bytes());
    run.write(|_, target| Ok(oracle.write(target)?))
}

struct Index<'a> {
    oracle: Oracle,
    path: &'a Path,
}

/// Names the file in what an index says about itself.
fn blame(path: &Path, error: reach_oracle::Error) -> Failure {
    let path = path.display();
    match error {
        reach_oracle::Error::Machine(error) => error.into(),
        reach_oracle::Error::File(cause) => {
            Failure::BadInput(format!("{path}: cannot open: {cause}"))
        }
        reach_oracle::Error::NoDistances => {
            Failure::BadInput(format!("{path}: {error}; build it again with --distances"))
        }
        _ => Failure::BadInput(format!("{path}: {error}")),
    }
}

impl<'a> Index<'a> {
    fn open(run: &mut Run, path: &'a Path) -> Result<Self> {
        run.protect_input(path)?;
        let oracle = Oracle::open(&run.ctx, path).map_err(|error| blame(path, error))?;
        run.report.count("vertices", oracle.vertex_count().into());
        Ok(Self { oracle, path })
    }

    fn ask<T>(&self, query: impl FnOnce(&Oracle) -> reach_oracle::Result<T>) -> Result<T> {
        query(&self.oracle).map_err(|error| blame(self.path, error))
    }

    /// Hands the pairs to `answer` in batches. The answers before a bad line are still written.
    fn each_batch(
        &self,
        run: &mut Run,
        pairs: &Path,
        mut answer: impl FnMut(&[Edge], &mut Rows<'_>) -> Result<()>,
    ) -> Result<()> {
        const BATCH: usize = 4096;
        let input = run.open(pairs)?;
        let mut pairs = PairReader::new(&run.ctx, input)?;
        let mut count = 0;
        run.write(|ctx, target| {
            let mut rows = RowWriter::new(ctx, &Names::numbered(0), target)?;
            let mut batch = Vec::new();
            let outcome = loop {
                let pair = pairs.pull(|name| self.ask(|oracle| oracle.find(name)));
                if let Ok(Some([from, to])) = pair {
                    batch.push(Edge { from, to });
                }
                let is_over = !matches!(pair, Ok(Some(_)));
                if is_over || batch.len() == BATCH {
                    answer(&batch, &mut rows)?;
                    count += batch.drain(..).len() as u64;
                }
                if is_over {
                    break pair.map(drop);
                }
            };
            rows.finish()?;
            outcome
        })?;
        run.report.count("pairs", count);
        Ok(())
    }

    fn query(&self, run: &mut Run, pairs: &Path) -> Result<()> {
        self.each_batch(run, pairs, |batch, rows| {
            let mut answers = vec![false; batch.len()];
            self.ask(|oracle| oracle.reaches_each(batch, &mut answers))?;
            answers
                .into_iter()
                .try_for_each(|found| Ok(rows.text(if found { "1" } else { "0" })?.end_row()?))
        })
    }

    fn distance(&self, run: &mut Run, pairs: &Path) -> Result<()> {
        if !self.oracle.has_distances() {
            return Err(blame(self.path, reach_oracle::Error::NoDistances));
        }
        let scale = Scale::new(self.oracle.decimals())?;
        self.each_batch(run, pairs, |batch, rows| {
            batch.iter().try_for_each(|pair| {
                match self.ask(|oracle| oracle.distance(pair.from, pair.to))? {
                    Some(distance) => rows.weight(distance, scale)?,
                    None => rows.text("inf")?,
                };
                Ok(rows.end_row()?)
            })
        })
    }

    fn reached(&self, run: &mut Run, source: &str) -> Result<()> {
        let unknown = || Failure::BadInput(format!("the graph has no vertex {source:?}"));
        let source = self.ask(|oracle| oracle.find(source))?.ok_or_else(unknown)?;
        let _paid = run.ctx.reserve(self.oracle.vertex_count() as usize / 8)?;
        let reached = self.ask(|oracle| oracle.reached_from(source))?;
        let mut sorter = Sorter::new(&run.ctx, run.ctx.share(2))?;
        self.ask(|oracle| {
            reached.for_each(oracle, |vertices| {
                Ok(vertices.iter().try_for_each(|&vertex| sorter.push(vertex))?)
            })
        })?;
        let count = sorter.len();
        let mut vertices = sorter.finish()?;
        run.write(|ctx, target| {
            let mut rows = RowWriter::new(ctx, &Names::numbered(0), target)?;
            while let Some(vertex) = vertices.pull()? {
                let name = self.oracle.name(vertex).map_err(|error| blame(self.path, error))?;
                rows.name(&name)?.end_row()?;
            }
            Ok(rows.finish()?)
        })?;
        run.report.count("reached", count);
        Ok(())
    }
}
