//! Indexes that exceed the budget, against petgraph's searches.

mod reference;

use em_graph::{Edge, EdgeList};
use em_io::{Config, Context, Source, Stream, from_iter};
use graph_gen::{Family, Generator};
use petgraph::{algo::dijkstra, graph::NodeIndex};
use reach_oracle::{Digraph, Error, Oracle, Result};
use reference::{digraph, expect_reachability};
use td_core::Decomposition;
use testkit::{Machine, Rng, check_cases, roomy};

const FAMILIES: [Family; 5] =
    [Family::PartialKTree, Family::Strip, Family::Tree, Family::Path, Family::Polygon];

struct Input {
    count: u32,
    arcs: Vec<Edge>,
    bags: Decomposition,
}

impl Input {
    /// Half of the edges go both ways, so that there are long paths and many strong components.
    fn new(rng: &mut Rng, counts: std::ops::Range<u32>) -> Result<Self> {
        let family = FAMILIES[rng.usize(..FAMILIES.len())];
        let mut graph =
            Generator::new(family, rng.u32(counts)).seed(rng.u64(..)).generate(&roomy())?;
        if rng.u8(..6) == 0 {
            let rays = (1..graph.vertex_count()).map(|leaf| Edge::new(0, leaf));
            graph = EdgeList::from_source(&roomy(), graph.vertex_count(), from_iter(rays))?;
        }
        let back = [0.0, 0.5, 0.99][rng.usize(..3)];
        let mut arcs = Vec::new();
        for edge in graph.edges().reader()?.into_vec()? {
            arcs.push(if rng.bool() { edge } else { edge.reversed() });
            arcs.extend((rng.f32() < back).then(|| arcs[arcs.len() - 1].reversed()));
        }
        let bags = td_search::decompose(&roomy(), &graph, &Default::default())?.decomposition;
        Ok(Self { count: graph.vertex_count(), arcs, bags })
    }

    fn digraph(&self, ctx: &Context, weights: &[i64]) -> Result<Digraph> {
        let edges = EdgeList::from_source(ctx, self.count, from_iter(self.arcs.iter().copied()))?;
        let graph = Digraph::new(edges).with_decomposition(self.bags.clone());
        if weights.is_empty() {
            Ok(graph)
        } else {
            graph.with_weights(Stream::from_slice(ctx, weights)?)
        }
    }

    fn expect_distances(
        &self,
        ctx: &Context,
        oracle: &Oracle,
        weights: &[i64],
        rng: &mut Rng,
    ) -> Result<()> {
        let reference = digraph(self.count, &self.arcs, weights);
        let (mut pairs, mut expected) = (Vec::new(), Vec::new());
        for source in [(); 3].map(|()| rng.u32(..self.count)) {
            let lengths = dijkstra(&reference, source.into(), None, |arc| *arc.weight() as i64);
            let length = |to: u32| lengths.get(&NodeIndex::new(to as usize)).copied();
            pairs.extend((0..self.count).map(|to| Edge::new(source, to)));
            expected.extend((0..self.count).map(length));
            let to = rng.u32(..self.count);
            assert_eq!(oracle.path(source, to)?.map(|route| route.length), length(to));
        }
        assert!(oracle.distances_each(ctx, &pairs)? == expected);
        Ok(())
    }
}

fn small(machine: Machine) -> Result<Context> {
    Ok(machine.config().memory(64 << 10).build()?)
}

/// The index after a way through its file, whose pages cannot all be resident.
fn reopened(ctx: &Context, oracle: Oracle) -> Result<Oracle> {
    let file = tempfile::NamedTempFile::new()?;
    oracle.write(&file)?;
    drop(oracle);
    Oracle::open(ctx, file.path())
}

#[test]
fn reachability_agrees_with_search() {
    check_cases(20, |machine: Machine, mut rng: Rng| -> Result<()> {
        let (ctx, input) = (small(machine)?, Input::new(&mut rng, 2000..9000)?);
        let is_directed = rng.u8(..4) > 0;
        let mut oracle = Oracle::new(&ctx, &input.digraph(&ctx, &[])?.directed(is_directed))?;
        assert!(oracle.bytes() > ctx.memory() as u64);
        if rng.bool() {
            oracle = reopened(&ctx, oracle)?;
        }
        let back = input.arcs.iter().map(|arc| arc.reversed()).filter(|_| !is_directed);
        let reference = digraph(input.count, &Vec::from_iter(back.chain(input.arcs.clone())), &[]);
        expect_reachability(&oracle, &reference, (0..3).map(|_| rng.u32(..input.count)))
    });
}

#[test]
fn distances_agree_with_dijkstra_before_and_after_new_weights() {
    check_cases(12, |machine: Machine, mut rng: Rng| -> Result<()> {
        let (ctx, input) = (small(machine)?, Input::new(&mut rng, 1500..3000)?);
        let most = [9, 1 << 40][rng.usize(..2)];
        let [old, new] =
            [(); 2].map(|()| Vec::from_iter(input.arcs.iter().map(|_| rng.i64(0..most))));
        let build = if rng.bool() { Oracle::compact } else { Oracle::with_distances };
        let oracle = build(&ctx, &input.digraph(&ctx, &old)?)?;
        input.expect_distances(&ctx, &oracle, &old, &mut rng)?;
        let mut oracle = reopened(&ctx, oracle)?;
        oracle.reweigh(&ctx, &input.digraph(&ctx, &new)?)?;
        input.expect_distances(&ctx, &reopened(&ctx, oracle)?, &new, &mut rng)
    });
}

#[test]
fn a_negative_cycle_is_named() -> Result<()> {
    let ctx = small(Machine::SMALLEST)?;
    let arcs = Vec::from_iter((0..5000).map(|from| Edge::new(from, (from + 1) % 5000)));
    let edges = EdgeList::from_source(&roomy(), 5000, from_iter(arcs.iter().copied()))?;
    let bags = td_search::decompose(&roomy(), &edges, &Default::default())?.decomposition;
    let graph = Input { count: 5000, arcs, bags }.digraph(&ctx, &[-1; 5000])?;
    assert!(matches!(Oracle::compact(&ctx, &graph), Err(Error::NegativeCycle)));
    assert_eq!(graph.negative_cycle(&ctx)?.map(|cycle| cycle.len()), Some(5000));
    Ok(())
}

#[test]
fn names_are_found_and_twins_refused() -> Result<()> {
    let ctx = small(Machine::SMALLEST)?;
    let index = |count| {
        let graph = EdgeList::from_source(&ctx, count, from_iter([]))?;
        let bags = td_search::decompose(&roomy(), &graph, &Default::default())?.decomposition;
        Oracle::new(&ctx, &Digraph::new(graph).with_decomposition(bags))
    };
    // Among many small tables, some have names that run over the last bucket.
    for count in (1..60).chain([8000]) {
        let name = |vertex: u32| format!("{count} {vertex}");
        let oracle = index(count)?.with_names(&ctx, from_iter((0..count).map(name)))?;
        for vertex in 0..=count {
            assert_eq!(oracle.find(&name(vertex))?, (vertex < count).then_some(vertex));
        }
    }
    let twins = index(8000)?.with_names(&ctx, from_iter((0..8000).map(|v| (v % 7999).to_string())));
    assert!(twins.is_err_and(|error| error.to_string().contains("called \"0\"")));
    Ok(())
}

#[test]
fn the_budget_that_a_refusal_names_is_enough() -> Result<()> {
    let build = |memory: usize| {
        let ctx = Config::new().memory(memory).block_size(512).simulated_disks(1).build()?;
        let mut rng = Rng::with_seed(1);
        let arcs = (0..12_000).map(|_| Edge::new(rng.u32(..3000), rng.u32(..3000)).ascending());
        Oracle::new(&ctx, &Digraph::new(EdgeList::from_source(&ctx, 3000, from_iter(arcs))?))
    };
    let refused = build(200_000);
    let Err(Error::TooLarge { needed, .. }) = refused else { panic!("{refused:?}") };
    assert_eq!(build(needed as usize)?.vertex_count(), 3000);
    Ok(())
}
