//! The Python package: its environment, its wheel and its checks.

use std::{
    env, fs,
    path::{Path, PathBuf},
    process::Command,
};

use anyhow::{Context, Result};

use crate::{
    compat::extract_corrected,
    process::run,
    workspace::{RELEASES, files_in, root},
};

/// A virtual environment.
pub(crate) struct Environment(PathBuf);

impl Environment {
    /// It is made unless it is there.
    pub(crate) fn at(folder: PathBuf) -> Result<Self> {
        if !folder.join("pyvenv.cfg").exists() {
            run(Command::new("python3").args(["-m", "venv"]).arg(&folder))
                .context("Python 3.10 or later is needed")?;
        }
        Ok(Self(folder))
    }

    /// With the tools and the libraries that the tests use, and the package as it is now.
    pub(crate) fn with_package(is_quick: bool) -> Result<Self> {
        let environment = Self::at(root().join("target/python"))?;
        // That is the first version that reads a group of dependencies.
        run(environment.install().arg("pip>=25.1"))?;
        run(environment.install().args(["--group", "dev"]))?;
        let wheel = environment.build_wheel(is_quick)?;
        run(environment.install().arg("--force-reinstall").arg(wheel))?;
        Ok(environment)
    }

    /// One of its programs, to be run in the package's folder.
    pub(crate) fn program(&self, name: &str) -> Command {
        let mut command = Command::new(self.0.join("bin").join(name));
        command.current_dir(root().join("crates/bagpipe-py")).env("PYTHONDONTWRITEBYTECODE", "1");
        command
    }

    pub(crate) fn install(&self) -> Command {
        let mut command = self.program("python");
        command.args(["-m", "pip", "install", "--quiet", "--no-compile"]);
        command
    }

    fn build_wheel(&self, is_quick: bool) -> Result<PathBuf> {
        let wheels = &self.0.join("wheels");
        if wheels.exists() {
            fs::remove_dir_all(wheels)?;
        }
        let profile = if is_quick { "unoptimised" } else { "wheel" };
        run(self
            .program("maturin")
            .args(["build", "--locked", "--profile", profile, "--out"])
            .arg(wheels))?;
        self.wheel()
    }

    /// The last one that was built.
    pub(crate) fn wheel(&self) -> Result<PathBuf> {
        files_in(&self.0.join("wheels"), ".whl")?.pop().context("no wheel was built")
    }
}

pub(crate) fn check(is_quick: bool) -> Result<()> {
    let environment = Environment::with_package(is_quick)?;
    let benches = &root().join("benches");
    let mypy = |cache: &Path| {
        let mut command = environment.program("mypy");
        command.arg("--cache-dir").arg(root().join("target/mypy").join(cache));
        command
    };
    run(environment
        .program("ruff")
        .args(["check", "--no-cache", "--config", "pyproject.toml", "."])
        .arg(benches))?;
    run(environment.program("ruff").args(["format", "--no-cache", "--check", "."]))?;
    run(&mut mypy(Path::new("package")))?;
    run(mypy(Path::new("benches"))
        .args(["--ignore-missing-imports", "--follow-imports", "skip"])
        .arg(benches))?;
    // The stubs against the module that was built.
    let stubtest =
        ["-m", "mypy.stubtest", "bagpipe._native", "--mypy-config-file", "pyproject.toml"];
    run(environment
        .program("python")
        .args(stubtest)
        .env("MYPY_CACHE_DIR", root().join("target/mypy/stubs")))?;
    let pytest = || {
        let mut command = environment.program("pytest");
        command.args(["--quiet", "-p", "no:cacheprovider"]);
        command
    };
    run(&mut pytest())?;
    for commit in RELEASES {
        let scratch = tempfile::tempdir()?;
        let sources = scratch.path().join("sources");
        extract_corrected(commit, &sources)?;
        let tests = sources.join("crates/bagpipe-py/tests");
        if tests.exists() {
            run(pytest().arg(tests))?;
        }
    }
    awkward_cases().map_or(Ok(()), |cases| run(pytest().arg(cases)))
}

/// The tests that lie beside the data folder, if `.ci/run` would find one.
fn awkward_cases() -> Option<PathBuf> {
    let data = root().join(env::var_os("BAGPIPE_DATA").unwrap_or("../shared/data".into()));
    data.is_dir().then(|| data.join("../awkward/python_cases.py"))
}
