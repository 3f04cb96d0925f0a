//! Running other programs, and measuring them from outside.

use std::{
    process::{Command, Stdio},
    time::{Duration, Instant},
};

use anyhow::{Context, Result, ensure};

/// Runs a command that has to succeed.
pub(crate) fn run(command: &mut Command) -> Result<()> {
    let status = command.status().with_context(|| format!("cannot start {command:?}"))?;
    ensure!(status.success(), "{command:?} failed");
    Ok(())
}

/// Whether a command can be started and succeeds.
pub(crate) fn works(command: &mut Command) -> bool {
    command
        .stdout(Stdio::null())
        .stderr(Stdio::null())
        .status()
        .is_ok_and(|status| status.success())
}

/// What a whole process took.
#[derive(Clone, Copy)]
pub(crate) struct Outcome {
    /// `None` if it was killed, for instance at the time limit.
    pub(crate) code: Option<i32>,
    pub(crate) seconds: f64,
    pub(crate) peak_bytes: u64,
}

/// Runs a command, and kills it at the time limit.
#[cfg(unix)]
#[allow(unsafe_code)]
pub(crate) fn measure(command: &mut Command, limit: Option<Duration>) -> Result<Outcome> {
    let start = Instant::now();
    let mut child = command.spawn().with_context(|| format!("cannot start {command:?}"))?;
    let mut status = 0;
    // SAFETY: `rusage` is plain numbers.
    let mut usage: libc::rusage = unsafe { std::mem::zeroed() };
    loop {
        let flags = if limit.is_some() { libc::WNOHANG } else { 0 };
        // SAFETY: both pointers are valid, and nothing else waits for this child.
        match unsafe { libc::wait4(child.id() as i32, &mut status, flags, &mut usage) } {
            0 if Some(start.elapsed()) > limit => child.kill()?,
            0 => std::thread::sleep(Duration::from_millis(2)),
            -1 => return Err(std::io::Error::last_os_error().into()),
            _ => break,
        }
    }
    Ok(Outcome {
        code: libc::WIFEXITED(status).then(|| libc::WEXITSTATUS(status)),
        seconds: start.elapsed().as_secs_f64(),
        peak_bytes: usage.ru_maxrss as u64 * if cfg!(target_os = "macos") { 1 } else { 1024 },
    })
}

#[cfg(not(unix))]
pub(crate) fn measure(_: &mut Command, _: Option<Duration>) -> Result<Outcome> {
    anyhow::bail!("measuring a process needs Unix")
}
