//! Sums of products over any semiring: counting, partition functions, likeliest assignments.
//!
//! Each vertex takes one of a few values. A *factor* is a table over some vertices that share a bag,
//! and the answer is the sum, over all assignments, of the product of all factors. A vertex is summed
//! out when it leaves its last bag, which multiplies only the factors that have it: that is Dechter's
//! bucket elimination. So a bag's table is kept as a list of factors, and introducing a vertex costs
//! nothing. The time is about the sum, over the bags, of the product of their sizes.
//!
//! `docs/adding-a-problem.md` counts the weighted models of a formula with it.

mod deferred;
mod factors;
mod program;
mod scaled;
mod storable;
mod table_sizes;
mod walk;

use em_graph::Vertex;
use em_io::{Array, Context, VarStream};
pub use factors::Axis;
pub(crate) use factors::{Factor, factors_in, head};
pub(crate) use program::{Buckets, Combined, LARGEST_BAG, Logarithmic, Supply};
pub use storable::Storable;
pub(crate) use table_sizes::TableSizes;
pub(crate) use walk::{Layout, Walk};

use crate::{
    Instance, Result,
    engine::{self, Forget, positions},
};

/// A way to add and multiply. Both are associative and commutative, and multiplying distributes.
pub trait Semiring: Sync {
    /// What a table's entry is.
    type Value: Storable;

    /// The empty product.
    fn one(&self) -> Self::Value;

    /// Adds `term` to `sum`.
    fn add(&self, sum: &mut Self::Value, term: &Self::Value);

    /// Multiplies `product` by `factor`.
    fn multiply(&self, product: &mut Self::Value, factor: &Self::Value);

    /// The most bytes that a value takes, by which the memory is estimated.
    fn value_bytes(&self) -> f64 {
        size_of::<Self::Value>() as f64
    }

    /// The empty sum, if values grow with the graph as exact counts do. Long ones are then multiplied only now and then.
    fn zero_if_growing(&self) -> Option<Self::Value> {
        None
    }
}

/// The vertices' values, and the factors.
pub trait Factors<V>: Sync {
    /// The number of values that a vertex can take, which is at least 1.
    fn size(&self, _vertex: Vertex) -> u32 {
        2
    }

    /// Offers every factor that has the vertex that is leaving.
    fn offer(&self, leaving: &mut Leaving<'_, V>) -> em_io::Result<()>;

    /// For factors that do not fit in memory: a record for each vertex, in the decomposition's elimination order.
    fn attachments(&self) -> Option<&VarStream<u64>> {
        None
    }
}

/// A vertex that is about to be summed out.
pub struct Leaving<'a, V> {
    forget: Forget<'a>,
    factors: &'a dyn Factors<V>,
    list: &'a mut Array<u64>,
    taken: u32,
}

impl<'a, V: Storable> Leaving<'a, V> {
    /// Which it is.
    pub fn vertex(&self) -> Vertex {
        self.forget.vertex
    }

    /// Its weight in the instance.
    pub fn weight(&self) -> i64 {
        self.forget.weight
    }

    /// Its record of the [attachments](Factors::attachments).
    pub fn attachment(&self) -> &'a [u64] {
        self.forget.attachment
    }

    /// Its neighbours that have not left yet, each with the weight of their edge.
    pub fn edges(&self) -> impl Iterator<Item = (Vertex, i64)> + use<'a, V> {
        let Forget { position, others, edge_weights, .. } = self.forget;
        let neighbour = move |at: usize| others[at - usize::from(at > position)] as Vertex;
        positions(self.forget.neighbours()).map(neighbour).zip(edge_weights.iter().copied())
    }

    /// Whether a factor over these vertices is taken now. If the graph joins them all, that is so
    /// exactly once: when the first of them leaves.
    pub fn is_due(&self, scope: &[Vertex]) -> bool {
        let is_in_bag = |&other: &Vertex| {
            other == self.vertex() || self.forget.others.binary_search(&other.into()).is_ok()
        };
        scope.contains(&self.vertex()) && scope.iter().all(is_in_bag)
    }

    /// Takes a factor if it [is due](Self::is_due). In `table`, the scope's last vertex changes fastest.
    pub fn multiply(&mut self, scope: &[Vertex], table: &[V]) -> em_io::Result<()> {
        if !self.is_due(scope) {
            return Ok(());
        }
        let entries: f64 =
            scope.iter().map(|&vertex| f64::from(self.factors.size(vertex))).product();
        if entries != table.len() as f64 {
            let cause =
                format!("a table over {scope:?} has {} entries, and not {entries}", table.len());
            return Err(em_io::Error::InvalidInput(cause));
        }
        self.taken += 1;
        let axes = scope.iter().map(|&vertex| Axis::new(vertex, self.factors.size(vertex)));
        factors::push(self.list, axes, table, [0.0; 2])
    }
}

/// The sum, over all assignments, of the product of the factors.
///
/// ```
/// use graph_gen::{Family, Generator};
/// use tw_dp::{Instance, semiring::{Factors, Leaving, Reals, sum_product}};
///
/// /// Neighbours take different ones of three colours.
/// struct Colourings;
///
/// impl Factors<f64> for Colourings {
///     fn size(&self, _: u32) -> u32 {
///         3
///     }
///
///     fn offer(&self, leaving: &mut Leaving<'_, f64>) -> em_io::Result<()> {
///         let differ = [0., 1., 1., 1., 0., 1., 1., 1., 0.];
///         leaving.edges().try_for_each(|(other, _)| leaving.multiply(&[leaving.vertex(), other], &differ))
///     }
/// }
///
/// let ctx = em_io::Config::new().build()?;
/// let path = Generator::new(Family::Path, 11).generate(&ctx)?;
/// let bags = td_search::decompose(&ctx, &path, &Default::default())?.decomposition;
/// assert_eq!(sum_product(&ctx, &Instance::new(path, bags)?, &Reals, &Colourings)?, 3.0 * 1024.0);
/// # Ok::<(), tw_dp::Error>(())
/// ```
pub fn sum_product<S: Semiring>(
    ctx: &Context,
    instance: &Instance,
    semiring: &S,
    factors: &dyn Factors<S::Value>,
) -> Result<S::Value> {
    let sizes = TableSizes::of(&instance.decomposition, |vertex| factors.size(vertex))?;
    let program = Buckets::new(ctx, semiring, Supply::Offered(factors), &sizes);
    let mut root = engine::evaluate(ctx, instance, &program)?.root;
    program.apply_transfer(&mut root)?;
    Ok(program.value_of(&root))
}

/// A table over some vertices, of which the last changes fastest.
#[derive(Clone, Copy, Debug)]
pub struct Table<'a, V> {
    /// Its vertices.
    pub axes: &'a [Axis],
    /// As many as the product of their sizes.
    pub entries: &'a [V],
}

/// One step of [`sum_product`], for tables of one's own: their product, with a vertex summed out if one is
/// given. The result's axes ascend. A vertex has to have the same size wherever it is.
pub fn combine<S: Semiring>(
    ctx: &Context,
    semiring: &S,
    tables: &[Table<'_, S::Value>],
    summed: Option<Axis>,
) -> em_io::Result<(Vec<Axis>, Array<S::Value>)> {
    let len =
        |table: &Table<'_, _>| table.axes.iter().map(|axis| axis.size as f64).product::<f64>();
    let is_other =
        |axis: &Axis| summed.is_some_and(|own| own.vertex == axis.vertex && own != *axis);
    let mut axes = Vec::from_iter(tables.iter().flat_map(|table| table.axes).copied());
    axes.sort_unstable();
    axes.dedup();
    if tables
        .iter()
        .any(|table| len(table) != table.entries.len() as f64 || table.entries.is_empty())
        || axes.iter().any(is_other)
        || axes.windows(2).any(|pair| pair[0].vertex == pair[1].vertex)
        || axes.iter().try_fold(1_usize, |len, axis| len.checked_mul(axis.size)).is_none()
    {
        return Err(em_io::Error::InvalidInput(
            "the tables do not fit their axes, or any memory".into(),
        ));
    }
    let walk = Walk::over(axes, tables.iter().map(|table| table.axes.iter().copied()), summed);
    let entries =
        walk.product(ctx, semiring, &Vec::from_iter(tables.iter().map(|table| table.entries)))?;
    Ok((walk.axes, entries))
}

/// Floats, as they are.
#[derive(Clone, Copy, Debug)]
pub struct Reals;

/// Floats that are not negative, by their natural logarithms, so that nothing overflows or underflows.
#[derive(Clone, Copy, Debug)]
pub struct LogSum;

/// The same with the maximum in place of the sum.
#[derive(Clone, Copy, Debug)]
pub struct LogMax;

macro_rules! on_floats {
    ($name:ident, $one:literal, $add:expr, $multiply:expr) => {
        impl Semiring for $name {
            type Value = f64;

            fn one(&self) -> f64 {
                $one
            }

            #[inline(always)]
            fn add(&self, sum: &mut f64, term: &f64) {
                *sum = $add(*sum, *term);
            }

            #[inline(always)]
            fn multiply(&self, product: &mut f64, factor: &f64) {
                *product = $multiply(*product, *factor);
            }
        }
    };
}

on_floats!(Reals, 1.0, std::ops::Add::add, std::ops::Mul::mul);
on_floats!(LogSum, 0.0, log_sum, std::ops::Add::add);
// Unlike `f64::max`, this is one instruction.
on_floats!(
    LogMax,
    0.0,
    |first, second| if first > second { first } else { second },
    std::ops::Add::add
);

/// The logarithm of the sum of two exponentials.
#[inline(always)]
pub fn log_sum(first: f64, second: f64) -> f64 {
    /// A term this far below the other is lost to rounding.
    const NEGLIGIBLE: f64 = 37.0;
    // Between two zeros the gap is not a number.
    let gap = (first - second).abs();
    first.max(second) + if gap < NEGLIGIBLE { (1.0 + (-gap).exp()).ln() } else { 0.0 }
}
