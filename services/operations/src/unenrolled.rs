//! Notices engines that a file installs and nothing enrols. No finding shows them until they fly.

use std::collections::{BTreeMap, BTreeSet};

use washledger_events::text::quoted;
use washledger_events::{EventBatch, EventType};
use washledger_ledger::View;
use washledger_proto::event::Body;
use washledger_reports::counted;

/// The serials that the files of one import name.
#[derive(Default)]
pub(super) struct Unenrolled {
    /// By each file's place in the import.
    installed: BTreeMap<usize, BTreeSet<String>>,
    enrolled: BTreeSet<String>,
}

impl Unenrolled {
    pub(super) fn see(&mut self, file: usize, batch: &EventBatch) {
        for item in batch.iter().filter(|item| matches!(item.kind, EventType::Engine | EventType::Install)) {
            match item.event().body {
                Some(Body::Engine(event)) => self.enrolled.insert(event.engine),
                Some(Body::Install(event)) => self.installed.entry(file).or_default().insert(event.engine),
                _ => false,
            };
        }
    }

    /// A warning, if the file at that place has any. `view` is the ledger before the import.
    pub(super) fn warning(&self, file: usize, view: &View) -> Option<String> {
        let is_enrolled = |serial: &str| {
            self.enrolled.contains(serial)
                || view
                    .engines
                    .get(serial)
                    .is_some_and(|engine| engine.summary(&view.totals.accounts).enrolled.is_some())
        };
        let lacking: Vec<&String> =
            self.installed.get(&file)?.iter().filter(|serial| !is_enrolled(serial)).collect();
        let (first, engines) = (quoted(lacking.first()?), counted(lacking.len() as u64, "engine"));
        Some(format!(
            "it installs {engines} that nothing enrols, such as {first}, whose flights will earn nothing; \
             to enrol an engine, give its `fleet` and `cycles_since_new` with its serial and a date"
        ))
    }
}
