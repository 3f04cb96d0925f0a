//! The one graph in a tar or zip archive.
//!
//! An archive is read from front to back like any other input, so it may come from a pipe. The
//! `tar` and `zip` crates lend out a member only while the archive is borrowed, and `zip` needs to
//! seek where sizes follow the data, so the two short headers are read here.

mod tar;
mod zip;

use std::io::{self, Cursor, Read};

use super::peek::Peek;
use crate::{Note, Notes, notes::Ignored, text::quote};

/// What stands before the members of an archive of NumPy's arrays.
pub(crate) const ARRAYS: &[u8] = b"\x93NPZ\0";

#[derive(Clone, Copy)]
pub(super) enum Kind {
    Tar,
    Zip,
}

impl Kind {
    pub(super) fn of(bytes: &mut Peek) -> Option<Self> {
        let start = bytes.peek(tar::BLOCK);
        if start.starts_with(zip::MAGIC) {
            return Some(Self::Zip);
        }
        tar::is_header(start).then_some(Self::Tar)
    }
}

/// Reading gives the present member's bytes.
trait Archive: Read + Send {
    /// Moves on to the next regular file, and returns its path.
    fn next_file(&mut self) -> io::Result<Option<String>>;
}

/// An error that is no sign of damage.
fn refusal(cause: impl Into<String>) -> io::Error {
    io::Error::new(io::ErrorKind::Unsupported, cause.into())
}

fn base_name(path: &str) -> &str {
    path.rsplit(['/', '\\']).next().unwrap_or(path)
}

/// What operating systems leave in folders.
fn is_litter(path: &str) -> bool {
    base_name(path).starts_with('.') || path.starts_with("__MACOSX/")
}

/// What collections of graphs put beside each one; `meta.`, `ent.` and `rel.` are KONECT's.
fn is_description(path: &str) -> bool {
    const STARTS: [&str; 8] =
        ["readme", "license", "licence", "copying", "citation", "meta.", "ent.", "rel."];
    const ENDS: [&str; 7] = [".html", ".md", ".pdf", ".png", ".jpg", ".svg", ".bib"];
    let name = base_name(path).to_lowercase();
    STARTS.iter().any(|start| name.starts_with(start)) || ENDS.iter().any(|end| name.ends_with(end))
}

/// SuiteSparse puts `x_b.mtx` and `x_coord.mtx` after `x.mtx` or `x.rb`.
fn is_companion(path: &str, main: &str) -> bool {
    let rest = main
        .strip_suffix(".mtx")
        .or(main.strip_suffix(".rb"))
        .and_then(|stem| path.strip_prefix(stem));
    rest.is_some_and(|rest| rest.starts_with('_'))
}

/// The bytes of the first file that may be a graph. Their end is an error if there is a second.
pub(super) struct OnlyFile {
    archive: Box<dyn Archive>,
    name: String,
    ignored: Ignored,
    notes: Notes,
    has_ended: bool,
}

impl OnlyFile {
    pub(super) fn open(kind: Kind, bytes: Peek, notes: Notes) -> io::Result<Self> {
        let archive: Box<dyn Archive> = match kind {
            Kind::Tar => Box::new(tar::Tar::new(bytes)),
            Kind::Zip => Box::new(zip::Zip::new(bytes)),
        };
        let ignored = Ignored::default();
        let mut only = Self { archive, name: String::new(), ignored, notes, has_ended: false };
        only.name = only.next_candidate()?.ok_or_else(|| refusal("the archive holds no graph"))?;
        let is_workbook = ["[Content_Types].xml", "mimetype"].contains(&only.name())
            || ["xl/", "docProps/"].iter().any(|folder| only.name.starts_with(folder));
        if is_workbook {
            return Err(refusal("this is an office document; save its table as CSV"));
        }
        Ok(only)
    }

    pub(super) fn name(&self) -> &str {
        &self.name
    }

    /// This and all further files, each after a line with its name.
    pub(super) fn into_arrays(self) -> impl Read + Send {
        ARRAYS.chain(AllFiles { archive: self.archive, name: Cursor::new(self.name + "\n") })
    }

    fn next_candidate(&mut self) -> io::Result<Option<String>> {
        while let Some(path) = self.archive.next_file()? {
            if is_litter(&path) {
                continue;
            }
            if !is_description(&path) && !is_companion(&path, &self.name) {
                return Ok(Some(path));
            }
            self.ignored.add(base_name(&path).as_bytes());
        }
        Ok(None)
    }
}

impl Read for OnlyFile {
    fn read(&mut self, target: &mut [u8]) -> io::Result<usize> {
        if self.has_ended || target.is_empty() {
            return Ok(0);
        }
        let len = self.archive.read(target)?;
        if len == 0 {
            self.has_ended = true;
            if let Some(other) = self.next_candidate()? {
                let [first, second] = [&self.name, &other].map(|name| quote(name.as_bytes()));
                let cause =
                    format!("the archive holds {first} and {second}; unpack it, and pick one");
                return Err(refusal(cause));
            }
            self.ignored.note(&self.notes, Note::Skipped, "archived file");
        }
        Ok(len)
    }
}

struct AllFiles {
    archive: Box<dyn Archive>,
    /// What is left of the present one's line.
    name: Cursor<String>,
}

impl Read for AllFiles {
    fn read(&mut self, target: &mut [u8]) -> io::Result<usize> {
        loop {
            let len = self.name.by_ref().chain(&mut self.archive).read(target)?;
            if len > 0 || target.is_empty() {
                return Ok(len);
            }
            let Some(name) = self.archive.next_file()? else { return Ok(0) };
            self.name = Cursor::new(name + "\n");
        }
    }
}
