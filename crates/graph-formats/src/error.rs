use std::io;

use graph_notes::{Advice, Setting, Spelling};

/// The result of reading or writing a file.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Why a file could not be read or written.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The file could not be opened.
    #[error("{file}: cannot open: {source}")]
    #[non_exhaustive]
    Open {
        /// The file's name.
        file: String,
        /// What the operating system said.
        source: io::Error,
    },
    /// The file is unreadable, damaged, or not in the format.
    #[error("{}", self.worded(Setting::to_string))]
    #[non_exhaustive]
    Read {
        /// The file's name.
        file: String,
        /// The line, counted from 1.
        line: u64,
        /// What is wrong there.
        cause: String,
        /// The settings with which the file can be read, each for its own case.
        advice: Vec<Advice>,
    },
    /// A line does not fit in the memory budget.
    #[error("{file}: line {line}: the line is too long for the memory budget")]
    #[non_exhaustive]
    LongLine {
        /// The file's name.
        file: String,
        /// The line, counted from 1.
        line: u64,
    },
    /// What has to be in memory of a model does not fit in the budget: all of a BIF or XMLBIF file,
    /// or one table of a sparse or Bayesian UAI file.
    #[error(
        "{file}: the memory budget is too small to read this model; {} MiB would suffice",
        sufficient.div_ceil(1 << 20)
    )]
    #[non_exhaustive]
    LargeModel {
        /// The file's name.
        file: String,
        /// A generous estimate of the budget in which it is read, in bytes.
        sufficient: u64,
    },
    /// The history that the file's decompressor keeps does not fit in the budget.
    #[error(
        "{file}: it was compressed with a window of {} MiB, which the memory budget cannot hold; \
         unpack it first, or allow {} MiB",
        window.div_ceil(1 << 20),
        sufficient.div_ceil(1 << 20)
    )]
    #[non_exhaustive]
    LargeWindow {
        /// The file's name.
        file: String,
        /// The most text that the decompressor keeps, in bytes.
        window: u64,
        /// A budget that holds all of it beside the reader, in bytes.
        sufficient: u64,
    },
    /// The output could not be written.
    #[error("cannot write: {0}")]
    Write(#[source] io::Error),
    /// The budget or the scratch space gave out.
    #[error(transparent)]
    Machine(#[from] em_io::Error),
}

impl Error {
    /// The message, with any advice in a front's words.
    pub fn worded(&self, spell: Spelling) -> String {
        let Self::Read { file, line, cause, advice } = self else { return self.to_string() };
        let advice = advice.iter().map(|advice| format!("; {}", advice.worded(spell)));
        format!("{file}: line {line}: {cause}{}", String::from_iter(advice))
    }

    /// Adds that the file is read with `setting`, in a `case` such as `if it is a hypergraph`.
    pub(crate) fn advise(mut self, case: impl Into<String>, setting: Setting) -> Self {
        if let Self::Read { advice, .. } = &mut self {
            advice.push(Advice::new(case, setting));
        }
        self
    }
}
