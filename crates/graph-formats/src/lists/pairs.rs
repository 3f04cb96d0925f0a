use em_io::Context;

use super::layout::{Layout, Shape};
use crate::{
    Input, Result,
    names::decode_text,
    table::is_comment,
    text::{Lines, quote},
};

/// Reads lines `U V` of vertex names, which may be quoted as a [`RowWriter`](crate::RowWriter)
/// quotes them, or two such columns of a table.
pub struct PairReader {
    lines: Lines,
    /// From the first [`pull`](Self::pull).
    layout: Option<Layout>,
}

impl PairReader {
    /// Starts at the first line.
    pub fn new(ctx: &Context, input: Input) -> Result<Self> {
        Ok(Self { lines: Lines::new(ctx, input)?, layout: None })
    }

    /// What `find` makes of the next line's names, or `None` at the end. An unknown name is an
    /// error, unless it starts the line with `#` or `%`: that is a comment.
    ///
    /// The first call also asks `find` about some names of later lines, to learn how they are split.
    pub fn pull<T, E: From<crate::Error>>(
        &mut self,
        find: impl FnMut(&str) -> Result<Option<T>, E>,
    ) -> Result<Option<[T; 2]>, E> {
        let found = self.pull_shaped(Shape::Pair, find)?;
        Ok(found.and_then(|(first, second)| Some([first, second?])))
    }

    /// The same for a file with one name on each line, in place of `pull`.
    pub fn pull_single<T, E: From<crate::Error>>(
        &mut self,
        find: impl FnMut(&str) -> Result<Option<T>, E>,
    ) -> Result<Option<T>, E> {
        Ok(self.pull_shaped(Shape::Vertex, find)?.map(|(first, _)| first))
    }

    fn pull_shaped<T, E: From<crate::Error>>(
        &mut self,
        shape: Shape,
        mut find: impl FnMut(&str) -> Result<Option<T>, E>,
    ) -> Result<Option<(T, Option<T>)>, E> {
        let lines = &mut self.lines;
        let layout = match &mut self.layout {
            Some(layout) => layout,
            // A name that `find` refuses is met again, at its line.
            none => none.insert(Layout::of(lines, shape, |name| {
                Ok::<_, E>(matches!(find(name), Ok(Some(_))))
            })?),
        };
        while let Some(line) = lines.next()? {
            let may_be_comment = is_comment(line.rest());
            let names = match layout.cells(lines) {
                Ok(Some(names)) => names,
                Err(error) if !may_be_comment => return Err(error.into()),
                _ => continue,
            };
            let unknown =
                |name: &[u8]| lines.error(format!("the graph has no vertex {}", quote(name)));
            let first = match find(&decode_text(&names[0]))? {
                None if may_be_comment => continue,
                found => found.ok_or_else(|| unknown(&names[0]))?,
            };
            if shape == Shape::Vertex {
                return Ok(Some((first, None)));
            }
            let second = find(&decode_text(&names[1]))?.ok_or_else(|| unknown(&names[1]))?;
            return Ok(Some((first, Some(second))));
        }
        Ok(None)
    }
}
