//! Plain, slow answers about treewidth that share no code with the product.

use std::collections::BTreeSet;

use em_graph::Vertex;

/// Each vertex's later neighbours when it is eliminated, in the order of elimination.
pub fn eliminate(mut adjacency: Vec<BTreeSet<Vertex>>, order: &[Vertex]) -> Vec<BTreeSet<Vertex>> {
    assert_eq!(BTreeSet::from_iter(order).len(), adjacency.len(), "not a permutation");
    let eliminate_one = |&vertex: &Vertex| {
        let later = std::mem::take(&mut adjacency[vertex as usize]);
        for &neighbour in &later {
            let list = &mut adjacency[neighbour as usize];
            list.remove(&vertex);
            list.extend(later.iter().filter(|&&other| other != neighbour));
        }
        later
    };
    order.iter().map(eliminate_one).collect()
}

/// The width of an elimination order.
pub fn order_width(adjacency: Vec<BTreeSet<Vertex>>, order: &[Vertex]) -> u32 {
    eliminate(adjacency, order).iter().map(|later| later.len() as u32).max().unwrap_or(0)
}

/// The treewidth, by dynamic programming over all subsets. For up to about 18 vertices.
pub fn treewidth(adjacency: &[BTreeSet<Vertex>]) -> u32 {
    let masks: Vec<usize> = adjacency.iter().map(|l| l.iter().map(|v| 1 << v).sum()).collect();
    let members = |set: usize| (0..masks.len()).filter(move |vertex| set >> vertex & 1 == 1);
    let mut best = vec![0; 1 << masks.len()];
    for set in 1..best.len() {
        let with_last = |last: usize| {
            let mut done = 0_usize;
            let mut reached = 1_usize << last;
            while reached & set & !done != 0 {
                let vertex = (reached & set & !done).trailing_zeros() as usize;
                done |= 1 << vertex;
                reached |= masks[vertex];
            }
            (reached & !set).count_ones().max(best[set ^ 1 << last])
        };
        best[set] = members(set).map(with_last).min().unwrap_or(0);
    }
    best[best.len() - 1]
}

/// The pathwidth, as the vertex separation over all subsets. For up to about 20 vertices.
pub fn pathwidth(adjacency: &[BTreeSet<Vertex>]) -> u32 {
    let masks: Vec<usize> = adjacency.iter().map(|l| l.iter().map(|v| 1 << v).sum()).collect();
    let mut best = vec![0; 1 << masks.len()];
    for set in 1..best.len() {
        let members = (0..masks.len()).filter(|vertex| set >> vertex & 1 == 1);
        let front = members.clone().fold(0, |all, vertex| all | masks[vertex]) & !set;
        let before = members.map(|last| best[set ^ 1 << last]).min().unwrap_or(0);
        best[set] = front.count_ones().max(before);
    }
    best[best.len() - 1]
}
