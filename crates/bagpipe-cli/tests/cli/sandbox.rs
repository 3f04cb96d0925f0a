use std::{
    fs,
    path::PathBuf,
    process::{Command, Stdio},
};

use serde_json::Value;
use tempfile::TempDir;

/// A folder to run commands in. It starts with copies of the fixtures.
pub(crate) struct Sandbox(TempDir);

pub(crate) struct Ran {
    pub(crate) code: Option<i32>,
    pub(crate) out: String,
    pub(crate) err: String,
}

impl Sandbox {
    pub(crate) fn new() -> Self {
        let sandbox = Self(tempfile::tempdir().unwrap());
        for fixture in fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/../../fixtures")).unwrap()
        {
            let fixture = fixture.unwrap();
            fs::copy(fixture.path(), sandbox.0.path().join(fixture.file_name())).unwrap();
        }
        sandbox
    }

    pub(crate) fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub(crate) fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        fs::write(self.path(name), content).unwrap();
    }

    pub(crate) fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    /// Runs a line of `sh`, in which `bagpipe` is the command under test.
    pub(crate) fn sh(&self, line: &str) -> Ran {
        let program = PathBuf::from(env!("CARGO_BIN_EXE_bagpipe"));
        let path =
            format!("{}:{}", program.parent().unwrap().display(), std::env::var("PATH").unwrap());
        let mut shell = Command::new("sh");
        shell.args(["-c", line]).env("PATH", path).current_dir(self.0.path()).stdin(Stdio::null());
        let output = shell.output().unwrap();
        let [out, err] = [output.stdout, output.stderr].map(|b| String::from_utf8_lossy(&b).into());
        Ran { code: output.status.code(), out, err }
    }

    /// The output of a line that has to succeed.
    #[track_caller]
    pub(crate) fn ok(&self, line: &str) -> String {
        let ran = self.sh(line);
        assert_eq!(ran.code, Some(0), "{line}: {}{}", ran.out, ran.err);
        ran.out
    }

    /// Asserts that a line exits with `code` and says `message` on either stream.
    #[track_caller]
    pub(crate) fn fails(&self, line: &str, code: i32, message: &str) {
        let Ran { code: found, out, err } = self.sh(line);
        assert_eq!(found, Some(code), "{line}: {err}");
        assert!(out.contains(message) || err.contains(message), "{line}: {out}{err}");
    }

    /// The `--report` of a command that has to succeed.
    #[track_caller]
    pub(crate) fn report(&self, line: &str) -> Value {
        self.ok(&format!("{line} --report report.json"));
        serde_json::from_str(&self.read("report.json")).unwrap()
    }
}
