use em_graph::Vertex;
use em_io::{Context, VarWriter};

use super::{List, Names};
use crate::Result;

/// Takes different names in order.
pub(super) struct ListWriter {
    list: VarWriter<u8>,
    are_numbered: bool,
    resemble_comments: bool,
}

impl ListWriter {
    pub(super) fn new(ctx: &Context) -> Result<Self> {
        Ok(Self { list: VarWriter::new(ctx)?, are_numbered: true, resemble_comments: false })
    }

    #[inline]
    pub(super) fn push(&mut self, name: &[u8]) -> em_io::Result<Vertex> {
        self.list.push(name)?;
        let number = self.list.len();
        self.are_numbered =
            self.are_numbered && name == itoa::Buffer::new().format(number).as_bytes();
        self.resemble_comments |= matches!(name, [b'#' | b'%', ..]);
        Ok(number as Vertex - 1)
    }

    pub(super) fn finish(self) -> Result<Names> {
        let count = self.list.len() as u32;
        if self.are_numbered {
            return Ok(Names::numbered(count));
        }
        let list = List::Texts(self.list.finish()?);
        Ok(Names { count, list, resemble_comments: self.resemble_comments })
    }
}
