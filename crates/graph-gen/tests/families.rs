//! The families against brute-force treewidth and their known edge counts.

use std::collections::BTreeSet;

use em_io::{Context, Error, Result, Source};
use graph_gen::{Family, Generator};
use testkit::{Machine, Rng, TestGraph, check, roomy, treewidth};

fn generate(ctx: &Context, generator: Generator) -> Result<TestGraph<0>> {
    let graph = generator.generate(ctx)?;
    Ok(TestGraph { vertex_count: graph.vertex_count(), edges: graph.edges().reader()?.into_vec()? })
}

#[test]
fn small_members_are_simple_and_within_their_width() -> Result<()> {
    for &family in Family::ALL {
        assert_eq!(family.name().parse::<Family>()?, family);
        for (n, k) in (0..=11).flat_map(|n| [1, 2, 3, u32::MAX].map(|k| (n, k))) {
            let generator = Generator::new(family, n).k(k).seed(n.into());
            let graph = generate(&roomy(), generator)?;
            assert_eq!(graph.simple_edges().len(), graph.edges.len(), "{generator:?}");
            assert!(treewidth(&graph.adjacency()) <= generator.width_bound(), "{generator:?}");
        }
    }
    Ok(())
}

#[test]
fn whole_members_have_exactly_their_width() -> Result<()> {
    for &family in Family::ALL {
        let generator = Generator::new(family, 16).k(2).keep(1.0).seed(1);
        let graph = generate(&roomy(), generator)?;
        assert_eq!(treewidth(&graph.adjacency()), generator.width_bound(), "{family}");
    }
    Ok(())
}

#[test]
fn edge_counts_are_those_of_the_families() -> Result<()> {
    for (family, edges) in [
        (Family::Path, 399),
        (Family::Tree, 399),
        (Family::PartialKTree, 4 * 400 - 10),
        (Family::ThinPartialKTree, 4 * 400 - 10),
        (Family::Strip, 3 * 100 + 4 * 99),
        (Family::StripTree, 3 * 100 + 4 * 99),
        (Family::Ring, 3 * 100 + 4 * 100),
        (Family::Grid, 2 * 20 * 19),
        (Family::Mesh, 3 * 100 + 4 * 99 + 3 * 99),
        (Family::Tube, 4 * 100 + 4 * 99),
        (Family::Bar, 24 * 25 + 16 * 24),
        (Family::Tiles, (24 + 4) * 24 + 17 + 2),
        (Family::Polygon, 2 * 400 - 3),
        (Family::Wheel, 2 * 399),
        (Family::CompleteBipartite, 4 * 396),
        (Family::CliqueChain, 6 * 100 + 16 * 99),
    ] {
        let graph = Generator::new(family, 400).k(4).keep(1.0).generate(&roomy())?;
        assert_eq!(graph.edge_count(), edges, "{family}");
    }
    Ok(())
}

#[test]
fn shuffling_keeps_the_degrees_and_does_not_depend_on_the_machine() {
    check(|machine: Machine, mut rng: Rng| -> Result<()> {
        let family = Family::ALL[rng.usize(..Family::ALL.len())];
        let generator = Generator::new(family, rng.u32(50..700)).seed(rng.u64(..));
        let shuffled = generate(&machine.context(), generator)?;
        assert_eq!(shuffled.edges, generate(&roomy(), generator)?.edges);
        let plain = generate(&roomy(), generator.shuffled(false))?;
        assert_ne!(plain.simple_edges(), shuffled.simple_edges());
        let [before, after] = [plain, shuffled].map(|graph| {
            let mut degrees: Vec<_> = graph.adjacency().iter().map(|list| list.len()).collect();
            degrees.sort();
            degrees
        });
        assert_eq!(before, after);
        Ok(())
    });
}

#[test]
fn crossing_links_make_a_pangenome_wider_than_its_bubbles() -> Result<()> {
    for (k, is_series_parallel) in [(1, true), (3, false)] {
        let graph = generate(&roomy(), Generator::new(Family::Pangenome, 5000).k(k))?;
        assert_eq!(without_bubbles(&graph).iter().all(BTreeSet::is_empty), is_series_parallel);
    }
    Ok(())
}

/// The width of eliminating the vertices in `order`, which bounds the treewidth from above.
fn elimination_width(graph: &TestGraph<0>, order: impl Iterator<Item = u32>) -> u32 {
    let mut neighbours = neighbour_sets(graph);
    order.map(|vertex| eliminate(&mut neighbours, vertex)).max().unwrap_or(0)
}

fn neighbour_sets(graph: &TestGraph<0>) -> Vec<BTreeSet<u32>> {
    graph.adjacency().iter().map(|list| list.iter().copied().collect()).collect()
}

/// What is left after eliminating vertices of degree at most 2: no edge if the treewidth is 2.
fn without_bubbles(graph: &TestGraph<0>) -> Vec<BTreeSet<u32>> {
    let mut neighbours = neighbour_sets(graph);
    let mut pending: Vec<_> = (0..graph.vertex_count).collect();
    while let Some(vertex) = pending.pop() {
        if neighbours[vertex as usize].len() <= 2 {
            pending.extend(&neighbours[vertex as usize]);
            eliminate(&mut neighbours, vertex);
        }
    }
    neighbours
}

/// Replaces `vertex` by a clique of its neighbours, and returns their number.
fn eliminate(neighbours: &mut [BTreeSet<u32>], vertex: u32) -> u32 {
    let clique = std::mem::take(&mut neighbours[vertex as usize]);
    for &member in &clique {
        neighbours[member as usize].remove(&vertex);
        neighbours[member as usize].extend(clique.iter().filter(|&&other| other != member));
    }
    clique.len() as u32
}

#[test]
fn strip_trees_are_eliminated_backwards_within_their_width() {
    check(|(): (), mut rng: Rng| -> Result<()> {
        let n = rng.u32(..2000);
        let generator = Generator::new(Family::StripTree, n).k(rng.u32(1..7)).seed(rng.u64(..));
        let graph = generate(&roomy(), generator.shuffled(false))?;
        assert_eq!(graph.simple_edges().len(), graph.edges.len());
        assert!(elimination_width(&graph, (0..n).rev()) <= generator.width_bound());
        Ok(())
    });
}

#[test]
fn pangenomes_are_eliminated_bubbles_first_within_their_width() {
    check(|(): (), mut rng: Rng| -> Result<()> {
        let n = rng.u32(..2000);
        let generator = Generator::new(Family::Pangenome, n).k(rng.u32(1..7)).seed(rng.u64(..));
        let graph = generate(&roomy(), generator.shuffled(false))?;
        assert_eq!(graph.simple_edges().len(), graph.edges.len());
        let mut neighbours = without_bubbles(&graph);
        assert!((0..n).all(|vertex| eliminate(&mut neighbours, vertex) <= generator.width_bound()));
        Ok(())
    });
}

#[test]
fn a_pangenome_is_sparse_and_has_long_links() -> Result<()> {
    let graph = generate(&roomy(), Generator::new(Family::Pangenome, 200_000).shuffled(false))?;
    assert!((266_000..274_000).contains(&graph.edges.len()), "{}", graph.edges.len());
    assert!(graph.edges.iter().any(|edge| edge.to - edge.from > 10_000));
    Ok(())
}

#[test]
fn long_edges_are_new_and_within_the_bound() {
    check(|(): (), mut rng: Rng| -> Result<()> {
        let family = Family::ALL[rng.usize(..Family::ALL.len())];
        let plain = Generator::new(family, rng.u32(..12)).k(2).seed(rng.u64(..));
        let count = rng.u32(..6);
        let graph = generate(&roomy(), plain.long_edges(count))?;
        assert_eq!(graph.simple_edges().len(), graph.edges.len());
        assert!(graph.edges.len() - generate(&roomy(), plain)?.edges.len() <= count as usize);
        assert!(treewidth(&graph.adjacency()) <= plain.long_edges(count).width_bound());
        Ok(())
    });
    let path = Generator::new(Family::Path, 9000).long_edges(5).generate(&roomy());
    assert_eq!(path.map(|graph| graph.edge_count()).ok(), Some(8999 + 5));
}

#[test]
fn hubs_leave_the_family_as_it_is() {
    check(|machine: Machine, mut rng: Rng| -> Result<()> {
        let family = Family::ALL[rng.usize(..Family::ALL.len())];
        let rest = rng.u32(..200);
        let hubs = rng.u32(..4);
        let seed = rng.u64(..);
        let shuffled = rng.bool();
        let member = |n| Generator::new(family, n).keep(0.5).seed(seed).shuffled(shuffled);
        let mut graph = generate(&machine.context(), member(rest + hubs).hubs(hubs))?;
        assert_eq!(graph.simple_edges().len(), graph.edges.len());
        graph.edges.retain(|edge| edge.from.max(edge.to) < rest);
        assert_eq!(graph.edges, generate(&roomy(), member(rest))?.edges);
        Ok(())
    });
}

#[test]
fn hubs_add_their_number_to_the_width() {
    check(|(): (), mut rng: Rng| -> Result<()> {
        let family = Family::ALL[rng.usize(..Family::ALL.len())];
        let n = rng.u32(..12);
        let generator = Generator::new(family, n).k(2).hubs(rng.u32(..=n)).hub_share(rng.f64());
        let graph = generate(&roomy(), generator.seed(rng.u64(..)))?;
        assert!(treewidth(&graph.adjacency()) <= generator.width_bound(), "{generator:?}");
        Ok(())
    });
    assert_eq!(Generator::new(Family::Grid, 102).hubs(3).width_bound(), 9 + 3);
}

#[test]
fn hubs_have_their_share_and_must_be_possible() -> Result<()> {
    let generator = Generator::new(Family::Path, 9000).keep(0.0).hubs(2);
    assert!((5700..6300).contains(&generator.generate(&roomy())?.edge_count()));
    assert_eq!(generator.hub_share(1.0).generate(&roomy())?.edge_count(), 8998 + 8999);
    for impossible in [generator.hubs(9001), generator.hub_share(1.5)] {
        assert!(matches!(impossible.generate(&roomy()), Err(Error::InvalidInput(_))));
    }
    Ok(())
}
