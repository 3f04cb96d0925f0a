//! Building and running the workspace's own programs.

use std::{
    fs,
    path::{Path, PathBuf},
    process::{Command, Stdio},
    time::Duration,
};

use anyhow::{Context, Result, ensure};
use cargo_metadata::{Artifact, Message};
use serde_json::Value;
use tempfile::TempDir;

use crate::process::{self, Outcome};

/// The commits that have been released, the latest last.
pub(crate) const RELEASES: [&str; 2] = ["ee18769", "604eba1"];

pub(crate) const LAST_RELEASE: &str = RELEASES[RELEASES.len() - 1];

/// Those that need only Rust.
pub(crate) const ALL_TESTS: [&str; 4] = ["test", "--workspace", "--exclude", "bagpipe-py"];

pub(crate) fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR")).parent().expect("xtask is in the workspace")
}

pub(crate) fn cargo() -> Command {
    let mut command = Command::new(std::env::var_os("CARGO").unwrap_or("cargo".into()));
    command.current_dir(root());
    command
}

/// Builds one optimised program and returns its path.
pub(crate) fn build(selection: &[&str]) -> Result<PathBuf> {
    programs(cargo().args(["build", "--release"]).args(selection))?
        .pop()
        .context("nothing was built")
}

pub(crate) fn artifacts(command: &mut Command) -> Result<Vec<Artifact>> {
    let output = command
        .arg("--message-format=json-render-diagnostics")
        .stderr(Stdio::inherit())
        .output()?;
    ensure!(output.status.success(), "the build failed");
    let artifacts = Message::parse_stream(&output.stdout[..]).filter_map(|message| match message {
        Ok(Message::CompilerArtifact(artifact)) => Some(artifact),
        _ => None,
    });
    Ok(artifacts.collect())
}

fn programs(command: &mut Command) -> Result<Vec<PathBuf>> {
    let programs = artifacts(command)?.into_iter().filter_map(|artifact| artifact.executable);
    Ok(programs.map(PathBuf::from).collect())
}

/// All that `cargo xtask test` builds.
pub(crate) fn artifacts_of_tests() -> Result<Vec<Artifact>> {
    artifacts(cargo().args(ALL_TESTS).args(["--quiet", "--no-run"]))
}

/// Puts the sources of an earlier commit into a folder.
pub(crate) fn extract(commit: &str, folder: &Path) -> Result<()> {
    fs::create_dir_all(folder)?;
    let archive = folder.join("sources.tar");
    let mut git = Command::new("git");
    process::run(git.current_dir(root()).args(["archive", commit, "-o"]).arg(&archive))
        .with_context(|| {
            format!("git lacks {commit}; a shallow clone needs `git fetch --unshallow`")
        })?;
    process::run(Command::new("tar").current_dir(folder).arg("-xf").arg(&archive))
}

/// The same in `target`, where they stay.
pub(crate) fn sources_of(commit: &str) -> Result<PathBuf> {
    let sources = root().join("target").join(commit);
    if !sources.join("Cargo.toml").exists() {
        extract(commit, &sources)?;
    }
    Ok(sources)
}

/// The files of a folder whose names end in `suffix`, in order.
pub(crate) fn files_in(folder: &Path, suffix: &str) -> Result<Vec<PathBuf>> {
    let entries =
        fs::read_dir(folder).with_context(|| format!("cannot list {}", folder.display()))?;
    let mut files = entries.map(|entry| Ok(entry?.path())).collect::<Result<Vec<_>>>()?;
    files.retain(|file| file.to_string_lossy().ends_with(suffix));
    files.sort();
    Ok(files)
}

/// A file's name up to its first dot.
pub(crate) fn stem(file: &Path) -> String {
    file.file_prefix().unwrap_or_default().to_string_lossy().into()
}

/// The `bagpipe` command, and a scratch folder that goes away with this.
pub(crate) struct Bagpipe {
    program: PathBuf,
    scratch: TempDir,
}

/// A run of `bagpipe`, and its `--report`.
pub(crate) struct Run {
    pub(crate) outcome: Outcome,
    report: Value,
}

impl Run {
    pub(crate) fn blocks(&self) -> Result<u64> {
        Ok(self.figure("blocks_read")? + self.figure("blocks_written")?)
    }

    /// The scratch I/O in sorts of the edges, each of which writes and reads 8 bytes for an edge.
    pub(crate) fn sorts(&self) -> Result<f64> {
        Ok(self.blocks()? as f64 * self.real("block_bytes")? / (16.0 * self.real("edges")?))
    }

    pub(crate) fn real(&self, key: &str) -> Result<f64> {
        self.report[key].as_f64().with_context(|| format!("the report has no {key}"))
    }

    pub(crate) fn figure(&self, key: &str) -> Result<u64> {
        self.report[key].as_u64().with_context(|| format!("the report has no {key}"))
    }
}

impl Bagpipe {
    pub(crate) fn build() -> Result<Self> {
        Ok(Self { program: build(&["--package", "bagpipe-cli"])?, scratch: tempfile::tempdir()? })
    }

    /// The one of an earlier commit. Its sources and build stay in `target`.
    pub(crate) fn of_commit(commit: &str) -> Result<Self> {
        let sources = sources_of(commit)?;
        let mut build = cargo();
        build.current_dir(&sources).env_remove("CARGO_TARGET_DIR");
        let built = programs(build.args(["build", "--release", "--package", "bagpipe-cli"]))?.pop();
        Ok(Self { program: built.context("nothing was built")?, scratch: tempfile::tempdir()? })
    }

    /// The one that `cargo xtask test` builds: slower, and with all assertions.
    pub(crate) fn of_tests() -> Result<Self> {
        let all = artifacts_of_tests()?.into_iter().filter_map(|artifact| artifact.executable);
        let program = all.map(PathBuf::from).find(|program| stem(program) == "bagpipe");
        Ok(Self {
            program: program.context("bagpipe was not built")?,
            scratch: tempfile::tempdir()?,
        })
    }

    pub(crate) fn program(&self) -> &Path {
        &self.program
    }

    /// A path in the scratch folder.
    pub(crate) fn file(&self, name: &str) -> PathBuf {
        self.scratch.path().join(name)
    }

    /// `words` are split at spaces, and the files follow them.
    pub(crate) fn command(&self, words: &str, files: &[&Path]) -> Command {
        let mut command = Command::new(&self.program);
        command.arg("--quiet").args(words.split_whitespace()).args(files);
        command
    }

    /// Runs a command, with its result going to `output`, whatever its exit code.
    pub(crate) fn try_run(&self, words: &str, files: &[&Path], output: &Path) -> Result<Run> {
        self.run_within(None, words, files, output)
    }

    /// The same, killed after the limit.
    pub(crate) fn run_within(
        &self,
        limit: Option<Duration>,
        words: &str,
        files: &[&Path],
        output: &Path,
    ) -> Result<Run> {
        let report = self.file("report.json");
        let mut command = self.command(words, files);
        fs::write(&report, "null")?;
        command.arg("--report").arg(&report).stdout(fs::File::create(output)?);
        let outcome = process::measure(&mut command, limit)?;
        Ok(Run { outcome, report: serde_json::from_slice(&fs::read(report)?)? })
    }

    /// Runs a command that has to succeed.
    pub(crate) fn run(&self, words: &str, files: &[&Path], output: &Path) -> Result<Run> {
        let run = self.try_run(words, files, output)?;
        ensure!(run.outcome.code == Some(0), "bagpipe {words} {files:?} failed");
        Ok(run)
    }

    /// Checks a decomposition, and returns its width.
    pub(crate) fn validate(&self, graph: &Path, decomposition: &Path) -> Result<u64> {
        self.run("validate", &[graph, decomposition], &self.file("verdict"))?.figure("width")
    }

    /// Generates a graph into the scratch folder, in place of the last one.
    pub(crate) fn generate(&self, words: &str) -> Result<PathBuf> {
        let file = self.file("generated.gr");
        self.run(&format!("generate {words}"), &[], &file)?;
        Ok(file)
    }
}
