//! The store and the current rules, as one state machine.

use std::ops::Range;
use std::sync::Arc;

use washledger_events::{BatchItem, EventBatch};
use washledger_methodology::Settings;

use crate::name::folded;
use crate::rules::v1::{Calibrated, Folded};
use crate::store::Store;
use crate::{Accounts, Admission, Engines};

/// The state that every event is folded into. The default one keeps everything in memory.
#[derive(Debug, Default)]
pub struct Projector {
    pub(crate) store: Store,
    pub(crate) folded: Folded,
}

/// A state to roll back to.
#[derive(Debug, Clone)]
pub struct Savepoint {
    events: u64,
    settings: Arc<Settings>,
    calibrated: Calibrated,
}

impl Projector {
    /// The settings that stand.
    pub fn settings(&self) -> &Arc<Settings> {
        &self.folded.settings
    }

    /// Whether it holds an event with this id, void or not.
    pub fn holds(&self, id: &str) -> bool {
        self.store.holds(id)
    }

    /// Whether it holds this very event: its id, with the same content.
    pub fn holds_same(&self, item: &BatchItem<'_>) -> bool {
        self.store.holds_same(item)
    }

    /// Whether a void has cancelled `id`, or will when it comes.
    pub fn is_voided(&self, id: &str) -> bool {
        self.store.is_voided_before(id, u64::MAX)
    }

    /// Whether `id` was void before `savepoint`.
    pub fn was_voided(&self, id: &str, savepoint: &Savepoint) -> bool {
        self.store.is_voided_before(id, savepoint.events)
    }

    /// Takes the new events of `batch`. A row stands or falls whole; so does the batch, if
    /// `all_or_nothing`. Voids since `earlier` are taken to belong with this batch.
    pub fn admit(&mut self, batch: &EventBatch, all_or_nothing: bool, earlier: &Savepoint) -> Admission {
        self.store.admit(batch, all_or_nothing, earlier.events, &self.folded.settings)
    }

    /// Takes events that a log already holds. Fails with the position of one whose id is there twice.
    pub fn restore(&mut self, batch: &EventBatch, positions: Range<usize>) -> Result<(), usize> {
        self.store.restore(batch, positions)
    }

    /// Changes the settings, and marks for refolding only the engines that the change can reach.
    pub fn set_settings(&mut self, new: Arc<Settings>) {
        self.folded.set_settings(new);
    }

    /// Notes the values that a calibration found. The fleet's setting is changed apart from this.
    pub fn note_calibration(&mut self, fleet: &str, tsfc_gain_percent: String, acfc: u32) {
        self.folded.sums.calibrated.insert(folded(fleet), (tsfc_gain_percent, acfc));
    }

    /// Brings everything up to date, touching only what changed, and returns the result.
    pub fn settle(&mut self) -> Accounts {
        let changes = self.store.take_changes();
        self.folded.settle(&self.store, changes)
    }

    /// The engines as of the last [`settle`](Self::settle).
    pub fn engines(&self) -> &Engines {
        &self.folded.engines
    }

    /// Marks the present state, at next to no cost.
    pub fn savepoint(&self) -> Savepoint {
        Savepoint {
            events: self.store.events(),
            settings: self.settings().clone(),
            calibrated: self.folded.sums.calibrated.clone(),
        }
    }

    /// Undoes every event and setting since `savepoint`.
    pub fn roll_back(&mut self, savepoint: &Savepoint) {
        self.store.roll_back(savepoint.events);
        self.folded.sums.calibrated = savepoint.calibrated.clone();
        self.set_settings(savepoint.settings.clone());
    }
}
