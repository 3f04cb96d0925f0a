//! What follows from a decision without any further one.
//!
//! | Rule | Keeps |
//! |---|---|
//! | A value that some table makes impossible goes (arc consistency) | Every sum |
//! | A table loses the variables that it does not depend on, and joins one that has all of its own | Every sum |
//! | A variable whose bucket is small is eliminated | Every sum, and the way back to a best value |
//! | A value goes if another is never worse (Goldstein's dead-end elimination) | Some optimum |

use std::collections::VecDeque;

use em_graph::Vertex;
use em_io::Context;
use smallvec::SmallVec;
use tw_dp::semiring::{self, Axis, LogMax, LogSum, combine};

use super::network::{
    Axes, Network, Row, Table, Variable, ZERO, best_place, entry_at, entry_count,
};
use crate::Result;

/// A rule does not look through more tables of one variable, which keeps hubs from making it quadratic.
const MOST_TABLES: usize = 64;

/// A variable of the model with one of its values.
#[derive(Clone, Copy)]
pub(super) struct Assigned {
    pub(super) name: Vertex,
    pub(super) value: u32,
}

/// An eliminated variable, from which its best value follows once its neighbours have theirs.
pub(super) struct Bucket {
    own: (Vertex, Variable),
    neighbours: Vec<(Vertex, Variable)>,
    tables: Vec<Table>,
}

impl Bucket {
    /// `values` are by the variables' names.
    pub(super) fn best(&self, values: &[u32]) -> Assigned {
        let (number, own) = &self.own;
        let place_of = |wanted: Vertex| {
            let neighbour = self.neighbours.iter().find(|neighbour| neighbour.0 == wanted);
            neighbour.map_or(0, |(_, other)| {
                other.values.partition_point(|&v| v < values[other.name as usize])
            })
        };
        let mut row = own.weights.clone();
        for table in &self.tables {
            let start = entry_at(&table.axes, place_of);
            let stride = table.position(*number).map_or(0, |position| table.stride(position));
            row.iter_mut()
                .enumerate()
                .for_each(|(place, sum)| *sum += table.entries[start + place * stride]);
        }
        Assigned { name: own.name, value: own.values[best_place(&row)] }
    }

    pub(super) fn bytes(&self) -> usize {
        let entries: usize = self.tables.iter().map(|table| table.entries.len()).sum();
        size_of::<Self>()
            + size_of_val(&self.neighbours[..])
            + size_of_val(&self.tables[..])
            + 8 * entries
    }
}

/// What has been taken out of a network.
#[derive(Default)]
pub(super) struct Removed {
    pub(super) ln: f64,
    pub(super) assigned: Vec<Assigned>,
    /// In the order of their elimination.
    pub(super) buckets: Vec<Bucket>,
    pub(super) work: f64,
}

/// What is wanted of the summed variables.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Summed {
    /// Nothing, so they can be eliminated here.
    Dropped,
    /// Their distribution.
    Kept,
}

/// Where the rules have to look.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Changed {
    Everything,
    /// Only some weights have become 0.
    Weights,
}

struct Reducer<'a> {
    ctx: &'a Context,
    summed: Summed,
    variables: Vec<Variable>,
    /// One without axes has gone.
    tables: Vec<Table>,
    tables_of: Vec<SmallVec<[u32; 6]>>,
    is_gone: Vec<bool>,
    /// What the rules have yet to look at: tables, variables with a weight of 0, and other variables.
    changed_tables: Vec<u32>,
    narrowed: Vec<Vertex>,
    waiting: VecDeque<Vertex>,
    is_waiting: Vec<bool>,
    removed: &'a mut Removed,
}

/// Applies the rules until none does. `None` if the network has no assignment left.
pub(super) fn reduce(
    ctx: &Context,
    network: Network,
    (summed, changed): (Summed, Changed),
    removed: &mut Removed,
) -> Result<Option<Network>> {
    removed.work += 80.0 * (network.variables.len() + network.tables.len()) as f64;
    let (count, tables_of) = (network.len(), network.incidences());
    let Network { variables, tables } = network;
    let is_narrowed =
        |variable: &Variable| variable.weights.len() == 1 || variable.weights.contains(&ZERO);
    let mut reducer = Reducer {
        ctx,
        summed,
        narrowed: (0..count)
            .filter(|&variable| is_narrowed(&variables[variable as usize]))
            .collect(),
        changed_tables: (0..tables.len() as u32)
            .filter(|_| changed == Changed::Everything)
            .collect(),
        waiting: (0..count).filter(|_| changed == Changed::Everything).collect(),
        is_waiting: vec![changed == Changed::Everything; count as usize],
        is_gone: vec![false; count as usize],
        variables,
        tables,
        tables_of,
        removed,
    };
    while reducer.removed.ln != ZERO {
        if let Some(variable) = reducer.narrowed.pop() {
            reducer.narrow(variable);
        } else if let Some(table) = reducer.changed_tables.pop() {
            reducer.revise(table)?;
        } else if let Some(variable) = reducer.waiting.pop_front() {
            reducer.is_waiting[variable as usize] = false;
            if !reducer.is_gone[variable as usize] && !reducer.drop_dominated(variable) {
                reducer.eliminate_if_small(variable)?;
            }
        } else {
            return Ok(Some(reducer.finish()));
        }
    }
    Ok(None)
}

fn is_subset(part: &[Axis], whole: &[Axis]) -> bool {
    part.len() <= whole.len() && part.iter().all(|axis| whole.contains(axis))
}

impl Reducer<'_> {
    fn wake(&mut self, variable: Vertex) {
        if !std::mem::replace(&mut self.is_waiting[variable as usize], true) {
            self.waiting.push_back(variable);
        }
    }

    fn unlist(&mut self, variable: Vertex, table: u32) {
        let list = &mut self.tables_of[variable as usize];
        // A hub's tables mostly go from the last to the first.
        list.iter().rposition(|&other| other == table).map(|at| list.swap_remove(at));
        self.wake(variable);
    }

    fn take_table(&mut self, number: u32) -> Table {
        let table = self.tables[number as usize].clone();
        self.tables[number as usize].axes.clear();
        table.axes.iter().for_each(|axis| self.unlist(axis.vertex, number));
        table
    }

    /// Drops a variable's places of weight 0.
    fn narrow(&mut self, variable: Vertex) {
        let own = &mut self.variables[variable as usize];
        let places = SmallVec::<[usize; 8]>::from_iter(
            (0..own.weights.len()).filter(|&at| own.weights[at] != ZERO),
        );
        if self.is_gone[variable as usize]
            || (places.len() == own.weights.len() && places.len() > 1)
        {
            return;
        } else if places.is_empty() {
            self.removed.ln = ZERO;
            return;
        }
        own.values = places.iter().map(|&place| own.values[place]).collect();
        own.weights.retain(|weight| *weight != ZERO);
        for &number in &self.tables_of[variable as usize] {
            let table = &mut self.tables[number as usize];
            self.removed.work += (100 + table.entries.len()) as f64;
            table.restrict(table.position(variable).expect("the list is right"), &places);
            self.changed_tables.push(number);
            if table.axes.is_empty() {
                self.removed.ln += table.entries[0];
            }
        }
        if places.len() == 1 {
            self.removed.ln += own.weights[0];
            self.removed.assigned.push(Assigned { name: own.name, value: own.values[0] });
            self.tables_of[variable as usize].clear();
            self.is_gone[variable as usize] = true;
        }
        self.wake(variable);
    }

    fn revise(&mut self, number: u32) -> Result<()> {
        let has_zero = self.tables[number as usize].entries.contains(&ZERO);
        for position in (0..self.tables[number as usize].axes.len()).rev() {
            let table = &mut self.tables[number as usize];
            let (Axis { vertex, size }, stride) = (table.axes[position], table.stride(position));
            let blocks = table.entries.chunks(stride * size);
            self.removed.work += (40 + table.entries.len() / 2) as f64;
            if table.axes.len() == 1 {
                let weights = &mut self.variables[vertex as usize].weights;
                weights
                    .iter_mut()
                    .zip(&*table.entries)
                    .for_each(|(weight, entry)| *weight += entry);
                self.narrowed.extend(has_zero.then_some(vertex));
                self.take_table(number);
            } else if blocks.clone().all(|block| block[stride..] == block[..block.len() - stride]) {
                table.restrict(position, &[0]);
                self.unlist(vertex, number);
                self.changed_tables.push(number);
                return Ok(());
            } else {
                let is_possible = |place: usize| {
                    blocks.clone().any(|block| {
                        block[place * stride..][..stride].iter().any(|&entry| entry != ZERO)
                    })
                };
                for place in (0..size).filter(|&place| has_zero && !is_possible(place)) {
                    self.variables[vertex as usize].weights[place] = ZERO;
                    self.narrowed.push(vertex);
                }
                self.wake(vertex);
            }
        }
        self.merge(number)
    }

    /// Joins a table to one whose variables include its own, or that has only some of them.
    fn merge(&mut self, number: u32) -> Result<()> {
        let axes = &self.tables[number as usize].axes;
        let lists = axes.iter().map(|axis| &self.tables_of[axis.vertex as usize]);
        let mut others = lists.filter(|list| list.len() <= MOST_TABLES).flatten();
        let Some(&other) = others.find(|&&other| {
            let others = &self.tables[other as usize].axes;
            self.removed.work += 8.0;
            other != number && (is_subset(axes, others) || is_subset(others, axes))
        }) else {
            return Ok(());
        };
        let tables = [number, other].map(|number| self.take_table(number));
        let (axes, entries) =
            combine(self.ctx, &LogMax, &tables.each_ref().map(Table::view), None)?;
        self.add_table(&axes, &entries, &tables);
        Ok(())
    }

    fn add_table(&mut self, axes: &[Axis], entries: &[f64], sources: &[Table]) {
        self.removed.work += ((500 + 3 * entries.len()) * (1 + sources.len())) as f64;
        if axes.is_empty() {
            self.removed.ln += entries[0];
            return;
        }
        let (number, mut table) = (self.tables.len() as u32, Table::new(axes, entries));
        sources.iter().for_each(|source| table.inherit(source));
        axes.iter().for_each(|axis| self.tables_of[axis.vertex as usize].push(number));
        self.tables.push(table);
        self.changed_tables.push(number);
    }

    /// True if a place was ruled out.
    fn drop_dominated(&mut self, variable: Vertex) -> bool {
        /// With more places, only the heaviest is tried against the others.
        const FEW: usize = 3;
        let (own, list) = (&self.variables[variable as usize], &self.tables_of[variable as usize]);
        if own.is_summed || list.len() > MOST_TABLES {
            return false;
        }
        let (size, heaviest) = (own.weights.len(), best_place(&own.weights));
        for better in (0..size).filter(|&place| size <= FEW || place == heaviest) {
            // The most that each place can gain over the better one.
            let mut gains =
                Row::from_iter(own.weights.iter().map(|weight| weight - own.weights[better]));
            for table in list.iter().map(|&number| &self.tables[number as usize]) {
                self.removed.work += (30 + 2 * table.entries.len()) as f64;
                let stride = table.stride(table.position(variable).expect("the list is right"));
                for (place, gain) in
                    gains.iter_mut().enumerate().filter(|(_, gain)| gain.is_finite())
                {
                    let mut most = ZERO;
                    for block in table.entries.chunks(stride * size).filter(|_| place != better) {
                        let pairs =
                            block[place * stride..][..stride].iter().zip(&block[better * stride..]);
                        // Between two zeros the difference is not a number, and is passed over.
                        pairs.for_each(|(own, other)| {
                            most = if own - other > most { own - other } else { most }
                        });
                    }
                    *gain += most;
                }
            }
            let is_dominated = |place: &usize| *place != better && gains[*place] <= 0.0;
            if (0..size).any(|place| is_dominated(&place)) {
                let weights = &mut self.variables[variable as usize].weights;
                (0..size).filter(is_dominated).for_each(|place| weights[place] = ZERO);
                self.narrowed.push(variable);
                return true;
            }
        }
        false
    }

    fn eliminate_if_small(&mut self, variable: Vertex) -> Result<()> {
        /// A result of up to so many entries is always small. A tuning choice.
        const SMALL: f64 = 32.0;
        let (own, list) = (&self.variables[variable as usize], &self.tables_of[variable as usize]);
        if list.len() > MOST_TABLES || (own.is_summed && self.summed == Summed::Kept) {
            return Ok(());
        }
        let tables = list.iter().map(|&number| &self.tables[number as usize]);
        let mut around = SmallVec::<[Axis; 16]>::from_iter(
            tables.clone().flat_map(|table| &table.axes).copied(),
        );
        around.sort_unstable();
        around.dedup();
        around.retain(|axis| axis.vertex != variable);
        self.removed.work += (50 + 30 * list.len()) as f64;
        let room = tables.map(|table| table.entries.len() as f64).sum::<f64>().max(SMALL);
        let neighbours =
            around.iter().map(|axis| (axis.vertex, &self.variables[axis.vertex as usize]));
        // A maximum cannot be taken inside a sum.
        if entry_count(&around) > room
            || (!own.is_summed && neighbours.clone().any(|(_, other)| other.is_summed))
        {
            return Ok(());
        }
        let neighbours = Vec::from_iter(neighbours.map(|(number, other)| (number, other.clone())));
        let own = own.clone();
        let tables = Vec::from_iter(list.clone().into_iter().map(|number| self.take_table(number)));
        let axis = Axes::from_elem(Axis { vertex: variable, size: own.weights.len() }, 1);
        let weights = semiring::Table { axes: &axis, entries: &own.weights };
        let views = Vec::from_iter(tables.iter().map(Table::view).chain([weights]));
        let (axes, entries) = match own.is_summed {
            true => combine(self.ctx, &LogSum, &views, Some(axis[0]))?,
            false => combine(self.ctx, &LogMax, &views, Some(axis[0]))?,
        };
        self.add_table(&axes, &entries, &tables);
        self.is_gone[variable as usize] = true;
        if !own.is_summed {
            self.removed.buckets.push(Bucket { own: (variable, own), neighbours, tables });
        }
        Ok(())
    }

    fn finish(self) -> Network {
        let Self { mut variables, mut tables, is_gone, .. } = self;
        let mut count = 0;
        let numbers = Vec::from_iter(is_gone.iter().map(|&is_gone| {
            count += u32::from(!is_gone);
            count.wrapping_sub(1)
        }));
        let mut is_gone = is_gone.into_iter();
        variables.retain(|_| is_gone.next() == Some(false));
        tables.retain(|table| !table.axes.is_empty());
        let axes = tables.iter_mut().flat_map(|table| &mut table.axes);
        axes.for_each(|axis| axis.vertex = numbers[axis.vertex as usize]);
        variables.shrink_to_fit();
        tables.shrink_to_fit();
        Network { variables, tables }
    }
}
