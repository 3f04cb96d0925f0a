//! Writing a command's one result.

use std::io::{self, IsTerminal, Write};

use em_io::{Context, Source};
use graph_formats::{Compression, Names, RowWriter, write_td};
use td_core::Decomposition;

use super::Run;
use crate::failure::{Failure, Result};

pub(crate) type Rows<'a> = RowWriter<&'a mut dyn Write>;

impl Run {
    /// For a binary result that is mapped later: it can neither be shown nor compressed.
    pub(crate) fn require_plain_output(&self, what: &str) -> Result<()> {
        match self.options.output.as_deref().filter(|&path| path != "-") {
            None if io::stdout().is_terminal() => {
                Err(Failure::BadInput(format!("{what} is not text; name a file with -o")))
            }
            Some(path) if Compression::from_path(path).is_some() => {
                Err(Failure::BadInput(format!("{}: {what} cannot be compressed", path.display())))
            }
            _ => Ok(()),
        }
    }

    /// Writes the result. A command has only one.
    pub(crate) fn write(
        &mut self,
        write: impl FnOnce(&Context, &mut dyn Write) -> Result<()>,
    ) -> Result<()> {
        if self.options.output.is_none() && io::stdout().is_terminal() {
            self.clear_progress();
        }
        let _phase = self.ctx.phase("write");
        self.output.take().expect("one result").write(|target| write(&self.ctx, target))
    }

    pub(crate) fn write_text(&mut self, text: &str) -> Result<()> {
        self.write(|_, target| target.write_all(text.as_bytes()).map_err(Failure::Write))
    }

    pub(crate) fn write_td(&mut self, decomposition: &Decomposition, names: &Names) -> Result<()> {
        self.write(|ctx, target| Ok(write_td(ctx, decomposition, names, target)?))
    }

    pub(crate) fn write_rows(
        &mut self,
        names: &Names,
        write: impl FnOnce(&mut Rows<'_>) -> graph_formats::Result<()>,
    ) -> Result<()> {
        self.write(|ctx, target| {
            let mut rows = RowWriter::new(ctx, names, target)?;
            write(&mut rows)?;
            Ok(rows.finish()?)
        })
    }

    /// Writes one row for each record.
    pub(crate) fn write_each<T>(
        &mut self,
        names: &Names,
        mut records: impl Source<Item = T>,
        mut fields: impl for<'r, 'w> FnMut(
            &'r mut Rows<'w>,
            T,
        ) -> graph_formats::Result<&'r mut Rows<'w>>,
    ) -> Result<()> {
        self.write_rows(names, |rows| {
            while let Some(record) = records.pull()? {
                fields(rows, record)?.end_row()?;
            }
            Ok(())
        })
    }
}
