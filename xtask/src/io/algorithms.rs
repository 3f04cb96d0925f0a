//! Every external algorithm. A new one joins with one entry.

use anyhow::Result;
use em_graph::{Components, Contraction, Edge, EdgeList, MinimumForest, greedy};
use em_io::{Context, Queue, Source, Stack, Stream, from_fn, from_iter};
use em_listrank::{Link, rank_lists, root_forest};
use em_sweep::{Bound, Cost};
use em_tfp::{Dependency, Flow, Fold, PriorityQueue, TreeNode};
use graph_gen::{Family, Generator};
use outerplanar::{Embedding, Network};
use td_approx::{Guarantee, Method};
use td_core::Decomposition;
use td_search::objective::{Goal, HEIGHT};
use tw_dp::Instance;
use tw_solve::{Problem, Solver};

/// An entry of the sweep. `run` makes an input of `n` items and passes the work to [`count`].
pub(super) struct Algorithm {
    pub(super) name: &'static str,
    pub(super) bound: Bound,
    pub(super) run: fn(&Context, u32) -> Result<Cost>,
}

/// A sort, and a scan for each halving until a part fits in memory.
const HALVING: Bound = Bound::new("sort + scan log(N/M)", |machine, size| {
    let halvings = (size.bytes as f64 / machine.memory as f64).log2().max(0.0);
    Bound::SORT.blocks(machine, size) + halvings * Bound::SCAN.blocks(machine, size)
});

pub(super) const ALGORITHMS: &[Algorithm] = &[
    scan("stack and queue", |ctx, n| {
        let mut stack = Stack::new(ctx)?;
        let mut queue = Queue::new(ctx)?;
        count(ctx, 8 * u64::from(n), || {
            from_iter(0..u64::from(n)).for_each(|number| stack.push(number))?;
            from_fn(|| stack.pop()).for_each(|number| queue.push(number))?;
            from_fn(|| queue.pop()).count()
        })
    }),
    sort("sort", |ctx, n| {
        count(ctx, 8 * u64::from(n), || em_sort::sort(ctx, ctx.share(1), keys(n))?.count())
    }),
    sort("priority queue", |ctx, n| {
        let mut queue = PriorityQueue::new(ctx, ctx.share(1))?;
        count(ctx, 8 * u64::from(n), || {
            keys(n).for_each(|key| queue.push(key))?;
            from_fn(|| queue.pop()).count()
        })
    }),
    sort("evaluate a DAG", |ctx, n| {
        let edges = graph(ctx, Family::PartialKTree, n)?.into_simple(ctx)?.into_edges();
        let arcs = edges.reader()?.map(|edge| Dependency { sender: edge.from, receiver: edge.to });
        let depth = Fold::new(|_: &u32| 0_u32, |depth, input| *depth = (input + 1).max(*depth));
        count(ctx, 8 * edges.len(), || {
            em_tfp::evaluate_dag(ctx, ctx.share(1), from_iter(0..n), arcs, depth)?.count()
        })
    }),
    scan("evaluate a tree", |ctx, n| {
        let tree = tree(ctx, n)?;
        let sum = Fold::new(|_: &u32| 1_u32, |sum, input| *sum += input);
        let flow = |label: &u32| if label.is_multiple_of(2) { Flow::Up } else { Flow::Down };
        count(ctx, 8 * u64::from(n), || em_tfp::evaluate_mixed(ctx, &tree, flow, sum))
    }),
    scan("reroot a tree", |ctx, n| {
        let tree = tree(ctx, n)?;
        count(ctx, 8 * u64::from(n), || em_tfp::reroot(ctx, tree.reader()?, u64::from(n) - 1))
    }),
    sort("rank a list", |ctx, n| {
        let node = |position: u32| (u64::from(position) * 2_654_435_761 % u64::from(n)) as u32;
        let links = from_iter(1..n).map(|at| Link { from: node(at - 1), to: node(at), weight: 1 });
        count(ctx, 16 * u64::from(n), || rank_lists(ctx, n, links))
    }),
    sort("root a forest", |ctx, n| {
        on(ctx, Family::Tree, n, |tree| {
            root_forest(ctx, n, tree.edges().reader()?.map(|e| [e.from, e.to]))
        })
    }),
    sort("contract a path", |ctx, n| {
        let hooks = from_iter(0..n).map(|vertex| vertex.saturating_sub(1)).store(ctx)?;
        count(ctx, 4 * u64::from(n), || Contraction::along(ctx, hooks))
    }),
    sort("components", |ctx, n| on(ctx, Family::Strip, n, |graph| Components::of(ctx, graph))),
    sort("minimum forest of a strip", |ctx, n| {
        minimum_forest(ctx, graph(ctx, Family::Strip, n)?, |edge| edge.scrambled().cast_signed())
    }),
    // Ascending weights hook the whole path into one chain.
    sort("minimum forest of a path", |ctx, n| {
        let path = from_iter(1..n).map(|vertex| Edge::new(vertex - 1, vertex));
        minimum_forest(ctx, EdgeList::from_source(ctx, n, path)?, |edge| edge.from.into())
    }),
    sort("independent set", |ctx, n| {
        on(ctx, Family::Strip, n, |graph| greedy::independent_set(ctx, graph))
    }),
    sort("matching", |ctx, n| on(ctx, Family::Wheel, n, |graph| greedy::matching(ctx, graph))),
    sort("colouring", |ctx, n| {
        on(ctx, Family::PartialKTree, n, |graph| greedy::colouring(ctx, graph))
    }),
    sort("decompose a strip", |ctx, n| {
        on(ctx, Family::Strip, n, |graph| decompose(ctx, graph, Method::Sliding))
    }),
    sort("decompose a partial k-tree", |ctx, n| {
        on(ctx, Family::PartialKTree, n, |graph| decompose(ctx, graph, Method::Sliding))
    }),
    sort("decompose by levels", |ctx, n| {
        on(ctx, Family::Polygon, n, |graph| decompose(ctx, graph, Method::Multilevel))
    }),
    Algorithm {
        name: "order for the height",
        bound: HALVING,
        run: |ctx, n| {
            let mut options = td_approx::Options::default();
            options.goal = Goal::new(HEIGHT);
            on(ctx, Family::Strip, n, |graph| td_approx::order(ctx, graph, &options))
        },
    },
    sort("validate", |ctx, n| with_bags(ctx, n, |graph, bags| bags.find_violation(ctx, graph))),
    scan("bags to an order", |ctx, n| with_bags(ctx, n, |_, bags| bags.elimination_order(ctx))),
    sort("an order to bags", |ctx, n| {
        with_bags(ctx, n, |graph, bags| {
            Decomposition::from_order(ctx, graph, bags.elimination_order(ctx)?, u32::MAX)
        })
    }),
    sort("improve", |ctx, n| {
        with_bags(ctx, n, |graph, bags| td_improve::improve(ctx, graph, bags, &Default::default()))
    }),
    scan("nice", |ctx, n| with_bags(ctx, n, |_, bags| td_nice::nice_decomposition(ctx, &bags))),
    sort("balance", |ctx, n| with_bags(ctx, n, |_, bags| td_balance::balance(ctx, &bags))),
    scan("separator", |ctx, n| {
        with_instance(ctx, n, |instance| tw_dp::separator(ctx, instance, 0.01))
    }),
    sort("shortest paths", |ctx, n| {
        with_instance(ctx, n, |instance| tw_dp::shortest_paths(ctx, instance, 0))
    }),
    sort("shortest paths on a wide strip", |ctx, n| {
        let instance = wide_strip(ctx, n / 4)?;
        let bytes = 16 * instance.graph().edge_count() + 4 * instance.decomposition().total_size();
        count(ctx, bytes, || tw_dp::shortest_paths(ctx, &instance, n / 8))
    }),
    sort("depth-first search", |ctx, n| {
        with_instance(ctx, n, |instance| tw_dp::depth_first_search(ctx, instance, 0))
    }),
    sort("vertex cover", |ctx, n| {
        with_instance(ctx, n, |instance| tw_dp::problems::vertex_cover(ctx, instance))
    }),
    sort("vertex cover, reduced", |ctx, n| reduced(ctx, n, Problem::VertexCover)),
    sort("feedback vertex set, reduced", |ctx, n| reduced(ctx, n, Problem::FeedbackVertexSet)),
    scan("shortest paths, prepared", |ctx, n| {
        with_prepared(ctx, n, |instance| tw_dp::shortest_paths(ctx, instance, 0))
    }),
    scan("vertex cover, prepared", |ctx, n| {
        with_prepared(ctx, n, |instance| tw_dp::problems::vertex_cover(ctx, instance))
    }),
    sort("infer: read and all marginals", super::inference::marginals),
    sort("Algorithm 4", |ctx, n| guaranteed(ctx, n, Guarantee::BodlaenderKloks)),
    sort("pathwidth", |ctx, n| guaranteed(ctx, n, Guarantee::Pathwidth)),
    sort("Bodlaender-Kloks", |ctx, n| {
        let tree = graph(ctx, Family::Tree, n)?;
        let roomy = em_io::Config::new().threads(1).build()?;
        let narrow = decompose(&roomy, &tree, Method::Sliding)?;
        let mut bags = narrow.preorder()?;
        let mut wide = td_core::DecompositionWriter::preorder(ctx, n)?;
        while let Some(bag) = bags.pull()? {
            wide.push(bag.children, &[bag.vertices, &[0]].concat())?;
        }
        let wide = wide.finish()?;
        count(ctx, 8 * tree.edge_count(), || {
            td_improve::bodlaender_kloks(ctx, &tree, &wide, 1, td_improve::Target::Tree)
        })
    }),
    sort("ears", |ctx, n| on(ctx, Family::PartialKTree, n, |graph| em_graph::Ears::of(ctx, graph))),
    sort("outerplanar: embed", |ctx, n| {
        on(ctx, Family::Polygon, n, |graph| outerplanar::test(ctx, graph))
    }),
    sort("outerplanar: embed a strip", |ctx, n| {
        let strip = Generator::new(Family::Strip, n).k(2).generate(ctx)?;
        count(ctx, 8 * strip.edge_count(), || outerplanar::test(ctx, &strip))
    }),
    sort("outerplanar: obstruction", |ctx, n| {
        on(ctx, Family::Strip, n, |graph| outerplanar::test(ctx, graph))
    }),
    scan("outerplanar: triangulate", |ctx, n| {
        with_embedding(ctx, n, |found| found.triangulation(ctx))
    }),
    scan("outerplanar: separator", |ctx, n| {
        with_embedding(ctx, n, |found| found.separator(ctx, 0.01, None))
    }),
    scan("outerplanar: depth-first search", |ctx, n| {
        with_embedding(ctx, n, |found| found.depth_first_search(ctx, 0))
    }),
    scan(PATHS_ON_EMBEDDING, |ctx, n| {
        with_embedding(ctx, n, |found| {
            Network::new(ctx, found, false, None)?.shortest_paths(ctx, 0)
        })
    }),
    sort(PATHS_ON_TRIANGLES, |ctx, n| {
        let graph = graph(ctx, Family::Polygon, n)?;
        let bags = outerplanar::embed(ctx, &graph)?.expect("a polygon").decomposition(ctx)?;
        count(ctx, 8 * graph.edge_count(), || {
            tw_dp::shortest_paths(ctx, &Instance::new(graph, bags)?, 0)
        })
    }),
];

pub(super) const PATHS_ON_EMBEDDING: &str = "outerplanar: shortest paths";
pub(super) const PATHS_ON_TRIANGLES: &str = "outerplanar: the same by tw-dp";

fn with_embedding<T>(
    ctx: &Context,
    n: u32,
    work: impl FnOnce(&Embedding) -> outerplanar::Result<T>,
) -> Result<Cost> {
    let graph = graph(ctx, Family::Polygon, n)?;
    let embedding = outerplanar::embed(ctx, &graph)?.expect("a polygon");
    count(ctx, 8 * graph.edge_count(), || work(&embedding))
}

fn with_instance<T>(
    ctx: &Context,
    n: u32,
    work: impl FnOnce(&Instance) -> tw_dp::Result<T>,
) -> Result<Cost> {
    with_bags(ctx, n, |graph, bags| work(&Instance::new(graph.clone(), bags)?))
}

fn with_prepared<T>(
    ctx: &Context,
    n: u32,
    work: impl FnOnce(&Instance) -> tw_dp::Result<T>,
) -> Result<Cost> {
    let mut prepared = None;
    let preparing = with_instance(ctx, n, |instance| {
        instance.prepare(ctx).map(|found| prepared = Some(found))
    })?;
    count(ctx, preparing.input_bytes, || work(&prepared.expect("it has been made").instance))
}

/// With a single bag, all of the work is left to the reductions.
fn reduced(ctx: &Context, n: u32, problem: Problem) -> Result<Cost> {
    let single_bag = Decomposition::trivial(ctx, n)?;
    on(ctx, Family::Tree, n, |tree| {
        Solver::new().solve(ctx, problem, Instance::new(tree.clone(), single_bag)?, None)
    })
}

/// A grid with random weights, so wide that its shortest paths are searched for by regions. Each
/// bag has two columns, which spares decomposing it.
fn wide_strip(ctx: &Context, n: u32) -> Result<Instance> {
    const ROWS: u32 = 40;
    let n = n / ROWS * ROWS;
    let down =
        (1..n).filter(|vertex| vertex % ROWS > 0).map(|vertex| Edge::new(vertex - 1, vertex));
    let across = (ROWS..n).map(|vertex| Edge::new(vertex - ROWS, vertex));
    let graph = EdgeList::from_source(ctx, n, from_iter(down.chain(across)))?;
    let weights = graph.edges().reader()?.map(|edge| (edge.scrambled() >> 54) as i64).store(ctx)?;
    let mut bags = td_core::DecompositionWriter::postorder(ctx, n)?;
    for first in (0..n - ROWS).step_by(ROWS as usize) {
        bags.push((first > 0).into(), &Vec::from_iter(first..first + 2 * ROWS))?;
    }
    Ok(Instance::new(graph, bags.finish()?)?.with_edge_weights(weights)?)
}

fn minimum_forest(ctx: &Context, graph: EdgeList, weight: fn(Edge) -> i64) -> Result<Cost> {
    let weights = graph.edges().reader()?.map(weight).store(ctx)?;
    count(ctx, 16 * graph.edge_count(), || MinimumForest::of(ctx, &graph, &weights))
}

fn guaranteed(ctx: &Context, n: u32, method: Guarantee) -> Result<Cost> {
    let ladder = Generator::new(Family::Strip, n).k(2).generate(ctx)?;
    count(ctx, 8 * ladder.edge_count(), || method.decompose(ctx, &ladder, 2, &Default::default()))
}

const fn scan(name: &'static str, run: fn(&Context, u32) -> Result<Cost>) -> Algorithm {
    Algorithm { name, bound: Bound::SCAN, run }
}

const fn sort(name: &'static str, run: fn(&Context, u32) -> Result<Cost>) -> Algorithm {
    Algorithm { name, bound: Bound::SORT, run }
}

fn count<T, E>(ctx: &Context, input_bytes: u64, work: impl FnOnce() -> Result<T, E>) -> Result<Cost>
where
    anyhow::Error: From<E>,
{
    Ok(em_sweep::count(ctx, input_bytes, work)?)
}

fn keys(n: u32) -> impl Source<Item = u64> {
    from_iter((0..u64::from(n)).map(u64::reverse_bits))
}

fn graph(ctx: &Context, family: Family, n: u32) -> Result<EdgeList> {
    Ok(Generator::new(family, n).generate(ctx)?)
}

fn tree(ctx: &Context, n: u32) -> Result<Stream<TreeNode<u32>>> {
    let edges = graph(ctx, Family::Tree, n)?.into_edges().into_reader()?.map(|e| [e.from, e.to]);
    let preorder = root_forest(ctx, n, edges)?.expect("a tree").into_reader()?;
    Ok(preorder.map(|node| TreeNode { children: node.children, label: node.node }).store(ctx)?)
}

fn decompose(ctx: &Context, graph: &EdgeList, method: Method) -> td_approx::Result<Decomposition> {
    let mut options = td_approx::Options::default();
    options.method = method;
    Ok(td_approx::decompose(ctx, graph, &options)?.decomposition)
}

/// Counts work on a shuffled graph.
fn on<T, E>(
    ctx: &Context,
    family: Family,
    n: u32,
    work: impl FnOnce(&EdgeList) -> Result<T, E>,
) -> Result<Cost>
where
    anyhow::Error: From<E>,
{
    let graph = graph(ctx, family, n)?;
    count(ctx, 8 * graph.edge_count(), || work(&graph))
}

/// Counts work on a shuffled partial 3-tree and its decomposition.
fn with_bags<T, E>(
    ctx: &Context,
    n: u32,
    work: impl FnOnce(&EdgeList, Decomposition) -> Result<T, E>,
) -> Result<Cost>
where
    anyhow::Error: From<E>,
{
    let graph = graph(ctx, Family::PartialKTree, n)?;
    let roomy = em_io::Config::new().threads(1).build()?;
    let order = decompose(&roomy, &graph, Method::Sliding)?.elimination_order(&roomy)?;
    let bags = Decomposition::from_order(ctx, &graph, order, u32::MAX)?.expect("no limit");
    count(ctx, 8 * graph.edge_count(), || work(&graph, bags))
}
