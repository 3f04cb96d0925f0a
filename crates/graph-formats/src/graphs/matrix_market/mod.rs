//! Matrix Market. Each entry is an edge, or an arc if the matrix is general. In a dense matrix, only
//! the entries other than 0 count.
//!
//! The Network Repository's files may have one percent sign in the banner, their sizes in a comment,
//! and values where the banner says that there are none, or the other way round.

mod sizes;

use em_graph::{Edge, EdgeListWriter};
use em_io::Context;
use sizes::Sizes;

use super::{declared::Count, gr::Header, pattern::Shape, repeats::count_repeats};
use crate::{
    Columns, Format, GraphFile, Note, Part, ReadOptions, Result, Setting,
    detect::is_matrix_market_banner,
    text::{EdgeRows, Line, Lines, is_comment, quote},
    weights::{Decimal, WeightsWriter, is_float},
};

#[derive(Clone, Copy, PartialEq)]
enum Symmetry {
    General,
    /// Or Hermitian.
    Symmetric,
    Skew,
}

/// What the first line says.
struct Banner {
    is_dense: bool,
    /// How many numbers make a value: none in a pattern, and two if it is complex.
    values: usize,
    symmetry: Symmetry,
}

impl Banner {
    fn take(lines: &mut Lines) -> Result<Self> {
        let words =
            lines.next()?.map(|mut line| [(); 5].map(|()| line.word().to_ascii_lowercase()));
        let words = words.filter(|words| is_matrix_market_banner(&words[0])).unwrap_or_default();
        let [_, b"matrix", layout @ (b"coordinate" | b"array"), field, symmetry] =
            words.each_ref().map(Vec::as_slice)
        else {
            return Err(lines.error("expected \"%%MatrixMarket matrix coordinate FIELD SYMMETRY\""));
        };
        let is_dense = layout == b"array";
        let values = match field {
            b"pattern" if !is_dense => 0,
            b"complex" => 2,
            _ => 1,
        };
        let symmetry = match symmetry {
            b"general" => Symmetry::General,
            b"skew-symmetric" => Symmetry::Skew,
            b"symmetric" | b"hermitian" => Symmetry::Symmetric,
            b"asymmetric" | b"unsymmetric" => Symmetry::General,
            other => {
                lines.notes().assumed(format!("the symmetry {} taken as symmetric", quote(other)));
                Symmetry::Symmetric
            }
        };
        Ok(Self { is_dense, values, symmetry })
    }
}

/// How many values the first entry has.
fn values_in_first_entry(lines: &mut Lines) -> Result<Option<usize>> {
    while lines.next()?.is_some_and(|line| line.is_comment()) {}
    let mut line = lines.current();
    if line.is_at_end() {
        return Ok(None);
    }
    let words = [(); 4].map(|()| line.word()).iter().filter(|word| !word.is_empty()).count();
    lines.unread();
    Ok(Some(words.saturating_sub(2)))
}

/// Fortran writes the exponent of a double after a `D`.
fn with_usual_exponent(word: &[u8]) -> Vec<u8> {
    word.iter().map(|&byte| if byte.eq_ignore_ascii_case(&b'd') { b'e' } else { byte }).collect()
}

struct Matrix {
    sizes: Sizes,
    /// The vertex of column 1. In an incidence graph, the columns come after the rows.
    first_column: u32,
    /// How many numbers make a value.
    values: usize,
    edges: EdgeListWriter,
    weights: Option<WeightsWriter>,
}

impl Matrix {
    /// Takes the rest of an entry's line.
    fn take_value(&mut self, mut line: Line<'_>) -> Result<()> {
        for _ in 0..self.values {
            let word = line.word();
            match Decimal::parse(word).or_else(|| Decimal::parse(&with_usual_exponent(word))) {
                Some(weight) => self.weights.iter_mut().try_for_each(|all| all.push(weight))?,
                None => self.give_up_weights(line, word)?,
            }
        }
        line.end("an entry")
    }

    /// A matrix with a value that is no weight still has its pattern.
    #[cold]
    fn give_up_weights(&mut self, line: Line<'_>, word: &[u8]) -> Result<()> {
        let lines = line.lines();
        let is_number = is_float(&with_usual_exponent(word));
        let had_weights = self.weights.take().is_some();
        if !is_number {
            let error = line.error(format!("expected a value, found {}", quote(word)));
            return if word.is_empty() {
                Err(error)
            } else {
                lines.weight_faults.add(Part::EdgeWeights, error)
            };
        }
        if had_weights && lines.weight_faults.are_deferred {
            let error = line.error(Decimal::expected(word));
            let error = error.advise(
                "to read the entries without weights",
                Setting::Columns(Some("1,2".into())),
            );
            lines.weight_faults.add(Part::EdgeWeights, error)?;
        } else if had_weights {
            let word = quote(word);
            lines
                .notes()
                .skipped(format!("all weights ignored, since {word} does not fit 64 bits"));
        }
        Ok(())
    }

    /// Lines `ROW COLUMN [VALUE]`.
    fn take_sparse(&mut self, lines: &mut Lines, header: Header) -> Result<()> {
        let Self { sizes: Sizes { rows, columns, entries }, first_column, values, .. } = *self;
        let edge_of = |indices: [u64; 2]| {
            let [row, column] = indices.map(|index| index.wrapping_sub(1));
            let fits = values == 0 && row < rows.into() && column < columns.into();
            fits.then(|| Edge::new(row as u32, first_column + column as u32))
        };
        let pattern = EdgeRows { edge_of, declared: entries };
        loop {
            pattern.take(lines, &mut self.edges)?;
            let Some(mut line) = lines.next()? else { break };
            if line.is_comment() {
                continue;
            }
            if self.edges.edge_count() == entries {
                return Err(line.error(header.too_many_edges()));
            }
            let row = line.index("a row", rows)?;
            self.edges.push(Edge::new(row, first_column + line.index("a column", columns)?))?;
            self.take_value(line)?;
        }
        header.edge_count(self.edges.edge_count()).check(lines)
    }

    /// A value on each line, column by column. Only a general matrix has those above the diagonal.
    fn take_dense(&mut self, lines: &mut Lines, symmetry: Symmetry) -> Result<()> {
        let Sizes { rows, columns, entries } = self.sizes;
        let declared = match symmetry {
            Symmetry::General => entries,
            Symmetry::Symmetric => (entries + u64::from(rows)) / 2,
            Symmetry::Skew => (entries - u64::from(rows)) / 2,
        };
        let first_row = |column: u32| match symmetry {
            Symmetry::General => 0,
            Symmetry::Symmetric => column,
            Symmetry::Skew => column + 1,
        };
        let places =
            (0..columns).flat_map(|column| (first_row(column)..rows).map(move |row| (row, column)));
        let mut places = places.take(declared.try_into().unwrap_or(usize::MAX));
        let mut found = 0;
        while let Some(line) = lines.next()? {
            if line.is_comment() {
                continue;
            }
            let too_many =
                || line.error(format!("more values than the {declared} that the header declares"));
            let (row, column) = places.next().ok_or_else(too_many)?;
            found += 1;
            let mut rest = line;
            let is_zero = (0..self.values).all(|_| {
                Decimal::parse(&with_usual_exponent(rest.word())).is_some_and(Decimal::is_zero)
            });
            if is_zero {
                rest.end("an entry")?;
            } else {
                self.edges.push(Edge::new(row, self.first_column + column))?;
                self.take_value(line)?;
            }
        }
        Count { items: "values", declared, found }.check(lines)
    }
}

/// Whether the user has picked an entry's row and column, and not its value.
pub(crate) fn wants_pattern(options: &ReadOptions) -> bool {
    options.columns == Some(Columns::new("1", "2", None))
}

pub(crate) fn read(ctx: &Context, lines: &mut Lines, options: &ReadOptions) -> Result<GraphFile> {
    let is_incidence = options.incidence;
    lines.cut_long_lines(is_comment);
    let banner = Banner::take(lines)?;
    let sizes = Sizes::take(lines, banner.is_dense)?;
    let is_general = banner.symmetry == Symmetry::General;
    let shape = Shape { rows: sizes.rows, columns: sizes.columns, is_general, is_incidence };
    let vertices = shape.vertex_count(lines)?;
    let values = match banner.is_dense {
        true => banner.values,
        false => values_in_first_entry(lines)?.unwrap_or(banner.values),
    };
    let are_weights = values == 1 && banner.values < 2 && banner.symmetry != Symmetry::Skew;
    if values > 0 && !are_weights {
        lines.notes().skipped("the values ignored, since they are no weights of edges");
    }
    let mut matrix = Matrix {
        sizes,
        first_column: if is_incidence { sizes.rows } else { 0 },
        values,
        weights: (are_weights && !wants_pattern(options))
            .then(|| WeightsWriter::new(ctx))
            .transpose()?,
        edges: EdgeListWriter::new(ctx, vertices)?,
    };
    match banner.is_dense {
        true => matrix.take_dense(lines, banner.symmetry)?,
        false => matrix.take_sparse(lines, Header { vertices, edges: sizes.entries })?,
    }
    let file = GraphFile {
        edge_weights: matrix.weights.map(|weights| weights.finish(ctx)).transpose()?,
        ..shape.file(matrix.edges, Format::MatrixMarket)?
    };
    // Programs for matrices add the values of repeated entries up.
    if file.edge_weights.is_some() {
        let repeats = count_repeats(ctx, &file)?;
        lines.notes().count(
            Note::Assumed,
            repeats,
            "repeated position",
            "read as parallel edges, and not added up",
        );
    }
    Ok(file)
}
