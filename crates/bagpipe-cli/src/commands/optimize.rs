use std::path::PathBuf;

use bagpipe::{Loader, Number};
use clap::Args;
use graph_formats::{CostFormat, Names, read_costs};

use super::effort::{SearchTime, unfinished};
use crate::{
    failure::{Answer, Failure, Result},
    run::{Run, put_number},
};

/// Minimise a WCSP, WCNF or QUBO model: writes `s COST`, and then lines VARIABLE VALUE
#[derive(Args)]
#[command(
    after_help = "Examples:\n  bagpipe optimize frequencies.wcsp\n  bagpipe optimize plan.wcnf --time 60"
)]
pub(crate) struct Optimize {
    /// The model, plain or compressed; - is standard input
    #[arg(value_name = "MODEL", default_value = "-")]
    model: PathBuf,
    #[command(flatten)]
    time: SearchTime,
}

impl Optimize {
    pub(super) fn execute(self, run: &mut Run) -> Result<Answer> {
        if run.options.td.is_some() {
            return Err(Failure::BadInput(
                "optimize decomposes the model itself; leave out --td".into(),
            ));
        }
        let input = run.open(&self.model)?;
        let file = read_costs(&run.ctx, input, &run.options.for_reading())?;
        let (format, decimals) = (file.format, file.decimals);
        run.report.figure("format", format.name());
        run.report.count("variables", file.sizes.len() as u64);
        run.report.count("tables", file.tables().count() as u64);
        let model = Loader::new().context(&run.ctx).cost_file(&file)?;
        drop(file);
        let number = |units: f64| Number::new(units as i64, decimals);
        let best =
            match model.with_search(run.search()).with_limit(self.time.limit(run)?).optimize() {
                Err(bagpipe::Error::NoSolution { basis, notes, .. }) => {
                    run.note_width(basis.width, None);
                    run.notes.of_result(notes);
                    run.report.remark("every assignment is forbidden");
                    return Ok(Answer::No);
                }
                Err(bagpipe::Error::Unfinished { lower, .. }) => {
                    run.report.figure("bound", number(lower).to_f64());
                    return Ok(unfinished(format!(
                        "no assignment has been found, and none costs less than {}",
                        number(lower)
                    )));
                }
                outcome => outcome?,
            };
        run.note_width(best.basis.width, None);
        run.notes.of_result(best.notes());
        let answer = run
            .note_value(number(best.cost), best.bound.map(number))
            .map_or(Answer::Yes, unfinished);
        run.write_rows(&Names::numbered(0), |rows| {
            put_number(rows.text("s")?, number(best.cost))?;
            rows.end_row()?;
            (u64::from(format == CostFormat::Wcnf)..).zip(&best.values).try_for_each(
                |(variable, &value)| {
                    rows.number(variable)?;
                    match (format, value) {
                        (CostFormat::Ising, 0) => rows.text("-1")?,
                        _ => rows.number(value.into())?,
                    };
                    Ok(rows.end_row()?)
                },
            )
        })?;
        Ok(answer)
    }
}
