//! All that follows from an engine's rare events, before any cycle is looked at: its fleets, its
//! wash cycles (rule 4) and their companions (rule 5).

use std::ops::Range;

use serde::{Deserialize, Serialize, Serializer};
use washledger_events::time::{HOUR, Timestamp, year_span};
use washledger_methodology::{Edition, Project};

use crate::name::Name;
use crate::rules::v1::report::Code;
use crate::rules::v1::tail::Mount;
use crate::store::{EventId, Happening, Record};

/// A wash that comes sooner than this after another is set aside.
pub const REPEAT_SECONDS: i64 = 48 * HOUR;
/// How far from its wash a release, a generator run or a trip may be.
pub const COMPANION_SECONDS: i64 = 48 * HOUR;

/// Only its records are stored, since the rest follows from them.
#[derive(Debug, Default, Deserialize)]
#[serde(from = "Vec<Record>")]
pub(crate) struct Timeline {
    /// By time, then id.
    pub(crate) records: Vec<Record>,
    /// The `engine` event that stands, with its `cycles_since_new`.
    pub(crate) enrolment: Option<(Record, u32)>,
    /// From when the engine is in which fleet.
    fleets: Vec<(Timestamp, Name)>,
    pub(crate) washes: Vec<Wash>,
    pub(crate) shop_visits: Vec<Timestamp>,
    pub(crate) modifications: Vec<Timestamp>,
    /// The times at which a count of the cycles so far is wanted.
    pub(crate) marks: Vec<Timestamp>,
}

/// A kept wash, and the wash cycle that it starts.
#[derive(Debug)]
pub(crate) struct Wash {
    pub(crate) id: EventId,
    pub(crate) span: Range<Timestamp>,
    pub(crate) fleet: Name,
    pub(crate) location: Name,
    /// Totals over its companions; `None` where it has none of the kind.
    pub(crate) run_seconds: Option<u64>,
    pub(crate) distance: Option<i128>,
    pub(crate) on_wing: bool,
    closed_loop: bool,
    is_released: bool,
}

impl Wash {
    pub(crate) fn at(&self) -> Timestamp {
        self.span.start
    }

    /// Every reason why it earns no credit.
    pub(crate) fn faults(&self, project: &Project) -> impl Iterator<Item = Code> {
        let draft = project.edition == Edition::Draft;
        let faults = [
            (Code::WashOffWing, !self.on_wing),
            (Code::WashNotReleased, !draft && !self.is_released),
            (Code::WashOpenLoop, draft && !self.closed_loop),
            (Code::WashOutsidePeriod, !project.crediting.contains(&self.at())),
        ];
        faults.into_iter().filter_map(|(code, applies)| applies.then_some(code))
    }
}

impl Serialize for Timeline {
    fn serialize<S: Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
        self.records.serialize(out)
    }
}

impl From<Vec<Record>> for Timeline {
    fn from(mut records: Vec<Record>) -> Self {
        records.sort_by(|a, b| (a.at, &a.id).cmp(&(b.at, &b.id)));
        let mut timeline = Self::default();
        let first = records.iter().find_map(|record| match &record.what {
            Happening::Enrolment { fleet, cycles_since_new } => Some((record, fleet, *cycles_since_new)),
            _ => None,
        });
        if let Some((enrolment, fleet, cycles_since_new)) = first {
            timeline.enrolment = Some((enrolment.clone(), cycles_since_new));
            timeline.fleets.push((Timestamp::MIN, fleet.clone()));
            let enrolled = &records[records.partition_point(|record| record.at < enrolment.at)..];
            enrolled.iter().for_each(|record| timeline.take_change(record));
            enrolled.iter().for_each(|record| timeline.take_wash(record));
            records.iter().for_each(|record| timeline.take_companion(record));
            timeline.marks.sort_unstable();
            timeline.marks.dedup();
        }
        timeline.records = records;
        timeline
    }
}

impl Timeline {
    /// The engine's installs, each ended by a strictly later removal or by its next install.
    pub(crate) fn claims(&self, serial: &Name) -> Vec<Mount> {
        let mut claims: Vec<Mount> = Vec::new();
        for record in &self.records {
            let ends = |claim: &&mut Mount| match record.what {
                Happening::Install { .. } => true,
                Happening::Removal => record.at > claim.span.start,
                _ => false,
            };
            if let Some(claim) = claims.last_mut().filter(ends) {
                claim.span.end = claim.span.end.min(record.at);
            }
            if let Happening::Install { tail, position } = &record.what {
                claims.push(Mount {
                    engine: serial.clone(),
                    tail: tail.clone(),
                    position: *position,
                    span: record.at..Timestamp::MAX,
                    install: record.id.clone(),
                    fleet: self.enrolment.as_ref().map(|_| self.fleet_at(record.at).clone()),
                });
            }
        }
        claims
    }

    fn take_change(&mut self, record: &Record) {
        match &record.what {
            Happening::FleetChange { fleet } => self.fleets.push((record.at, fleet.clone())),
            Happening::ShopVisit => self.shop_visits.push(record.at),
            Happening::Modification => self.modifications.push(record.at),
            Happening::Enrolment { .. } => {}
            _ => return,
        }
        self.marks.push(record.at);
    }

    fn take_wash(&mut self, record: &Record) {
        let Happening::Wash { location, has_release, on_wing, closed_loop } = &record.what else { return };
        if let Some(last) = self.washes.last_mut() {
            if record.at - last.at() < REPEAT_SECONDS {
                return;
            }
            last.span.end = last.span.end.min(record.at);
        }
        let later_visit = self.shop_visits.iter().find(|visit| **visit > record.at);
        self.marks.push(record.at);
        self.washes.push(Wash {
            id: record.id.clone(),
            span: record.at..later_visit.copied().unwrap_or(Timestamp::MAX),
            fleet: self.fleet_at(record.at).clone(),
            location: location.clone(),
            run_seconds: None,
            distance: None,
            on_wing: *on_wing,
            closed_loop: *closed_loop,
            is_released: *has_release,
        });
    }

    fn take_companion(&mut self, record: &Record) {
        let Some(wash) = self.nearest_wash(record.at).map(|index| &mut self.washes[index]) else { return };
        match record.what {
            Happening::Release => wash.is_released = true,
            Happening::Run { seconds, .. } => *wash.run_seconds.get_or_insert(0) += u64::from(seconds),
            Happening::Trip { distance, .. } => *wash.distance.get_or_insert(0) += distance,
            _ => {}
        }
    }

    /// The wash that a companion at `at` belongs to. A tie goes to the earlier.
    pub(crate) fn nearest_wash(&self, at: Timestamp) -> Option<usize> {
        let next = self.washes.partition_point(|wash| wash.at() < at);
        let gap = |index: &usize| (self.washes[*index].at() - at).abs();
        (next.saturating_sub(1)..self.washes.len().min(next + 1))
            .min_by_key(gap)
            .filter(|index| gap(index) <= COMPANION_SECONDS)
    }

    pub(crate) fn enrolled_at(&self) -> Timestamp {
        self.enrolment.as_ref().map_or(Timestamp::MAX, |(record, _)| record.at)
    }

    /// # Panics
    /// If the engine is not enrolled.
    pub(crate) fn fleet_at(&self, at: Timestamp) -> &Name {
        &self.fleets[self.fleets.partition_point(|(from, _)| *from <= at) - 1].1
    }

    pub(crate) fn fleets(&self) -> impl Iterator<Item = &Name> {
        self.fleets.iter().map(|(_, fleet)| fleet)
    }

    /// The wash cycle that holds `at`.
    pub(crate) fn wash_cycle_at(&self, at: Timestamp) -> Option<usize> {
        let latest = self.washes.partition_point(|wash| wash.at() <= at).checked_sub(1)?;
        self.washes[latest].span.contains(&at).then_some(latest)
    }

    /// Rule 6: the fleet just before the wash cycle or the year ends.
    pub(crate) fn part_fleet(&self, wash: &Wash, year: i32) -> &Name {
        self.fleet_at(wash.span.end.min(year_span(year).end) - 1)
    }

    /// Rule 6: modified at any time in `year`, or earlier in this wash cycle.
    pub(crate) fn is_modified(&self, wash: &Wash, year: i32) -> bool {
        let year = year_span(year);
        self.modifications.iter().any(|at| (wash.at().min(year.start)..year.end).contains(at))
    }
}
