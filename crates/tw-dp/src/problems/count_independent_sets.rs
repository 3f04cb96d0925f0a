//! Counting independent sets exactly, as a sum of products of natural numbers.
//!
//! A vertex has the value 1 if it is chosen, and each edge has a factor that is 0 if both ends are. At
//! width k that takes O(2^k) operations on numbers of up to n bits for each vertex.

use em_io::Context;
use num_bigint::BigUint;

use crate::{
    Instance, Result,
    multigraph::LOOPED,
    semiring::{Factors, Leaving, Semiring, sum_product},
};

/// The numbers up to two to the power `bits`.
struct Naturals {
    bits: u32,
}

impl Semiring for Naturals {
    type Value = BigUint;

    fn one(&self) -> BigUint {
        1_u8.into()
    }

    fn add(&self, sum: &mut BigUint, term: &BigUint) {
        *sum += term;
    }

    fn multiply(&self, product: &mut BigUint, factor: &BigUint) {
        *product *= factor;
    }

    fn zero_if_growing(&self) -> Option<BigUint> {
        Some(BigUint::ZERO)
    }

    fn value_bytes(&self) -> f64 {
        f64::from(self.bits) / 8.0 + size_of::<BigUint>() as f64
    }
}

struct Independent {
    not_both: [BigUint; 4],
    not_chosen: [BigUint; 2],
}

impl Factors<BigUint> for Independent {
    fn offer(&self, leaving: &mut Leaving<'_, BigUint>) -> em_io::Result<()> {
        if leaving.weight() == LOOPED {
            leaving.multiply(&[leaving.vertex()], &self.not_chosen)?;
        }
        leaving
            .edges()
            .try_for_each(|(other, _)| leaving.multiply(&[leaving.vertex(), other], &self.not_both))
    }
}

/// The number of independent sets, the empty one included, in decimal.
///
/// It has up to n bits, and each 64 of them take a pass over those before.
pub fn count_independent_sets(ctx: &Context, instance: &Instance) -> Result<String> {
    let mut instance = instance.without_edge_weights().without_vertex_weights();
    if instance.has_counted_loop()? {
        instance = instance.with_loops_weighed(ctx)?;
    }
    let naturals = Naturals { bits: instance.graph.vertex_count() };
    let factors = Independent {
        not_both: [1_u8, 1, 1, 0].map(BigUint::from),
        not_chosen: [1_u8, 0].map(BigUint::from),
    };
    Ok(sum_product(ctx, &instance, &naturals, &factors)?.to_string())
}
