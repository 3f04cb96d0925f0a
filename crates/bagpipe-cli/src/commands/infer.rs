use std::{
    fmt,
    io::{BufWriter, Write},
    path::PathBuf,
};

use bagpipe::{Inferred, Loader, StreamedModel, Vertex};
use clap::{Args, ValueEnum};
use em_io::{Source, Stream, VarStream};
use graph_formats::{Format, Variable, table_field};

use super::effort::{SearchTime, unfinished};
use crate::{
    failure::{Answer, Failure, Result},
    options::flag,
    run::Run,
    size,
};

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Task {
    /// The logarithm to base 10 of the partition function, or of the evidence's probability
    Pr,
    /// The probability of each value of each variable
    Mar,
    /// A likeliest assignment
    Map,
    /// The same under its other name, which the result repeats
    Mpe,
    /// The values of the variables of --query that are likeliest once all others are summed out
    Mmap,
    /// Independent assignments, each as likely as the model says
    Sample,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Layout {
    /// The result format of the UAI competitions
    Uai,
    /// A table with the model's own names
    Tsv,
}

/// Exact inference in a UAI, BIF or XMLBIF model
#[derive(Args)]
#[command(
    after_help = "Examples:\n  bagpipe infer pr grid.uai --evidence grid.uai.evid\n  bagpipe infer mar alarm.bif"
)]
pub(crate) struct Infer {
    /// The question
    task: Task,
    /// The model, plain or compressed; - is standard input
    #[arg(value_name = "MODEL", default_value = "-")]
    model: PathBuf,
    /// A count and then pairs VARIABLE VALUE of numbers; for BIF and XMLBIF also lines VARIABLE STATE of names
    #[arg(long, value_name = "FILE")]
    evidence: Option<PathBuf>,
    /// For mmap: a count and then as many variables; for BIF and XMLBIF also their names
    #[arg(long, value_name = "FILE", required_if_eq("task", "mmap"))]
    query: Option<PathBuf>,
    /// For sample: how many [default: 1]
    #[arg(long, value_name = "N")]
    samples: Option<u32>,
    #[command(flatten)]
    time: SearchTime,
    /// The result's format [default: uai for UAI, and otherwise tsv]
    #[arg(long, value_name = "NAME")]
    to: Option<Layout>,
}

/// An answer, beside its logarithm.
enum Found {
    /// Perhaps with its upper bound.
    Partition(Option<f64>),
    Marginals(VarStream<f64>),
    Likeliest(Stream<u32>),
    Query(Vec<(Vertex, u32)>),
    Samples(Vec<Vec<u32>>),
}

/// A number with an exponent only where the zeros would be many.
struct Shown(f64);

impl fmt::Display for Shown {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.0 != 0.0 && self.0.abs() < 1e-5 {
            true => fmt::LowerExp::fmt(&self.0, formatter),
            false => fmt::Display::fmt(&self.0, formatter),
        }
    }
}

/// The result's text.
struct Text<'a>(BufWriter<&'a mut dyn Write>);

impl Text<'_> {
    /// What `write!` calls.
    fn write_fmt(&mut self, text: fmt::Arguments<'_>) -> Result<()> {
        self.0.write_fmt(text).map_err(Failure::Write)
    }

    /// A variable and its value, by their names if the model has any.
    fn names(&mut self, variables: &[Variable], variable: usize, value: usize) -> Result<()> {
        let Some(named) = variables.get(variable) else {
            return write!(self, "{variable}\t{value}");
        };
        let fields = [&named.name, &named.states[value]].map(|name| table_field(name.as_bytes()));
        self.0.write_all(&fields.join(&b'\t')).map_err(Failure::Write)
    }
}

fn write_uai(text: &mut Text<'_>, task: Task, found: Found, log10: f64) -> Result<()> {
    match found {
        Found::Partition(None) => write!(text, "PR\n{}", Shown(log10))?,
        Found::Partition(Some(upper)) => write!(text, "PR\n{} {}", Shown(log10), Shown(upper))?,
        Found::Query(pairs) => {
            write!(text, "MMAP\n{}", pairs.len())?;
            pairs.iter().try_for_each(|(variable, value)| write!(text, " {variable} {value}"))?;
        }
        Found::Samples(samples) => {
            write!(text, "SAMPLES")?;
            for values in samples {
                write!(text, "\n{}", values.len())?;
                values.iter().try_for_each(|value| write!(text, " {value}"))?;
            }
        }
        Found::Marginals(marginals) => {
            write!(text, "MAR\n{}", marginals.len())?;
            let mut marginals = marginals.into_reader()?;
            while let Some(marginal) = marginals.pull()? {
                write!(text, " {}", marginal.len())?;
                marginal.iter().try_for_each(|&chance| write!(text, " {}", Shown(chance)))?;
            }
        }
        Found::Likeliest(values) => {
            let name = if matches!(task, Task::Mpe) { "MPE" } else { "MAP" };
            write!(text, "{name}\n{}", values.len())?;
            values.into_reader()?.try_for_each(|value| write!(text, " {value}"))?;
        }
    }
    writeln!(text)
}

fn write_tsv(text: &mut Text<'_>, variables: &[Variable], found: Found, log10: f64) -> Result<()> {
    match found {
        Found::Partition(None) => writeln!(text, "log10_probability\n{}", Shown(log10))?,
        Found::Partition(Some(upper)) => {
            writeln!(text, "log10_lower\tlog10_upper\n{}\t{}", Shown(log10), Shown(upper))?
        }
        Found::Query(pairs) => {
            writeln!(text, "variable\tstate")?;
            for (variable, value) in pairs {
                text.names(variables, variable as usize, value as usize)?;
                writeln!(text)?;
            }
        }
        Found::Samples(samples) => {
            writeln!(text, "sample\tvariable\tstate")?;
            for (sample, values) in (1..).zip(samples) {
                for (variable, value) in values.into_iter().enumerate() {
                    write!(text, "{sample}\t")?;
                    text.names(variables, variable, value as usize)?;
                    writeln!(text)?;
                }
            }
        }
        Found::Marginals(marginals) => {
            writeln!(text, "variable\tstate\tprobability")?;
            let mut marginals = marginals.into_reader()?;
            for variable in 0.. {
                let Some(marginal) = marginals.pull()? else { break };
                for (value, &chance) in marginal.iter().enumerate() {
                    text.names(variables, variable, value)?;
                    writeln!(text, "\t{}", Shown(chance))?;
                }
            }
        }
        Found::Likeliest(values) => {
            writeln!(text, "variable\tstate")?;
            for (variable, value) in values.into_iter().enumerate() {
                text.names(variables, variable, value? as usize)?;
                writeln!(text)?;
            }
        }
    }
    Ok(())
}

/// The failure of a question, with what helps if the model is too wide for `memory` bytes.
fn with_advice(error: bagpipe::Error, memory: usize) -> Failure {
    const NARROWER: &str = "observe more variables with --evidence";
    match error {
        bagpipe::Error::Solve(
            error @ tw_dp::Error::TablesTooLarge { width, needed, available, .. },
        ) => {
            let (needed, raise) = match error.sufficient_memory(memory) {
                Some(bytes) => (
                    size::show(needed as u64),
                    format!("raise --memory to {}, or ", size::show_at_least(bytes)),
                ),
                None => (format!("{needed:.1e} bytes"), String::new()),
            };
            Failure::Exhausted(format!(
                "at width {width} the tables need about {needed} of memory, and {} are free; {raise}{NARROWER}",
                size::show(available as u64),
            ))
        }
        bagpipe::Error::Solve(error) => Failure::of_tables(error, NARROWER),
        // A budget in which it is decomposed would not hold its tables.
        bagpipe::Error::Decompose(error @ td_approx::Error::TooWide { .. }) => {
            Failure::Exhausted(format!("{error}; {NARROWER}"))
        }
        other => other.into(),
    }
}

/// Reports the bounds of a search that has not finished.
fn between(run: &mut Run, lower: f64, upper: f64) -> Answer {
    run.report.figure("log10", lower);
    run.report.figure("log10_bound", upper);
    let state = format!("log10 is between {} and {}", Shown(lower), Shown(upper));
    run.report.remark(&state);
    unfinished(state)
}

impl Infer {
    fn read(&self, run: &mut Run) -> Result<StreamedModel> {
        let loader = Loader::new().context(&run.ctx).reading(run.options.for_reading());
        let mut model = loader.read_model(run.open(&self.model)?)?.with_search(run.search());
        run.report.figure("format", model.file().format.name());
        run.report.count("variables", model.file().sizes.len());
        run.report.count("factors", model.file().scopes.len());
        if let Some(path) = &self.evidence {
            let observations = model.read_evidence(run.open(path)?)?;
            run.report.count("observations", observations);
        }
        Ok(model.with_limit(self.time.limit(run)?))
    }

    pub(super) fn execute(self, run: &mut Run) -> Result<Answer> {
        fn noted<T>(
            run: &mut Run,
            inferred: Inferred<T>,
            wrap: impl FnOnce(T) -> Found,
        ) -> (Found, f64, Option<f64>) {
            run.note_width(inferred.basis.width, None);
            run.report.figure("log10", inferred.log10);
            run.notes.of_result(inferred.notes());
            (wrap(inferred.answer), inferred.log10, inferred.log10_bound)
        }
        for (option, is_given, task) in [
            ("--query", self.query.is_some(), Task::Mmap),
            ("--samples", self.samples.is_some(), Task::Sample),
        ] {
            if is_given && self.task != task {
                return Err(Failure::BadInput(format!("{option} does not apply to this task")));
            }
        }
        if run.options.td.is_some() {
            return Err(Failure::BadInput(
                "infer decomposes what the evidence leaves; leave out --td".into(),
            ));
        }
        let model = self.read(run)?;
        let outcome = match self.task {
            Task::Pr => {
                model.partition_function().map(|found @ Inferred { log10_bound, .. }| {
                    noted(run, found, |()| Found::Partition(log10_bound))
                })
            }
            Task::Mmap => {
                let input = self.query.as_ref().map(|path| run.open(path)).transpose()?;
                let query = input
                    .map(|input| model.file().read_query(&run.ctx, input))
                    .transpose()?
                    .unwrap_or_default();
                let paired =
                    |values| Found::Query(query.iter().copied().zip::<Vec<_>>(values).collect());
                model
                    .load()
                    .and_then(|model| model.marginal_map(&query))
                    .map(|found| noted(run, found, paired))
            }
            Task::Sample => {
                let count = self.samples.unwrap_or(1);
                // They are held by variable and by sample.
                let _paid = run.ctx.reserve(
                    (8 * model.file().sizes.len() as usize + 48).saturating_mul(count as usize),
                )?;
                model
                    .load()
                    .and_then(|model| model.samples(count))
                    .map(|found| noted(run, found, Found::Samples))
            }
            Task::Mar => model.marginals().map(|found| noted(run, found, Found::Marginals)),
            Task::Map | Task::Mpe => {
                model.likeliest().map(|found| noted(run, found, Found::Likeliest))
            }
        };
        let (found, log10, bound) = match outcome {
            Err(bagpipe::Error::Unfinished { lower, upper, .. }) => {
                return Ok(between(run, lower, upper));
            }
            Err(bagpipe::Error::Machine(em_io::Error::Cancelled)) => {
                return Ok(unfinished("there is no answer yet".into()));
            }
            Err(bagpipe::Error::NoSolution { notes, .. }) => {
                let what =
                    if self.evidence.is_some() { "the evidence is" } else { "every assignment is" };
                let notes =
                    String::from_iter(notes.iter().map(|note| format!("; {}", note.worded(flag))));
                return Err(Failure::No(format!("{what} impossible{notes}")));
            }
            outcome => outcome.map_err(|error| with_advice(error, run.ctx.memory()))?,
        };
        let file = model.file();
        let is_uai = matches!(file.format, Format::Uai | Format::UaiLg);
        let usual = if is_uai { Layout::Uai } else { Layout::Tsv };
        run.write(|_, target| {
            let text = &mut Text(BufWriter::new(target));
            match self.to.unwrap_or(usual) {
                Layout::Uai => write_uai(text, self.task, found, log10)?,
                Layout::Tsv => write_tsv(text, &file.variables, found, log10)?,
            }
            text.0.flush().map_err(Failure::Write)
        })?;
        Ok(bound.map_or(Answer::Yes, |upper| between(run, log10, upper)))
    }
}
