use std::{fs::File, io::Read, path::Path};

use crate::{Error, Notes, Result};

/// Bytes to be read once, and the name that errors call them by.
pub struct Input {
    pub(crate) name: String,
    pub(crate) bytes: Box<dyn Read + Send>,
    pub(crate) notes: Notes,
}

impl Input {
    /// The file at `path`, which may be a pipe.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        let name = path.as_ref().display().to_string();
        match File::open(path) {
            Ok(file) => Ok(Self::new(name, file)),
            Err(source) => Err(Error::Open { file: name, source }),
        }
    }

    /// Any reader. It needs no buffering.
    pub fn new(name: impl Into<String>, bytes: impl Read + Send + 'static) -> Self {
        Self { name: name.into(), bytes: Box::new(bytes), notes: Notes::default() }
    }

    /// The name that errors call it by.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Where its reader will say what it has left unused.
    pub fn notes(&self) -> Notes {
        self.notes.clone()
    }
}
