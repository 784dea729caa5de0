//! A corrected sheet in place of the old one: what is gone or changed is voided, and only what is new is appended.

use std::collections::{BTreeSet, HashMap, HashSet};

use anyhow::Result;
use washledger_events::time::Timestamp;
use washledger_events::{EventBatch, EventType, Invalid};
use washledger_ledger::{AppendOptions, Transaction, View};
use washledger_proto::event::Body;

use super::earlier_imports::{for_each_event, stands};

/// The channel of a replacement's voids, which tells them from those that a person made.
pub(super) const CHANNEL: &str = "replace";

/// Compares a corrected sheet with the old one, as its events are read.
#[derive(Default)]
pub struct Replacement {
    /// The old sheet's events that stand, by id.
    old: HashMap<String, OldEvent>,
    /// The ids that a replacement voided. Their rows may come back, unlike those that a person voided.
    withdrawn: HashSet<String>,
}

struct OldEvent {
    /// Its index in the log, or else its place in the old file.
    place: u64,
    is_kept: bool,
}

impl Replacement {
    pub(super) fn of_imports(view: &View, numbers: &BTreeSet<u64>) -> Result<Self> {
        let mut replacement = Self::default();
        let imports = view.totals.register.imports.iter();
        for import in imports.filter(|import| numbers.contains(&import.number) || !import.replaces.is_empty())
        {
            for_each_event(view, import.number, |entry, event| match &event.body {
                Some(Body::Void(void)) if entry.source.channel == CHANNEL => {
                    _ = replacement.withdrawn.insert(void.target.clone())
                }
                _ if numbers.contains(&import.number) && stands(entry, event) => {
                    replacement.old.insert(event.id.clone(), OldEvent { place: entry.index, is_kept: false });
                }
                _ => {}
            })?;
        }
        Ok(replacement)
    }

    /// For a sheet that went by Kafka, and so was no import. Nothing then shows who made a void.
    pub fn of_stream(view: &View) -> Self {
        Self {
            withdrawn: view.voids().into_iter().map(|void| void.target.clone()).collect(),
            ..Self::default()
        }
    }

    /// Takes events of the old sheet. Those that are still on their way to the ledger join `rehearsal`.
    pub fn add_old(&mut self, rehearsal: &mut Transaction<'_>, events: &EventBatch) -> Result<()> {
        let mut options = AppendOptions::default();
        options.skip_refused = true;
        rehearsal.append(events, options)?;
        for item in events.iter().filter(|item| item.kind != EventType::Void) {
            let (versions, place) = (rehearsal.versions(item.id), self.old.len() as u64);
            self.old.extend(
                versions
                    .latest
                    .filter(|_| versions.stands)
                    .map(|id| (id, OldEvent { place, is_kept: false })),
            );
        }
        Ok(())
    }

    /// The new sheet's `events`, each under the id that it stands under already, or is to be appended under.
    pub fn renamed(
        &mut self,
        transaction: &Transaction<'_>,
        events: &EventBatch,
        now: Timestamp,
    ) -> Result<EventBatch> {
        refuse_changes(events)?;
        let mut renamed = EventBatch::default();
        for item in events.iter() {
            let (mut event, versions) = (item.event(), transaction.versions(item.id));
            let latest = versions.latest.unwrap_or_default();
            let is_changed = |old: &OldEvent| !old.is_kept && !transaction.holds_as(&event, &latest);
            let is_new_version = match versions.stands {
                true => self.old.get(&latest).is_some_and(is_changed),
                false => self.withdrawn.contains(&latest),
            };
            if is_new_version {
                event.id = versions.vacant;
            } else if versions.stands {
                event.id = latest;
            }
            if is_new_version || self.old.contains_key(&event.id) {
                self.old.insert(event.id.clone(), OldEvent { place: 0, is_kept: true });
            }
            renamed.push(&mut event, item.row, now)?;
        }
        Ok(renamed)
    }

    /// The old events that the new sheet lacks, in order, each with its place.
    pub fn gone(&self) -> Vec<(u64, &str)> {
        let mut gone: Vec<_> =
            self.old.iter().filter(|(_, old)| !old.is_kept).map(|(id, old)| (old.place, &**id)).collect();
        gone.sort_unstable();
        gone
    }
}

/// A database's changes hold only in their own order, and correct themselves.
pub fn refuse_changes(events: &EventBatch) -> Result<(), Invalid> {
    events.iter().find(|item| item.withdrawal().is_some()).map_or(Ok(()), |item| {
        let cause = format!(
            "row {} is a change to a database's row, which cannot be published or replaced",
            item.row
        );
        Err(Invalid::new(cause, "import the file as it is, or have the server read the connector's topic"))
    })
}
