//! A model in memory, and the smaller one that evidence leaves.

use em_graph::{Edge, EdgeList, EdgeListWriter, Vertex};
use em_io::{Array, Context, Reservation};

use super::sum::Sum;
use crate::{
    Result,
    error::invalid,
    semiring::{Factors, Leaving},
};

/// About what the lists of a variable, of a factor or of a scope's entry take.
pub(super) const LIST_BYTES: usize = 64;

/// How many times [`LIST_BYTES`] the variables take. Domains and marginals have an entry for each value.
pub(super) fn lists_of_variable(size: u32) -> usize {
    3 + size as usize / 4
}

/// The same for a factor over so many variables.
pub(super) fn lists_of_factor(scope_len: usize) -> usize {
    2 + scope_len / 4
}

/// Fails unless this is the logarithm of an entry.
pub(super) fn check_logarithm(ln: f64) -> Result<()> {
    /// No sum of a model's logarithms overflows.
    const LARGEST: f64 = 1e290;
    match ln.abs() <= LARGEST || ln == f64::NEG_INFINITY {
        true => Ok(()),
        false => Err(invalid(format!("{ln:e} is out of range for an entry's logarithm"))),
    }
}

/// For each variable, the values that it may still take, in ascending order.
pub type Domains = Vec<Vec<u32>>;

struct Table {
    /// It has no variable of size 1.
    scope: Vec<Vertex>,
    /// Natural logarithms. The last variable changes fastest.
    entries: Array<f64>,
}

/// Variables with finitely many values, and factors that are not negative.
pub struct Model {
    pub(super) ctx: Context,
    sizes: Array<u32>,
    tables: Vec<Table>,
    /// For each variable, the tables that have it.
    tables_of: Vec<Vec<usize>>,
    /// The logarithm of the product of the factors without variables.
    pub(super) constant: Sum,
    list_count: usize,
    paid: Reservation,
}

/// Steps to the next combination of values, the last fastest.
fn advance(values: &mut [usize], size_at: impl Fn(usize) -> usize) {
    for at in (0..values.len()).rev() {
        values[at] = (values[at] + 1) % size_at(at);
        if values[at] > 0 {
            return;
        }
    }
}

impl Model {
    /// With so many values for each variable, and no factor.
    pub fn new(ctx: &Context, sizes: &[u32]) -> Result<Self> {
        if sizes.contains(&0) || sizes.len() >= u32::MAX as usize {
            return Err(invalid("a model has fewer than 2^32 variables, each with a value"));
        }
        let list_count = sizes.iter().copied().map(lists_of_variable).sum();
        Ok(Self {
            paid: ctx.reserve(LIST_BYTES * list_count)?,
            ctx: ctx.clone(),
            sizes: Array::from_slice(ctx, sizes)?,
            tables: Vec::new(),
            tables_of: vec![Vec::new(); sizes.len()],
            constant: Sum::default(),
            list_count,
        })
    }

    /// The machine whose budget it uses.
    pub fn context(&self) -> &Context {
        &self.ctx
    }

    /// Runs `work`, whose questions fail with `Cancelled` once `stop` is due.
    pub fn until<T>(&mut self, stop: &em_io::Stop, work: impl FnOnce(&Self) -> T) -> T {
        let own = self.ctx.clone();
        let outcome = own.until(stop, |ctx| {
            self.ctx = ctx.clone();
            work(self)
        });
        self.ctx = own;
        outcome
    }

    /// The number of each variable's values.
    pub fn sizes(&self) -> &[u32] {
        &self.sizes
    }

    /// Each factor that is not constant, as its variables of several values and its natural logarithms.
    pub fn ln_factors(&self) -> impl Iterator<Item = (&[Vertex], &[f64])> {
        self.tables.iter().map(|table| (&table.scope[..], &table.entries[..]))
    }

    /// The natural logarithm of the product of the others.
    pub fn ln_constant(&self) -> f64 {
        self.constant.value()
    }

    fn check_shape(&self, scope: &[Vertex], len: usize) -> Result<()> {
        let size = |(at, variable): (usize, &Vertex)| {
            self.sizes.get(*variable as usize).filter(|_| !scope[..at].contains(variable))
        };
        let entries = scope
            .iter()
            .enumerate()
            .map(|entry| size(entry).map(|&size| f64::from(size)))
            .product();
        match entries {
            None => Err(invalid(format!(
                "the scope {scope:?} repeats a variable, or has an unknown one"
            ))),
            Some::<f64>(entries) if entries != len as f64 => {
                Err(invalid(format!("a table over {scope:?} has {len} entries, and not {entries}")))
            }
            Some(_) => Ok(()),
        }
    }

    /// Multiplies the model by a table, in which the scope's last variable changes fastest.
    pub fn add_factor(&mut self, scope: &[Vertex], table: &[f64]) -> Result<()> {
        self.check_shape(scope, table.len())?;
        if let Some(entry) = table.iter().find(|entry| !(0.0..f64::INFINITY).contains(*entry)) {
            return Err(invalid(format!(
                "a table's entry is a number of at least 0, and not {entry}"
            )));
        }
        self.add_logarithms(scope, Array::collect(&self.ctx, table.iter().map(|entry| entry.ln()))?)
    }

    /// The same for the natural logarithms of the entries, which can so be beyond the range of a double.
    pub fn add_ln_factor(
        &mut self,
        scope: &[Vertex],
        logarithms: impl IntoIterator<Item = f64>,
    ) -> Result<()> {
        let entries = Array::collect(&self.ctx, logarithms)?;
        self.check_shape(scope, entries.len())?;
        entries.iter().copied().try_for_each(check_logarithm)?;
        self.add_logarithms(scope, entries)
    }

    pub(super) fn add_logarithms(&mut self, scope: &[Vertex], entries: Array<f64>) -> Result<()> {
        if entries.iter().all(|&entry| entry == entries[0]) {
            self.constant.add(entries[0]);
            return Ok(());
        }
        let scope = Vec::from_iter(
            scope.iter().copied().filter(|&variable| self.sizes[variable as usize] > 1),
        );
        self.list_count += lists_of_factor(scope.len());
        self.paid.resize(LIST_BYTES * self.list_count)?;
        scope
            .iter()
            .for_each(|&variable| self.tables_of[variable as usize].push(self.tables.len()));
        self.tables.push(Table { scope, entries });
        Ok(())
    }

    /// The graph that joins the variables of each factor that is not constant.
    pub fn graph(&self) -> Result<EdgeList> {
        let mut edges = EdgeListWriter::new(&self.ctx, self.sizes.len() as u32)?;
        for Table { scope, .. } in &self.tables {
            for (at, &to) in scope.iter().enumerate() {
                scope[..at].iter().try_for_each(|&from| edges.push(Edge { from, to }))?;
            }
        }
        Ok(edges.finish()?)
    }

    /// Every value of every variable.
    pub fn domains(&self) -> Domains {
        self.sizes.iter().map(|&size| (0..size).collect()).collect()
    }

    /// Hands `visit` each entry of a table within the domains, with the places of its values there.
    fn for_each_entry(
        &self,
        table: &Table,
        domains: &Domains,
        mut visit: impl FnMut(&[usize], f64),
    ) {
        let lists = Vec::from_iter(table.scope.iter().map(|&variable| &domains[variable as usize]));
        let mut places = vec![0; lists.len()];
        for _ in 0..lists.iter().map(|list| list.len()).product() {
            let digits = table.scope.iter().zip(&lists).zip(&places);
            let row = digits.fold(0, |row, ((&variable, list), &place)| {
                row * self.sizes[variable as usize] as usize + list[place] as usize
            });
            visit(&places, table.entries[row]);
            advance(&mut places, |at| lists[at].len());
        }
    }

    fn check(&self, domains: &Domains) -> Result<()> {
        let is_valid = |(values, &size): (&Vec<u32>, &u32)| {
            values.is_sorted_by(|a, b| a < b) && values.iter().all(|&value| value < size)
        };
        match domains.len() == self.sizes.len() && domains.iter().zip(&self.sizes).all(is_valid) {
            true => Ok(()),
            false => Err(invalid("each variable needs an ascending list of its values")),
        }
    }

    /// Drops each value that some factor makes impossible, until there is none: arc consistency. False
    /// if a variable is left without any.
    pub fn propagate(&self, domains: &mut Domains) -> Result<bool> {
        self.check(domains)?;
        let has_zero = Vec::from_iter(
            self.tables.iter().map(|table| table.entries.contains(&f64::NEG_INFINITY)),
        );
        let mut is_pending = has_zero.clone();
        let mut pending = Vec::from_iter((0..has_zero.len()).filter(|&number| has_zero[number]));
        while let Some(number) = pending.pop() {
            let table = &self.tables[number];
            let mut is_possible = Vec::from_iter(
                table.scope.iter().map(|&variable| vec![false; domains[variable as usize].len()]),
            );
            self.for_each_entry(table, domains, |places, entry| {
                is_possible
                    .iter_mut()
                    .zip(places)
                    .for_each(|(list, &place)| list[place] |= entry.is_finite());
            });
            for (&variable, list) in
                table.scope.iter().zip(is_possible).filter(|(_, list)| list.contains(&false))
            {
                let mut list = list.into_iter();
                domains[variable as usize].retain(|_| list.next() == Some(true));
                for &other in &self.tables_of[variable as usize] {
                    if has_zero[other] && !is_pending[other] {
                        is_pending[other] = true;
                        pending.push(other);
                    }
                }
            }
            is_pending[number] = false;
        }
        Ok(self.constant.value().is_finite() && domains.iter().all(|values| !values.is_empty()))
    }

    /// The model in which each variable's value `i` is entry `i` of its domain. One with a single
    /// value has no edge left.
    pub fn restricted(&self, domains: &Domains) -> Result<Self> {
        self.check(domains)?;
        let mut model = Self::new(
            &self.ctx,
            &Vec::from_iter(domains.iter().map(|values| values.len() as u32)),
        )?;
        model.constant = self.constant;
        for table in &self.tables {
            let len =
                table.scope.iter().map(|&variable| domains[variable as usize].len()).product();
            let mut entries = Array::filled(&self.ctx, len, 0.0)?;
            let mut slots = entries.iter_mut();
            self.for_each_entry(table, domains, |_, entry| {
                slots.next().into_iter().for_each(|slot| *slot = entry)
            });
            model.add_logarithms(&table.scope, entries)?;
        }
        Ok(model)
    }
}

impl Factors<f64> for Model {
    fn size(&self, vertex: Vertex) -> u32 {
        self.sizes[vertex as usize]
    }

    fn offer(&self, leaving: &mut Leaving<'_, f64>) -> em_io::Result<()> {
        let mut tables =
            self.tables_of[leaving.vertex() as usize].iter().map(|&number| &self.tables[number]);
        tables.try_for_each(|table| leaving.multiply(&table.scope, &table.entries))
    }
}

impl std::fmt::Debug for Model {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter
            .debug_struct("Model")
            .field("variables", &self.sizes.len())
            .field("factors", &self.tables.len())
            .finish()
    }
}
