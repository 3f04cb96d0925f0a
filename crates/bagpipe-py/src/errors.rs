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
    let message = error.worded(keyword);
    let raised = match error.kind() {
        ErrorKind::NoAnswer => NoSolutionError::new_err(message),
        ErrorKind::BadInput => InputError::new_err(message),
        _ => LimitError::new_err(message),
    };
    let Error::NoSolution { notes, .. } = error else { return raised };
    Python::attach(|py| raised.value(py).setattr("notes", Notes(notes))).err().unwrap_or(raised)
}

pub(crate) fn invalid(cause: impl Into<String>) -> Error {
    em_io::Error::InvalidInput(cause.into()).into()
}
