//! What `order` does for a sparse solver: groups, AᵀA, the elimination tree and the cliques.

use std::path::{Path, PathBuf};

use bagpipe::{
    Vertex,
    objective::{BuiltIn, Goal},
    sparse::{Clique, Cliques, Options, Ordering},
    td_search::Effort,
};
use clap::Args;
use em_io::{Context, Source};
use graph_formats::{GraphFile, Names, read_vertex_weights, read_vertices, write_td};
use td_core::{Decomposition, DecompositionWriter};

use super::effort::{Time, note_flops};
use crate::{
    failure::{Answer, Failure, Result},
    run::Run,
};

#[derive(Args)]
#[group(id = "factor", multiple = true, conflicts_with = "sizes")]
pub(super) struct Factor {
    /// These vertices come last, one a line
    #[arg(long, value_name = "FILE")]
    last: Option<PathBuf>,
    /// Lines VERTEX GROUP: lower groups come first, and a vertex without a line is in group 1
    #[arg(long, value_name = "FILE")]
    groups: Option<PathBuf>,
    /// Order the columns of a rectangular matrix A for the factor of AᵀA
    #[arg(long, conflicts_with = "cliques")]
    ata: bool,
    /// Write lines VERTEX PARENT COUNT SUPERNODE; a root is its own parent
    #[arg(long)]
    tree: bool,
    /// Also write the clique tree as a .td, with cliques merged where that lowers the sum of their cubes
    #[arg(long, value_name = "FILE")]
    cliques: Option<PathBuf>,
}

/// The other components hang below the last clique.
fn decomposition(
    ctx: &Context,
    vertex_count: u32,
    cliques: &[Clique],
) -> em_io::Result<Decomposition> {
    let mut children = vec![0; cliques.len()];
    for clique in &cliques[..cliques.len().saturating_sub(1)] {
        children[clique.parent.unwrap_or(cliques.len() - 1)] += 1;
    }
    let mut writer = DecompositionWriter::postorder(ctx, vertex_count)?;
    for (clique, children) in cliques.iter().zip(children) {
        writer.push(
            children,
            &Vec::from_iter(clique.columns.iter().map(|&column| column as Vertex)),
        )?;
    }
    if cliques.is_empty() { Decomposition::trivial(ctx, 0) } else { writer.finish() }
}

impl Factor {
    pub(super) fn is_wanted(&self) -> bool {
        self.ata
            || self.tree
            || [&self.last, &self.groups, &self.cliques].iter().any(|path| path.is_some())
    }

    fn constrain(&self, run: &mut Run, names: &Names, options: &mut Options) -> Result<()> {
        if let Some(path) = &self.last {
            let input = run.open(path)?;
            options.last = read_vertices(&run.ctx, input, names)?
                .reader()?
                .map(|vertex| vertex as usize)
                .into_vec()?;
        }
        if let Some(path) = &self.groups {
            let input = run.open(path)?;
            let groups = read_vertex_weights(&run.ctx, input, names)?.units.reader()?.into_vec()?;
            let mut sorted = groups.clone();
            sorted.sort_unstable();
            options.groups = groups
                .iter()
                .map(|group| sorted.partition_point(|other| other < group) as u32)
                .collect();
        }
        Ok(())
    }

    fn write(&self, run: &mut Run, names: &Names, found: &Ordering) -> Result<()> {
        run.write_rows(names, |rows| {
            for (place, &column) in found.permutation.iter().enumerate() {
                rows.vertex(column as Vertex)?;
                if self.tree {
                    rows.vertex(
                        found.permutation[found.parents[place].unwrap_or(place)] as Vertex,
                    )?;
                    rows.number(found.column_counts[place] as u64)?;
                    rows.number(found.supernodes.partition_point(|&start| start <= place) as u64)?;
                }
                rows.end_row()?;
            }
            Ok(())
        })
    }

    /// The names of what is ordered, and for AᵀA the number of rows.
    fn columns(&self, file: &GraphFile) -> Result<(Names, Option<u32>)> {
        match file.rows {
            _ if !self.ata => Ok((file.names.clone(), None)),
            Some(rows) => Ok((Names::numbered(file.graph.vertex_count() - rows), Some(rows))),
            None => Err(Failure::BadInput(
                "--ata takes a Matrix Market, Rutherford-Boeing or .npz file".into(),
            )),
        }
    }

    pub(super) fn execute(
        self,
        run: &mut Run,
        path: &Path,
        objective: BuiltIn,
        time: &Time,
    ) -> Result<Answer> {
        self.cliques.iter().try_for_each(|path| run.open_beside(path, "--cliques"))?;
        let stop = time.signals(false)?;
        run.options.incidence |= self.ata;
        let file = &run.read_simple_graph(path)?;
        let (names, rows) = &self.columns(file)?;
        let mut options = Options::default();
        self.constrain(run, names, &mut options)?;
        options.cliques = self.cliques.as_ref().map(|_| Cliques::Merged);
        options.search.goal = Goal::new(objective);
        options.search.seed = run.options.seed;
        options.search.stop = time.limit(stop, run);
        options.search.effort = if time.is_given() { Effort::Anytime } else { Effort::Quick };
        let found = &run.graph(file)?.analyse(&options, *rows)?;
        run.note_width(found.column_counts.iter().max().map_or(0, |count| *count as u32 - 1), None);
        note_flops(run, found.flops, true);
        run.report.count("factor_entries", found.column_counts.iter().sum::<usize>() as u64);
        run.report.count("supernodes", found.supernodes.len() as u64 - 1);
        if self.cliques.is_some() {
            run.report.count("cliques", found.cliques.len() as u64);
        }
        run.write_beside(|ctx, target| {
            Ok(write_td(
                ctx,
                &decomposition(ctx, file.graph.vertex_count(), &found.cliques)?,
                names,
                target,
            )?)
        })?;
        self.write(run, names, found).map(|()| Answer::Yes)
    }
}
