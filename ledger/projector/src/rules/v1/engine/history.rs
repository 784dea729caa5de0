//! An engine as people see it: its wash cycles, and what each one saved.

use std::collections::BTreeMap;

use serde::Serialize;
use utoipa::ToSchema;
use washledger_events::decimal::{Exact, fixed, fraction, whole};
use washledger_events::time::{Timestamp, format_time};
use washledger_methodology::equations;

use super::fold::Part;
use super::timeline::Wash;
use super::{Engine, EngineState};
use crate::name::Name;
use crate::rules::v1::tally::CycleSums;
use crate::store::Happening;
use crate::{Accounts, FleetYear};

/// Where an engine stands after its latest events.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, ToSchema)]
#[non_exhaustive]
pub struct EngineSummary {
    pub serial: String,
    /// Absent until the engine is enrolled.
    pub fleet: Option<String>,
    pub enrolled: Option<String>,
    pub tail: Option<String>,
    pub position: Option<u32>,
    /// Kept cycles on the ledger.
    pub cycles: u64,
    pub last_landing: Option<String>,
    pub washes: usize,
    pub last_wash: Option<String>,
    /// Absent outside any wash cycle.
    pub cycles_since_wash: Option<u64>,
    /// Since the last wash or shop visit, or else since new.
    pub cycles_since_clean: u64,
    pub acfc: Option<u32>,
    pub over_cap: bool,
}

/// All that is shown of one engine.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, ToSchema)]
#[non_exhaustive]
pub struct EngineHistory {
    #[serde(flatten)]
    pub summary: EngineSummary,
    pub wash_cycles: Vec<WashCycleHistory>,
    pub milestones: Vec<Milestone>,
    /// Its kept cycles in each year in which it flew.
    #[schema(value_type = BTreeMap<String, u64>)]
    pub cycles_by_year: BTreeMap<i32, u64>,
}

/// A kept wash, and the cycles until the next wash or shop visit.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, ToSchema)]
#[non_exhaustive]
pub struct WashCycleHistory {
    /// The wash's event id.
    pub wash: String,
    pub at: String,
    pub until: Option<String>,
    pub fleet: String,
    pub location: String,
    /// The finding codes that keep it from earning credit.
    pub ineligible: Vec<String>,
    pub age: u64,
    /// The engine's kept cycles before the wash.
    pub first_cycle: u64,
    pub cycles: u64,
    /// The ids of its releases, generator runs and trips.
    pub companions: Vec<String>,
    pub parts: Vec<PartHistory>,
}

/// A wash cycle's cycles in one year.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, ToSchema)]
#[non_exhaustive]
pub struct PartHistory {
    pub year: i32,
    pub fleet: String,
    /// The finding code that keeps it from earning credit.
    pub no_credit: Option<String>,
    pub cycles_before: u32,
    pub cycles: u32,
    pub cycles_credited: u32,
    pub cycles_over_cap: u32,
    /// The ids of its first and last cycle.
    pub first_event: String,
    pub last_event: String,
    pub acfc: u32,
    /// The credited cycles' MFC, each by its own hours, whatever the fleet's `utilization`.
    pub per_cycle_fuel_kg: String,
    pub initial_gain_percent: String,
    pub mean_gain_percent: String,
    pub baseline_fuel_kg: String,
    pub fuel_saved_kg: String,
    /// Before the washes' own emissions and any discount.
    pub saved_t: String,
}

/// An enrolment, fleet change, modification or shop visit.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, ToSchema)]
#[non_exhaustive]
pub struct Milestone {
    pub id: String,
    #[serde(rename = "type")]
    pub kind: String,
    pub at: String,
    /// The engine's kept cycles before it.
    pub cycle: u64,
}

impl EngineState {
    /// Where it stands after its latest events.
    pub fn summary(&self, accounts: &Accounts) -> EngineSummary {
        self.open().summary(accounts)
    }

    /// Its summary, and all its wash cycles.
    pub fn history(&self, accounts: &Accounts) -> EngineHistory {
        self.open().history(accounts)
    }

    /// Those of [`history`](Self::history)'s wash cycles that were open at some time in `year`.
    pub fn wash_cycles_in(&self, accounts: &Accounts, year: i32) -> Vec<WashCycleHistory> {
        let (engine, year) = (self.open(), washledger_events::time::year_span(year));
        let washes = engine.timeline.washes.iter().enumerate();
        let open = washes.filter(|(_, wash)| wash.span.start < year.end && wash.span.end > year.start);
        open.map(|(index, wash)| engine.wash_cycle(index, wash, accounts)).collect()
    }
}

impl Engine {
    pub(super) fn on_wing(&self) -> Option<(&str, u32)> {
        let mount = self.mounts.iter().find(|mount| mount.span.end == Timestamp::MAX)?;
        Some((&mount.tail, mount.position))
    }

    fn summary(&self, accounts: &Accounts) -> EngineSummary {
        let (timeline, books, end) = (&*self.timeline, &self.books, Timestamp::MAX - 1);
        let fleet = timeline.enrolment.as_ref().map(|_| timeline.fleet_at(end));
        let acfc = fleet.and_then(|id| accounts.settings().fleet(id)).map(|fleet| fleet.acfc);
        let since_wash = timeline
            .wash_cycle_at(end)
            .map(|wash| books.kept - books.cycles_before(timeline, timeline.washes[wash].at()));
        EngineSummary {
            serial: self.serial.to_string(),
            fleet: fleet.map(|id| accounts.fleet_name(id)),
            enrolled: timeline.enrolment.as_ref().map(|(record, _)| format_time(record.at)),
            tail: self.on_wing().map(|(tail, _)| tail.to_owned()),
            position: self.on_wing().map(|(_, position)| position),
            cycles: books.kept,
            last_landing: books.last_landing.map(format_time),
            washes: timeline.washes.len(),
            last_wash: timeline.washes.last().map(|wash| format_time(wash.at())),
            cycles_since_wash: since_wash,
            cycles_since_clean: since_wash.unwrap_or_else(|| books.age_at(timeline, end)),
            acfc,
            over_cap: since_wash.zip(acfc).is_some_and(|(cycles, acfc)| cycles > acfc.into()),
        }
    }

    fn history(&self, accounts: &Accounts) -> EngineHistory {
        let timeline = &*self.timeline;
        let milestones =
            timeline.records.iter().filter(|record| record.at >= timeline.enrolled_at()).filter_map(
                |record| {
                    let kind = match record.what {
                        Happening::Enrolment { .. } => "engine",
                        Happening::FleetChange { .. } => "fleet_change",
                        Happening::Modification => "modification",
                        Happening::ShopVisit => "shop_visit",
                        _ => return None,
                    };
                    let cycle = self.books.cycles_before(timeline, record.at);
                    Some(Milestone {
                        id: record.id.to_string(),
                        kind: kind.to_owned(),
                        at: format_time(record.at),
                        cycle,
                    })
                },
            );
        let wash_cycles =
            timeline.washes.iter().enumerate().map(|(index, wash)| self.wash_cycle(index, wash, accounts));
        let mut cycles_by_year = BTreeMap::new();
        for part in self.books.parts.iter() {
            *cycles_by_year.entry(part.year).or_default() += u64::from(part.flown);
        }
        EngineHistory {
            cycles_by_year,
            summary: self.summary(accounts),
            wash_cycles: wash_cycles.collect(),
            milestones: milestones.collect(),
        }
    }

    fn wash_cycle(&self, index: usize, wash: &Wash, accounts: &Accounts) -> WashCycleHistory {
        let timeline = &*self.timeline;
        let age = self.books.age_at(timeline, wash.at());
        let parts = || self.books.parts.iter().filter(|part| part.wash == Some(index));
        let companions = timeline.records.iter().filter(|record| {
            matches!(record.what, Happening::Release | Happening::Run { .. } | Happening::Trip { .. })
                && timeline.nearest_wash(record.at) == Some(index)
        });
        let faults = accounts.settings().project().into_iter().flat_map(|project| wash.faults(project));
        WashCycleHistory {
            wash: wash.id.to_string(),
            at: format_time(wash.at()),
            until: (wash.span.end != Timestamp::MAX).then(|| format_time(wash.span.end)),
            fleet: accounts.fleet_name(&wash.fleet),
            location: wash.location.to_ascii_uppercase(),
            ineligible: faults.map(|code| code.name().to_owned()).collect(),
            age,
            first_cycle: self.books.cycles_before(timeline, wash.at()),
            cycles: parts().map(|part| u64::from(part.flown)).sum(),
            companions: companions.map(|record| record.id.to_string()).collect(),
            parts: parts().map(|part| part_history(part, age, accounts)).collect(),
        }
    }

    /// Gives `add` each month's credit, by year and fleet, at the gain of that month's own cycles.
    pub(crate) fn for_each_month(&self, mut add: impl FnMut(i32, &Name, usize, CycleSums)) {
        for part in &self.books.parts {
            let (Some(wash), Some(acfc)) = (part.wash, part.acfc) else { continue };
            let mut stretch =
                part.stretch(acfc, self.books.age_at(&self.timeline, self.timeline.washes[wash].at()));
            for (month, (cycles, grams)) in
                part.months.iter().enumerate().filter(|(_, (cycles, _))| *cycles > 0)
            {
                stretch.through = stretch.before + cycles;
                add(
                    part.year,
                    &part.fleet_id,
                    month,
                    CycleSums::credit(*cycles, *grams, |decay| stretch.weight(decay)),
                );
                stretch.before = stretch.through;
            }
        }
    }
}

fn part_history(part: &Part, age: u64, accounts: &Accounts) -> PartHistory {
    let (credited, grams) = part.credited();
    let mut history = PartHistory {
        year: part.year,
        fleet: accounts.fleet_name(&part.fleet_id),
        no_credit: part.no_credit.map(|code| code.name().to_owned()),
        cycles_before: part.before,
        cycles: part.flown,
        cycles_credited: credited,
        cycles_over_cap: part.over_cap,
        first_event: part.first_id.to_string(),
        last_event: part.last_id.to_string(),
        per_cycle_fuel_kg: fixed(&fraction(grams, 1000), 3),
        ..PartHistory::default()
    };
    if let Some(terms) = accounts.fleet_year(&part.fleet_id, part.year) {
        let FleetYear { fleet, decay, .. } = &terms;
        let stretch = part.stretch(fleet.acfc, age);
        let (baseline, project) =
            terms.fuel_kg(&CycleSums::credit(credited, grams, |decay| stretch.weight(decay)));
        let percent = |gain: Exact| fixed(&(if credited == 0 { whole(0) } else { gain * whole(100) }), 6);
        history.acfc = fleet.acfc;
        history.initial_gain_percent = percent(equations::initial_gain(&fleet.gain, age, fleet.acfc));
        history.mean_gain_percent = percent(stretch.gain(&fleet.gain, *decay));
        history.baseline_fuel_kg = fixed(&baseline, 3);
        history.saved_t = fixed(&terms.tonnes(&(&baseline - &project)), 6);
        history.fuel_saved_kg = fixed(&(baseline - project), 3);
    }
    history
}
