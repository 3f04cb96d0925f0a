//! The shape of a pangenome's variation graph: a chain of nested bubbles, with some long links.
//!
//! A *chain* is a range of vertices, cut at its *anchors* into *sites*. A site's alleles lie
//! between its two anchors, and each is a chain again, mostly of one vertex. That much is
//! series-parallel. *Links*, the structural variants, join anchors of the outermost chain, and at
//! most k pass over any site. A bag of a site's two anchors and the starts of those links has
//! k + 2 vertices, so the treewidth is at most k + 1.

use em_graph::Vertex;
use em_io::{Array, Context, Result};

use crate::{Sink, random::Random};

/// The most vertices inside one site. This also bounds the depth of the recursion.
const LARGEST_SITE: u32 = 256;
/// The fewest vertices inside a nested site, room permitting: two alleles can then have two each.
const SMALLEST_NESTED_SITE: u32 = 4;
/// Links span from tens to tens of thousands of vertices, where the graph is long enough.
const SHORTEST_LINK: u32 = 16;
const LONGEST_LINK: u32 = 1 << 15;

/// What lies between two anchors.
struct Site {
    inner_vertices: u32,
    /// How many alleles share the inner vertices.
    alleles: u32,
    /// Whether an edge skips them all.
    deletion: bool,
}

struct Bubbles {
    kinds: Random,
    sizes: Random,
    cuts: Random,
}

impl Bubbles {
    /// The site after `anchor`, with at most `room` inner vertices.
    fn site_after(&self, anchor: Vertex, room: u32) -> Site {
        let simple = |alleles, deletion| Site { inner_vertices: alleles, alleles, deletion };
        let nested = |alleles, deletion| {
            let inner_vertices =
                self.sizes.of_any_magnitude(anchor, SMALLEST_NESTED_SITE, LARGEST_SITE);
            Site { inner_vertices, alleles, deletion }
        };
        // The percentages give the 1.35 edges for each vertex of odgi's DRB1 and C4 graphs.
        let site = match self.kinds.below(anchor, 100) {
            0..62 => simple(2, false), // a SNP
            62..78 => simple(1, true), // an indel
            78..82 => simple(3, false),
            82..83 => simple(4, true),
            83..85 => nested(2, false),
            85..86 => nested(1, true),
            _ => simple(0, true), // no variation
        };
        let inner_vertices = site.inner_vertices.min(room);
        let alleles = site.alleles.min(inner_vertices);
        Site { inner_vertices, alleles, deletion: site.deletion || alleles == 0 }
    }

    /// Makes the site after `anchor` in a chain that ends at `last`, and returns the next anchor.
    fn site(&self, anchor: Vertex, last: Vertex, sink: &mut impl Sink) -> Result<Vertex> {
        debug_assert!(anchor < last);
        let site = self.site_after(anchor, last - anchor - 1);
        let next_anchor = anchor + site.inner_vertices + 1;
        if site.deletion {
            sink(anchor, next_anchor)?;
        }
        let mut first = anchor + 1;
        for later_alleles in (0..site.alleles).rev() {
            let most = next_anchor - first - later_alleles;
            let len = if later_alleles == 0 { most } else { 1 + self.cuts.below(first, most) };
            let allele_last = first + len - 1;
            sink(anchor, first)?;
            let mut inner_anchor = first;
            while inner_anchor < allele_last {
                inner_anchor = self.site(inner_anchor, allele_last, sink)?;
            }
            sink(allele_last, next_anchor)?;
            first += len;
        }
        Ok(next_anchor)
    }
}

/// Carries one link at a time.
#[derive(Clone, Copy)]
struct Lane {
    /// Where its link starts, if it has one.
    start: Option<Vertex>,
    /// From this vertex on, the link may end or the next one start.
    due: Vertex,
}

struct Links {
    lanes: Array<Lane>,
    /// The least `due` of the lanes.
    due: Vertex,
    longest: u32,
    spans: Random,
    gaps: Random,
}

impl Links {
    /// Ends the links that are due at `anchor`, and starts at most one, so that none is repeated.
    fn visit(&mut self, anchor: Vertex, previous: Vertex, sink: &mut impl Sink) -> Result<()> {
        if anchor < self.due {
            return Ok(());
        }
        let shortest = SHORTEST_LINK.min(self.longest / 2);
        let mut may_start = true;
        for lane in self.lanes.iter_mut().filter(|lane| lane.due <= anchor) {
            match lane.start {
                // A link over a single site could repeat its deletion.
                Some(start) if start != previous => {
                    sink(start, anchor)?;
                    let gap = self.gaps.below(start, (anchor - start) / 2);
                    *lane = Lane { start: None, due: anchor.saturating_add(gap) };
                }
                None if may_start => {
                    may_start = false;
                    let span = self.spans.of_any_magnitude(anchor, shortest, self.longest);
                    *lane = Lane { start: Some(anchor), due: anchor.saturating_add(span) };
                }
                _ => {}
            }
        }
        self.due = self.lanes.iter().map(|lane| lane.due).min().unwrap_or(Vertex::MAX);
        Ok(())
    }
}

/// How many links may pass over a site. A chain of only a few sites has no room for a long one.
fn lane_count(n: u32, k: u32) -> u32 {
    if n < 2 * SHORTEST_LINK { 0 } else { k }
}

/// The bubbles alone have treewidth 2.
pub(crate) fn width_bound(n: u32, k: u32) -> u32 {
    lane_count(n, k).saturating_add(1).max(2)
}

/// Vertices are numbered along the chain.
pub(crate) fn pangenome(
    ctx: &Context,
    n: u32,
    k: u32,
    random: Random,
    mut sink: impl Sink,
) -> Result<()> {
    let bubbles = Bubbles { kinds: random, sizes: random.fork(5), cuts: random.fork(6) };
    let mut links = Links {
        lanes: Array::filled(ctx, lane_count(n, k) as usize, Lane { start: None, due: 0 })?,
        due: 0,
        // Short graphs get short links, so that they have some.
        longest: (n / 4).clamp(8, LONGEST_LINK),
        spans: random.fork(7),
        gaps: random.fork(8),
    };
    let last = n.saturating_sub(1);
    let mut anchor = 0;
    links.visit(anchor, anchor, &mut sink)?;
    while anchor < last {
        let previous = anchor;
        anchor = bubbles.site(previous, last, &mut sink)?;
        links.visit(anchor, previous, &mut sink)?;
    }
    Ok(())
}
