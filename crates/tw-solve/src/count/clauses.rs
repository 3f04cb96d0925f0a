//! Clauses as streams: their graph, and the splitting of long ones. It takes O(sort(N)) I/Os.
//!
//! A long clause is a clique in the primal graph, but only a star in the incidence graph. So the graph with such stars is
//! decomposed, and each long clause becomes a chain of gates that takes its literals in that decomposition's postorder.
//! The chain crosses each edge of the tree at most twice. Its variables are defined, so the count stays.

use em_graph::{Edge, EdgeList, EdgeListWriter, Vertex};
use em_io::{Array, Context, Source, Stream, StreamWriter, VarStream, VarWriter};
use em_sort::{compose, invert};
use td_core::Decomposition;

use super::literal::Literal;
use crate::Result;

/// No variable is twice in a clause, and none is empty.
#[derive(Clone)]
pub(super) struct Clauses {
    pub(super) variables: u32,
    pub(super) disjunctions: VarStream<Literal>,
    /// Each has an odd number of true literals.
    pub(super) parities: VarStream<Literal>,
}

/// A parity clause of this length is written out as four.
const SHORT_PARITY: usize = 3;

/// For each literal of these streams in turn, the rank of its variable in `order`.
pub(super) fn ranks(
    ctx: &Context,
    streams: &[&VarStream<Literal>],
    order: &Stream<Vertex>,
) -> Result<Stream<u32>> {
    let rank_of = invert(ctx, order.reader()?, order.len() as u32)?;
    let mut variables = StreamWriter::new(ctx)?;
    for stream in streams {
        let mut clauses = stream.reader()?;
        while let Some(clause) = clauses.pull()? {
            clause.iter().try_for_each(|literal| variables.push(literal.variable()))?;
        }
    }
    Ok(compose(ctx, variables.finish()?, &rank_of, 0)?)
}

fn too_many() -> em_io::Error {
    em_io::Error::InvalidInput(
        "a formula has fewer than 2^31 variables, with those that split its long clauses".into(),
    )
}

/// Writes a parity clause as one for each assignment that it forbids.
fn push_parity(out: &mut VarWriter<Literal>, literals: &[Literal]) -> em_io::Result<()> {
    let mut even = (0..1_u32 << literals.len()).filter(|bits| bits.count_ones() % 2 == 0);
    even.try_for_each(|bits| {
        out.push_items(literals.len(), |at| literals[at].signed(bits >> at & 1 == 0))
    })
}

impl Clauses {
    /// Each clause with whether it is a parity clause, and whether it is longer than `longest`.
    fn for_each(
        &self,
        longest: usize,
        mut visit: impl FnMut(&[Literal], bool, bool) -> em_io::Result<()>,
    ) -> Result<()> {
        for (stream, is_parity) in [(&self.disjunctions, false), (&self.parities, true)] {
            let mut clauses = stream.reader()?;
            while let Some(clause) = clauses.pull()? {
                visit(
                    clause,
                    is_parity,
                    clause.len() > if is_parity { SHORT_PARITY } else { longest },
                )?;
            }
        }
        Ok(())
    }

    /// The primal graph, but that a clause longer than `longest` is a further vertex.
    pub(super) fn graph(&self, ctx: &Context, longest: usize) -> Result<EdgeList> {
        let mut edges = EdgeListWriter::new(ctx, Vertex::MAX)?;
        let mut count = self.variables;
        self.for_each(longest, |clause, _, is_long| {
            let mut variables = clause.iter().map(|literal| literal.variable());
            if is_long {
                count = count.checked_add(1).ok_or_else(too_many)?;
                return variables.try_for_each(|from| edges.push(Edge { from, to: count - 1 }));
            }
            while let Some(from) = variables.next() {
                variables.clone().try_for_each(|to| edges.push(Edge { from, to }))?;
            }
            Ok(())
        })?;
        Ok(edges.finish_with_count(count)?.into_simple(ctx)?)
    }

    /// The same without parity clauses, and without any longer than `longest`, which is at least 3. `defined` is told
    /// the two literals that define each new variable.
    pub(super) fn split(
        &self,
        ctx: &Context,
        longest: usize,
        decompose: &dyn Fn(&EdgeList) -> Result<Decomposition>,
        defined: &mut dyn FnMut([Literal; 2]),
    ) -> Result<Self> {
        let mut long = VarWriter::new(ctx)?;
        self.for_each(
            longest,
            |clause, _, is_long| if is_long { long.push(clause) } else { Ok(()) },
        )?;
        let long = long.finish()?;
        if long.is_empty() && self.parities.is_empty() {
            return Ok(self.clone());
        }
        let order = match long.is_empty() {
            true => Stream::from_slice(ctx, &[])?,
            false => decompose(&self.graph(ctx, longest)?)?.elimination_order(ctx)?,
        };
        let mut ranks = ranks(ctx, &[&long], &order)?.into_reader()?;
        let (mut out, mut variables) = (VarWriter::new(ctx)?, self.variables);
        let mut ranked = Array::new(ctx);
        self.for_each(longest, |clause, is_parity, is_long| {
            let push = |out: &mut VarWriter<_>, all: &[_]| {
                if is_parity { push_parity(out, all) } else { out.push(all) }
            };
            if !is_long {
                return push(&mut out, clause);
            }
            ranked.clear();
            clause.iter().try_for_each(|&literal| ranked.push((ranks.pull()?, literal)))?;
            ranked.sort_unstable();
            let [(_, first), middle @ .., (_, second_last), (_, last)] = &ranked[..] else {
                return Ok(());
            };
            let mut so_far = *first;
            for &(_, next) in middle {
                let gate = Literal::new(variables, true);
                variables = Some(variables + 1)
                    .filter(|&count| count <= i32::MAX as u32)
                    .ok_or_else(too_many)?;
                defined([so_far, next]);
                push(&mut out, &[so_far, next, !gate])?;
                if !is_parity {
                    out.push(&[!so_far, gate])?;
                    out.push(&[!next, gate])?;
                }
                so_far = gate;
            }
            push(&mut out, &[so_far, *second_last, *last])
        })?;
        Ok(Self {
            variables,
            disjunctions: out.finish()?,
            parities: VarWriter::new(ctx)?.finish()?,
        })
    }
}
