//! Streams as Rust's iterators. Reading may fail, so the items are results, and an error is the last.

use std::iter::FusedIterator;

use crate::{
    Error, Record, Result, ReverseReader, Source, Stream, StreamReader, VarReader, VarStream,
};

/// A [`Source`] as an iterator.
///
/// ```
/// let ctx = em_io::Config::new().build()?;
/// let stream = em_io::Stream::from_slice(&ctx, &[1_u32, 2, 3])?;
/// let mut sum = 0;
/// for number in &stream {
///     sum += number?;
/// }
/// assert_eq!(sum, 6);
/// # Ok::<(), em_io::Error>(())
/// ```
pub struct Results<S> {
    /// After the end or an error, there is neither of these.
    source: Option<S>,
    failure: Option<Error>,
}

impl<S> Results<S> {
    /// If the source could not be opened, that error is the only item.
    pub fn new(opened: Result<S>) -> Self {
        match opened {
            Ok(source) => Self { source: Some(source), failure: None },
            Err(error) => Self { source: None, failure: Some(error) },
        }
    }
}

impl<S: Source> Iterator for Results<S> {
    type Item = Result<S::Item>;

    #[inline]
    fn next(&mut self) -> Option<Self::Item> {
        let Some(source) = &mut self.source else { return self.failure.take().map(Err) };
        let next = source.pull().transpose();
        if !matches!(next, Some(Ok(_))) {
            self.source = None;
        }
        next
    }
}

impl<S: Source> FusedIterator for Results<S> {}

impl<T: Record> IntoIterator for Stream<T> {
    type Item = Result<T>;
    type IntoIter = Results<StreamReader<T>>;

    fn into_iter(self) -> Self::IntoIter {
        Results::new(self.into_reader())
    }
}

impl<T: Record> IntoIterator for &Stream<T> {
    type Item = Result<T>;
    type IntoIter = Results<StreamReader<T>>;

    fn into_iter(self) -> Self::IntoIter {
        Results::new(self.reader())
    }
}

impl<T: Record> IntoIterator for StreamReader<T> {
    type Item = Result<T>;
    type IntoIter = Results<Self>;

    fn into_iter(self) -> Self::IntoIter {
        self.into_results()
    }
}

impl<T: Record> IntoIterator for ReverseReader<T> {
    type Item = Result<T>;
    type IntoIter = Results<Self>;

    fn into_iter(self) -> Self::IntoIter {
        self.into_results()
    }
}

/// The records of a [`VarStream`] as an iterator. Each is copied, outside the budget.
pub struct VarResults<T>(Results<Copies<T>>);

struct Copies<T>(VarReader<T>);

impl<T: Record> Source for Copies<T> {
    type Item = Vec<T>;

    fn pull(&mut self) -> Result<Option<Vec<T>>> {
        Ok(self.0.pull()?.map(<[T]>::to_vec))
    }
}

impl<T: Record> Iterator for VarResults<T> {
    type Item = Result<Vec<T>>;

    fn next(&mut self) -> Option<Self::Item> {
        self.0.next()
    }
}

impl<T: Record> IntoIterator for &VarStream<T> {
    type Item = Result<Vec<T>>;
    type IntoIter = VarResults<T>;

    fn into_iter(self) -> Self::IntoIter {
        VarResults(Results::new(self.reader().map(Copies)))
    }
}
