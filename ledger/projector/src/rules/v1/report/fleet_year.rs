//! From a fleet's whole-number sums to fuel and tonnes (rules 7 and 8).

use std::sync::Arc;

use num_traits::Zero;
use washledger_events::decimal::{self, Exact, fraction, whole};
use washledger_events::units::Dimension;
use washledger_methodology::{Decay, Edition, Fleet, Project, Utilization, equations};

use crate::Accounts;
use crate::name::folded;
use crate::rules::v1::tally::CycleSums;

/// The terms on which one fleet's cycles are valued in one year.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct FleetYear {
    pub fleet: Arc<Fleet>,
    pub decay: Decay,
    pub utilization: Utilization,
    /// BP as a fraction: 0 in the draft edition.
    pub penetration: Exact,
    /// The mean duration of its cycles on the ledger, and in the operator's `utilization` report.
    pub ledger_mean_seconds: Option<Exact>,
    pub reported_mean_seconds: Option<Exact>,
    /// MFC at the lower of those two.
    pub average_grams: u64,
    /// EF, in kg of CO2 per kg. `None` if the fuel has no entry for the year.
    pub emission_factor: Option<Exact>,
}

impl FleetYear {
    pub(crate) fn new(accounts: &Accounts, project: &Project, fleet: &Arc<Fleet>, year: i32) -> Self {
        let sums = accounts.cycle_sums(&fleet.id, year);
        let ledger_mean_seconds = (sums.flown > 0).then(|| fraction(sums.seconds, sums.flown));
        let reported_mean_seconds = accounts
            .sums()
            .reported
            .get(&(year, folded(&fleet.id)))
            .and_then(|report| Some(decimal::parse(&report.hours).ok()? * fraction(3600, report.cycles)));
        let mean = ledger_mean_seconds.iter().chain(&reported_mean_seconds).min();
        Self {
            fleet: fleet.clone(),
            decay: project.decay,
            utilization: fleet.utilization,
            penetration: if project.edition == Edition::Approved {
                fleet.penetration.clone()
            } else {
                whole(0)
            },
            average_grams: mean.map_or(0, |seconds| fleet.fuel_model.grams_at(seconds)),
            emission_factor: accounts
                .settings()
                .fuel(&fleet.fuel, year)
                .and_then(|fuel| fuel.co2_per(Dimension::Mass)),
            ledger_mean_seconds,
            reported_mean_seconds,
        }
    }

    /// Baseline and project fuel.
    pub(crate) fn fuel_kg(&self, sums: &CycleSums) -> (Exact, Exact) {
        let (weighted_cycles, weighted_grams) = sums.weighted(self.decay);
        let (grams, weighted) = match self.utilization {
            Utilization::PerCycle => (sums.grams, weighted_grams),
            Utilization::FleetAverage => {
                let each = i128::from(self.average_grams);
                (sums.credited * each, weighted_cycles * each)
            }
        };
        if grams == 0 {
            return (Exact::zero(), Exact::zero());
        }
        let mean_gain =
            equations::weighted_gain(&self.fleet.gain, &fraction(weighted, grams), self.fleet.acfc);
        let baseline = equations::baseline_fuel(&fraction(grams, 1000), &self.penetration);
        let project = equations::project_fuel(&baseline, &mean_gain);
        (baseline, project)
    }

    /// Tonnes of CO2 from that much of the fleet's fuel.
    pub fn tonnes(&self, fuel_kg: &Exact) -> Exact {
        self.emission_factor
            .as_ref()
            .map_or_else(Exact::zero, |factor| equations::emissions(fuel_kg, factor) / whole(1000))
    }
}
