//! A light tree: grown by shortest paths (Takahashi and Matsuyama), spanned again, and then improved by
//! exchanging key paths (Uchoa and Werneck, *Fast local search for Steiner trees in graphs*).

use std::cmp::Reverse;

use em_graph::{Edge, Vertex};

use super::graph::{FAR, LinkId, Links, Queue};
use crate::{Result, union_find::UnionFind};

/// For each vertex, whether it is on the paths that join one nearest terminal after another.
fn grow(links: &Links, start: Vertex, length: &dyn Fn(LinkId) -> i64, work: &mut u64) -> Vec<bool> {
    let count = links.vertices().len();
    let mut is_in_tree = vec![false; count];
    let mut distances = vec![FAR; count];
    let mut last_links = vec![None; count];
    let mut queue = Queue::from([Reverse((0, start))]);
    distances[start as usize] = 0;
    while let Some(Reverse((distance, vertex))) = queue.pop() {
        if distance > distances[vertex as usize] {
            continue;
        }
        if links.is_terminal(vertex) && !is_in_tree[vertex as usize] {
            let mut next = Some(vertex);
            while let Some(member) = next.filter(|&member| !is_in_tree[member as usize]) {
                is_in_tree[member as usize] = true;
                distances[member as usize] = 0;
                queue.push(Reverse((0, member)));
                next = last_links[member as usize].map(|link| links.other(link, member));
            }
            continue;
        }
        *work += 8 * links.at(vertex).len() as u64;
        for &link in links.at(vertex) {
            let next = links.other(link, vertex) as usize;
            if distance + length(link) < distances[next] {
                distances[next] = distance + length(link);
                last_links[next] = Some(link);
                queue.push(Reverse((distances[next], next as Vertex)));
            }
        }
    }
    is_in_tree
}

/// The lightest tree on these vertices, without the leaves that are no terminals.
fn spanned(links: &Links, is_in_tree: &[bool]) -> Result<Vec<LinkId>> {
    let ends = |link: LinkId| [links.ends(link).from, links.ends(link).to];
    let mut tree = Vec::from_iter(
        links.all().filter(|&link| ends(link).iter().all(|&end| is_in_tree[end as usize])),
    );
    tree.sort_by_key(|&link| links.weight(link));
    let mut components = UnionFind::new(&links.ctx, is_in_tree.len() as u32)?;
    tree.retain(|&link| components.join(links.ends(link)));
    // A leaf's link is the exclusive or of its links.
    let mut degrees = vec![0_u32; is_in_tree.len()];
    let mut sums = vec![0; is_in_tree.len()];
    for (link, end) in tree.iter().flat_map(|&link| ends(link).map(|end| (link, end as usize))) {
        degrees[end] += 1;
        sums[end] ^= link;
    }
    for mut leaf in links.vertices() {
        while degrees[leaf as usize] == 1 && !links.is_terminal(leaf) {
            let link = sums[leaf as usize];
            degrees[leaf as usize] = 0;
            leaf = links.other(link, leaf);
            degrees[leaf as usize] -= 1;
            sums[leaf as usize] ^= link;
        }
    }
    tree.retain(|&link| ends(link).iter().all(|&end| degrees[end as usize] > 0));
    Ok(tree)
}

/// The vertices of the lightest tree that shortest paths between a tree's terminals and branching
/// vertices make (Mehlhorn's spanning tree of their Voronoi regions). It is no heavier than that tree.
fn rejoined(links: &Links, tree: &[LinkId], work: &mut u64) -> Result<Vec<bool>> {
    let count = links.vertices().len();
    let mut degrees = vec![0_u32; count];
    tree.iter()
        .flat_map(|&link| [links.ends(link).from, links.ends(link).to])
        .for_each(|end| degrees[end as usize] += 1);
    let mut is_in_tree =
        Vec::from_iter(links.vertices().map(|v| links.is_terminal(v) || degrees[v as usize] > 2));
    let mut distances =
        Vec::from_iter(is_in_tree.iter().map(|&is_key| if is_key { 0 } else { FAR }));
    let mut bases = Vec::from_iter(links.vertices());
    let mut last_links = vec![None; count];
    let mut queue = Queue::from_iter(
        links.vertices().filter(|&v| is_in_tree[v as usize]).map(|v| Reverse((0, v))),
    );
    while let Some(Reverse((distance, vertex))) = queue.pop() {
        *work += 16 * links.at(vertex).len() as u64;
        for &link in links.at(vertex) {
            let next = links.other(link, vertex) as usize;
            if distance + links.weight(link) < distances[next] {
                distances[next] = distance + links.weight(link);
                bases[next] = bases[vertex as usize];
                last_links[next] = Some(link);
                queue.push(Reverse((distances[next], next as Vertex)));
            }
        }
    }
    let length = |link: LinkId| {
        distances[links.ends(link).from as usize]
            + links.weight(link)
            + distances[links.ends(link).to as usize]
    };
    let mut bridges = Vec::from_iter(links.all().filter(|&link| length(link) < FAR));
    bridges.sort_by_key(|&link| length(link));
    let mut components = UnionFind::new(&links.ctx, count as u32)?;
    for Edge { from, to } in bridges.into_iter().map(|link| links.ends(link)) {
        if components.join(Edge::new(bases[from as usize], bases[to as usize])) {
            for mut member in [from, to] {
                while let Some(link) =
                    last_links[member as usize].filter(|_| !is_in_tree[member as usize])
                {
                    is_in_tree[member as usize] = true;
                    member = links.other(link, member);
                }
            }
        }
    }
    Ok(is_in_tree)
}

/// The terminals are connected. `length` guides the paths in place of the weights.
pub(super) fn tree(
    links: &Links,
    start: Vertex,
    length: &dyn Fn(LinkId) -> i64,
    work: &mut u64,
) -> Result<Vec<LinkId>> {
    let weight = |tree: &[LinkId]| tree.iter().map(|&link| links.weight(link)).sum::<i64>();
    let mut best = spanned(links, &grow(links, start, length, work))?;
    loop {
        let next = spanned(links, &rejoined(links, &best, work)?)?;
        if weight(&next) >= weight(&best) {
            return Ok(best);
        }
        best = next;
    }
}
