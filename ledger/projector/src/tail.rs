//! An aircraft: its flights, and which engines were on it when (rule 3).

use std::ops::Range;

use foldhash::HashSet;
use washledger_events::format1::CYCLE_SECONDS;
use washledger_events::time::{Timestamp, format_time};

use crate::engine::Engine;
use crate::ids::{EventRef, IdTable};
use crate::name::Name;
use crate::observation::{Observation, note_disagreements};
use crate::projector::Table;
use crate::report::Code;
use crate::series::{Cycle, Series, Timed, during};
use crate::tally::{ALL_YEARS, Item, Lines, Tally};

/// In the order that they take at one instant.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Phase {
    On,
    In,
    Out,
    Off,
}

/// An `oooi` event.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Report {
    pub(crate) at: u32,
    pub(crate) event: EventRef,
    pub(crate) phase: Phase,
    /// The origin's number among all codes seen, and its length; 0 long where none was named.
    pub(crate) origin: u32,
    pub(crate) origin_length: u8,
}

impl Timed for Report {
    fn at(&self) -> Timestamp {
        self.at.into()
    }

    fn event(&self) -> EventRef {
        self.event
    }
}

/// An engine's time on a tail.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) struct Mount {
    pub(crate) engine: usize,
    pub(crate) tail: usize,
    pub(crate) position: u32,
    pub(crate) span: Range<Timestamp>,
    pub(crate) install: Name,
    /// The engine's fleet at the install, if it is enrolled.
    pub(crate) fleet: Option<Name>,
}

#[derive(Debug, Default)]
pub(crate) struct Tail {
    pub(crate) flights: Series<Cycle>,
    pub(crate) reports: Series<Report>,
    pub(crate) observations: Series<Observation>,
    /// Installs as each engine sees them, before one displaces another.
    pub(crate) claims: Vec<Mount>,
    pub(crate) mounts: Vec<Mount>,
    pub(crate) tally: Tally,
    pub(crate) latest_event: EventRef,
    pub(crate) is_dirty: bool,
    paired: Vec<Cycle>,
    unpaired: Vec<Report>,
}

impl Tail {
    pub(crate) fn review(&mut self, first_dropped: EventRef, voided: &HashSet<EventRef>) {
        self.flights.review(first_dropped, voided);
        self.reports.review(first_dropped, voided);
        self.observations.review(first_dropped, voided);
    }

    pub(crate) fn flights_during(&self, span: Range<Timestamp>) -> [&[Cycle]; 2] {
        [during(self.flights.items(), span.clone()), during(&self.paired, span)]
    }

    /// Takes in what changed. Returns each engine affected, and from when.
    pub(crate) fn settle(&mut self, ids: &IdTable) -> Vec<(usize, Timestamp)> {
        let mounts = self.displace();
        let mut affected = Vec::new();
        for (mine, theirs) in [(&mounts, &self.mounts), (&self.mounts, &mounts)] {
            affected
                .extend(mine.iter().filter(|mount| !theirs.contains(mount)).map(|mount| (mount.engine, 0)));
        }
        self.mounts = mounts;
        self.observations.settle();
        let paired_from = self.reports.settle().and_then(|from| self.pair_from(from, ids));
        if let Some(from) = self.flights.settle().into_iter().chain(paired_from).min() {
            let later = self.mounts.iter().filter(|mount| mount.span.end > from);
            affected.extend(later.map(|mount| (mount.engine, from.max(mount.span.start))));
        }
        affected
    }

    /// The next install on a position ends the one before it.
    fn displace(&mut self) -> Vec<Mount> {
        self.claims.sort_by(|a, b| (a.span.start, &a.install).cmp(&(b.span.start, &b.install)));
        let mut mounts = self.claims.clone();
        let mut next_install = [Timestamp::MAX; 5];
        for mount in mounts.iter_mut().rev() {
            let next = std::mem::replace(&mut next_install[mount.position as usize], mount.span.start);
            mount.span.end = mount.span.end.min(next);
        }
        mounts.retain(|mount| !mount.span.is_empty());
        mounts
    }

    /// Pairs OFF with ON again around reports from `changed` on, and returns the first takeoff that differs.
    fn pair_from(&mut self, changed: Timestamp, ids: &IdTable) -> Option<Timestamp> {
        let all = self.reports.items();
        let instant_before = |at| during(all, 0..at).last().map_or(0, Report::at);
        // A report's fate depends on its neighbours, so one more instant is read than is redone.
        let redo_from = instant_before(changed);
        let mut reports = during(all, instant_before(redo_from)..Timestamp::MAX).to_vec();
        reports.sort_by(|a, b| {
            (a.at, a.phase).cmp(&(b.at, b.phase)).then_with(|| ids.compare(a.event, b.event))
        });
        let distinct: Vec<&[Report]> = reports.chunk_by(|a, b| (a.at, a.phase) == (b.at, b.phase)).collect();

        let kept = during(&self.paired, 0..redo_from).len();
        let before = self.paired.split_off(kept);
        self.unpaired.truncate(during(&self.unpaired, 0..redo_from).len());
        for (index, copies) in distinct.iter().enumerate().filter(|(_, copies)| copies[0].at() >= redo_from) {
            let report = copies[0];
            if let Some(on) = distinct.get(index + 1).filter(|next| is_flight(copies, next)) {
                self.paired.push(Cycle { takeoff: report.at, landing: on[0].at, event: report.event });
            } else if matches!(report.phase, Phase::Off | Phase::On)
                && (index == 0 || !is_flight(distinct[index - 1], copies))
            {
                self.unpaired.push(report);
            }
        }
        let after = &self.paired[kept..];
        let same = before.iter().zip(after).take_while(|(a, b)| a == b).count();
        before.get(same).into_iter().chain(after.get(same)).map(Cycle::at).min()
    }

    pub(crate) fn new_tally(&self, name: &Name, engines: &Table<Engine>, ids: &IdTable) -> Tally {
        let mut lines = Lines::default();
        note_disagreements(name, self.observations.items(), &self.mounts, (engines, ids), &mut lines);
        lines.note_each(Code::UnpairedOooi, &self.unpaired, name, |report| {
            let phase = if report.phase == Phase::Off { "OFF" } else { "ON" };
            (format!("{phase} at {}", format_time(report.at())), vec![ids.id(report.event)])
        });
        let mut covered_until = 0;
        for span in
            self.mounts.iter().map(|mount| mount.span.clone()).chain(Some(Timestamp::MAX..Timestamp::MAX))
        {
            for flights in self.flights_during(covered_until..span.start) {
                lines.note_each(Code::UnknownTail, flights, name, |flight| {
                    (format!("took off at {}", format_time(flight.at())), vec![ids.id(flight.event)])
                });
            }
            covered_until = span.end.max(covered_until);
        }
        self.count_engines(name, &mut lines);
        Tally { running: lines, ..Tally::default() }
    }

    fn count_engines(&self, name: &Name, lines: &mut Lines) {
        let on_wing_at = |at| self.mounts.iter().filter(move |mount: &&Mount| mount.span.contains(&at));
        let Some(fullest) =
            self.mounts.iter().map(|mount| mount.span.start).max_by_key(|at| on_wing_at(*at).count())
        else {
            return;
        };
        if let Some(fleet) = on_wing_at(fullest).find_map(|mount| mount.fleet.clone()) {
            let engines = on_wing_at(fullest).count();
            lines.add(ALL_YEARS, Item::Tails { fleet, engines }, 1).example(fullest, name, || {
                let installs = on_wing_at(fullest).map(|mount| mount.install.to_string());
                (format!("{engines} engines at {}", format_time(fullest)), installs.collect())
            });
        }
    }
}

/// Each argument is the copies of one report.
fn is_flight(off: &[Report], on: &[Report]) -> bool {
    let disagree = |a: &Report, b: &Report| a.origin_length == b.origin_length && a.origin != b.origin;
    (off[0].phase, on[0].phase) == (Phase::Off, Phase::On)
        && on[0].at() - off[0].at() <= CYCLE_SECONDS
        && !off.iter().any(|a| on.iter().any(|b| disagree(a, b)))
}
