//! The C library: building it, installing it, and a C program against what is installed.

use std::{
    env::consts::{DLL_PREFIX, DLL_SUFFIX},
    fs,
    path::{Path, absolute},
    process::Command,
};

use anyhow::{Context, Result, ensure};

use crate::{
    process::run,
    workspace::{artifacts, cargo, root},
};

/// Puts the header, both libraries and the file for pkg-config under `prefix`.
pub(crate) fn install(prefix: &Path, is_quick: bool) -> Result<()> {
    let prefix = absolute(prefix)?;
    // Neither profile aborts at a panic.
    let profile = if is_quick { "unoptimised" } else { "wheel" };
    let built = artifacts(cargo().args(["build", "--package", "bagpipe-c", "--profile", profile]))?;
    let [include, libraries, settings] =
        ["include", "lib", "lib/pkgconfig"].map(|folder| prefix.join(folder));
    [&include, &settings].into_iter().try_for_each(fs::create_dir_all)?;
    fs::copy(root().join("crates/bagpipe-c/include/bagpipe.h"), include.join("bagpipe.h"))?;
    for file in &built.last().context("nothing was built")?.filenames {
        fs::copy(file, libraries.join(file.file_name().context("a library has a name")?))?;
    }
    let text = format!(
        "prefix={}\n\nName: bagpipe\nDescription: Orders and tree decompositions of sparse matrices\nVersion: {}\n\
         Cflags: -I${{prefix}}/include\nLibs: -L${{prefix}}/lib -lbagpipe_c\nLibs.private: -lpthread -ldl -lm\n",
        prefix.display().to_string().replace(' ', "\\ "),
        env!("CARGO_PKG_VERSION"),
    );
    fs::write(settings.join("bagpipe.pc"), text)?;
    println!("Installed; add {} to PKG_CONFIG_PATH.", settings.display());
    Ok(())
}

/// Compiles and runs the example with the flags of pkg-config, once with each library.
pub(crate) fn check(is_quick: bool) -> Result<()> {
    let scratch = tempfile::tempdir()?;
    let (libraries, program) = (scratch.path().join("lib"), scratch.path().join("order"));
    install(scratch.path(), is_quick)?;
    for is_static in [false, true] {
        let mut ask = Command::new("pkg-config");
        ask.args(["--cflags", "--libs", "bagpipe"]).args(is_static.then_some("--static"));
        let flags = ask
            .env("PKG_CONFIG_PATH", libraries.join("pkgconfig"))
            .output()
            .context("pkg-config is needed")?;
        ensure!(flags.status.success(), "pkg-config does not find the library");
        if is_static {
            fs::remove_file(libraries.join(format!("{DLL_PREFIX}bagpipe_c{DLL_SUFFIX}")))?;
        }
        let mut compile = Command::new("cc");
        compile.args(["-std=c99", "-pedantic", "-Wall", "-Wextra", "-Werror", "-o"]).arg(&program);
        run(compile
            .arg(root().join("crates/bagpipe-c/examples/order.c"))
            .args(String::from_utf8(flags.stdout)?.split_whitespace()))?;
        run(Command::new(&program).env("LD_LIBRARY_PATH", &libraries))?;
    }
    Ok(())
}
