use super::{
    fields::{Delimiter, Fields},
    layout::is_number,
};
use crate::{Result, text::Lines};

pub(super) const REMEDY: &str = "say which with --header or --no-header";

/// A first row that may be a header, until the others show otherwise.
pub(super) struct Doubt {
    line: u64,
    names: [Vec<u8>; 2],
    /// If it is two numbers: the first, which might count the vertices.
    most: Option<u64>,
}

impl Doubt {
    fn number(field: &[u8]) -> Option<u64> {
        str::from_utf8(field).ok()?.parse().ok()
    }

    pub(super) fn of(fields: &Fields<'_>, delimiter: Delimiter, line: u64) -> Option<Self> {
        let [first, second, ..] = &fields[..] else { return None };
        let most =
            Self::number(first).filter(|_| fields.len() == 2 && Self::number(second).is_some());
        let may_be_names =
            delimiter != Delimiter::Blanks && !is_number(first) && !is_number(second);
        (most.is_some() || may_be_names).then(|| Self {
            line,
            names: [first.to_vec(), second.to_vec()],
            most,
        })
    }

    pub(super) fn survives(&self, ends: [&[u8]; 2]) -> bool {
        ends.iter().all(|end| match self.most {
            Some(most) => Self::number(end).is_some_and(|number| number <= most),
            None => !self.names.iter().any(|name| name == end),
        })
    }

    pub(super) fn error(&self, lines: &Lines, later_rows: u64) -> Result<()> {
        let cause = match self.most {
            _ if later_rows == 0 => return Ok(()),
            Some(_) if Self::number(&self.names[1]) != Some(later_rows) => return Ok(()),
            Some(_) => "this row may be an edge, or count the vertices and edges",
            None => "this row may be a header, since no other has its names",
        };
        Err(lines.error_at(self.line, format!("{cause}; {REMEDY}")))
    }
}
