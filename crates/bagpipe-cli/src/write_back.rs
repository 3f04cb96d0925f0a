//! Sending a long output to the device while the rest of it is still being made.
//!
//! A file gets its name only once it is on the device. Without this, that wait would come after all
//! the work, and take about as long as printing did.

use std::{
    fs::File,
    io::{self, Write},
    sync::mpsc::{self, SyncSender},
    thread,
};

/// A tuning choice: each flush holds up the writer a little, and the last waits for up to this much.
const FLUSHED_BYTES: usize = 32 << 20;

struct Flushing<'a> {
    file: &'a File,
    unflushed: usize,
    requests: SyncSender<()>,
}

impl Write for Flushing<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let written = self.file.write(bytes)?;
        self.unflushed += written;
        if self.unflushed >= FLUSHED_BYTES {
            self.unflushed = 0;
            // A request that is still waiting will cover these bytes too.
            _ = self.requests.try_send(());
        }
        Ok(written)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.file.flush()
    }
}

/// Lets `write` write to `file`. The system reports a failure of the device only once, so the outer
/// error must not be dropped.
pub(crate) fn with_write_back<T>(
    file: &File,
    write: impl FnOnce(&mut dyn Write) -> T,
) -> io::Result<T> {
    let (requests, requested) = mpsc::sync_channel(1);
    thread::scope(|scope| {
        let flush = move || requested.iter().try_for_each(|()| file.sync_data());
        // If the system refuses a thread, all is flushed at the end.
        let flusher = thread::Builder::new().spawn_scoped(scope, flush).ok();
        let outcome = write(&mut Flushing { file, unflushed: 0, requests });
        flusher.and_then(|flusher| flusher.join().ok()).unwrap_or(Ok(())).map(|()| outcome)
    })
}

#[cfg(all(test, target_os = "linux"))]
mod tests {
    use std::fs::File;

    use super::{FLUSHED_BYTES, with_write_back};

    #[test]
    fn a_flush_that_fails_is_reported() {
        // This device takes any bytes, and refuses to be flushed.
        let device = File::options().write(true).open("/dev/null").unwrap();
        let write =
            |len| with_write_back(&device, |target| target.write_all(&vec![0; len]).unwrap());
        assert!(write(FLUSHED_BYTES - 1).is_ok());
        assert!(write(FLUSHED_BYTES).is_err());
    }
}
