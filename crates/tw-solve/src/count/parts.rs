//! The independent parts of what a case leaves of some clauses, by union-find.
//!
//! A part's key is a sum of random numbers: one for each variable, and a mix of those of the open literals for each long
//! clause. Its binary clauses follow from its variables. Two different parts have the same key with a probability of
//! about 2^−128.

use em_graph::Vertex;

use super::{
    literal::{Lists, Literal},
    sat::{Indexed, Sat},
};
use crate::search::cache::Key;

/// A part.
#[derive(Clone)]
pub(super) struct Found {
    /// Its variables, and then the numbers of its long clauses.
    members: Box<[u32]>,
    variable_count: u32,
    pub(super) key: Key,
    /// Its first case. The whole formula has none, and is only split.
    pub(super) decision: Option<Literal>,
}

impl Found {
    pub(super) fn bytes(&self) -> usize {
        size_of_val(&self.members[..]) + size_of::<Literal>() * self.variable_count as usize
    }
}

/// What all threads share.
pub(super) struct Structure<'a> {
    formula: &'a Indexed,
    is_hidden: &'a [bool],
    /// For each variable, the higher ones that it shares a binary clause with.
    neighbours: Lists<Vertex>,
    /// By literals.
    randoms: Vec<Key>,
}

impl<'a> Structure<'a> {
    pub(super) fn new(formula: &'a Indexed, is_hidden: &'a [bool]) -> Self {
        let binary =
            formula.clauses.iter().filter_map(|clause| <[Literal; 2]>::try_from(clause).ok());
        let pairs =
            binary.map(|[first, second]| (first.min(second).slot(), first.max(second).variable()));
        let mut rng = fastrand::Rng::with_seed(0);
        let randoms = (0..2 * formula.variables).map(|_| rng.u128(..)).collect();
        Self { formula, is_hidden, neighbours: Lists::grouped(is_hidden.len(), pairs), randoms }
    }

    pub(super) fn whole(&self) -> Found {
        let long = (0..).zip(self.formula.clauses.iter()).filter(|(_, clause)| clause.len() > 2);
        let members = (0..self.formula.variables).chain(long.map(|(number, _)| number)).collect();
        Found { members, variable_count: self.formula.variables, key: 0, decision: None }
    }
}

/// What a case comes to.
#[derive(Default)]
pub(super) struct Split {
    /// Those that it makes true.
    pub(super) literals: Vec<Literal>,
    /// A literal of each shown variable that is in no clause any more.
    pub(super) free: Vec<Literal>,
    /// Those with a shown variable, the smallest last.
    pub(super) parts: Vec<Found>,
}

/// Scratch space for a variable.
#[derive(Clone, Copy, Default)]
struct Node {
    parent: Vertex,
    /// The clauses that it is in.
    uses: u32,
    /// At a root, the number of its part.
    part: u32,
}

#[derive(Clone, Copy, Default)]
struct Tally {
    variables: u32,
    clauses: u32,
    key: Key,
    best: Option<(Vertex, f32)>,
}

pub(super) struct Splitter<'a> {
    structure: &'a Structure<'a>,
    nodes: Vec<Node>,
    open: Vec<Vertex>,
    /// The clauses that are left, each with one of its variables and its key.
    left: Vec<(u32, Vertex, Key)>,
    tallies: Vec<Tally>,
    split: Split,
    pub(super) work: f64,
}

#[inline(always)]
fn root(nodes: &mut [Node], mut variable: Vertex) -> Vertex {
    loop {
        let parent = nodes[variable as usize].parent;
        let above = nodes[parent as usize].parent;
        if parent == above {
            return parent;
        }
        nodes[variable as usize].parent = above;
        variable = above;
    }
}

/// Joins a variable to a root, and gives the root of both, which is their least variable.
#[inline(always)]
fn join(nodes: &mut [Node], own: Vertex, variable: Vertex) -> Vertex {
    let other = root(nodes, variable);
    nodes[own.max(other) as usize].parent = own.min(other);
    nodes[variable as usize].uses += 1;
    own.min(other)
}

/// So that a sum over clauses tells which literals are together.
#[inline(always)]
fn mixed(sum: Key) -> Key {
    const ODD: Key = 0x243f_6a88_85a3_08d3_1319_8a2e_0370_7345;
    let once = (sum ^ sum >> 64).wrapping_mul(ODD);
    (once ^ once >> 64).wrapping_mul(ODD)
}

impl<'a> Splitter<'a> {
    pub(super) fn new(structure: &'a Structure<'a>) -> Self {
        let nodes = vec![Node::default(); structure.is_hidden.len()];
        Self {
            structure,
            nodes,
            open: Vec::new(),
            left: Vec::new(),
            tallies: Vec::new(),
            split: Split::default(),
            work: 0.0,
        }
    }

    /// Joins the open variables of each clause that is not satisfied.
    fn connect(&mut self, clauses: &[u32], sat: &Sat<'_>) {
        let Self { structure: Structure { formula, neighbours, randoms, .. }, nodes, .. } = self;
        let mut steps = 0;
        for &variable in &self.open {
            let (others, mut own) = (neighbours.get(variable as usize), root(nodes, variable));
            for &other in
                others.iter().filter(|&&other| sat.state.is_open(Literal::new(other, true)))
            {
                own = join(nodes, own, other);
                nodes[variable as usize].uses += 1;
            }
            steps += others.len();
        }
        self.left.clear();
        for &number in clauses {
            let clause = formula.clauses.get(number as usize);
            steps += 2 * clause.len();
            if clause.iter().any(|&literal| sat.state.is_true(literal)) {
                continue;
            }
            let (mut own, mut sum) = (None, 0);
            for &literal in clause.iter().filter(|&&literal| sat.state.is_open(literal)) {
                let first = own.unwrap_or_else(|| root(nodes, literal.variable()));
                own = Some(join(nodes, first, literal.variable()));
                sum ^= randoms[literal.index()];
            }
            self.left.extend(own.map(|own| (number, own, mixed(sum))));
        }
        self.work += 2.5 * steps as f64;
    }

    /// A part's decision is on the shown variable with the most clauses, if those count beside its `score`.
    pub(super) fn split(
        &mut self,
        part: &Found,
        sat: &Sat<'_>,
        score: &impl Fn(Vertex) -> f32,
    ) -> &mut Split {
        let (variables, clauses) = part.members.split_at(part.variable_count as usize);
        self.split.literals.clear();
        self.split.free.clear();
        self.open.clear();
        for &variable in variables {
            let literal = Literal::new(variable, true);
            if sat.state.is_open(literal) {
                self.nodes[variable as usize] = Node { parent: variable, uses: 0, part: 0 };
                self.open.push(variable);
            } else {
                self.split.literals.push(literal.signed(sat.state.is_true(literal)));
            }
        }
        self.connect(clauses, sat);
        self.work += 15.0 * variables.len() as f64;

        let Self { structure: Structure { is_hidden, randoms, .. }, nodes, tallies, split, .. } =
            self;
        tallies.clear();
        self.open.retain(|&variable| {
            let is_free = nodes[variable as usize].uses == 0;
            split.free.extend(
                (is_free && !is_hidden[variable as usize]).then(|| Literal::new(variable, true)),
            );
            !is_free
        });
        // The variables ascend, so a parent has its part before its children.
        for &variable in &self.open {
            let Node { parent, uses, .. } = nodes[variable as usize];
            let number =
                if parent == variable { tallies.len() as u32 } else { nodes[parent as usize].part };
            nodes[variable as usize].part = number;
            tallies.extend((parent == variable).then(Tally::default));
            let tally = &mut tallies[number as usize];
            tally.variables += 1;
            tally.key = tally.key.wrapping_add(randoms[2 * variable as usize]);
            let own = score(variable) + uses as f32;
            if !is_hidden[variable as usize] && tally.best.is_none_or(|(_, best)| own > best) {
                tally.best = Some((variable, own));
            }
        }
        for &(_, variable, key) in &self.left {
            let tally = &mut tallies[nodes[variable as usize].part as usize];
            tally.clauses += 1;
            tally.key = tally.key.wrapping_add(key);
        }
        split.parts.extend(tallies.iter_mut().map(|tally| {
            let members = vec![0; (tally.variables + tally.clauses) as usize].into();
            let decision = tally
                .best
                .map(|(variable, _)| Literal::new(variable, sat.model()[variable as usize]));
            Found {
                members,
                variable_count: std::mem::take(&mut tally.variables),
                key: tally.key,
                decision,
            }
        }));
        let variables = self.open.iter().map(|&variable| (variable, variable));
        for (member, variable) in
            variables.chain(self.left.iter().map(|&(number, variable, _)| (number, variable)))
        {
            let number = nodes[variable as usize].part as usize;
            split.parts[number].members[tallies[number].variables as usize] = member;
            tallies[number].variables += 1;
        }
        split.parts.retain(|part| part.decision.is_some());
        split.parts.sort_by_key(|part| !part.variable_count);
        split
    }
}
