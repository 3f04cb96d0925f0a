//! What runs when: the quick pass, the rounds of the longer search, threads and deadlines.

pub(crate) mod anytime;
pub(crate) mod decompose;
pub(crate) mod groups;
pub(crate) mod local_search;
pub(crate) mod options;
pub(crate) mod path;
pub(crate) mod portfolio;
mod proof;
pub(crate) mod quick;
pub(crate) mod start;
