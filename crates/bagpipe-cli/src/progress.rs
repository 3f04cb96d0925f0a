use std::{
    sync::atomic::{AtomicBool, Ordering::Relaxed},
    time::Duration,
};

use em_io::Observer;
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

/// Shows the current phase on standard error, with a bar once the phase knows its length.
pub(crate) struct Progress {
    bar: ProgressBar,
    has_length: AtomicBool,
}

fn style(template: &str) -> ProgressStyle {
    ProgressStyle::with_template(template).expect("a valid template").progress_chars("=> ")
}

impl Progress {
    pub(crate) fn new() -> Self {
        let bar = ProgressBar::new_spinner().with_finish(ProgressFinish::AndClear);
        bar.enable_steady_tick(Duration::from_millis(200));
        Self { bar, has_length: false.into() }
    }

    pub(crate) fn clear(&self) {
        self.bar.finish_and_clear();
    }
}

impl Observer for Progress {
    fn phase(&self, path: &[&'static str]) {
        self.has_length.store(false, Relaxed);
        self.bar.set_style(style("{spinner} {elapsed} {wide_msg}"));
        self.bar.set_message(path.join(" / "));
    }

    fn progress(&self, done: u64, total: u64) {
        if !self.has_length.swap(true, Relaxed) {
            self.bar
                .set_style(style("{spinner} {elapsed} {msg} [{wide_bar}] {percent}%, {eta} left"));
            self.bar.set_position(done);
            self.bar.reset_eta();
        }
        self.bar.set_length(total);
        self.bar.set_position(done);
    }
}
