use std::{
    io::{self, BufWriter, Write},
    path::PathBuf,
};

use bagpipe::{Formula, Loader, ModelCount};
use clap::Args;
use graph_formats::read_formula;

use super::effort::{SearchTime, unfinished};
use crate::{
    failure::{Answer, Failure, Result},
    run::Run,
};

/// Count the models of a DIMACS formula exactly, with its weights, projection and XOR clauses
#[derive(Args)]
#[command(
    after_help = "Examples:\n  bagpipe count circuit.cnf --time 60\n  bagpipe count features.cnf --assume=4,-17 --marginals",
    mut_arg("time", |time| time.help("After SECONDS, or at SIGTERM or SIGINT, give up with exit 3 [default: a minute's work, if the tables do not fit]"))
)]
pub(crate) struct Count {
    /// The formula, plain or compressed; - is standard input
    #[arg(value_name = "FORMULA", default_value = "-")]
    formula: PathBuf,
    /// Take its `c ind` lines as a projection, and not as a hint
    #[arg(long)]
    project_ind: bool,
    /// Count only the models in which these are true, as in 4,-17
    #[arg(long, value_name = "LITERALS", value_delimiter = ',', allow_hyphen_values = true)]
    assume: Vec<i32>,
    /// Also write lines `m VARIABLE COUNT`, for the models in which it is true
    #[arg(long)]
    marginals: bool,
    /// Also write so many lines `v LITERALS 0`: models drawn uniformly, or by their weights
    #[arg(long, value_name = "N")]
    samples: Option<usize>,
    #[command(flatten)]
    time: SearchTime,
}

/// The lines of the Model Counting Competition.
fn write_count(
    text: &mut dyn Write,
    task: &str,
    count: &ModelCount,
    is_satisfiable: bool,
) -> io::Result<()> {
    let real = count.to_real();
    let log = if real.to_f64().is_sign_negative() { "neglog10" } else { "log10" };
    let kind = if matches!(count, ModelCount::Exact(_)) { "arb int" } else { "double prec-sci" };
    writeln!(text, "s {}SATISFIABLE", if is_satisfiable { "" } else { "UN" })?;
    writeln!(text, "c s type {task}")?;
    writeln!(text, "c s {log}-estimate {}", real.log10())?;
    writeln!(text, "c s exact {kind} {count}")
}

fn note(run: &mut Run, count: &ModelCount, is_satisfiable: bool) {
    run.report.figure("satisfiable", is_satisfiable);
    run.report.figure("log10", count.to_real().log10());
}

impl Count {
    fn read(&self, run: &mut Run) -> Result<Formula> {
        let input = run.open(&self.formula)?;
        let file = read_formula(&run.ctx, input, &run.options.for_reading())?;
        run.report.count("variables", file.variables.into());
        run.report.count("clauses", file.clauses.len() + file.parities.len());
        let formula = Loader::new().context(&run.ctx).formula_file(&file, self.project_ind)?;
        drop(file);
        let formula =
            if self.assume.is_empty() { formula } else { formula.assuming(&self.assume)? };
        run.report.figure("type", formula.task());
        Ok(formula.with_search(run.search()).with_limit(self.time.limit(run)?))
    }

    fn count(run: &mut Run, formula: &Formula) -> bagpipe::Result<Result<()>> {
        let found = formula.count()?;
        run.note_width(found.width, None);
        run.notes.of_result(found.notes());
        note(run, &found.count, found.is_satisfiable);
        Ok(run.write(|_, target| {
            write_count(target, formula.task(), &found.count, found.is_satisfiable)
                .map_err(Failure::Write)
        }))
    }

    fn count_with_more(&self, run: &mut Run, formula: &Formula) -> bagpipe::Result<Result<()>> {
        let prepared = formula.prepare()?;
        let circuit = &prepared.circuit;
        run.report.count("gates", circuit.gate_count() as u64);
        run.notes.of_result(prepared.notes());
        let (count, is_satisfiable) = (circuit.count(&[])?, circuit.is_satisfiable(&[])?);
        note(run, &count, is_satisfiable);
        let marginals = if self.marginals { circuit.marginals(&[])?.counts } else { Vec::new() };
        let samples = self
            .samples
            .map(|count| {
                Ok::<_, bagpipe::Error>(circuit.samples(&[], run.options.seed)?.take(count))
            })
            .transpose()?;
        let write = |text: &mut dyn Write| {
            write_count(text, formula.task(), &count, is_satisfiable)?;
            marginals
                .iter()
                .try_for_each(|(variable, count)| writeln!(text, "m {variable} {count}"))?;
            for model in samples.into_iter().flatten() {
                write!(text, "v")?;
                model.iter().try_for_each(|literal| write!(text, " {literal}"))?;
                writeln!(text, " 0")?;
            }
            text.flush()
        };
        Ok(run.write(|_, target| write(&mut BufWriter::new(target)).map_err(Failure::Write)))
    }

    pub(super) fn execute(self, run: &mut Run) -> Result<Answer> {
        if run.options.td.is_some() {
            return Err(Failure::BadInput(
                "count decomposes what its preparation leaves; leave out --td".into(),
            ));
        }
        let formula = &self.read(run)?;
        let is_plain = !self.marginals && self.samples.is_none();
        match if is_plain { Self::count(run, formula) } else { self.count_with_more(run, formula) }
        {
            Err(bagpipe::Error::Uncounted) => Ok(unfinished("there is no count yet".into())),
            written => written?.map(|()| Answer::Yes),
        }
    }
}
