//! The sums and settings that reports are made from.

use std::collections::BTreeMap;
use std::sync::Arc;

use num_traits::Zero;
use washledger_events::decimal::Exact;
use washledger_methodology::Settings;

use crate::name::{Name, folded};
use crate::rules::v1::tally::CycleSums;
use crate::{Engines, FleetYear, RunningSums, YearReport};

/// The settings and the running sums at one point in the log: all that a report needs.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Accounts {
    settings: Arc<Settings>,
    sums: RunningSums,
}

impl Accounts {
    /// `sums` must have been folded under these `settings`.
    pub fn new(settings: Arc<Settings>, sums: RunningSums) -> Self {
        Self { settings, sums }
    }

    /// The settings that stood at that point.
    pub fn settings(&self) -> &Arc<Settings> {
        &self.settings
    }

    /// What the events up to that point add up to.
    pub fn sums(&self) -> &RunningSums {
        &self.sums
    }

    /// The years in which anything happened, in order.
    pub fn active_years(&self) -> Vec<i32> {
        let mut years = self.sums.years();
        years.sort_unstable();
        years.dedup();
        years
    }

    /// `None` only before the project is configured.
    pub fn report(&self, year: i32) -> Option<YearReport> {
        Some(YearReport::new(self, self.settings.project()?, year))
    }

    /// The terms on which a fleet's cycles are valued in `year`, if that fleet is configured.
    pub(crate) fn fleet_year(&self, fleet: &str, year: i32) -> Option<FleetYear> {
        Some(FleetYear::new(self, self.settings.project()?, self.settings.fleet(fleet)?, year))
    }

    /// Tonnes of CO2 that the engines saved in each month, by year and fleet id, before the washes'
    /// own emissions and any discount. The year's saving is shared out by each month's fuel and gain.
    pub fn monthly_savings(&self, engines: &Engines) -> BTreeMap<(i32, String), [Exact; 12]> {
        let mut months: BTreeMap<(i32, Name), [CycleSums; 12]> = BTreeMap::new();
        for engine in engines.values() {
            engine.open().for_each_month(|year, fleet, month, sums| {
                months.entry((year, fleet.clone())).or_default()[month].add(&sums, 1)
            });
        }
        let value = |((year, fleet), months): ((i32, Name), [CycleSums; 12])| {
            let terms = self.fleet_year(&fleet, year)?;
            let tonnes = |sums: CycleSums| {
                let (baseline, project) = terms.fuel_kg(&sums);
                terms.tonnes(&(baseline - project))
            };
            let mut saved = months.map(tonnes);
            // Months with longer flights weigh more than they do in their part's mean gain.
            let all: Exact = saved.iter().sum();
            if !all.is_zero() {
                let scale = tonnes(self.cycle_sums(&fleet, year)) / all;
                saved.iter_mut().for_each(|month| *month *= &scale);
            }
            Some(((year, terms.fleet.id.clone()), saved))
        };
        months.into_iter().filter_map(value).collect()
    }

    /// A fleet's id as it is configured.
    pub(crate) fn fleet_name(&self, id: &str) -> String {
        self.settings.fleet(id).map_or_else(|| id.to_owned(), |fleet| fleet.id.clone())
    }

    pub(crate) fn cycle_sums(&self, fleet: &str, year: i32) -> CycleSums {
        self.sums.cycles.get(&(year, folded(fleet))).copied().unwrap_or_default()
    }
}
