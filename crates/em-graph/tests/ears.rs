//! Ears against their definition, which also makes each block biconnected.

use std::collections::BTreeSet;

use em_graph::{Ears, Edge};
use em_io::{Result, Source};
use petgraph::unionfind::UnionFind;
use testkit::{Machine, Rng, TestGraph, check, fail_each_io, k_tree, roomy};

#[test]
fn ears_are_open_and_blocks_form_a_forest() {
    check(|machine: Machine, input: TestGraph<400>| -> Result<()> {
        for ctx in [machine.context(), roomy()] {
            let found = Ears::of(&ctx, &input.edge_list(&ctx))?;
            let edges = found.edges.reader()?.into_vec()?;
            let mut listed = Vec::from_iter(edges.iter().map(|member| member.edge.ascending()));
            listed.sort();
            assert_eq!(listed, Vec::from_iter(input.simple_edges()));

            let mut forest = UnionFind::new((input.vertex_count + found.block_count) as usize);
            for (number, block) in (0..).zip(edges.chunk_by(|a, b| a.block == b.block)) {
                assert_eq!(block[0].block, number);
                let mut seen = BTreeSet::new();
                for ear in block.chunk_by(|a, b| a.ear == b.ear) {
                    assert!(ear.is_sorted_by(|a, b| a.edge.to == b.edge.from));
                    let ends = Edge::new(ear[0].edge.from, ear[ear.len() - 1].edge.to);
                    if seen.is_empty() {
                        assert!(ends.is_loop() || block.len() == 1);
                        seen.extend([ends.from, ends.to]);
                    } else {
                        assert!(
                            !ends.is_loop() && seen.contains(&ends.from) && seen.contains(&ends.to)
                        );
                    }
                    assert!(ear[1..].iter().all(|member| seen.insert(member.edge.from)));
                }
                assert!(
                    seen.iter().all(|&vertex| forest.union(vertex, input.vertex_count + number))
                );
            }
        }
        Ok(())
    });
}

#[test]
fn a_failing_disk_is_an_error() {
    let mut rng = Rng::with_seed(1);
    let edges = k_tree(&mut rng, 200, 2, 10);
    let input = TestGraph::<200>::shuffled(&mut rng, 200, edges, 0.8);
    fail_each_io(|ctx| {
        let edges = em_io::from_iter(input.edges.iter().copied());
        Ears::of(ctx, &em_graph::EdgeList::from_source(ctx, 200, edges)?)
    });
}
