//! Finding, checking and reshaping decompositions.

use anyhow::{Context as _, Result, ensure};
use em_io::{Context, Source, from_iter};
use em_sweep::Cost;
use graph_gen::{Family, Generator};
use td_approx::{Guarantee, Method, Options};
use td_core::{Decomposition, DecompositionWriter, Proof, Reason, Verdict};
use td_improve::{Minors, Target};
use td_search::objective::{Goal, HEIGHT};

use super::{Algorithm, HALVING, SORT_LOG, scan, sort, within};
use crate::io::{
    answers::{decomposes, is_order, is_path, listed},
    inputs::{bags_of, decomposed, graph, on},
};

/// So tiny a memory may cost the practical method this much width on a graph of width 3.
const LOOSE_WIDTH: u32 = 8;

pub(super) const ALL: &[Algorithm] = &[
    sort("decompose a strip", 210.0, |ctx, n| decompose(ctx, Family::Strip, n, Method::Sliding)),
    sort("decompose a partial k-tree", 250.0, |ctx, n| {
        decompose(ctx, Family::PartialKTree, n, Method::Sliding)
    }),
    sort("decompose by levels", 160.0, |ctx, n| {
        decompose(ctx, Family::Polygon, n, Method::Multilevel)
    }),
    within(HALVING, "order for the height", 42.0, |ctx, n| {
        let strip = &graph(ctx, Family::Strip, n)?;
        let mut options = Options::default();
        options.goal = Goal::new(HEIGHT);
        on(
            ctx,
            strip,
            || td_approx::order(ctx, strip, &options),
            |found| {
                let height = found.figures.context("no figures")?.height;
                ensure!(height <= 4 * n.ilog2(), "the height is {height}");
                is_order(strip, found.order, found.width)
            },
        )
    }),
    sort("validate", 16.0, |ctx, n| {
        let (graph, bags) = &decomposed(ctx, n)?;
        // One vertex less in each bag, so that there is something to find.
        let mut damaged = DecompositionWriter::preorder(ctx, n)?;
        bags.preorder()?.try_for_each(|bag| {
            damaged.push(
                bag.children,
                &Vec::from_iter(bag.vertices.iter().copied().filter(|&v| v != 7)),
            )
        })?;
        let damaged = damaged.finish()?;
        on(
            ctx,
            graph,
            || bags.find_violation(ctx, graph),
            |violation| {
                ensure!(violation.is_none() && damaged.find_violation(ctx, graph)?.is_some());
                Ok(())
            },
        )
    }),
    scan("bags to an order", 1.7, |ctx, n| {
        let (graph, bags) = &decomposed(ctx, n)?;
        on(ctx, graph, || bags.elimination_order(ctx), |order| is_order(graph, order, bags.width()))
    }),
    sort("an order to bags", 23.0, |ctx, n| {
        let (graph, bags) = &decomposed(ctx, n)?;
        let order = bags.elimination_order(ctx)?;
        let check = |found: Option<_>| decomposes(graph, &found.context("too wide")?, bags.width());
        on(ctx, graph, || Decomposition::from_order(ctx, graph, order, u32::MAX), check)
    }),
    sort("improve", 290.0, |ctx, n| {
        let (graph, bags) = &decomposed(ctx, n)?;
        let work = || td_improve::improve(ctx, graph, bags.clone(), &Default::default());
        on(ctx, graph, work, |found| decomposes(graph, &found.decomposition, bags.width()))
    }),
    scan("nice", 9.3, |ctx, n| {
        let (graph, bags) = &decomposed(ctx, n)?;
        let work = || td_nice::nice_decomposition(ctx, bags);
        on(ctx, graph, work, |nice| decomposes(graph, &nice, bags.width()))
    }),
    sort("balance", 110.0, |ctx, n| {
        let (graph, bags) = &decomposed(ctx, n)?;
        on(
            ctx,
            graph,
            || td_balance::balance(ctx, bags),
            |found| {
                ensure!(found.height <= 4 * n.ilog2(), "the height is {}", found.height);
                decomposes(graph, &found.decomposition, 3 * bags.width() + 2)
            },
        )
    }),
    sort("a tree to a path", 30.0, |ctx, n| {
        let (graph, bags) = &decomposed(ctx, n)?;
        let work = || Decomposition::path_from_layout(ctx, graph, bags.layout(ctx)?);
        on(ctx, graph, work, |path| is_path(graph, &path, bags.width() * n.ilog2()))
    }),
    sort("minors of a ring", 42.0, |ctx, n| {
        let ring = &Generator::new(Family::Ring, n).k(2).generate(ctx)?;
        let bags = &bags_of(ctx, ring)?;
        let mut options = td_improve::Options::default();
        options.effort = td_approx::Effort::Exact;
        on(
            ctx,
            ring,
            || Minors::of(ctx, ring, bags, &Default::default()),
            |mut minors| {
                let raised = minors.raise(&testkit::roomy(), 0..bags.width(), &options)?;
                ensure!(raised.is_some_and(|raised| raised.lower_bound == 4), "a lower bound");
                Ok(())
            },
        )
    }),
    sort("check a proof", 38.0, |ctx, n| {
        let wheel = &graph(ctx, Family::Wheel, n)?;
        let proof = Proof::new(3, from_iter(0..n).store(ctx)?, Reason::Degree)?;
        on(
            ctx,
            wheel,
            || proof.check(ctx, wheel),
            |verdict| {
                ensure!(
                    verdict == Verdict::Confirmed
                        && listed(&wheel.degrees(ctx)?)?.iter().min() == Some(&3)
                );
                Ok(())
            },
        )
    }),
    within(SORT_LOG, "Algorithm 4", 43.0, |ctx, n| alone(ctx, n, Guarantee::BodlaenderKloks)),
    within(SORT_LOG, "pathwidth", 51.0, |ctx, n| alone(ctx, n, Guarantee::Pathwidth)),
    sort("Bodlaender-Kloks", 170.0, |ctx, n| {
        let tree = &graph(ctx, Family::Tree, n)?;
        let mut wide = DecompositionWriter::preorder(ctx, n)?;
        bags_of(ctx, tree)?
            .preorder()?
            .try_for_each(|bag| wide.push(bag.children, &[bag.vertices, &[0]].concat()))?;
        let wide = wide.finish()?;
        let work = || td_improve::bodlaender_kloks(ctx, tree, &wide, 1, Target::Tree);
        on(ctx, tree, work, |found| decomposes(tree, &found.context("a no")?, 1))
    }),
];

fn decompose(ctx: &Context, family: Family, n: u32, method: Method) -> Result<Cost> {
    let graph = &graph(ctx, family, n)?;
    let mut options = Options::default();
    options.method = method;
    let work = || td_approx::decompose(ctx, graph, &options);
    on(ctx, graph, work, |found| decomposes(graph, &found.decomposition, LOOSE_WIDTH))
}

/// The paper's algorithm without shortcuts, at the one width whose tables fit in so tiny a memory.
fn alone(ctx: &Context, n: u32, method: Guarantee) -> Result<Cost> {
    let path = &Generator::new(Family::Strip, n / 2).k(1).generate(ctx)?;
    let mut options = Options::default();
    options.is_without_shortcuts = true;
    let check = if method == Guarantee::Pathwidth { is_path } else { decomposes };
    let work = || method.decompose(ctx, path, 1, &options);
    on(ctx, path, work, |found| check(path, &found.context("a no")?, 1))
}
