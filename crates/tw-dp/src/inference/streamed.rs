//! A model of any size, as streams.

use em_graph::Vertex;
use em_io::{Array, Context, Source, Stream, StreamWriter, VarStream};
use em_sort::{Scatter, compose};

use super::model::{
    Domains, LIST_BYTES, Model, check_logarithm, lists_of_factor, lists_of_variable,
};
use crate::{Result, error::invalid};

/// In place of the value of a variable that is not observed.
pub(super) const UNOBSERVED: u32 = u32::MAX;

/// A model with its evidence, neither of which has to fit in memory.
///
/// It is [restricted](Self::restricted) to its evidence, and that is decomposed and asked. For a
/// bounded width and bounded sizes, all of it takes O(sort(N)) I/Os.
///
/// ```
/// use em_io::{Stream, VarWriter, from_iter};
/// use tw_dp::inference::StreamedModel;
///
/// let ctx = &em_io::Config::new().build()?;
/// let mut scopes = VarWriter::new(ctx)?;
/// scopes.push(&[0, 1])?;
/// let sizes = Stream::from_slice(ctx, &[2, 2])?;
/// let logarithms = Stream::from_slice(ctx, &[1.0, 2.0, 3.0, 4.0].map(f64::ln))?;
/// let mut model = StreamedModel::new(ctx, sizes, scopes.finish()?, logarithms)?;
/// model.observe(from_iter([(0, 1)]))?;
/// let rest = model.restricted()?;
/// let bags = td_search::decompose(ctx, &rest.graph()?, &Default::default())?.decomposition;
/// assert!((rest.ln_partition(&bags)?.exp() - 7.0).abs() < 1e-12);
/// # Ok::<(), tw_dp::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct StreamedModel {
    pub(super) ctx: Context,
    pub(super) sizes: Stream<u32>,
    pub(super) scopes: VarStream<Vertex>,
    pub(super) logarithms: Stream<f64>,
    /// Each variable's value, or [`UNOBSERVED`].
    pub(super) observed: Option<Stream<u32>>,
    /// Whether a variable has been observed with two values.
    pub(super) is_contradicted: bool,
    has_zero: bool,
    loaded_bytes: u64,
}

/// The next record of a stream whose length has been checked, or that a caller has promised.
pub(super) fn next<T>(records: &mut impl Source<Item = T>) -> em_io::Result<T> {
    let short = || em_io::Error::InvalidInput("the tables have too few entries".into());
    records.pull()?.ok_or_else(short)
}

impl StreamedModel {
    /// With so many values for each variable, and a factor for each scope. `logarithms` has the
    /// natural ones of their entries, table after table, with a scope's last variable fastest.
    pub fn new(
        ctx: &Context,
        sizes: Stream<u32>,
        scopes: VarStream<Vertex>,
        logarithms: Stream<f64>,
    ) -> Result<Self> {
        let no_model = || invalid("a model has fewer than 2^32 variables, each with a value");
        let count = u32::try_from(sizes.len()).ok().filter(|&count| count < u32::MAX);
        let count = count.ok_or_else(no_model)?;
        let mut lists = 0;
        sizes.reader()?.try_for_each(|size| {
            lists += lists_of_variable(size) as u64;
            if size == 0 { Err(no_model()) } else { Ok(()) }
        })?;
        let mut sorted = Array::new(ctx);
        let mut reader = scopes.reader()?;
        while let Some(scope) = reader.pull()? {
            lists += lists_of_factor(scope.len()) as u64;
            sorted.clear();
            sorted.extend_from_slice(scope)?;
            sorted.sort_unstable();
            if !sorted.is_sorted_by(|a, b| a < b) || sorted.last() >= Some(&count) {
                let cause =
                    format!("the scope {scope:?} repeats a variable, or has an unknown one");
                return Err(invalid(cause));
            }
        }
        let mut has_zero = false;
        logarithms.reader()?.try_for_each(|ln| {
            has_zero |= ln == f64::NEG_INFINITY;
            check_logarithm(ln)
        })?;
        Ok(Self {
            loaded_bytes: LIST_BYTES as u64 * lists + size_of::<f64>() as u64 * logarithms.len(),
            ctx: ctx.clone(),
            sizes,
            scopes,
            logarithms,
            observed: None,
            is_contradicted: false,
            has_zero,
        })
    }

    /// The machine whose budget it uses.
    pub fn context(&self) -> &Context {
        &self.ctx
    }

    /// Runs `work`, whose questions fail with `Cancelled` once `stop` is due.
    pub fn until<T>(&self, stop: &em_io::Stop, work: impl FnOnce(&Self) -> T) -> T {
        self.ctx.until(stop, |ctx| work(&Self { ctx: ctx.clone(), ..self.clone() }))
    }

    /// Whether any entry is 0, so that [`Model::propagate`] could drop values.
    pub fn has_zero(&self) -> bool {
        self.has_zero
    }

    /// Adds variables with their values to the evidence, in O(sort(N)) I/Os. Two different values for
    /// one variable are impossible evidence. After an error, none of them has been added.
    pub fn observe(&mut self, mut pairs: impl Source<Item = (Vertex, u32)>) -> Result<()> {
        self.observe_all(&mut pairs)
    }

    fn observe_all(&mut self, pairs: &mut dyn Source<Item = (Vertex, u32)>) -> Result<()> {
        let ctx = &self.ctx;
        let unknown = |variable, value| {
            invalid(format!("there is no value {value} of a variable {variable}"))
        };
        let count = self.sizes.len() as u32;
        let mut is_contradicted = self.is_contradicted;
        // The largest value stays, so that one that is out of range is found below.
        let mut observed =
            Scatter::new(ctx, ctx.share(2), count, UNOBSERVED, |slot, value: u32| {
                let known = if *slot == UNOBSERVED { value } else { *slot };
                is_contradicted |= known != value;
                *slot = known.max(value);
            })?;
        if let Some(earlier) = &self.observed {
            let seen = em_sort::numbered(earlier.reader()?).filter(|seen| seen.value != UNOBSERVED);
            seen.for_each(|seen| observed.push(seen.key, seen.value))?;
        }
        while let Some((variable, value)) = pairs.pull()? {
            if variable >= count || value == UNOBSERVED {
                return Err(unknown(variable, value));
            }
            observed.push(variable, value)?;
        }
        let observed = observed.finish()?;
        let (mut sizes, mut values) = (self.sizes.reader()?, observed.reader()?);
        for variable in 0..count {
            let value = next(&mut values)?;
            if (next(&mut sizes)?..UNOBSERVED).contains(&value) {
                return Err(unknown(variable, value));
            }
        }
        self.observed = Some(observed);
        self.is_contradicted = is_contradicted;
        Ok(())
    }

    /// For each variable of each scope in turn, its entry of a table.
    pub(super) fn look_up(&self, table: &Stream<u32>) -> em_io::Result<Stream<u32>> {
        let mut variables = StreamWriter::new(&self.ctx)?;
        let mut scopes = self.scopes.reader()?;
        while let Some(scope) = scopes.pull()? {
            variables.extend_from_slice(scope)?;
        }
        drop(scopes);
        compose(&self.ctx, variables.finish()?, table, 0)
    }

    /// About the bytes that [`load`](Self::load) takes.
    pub fn loaded_bytes(&self) -> u64 {
        self.loaded_bytes
    }

    /// The same model in memory, and the values that the evidence leaves.
    pub fn load(&self) -> Result<(Model, Domains)> {
        let sizes = self.sizes.reader()?.load(&self.ctx)?;
        let mut model = Model::new(&self.ctx, &sizes)?;
        let (mut scopes, mut logarithms) = (self.scopes.reader()?, self.logarithms.reader()?);
        let mut left = self.logarithms.len();
        while let Some(scope) = scopes.pull()? {
            let len =
                take_table(&mut left, scope.iter().map(|&variable| sizes[variable as usize]))?;
            let mut table = Array::filled(&self.ctx, len as usize, 0.0)?;
            logarithms.pull_exact(&mut table)?;
            model.add_logarithms(scope, table)?;
        }
        check_all_taken(left)?;
        let mut domains = model.domains();
        if let Some(observed) = &self.observed {
            let mut observed = observed.reader()?;
            for values in &mut domains {
                let seen = next(&mut observed)?;
                values
                    .retain(|&value| !self.is_contradicted && [value, UNOBSERVED].contains(&seen));
            }
        }
        Ok((model, domains))
    }
}

/// The entries of a table over variables of these sizes, which are taken from those that are `left`.
pub(super) fn take_table(left: &mut u64, sizes: impl Iterator<Item = u32>) -> Result<u64> {
    let len = sizes.fold(1_u64, |len, size| len.saturating_mul(size.into()));
    *left = left.checked_sub(len).ok_or_else(|| invalid("the tables have too few entries"))?;
    Ok(len)
}

pub(super) fn check_all_taken(left: u64) -> Result<()> {
    if left == 0 { Ok(()) } else { Err(invalid("the tables have too many entries")) }
}
