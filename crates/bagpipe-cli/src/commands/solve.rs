use std::path::PathBuf;

use bagpipe::{Graph, Note, Part, Shape, Solution, Vertex, Weighted};
use clap::{Args, ValueEnum};
use graph_formats::{GraphFile, read_vertices};

use super::{
    arguments::GraphArgument,
    effort::{SearchTime, unfinished},
};
use crate::{
    failure::{Answer, Failure, Result},
    run::{Rows, Run, put_number},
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
    /// The edges or arcs of a cycle through every vertex
    HamiltonianCycle,
    /// The edges or arcs of the lightest cycle through every vertex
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
    /// Count loops and parallel edges: a loop is to be covered, and parallel edges add up in a cut
    #[arg(long)]
    multigraph: bool,
    #[command(flatten)]
    time: SearchTime,
}

fn write_solution(rows: &mut Rows<'_>, shape: Shape, solution: &Solution<Vertex>) -> Result<()> {
    put_number(rows.text("s")?, solution.value())?;
    rows.end_row()?;
    match shape {
        Shape::Labels => solution.iter_labels().try_for_each(|entry| {
            let (vertex, colour) = entry?;
            Ok(rows.vertex(vertex)?.number(u64::from(colour) + 1)?.end_row()?)
        }),
        Shape::Edges => solution.iter_edges().try_for_each(|edge| {
            let (from, to) = edge?;
            Ok(rows.vertex(from)?.vertex(to)?.end_row()?)
        }),
        _ => solution.iter_nodes().try_for_each(|vertex| Ok(rows.vertex(vertex?)?.end_row()?)),
    }
}

impl Solve {
    /// `None` for the count, which has no solution to write.
    fn problem(&self) -> Option<bagpipe::Problem> {
        let name = self.problem.to_possible_value()?;
        bagpipe::Problem::by_name(name.get_name(), self.k.unwrap_or(0))
    }

    fn weighted(&self) -> Weighted {
        self.problem().map_or(Weighted::Not, bagpipe::Problem::weighted)
    }

    fn check_options(&self) -> Result<()> {
        let misplaced = [
            ("--weights", self.weights.is_some() && self.weighted() != Weighted::ByNodes),
            ("--time", self.time.is_given() && self.problem().is_none()),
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

    /// The graph with the weights and terminals that the problem looks at.
    fn graph(&self, run: &mut Run, file: &GraphFile) -> Result<Graph<Vertex>> {
        let input = self.terminals.as_ref().map(|path| run.open(path)).transpose()?;
        let terminals =
            input.map(|input| read_vertices(&run.ctx, input, &file.names)).transpose()?;
        if self.problem == Problem::SteinerTree && terminals.is_none() && file.terminals.is_none() {
            return Err(Failure::BadInput(
                "the graph has no terminals; list them with --terminals".into(),
            ));
        }
        let weights = run.listed_weights(file, self.weights.as_deref())?;
        for (part, is_replaced) in [
            (Part::VertexWeights, weights.is_some() && file.vertex_weights.is_some()),
            (Part::Terminals, terminals.is_some() && file.terminals.is_some()),
        ] {
            if is_replaced {
                run.notes.add(Note::Unused(part));
            }
        }
        let graph =
            run.graph(file)?.with_listed_weights(weights.as_ref().or(file.vertex_weights.as_ref()));
        Ok(terminals.into_iter().fold(graph, Graph::with_listed_terminals))
    }

    pub(super) fn execute(self, run: &mut Run) -> Result<Answer> {
        self.check_options()?;
        let file = run.read_graph(&self.graph.path)?;
        let graph = self.graph(run, &file)?.multigraph(self.multigraph);
        let Some(problem) = self.problem() else {
            let count = graph.count_independent_sets()?;
            run.note_result(Some(count.basis()), count.notes());
            return run.write_text(&format!("s {count}\n")).map(|()| Answer::Yes);
        };
        let solution = match graph.solve_within(problem, self.time.limit(run)?) {
            Err(bagpipe::Error::NoSolution { basis, notes, .. }) => {
                run.note_result(Some(basis), notes);
                run.report.remark("there is no solution");
                return Ok(Answer::No);
            }
            Err(bagpipe::Error::Machine(em_io::Error::Cancelled)) => {
                return Ok(unfinished("there is no solution yet".into()));
            }
            outcome => outcome?,
        };
        run.note_result(Some(solution.basis()), solution.notes());
        let answer =
            run.note_value(solution.value(), solution.bound()).map_or(Answer::Yes, unfinished);
        run.write_rows(&file.names, |rows| write_solution(rows, problem.shape(), &solution))?;
        Ok(answer)
    }
}
