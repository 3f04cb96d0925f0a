use std::io::Write;

use em_graph::Vertex;
use em_io::Context;

use crate::{Names, Result, Scale, text::Printer};

/// Writes lines of fields with one space between them, calling vertices by their names.
pub struct RowWriter<W> {
    printer: Printer<W>,
}

impl<W: Write> RowWriter<W> {
    /// Writes to `target`, which needs no buffering.
    pub fn new(_ctx: &Context, _names: &Names, target: W) -> Result<Self> {
        Ok(Self { printer: Printer::new(target) })
    }

    /// Adds a vertex's name to the row.
    #[inline]
    pub fn vertex(&mut self, vertex: Vertex) -> Result<&mut Self> {
        self.printer.index(vertex)?;
        Ok(self)
    }

    /// Adds a number to the row.
    #[inline]
    pub fn number(&mut self, number: u64) -> Result<&mut Self> {
        self.printer.number(number)?;
        Ok(self)
    }

    /// Adds a weight to the row, in decimal.
    #[inline]
    pub fn weight(&mut self, units: i64, scale: Scale) -> Result<&mut Self> {
        match u64::try_from(units) {
            Ok(number) if scale.decimals() == 0 => self.number(number),
            _ => self.text(&scale.show(units).to_string()),
        }
    }

    /// Adds text to the row.
    #[inline]
    pub fn text(&mut self, text: &str) -> Result<&mut Self> {
        self.printer.word(text)?;
        Ok(self)
    }

    /// Ends the row.
    #[inline]
    pub fn end_row(&mut self) -> Result<()> {
        self.printer.end_line();
        Ok(())
    }

    /// Writes what is left. Rows may be lost without this.
    pub fn finish(self) -> Result<()> {
        self.printer.finish()
    }
}
