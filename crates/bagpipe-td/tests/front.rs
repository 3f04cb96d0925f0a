//! The front against the definitions, in nodes that are not the vertices' numbers.

use std::collections::{BTreeMap, BTreeSet};

use bagpipe::{Error, ErrorKind, Graph, Loader, Number, Outerplanarity, Problem, Result, Search};
use petgraph::stable_graph::StableUnGraph;
use testkit::{Machine, TestGraph, check, check_cases, order_width, roomy, treewidth};

fn name(vertex: u32) -> String {
    format!("node number {vertex}")
}

fn number(name: &str) -> u32 {
    name.rsplit(' ').next().unwrap().parse().unwrap()
}

fn named<const MOST: u32>(input: &TestGraph<MOST>) -> Result<Graph<String>> {
    let edges = input.edges.iter().map(|edge| (name(edge.from), name(edge.to)));
    Loader::new().context(&roomy()).nodes_and_edges((0..input.vertex_count).rev().map(name), edges)
}

#[test]
fn an_exact_search_gives_the_treewidth_with_bags_and_order_in_the_callers_nodes() {
    check(|input: TestGraph<12>, _: ()| -> Result<()> {
        let found = named(&input)?.decompose_with(&Search::new().exact())?;
        assert_eq!(found.width(), treewidth(&input.adjacency()));
        assert!(found.is_optimal());
        let order = Vec::from_iter(found.order()?.iter().map(|node| number(node)));
        assert_eq!(order_width(input.adjacency(), &order), found.width());
        let bags = found.bags()?;
        for edge in &input.edges {
            assert!(
                bags.iter()
                    .any(|bag| bag.contains(&name(edge.from)) && bag.contains(&name(edge.to)))
            );
        }
        let tree = found.tree()?;
        assert!(tree.preorder().map(|id| Vec::from_iter(tree.bag(id).cloned())).eq(bags));
        Ok(())
    });
}

#[test]
fn a_weighted_cover_is_the_lightest() {
    check(|input: TestGraph<10>, _: ()| -> Result<()> {
        let quarters = |vertex: u32| 1 + vertex * 7 % 5;
        let graph =
            named(&input)?.with_node_weights(|node| f64::from(quarters(number(node))) / 4.0)?;
        let solution = graph.solve(Problem::VertexCover)?;
        let covers = |set: &u32| {
            input.simple_edges().iter().all(|e| set >> e.from & 1 == 1 || set >> e.to & 1 == 1)
        };
        let weight = |set: u32| {
            (0..input.vertex_count).filter(|v| set >> v & 1 == 1).map(quarters).sum::<u32>()
        };
        let least = (0..1 << input.vertex_count).filter(covers).map(weight).min().unwrap();
        let chosen = solution.nodes()?.iter().map(|node| 1 << number(node)).sum();
        assert!(covers(&chosen) && weight(chosen) == least);
        assert_eq!(solution.value(), Number::new(25 * i64::from(least), 2));
        Ok(())
    });
}

#[test]
fn a_files_names_come_back_though_they_do_not_fit_in_memory() {
    check_cases(10, |machine: Machine, _: ()| -> Result<()> {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("line.csv");
        let long =
            |vertex: u32| format!("{}{}", "x".repeat(100 + vertex as usize % 7), name(vertex));
        let rows = (0..3000).map(|v| format!("{},{}\n", long(v), long(v + 1)));
        std::fs::write(&path, String::from_iter(rows)).unwrap();
        let ctx = machine.with_extra_memory(400_000).context();
        let graph = Loader::new().context(&ctx).open(&path)?;
        let found = graph.decompose()?;
        let bags = found
            .iter_bags()
            .map(|bag| Ok(BTreeSet::from_iter(bag?.iter().map(|node| number(node)))));
        let bags = bags.collect::<Result<BTreeSet<_>>>()?;
        assert!((0..3000).all(|v| bags.contains(&BTreeSet::from([v, v + 1]))));
        for visit in graph.breadth_first(&long(0))?.iter_visits() {
            let visit = visit?;
            assert_eq!(visit.distance.unwrap(), i64::from(number(&visit.node)));
            assert_eq!(visit.parent, number(&visit.node).checked_sub(1).map(long));
        }
        Ok(())
    });
}

#[test]
fn the_index_and_the_search_agree_on_distances() {
    check(|input: TestGraph<40>, _: ()| -> Result<()> {
        let graph = named(&input)?
            .with_edge_weights(input.edges.iter().map(|edge| edge.from % 3 + edge.to % 4))?;
        let index = graph.reachability_with_distances()?;
        for source in (0..input.vertex_count).take(3).map(name) {
            let visits = graph.shortest_paths(&source)?.visits()?;
            let distances = BTreeMap::from_iter(
                visits.into_iter().map(|visit| (visit.node, visit.distance.unwrap())),
            );
            assert_eq!(index.reachable_from(&source)?.len(), distances.len());
            assert_eq!(graph.depth_first(&source)?.visits()?.len(), distances.len());
            for target in (0..input.vertex_count).map(name) {
                assert_eq!(index.distance(&source, &target)?, distances.get(&target).copied());
            }
        }
        Ok(())
    });
}

#[test]
fn removed_nodes_are_not_dominated() -> Result<()> {
    let mut path = StableUnGraph::<(), ()>::from_edges([(0, 1), (1, 2), (2, 3)]);
    path.remove_node(0.into());
    assert_eq!(Graph::from_petgraph(&path)?.solve(Problem::DominatingSet)?.nodes()?, [2.into()]);
    Ok(())
}

#[test]
fn errors_say_what_kind_they_are() -> Result<()> {
    let path = Graph::from_edges([('a', 'b'), ('b', 'c')])?;
    let other = Graph::from_edges([(0, 1), (1, 2), (2, 0)])?;
    assert_eq!(path.solve(Problem::Tsp).unwrap_err().kind(), ErrorKind::NoAnswer);
    assert!(matches!(path.shortest_paths(&'z'), Err(Error::NoSuchNode)));
    for error in [
        path.solve(Problem::SteinerTree).unwrap_err(),
        path.clone().with_edge_weights([1]).unwrap_err(),
        path.clone().with_edge_weights([1.0, f64::NAN]).unwrap_err(),
        path.clone().with_edge_weights([1, u64::MAX]).unwrap_err(),
        other.with_decomposition(path.decompose()?.into_decomposition()).unwrap_err(),
        Graph::open("no such file").unwrap_err(),
    ] {
        assert_eq!(error.kind(), ErrorKind::BadInput, "{error}");
    }
    Ok(())
}

#[test]
fn an_obstruction_is_in_the_callers_nodes() -> Result<()> {
    let edges =
        [('a', 'b'), ('a', 'c'), ('a', 'd'), ('b', 'c'), ('b', 'd'), ('c', 'd'), ('d', 'e')];
    let Outerplanarity::Obstructed(proof) = Graph::from_edges(edges)?.outerplanarity()? else {
        panic!()
    };
    let found = BTreeSet::from_iter(proof.edges()?.into_iter().map(|(a, b)| (a.min(b), a.max(b))));
    assert!(found.iter().eq(&edges[..6]));
    Ok(())
}

#[test]
fn numbers_display_in_decimal() {
    for (units, decimals, text) in
        [(0, 3, "0"), (-5, 3, "-0.005"), (1200, 2, "12"), (i64::MIN, 1, "-922337203685477580.8")]
    {
        assert_eq!(Number::new(units, decimals).to_string(), text);
    }
}
