//! Unit propagation with two watched literals, as in Moskewicz, Madigan, Zhao, Zhang and Malik's Chaff.

use crate::count::literal::Literal;

/// Where a clause starts in the arena.
pub(in crate::count) type ClauseId = u32;

pub(super) const NO_REASON: ClauseId = ClauseId::MAX;
/// In a watch, marks a clause of two literals.
const BINARY: u32 = 1 << 31;
/// A clause's length and its glue come before its literals.
const HEAD: usize = 2;

#[derive(Clone, Copy)]
struct Watch {
    /// While this is true, the clause need not be looked at.
    blocker: Literal,
    clause: u32,
}

/// How a variable has come by its value.
#[derive(Clone, Copy)]
pub(super) struct Origin {
    pub(super) level: u32,
    pub(super) reason: ClauseId,
}

pub(in crate::count) struct Propagator {
    arena: Vec<u32>,
    watches: Vec<Vec<Watch>>,
    /// By literals: 1 if true, −1 if false.
    values: Vec<i8>,
    pub(super) origins: Vec<Origin>,
    pub(in crate::count) trail: Vec<Literal>,
    /// Where each level above 0 starts in the trail.
    pub(super) starts: Vec<usize>,
    propagated: usize,
    /// About the nanoseconds so far.
    pub(in crate::count) work: f64,
}

impl Propagator {
    pub(in crate::count) fn new(variables: u32) -> Self {
        let count = variables as usize;
        Self {
            arena: Vec::new(),
            watches: vec![Vec::new(); 2 * count],
            values: vec![0; 2 * count],
            origins: vec![Origin { level: 0, reason: NO_REASON }; count],
            trail: Vec::new(),
            starts: Vec::new(),
            propagated: 0,
            work: 0.0,
        }
    }

    #[inline(always)]
    pub(in crate::count) fn is_true(&self, literal: Literal) -> bool {
        self.values[literal.index()] > 0
    }

    #[inline(always)]
    pub(in crate::count) fn is_open(&self, literal: Literal) -> bool {
        self.values[literal.index()] == 0
    }

    pub(in crate::count) fn level(&self) -> u32 {
        self.starts.len() as u32
    }

    /// The literals of the present level.
    pub(in crate::count) fn latest(&self) -> &[Literal] {
        &self.trail[self.starts.last().copied().unwrap_or(0)..]
    }

    pub(super) fn literals(&self, clause: ClauseId) -> &[Literal] {
        let start = clause as usize;
        bytemuck::cast_slice(&self.arena[start + HEAD..][..self.arena[start] as usize])
    }

    pub(super) fn glue(&mut self, clause: ClauseId) -> &mut u32 {
        &mut self.arena[clause as usize + 1]
    }

    /// The next clause starts here.
    pub(super) fn end(&self) -> ClauseId {
        self.arena.len() as ClauseId
    }

    /// Those from `first` on.
    pub(super) fn clauses(&self, first: ClauseId) -> impl Iterator<Item = ClauseId> {
        let next =
            |&clause: &ClauseId| Some(clause + HEAD as u32 + self.arena.get(clause as usize)?);
        std::iter::successors(Some(first), next).take_while(|&clause| clause < self.end())
    }

    /// It has at least two literals, of which the first two are watched.
    pub(in crate::count) fn add(&mut self, literals: &[Literal], glue: u32) -> ClauseId {
        let clause = self.end();
        self.arena.extend([literals.len() as u32, glue]);
        self.arena.extend_from_slice(bytemuck::cast_slice(literals));
        self.watch(clause);
        clause
    }

    pub(in crate::count) fn watch(&mut self, clause: ClauseId) {
        let &[first, second, ref rest @ ..] = self.literals(clause) else { return };
        let clause = if rest.is_empty() { clause | BINARY } else { clause };
        self.watches[first.index()].push(Watch { blocker: second, clause });
        self.watches[second.index()].push(Watch { blocker: first, clause });
    }

    pub(in crate::count) fn unwatch(&mut self, clause: ClauseId) {
        for at in 0..2 {
            let literal = self.literals(clause)[at];
            let watches = &mut self.watches[literal.index()];
            self.work += watches.len() as f64 / 2.0;
            if let Some(position) =
                watches.iter().position(|watch| watch.clause & !BINARY == clause)
            {
                watches.swap_remove(position);
            }
        }
    }

    /// Of the clauses from `first` on, keeps these ascending ones.
    pub(super) fn retain(&mut self, first: ClauseId, kept: &[ClauseId]) {
        self.watches
            .iter_mut()
            .for_each(|watches| watches.retain(|watch| watch.clause & !BINARY < first));
        let mut end = first as usize;
        for &clause in kept {
            let len = HEAD + self.literals(clause).len();
            self.arena.copy_within(clause as usize..clause as usize + len, end);
            for at in 0..2 {
                let origin = &mut self.origins[Literal(self.arena[end + HEAD + at]).slot()];
                origin.reason =
                    if origin.reason == clause { end as ClauseId } else { origin.reason };
            }
            self.watch(end as ClauseId);
            end += len;
        }
        self.arena.truncate(end);
    }

    #[inline(always)]
    pub(super) fn imply(&mut self, literal: Literal, reason: ClauseId) {
        self.values[literal.index()] = 1;
        self.values[(!literal).index()] = -1;
        self.origins[literal.slot()] = Origin { level: self.level(), reason };
        self.trail.push(literal);
    }

    /// Makes it true at the present level, unless it is false.
    pub(in crate::count) fn assume(&mut self, literal: Literal) -> bool {
        if self.is_open(literal) {
            self.imply(literal, NO_REASON);
        }
        self.is_true(literal)
    }

    pub(in crate::count) fn new_level(&mut self) {
        self.starts.push(self.trail.len());
    }

    pub(in crate::count) fn backtrack(&mut self, level: u32) {
        let Some(&start) = self.starts.get(level as usize) else { return };
        for literal in self.trail.drain(start..) {
            self.values[2 * literal.slot()..][..2].fill(0);
        }
        self.starts.truncate(level as usize);
        self.propagated = start;
    }

    /// Gives a clause whose literals are all false, if it meets one.
    pub(in crate::count) fn propagate(&mut self) -> Option<ClauseId> {
        let (mut conflict, mut steps) = (None, 0);
        while let Some(&next) = self.trail.get(self.propagated).filter(|_| conflict.is_none()) {
            self.propagated += 1;
            let mut watches = std::mem::take(&mut self.watches[(!next).index()]);
            steps += 6 + watches.len();
            let mut at = 0;
            while let Some(&Watch { blocker, clause }) = watches.get(at) {
                at += 1;
                if self.is_true(blocker) {
                    continue;
                }
                let mut other = blocker;
                if clause & BINARY == 0 {
                    steps += 5;
                    let len = self.arena[clause as usize] as usize;
                    let literals: &mut [Literal] =
                        bytemuck::cast_slice_mut(&mut self.arena[clause as usize + HEAD..][..len]);
                    other = Literal(literals[0].0 ^ literals[1].0 ^ (!next).0);
                    watches[at - 1].blocker = other;
                    if self.values[other.index()] > 0 {
                        continue;
                    }
                    if let Some(position) =
                        (2..len).find(|&position| self.values[literals[position].index()] >= 0)
                    {
                        (literals[0], literals[1], literals[position]) =
                            (other, literals[position], !next);
                        self.watches[literals[1].index()].push(Watch { blocker: other, clause });
                        at -= 1;
                        watches.swap_remove(at);
                        continue;
                    }
                }
                if !self.is_open(other) {
                    conflict = Some(clause & !BINARY);
                    break;
                }
                self.imply(other, clause & !BINARY);
            }
            self.watches[(!next).index()] = watches;
        }
        self.work += 2.5 * steps as f64;
        conflict
    }
}
