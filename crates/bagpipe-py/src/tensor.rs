//! Tensor networks, by the numbers of their indices.

use std::collections::BTreeMap;

use bagpipe::{graph_formats, tensor};
use pyo3::prelude::*;

use crate::{
    graph::Content,
    machine::{Machine, stop_after},
};

type Index = u32;

/// The attributes of `bagpipe._contract.Problem`.
#[derive(FromPyObject)]
pub(crate) struct Problem {
    inputs: Vec<Vec<Index>>,
    output: Vec<Index>,
    sizes: Vec<u64>,
    max_log2_size: Option<f64>,
}

/// A dictionary.
#[derive(IntoPyObject, FromPyObject)]
#[pyo3(from_item_all)]
pub(crate) struct Contracted {
    ssa_path: Vec<[usize; 2]>,
    sliced: Vec<Index>,
    log2_flops: f64,
    log2_size: f64,
    is_optimal: bool,
}

#[pyfunction]
pub(crate) fn contract(
    py: Python<'_>,
    machine: Machine,
    problem: Problem,
    time: Option<f64>,
    seed: u64,
    start: Option<Contracted>,
) -> PyResult<Contracted> {
    let mut options = tensor::Options::default();
    options.seed = seed;
    options.stop = stop_after(time)?;
    options.max_log2_size = problem.max_log2_size;
    let ctx = machine.ctx.clone();
    let found = machine.run(py, false, move || {
        let size_of = |&index: &Index| problem.sizes.get(index as usize).copied().unwrap_or(0);
        let network = &tensor::Network::new(problem.inputs, problem.output, size_of)?;
        Ok(match start {
            None => tensor::contract(&ctx, network, &options)?,
            Some(start) => {
                tensor::improve(&ctx, network, &start.ssa_path, &start.sliced, &options)?
            }
        })
    })?;
    let tensor::Contraction { ssa_path, sliced, log2_flops, log2_size, is_optimal, .. } = found;
    Ok(Contracted { ssa_path, sliced, log2_flops, log2_size, is_optimal })
}

/// The inputs, the output, and the sizes that are given.
type Written = (Vec<Vec<String>>, Vec<String>, BTreeMap<String, u64>);

#[pyfunction]
pub(crate) fn read_network(
    py: Python<'_>,
    machine: Machine,
    content: Content,
) -> PyResult<Written> {
    let ctx = machine.ctx.clone();
    let file =
        machine.run(py, false, move || Ok(graph_formats::read_network(&ctx, content.open()?)?))?;
    Ok((file.inputs, file.output, file.sizes))
}
