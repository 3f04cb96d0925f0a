//! Exact inference in graphical models: the partition function, all marginals, a likeliest assignment.
//!
//! Each is one pass up in a [semiring](crate::semiring) of logarithms, so nothing underflows. The last
//! two then read the log of that pass backwards. The decomposition has to be one of [`Model::graph`].
//! A [`Model`] is in memory, and a [`StreamedModel`] may be of any size. The passes are the same.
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
mod passes;
mod placing;
mod restricted;
mod streamed;
mod sum;

pub use model::{Domains, Model};
use passes::Passes;
pub use restricted::Restricted;
pub use streamed::StreamedModel;
use td_core::Decomposition;

use crate::{
    Error, Result,
    semiring::{LARGEST_BAG, Supply, TableSizes},
};

impl Error {
    /// If a question about a model was refused for its tables in a budget of `memory` bytes, a budget
    /// in which they fit. `None` if there is no such budget, or the error is another.
    pub fn sufficient_memory(&self, memory: usize) -> Option<u64> {
        /// In a larger budget more of the model stays in memory, which can take over half of it.
        const MARGIN: f64 = 2.5;
        /// No machine has this many bytes of memory.
        const PETABYTE: f64 = 1e15;
        let &Self::TablesTooLarge { width: ..LARGEST_BAG, needed, available } = self else {
            return None;
        };
        let bytes = MARGIN * needed + memory.saturating_sub(available) as f64;
        (bytes < PETABYTE).then_some(bytes as u64)
    }
}

impl Model {
    fn passes<'a>(&'a self, bags: &'a Decomposition) -> Result<Passes<'a>> {
        Passes::check_vertex_count(bags, self.sizes().len() as u64)?;
        Ok(Passes {
            ctx: &self.ctx,
            bags,
            supply: Supply::Offered(self),
            sizes: TableSizes::of(bags, |variable| self.sizes()[variable as usize])?,
            constant: self.constant.value(),
        })
    }

    /// The natural logarithm of the sum, over all assignments, of the product of the factors.
    pub fn ln_partition(&self, bags: &Decomposition) -> Result<f64> {
        self.passes(bags)?.ln_partition()
    }

    /// That, and the probability of each value of each variable. If the sum is 0, so are they all.
    pub fn marginals(&self, bags: &Decomposition) -> Result<(f64, Vec<Vec<f64>>)> {
        let mut marginals = vec![Vec::new(); self.sizes().len()];
        let ln_sum = self.passes(bags)?.marginals(&mut |variable, marginal| {
            marginals[variable as usize] = marginal;
            Ok(())
        })?;
        Ok((ln_sum, marginals))
    }

    /// That, and for each variable its values in `count` independent samples, which mean nothing if the sum
    /// is 0. `random` gives uniform numbers from 0 to below 1.
    pub fn samples(
        &self,
        bags: &Decomposition,
        count: usize,
        mut random: impl FnMut() -> f64,
    ) -> Result<(f64, Vec<Vec<u32>>)> {
        let mut columns = vec![Vec::new(); self.sizes().len()];
        let ln_sum = self.passes(bags)?.samples(count, &mut random, &mut |variable, values| {
            columns[variable as usize] = values.into();
            Ok(())
        })?;
        Ok((ln_sum, columns))
    }

    /// The natural logarithm of the largest product, and the values that give it.
    pub fn likeliest(&self, bags: &Decomposition) -> Result<(f64, Vec<u32>)> {
        let mut values = vec![0; self.sizes().len()];
        let ln_product = self.passes(bags)?.likeliest(&mut |variable, value| {
            values[variable as usize] = value;
            Ok(())
        })?;
        Ok((ln_product, values))
    }
}
