//! A narrow path decomposition of a graph of any size.
//!
//! In memory, `td-search` looks for a layout. Beyond it, the path is the
//! [layout](Decomposition::layout) of a narrow tree, in O(sort(N)) I/Os.

use em_graph::EdgeList;
use em_io::{Context, Error};
use td_core::Decomposition;

use super::{if_it_fits, or_single_bag};
use crate::{Decomposed, Earlier, Options, Result};

/// Finds a path decomposition, whose root is an end. The lower bound is one on the pathwidth.
///
/// Beyond memory, its bags are at most log₂ n + 2 times as large as those that
/// [`decompose`](crate::decompose) finds. An earlier decomposition counts as its layout, and an
/// earlier order as a layout. There can be no goal, and no proof.
///
/// ```
/// use graph_gen::{Family, Generator};
///
/// let ctx = em_io::Config::new().build()?;
/// let ring = Generator::new(Family::Ring, 600).k(3).generate(&ctx)?;
/// let found = td_approx::decompose_path(&ctx, &ring, &Default::default())?;
/// assert_eq!(found.decomposition.width(), 6);
/// # Ok::<(), td_approx::Error>(())
/// ```
pub fn decompose_path(ctx: &Context, graph: &EdgeList, options: &Options) -> Result<Decomposed> {
    if !options.goal.is_width() || options.keeps_proof {
        let cause = "the search for a path is for the width only, and keeps no proof";
        return Err(Error::InvalidInput(cause.into()).into());
    }
    let earlier = options.earlier.as_ref().map(|earlier| match earlier {
        Earlier::Decomposition(bags) => bags.layout(ctx),
        Earlier::Order(layout) => Ok(layout.clone()),
    });
    let earlier = earlier.transpose()?;
    let options = &Options { earlier: earlier.clone().map(Earlier::Order), ..options.clone() };
    let search = |options: &td_search::Options| td_search::decompose_path(ctx, graph, options);
    if let Some(found) = if_it_fits(ctx, graph, options, search).transpose() {
        return or_single_bag(ctx, graph, found.map(Decomposed::from));
    }
    let mut tree = super::decompose(ctx, graph, &Options { earlier: None, ..options.clone() })?;
    if !tree.decomposition.is_trivial() {
        let layout = tree.decomposition.layout(ctx)?;
        tree.decomposition = Decomposition::path_from_layout(ctx, graph, layout)?;
    }
    let earlier =
        earlier.map(|layout| Decomposition::path_from_layout(ctx, graph, layout)).transpose()?;
    let width = tree.decomposition.width();
    let path = earlier.filter(|earlier| earlier.width() <= width).unwrap_or(tree.decomposition);
    Ok(Decomposed::bare(path, tree.lower_bound, tree.simple_edges))
}
