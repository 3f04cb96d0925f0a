//! Rust's notes as `bagpipe.BagpipeWarning`s, and its settings as Python spells them.

use bagpipe::{Note, graph_notes::Setting};
use pyo3::{import_exception, prelude::*, types::PyTuple};

import_exception!(bagpipe.errors, BagpipeWarning);

/// What the caller has to write, so that advice can be followed.
pub(crate) fn keyword(setting: &Setting) -> String {
    let value = match (setting.text(), setting.switch()) {
        (Some(text), _) => format!("{text:?}"),
        (_, Some(true)) => "True".into(),
        (_, Some(false)) => "False".into(),
        _ => "...".into(),
    };
    match setting {
        Setting::Multigraph | Setting::ProjectInd => format!("{}={value}", setting.name()),
        _ => format!("bagpipe.File(..., {}={value})", setting.name()),
    }
}

/// Crosses as a tuple of warnings, which `bagpipe._notes.warn` issues.
#[derive(Clone, Default)]
pub(crate) struct Notes(pub(crate) Vec<Note>);

impl<'py> IntoPyObject<'py> for Notes {
    type Target = PyTuple;
    type Output = Bound<'py, PyTuple>;
    type Error = PyErr;

    fn into_pyobject(self, py: Python<'py>) -> PyResult<Self::Output> {
        let warning = |note: &Note| {
            BagpipeWarning::new_err((note.worded(keyword), note.kind())).into_value(py)
        };
        PyTuple::new(py, self.0.iter().map(warning))
    }
}
