//! Perfect matchings: one definition gives the lightest, their number, and the number of the lightest.

use em_graph::Vertex;
use graph_gen::{Family, Generator};
use tw_dp::{BagEdge, Forgotten, Instance, Move, Problem, State};

const FREE: u8 = 0;
const MATCHED: u8 = 1;

struct PerfectMatching;

impl Problem for PerfectMatching {
    // A vertex is matched on at most one side of a join.
    const JOINS_EQUAL_KEYS: bool = false;

    fn state_count(&self, bag_size: usize) -> f64 {
        (bag_size as f64).exp2()
    }

    fn introduce(&self, _: &State, _: Vertex) -> impl IntoIterator<Item = u8> {
        [FREE]
    }

    fn edge(&self, state: State, edge: BagEdge) -> impl IntoIterator<Item = Move> {
        let [first, second] = edge.positions;
        let taken = Move::to(state.with(first, MATCHED).with(second, MATCHED));
        let are_free = state[first] == FREE && state[second] == FREE;
        [Move::to(state)].into_iter().chain(are_free.then(|| taken.costing(edge.weight).chosen()))
    }

    fn forget(&self, state: State, vertex: Forgotten) -> impl IntoIterator<Item = Move> {
        (state[vertex.position] == MATCHED).then(|| Move::to(state))
    }

    fn join_key(&self, state: &State) -> u64 {
        state.mask(|label| label == MATCHED)
    }

    fn keys_fit(&self, first: u64, second: u64) -> bool {
        first & second == 0
    }

    fn join(&self, first: &State, second: &State) -> Option<State> {
        let mut both = *first;
        both.iter_mut().zip(second.iter()).for_each(|(label, other)| *label |= other);
        Some(both)
    }
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let ctx = em_io::Config::new().build()?;
    let grid = Generator::new(Family::Grid, 64).generate(&ctx)?;
    let bags = td_search::decompose(&ctx, &grid, &Default::default())?.decomposition;
    let counts = tw_dp::count(&ctx, &Instance::new(grid, bags)?, &PerfectMatching)?;
    let solutions = counts.ok_or("there is no perfect matching")?.solutions;
    println!("The 8 by 8 grid has {solutions} perfect matchings.");
    assert_eq!(solutions, 12_988_816_u32.into());
    Ok(())
}

#[test]
fn the_count_is_the_known_one() {
    main().unwrap();
}
