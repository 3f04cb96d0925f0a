//! An order with its symbolic factorisation.

use em_graph::Vertex;
use em_io::Result;
use td_core::EliminationTree;

use crate::cliques::Clique;

/// An order, and the shape of the Cholesky factor L of the permuted matrix. It is outside the budget.
///
/// It is a postorder of its elimination tree, within each group if there are any.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Ordering {
    /// Column `k` of L is the matrix's column `permutation[k]`.
    pub permutation: Vec<usize>,
    /// The matrix's column `j` is column `inverse[j]` of L.
    pub inverse: Vec<usize>,
    /// For each column of L, its parent in the elimination tree.
    pub parents: Vec<Option<usize>>,
    /// For each column of L, its entries with the diagonal.
    pub column_counts: Vec<usize>,
    /// Where each supernode starts among the columns of L, and then their number. A supernode's columns have the same
    /// rows below it.
    pub supernodes: Vec<usize>,
    /// The sum of the squares of the column counts.
    pub flops: f64,
    /// The clique tree, if one was asked for. A clique comes before its parent.
    pub cliques: Vec<Clique>,
}

impl Ordering {
    /// The matrix's columns are the tree's vertices from `first` on.
    pub(crate) fn of(
        tree: &EliminationTree<'_>,
        order: &[Vertex],
        first: Vertex,
        cliques: Vec<Clique>,
    ) -> Result<Self> {
        let permutation = Vec::from_iter(order.iter().map(|&vertex| (vertex - first) as usize));
        let mut inverse = vec![0; order.len()];
        permutation.iter().enumerate().for_each(|(place, &column)| inverse[column] = place);
        let parents = Vec::from_iter(
            order.iter().map(|&vertex| Some(inverse[(tree.parent(vertex)? - first) as usize])),
        );
        let sizes = tree.bag_sizes()?;
        let column_counts =
            Vec::from_iter(order.iter().map(|&vertex| sizes[vertex as usize] as usize));
        let goes_on = |before: usize| {
            parents[before] == Some(before + 1)
                && column_counts[before] == column_counts[before + 1] + 1
        };
        let supernodes =
            (0..=order.len()).filter(|&place| place == 0 || !goes_on(place - 1)).collect();
        let flops = column_counts.iter().fold(0.0, |sum, &count| sum + (count as f64).powi(2));
        Ok(Self { permutation, inverse, parents, column_counts, supernodes, flops, cliques })
    }
}
