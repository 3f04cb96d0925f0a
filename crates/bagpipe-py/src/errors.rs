//! Rust's errors as the exceptions of `bagpipe.errors`.

use bagpipe::{Error, ErrorKind, em_io};
use pyo3::{PyErr, import_exception};

import_exception!(bagpipe.errors, InputError);
import_exception!(bagpipe.errors, InvalidDecompositionError);
import_exception!(bagpipe.errors, LimitError);
import_exception!(bagpipe.errors, NoSolutionError);

pub(crate) fn exception(error: impl Into<Error>) -> PyErr {
    let error = error.into();
    match error.kind() {
        ErrorKind::NoAnswer => NoSolutionError::new_err(error.to_string()),
        ErrorKind::BadInput => InputError::new_err(error.to_string()),
        _ => LimitError::new_err(error.to_string()),
    }
}

pub(crate) fn invalid(cause: impl Into<String>) -> Error {
    em_io::Error::InvalidInput(cause.into()).into()
}
