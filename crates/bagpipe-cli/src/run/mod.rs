mod inputs;
mod notes;
mod results;

use std::{path::Path, sync::Arc, time::Instant};

use bagpipe::Note;
use em_io::{Config, Context};
pub(crate) use inputs::{search_failure, with_names};
pub(crate) use results::{Rows, put_number};

use crate::{
    failure::{Answer, Failure, Result},
    message,
    options::CommonOptions,
    output::{Destination, Output},
    progress::Progress,
    report::Report,
};

/// One run of a command: its machine, its files and its figures.
pub(crate) struct Run {
    pub(crate) ctx: Context,
    pub(crate) options: CommonOptions,
    pub(crate) report: Report,
    pub(crate) notes: notes::Notes,
    /// The result's, which is still needed once `output` has been written.
    destination: Destination,
    output: Option<Output>,
    report_file: Option<Output>,
    /// A second result, such as a proof.
    beside: Option<Output>,
    progress: Option<Arc<Progress>>,
    lower_bound: Option<u32>,
    stdin_is_used: bool,
    has_counted_dropped: bool,
    pub(crate) start: Instant,
}

fn with_options(mut config: Config, options: &CommonOptions) -> Result<Config> {
    for directory in &options.tmp {
        if !directory.is_dir() {
            return Err(Failure::BadInput(format!(
                "--tmp {}: no such directory",
                directory.display()
            )));
        }
        config = config.disk(directory);
    }
    config = config.uncached(options.uncached);
    config = options.memory.into_iter().fold(config, Config::memory);
    config = options.block_size.into_iter().fold(config, Config::block_size);
    Ok(options.threads.map(usize::from).into_iter().fold(config, Config::threads))
}

impl Run {
    pub(crate) fn start(machine: Config, options: CommonOptions) -> Result<Self> {
        let start = Instant::now();
        options.memory.into_iter().for_each(em_io::limit_heaps_to);
        let mut config = with_options(machine, &options)?;
        let progress = (!options.quiet).then(|| Arc::new(Progress::new()));
        if let Some(progress) = &progress {
            config = config.observer(progress.clone());
        }
        let ctx = config.build()?;
        let output = Output::open(options.output.as_deref(), "-o")?;
        let open_report = |path: &Path| Output::open(Some(path), "--report");
        let report_file = options.report.as_deref().map(open_report).transpose()?;
        let mut run = Self {
            ctx,
            report: Report::default(),
            notes: Default::default(),
            destination: output.destination.clone(),
            output: Some(output),
            report_file,
            beside: None,
            options,
            progress,
            lower_bound: None,
            stdin_is_used: false,
            has_counted_dropped: false,
            start,
        };
        run.protect_result()?;
        if let Some(asked) = run.ctx.requested_threads().filter(|&asked| asked > run.ctx.threads())
        {
            run.notes.add(Note::FewerThreads { asked, used: run.ctx.threads() });
        }
        Ok(run)
    }

    /// Refuses a report that goes to the result's file.
    fn protect_result(&self) -> Result<()> {
        match self.report_file.as_ref().map(|file| &file.destination) {
            Some(report) if report.clashes_with(&self.destination) => {
                Err(Failure::BadInput(format!(
                    "the result ({}) and the report ({}) go to the same file; give --report another",
                    self.destination.name(),
                    report.name()
                )))
            }
            _ => Ok(()),
        }
    }

    /// Opens the file that `option` names for a second result.
    pub(crate) fn open_beside(&mut self, path: &Path, option: &'static str) -> Result<()> {
        let output = Output::open(Some(path), option)?;
        let own = &output.destination;
        let mut others =
            self.report_file.iter().map(|file| &file.destination).chain([&self.destination]);
        if others.any(|other| own.clashes_with(other) || own.is_stdout() && other.is_stdout()) {
            let cause = format!(
                "{} is taken by the result or the report; give {option} another file",
                own.name()
            );
            return Err(Failure::BadInput(cause));
        }
        self.beside = Some(output);
        Ok(())
    }

    /// Refuses a report or a second result that would replace this input. The result may do so, to edit
    /// it in place.
    pub(crate) fn protect_input(&self, input: &Path) -> Result<()> {
        if let Some(Output { destination, .. }) = &self.beside
            && destination.replaces(input)
        {
            let (name, option) = (destination.name(), destination.option);
            return Err(Failure::BadInput(format!(
                "{option} would replace the input {name}; give it another file"
            )));
        }
        match self.report_file.as_ref().map(|file| &file.destination) {
            Some(report) if report.replaces(input) => Err(Failure::BadInput(format!(
                "the report would replace the input {}; give --report another file",
                report.name()
            ))),
            _ => Ok(()),
        }
    }

    fn clear_progress(&self) {
        self.progress.iter().for_each(|progress| progress.clear());
    }

    /// Writes the report and the summary.
    pub(crate) fn finish(mut self, answer: Answer) -> Result<Answer> {
        let time = self.start.elapsed();
        self.clear_progress();
        self.report.set_notes(self.notes.worded());
        self.report.figure("seed", self.options.seed);
        // Where case does not count, two names may be seen to be one only now that the file exists.
        self.protect_result()?;
        if let Some(file) = self.report_file.take() {
            let json = self.report.json(&self.ctx, time);
            file.write(|target| writeln!(target, "{json:#}").map_err(Failure::Write))?;
        }
        if !self.options.quiet {
            message::tell(self.report.summary(&self.ctx, time));
        }
        Ok(answer)
    }
}

impl Drop for Run {
    fn drop(&mut self) {
        self.clear_progress();
    }
}
