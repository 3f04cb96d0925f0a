//! Local search: annealing for a first solution, and regions to be solved again around a better one.

use em_graph::Vertex;
use smallvec::SmallVec;

use super::network::{Network, Row, Table, ZERO, entry_at};

/// Changes one variable at a time for about `work` nanoseconds, by the heat-bath rule, and leaves the best
/// assignment that it has met. An entry of 0 only counts as very bad, so it can start from one that is impossible.
pub(super) fn anneal(network: &Network, places: &mut [usize], work: f64, rng: &mut fastrand::Rng) {
    /// The first and the last temperature, in units of a table's mean range. Tuning choices.
    const TEMPERATURES: [f64; 2] = [0.6, 0.02];
    let rows = network.tables.iter().map(|table| &table.entries[..]);
    let rows = rows.chain(network.variables.iter().map(|variable| &variable.weights[..]));
    let range = |row: &[f64]| {
        let finite = row.iter().copied().filter(|&entry| entry != ZERO);
        finite.clone().fold(ZERO, f64::max) - finite.fold(f64::INFINITY, f64::min)
    };
    let ranges = Vec::from_iter(rows.map(range).filter(|&range| range > 0.0));
    let unit =
        if ranges.is_empty() { 1.0 } else { ranges.iter().sum::<f64>() / ranges.len() as f64 };
    let penalty = ranges.iter().fold(unit, |most, range| most.max(2.0 * range));
    let worst = Vec::from_iter(network.tables.iter().map(|table| {
        table.entries.iter().copied().filter(|&entry| entry != ZERO).fold(f64::MAX, f64::min)
    }));
    let incidences = network.incidences();
    let links = network
        .tables
        .iter()
        .flat_map(|table| table.axes.iter().map(|axis| 15 + 3 * table.axes.len() + 2 * axis.size));
    let sweeps = (work / (links.sum::<usize>() + 60 * places.len()) as f64).max(2.0) as u32;
    let mut present = places.to_vec();
    let mut best = network.value_at(places);
    for sweep in 0..=sweeps {
        let cooling =
            (TEMPERATURES[1] / TEMPERATURES[0]).powf(f64::from(sweep) / f64::from(sweeps));
        let temperature = unit * TEMPERATURES[0] * cooling;
        // What is impossible grows dearer, until no gain pays for it.
        let penalty = penalty / cooling.sqrt();
        for (variable, list) in incidences.iter().enumerate() {
            let mut row = network.variables[variable].weights.clone();
            for &number in list {
                let table = &network.tables[number as usize];
                let start = entry_at(&table.axes, |other| {
                    if other as usize == variable { 0 } else { present[other as usize] }
                });
                let stride =
                    table.position(variable as Vertex).map_or(1, |position| table.stride(position));
                let least = worst[number as usize] - penalty;
                row.iter_mut()
                    .zip(table.entries[start..].iter().step_by(stride))
                    .for_each(|(sum, entry)| *sum += entry.max(least));
            }
            present[variable] = drawn(row, temperature, rng);
        }
        let value = network.value_at(&present);
        if value > best || best == ZERO {
            best = value;
            places.copy_from_slice(&present);
        }
    }
}

fn drawn(mut row: Row, temperature: f64, rng: &mut fastrand::Rng) -> usize {
    let most = row.iter().copied().fold(f64::MIN, f64::max);
    row.iter_mut().for_each(|entry| *entry = ((*entry - most) / temperature).exp());
    let mut left = rng.f64() * row.iter().sum::<f64>();
    let is_reached = |chance: &f64| {
        left -= chance;
        left < 0.0
    };
    row.iter().position(is_reached).unwrap_or(0)
}

/// Cuts regions out of a network.
pub(super) struct Regions<'a> {
    network: &'a Network,
    incidences: Vec<SmallVec<[u32; 6]>>,
    /// For each variable of the present region, its number there.
    numbers: Vec<Option<Vertex>>,
}

impl<'a> Regions<'a> {
    pub(super) fn new(network: &'a Network) -> Self {
        Self {
            network,
            incidences: network.incidences(),
            numbers: vec![None; network.variables.len()],
        }
    }

    /// So many variables that grow from a random one, and all that are summed. They ascend.
    pub(super) fn grow(&mut self, size: usize, rng: &mut fastrand::Rng) -> Vec<Vertex> {
        let mut members = Vec::new();
        let mut rim = vec![rng.u32(..self.network.len())];
        // From balls to long strands, whose tables are small.
        let reach = 1 << rng.u32(2..16);
        while members.len() < size && !rim.is_empty() {
            let variable = rim.swap_remove(rng.usize(rim.len().saturating_sub(reach)..rim.len()));
            if self.numbers[variable as usize].replace(0).is_none() {
                members.push(variable);
                let tables = self.incidences[variable as usize]
                    .iter()
                    .map(|&number| &self.network.tables[number as usize]);
                let around = tables.flat_map(|table| &table.axes).map(|axis| axis.vertex);
                rim.extend(around.filter(|&other| self.numbers[other as usize].is_none()));
            }
        }
        members.iter().for_each(|&member| self.numbers[member as usize] = None);
        // Summed variables come first in any order.
        members.extend(
            (0..)
                .zip(&self.network.variables)
                .map_while(|(number, own)| own.is_summed.then_some(number)),
        );
        members.sort_unstable();
        members.dedup();
        members
    }

    /// The network of some variables, given that all others keep their places.
    pub(super) fn cut(&mut self, members: &[Vertex], places: &[usize]) -> Network {
        (0..)
            .zip(members)
            .for_each(|(number, &member)| self.numbers[member as usize] = Some(number));
        let mut touched = Vec::from_iter(
            members.iter().flat_map(|&member| &self.incidences[member as usize]).copied(),
        );
        touched.sort_unstable();
        touched.dedup();
        let conditioned = |number: u32| -> Table {
            let mut table = self.network.tables[number as usize].clone();
            for position in (0..table.axes.len()).rev() {
                let variable = table.axes[position].vertex as usize;
                match self.numbers[variable] {
                    Some(number) => table.axes[position].vertex = number,
                    None => table.restrict(position, &[places[variable]]),
                }
            }
            table
        };
        let tables = touched.into_iter().map(conditioned).collect();
        members.iter().for_each(|&member| self.numbers[member as usize] = None);
        Network {
            variables: members
                .iter()
                .map(|&member| self.network.variables[member as usize].clone())
                .collect(),
            tables,
        }
    }
}
