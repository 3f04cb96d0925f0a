//! What is left of a model at a node of the search. It stands alone, and shares the tables that have not changed.
//!
//! All entries are natural logarithms. The variables are numbered in their order of elimination, and each
//! scope ascends. So a table's first variable is that of its bucket, and changes slowest.

use std::{ops::Range, sync::Arc};

use em_graph::Vertex;
use em_io::Context;
use smallvec::SmallVec;
use tw_dp::{
    inference::Model,
    semiring::{self, Axis, LogMax, combine},
};

use super::cache::{Fingerprint, Key};
use crate::Result;

pub(super) const ZERO: f64 = f64::NEG_INFINITY;

/// A number for each value of a variable.
pub(super) type Row = SmallVec<[f64; 4]>;
pub(super) type Axes = SmallVec<[Axis; 4]>;

#[derive(Clone)]
pub(super) struct Variable {
    /// Its number in the model.
    pub(super) name: Vertex,
    /// If not, its best value is wanted.
    pub(super) is_summed: bool,
    /// The model's values that it has left, ascending. A position in this is a *place*.
    pub(super) values: SmallVec<[u32; 4]>,
    pub(super) weights: Row,
}

#[derive(Clone)]
pub(super) struct Table {
    pub(super) axes: Axes,
    pub(super) entries: Arc<[f64]>,
    /// For each axis in turn and each place, what the last [bound](super::dual) moved to the variable.
    pub(super) messages: SmallVec<[f64; 8]>,
}

pub(super) fn entry_count(axes: &[Axis]) -> f64 {
    axes.iter().map(|axis| axis.size as f64).product()
}

/// The number of the entry at which each variable has its place.
#[inline]
pub(super) fn entry_at(axes: &[Axis], place_of: impl Fn(Vertex) -> usize) -> usize {
    axes.iter().fold(0, |entry, axis| entry * axis.size + place_of(axis.vertex))
}

/// Of several places with the largest number, the first.
pub(super) fn best_place(row: &[f64]) -> usize {
    (1..row.len()).fold(0, |best, place| if row[place] > row[best] { place } else { best })
}

impl Table {
    pub(super) fn new(axes: &[Axis], entries: &[f64]) -> Self {
        let messages = SmallVec::from_elem(0.0, axes.iter().map(|axis| axis.size).sum());
        Self { axes: axes.into(), entries: entries.into(), messages }
    }

    /// From axes in any order.
    fn sorted(ctx: &Context, axes: &[Axis], entries: &[f64]) -> Result<Self> {
        if axes.is_sorted() {
            return Ok(Self::new(axes, entries));
        }
        let (axes, entries) = combine(ctx, &LogMax, &[semiring::Table { axes, entries }], None)?;
        Ok(Self::new(&axes, &entries))
    }

    pub(super) fn view(&self) -> semiring::Table<'_, f64> {
        semiring::Table { axes: &self.axes, entries: &self.entries }
    }

    pub(super) fn position(&self, variable: Vertex) -> Option<usize> {
        self.axes.iter().position(|axis| axis.vertex == variable)
    }

    /// The entries from one place of an axis to the next.
    pub(super) fn stride(&self, position: usize) -> usize {
        self.axes[position + 1..].iter().map(|axis| axis.size).product()
    }

    pub(super) fn messages_of(&self, position: usize) -> Range<usize> {
        let start = self.axes[..position].iter().map(|axis| axis.size).sum();
        start..start + self.axes[position].size
    }

    /// Keeps these places of an axis, and the axis itself if they are several.
    pub(super) fn restrict(&mut self, position: usize, places: &[usize]) {
        let (stride, own) = (self.stride(position), self.messages_of(position));
        let mut entries = SmallVec::<[f64; 32]>::new();
        for block in self.entries.chunks(stride * own.len()) {
            places
                .iter()
                .for_each(|place| entries.extend_from_slice(&block[place * stride..][..stride]));
        }
        self.entries = entries[..].into();
        let kept = Row::from_iter(places.iter().map(|place| self.messages[own.start + place]));
        self.messages.drain(own.clone());
        if places.len() == 1 {
            self.axes.remove(position);
        } else {
            self.axes[position].size = places.len();
            self.messages.insert_from_slice(own.start, &kept);
        }
    }

    /// Adds the messages of a table that has gone into this one.
    pub(super) fn inherit(&mut self, other: &Self) {
        for (position, axis) in other.axes.iter().enumerate() {
            let Some(own) = self.position(axis.vertex).map(|own| self.messages_of(own)) else {
                continue;
            };
            let others = &other.messages[other.messages_of(position)];
            self.messages[own].iter_mut().zip(others).for_each(|(own, other)| *own += other);
        }
    }
}

/// The first case keeps these places of a variable, and the second the others.
#[derive(Clone, Default)]
pub(super) struct Decision {
    pub(super) variable: Vertex,
    pub(super) places: Range<usize>,
}

#[derive(Clone, Default)]
pub(super) struct Network {
    pub(super) variables: Vec<Variable>,
    pub(super) tables: Vec<Table>,
}

impl Network {
    /// Without the model's constant.
    pub(super) fn of(model: &Model, is_summed: impl Fn(Vertex) -> bool) -> Result<Self> {
        let variable = |(name, &size): (Vertex, &u32)| Variable {
            name,
            is_summed: is_summed(name),
            values: (0..size).collect(),
            weights: Row::from_elem(0.0, size as usize),
        };
        let mut network = Self {
            variables: (0..).zip(model.sizes()).map(variable).collect(),
            tables: Vec::new(),
        };
        for (scope, entries) in model.ln_factors() {
            let axes = Axes::from_iter(scope.iter().map(|&variable| network.axis(variable)));
            network.tables.push(Table::sorted(model.context(), &axes, entries)?);
        }
        Ok(network)
    }

    /// Its variables and their values are the network's numbers and places.
    pub(super) fn to_model(&self, ctx: &Context) -> Result<Model> {
        let sizes =
            Vec::from_iter(self.variables.iter().map(|variable| variable.values.len() as u32));
        let mut model = Model::new(ctx, &sizes)?;
        for (number, variable) in (0..).zip(&self.variables) {
            model.add_ln_factor(&[number], variable.weights.iter().copied())?;
        }
        for table in &self.tables {
            let scope = Vec::from_iter(table.axes.iter().map(|axis| axis.vertex));
            model.add_ln_factor(&scope, table.entries.iter().copied())?;
        }
        Ok(model)
    }

    pub(super) fn len(&self) -> u32 {
        self.variables.len() as u32
    }

    pub(super) fn axis(&self, vertex: Vertex) -> Axis {
        Axis { vertex, size: self.variables[vertex as usize].values.len() }
    }

    pub(super) fn has_summed(&self) -> bool {
        self.variables.iter().any(|variable| variable.is_summed)
    }

    pub(super) fn entries(&self) -> usize {
        self.tables.iter().map(|table| table.entries.len()).sum()
    }

    /// With the tables that it shares.
    pub(super) fn bytes(&self) -> usize {
        let values: usize = self.variables.iter().map(|variable| variable.values.len()).sum();
        let messages: usize = self.tables.iter().map(|table| table.messages.len()).sum();
        size_of_val(&self.variables[..])
            + size_of_val(&self.tables[..])
            + 8 * (self.entries() + messages)
            + 12 * values
    }

    /// About the nanoseconds of copying it, or of another pass over it.
    pub(super) fn work(&self) -> f64 {
        (40 * (self.variables.len() + self.tables.len()) + self.entries()) as f64
    }

    /// It does not depend on the order of the tables.
    pub(super) fn key(&self) -> Key {
        let of_variable = |variable: &Variable| {
            let mut print = Fingerprint::default();
            print.push(variable.name.into());
            variable.values.iter().for_each(|&value| print.push(value.into()));
            variable.weights.iter().for_each(|weight| print.push(weight.to_bits()));
            print.key()
        };
        let of_table = |table: &Table| {
            let mut print = Fingerprint::default();
            let name = |axis: &Axis| !u64::from(self.variables[axis.vertex as usize].name);
            table.axes.iter().for_each(|axis| print.push(name(axis)));
            table.entries.iter().for_each(|entry| print.push(entry.to_bits()));
            print.key()
        };
        let keys = self.variables.iter().map(of_variable).chain(self.tables.iter().map(of_table));
        keys.fold(0, Key::wrapping_add)
    }

    /// The sum of the logarithms, where each variable has its place.
    pub(super) fn value_at(&self, places: &[usize]) -> f64 {
        let weights =
            self.variables.iter().zip(places).map(|(variable, &place)| variable.weights[place]);
        let entry = |table: &Table| {
            table.entries[entry_at(&table.axes, |variable| places[variable as usize])]
        };
        weights.chain(self.tables.iter().map(entry)).sum()
    }

    /// Gives the weight of 0 to the places that a case rules out.
    pub(super) fn decide(&mut self, decision: &Decision, case: u8) {
        let weights = self.variables[decision.variable as usize].weights.iter_mut().enumerate();
        let ruled_out = weights.filter(|(place, _)| decision.places.contains(place) != (case == 0));
        ruled_out.for_each(|(_, weight)| *weight = ZERO);
    }

    /// For each variable, the numbers of its tables.
    pub(super) fn incidences(&self) -> Vec<SmallVec<[u32; 6]>> {
        let mut lists = vec![SmallVec::new(); self.variables.len()];
        for (number, table) in (0..).zip(&self.tables) {
            table.axes.iter().for_each(|axis| lists[axis.vertex as usize].push(number));
        }
        lists
    }

    /// For each variable the number of its component, and how many there are.
    pub(super) fn components(&self) -> (Vec<u32>, usize) {
        fn root(links: &mut [u32], mut variable: Vertex) -> Vertex {
            while links[variable as usize] != variable {
                links[variable as usize] = links[links[variable as usize] as usize];
                variable = links[variable as usize];
            }
            variable
        }
        let mut links = Vec::from_iter(0..self.len());
        for pair in self.tables.iter().flat_map(|table| table.axes.windows(2)) {
            let [first, second] = [0, 1].map(|end| root(&mut links, pair[end].vertex));
            links[first.max(second) as usize] = first.min(second);
        }
        // Each link leads to a lower variable, which has its number by then.
        let mut count = 0;
        for variable in 0..links.len() {
            let is_root = links[variable] as usize == variable;
            links[variable] = if is_root { count } else { links[links[variable] as usize] };
            count += u32::from(is_root);
        }
        (links, count as usize)
    }

    /// A network for each of `count` groups of components.
    pub(super) fn split(self, group_of: &[u32], count: usize) -> Vec<Self> {
        if count == 1 {
            return vec![self];
        }
        let mut groups = vec![Self::default(); count];
        let mut numbers = Vec::with_capacity(group_of.len());
        for (variable, &group) in self.variables.into_iter().zip(group_of) {
            numbers.push(groups[group as usize].len());
            groups[group as usize].variables.push(variable);
        }
        for mut table in self.tables {
            let group = group_of[table.axes[0].vertex as usize];
            table.axes.iter_mut().for_each(|axis| axis.vertex = numbers[axis.vertex as usize]);
            groups[group as usize].tables.push(table);
        }
        groups
    }

    /// The same with its variables in another order.
    pub(super) fn reordered(&self, ctx: &Context, order: &[Vertex]) -> Result<Self> {
        let mut numbers = vec![0; order.len()];
        (0..).zip(order).for_each(|(new, &old)| numbers[old as usize] = new);
        let table = |old: &Table| {
            let mut renamed = old.clone();
            renamed.axes.iter_mut().for_each(|axis| axis.vertex = numbers[axis.vertex as usize]);
            let mut table = Table::sorted(ctx, &renamed.axes, &renamed.entries)?;
            table.inherit(&renamed);
            Ok(table)
        };
        Ok(Self {
            variables: order.iter().map(|&old| self.variables[old as usize].clone()).collect(),
            tables: self.tables.iter().map(table).collect::<Result<_>>()?,
        })
    }
}
