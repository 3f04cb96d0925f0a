//! `bagpipe._native`: `bagpipe-td` for Python, by the numbers of the vertices.
//!
//! The package in `python/` has the interface that users see, and turns their nodes into numbers and
//! back. Arrays cross as bytes in the machine's own order. `_native.pyi` has the types.

mod answers;
mod column;
mod costs;
mod errors;
mod files;
mod forest;
mod formula;
mod graph;
mod index;
mod machine;
mod model;
mod notes;
mod planar;
mod proof;
mod search;
mod sparse;
mod tensor;
mod tools;
mod tree;

use std::ffi::OsString;

use pyo3::prelude::*;

/// Runs the `bagpipe` command in this process.
#[pyfunction]
fn command(py: Python<'_>, words: Vec<OsString>) -> u8 {
    py.detach(|| bagpipe_cli::main(words))
}

#[pymodule]
fn _native(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add("VERSION", env!("CARGO_PKG_VERSION"))?;
    module.add_class::<column::Column>()?;
    module.add_class::<column::Reader>()?;
    module.add_class::<costs::Costs>()?;
    module.add_class::<formula::Circuit>()?;
    module.add_class::<formula::Formula>()?;
    module.add_class::<graph::Graph>()?;
    module.add_class::<index::Index>()?;
    module.add_class::<index::LocalDistances>()?;
    module.add_class::<index::Reached>()?;
    module.add_class::<proof::Proof>()?;
    module.add_class::<machine::Machine>()?;
    module.add_class::<model::Model>()?;
    module.add_class::<model::ModelFile>()?;
    module.add_class::<tree::Tree>()?;
    module.add_function(wrap_pyfunction!(answers::separator, module)?)?;
    module.add_function(wrap_pyfunction!(answers::solve, module)?)?;
    module.add_function(wrap_pyfunction!(answers::count_independent_sets, module)?)?;
    module.add_function(wrap_pyfunction!(answers::traverse, module)?)?;
    module.add_function(wrap_pyfunction!(answers::parts, module)?)?;
    module.add_function(wrap_pyfunction!(command, module)?)?;
    module.add_function(wrap_pyfunction!(files::batch_files, module)?)?;
    module.add_function(wrap_pyfunction!(files::convert, module)?)?;
    module.add_function(wrap_pyfunction!(forest::minimum_spanning_forest, module)?)?;
    module.add_function(wrap_pyfunction!(planar::decompose_outerplanar, module)?)?;
    module.add_function(wrap_pyfunction!(planar::outerplanarity, module)?)?;
    module.add_function(wrap_pyfunction!(planar::triangulate, module)?)?;
    module.add_function(wrap_pyfunction!(search::decide, module)?)?;
    module.add_function(wrap_pyfunction!(search::decompose, module)?)?;
    module.add_function(wrap_pyfunction!(search::decompose_path, module)?)?;
    module.add_function(wrap_pyfunction!(search::figures, module)?)?;
    module.add_function(wrap_pyfunction!(search::improve, module)?)?;
    module.add_function(wrap_pyfunction!(search::order, module)?)?;
    module.add_function(wrap_pyfunction!(sparse::analyse_columns, module)?)?;
    module.add_function(wrap_pyfunction!(sparse::analyse_file, module)?)?;
    module.add_function(wrap_pyfunction!(tensor::contract, module)?)?;
    module.add_function(wrap_pyfunction!(tensor::is_equation, module)?)?;
    module.add_function(wrap_pyfunction!(tensor::read_network, module)?)?;
    module.add_function(wrap_pyfunction!(tools::components, module)?)?;
    module.add_function(wrap_pyfunction!(tools::generate, module)?)?;
    module.add_function(wrap_pyfunction!(tools::greedy_colouring, module)?)?;
    module.add_function(wrap_pyfunction!(tools::greedy_independent_set, module)?)?;
    module.add_function(wrap_pyfunction!(tools::greedy_matching, module)?)?;
    module.add_function(wrap_pyfunction!(tools::statistics, module)?)?;
    Ok(())
}
