//! Random outerplanar graphs.

use em_graph::Edge;
use testkit::{Rng, TestGraph};

/// A shuffled subgraph of a triangulated polygon: bushy, a strip, or made of fans.
pub(crate) fn outerplanar(rng: &mut Rng, most: u32) -> TestGraph<0> {
    let (count, shape) = (rng.u32(1..=most), rng.u8(..3));
    let (mut edges, mut open) = (Vec::new(), vec![Edge::new(0, count - 1)]);
    while let Some(side @ Edge { from, to }) = open.pop() {
        edges.push(side);
        if to - from > 1 {
            let apex = match shape {
                0 => rng.u32(from + 1..to),
                1 if rng.bool() => to - 1,
                2 if rng.u8(..20) == 0 => rng.u32(from + 1..to),
                _ => from + 1,
            };
            open.extend([Edge::new(from, apex), Edge::new(apex, to)]);
        }
    }
    edges.extend([edges[rng.usize(..edges.len())], Edge::new(0, 0)]);
    let keep = [1.0, 1.0, 0.95, 0.7, 0.4][rng.usize(..5)];
    TestGraph::shuffled(rng, count, edges, keep)
}
