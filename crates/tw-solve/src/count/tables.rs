//! A count by the tables of a decomposition, for a formula of any size.
//!
//! A sort hands each clause to the first of its variables that is summed out. There all of them become one table, with
//! that variable's weights, and [`sum_product`] does the rest. At a bounded width it takes O(sort(N)) I/Os.

use em_graph::{EdgeListWriter, Vertex};
use em_io::{Array, Context, Source, Stream, VarStream, VarWriter};
use em_sort::{VarSorter, compose};
use smallvec::SmallVec;
use td_core::Decomposition;
use tw_dp::{
    Instance,
    semiring::{Factors, Leaving, sum_product},
};

use super::{
    clauses::{Clauses, ranks},
    literal::Literal,
    value::{Arithmetic, Value, Weight},
};
use crate::{Result, price::Price};

/// From `cargo xtask bench count`.
pub(super) const PRICE: Price<'static> = Price { size_of: &|_| 2.0, nanoseconds_per_row: 30.0 };

/// Those of a variable, and of its negation.
pub(super) type Weights = [Weight; 2];

const WEIGHT_WORDS: usize = size_of::<Weights>() / size_of::<u64>();
/// Ends a clause in a bucket, and fills its last word.
const END: Literal = Literal(u32::MAX);

/// For each variable in the order of elimination: its weights if there are any, and then its clauses.
struct Buckets {
    ctx: Context,
    records: VarStream<u64>,
    has_weights: bool,
}

impl Buckets {
    fn of(
        ctx: &Context,
        clauses: &Clauses,
        weights: Option<&Stream<Weights>>,
        order: Stream<Vertex>,
    ) -> Result<Self> {
        let _phase = ctx.phase("clauses");
        let count = order.len() as u32;
        let ranks = ranks(ctx, &[&clauses.disjunctions], &order)?;
        let weights = weights.map(|all| compose(ctx, order, all, [Weight::ONE; 2])).transpose()?;
        let (mut ranks, mut reader) = (ranks.into_reader()?, clauses.disjunctions.reader()?);
        let mut sorter =
            VarSorter::new(ctx, ctx.share(2), |first: &[u32], second: &[u32]| first.cmp(second))?;
        let mut record = Array::new(ctx);
        while let Some(clause) = reader.pull()? {
            record.resize(clause.len(), 0)?;
            ranks.pull_exact(&mut record)?;
            record[0] = record.iter().copied().fold(u32::MAX, u32::min);
            record.truncate(1);
            record.extend_from_slice(bytemuck::cast_slice(clause))?;
            sorter.push(&record)?;
        }
        drop((ranks, reader));
        let mut sorted = sorter.finish()?;
        let has_weights = weights.is_some();
        let mut weights = weights.map(Stream::into_reader).transpose()?;
        let (mut records, mut words) = (VarWriter::new(ctx)?, Array::new(ctx));
        let mut ahead = sorted.pull()?;
        for rank in 0..count {
            record.clear();
            let mut last = 0..0;
            while let Some([_, clause @ ..]) = ahead.filter(|record| record[0] == rank) {
                // Without repeats, a bucket's size depends only on the width.
                if record[last.clone()] != *clause {
                    last = record.len()..record.len() + clause.len();
                    record.extend(clause.iter().copied().chain([END.0]))?;
                }
                ahead = sorted.pull()?;
            }
            record.resize(record.len().next_multiple_of(2), END.0)?;
            words.clear();
            words.extend(
                record.as_chunks::<2>().0.iter().map(|&halves| bytemuck::cast::<_, u64>(halves)),
            )?;
            let own = weights.as_mut().map_or(Ok(None), Source::pull)?;
            records.push_parts(bytemuck::cast_slice(own.as_slice()), &words)?;
        }
        Ok(Self { ctx: ctx.clone(), records: records.finish()?, has_weights })
    }
}

impl Factors<Value> for Buckets {
    fn attachments(&self) -> Option<&VarStream<u64>> {
        Some(&self.records)
    }

    fn offer(&self, leaving: &mut Leaving<'_, Value>) -> em_io::Result<()> {
        let (weights, words) =
            leaving.attachment().split_at(if self.has_weights { WEIGHT_WORDS } else { 0 });
        let weights = bytemuck::cast_slice::<_, Weights>(weights)
            .first()
            .map_or([Weight::ONE; 2], |&own| own);
        let literals: &[Literal] = bytemuck::cast_slice(words);
        let own = leaving.vertex();
        if weights != [Weight::ONE; 2] {
            leaving.multiply(&[own], &[weights[1].value(), weights[0].value()])?;
        }
        let mut scope = SmallVec::<[Vertex; 32]>::new();
        for literal in literals.iter().filter(|&&literal| literal != END) {
            if let Err(position) = scope.binary_search(&literal.variable()) {
                scope.insert(position, literal.variable());
            }
        }
        if scope.is_empty() {
            return Ok(());
        }
        let mut table = Array::filled(&self.ctx, 1 << scope.len(), Value::ONE)?;
        for clause in literals.split(|&literal| literal == END).filter(|clause| !clause.is_empty())
        {
            let (mut free, mut falsifying) = (table.len() - 1, 0);
            for literal in clause {
                let bit = 1
                    << (scope.len()
                        - 1
                        - scope.partition_point(|&other| other < literal.variable()));
                free &= !bit;
                falsifying |= if literal.value() { 0 } else { bit };
            }
            let subsets =
                std::iter::successors(Some(free), |&subset| Some(subset.checked_sub(1)? & free));
            subsets.for_each(|subset| table[subset | falsifying] = Value::ZERO);
        }
        leaving.multiply(&scope, &table)
    }
}

/// The clauses have no parities, and `bags` are of their primal graph.
pub(super) fn count(
    ctx: &Context,
    arithmetic: &Arithmetic,
    (clauses, weights): (&Clauses, Option<&Stream<Weights>>),
    bags: &Decomposition,
) -> Result<Value> {
    let buckets = Buckets::of(ctx, clauses, weights, bags.elimination_order(ctx)?)?;
    let no_edges = EdgeListWriter::new(ctx, clauses.variables)?.finish()?;
    let count = sum_product(ctx, &Instance::new(no_edges, bags.clone())?, arithmetic, &buckets)?;
    arithmetic.check()?;
    Ok(count)
}
