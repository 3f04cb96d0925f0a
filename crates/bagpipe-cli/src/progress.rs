use std::{
    io::{self, IsTerminal},
    path::Path,
    sync::atomic::{AtomicBool, Ordering::Relaxed},
    thread,
    time::Duration,
};

use em_io::Observer;
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

use crate::message;

/// Shows the current phase on standard error, with a bar once the phase knows its length.
/// If that is not a terminal, it gets only the warnings.
pub(crate) struct Progress {
    bar: ProgressBar,
    has_length: AtomicBool,
}

fn style(template: &str) -> ProgressStyle {
    ProgressStyle::with_template(template).expect("a valid template").progress_chars("=> ")
}

impl Progress {
    pub(crate) fn new() -> Self {
        if !io::stderr().is_terminal() {
            return Self { bar: ProgressBar::hidden(), has_length: false.into() };
        }
        let bar = ProgressBar::new_spinner().with_finish(ProgressFinish::AndClear);
        // The bar's own ticker panics if the system refuses its thread.
        let ticking = bar.downgrade();
        let _ = thread::Builder::new().spawn(move || {
            while ticking.upgrade().filter(|bar| !bar.is_finished()).map(|bar| bar.tick()).is_some()
            {
                thread::sleep(Duration::from_millis(200));
            }
        });
        Self { bar, has_length: false.into() }
    }

    pub(crate) fn clear(&self) {
        self.bar.finish_and_clear();
    }
}

impl Observer for Progress {
    fn phase(&self, path: &[&'static str]) {
        if self.bar.is_hidden() {
            return;
        }
        self.has_length.store(false, Relaxed);
        self.bar.set_style(style("{spinner} {elapsed} {wide_msg}"));
        self.bar.set_message(path.join(" / "));
    }

    fn progress(&self, done: u64, total: u64) {
        if self.bar.is_hidden() {
            return;
        }
        if !self.has_length.swap(true, Relaxed) {
            self.bar
                .set_style(style("{spinner} {elapsed} {msg} [{wide_bar}] {percent}%, {eta} left"));
            self.bar.set_position(done);
            self.bar.reset_eta();
        }
        self.bar.set_length(total);
        self.bar.set_position(done);
    }

    fn expecting(&self, time: Duration) {
        let hours = time.as_secs_f64() / 3_600.0;
        if hours >= 1.0 {
            let warning = format!(
                "bagpipe: warning: the tables may take about {hours:.0} h; a narrower decomposition would be \
                 much faster"
            );
            self.bar.suspend(|| message::tell(warning));
        }
    }

    fn searching(&self, work: Option<Duration>) {
        let end = work.map_or("it goes on to the end".into(), |work| {
            format!("it gives up after about {} s of work", work.as_secs())
        });
        let warning = format!(
            "bagpipe: warning: the search may take long; {end}, unless --time or Ctrl-C ends it with what it has"
        );
        self.bar.suspend(|| message::tell(warning));
    }

    fn spilling_to_ram(&self, directory: &Path) {
        let warning = format!(
            "bagpipe: warning: {} is a RAM disk, so scratch space there takes memory beyond the \
             budget; give --tmp a directory on a real disk",
            directory.display()
        );
        self.bar.suspend(|| message::tell(warning));
    }
}
