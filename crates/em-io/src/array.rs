//! A vector in memory that the budget pays for.

use std::{
    fmt,
    ops::{Deref, DerefMut},
};

use crate::{Context, Error, Reservation, Result, machine};

/// The fewest items that an array grows by. A tuning choice: fewer reallocations against slack.
const LEAST_GROWTH: usize = 8;

/// A `Vec` whose capacity is paid from the budget. It never spills: growing fails instead.
///
/// ```
/// use em_io::{Array, Config};
///
/// let ctx = Config::new().memory(1 << 20).build()?;
/// let mut numbers = Array::collect(&ctx, [3_u64, 1, 2])?;
/// numbers.sort_unstable();
/// assert_eq!(numbers[..], [1, 2, 3]);
/// assert!(numbers.resize(1 << 20, 0).is_err());
/// # Ok::<(), em_io::Error>(())
/// ```
pub struct Array<T> {
    items: Vec<T>,
    /// Covers the capacity of `items`, and is enlarged before that is.
    paid: Reservation,
}

impl<T> Array<T> {
    /// An empty array, which costs nothing yet.
    pub fn new(ctx: &Context) -> Self {
        Self { items: Vec::new(), paid: ctx.reserve(0).expect("nothing is always affordable") }
    }

    /// An empty array with room for `capacity` items.
    pub fn with_capacity(ctx: &Context, capacity: usize) -> Result<Self> {
        let mut array = Self::new(ctx);
        array.set_capacity(capacity)?;
        Ok(array)
    }

    /// The items of an iterator.
    pub fn collect(ctx: &Context, items: impl IntoIterator<Item = T>) -> Result<Self> {
        let mut array = Self::new(ctx);
        array.extend(items)?;
        Ok(array)
    }

    /// The context whose budget pays.
    pub fn context(&self) -> &Context {
        self.paid.context()
    }

    /// How many items fit without growing.
    pub fn capacity(&self) -> usize {
        self.items.capacity()
    }

    fn set_capacity(&mut self, capacity: usize) -> Result<()> {
        let bytes = capacity.saturating_mul(size_of::<T>());
        self.paid.resize(bytes)?;
        let more = capacity - self.items.len();
        self.items.try_reserve_exact(more).map_err(|_| Error::out_of_memory(bytes, 0))?;
        machine::advise_huge_pages(&self.items);
        Ok(())
    }

    /// Makes room for `more` items beyond the present ones.
    #[inline]
    pub fn reserve(&mut self, more: usize) -> Result<()> {
        if self.items.capacity() - self.items.len() < more { self.grow(more) } else { Ok(()) }
    }

    /// Makes room for `more` items beyond the present ones, and pays for no others.
    pub fn reserve_exact(&mut self, more: usize) -> Result<()> {
        self.set_capacity(self.len().saturating_add(more).max(self.capacity()))
    }

    /// Grows by half, or by less when the budget is nearly used up.
    #[cold]
    fn grow(&mut self, more: usize) -> Result<()> {
        let affordable = self.context().available() / size_of::<T>().max(1);
        let step = (self.capacity() / 2).max(LEAST_GROWTH).min(affordable / 2);
        self.set_capacity(self.len().saturating_add(more).max(self.capacity() + step))
    }

    /// Appends an item.
    #[inline]
    pub fn push(&mut self, item: T) -> Result<()> {
        self.reserve(1)?;
        self.items.push(item);
        Ok(())
    }

    /// Appends the items of an iterator.
    pub fn extend(&mut self, items: impl IntoIterator<Item = T>) -> Result<()> {
        let mut items = items.into_iter();
        let (least, most) = items.size_hint();
        self.reserve(least)?;
        if most == Some(least) {
            self.items.extend(items);
            return Ok(());
        }
        items.try_for_each(|item| self.push(item))
    }

    /// Removes the last item.
    #[inline]
    pub fn pop(&mut self) -> Option<T> {
        self.items.pop()
    }

    /// Keeps the first `len` items, and the capacity.
    #[inline]
    pub fn truncate(&mut self, len: usize) {
        self.items.truncate(len);
    }

    /// Removes all items, and keeps the capacity.
    #[inline]
    pub fn clear(&mut self) {
        self.items.clear();
    }

    /// Keeps the items that `keep` accepts, in order.
    pub fn retain(&mut self, keep: impl FnMut(&T) -> bool) {
        self.items.retain(keep);
    }

    /// Returns the unused capacity to the budget.
    pub fn shrink_to_fit(&mut self) {
        self.items.shrink_to_fit();
        self.paid.shrink_to(self.items.capacity() * size_of::<T>());
    }

    /// Moves the array to another context's budget, such as a part's parent.
    pub fn transfer(&mut self, ctx: &Context) -> Result<()> {
        self.paid = ctx.reserve(self.paid.bytes())?;
        Ok(())
    }
}

impl<T: Clone> Array<T> {
    /// `len` copies of `value`.
    pub fn filled(ctx: &Context, len: usize, value: T) -> Result<Self> {
        let mut array = Self::with_capacity(ctx, len)?;
        array.items.resize(len, value);
        Ok(array)
    }

    /// A copy of `items`.
    pub fn from_slice(ctx: &Context, items: &[T]) -> Result<Self> {
        let mut array = Self::with_capacity(ctx, items.len())?;
        array.items.extend_from_slice(items);
        Ok(array)
    }

    /// Appends copies of `items`.
    #[inline]
    pub fn extend_from_slice(&mut self, items: &[T]) -> Result<()> {
        self.reserve(items.len())?;
        self.items.extend_from_slice(items);
        Ok(())
    }

    /// Sets the length, filling up with `value`.
    #[inline]
    pub fn resize(&mut self, len: usize, value: T) -> Result<()> {
        self.reserve(len.saturating_sub(self.len()))?;
        self.items.resize(len, value);
        Ok(())
    }
}

impl<T: bytemuck::Zeroable> Array<T> {
    /// `len` zeros. The pages of a large array are not touched yet, so the threads that fill it
    /// share the cost of fetching them from the system.
    pub fn zeroed(ctx: &Context, len: usize) -> Result<Self> {
        let bytes = len.saturating_mul(size_of::<T>());
        let paid = ctx.reserve(bytes)?;
        let items = bytemuck::try_zeroed_vec(len).map_err(|()| Error::out_of_memory(bytes, 0))?;
        machine::advise_huge_pages(&items);
        Ok(Self { items, paid })
    }

    /// Like [`filled`](Self::filled), but all threads fetch the pages of a large array.
    pub fn filled_in_parallel(ctx: &Context, len: usize, value: T) -> Result<Self>
    where
        T: Copy + Send + Sync,
    {
        let page = (machine::HUGE_PAGE / size_of::<T>().max(1)).max(1);
        if ctx.threads() == 1 || len < 2 * page {
            return Self::filled(ctx, len, value);
        }
        let mut array = Self::zeroed(ctx, len)?;
        ctx.map_parallel(array.chunks_mut(page), |page| page.fill(value));
        Ok(array)
    }
}

impl<T: PartialEq> Array<T> {
    /// Removes consecutive repeats.
    pub fn dedup(&mut self) {
        self.items.dedup();
    }
}

impl<T> Deref for Array<T> {
    type Target = [T];

    #[inline]
    fn deref(&self) -> &[T] {
        &self.items
    }
}

impl<T> DerefMut for Array<T> {
    #[inline]
    fn deref_mut(&mut self) -> &mut [T] {
        &mut self.items
    }
}

impl<'a, T> IntoIterator for &'a Array<T> {
    type Item = &'a T;
    type IntoIter = std::slice::Iter<'a, T>;

    fn into_iter(self) -> Self::IntoIter {
        self.items.iter()
    }
}

impl<T: fmt::Debug> fmt::Debug for Array<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.items.fmt(f)
    }
}
