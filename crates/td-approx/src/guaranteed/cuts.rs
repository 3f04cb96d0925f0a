//! Balanced vertex separators of a few terminals, by branching and maximum flows.
//!
//! The terminals are dealt to sides or to the separator one by one, and a deal is dropped as soon
//! as a flow shows that its sides cannot be cut apart. Two sides need one minimum cut; three are a
//! multiway cut, found by branching on important separators. Compare Lemma 2.2 of Bodlaender,
//! Drange, Dregi, Fomin, Lokshtanov and Pilipczuk, *A c^k n 5-Approximation Algorithm for
//! Treewidth*.
//!
//! The number of flows is exponential in the number of terminals and in the budget.

use em_graph::Vertex;

use crate::{Error, Result};

/// The most flows in one search. A tuning choice: more answers more inputs, and fails later on the
/// rest.
const MOST_FLOWS: u64 = 1 << 24;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Role {
    Free,
    Cut,
    Side(u8),
}

impl Role {
    /// Whether it is on another side than this.
    pub(super) fn is_against(self, side: u8) -> bool {
        matches!(self, Self::Side(other) if other != side)
    }
}

/// A vertex that is not free.
#[derive(Clone, Copy)]
pub(super) struct Dealt {
    pub(super) vertex: Vertex,
    pub(super) role: Role,
}

/// A graph in which minimum cuts can be found.
pub(super) trait Network {
    /// The smallest set of free vertices between `side` and the other sides that is farthest from
    /// `side`, if it has at most `budget` vertices.
    fn cut_around(
        &mut self,
        dealt: &[Dealt],
        side: u8,
        budget: usize,
    ) -> Result<Option<Vec<Vertex>>>;
}

/// What the terminals of the sides have to look like.
#[derive(Clone, Copy)]
pub(super) enum Balance {
    /// Two sides, neither with more than two thirds of those that are not cut.
    TwoThirds,
    /// At most this many on each of three sides. That is possible if it holds for the components,
    /// and is at least half of the terminals.
    AtMost(usize),
}

struct Search<'a> {
    network: &'a mut dyn Network,
    /// The terminals first.
    dealt: Vec<Dealt>,
    flows: u64,
}

impl Search<'_> {
    fn count(&self, role: Role) -> usize {
        self.dealt.iter().filter(|own| own.role == role).count()
    }

    fn cut_around(&mut self, side: u8, budget: usize) -> Result<Option<Vec<Vertex>>> {
        self.flows += 1;
        if self.flows > MOST_FLOWS {
            return Err(Error::SearchTooLong { limit: MOST_FLOWS });
        }
        self.network.cut_around(&self.dealt, side, budget)
    }

    /// Gives a vertex a role, and takes that back unless `rest` succeeds.
    fn with_role(
        &mut self,
        vertex: Vertex,
        role: Role,
        rest: impl FnOnce(&mut Self) -> Result<bool>,
    ) -> Result<bool> {
        self.dealt.push(Dealt { vertex, role });
        let is_found = rest(self)?;
        if !is_found {
            self.dealt.pop();
        }
        Ok(is_found)
    }

    /// Cuts all sides apart. Some solution cuts the third side off by an important separator, so
    /// a vertex of its farthest cut either is cut, or goes to that side and makes the cut larger.
    fn separate(&mut self, budget: usize) -> Result<bool> {
        let Some(cut) = self.cut_around(2, budget)? else { return Ok(false) };
        if let Some(&vertex) = cut.first() {
            return Ok(self.with_role(vertex, Role::Cut, |search| search.separate(budget - 1))?
                || self.with_role(vertex, Role::Side(2), |search| search.separate(budget))?);
        }
        let Some(cut) = self.cut_around(1, budget)? else { return Ok(false) };
        cut.into_iter().try_fold(true, |_, vertex| self.with_role(vertex, Role::Cut, |_| Ok(true)))
    }

    /// Gives the remaining terminals roles, and then separates the sides. On success the roles
    /// stay.
    fn deal(&mut self, terminals: &[Vertex], balance: Balance, budget: usize) -> Result<bool> {
        let loads = [0, 1, 2].map(|side| self.count(Role::Side(side)));
        let left = terminals.len();
        let sides = match balance {
            Balance::TwoThirds => 2,
            Balance::AtMost(_) => 3,
        };
        let fits = match balance {
            Balance::TwoThirds => {
                loads[0] <= 2 * (loads[1] + left) && loads[1] <= 2 * (loads[0] + left)
            }
            Balance::AtMost(most) => loads.iter().all(|&load| load <= most),
        };
        let used = loads.iter().filter(|&&load| load > 0).count() as u8;
        if !fits {
            return Ok(false);
        }
        for side in 1..used {
            if self.cut_around(side, budget)?.is_none() {
                return Ok(false);
            }
        }
        let Some((&terminal, rest)) = terminals.split_first() else { return self.separate(budget) };
        // Empty sides are alike, so only the first of them is tried.
        for side in 0..(used + 1).min(sides) {
            let deal_rest = |search: &mut Self| search.deal(rest, balance, budget);
            if self.with_role(terminal, Role::Side(side), deal_rest)? {
                return Ok(true);
            }
        }
        Ok(budget > 0
            && self
                .with_role(terminal, Role::Cut, |search| search.deal(rest, balance, budget - 1))?)
    }
}

/// A separator of at most `budget` vertices with this balance, if there is one.
pub(super) fn balanced_cut(
    network: &mut dyn Network,
    terminals: &[Vertex],
    balance: Balance,
    budget: u32,
) -> Result<Option<Vec<Vertex>>> {
    let mut search = Search { network, dealt: Vec::new(), flows: 0 };
    let is_found = search.deal(terminals, balance, budget as usize)?;
    let cut = search.dealt.iter().filter(|own| own.role == Role::Cut);
    Ok(is_found.then(|| cut.map(|own| own.vertex).collect()))
}
