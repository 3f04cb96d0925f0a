use std::{
    fs::{self, File},
    io::{self, Write},
    path::{Path, PathBuf},
};

use atomic_write_file::AtomicWriteFile;
use graph_formats::{Compression, Compressor};

use crate::failure::{Failure, Result};

/// Where a result goes. It is opened before the work, so that a bad path costs no time.
pub(crate) struct Output {
    name: String,
    target: Target,
    compression: Option<Compression>,
}

enum Target {
    Stdout,
    /// A device or a pipe, which cannot be replaced.
    Direct(File),
    /// Has no name until it is complete.
    Atomic(AtomicWriteFile),
}

/// Where a chain of symbolic links ends, whether or not a file is there.
fn follow_links(path: &Path) -> PathBuf {
    const MOST_LINKS: usize = 40;
    let next = |path: &PathBuf| Some(path.parent()?.join(fs::read_link(path).ok()?));
    std::iter::successors(Some(path.to_owned()), next).take(MOST_LINKS).last().unwrap_or_default()
}

impl Output {
    /// `None` and `-` are standard output.
    pub(crate) fn open(path: Option<&Path>) -> Result<Self> {
        let Some(path) = path.filter(|&path| path != "-") else {
            let name = "standard output".into();
            return Ok(Self { name, target: Target::Stdout, compression: None });
        };
        let name = path.display().to_string();
        let names_a_descriptor = ["/dev/stdout", "/dev/stderr", "/dev/fd", "/proc/self/fd"];
        let target = if names_a_descriptor.iter().any(|prefix| path.starts_with(prefix))
            || fs::metadata(path).is_ok_and(|found| !found.is_file())
        {
            File::options().append(true).open(path).map(Target::Direct)
        } else {
            AtomicWriteFile::open(follow_links(path)).map(Target::Atomic)
        };
        match target {
            Ok(target) => Ok(Self { name, target, compression: Compression::from_path(path) }),
            Err(cause) => Err(Failure::BadInput(format!("{name}: cannot create: {cause}"))),
        }
    }

    /// Lets `write` produce the whole content, and only then gives a file its name.
    pub(crate) fn write(self, write: impl FnOnce(&mut dyn Write) -> Result<()>) -> Result<()> {
        let Self { name, target, compression } = self;
        let fill = |target: &mut dyn Write| {
            let mut compressor = Compressor::new(target, compression).map_err(Failure::Write)?;
            write(&mut compressor)?;
            compressor.finish().and_then(Write::flush).map_err(Failure::Write)
        };
        let outcome = match target {
            Target::Stdout => fill(&mut io::stdout().lock()),
            Target::Direct(mut file) => fill(&mut file),
            Target::Atomic(mut file) => {
                fill(&mut file).and_then(|()| file.commit().map_err(Failure::Write))
            }
        };
        outcome.map_err(|failure| match failure {
            Failure::Write(cause) if cause.kind() == io::ErrorKind::BrokenPipe => {
                Failure::ClosedPipe
            }
            Failure::Write(cause) => Failure::Exhausted(format!(
                "{name}: cannot write: {cause}; free some space or write elsewhere with -o"
            )),
            other => other,
        })
    }
}
