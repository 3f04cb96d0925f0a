//! The compiler, set up to link today's crates and their dependencies.

use std::{
    collections::{BTreeMap, BTreeSet},
    path::{Path, PathBuf},
    process::Command,
};

use anyhow::{Context, Result};
use cargo_metadata::MetadataCommand;

use crate::workspace::{artifacts_of_tests, root};

pub(super) struct Toolchain {
    /// `-L` and `--extern`, and a `--cfg` for each feature.
    flags: BTreeSet<String>,
    /// Today's `bagpipe`.
    command: PathBuf,
}

impl Toolchain {
    pub(super) fn of_tests() -> Result<Self> {
        let metadata = MetadataCommand::new().current_dir(root()).no_deps().exec()?;
        let members = metadata.packages.iter();
        let dependencies = members.clone().flat_map(|member| &member.dependencies);
        let wanted = BTreeSet::from_iter(dependencies.map(|used| used.name.replace('-', "_")));
        let mut flags = BTreeSet::new();
        for feature in members.flat_map(|member| member.features.keys()) {
            flags.insert(format!("--cfg=feature={feature:?}"));
        }

        let mut libraries = BTreeMap::new();
        let mut command = None;
        for artifact in artifacts_of_tests()?.into_iter().filter(|built| !built.profile.test) {
            let name = artifact.target.name;
            let library = artifact.filenames.iter().find(|file| file.extension() == Some("rlib"));
            let is_ours = artifact.manifest_path.starts_with(root());
            // What only build scripts and macros use is not optimised, and a release has its own kit.
            let is_linked = artifact.profile.opt_level != "0" && name != "testkit";
            match library {
                Some(file) if is_linked && (is_ours || wanted.contains(&name)) => {
                    flags.insert(format!("-Ldependency={}", file.parent().context("no folder")?));
                    libraries.insert(name, file.clone());
                }
                None if name == "bagpipe" => command = artifact.executable,
                _ => {}
            }
        }
        flags.extend(libraries.iter().map(|(name, file)| format!("--extern={name}={file}")));
        Ok(Self { flags, command: command.context("bagpipe was not built")?.into() })
    }

    fn tool(&self, name: &str, source: &Path) -> Command {
        let mut tool = Command::new(name);
        tool.current_dir(root()).arg(source).arg("--edition=2024").args(&self.flags);
        tool.env("CARGO_BIN_EXE_bagpipe", &self.command);
        tool
    }

    /// Warnings are off, since an item may have been deprecated.
    pub(super) fn rustc(&self, source: &Path) -> Command {
        let mut rustc = self.tool("rustc", source);
        rustc.args(["--cap-lints=allow", "-Copt-level=1", "-Cdebug-assertions", "-Clto=off"]);
        rustc
    }

    pub(super) fn rustdoc(&self, source: &Path) -> Command {
        self.tool("rustdoc", source)
    }
}
