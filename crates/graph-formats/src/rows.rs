use std::io::Write;

use em_graph::Vertex;
use em_io::{Context, StreamWriter, VarWriter};

use crate::{
    Names, Result, Scale,
    names::{Gap, NameTable, fill_gaps, no_such_vertex, with_quotes},
    text::Printer,
};

/// Writes lines of fields with one space between them, calling vertices by their names.
///
/// A name is written as a JSON string if it is empty or `-`, starts with `"`, `#` or `%`, or has
/// blanks or control characters. If the names do not fit in memory, all rows are held back until
/// [`finish`](Self::finish), which then takes O(sort(N)) I/Os.
pub struct RowWriter<W> {
    printer: Printer<W>,
    count: u32,
    naming: Naming,
    quoting: Quoting,
}

/// Makes one field of a name.
pub(crate) type Quoting = fn(&[u8]) -> std::borrow::Cow<'_, [u8]>;

enum Naming {
    Consecutive { first: u32 },
    Loaded(NameTable),
    Deferred(Box<Deferred>),
}

/// Rows with gaps for the names.
struct Deferred {
    ctx: Context,
    names: Names,
    /// Each starts with one of the bytes below.
    fields: VarWriter<u8>,
    gaps: StreamWriter<Gap>,
}

const TEXT: u8 = 0;
const GAP: u8 = 1;
const END: u8 = 2;

impl Naming {
    fn of(ctx: &Context, names: &Names) -> Result<Self> {
        if let Some(first) = names.first_of_consecutive() {
            return Ok(Self::Consecutive { first });
        }
        if let Some(table) = NameTable::load(ctx, names)? {
            return Ok(Self::Loaded(table));
        }
        Ok(Self::Deferred(Box::new(Deferred {
            ctx: ctx.clone(),
            names: names.clone(),
            fields: VarWriter::new(ctx)?,
            gaps: StreamWriter::new(ctx)?,
        })))
    }
}

impl<W: Write> RowWriter<W> {
    /// Writes to `target`, which needs no buffering.
    pub fn new(ctx: &Context, names: &Names, target: W) -> Result<Self> {
        Self::styled(ctx, names, target, b' ', with_quotes)
    }

    pub(crate) fn styled(
        ctx: &Context,
        names: &Names,
        target: W,
        delimiter: u8,
        quoting: Quoting,
    ) -> Result<Self> {
        let mut printer = Printer::new(target);
        printer.delimiter = delimiter;
        Ok(Self { printer, count: names.count(), naming: Naming::of(ctx, names)?, quoting })
    }

    /// Adds a vertex's name to the row.
    #[inline]
    pub fn vertex(&mut self, vertex: Vertex) -> Result<&mut Self> {
        match &mut self.naming {
            _ if vertex >= self.count => return Err(no_such_vertex(vertex, self.count).into()),
            Naming::Consecutive { first } => _ = self.printer.number((*first + vertex).into())?,
            Naming::Loaded(table) => _ = self.printer.word((self.quoting)(table.get(vertex)))?,
            Naming::Deferred(rows) => {
                rows.gaps.push(Gap { key: vertex, value: rows.gaps.len() })?;
                rows.fields.push(&[GAP])?;
            }
        }
        Ok(self)
    }

    /// Adds a name that is known already, in quotes if it needs them.
    pub fn name(&mut self, name: &str) -> Result<&mut Self> {
        self.field(&(self.quoting)(name.as_bytes()))
    }

    /// Adds a number to the row.
    #[inline]
    pub fn number(&mut self, number: u64) -> Result<&mut Self> {
        if let Naming::Deferred(_) = self.naming {
            return self.text(itoa::Buffer::new().format(number));
        }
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

    /// Adds text to the row, as it is.
    #[inline]
    pub fn text(&mut self, text: &str) -> Result<&mut Self> {
        self.field(text.as_bytes())
    }

    #[inline]
    fn field(&mut self, text: &[u8]) -> Result<&mut Self> {
        match &mut self.naming {
            Naming::Deferred(rows) => rows.fields.push_parts(&[TEXT], text)?,
            _ => _ = self.printer.word(text)?,
        }
        Ok(self)
    }

    /// Ends the row.
    #[inline]
    pub fn end_row(&mut self) -> Result<()> {
        match &mut self.naming {
            Naming::Deferred(rows) => rows.fields.push(&[END])?,
            _ => self.printer.end_line(),
        }
        Ok(())
    }

    /// Writes what is left. Rows may be lost without this.
    pub fn finish(mut self) -> Result<()> {
        if let Naming::Deferred(rows) = self.naming {
            rows.print(&mut self.printer, self.quoting)?;
        }
        self.printer.finish()
    }
}

impl Deferred {
    fn print(self, printer: &mut Printer<impl Write>, quoting: Quoting) -> Result<()> {
        let fields = self.fields.finish()?;
        fill_gaps(&self.ctx, &self.names, self.gaps.finish()?, |next_name| {
            let mut fields = fields.into_reader()?;
            let mut name = Vec::new();
            while let Some(field) = fields.pull()? {
                match field[0] {
                    TEXT => _ = printer.word(&field[1..])?,
                    GAP => {
                        next_name(&mut name)?;
                        printer.word(quoting(&name))?;
                    }
                    _ => printer.end_line(),
                }
            }
            Ok(())
        })
    }
}
