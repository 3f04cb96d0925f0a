use std::path::{Path, PathBuf};

use bagpipe::{Graph, Loader, Vertex};
use clap::{Args, Subcommand};
use em_graph::Edge;
use em_io::Source;
use graph_formats::{GraphFile, read_titled_rows, write_gr};
use outerplanar::{Embedding, Flaw, Minor, Obstruction, Verdict};

use super::{arguments::GraphArgument, search::Search, separator::Separator};
use crate::{
    failure::{Answer, Failure, Result},
    run::Run,
};

const EMBEDDING: &str = "outerplanar";

/// Test whether a graph is outerplanar, and work on its embedding
#[derive(Args)]
#[command(after_help = "Examples:
  bagpipe outerplanar test molecule.gr -o proof.txt
  bagpipe outerplanar bfs molecule.gr --source 1 --embedding proof.txt")]
pub(crate) struct Outerplanar {
    #[command(subcommand)]
    action: Action,
    /// What `outerplanar test` wrote, to be checked and used
    #[arg(long, global = true, value_name = "FILE")]
    embedding: Option<PathBuf>,
}

#[derive(Subcommand)]
enum Action {
    /// Write "outerplanar" and the vertices around the outer face; or "K4" or "K2,3", the edges of
    /// such a subdivision, and exit 1
    Test(GraphArgument),
    /// Write "valid" if PROOF, as `test` writes it, holds for the graph; or its flaw, and exit 1
    Check {
        /// The graph
        graph: PathBuf,
        /// An embedding or an obstruction
        proof: PathBuf,
    },
    /// Write a maximal outerplanar supergraph as a PACE .gr
    Triangulate(GraphArgument),
    /// Write a decomposition of width at most 2 as a PACE .td
    Decompose(GraphArgument),
    /// Write VERTEX DISTANCE PARENT for each vertex that the source reaches
    Sssp(Search),
    /// Like sssp, with every edge of length 1
    Bfs(Search),
    /// Write VERTEX PARENT in order of discovery
    Dfs(Search),
    /// Write at most 3/E vertices whose removal leaves only light components
    Separator(Separator),
    /// Write the index that `reach build` would, on the embedding's decomposition
    Index(super::reach::Build),
}

/// Reads and checks a proof of either kind. The inner error is its flaw.
fn read_proof(run: &mut Run, file: &GraphFile, path: &Path) -> Result<Result<Verdict, String>> {
    let input = run.open(path)?;
    let ctx = &run.ctx;
    let titles = [(EMBEDDING, 1), ("K4", 2), ("K2,3", 2)];
    let (title, vertices) = read_titled_rows(ctx, input, &file.names, &titles)?;
    let checked: Result<Verdict, Flaw> = match [None, Some(Minor::K4), Some(Minor::K23)][title] {
        None => Embedding::check(ctx, &file.graph, vertices)?.map(Verdict::Outerplanar),
        Some(minor) => {
            let mut ends = vertices.into_reader()?;
            let edges = em_io::from_fn(|| Ok(ends.pull()?.zip(ends.pull()?).map(Edge::from)));
            let obstruction = Obstruction::new(minor, edges.store(ctx)?);
            obstruction.check(ctx, &file.graph)?.map_or(Ok(Verdict::Obstructed(obstruction)), Err)
        }
    };
    match checked {
        Ok(verdict) => Ok(Ok(verdict)),
        Err(flaw) => crate::run::with_names(&file.names, |name| flaw.describe(name)).map(Err),
    }
}

/// The verdict of `--embedding`, if that is given.
fn given(run: &mut Run, file: &GraphFile, path: Option<&Path>) -> Result<Option<Verdict>> {
    let Some(path) = path else { return Ok(None) };
    let flawed = |flaw| Failure::No(format!("{}: not a valid embedding: {flaw}", path.display()));
    read_proof(run, file, path)?.map(Some).map_err(flawed)
}

/// `instead` is the command for graphs of any kind.
fn embedding(
    run: &mut Run,
    file: &GraphFile,
    path: Option<&Path>,
    instead: &str,
) -> Result<Embedding> {
    let found = match given(run, file, path)? {
        Some(Verdict::Outerplanar(embedding)) => Some(embedding),
        Some(Verdict::Obstructed(_)) => None,
        None => outerplanar::embed(&run.ctx, &file.graph)?,
    };
    found.ok_or_else(|| {
        Failure::No(format!(
            "the graph is not outerplanar: `bagpipe outerplanar test` shows why, and `bagpipe {instead}` takes any graph"
        ))
    })
}

fn test(run: &mut Run, file: &GraphFile, proof: Option<&Path>) -> Result<Answer> {
    let verdict = match given(run, file, proof)? {
        Some(verdict) => verdict,
        None => outerplanar::test(&run.ctx, &file.graph)?,
    };
    let is_outerplanar = matches!(verdict, Verdict::Outerplanar(_));
    run.report.figure("outerplanar", is_outerplanar);
    run.report.remark(if is_outerplanar { "outerplanar" } else { "not outerplanar" });
    run.write_rows(&file.names, |rows| {
        match verdict {
            Verdict::Outerplanar(embedding) => {
                rows.text(EMBEDDING)?.end_row()?;
                let mut order = embedding.order().reader()?;
                while let Some(vertex) = order.pull()? {
                    rows.vertex(vertex)?.end_row()?;
                }
            }
            Verdict::Obstructed(Obstruction { minor, edges, .. }) => {
                rows.text(&minor.to_string())?.end_row()?;
                let mut edges = edges.into_reader()?;
                while let Some(edge) = edges.pull()? {
                    rows.vertex(edge.from)?.vertex(edge.to)?.end_row()?;
                }
            }
        }
        Ok(())
    })?;
    Ok(if is_outerplanar { Answer::Yes } else { Answer::No })
}

/// Without `--td`, which an embedding has no use for.
fn graph(run: &Run, file: &GraphFile) -> Result<Graph<Vertex>> {
    Ok(Loader::new().context(&run.ctx).file(file)?.numbered())
}

fn search(run: &mut Run, search: &Search, proof: Option<&Path>, name: &str) -> Result<()> {
    let (file, source) = search.read(run)?;
    let embedded = graph(run, &file)?.embedded(embedding(run, &file, proof, name)?);
    let tree = match name {
        "sssp" => embedded.shortest_paths(&source)?,
        "bfs" => embedded.breadth_first(&source)?,
        _ => embedded.depth_first(&source)?,
    };
    run.write_tree(&file, &tree)
}

fn separate(run: &mut Run, arguments: &Separator, proof: Option<&Path>) -> Result<()> {
    let file = run.read_simple_graph(&arguments.graph.path)?;
    let weights = run.listed_weights(&file, arguments.weights.as_deref())?;
    let graph = graph(run, &file)?.with_listed_weights(weights.as_ref());
    let embedded = graph.embedded(embedding(run, &file, proof, "separator")?);
    run.write_separator(&file, &embedded.separator(arguments.epsilon)?)
}

impl Outerplanar {
    pub(super) fn execute(self, run: &mut Run) -> Result<Answer> {
        let given = self.embedding.as_deref();
        match &self.action {
            Action::Test(graph) => {
                return run.read_simple_graph(&graph.path).and_then(|file| test(run, &file, given));
            }
            Action::Check { graph, proof } => {
                let file = run.read_simple_graph(graph)?;
                let flaw = read_proof(run, &file, proof)?.err();
                run.write_text(&format!("{}\n", flaw.as_deref().unwrap_or("valid")))?;
                return Ok(if flaw.is_none() { Answer::Yes } else { Answer::No });
            }
            Action::Triangulate(graph) => {
                let file = run.read_simple_graph(&graph.path)?;
                let filled = embedding(run, &file, given, "decompose")?.triangulation(&run.ctx)?;
                run.write(|_, target| Ok(write_gr(&filled, &file.names, target)?))?;
            }
            Action::Decompose(graph) => {
                let file = run.read_simple_graph(&graph.path)?;
                let bags = embedding(run, &file, given, "decompose")?.decomposition(&run.ctx)?;
                run.note_width(bags.width(), None);
                run.write_td(&bags, &file.names)?;
            }
            Action::Sssp(from) => search(run, from, given, "sssp")?,
            Action::Bfs(from) => search(run, from, given, "bfs")?,
            Action::Dfs(from) => search(run, from, given, "dfs")?,
            Action::Index(arguments) => super::reach::build(run, arguments, |run, file| {
                let graph = Loader::new().context(&run.ctx).file(file)?;
                Ok(graph
                    .embedded(embedding(run, file, given, "reach build")?)
                    .with_own_decomposition()?)
            })?,
            Action::Separator(arguments) => separate(run, arguments, given)?,
        }
        Ok(Answer::Yes)
    }
}
