//! Improving careless decompositions, on machines where they make many pieces.

use em_io::{Result, Stream};
use td_core::Decomposition;
use td_improve::{Options, improve};
use testkit::{Listing, Machine, Rng, TestGraph, check_cases, order_width, roomy};

#[test]
fn the_result_is_valid_and_no_wider() {
    check_cases(60, |(machine, input): (Machine, TestGraph<900>), mut rng: Rng| -> Result<()> {
        // A good order with nearby vertices swapped is wider, but its bags still fit.
        let mut order = td_search::find_order(&roomy(), &input.graph(), &Options::default())?.order;
        order.chunks_mut(rng.usize(1..8)).for_each(|chunk| rng.shuffle(chunk));
        let ctx = machine.with_extra_memory(60_000).context();
        let (graph, width) = (input.edge_list(&ctx), order_width(input.adjacency(), &order));
        let bags =
            |most| Decomposition::from_order(&ctx, &graph, Stream::from_slice(&ctx, &order)?, most);
        assert!(width == 0 || bags(width - 1)?.is_none());
        let given = bags(width)?.expect("it is that wide");
        assert!(given.width() == width && Listing::of(&given).decomposes(&input.adjacency()));

        let found = improve(&ctx, &graph, given, &Options::default())?;
        assert!(Listing::of(&found.decomposition).decomposes(&input.adjacency()));
        assert!((found.lower_bound..=width).contains(&found.decomposition.width()));
        Ok(())
    });
}
