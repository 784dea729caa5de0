//! An aircraft: which engines were on it when (rule 3), and the findings about its flights.

use std::ops::Range;

use serde::{Deserialize, Serialize};
use washledger_events::format1::CYCLE_SECONDS;
use washledger_events::time::{Timestamp, format_time};

use super::flights::Flights;
use super::observation::note_disagreements;
use super::report::Code;
use super::tally::{ALL_YEARS, Amounts, Measure, Tally};
use crate::name::Name;
use crate::store::{
    Airborne, ChangedFrom, Dated, EventId, Observation, OooiReport, Phase, Store, Subject, during,
};

/// A tail's last events stay open to change for this long, so that reports a little out of order refold nothing.
const OPEN_SECONDS: i64 = 2 * CYCLE_SECONDS;

/// An engine's time on a tail.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Mount {
    pub(crate) engine: Name,
    pub(crate) tail: Name,
    pub(crate) position: u32,
    pub(crate) span: Range<Timestamp>,
    pub(crate) install: EventId,
    /// The engine's fleet at the install, if it is enrolled.
    pub(crate) fleet: Option<Name>,
}

#[derive(Debug, Default, Serialize, Deserialize)]
pub(crate) struct Tail {
    /// Installs as each engine sees them, before one displaces another.
    claims: Vec<Mount>,
    pub(crate) mounts: Vec<Mount>,
    /// The findings about all that happened before `closed_until`.
    closed: Amounts,
    closed_until: Timestamp,
    pub(crate) tally: Tally,
}

/// What settling a tail did.
pub(crate) struct Effects {
    /// Each engine whose cycles may have changed, and from when.
    pub(crate) engines: Vec<(Name, Timestamp)>,
    pub(crate) is_refolded: bool,
}

impl Tail {
    /// The tail once each engine of `claims` has those installs on it, and its events have `changed`.
    pub(crate) fn settle(
        &self,
        name: &Name,
        claims: &[(Name, Vec<Mount>)],
        changed: ChangedFrom,
        store: &Store,
    ) -> (Self, Effects) {
        let mut new = self.with_claims(claims);
        let reports_from = changed.of::<OooiReport>();
        let starts = [
            changed.of::<Airborne>(),
            changed.of::<Observation>(),
            reports_from.map(|at| at - CYCLE_SECONDS),
        ];
        let is_refolded =
            new.mounts != self.mounts || starts.into_iter().flatten().any(|at| at < self.closed_until);
        if !is_refolded {
            (new.closed, new.closed_until) = (self.closed.clone(), self.closed_until);
        }
        let flights = new.fold(name, store);

        // A report can also make or break a flight that took off at the report before it.
        let paired_from = reports_from.map(|from| {
            let before = flights.report_times.iter().rfind(|at| (from - CYCLE_SECONDS..from).contains(at));
            before.copied().unwrap_or(from)
        });
        let flights_from = changed.of::<Airborne>().into_iter().chain(paired_from).min();
        let engines = new.affected_engines(&self.mounts, flights_from);
        (new, Effects { engines, is_refolded })
    }

    /// Its tally again, with every case as an example.
    pub(crate) fn full_tally(&self, name: &Name, store: &Store) -> Tally {
        let mut full = Self { closed: Amounts::listing_all(), ..self.with_claims(&[]) };
        full.fold(name, store);
        full.tally
    }

    /// With no findings yet. The next install on a position ends the one before it.
    fn with_claims(&self, replaced: &[(Name, Vec<Mount>)]) -> Self {
        let mut claims = self.claims.clone();
        for (engine, own) in replaced {
            claims.retain(|claim| claim.engine != *engine);
            claims.extend_from_slice(own);
        }
        claims.sort_by(|a, b| (a.span.start, &a.install).cmp(&(b.span.start, &b.install)));
        let (mut mounts, mut next_install) = (claims.clone(), [Timestamp::MAX; 5]);
        for mount in mounts.iter_mut().rev() {
            let next = std::mem::replace(&mut next_install[mount.position as usize], mount.span.start);
            mount.span.end = mount.span.end.min(next);
        }
        mounts.retain(|mount| !mount.span.is_empty());
        Self { claims, mounts, ..Self::default() }
    }

    fn affected_engines(
        &self,
        old_mounts: &[Mount],
        flights_from: Option<Timestamp>,
    ) -> Vec<(Name, Timestamp)> {
        let mut affected = Vec::new();
        for (mine, theirs) in [(&self.mounts[..], old_mounts), (old_mounts, &self.mounts)] {
            let moved = mine.iter().filter(|mount| !theirs.contains(mount));
            affected.extend(moved.map(|mount| (mount.engine.clone(), 0)));
        }
        if let Some(from) = flights_from {
            let later = self.mounts.iter().filter(|mount| mount.span.end > from);
            affected.extend(later.map(|mount| (mount.engine.clone(), from.max(mount.span.start))));
        }
        affected
    }

    /// Takes all that happened from `closed_until` on, closes what is old enough, and makes the tally.
    fn fold(&mut self, name: &Name, store: &Store) -> Flights {
        let open = self.closed_until..Timestamp::MAX;
        let flights = Flights::read(store, name, open.clone());
        let mut observations: Vec<Dated<Observation>> = store.read(Subject::Tail(name), open);
        observations.sort_by_key(|seen| seen.at);
        let last = [
            flights.flown.last().map(|it| it.at),
            flights.report_times.last().copied(),
            observations.last().map(|it| it.at),
        ];
        let until =
            last.into_iter().flatten().map(|at| at - OPEN_SECONDS).fold(self.closed_until, Timestamp::max);
        let mut notes = std::mem::take(&mut self.closed);
        self.note_findings(name, &flights, &observations, self.closed_until..until, &mut notes);
        (self.closed, self.closed_until) = (notes.clone(), until);
        self.note_findings(name, &flights, &observations, until..Timestamp::MAX, &mut notes);
        self.count_engines(name, &mut notes);
        self.tally = Tally { running: notes, ..Tally::default() };
        flights
    }

    fn note_findings(
        &self,
        name: &Name,
        flights: &Flights,
        observations: &[Dated<Observation>],
        span: Range<Timestamp>,
        notes: &mut Amounts,
    ) {
        note_disagreements(name, during(observations, span.clone()), &self.mounts, notes);
        notes.note_each(Code::UnpairedOooi, during(&flights.unpaired, span.clone()), name, |report| {
            let phase = if report.what.phase == Phase::Off { "OFF" } else { "ON" };
            (format!("{phase} at {}", format_time(report.at)), vec![report.id.to_string()])
        });
        let (flown, mut covered_until) = (during(&flights.flown, span), 0);
        for span in
            self.mounts.iter().map(|mount| mount.span.clone()).chain(Some(Timestamp::MAX..Timestamp::MAX))
        {
            notes.note_each(Code::UnknownTail, during(flown, covered_until..span.start), name, |flight| {
                (format!("took off at {}", format_time(flight.at)), vec![flight.id.to_string()])
            });
            covered_until = span.end.max(covered_until);
        }
    }

    fn count_engines(&self, name: &Name, lines: &mut Amounts) {
        let on_wing_at = |at| self.mounts.iter().filter(move |mount: &&Mount| mount.span.contains(&at));
        let Some(fullest) =
            self.mounts.iter().map(|mount| mount.span.start).max_by_key(|at| on_wing_at(*at).count())
        else {
            return;
        };
        if let Some(fleet) = on_wing_at(fullest).find_map(|mount| mount.fleet.clone()) {
            let engines = on_wing_at(fullest).count();
            lines.add(ALL_YEARS, Measure::Tails { fleet, engines }, 1).example(fullest, name, || {
                let installs = on_wing_at(fullest).map(|mount| mount.install.to_string());
                (format!("{engines} engines at {}", format_time(fullest)), installs.collect())
            });
        }
    }
}
