//! Distances in a file of version 1, which has a length of 64 bits for each bit of a label.

use em_graph::Vertex;

use crate::{
    Error, Oracle, Result, distance::length::least_sum, labels::Direction, oracle::row_start,
    records::Head,
};

impl Oracle {
    pub(crate) fn distance_in_version_1(&self, from: Vertex, to: Vertex) -> Result<i64> {
        if !self.has_distances {
            return Err(Error::NoDistances);
        }
        let from = self.head(from)?;
        let to = self.head(to)?;
        let mut shared = 0;
        let mut differences = from.code ^ to.code;
        if differences == 0 {
            let from = self.tail(from)?.code;
            let to = self.tail(to)?.code;
            let equal = from.iter().zip(to).take_while(|(a, b)| a == b).count();
            differences = from.get(equal).zip(to.get(equal)).map_or(1, |(a, b)| a ^ b);
            shared = 64 * (equal + 1);
        }
        shared += differences.trailing_zeros() as usize + 1;
        let label = |head: &Head, direction: Direction| {
            let node = self.nodes.get(head.node)?;
            let len = node.label_len();
            let start = row_start(node.distances, head, node, 2 * len);
            let offset = direction as usize * len;
            self.distances.slice(start.saturating_add(offset as u64), len.min(shared))
        };
        Ok(least_sum(label(from, Direction::Out)?, label(to, Direction::Into)?))
    }
}
