//! Orders, bags and the validator against plain elimination and the definition.

use std::collections::BTreeSet;

use em_graph::{Edge, EdgeList, Vertex};
use em_io::{Context, Result, Source, from_iter};
use td_core::{DecompositionWriter, EliminationTree, UnrootedDecomposition, Violation};
use testkit::{
    Listing, Machine, Rng, TestGraph, check, check_cases, eliminate, fail_each_io, order_width,
    roomy,
};

fn verdict(ctx: &Context, graph: &EdgeList, listing: &Listing) -> Result<Option<Violation>> {
    let count = listing.bags.len() as u32;
    let mut unrooted = UnrootedDecomposition::new(ctx, graph.vertex_count(), count)?;
    // Bags that come in preorder take a short cut, so half of the cases come backwards.
    for bag in (0..count).map(|at| if count.is_multiple_of(2) { at } else { count - 1 - at }) {
        unrooted.push_bag(bag, &listing.bags[bag as usize])?;
    }
    listing.tree.iter().try_for_each(|&[a, b]| unrooted.push_edge(a, b))?;
    match unrooted.finish()? {
        Ok(decomposition) => decomposition.find_violation(ctx, graph),
        Err(violation) => Ok(Some(violation)),
    }
}

#[test]
fn an_order_gives_the_bags_of_plain_elimination() {
    check_cases(300, |input: TestGraph<60>, mut rng: Rng| -> Result<()> {
        let (ctx, graph) = (roomy(), input.graph());
        let order = rng.permutation(input.vertex_count as usize);
        let tree = EliminationTree::new(&ctx, &graph, &order)?;
        let (later, sizes) = (eliminate(input.adjacency(), &order), tree.bag_sizes()?);
        for (&vertex, later) in order.iter().zip(&later) {
            assert_eq!(sizes[vertex as usize] as usize, later.len() + 1);
            assert_eq!(tree.parent(vertex), order.iter().copied().find(|v| later.contains(v)));
        }

        let decomposition = tree.decomposition()?;
        assert!(Listing::of(&decomposition).decomposes(&input.adjacency()));
        assert_eq!(decomposition.width(), order_width(input.adjacency(), &order));
        let back = decomposition.elimination_order(&ctx)?.reader()?.into_vec()?;
        assert!(order_width(input.adjacency(), &back) <= decomposition.width());
        Ok(())
    });
}

#[test]
fn any_clique_can_be_made_last() {
    check_cases(300, |input: TestGraph<40>, mut rng: Rng| -> Result<()> {
        let (graph, order) = (input.graph(), rng.permutation(input.vertex_count as usize));
        let mut clique = Vec::new();
        for vertex in rng.permutation(order.len()).into_iter().take(rng.usize(..20)) {
            if clique.iter().all(|&member| graph.has_edge(member, vertex)) {
                clique.push(vertex);
            }
        }
        let rerooted =
            EliminationTree::new(&roomy(), &graph, &order)?.order_ending_with(&clique)?;
        let tail = &rerooted[order.len() - clique.len()..];
        assert_eq!(BTreeSet::from_iter(tail), BTreeSet::from_iter(&clique));
        assert!(
            order_width(input.adjacency(), &rerooted) <= order_width(input.adjacency(), &order)
        );
        Ok(())
    });
}

#[test]
fn the_validator_agrees_with_the_definition_on_damaged_decompositions() {
    check_cases(400, |(machine, input): (Machine, TestGraph<50>), mut rng: Rng| -> Result<()> {
        let (ctx, mut listing) =
            (machine.context(), Listing::of(&input.any_decomposition(&mut rng)));
        let graph = input.edge_list(&ctx);
        assert_eq!(verdict(&ctx, &graph, &listing)?, None);

        let Listing { bags, tree } = &mut listing;
        let (bag, other) = (rng.usize(..bags.len()), rng.u32(..bags.len() as u32));
        let (members, edges) = (bags[bag].len(), tree.len());
        match rng.u8(..6) {
            0 | 1 if members > 0 => _ = bags[bag].remove(rng.usize(..members)),
            2 if members > 0 => bags[bag].push(rng.u32(..input.vertex_count)),
            3 if edges > 0 => _ = tree.remove(rng.usize(..edges)),
            4 if edges > 0 => tree[rng.usize(..edges)][0] = other,
            _ => tree.push([bag as u32, other]),
        }
        let found = verdict(&ctx, &graph, &listing)?;
        assert_eq!(found.is_none(), listing.decomposes(&input.adjacency()), "{found:?}");
        Ok(())
    });
}

#[test]
fn the_first_violation_is_named() -> Result<()> {
    let ctx = roomy();
    let path = EdgeList::from_source(&ctx, 3, from_iter([(0, 1), (1, 2)].map(Edge::from)))?;
    let judge = |bags: [&[Vertex]; 3]| {
        let listing = Listing { bags: bags.map(Vec::from).into(), tree: vec![[0, 1], [1, 2]] };
        verdict(&ctx, &path, &listing)
    };
    assert_eq!(judge([&[0, 1], &[1], &[1]])?, Some(Violation::VertexInNoBag(2)));
    assert_eq!(judge([&[0, 1], &[2], &[1, 2]])?, Some(Violation::VertexInBagsApart(1)));
    assert_eq!(judge([&[0, 1], &[1], &[2]])?, Some(Violation::EdgeInNoBag(Edge::new(1, 2))));
    Ok(())
}

#[test]
fn a_writer_takes_exactly_the_sequences_that_are_trees() {
    check(|_: (), mut rng: Rng| -> Result<()> {
        let counts: Vec<u32> = (0..rng.usize(1..5)).map(|_| rng.u32(..3)).collect();
        let open_after = |len: usize| 1 + counts[..len].iter().sum::<u32>() as i64 - len as i64;
        let is_tree = (0..=counts.len()).all(|len| (open_after(len) == 0) == (len == counts.len()));
        let write = |mut writer: DecompositionWriter, counts: &mut dyn Iterator<Item = &u32>| {
            for &children in counts {
                writer.push(children, &[0])?;
            }
            writer.finish()
        };
        let down = write(DecompositionWriter::preorder(&roomy(), 1)?, &mut counts.iter());
        let up = write(DecompositionWriter::postorder(&roomy(), 1)?, &mut counts.iter().rev());
        assert_eq!((down.is_ok(), up.is_ok()), (is_tree, is_tree));
        Ok(())
    });
}

#[test]
fn disk_failures_are_reported() {
    let rng = &mut Rng::with_seed(1);
    let edges = testkit::k_tree(rng, 60, 2, 3);
    let input = TestGraph::<60>::shuffled(rng, 60, edges, 1.0);
    let listing = Listing::of(&input.any_decomposition(rng));
    fail_each_io(|ctx| {
        verdict(ctx, &EdgeList::from_source(ctx, 60, from_iter(input.edges.clone()))?, &listing)
    });
}
