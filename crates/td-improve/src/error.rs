/// Why the Bodlaender-Kloks algorithm gives no answer.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The given decomposition has too large a bag.
    #[error("Bodlaender-Kloks starts from a width of at most {limit}, and this is {width}")]
    #[non_exhaustive]
    TooWide {
        /// The given width.
        width: u32,
        /// The largest that is taken.
        limit: u32,
    },
    /// The full sets have outgrown their limit.
    #[error("Bodlaender-Kloks needs more than {limit} characteristics")]
    #[non_exhaustive]
    TooManyCharacteristics {
        /// The most that are kept.
        limit: u32,
    },
    /// One characteristic has outgrown its limit.
    #[error("Bodlaender-Kloks needs a characteristic of more than {limit} nodes and gaps")]
    #[non_exhaustive]
    CharacteristicTooLong {
        /// The most that one can have.
        limit: u32,
    },
    /// The budget or the scratch space gave out, or the decomposition is not valid.
    #[error(transparent)]
    Machine(#[from] em_io::Error),
}
