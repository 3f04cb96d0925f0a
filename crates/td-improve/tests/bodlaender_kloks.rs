//! Bodlaender-Kloks from deliberately wide inputs, and flippable DAGs against explicit ones.

use em_graph::Edge;
use em_io::Source;
use td_core::Decomposition;
use td_improve::{Error, FlippableDag, Part, Target, bodlaender_kloks};
use testkit::{Listing, Machine, Rng, TestGraph, check, check_cases, k_tree, roomy, treewidth};

/// The vertex separation number, by a programme over all subsets.
fn pathwidth<const MOST: u32>(input: &TestGraph<MOST>) -> u32 {
    let masks = Vec::from_iter(
        input.adjacency().iter().map(|list| list.iter().map(|v| 1_usize << v).sum::<usize>()),
    );
    let mut best = vec![0; 1 << masks.len()];
    for set in 1..best.len() {
        let members = || (0..masks.len()).filter(move |v| set >> v & 1 == 1);
        let border = members().fold(0, |all, v| all | masks[v]) & !set;
        best[set] =
            members().map(|v| best[set ^ 1 << v]).min().unwrap_or(0).max(border.count_ones());
    }
    best[best.len() - 1]
}

#[test]
fn it_is_exact_for_trees_and_paths() {
    check_cases(150, |mut rng: Rng, (): ()| -> Result<(), Error> {
        let (ctx, count, k, keep) =
            (roomy(), rng.u32(1..=12), rng.u32(1..=4), 0.5 + 0.5 * rng.f32());
        let edges = k_tree(&mut rng, count, k, 4);
        let input = TestGraph::<12>::shuffled(&mut rng, count, edges, keep);
        let mut wide = (0..200).map(|_| input.any_decomposition(&mut rng));
        let Some(given) = wide.find(|given| given.width() <= 4) else { return Ok(()) };
        for (target, truth) in
            [(Target::Tree, treewidth(&input.adjacency())), (Target::Path, pathwidth(&input))]
        {
            for width in truth.saturating_sub(1)..=truth {
                let found = bodlaender_kloks(&ctx, &input.edge_list(&ctx), &given, width, target)?;
                assert_eq!(found.is_some(), width == truth, "{target:?} {width} {input:?}");
                let Some(found) = found else { continue };
                let listing = Listing::of(&found);
                assert!(found.width() == width && listing.decomposes(&input.adjacency()));
                assert!(
                    target == Target::Tree
                        || listing.tree.iter().all(|[parent, child]| parent + 1 == *child)
                );
            }
        }
        Ok(())
    });
}

#[test]
fn it_narrows_beyond_memory() {
    check_cases(10, |machine: Machine, mut rng: Rng| -> Result<(), Error> {
        let (ctx, count) = (machine.with_extra_memory(200_000).context(), 20_000);
        let edges = k_tree(&mut rng, count, 1, 3);
        let graph = em_graph::EdgeList::from_source(&ctx, count, em_io::from_iter(edges.clone()))?;
        // An edge to each grandparent makes a 2-tree of the tree.
        let mut parents = vec![0; count as usize];
        edges
            .iter()
            .map(|edge| edge.ascending())
            .for_each(|edge| parents[edge.to as usize] = edge.from);
        let more =
            (0..count).map(|vertex| Edge::new(vertex, parents[parents[vertex as usize] as usize]));
        let wider =
            em_graph::EdgeList::from_source(&ctx, count, em_io::from_iter(more.chain(edges)))?;
        let given = Decomposition::from_order(
            &ctx,
            &wider,
            em_io::from_iter((0..count).rev()).store(&ctx)?,
            2,
        )?
        .unwrap();
        let found = bodlaender_kloks(&ctx, &graph, &given, 1, Target::Tree)?.unwrap();
        assert!((given.width(), found.width()) == (2, 1) && ctx.io().blocks() > 0);
        assert_eq!(found.find_violation(&ctx, &graph)?, None);
        Ok(())
    });
}

/// A part, with its ends and arcs spelt out.
struct Explicit {
    part: Part,
    ends: Edge,
    arcs: Vec<Edge>,
}

#[test]
fn untangling_gives_the_arcs_that_flipping_each_would() {
    check(|machine: Machine, mut rng: Rng| -> em_io::Result<()> {
        let (ctx, count) = (machine.context(), rng.u32(1..300));
        let mut dag = FlippableDag::new(&ctx, count)?;
        let single =
            |v| Explicit { part: Part::vertex(v), ends: Edge::new(v, v), arcs: Vec::new() };
        let mut parts = Vec::from_iter((0..count).map(single));
        while parts.len() > 1 {
            let taken = rng.usize(2..=parts.len().min(5));
            let mut chosen =
                Vec::from_iter((0..taken).map(|_| parts.swap_remove(rng.usize(..parts.len()))));
            let (first, last) = (chosen.remove(0), chosen.remove(0));
            let branches = Vec::from_iter(chosen.iter().map(|branch| branch.part));
            let mut arcs = [first.arcs, last.arcs].concat();
            let part = match taken {
                2 => {
                    arcs.push(Edge::new(first.ends.to, last.ends.from));
                    dag.series(first.part, last.part)?
                }
                _ => dag.parallel(first.part, &branches, last.part)?,
            };
            for branch in chosen {
                arcs.extend([
                    Edge::new(first.ends.to, branch.ends.from),
                    Edge::new(branch.ends.to, last.ends.from),
                ]);
                arcs.extend(branch.arcs);
            }
            let ends = Edge::new(first.ends.from, last.ends.to);
            parts.push(match rng.bool() {
                true => Explicit { part, ends, arcs },
                false => Explicit {
                    part: part.flipped(),
                    ends: ends.reversed(),
                    arcs: arcs.into_iter().map(Edge::reversed).collect(),
                },
            });
        }
        let mut found = dag.untangle(parts[0].part)?.edges().reader()?.into_vec()?;
        found.sort();
        parts[0].arcs.sort();
        assert_eq!(found, parts[0].arcs);
        Ok(())
    });
}
