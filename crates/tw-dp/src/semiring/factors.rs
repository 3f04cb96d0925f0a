//! A list of factors as words. Each has the lengths of its scope and of its table, and then those.

use em_graph::Vertex;
use em_io::{Array, Result};

use super::Storable;

const HEAD: usize = 2;

/// One factor of a list.
#[derive(Clone, Copy)]
pub(crate) struct Factor<'a> {
    /// All of its words.
    pub(crate) words: &'a [u64],
}

impl<'a> Factor<'a> {
    /// The last vertex changes fastest.
    pub(crate) fn scope(self) -> impl DoubleEndedIterator<Item = Vertex> + 'a {
        self.words[HEAD..][..self.words[0] as usize].iter().map(|&vertex| vertex as Vertex)
    }

    pub(crate) fn table(self) -> &'a [u64] {
        &self.words[HEAD + self.words[0] as usize..]
    }
}

pub(crate) fn factors_in(mut list: &[u64]) -> impl Iterator<Item = Factor<'_>> {
    std::iter::from_fn(move || {
        let [scope, table] = *list.first_chunk()?;
        list.split_off(..HEAD + (scope + table) as usize).map(|words| Factor { words })
    })
}

pub(super) fn push<V: Storable>(
    list: &mut Array<u64>,
    scope: impl Iterator<Item = Vertex>,
    table: &[V],
) -> Result<()> {
    let start = list.len();
    list.extend([0; HEAD].into_iter().chain(scope.map(u64::from)))?;
    let middle = list.len();
    V::store(table, list)?;
    list[start] = (middle - start - HEAD) as u64;
    list[start + 1] = (list.len() - middle) as u64;
    Ok(())
}

/// Takes the factors with these ascending numbers out of a list.
pub(super) fn remove(list: &mut Array<u64>, numbers: &[u32]) {
    let mut start = 0;
    let mut end = 0;
    for number in 0.. {
        let Some(len) = factors_in(&list[start..]).next().map(|factor| factor.words.len()) else {
            break;
        };
        if numbers.binary_search(&number).is_err() {
            list.copy_within(start..start + len, end);
            end += len;
        }
        start += len;
    }
    list.truncate(end);
}
