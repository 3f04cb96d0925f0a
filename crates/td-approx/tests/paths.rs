//! Path decompositions against the pathwidth by brute force, and on families where it is known.

use em_graph::{Edge, EdgeList};
use em_io::{Config, Context, Source};
use graph_gen::{Family, Generator};
use td_approx::{
    Decomposed, Effort, Guarantee, Options, Portfolio, Result, decompose, decompose_path,
};
use td_core::Decomposition;
use td_search::{
    moves::{Incumbent, Move},
    tuning::{Step, Tuning},
};
use testkit::{Listing, Machine, Rng, TestGraph, check_cases, k_tree, pathwidth, roomy};

fn expect_path(graph: &EdgeList, path: &Decomposition) -> Result<()> {
    assert_eq!(path.find_violation(&roomy(), graph)?, None);
    assert!(path.into_iter().all(|bag| bag.is_ok_and(|bag| bag.children <= 1)));
    Ok(())
}

fn path_of(ctx: &Context, graph: &EdgeList, effort: Effort, tuning: Tuning) -> Result<Decomposed> {
    let mut options = Options::default();
    options.effort = effort;
    options.tuning = tuning;
    let found = decompose_path(ctx, graph, &options)?;
    expect_path(graph, &found.decomposition).map(|()| found)
}

fn bounds(found: &Decomposed) -> [u32; 2] {
    [found.lower_bound, found.decomposition.width()]
}

#[test]
fn the_bounds_hold_and_the_exact_search_closes_them() {
    check_cases(250, |input: TestGraph<15>, mut rng: Rng| -> Result<()> {
        let (ctx, graph) = (&roomy(), &input.edge_list(&roomy()));
        let truth = pathwidth(&input.adjacency());
        let quick = path_of(ctx, graph, Effort::Quick, Tuning::default())?;
        assert!((quick.lower_bound..=quick.decomposition.width()).contains(&truth));
        assert!(Listing::of(&quick.decomposition).decomposes(&input.adjacency()));
        // Without the others, branch and bound has to find the layout too.
        let alone = [Step::Beam, Step::Restart, Step::Minors].into_iter().filter(|_| rng.bool());
        let exact =
            path_of(ctx, graph, Effort::Exact, alone.fold(Tuning::default(), Tuning::without))?;
        assert_eq!(bounds(&exact), [truth; 2]);
        let layout = exact.decomposition.elimination_order(ctx)?;
        assert_eq!(Decomposition::path_from_layout(ctx, graph, layout)?.width(), truth);
        for k in truth.saturating_sub(1)..=truth {
            let found = Guarantee::Pathwidth.decompose(ctx, graph, k, &Options::default())?;
            assert_eq!(found.as_ref().map(Decomposition::width), (k == truth).then_some(truth));
            found.iter().try_for_each(|path| expect_path(graph, path))?;
        }
        Ok(())
    });
}

/// Whether some vertex has three branches of pathwidth k - 1 or more, which is what pathwidth k takes.
fn has_pathwidth(tree: &[Vec<u32>], members: &[u32], k: u32) -> bool {
    if k <= 1 || members.len() < 3_usize.pow(k - 1) * 2 {
        return members.len() > 1 && k <= 1 || k == 0;
    }
    let branch = |centre: u32, root: u32| {
        let mut found = vec![root];
        for at in 0.. {
            let Some(&vertex) = found.get(at) else { break };
            let is_new =
                |next: &&u32| **next != centre && members.contains(next) && !found.contains(next);
            found.extend(Vec::from_iter(tree[vertex as usize].iter().filter(is_new).copied()));
        }
        found
    };
    members.iter().filter(|&&centre| tree[centre as usize].len() > 2).any(|&centre| {
        let roots = tree[centre as usize].iter().filter(|root| members.contains(root));
        roots.filter(|&&root| has_pathwidth(tree, &branch(centre, root), k - 1)).count() >= 3
    })
}

#[test]
fn trees_are_laid_out_exactly() {
    check_cases(200, |mut rng: Rng, (): ()| -> Result<()> {
        let (count, reach) = (rng.u32(2..160), [3, 8, 30, 999][rng.usize(..4)]);
        let mut edges = k_tree(&mut rng, count, 1, reach);
        if rng.bool() {
            edges =
                (1..count).map(|vertex| Edge::new(vertex, (vertex - 1) / rng.u32(2..4))).collect();
        }
        let input = TestGraph::<160>::shuffled(&mut rng, count, edges, 1.0);
        let [bound, width] = bounds(&path_of(
            &roomy(),
            &input.edge_list(&roomy()),
            Effort::Quick,
            Tuning::default(),
        )?);
        let tree = Vec::from_iter(input.adjacency().into_iter().map(Vec::from_iter));
        assert!(bound == width && has_pathwidth(&tree, &Vec::from_iter(0..count), width));
        Ok(())
    });
}

#[test]
fn strips_and_rings_get_their_pathwidth() -> Result<()> {
    for (family, factor) in [(Family::Strip, 1), (Family::Ring, 2)] {
        for (k, count) in [(2, 50_000), (5, 300), (9, 3_600), (14, 42_000)] {
            let graph = &Generator::new(family, count).k(k).seed(k.into()).generate(&roomy())?;
            let found = path_of(&roomy(), graph, Effort::Quick, Tuning::default())?;
            assert_eq!(found.decomposition.width(), factor * k, "{family} of {k}");
        }
    }
    Ok(())
}

#[test]
fn the_layout_of_any_tree_keeps_its_bound() {
    check_cases(100, |(machine, input): (Machine, TestGraph<300>), mut rng: Rng| -> Result<()> {
        let ctx = &machine.with_extra_memory(60_000).context();
        let graph = &input.edge_list(ctx);
        let narrow = decompose(&roomy(), graph, &Options::default())?.decomposition;
        let tree = if rng.bool() { narrow } else { input.any_decomposition(&mut rng) };
        let layout = tree.layout(ctx)?;
        assert_eq!(layout.reader()?.count()?, input.vertex_count.into());
        let path = Decomposition::path_from_layout(ctx, graph, layout)?;
        assert!(path.largest_bag() <= tree.largest_bag() * (tree.bag_count().ilog2() + 2));
        expect_path(graph, &path)
    });
}

#[test]
fn beyond_memory_a_path_is_at_most_log_n_times_as_wide() -> Result<()> {
    let ctx = &Config::new().memory(1 << 20).block_size(2048).simulated_disks(1).build()?;
    for (family, most) in [(Family::Strip, 8), (Family::Tree, 14), (Family::StripTree, 4 * 14)] {
        let graph = &Generator::new(family, 30_000).k(4).generate(ctx)?;
        let width = path_of(ctx, graph, Effort::Quick, Tuning::default())?.decomposition.width();
        assert!(width <= most, "{family}: {width}");
    }
    Ok(())
}

#[test]
fn the_beam_narrows_what_the_first_layouts_leave() -> Result<()> {
    let graph = &Generator::new(Family::Grid, 2_500).keep(0.6).generate(&roomy())?;
    let width =
        |tuning| path_of(&roomy(), graph, Effort::Rounds(7), tuning).map(|found| bounds(&found)[1]);
    assert!(width(Tuning::default())? < width(Tuning::default().without(Step::Beam))?);
    Ok(())
}

/// Moves one vertex to another place.
#[derive(Clone)]
struct Shift;

impl Move for Shift {
    fn name(&self) -> &str {
        "shift"
    }

    fn apply(&mut self, best: &mut Incumbent<'_>) -> em_io::Result<()> {
        let mut order = best.order()?;
        let mut ends = [best.random(order.len()), best.random(order.len())];
        ends.sort_unstable();
        order[ends[0]..=ends[1]].rotate_left(1);
        best.offer(&order).map(drop)
    }
}

#[test]
fn a_callers_move_works_on_layouts() -> Result<()> {
    let graph = &Generator::new(Family::Grid, 400).keep(0.7).generate(&roomy())?;
    let mut options = Options::default();
    options.effort = Effort::Rounds(9);
    options.portfolio = Portfolio::default().with_move(Shift);
    options.tuning = Tuning::default().without(Step::Beam).without(Step::Restart);
    let found = decompose_path(&roomy(), graph, &options)?;
    assert!(found.steps.iter().any(|step| step.name == "shift" && step.improvements > 0));
    expect_path(graph, &found.decomposition)
}
