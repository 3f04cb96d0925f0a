//! Each lower bound comes with a proof that the checker confirms, and the checker's verdict on a
//! damaged proof is that of brute force.

use std::collections::{BTreeMap, BTreeSet};

use em_graph::{Edge, EdgeList, NO_VERTEX};
use em_io::{Config, Context, Source, Stream};
use graph_gen::{Family, Generator};
use td_approx::{Decomposed, Effort, Options, Result, decompose};
use td_core::{Crossing, Proof, Reason, Verdict};
use td_search::tuning::{Step, Tuning};
use testkit::{Machine, Rng, TestGraph, check_cases, roomy, treewidth};

type Lists = Vec<BTreeSet<u32>>;

fn proved(ctx: &Context, graph: &EdgeList, mut options: Options) -> Result<(Decomposed, Proof)> {
    options.keeps_proof = true;
    let found = decompose(ctx, graph, &options)?;
    let proof = found.proof.clone().expect("it was asked for");
    assert_eq!(proof.bound(), found.lower_bound);
    assert_eq!(proof.check(&roomy(), graph)?, Verdict::Confirmed, "{:?}", proof.reason());
    Ok((found, proof))
}

fn with_effort(effort: Effort) -> Options {
    let mut options = Options::default();
    options.effort = effort;
    options
}

#[test]
fn the_quick_pass_loses_no_bound_to_its_proof() {
    check_cases(300, |input: TestGraph<300>, (): ()| -> Result<()> {
        let (ctx, graph) = (&roomy(), &input.edge_list(&roomy()));
        let plain = decompose(ctx, graph, &Options::default())?;
        assert_eq!(proved(ctx, graph, Options::default())?.0.lower_bound, plain.lower_bound);
        Ok(())
    });
}

/// Two random graphs side by side, so that the exact solver has to join components.
#[test]
fn each_step_proves_the_treewidth() {
    check_cases(150, |inputs: (TestGraph<34>, TestGraph<24>), mut rng: Rng| -> Result<()> {
        let (mut input, other) = inputs;
        let shift = input.vertex_count;
        input
            .edges
            .extend(other.edges.iter().map(|edge| Edge::new(edge.from + shift, edge.to + shift)));
        input.vertex_count += other.vertex_count;
        let mut options = with_effort(Effort::Exact);
        let optional = [Step::ExactBlock, Step::Minors, Step::Descend];
        options.tuning =
            optional.into_iter().filter(|_| rng.bool()).fold(Tuning::default(), Tuning::without);
        if rng.u8(..4) == 0 {
            options.portfolio = options.portfolio.unreduced();
        }
        let (found, _) = proved(&roomy(), &input.edge_list(&roomy()), options)?;
        assert_eq!(found.lower_bound, found.decomposition.width());
        Ok(())
    });
}

#[test]
fn twins_brambles_and_large_minors_are_lifted() -> Result<()> {
    let ctx = &roomy();
    for (generator, effort, bound, reason) in [
        (Generator::new(Family::CompleteBipartite, 900).k(6), Effort::Quick, 6, "degree"),
        (Generator::new(Family::Strip, 60_000).k(6), Effort::Quick, 6, "bramble"),
        (Generator::new(Family::Strip, 4_000).k(9), Effort::Exact, 9, "bramble"),
        (Generator::new(Family::Ring, 36).k(4), Effort::Exact, 8, "search"),
        (Generator::new(Family::Ring, 5_003).k(11), Effort::Exact, 22, "cycles"),
    ] {
        let (_, proof) = proved(ctx, &generator.generate(ctx)?, with_effort(effort))?;
        assert_eq!((proof.bound(), proof.reason().name()), (bound, reason), "{generator:?}");
    }
    Ok(())
}

#[test]
fn graphs_beyond_memory_are_proved_optimal() -> Result<()> {
    let config = Config::new().memory(2 << 20).block_size(2048).simulated_disks(1).threads(2);
    for (generator, width) in [
        (Generator::new(Family::Strip, 40_000).k(8), 8),
        (Generator::new(Family::Ring, 40_000).k(7), 14),
        (Generator::new(Family::StripTree, 40_000).k(8), 8),
        (Generator::new(Family::Strip, 40_000).k(5).hubs(2), 7),
    ] {
        let ctx = &config.clone().build()?;
        let graph = &generator.generate(ctx)?;
        assert!(decompose(ctx, graph, &Options::default())?.lower_bound < width);
        let (found, proof) = proved(ctx, graph, with_effort(Effort::Exact))?;
        assert_eq!(
            (found.lower_bound, found.decomposition.width()),
            (width, width),
            "{generator:?}"
        );
        assert_eq!(proof.check(ctx, graph)?, Verdict::Confirmed);
    }
    Ok(())
}

fn is_connected(lists: &Lists, members: &BTreeSet<u32>) -> bool {
    let mut reached = BTreeSet::from_iter(members.first().copied());
    for _ in members {
        let around =
            reached.iter().flat_map(|&vertex| lists[vertex as usize].intersection(members));
        reached.extend(Vec::from_iter(around.copied()));
    }
    !members.is_empty() && reached == *members
}

fn classes(labels: impl Iterator<Item = u32>, count: u32) -> Vec<BTreeSet<u32>> {
    let mut all = BTreeMap::<u32, BTreeSet<u32>>::new();
    (0..).zip(labels).for_each(|(vertex, label)| _ = all.entry(label).or_default().insert(vertex));
    (0..count).map(|label| all.remove(&label).unwrap_or_default()).collect()
}

/// Whether a proof holds, by the definitions.
fn holds(lists: &Lists, bound: u32, set_of: &[u32], reason: &Reason) -> bool {
    let count = set_of.iter().map(|set| set.wrapping_add(1)).max().unwrap_or(0);
    let sets = classes(set_of.iter().copied(), count);
    let around = |(own, set): (u32, &BTreeSet<u32>)| {
        let ends =
            set.iter().flat_map(|&vertex| &lists[vertex as usize]).map(|&end| set_of[end as usize]);
        ends.filter(|&other| other != own && other != NO_VERTEX).collect()
    };
    let minor: Lists = (0..).zip(&sets).map(around).collect();
    let is_wide = match reason {
        _ if bound == 0 => true,
        Reason::Degree => count > 0 && minor.iter().all(|list| list.len() as u32 >= bound),
        Reason::Bramble(crossings) => {
            let labels = |label: fn(&Crossing) -> u32| {
                classes([NO_VERTEX].into_iter().chain(crossings.iter().map(label)), bound)
            };
            let (paths, rungs) =
                (labels(|crossing| crossing.path), labels(|crossing| crossing.rung));
            crossings.len() + 1 == minor.len()
                && crossings.iter().all(|crossing| crossing.path.max(crossing.rung) < bound)
                && paths.iter().chain(&rungs).all(|set| is_connected(&minor, set))
                && paths
                    .iter()
                    .all(|path| rungs.iter().chain([&minor[0]]).all(|set| !path.is_disjoint(set)))
        }
        &Reason::Cycles(cycles) => {
            let rungs = count.checked_div(cycles).unwrap_or(0);
            let is_joined = |set: u32| minor[set as usize].contains(&((set + cycles) % count));
            (2 * cycles >= bound && rungs > bound.max(2) && rungs * cycles == count)
                && (0..count).all(is_joined)
                && classes((0..count).map(|set| set / cycles), rungs)
                    .iter()
                    .all(|rung| is_connected(&minor, rung))
        }
        _ => treewidth(&minor) >= bound,
    };
    is_wide && sets.iter().all(|set| is_connected(lists, set))
}

/// A grid of 3 by 3 below a core, with some further edges.
fn bramble(rng: &mut Rng) -> (TestGraph<12>, u32, Vec<u32>, Reason) {
    let along = (1..7).map(|vertex| Edge::new(vertex, vertex + 3));
    let across =
        (1..10).filter(|vertex| vertex % 3 > 0).map(|vertex| Edge::new(vertex, vertex + 1));
    let more = Vec::from_iter((0..3).map(|_| Edge::new(rng.u32(..11), rng.u32(..11))));
    let edges =
        along.chain(across).chain((1..4).map(|to| Edge::new(10, to))).chain([Edge::new(0, 10)]);
    let crossings = (0..9).map(|at| Crossing { path: at % 3, rung: at / 3 }).collect();
    let input = TestGraph { vertex_count: 11, edges: edges.chain(more).collect() };
    (input, 3, (0..10).chain([0]).collect(), Reason::Bramble(crossings))
}

/// Five rungs of two cycles, with some further edges.
fn ring(rng: &mut Rng) -> (TestGraph<12>, u32, Vec<u32>, Reason) {
    let more = Vec::from_iter((0..2).map(|_| Edge::new(rng.u32(..11), rng.u32(..11))));
    let edges =
        (0..10).flat_map(|vertex| [vertex ^ 1, (vertex + 2) % 10].map(|to| Edge::new(vertex, to)));
    let input = TestGraph { vertex_count: 11, edges: edges.chain(more).collect() };
    (input, 4, (0..10).chain([NO_VERTEX]).collect(), Reason::Cycles(2))
}

#[test]
fn the_verdict_on_a_damaged_proof_is_that_of_brute_force() {
    check_cases(400, |(machine, input): (Machine, TestGraph<12>), mut rng: Rng| -> Result<()> {
        let (_, proof) = proved(&roomy(), &input.edge_list(&roomy()), with_effort(Effort::Exact))?;
        let found =
            (input, proof.bound(), proof.set_of().reader()?.into_vec()?, proof.reason().clone());
        let valid = match rng.u8(..4) {
            0 => bramble(&mut rng),
            1 => ring(&mut rng),
            _ => found,
        };
        let ctx = &machine.with_extra_memory(200_000).context();
        for damage in 0..10 {
            let (mut input, mut bound, mut set_of, mut reason) = valid.clone();
            let len = input.vertex_count;
            let [first, second] = [(); 2].map(|()| rng.usize(..len.max(1) as usize));
            match (damage, &mut reason) {
                (1, _) => bound += 1,
                (2, _) => input.edges.retain(|_| rng.u8(..8) > 0),
                (3, _) if len > 0 => set_of[first] = NO_VERTEX,
                (4, _) if len > 0 => set_of[first] = rng.u32(..len),
                (5, _) if len > 0 => set_of.swap(first, second),
                (6, Reason::Search) => reason = Reason::Degree,
                (6, _) => reason = Reason::Search,
                (7, Reason::Bramble(crossings)) => crossings.swap(first % 9, second % 9),
                (8, Reason::Bramble(crossings)) => crossings[first % 9].rung = second as u32 % 4,
                (9, Reason::Bramble(crossings)) => crossings.truncate(first),
                (7 | 8, Reason::Cycles(cycles)) => *cycles = first as u32,
                (7.., _) => {
                    (set_of, reason, bound) =
                        ((0..len).collect(), Reason::Search, bound + damage % 2)
                }
                _ => {}
            }
            let expected = holds(&input.adjacency(), bound, &set_of, &reason);
            let proof = Proof::new(bound, Stream::from_slice(ctx, &set_of)?, reason)?;
            let verdict = proof.check(ctx, &input.edge_list(ctx))?;
            assert_eq!(verdict == Verdict::Confirmed, expected, "damage {damage}: {verdict:?}");
            assert!(verdict != Verdict::TooLarge && (damage > 0 || expected));
            assert!(!expected || bound <= treewidth(&input.adjacency()));
        }
        Ok(())
    });
}

/// On graphs that are too large for brute force, and whose sets take more than one word.
#[test]
fn the_checkers_search_agrees_with_the_solver() {
    check_cases(60, |inputs: (TestGraph<30>, TestGraph<90>), (): ()| -> Result<()> {
        let ctx = &roomy();
        for graph in [inputs.0.edge_list(ctx), inputs.1.edge_list(ctx)] {
            let width = decompose(ctx, &graph, &with_effort(Effort::Exact))?.lower_bound;
            let all = Vec::from_iter(0..graph.vertex_count());
            for bound in [width, width + 1] {
                let verdict = Proof::new(bound, Stream::from_slice(ctx, &all)?, Reason::Search)?
                    .check(ctx, &graph)?;
                let is_open = verdict == Verdict::TooLarge && graph.vertex_count() > 30;
                assert!(
                    is_open || (verdict == Verdict::Confirmed) == (bound == width),
                    "{verdict:?}"
                );
            }
        }
        Ok(())
    });
}

/// Chords and missing edges break cycles, and twist them.
#[test]
fn damaged_rings_get_true_proofs() {
    check_cases(40, |mut rng: Rng, (): ()| -> Result<()> {
        let ring =
            Generator::new(Family::Ring, rng.u32(300..2_000)).k(rng.u32(2..8)).seed(rng.u64(..));
        let ring = ring.keep(1.0 - 0.01 * rng.f64()).long_edges(rng.u32(..2));
        let (found, _) =
            proved(&roomy(), &ring.generate(&roomy())?, with_effort(Effort::Rounds(1)))?;
        assert!(found.lower_bound <= found.decomposition.width());
        Ok(())
    });
}
