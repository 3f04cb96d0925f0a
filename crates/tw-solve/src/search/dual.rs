//! A bound on the largest sum, by moving weight between the tables and their variables.
//!
//! Such a move changes no assignment's sum, so the maxima of all tables and variables together are a bound.
//! Passes forwards and backwards lower it towards that of the linear relaxation. It is the sequential reweighted
//! message passing of Kolmogorov, *A New Look at Reweighted Message Passing*, and a form of soft arc consistency.
//! A pass takes time linear in the entries, for each axis. The messages stay with the tables, so the next node
//! starts from them.

use std::ops::Range;

use em_graph::Vertex;

use super::network::{Network, Row, ZERO};

/// A variable's axis in one table.
#[derive(Clone, Default)]
struct Link {
    table: u32,
    entries: Range<u32>,
    stride: u32,
    first_message: u32,
    /// Whether the table has an earlier variable, and a later one.
    has_neighbour: [bool; 2],
}

/// A network after the moves.
pub(super) struct Dual {
    pub(super) entries: Vec<f64>,
    /// For each variable.
    pub(super) beliefs: Vec<Row>,
    /// By variable.
    links: Vec<Link>,
    first_links: Vec<usize>,
    is_fresh: bool,
}

#[inline(always)]
fn larger(first: f64, second: f64) -> f64 {
    if first > second { first } else { second }
}

pub(super) fn largest(row: &[f64]) -> f64 {
    row.iter().copied().fold(ZERO, larger)
}

impl Link {
    /// The largest entry at each place.
    #[inline(always)]
    fn maxima(&self, entries: &[f64], maxima: &mut [f64]) {
        let (entries, stride) = (
            &entries[self.entries.start as usize..self.entries.end as usize],
            self.stride as usize,
        );
        if let [first, second] = maxima {
            // In a small table, one loop is much faster than three.
            let mut most = [ZERO; 2];
            let mut at = 0;
            while at < entries.len() {
                for offset in at..at + stride {
                    most = [
                        larger(entries[offset], most[0]),
                        larger(entries[offset + stride], most[1]),
                    ];
                }
                at += 2 * stride;
            }
            [*first, *second] = most;
            return;
        }
        maxima.fill(ZERO);
        for block in entries.chunks_exact(stride * maxima.len()) {
            match stride {
                1 => maxima
                    .iter_mut()
                    .zip(block)
                    .for_each(|(most, &entry)| *most = larger(entry, *most)),
                _ => maxima
                    .iter_mut()
                    .zip(block.chunks_exact(stride))
                    .for_each(|(most, run)| *most = larger(largest(run), *most)),
            }
        }
    }

    /// Takes an amount off the entries at each place.
    #[inline(always)]
    fn subtract(&self, entries: &mut [f64], amounts: &[f64]) {
        let (entries, stride) = (
            &mut entries[self.entries.start as usize..self.entries.end as usize],
            self.stride as usize,
        );
        if let &[first, second] = amounts {
            let mut at = 0;
            while at < entries.len() {
                for offset in at..at + stride {
                    entries[offset] -= first;
                    entries[offset + stride] -= second;
                }
                at += 2 * stride;
            }
            return;
        }
        for block in entries.chunks_exact_mut(stride * amounts.len()) {
            match stride {
                1 => block.iter_mut().zip(amounts).for_each(|(entry, amount)| *entry -= amount),
                _ => block
                    .chunks_exact_mut(stride)
                    .zip(amounts)
                    .for_each(|(run, amount)| run.iter_mut().for_each(|entry| *entry -= amount)),
            }
        }
    }
}

impl Dual {
    /// For a reduced network, in which each place has an entry other than 0 in each table.
    pub(super) fn new(network: &Network) -> Self {
        let mut first_links = vec![0; network.variables.len() + 1];
        network
            .tables
            .iter()
            .flat_map(|table| &table.axes)
            .for_each(|axis| first_links[axis.vertex as usize] += 1);
        (1..first_links.len())
            .for_each(|variable| first_links[variable] += first_links[variable - 1]);
        let mut links = vec![Link::default(); first_links[network.variables.len()]];
        let mut beliefs =
            Vec::from_iter(network.variables.iter().map(|variable| variable.weights.clone()));
        let mut entries = Vec::with_capacity(network.entries());
        for (number, table) in (0..).zip(&network.tables) {
            let start = entries.len() as u32;
            entries.extend_from_slice(&table.entries);
            let (mut stride, mut first_message) = (table.entries.len(), 0);
            for (position, axis) in table.axes.iter().enumerate() {
                stride /= axis.size;
                let link = Link {
                    table: number,
                    entries: start..entries.len() as u32,
                    stride: stride as u32,
                    first_message: first_message as u32,
                    has_neighbour: [position > 0, position + 1 < table.axes.len()],
                };
                let messages = &table.messages[first_message..][..axis.size];
                link.subtract(&mut entries, messages);
                beliefs[axis.vertex as usize]
                    .iter_mut()
                    .zip(messages)
                    .for_each(|(belief, moved)| *belief += moved);
                first_message += axis.size;
                first_links[axis.vertex as usize] -= 1;
                links[first_links[axis.vertex as usize]] = link;
            }
        }
        Self { entries, beliefs, links, first_links, is_fresh: true }
    }

    /// About the nanoseconds of one pass.
    pub(super) fn work(&self) -> f64 {
        self.links.iter().map(|link| 22.0 + 0.8 * link.entries.len() as f64).sum()
    }

    /// A pass forwards and one backwards. Each table's largest entry is then 0.
    pub(super) fn improve(&mut self, network: &mut Network) {
        let mut scratch = Vec::new();
        (0..self.beliefs.len())
            .for_each(|variable| self.update(network, variable, 0, &mut scratch));
        self.is_fresh = false;
        (0..self.beliefs.len())
            .rev()
            .for_each(|variable| self.update(network, variable, 1, &mut scratch));
    }

    /// Collects from the tables that have a variable on the side `behind`, and shares out to those that have one ahead.
    #[inline(always)]
    fn update(
        &mut self,
        network: &mut Network,
        variable: usize,
        behind: usize,
        scratch: &mut Vec<f64>,
    ) {
        let links = &self.links[self.first_links[variable]..self.first_links[variable + 1]];
        let belief = &mut self.beliefs[variable][..];
        let size = belief.len();
        scratch.resize(scratch.len().max(size * (links.len() + 1)), 0.0);
        let (share, moves) = scratch.split_at_mut(size);
        let mut counts = [0_u32; 2];
        for (link, moved) in links.iter().zip(moves.chunks_exact_mut(size)) {
            counts = [0, 1].map(|side| counts[side] + u32::from(link.has_neighbour[side]));
            if link.has_neighbour[behind] || self.is_fresh {
                link.maxima(&self.entries, moved);
                belief.iter_mut().zip(moved).for_each(|(belief, moved)| *belief += *moved);
            } else {
                moved.fill(0.0);
            }
        }
        // Shares without their common part keep all numbers as small as the tables' own.
        let (most, part) = (largest(belief), 1.0 / f64::from(counts[0].max(counts[1]).max(1)));
        for (share, belief) in share.iter_mut().zip(belief) {
            *share = (*belief - most) * part;
            *belief -= f64::from(counts[1 - behind]) * *share;
        }
        for (link, moved) in links.iter().zip(moves.chunks_exact_mut(size)) {
            if link.has_neighbour[1 - behind] {
                moved.iter_mut().zip(&*share).for_each(|(moved, share)| *moved -= share);
            }
            link.subtract(&mut self.entries, moved);
            let messages =
                &mut network.tables[link.table as usize].messages[link.first_message as usize..];
            messages.iter_mut().zip(moved).for_each(|(message, moved)| *message += *moved);
        }
    }

    /// A variable's term of the bound, after a pass.
    pub(super) fn term(&self, network: &Network, variable: usize) -> f64 {
        let belief = &self.beliefs[variable];
        match network.variables[variable].is_summed {
            true => belief.iter().copied().fold(ZERO, tw_dp::semiring::log_sum),
            false => largest(belief),
        }
    }

    pub(super) fn bound(&self, network: &Network) -> f64 {
        (0..self.beliefs.len()).map(|variable| self.term(network, variable)).sum()
    }

    /// For each place of a variable that is not summed, how much lower the bound is with it.
    pub(super) fn regrets(&self, variable: Vertex) -> Row {
        let belief = &self.beliefs[variable as usize];
        let most = largest(belief);
        let mut regrets = Row::from_iter(belief.iter().map(|belief| most - belief));
        let mut maxima = regrets.clone();
        for link in &self.links
            [self.first_links[variable as usize]..self.first_links[variable as usize + 1]]
        {
            link.maxima(&self.entries, &mut maxima);
            regrets.iter_mut().zip(&maxima).for_each(|(regret, most)| *regret -= most);
        }
        regrets
    }
}
