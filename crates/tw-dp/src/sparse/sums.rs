//! A [`Problem`] over any semiring: each state has the sum of its partial solutions, and not the cheapest.
//!
//! The steps are those of the optimum. A move multiplies by what its cost stands for, and rows with equal
//! states add up. No row can stand in for another here, so there is no pruning by rank, and no ceiling.

use em_graph::Vertex;
use em_io::{Array, Context, HashIndex};
use num_bigint::BigUint;

use super::{BagEdge, Forgotten, Move, Problem, State};
use crate::{
    Instance, Result,
    engine::{self, Forget, Program, Tables, Widen, positions},
    semiring::{Semiring, Storable},
};

/// A table while it is worked on. As words it is the number of rows, the states, and the values.
struct Rows<V> {
    states: Array<State>,
    values: Array<V>,
    index: HashIndex,
}

const STATE_WORDS: usize = size_of::<State>() / size_of::<u64>();

impl<V: Storable> Rows<V> {
    fn new(ctx: &Context) -> Self {
        Self { states: Array::new(ctx), values: Array::new(ctx), index: HashIndex::new(ctx) }
    }

    fn load(ctx: &Context, words: &[u64]) -> em_io::Result<Self> {
        let (states, values) = words[1..].split_at(STATE_WORDS * words[0] as usize);
        let states = Array::from_slice(ctx, bytemuck::cast_slice(states))?;
        Ok(Self { states, values: Array::from_slice(ctx, &V::load(values))?, ..Self::new(ctx) })
    }

    fn store(&self, words: &mut Array<u64>) -> em_io::Result<()> {
        words.clear();
        words.push(self.states.len() as u64)?;
        words.extend(
            self.states.iter().flat_map(|&state| bytemuck::cast::<_, [u64; STATE_WORDS]>(state)),
        )?;
        V::store(&self.values, words)
    }
}

struct Sums<'a, P, S: Semiring> {
    problem: &'a P,
    semiring: &'a S,
    value_of: &'a (dyn Fn(i64) -> S::Value + Sync),
}

impl<P: Problem, S: Semiring> Sums<'_, P, S> {
    fn add(
        &self,
        rows: &mut Rows<S::Value>,
        mut state: State,
        value: S::Value,
    ) -> em_io::Result<()> {
        self.problem.normalize(&mut state);
        let hash = state.fingerprint() as u32;
        if let Some(row) = rows.index.find(hash, |row| rows.states[row as usize] == state) {
            self.semiring.add(&mut rows.values[row as usize], &value);
            return Ok(());
        }
        rows.index.push(hash)?;
        rows.states.push(state)?;
        rows.values.push(value)
    }

    /// The table after each row has made each of its moves.
    fn moved<I: IntoIterator<Item = Move>>(
        &self,
        rows: Rows<S::Value>,
        moves: impl Fn(State) -> I,
    ) -> em_io::Result<Rows<S::Value>> {
        let mut result = Rows::new(rows.states.context());
        for (&state, value) in rows.states.iter().zip(&rows.values) {
            for Move { state, cost, .. } in moves(state) {
                let mut value = value.clone();
                if cost != 0 {
                    self.semiring.multiply(&mut value, &(self.value_of)(cost));
                }
                self.add(&mut result, state, value)?;
            }
        }
        Ok(result)
    }
}

impl<P: Problem, S: Semiring> Program for Sums<'_, P, S> {
    type Cell = u64;

    const LARGEST_BAG: u32 = State::CAPACITY as u32;
    const NEEDS_ARC_WEIGHTS: bool = P::NEEDS_ARC_WEIGHTS;
    const NANOSECONDS_PER_BYTE: f64 = 3.0;

    fn table_bytes(&self, size: usize) -> f64 {
        self.problem.state_count(size) * (size_of::<State>() as f64 + self.semiring.value_bytes())
    }

    /// A join has both inputs as words and as rows, and the result.
    fn tables_needed(&self) -> f64 {
        6.0
    }

    fn start(&self, tables: &mut Tables<u64>) -> em_io::Result<()> {
        let mut rows = Rows::new(tables.top.context());
        self.add(&mut rows, State::default(), self.semiring.one())?;
        rows.store(&mut tables.top)
    }

    fn widen(&self, tables: &mut Tables<u64>, widen: Widen<'_>) -> em_io::Result<()> {
        let mut rows = Rows::load(tables.top.context(), &tables.top)?;
        for (position, &vertex) in positions(widen.new).zip(widen.vertices) {
            rows = self.moved(rows, |state| {
                let labels = self.problem.introduce(&state, vertex as Vertex).into_iter();
                Vec::from_iter(labels.map(|label| Move::to(state.insert(position, label))))
            })?;
        }
        rows.store(&mut tables.top)
    }

    fn forget(&self, tables: &mut Tables<u64>, forget: Forget<'_>) -> em_io::Result<()> {
        let mut rows = Rows::load(tables.top.context(), &tables.top)?;
        for edge in BagEdge::all_of(forget) {
            rows = self.moved(rows, |state| self.problem.edge(state, edge))?;
        }
        let Forget { vertex, position, weight, .. } = forget;
        let without = |next: Move| Move { state: next.state.remove(position), ..next };
        let moves = |state| self.problem.forget(state, Forgotten { vertex, position, weight });
        self.moved(rows, |state| moves(state).into_iter().map(without))?.store(&mut tables.top)
    }

    fn join(&self, tables: &mut Tables<u64>, _: usize) -> em_io::Result<()> {
        let ctx = &tables.top.context().clone();
        let first = Rows::<S::Value>::load(ctx, &tables.top)?;
        let second = Rows::<S::Value>::load(ctx, &tables.other)?;
        let mut result = Rows::new(ctx);
        let states = [&first, &second].map(|rows| rows.states.iter().copied());
        super::table::for_each_pair(ctx, self.problem, states, |own, other| {
            let Some(state) = self.problem.join(&first.states[own], &second.states[other]) else {
                return Ok(());
            };
            let mut value = first.values[own].clone();
            self.semiring.multiply(&mut value, &second.values[other]);
            self.add(&mut result, state, value)
        })?;
        result.store(&mut tables.top)
    }
}

/// The sum over a problem's solutions, or `None` if it has none. A solution stands for the product of
/// `value_of` the costs of its moves, where that of 0 is one.
///
/// Each sequence of moves counts, so a solution should be reached by only one.
pub fn sum_over<S: Semiring>(
    ctx: &Context,
    instance: &Instance,
    problem: &impl Problem,
    semiring: &S,
    value_of: impl Fn(i64) -> S::Value + Sync,
) -> Result<Option<S::Value>> {
    let program = Sums { problem, semiring, value_of: &value_of };
    let root = Rows::<S::Value>::load(ctx, &engine::evaluate(ctx, instance, &program)?.root)?;
    let accepted = root.states.iter().zip(&root.values).filter(|(state, _)| problem.accepts(state));
    Ok(accepted.map(|(_, value)| value.clone()).reduce(|mut sum, term| {
        semiring.add(&mut sum, &term);
        sum
    }))
}

/// What [`count`] finds.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Counts {
    /// The number of all solutions.
    pub solutions: BigUint,
    /// The least cost of any.
    pub optimum: i128,
    /// The number of those that have it.
    pub optima: BigUint,
}

impl Storable for Counts {
    fn store(values: &[Self], words: &mut Array<u64>) -> em_io::Result<()> {
        // The cost's bits are stored as a natural number too.
        let numbers = |each: &Self| {
            [each.solutions.clone(), (each.optimum as u128).into(), each.optima.clone()]
        };
        values.iter().try_for_each(|each| BigUint::store(&numbers(each), words))
    }

    fn load(words: &[u64]) -> std::borrow::Cow<'_, [Self]> {
        let counts = |[solutions, optimum, optima]: &[BigUint; 3]| Self {
            solutions: solutions.clone(),
            optimum: u128::try_from(optimum).unwrap_or_default() as i128,
            optima: optima.clone(),
        };
        BigUint::load(words).as_chunks().0.iter().map(counts).collect()
    }
}

struct Counting {
    /// About those of a count.
    bits: u64,
}

impl Semiring for Counting {
    type Value = Counts;

    fn one(&self) -> Counts {
        Counts { solutions: 1_u8.into(), optimum: 0, optima: 1_u8.into() }
    }

    fn add(&self, sum: &mut Counts, term: &Counts) {
        sum.solutions += &term.solutions;
        if term.optimum < sum.optimum {
            (sum.optimum, sum.optima) = (term.optimum, term.optima.clone());
        } else if term.optimum == sum.optimum {
            sum.optima += &term.optima;
        }
    }

    fn multiply(&self, product: &mut Counts, factor: &Counts) {
        product.solutions *= &factor.solutions;
        product.optimum += factor.optimum;
        product.optima *= &factor.optima;
    }

    fn value_bytes(&self) -> f64 {
        self.bits as f64 / 4.0 + size_of::<Counts>() as f64
    }
}

/// The number of a problem's solutions, its optimum, and the number of its optima, in one pass. `None` if
/// it has no solution. As for [`sum_over`], each sequence of moves counts.
pub fn count(ctx: &Context, instance: &Instance, problem: &impl Problem) -> Result<Option<Counts>> {
    let counting = Counting { bits: instance.graph.vertex_count().into() };
    sum_over(ctx, instance, problem, &counting, |cost| Counts {
        optimum: cost.into(),
        ..counting.one()
    })
}
