//! Each problem's reductions against brute force, and on larger graphs against the plain tables: in
//! memory, in arbitrary windows, and beyond memory.

use em_graph::{Edge, EdgeList, Graph, Vertex};
use em_io::{Array, Config, Context, Source, Stream, from_iter};
use td_core::Decomposition;
use testkit::{Machine, Rng, TestGraph, check_cases, roomy, steps_to_fail};
use tw_dp::Instance;

use super::{
    KernelDecomposer, Verdict, check, pass::PassWriter, passes::Kernel, rules_of, solve,
    solve_kernel, unreduced,
};
use crate::{Error, Problem, Result, Solver, task::Task};

use Problem::*;
const ON_VERTICES: [Problem; 4] = [VertexCover, IndependentSet, DominatingSet, FeedbackVertexSet];

/// All 1, small ones with many ties, or any with zero and negative ones.
fn weights(rng: &mut Rng, count: usize, least: i64) -> Vec<i64> {
    let range = [1..2, 1..4, least..12][rng.usize(..3)].clone();
    (0..count).map(|_| rng.i64(range.clone())).collect()
}

static NO_LIMIT: std::sync::LazyLock<crate::Limit> = std::sync::LazyLock::new(Default::default);

/// A graph with random weights and terminals.
struct Case {
    ctx: Context,
    instance: Instance,
    terminals: Stream<Vertex>,
}

impl Case {
    fn new<const N: u32>(input: &TestGraph<N>, rng: &mut Rng) -> Result<Self> {
        let ctx = roomy();
        let graph = input.edge_list(&ctx);
        let bags = td_approx::decompose(&ctx, &graph, &Default::default())?.decomposition;
        let mut stored = |count, least| Stream::from_slice(&ctx, &weights(rng, count, least));
        let instance = Instance::new(graph, bags)?
            .with_vertex_weights(stored(input.vertex_count as usize, -3)?)?
            .with_edge_weights(stored(input.edges.len(), 0)?)?;
        let share = rng.f32();
        let terminals = Vec::from_iter((0..input.vertex_count).filter(|_| rng.f32() < share));
        Ok(Self { terminals: Stream::from_slice(&ctx, &terminals)?, instance, ctx })
    }

    fn task(&self, problem: Problem) -> Task<'_> {
        let Self { ctx, instance, terminals } = self;
        Task {
            ctx,
            problem,
            instance: instance.clone(),
            terminals: Some(terminals),
            limit: &NO_LIMIT,
            may_be_unfinished: false,
        }
    }
}

fn value_of(verdict: Verdict) -> Option<i64> {
    match verdict {
        Verdict::Solved(solution) => Some(solution.value),
        Verdict::NoSolution => None,
        Verdict::Undecided => panic!("no kernel is above an infinite price"),
    }
}

fn decomposer<'a>(task: &'a Task<'a>) -> KernelDecomposer<'a> {
    KernelDecomposer::new(task, &td_approx::Options::default, f64::INFINITY)
}

fn reduced(case: &Case, problem: Problem) -> Result<Option<i64>> {
    solve(&mut decomposer(&case.task(problem))).map(value_of)
}

/// Whether the vertices in the bits of `set` are a solution.
fn is_solution(problem: Problem, graph: &Graph, set: u32) -> bool {
    let has = |vertex: Vertex| set >> vertex & 1 == 1;
    let around = |vertex| graph.neighbours(vertex).iter().fold(0_u32, |bits, v| bits | 1 << v);
    match problem {
        VertexCover => graph.edges().all(|edge| has(edge.from) || has(edge.to)),
        IndependentSet => graph.edges().all(|edge| !has(edge.from) || !has(edge.to)),
        DominatingSet => graph.vertices().all(|v| has(v) || around(v) & set != 0),
        _ => {
            // A forest vanishes leaf by leaf.
            let mut gone = set;
            let leaf = |gone: u32| {
                graph
                    .vertices()
                    .find(|&v| gone >> v & 1 == 0 && (around(v) & !gone).count_ones() < 2)
            };
            while let Some(vertex) = leaf(gone) {
                gone |= 1 << vertex;
            }
            gone.count_ones() == graph.vertex_count()
        }
    }
}

#[test]
fn sets_of_vertices_are_the_best_of_all_subsets() {
    check_cases(400, |input: TestGraph<10>, mut rng: Rng| -> Result<()> {
        let case = &Case::new(&input, &mut rng)?;
        let graph = &input.graph();
        let weights = case.task(VertexCover).weights()?.into_vec()?;
        let labels = |set: u32| Vec::from_iter(graph.vertices().map(|v| set >> v & 1));
        for problem in ON_VERTICES {
            let valid = (0..1_u32 << weights.len()).filter(|&set| is_solution(problem, graph, set));
            let values = valid.map(|set| {
                labels(set).iter().zip(&weights).map(|(&l, w)| i64::from(l) * w).sum::<i64>()
            });
            let best = if problem == IndependentSet { values.max() } else { values.min() };
            assert_eq!(reduced(case, problem)?, best, "{problem}");

            let any = rng.u32(..1 << weights.len());
            let checked =
                check::labels(&case.task(problem), &Stream::from_slice(&case.ctx, &labels(any))?);
            assert_eq!(checked.is_ok(), is_solution(problem, graph, any), "{problem}");
        }
        Ok(())
    });
}

#[test]
fn a_steiner_tree_is_the_best_of_all_sets_of_edges() {
    check_cases(400, |mut input: TestGraph<8>, mut rng: Rng| -> Result<()> {
        input.edges.truncate(11);
        let case = &Case::new(&input, &mut rng)?;
        let weights = case.task(SteinerTree).weights()?.into_vec()?;
        let terminals = case.terminals.reader()?.into_vec()?;
        let weight = |set: u32| {
            let numbers = (0..weights.len()).filter(|at| set >> at & 1 == 1);
            let edges: Vec<Edge> = numbers.clone().map(|at| input.edges[at]).collect();
            let is_used = |v: u32| {
                terminals.contains(&v) || edges.iter().any(|edge| edge.from == v || edge.to == v)
            };
            let used =
                (0..input.vertex_count).filter(|&v| is_used(v)).fold(0_u32, |all, v| all | 1 << v);
            let mut reached = used & used.wrapping_neg();
            for edge in edges.iter().cycle().take(edges.len().pow(2)) {
                let ends = 1 << edge.from | 1 << edge.to;
                reached |= if reached & ends == 0 { 0 } else { ends };
            }
            (reached == used).then(|| numbers.map(|at| weights[at]).sum::<i64>())
        };
        assert_eq!(reduced(case, SteinerTree)?, (0..1 << weights.len()).filter_map(weight).min());
        Ok(())
    });
}

#[test]
fn every_kernel_gives_what_the_plain_tables_do() {
    check_cases(300, |mut rng: Rng, (): ()| -> Result<()> {
        let count = rng.u32(8..70);
        let k = rng.u32(2..7);
        let reach = rng.usize(1..20);
        let keep = 0.4 + 0.6 * rng.f32();
        let edges = testkit::k_tree(&mut rng, count, k, reach);
        let input = TestGraph::<0>::shuffled(&mut rng, count, edges, keep);
        let case = &Case::new(&input, &mut rng)?;
        for problem in ON_VERTICES.into_iter().chain([Coloring, SteinerTree]) {
            let plain = case.task(problem).fill_tables()?.map(|answer| answer.value);
            assert_eq!(reduced(case, problem)?, plain, "{problem}");
        }
        Ok(())
    });
}

fn random_graph(rng: &mut Rng, count: u32, edges: usize) -> TestGraph<0> {
    let edges = (0..edges).map(|_| Edge::new(rng.u32(..count), rng.u32(..count))).collect();
    TestGraph::shuffled(rng, count, edges, 1.0)
}

#[test]
fn what_is_too_wide_for_the_budget_is_searched() {
    check_cases(10, |is_multigraph: bool, mut rng: Rng| -> Result<()> {
        for (problem, count) in [
            (IndependentSet, 32),
            (MaxCut, 26),
            (BipartiteSubgraph, 26),
            (DominatingSet, 17),
            (Coloring, 15),
        ] {
            let mut case = Case::new(&random_graph(&mut rng, count, 6 * count as usize), &mut rng)?;
            let edge_weights = weights(&mut rng, case.instance.graph().edge_count() as usize, -3);
            case.instance =
                case.instance.with_edge_weights(Stream::from_slice(&case.ctx, &edge_weights)?)?;
            case.instance = case.instance.multigraph(is_multigraph && problem != Coloring);
            let expected = case.task(problem).fill_tables()?.map(|answer| answer.value);
            let ctx =
                Config::new().memory(1500 << 10).block_size(256).simulated_disks(1).build()?;
            let found = Solver::new().solve(&ctx, problem, case.instance.clone(), None);
            let found = found.unwrap_or_else(|error| panic!("{problem}: {error}"));
            assert_eq!(found.solution.map(|answer| answer.value), expected, "{problem}");
        }
        Ok(())
    });
}

#[test]
fn a_solution_that_is_cut_short_has_a_true_bound() {
    let mut rng = Rng::with_seed(1);
    let solver = Solver::new().with_limit(crate::Limit::new().work(std::time::Duration::ZERO));
    let ctx = Config::new().memory(2 << 20).block_size(256).simulated_disks(1).build().unwrap();
    for (problem, count) in
        [(VertexCover, 60), (IndependentSet, 60), (MaxCut, 40), (DominatingSet, 50)]
    {
        let input = random_graph(&mut rng, count, 5 * count as usize);
        let bags = Decomposition::trivial(&ctx, count).unwrap();
        let instance = Instance::new(input.edge_list(&ctx), bags).unwrap();
        let best = Solver::new()
            .solve(&roomy(), problem, instance.clone(), None)
            .unwrap()
            .solution
            .unwrap()
            .value;
        let found = solver.solve(&ctx, problem, instance, None).unwrap();
        let order =
            [found.solution.unwrap().value, best, found.bound.expect("it has not finished")];
        assert!(
            if problem.is_maximised() { order.is_sorted() } else { order.iter().rev().is_sorted() },
            "{problem}: {order:?}"
        );
    }
}

#[test]
fn forced_edges_keep_the_lightest_tour() {
    check_cases(400, |(): (), mut rng: Rng| -> Result<()> {
        let count = rng.u32(3..13);
        let chords = rng.usize(..count as usize);
        let mut input = random_graph(&mut rng, count, chords);
        input.edges.extend(
            (0..count).map(|from| Edge::new(from, (from + 1) % count)).filter(|_| rng.u8(..20) > 0),
        );
        let case = &Case::new(&input, &mut rng)?;
        let task = &case.task(Tsp);
        let expected = task.fill_tables()?.map(|answer| answer.value);
        match solve(&mut decomposer(task))? {
            Verdict::Undecided => {}
            verdict => assert_eq!(value_of(verdict), expected),
        }
        Ok(())
    });
}

#[test]
fn sparse_graphs_keep_their_heaviest_independent_sets() {
    check_cases(400, |(): (), mut rng: Rng| -> Result<()> {
        let (count, is_bipartite) = (rng.u32(10..45), rng.u8(..4) == 0);
        let edges = rng.usize(count as usize..3 * count as usize);
        let mut input = random_graph(&mut rng, count, edges);
        input.edges.retain(|edge| !is_bipartite || (edge.from + edge.to) % 2 == 1);
        let case = &Case::new(&input, &mut rng)?;
        assert_eq!(
            reduced(case, IndependentSet)?,
            case.task(IndependentSet).fill_tables()?.map(|answer| answer.value)
        );
        Ok(())
    });
}

#[test]
fn the_relaxation_leaves_nothing_of_a_bipartite_graph() -> Result<()> {
    let (ctx, side) = (roomy(), 80);
    let next =
        |vertex: u32| [vertex / side * side + (vertex + 1) % side, (vertex + side) % (side * side)];
    let torus = (0..side * side).flat_map(|from| next(from).map(|to| Edge { from, to }));
    let instance = Instance::new(
        EdgeList::from_source(&ctx, side * side, from_iter(torus))?,
        Decomposition::trivial(&ctx, side * side)?,
    )?;
    let found = Solver::new().solve(&ctx, VertexCover, instance, None)?;
    assert_eq!(
        (found.solution.map(|answer| answer.value), found.kernel.map(|size| size.vertices)),
        (Some(3200), Some(0))
    );
    Ok(())
}

/// A pass whose windows get the edges of random sets of vertices, so that many are on a border.
fn pass_at_random(task: &Task<'_>, kernel: &mut Kernel<'_>, rng: &mut Rng) -> Result<()> {
    let Task { ctx, problem, .. } = *task;
    let rest = kernel.rest.clone();
    let states = rest.states.reader()?.into_vec()?;
    let windows = rng.usize(1..4);
    let share = rng.f32();
    let homes = Vec::from_iter(
        states.iter().map(|_| if rng.f32() < share { rng.usize(..windows) } else { 0 }),
    );
    let mut dealt = vec![Vec::new(); windows];
    for edge in rest.edges.edges().reader()?.into_vec()? {
        dealt[homes[if rng.bool() { edge.from } else { edge.to } as usize]].push(edge);
    }
    let has = |window: usize, vertex: Vertex| {
        homes[vertex as usize] == window
            || dealt[window].iter().any(|edge| edge.from == vertex || edge.to == vertex)
    };
    let mut writer = PassWriter::new(ctx, &rest, ctx.share(8))?;
    for (window, edges) in dealt.iter().enumerate() {
        let (interior, border): (Vec<_>, Vec<_>) = (0..states.len() as Vertex)
            .filter(|&vertex| has(window, vertex))
            .partition(|&vertex| (0..windows).all(|other| other == window || !has(other, vertex)));
        let names = Array::collect(ctx, interior.iter().chain(&border).copied())?;
        let local = |name| names.iter().position(|&other| other == name).unwrap() as Vertex;
        let edges = Vec::from_iter(edges.iter().map(|e| Edge::new(local(e.from), local(e.to))));
        let graph = Graph::from_edges(ctx, names.len() as u32, &edges)?;
        let states = Array::collect(ctx, names.iter().map(|&name| states[name as usize]))?;
        writer.add(rest.reduce(
            rules_of(problem),
            &graph,
            interior.len() as u32,
            names,
            states,
        )?)?;
    }
    kernel.advance(writer.finish()?);
    Ok(())
}

/// A partial k-tree with some edges drawn out to paths, and a loop and a repeated edge.
fn with_paths(rng: &mut Rng, mut count: u32) -> TestGraph<0> {
    let (k, reach) = (rng.u32(1..5), [1, 5, usize::MAX][rng.usize(..3)]);
    let mut edges = testkit::k_tree(rng, count, k, reach);
    for _ in 0..rng.u32(..count) {
        let at = rng.usize(..edges.len());
        edges.push(Edge::new(count, edges[at].to));
        edges[at].to = count;
        count += 1;
    }
    edges.extend([edges[rng.usize(..edges.len())], Edge::new(count / 2, count / 2)]);
    let keep = 0.6 + rng.f32();
    TestGraph::shuffled(rng, count, edges, keep)
}

#[test]
fn any_windows_keep_the_optimum() {
    check_cases(500, |mut rng: Rng, (): ()| -> Result<()> {
        let count = rng.u32(6..30);
        let input = with_paths(&mut rng, count);
        let case = &Case::new(&input, &mut rng)?;
        for problem in ON_VERTICES.into_iter().chain([Coloring, SteinerTree]) {
            let mut task = case.task(problem);
            let counts_loops = rng.bool() && ![FeedbackVertexSet, Coloring].contains(&problem);
            task.instance = task.instance.multigraph(counts_loops);
            let mut kernel = Kernel::new(task.ctx, unreduced(&task)?.expect("it is small"));
            (0..rng.u8(1..4)).try_for_each(|_| pass_at_random(&task, &mut kernel, &mut rng))?;
            if rng.bool() {
                kernel.shrink(rules_of(problem))?;
            }
            let found = value_of(solve_kernel(&mut decomposer(&task), kernel)?);
            assert_eq!(found, task.fill_tables()?.map(|answer| answer.value), "{problem}");
        }
        Ok(())
    });
}

/// Room for windows of about a hundred vertices.
const WINDOW_BYTES: usize = 96 << 10;

/// The same graph and weights on another machine, with a single bag.
fn undecomposed(ctx: &Context, instance: &Instance) -> Result<Instance> {
    let graph = instance.graph();
    let copy = EdgeList::from_source(ctx, graph.vertex_count(), graph.edges().reader()?)?;
    let weights = instance.vertex_weights().expect("every case has them").reader()?.store(ctx)?;
    let lengths = instance.edge_weights().expect("every case has them").reader()?.store(ctx)?;
    let single_bag = Decomposition::trivial(ctx, graph.vertex_count())?;
    Ok(Instance::new(copy, single_bag)?.with_vertex_weights(weights)?.with_edge_weights(lengths)?)
}

#[test]
fn a_graph_beyond_memory_needs_no_decomposition() {
    check_cases(6, |machine: Machine, mut rng: Rng| -> Result<()> {
        let input = with_paths(&mut rng, 1200);
        let case = &Case::new(&input, &mut rng)?;
        let ctx = &machine.with_extra_memory(WINDOW_BYTES).context();
        for problem in ON_VERTICES.into_iter().chain([Coloring, SteinerTree]) {
            let instance = undecomposed(ctx, &case.instance)?;
            let found = Solver::new().solve(ctx, problem, instance, Some(&case.terminals))?;
            let plain = case.task(problem).fill_tables()?;
            assert_eq!(found.solution.map(|s| s.value), plain.map(|s| s.value), "{problem}");
        }
        assert_eq!(ctx.available(), ctx.memory());
        Ok(())
    });
}

#[test]
fn hubs_long_paths_and_deep_trees_take_few_passes() -> Result<()> {
    const COUNT: u32 = 8000;
    let ctx = &Config::new().memory(256 << 10).simulated_disks(1).threads(1).build()?;
    let parents: [fn(Vertex) -> Vertex; 4] = [|_| 0, |v| v - 1, |v| (v - 1) & !1, |v| (v - 1) / 2];
    for parent in parents {
        let edges = from_iter((1..COUNT).map(|vertex| Edge::new(parent(vertex), vertex)));
        let tree = EdgeList::from_source(ctx, COUNT, edges)?;
        // Along a path, no vertex outweighs both of its neighbours.
        let rising = from_iter(1..=i64::from(COUNT)).store(ctx)?;
        let instance = Instance::new(tree, Decomposition::trivial(ctx, COUNT)?)?
            .with_vertex_weights(rising)?;
        for problem in [IndependentSet, FeedbackVertexSet] {
            let task = Task {
                ctx,
                problem,
                instance: instance.clone(),
                terminals: None,
                limit: &NO_LIMIT,
                may_be_unfinished: false,
            };
            let mut kernel = Kernel::new(ctx, unreduced(&task)?.expect("it is small"));
            kernel.shrink(rules_of(problem))?;
            assert!((2..=3).contains(&kernel.passes.len()), "{problem}: {}", kernel.passes.len());
            assert_eq!(kernel.rest.edges.vertex_count(), 0, "{problem}");
        }
    }
    Ok(())
}

#[test]
fn a_failing_disk_is_reported() -> Result<()> {
    let rng = &mut Rng::with_seed(1);
    let edges = testkit::k_tree(rng, 900, 1, usize::MAX);
    let case = Case::new(&TestGraph::<0>::shuffled(rng, 900, edges, 1.0), rng)?;
    let machine = Machine::SMALLEST.with_extra_memory(WINDOW_BYTES).config();
    let run = |ctx: &Context| {
        Solver::new().solve(ctx, VertexCover, undecomposed(ctx, &case.instance)?, None).map(drop)
    };
    let healthy = machine.clone().build()?;
    run(&healthy)?;
    for step in steps_to_fail(healthy.io().steps, 60) {
        let ctx = machine.clone().fail_io_step(step).build()?;
        assert!(matches!(run(&ctx), Err(Error::Machine(em_io::Error::Disk { .. }))), "step {step}");
        assert_eq!(ctx.available(), ctx.memory());
    }
    Ok(())
}

#[test]
fn a_steiner_tree_that_is_stopped_has_a_true_bound() {
    let solver = Solver::new().with_limit(crate::Limit::new().time(std::time::Duration::ZERO));
    let mut unfinished = 0;
    for mut rng in (0..10).map(Rng::with_seed) {
        let ctx = &roomy();
        let graph = random_graph(&mut rng, 70, 280).edge_list(ctx);
        let weights = Vec::from_iter((0..graph.edge_count()).map(|_| rng.i64(100..110)));
        let instance = Instance::new(graph, Decomposition::trivial(ctx, 70).unwrap()).unwrap();
        let instance =
            instance.with_edge_weights(Stream::from_slice(ctx, &weights).unwrap()).unwrap();
        let terminals = Stream::from_slice(ctx, &Vec::from_iter(0..14)).unwrap();
        let [best, found] = [&Solver::new(), &solver].map(|solver| {
            solver.solve(ctx, SteinerTree, instance.clone(), Some(&terminals)).unwrap()
        });
        let Some((best, tree)) = best.solution.zip(found.solution) else { continue };
        assert!([found.bound.unwrap_or(tree.value), best.value, tree.value].is_sorted());
        unfinished += u32::from(found.bound.is_some());
    }
    assert!(unfinished > 0);
}
