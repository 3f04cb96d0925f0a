//! Which built-in heuristics are used for what.

use super::{
    APPROXIMATE_FILL, BuiltIn, DEGREE_FILL, DISSECTION, FLOW_DISSECTION, FRONT, GROWTH, LOW_TREE,
    MIN_DEGREE, MIN_FILL, RELATIVE_FILL, SWEEP, WARY_SWEEP,
    layouts::{AlongTree, FromEnd},
};
use crate::model::scorer::Scorer;

/// What the quick pass tries. Where two do equally well the earlier is used, so the fast ones are
/// first.
pub(crate) const QUICK: &[BuiltIn] =
    &[WARY_SWEEP, FRONT, SWEEP, RELATIVE_FILL, GROWTH, MIN_FILL, DEGREE_FILL, MIN_DEGREE];
/// The rules that know the exact fill. They give small separators all over a graph.
pub(crate) const GREEDY: &[BuiltIn] = &[RELATIVE_FILL, GROWTH, MIN_FILL, DEGREE_FILL];
/// For a small region. These gain most from a change of seed.
pub(crate) const REFINING: &[BuiltIn] =
    &[FRONT, SWEEP, RELATIVE_FILL, GROWTH, MIN_FILL, DEGREE_FILL];
/// For part of a window's interior. On road networks the first leaves the narrowest rest, though its
/// own bags are not the smallest; the others serve graphs that are nearly chordal.
pub(crate) const THINNING: &[BuiltIn] = &[RELATIVE_FILL, MIN_FILL, GROWTH, DEGREE_FILL, MIN_DEGREE];
/// The heuristics that start from separators.
pub(crate) const DISSECTIONS: &[BuiltIn] = &[DISSECTION, FLOW_DISSECTION];
/// What the layout of the quick pass's tree has to beat.
pub(crate) const FIRST_LAYOUTS: &[BuiltIn] = &[FRONT, WARY_SWEEP, SWEEP, &FromEnd];
/// What a longer search starts from, again and again with other seeds.
pub(crate) fn restarts(scorer: Scorer<'_>) -> &'static [BuiltIn] {
    if scorer.is_layout {
        return &[&FromEnd, &AlongTree(RELATIVE_FILL), FRONT, &AlongTree(DISSECTION), WARY_SWEEP];
    }
    if scorer.is_by_paths() {
        return &[DISSECTION, LOW_TREE, FLOW_DISSECTION];
    }
    &[
        RELATIVE_FILL,
        DISSECTION,
        APPROXIMATE_FILL,
        FLOW_DISSECTION,
        FRONT,
        MIN_FILL,
        GROWTH,
        SWEEP,
        MIN_DEGREE,
        DEGREE_FILL,
    ]
}
