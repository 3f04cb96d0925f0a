//! The papers' algorithms alone, without any help from the heuristics.

use graph_gen::{Family, Generator};
use testkit::{Listing, Machine, Rng, TestGraph, check_cases, k_tree, roomy, treewidth};

use super::{Guarantee, Plan, Result};

#[test]
fn the_bounds_hold_without_shortcuts() {
    check_cases(60, |mut rng: Rng, (): ()| -> Result<()> {
        let ctx = &roomy();
        let count = rng.u32(1..=16);
        let width = rng.u32(1..=3);
        let edges = k_tree(&mut rng, count, width, 3);
        let input = TestGraph::<16>::shuffled(&mut rng, count, edges, 0.85);
        let truth = treewidth(&input.adjacency());
        for method in [Guarantee::BodlaenderKloks, Guarantee::Approx3, Guarantee::Approx5] {
            for k in 0..=2 {
                match method.run(ctx, &input.edge_list(ctx), &Plan::without_shortcuts(k), &mut 0)? {
                    Some(found) => assert!(
                        found.width() <= method.width(k)
                            && Listing::of(&found).decomposes(&input.adjacency())
                    ),
                    None => assert!(k < truth, "{method:?} refuses {k}"),
                }
            }
        }
        Ok(())
    });
}

#[test]
fn the_recursion_feeds_the_compression_and_a_huge_level_gets_the_automaton() -> Result<()> {
    let ctx = &roomy();
    let strip = &Generator::new(Family::Strip, 300).k(2).generate(ctx)?;
    let plain = Plan::without_shortcuts(2);
    let huge = Plan { huge: 12, ..plain.clone() };
    for (method, plan, width) in [
        (Guarantee::Approx3, &plain, 10),
        (Guarantee::Approx5, &plain, 14),
        (Guarantee::Approx5, &huge, 2),
    ] {
        let found = method.run(ctx, strip, plan, &mut 0)?.expect("the treewidth is 2");
        assert!(found.width() <= width && found.find_violation(ctx, strip)?.is_none());
    }
    Ok(())
}

#[test]
fn the_exact_ones_work_beyond_memory_on_more_than_trees() {
    check_cases(2, |machine: Machine, mut rng: Rng| -> Result<()> {
        let ctx = &machine.with_extra_memory(1_000_000).context();
        let strip = &Generator::new(Family::Strip, 3_000).k(2).seed(rng.u64(..)).generate(ctx)?;
        for method in [Guarantee::BodlaenderKloks, Guarantee::Pathwidth] {
            let found =
                method.run(ctx, strip, &Plan::without_shortcuts(2), &mut 0)?.expect("a ladder");
            assert!(found.width() == 2 && found.find_violation(ctx, strip)?.is_none());
            assert!(method.run(ctx, strip, &Plan::without_shortcuts(1), &mut 0)?.is_none());
        }
        assert!(ctx.io().blocks() > 0);
        Ok(())
    });
}

#[test]
fn the_tables_keep_the_bound_on_every_large_component() {
    check_cases(12, |mut rng: Rng, (): ()| -> Result<()> {
        let ctx = &roomy();
        let family = rng.choice([Family::Strip, Family::ThinPartialKTree, Family::StripTree]);
        let k = rng.u32(1..=3);
        let generator = Generator::new(family.unwrap(), rng.u32(50..300)).k(k).seed(rng.u64(..));
        let graph = &generator.generate(ctx)?;
        let plan = &Plan { table_factor: 0, ..Plan::without_shortcuts(k) };
        let found = Guarantee::Approx5.run(ctx, graph, plan, &mut 0)?.expect("within k");
        assert!(found.width() <= 5 * k + 4 && found.find_violation(ctx, graph)?.is_none());
        Ok(())
    });
}
