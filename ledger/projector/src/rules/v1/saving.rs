//! Saves each engine's and tail's folded state, and goes on from saved ones.

use std::io;
use std::sync::Arc;

use serde::{Deserialize, Serialize};
use washledger_methodology::Settings;

use super::held::Held;
use super::{EngineState, Folded, RunningSums, WAVE_SUBJECTS, in_parallel};
use crate::keeping::SavedStates;
use crate::name::Name;
use crate::store::{Store, Subject};

/// All of the folded state but the settings, and each subject's own.
#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct FoldedSummary {
    sums: RunningSums,
    engines: Vec<Name>,
    tails: Vec<Name>,
}

impl Folded {
    pub(crate) fn save(
        &self,
        store: &Store,
        mut keep: impl FnMut(u128, &[u8]) -> io::Result<()>,
    ) -> io::Result<()> {
        if !(self.stale_engines.is_empty() && self.stale_tails.is_empty()) {
            return Err(io::Error::other("events wait for the project's settings"));
        }
        let engines = self.engines.keys().map(|serial| Subject::Engine(&**serial));
        let all = engines.chain(self.tails.keys().map(|name| Subject::Tail(&**name)));
        let mut subjects: Vec<_> = all.map(|subject| (store.key(subject), subject)).collect();
        subjects.sort_unstable_by_key(|(key, _)| *key);
        subjects.chunks(WAVE_SUBJECTS).try_for_each(|wave| {
            let packed = in_parallel(wave, |(_, subject)| match *subject {
                Subject::Engine(serial) => self.engines[serial].held.packed(),
                Subject::Tail(name) => self.tails[name].packed(),
            });
            wave.iter().zip(packed).try_for_each(|((key, _), bytes)| keep(*key, &bytes))
        })
    }

    pub(crate) fn summary(&self) -> FoldedSummary {
        let (engines, tails) = (self.engines.keys().cloned().collect(), self.tails.keys().cloned().collect());
        FoldedSummary { sums: self.sums.clone(), engines, tails }
    }

    pub(crate) fn reopen(
        summary: FoldedSummary,
        settings: Arc<Settings>,
        store: &Store,
        states: &Arc<dyn SavedStates>,
    ) -> Self {
        let engine = |serial: Name| {
            let held = Held::Saved(states.clone(), store.key(Subject::Engine(&serial)));
            (serial, Arc::new(EngineState::new(held)))
        };
        let tail = |name: Name| {
            let held = Held::Saved(states.clone(), store.key(Subject::Tail(&name)));
            (name, Arc::new(held))
        };
        Self {
            settings,
            sums: summary.sums,
            engines: summary.engines.into_iter().map(engine).collect(),
            tails: summary.tails.into_iter().map(tail).collect(),
            ..Self::default()
        }
    }
}
