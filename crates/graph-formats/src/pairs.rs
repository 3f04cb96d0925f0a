use em_io::Context;

use crate::{
    Input, Result,
    names::take_name,
    text::{Lines, quote},
};

/// Reads lines `U V` of vertex names, which may be quoted as a [`RowWriter`](crate::RowWriter)
/// quotes them.
pub struct PairReader(Lines);

impl PairReader {
    /// Starts at the first line.
    pub fn new(ctx: &Context, input: Input) -> Result<Self> {
        Lines::new(ctx, input).map(Self)
    }

    /// What `find` makes of the next line's names, or `None` at the end. An unknown name is an
    /// error, unless it starts the line with `#` or `%`: that is a comment.
    pub fn pull<T, E: From<crate::Error>>(
        &mut self,
        mut find: impl FnMut(&str) -> Result<Option<T>, E>,
    ) -> Result<Option<[T; 2]>, E> {
        while let Some(mut line) = self.0.next()? {
            let (whole, name) = (line, take_name(&mut line)?);
            let unknown = |name: &str| {
                whole.error(format!("the graph has no vertex {}", quote(name.as_bytes())))
            };
            let first = match find(&name)? {
                None if matches!(whole.rest(), [b'#' | b'%', ..]) => continue,
                found => found.ok_or_else(|| unknown(&name))?,
            };
            let name = take_name(&mut line)?;
            let second = find(&name)?.ok_or_else(|| unknown(&name))?;
            line.end("two vertices")?;
            return Ok(Some([first, second]));
        }
        Ok(None)
    }
}
