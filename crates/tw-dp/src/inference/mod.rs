//! Exact inference in graphical models: the partition function, all marginals, a likeliest assignment.
//!
//! Each is one pass up in a [semiring](crate::semiring) of logarithms, so nothing underflows. The last
//! two then read the log of that pass backwards. The decomposition has to be one of [`Model::graph`].
//!
//! ```
//! use tw_dp::inference::Model;
//!
//! let ctx = em_io::Config::new().build()?;
//! // Rain, and a lawn that it wets.
//! let mut model = Model::new(&ctx, &[2, 2])?;
//! model.add_factor(&[0], &[0.8, 0.2])?;
//! model.add_factor(&[0, 1], &[0.75, 0.25, 0.0, 1.0])?;
//! let bags = td_search::decompose(&ctx, &model.graph()?, &Default::default())?.decomposition;
//! let (_, marginals) = model.marginals(&bags)?;
//! assert!((marginals[1][1] - 0.4).abs() < 1e-12);
//! # Ok::<(), tw_dp::Error>(())
//! ```

mod down;
mod model;

pub use model::{Domains, Model};
use td_core::Decomposition;

use crate::{
    Instance, Result,
    engine::{self, Evaluated},
    semiring::{Buckets, LogMax, LogSum, Semiring, factors_in},
};

impl Model {
    /// The pass up, and the natural logarithm that it comes to.
    fn evaluate(
        &self,
        bags: &Decomposition,
        semiring: &impl Semiring<Value = f64>,
        is_traced: bool,
    ) -> Result<(f64, Evaluated<u64>)> {
        // The factors know their vertices, so the engine need not hand out any edges.
        let no_edges =
            em_graph::EdgeListWriter::new(&self.ctx, self.sizes().len() as u32)?.finish()?;
        let instance = Instance::new(no_edges, bags.clone())?;
        let program = Buckets::new(bags, semiring, self, is_traced)?;
        let evaluated = engine::evaluate(&self.ctx, &instance, &program)?;
        Ok((self.constant + program.value_of(&evaluated.root), evaluated))
    }

    /// The natural logarithm of the sum, over all assignments, of the product of the factors.
    pub fn ln_partition(&self, bags: &Decomposition) -> Result<f64> {
        Ok(self.evaluate(bags, &LogSum, false)?.0)
    }

    /// That, and the probability of each value of each variable. If the sum is 0, so are they all.
    pub fn marginals(&self, bags: &Decomposition) -> Result<(f64, Vec<Vec<f64>>)> {
        let (ln_sum, Evaluated { root, log }) = self.evaluate(bags, &LogSum, true)?;
        let mass = if ln_sum.is_finite() { 1.0 } else { 0.0 };
        Ok((ln_sum, down::marginals(self, log, factors_in(&root).count(), mass)?))
    }

    /// The natural logarithm of the largest product, and the values that give it.
    pub fn likeliest(&self, bags: &Decomposition) -> Result<(f64, Vec<u32>)> {
        let (ln_product, Evaluated { log, .. }) = self.evaluate(bags, &LogMax, true)?;
        Ok((ln_product, down::likeliest(self, log)?))
    }
}
