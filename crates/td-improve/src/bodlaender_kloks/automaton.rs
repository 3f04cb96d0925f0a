//! The Bodlaender-Kloks programme as a tree automaton, whose states are full sets of
//! characteristics.
//!
//! A node's full set depends only on the kind of node and on its children's sets, not on the names
//! of vertices. So each transition is computed once, when it is first needed, and is a hash lookup
//! from then on. Computing one tries each characteristic of the input, or in a join each pair with
//! the same trunk, and keeps the results that no other dominates.
//!
//! The view as an automaton is from Bodlaender, Drange, Dregi, Fomin, Lokshtanov and Pilipczuk, *A
//! c^k n 5-Approximation Algorithm for Treewidth*, §6.

use bytemuck::{Pod, Zeroable};
use em_io::{Array, Context};

use super::{
    Target,
    characteristic::{Characteristic, Kind, Node, PATH_END},
    interner::Interner,
    typical::{Gap, Run, Separator, Slots, dominates},
};
use crate::Error;

type Result<T> = std::result::Result<T, Error>;
/// The number of a full set.
pub(super) type State = u32;
/// The number of a characteristic.
pub(super) type Choice = u32;

/// The longest characteristic. [`dominates`] keeps a bit of a `u64` for each gap of a stem.
const MOST_TOKENS: usize = u64::BITS as usize;
/// Where the search is given up. A tuning choice: more answers more inputs, and fails later on the
/// rest.
const MOST_CHARACTERISTICS: u32 = 1 << 20;
/// In a recipe, these stand beside the indices of the inputs' gaps.
pub(super) const THE_VERTEX: u8 = 254;
pub(super) const END_OF_RUN: u8 = 255;

/// A node of a nice decomposition, by slots.
#[derive(Clone, Copy, PartialEq, Eq, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Letter {
    /// The number of children.
    pub(super) inputs: u8,
    /// The vertex that an introduce node adds; 0 at other nodes.
    pub(super) introduced: Slots,
    /// That vertex's neighbours in the bag.
    pub(super) neighbours: Slots,
    /// The vertex that a forget node removes; 0 at other nodes.
    pub(super) forgotten: Slots,
}

/// A characteristic is interned as a flat list: each node of the trunk, and then its stem's gaps.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Token {
    Node(Kind),
    Gap(Separator),
}

/// A memo table for one of the automaton's functions, by the arguments that [`key`] packs.
struct Memo<V> {
    keys: Interner<u32>,
    /// Indexed by the key's number.
    values: Array<V>,
}

impl<V: Copy> Memo<V> {
    fn new(ctx: &Context) -> Result<Self> {
        Ok(Self { keys: Interner::new(ctx)?, values: Array::new(ctx) })
    }

    fn get(&self, key: [u32; 4]) -> Option<V> {
        self.keys.find(&key).map(|number| self.values[number as usize])
    }

    fn insert(&mut self, key: [u32; 4], value: V) -> Result<V> {
        let number = self.keys.intern(&key)?;
        debug_assert_eq!(number as usize, self.values.len(), "only a miss is inserted");
        self.values.push(value)?;
        Ok(value)
    }
}

/// A letter, its children's states or characteristics, and the wanted result, or 0 if there is
/// none.
fn key(letter: Letter, [first, second]: [u32; 2], output: u32) -> [u32; 4] {
    [bytemuck::cast(letter), first, second, output]
}

pub(super) struct Automaton {
    /// The width that is asked for.
    width: u32,
    target: Target,
    characteristics: Interner<Token>,
    trunks: Interner<Kind>,
    /// For each characteristic, the number of its trunk.
    trunk_of: Array<u32>,
    /// The full sets. Each is sorted by trunks, so that a join finds partners by binary search.
    sets: Interner<Choice>,
    /// The results of [`Self::step`].
    transitions: Memo<State>,
    /// The results of [`Self::origin`].
    origins: Memo<[Choice; 2]>,
    /// The results of [`Self::recipe`], as numbers in `recipes`.
    recipe_of: Memo<u32>,
    recipes: Interner<u8>,
}

fn tokens<R>(characteristic: &Characteristic<R>) -> Vec<Token> {
    let of_node =
        |node: &Node<R>| Vec::from_iter(node.stem.iter().map(|gap| Token::Gap(gap.separator)));
    characteristic
        .0
        .iter()
        .flat_map(|node| [Token::Node(node.kind)].into_iter().chain(of_node(node)))
        .collect()
}

impl Automaton {
    pub(super) fn new(ctx: &Context, width: u32, target: Target) -> Result<Self> {
        Ok(Self {
            width,
            target,
            characteristics: Interner::new(ctx)?,
            trunks: Interner::new(ctx)?,
            trunk_of: Array::new(ctx),
            sets: Interner::new(ctx)?,
            transitions: Memo::new(ctx)?,
            origins: Memo::new(ctx)?,
            recipe_of: Memo::new(ctx)?,
            recipes: Interner::new(ctx)?,
        })
    }

    pub(super) fn members(&self, state: State) -> &[Choice] {
        self.sets.get(state)
    }

    fn decode<R: Run>(&self, choice: Choice, mut run: impl FnMut() -> R) -> Characteristic<R> {
        let mut nodes = Vec::<Node<R>>::new();
        for &token in self.characteristics.get(choice) {
            match (token, nodes.last_mut()) {
                (Token::Node(kind), _) => nodes.push(Node { kind, stem: Vec::new() }),
                (Token::Gap(separator), node) => {
                    node.into_iter().for_each(|node| node.stem.push(Gap { separator, run: run() }))
                }
            }
        }
        Characteristic(nodes)
    }

    /// What a letter makes of characteristics, each with the run that leaves its trunk. `run` is
    /// asked for the inputs' runs in order.
    fn apply<R: Run>(
        &self,
        letter: Letter,
        inputs: [Choice; 2],
        vertex: R,
        mut run: impl FnMut() -> R,
    ) -> Vec<(Characteristic<R>, R)> {
        let mut input = |at: usize| self.decode(inputs[at], &mut run);
        let all = match letter {
            Letter { inputs: 0, .. } if self.target == Target::Path => {
                vec![Characteristic(vec![Node::bare(PATH_END)])]
            }
            Letter { inputs: 0, .. } => vec![Characteristic::default()],
            Letter { inputs: 2, .. } => input(0).join(&input(1), self.width),
            Letter { forgotten: 0, .. } => {
                input(0).introduce(letter.introduced, letter.neighbours, self.width)
            }
            _ => return Vec::from_iter(input(0).forget(letter.forgotten, vertex, self.width)),
        };
        all.into_iter().map(|made| (made, R::default())).collect()
    }

    /// The characteristics of the input states that a letter can take together.
    fn combinations(
        &self,
        letter: Letter,
        states: [State; 2],
    ) -> impl Iterator<Item = [Choice; 2]> {
        let firsts = if letter.inputs == 0 { &[0] } else { self.members(states[0]) };
        firsts.iter().flat_map(move |&first| {
            let all = if letter.inputs < 2 { &[] } else { self.members(states[1]) };
            let trunk = move |choice: &Choice| self.trunk_of[*choice as usize];
            let start = all.partition_point(|second| trunk(second) < trunk(&first));
            let partners =
                all[start..].iter().take_while(move |second| trunk(second) == trunk(&first));
            partners
                .copied()
                .chain((letter.inputs < 2).then_some(0))
                .map(move |second| [first, second])
        })
    }

    /// Whether `second` is at least as good as `first` on every stem. Both have the same trunk.
    fn is_dominated(first: &[Token], second: &[Token]) -> bool {
        fn stems(tokens: &[Token]) -> impl Iterator<Item = &[Token]> {
            tokens.chunk_by(|_, next| matches!(next, Token::Gap(_)))
        }
        let values = |stem: &[Token], buffer: &mut [Separator; MOST_TOKENS]| {
            let gaps = stem
                .iter()
                .filter_map(|token| if let Token::Gap(gap) = token { Some(*gap) } else { None });
            buffer.iter_mut().zip(gaps).map(|(slot, gap)| *slot = gap).count()
        };
        let mut worse = [Separator::default(); MOST_TOKENS];
        let mut better = [Separator::default(); MOST_TOKENS];
        stems(first).zip(stems(second)).all(|(own, other)| {
            own == other || {
                let worse_len = values(own, &mut worse);
                let better_len = values(other, &mut better);
                let fixed = usize::from(own[0] == Token::Node(Kind::Fork));
                dominates(&better[..better_len], &worse[..worse_len], fixed)
            }
        })
    }

    fn intern(&mut self, tokens: &[Token]) -> Result<Choice> {
        let choice = self.characteristics.intern(tokens)?;
        if choice as usize == self.trunk_of.len() {
            let kinds = tokens
                .iter()
                .filter_map(|token| if let Token::Node(kind) = token { Some(*kind) } else { None });
            self.trunk_of.push(self.trunks.intern(&Vec::from_iter(kinds))?)?;
        }
        Ok(choice)
    }

    /// The full set of a node, from those of its children.
    pub(super) fn step(&mut self, letter: Letter, states: [State; 2]) -> Result<State> {
        if let Some(known) = self.transitions.get(key(letter, states, 0)) {
            return Ok(known);
        }
        let ctx = &self.trunk_of.context().clone();
        let mut made = Interner::new(ctx)?;
        let mut by_trunk = Array::new(ctx);
        let mut trunks = Interner::new(ctx)?;
        for inputs in self.combinations(letter, states) {
            ctx.check_cancelled()?;
            for (characteristic, ()) in self.apply(letter, inputs, (), || ()) {
                let tokens = tokens(&characteristic);
                let next = made.len();
                let number = made.intern(&tokens)?;
                if number == next {
                    let kinds = Vec::from_iter(characteristic.0.iter().map(|node| node.kind));
                    by_trunk.push((trunks.intern(&kinds)?, number))?;
                }
                if tokens.len() > MOST_TOKENS {
                    return Err(Error::CharacteristicTooLong { limit: MOST_TOKENS as u32 });
                }
                if made.len() + self.characteristics.len() > MOST_CHARACTERISTICS {
                    return Err(Error::TooManyCharacteristics { limit: MOST_CHARACTERISTICS });
                }
            }
        }
        by_trunk.sort_unstable();
        let mut set = Array::new(ctx);
        let mut kept = Array::<u32>::new(ctx);
        for group in by_trunk.chunk_by(|a, b| a.0 == b.0) {
            kept.clear();
            for &(_, new) in group {
                if !kept.iter().any(|&old| Self::is_dominated(made.get(new), made.get(old))) {
                    kept.retain(|&old| !Self::is_dominated(made.get(old), made.get(new)));
                    kept.push(new)?;
                }
            }
            for &number in &kept {
                set.push(self.intern(made.get(number))?)?;
            }
        }
        set.sort_unstable_by_key(|&choice| (self.trunk_of[choice as usize], choice));
        let state = self.sets.intern(&set)?;
        self.transitions.insert(key(letter, states, 0), state)
    }

    /// The characteristics in the children's states that `output` was made from.
    pub(super) fn origin(
        &mut self,
        letter: Letter,
        states: [State; 2],
        output: Choice,
    ) -> Result<[Choice; 2]> {
        if let Some(known) = self.origins.get(key(letter, states, output)) {
            return Ok(known);
        }
        let wanted = self.characteristics.get(output);
        let trunk = |choice: Choice| self.trunk_of[choice as usize];
        // Forgetting undoes an introduction's change to the trunk, and a join changes none.
        let undone = self.decode(output, || ()).forget(letter.introduced, (), self.width);
        let only = undone.and_then(|(before, ())| {
            self.trunks.find(&Vec::from_iter(before.0.iter().map(|node| node.kind)))
        });
        let only = if letter.inputs == 2 { Some(trunk(output)) } else { only };
        let gives_it = |&inputs: &[Choice; 2]| {
            only.is_none_or(|only| trunk(inputs[0]) == only)
                && self
                    .apply(letter, inputs, (), || ())
                    .iter()
                    .any(|(made, ())| tokens(made) == wanted)
        };
        let inputs = self
            .combinations(letter, states)
            .find(gives_it)
            .expect("each characteristic has an origin");
        self.origins.insert(key(letter, states, output), inputs)
    }

    /// How to put the output's runs together from the inputs': one list for each of its gaps, and
    /// then one for the run that leaves the trunk. Each list ends with [`END_OF_RUN`].
    pub(super) fn recipe(
        &mut self,
        letter: Letter,
        inputs: [Choice; 2],
        output: Choice,
    ) -> Result<&[u8]> {
        if let Some(known) = self.recipe_of.get(key(letter, inputs, output)) {
            return Ok(self.recipes.get(known));
        }
        let mut indices = 0..;
        let all = self.apply(letter, inputs, vec![THE_VERTEX], || Vec::from_iter(indices.next()));
        let found =
            all.into_iter().find(|(made, _)| tokens(made) == self.characteristics.get(output));
        let (made, closed) = found.expect("the inputs give the output");
        let runs = made.0.into_iter().flat_map(|node| node.stem).map(|gap| gap.run).chain([closed]);
        let recipe = self
            .recipes
            .intern(&Vec::from_iter(runs.flat_map(|run| run.into_iter().chain([END_OF_RUN]))))?;
        self.recipe_of.insert(key(letter, inputs, output), recipe)?;
        Ok(self.recipes.get(recipe))
    }
}
