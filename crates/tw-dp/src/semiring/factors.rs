//! A list of factors as words. Each has a head, its scope with the variables' sizes, and its table.
//!
//! The head has the two lengths in one word, then the factor's *scale*, and then its *reach*. A factor so says
//! all about itself, and nothing has to be looked up by a vertex.

use em_graph::Vertex;
use em_io::{Array, Result};

use super::Storable;

pub(super) const HEAD: usize = 3;
/// The length of the scope is in the bits above these, which have that of the table.
const TABLE_BITS: u32 = 40;

/// A variable of a table, with the number of its values.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Axis {
    /// The variable.
    pub vertex: Vertex,
    /// The number of its values.
    pub size: usize,
}

impl Axis {
    pub(crate) fn new(vertex: Vertex, size: u32) -> Self {
        Self { vertex, size: size as usize }
    }

    pub(crate) fn of_word(word: u64) -> Self {
        Self::new((word >> 32) as Vertex, word as u32)
    }

    pub(crate) fn word(self) -> u64 {
        u64::from(self.vertex) << 32 | self.size as u64
    }
}

/// One factor of a list.
#[derive(Clone, Copy)]
pub(crate) struct Factor<'a> {
    /// All of its words.
    pub(crate) words: &'a [u64],
}

/// The words before a scope and a table of so many words each.
pub(crate) fn head(scope_len: usize, table_len: usize, [scale, reach]: [f64; 2]) -> [u64; HEAD] {
    [(scope_len as u64) << TABLE_BITS | table_len as u64, scale.to_bits(), reach.to_bits()]
}

impl<'a> Factor<'a> {
    /// All words but those of the table.
    pub(crate) fn shape(self) -> &'a [u64] {
        &self.words[..HEAD + (self.words[0] >> TABLE_BITS) as usize]
    }

    /// The last one changes fastest.
    pub(crate) fn axes(self) -> impl DoubleEndedIterator<Item = Axis> + Clone + 'a {
        self.shape()[HEAD..].iter().map(|&word| Axis::of_word(word))
    }

    /// The whole number that has been subtracted from each entry of a table of logarithms.
    pub(crate) fn scale(self) -> f64 {
        f64::from_bits(self.words[1])
    }

    /// See [`scaled`](super::scaled). It is 0 for any other table.
    pub(crate) fn reach(self) -> f64 {
        f64::from_bits(self.words[2])
    }

    pub(crate) fn is_plain(self) -> bool {
        self.words[2] != 0
    }

    pub(crate) fn table(self) -> &'a [u64] {
        &self.words[self.shape().len()..]
    }
}

pub(crate) fn factors_in(mut list: &[u64]) -> impl Iterator<Item = Factor<'_>> {
    std::iter::from_fn(move || {
        let lengths = *list.first()?;
        let len = (lengths >> TABLE_BITS) + lengths % (1 << TABLE_BITS);
        list.split_off(..HEAD + len as usize).map(|words| Factor { words })
    })
}

pub(super) fn push<V: Storable>(
    list: &mut Array<u64>,
    axes: impl Iterator<Item = Axis>,
    table: &[V],
    scale_and_reach: [f64; 2],
) -> Result<()> {
    let start = list.len();
    list.extend([0; HEAD].into_iter().chain(axes.map(Axis::word)))?;
    let middle = list.len();
    V::store(table, list)?;
    let head = head(middle - start - HEAD, list.len() - middle, scale_and_reach);
    list[start..][..HEAD].copy_from_slice(&head);
    Ok(())
}

/// Hands `visit` the scale, the reach and the floats of each factor with one of these ascending numbers.
pub(super) fn for_each_mut(
    mut list: &mut [u64],
    numbers: &[u32],
    mut visit: impl FnMut(&mut [f64; 2], &mut [f64]),
) {
    for number in 0.. {
        let Some(factor) = factors_in(list).next() else { break };
        let (shape_len, len) = (factor.shape().len(), factor.words.len());
        let words = list.split_off_mut(..len).unwrap_or_default();
        let (shape, table) = bytemuck::cast_slice_mut(words).split_at_mut(shape_len);
        if numbers.binary_search(&number).is_ok() {
            visit(shape[1..].first_chunk_mut().expect("a factor has a head"), table);
        }
    }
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
