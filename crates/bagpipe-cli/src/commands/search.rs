//! The commands that start from a source.

use clap::Args;
use em_graph::{Edge, Vertex};
use em_io::Source;
use graph_formats::{GraphFile, Names, Scale};
use tw_dp::Instance;

use super::GraphArgument;
use crate::{
    failure::{Answer, Failure, Result},
    instance::Weighted,
    run::{Extra, Run},
};

#[derive(Args)]
pub(crate) struct Search {
    #[command(flatten)]
    graph: GraphArgument,
    /// The vertex to start from
    #[arg(long, value_name = "V", allow_hyphen_values = true)]
    source: String,
}

impl Run {
    /// Writes the head of each arc, its distance if it has one, and its tail; a dash for a loop.
    pub(super) fn write_tree(
        &mut self,
        names: &Names,
        arcs: impl Source<Item = (Edge, Option<i64>)>,
        scale: Scale,
    ) -> Result<()> {
        let mut count = 0;
        self.write_each(names, arcs, |row, (arc, distance)| {
            count += 1;
            row.vertex(arc.to)?;
            distance.map(|distance| row.weight(distance, scale)).transpose()?;
            if arc.is_loop() { row.text("-") } else { row.vertex(arc.from) }
        })?;
        self.report.count("reached", count);
        Ok(())
    }
}

pub(super) fn depth_first(
    run: &mut Run,
    file: &GraphFile,
    instance: &Instance,
    source: Vertex,
) -> Result<()> {
    let found = tw_dp::depth_first_search(&run.ctx, instance, source)?.into_reader()?;
    let arcs = found.map(|found| (Edge::new(found.parent, found.vertex), None));
    run.write_tree(&file.names, arcs, Scale::default())
}

impl Search {
    pub(super) fn read(&self, run: &mut Run) -> Result<(GraphFile, Vertex)> {
        let file = run.read_graph(&self.graph.path)?;
        run.unused.used(Extra::Directions);
        let unknown =
            || Failure::BadInput(format!("--source: the graph has no vertex {:?}", self.source));
        let source = file.names.find(&self.source)?.ok_or_else(unknown)?;
        Ok((file, source))
    }

    pub(super) fn shortest_paths(self, run: &mut Run, weighted: Weighted<'_>) -> Result<Answer> {
        let (file, source) = self.read(run)?;
        let (instance, scale) = run.instance(&file, weighted)?;
        let reached = tw_dp::shortest_paths(&run.ctx, &instance, source)?.into_reader()?;
        let arcs =
            reached.map(|found| (Edge::new(found.parent, found.vertex), Some(found.distance)));
        run.write_tree(&file.names, arcs, scale).map(|()| Answer::Yes)
    }

    pub(super) fn depth_first(self, run: &mut Run) -> Result<Answer> {
        let (file, source) = self.read(run)?;
        let (instance, _) = run.instance(&file, Weighted::Not)?;
        depth_first(run, &file, &instance, source).map(|()| Answer::Yes)
    }
}
