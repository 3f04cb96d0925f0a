//! Ranks against the lists that they were made from, and rooted forests against their edges.

use std::collections::BTreeSet;

use em_io::{Result, Source, from_iter};
use em_listrank::{Link, Rank, rank_lists, root_forest};
use testkit::{Machine, Rng, check, fail_each_io, roomy};

#[test]
fn lists_and_cycles_are_ranked() {
    check(|machine: Machine, mut rng: Rng| -> Result<()> {
        let len = rng.usize(..1500);
        let mut nodes = rng.permutation(len);
        if rng.u8(..4) == 0 {
            nodes.sort();
        }
        let (mut links, mut expected) = (Vec::new(), vec![Rank { head: 0, distance: 0 }; len]);
        while !nodes.is_empty() {
            let mut list = nodes.split_off(nodes.len().saturating_sub(1 << rng.u32(..11)));
            if rng.bool() {
                let lowest = (0..list.len()).min_by_key(|&at| list[at]).unwrap();
                list.rotate_left(lowest);
                links.push(Link { from: list[list.len() - 1], to: list[0], weight: 5 });
            }
            let mut distance = 0;
            expected[list[0] as usize].head = list[0];
            for pair in list.windows(2) {
                let weight = rng.i64(-1000..1000);
                distance += weight;
                links.push(Link { from: pair[0], to: pair[1], weight });
                expected[pair[1] as usize] = Rank { head: list[0], distance };
            }
        }
        rng.shuffle(&mut links);
        let ranks = rank_lists(&machine.context(), len as u32, from_iter(links))?;
        assert_eq!(ranks.reader()?.into_vec()?, expected);
        Ok(())
    });
}

#[test]
fn what_is_not_a_set_of_lists_is_refused() {
    check(|_: (), mut rng: Rng| -> Result<()> {
        let pairs: Vec<_> = (0..rng.usize(..5)).map(|_| (rng.u32(..6), rng.u32(..6))).collect();
        let (froms, tos): (BTreeSet<_>, BTreeSet<_>) = pairs.iter().copied().unzip();
        let valid = froms.len().min(tos.len()) == pairs.len();
        let links = from_iter(pairs).map(|(from, to)| Link { from, to, weight: 1 });
        assert_eq!(rank_lists(&roomy(), 6, links).is_ok(), valid);
        Ok(())
    });
    let heavy = from_iter(0..2).map(|from| Link { from, to: from + 1, weight: i64::MAX });
    assert!(rank_lists(&roomy(), 3, heavy).is_err());
}

fn random_forest(rng: &mut Rng, len: usize) -> Vec<[u32; 2]> {
    let (names, reach) = (rng.permutation(len), 1 << rng.u32(..10));
    let attach = |child: usize| {
        let parent = child - 1 - rng.usize(..child.min(reach));
        (rng.u8(..30) > 0).then_some([names[child], names[parent]])
    };
    (1..len).filter_map(attach).collect()
}

#[test]
fn forests_are_rooted() {
    check(|machine: Machine, mut rng: Rng| -> Result<()> {
        let (ctx, len) = (machine.context(), rng.usize(..600));
        let mut edges = random_forest(&mut rng, len);
        let forest = root_forest(&ctx, len as u32, from_iter(edges.clone()))?.expect("a forest");
        let nodes = forest.into_reader()?.into_vec()?;
        assert_eq!(nodes.iter().map(|n| n.node).collect::<BTreeSet<_>>().len(), len);
        let ordered = |[a, b]: [u32; 2]| [a.min(b), a.max(b)];
        let found = nodes.iter().filter(|n| n.depth > 0).map(|n| ordered([n.node, n.parent]));
        assert_eq!(found.collect::<BTreeSet<_>>(), edges.iter().copied().map(ordered).collect());
        for (at, node) in nodes.iter().enumerate() {
            let below: Vec<_> =
                nodes[at + 1..].iter().take_while(|n| n.depth > node.depth).collect();
            let children: Vec<_> = below.iter().filter(|n| n.depth == node.depth + 1).collect();
            assert_eq!(
                (below.len() + 1, children.len()),
                (node.size as usize, node.children as usize)
            );
            assert!(children.iter().all(|child| child.parent == node.node));
            assert!(node.depth > 0 || below.iter().all(|n| n.node > node.node));
        }

        if let Some(deepest) = nodes.iter().rposition(|n| n.depth > 0) {
            let root = nodes[..deepest].iter().rfind(|n| n.depth == 0).unwrap();
            edges.push([nodes[deepest].node, root.node]);
            assert!(root_forest(&ctx, len as u32, from_iter(edges))?.is_none());
        }
        Ok(())
    });
}

#[test]
fn disk_failures_are_reported() {
    let edges = random_forest(&mut Rng::with_seed(1), 100);
    fail_each_io(|ctx| root_forest(ctx, 100, from_iter(edges.clone())));
}
