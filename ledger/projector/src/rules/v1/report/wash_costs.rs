//! The washes' own emissions, and the defaults for those not reported (rule 9).

use num_traits::Zero;
use washledger_events::decimal::{Exact, fraction, shortest, whole};
use washledger_events::format1::{FIRST_YEAR, TRIP_KM_PLACES};
use washledger_events::time::year_span;
use washledger_methodology::{Equipment, Table, equations};

use super::codes::Code;
use super::findings::Findings;
use crate::Accounts;
use crate::name::Name;
use crate::rules::v1::tally::{ALL_YEARS, Measure};

/// How many washes the default generator time is the mean of.
pub(crate) const DEFAULT_RUN_WASHES: usize = 15;

/// The use of one generator or vehicle by one fleet in one year.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct CostLine {
    /// [`Table::Generator`] or [`Table::Vehicle`].
    pub table: Table,
    pub equipment: Equipment,
    /// Hours for a generator, km for a vehicle.
    pub usage: Exact,
    /// How many washes got this by default; 0 where it was reported.
    pub default_washes: u64,
    /// kg of CO2 per kg, litre or MJ, as the equipment's `amount` says.
    pub emission_factor: Exact,
    pub tonnes: Exact,
}

pub(crate) struct WashCosts<'a> {
    pub(crate) accounts: &'a Accounts,
    pub(crate) year: i32,
    pub(crate) findings: &'a mut Findings,
}

impl WashCosts<'_> {
    /// Every line of the year, with its fleet. What cannot be valued becomes a blocker.
    pub(crate) fn lines(&mut self) -> Vec<(Name, CostLine)> {
        let mut lines = Vec::new();
        for (item, amount) in self.accounts.sums().items_from(self.year, Measure::FIRST) {
            let (fleet, line) = match item {
                Measure::RunSeconds { fleet, generator } => {
                    (fleet, self.reported(item, Table::Generator, generator, fraction(amount, 3600)))
                }
                Measure::TripDistance { fleet, vehicle } => {
                    (fleet, self.reported(item, Table::Vehicle, vehicle, km(amount)))
                }
                Measure::WashesWithoutRun { fleet } => {
                    (fleet, self.defaulted(item, Table::Generator, amount, self.default_hours(fleet)))
                }
                Measure::WashesWithoutTrip { fleet, location } => {
                    (fleet, self.defaulted(item, Table::Vehicle, amount, self.default_km(location)))
                }
                _ => continue,
            };
            lines.extend(line.map(|line| (fleet.clone(), line)));
        }
        lines
    }

    fn reported(&mut self, item: &Measure, table: Table, id: &str, usage: Exact) -> Option<CostLine> {
        let Some(equipment) = self.accounts.settings().equipment(table, id, self.year) else {
            let code = if table == Table::Generator { Code::UnknownGenerator } else { Code::UnknownVehicle };
            self.note(code, item, 1, &format!("{} {id}", table.name()));
            return None;
        };
        self.value(item, table, equipment, usage)
    }

    fn defaulted(
        &mut self,
        item: &Measure,
        table: Table,
        washes: i128,
        each: Option<Exact>,
    ) -> Option<CostLine> {
        let (used, missing, unit) = match table {
            Table::Generator => (Code::DefaultGeneratorTime, Code::NoGeneratorDefault, "h"),
            _ => (Code::DefaultDistance, Code::NoTripDefault, "km"),
        };
        let Some(each) = each else {
            self.note(missing, item, washes, "");
            return None;
        };
        let (settings, year) = (self.accounts.settings(), self.year);
        let configured = settings.ids(table).filter_map(|id| settings.equipment(table, id, year));
        let usage = &each * whole(washes);
        let highest = configured.filter_map(|equipment| self.value(item, table, equipment, usage.clone()));
        let highest = highest.max_by(|a, b| a.tonnes.cmp(&b.tonnes));
        if highest.is_none() && !usage.is_zero() {
            self.note(missing, item, washes, &format!("no {} is configured for {year}", table.name()));
        } else {
            self.note(used, item, washes, &format!("{} {unit}", shortest(&each, 3)));
        }
        highest.map(|line| CostLine { default_washes: washes as u64, ..line })
    }

    fn value(
        &mut self,
        item: &Measure,
        table: Table,
        equipment: &Equipment,
        usage: Exact,
    ) -> Option<CostLine> {
        let fuel = self.accounts.settings().fuel(&equipment.fuel, self.year);
        let Some(emission_factor) = fuel.and_then(|fuel| fuel.co2_per(equipment.amount)) else {
            self.note(Code::UnknownFuel, item, 1, &format!("fuel {} of {}", equipment.fuel, equipment.id));
            return None;
        };
        let burnt = match table {
            Table::Generator => equations::generator_fuel(&equipment.consumption, &usage),
            _ => equations::vehicle_fuel(&usage, &equipment.consumption),
        };
        let tonnes = equations::emissions(&burnt, &emission_factor) / whole(1000);
        Some(CostLine {
            table,
            equipment: equipment.clone(),
            usage,
            default_washes: 0,
            emission_factor,
            tonnes,
        })
    }

    fn default_hours(&self, fleet: &Name) -> Option<Exact> {
        let year_end = year_span(self.year).end;
        let donors = self.accounts.sums().run_donors(fleet).take_while(|donor| donor.at < year_end);
        let seconds: Vec<u64> = donors.map(|donor| donor.seconds).collect();
        (seconds.len() == DEFAULT_RUN_WASHES)
            .then(|| fraction(seconds.iter().sum::<u64>(), 3600 * DEFAULT_RUN_WASHES))
    }

    fn default_km(&self, location: &Name) -> Option<Exact> {
        let (mut longest, mut up_to) = (None, self.year);
        // Each year's longest is its last item, so this takes one step a year.
        while up_to >= FIRST_YEAR {
            let last = Measure::TripDonor { location: location.clone(), year: up_to, distance: i128::MAX };
            match self.accounts.sums().amounts.get_prev(&(ALL_YEARS, last)) {
                Some(((_, Measure::TripDonor { location: at, year, distance }), _)) if at == location => {
                    (longest, up_to) = (longest.max(Some(*distance)), year - 1);
                }
                _ => break,
            }
        }
        longest.map(km).max(self.accounts.settings().round_trip_km(location).cloned())
    }

    fn note(&mut self, code: Code, item: &Measure, count: i128, remark: &str) {
        self.findings.add(code, count, self.accounts.sums(), (self.year, item), remark);
    }
}

fn km(distance: i128) -> Exact {
    fraction(distance, 10i128.pow(TRIP_KM_PLACES as u32))
}
