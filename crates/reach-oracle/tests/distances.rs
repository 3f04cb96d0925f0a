//! Both kinds of distance index against Bellman-Ford: built, stored, and after new weights.

use std::collections::{BTreeMap, BTreeSet};

use em_graph::{Edge, EdgeList};
use em_io::{Context, Stream, from_iter};
use graph_gen::{Family, Generator};
use reach_oracle::{Digraph, Error, Oracle, Position, Result};
use testkit::{Rng, TestGraph, check_cases, roomy};

/// The weight of each arc, or `None` if it is closed.
#[derive(Clone)]
struct Arcs {
    count: u32,
    weights: BTreeMap<Edge, Option<i64>>,
}

/// One kind of weights: tiny ones make cycles of length 0, and large ones outgrow 32 bits.
struct Weigher {
    rng: Rng,
    potential: Vec<i64>,
    most: i64,
    is_symmetric: bool,
}

impl Weigher {
    fn new(count: u32, rng: &mut Rng) -> Self {
        let most = [0, 2, 1_000, 1 << 25, 1 << 40][rng.usize(..5)];
        let (is_symmetric, has_negative) =
            [(true, false), (false, false), (false, true)][rng.usize(..3)];
        let potential =
            (0..count).map(|_| if has_negative { rng.i64(0..=4 * most) } else { 0 }).collect();
        Self { rng: Rng::with_seed(rng.u64(..)), potential, most, is_symmetric }
    }

    fn weigh(&mut self, arcs: &mut Arcs, arc: Edge) -> Vec<(Edge, Option<i64>)> {
        let shift = self.potential[arc.from as usize] - self.potential[arc.to as usize];
        let weight = (self.rng.u8(..12) > 0).then(|| self.rng.i64(0..=self.most) + shift);
        let mut changes = vec![(arc, weight)];
        if self.is_symmetric && arcs.weights.contains_key(&arc.reversed()) {
            changes.push((arc.reversed(), weight));
        }
        arcs.weights.extend(changes.clone());
        changes
    }

    fn weigh_all(&mut self, arcs: &mut Arcs) {
        arcs.weights.clone().into_keys().for_each(|arc| drop(self.weigh(arcs, arc)));
    }
}

impl Arcs {
    fn digraph(&self, ctx: &Context) -> Result<Digraph> {
        let edges =
            EdgeList::from_source(ctx, self.count, from_iter(self.weights.keys().copied()))?;
        let weights =
            Vec::from_iter(self.weights.values().map(|weight| weight.unwrap_or(i64::MAX)));
        Ok(Digraph::new(edges)
            .with_weights(Stream::from_slice(ctx, &weights)?)?
            .with_closed_edges())
    }

    fn bellman_ford(&self, source: u32) -> Vec<Option<i64>> {
        let mut best =
            Vec::from_iter((0..self.count).map(|vertex| (vertex == source).then_some(0)));
        let mut has_changed = true;
        while std::mem::take(&mut has_changed) {
            for (arc, weight) in &self.weights {
                let sum =
                    best[arc.from as usize].zip(*weight).map(|(so_far, weight)| so_far + weight);
                if sum.is_some() && best[arc.to as usize].is_none_or(|known| sum < Some(known)) {
                    (best[arc.to as usize], has_changed) = (sum, true);
                }
            }
        }
        best
    }

    fn length(&self, path: &[u32]) -> Option<i64> {
        path.windows(2).map(|ends| *self.weights.get(&Edge::new(ends[0], ends[1]))?).sum()
    }

    fn expect(&self, ctx: &Context, oracle: &Oracle, rng: &mut Rng) -> Result<()> {
        let targets = Vec::from_iter(0..self.count);
        let sources = rng.choose_multiple(0..self.count, 4);
        let matrix = oracle.distance_matrix(ctx, &sources, &targets)?;
        for (source, row) in sources.into_iter().zip(matrix) {
            let expected = self.bellman_ford(source);
            let pairs = Vec::from_iter(targets.iter().map(|&to| Edge::new(source, to)));
            for found in [row, oracle.distances_from(source)?, oracle.distances_each(ctx, &pairs)?]
            {
                assert_eq!(found, expected, "from {source}");
            }
            let closing = self.weights.iter().filter(|(arc, _)| arc.to == source);
            let cycle =
                closing.filter_map(|(arc, &last)| Some(expected[arc.from as usize]? + last?)).min();
            let [first, second] = [0, 1].map(|offset| Position { vertex: source, offset });
            assert_eq!(oracle.distance_between(second, first)?, cycle.map(|length| length - 1));
            for ((to, route), length) in (0..).zip(oracle.paths_each(ctx, &pairs)?).zip(expected) {
                assert_eq!(route.as_ref().map(|route| route.length), length);
                let Some(path) = route.map(|route| route.vertices) else { continue };
                assert_eq!(
                    (path[0], path[path.len() - 1], self.length(&path)),
                    (source, to, length)
                );
                assert_eq!(BTreeSet::from_iter(&path).len(), path.len(), "a vertex is repeated");
            }
        }
        Ok(())
    }
}

fn stored(ctx: &Context, oracle: &Oracle) -> Result<Oracle> {
    let file = tempfile::NamedTempFile::new()?;
    oracle.write(&file)?;
    Oracle::open(ctx, &file)
}

fn exercise(count: u32, edges: &[Edge], rng: &mut Rng) -> Result<()> {
    let ctx = &roomy();
    let mut weigher = Weigher::new(count, rng);
    let mut arcs = Arcs { count, weights: BTreeMap::new() };
    for &edge in edges.iter().filter(|edge| !edge.is_loop()) {
        let has_both = weigher.is_symmetric || rng.u8(..4) > 0;
        arcs.weights
            .extend([(edge, None)].into_iter().chain(has_both.then_some((edge.reversed(), None))));
    }
    weigher.weigh_all(&mut arcs);
    let build = if rng.bool() { Oracle::compact } else { Oracle::with_distances };
    let mut oracle =
        build(ctx, &arcs.digraph(ctx)?)?.with_bases(ctx, from_iter((0..count).map(|_| 2)))?;
    for _ in 0..6 {
        arcs.expect(ctx, &oracle, rng)?;
        let some = rng.choose_multiple(arcs.weights.keys().copied(), 3);
        match rng.u8(..6) {
            0 => oracle = stored(ctx, &oracle)?,
            1 => {
                weigher = Weigher::new(count, rng);
                weigher.weigh_all(&mut arcs);
                oracle.reweigh(ctx, &arcs.digraph(ctx)?)?;
            }
            2 => refuse_a_negative_cycle(ctx, &mut oracle, &arcs, &some)?,
            _ => {
                // Either may need other tables.
                weigher.is_symmetric &= rng.u8(..4) > 0;
                weigher.most = if rng.u8(..6) == 0 { 1 << 28 } else { weigher.most };
                let changes = some.into_iter().flat_map(|arc| weigher.weigh(&mut arcs, arc));
                oracle.change_weights(ctx, &Vec::from_iter(changes))?;
            }
        }
    }
    arcs.expect(ctx, &oracle, rng)
}

fn refuse_a_negative_cycle(
    ctx: &Context,
    oracle: &mut Oracle,
    arcs: &Arcs,
    some: &[Edge],
) -> Result<()> {
    let Some(&arc) = some.first() else { return Ok(()) };
    let Some(back) = arcs.bellman_ford(arc.to)[arc.from as usize] else { return Ok(()) };
    let mut bad = arcs.clone();
    bad.weights.insert(arc, Some(-back - 1));
    assert!(matches!(
        oracle.change_weights(ctx, &[(arc, Some(-back - 1))]),
        Err(Error::NegativeCycle)
    ));
    assert!(matches!(oracle.reweigh(ctx, &bad.digraph(ctx)?), Err(Error::NegativeCycle)));
    let cycle = bad.digraph(ctx)?.negative_cycle(ctx)?.expect("a cycle");
    assert_eq!(bad.length(&[&cycle[..], &cycle[..1]].concat()), Some(-1));
    assert_eq!(arcs.digraph(ctx)?.negative_cycle(ctx)?, None);
    Ok(())
}

#[test]
fn every_answer_follows_the_weights() {
    check_cases(200, |input: TestGraph<120>, mut rng: Rng| {
        exercise(input.vertex_count, &input.edges, &mut rng)
    });
}

/// Most of their vertices have labels, and their slots fill many blocks.
#[test]
fn so_it_does_on_larger_graphs() {
    check_cases(12, |seed: u64, mut rng: Rng| -> Result<()> {
        let family =
            rng.choice([Family::Grid, Family::PartialKTree, Family::Tree]).expect("a family");
        let graph = Generator::new(family, 900).seed(seed).generate(&roomy())?;
        exercise(graph.vertex_count(), &em_io::Source::into_vec(graph.edges().reader()?)?, &mut rng)
    });
}

#[test]
fn other_arcs_are_named() -> Result<()> {
    let ctx = &roomy();
    let arcs = |pairs: &[(u32, u32)]| Arcs {
        count: 4,
        weights: pairs.iter().map(|&pair| (pair.into(), Some(1))).collect(),
    };
    let mut oracle =
        Oracle::with_distances(ctx, &arcs(&[(0, 1), (1, 2), (2, 3), (3, 0)]).digraph(ctx)?)?;
    for (pairs, other, is_missing) in [
        (&[(0, 1), (1, 2), (3, 0)][..], (2, 3), true),
        (&[(0, 1), (1, 2), (2, 3), (3, 0), (1, 0)], (1, 0), false),
        (&[(0, 1), (1, 2), (2, 3), (3, 0), (0, 2)], (0, 2), false),
        (&[(0, 1), (1, 2), (2, 3), (3, 0), (1, 3)], (1, 3), false),
    ] {
        let Err(Error::OtherArc { arc, is_in_index, .. }) =
            oracle.reweigh(ctx, &arcs(pairs).digraph(ctx)?)
        else {
            panic!("{pairs:?} has passed");
        };
        assert_eq!((arc, is_in_index), (other.into(), is_missing));
        assert_eq!(oracle.change_weights(ctx, &[(arc, Some(1))]).is_ok(), is_missing);
    }
    assert_eq!(oracle.distance(1, 0)?, Some(3));
    Ok(())
}
