//! Better solutions for the search: by annealing at first, and then by large neighbourhood search.

use em_graph::Vertex;

use super::{Best, Bounded, Optima};
use crate::{
    Result,
    search::{
        cache::Cache,
        dive::{Allowance, Dive, Progress, Space},
        local::{Regions, anneal},
        network::Network,
        reduce::Changed,
    },
};

impl Optima {
    /// About `work` nanoseconds from `best` on.
    pub(super) fn search_locally(
        &mut self,
        part: &Bounded,
        best: Option<&Best>,
        work: f64,
    ) -> Result<Option<Best>> {
        let Bounded { network, .. } = part;
        let (mut places, spent) = (part.places.clone(), self.spent);
        match best {
            Some(best) => {
                self.adopt(network, 0..network.len(), best, &mut places);
                let outcome = self.solve_regions(network, &mut places, self.work() + work);
                self.spent = spent;
                em_io::if_affordable(outcome)?;
            }
            None => {
                anneal(network, &mut places, work, &mut self.rng);
                self.work += work;
            }
        }
        self.solution(network, &places)
    }

    /// Moves `places` to a solution's.
    fn adopt(
        &mut self,
        network: &Network,
        members: impl Iterator<Item = Vertex>,
        best: &Best,
        places: &mut [usize],
    ) {
        best.assigned.iter().for_each(|own| self.values[own.name as usize] = own.value);
        for (number, own) in members.map(|member| (member, &network.variables[member as usize])) {
            let value = if own.is_summed { 0 } else { self.values[own.name as usize] };
            places[number as usize] = own.values.partition_point(|&other| other < value);
        }
    }

    /// Solves regions again, each given the rest: large neighbourhood search. A region grows while it is easy.
    fn solve_regions(&mut self, network: &Network, places: &mut [usize], end: f64) -> Result<()> {
        /// A region gets this share of the work so far, and at least so many nanoseconds.
        const SHARE: f64 = 0.003;
        const LEAST_WORK: f64 = 1e6;
        let mut regions = Regions::new(network);
        let allowance =
            Allowance { work: LEAST_WORK.max(SHARE * self.spent), bytes: self.ctx.available() / 4 };
        self.spent *= SHARE;
        self.work += network.work();
        while self.work() < end {
            let start = self.work();
            let members = regions.grow(self.region_size as usize, &mut self.rng);
            let region = regions.cut(&members, places);
            let own = Vec::from_iter(members.iter().map(|&member| places[member as usize]));
            let Some(now) = self.value_at(&region, &own, allowance.work)? else { break };
            // A solution that is as good moves the search along a plateau.
            let floor = now - if self.precision.is_whole { 1.0 } else { 0.0 };
            if let Some(product) = self.settle(region, Changed::Everything, floor)? {
                let mut dive = Dive::new(product);
                let found = match dive.run(self, &mut Cache::new(0), floor, allowance)? {
                    Progress::Finished(found) => found,
                    _ => dive.so_far(self)?,
                };
                if let Some(found) = found.filter(|found| found.ln >= now) {
                    self.adopt(network, members.into_iter(), &found, places);
                }
            }
            let factor = if self.work() - start < allowance.work { 1.1 } else { 0.85 };
            self.region_size =
                (factor * self.region_size).min(0.8 * f64::from(network.len())).max(4.0);
        }
        Ok(())
    }
}
