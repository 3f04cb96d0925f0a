//! The questions to a stored index.

use std::{borrow::Cow, path::Path};

use bagpipe::em_sort::Sorter;
use em_graph::{Edge, Vertex};
use em_io::{Array, Source};
use graph_formats::{Names, PairReader, RowWriter, Scale};
use reach_oracle::Oracle;

use crate::{
    failure::{Failure, Result},
    run::{Rows, Run},
};

/// So many answers are found at a time, by all threads.
const BATCH: usize = 1 << 14;
/// A pair of positions, its vertices and its answer, each perhaps twice.
const PAIR_BYTES: usize = 80;

pub(super) struct Index<'a> {
    pub(super) oracle: Oracle,
    path: &'a Path,
}

/// Names the file in what an index says about itself.
pub(super) fn blame(path: &Path, error: reach_oracle::Error) -> Failure {
    let path = path.display();
    match error {
        reach_oracle::Error::Machine(error) => error.into(),
        reach_oracle::Error::File(cause) => {
            Failure::BadInput(format!("{path}: cannot open: {cause}"))
        }
        reach_oracle::Error::NoDistances => {
            Failure::BadInput(format!("{path}: {error}; build it again with --distances"))
        }
        _ => Failure::BadInput(format!("{path}: {error}")),
    }
}

fn edges(pairs: &[[Vertex; 2]]) -> Vec<Edge> {
    pairs.iter().map(|&[from, to]| Edge { from, to }).collect()
}

fn put_distance(rows: &mut Rows<'_>, distance: Option<i64>, scale: Scale) -> Result<()> {
    match distance {
        Some(distance) => rows.weight(distance, scale)?,
        None => rows.text("inf")?,
    };
    Ok(())
}

fn put_row(rows: &mut Rows<'_>, distances: &[Option<i64>], scale: Scale) -> Result<()> {
    distances.iter().try_for_each(|&distance| put_distance(rows, distance, scale))?;
    Ok(rows.end_row()?)
}

impl<'a> Index<'a> {
    pub(super) fn open(run: &mut Run, path: &'a Path) -> Result<Self> {
        run.protect_input(path)?;
        let oracle = Oracle::open(&run.ctx, path).map_err(|error| blame(path, error))?;
        run.report.count("vertices", oracle.vertex_count().into());
        Ok(Self { oracle, path })
    }

    fn ask<T>(&self, query: impl FnOnce(&Oracle) -> reach_oracle::Result<T>) -> Result<T> {
        query(&self.oracle).map_err(|error| blame(self.path, error))
    }

    pub(super) fn vertex(&self, name: &str) -> Result<Vertex> {
        let unknown = || {
            Failure::BadInput(format!("{}: the graph has no vertex {name:?}", self.path.display()))
        };
        self.ask(|oracle| oracle.find(name))?.ok_or_else(unknown)
    }

    pub(super) fn name(&self, vertex: Vertex) -> Result<Cow<'_, str>> {
        self.oracle.name(vertex).map_err(|error| blame(self.path, error))
    }

    /// Hands the pairs to `answer` in batches. The answers before a bad line are still written.
    fn each_batch<T>(
        &self,
        run: &mut Run,
        pairs: &Path,
        find: impl Fn(&Oracle, &str) -> reach_oracle::Result<Option<T>>,
        mut answer: impl FnMut(&[[T; 2]], &mut Rows<'_>) -> Result<()>,
    ) -> Result<()> {
        let input = run.open(pairs)?;
        let mut pairs = PairReader::new(&run.ctx, input)?;
        let mut count = 0;
        // Beyond memory, each batch costs a pass over the index.
        let is_large = self.oracle.bytes() > run.ctx.available() as u64;
        let at_once = if is_large { run.ctx.available() / 4 / PAIR_BYTES } else { 0 };
        let _paid = run.ctx.reserve(at_once * PAIR_BYTES)?;
        run.write(|ctx, target| {
            let mut rows = RowWriter::new(ctx, &Names::numbered(0), target)?;
            let mut batch = Vec::new();
            let outcome = loop {
                let pair = pairs.pull(|name| self.ask(|oracle| find(oracle, name)));
                let pair = pair.map(|pair| pair.map(|pair| batch.push(pair)));
                let is_over = !matches!(pair, Ok(Some(_)));
                if is_over || batch.len() == BATCH.max(at_once) {
                    answer(&batch, &mut rows)?;
                    count += batch.drain(..).len() as u64;
                }
                if is_over {
                    break pair.map(drop);
                }
            };
            rows.finish()?;
            outcome
        })?;
        run.report.count("pairs", count);
        Ok(())
    }

    pub(super) fn query(&self, run: &mut Run, pairs: &Path) -> Result<()> {
        self.each_batch(run, pairs, Oracle::find, |batch, rows| {
            let batch = &edges(batch);
            let mut answers = vec![false; batch.len()];
            self.ask(|oracle| oracle.reaches_each(batch, &mut answers))?;
            answers
                .into_iter()
                .try_for_each(|found| Ok(rows.text(if found { "1" } else { "0" })?.end_row()?))
        })
    }

    /// The scale of the distances, if there are any.
    fn scale(&self) -> Result<Scale> {
        match self.oracle.has_distances() {
            true => Ok(Scale::new(self.oracle.decimals())?),
            false => Err(blame(self.path, reach_oracle::Error::NoDistances)),
        }
    }

    pub(super) fn distance(&self, run: &mut Run, pairs: &Path) -> Result<()> {
        let (scale, ctx) = (self.scale()?, &run.ctx.clone());
        let find = |oracle: &Oracle, name: &str| {
            let position = oracle.find_position(name)?;
            position.map(|position| oracle.check_position(position).map(|()| position)).transpose()
        };
        self.each_batch(run, pairs, find, |batch, rows| {
            let distances = self.ask(|oracle| oracle.distances_between_each(ctx, batch))?;
            distances.into_iter().try_for_each(|distance| put_row(rows, &[distance], scale))
        })
    }

    pub(super) fn paths(&self, run: &mut Run, pairs: &Path) -> Result<()> {
        let (scale, ctx) = (self.scale()?, &run.ctx.clone());
        self.ask(|oracle| oracle.paths_each(ctx, &[]))?;
        // Any path may have all vertices.
        let most_bytes = 2 * size_of::<Vertex>() * (1 + self.oracle.vertex_count() as usize);
        let at_once = (ctx.available() / 2 / most_bytes).max(1);
        self.each_batch(run, pairs, Oracle::find, |batch, rows| {
            for pairs in edges(batch).chunks(at_once) {
                for route in self.ask(|oracle| oracle.paths_each(ctx, pairs))? {
                    put_distance(rows, route.as_ref().map(|route| route.length), scale)?;
                    for &vertex in route.iter().flat_map(|route| &route.vertices) {
                        rows.name(&self.name(vertex)?)?;
                    }
                    rows.end_row()?;
                }
            }
            Ok(())
        })
    }

    fn listed(&self, run: &mut Run, path: &Path) -> Result<Array<Vertex>> {
        let input = run.open(path)?;
        let mut names = PairReader::new(&run.ctx, input)?;
        let mut vertices = Array::new(&run.ctx);
        while let Some(vertex) = names.pull_single(|name| self.ask(|oracle| oracle.find(name)))? {
            vertices.push(vertex)?;
        }
        Ok(vertices)
    }

    pub(super) fn matrix(&self, run: &mut Run, sources: &Path, targets: &Path) -> Result<()> {
        let scale = self.scale()?;
        let (sources, targets) = (self.listed(run, sources)?, self.listed(run, targets)?);
        run.report.count("pairs", sources.len() as u64 * targets.len() as u64);
        // A row is held twice while it is put together.
        let row_bytes = 2 * size_of::<Option<i64>>() * (2 + targets.len());
        let at_once = (run.ctx.available() / 4 / row_bytes).clamp(1, sources.len().max(1));
        let _paid = run.ctx.reserve(at_once * row_bytes)?;
        run.write(|ctx, target| {
            let mut rows = RowWriter::new(ctx, &Names::numbered(0), target)?;
            for sources in sources.chunks(at_once) {
                let found = self.ask(|oracle| oracle.distance_matrix(ctx, sources, &targets))?;
                found.iter().try_for_each(|row| put_row(&mut rows, row, scale))?;
            }
            Ok(rows.finish()?)
        })
    }

    pub(super) fn distances_from(&self, run: &mut Run, source: &str) -> Result<()> {
        let (scale, source) = (self.scale()?, self.vertex(source)?);
        let _paid =
            run.ctx.reserve(size_of::<Option<i64>>() * self.oracle.vertex_count() as usize)?;
        let distances = self.ask(|oracle| oracle.distances_from(source))?;
        run.report.count("reached", distances.iter().flatten().count() as u64);
        run.write(|ctx, target| {
            let mut rows = RowWriter::new(ctx, &Names::numbered(0), target)?;
            for (vertex, &distance) in (0..).zip(&distances).filter(|(_, found)| found.is_some()) {
                put_row(rows.name(&self.name(vertex)?)?, &[distance], scale)?;
            }
            Ok(rows.finish()?)
        })
    }

    pub(super) fn reached(&self, run: &mut Run, source: &str) -> Result<()> {
        let source = self.vertex(source)?;
        let _paid = run.ctx.reserve(self.oracle.vertex_count() as usize / 8)?;
        let reached = self.ask(|oracle| oracle.reached_from(source))?;
        let mut sorter = Sorter::new(&run.ctx, run.ctx.share(2))?;
        self.ask(|oracle| {
            reached.for_each(oracle, |vertices| {
                Ok(vertices.iter().try_for_each(|&vertex| sorter.push(vertex))?)
            })
        })?;
        let count = sorter.len();
        let mut vertices = sorter.finish()?;
        run.write(|ctx, target| {
            let mut rows = RowWriter::new(ctx, &Names::numbered(0), target)?;
            while let Some(vertex) = vertices.pull()? {
                rows.name(&self.name(vertex)?)?.end_row()?;
            }
            Ok(rows.finish()?)
        })?;
        run.report.count("reached", count);
        Ok(())
    }
}
