//! Exact inference in a graphical model: apply the evidence, drop the values that it rules out, and decompose what
//! is left. Cheap tables are filled at once, and the rest goes to the [search](crate::search).

use em_graph::Vertex;
use em_io::{MaybeOutOfMemory, Source, Stream};
use td_core::Decomposition;
use tw_dp::inference::{Domains, Model};

use crate::{
    Error, Limit, Result, Solver,
    price::Price,
    search::{
        optimum,
        rounds::Searched,
        sum::{self, Total, Wanted},
    },
};

/// The time of a pass up and one down, from `cargo xtask bench infer`.
pub(crate) const NANOSECONDS_PER_ROW: f64 = 10.0;

/// The answer to a query about a model.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Inference<T> {
    /// What was asked for; `None` if every assignment within the domains has the product 0. With a
    /// [bound](Self::ln_bound), it is only the best assignment so far, if there is one.
    pub answer: Option<T>,
    /// The natural logarithm of the partition function, or of the likeliest assignment's product.
    pub ln: f64,
    /// If the search has reached its [limit](Solver::with_limit), the true logarithm is between `ln` and this.
    pub ln_bound: Option<f64>,
    /// The width of the decomposition of what the evidence has left.
    pub width: u32,
}

impl<T> Inference<T> {
    pub(crate) fn exact(ln: f64, answer: T, width: u32) -> Self {
        Self::of(Searched::exact(ln, answer), width)
    }

    pub(crate) fn impossible() -> Self {
        Self::of(Searched::IMPOSSIBLE, 0)
    }

    fn of(Searched { answer, ln, ceiling }: Searched<T>, width: u32) -> Self {
        Self { answer, ln, ln_bound: ceiling.map(|ceiling| ceiling.max(ln)), width }
    }
}

/// A division of a model into smaller ones, each of which can go to another machine.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Cases {
    /// A few variables with their values. Each combination, as evidence, is a case.
    pub cutset: Vec<(Vertex, Vec<u32>)>,
    /// The order of elimination whose largest tables have those variables. With [it](Solver::with_order), the cases
    /// together are not much more work than the whole.
    pub order: Vec<Vertex>,
}

/// Which decomposition a question starts from.
#[derive(Clone, Copy)]
pub(crate) enum Bags<'a> {
    Quick,
    /// For the cost of its tables, which a sum needs at once.
    Cheapest(&'a Limit),
    /// That of the same order, if it has the same vertices.
    Like(&'a Decomposition),
}

/// What the evidence has left of a model. Its values are places in the domains.
struct Rest {
    model: Model,
    domains: Domains,
    bags: Decomposition,
    /// Whether its tables take no longer than a search would to start.
    is_cheap: bool,
    /// Whether even a sum is left to the search.
    is_for_search: bool,
    price: f64,
}

impl Rest {
    fn order(&self) -> Result<Vec<Vertex>> {
        Ok(self.bags.elimination_order(self.model.context())?.into_reader()?.into_vec()?)
    }

    fn values(&self, places: impl IntoIterator<Item = u32>) -> Vec<u32> {
        places
            .into_iter()
            .zip(&self.domains)
            .map(|(place, values)| values[place as usize])
            .collect()
    }

    /// `None` if the tables do not fit, or the stop comes first.
    fn by_tables<T>(
        &mut self,
        limit: &Limit,
        ask: impl FnOnce(&Model, &Decomposition) -> tw_dp::Result<(f64, T)>,
    ) -> Result<Option<Searched<T>>> {
        let (ctx, never) = (self.model.context().clone(), Default::default());
        /// Tables of fewer nanoseconds are quicker than any other answer.
        const QUICK: f64 = 1e8;
        let stop = if self.price < QUICK { &never } else { limit.as_stop() };
        match self.model.until(stop, |model| ask(model, &self.bags)).map_err(Error::from) {
            Ok((ln, answer)) => Ok(Some(Searched::exact(ln, answer))),
            Err(error) if error.is_too_wide() => Ok(None),
            Err(Error::Machine(em_io::Error::Cancelled)) => {
                Ok(ctx.check_cancelled().map(|()| None)?)
            }
            Err(error) => Err(error),
        }
    }

    /// Without a limit of the caller's, a search that has not finished is the error of the tables.
    fn finished<T>(
        &self,
        found: Searched<T>,
        ask: impl FnOnce(&Model, &Decomposition) -> tw_dp::Result<(f64, T)>,
    ) -> Result<Searched<T>> {
        if found.ceiling.is_none() {
            return Ok(found);
        }
        let (ln, answer) = ask(&self.model, &self.bags)?;
        Ok(Searched::exact(ln, answer))
    }
}

/// Evidence is given as `domains`: [`Model::domains`] without the values that it rules out.
impl Solver<'_> {
    /// `None` if nothing is possible.
    fn rest(&self, model: &Model, domains: &Domains, bags: Bags<'_>) -> Result<Option<Rest>> {
        /// About what a search takes to start, in nanoseconds: in all, and for each table.
        const START: [f64; 2] = [2e7, 5e3];
        const SLOW: f64 = 2e10;
        let (ctx, mut domains) = (model.context(), domains.clone());
        if !model.propagate(&mut domains)? {
            return Ok(None);
        }
        let model = model.restricted(&domains)?;
        let edges = &model.graph()?;
        let size_of = |variable: Vertex| model.sizes()[variable as usize].into();
        let prices = Price { size_of: &size_of, nanoseconds_per_row: NANOSECONDS_PER_ROW };
        let cheaper = if let Bags::Cheapest(limit) = bags { Some(limit) } else { None };
        let order = match bags {
            Bags::Like(other) if other.vertex_count() == edges.vertex_count() => {
                Some(other.elimination_order(ctx)?)
            }
            _ => self.order.map(|order| Stream::from_slice(ctx, order)).transpose()?,
        };
        let mut bags = match order {
            Some(order) => {
                Decomposition::from_order(ctx, edges, order, u32::MAX)?.expect("there is no limit")
            }
            None => td_approx::decompose(ctx, edges, &(self.search)())?.decomposition,
        };
        let has_zero = model.ln_factors().any(|(_, entries)| entries.contains(&f64::NEG_INFINITY));
        // With zeros, the search may beat slow tables, and it looks for an order after its own reductions.
        let is_for_search = has_zero && prices.of(&bags)? > SLOW;
        if let Some(limit) = cheaper.filter(|_| !is_for_search && self.order.is_none()) {
            bags = prices
                .cheaper(ctx, edges, &bags, &|| limit.hurried((self.search)()))?
                .unwrap_or(bags);
        }
        let price = prices.of(&bags)?;
        let is_cheap = price <= START[0] + START[1] * model.ln_factors().count() as f64;
        Ok(Some(Rest { model, domains, bags, is_cheap, is_for_search, price }))
    }

    /// `ask` is the question to the tables, and `convert` turns the search's answer into theirs.
    fn sum<T>(
        &self,
        rest: &mut Rest,
        (wanted, limit): (Wanted, &Limit),
        ask: impl Fn(&Model, &Decomposition) -> tw_dp::Result<(f64, T)>,
        convert: impl FnOnce(Total, &Rest) -> T,
    ) -> Result<Searched<T>> {
        if (rest.is_cheap || !rest.is_for_search)
            && let Some(found) = rest.by_tables(limit, &ask)?
        {
            return Ok(found);
        }
        match sum::search(&rest.model, &rest.order()?, wanted, (limit, (self.search)().seed)) {
            Ok(found) if self.limit.is_some() => Ok(found.map(|total| convert(total, rest))),
            Ok(found) => rest.finished(found.map(|total| convert(total, rest)), ask),
            // The tables spill, or tell how much they need.
            Err(error) if error.is_out_of_memory() => {
                Ok(ask(&rest.model, &rest.bags).map(|(ln, answer)| Searched::exact(ln, answer))?)
            }
            Err(error) => Err(error),
        }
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
        let limit = &self.limit();
        let Some(mut rest) = self.rest(model, domains, Bags::Cheapest(limit))? else {
            return Ok(Inference::impossible());
        };
        let ask = |model: &Model, bags: &Decomposition| Ok((model.ln_partition(bags)?, ()));
        Ok(Inference::of(
            self.sum(&mut rest, (Wanted::Nothing, limit), ask, |_, _| ())?,
            rest.bags.width(),
        ))
    }

    /// The probability of each value of each variable, among the assignments within the domains.
    pub fn marginals(&self, model: &Model, domains: &Domains) -> Result<Inference<Vec<Vec<f64>>>> {
        let limit = &self.limit();
        let Some(mut rest) = self.rest(model, domains, Bags::Cheapest(limit))? else {
            return Ok(Inference::impossible());
        };
        let zeros = |model: &Model| {
            Vec::from_iter(model.sizes().iter().map(|&size| vec![0.0; size as usize]))
        };
        let convert = |total: Total, rest: &Rest| {
            let mut all = zeros(&rest.model);
            total
                .details
                .iter()
                .for_each(|own| all[own.variable as usize][own.number as usize] = own.amount);
            all
        };
        let found = self
            .sum(&mut rest, (Wanted::Marginals, limit), Model::marginals, convert)?
            .map(|marginals| {
                let mut all = zeros(model);
                for ((all, values), marginal) in all.iter_mut().zip(&rest.domains).zip(marginals) {
                    values
                        .iter()
                        .zip(marginal)
                        .for_each(|(&value, chance)| all[value as usize] = chance);
                }
                all
            });
        Ok(Inference::of(found, rest.bags.width()))
    }

    /// So many independent assignments within the domains, each as likely as its product says. The search's seed
    /// decides which. They are outside the budget.
    pub fn samples(
        &self,
        model: &Model,
        domains: &Domains,
        count: u32,
    ) -> Result<Inference<Vec<Vec<u32>>>> {
        let limit = &self.limit();
        let Some(mut rest) = self.rest(model, domains, Bags::Cheapest(limit))? else {
            return Ok(Inference::impossible());
        };
        let seed = (self.search)().seed;
        let ask = |model: &Model, bags: &Decomposition| {
            let mut rng = fastrand::Rng::with_seed(seed);
            model.samples(bags, count as usize, || rng.f64())
        };
        let convert = |total: Total, rest: &Rest| {
            let mut columns = vec![vec![0; count as usize]; rest.domains.len()];
            total.details.iter().for_each(|own| {
                columns[own.variable as usize][own.number as usize] = own.amount as u32
            });
            columns
        };
        let found =
            self.sum(&mut rest, (Wanted::Samples(count), limit), ask, convert)?.map(|columns| {
                (0..count as usize)
                    .map(|sample| rest.values(columns.iter().map(|column| column[sample])))
                    .collect()
            });
        Ok(Inference::of(found, rest.bags.width()))
    }

    fn best_of_rest(&self, rest: &mut Rest, limit: &Limit) -> Result<Searched<Vec<u32>>> {
        if rest.is_cheap
            && let Some(found) = rest.by_tables(limit, Model::likeliest)?
        {
            return Ok(found);
        }
        let found = match optimum::search(
            &rest.model,
            &rest.order()?,
            &|_| false,
            (limit, (self.search)().seed),
        ) {
            Err(error) if error.is_out_of_memory() => {
                let (ln, places) = rest.model.likeliest(&rest.bags)?;
                Searched::exact(ln, places)
            }
            found => found?,
        };
        let entry = |(scope, entries): (&[Vertex], &[f64]), places: &[u32]| {
            let size = |variable: Vertex| rest.model.sizes()[variable as usize] as usize;
            entries[scope
                .iter()
                .fold(0, |at, &variable| at * size(variable) + places[variable as usize] as usize)]
        };
        let is_wrong = |places: &Vec<u32>| {
            let terms = rest
                .model
                .ln_factors()
                .map(|table| entry(table, places))
                .chain([rest.model.ln_constant()]);
            let (sum, magnitude) =
                terms.fold((0.0, 1.0), |(sum, all), term| (sum + term, all + f64::abs(term)));
            !sum.is_finite() || (sum - found.ln).abs() > 1e-9 * magnitude
        };
        if found.answer.as_ref().is_some_and(is_wrong) {
            Err(Error::FailedAssignment)
        } else {
            Ok(found)
        }
    }

    /// As [`likeliest`](Self::likeliest), but an unfinished search is never an error.
    pub(crate) fn best_assignment(
        &self,
        model: &Model,
        domains: &Domains,
        (limit, bags): (&Limit, Bags<'_>),
    ) -> Result<Inference<Vec<u32>>> {
        let Some(mut rest) = self.rest(model, domains, bags)? else {
            return Ok(Inference::impossible());
        };
        let found = self.best_of_rest(&mut rest, limit)?;
        Ok(Inference::of(found.map(|places| rest.values(places)), rest.bags.width()))
    }

    /// An assignment within the domains that has the largest product.
    pub fn likeliest(&self, model: &Model, domains: &Domains) -> Result<Inference<Vec<u32>>> {
        let limit = &self.limit();
        let Some(mut rest) = self.rest(model, domains, Bags::Quick)? else {
            return Ok(Inference::impossible());
        };
        let mut found = self.best_of_rest(&mut rest, limit)?;
        if self.limit.is_none() {
            found = rest.finished(found, Model::likeliest)?;
        }
        Ok(Inference::of(found.map(|places| rest.values(places)), rest.bags.width()))
    }

    /// Marginal MAP: a value for each variable of `query`, such that the sum over all other variables is the largest.
    /// At the [limit](Self::with_limit), or after its default work, they are the best so far.
    pub fn marginal_map(
        &self,
        model: &Model,
        domains: &Domains,
        query: &[Vertex],
    ) -> Result<Inference<Vec<u32>>> {
        let limit = &self.limit();
        let mut is_summed = vec![true; model.sizes().len()];
        for &variable in query {
            let unknown =
                || em_io::Error::InvalidInput(format!("the model has no variable {variable}"));
            *is_summed.get_mut(variable as usize).ok_or_else(unknown)? = false;
        }
        let Some(rest) = self.rest(model, domains, Bags::Quick)? else {
            return Ok(Inference::impossible());
        };
        let is_summed = &|variable: Vertex| is_summed[variable as usize];
        let found =
            optimum::search(&rest.model, &rest.order()?, is_summed, (limit, (self.search)().seed))?
                .map(|places| {
                    let values = rest.values(places);
                    query.iter().map(|&variable| values[variable as usize]).collect()
                });
        Ok(Inference::of(found, rest.bags.width()))
    }

    /// At least `count` cases, unless the model has fewer assignments.
    pub fn cases(&self, model: &Model, domains: &Domains, count: u32) -> Result<Cases> {
        let Some(rest) = self.rest(model, domains, Bags::Cheapest(&self.limit()))? else {
            return Ok(Cases {
                cutset: Vec::new(),
                order: (0..model.sizes().len() as Vertex).collect(),
            });
        };
        let order = rest.order()?;
        let cutset = sum::cutset(&rest.model, &order, count.into())?.into_iter();
        let cutset = cutset.map(|variable| (variable, rest.domains[variable as usize].clone()));
        Ok(Cases { cutset: cutset.collect(), order })
    }
}
