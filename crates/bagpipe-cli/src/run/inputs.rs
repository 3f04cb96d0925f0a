//! The graph and the decomposition that a command works on.

use std::{io, path::Path};

use graph_formats::{GraphFile, Input, Names, read_graph, read_td};
use td_core::{Decomposition, Violation};

use super::Run;
use crate::failure::{Failure, Result};

/// What `describe` says when it calls vertices by their names.
pub(crate) fn with_names(
    names: &Names,
    describe: impl FnOnce(&mut dyn FnMut(em_graph::Vertex) -> String) -> String,
) -> Result<String> {
    let mut unnamed = Ok(());
    let words = describe(&mut |vertex| {
        let name = names.name(vertex).map_err(|error| unnamed = Err(error)).unwrap_or_default();
        name.escape_debug().to_string()
    });
    Ok(unnamed.map(|()| words)?)
}

impl Run {
    /// `-` is standard input.
    pub(crate) fn open(&mut self, path: &Path) -> Result<Input> {
        let is_stdin = path == "-";
        if is_stdin && self.stdin_is_used {
            return Err(Failure::BadInput("only one file can come from standard input".into()));
        }
        self.stdin_is_used |= is_stdin;
        let input =
            if is_stdin { Input::new("standard input", io::stdin()) } else { Input::open(path)? };
        self.unused.watch(&input);
        Ok(input)
    }

    pub(crate) fn read_graph(&mut self, path: &Path) -> Result<GraphFile> {
        let input = self.open(path)?;
        let file = read_graph(&self.ctx, input, &self.options.for_reading())?;
        self.unused.set_graph(&file);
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

    /// This takes a sort, and only the summary shows it.
    pub(crate) fn count_dropped(&mut self, file: &GraphFile) -> Result<()> {
        if !self.options.quiet {
            let simple = {
                let _phase = self.ctx.phase("count repeats");
                file.graph.clone().into_simple(&self.ctx)?
            };
            self.note_dropped(file, simple.edge_count());
        }
        Ok(())
    }

    fn note_dropped(&mut self, file: &GraphFile, simple_edges: u64) {
        match file.graph.edge_count() - simple_edges {
            0 => {}
            1 => self.report.remark("1 loop or repeated edge dropped"),
            dropped => self.report.remark(format!("{dropped} loops and repeated edges dropped")),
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

    /// Reads a `.td` that has to be valid.
    pub(crate) fn read_valid_td(&mut self, file: &GraphFile, path: &Path) -> Result<Decomposition> {
        self.check_td(file, path)?.map_err(|violation| {
            Failure::No(format!("{}: not a valid decomposition: {violation}", path.display()))
        })
    }

    /// The decomposition that `--td` names, or else the narrower of a computed one and the file's.
    pub(crate) fn decomposition(&mut self, file: &GraphFile) -> Result<Decomposition> {
        if let Some(path) = self.options.td.clone() {
            self.count_dropped(file)?;
            let decomposition = self.read_valid_td(file, &path)?;
            self.note_width(decomposition.width(), None);
            return Ok(decomposition);
        }
        let found = self.find_decomposition(file, td_approx::Options::default())?;
        let mut best = found.decomposition;
        if let Some(Ok(carried)) = &file.decomposition
            && carried.width() < best.width()
            && carried.find_violation(&self.ctx, &file.graph)?.is_none()
        {
            self.report.remark("the file's own decomposition is narrower");
            best = carried.clone();
        }
        self.note_width(best.width(), Some(found.lower_bound));
        Ok(best)
    }

    pub(crate) fn find_decomposition(
        &mut self,
        file: &GraphFile,
        mut options: td_approx::Options,
    ) -> Result<td_approx::Decomposed> {
        options.seed = self.options.seed;
        let found = td_approx::decompose(&self.ctx, &file.graph, &options)?;
        self.note_dropped(file, found.simple_edges);
        Ok(found)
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
