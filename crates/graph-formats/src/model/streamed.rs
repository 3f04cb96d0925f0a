//! A model as streams, which may be larger than memory.

use em_graph::Vertex;
use em_io::{Context, Reservation, Stream, StreamWriter, VarStream, VarWriter};

use super::{ModelFile, Observation, Tables, Variable, evidence, query, uai};
use crate::{Error, Format, Input, Note, Result, text::Lines};

/// What a UAI, BIF or XMLBIF file holds, as streams. Only the names of the last two stay in memory.
#[derive(Debug)]
#[non_exhaustive]
pub struct StreamedModelFile {
    /// The format that was read.
    pub format: Format,
    /// The number of each variable's values.
    pub sizes: Stream<u32>,
    /// The names of a BIF or XMLBIF file. A UAI file has none.
    pub variables: Vec<Variable>,
    /// The variables of each factor.
    pub scopes: VarStream<Vertex>,
    /// The natural logarithms of the entries, table after table. A scope's last variable is fastest.
    pub logarithms: Stream<f64>,
    /// What was skipped or assumed in reading the file.
    pub notes: Vec<Note>,
    _names_paid: Reservation,
}

impl StreamedModelFile {
    /// Like [`ModelFile::read_evidence`], for evidence of any size. It takes O(sort(N)) I/Os.
    pub fn read_evidence(&self, ctx: &Context, input: Input) -> Result<Stream<Observation>> {
        evidence::read(ctx, input, &self.sizes, &self.variables)
    }

    /// Reads the variables of a query for marginal MAP: a count and then as many numbers, or else names.
    pub fn read_query(&self, ctx: &Context, input: Input) -> Result<Vec<Vertex>> {
        query::read(ctx, input, self.sizes.len(), &self.variables)
    }

    pub(super) fn read(
        ctx: &Context,
        lines: &mut Lines,
        format: Format,
        tables: Tables,
    ) -> Result<Self> {
        /// What a string takes beside its letters, with the allocator's share.
        const STRING_BYTES: usize = 48;
        let mut logarithms = StreamWriter::new(ctx)?;
        let (uai::Structure { sizes, scopes }, variables) = match format {
            Format::Uai | Format::UaiLg => {
                let keep: uai::Keep<'_> = &mut |entry| Ok(logarithms.push(entry.ln())?);
                let keep = (tables == Tables::Kept).then_some(keep);
                (uai::read(ctx, lines, format, keep)?, Vec::new())
            }
            _ => {
                let model = ModelFile::read(ctx, lines, format, tables)?;
                let mut scopes = VarWriter::new(ctx)?;
                for (scope, mut table) in model.ln_factors() {
                    scopes.push(scope)?;
                    table.try_for_each(|ln| logarithms.push(ln))?;
                }
                let sizes = Stream::from_slice(ctx, &model.sizes)?;
                (uai::Structure { sizes, scopes: scopes.finish()? }, model.variables)
            }
        };
        let names = variables.iter().flat_map(|known| known.states.iter().chain([&known.name]));
        let _names_paid = ctx.reserve(names.map(|name| STRING_BYTES + name.len()).sum())?;
        let (logarithms, notes) = (logarithms.finish()?, lines.notes().typed());
        Ok(Self { format, sizes, variables, scopes, logarithms, notes, _names_paid })
    }
}

/// Reads a model with its tables. If the budget refuses it, the error tells what would suffice.
pub(crate) fn read(ctx: &Context, lines: &mut Lines, format: Format) -> Result<StreamedModelFile> {
    /// The most memory for a byte of a file with names, which is that of `a,` in a list of states.
    const BYTES_PER_BYTE: u64 = 64;
    /// Arrays grow by half at a time, and the streams beside them take their share of any budget.
    const MARGIN: u64 = 2;
    let needed = match StreamedModelFile::read(ctx, lines, format, Tables::Kept) {
        Err(Error::Machine(em_io::Error::OutOfMemory { needed, .. })) => needed,
        Err(Error::LongLine { .. }) => ctx.memory(),
        outcome => return outcome,
    };
    let is_held = !matches!(format, Format::Uai | Format::UaiLg);
    let for_rest = if is_held { BYTES_PER_BYTE * lines.skip_rest()? } else { 0 };
    let sufficient = MARGIN.saturating_mul((ctx.memory() as u64).saturating_add(needed as u64));
    Err(lines.large_model(sufficient.saturating_add(for_rest)))
}
