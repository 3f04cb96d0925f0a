//! Cost models: sums of tables, which are minimised. Weighted constraint problems, MaxSAT and QUBO are such.
//!
//! A cost is the negative of a logarithm, so the search is that for a likeliest assignment. A sparse table is never
//! filled. It becomes small tables over further variables, whose values follow from those of its own.

use std::collections::HashMap;

use em_graph::Vertex;
use em_io::{Array, Context, Reservation};
use tw_dp::inference::Model;

use crate::{Error, Limit, Result, Solver, inference::Bags};

enum Entries {
    /// The scope's last variable changes fastest.
    All(Array<f64>),
    /// Each tuple's values, one tuple after another, in ascending order and each once; their costs; and that of any other.
    Listed { tuples: Array<u32>, costs: Array<f64>, other: f64 },
}

struct CostTable {
    scope: Vec<Vertex>,
    entries: Entries,
}

/// Variables with finitely many values, and tables of costs that add up. An infinite cost forbids.
///
/// Whole numbers are exact while the tables' largest finite magnitudes add up to less than 2^53. Others are
/// optimal to about twelve digits of that sum.
///
/// ```
/// let ctx = em_io::Config::new().build()?;
/// let mut costs = tw_solve::Costs::new(&ctx, &[2, 2])?;
/// costs.add_table(&[0, 1], &[4.0, 3.0, 2.0, f64::INFINITY])?;
/// costs.add_sparse(&[0], [(&[1][..], 5.0)], 0.0)?;
/// let best = tw_solve::Solver::new().optimize(&costs)?;
/// assert_eq!((best.cost, best.values), (3.0, Some(vec![0, 1])));
/// # Ok::<(), tw_solve::Error>(())
/// ```
pub struct Costs {
    sizes: Array<u32>,
    tables: Vec<CostTable>,
    paid: Reservation,
}

/// What [`Solver::optimize`] has found.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Optimum {
    /// A value for each variable; `None` if all assignments are forbidden, or no other has been found.
    pub values: Option<Vec<u32>>,
    /// Their cost, or infinity.
    pub cost: f64,
    /// If the search has reached its limit: no assignment costs less than this.
    pub bound: Option<f64>,
    /// The width of the model's decomposition.
    pub width: u32,
}

fn invalid(cause: String) -> Error {
    em_io::Error::InvalidInput(cause).into()
}

fn checked(cost: f64) -> Result<f64> {
    /// No sum of a model's costs overflows.
    const LARGEST: f64 = 1e290;
    match cost.abs() <= LARGEST || cost == f64::INFINITY {
        true => Ok(cost),
        false => Err(invalid(format!("a cost is a number or infinity, and not {cost:e}"))),
    }
}

/// The tables of a model, before the number of its variables is known.
struct Lowered<'a> {
    ctx: &'a Context,
    sizes: Array<u32>,
    tables: Vec<(Vec<Vertex>, Array<f64>)>,
}

impl Lowered<'_> {
    fn variable(&mut self, size: usize) -> Result<Vertex> {
        self.sizes.push(size as u32)?;
        Ok(self.sizes.len() as Vertex - 1)
    }

    /// Adds a table that has `cost` everywhere but at some tuples.
    fn table<T: AsRef<[u32]>>(
        &mut self,
        scope: &[Vertex],
        cost: f64,
        listed: impl Iterator<Item = (T, f64)>,
    ) -> Result<()> {
        let size = |variable: &Vertex| self.sizes[*variable as usize] as usize;
        let mut entries =
            Array::filled(self.ctx, scope.iter().map(size).fold(1, usize::saturating_mul), cost)?;
        for (tuple, cost) in listed {
            entries[scope
                .iter()
                .zip(tuple.as_ref())
                .fold(0, |at, (variable, &value)| at * size(variable) + value as usize)] = cost;
        }
        self.tables.push((scope.into(), entries));
        Ok(())
    }

    /// A further variable picks the tuple, and each of the scope has to agree with it.
    fn by_choice(&mut self, scope: &[Vertex], tuples: &[u32], costs: &[f64]) -> Result<()> {
        let choice = self.variable(costs.len().max(1))?;
        self.table(
            &[choice],
            f64::INFINITY,
            (0..).zip(costs).map(|(number, &cost)| ([number], cost)),
        )?;
        scope.iter().enumerate().try_for_each(|(at, &variable)| {
            let values = (0..).zip(tuples.chunks(scope.len()));
            self.table(
                &[choice, variable],
                f64::INFINITY,
                values.map(|(number, tuple)| ([number, tuple[at]], 0.0)),
            )
        })
    }

    /// After each variable of the scope, a further one tells which tuples' prefix the values so far are; its value 0 is none.
    fn by_prefixes(
        &mut self,
        scope: &[Vertex],
        tuples: &[u32],
        costs: &[f64],
        other: f64,
    ) -> Result<()> {
        let (&last, leading) = scope.split_last().expect("the scope is long");
        let mut before = self.variable(2)?;
        self.table(&[before], f64::INFINITY, [([1], 0.0)].into_iter())?;
        let mut prefixes = vec![1; costs.len()];
        for (at, &variable) in leading.iter().enumerate() {
            let mut next = HashMap::new();
            for (prefix, tuple) in prefixes.iter_mut().zip(tuples.chunks(scope.len())) {
                let count = next.len() as u32;
                *prefix = *next.entry([*prefix, tuple[at]]).or_insert(count + 1);
            }
            let after = self.variable(next.len() + 1)?;
            let [prefix_count, size] = [before, variable].map(|own| self.sizes[own as usize]);
            let steps =
                (0..prefix_count).flat_map(|prefix| (0..size).map(move |value| [prefix, value]));
            let steps =
                steps.map(|step| ([step[0], step[1], next.get(&step).copied().unwrap_or(0)], 0.0));
            self.table(&[before, variable, after], f64::INFINITY, steps)?;
            before = after;
        }
        let ends = prefixes.into_iter().zip(tuples.chunks(scope.len())).zip(costs);
        self.table(
            &[before, last],
            other,
            ends.map(|((prefix, tuple), &cost)| ([prefix, tuple[leading.len()]], cost)),
        )
    }

    /// Takes whichever form has the fewest entries.
    fn sparse(
        &mut self,
        scope: &[Vertex],
        tuples: &[u32],
        costs: &[f64],
        other: f64,
    ) -> Result<()> {
        /// One table gives a better bound than several, so it may be so many times as large.
        const PREFERENCE: f64 = 4.0;
        let sizes = scope.iter().map(|&variable| f64::from(self.sizes[variable as usize]));
        let states = costs.len() as f64 + 1.0;
        let divided =
            sizes.clone().sum::<f64>() * if other.is_infinite() { states } else { states * states };
        if scope.len() <= 2 || sizes.product::<f64>() <= PREFERENCE * divided {
            let tuples =
                (0..costs.len()).map(|number| &tuples[number * scope.len()..][..scope.len()]);
            self.table(scope, other, tuples.zip(costs.iter().copied()))
        } else if other.is_infinite() {
            self.by_choice(scope, tuples, costs)
        } else {
            self.by_prefixes(scope, tuples, costs, other)
        }
    }
}

impl Costs {
    /// With so many values for each variable, and no table.
    pub fn new(ctx: &Context, sizes: &[u32]) -> Result<Self> {
        if sizes.contains(&0) {
            return Err(invalid("each variable needs a value".into()));
        }
        Ok(Self {
            sizes: Array::from_slice(ctx, sizes)?,
            tables: Vec::new(),
            paid: ctx.reserve(0)?,
        })
    }

    /// The number of each variable's values.
    pub fn sizes(&self) -> &[u32] {
        &self.sizes
    }

    fn sizes_of(&self, scope: &[Vertex]) -> Result<Vec<u32>> {
        let mut sorted = scope.to_vec();
        sorted.sort_unstable();
        let sizes = scope
            .iter()
            .map(|&variable| self.sizes.get(variable as usize).copied())
            .collect::<Option<_>>();
        let wrong =
            || invalid(format!("the scope {scope:?} repeats a variable, or has an unknown one"));
        sizes.filter(|_| sorted.is_sorted_by(|a, b| a < b)).ok_or_else(wrong)
    }

    fn push(&mut self, scope: &[Vertex], entries: Entries) -> Result<()> {
        // The list grows by doubling, and each allocation has a header.
        self.paid.resize(self.paid.bytes() + 3 * size_of::<CostTable>() + size_of_val(scope))?;
        self.tables.push(CostTable { scope: scope.into(), entries });
        Ok(())
    }

    /// Adds a table in which the scope's last variable changes fastest.
    pub fn add_table(&mut self, scope: &[Vertex], costs: &[f64]) -> Result<()> {
        let len: f64 = self.sizes_of(scope)?.into_iter().map(f64::from).product();
        if len != costs.len() as f64 {
            return Err(invalid(format!(
                "a table over {scope:?} has {} entries, and not {len}",
                costs.len()
            )));
        }
        costs.iter().try_for_each(|&cost| checked(cost).map(drop))?;
        self.push(scope, Entries::All(Array::from_slice(self.paid.context(), costs)?))
    }

    /// Adds a table that has some tuples of values with their costs, and the cost `other` elsewhere. Of a tuple that
    /// is repeated, the last counts. The scope may be of any length: a clause is one tuple.
    pub fn add_sparse<'a>(
        &mut self,
        scope: &[Vertex],
        listed: impl IntoIterator<Item = (&'a [u32], f64)>,
        other: f64,
    ) -> Result<()> {
        let (ctx, sizes) = (self.paid.context(), self.sizes_of(scope)?);
        let mut listed = Array::collect(ctx, listed)?;
        listed.reverse();
        listed.sort_by_key(|entry| entry.0);
        let (mut tuples, mut costs) = (Array::new(ctx), Array::new(ctx));
        for &(tuple, cost) in listed.chunk_by(|a, b| a.0 == b.0).map(|repeats| &repeats[0]) {
            if tuple.len() != sizes.len()
                || tuple.iter().zip(&sizes).any(|(value, size)| value >= size)
            {
                return Err(invalid(format!("{tuple:?} are no values of the variables {scope:?}")));
            }
            if checked(cost)? != other {
                tuples.extend_from_slice(tuple)?;
                costs.push(cost)?;
            }
        }
        tuples.shrink_to_fit();
        costs.shrink_to_fit();
        self.push(scope, Entries::Listed { tuples, costs, other: checked(other)? })
    }

    /// The sum of all tables, where each variable has its value.
    pub fn cost_of(&self, values: &[u32]) -> Result<f64> {
        if values.len() != self.sizes.len()
            || values.iter().zip(&self.sizes).any(|(value, size)| value >= size)
        {
            return Err(invalid("each variable needs one of its values".into()));
        }
        let cost = |CostTable { scope, entries }: &CostTable| {
            let own = scope.iter().map(|&variable| values[variable as usize]);
            match entries {
                Entries::All(costs) => {
                    let digits = own
                        .zip(scope)
                        .map(|(value, &variable)| (value, self.sizes[variable as usize]));
                    costs[digits.fold(0, |at, (value, size)| at * size as usize + value as usize)]
                }
                Entries::Listed { tuples, costs, other } => {
                    let is_own = |&number: &usize| {
                        tuples[number * scope.len()..][..scope.len()]
                            .iter()
                            .copied()
                            .eq(own.clone())
                    };
                    (0..costs.len()).find(is_own).map_or(*other, |number| costs[number])
                }
            }
        };
        Ok(self.tables.iter().map(cost).fold(0.0, |sum, cost| sum + cost))
    }

    /// The sum of the tables' largest finite magnitudes.
    pub fn magnitude(&self) -> f64 {
        let largest = |costs: &[f64]| {
            costs
                .iter()
                .filter(|cost| cost.is_finite())
                .fold(0.0, |most, cost| cost.abs().max(most))
        };
        let of_table = |table: &CostTable| match &table.entries {
            Entries::All(costs) => largest(costs),
            Entries::Listed { costs, other, .. } => largest(costs).max(largest(&[*other])),
        };
        self.tables.iter().map(of_table).sum()
    }

    /// The model whose logarithms are the negative costs. It has further variables after these.
    pub(crate) fn to_model(&self) -> Result<Model> {
        let ctx = self.paid.context();
        let mut lowered =
            Lowered { ctx, sizes: Array::from_slice(ctx, &self.sizes)?, tables: Vec::new() };
        let _paid = ctx.reserve(self.paid.bytes())?;
        for CostTable { scope, entries } in &self.tables {
            if let Entries::Listed { tuples, costs, other } = entries {
                lowered.sparse(scope, tuples, costs, *other)?;
            }
        }
        let mut model = Model::new(ctx, &lowered.sizes)?;
        let mut add = |scope: &[Vertex], costs: &[f64]| {
            model.add_ln_factor(scope, costs.iter().map(|cost| 0.0 - cost))
        };
        for table in &self.tables {
            if let Entries::All(costs) = &table.entries {
                add(&table.scope, costs)?;
            }
        }
        lowered.tables.into_iter().try_for_each(|(scope, costs)| add(&scope, &costs))?;
        Ok(model)
    }
}

impl std::fmt::Debug for Costs {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter
            .debug_struct("Costs")
            .field("variables", &self.sizes.len())
            .field("tables", &self.tables.len())
            .finish()
    }
}

impl Solver<'_> {
    /// An assignment of the least cost, which is checked against all tables. At the [limit](Self::with_limit), or
    /// after its default work, it is the best so far.
    pub fn optimize(&self, costs: &Costs) -> Result<Optimum> {
        self.optimize_until(costs, &self.limit(), Bags::Quick)
    }

    /// The cutset of [`cases`](Self::cases), for a cost model.
    pub fn cutset_of_costs(&self, costs: &Costs, cases: u32) -> Result<Vec<(Vertex, Vec<u32>)>> {
        let model = &costs.to_model()?;
        let mut cutset = self.cases(model, &model.domains(), cases)?.cutset;
        cutset.retain(|&(variable, _)| (variable as usize) < costs.sizes.len());
        Ok(cutset)
    }

    pub(crate) fn optimize_until(
        &self,
        costs: &Costs,
        limit: &Limit,
        bags: Bags<'_>,
    ) -> Result<Optimum> {
        let model = &costs.to_model()?;
        let found = self.best_assignment(model, &model.domains(), (limit, bags))?;
        let mut values = found.answer;
        values.iter_mut().for_each(|values| values.truncate(costs.sizes.len()));
        let cost = values.as_deref().map_or(Ok(f64::INFINITY), |values| costs.cost_of(values))?;
        if values.is_some() && (cost + found.ln).abs() > 1e-9 * costs.magnitude() {
            return Err(Error::FailedAssignment);
        }
        Ok(Optimum {
            values,
            cost,
            bound: found.ln_bound.map(|ln| cost.min(0.0 - ln)),
            width: found.width,
        })
    }
}
