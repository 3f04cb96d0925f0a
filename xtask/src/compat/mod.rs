//! Holds today's crates to the promises of each release: what was written or stored then still works.
//!
//! A release's sources come from git, and are compiled against the libraries of the tests' build.
//! The compiler is called directly, because cargo would build those libraries a second time.
//!
//! Where a release's test holds it to a result that was wrong, to a refusal, or to the words of a message,
//! `corrections/COMMIT.patch` changes that test. It changes no call, so the API is checked as it was.

mod items;
mod toolchain;

use std::{
    collections::BTreeSet,
    fmt::Write,
    fs,
    path::{Path, PathBuf},
    process::Command,
    thread,
};

use anyhow::{Result, ensure};
use toolchain::Toolchain;

use crate::{
    process::run,
    workspace::{RELEASES, extract, files_in, root, stem},
};

const COMMAND: &str = "bagpipe-cli";
/// It is no library for Rust. `cargo xtask python` runs its releases' tests.
const PYTHON: &str = "bagpipe-py";

struct Release<'a> {
    sources: PathBuf,
    /// The folders of its libraries.
    libraries: Vec<PathBuf>,
    today: &'a Toolchain,
    /// For what is compiled here.
    scratch: &'a Path,
}

pub(crate) fn check() -> Result<()> {
    let today = &Toolchain::of_tests()?;
    // Much of a compiler's work is on one thread, so the releases go side by side.
    thread::scope(|scope| {
        let checks = RELEASES.map(|commit| scope.spawn(move || check_release(commit, today)));
        checks.into_iter().try_for_each(|check| check.join().expect("no check panics"))
    })
}

fn check_release(commit: &str, today: &Toolchain) -> Result<()> {
    let scratch = tempfile::tempdir()?;
    let sources = scratch.path().join("sources");
    extract_corrected(commit, &sources)?;
    let mut libraries = files_in(&sources.join("crates"), "")?;
    libraries.retain(|folder| folder.join("src/lib.rs").exists() && !folder.ends_with(PYTHON));
    let release = Release { sources, libraries, today, scratch: scratch.path() };
    release.public_items()?;
    release.callers()?;
    release.stored_indexes()?;
    release.tests()?;
    release.doc_examples()?;
    println!("What was written or stored with {commit} still works");
    Ok(())
}

pub(crate) fn extract_corrected(commit: &str, sources: &Path) -> Result<()> {
    extract(commit, sources)?;
    let patch = root().join(format!("xtask/src/compat/corrections/{commit}.patch"));
    if !patch.exists() {
        return Ok(());
    }
    run(Command::new("git").current_dir(sources).args(["apply", "--unidiff-zero"]).arg(patch))
}

/// The Rust files of a folder that need not exist.
fn rust_files(folder: &Path) -> Vec<PathBuf> {
    files_in(folder, ".rs").unwrap_or_default()
}

/// What a library is called in Rust.
fn crate_name(folder: &Path) -> Result<String> {
    let manifest = fs::read_to_string(folder.join("Cargo.toml"))?;
    let renamed =
        manifest.split_once("[lib]\nname = \"").and_then(|(_, rest)| rest.split_once('"'));
    Ok(renamed.map_or_else(|| stem(folder).replace('-', "_"), |(name, _)| name.into()))
}

impl Release<'_> {
    /// Whether today's tests lack this very file, which they would otherwise run themselves.
    fn has_changed(&self, file: &Path) -> bool {
        let today = file.strip_prefix(&self.sources).map(|path| fs::read(root().join(path)).ok());
        today.ok().flatten() != fs::read(file).ok()
    }

    /// Rustdoc resolves a link to each item, field and variant, hidden or not.
    fn public_items(&self) -> Result<()> {
        let mut links = String::new();
        for library in &self.libraries {
            for path in items::public_paths(&library.join("src"), &crate_name(library)?)? {
                writeln!(links, "//! [{path}]")?;
            }
        }
        let file = self.scratch.join("items.rs");
        fs::write(&file, &links)?;
        let mut rustdoc = self.today.rustdoc(&file);
        run(rustdoc.args(["-D", "rustdoc::broken_intra_doc_links", "-o"]).arg(self.scratch))?;
        println!("{} public items are there", links.lines().count());
        Ok(())
    }

    /// Each of its crates is a program written against those below it, plumbing and all. Its
    /// examples and benchmarks are too.
    fn callers(&self) -> Result<()> {
        let command = self.sources.join("crates").join(COMMAND);
        let mut files = vec![command.join("src/main.rs")];
        for library in &self.libraries {
            files.push(library.join("src/lib.rs"));
            files.extend(
                ["examples", "benches"].iter().flat_map(|kind| rust_files(&library.join(kind))),
            );
        }
        for file in &files {
            let mut rustc = self.today.rustc(file);
            run(rustc
                .args(["--crate-type=lib", "--emit=metadata", "--out-dir"])
                .arg(self.scratch))?;
        }
        println!("{} crates, examples and benchmarks compile", files.len());
        Ok(())
    }

    /// Each opens, and says that its last vertex reaches itself. The tests check all other answers.
    fn stored_indexes(&self) -> Result<()> {
        let ctx = em_io::Config::new().build()?;
        for file in files_in(&self.sources.join("fixtures"), ".reach")? {
            let oracle = reach_oracle::Oracle::open(&ctx, &file)?;
            let last = oracle.vertex_count() - 1;
            ensure!(oracle.reaches(last, last)?, "{} gives a wrong answer", file.display());
        }
        Ok(())
    }

    /// The libraries' tests and examples are one program, so that generic code is compiled once.
    fn tests(&self) -> Result<()> {
        let kit = self.scratch.join("libtestkit.rlib");
        let mut rustc = self.today.rustc(&self.sources.join("xtask/testkit/src/lib.rs"));
        run(rustc.args(["--crate-type=lib", "--crate-name=testkit", "-o"]).arg(&kit))?;

        let mut modules = String::new();
        for library in &self.libraries {
            let files =
                ["tests", "examples"].iter().flat_map(|kind| rust_files(&library.join(kind)));
            for file in files.filter(|file| self.has_changed(file)) {
                writeln!(
                    modules,
                    "#[path = {file:?}] mod {}_{};",
                    crate_name(library)?,
                    stem(&file)
                )?;
            }
        }
        let all = self.scratch.join("libraries.rs");
        fs::write(&all, modules)?;
        let command = self.sources.join("crates").join(COMMAND);
        // A suite in a folder of its own is the root of a crate.
        let folders = self.libraries.iter().chain([&command]).map(|library| library.join("tests"));
        let suites = folders.flat_map(|tests| files_in(&tests, "").unwrap_or_default());
        let suites = BTreeSet::from_iter(suites.map(|suite| suite.join("main.rs")));
        for file in [all].into_iter().chain(suites.into_iter().filter(|main| main.exists())) {
            let program = self.scratch.join("tests");
            let mut rustc = self.today.rustc(&file);
            rustc.arg("--test").arg(format!("--extern=testkit={}", kit.display()));
            // Tests use this only to find the fixtures, which are as far from every crate.
            run(rustc.env("CARGO_MANIFEST_DIR", &command).arg("-o").arg(&program))?;
            run(Command::new(&program).arg("--quiet"))?;
        }
        Ok(())
    }

    fn doc_examples(&self) -> Result<()> {
        for library in &self.libraries {
            let mut rustdoc = self.today.rustdoc(&library.join("src/lib.rs"));
            run(rustdoc
                .args(["--test", "--test-args=--quiet", "--crate-name"])
                .arg(crate_name(library)?))?;
        }
        Ok(())
    }
}
