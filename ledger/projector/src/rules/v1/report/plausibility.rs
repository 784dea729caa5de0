//! Warnings about settings, and about sums that only make sense side by side.

use std::collections::{BTreeMap, BTreeSet};

use num_traits::{Signed, Zero};
use washledger_events::decimal::{self, Exact, fraction, shortest, whole};
use washledger_methodology::{Edition, Fuel, Project, Table, defaults};
use washledger_proto::{Setting, setting};

use super::FleetAccount;
use super::codes::Code;
use super::findings::Findings;
use crate::Accounts;
use crate::name::{Name, folded};
use crate::rules::v1::tally::{ALL_YEARS, Measure};

/// From a business jet's engine in cruise to the largest turbofan on a short sector.
const PLAUSIBLE_KG_PER_HOUR: [u32; 2] = [100, 6000];

pub(crate) struct Plausibility<'a> {
    pub(crate) accounts: &'a Accounts,
    pub(crate) project: &'a Project,
    pub(crate) year: i32,
    pub(crate) findings: &'a mut Findings,
}

impl Plausibility<'_> {
    pub(crate) fn check(&mut self, fleets: &[FleetAccount]) {
        fleets.iter().for_each(|account| self.check_fleet(account));
        let burnt = fleets.iter().flat_map(|account| {
            account.costs.iter().map(|line| &line.equipment.fuel).chain([&account.terms.fleet.fuel])
        });
        burnt.map(|id| folded(id)).collect::<BTreeSet<Name>>().iter().for_each(|id| self.check_fuel(id));
        if self.project.edition == Edition::Draft && self.project.discount > default(defaults::DISCOUNT) {
            self.require_source(Table::Project, "", "discount");
        }
        self.check_tails();
    }

    fn check_fleet(&mut self, account: &FleetAccount) {
        let (terms, fleet) = (&account.terms, &account.terms.fleet);
        let stored = self.accounts.settings().in_year(Table::Fleet, &fleet.id, 0);
        if let Some(Setting { table: Some(setting::Table::Fleet(stored)), .. }) = stored {
            if stored.fuel_model.as_ref().is_none_or(|model| model.approved_by.is_empty()) {
                self.findings.add_one(Code::FuelModelNotApproved, &fleet.id, String::new(), None);
            }
            let latest = self.accounts.sums().calibrated.get(&folded(&fleet.id));
            if latest
                .is_none_or(|(gain, acfc)| (default(gain), *acfc) != (&fleet.gain * whole(100), fleet.acfc))
            {
                let detail = format!("{}%", stored.tsfc_gain_percent);
                self.findings.add_one(Code::GainNotCalibrated, &fleet.id, detail, None);
            }
        }
        if let Some((seconds, grams)) = fleet.fuel_model.points().pop() {
            let rate = grams / seconds * fraction(3600, 1000);
            if rate < whole(PLAUSIBLE_KG_PER_HOUR[0]) || rate > whole(PLAUSIBLE_KG_PER_HOUR[1]) {
                self.findings.add_one(
                    Code::FuelModelImplausible,
                    &fleet.id,
                    format!("{} kg/h", shortest(&rate, 0)),
                    None,
                );
            }
        }
        if fleet.acfc > defaults::ACFC {
            self.require_source(Table::Fleet, &fleet.id, "acfc");
        }
        if self.project.edition == Edition::Approved
            && &fleet.penetration * whole(100) < default(defaults::PENETRATION_PERCENT)
        {
            self.require_source(Table::Fleet, &fleet.id, "penetration_percent");
        }
        if let (Some(ledger), Some(reported)) = (&terms.ledger_mean_seconds, &terms.reported_mean_seconds)
            && is_far(reported, ledger)
        {
            let [ledger, reported] = [ledger, reported].map(|seconds| shortest(&(seconds / whole(3600)), 3));
            let report = self.accounts.sums().reported.get(&(self.year, folded(&fleet.id)));
            let detail = format!("{reported} h reported, {ledger} h on the ledger");
            self.findings.add_one(
                Code::UtilizationDiffers,
                &fleet.id,
                detail,
                report.map(|report| &*report.id),
            );
        }
    }

    fn require_source(&mut self, table: Table, id: &str, field: &str) {
        let sources = self.accounts.settings().in_year(table, id, 0).map(|setting| &setting.sources);
        if !sources.is_some_and(|sources| sources.contains_key(field) || sources.contains_key("source")) {
            let subject = if id.is_empty() { table.name() } else { id };
            self.findings.add_one(Code::GenerousWithoutSource, subject, field.to_owned(), None);
        }
    }

    fn check_fuel(&mut self, id: &str) {
        let settings = self.accounts.settings();
        let (Some(stored), Some(fuel)) =
            (settings.in_year(Table::Fuel, id, self.year), settings.fuel(id, self.year))
        else {
            return;
        };
        let feeds_a_fleet = settings.fleets().any(|fleet| fleet.fuel.eq_ignore_ascii_case(id));
        let ipcc = Fuel::ipcc(id);
        if ipcc == Some(fuel) {
            return;
        }
        if stored.year != self.year {
            let detail = if stored.year == 0 {
                "it has no year".to_owned()
            } else {
                format!("last set for {}", stored.year)
            };
            self.findings.add_one(Code::FuelNotRenewed, &stored.id, detail, None);
        }
        // Whatever it is called, a fuel that jet engines burn should be much like kerosene.
        let Some(ipcc) = ipcc.or_else(|| Fuel::ipcc("jet-kerosene").filter(|_| feeds_a_fleet)) else {
            return;
        };
        let values = fuel.comparable_values().into_iter().zip(ipcc.comparable_values());
        let mut far =
            values.filter_map(|((field, own), (_, default))| is_far(&own?, &default?).then_some(field));
        if let Some(field) = far.next() {
            self.findings.add_one(Code::FuelFarFromDefault, &stored.id, field.to_owned(), None);
        }
    }

    fn check_tails(&mut self) {
        let mut by_fleet: BTreeMap<&Name, Vec<(usize, i128, &Measure)>> = BTreeMap::new();
        for (item, tails) in
            self.accounts.sums().items_from(ALL_YEARS, Measure::Tails { fleet: Name::default(), engines: 0 })
        {
            if let Measure::Tails { fleet, engines } = item {
                by_fleet.entry(fleet).or_default().push((*engines, tails, item));
            }
        }
        for counts in by_fleet.values() {
            let usual =
                counts.iter().rev().max_by_key(|(_, tails, _)| tails).map_or(0, |(engines, ..)| *engines);
            for (_, tails, item) in counts.iter().filter(|(engines, ..)| *engines > usual) {
                self.findings.add(
                    Code::TailExtraEngines,
                    *tails,
                    self.accounts.sums(),
                    (ALL_YEARS, item),
                    "",
                );
            }
        }
    }
}

fn default(text: &str) -> Exact {
    decimal::parse(text).unwrap_or_else(|_| Exact::zero())
}

/// More than 10% from `reference`.
fn is_far(value: &Exact, reference: &Exact) -> bool {
    (value - reference).abs() * whole(10) > *reference
}
