//! Moves the store's events out of memory, and opens a store whose events are all archived.

use std::io;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::{EventId, Reported, Seed, Store, Subject};
use crate::keeping::{Archive, Piece};
use crate::name::Name;

/// All of a store that the archive does not hold.
#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct StoreSummary {
    seed: Seed,
    events: u64,
    subjects: Vec<Subject<Name>>,
    voids: Vec<(EventId, u64)>,
    utilization: Vec<(u64, (i32, Name), Reported)>,
}

impl Store {
    pub(crate) fn recent_events(&self) -> usize {
        self.ids.len()
    }

    pub(crate) fn spill(
        &mut self,
        add: impl FnOnce(&[u128], &[Piece<'_>]) -> io::Result<()>,
    ) -> io::Result<()> {
        assert_eq!(self.undo.len(), self.ids.len(), "every id that is taken is filed");
        let mut pieces: Vec<Piece<'_>> = Vec::new();
        for holder in &self.subjects {
            for (key, (bytes, latest)) in
                (holder.key..).zip(holder.series.iter().map(|series| series.piece()))
            {
                pieces.extend((!bytes.is_empty()).then_some((key, latest, bytes)));
            }
        }
        pieces.sort_unstable_by_key(|(key, ..)| *key);
        add(&self.ids.sorted(), &pieces)?;
        self.archived_events = self.events();
        self.ids.clear();
        self.undo = Vec::new();
        self.subjects.iter_mut().flat_map(|holder| &mut holder.series).for_each(|series| series.clear());
        Ok(())
    }

    pub(crate) fn summary(&self) -> StoreSummary {
        assert!(
            self.recent_events() == 0 && self.changed.is_empty(),
            "a summary is of a spilled, settled store"
        );
        StoreSummary {
            seed: self.hasher.seed,
            events: self.archived_events,
            subjects: self.subjects.iter().map(|holder| holder.subject.clone()).collect(),
            voids: self.voids.iter().map(|(target, void)| (target.clone(), *void)).collect(),
            utilization: self.utilization.clone(),
        }
    }

    pub(crate) fn reopen(summary: StoreSummary, archive: Arc<dyn Archive>) -> Self {
        let StoreSummary { seed, events, subjects, voids, utilization } = summary;
        let voids = voids.into_iter().collect();
        let mut store =
            Self { archived_events: events, voids, utilization, ..Self::new(Some(archive), seed) };
        store.subjects.reserve(subjects.len());
        store.numbers.reserve(subjects.len());
        for subject in subjects {
            store.add_subject(subject);
        }
        store
    }
}
