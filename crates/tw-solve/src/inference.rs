//! Exact inference in a graphical model: apply the evidence, drop the values that it rules out,
//! decompose what is left for the cost of its tables, and condition on a few variables if those do
//! not fit.

use em_graph::Vertex;
use td_core::Decomposition;
use tw_dp::{
    inference::{Domains, Model},
    semiring::log_sum,
};

use crate::{Result, Solver, price::Price};

/// The time of a pass up and one down, from `cargo xtask bench infer`.
pub(crate) const NANOSECONDS_PER_ROW: f64 = 15.0;

/// The answer to a query about a model.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Inference<T> {
    /// What was asked for; `None` if every assignment within the domains has the product 0.
    pub answer: Option<T>,
    /// The natural logarithm of the partition function, or of the likeliest assignment's product.
    pub ln: f64,
    /// The width of the decomposition of what the evidence has left.
    pub width: u32,
}

/// An answer, after the natural logarithm of its weight.
type Weighed<T> = (f64, T);

/// How a query is answered on one decomposition, and put together from cases.
struct Query<T> {
    ask: fn(&Model, &Decomposition) -> tw_dp::Result<Weighed<T>>,
    /// From a restricted model's values to those of one with these sizes.
    widen: fn(T, &Domains, &[u32]) -> T,
    merge: fn(Weighed<T>, Weighed<T>) -> Weighed<T>,
}

const PARTITION: Query<()> = Query {
    ask: |model, bags| Ok((model.ln_partition(bags)?, ())),
    widen: |(), _, _| (),
    merge: |first, second| (log_sum(first.0, second.0), ()),
};

const MARGINALS: Query<Vec<Vec<f64>>> = Query {
    ask: Model::marginals,
    widen: |marginals, domains, sizes| {
        let mut all = Vec::from_iter(sizes.iter().map(|&size| vec![0.0; size as usize]));
        for ((all, values), marginal) in all.iter_mut().zip(domains).zip(marginals) {
            values.iter().zip(marginal).for_each(|(&value, chance)| all[value as usize] = chance);
        }
        all
    },
    merge: |(first, mut all), (second, others)| {
        let sum = log_sum(first, second);
        let share = (second - sum).exp();
        let pairs = all.iter_mut().flatten().zip(others.iter().flatten());
        pairs.for_each(|(own, other)| *own = (1.0 - share) * *own + share * other);
        (sum, all)
    },
};

const LIKELIEST: Query<Vec<u32>> = Query {
    ask: Model::likeliest,
    widen: |places, domains, _| {
        places.iter().zip(domains).map(|(&place, values)| values[place as usize]).collect()
    },
    merge: |first, second| if second.0 > first.0 { second } else { first },
};

impl<T> Query<T> {
    /// `None` if nothing is possible. `solve` gets the model that the domains leave.
    fn within(
        &self,
        model: &Model,
        mut domains: Domains,
        solve: impl FnOnce(&Model) -> Result<Option<Weighed<T>>>,
    ) -> Result<Option<Weighed<T>>> {
        if !model.propagate(&mut domains)? {
            return Ok(None);
        }
        let found = solve(&model.restricted(&domains)?)?.filter(|found| found.0.is_finite());
        Ok(found.map(|(ln, answer)| (ln, (self.widen)(answer, &domains, model.sizes()))))
    }

    /// Once for each value of each variable of `cutset`. The decomposition stays valid throughout.
    fn by_cases(
        &self,
        model: &Model,
        bags: &Decomposition,
        cutset: &[Vertex],
    ) -> Result<Option<Weighed<T>>> {
        let Some((&variable, rest)) = cutset.split_first() else {
            return Ok(Some((self.ask)(model, bags)?));
        };
        let mut all = None;
        for value in 0..model.sizes()[variable as usize] {
            let mut domains = model.domains();
            domains[variable as usize] = vec![value];
            let case = self.within(model, domains, |model| self.by_cases(model, bags, rest))?;
            all = all.into_iter().chain(case).reduce(self.merge);
        }
        Ok(all)
    }
}

/// Evidence is given as `domains`: [`Model::domains`] without the values that it rules out.
impl Solver<'_> {
    fn answer<T>(
        &self,
        query: &Query<T>,
        model: &Model,
        domains: &Domains,
    ) -> Result<Inference<T>> {
        let ctx = model.context();
        let mut width = 0;
        let found = query.within(model, domains.clone(), |model| {
            let edges = &model.graph()?;
            let size_of = |variable: Vertex| model.sizes()[variable as usize].into();
            let price = Price { size_of: &size_of, nanoseconds_per_row: NANOSECONDS_PER_ROW };
            let first = td_approx::decompose(ctx, edges, &(self.search)())?.decomposition;
            let bags = &price.cheaper(ctx, edges, &first, &self.search)?.unwrap_or(first);
            width = bags.width();
            price.with_conditioning(ctx, bags, |cutset| query.by_cases(model, bags, cutset))
        })?;
        let (ln, answer) = found.unzip();
        Ok(Inference { answer, ln: ln.unwrap_or(f64::NEG_INFINITY), width })
    }

    /// The sum, over the assignments within the domains, of the product of the factors.
    ///
    /// ```
    /// let ctx = em_io::Config::new().build()?;
    /// let mut model = tw_dp::inference::Model::new(&ctx, &[2, 2])?;
    /// model.add_factor(&[0, 1], &[1.0, 2.0, 3.0, 4.0])?;
    /// let mut domains = model.domains();
    /// domains[0] = vec![1];
    /// let found = tw_solve::Solver::new().partition_function(&model, &domains)?;
    /// assert!((found.ln.exp() - 7.0).abs() < 1e-9);
    /// # Ok::<(), tw_solve::Error>(())
    /// ```
    pub fn partition_function(&self, model: &Model, domains: &Domains) -> Result<Inference<()>> {
        self.answer(&PARTITION, model, domains)
    }

    /// The probability of each value of each variable, among the assignments within the domains.
    pub fn marginals(&self, model: &Model, domains: &Domains) -> Result<Inference<Vec<Vec<f64>>>> {
        self.answer(&MARGINALS, model, domains)
    }

    /// An assignment within the domains that has the largest product.
    pub fn likeliest(&self, model: &Model, domains: &Domains) -> Result<Inference<Vec<u32>>> {
        self.answer(&LIKELIEST, model, domains)
    }
}
