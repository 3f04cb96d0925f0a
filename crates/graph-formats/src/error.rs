use std::io;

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
    #[error("{file}: line {line}: {cause}")]
    #[non_exhaustive]
    Read {
        /// The file's name.
        file: String,
        /// The line, counted from 1.
        line: u64,
        /// What is wrong there.
        cause: String,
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
    /// The output could not be written.
    #[error("cannot write: {0}")]
    Write(#[source] io::Error),
    /// The budget or the scratch space gave out.
    #[error(transparent)]
    Machine(#[from] em_io::Error),
}
