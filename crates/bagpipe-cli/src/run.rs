use std::{
    io::{self, IsTerminal, Write},
    path::Path,
    sync::Arc,
    time::Instant,
};

use em_io::{Config, Context, Source};
use graph_formats::{
    Compression, GraphFile, Input, Names, RowWriter, read_graph, read_td, write_td,
};
use td_core::{Decomposition, Violation};

use crate::{
    failure::{Answer, Failure, Result},
    options::CommonOptions,
    output::{self, Output},
    progress::Progress,
    report::Report,
};

pub(crate) type Rows<'a> = RowWriter<&'a mut dyn Write>;

/// One run of a command: its machine, its files and its figures.
pub(crate) struct Run {
    pub(crate) ctx: Context,
    pub(crate) options: CommonOptions,
    pub(crate) report: Report,
    output: Option<Output>,
    report_file: Option<Output>,
    progress: Option<Arc<Progress>>,
    lower_bound: Option<u32>,
    stdin_is_used: bool,
    pub(crate) start: Instant,
}

fn machine(options: &CommonOptions) -> Result<Config> {
    let mut config = Config::new();
    for directory in &options.tmp {
        if !directory.is_dir() {
            return Err(Failure::BadInput(format!(
                "--tmp {}: no such directory",
                directory.display()
            )));
        }
        config = config.disk(directory);
    }
    config = options.memory.into_iter().fold(config, Config::memory);
    config = options.block_size.into_iter().fold(config, Config::block_size);
    Ok(options.threads.map(usize::from).into_iter().fold(config, Config::threads))
}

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
    pub(crate) fn start(options: CommonOptions) -> Result<Self> {
        let start = Instant::now();
        let mut config = machine(&options)?;
        let progress =
            (!options.quiet && io::stderr().is_terminal()).then(|| Arc::new(Progress::new()));
        if let Some(progress) = &progress {
            config = config.observer(progress.clone());
        }
        Ok(Self {
            ctx: config.build()?,
            report: Report::default(),
            output: Some(Output::open(options.output.as_deref())?),
            report_file: options
                .report
                .as_deref()
                .map(|path| Output::open(Some(path)))
                .transpose()?,
            options,
            progress,
            lower_bound: None,
            stdin_is_used: false,
            start,
        })
    }

    /// `-` is standard input.
    pub(crate) fn open(&mut self, path: &Path) -> Result<Input> {
        if path != "-" {
            return Ok(Input::open(path)?);
        }
        if std::mem::replace(&mut self.stdin_is_used, true) {
            return Err(Failure::BadInput("only one file can come from standard input".into()));
        }
        Ok(Input::new("standard input", io::stdin()))
    }

    pub(crate) fn read_graph(&mut self, path: &Path) -> Result<GraphFile> {
        let input = self.open(path)?;
        let file = read_graph(&self.ctx, input, &self.options.for_reading())?;
        let (vertices, edges) = (file.graph.vertex_count(), file.graph.edge_count());
        self.report.figure("format", file.format.name());
        self.report.figure("vertices", vertices);
        self.report.figure("edges", edges);
        self.report.remark(format!("{} format, {vertices} vertices, {edges} edges", file.format));
        if file.header_rows > 0 {
            self.report.count("header_rows", file.header_rows.into());
        }
        Ok(file)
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
        if let dropped @ 1.. = file.graph.edge_count() - found.simple_edges {
            self.report.remark(format!("{dropped} loops and repeated edges dropped"));
        }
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

    /// For a binary result that is mapped later: it can neither be shown nor compressed.
    pub(crate) fn require_plain_output(&self, what: &str) -> Result<()> {
        match self.options.output.as_deref().filter(|&path| path != "-") {
            None if io::stdout().is_terminal() => {
                Err(Failure::BadInput(format!("{what} is not text; name a file with -o")))
            }
            Some(path) if Compression::from_path(path).is_some() => {
                Err(Failure::BadInput(format!("{}: {what} cannot be compressed", path.display())))
            }
            _ => Ok(()),
        }
    }

    /// Writes the result. A command has only one.
    pub(crate) fn write(
        &mut self,
        write: impl FnOnce(&Context, &mut dyn Write) -> Result<()>,
    ) -> Result<()> {
        if self.options.output.is_none() && io::stdout().is_terminal() {
            self.clear_progress();
        }
        let _phase = self.ctx.phase("write");
        self.output.take().expect("one result").write(|target| write(&self.ctx, target))
    }

    pub(crate) fn write_text(&mut self, text: &str) -> Result<()> {
        self.write(|_, target| target.write_all(text.as_bytes()).map_err(Failure::Write))
    }

    pub(crate) fn write_td(&mut self, decomposition: &Decomposition, names: &Names) -> Result<()> {
        self.write(|ctx, target| Ok(write_td(ctx, decomposition, names, target)?))
    }

    pub(crate) fn write_rows(
        &mut self,
        names: &Names,
        write: impl FnOnce(&mut Rows<'_>) -> graph_formats::Result<()>,
    ) -> Result<()> {
        self.write(|ctx, target| {
            let mut rows = RowWriter::new(ctx, names, target)?;
            write(&mut rows)?;
            Ok(rows.finish()?)
        })
    }

    /// Writes one row for each record.
    pub(crate) fn write_each<T>(
        &mut self,
        names: &Names,
        mut records: impl Source<Item = T>,
        mut fields: impl for<'r, 'w> FnMut(
            &'r mut Rows<'w>,
            T,
        ) -> graph_formats::Result<&'r mut Rows<'w>>,
    ) -> Result<()> {
        self.write_rows(names, |rows| {
            while let Some(record) = records.pull()? {
                fields(rows, record)?.end_row()?;
            }
            Ok(())
        })
    }

    fn clear_progress(&self) {
        self.progress.iter().for_each(|progress| progress.clear());
    }

    /// Writes the report and the summary.
    pub(crate) fn finish(mut self, answer: Answer) -> Result<Answer> {
        let time = self.start.elapsed();
        self.clear_progress();
        if let Some(file) = self.report_file.take() {
            let json = self.report.json(&self.ctx, time);
            file.write(|target| writeln!(target, "{json:#}").map_err(Failure::Write))?;
        }
        if !self.options.quiet {
            output::tell(self.report.summary(&self.ctx, time));
        }
        Ok(answer)
    }
}

impl Drop for Run {
    fn drop(&mut self) {
        self.clear_progress();
    }
}
