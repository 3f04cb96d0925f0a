//! Static checks.

use anyhow::{Context, Result, ensure};
use cargo_metadata::{DependencyKind, MetadataCommand};

use crate::{
    circles,
    process::run,
    workspace::{cargo, root},
};

/// A crate may depend only on those before it, except in its tests.
const LAYERS: &[&str] = &[
    "em-io",
    "em-sweep",
    "em-sort",
    "em-tfp",
    "em-listrank",
    "em-graph",
    "td-core",
    "graph-notes",
    "graph-gen",
    "graph-formats",
    "td-search",
    "td-sparse",
    "td-stream",
    "td-nice",
    "td-balance",
    "td-improve",
    "td-approx",
    "tw-dp",
    "reach-oracle",
    "outerplanar",
    "td-tensor",
    "tw-solve",
    "bagpipe-td",
    "bagpipe-cli",
    "bagpipe-c",
];

/// These take any valid decomposition, so they must not pull in the crate that finds one.
/// `reach-oracle` is not among them: it finds its own, also beyond memory.
const APPLICATIONS: [&str; 2] = ["tw-dp", "outerplanar"];

fn check_dependency(user: &str, used: &str) -> Result<()> {
    let layer = |name: &str| {
        let position = LAYERS.iter().position(|&layer| layer == name);
        position.with_context(|| format!("{name} has no place in the layers of xtask/src/check.rs"))
    };
    ensure!(layer(used)? < layer(user)?, "{user} depends on {used}, which is not below it");
    ensure!(used != "td-approx" || !APPLICATIONS.contains(&user), "{user} depends on {used}");
    Ok(())
}

fn layering() -> Result<()> {
    let metadata = MetadataCommand::new().current_dir(root()).no_deps().exec()?;
    let products = metadata.packages.iter().filter(|package| package.publish != Some(Vec::new()));
    for package in products {
        for dependency in &package.dependencies {
            if dependency.path.is_some() && dependency.kind != DependencyKind::Development {
                check_dependency(&package.name, &dependency.name)?;
            }
        }
    }
    Ok(())
}

fn no_circles() -> Result<()> {
    let found = circles::find(&root().join("crates"))?;
    ensure!(found.is_empty(), "these files import each other:\n{}", found.join("\n"));
    Ok(())
}

pub(crate) fn all() -> Result<()> {
    layering()?;
    no_circles()?;
    run(cargo().args(["fmt", "--all", "--check"]))?;
    let everything = ["--workspace", "--all-features", "--locked"];
    run(cargo().arg("clippy").args(everything).args(["--all-targets", "--", "-D", "warnings"]))?;
    run(cargo().args(["check", "--locked"]))?;
    run(cargo().args(["check", "--locked", "--package", "bagpipe-td", "--no-default-features"]))?;
    run(cargo().args(["doc", "--no-deps"]).args(everything).env("RUSTDOCFLAGS", "-D warnings"))
}

#[cfg(test)]
mod tests {
    use super::check_dependency;

    #[test]
    fn only_dependencies_down_the_layers_pass() {
        assert!(check_dependency("td-core", "em-io").is_ok());
        assert!(check_dependency("em-io", "td-core").is_err());
        assert!(check_dependency("tw-dp", "td-approx").is_err());
        assert!(check_dependency("td-core", "testkit").is_err());
    }
}
