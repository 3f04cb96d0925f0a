use std::path::PathBuf;

use clap::{Args, ValueEnum};
use em_graph::Vertex;
use em_io::{Source, Stream};
use em_sort::numbered;
use graph_formats::{GraphFile, read_vertices};
use tw_dp::{Solution, problems};

use super::GraphArgument;
use crate::{
    failure::{Answer, Failure, Result},
    instance::Weighted,
    run::{Extra, Rows, Run},
};

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
enum Problem {
    /// The lightest vertices that touch every edge
    VertexCover,
    /// The heaviest vertices without an edge between them
    IndependentSet,
    /// The lightest vertices that every other one has a neighbour in
    DominatingSet,
    /// The lightest vertices that meet every cycle
    FeedbackVertexSet,
    /// The heaviest K vertices that no arc enters from outside
    KClosure,
    /// VERTEX COLOUR with the fewest colours, counted from 1
    #[value(alias = "colouring")]
    Coloring,
    /// The vertices on one side of the heaviest cut
    MaxCut,
    /// The heaviest edges without an odd cycle
    BipartiteSubgraph,
    /// The edges of a cycle through every vertex
    HamiltonianCycle,
    /// The edges of the lightest cycle through every vertex
    Tsp,
    /// The edges of the lightest tree that holds all terminals
    SteinerTree,
    /// The exact number of independent sets, the empty one included
    CountIndependentSets,
}

/// Solve an NP-hard problem exactly: writes `s VALUE`, and then the solution
#[derive(Args)]
#[command(after_help = "Examples:\n  bagpipe solve vertex-cover graph.gr --weights costs.txt\n  \
                        bagpipe solve steiner-tree network.stp\n  bagpipe solve k-closure tasks.gr --directed -k 10")]
pub(crate) struct Solve {
    /// The problem
    problem: Problem,
    #[command(flatten)]
    graph: GraphArgument,
    /// Lines VERTEX WEIGHT; a vertex without one weighs 1 [default: those in the graph's file]
    #[arg(long, value_name = "FILE")]
    weights: Option<PathBuf>,
    /// The size of a k-closure
    #[arg(short, required_if_eq("problem", "k-closure"))]
    k: Option<u32>,
    /// The terminals of a Steiner tree, one a line [default: those of an STP file]
    #[arg(long, value_name = "FILE")]
    terminals: Option<PathBuf>,
}

impl Problem {
    fn weighs_vertices(self) -> bool {
        use Problem::*;
        matches!(self, VertexCover | IndependentSet | DominatingSet | FeedbackVertexSet | KClosure)
    }

    fn weighs_edges(self) -> bool {
        matches!(self, Self::MaxCut | Self::BipartiteSubgraph | Self::Tsp | Self::SteinerTree)
    }

    fn write_solution(self, rows: &mut Rows<'_>, solution: Solution) -> graph_formats::Result<()> {
        if self.weighs_vertices() || self == Self::MaxCut {
            let mut vertices = solution.vertices()?;
            while let Some(vertex) = vertices.pull()? {
                rows.vertex(vertex)?.end_row()?;
            }
        } else if self == Self::Coloring {
            let mut colours = numbered(solution.labels.into_reader()?);
            while let Some(entry) = colours.pull()? {
                rows.vertex(entry.key)?.number(u64::from(entry.value) + 1)?.end_row()?;
            }
        } else {
            let mut edges = solution.edges.into_reader()?;
            while let Some(edge) = edges.pull()? {
                rows.vertex(edge.from)?.vertex(edge.to)?.end_row()?;
            }
        }
        Ok(())
    }
}

impl Solve {
    fn check_options(&self) -> Result<()> {
        let misplaced = [
            ("--weights", self.weights.is_some() && !self.problem.weighs_vertices()),
            ("-k", self.k.is_some() && self.problem != Problem::KClosure),
            ("--terminals", self.terminals.is_some() && self.problem != Problem::SteinerTree),
        ];
        match misplaced.iter().find(|(_, is_misplaced)| *is_misplaced) {
            Some((option, _)) => {
                Err(Failure::BadInput(format!("{option} does not apply to this problem")))
            }
            None => Ok(()),
        }
    }

    fn terminals(&self, run: &mut Run, file: &GraphFile) -> Result<Stream<Vertex>> {
        let Some(path) = &self.terminals else {
            let none = || {
                Failure::BadInput("the graph has no terminals; list them with --terminals".into())
            };
            run.unused.used(Extra::Terminals);
            return file.terminals.clone().ok_or_else(none);
        };
        let input = run.open(path)?;
        Ok(read_vertices(&run.ctx, input, &file.names)?)
    }

    pub(super) fn execute(self, run: &mut Run) -> Result<Answer> {
        self.check_options()?;
        let file = run.read_graph(&self.graph.path)?;
        let problem = self.problem;
        let ctx = &run.ctx.clone();
        let terminals =
            (problem == Problem::SteinerTree).then(|| self.terminals(run, &file)).transpose()?;
        if problem == Problem::KClosure {
            run.unused.used(Extra::Directions);
        }
        let weighted = if problem.weighs_edges() {
            Weighted::ByEdges
        } else if problem.weighs_vertices() && self.weights.is_none() {
            Weighted::ByOwnVertices
        } else {
            Weighted::ByVertices(self.weights.as_deref())
        };
        let (instance, scale) = run.instance(&file, weighted)?;
        let solution = match problem {
            Problem::VertexCover => Some(problems::vertex_cover(ctx, &instance)?),
            Problem::IndependentSet => Some(problems::independent_set(ctx, &instance)?),
            Problem::DominatingSet => Some(problems::dominating_set(ctx, &instance)?),
            Problem::FeedbackVertexSet => Some(problems::feedback_vertex_set(ctx, &instance)?),
            Problem::KClosure => problems::k_closure(ctx, &instance, self.k.unwrap_or(0))?,
            Problem::Coloring => Some(problems::coloring(ctx, &instance)?),
            Problem::MaxCut => Some(problems::max_cut(ctx, &instance)?),
            Problem::BipartiteSubgraph => Some(problems::bipartite_subgraph(ctx, &instance)?),
            Problem::HamiltonianCycle => problems::hamiltonian_cycle(ctx, &instance)?,
            Problem::Tsp => problems::tsp(ctx, &instance)?,
            Problem::SteinerTree => {
                problems::steiner_tree(ctx, &instance, &terminals.expect("read above"))?
            }
            Problem::CountIndependentSets => {
                run.write_text(&format!(
                    "s {}\n",
                    problems::count_independent_sets(ctx, &instance)?
                ))?;
                return Ok(Answer::Yes);
            }
        };
        let Some(solution) = solution else {
            run.report.remark("there is no solution");
            return Ok(Answer::No);
        };
        run.report.remark(format!("value {}", scale.show(solution.value)));
        run.write_rows(&file.names, |rows| {
            rows.text("s")?.weight(solution.value, scale)?.end_row()?;
            problem.write_solution(rows, solution)
        })?;
        Ok(Answer::Yes)
    }
}
