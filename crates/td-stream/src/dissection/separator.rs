//! From a cut between clusters to a small vertex separator.
//!
//! The end of higher degree of each cut edge gives a first separator. That is loaded with the
//! clusters around it, the *band*, and the rest of each side as one vertex. Maximum flows then find
//! the smallest separator in the band. A cut that is too long for one band is taken a piece at a
//! time. The first separator and each band cost a scan.

use em_graph::{Edge, Graph, NO_VERTEX, Vertex, disjoint_paths::Side};
use em_io::{Array, Context, Result, Source, if_affordable};
use td_search::straighten_separator;

use super::{
    coarse::CoarseCut,
    part::{Label, Part},
    stretches::Stretches,
};

/// What a band takes with its flows. These are estimates.
const BYTES_PER_VERTEX: u64 = 80;
const BYTES_PER_EDGE: u64 = 32;
/// A band grows beyond the clusters on the cut up to so many vertices for each one of the first
/// separator. A tuning choice: the time against the separator.
const BAND_PER_VERTEX: u64 = 400;
/// This bounds the scans for one cut.
const MOST_BANDS: u32 = 8;

/// The labels of an even cut of a part. `None` if its separator has over `most` vertices.
pub(super) fn separate(
    lane: &Context,
    part: &Part,
    tries: u32,
    most: u32,
) -> Result<Option<Stretches<Label>>> {
    let cut = CoarseCut::of(lane, part, tries)?;
    let labels = cut.clusters.map(|cluster| cut.labels[cluster as usize])?;
    if cut.cut_edges.is_empty() {
        return Ok(Some(labels));
    }
    let Some(heads) = heads_of_cut_edges(lane, part, &labels, most)? else { return Ok(None) };
    let mut labels = with_separator(lane, labels, &heads)?;
    let mut size = heads.len();
    drop(heads);

    let bytes = BYTES_PER_VERTEX * part.members.len() + BYTES_PER_EDGE * part.edges.len();
    let mut room = lane.available() as u64 / bytes.div_ceil(part.members.len());
    let mut pending = &cut.cut_edges[..];
    for _ in 0..MOST_BANDS {
        let straightened = choose_band(lane, &cut, pending, room, BAND_PER_VERTEX * size as u64)
            .and_then(|(band, rest)| Ok((straighten(lane, part, &cut, &band, &labels)?, rest)));
        let Some(((better, new_size), rest)) = if_affordable(straightened)? else {
            room /= 2;
            continue;
        };
        labels = better;
        pending = rest;
        if pending.is_empty() || new_size >= size {
            break;
        }
        size = new_size;
    }
    Ok(Some(labels))
}

/// In ascending order. `None` if they are more than `most`.
fn heads_of_cut_edges(
    lane: &Context,
    part: &Part,
    labels: &Stretches<Label>,
    most: u32,
) -> Result<Option<Array<u32>>> {
    /// Repeats are dropped whenever the list has doubled and grown by this much more.
    const SLACK: usize = 64;
    let mut heads = Array::new(lane);
    let mut distinct = 0;
    part.for_each_edge(labels, |bundle, [tail, head]| {
        if tail != head && distinct <= most as usize {
            heads.push(bundle.edge.to)?;
            if heads.len() > 2 * distinct + SLACK {
                heads.sort_unstable();
                heads.dedup();
                distinct = heads.len();
            }
        }
        Ok(())
    })?;
    heads.sort_unstable();
    heads.dedup();
    Ok((heads.len() <= most as usize).then_some(heads))
}

fn with_separator(
    lane: &Context,
    sides: Stretches<Label>,
    separator: &[u32],
) -> Result<Stretches<Label>> {
    let mut labels = Stretches::new(lane);
    let mut separator = separator.iter().peekable();
    for (positions, side) in sides.iter() {
        labels.set_from(positions.start, side)?;
        while let Some(&position) = separator.next_if(|position| positions.contains(position)) {
            labels.set_from(position, Label::Separator)?;
            labels.set_from(position + 1, side)?;
        }
    }
    Ok(labels)
}

/// Marks the clusters of a band of about `room` vertices at most: the ends of the first `pending`
/// edges, and then the nearest ones up to `wanted` vertices. Also returns the edges that are left.
fn choose_band<'a>(
    lane: &Context,
    cut: &CoarseCut,
    mut pending: &'a [Edge],
    room: u64,
    wanted: u64,
) -> Result<(Array<bool>, &'a [Edge])> {
    let mut is_in_band = Array::filled(lane, cut.sizes.len(), false)?;
    let mut queue = Array::new(lane);
    let mut total = 0;
    let mut add = |queue: &mut Array<Vertex>, total: &mut u64, cluster: Vertex| {
        if std::mem::replace(&mut is_in_band[cluster as usize], true) {
            return Ok(());
        }
        *total += u64::from(cut.sizes[cluster as usize]);
        queue.push(cluster)
    };
    // A part of the room is kept for the clusters behind those on the cut.
    while total < room / 3 * 2
        && let Some(edge) = pending.split_off_first()
    {
        add(&mut queue, &mut total, edge.from)?;
        add(&mut queue, &mut total, edge.to)?;
    }
    let wanted = wanted.max(2 * total).min(room);
    let mut next = 0;
    while let Some(&cluster) = queue.get(next) {
        next += 1;
        for &neighbour in cut.graph.neighbours(cluster) {
            if total < wanted {
                add(&mut queue, &mut total, neighbour)?;
            }
        }
    }
    Ok((is_in_band, pending))
}

/// The labels after flows through the separator and the clusters of a band, and the separator's size.
fn straighten(
    lane: &Context,
    part: &Part,
    cut: &CoarseCut,
    is_in_band: &[bool],
    labels: &Stretches<Label>,
) -> Result<(Stretches<Label>, usize)> {
    /// The vertices that stand for the rest of each side.
    const ENDS: Vertex = 2;
    let mut numbers = Stretches::new(lane);
    let mut sides = Array::from_slice(lane, &[Side::Source, Side::Sink])?;
    let mut outside = [0; ENDS as usize];
    let [mut label_stretch, mut cluster_stretch] = [0; 2];
    part.members.reader()?.for_each(|member| {
        let label = labels.get(member.position, &mut label_stretch);
        let is_near = is_in_band[cut.clusters.get(member.position, &mut cluster_stretch) as usize];
        let side = match label {
            Label::Apart => return numbers.set_from(member.position, NO_VERTEX),
            Label::First | Label::Second if !is_near => {
                outside[label as usize] += 1;
                return numbers.set_from(member.position, label as Vertex);
            }
            Label::First => Side::Source,
            Label::Second => Side::Sink,
            Label::Separator => Side::Separator,
        };
        numbers.set_from(member.position, sides.len() as Vertex)?;
        sides.push(side)
    })?;

    let mut edges = Array::new(lane);
    // A hub has very many edges to each end.
    let mut is_joined = Array::filled(lane, sides.len(), [false; ENDS as usize])?;
    part.for_each_edge(&numbers, |_, [tail, head]| {
        let edge = Edge::new(tail, head).ascending();
        let is_known = edge.is_loop()
            || edge.from < ENDS
                && std::mem::replace(&mut is_joined[edge.to as usize][edge.from as usize], true);
        if is_known { Ok(()) } else { edges.push(edge) }
    })?;
    let band = Graph::from_edges(lane, sides.len() as u32, &edges)?;
    drop((edges, is_joined));
    straighten_separator(lane, &band, outside, &mut sides)?;
    let labels = numbers.map(|number| match sides.get(number as usize) {
        Some(Side::Source) => Label::First,
        Some(Side::Sink) => Label::Second,
        Some(Side::Separator) => Label::Separator,
        None => Label::Apart,
    })?;
    Ok((labels, sides.iter().filter(|&&side| side == Side::Separator).count()))
}
