//! What is computed on an embedding, against petgraph and the definitions.

mod common;

use std::collections::{BTreeMap, BTreeSet};

use common::outerplanar;
use em_graph::Edge;
use em_io::{Context, Source, Stream};
use outerplanar::{Embedding, Error, Network, Result, embed};
use petgraph::{algo::bellman_ford, graph::DiGraph, unionfind::UnionFind};
use testkit::{Listing, Machine, Rng, TestGraph, check, check_cases, roomy};

/// The order comes from a denser graph, so that cut vertices and components lie anywhere in it.
fn embedded(ctx: &Context, rng: &mut Rng) -> Result<(TestGraph<0>, Embedding)> {
    let (mut input, ample) = (outerplanar(rng, 300), roomy());
    let mut order =
        embed(&ample, &input.edge_list(&ample))?.unwrap().order().reader()?.into_vec()?;
    order.rotate_left(rng.usize(..input.vertex_count as usize));
    let keep = [1.0, 0.9, 0.7][rng.usize(..3)];
    input.edges.retain(|_| rng.f32() < keep);
    let embedding = Embedding::check(ctx, &input.edge_list(ctx), Stream::from_slice(ctx, &order)?)?;
    Ok((input, embedding.unwrap()))
}

#[test]
fn a_triangulation_is_maximal_and_contains_the_graph() {
    check(|machine: Machine, mut rng: Rng| -> Result<()> {
        let ctx = machine.context();
        let (input, embedding) = embedded(&ctx, &mut rng)?;
        let (count, filled) = (u64::from(input.vertex_count), embedding.triangulation(&ctx)?);
        let edges = BTreeSet::from_iter(filled.edges().reader()?.map(Edge::ascending).into_vec()?);
        assert_eq!([edges.len() as u64, filled.edge_count()], [(2 * count).saturating_sub(3); 2]);
        assert!(input.simple_edges().is_subset(&edges));
        assert!(Embedding::check(&ctx, &filled, embedding.order().clone())?.is_ok());
        assert_eq!(embedding.triangles(&ctx)?.len(), count.saturating_sub(2));
        let decomposition = embedding.decomposition(&ctx)?;
        assert!(
            decomposition.width() <= 2
                && Listing::of(&decomposition).decomposes(&input.adjacency())
        );
        Ok(())
    });
}

#[test]
fn a_separator_is_small_and_leaves_light_components() {
    check(|machine: Machine, mut rng: Rng| -> Result<()> {
        let ctx = machine.context();
        let (input, embedding) = embedded(&ctx, &mut rng)?;
        let (epsilon, is_weighted) = (0.02 + 0.9 * rng.f64().powi(3), rng.bool());
        let weights = Vec::from_iter(
            (0..input.vertex_count).map(|_| if is_weighted { rng.i64(0..9).pow(4) } else { 1 }),
        );
        let given = Stream::from_slice(&ctx, &weights)?;
        let taken = embedding
            .separator(&ctx, epsilon, is_weighted.then_some(&given))?
            .reader()?
            .into_vec()?;
        assert!(taken.len() as f64 <= 3.0 / epsilon);
        let mut sets = UnionFind::new(weights.len());
        for edge in
            input.edges.iter().filter(|e| !taken.contains(&e.from) && !taken.contains(&e.to))
        {
            sets.union(edge.from, edge.to);
        }
        let mut loads = vec![0; weights.len()];
        (0..input.vertex_count)
            .filter(|v| !taken.contains(v))
            .for_each(|v| loads[sets.find(v) as usize] += weights[v as usize]);
        assert!(
            loads.iter().all(|&load| load as f64 <= epsilon * weights.iter().sum::<i64>() as f64)
        );
        Ok(())
    });
}

#[test]
fn the_search_is_depth_first() {
    check_cases(300, |machine: Machine, mut rng: Rng| -> Result<()> {
        let ctx = machine.context();
        let (input, embedding) = embedded(&ctx, &mut rng)?;
        let (source, adjacency) = (rng.u32(..input.vertex_count), input.adjacency());
        let found = embedding.depth_first_search(&ctx, source)?.reader()?.into_vec()?;
        assert_eq!((found[0].vertex, found[0].parent), (source, source));
        // A vertex is left only when all its neighbours are found, so no edge crosses.
        let (mut path, mut seen) = (vec![source], BTreeSet::from([source]));
        for step in &found[1..] {
            while let Some(left) = path.pop_if(|last| *last != step.parent) {
                assert!(adjacency[left as usize].is_subset(&seen));
            }
            assert!(!path.is_empty() && adjacency[step.parent as usize].contains(&step.vertex));
            assert!(seen.insert(step.vertex));
            path.push(step.vertex);
        }
        assert!(path.iter().all(|&left| adjacency[left as usize].is_subset(&seen)));
        Ok(())
    });
}

#[test]
fn paths_agree_with_bellman_ford() {
    check_cases(200, |machine: Machine, mut rng: Rng| -> Result<()> {
        let ctx = machine.context();
        let (input, embedding) = embedded(&ctx, &mut rng)?;
        let (directed, least, source) =
            (rng.bool(), rng.i64(-2..3).min(0), rng.u32(..input.vertex_count));
        let is_weighted = rng.u8(..4) > 0;
        let weights = Vec::from_iter(
            input.edges.iter().map(|_| if is_weighted { rng.i64(least..9) } else { 1 }),
        );
        let (mut reference, mut lightest) = (DiGraph::<(), f64>::new(), BTreeMap::new());
        (0..input.vertex_count).for_each(|_| _ = reference.add_node(()));
        for (&edge, &weight) in input.edges.iter().zip(&weights) {
            for arc in [edge, edge.reversed()].into_iter().take(2 - usize::from(directed)) {
                reference.add_edge(arc.from.into(), arc.to.into(), weight as f64);
                lightest.entry(arc).and_modify(|best| *best = weight.min(*best)).or_insert(weight);
            }
        }
        let weights = Stream::from_slice(&ctx, &weights)?;
        let network = Network::new(&ctx, &embedding, directed, is_weighted.then_some(&weights))?;
        let Ok(expected) = bellman_ford(&reference, source.into()) else {
            assert!(matches!(network.shortest_paths(&ctx, source), Err(Error::NegativeCycle)));
            return Ok(());
        };
        let found = network.shortest_paths(&ctx, source)?.reader()?.into_vec()?;
        let found = BTreeMap::from_iter(found.into_iter().map(|reached| (reached.vertex, reached)));
        for (vertex, &distance) in (0..).zip(&expected.distances) {
            assert_eq!(
                found.get(&vertex).map_or(f64::INFINITY, |reached| reached.distance as f64),
                distance
            );
        }
        for reached in found.values().filter(|reached| reached.vertex != source) {
            let last = lightest[&Edge::new(reached.parent, reached.vertex)];
            assert_eq!(found[&reached.parent].distance + last, reached.distance);
            let ancestors =
                std::iter::successors(Some(reached.vertex), |vertex| Some(found[vertex].parent));
            assert!(ancestors.take(found.len()).any(|vertex| vertex == source));
        }
        Ok(())
    });
}
