use std::{
    fs::{self, File},
    io::{self, Write},
    path::{Path, PathBuf},
};

use atomic_write_file::AtomicWriteFile;
use graph_formats::{Compression, Compressor};

use crate::{
    failure::{Failure, Result},
    file_id::{FileId, follow_links},
    remedy::{is_shortage, remedy},
    write_back::with_write_back,
};

/// Where a result goes. It is opened before the work, so that a bad path costs no time.
pub(crate) struct Output {
    pub(crate) destination: Destination,
    target: Target,
    compression: Option<Compression>,
}

/// What the user has named as an output.
#[derive(Clone)]
pub(crate) struct Destination {
    /// `None` is standard output.
    path: Option<PathBuf>,
    /// The flag that chooses it.
    pub(crate) option: &'static str,
    /// Whether a new file takes the place of what is there.
    is_replaced: bool,
}

enum Target {
    Stdout,
    /// A device or a pipe, which cannot be replaced.
    Direct(File),
    /// Has no name until it is complete.
    Atomic(AtomicWriteFile),
}

impl Destination {
    /// Whether writing to both would lose what was written to one. Streams only get longer.
    pub(crate) fn clashes_with(&self, other: &Self) -> bool {
        let is_same = || self.file_id().is_some_and(|file| Some(file) == other.file_id());
        (self.is_replaced || other.is_replaced) && is_same()
    }

    /// Whether writing here would replace this input. `-` is standard input.
    pub(crate) fn replaces(&self, input: &Path) -> bool {
        let input =
            if input == "-" { FileId::of_stream(io::stdin()) } else { FileId::of_path(input) };
        self.is_replaced && input.is_some() && input == self.file_id()
    }

    pub(crate) fn is_stdout(&self) -> bool {
        self.path.is_none()
    }

    fn file_id(&self) -> Option<FileId> {
        self.path.as_deref().map_or_else(|| FileId::of_stream(io::stdout()), FileId::of_path)
    }

    pub(crate) fn name(&self) -> String {
        self.path.as_ref().map_or("standard output".into(), |path| path.display().to_string())
    }

    fn remedy(&self, cause: &io::Error) -> String {
        remedy(cause, &format!("write elsewhere with {}", self.option))
    }
}

impl Output {
    /// Opens what `option` names. `None` and `-` are standard output.
    pub(crate) fn open(path: Option<&Path>, option: &'static str) -> Result<Self> {
        let Some(path) = path.filter(|&path| path != "-") else {
            let destination = Destination { path: None, option, is_replaced: false };
            return Ok(Self { destination, target: Target::Stdout, compression: None });
        };
        let names_a_descriptor = ["/dev/stdout", "/dev/stderr", "/dev/fd", "/proc/self/fd"];
        let is_direct = names_a_descriptor.iter().any(|prefix| path.starts_with(prefix))
            || fs::metadata(path).is_ok_and(|found| !found.is_file());
        let destination = Destination { path: Some(path.into()), option, is_replaced: !is_direct };
        let target = if is_direct {
            File::options().append(true).open(path).map(Target::Direct)
        } else {
            AtomicWriteFile::open(follow_links(path)).map(Target::Atomic)
        };
        let target = target.map_err(|cause| {
            let message = format!("{}: cannot create: {cause}", destination.name());
            match is_shortage(&cause) {
                true => Failure::Exhausted(format!("{message}; {}", destination.remedy(&cause))),
                false => Failure::BadInput(message),
            }
        })?;
        Ok(Self { destination, target, compression: Compression::from_path(path) })
    }

    /// Lets `write` produce the whole content, and only then gives a file its name.
    pub(crate) fn write(self, write: impl FnOnce(&mut dyn Write) -> Result<()>) -> Result<()> {
        let Self { destination, target, compression } = self;
        let fill = |target: &mut dyn Write| {
            let mut compressor = Compressor::new(target, compression).map_err(Failure::Write)?;
            write(&mut compressor)?;
            compressor.finish().and_then(Write::flush).map_err(Failure::Write)
        };
        let outcome = match target {
            Target::Stdout => fill(&mut io::stdout().lock()),
            Target::Direct(mut file) => fill(&mut file),
            Target::Atomic(file) => with_write_back(file.as_file(), fill)
                .unwrap_or_else(|cause| Err(Failure::Write(cause)))
                .and_then(|()| file.commit().map_err(Failure::Write)),
        };
        outcome.map_err(|failure| match failure {
            Failure::Write(cause) if cause.kind() == io::ErrorKind::BrokenPipe => {
                Failure::ClosedPipe
            }
            Failure::Write(cause) => Failure::Exhausted(format!(
                "{}: cannot write: {cause}; {}",
                destination.name(),
                destination.remedy(&cause)
            )),
            other => other,
        })
    }
}
