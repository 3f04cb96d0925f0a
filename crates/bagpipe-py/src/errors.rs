//! Rust's errors as the exceptions of `bagpipe.errors`.

use bagpipe::{Error, ErrorKind, em_io};
use pyo3::{import_exception, prelude::*};

use crate::notes::{Notes, keyword};

import_exception!(bagpipe.errors, InputError);
import_exception!(bagpipe.errors, InvalidDecompositionError);
import_exception!(bagpipe.errors, InvalidProofError);
import_exception!(bagpipe.errors, LimitError);
import_exception!(bagpipe.errors, NoSolutionError);

pub(crate) fn exception(error: impl Into<Error>) -> PyErr {
    let error = error.into();
    let message = match error {
        Error::Machine(em_io::Error::Cancelled) => {
            "the work was stopped before it had an answer".into()
        }
        _ => error.worded(keyword),
    };
    let raised = match error.kind() {
        ErrorKind::NoAnswer => NoSolutionError::new_err(message),
        ErrorKind::BadInput => InputError::new_err(message),
        _ => LimitError::new_err(message),
    };
    let explained = Python::attach(|py| match error {
        Error::NoSolution { notes, .. } => raised.value(py).setattr("notes", Notes(notes)),
        Error::Unfinished { lower, upper, .. } => {
            raised.value(py).setattr("bounds", (lower, upper))
        }
        _ => Ok(()),
    });
    explained.err().unwrap_or(raised)
}

pub(crate) fn invalid(cause: impl Into<String>) -> Error {
    em_io::Error::InvalidInput(cause.into()).into()
}
