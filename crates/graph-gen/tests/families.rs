//! The families against brute-force treewidth and their known edge counts.

use em_io::{Context, Result, Source};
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
        (Family::Ring, 3 * 100 + 4 * 100),
        (Family::Grid, 2 * 20 * 19),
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
