//! Narrowing a decomposition of any size, piece by piece.
//!
//! The torso of each [piece](crate::piece) is solved again in memory. The new orders together are an
//! elimination order that is no wider than the given decomposition. A cut separator stays as it is, so further passes
//! cut elsewhere. Each takes O(sort(N)) I/Os.

use em_graph::{EdgeList, Graph, Vertex};
use em_io::{Context, Result, Stream, StreamWriter, if_affordable};
use td_core::{Decomposition, EliminationTree};
use td_search::{Options, improve_order};

use crate::piece::{Cutting, Piece, for_each_piece, invalid};

/// Each pass aims at this share of the largest piece, so that its cuts fall elsewhere. A tuning
/// choice: no two are in a simple ratio, and none is so small that the search sees little.
const PIECE_SIZES: [f64; 4] = [1.0, 0.71, 0.87, 0.59];
/// A pass that neither narrows nor takes this share off the bags' weight is the last. A tuning
/// choice, between the cost of a pass and the chance that it narrows.
const LEAST_GAIN: f64 = 0.2;
/// A bag weighs its size to this power. A tuning choice: the higher, the more only the widest
/// count.
const WEIGHT_EXPONENT: i32 = 6;
/// A piece whose order is replaced counts as at most this share of its old weight, since it may
/// have got narrower without getting lighter. A tuning choice: a lower share leads to more passes.
const REPLACED_WEIGHT: f64 = 0.9;

/// What a pass has achieved.
#[derive(Default)]
struct Tally {
    /// The weight of the solved pieces' bags, before and after.
    before: f64,
    after: f64,
    /// Holds for the graph only if it was all one piece.
    lower_bound: u32,
    pieces: u64,
}

/// A decomposition that is at most as wide as the one that it was made from.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Improved {
    /// A valid decomposition of the graph.
    pub decomposition: Decomposition,
    /// The treewidth is at least this. It is 0 unless the graph fitted in one window.
    pub lower_bound: u32,
}

/// Narrows a valid decomposition of `graph`, in up to four passes of O(sort(N)) I/Os each.
///
/// A pass cuts the tree into pieces, and solves each piece's torso: its subgraph, with each cut
/// separator made a clique. Pieces of at most the sufficient width are skipped.
pub fn narrow_pieces(
    ctx: &Context,
    graph: &EdgeList,
    mut decomposition: Decomposition,
    options: &Options,
) -> Result<Improved> {
    let _phase = ctx.phase("improve");
    let mut options = options.clone();
    let mut lower_bound = 0;
    for size in PIECE_SIZES {
        let width = decomposition.width();
        if width <= options.sufficient_width {
            break;
        }
        let (order, tally) = pass(ctx, graph, decomposition, size, &options)?;
        decomposition = Decomposition::from_order(ctx, graph, order, width)?.ok_or_else(invalid)?;
        if tally.pieces == 1 {
            lower_bound = tally.lower_bound;
            break;
        }
        if decomposition.width() == width && tally.after >= (1.0 - LEAST_GAIN) * tally.before {
            break;
        }
        options.seed = options.seed.wrapping_add(1);
    }
    Ok(Improved { decomposition, lower_bound })
}

fn weight(ctx: &Context, torso: &Graph, order: &[Vertex]) -> Result<f64> {
    let sizes = EliminationTree::new(ctx, torso, order)?.bag_sizes()?;
    Ok(sizes.iter().map(|&size| f64::from(size).powi(WEIGHT_EXPONENT)).sum())
}

impl Tally {
    /// Replaces the first `own_count` of `order` if the result is no wider and weighs less.
    fn narrow(
        &mut self,
        ctx: &Context,
        torso: &Graph,
        order: &mut [Vertex],
        own_count: usize,
        options: &Options,
    ) -> Result<()> {
        let found = improve_order(ctx, torso, order, options)?;
        self.lower_bound = found.lower_bound;
        let new = EliminationTree::new(ctx, torso, &found.order)?
            .order_ending_with(&order[own_count..])?;
        let old_width = EliminationTree::new(ctx, torso, order)?.width()?;
        let before = weight(ctx, torso, order)?;
        let after = weight(ctx, torso, &new)?;
        self.before += before;
        if found.width < old_width || after < before {
            order.copy_from_slice(&new);
            self.after += after.min(before * REPLACED_WEIGHT);
        } else {
            self.after += before;
        }
        Ok(())
    }
}

/// A new elimination order, from pieces of `share` times the largest size that fits.
fn pass(
    ctx: &Context,
    graph: &EdgeList,
    decomposition: Decomposition,
    share: f64,
    options: &Options,
) -> Result<(Stream<Vertex>, Tally)> {
    let mut all = StreamWriter::with_share(ctx, 0)?;
    let mut tally = Tally::default();
    let cutting = Cutting { share, most_bytes: u64::MAX, has_cliques: true };
    for_each_piece(ctx, graph, decomposition, cutting, |piece| {
        let Piece { names, mut order, own_count, mut edges, largest_bag, .. } = piece;
        tally.pieces += 1;
        if largest_bag > options.sufficient_width + 1 {
            edges.add_clique(&order[own_count..])?;
            let torso = edges.build(names.len() as u32);
            // Without the memory for this, the piece's old order stands.
            let narrow = |torso: Graph| tally.narrow(ctx, &torso, &mut order, own_count, options);
            if_affordable(torso.and_then(narrow))?;
        }
        order[..own_count].iter().try_for_each(|&vertex| all.push(names[vertex as usize]))
    })?;
    Ok((all.finish()?, tally))
}
