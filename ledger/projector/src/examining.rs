//! What assurance asks of the projector: single cycles, every case of a finding, and what the figures would be
//! if the records were different. None of it changes the projector. It promises no API.

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::Arc;

use washledger_events::EventBatch;
use washledger_events::time::Timestamp;
use washledger_methodology::Settings;

pub use crate::rules::v1::{COMPANION_SECONDS, REPEAT_SECONDS};
use crate::store::{Cycle, EventId};
use crate::{Accounts, Projector, YearReport};

/// Changes to the records, to be tried out.
#[derive(Debug, Default)]
pub struct Supposition {
    /// Ids to void, and ids whose voids to take back.
    pub voided: Vec<String>,
    pub restored: Vec<String>,
    /// Further events, whose ids are new.
    pub events: EventBatch,
    /// Cycles that foul an engine and earn nothing: its serial, when, and how many.
    pub unpaid: Vec<(String, Timestamp, u32)>,
    pub settings: Option<Arc<Settings>>,
}

/// An engine's or an aircraft's time in the air.
#[derive(Debug, Clone)]
pub struct Flown {
    pub takeoff: Timestamp,
    pub seconds: u32,
    id: EventId,
}

/// One case of a report's finding.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct Occurrence {
    pub at: Timestamp,
    pub subject: String,
    pub detail: String,
    pub event_ids: Vec<String>,
}

impl Flown {
    /// That of its event, or of its OFF report.
    pub fn id(&self) -> String {
        self.id.to_string()
    }

    /// When it ended.
    pub fn landing(&self) -> Timestamp {
        self.takeoff + Timestamp::from(self.seconds)
    }
}

fn flown(cycles: Vec<Cycle>) -> Vec<Flown> {
    cycles
        .into_iter()
        .map(|cycle| Flown { takeoff: cycle.at, seconds: cycle.seconds(), id: cycle.id })
        .collect()
}

#[doc(hidden)]
impl Projector {
    /// An engine's kept cycles that took off in `span`, in order, as of the last settling.
    pub fn kept_cycles(&self, serial: &str, span: Range<Timestamp>) -> Vec<Flown> {
        flown(self.folded.kept_cycles(serial, span, &self.store))
    }

    /// A tail's flights that took off in `span`, in order, copies included.
    pub fn flights(&self, tail: &str, span: Range<Timestamp>) -> Vec<Flown> {
        flown(crate::rules::v1::flights_of(&self.store, tail, span))
    }

    /// Lets `look` read cycles and flights as if `ids` were not void.
    pub fn despite_voids<T>(&mut self, ids: &[String], look: impl FnOnce(&Self) -> T) -> T {
        let lifted = self.store.lift_voids(ids);
        let seen = look(self);
        self.store.put_voids_back(lifted);
        seen
    }

    /// Every case that engines and tails have of `report`'s findings, by code.
    pub fn occurrences(&self, report: &YearReport) -> BTreeMap<&'static str, Vec<Occurrence>> {
        self.folded.occurrences(report, &self.store)
    }

    /// The accounts as they would be.
    pub fn suppose(&mut self, supposition: &Supposition) -> Accounts {
        self.settle();
        let (folded, events) = (self.folded.clone(), self.store.events());
        let lifted = self.store.lift_voids(&supposition.restored);
        // An id that is taken after all leaves the events out, which only a log made to that end can cause.
        let _ = self.store.restore(&supposition.events, 0..supposition.events.len());
        self.store.suppose(&supposition.voided, &supposition.restored, &supposition.unpaid);
        supposition.settings.iter().for_each(|settings| self.set_settings(settings.clone()));
        let accounts = self.settle();
        self.store.roll_back(events);
        self.store.put_voids_back(lifted);
        self.store.take_changes();
        self.folded = folded;
        accounts
    }
}
