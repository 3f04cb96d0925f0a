//! The caller's network, and the same with numbers for its indices.

use std::{collections::HashMap, hash::Hash};

use em_io::{Error, Result};

/// The number of an index.
pub(crate) type Index = u32;

/// Tensors whose indices have names of the type `I`.
#[derive(Clone, Debug)]
pub struct Network<I> {
    pub(crate) names: Vec<I>,
    pub(crate) shape: Shape,
}

/// All that the search looks at. Each list is ascending, and has no index of size 1.
#[derive(Clone, Debug)]
pub(crate) struct Shape {
    pub(crate) tensors: Vec<Vec<Index>>,
    pub(crate) output: Vec<Index>,
    pub(crate) sizes: Vec<u64>,
}

impl<I: Clone + Eq + Hash> Network<I> {
    /// The network that the `inputs` make, whose result has the indices `output`.
    ///
    /// A tensor may repeat an index, or have none. It is an error if there is no tensor, if a size
    /// is 0, or if an output index is on no tensor.
    pub fn new(
        inputs: impl IntoIterator<Item = impl IntoIterator<Item = I>>,
        output: impl IntoIterator<Item = I>,
        mut size_of: impl FnMut(&I) -> u64,
    ) -> Result<Self> {
        let mut names = Vec::new();
        let mut sizes = Vec::new();
        let mut numbers = HashMap::new();
        let mut number = |name: I| {
            *numbers.entry(name).or_insert_with_key(|name| {
                sizes.push(size_of(name));
                names.push(name.clone());
                (names.len() - 1) as Index
            })
        };
        let tensors =
            inputs.into_iter().map(|tensor| tensor.into_iter().map(&mut number).collect());
        let tensors = tensors.collect();
        let known = |(at, name): (usize, I)| {
            let cause = || format!("index {} of the output is on no tensor", at + 1);
            numbers.get(&name).copied().ok_or_else(|| Error::InvalidInput(cause()))
        };
        let output = output.into_iter().enumerate().map(known).collect::<Result<_>>()?;
        Ok(Self { names, shape: Shape { tensors, output, sizes }.tidied()? })
    }
}

impl Shape {
    fn tidied(mut self) -> Result<Self> {
        /// The tree's nodes are numbered in 32 bits.
        const MOST: usize = 1 << 30;
        let fault = match () {
            () if self.tensors.is_empty() => Some("a network needs a tensor"),
            () if self.sizes.contains(&0) => Some("an index has size 0"),
            () if self.tensors.len().max(self.sizes.len()) > MOST => {
                Some("the network is too large")
            }
            () => None,
        };
        if let Some(fault) = fault {
            return Err(Error::InvalidInput(fault.into()));
        }
        for indices in self.tensors.iter_mut().chain([&mut self.output]) {
            indices.retain(|&index| self.sizes[index as usize] > 1);
            indices.sort_unstable();
            indices.dedup();
        }
        Ok(self)
    }

    pub(crate) fn log2_size(&self, index: Index) -> f64 {
        (self.sizes[index as usize] as f64).log2()
    }
}
