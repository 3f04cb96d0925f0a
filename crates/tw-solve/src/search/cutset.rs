//! Several decisions on one copy of a network, for budgets that have no room for a copy after each.

use super::{
    cache::{Fingerprint, Key},
    network::{Decision, Network},
    order::Forecast,
};

/// The places that are left to some variables. It is empty if a part is decided in the usual way.
#[derive(Clone, Default)]
pub(super) struct Cutset {
    domains: Vec<Decision>,
    /// Whether the network is paid for by a part above.
    is_shared: bool,
}

impl Cutset {
    /// Memory is short if the tables' bytes hold fewer copies of a network than this.
    const COPIES: usize = 8;

    pub(super) fn is_needed(network: &Network, bytes: usize) -> bool {
        Self::COPIES * network.bytes() > bytes
    }

    /// Variables without which the tables fit in half of `bytes`, or else some of those.
    pub(super) fn of(network: &Network, bytes: usize) -> Self {
        const MOST_CASES: f64 = 4096.0;
        let is_enough = |cases: f64, rest: &Forecast| rest.fits(bytes / 2) || cases >= MOST_CASES;
        let whole = |variable| Decision { variable, places: 0..network.axis(variable).size };
        let (variables, ..) = network.cutset(is_enough);
        Self { domains: variables.into_iter().map(whole).collect(), is_shared: false }
    }

    pub(super) fn is_open(&self) -> bool {
        self.domains.iter().any(|domain| domain.places.len() > 1)
    }

    /// With one half of the first open variable's places.
    pub(super) fn halved(&self, case: u8) -> Self {
        let mut domains = self.domains.clone();
        if let Some(Decision { places, .. }) = domains.iter_mut().find(|own| own.places.len() > 1) {
            let middle = places.start.midpoint(places.end);
            *places = if case == 0 { places.start..middle } else { middle..places.end };
        }
        Self { domains, is_shared: true }
    }

    /// A copy of the network with these places; or if there are none, with a case of the decision.
    pub(super) fn applied(
        &self,
        network: &Network,
        decision: Option<&Decision>,
        case: u8,
    ) -> Network {
        let mut network = network.clone();
        self.domains.iter().for_each(|domain| network.decide(domain, 0));
        if let Some(decision) = decision.filter(|_| self.domains.is_empty()) {
            network.decide(decision, case);
        }
        network
    }

    pub(super) fn key(&self, network: &Network) -> Key {
        let mut print = Fingerprint::default();
        for Decision { variable, places } in &self.domains {
            let words = [*variable as usize, places.start, places.end];
            words.into_iter().for_each(|word| print.push(word as u64));
        }
        network.key() ^ print.key()
    }

    pub(super) fn bytes(&self, network: &Network) -> usize {
        size_of_val(&self.domains[..]) + if self.is_shared { 0 } else { network.bytes() }
    }
}
