//! All that the search for doubts reads, sorted by engine and tail, with void events left out.

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::Arc;

use rayon::prelude::*;
use washledger_events::decimal::Exact;
use washledger_events::time::{self, HOUR, Timestamp, year_span};
use washledger_methodology::{Fleet, Settings};
use washledger_projector::examining::Flown;
use washledger_projector::{Projector, YearReport};
use washledger_proto::Utilization;
use washledger_proto::event::Body;

use crate::facts::{Facts, Logged};

/// Rule 3: a wash sooner than this after the last is the same one. Rule 5 has the same span for companions.
pub(crate) const SAME_WASH_SECONDS: i64 = 48 * HOUR;

pub(crate) struct Inquiry<'a> {
    pub(crate) projector: &'a mut Projector,
    pub(crate) facts: &'a Facts,
    pub(crate) year: i32,
    pub(crate) span: Range<Timestamp>,
    pub(crate) settings: Arc<Settings>,
    pub(crate) report: YearReport,
    /// The enrolled engines, by serial.
    pub(crate) engines: BTreeMap<&'a str, Life<'a>>,
    /// Those that have been found to be another engine under a second serial.
    pub(crate) copies: Vec<&'a str>,
    /// By tail: each engine's time on it, with its position.
    pub(crate) tails: BTreeMap<String, Vec<OnWing<'a>>>,
}

/// One engine's rare events, and how much it flew.
pub(crate) struct Life<'a> {
    /// By time, then id.
    pub(crate) events: Vec<&'a Logged>,
    /// Those that rule 3 keeps.
    pub(crate) washes: Vec<&'a Logged>,
    /// From when it is in which fleet, in lower case. The first is its enrolment.
    pub(crate) fleets: Vec<(&'a Logged, String)>,
    /// For each month of the year before, and then of the year.
    pub(crate) months: [Flying; 24],
    /// For each of `fleets`, the cycles that took off while it was there: in the year before, and in the year.
    cycles_by_fleet: Vec<[u64; 2]>,
    /// Its cycles of the year that are far longer than its fuel model reaches.
    pub(crate) overlong: Vec<Flown>,
}

#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Flying {
    pub(crate) cycles: u64,
    pub(crate) seconds: u64,
    /// Only worked out for the year itself.
    pub(crate) grams: u64,
}

#[derive(Debug, Clone)]
pub(crate) struct OnWing<'a> {
    pub(crate) serial: &'a str,
    pub(crate) position: u32,
    pub(crate) span: Range<Timestamp>,
}

impl<'a> Inquiry<'a> {
    /// `None` before the project is configured.
    pub(crate) fn new(projector: &'a mut Projector, facts: &'a Facts, year: i32) -> Option<Self> {
        let report = projector.settle().report(year)?;
        let serials: Vec<_> = facts.of_engines.iter().collect();
        let life = |(serial, events): (&'a String, &'a Vec<Logged>)| {
            Some((&**serial, Life::new(serial, events, year, projector)?))
        };
        let engines: BTreeMap<&str, Life<'_>> = serials.into_par_iter().filter_map(life).collect();
        let mut tails: BTreeMap<String, Vec<OnWing<'_>>> = BTreeMap::new();
        for serial in engines.keys() {
            for (tail, position, span) in
                projector.engines().get(*serial).into_iter().flat_map(|engine| engine.mounts())
            {
                tails.entry(tail.to_owned()).or_default().push(OnWing { serial, position, span });
            }
        }
        let settings = projector.settings().clone();
        Some(Self {
            projector,
            facts,
            year,
            span: year_span(year),
            settings,
            report,
            engines,
            copies: Vec::new(),
            tails,
        })
    }

    /// The fleet that an engine is in at `at`, if that is configured.
    pub(crate) fn fleet_at(&self, serial: &str, at: Timestamp) -> Option<&Arc<Fleet>> {
        self.settings.fleet(self.engines.get(serial)?.fleet_at(at))
    }

    /// The engines on `tail` at `at`.
    pub(crate) fn on_wing(&self, tail: &str, at: Timestamp) -> impl Iterator<Item = &OnWing<'a>> {
        self.tails.get(tail).into_iter().flatten().filter(move |mount| mount.span.contains(&at))
    }

    /// The configured fleets that flew in the year.
    pub(crate) fn flying_fleets(&self) -> Vec<Arc<Fleet>> {
        let fleets = self.report.fleets.iter().zip(&self.report.figures.fleets);
        fleets
            .filter(|(_, figures)| figures.cycles_flown > 0)
            .map(|(account, _)| account.terms.fleet.clone())
            .collect()
    }

    /// A fleet's flying in each month of the year before, and then of the year.
    pub(crate) fn months_of(&self, fleet: &Fleet) -> [Flying; 24] {
        let (mut months, ends) = ([Flying::default(); 24], month_ends(self.year));
        for life in self.engines.values() {
            for month in
                (0..24).filter(|month| life.fleet_at(ends[*month] - 1).eq_ignore_ascii_case(&fleet.id))
            {
                months[month] = months[month].plus(life.months[month]);
            }
        }
        months
    }

    /// The cycles of the year, or of the one before, whose engine was in `fleet` at the takeoff, copies aside.
    pub(crate) fn cycles_of(&self, fleet: &Fleet, year: i32) -> u64 {
        let lives = self.engines.iter().filter(|(serial, _)| !self.copies.contains(serial));
        let stays = lives.flat_map(|(_, life)| life.fleets.iter().zip(&life.cycles_by_fleet));
        let own = stays.filter(|((_, id), _)| id.eq_ignore_ascii_case(&fleet.id));
        own.map(|(_, cycles)| cycles[usize::from(year == self.year)]).sum()
    }

    /// The `utilization` report that stands for a fleet's year, with its id.
    pub(crate) fn reported(&self, fleet: &Fleet, year: i32) -> Option<(&'a str, &'a Utilization)> {
        self.facts.utilization.iter().rev().find_map(|logged| match &logged.body {
            Body::Utilization(report)
                if report.year == year && report.fleet.eq_ignore_ascii_case(&fleet.id) =>
            {
                (!self.projector.is_voided(&logged.id)).then_some((&*logged.id, report))
            }
            _ => None,
        })
    }

    pub(crate) fn reductions(&self) -> Exact {
        reductions_of(&self.report)
    }

    /// All that can matter to the year: it and the year before.
    pub(crate) fn two_years(&self) -> Range<Timestamp> {
        year_span(self.year - 1).start..self.span.end
    }
}

pub(crate) fn reductions_of(report: &YearReport) -> Exact {
    report.fleets.iter().map(|fleet| &fleet.reductions).sum()
}

/// When each month of the year before, and then of `year`, ends.
pub(crate) fn month_ends(year: i32) -> [Timestamp; 24] {
    std::array::from_fn(|month| time::add_months(year_span(year - 1).start, month as u32 + 1))
}

impl Flying {
    pub(crate) fn plus(self, other: Self) -> Self {
        Self {
            cycles: self.cycles + other.cycles,
            seconds: self.seconds + other.seconds,
            grams: self.grams + other.grams,
        }
    }

    pub(crate) fn sum(months: &[Self]) -> Self {
        months.iter().fold(Self::default(), |all, month| all.plus(*month))
    }
}

impl<'a> Life<'a> {
    fn new(serial: &str, all: &'a [Logged], year: i32, projector: &Projector) -> Option<Self> {
        let mut events: Vec<&Logged> = all.iter().filter(|event| !projector.is_voided(&event.id)).collect();
        events.sort_by_key(|event| (event.at, &event.id));
        let enrolment = events.iter().find_map(|event| match &event.body {
            Body::Engine(engine) => Some((*event, engine.fleet.to_ascii_lowercase())),
            _ => None,
        })?;
        let (enrolled_at, mut fleets, mut washes) = (enrolment.0.at, vec![enrolment], Vec::<&Logged>::new());
        for event in events.iter().filter(|event| event.at >= enrolled_at) {
            match &event.body {
                Body::FleetChange(change) => fleets.push((event, change.fleet.to_ascii_lowercase())),
                Body::Wash(_) if washes.last().is_none_or(|last| event.at - last.at >= SAME_WASH_SECONDS) => {
                    washes.push(event)
                }
                _ => {}
            }
        }
        let ends = month_ends(year);
        let cycles = projector.kept_cycles(serial, year_span(year - 1).start..ends[23]);
        let before = |at: Timestamp| cycles.partition_point(|cycle| cycle.takeoff < at) as u64;
        let of_stay = |index: usize| {
            let until = fleets.get(index + 1).map_or(Timestamp::MAX, |(next, _)| next.at);
            let (first, end, new_year) = (before(fleets[index].0.at), before(until), before(ends[11]));
            let new_year = new_year.clamp(first, end);
            [new_year - first, end - new_year]
        };
        let (cycles_by_fleet, months) = ((0..fleets.len()).map(of_stay).collect(), Default::default());
        let mut life = Self { events, washes, fleets, months, cycles_by_fleet, overlong: Vec::new() };
        let mut rest = &cycles[..];
        for (month, end) in ends.into_iter().enumerate() {
            let own = rest.split_off(..rest.partition_point(|cycle| cycle.takeoff < end)).unwrap_or_default();
            let seconds = own.iter().map(|cycle| u64::from(cycle.seconds)).sum();
            life.months[month] = Flying { cycles: own.len() as u64, seconds, grams: 0 };
            if let Some(fleet) = projector.settings().fleet(life.fleet_at(end - 1)).filter(|_| month >= 12) {
                life.months[month].grams =
                    own.iter().map(|cycle| fleet.fuel_model.grams(cycle.seconds)).sum();
                life.overlong.extend(
                    own.iter().filter(|cycle| fleet.fuel_model.extrapolates(cycle.seconds / 2)).cloned(),
                );
            }
        }
        Some(life)
    }

    pub(crate) fn fleet_at(&self, at: Timestamp) -> &str {
        &self.fleets.iter().rfind(|(event, _)| event.at <= at).unwrap_or(&self.fleets[0]).1
    }

    pub(crate) fn cycles_in_year(&self) -> u64 {
        Flying::sum(&self.months[12..]).cycles
    }
}
