//! The largest k that the algorithms with a guarantee take.

/// The searches are exponential in k, and no longer end in minutes beyond this.
pub(super) const MOST_K: u32 = 6;
