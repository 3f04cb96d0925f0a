//! What the evidence leaves of a streamed model, and the answers on that.
//!
//! A join gives each variable of each scope its size and its observed value. One scan then keeps the
//! entries that agree with the evidence, without holding any table. For a question the factors are
//! [placed](super::placing), the passes run as for a model in memory, and a sort puts the answer in
//! the order of the variables.

use em_graph::{Edge, EdgeList, EdgeListWriter};
use em_io::{Array, Context, Source, Stream, StreamWriter, VarStream, VarWriter, from_fn};
use em_sort::{Scatter, VarSorter};
use td_core::Decomposition;

use super::{
    passes::Passes,
    placing::{Elimination, StoredFactors, lexicographic, share_of_copy},
    streamed::{StreamedModel, UNOBSERVED, check_all_taken, next, take_table},
    sum::Sum,
};
use crate::{
    Error, Result,
    semiring::{Axis, LARGEST_BAG, Supply},
};

/// A [`StreamedModel`] in which each observed variable has one value, and so no edge.
///
/// The answers are in the values of the model itself. Their decomposition has to be one of
/// [`graph`](Self::graph).
#[derive(Clone, Debug)]
pub struct Restricted<'a> {
    model: &'a StreamedModel,
    sizes: Stream<u32>,
    factors: StoredFactors,
    /// The logarithm of the product of the factors whose entries are all the same.
    constant: Sum,
}

/// An observed variable of a table.
struct Fixed {
    /// The entries from one of its values to the next.
    stride: u64,
    size: u64,
    value: u64,
}

/// The observed values of a stream; without one, nothing is observed.
fn values_in(observed: Option<Stream<u32>>) -> em_io::Result<impl Source<Item = u32>> {
    let mut reader = observed.map(Stream::into_reader).transpose()?;
    Ok(from_fn(move || reader.as_mut().map_or(Ok(Some(UNOBSERVED)), Source::pull)))
}

/// Copies those of a table's `len` entries that have the fixed values. If they are all the same, it
/// returns that entry.
fn copy_agreeing(
    from: &mut impl Source<Item = f64>,
    to: &mut StreamWriter<f64>,
    len: u64,
    fixed: &[Fixed],
) -> em_io::Result<Option<f64>> {
    let mut first = None;
    let mut is_constant = true;
    for place in 0..len {
        let entry = next(from)?;
        if fixed.iter().all(|fixed| place / fixed.stride % fixed.size == fixed.value) {
            is_constant &= *first.get_or_insert(entry) == entry;
            to.push(entry)?;
        }
    }
    Ok(first.filter(|_| is_constant))
}

impl StreamedModel {
    /// What the evidence leaves, in O(sort(N)) I/Os.
    pub fn restricted(&self) -> Result<Restricted<'_>> {
        let ctx = &self.ctx;
        let _phase = ctx.phase("evidence");
        let sizes = self.look_up(&self.sizes)?;
        let values = self.observed.as_ref().map(|observed| self.look_up(observed)).transpose()?;
        let (mut sizes, mut values) = (sizes.into_reader()?, values_in(values)?);
        let (mut scopes, mut logarithms) = (self.scopes.reader()?, self.logarithms.reader()?);
        let mut shapes = VarWriter::with_share(ctx, share_of_copy(ctx))?;
        let mut entries = StreamWriter::with_share(ctx, share_of_copy(ctx))?;
        let (mut own_sizes, mut axes, mut fixed) =
            (Array::new(ctx), Array::new(ctx), Array::new(ctx));
        let mut constant = Sum::default();
        let mut left = self.logarithms.len();
        let mut largest = 0;
        while let Some(scope) = scopes.pull()? {
            own_sizes.resize(scope.len(), 0)?;
            sizes.pull_exact(&mut own_sizes)?;
            let len = take_table(&mut left, own_sizes.iter().copied())?;
            axes.clear();
            fixed.clear();
            let mut stride = len;
            for (&variable, &size) in scope.iter().zip(&own_sizes) {
                stride /= u64::from(size);
                match next(&mut values)? {
                    _ if size == 1 => {}
                    UNOBSERVED => axes.push(Axis::new(variable, size).word())?,
                    value => {
                        fixed.push(Fixed { stride, size: size.into(), value: value.into() })?
                    }
                }
            }
            let start = entries.len();
            let only_entry = copy_agreeing(&mut logarithms, &mut entries, len, &fixed)?;
            let kept = entries.len() - start;
            match only_entry {
                Some(entry) => {
                    constant.add(entry);
                    axes.clear();
                }
                None => largest = largest.max(kept),
            }
            shapes.push_parts(&[kept], &axes)?;
        }
        check_all_taken(left)?;
        if self.is_contradicted {
            constant.add(f64::NEG_INFINITY);
        }
        drop((sizes, values, scopes, logarithms));
        let factors =
            StoredFactors { shapes: shapes.finish()?, entries: entries.finish()?, largest };
        let sizes = match &self.observed {
            None => self.sizes.clone(),
            Some(_) => {
                let left = |variable: Variable| variable.observed.map_or(variable.size, |_| 1);
                self.variables()?.map(left).store(ctx)?
            }
        };
        Ok(Restricted { model: self, sizes, factors, constant })
    }

    fn variables(&self) -> em_io::Result<impl Source<Item = Variable>> {
        let (mut sizes, mut values) = (self.sizes.reader()?, values_in(self.observed.clone())?);
        Ok(from_fn(move || {
            let Some(size) = sizes.pull()? else { return Ok(None) };
            let observed = values.pull()?.filter(|&value| value != UNOBSERVED);
            Ok(Some(Variable { size, observed }))
        }))
    }
}

/// A variable of the model itself.
#[derive(Clone, Copy)]
struct Variable {
    size: u32,
    observed: Option<u32>,
}

impl Restricted<'_> {
    fn ctx(&self) -> &Context {
        &self.model.ctx
    }

    /// The number of values that each variable has left.
    pub fn sizes(&self) -> &Stream<u32> {
        &self.sizes
    }

    /// Whether the evidence contradicts itself or a single factor. If not, it may still be impossible.
    pub fn is_ruled_out(&self) -> bool {
        self.constant.value().is_infinite()
    }

    /// The graph that joins the variables of each factor that is not constant.
    pub fn graph(&self) -> Result<EdgeList> {
        let mut edges = EdgeListWriter::new(self.ctx(), self.sizes.len() as u32)?;
        let mut shapes = self.factors.shapes.reader()?;
        while let Some(shape) = shapes.pull()? {
            let scope = shape[1..].iter().map(|&word| Axis::of_word(word).vertex);
            for (at, to) in scope.clone().enumerate() {
                scope.clone().take(at).try_for_each(|from| edges.push(Edge { from, to }))?;
            }
        }
        Ok(edges.finish()?)
    }

    /// Places the factors and asks a question, whose pass up is traced if one down follows.
    fn ask<T>(
        &self,
        bags: &Decomposition,
        is_traced: bool,
        question: impl FnOnce(&Passes<'_>) -> Result<T>,
    ) -> Result<T> {
        let ctx = self.ctx();
        Passes::check_vertex_count(bags, self.sizes.len())?;
        // Such a bag may not even fit in memory.
        if bags.largest_bag() > LARGEST_BAG {
            return Err(Error::TooWide { width: bags.width(), limit: LARGEST_BAG - 1 });
        }
        let phase = ctx.phase("factors");
        let elimination = Elimination::of(ctx, bags, &self.sizes)?;
        let largest = self.factors.largest;
        let unplaced = Passes {
            ctx,
            bags,
            supply: Supply::Attached { buckets: &VarWriter::new(ctx)?.finish()?, largest },
            sizes: elimination.table_sizes(ctx, bags)?,
            constant: self.constant.value(),
        };
        unplaced.check_width(is_traced)?;
        let available = ctx.share(1);
        let outcome = self.factors.place(ctx, elimination).and_then(|ref buckets| {
            drop(phase);
            question(&Passes { supply: Supply::Attached { buckets, largest }, ..unplaced })
        });
        // The check is an estimate, and only tables can have outgrown it.
        outcome.map_err(|error| match error {
            Error::Machine(em_io::Error::OutOfMemory { needed, .. }) => {
                let needed = available as f64 + needed as f64;
                Error::TablesTooLarge { width: bags.width(), needed, available }
            }
            other => other,
        })
    }

    /// The natural logarithm of the sum, over the assignments that agree with the evidence, of the
    /// product of the factors.
    pub fn ln_partition(&self, bags: &Decomposition) -> Result<f64> {
        self.ask(bags, false, |passes| passes.ln_partition())
    }

    /// That, and for each variable the probabilities of its values. If the sum is 0, so are they all.
    pub fn marginals(&self, bags: &Decomposition) -> Result<(f64, VarStream<f64>)> {
        let ctx = self.ctx();
        // They wait for the sort, which would take the tables' memory.
        let mut unsorted = VarWriter::new(ctx)?;
        let ln_sum = self.ask(bags, true, |passes| {
            passes.marginals(&mut |variable, marginal| {
                unsorted.push_parts(&[variable.into()], bytemuck::cast_slice(&marginal))
            })
        })?;
        let _phase = ctx.phase("answer");
        let mut unsorted = unsorted.finish()?.into_reader()?;
        let mut sorter = VarSorter::new(ctx, ctx.share(2), lexicographic)?;
        while let Some(record) = unsorted.pull()? {
            sorter.push(record)?;
        }
        drop(unsorted);
        let mut sorted = sorter.finish()?;
        let mut variables = self.model.variables()?;
        let mut marginals = VarWriter::new(ctx)?;
        while let Some(record) = sorted.pull()? {
            let chances: &[f64] = bytemuck::cast_slice(&record[1..]);
            match next(&mut variables)? {
                Variable { observed: None, .. } => marginals.push(chances)?,
                Variable { observed: Some(seen), size } => {
                    let chance = |value| if value == seen as usize { chances[0] } else { 0.0 };
                    marginals.push_items(size as usize, chance)?;
                }
            }
        }
        Ok((ln_sum, marginals.finish()?))
    }

    /// The natural logarithm of the largest product, and the values that give it.
    pub fn likeliest(&self, bags: &Decomposition) -> Result<(f64, Stream<u32>)> {
        let ctx = self.ctx();
        let mut unsorted = StreamWriter::new(ctx)?;
        let ln_product = self.ask(bags, true, |passes| {
            passes.likeliest(&mut |variable, value| unsorted.push([variable, value]))
        })?;
        let _phase = ctx.phase("answer");
        let unsorted = unsorted.finish()?.into_reader()?;
        let count = bags.vertex_count();
        let mut values =
            Scatter::new(ctx, ctx.share(1), count, 0, |slot, value: u32| *slot = value)?;
        unsorted.for_each(|[variable, value]| values.push(variable, value))?;
        if let Some(observed) = &self.model.observed {
            let seen =
                em_sort::numbered(observed.reader()?).filter(|seen| seen.value != UNOBSERVED);
            seen.for_each(|seen| values.push(seen.key, seen.value))?;
        }
        Ok((ln_product, values.finish()?))
    }
}
