//! Rehearses what a new user does, outside the checkout, with the last commit.

use std::{ffi::OsStr, fs, path::Path, process::Command};

use anyhow::{Context, Result, ensure};

use crate::{
    process,
    python::Environment,
    workspace::{cargo, files_in, root},
};

fn decomposes(home: &Path, prefix: &str) -> Result<()> {
    let run = |words: &str| {
        process::run(
            Command::new(home.join(prefix).join("bin/bagpipe"))
                .args(words.split(' '))
                .current_dir(home),
        )
    };
    ["generate strip -n 1000 -k 4 -o g.gr", "decompose g.gr -o g.td", "validate g.gr g.td"]
        .into_iter()
        .try_for_each(run)
}

/// The code of the first example on a crate's front page, as a program.
fn front_page_example(name: &str) -> Result<String> {
    let source = fs::read_to_string(root().join("crates").join(name).join("src/lib.rs"))?;
    let lines = source
        .split("//! ```")
        .nth(1)
        .context("no example")?
        .lines()
        .filter_map(|line| line.strip_prefix("//!"));
    let body =
        Vec::from_iter(lines.map(|line| line.strip_prefix(" # ").unwrap_or(line))).join("\n");
    Ok(format!("fn main() {{\n(|| {{{body}\n}})().unwrap()\n}}\n"))
}

pub(crate) fn rehearse() -> Result<()> {
    let home = tempfile::tempdir()?;
    let url = format!("file://{}", root().display());
    let home = home.path();
    let target = root().join("target/install");
    let outside = || {
        let mut command = cargo();
        command.current_dir(home).env("CARGO_TARGET_DIR", &target);
        command
    };
    process::run(outside().args([
        "install",
        "--debug",
        "--locked",
        "--root",
        "from-git",
        "--git",
        &url,
        "bagpipe-cli",
    ]))?;
    decomposes(home, "from-git")?;

    process::run(
        cargo().args(["package", "--no-verify", "--allow-dirty", "--target-dir"]).arg(&target),
    )?;
    let mut patches = String::from("[patch.crates-io]\n");
    for package in files_in(&target.join("package"), ".crate")? {
        let name = package
            .file_stem()
            .and_then(|stem| stem.to_str()?.rsplit_once('-'))
            .context("no name")?
            .0;
        fs::create_dir(home.join(name))?;
        process::run(
            Command::new("tar")
                .args(["--strip-components=1", "-xzf"])
                .arg(&package)
                .current_dir(home.join(name)),
        )?;
        ensure!(home.join(name).join("LICENSE-MIT").exists(), "{name} lacks its licence");
        patches += &format!("{name} = {{ path = {:?} }}\n", home.join(name));
    }
    fs::write(home.join("patches.toml"), patches)?;
    process::run(outside().args([
        "install",
        "--debug",
        "--root",
        "packaged",
        "--config",
        "patches.toml",
        "--path",
        "bagpipe-cli",
    ]))?;
    decomposes(home, "packaged")?;

    let project = |name: &str, dependencies: &str, program: String| {
        let folder = home.join(name);
        fs::create_dir_all(folder.join("src"))?;
        let manifest = format!(
            "[package]\nname = {name:?}\nedition = \"2024\"\n\n[dependencies]\n{dependencies}\n"
        );
        fs::write(folder.join("Cargo.toml"), manifest)?;
        fs::write(folder.join("src/main.rs"), program)?;
        process::run(outside().args(["run", "--manifest-path"]).arg(folder.join("Cargo.toml")))
    };
    let example =
        |name: &str| fs::read_to_string(root().join("crates/bagpipe-td/examples").join(name));
    project("one-crate", &format!("em-io = {{ git = {url:?} }}"), front_page_example("em-io")?)?;
    let whole = format!("bagpipe-td = {{ git = {url:?} }}\npetgraph = \"0.8\"");
    project("tour", &whole, example("tour.rs")?)?;
    let lean = format!("bagpipe-td = {{ git = {url:?}, default-features = false }}");
    project("own-heuristic", &lean, example("own_heuristic.rs")?)?;

    let faer = fs::read_to_string(root().join("crates/td-sparse/examples/faer/cholesky.rs"))?;
    project("with-faer", &format!("td-sparse = {{ git = {url:?} }}\nfaer = \"0.23\""), faer)?;

    let wheel = Environment::with_package(true)?.wheel()?;
    decomposes_in_python(home, "from-wheel", wheel.as_os_str())?;
    decomposes_in_python(
        home,
        "from-url",
        format!("git+{url}#subdirectory=crates/bagpipe-py").as_ref(),
    )
}

/// In an environment that has nothing else.
fn decomposes_in_python(home: &Path, prefix: &str, package: &OsStr) -> Result<()> {
    let environment = Environment::at(home.join(prefix))?;
    let mut install = environment.install();
    install.env("CARGO_TARGET_DIR", root().join("target/install"));
    process::run(install.env("MATURIN_PEP517_ARGS", "--profile unoptimised").arg(package))?;
    let grid = root().join("../shared/data/power/case2869_pegase.gr.xz");
    let graph = if grid.exists() { grid } else { root().join("fixtures/strip.gr") };
    let program = "import bagpipe, sys; found = bagpipe.decompose(sys.argv[1]); \
        print(found); assert bagpipe.validate(sys.argv[1], found) == found.width";
    process::run(environment.program("python").current_dir(home).args(["-c", program]).arg(graph))?;
    decomposes(home, prefix)
}
