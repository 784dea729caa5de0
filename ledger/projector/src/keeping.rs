//! How a ledger takes the projector's state out of memory, and gives it back. It promises no API.
//!
//! Events and ids go to an [`Archive`], and what the rules made of each engine and tail to [`SavedStates`].
//! Both always answer, and answer rightly: one that finds damage rebuilds itself, or else stops its ledger.

use std::fmt::Debug;
use std::io;
use std::panic::RefUnwindSafe;
use std::sync::Arc;

use serde::{Deserialize, Serialize};
use washledger_methodology::Settings;

use crate::Projector;
use crate::rules::v1::{Folded, FoldedSummary};
pub use crate::rules::{RULES, Rules};
pub use crate::store::{ID_KEY_SHIFT, Seed};
use crate::store::{Store, StoreSummary};

/// The ids and events that have left memory.
pub trait Archive: Debug + Send + Sync + RefUnwindSafe {
    /// For each of `wanted`, the id whose bits from [`ID_KEY_SHIFT`] up are the same.
    fn find_ids(&self, wanted: &[u128]) -> Vec<Option<u128>>;
    /// The pieces of a series, end to end. Those marked lower than `least_mark` may be left out.
    fn series(&self, key: u128, least_mark: u32) -> Vec<u8>;
}

/// The values that [`Projector::save_states`] gave.
pub trait SavedStates: Debug + Send + Sync + RefUnwindSafe {
    /// `None` for a subject with no events, and once its ledger has stopped.
    fn state(&self, key: u128) -> Option<Vec<u8>>;
}

/// One series' key, the mark of its new piece, and that piece.
pub type Piece<'a> = (u128, u32, &'a [u8]);

/// What is left of a projector once its events and states are kept elsewhere.
#[derive(Debug, Serialize, Deserialize)]
pub struct Summary(StoreSummary, FoldedSummary);

#[doc(hidden)]
impl Projector {
    /// An empty one. With the same `seed` and the same events, two make the same archive.
    pub fn over(archive: Arc<dyn Archive>, seed: Seed) -> Self {
        Self { store: Store::new(Some(archive), seed), folded: Folded::default() }
    }

    /// The one that [`summary`](Self::summary) was taken from.
    pub fn reopen(
        Summary(store, folded): Summary,
        settings: Arc<Settings>,
        archive: Arc<dyn Archive>,
        states: &Arc<dyn SavedStates>,
    ) -> Self {
        let store = Store::reopen(store, archive);
        Self { folded: Folded::reopen(folded, settings, &store, states), store }
    }

    /// How many events it holds in memory.
    pub fn recent_events(&self) -> usize {
        self.store.recent_events()
    }

    /// How many engines and tails it has folded from their start, since its states were last saved.
    pub fn refolds(&self) -> u64 {
        self.folded.refolds
    }

    /// The memory that changed states take, besides the few that are unpacked.
    pub fn packed_bytes(&self) -> usize {
        self.folded.footprint.packed_bytes
    }

    /// Shows `add` the sorted ids and the pieces that are in memory, and forgets them if it has put them in the
    /// archive. No savepoint from before can then be rolled back to.
    pub fn spill(&mut self, add: impl FnOnce(&[u128], &[Piece<'_>]) -> io::Result<()>) -> io::Result<()> {
        self.store.spill(add)
    }

    /// Shows `keep` each engine's and tail's state, in the order of their keys.
    pub fn save_states(&mut self, keep: impl FnMut(u128, &[u8]) -> io::Result<()>) -> io::Result<()> {
        self.settle();
        self.folded.save(&self.store, keep)
    }

    /// Forgets the states that [`save_states`](Self::save_states) has just put in `states`.
    pub fn rely_on(&mut self, states: &Arc<dyn SavedStates>) {
        self.folded = Folded::reopen(self.folded.summary(), self.settings().clone(), &self.store, states);
    }

    /// # Panics
    /// Unless its events are spilled and its states saved.
    pub fn summary(&self) -> Summary {
        Summary(self.store.summary(), self.folded.summary())
    }

    /// Whether the archive is asked about the ids that [`restore`](Self::restore) takes.
    pub fn check_restored_ids(&mut self, is_checking: bool) {
        self.store.trusts_restored_ids = !is_checking;
    }
}
