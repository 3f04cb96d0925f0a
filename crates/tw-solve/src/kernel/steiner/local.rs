//! The tests that look only around a vertex or a link. Each keeps some lightest tree.

use std::cmp::Reverse;

use em_graph::{Edge, Vertex};

use super::graph::{FAR, LinkId, Links, Queue};

/// A tuning choice: a search for another way between a link's ends looks at so many links.
const SEARCH_LINKS: usize = 400;

/// A terminal's lightest link is in the tree if it is the only one, or if it and one more lead to
/// another terminal for no more than the second lightest costs.
fn needed_link(links: &Links, terminal: Vertex) -> Option<LinkId> {
    let lightest = links.at(terminal).iter().copied().min_by_key(|&link| links.weight(link))?;
    let others = links.at(terminal).iter().filter(|&&link| link != lightest);
    let room = others.map(|&link| links.weight(link)).min().unwrap_or(FAR) - links.weight(lightest);
    let next = links.other(lightest, terminal);
    let leads_on = |&link: &LinkId| {
        link != lightest && links.weight(link) <= room && links.is_terminal(links.other(link, next))
    };
    let is_needed = links.at(terminal).len() == 1
        || links.is_terminal(next)
        || links.at(next).iter().take(SEARCH_LINKS).any(leads_on);
    (is_needed && links.terminal_count > 1).then_some(lightest)
}

/// True if a test by the degree applied.
fn test_vertex(links: &mut Links, vertex: Vertex) -> bool {
    match *links.at(vertex) {
        _ if links.is_terminal(vertex) => {
            return needed_link(links, vertex).map(|link| links.contract(link)).is_some();
        }
        [only] => links.remove(only),
        [first, second] => links.bypass(vertex, [first, second]),
        _ => return false,
    }
    true
}

/// Whether another walk joins a link's ends, none of whose stretches between terminals is heavier. A
/// tree with the link can then take one of those instead (Duin and Volgenant's special distance).
fn has_detour(links: &Links, link: LinkId, lengths: &mut [i64]) -> bool {
    let Edge { from, to } = links.ends(link);
    let mut queue = Queue::from([Reverse((0, from))]);
    let mut touched = vec![from];
    let mut looked_at = 0;
    lengths[from as usize] = 0;
    while let Some(Reverse((length, vertex))) =
        queue.pop().filter(|_| looked_at < SEARCH_LINKS && lengths[to as usize] == FAR)
    {
        for &step in links.at(vertex).iter().take(SEARCH_LINKS).filter(|&&step| step != link) {
            looked_at += 1;
            let next = links.other(step, vertex);
            let further = length + links.weight(step);
            let kept = if links.is_terminal(next) { 0 } else { further };
            if further <= links.weight(link) && kept < lengths[next as usize] {
                lengths[next as usize] = kept;
                touched.push(next);
                queue.push(Reverse((kept, next)));
            }
        }
    }
    let has_detour = lengths[to as usize] < FAR;
    touched.into_iter().for_each(|vertex| lengths[vertex as usize] = FAR);
    has_detour
}

pub(super) fn test_vertices(links: &mut Links) {
    /// A chain that a pass goes through the wrong way would take a pass for each vertex.
    const MOST_PASSES: u32 = 32;
    for _ in 0..MOST_PASSES {
        if (0..links.first_border).filter(|&vertex| test_vertex(links, vertex)).count() == 0 {
            return;
        }
    }
}

/// The test of the links takes many times as long as those of the vertices.
pub(super) fn apply(links: &mut Links, is_thorough: bool) {
    test_vertices(links);
    if is_thorough {
        let mut lengths = vec![FAR; links.vertices().len()];
        for link in 0..links.ids() {
            if links.has(link) && has_detour(links, link, &mut lengths) {
                links.remove(link);
            }
        }
        test_vertices(links);
    }
}
