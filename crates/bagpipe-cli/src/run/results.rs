//! Writing a command's one result.

use std::io::{self, IsTerminal, Write};

use bagpipe::{Decomposed, Number, SearchTree, Separator, Vertex};
use em_io::{Context, Source};
use graph_formats::{Compression, GraphFile, Names, RowWriter, Scale, write_td};
use td_core::Decomposition;

use super::Run;
use crate::failure::{Answer, Failure, Result};

pub(crate) type Rows<'a> = RowWriter<&'a mut dyn Write>;

/// Adds a weight to the row.
pub(crate) fn put_number(rows: &mut Rows<'_>, number: Number) -> Result<()> {
    let (units, decimals) = number.to_parts();
    rows.weight(units, Scale::new(decimals)?)?;
    Ok(())
}

impl Run {
    /// Reports a solution's value. If it has a bound, this gives the words for that.
    pub(crate) fn note_value(&mut self, value: Number, bound: Option<Number>) -> Option<String> {
        self.report.remark(format!("value {value}"));
        self.report.figure("value", value.to_f64());
        self.report.figure("bound", bound.unwrap_or(value).to_f64());
        bound.inspect(|bound| self.report.remark(format!("bound {bound}")))?;
        bound.map(|bound| {
            format!(
                "the best solution so far has the value {value}, and none is better than {bound}"
            )
        })
    }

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

    /// Writes the second result, if a file has been opened for one.
    pub(crate) fn write_beside(
        &mut self,
        write: impl FnOnce(&Context, &mut dyn Write) -> Result<()>,
    ) -> Result<()> {
        self.beside.take().map_or(Ok(()), |output| output.write(|target| write(&self.ctx, target)))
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
        write: impl FnOnce(&mut Rows<'_>) -> Result<()>,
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

    /// Writes what was found for `-k`, or says that the `measure` is above that.
    pub(crate) fn answer_for(
        &mut self,
        found: Option<Decomposed<Vertex>>,
        names: &Names,
        measure: &str,
        k: u32,
    ) -> Result<Answer> {
        let Some(found) = found else {
            self.report.remark(format!("the {measure} is above {k}"));
            return Ok(Answer::No);
        };
        self.note_width(found.width(), None);
        self.write_td(found.decomposition(), names).map(|()| Answer::Yes)
    }

    /// Writes each vertex, its distance if it has one, and its parent or a dash.
    pub(crate) fn write_tree(&mut self, file: &GraphFile, tree: &SearchTree<Vertex>) -> Result<()> {
        self.note_result(tree.basis(), tree.notes());
        let mut count = 0;
        self.write_rows(&file.names, |rows| {
            for visit in tree.iter_visits() {
                let visit = visit?;
                count += 1;
                rows.vertex(visit.node)?;
                visit.distance.map(|distance| put_number(rows, distance)).transpose()?;
                match visit.parent {
                    Some(parent) => rows.vertex(parent)?.end_row()?,
                    None => rows.text("-")?.end_row()?,
                }
            }
            Ok(())
        })?;
        self.report.count("reached", count);
        Ok(())
    }

    pub(crate) fn write_separator(
        &mut self,
        file: &GraphFile,
        separator: &Separator<Vertex>,
    ) -> Result<()> {
        self.note_result(separator.basis(), separator.notes());
        self.report.count("separator_vertices", separator.size());
        self.write_rows(&file.names, |rows| {
            separator.iter_nodes().try_for_each(|vertex| Ok(rows.vertex(vertex?)?.end_row()?))
        })
    }
}
