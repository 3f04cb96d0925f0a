//! Matrix Market. Each entry is an edge, or an arc unless the matrix is symmetric.

use em_graph::{Edge, EdgeListWriter};
use em_io::Context;

use crate::{
    Format, GraphFile, Result,
    gr::Header,
    text::{Lines, quote},
    weights::{Decimal, WeightsWriter},
};

pub(crate) fn read(ctx: &Context, lines: &mut Lines) -> Result<GraphFile> {
    let banner = lines
        .next()?
        .map(|mut line| [(); 5].map(|()| line.word().to_ascii_lowercase()))
        .unwrap_or_default();
    let [b"%%matrixmarket", b"matrix", b"coordinate", field, symmetry] =
        banner.each_ref().map(Vec::as_slice)
    else {
        return Err(lines.error("expected \"%%MatrixMarket matrix coordinate FIELD SYMMETRY\""));
    };
    let values = match field {
        b"pattern" => 0,
        b"complex" => 2,
        _ => 1,
    };
    let mut weights = (values == 1 && symmetry != b"skew-symmetric")
        .then(|| WeightsWriter::new(ctx))
        .transpose()?;
    let mut graph = None::<(Header, EdgeListWriter)>;
    while let Some(mut line) = lines.next()? {
        if line.is_comment() {
            continue;
        }
        let Some((header, edges)) = &mut graph else {
            let (rows, columns) =
                (line.count("the number of rows")?, line.count("the number of columns")?);
            if rows != columns {
                return Err(line.error(format!(
                    "a graph needs a square matrix, and this is {rows} by {columns}"
                )));
            }
            let header =
                Header { vertices: rows, edges: line.number("the number of entries", u64::MAX)? };
            line.end("the sizes")?;
            graph = Some((header, EdgeListWriter::new(ctx, rows)?));
            continue;
        };
        if edges.edge_count() == header.edges {
            return Err(line.error(header.too_many_edges()));
        }
        edges.push(Edge::new(
            line.index("a row", header.vertices)?,
            line.index("a column", header.vertices)?,
        ))?;
        for word in (0..values).map(|_| line.word()).collect::<Vec<_>>() {
            match (Decimal::parse(word), &mut weights) {
                (Some(weight), Some(weights)) => weights.push(weight)?,
                // A matrix with a value beyond 64 bits still has its pattern.
                _ if str::from_utf8(word).is_ok_and(|text| text.parse::<f64>().is_ok()) => {
                    weights = None
                }
                _ => return Err(line.error(format!("expected a value, found {}", quote(word)))),
            }
        }
        line.end("an entry")?;
    }
    let (header, edges) =
        graph.ok_or_else(|| lines.error("the file ends without the matrix's sizes"))?;
    header.check_complete(lines, edges.edge_count())?;
    let edge_weights = weights.map(|weights| weights.finish(ctx)).transpose()?;
    Ok(GraphFile {
        directed: symmetry == b"general",
        edge_weights,
        ..GraphFile::numbered(edges.finish()?, Format::MatrixMarket)
    })
}
