//! The graph and the decomposition that a command works on.

use std::{io, path::Path};

use bagpipe::{Basis, Decomposed, Earlier, Error, Graph, Loader, Note, Origin, Search, Vertex};
use graph_formats::{
    GraphFile, Input, Names, Weights, read_graph, read_proof, read_td, read_vertex_weights,
    read_vertices,
};
use td_core::{Decomposition, Flaw, Proof, Violation};

use super::Run;
use crate::failure::{Failure, Result};

/// What `describe` says when it calls vertices by their names.
pub(crate) fn with_names(
    names: &Names,
    describe: impl FnOnce(&mut dyn FnMut(Vertex) -> String) -> String,
) -> Result<String> {
    let mut unnamed = Ok(());
    let words = describe(&mut |vertex| {
        let name = names.name(vertex).map_err(|error| unnamed = Err(error)).unwrap_or_default();
        name.escape_debug().to_string()
    });
    Ok(unnamed.map(|()| words)?)
}

/// The failure for a `.td` with this violation.
fn invalid_td(path: &Path, violation: &str) -> Failure {
    Failure::No(format!("{}: not a valid decomposition: {violation}", path.display()))
}

/// The failure of a search, in the names of the graph if the result at `start` is its cause.
pub(crate) fn search_failure(error: Error, names: &Names, start: Option<&Path>) -> Failure {
    let failure = match (error, start) {
        (Error::InvalidDecomposition { violation, .. }, Some(path)) => {
            with_names(names, |name| violation.describe(name)).map(|words| invalid_td(path, &words))
        }
        (Error::InvalidOrder { vertex, fault, .. }, Some(path)) => {
            let words = with_names(names, |name| fault.describe(name(vertex)));
            words.map(|words| Failure::BadInput(format!("{}: {words}", path.display())))
        }
        (error, _) => Ok(error.into()),
    };
    failure.unwrap_or_else(|unnamed| unnamed)
}

impl Run {
    /// `-` is standard input.
    pub(crate) fn open(&mut self, path: &Path) -> Result<Input> {
        let is_stdin = path == "-";
        if is_stdin && self.stdin_is_used {
            return Err(Failure::BadInput("only one file can come from standard input".into()));
        }
        self.stdin_is_used |= is_stdin;
        self.protect_input(path)?;
        let input =
            if is_stdin { Input::new("standard input", io::stdin()) } else { Input::open(path)? };
        self.notes.watch(&input);
        Ok(input)
    }

    pub(crate) fn read_graph(&mut self, path: &Path) -> Result<GraphFile> {
        let input = self.open(path)?;
        let file = read_graph(&self.ctx, input, &self.options.for_reading())?;
        self.notes.set_graph(Loader::new().context(&self.ctx).file(&file)?.inventory());
        let vertices = file.graph.vertex_count();
        let edges = file.graph.edge_count();
        self.report.figure("format", file.format.name());
        self.report.figure("vertices", vertices);
        self.report.figure("edges", edges);
        self.report.remark(format!("{} format, {vertices} vertices, {edges} edges", file.format));
        if file.header_rows > 0 {
            self.report.count("header_rows", file.header_rows.into());
        }
        Ok(file)
    }

    /// For a command that ignores loops and repeated edges without counting them.
    pub(crate) fn read_simple_graph(&mut self, path: &Path) -> Result<GraphFile> {
        let file = self.read_graph(path)?;
        self.count_dropped(&file).map(|()| file)
    }

    /// This takes a sort, which is saved if nobody will see the note.
    pub(crate) fn count_dropped(&mut self, file: &GraphFile) -> Result<()> {
        let is_shown = !self.options.quiet || self.options.report.is_some();
        if is_shown && !self.has_counted_dropped {
            let simple = {
                let _phase = self.ctx.phase("count repeats");
                file.graph.clone().into_simple(&self.ctx)?
            };
            self.note_dropped(file, simple.edge_count());
        }
        Ok(())
    }

    fn note_dropped(&mut self, file: &GraphFile, simple_edges: u64) {
        if self.has_counted_dropped {
            return;
        }
        self.has_counted_dropped = true;
        if let count @ 1.. = file.graph.edge_count() - simple_edges {
            let note = Note::Simplified { count, could_count: false };
            // It stands beside the number of edges, which it corrects.
            self.report.remark(note.to_string());
            self.notes.add(note);
        }
    }

    /// Reads a `.td` and checks it against the graph. The inner error is the first violation.
    pub(crate) fn check_td(
        &mut self,
        file: &GraphFile,
        path: &Path,
    ) -> Result<Result<Decomposition, String>> {
        let input = self.open(path)?;
        let violation: Violation = match read_td(&self.ctx, input)? {
            Ok(decomposition) => match decomposition.find_violation(&self.ctx, &file.graph)? {
                None => return Ok(Ok(decomposition)),
                Some(violation) => violation,
            },
            Err(violation) => violation,
        };
        with_names(&file.names, |name| violation.describe(name)).map(Err)
    }

    /// The inner error is a proof that does not fit the graph.
    pub(crate) fn read_proof(
        &mut self,
        file: &GraphFile,
        path: &Path,
    ) -> Result<Result<Proof, Flaw>> {
        let input = self.open(path)?;
        Ok(read_proof(&self.ctx, input, file.graph.vertex_count())?)
    }

    pub(crate) fn note_proof(&mut self, proof: &Proof) {
        let (vertices, reason) = (proof.set_count(), proof.reason().name());
        self.report.figure("minor_vertices", vertices);
        self.report.figure("reason", reason);
        self.report.remark(format!("a minor of {vertices} vertices, by {reason}"));
    }

    /// Reads a `.td` that has to be valid.
    pub(crate) fn read_valid_td(&mut self, file: &GraphFile, path: &Path) -> Result<Decomposition> {
        self.check_td(file, path)?.map_err(|violation| invalid_td(path, &violation))
    }

    /// Reads a `.td` to start from, which the search checks against the graph.
    pub(crate) fn read_start_td(&mut self, file: &GraphFile, path: &Path) -> Result<Earlier> {
        let input = self.open(path)?;
        match read_td(&self.ctx, input)? {
            Ok(decomposition) => Ok(Earlier::Decomposition(decomposition)),
            Err(violation) => {
                Err(invalid_td(path, &with_names(&file.names, |name| violation.describe(name))?))
            }
        }
    }

    /// Reads an order to start from, which the search checks against the graph.
    pub(crate) fn read_start_order(&mut self, file: &GraphFile, path: &Path) -> Result<Earlier> {
        let input = self.open(path)?;
        Ok(Earlier::Order(read_vertices(&self.ctx, input, &file.names)?))
    }

    /// The quick pass, with the run's seed.
    pub(crate) fn search(&self) -> Search {
        Search::new().seed(self.options.seed)
    }

    /// The file's graph, with the decomposition that `--td` names.
    pub(crate) fn named_graph(&mut self, file: &GraphFile) -> Result<Graph<String>> {
        // A run asks one question, so nothing is kept for another.
        let graph = Loader::new().context(&self.ctx).file(file)?.cached(false);
        let graph = graph.with_search(self.search());
        let Some(path) = self.options.td.clone() else { return Ok(graph) };
        Ok(graph.with_checked_decomposition(self.read_valid_td(file, &path)?))
    }

    /// The same by the numbers of its vertices, which get their names when a result is written.
    pub(crate) fn graph(&mut self, file: &GraphFile) -> Result<Graph<Vertex>> {
        Ok(self.named_graph(file)?.numbered())
    }

    /// The decomposition that `--td` names, or else a computed one.
    pub(crate) fn decomposed(&mut self, file: &GraphFile) -> Result<Decomposed<Vertex>> {
        let found = self.graph(file)?.decompose()?;
        self.note_basis(file, found.basis())?;
        Ok(found)
    }

    /// The same as a stream of bags.
    pub(crate) fn decomposition(&mut self, file: &GraphFile) -> Result<Decomposition> {
        self.decomposed(file).map(Decomposed::into_decomposition)
    }

    /// The weights of a `--weights` file, if there is one.
    pub(crate) fn listed_weights(
        &mut self,
        file: &GraphFile,
        path: Option<&Path>,
    ) -> Result<Option<Weights>> {
        let Some(path) = path else { return Ok(None) };
        let input = self.open(path)?;
        Ok(Some(read_vertex_weights(&self.ctx, input, &file.names)?))
    }

    pub(crate) fn note_basis(&mut self, file: &GraphFile, basis: Basis) -> Result<()> {
        match basis.simple_edges {
            Some(simple_edges) => self.note_dropped(file, simple_edges),
            None => self.count_dropped(file)?,
        }
        self.note_decomposition(basis);
        Ok(())
    }

    /// For a result that has notes of its own.
    pub(crate) fn note_result(&mut self, basis: Option<Basis>, notes: Vec<Note>) {
        self.notes.of_result(notes);
        basis.into_iter().for_each(|basis| self.note_decomposition(basis));
    }

    fn note_decomposition(&mut self, basis: Basis) {
        if basis.origin == Origin::File {
            self.report.remark("the file's own decomposition is narrower");
        }
        if basis.origin == Origin::SingleBag {
            self.report.remark("too wide for the windows of this budget, so taken as a single bag");
        }
        self.note_width(basis.width, basis.lower_bound);
        if let Some(kernel) = basis.kernel {
            self.report.figure("kernel_vertices", kernel.vertices);
            self.report.figure("kernel_width", kernel.width);
            self.report.remark(format!(
                "reduced to {} vertices of width {}",
                kernel.vertices, kernel.width
            ));
        }
    }

    pub(crate) fn note_width(&mut self, width: u32, lower_bound: Option<u32>) {
        self.report.figure("width", width);
        // A command that reworks a decomposition keeps the bound that came with the first.
        let Some(bound) = lower_bound.max(self.lower_bound) else {
            return self.report.remark(format!("width {width}"));
        };
        self.lower_bound = Some(bound);
        self.report.figure("lower_bound", bound);
        self.report.figure("optimal", bound == width);
        self.report.remark(match bound == width {
            true => format!("width {width}, optimal"),
            false => format!("width {width}, lower bound {bound}"),
        });
    }
}
