//! The steps against a stack of sets, and the orders against the definition.

use std::collections::BTreeSet;

use em_graph::Edge;
use em_io::{Result, Source};
use td_nice::{Step, Steps, chordal_completion, nice_decomposition, perfect_elimination_order};
use testkit::{Listing, Machine, Rng, TestGraph, check, eliminate};

#[test]
fn the_steps_are_a_nice_decomposition_that_hands_out_each_edge_once() {
    check(|(machine, input): (Machine, TestGraph<40>), mut rng: Rng| -> Result<()> {
        let (ctx, given) =
            (machine.with_extra_memory(2000).context(), input.any_decomposition(&mut rng));
        let mut steps = Steps::new(&ctx, &given, input.edge_list(&ctx).into_edges(), |&edge| edge)?;
        let (mut stack, mut edges, mut forgotten) =
            (Vec::<Vec<u32>>::new(), Vec::new(), BTreeSet::new());
        while let Some(step) = steps.pull()? {
            let top = stack.len().wrapping_sub(1);
            match step {
                Step::Start => stack.push(Vec::new()),
                Step::Introduce { vertex, position } => {
                    assert!(!forgotten.contains(&vertex));
                    stack[top].insert(position, vertex);
                }
                Step::Edge { record, positions } => {
                    assert_eq!(
                        Edge::new(stack[top][positions[0]], stack[top][positions[1]]),
                        record
                    );
                    edges.push(record);
                }
                Step::Forget { vertex, position } => {
                    assert!(stack[top].remove(position) == vertex && forgotten.insert(vertex));
                }
                Step::Join => assert_eq!(stack.pop().as_ref(), stack.last()),
            }
            assert_eq!(stack.last().unwrap(), steps.bag());
        }
        drop(steps);
        let mut expected = input.edges.clone();
        expected.sort();
        edges.sort();
        assert_eq!((stack, edges), (vec![vec![]], expected));

        let nice = nice_decomposition(&ctx, &given)?;
        assert!(nice.width() == given.width() && Listing::of(&nice).decomposes(&input.adjacency()));
        Ok(())
    });
}

#[test]
fn the_order_eliminates_the_completion_without_fill() {
    check(|(machine, input): (Machine, TestGraph<40>), mut rng: Rng| -> Result<()> {
        let (ctx, given) = (machine.context(), input.any_decomposition(&mut rng));
        let edges = chordal_completion(&ctx, &given)?.edges().reader()?.into_vec()?;
        let chordal = TestGraph::<0> { vertex_count: input.vertex_count, edges };
        assert!(chordal.simple_edges().is_superset(&input.simple_edges()));
        let order = perfect_elimination_order(&ctx, &given)?.reader()?.into_vec()?;
        let filled: usize = eliminate(chordal.adjacency(), &order).iter().map(BTreeSet::len).sum();
        assert_eq!(filled, chordal.edges.len());
        Ok(())
    });
}
