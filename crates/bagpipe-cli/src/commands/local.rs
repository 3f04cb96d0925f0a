//! `reach local`: distances within the bags.

use std::{collections::HashMap, path::Path};

use em_io::Source;
use graph_formats::{Names, PairReader, RowWriter, Scale};
use reach_oracle::{Digraph, LocalPaths};

use crate::{
    failure::{Failure, Result},
    run::{Extra, Run},
};

pub(super) fn distances(run: &mut Run, graph: &Path, pairs: &Path) -> Result<()> {
    /// About what a name takes in a hash table, beside its letters.
    const NAME_BYTES: usize = 96;
    let file = run.read_graph(graph)?;
    run.unused.used(Extra::Directions);
    run.uses(&file, Extra::EdgeWeights);
    let bags = run.decomposition(&file)?;
    let mut digraph =
        Digraph::new(file.graph.clone()).directed(file.directed).with_decomposition(bags);
    let mut scale = Scale::new(0)?;
    if let Some(weights) = &file.edge_weights {
        digraph = digraph.with_weights(weights.units.clone())?;
        scale = weights.scale;
    }
    let paths = LocalPaths::new(&run.ctx, &digraph)?;
    let mut paid = run.ctx.reserve(0)?;
    let mut vertices = HashMap::new();
    file.names.all()?.for_each(|name| {
        paid.resize(paid.bytes() + NAME_BYTES + name.len())?;
        vertices.insert(name, vertices.len() as u32);
        Ok(())
    })?;
    let input = run.open(pairs)?;
    let mut pairs = PairReader::new(&run.ctx, input)?;
    run.write(|ctx, target| {
        let mut rows = RowWriter::new(ctx, &Names::numbered(0), target)?;
        let mut answer_all = || -> Result<()> {
            let find = |name: &str| Ok::<_, Failure>(vertices.get_key_value(name));
            while let Some([(tail, &from), (head, &to)]) = pairs.pull(find)? {
                match paths.distance(from, to) {
                    Ok(Some(distance)) => rows.weight(distance, scale)?,
                    Ok(None) => rows.text("inf")?,
                    Err(error) => {
                        return Err(Failure::BadInput(format!("{tail:?} and {head:?}: {error}")));
                    }
                };
                rows.end_row()?;
            }
            Ok(())
        };
        // The answers before a bad line are still written.
        let outcome = answer_all();
        rows.finish()?;
        outcome
    })
}
