//! Paths against petgraph, and searches and separators against their definitions.

use std::collections::{BTreeMap, BTreeSet};

use em_graph::{Edge, EdgeList};
use em_io::{Context, Source, Stream, from_iter};
use petgraph::{
    algo::{bellman_ford, dijkstra},
    graph::DiGraph,
    unionfind::UnionFind,
};
use testkit::{Machine, Rng, TestGraph, check, check_cases, fail_each_io, k_tree, roomy};
use tw_dp::{Error, Instance, Result, depth_first_search, separator, shortest_paths};

fn instance<const N: u32>(ctx: &Context, input: &TestGraph<N>) -> Result<Instance> {
    let bags = td_search::decompose(&roomy(), &input.edge_list(&roomy()), &Default::default())?;
    Instance::new(input.edge_list(ctx), bags.decomposition)
}

/// A machine with room for the matrices of the densest test graphs.
fn context<const N: u32>(machine: Machine, input: &TestGraph<N>) -> Context {
    machine.with_extra_memory(if input.vertex_count <= 40 { 200_000 } else { 16_000 }).context()
}

fn arcs(edges: &[Edge], weights: &[i64], directed: bool) -> Vec<(u32, u32, f64)> {
    let both = |(e, &w): (&Edge, &i64)| [(e.from, e.to, w as f64), (e.to, e.from, w as f64)];
    edges
        .iter()
        .zip(weights)
        .flat_map(|pair| both(pair).into_iter().take(2 - usize::from(directed)))
        .collect()
}

#[test]
fn distances_agree_with_petgraph_and_parents_form_a_tree() {
    check_cases(300, |(machine, input): (Machine, TestGraph<200>), mut rng: Rng| -> Result<()> {
        let Some(source) = rng.choice(0..input.vertex_count) else { return Ok(()) };
        let (ctx, directed, least) =
            (context(machine, &input), rng.u8(..3) > 0, [0, 0, -1, -5][rng.usize(..4)]);
        let most = [1, 30][rng.usize(..2)];
        let weights: Vec<i64> = input.edges.iter().map(|_| rng.i64(least..=most)).collect();
        let arcs = arcs(&input.edges, &weights, directed);
        let mut reference = DiGraph::<(), f64>::from_edges(&arcs);
        (reference.node_count()..input.vertex_count as usize)
            .for_each(|_| _ = reference.add_node(()));

        let weighted =
            instance(&ctx, &input)?.with_edge_weights(Stream::from_slice(&ctx, &weights)?)?;
        let found = shortest_paths(&ctx, &weighted.directed(directed), source);
        let Ok(expected) = bellman_ford(&reference, source.into()) else {
            assert!(matches!(found, Err(Error::NegativeCycle)), "{found:?}");
            return Ok(());
        };
        let found: BTreeMap<_, _> =
            found?.reader()?.map(|r| (r.vertex, r)).into_vec()?.into_iter().collect();
        let by_dijkstra =
            (least == 0).then(|| dijkstra(&reference, source.into(), None, |arc| *arc.weight()));
        for (vertex, &distance) in (0..).zip(&expected.distances) {
            let own = found.get(&vertex).map(|reached| reached.distance as f64);
            assert_eq!(own.unwrap_or(f64::INFINITY), distance);
            assert!(by_dijkstra.as_ref().is_none_or(|all| {
                all.get(&petgraph::graph::NodeIndex::from(vertex)).copied() == own
            }));
        }
        for reached in found.values().filter(|reached| reached.vertex != source) {
            let step = (reached.distance - found[&reached.parent].distance) as f64;
            assert!(arcs.contains(&(reached.parent, reached.vertex, step)));
            let ancestors = std::iter::successors(Some(reached), |r| found.get(&r.parent));
            assert!(ancestors.take(found.len()).any(|ancestor| ancestor.vertex == source));
        }
        Ok(())
    });
}

#[test]
fn a_distance_beyond_64_bits_is_an_error() -> Result<()> {
    let ctx = roomy();
    let path = TestGraph::<0> { vertex_count: 3, edges: vec![Edge::new(0, 1), Edge::new(1, 2)] };
    let from = |source, weights: [i64; 2]| {
        let weighted =
            instance(&ctx, &path)?.with_edge_weights(Stream::from_slice(&ctx, &weights)?)?;
        Ok(shortest_paths(&ctx, &weighted, source)?.reader()?.map(|r| r.distance).into_vec()?)
    };
    assert_eq!(from(1, [i64::MAX; 2])?, [i64::MAX, 0, i64::MAX]);
    assert!(matches!(from(0, [i64::MAX, 1]), Err(Error::Overflow)));
    Ok(())
}

#[test]
fn the_search_backs_up_only_from_vertices_without_a_new_neighbour() {
    check(|(machine, input): (Machine, TestGraph<600>), mut rng: Rng| -> Result<()> {
        let Some(source) = rng.choice(0..input.vertex_count) else { return Ok(()) };
        let (ctx, directed) = (machine.context(), rng.bool());
        let arcs = arcs(&input.edges, &vec![0; input.edges.len()], directed);
        let order = depth_first_search(&ctx, &instance(&ctx, &input)?.directed(directed), source)?;
        let order = order.reader()?.into_vec()?;
        assert_eq!((order[0].vertex, order[0].parent), (source, source));
        let (mut path, mut seen) = (vec![source], BTreeSet::from([source]));
        let is_done = |vertex, seen: &BTreeSet<u32>| {
            arcs.iter().all(|a| a.0 != vertex || seen.contains(&a.1))
        };
        for next in &order[1..] {
            while let Some(left) = path.pop_if(|&mut top| top != next.parent) {
                assert!(is_done(left, &seen));
            }
            assert!(
                !path.is_empty()
                    && arcs.contains(&(next.parent, next.vertex, 0.0))
                    && seen.insert(next.vertex)
            );
            path.push(next.vertex);
        }
        assert!(path.into_iter().all(|left| is_done(left, &seen)));
        Ok(())
    });
}

#[test]
fn separators_are_small_and_leave_light_components() {
    check(|(machine, input): (Machine, TestGraph<600>), mut rng: Rng| -> Result<()> {
        let (ctx, len, epsilon) =
            (machine.context(), input.vertex_count as usize, 0.01 + rng.f64() * 0.6);
        let (mut weighted, mut weights) = (instance(&ctx, &input)?, vec![1; len]);
        if rng.bool() {
            weights.fill_with(|| rng.i64(0..1000) >> rng.u32(..10));
            weighted = weighted.with_vertex_weights(Stream::from_slice(&ctx, &weights)?)?;
        }
        let cut = BTreeSet::from_iter(separator(&ctx, &weighted, epsilon)?.reader()?.into_vec()?);
        let width =
            td_search::decompose(&roomy(), &input.edge_list(&roomy()), &Default::default())?
                .decomposition
                .width();
        assert!(cut.len() as f64 <= f64::from(width + 1) / epsilon);
        let (mut sets, mut sums) = (UnionFind::new(len), vec![0; len]);
        let kept =
            input.edges.iter().filter(|edge| !cut.contains(&edge.from) && !cut.contains(&edge.to));
        kept.for_each(|edge| _ = sets.union(edge.from, edge.to));
        (0..len as u32)
            .filter(|v| !cut.contains(v))
            .for_each(|v| sums[sets.find(v) as usize] += weights[v as usize]);
        assert!(sums.iter().all(|&sum| sum as f64 <= epsilon * weights.iter().sum::<i64>() as f64));
        Ok(())
    });
}

#[test]
fn disk_failures_are_reported() {
    let input =
        TestGraph::<0> { vertex_count: 150, edges: k_tree(&mut Rng::with_seed(1), 150, 2, 4) };
    let bags =
        td_search::decompose(&roomy(), &input.edge_list(&roomy()), &Default::default()).unwrap();
    fail_each_io(|ctx| {
        let graph = EdgeList::from_source(ctx, 150, from_iter(input.edges.clone()))?;
        let instance = Instance::new(graph, bags.decomposition.clone())?;
        shortest_paths(ctx, &instance, 0)?;
        depth_first_search(ctx, &instance, 0)?;
        tw_dp::problems::vertex_cover(ctx, &instance)
    });
}
