use std::time::Duration;

use bagpipe::tuning::StepReport;
use em_io::{Context, PhaseReport};
use serde_json::{Map, Value, json};

use crate::size;

/// What a run has found out, for the summary and for `--report`.
#[derive(Default)]
pub(crate) struct Report {
    figures: Map<String, Value>,
    remarks: Vec<String>,
}

fn phase_json(phase: &PhaseReport) -> Value {
    json!({
        "name": phase.path.join("/"),
        "seconds": phase.time.as_secs_f64(),
        "processor_seconds": phase.processor.total.as_secs_f64(),
        "serial_seconds": phase.processor.serial.as_secs_f64(),
        "blocks_read": phase.io.blocks_read,
        "blocks_written": phase.io.blocks_written,
    })
}

fn step_json(step: &StepReport) -> Value {
    json!({
        "name": step.name,
        "runs": step.runs,
        "seconds": step.time.as_secs_f64(),
        "improvements": step.improvements,
        "gain": step.gain,
    })
}

impl Report {
    /// Sets a key of the JSON object.
    pub(crate) fn figure(&mut self, key: &str, value: impl Into<Value>) {
        self.figures.insert(key.into(), value.into());
    }

    /// Sets a key of the JSON object, and mentions it in the summary.
    pub(crate) fn count(&mut self, key: &str, count: u64) {
        self.figure(key, count);
        let one = key.replace("vertices", "vertex");
        let noun = if count == 1 { one.trim_end_matches('s') } else { key };
        self.remark(format!("{count} {}", noun.replace('_', " ")));
    }

    /// Adds to the summary.
    pub(crate) fn remark(&mut self, remark: impl Into<String>) {
        self.remarks.push(remark.into());
    }

    /// Adds those of the notes that it lacks to the summary, and all of them to the JSON object.
    pub(crate) fn set_notes(&mut self, notes: Vec<String>) {
        let new = Vec::from_iter(notes.iter().filter(|note| !self.remarks.contains(note)).cloned());
        self.remarks.extend(new);
        self.figure("notes", notes);
    }

    /// Adds what each step of a search has cost and gained to the JSON object.
    pub(crate) fn set_steps(&mut self, steps: &[StepReport]) {
        self.figure("steps", Value::from_iter(steps.iter().map(step_json)));
    }

    pub(crate) fn summary(&self, ctx: &Context, time: Duration) -> String {
        let mut cost = format!("{:.2} s", time.as_secs_f64());
        if let Some(peak) = em_io::peak_resident_bytes() {
            cost += &format!(", {} of memory", size::show(peak));
        }
        if let blocks @ 1.. = ctx.io().blocks() {
            let [block, scratch] =
                [ctx.block_size() as u64, ctx.peak_scratch_bytes()].map(size::show);
            cost += &format!(", {blocks} I/Os of {block}, {scratch} of scratch space");
        }
        [&self.remarks[..], &[cost]].concat().join("; ")
    }

    pub(crate) fn json(&self, ctx: &Context, time: Duration) -> Value {
        let mut report = self.clone_figures();
        let io = ctx.io();
        report.figure("version", env!("CARGO_PKG_VERSION"));
        report.figure("seconds", time.as_secs_f64());
        let processor = ctx.processor_time();
        report.figure("processor_seconds", processor.map(|time| time.total.as_secs_f64()));
        report.figure("serial_seconds", processor.map(|time| time.serial.as_secs_f64()));
        report.figure("memory_bytes", ctx.memory());
        report.figure("threads", ctx.threads());
        report.figure("peak_memory_bytes", em_io::peak_resident_bytes());
        report.figure("peak_scratch_bytes", ctx.peak_scratch_bytes());
        report.figure("blocks_read", io.blocks_read);
        report.figure("blocks_written", io.blocks_written);
        report.figure("parallel_io_steps", io.steps);
        report.figure("block_bytes", ctx.block_size());
        report.figure("phases", Value::from_iter(ctx.phases().iter().map(phase_json)));
        report.figures.into()
    }

    fn clone_figures(&self) -> Self {
        Self { figures: self.figures.clone(), remarks: Vec::new() }
    }
}
