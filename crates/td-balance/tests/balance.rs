//! Both constructions against the definition and their bounds, and separators against counting.

use em_io::{Result, Source};
use graph_gen::{Family, Generator};
use td_balance::{RankTree, SeparatorIndex, balance};
use td_core::Decomposition;
use testkit::{Listing, Machine, Rng, TestGraph, check, fail_each_io_on, roomy};

fn decompose(graph: &em_graph::EdgeList) -> Result<Decomposition> {
    Ok(td_search::decompose(&roomy(), graph, &Default::default())?.decomposition)
}

/// Asserts that the tree is binary and as high as claimed.
fn expect_shape(listing: &Listing, height: u32) {
    let (mut depths, mut children) = (vec![0; listing.bags.len()], vec![0; listing.bags.len()]);
    for &[parent, child] in &listing.tree {
        depths[child as usize] = depths[parent as usize] + 1;
        children[parent as usize] += 1;
    }
    assert_eq!(depths.into_iter().max(), Some(height));
    assert!(children.into_iter().all(|count| count <= 2));
}

#[test]
fn both_constructions_are_valid_low_and_narrow() {
    check(|machine: Machine, input: TestGraph<1000>| -> Result<()> {
        let (ctx, given) =
            (machine.with_extra_memory(16_000).context(), decompose(&input.edge_list(&roomy()))?);
        let (contracted, ranked) = (balance(&ctx, &given)?, RankTree::new(&roomy(), &given)?);
        let results = [
            (contracted.decomposition, contracted.height, 3),
            (ranked.to_decomposition(&ctx)?, ranked.height(), 4),
        ];
        for (balanced, height, factor) in results {
            let listing = Listing::of(&balanced);
            assert!(listing.decomposes(&input.adjacency()));
            assert!(balanced.largest_bag() <= factor * given.largest_bag());
            assert!(height <= 4 * (given.bag_count().ilog2() + 1), "{height} from {given:?}");
            expect_shape(&listing, height);
        }
        Ok(())
    });
}

#[test]
fn a_chain_of_cliques_gets_the_width_that_it_cannot_avoid() -> Result<()> {
    for k in 1..=4 {
        let graph = Generator::new(Family::CliqueChain, 600 * k).k(k).generate(&roomy())?;
        let given = decompose(&graph)?;
        let balanced = balance(&roomy(), &given)?.decomposition;
        assert_eq!(balanced.find_violation(&roomy(), &graph)?, None);
        assert_eq!((given.width(), balanced.width()), (2 * k - 1, 3 * k - 1));
        assert!(RankTree::new(&roomy(), &given)?.to_decomposition(&roomy())?.width() >= 3 * k - 1);
    }
    Ok(())
}

#[test]
fn a_separator_leaves_parts_of_at_most_half() {
    check(|_: (), mut rng: Rng| -> Result<()> {
        let len = rng.u32(1..300);
        let edges =
            (1..len).map(|node| [node, node - 1 - rng.u32(..node.min(4))]).collect::<Vec<_>>();
        let tree = em_listrank::root_forest(&roomy(), len, em_io::from_iter(edges))?
            .unwrap()
            .reader()?
            .into_vec()?;
        let index =
            SeparatorIndex::new(&roomy(), &Vec::from_iter(tree.iter().map(|node| node.children)))?;
        let subtree = |node: u32| node..node + tree[node as usize].size;
        let (root, mut cut_off) = (rng.u32(..len.min(5)), Vec::new());
        for node in subtree(root).skip(1) {
            if rng.u8(..60) == 0
                && cut_off.last().is_none_or(|&last| !subtree(last).contains(&node))
            {
                cut_off.push(node);
            }
        }
        let size = |top| {
            subtree(top)
                .filter(|node| !cut_off.iter().any(|&cut| subtree(cut).contains(node)))
                .count()
        };
        let found = index.separator(root, &cut_off).expect("a component");
        assert!(size(found) > 0 && subtree(root).contains(&found));
        assert!(2 * (size(root) - size(found)) <= size(root));
        assert!(subtree(found).skip(1).all(|below| 2 * size(below) <= size(root)));
        assert_eq!(index.separator(root, &[root]), None);
        Ok(())
    });
}

#[test]
fn disk_failures_are_reported() -> Result<()> {
    let given = decompose(&Generator::new(Family::PartialKTree, 100).generate(&roomy())?)?;
    fail_each_io_on(Machine::SMALLEST.with_extra_memory(2000), |ctx| balance(ctx, &given));
    Ok(())
}
