//! What is said beside the result.

use std::io::{self, Write};

/// Puts a line on standard error in one write, so that a pipeline's messages do not mix.
pub(crate) fn tell(line: String) {
    // There is nowhere left to report a broken standard error.
    let _ = io::stderr().write_all((line + "\n").as_bytes());
}
