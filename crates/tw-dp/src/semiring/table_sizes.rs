//! How large the tables of a decomposition can get, where the vertices have unequal sizes.

use em_graph::Vertex;
use em_io::{Error, Result};
use td_core::Decomposition;

/// For each number of vertices, the most entries of a table over so many of one bag.
pub(crate) struct TableSizes(Vec<f64>);

impl TableSizes {
    /// Before any of the bags is [added](Self::add_bag).
    pub(crate) fn new(bags: &Decomposition) -> Self {
        Self(vec![1.0; bags.largest_bag() as usize + 1])
    }

    pub(crate) fn of(bags: &Decomposition, size_of: impl Fn(Vertex) -> u32) -> Result<Self> {
        let mut all = Self::new(bags);
        let mut sizes = Vec::new();
        let mut reader = bags.preorder()?;
        while let Some(bag) = reader.pull()? {
            sizes.clear();
            sizes.extend(bag.vertices.iter().map(|&vertex| size_of(vertex)));
            if sizes.contains(&0) {
                return Err(Error::InvalidInput("a vertex has no value to take".into()));
            }
            all.add_bag(&mut sizes);
        }
        Ok(all)
    }

    /// Takes the sizes of a bag's vertices, and leaves them sorted.
    pub(crate) fn add_bag(&mut self, sizes: &mut [u32]) {
        sizes.sort_unstable();
        let mut product = 1.0;
        for (most, &size) in self.0[1..].iter_mut().zip(sizes.iter().rev()) {
            product *= f64::from(size);
            *most = most.max(product);
        }
    }

    /// The most entries of a table over up to so many vertices.
    pub(crate) fn entries(&self, vertices: usize) -> f64 {
        self.0[..=vertices].iter().copied().fold(1.0, f64::max)
    }

    pub(crate) fn most_entries(&self) -> f64 {
        self.entries(self.0.len() - 1)
    }
}
