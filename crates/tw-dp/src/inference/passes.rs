//! The questions, for a model whose factors come from memory or from a stream.

use em_graph::{EdgeListWriter, Vertex};
use em_io::Context;
use td_core::Decomposition;

use super::down;
use crate::{
    Instance, Result,
    engine::{self, Evaluated},
    error::invalid,
    semiring::{Buckets, LogMax, LogSum, Logarithmic, Supply, TableSizes, factors_in},
};

/// A model on a decomposition. Each question returns the natural logarithm that it comes to.
pub(super) struct Passes<'a> {
    pub(super) ctx: &'a Context,
    pub(super) bags: &'a Decomposition,
    pub(super) supply: Supply<'a, f64>,
    pub(super) sizes: TableSizes,
    /// The logarithm of the product of the factors that the supply lacks.
    pub(super) constant: f64,
}

impl Passes<'_> {
    pub(super) fn check_vertex_count(bags: &Decomposition, variables: u64) -> Result<()> {
        match u64::from(bags.vertex_count()) == variables {
            true => Ok(()),
            false => Err(invalid("the decomposition is of another graph")),
        }
    }

    /// The factors know their vertices, so the engine need not hand out any edges.
    fn instance(&self) -> Result<Instance> {
        let no_edges = EdgeListWriter::new(self.ctx, self.bags.vertex_count())?.finish()?;
        Instance::new(no_edges, self.bags.clone())
    }

    /// Fails as the pass up would if the tables do not fit. It is traced if a pass down follows.
    pub(super) fn check_width(&self, is_traced: bool) -> Result<()> {
        let program = Buckets::of_logarithms(&LogSum, self.supply, &self.sizes, is_traced);
        engine::check_width(self.ctx, &self.instance()?, &program)
    }

    fn up(&self, semiring: &impl Logarithmic, is_traced: bool) -> Result<(f64, Evaluated<u64>)> {
        let program = Buckets::of_logarithms(semiring, self.supply, &self.sizes, is_traced);
        let mut evaluated = engine::evaluate(self.ctx, &self.instance()?, &program)?;
        // It has had room for the largest table.
        evaluated.root.shrink_to_fit();
        Ok((self.constant + program.logarithm_of(&evaluated.root), evaluated))
    }

    pub(super) fn ln_partition(&self) -> Result<f64> {
        Ok(self.up(&LogSum, false)?.0)
    }

    /// Hands `found` each variable with its marginal, in no useful order.
    pub(super) fn marginals(
        &self,
        found: &mut dyn FnMut(Vertex, Vec<f64>) -> em_io::Result<()>,
    ) -> Result<f64> {
        let (ln_sum, Evaluated { root, log }) = self.up(&LogSum, true)?;
        let mass = if ln_sum.is_finite() { 1.0 } else { 0.0 };
        down::marginals(self.ctx, log, factors_in(&root).count(), mass, found)?;
        Ok(ln_sum)
    }

    /// The same with its value in a likeliest assignment.
    pub(super) fn likeliest(
        &self,
        found: &mut dyn FnMut(Vertex, u32) -> em_io::Result<()>,
    ) -> Result<f64> {
        let (ln_product, Evaluated { log, .. }) = self.up(&LogMax, true)?;
        let found = &mut |variable, values: &[u32]| found(variable, values[0]);
        down::assignments(self.ctx, log, 1, &mut down::best, found)?;
        Ok(ln_product)
    }

    /// The same with its values in `count` independent samples.
    pub(super) fn samples(
        &self,
        count: usize,
        random: &mut dyn FnMut() -> f64,
        found: &mut dyn FnMut(Vertex, &[u32]) -> em_io::Result<()>,
    ) -> Result<f64> {
        let (ln_sum, Evaluated { log, .. }) = self.up(&LogSum, true)?;
        down::assignments(self.ctx, log, count, &mut |row| down::drawn(row, random()), found)?;
        Ok(ln_sum)
    }
}
