//! What a file holds that was not used, or was read in a way that its author might not expect.

use std::sync::{Arc, Mutex, PoisonError};

use crate::text::quote;

/// A file can have any number of oddities, and a summary is one line.
const MOST_NOTES: usize = 16;
const MOST_LABELS: usize = 8;

/// The remarks about one [`Input`](crate::Input), which grow while it is read. Clones share them.
#[derive(Clone, Debug, Default)]
pub struct Notes(Arc<Mutex<Vec<String>>>);

impl Notes {
    /// The remarks so far, such as `column "km" ignored`.
    pub fn all(&self) -> Vec<String> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner).clone()
    }

    pub(crate) fn add(&self, note: impl Into<String>) {
        let mut notes = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let note = if notes.len() < MOST_NOTES { note.into() } else { "and more".into() };
        if !notes.contains(&note) {
            notes.push(note);
        }
    }

    /// Adds `1 THING REST` or `2 THINGs REST`, unless there are none.
    pub(crate) fn count(&self, count: u64, thing: &str, rest: &str) {
        if count > 0 {
            self.add(format!("{count} {thing}{} {rest}", if count == 1 { "" } else { "s" }));
        }
    }
}

/// The first few different labels of things of one kind that were passed over.
#[derive(Default)]
pub(crate) struct Ignored {
    labels: Vec<Vec<u8>>,
    has_more: bool,
}

impl Ignored {
    pub(crate) fn add(&mut self, label: &[u8]) {
        /// More than a message shows.
        const KEPT: usize = 64;
        let label = &label[..label.len().min(KEPT)];
        if self.labels.iter().any(|known| known == label) {
            return;
        }
        match self.labels.len() {
            MOST_LABELS => self.has_more = true,
            _ => self.labels.push(label.to_vec()),
        }
    }

    /// Notes them as `KINDs "a", "b" ignored`, followed by `advice`.
    pub(crate) fn note(&self, notes: &Notes, kind: &str, advice: &str) {
        let labels = Vec::from_iter(self.labels.iter().map(|label| quote(label))).join(", ");
        let plural = if self.labels.len() == 1 { "" } else { "s" };
        let more = if self.has_more { " and others" } else { "" };
        if !self.labels.is_empty() {
            notes.add(format!("{kind}{plural} {labels}{more} ignored{advice}"));
        }
    }
}
