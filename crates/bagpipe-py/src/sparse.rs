//! Orders for sparse solvers.

use std::time::Duration;

use bagpipe::{
    Result,
    graph_formats::read_graph,
    objective::{self, Goal},
    sparse::{Cliques, Options, Ordering},
};
use pyo3::{prelude::*, pybacked::PyBackedBytes};

use crate::{
    errors::invalid,
    graph::{Content, Reading, unpacked},
    machine::Machine,
    notes::Notes,
};

/// The attributes of `_Request`.
#[derive(FromPyObject)]
pub(crate) struct Request {
    objective: String,
    groups: Vec<u32>,
    last: Vec<usize>,
    ata: bool,
    /// Whether they are merged, if any are wanted.
    merges_cliques: Option<bool>,
    seconds: Option<f64>,
    seed: u64,
}

/// Each array has integers of 64 bits. A root's parent is −1.
#[derive(IntoPyObject)]
pub(crate) struct Analysis {
    /// The permutation, its inverse, the parents, the column counts, the supernodes, and the cliques' parents.
    arrays: Vec<Vec<u8>>,
    cliques: Vec<Vec<u8>>,
    flops: f64,
}

fn packed(numbers: impl IntoIterator<Item = Option<usize>>) -> Vec<u8> {
    numbers
        .into_iter()
        .flat_map(|number| number.map_or(-1, |own| own as i64).to_ne_bytes())
        .collect()
}

impl From<Ordering> for Analysis {
    fn from(found: Ordering) -> Self {
        let plain = |numbers: &[usize]| packed(numbers.iter().copied().map(Some));
        let arrays = vec![
            plain(&found.permutation),
            plain(&found.inverse),
            packed(found.parents),
            plain(&found.column_counts),
            plain(&found.supernodes),
            packed(found.cliques.iter().map(|clique| clique.parent)),
        ];
        Self {
            arrays,
            cliques: found.cliques.iter().map(|clique| plain(&clique.columns)).collect(),
            flops: found.flops,
        }
    }
}

impl Request {
    fn options(self, machine: &Machine) -> Result<Options> {
        let known = || Vec::from_iter(objective::all().map(|own| own.name())).join(", ");
        let objective = objective::by_name(&self.objective)
            .ok_or_else(|| invalid(format!("the objectives are: {}", known())))?;
        let mut options = Options::default();
        (options.search.goal, options.search.seed) = (Goal::new(objective), self.seed);
        (options.groups, options.last) = (self.groups, self.last);
        options.cliques = self
            .merges_cliques
            .map(|merges| if merges { Cliques::Merged } else { Cliques::Maximal });
        options.time = self
            .seconds
            .map(Duration::try_from_secs_f64)
            .transpose()
            .map_err(|cause| invalid(format!("time: {cause}")))?;
        options.context = Some(machine.ctx.clone());
        Ok(options)
    }
}

/// Of compressed columns of 64 bits.
#[pyfunction]
pub(crate) fn analyse_columns(
    py: Python<'_>,
    machine: Machine,
    row_count: usize,
    starts: PyBackedBytes,
    rows: PyBackedBytes,
    request: Request,
) -> PyResult<Analysis> {
    machine.clone().run(py, false, move || {
        let [starts, rows] = &[starts, rows].map(|bytes| Vec::from_iter(unpacked::<i64>(&bytes)));
        let (is_ata, options) = (request.ata, request.options(&machine)?);
        Ok(if is_ata {
            options.order_columns(row_count, starts, rows)?
        } else {
            options.order(starts, rows)?
        }
        .into())
    })
}

#[pyfunction]
pub(crate) fn analyse_file(
    py: Python<'_>,
    machine: Machine,
    content: Content,
    reading: Reading,
    request: Request,
) -> PyResult<(Analysis, Notes)> {
    machine.clone().run(py, false, move || {
        let mut reading = reading.options(None)?;
        reading.incidence |= request.ata;
        let file = read_graph(&machine.ctx, content.open()?, &reading)?;
        let rows = file.rows.filter(|_| request.ata);
        if !file.names.are_numbered() || request.ata && rows.is_none() {
            return Err(invalid("the file is no matrix; for a graph's order, see decompose"));
        }
        let found = machine.loader().file(&file)?.analyse(&request.options(&machine)?, rows)?;
        Ok((found.into(), Notes(file.typed_notes)))
    })
}
