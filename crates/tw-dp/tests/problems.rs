//! Each problem against brute force. A problem is given here only by a checker, which scores a set
//! of vertices or edges if it is a solution.

use std::collections::BTreeMap;

use em_graph::Edge;
use em_io::{Config, Context, Source, Stream};
use graph_gen::{Family, Generator};
use petgraph::unionfind::UnionFind;
use testkit::{Machine, Rng, TestGraph, check_cases, roomy};
use tw_dp::{Error, Instance, Result, Solution, problems};

/// A small weighted graph. Sets of its vertices or edges are bit masks.
struct Case {
    ctx: Context,
    instance: Instance,
    n: u32,
    arcs: Vec<Edge>,
    edges: Vec<(Edge, i64)>,
    weights: Vec<i64>,
}

fn has(set: u64, member: u32) -> bool {
    set >> member & 1 == 1
}

impl Case {
    /// Weights are all 1, or random from `least` up, and sometimes huge.
    fn new((machine, input): (Machine, TestGraph<9>), rng: &mut Rng, least: i64) -> Result<Self> {
        let (n, bags) = (input.vertex_count, input.any_decomposition(rng));
        let ctx = machine.with_extra_memory(1000 * 3_usize.pow(bags.largest_bag())).context();
        let mut instance = Instance::new(input.edge_list(&ctx), bags)?.directed(true);
        let (mut weights, mut edge_weights) = (vec![1; n as usize], vec![1; input.edges.len()]);
        if rng.u8(..4) > 0 {
            let scale = if rng.bool() { 1 } else { 1 << 33 };
            weights
                .iter_mut()
                .chain(&mut edge_weights)
                .for_each(|weight| *weight = scale * rng.i64(least..9));
            instance = instance.with_vertex_weights(Stream::from_slice(&ctx, &weights)?)?;
            instance = instance.with_edge_weights(Stream::from_slice(&ctx, &edge_weights)?)?;
        }
        let mut edges = BTreeMap::new();
        for (edge, weight) in
            input.edges.iter().zip(edge_weights).filter(|(edge, _)| !edge.is_loop())
        {
            edges
                .entry(edge.ascending())
                .and_modify(|known| *known = weight.min(*known))
                .or_insert(weight);
        }
        Ok(Self {
            ctx,
            instance,
            n,
            arcs: input.edges,
            edges: edges.into_iter().collect(),
            weights,
        })
    }

    fn weight(&self, vertices: u64) -> i64 {
        (0..self.n).filter(|&vertex| has(vertices, vertex)).map(|v| self.weights[v as usize]).sum()
    }

    fn all_edges(&self, test: impl Fn(u32, u32) -> bool) -> bool {
        self.edges.iter().all(|(edge, _)| test(edge.from, edge.to))
    }

    fn chosen_edges(&self, solution: &Solution) -> Result<Vec<(Edge, i64)>> {
        let find =
            |edge| *self.edges.iter().find(|known| known.0 == edge).expect("an edge of the graph");
        let mut chosen = solution.edges.reader()?.map(find).into_vec()?;
        chosen.sort();
        assert!(chosen.windows(2).all(|pair| pair[0] != pair[1]));
        assert_eq!(chosen.iter().map(|(_, weight)| weight).sum::<i64>(), solution.value);
        Ok(chosen)
    }

    /// Asserts that the solution is a set of vertices with the best score, which `sign` orders.
    fn expect_best(
        &self,
        found: Option<Solution>,
        sign: i64,
        score: impl Fn(u64) -> Option<i64>,
    ) -> Result<()> {
        let best = (0..1 << self.n).filter_map(&score).min_by_key(|value| sign * value);
        assert_eq!(found.as_ref().map(|solution| solution.value), best);
        if let Some(solution) = found {
            assert_eq!(
                score(solution.vertices()?.into_vec()?.iter().map(|vertex| 1 << vertex).sum()),
                best
            );
        }
        Ok(())
    }

    /// The weight of a minimum spanning tree of the subgraph that `vertices` induce.
    fn spanning_tree(&self, vertices: u64) -> Option<i64> {
        let (mut edges, mut sets) = (self.edges.clone(), UnionFind::new(self.n as usize));
        edges.sort_by_key(|&(_, weight)| weight);
        edges.retain(|(e, _)| {
            has(vertices, e.from) && has(vertices, e.to) && sets.union(e.from, e.to)
        });
        (edges.len() as u32 + 1 >= vertices.count_ones()).then(|| edges.iter().map(|e| e.1).sum())
    }

    /// The lightest way on from the end of a path through all other vertices and back to 0.
    fn best_tour(&self, last: u32, visited: u64) -> Option<i64> {
        let onward = |&(edge, weight): &(Edge, i64)| {
            let next = [edge, edge.reversed()].into_iter().find(|arc| arc.from == last)?.to;
            if visited.count_ones() == self.n {
                return (next == 0 && self.n >= 3).then_some(weight);
            }
            Some(
                weight
                    + (!has(visited, next))
                        .then(|| self.best_tour(next, visited | 1 << next))??,
            )
        };
        self.edges.iter().filter_map(onward).min()
    }

    fn is_colourable(&self, colours: &mut Vec<u32>, count: u32) -> bool {
        let vertex = colours.len() as u32;
        vertex == self.n
            || (0..count.min(vertex + 1)).any(|colour| {
                colours.truncate(vertex as usize);
                colours.push(colour);
                self.all_edges(|a, b| b != vertex || colours[a as usize] != colour)
                    && self.is_colourable(colours, count)
            })
    }
}

type Input = (Machine, TestGraph<9>);

#[test]
fn covers_independent_sets_and_dominating_sets() {
    check_cases(200, |input: Input, mut rng: Rng| -> Result<()> {
        let case = Case::new(input, &mut rng, -2)?;
        let Case { ctx, instance, .. } = &case;
        let covers = |set| case.all_edges(|a, b| has(set, a) || has(set, b));
        case.expect_best(Some(problems::vertex_cover(ctx, instance)?), 1, |set| {
            covers(set).then(|| case.weight(set))
        })?;
        case.expect_best(Some(problems::independent_set(ctx, instance)?), -1, |set| {
            covers(!set).then(|| case.weight(set))
        })?;
        let count = (0..1 << case.n).filter(|&set| covers(set)).count();
        assert_eq!(problems::count_independent_sets(ctx, instance)?, count.to_string());
        case.expect_best(Some(problems::dominating_set(ctx, instance)?), 1, |set| {
            let is_far = |v| {
                !has(set, v)
                    && case.all_edges(|a, b| !((a == v && has(set, b)) || (b == v && has(set, a))))
            };
            (!(0..case.n).any(is_far)).then(|| case.weight(set))
        })
    });
}

#[test]
fn cuts_and_bipartite_subgraphs() {
    check_cases(200, |input: Input, mut rng: Rng| -> Result<()> {
        let case = Case::new(input, &mut rng, -4)?;
        let cut = |set, least: i64| {
            let crossing =
                case.edges.iter().filter(|(edge, _)| has(set, edge.from) != has(set, edge.to));
            Some(crossing.map(|&(_, weight)| weight.max(least)).sum())
        };
        case.expect_best(Some(problems::max_cut(&case.ctx, &case.instance)?), -1, |set| {
            cut(set, i64::MIN)
        })?;
        let subgraph = problems::bipartite_subgraph(&case.ctx, &case.instance)?;
        let sides = subgraph.labels.reader()?.into_vec()?;
        assert!(
            case.chosen_edges(&subgraph)?
                .iter()
                .all(|(e, _)| sides[e.from as usize] != sides[e.to as usize])
        );
        case.expect_best(Some(subgraph), -1, |set| cut(set, 0))
    });
}

#[test]
fn closures_and_feedback_vertex_sets() {
    check_cases(300, |input: Input, mut rng: Rng| -> Result<()> {
        let case = Case::new(input, &mut rng, -2)?;
        let size = rng.u32(..=case.n + 1);
        case.expect_best(problems::k_closure(&case.ctx, &case.instance, size)?, -1, |set| {
            let is_closed = case.arcs.iter().all(|arc| has(set, arc.from) || !has(set, arc.to));
            (is_closed && set.count_ones() == size).then(|| case.weight(set))
        })?;
        case.expect_best(
            Some(problems::feedback_vertex_set(&case.ctx, &case.instance)?),
            1,
            |set| {
                let mut sets = UnionFind::new(case.n as usize);
                let is_forest = case
                    .edges
                    .iter()
                    .all(|(e, _)| has(set, e.from) || has(set, e.to) || sets.union(e.from, e.to));
                is_forest.then(|| case.weight(set))
            },
        )
    });
}

#[test]
fn steiner_trees() {
    check_cases(400, |input: Input, mut rng: Rng| -> Result<()> {
        let case = Case::new(input, &mut rng, 0)?;
        let terminals: Vec<u32> = (0..case.n).filter(|_| rng.bool()).collect();
        let found = problems::steiner_tree(
            &case.ctx,
            &case.instance,
            &Stream::from_slice(&case.ctx, &terminals)?,
        )?;
        if let Some(tree) = &found {
            let (edges, mut sets) = (case.chosen_edges(tree)?, UnionFind::new(case.n as usize));
            assert!(edges.iter().all(|(edge, _)| sets.union(edge.from, edge.to)));
            assert!(terminals.windows(2).all(|pair| sets.equiv(pair[0], pair[1])));
        }
        case.expect_best(found, 1, |set| {
            case.spanning_tree(set).filter(|_| terminals.iter().all(|&t| has(set, t)))
        })
    });
}

#[test]
fn tours() {
    check_cases(400, |input: Input, mut rng: Rng| -> Result<()> {
        let case = Case::new(input, &mut rng, -3)?;
        let (found, best) = (problems::tsp(&case.ctx, &case.instance)?, case.best_tour(0, 1));
        assert_eq!(found.as_ref().map(|tour| tour.value), best);
        assert_eq!(
            problems::hamiltonian_cycle(&case.ctx, &case.instance)?.is_some(),
            best.is_some()
        );
        if let Some(tour) = found {
            let (edges, mut sets) = (case.chosen_edges(&tour)?, UnionFind::new(case.n as usize));
            assert!(
                (0..case.n)
                    .all(|v| edges.iter().filter(|(e, _)| e.from == v || e.to == v).count() == 2)
            );
            assert_eq!(edges.iter().filter(|(edge, _)| !sets.union(edge.from, edge.to)).count(), 1);
        }
        Ok(())
    });
}

#[test]
fn colourings() {
    check_cases(200, |input: Input, mut rng: Rng| -> Result<()> {
        let case = Case::new(input, &mut rng, 0)?;
        let found = problems::coloring(&case.ctx, &case.instance)?;
        let (colours, count) = (found.labels.reader()?.into_vec()?, found.value as u32);
        assert!(case.all_edges(|a, b| colours[a as usize] != colours[b as usize]));
        assert!(colours.iter().all(|&colour| colour < count));
        assert!(count == 0 || !case.is_colourable(&mut Vec::new(), count - 1));
        Ok(())
    });
}

fn generated(ctx: &Context, generator: Generator) -> Result<Instance> {
    let graph = generator.generate(ctx)?;
    let bags = td_search::decompose(&roomy(), &graph, &Default::default())?.decomposition;
    Instance::new(graph, bags)
}

#[test]
fn threads_and_spilling_change_no_solution() -> Result<()> {
    let solve = |ctx: Context, k| -> Result<_> {
        let instance = generated(&ctx, Generator::new(Family::PartialKTree, 1500).k(k))?;
        let solution = match k {
            3 => problems::feedback_vertex_set(&ctx, &instance)?,
            5 => problems::dominating_set(&ctx, &instance)?,
            _ => problems::max_cut(&ctx, &instance)?,
        };
        Ok((solution.value, solution.labels.reader()?.into_vec()?))
    };
    for k in [3, 5, 11] {
        let small = Config::new().memory(1 << 20).block_size(256).simulated_disks(2).threads(1);
        assert_eq!(solve(Config::new().threads(3).build()?, k)?, solve(small.build()?, k)?);
    }
    Ok(())
}

#[test]
fn a_path_has_a_fibonacci_number_of_independent_sets() -> Result<()> {
    let path = generated(&roomy(), Generator::new(Family::Path, 180))?;
    let fibonacci = (0..180).fold((1_u128, 1), |(before, now), _| (now, before + now)).1;
    assert_eq!(problems::count_independent_sets(&roomy(), &path)?, fibonacci.to_string());
    Ok(())
}

#[test]
fn tables_that_cannot_fit_are_refused_at_once() -> Result<()> {
    let ctx = roomy();
    let found = problems::vertex_cover(&ctx, &generated(&ctx, Generator::new(Family::Grid, 1600))?);
    assert!(matches!(found, Err(Error::TablesTooLarge { width: 40.., .. })));
    Ok(())
}
