//! DIMACS formulas, as their primal graphs.

use em_graph::{Edge, EdgeListWriter};
use em_io::{Array, Context};

use crate::{Format, GraphFile, Result, gr::read_header, text::Lines};

pub(crate) fn read(ctx: &Context, lines: &mut Lines) -> Result<GraphFile> {
    let header = read_header(lines, &["cnf"])?.0;
    let (mut edges, mut clause, mut count) =
        (EdgeListWriter::new(ctx, header.vertices)?, Array::new(ctx), 0);
    let mut close = |clause: &mut Array<u32>| -> Result<()> {
        clause.sort_unstable();
        clause.dedup();
        while let Some(to) = clause.pop() {
            clause.iter().try_for_each(|&from| edges.push(Edge { from, to }))?;
        }
        Ok(())
    };
    while let Some(mut line) = lines.next()? {
        // SATLIB's files end in a percent sign and a zero.
        if line.rest().trim_ascii_end() == b"%" && count == header.edges {
            break;
        }
        while !line.is_comment() && !line.is_at_end() {
            if line.take_keyword("0") {
                count += close(&mut clause).map(|()| 1)?;
                continue;
            }
            line.skip(usize::from(line.rest()[0] == b'-'));
            clause.push(line.index("a variable", header.vertices)?)?;
        }
    }
    count += u64::from(!clause.is_empty() && lines.last_line_was_ended());
    close(&mut clause)?;
    if count != header.edges {
        return Err(lines.error(format!(
            "the file has {count} clauses, and the header declares {}",
            header.edges
        )));
    }
    Ok(GraphFile::numbered(edges.finish()?, Format::Cnf))
}
