//! Taking events back. Nothing in the log changes, so a correction is a void, and then an event with a new id.

use std::sync::Arc;

use washledger_events::{EventBatch, Movement, reinstated_id};
use washledger_proto::event::Body;
use washledger_proto::{Event, Void};

use super::{AppendOptions, Transaction};
use crate::LedgerError;

pub(super) const BY_COR: &str = "a COR message corrected this time";

/// What has become of an id and its successors, `ID~1`, `ID~2` and so on.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct Versions {
    /// The latest that the ledger holds, or has a void of.
    pub latest: Option<String>,
    /// Whether that one is not void.
    pub stands: bool,
    /// The one after it.
    pub vacant: String,
}

impl Versions {
    pub(super) fn of(id: &str, holds: impl Fn(&str) -> bool, is_voided: impl Fn(&str) -> bool) -> Self {
        let mut versions = Self { vacant: id.to_owned(), ..Self::default() };
        for time in 1.. {
            let is_void = is_voided(&versions.vacant);
            if !is_void && !holds(&versions.vacant) {
                break;
            }
            versions.stands = !is_void;
            versions.latest = Some(std::mem::replace(&mut versions.vacant, reinstated_id(id, time)));
        }
        versions
    }
}

impl Transaction<'_> {
    /// Voids those of `ids` that are not void yet, and returns how many they were.
    pub fn void<'a>(
        &mut self,
        ids: impl IntoIterator<Item = &'a str>,
        reason: &str,
    ) -> Result<u64, LedgerError> {
        let mut voids = EventBatch::default();
        for (row, target) in (1..).zip(ids).filter(|(_, target)| !self.is_voided(target)) {
            let body = Body::Void(Void { target: target.to_owned(), reason: reason.to_owned() });
            voids.push(&mut Event { id: String::new(), body: Some(body) }, row, self.now)?;
        }
        if voids.is_empty() {
            return Ok(0);
        }
        let mut appended = self.append(&voids, AppendOptions::default())?;
        appended.refused.pop().map_or(Ok(appended.appended), |refused| Err(refused.why.into()))
    }

    /// Follows `id` through each time that it was voided and came back.
    pub fn versions(&self, id: &str) -> Versions {
        Versions::of(id, |id| self.holds(id), |id| self.is_voided(id))
    }

    /// Whether the ledger holds `event`'s content under `id`.
    pub fn holds_as(&self, event: &Event, id: &str) -> bool {
        let (mut batch, mut renamed) = (EventBatch::default(), Event { id: id.to_owned(), ..event.clone() });
        batch.push(&mut renamed, 0, self.now).is_ok() && self.state.projector.holds_same(&batch.get(0))
    }

    /// Adds the times that the new event `id` corrects, or `id` itself if its correction came before it.
    pub(super) fn find_replaced_times(&self, id: &str, replaced: &mut Vec<String>) {
        let Some(new) = Movement::of_id(id) else { return };
        let prefix = new.leg_prefix();
        let ids = self
            .state
            .records
            .movements
            .range(Arc::from(&*prefix)..)
            .take_while(|id| id.starts_with(&prefix));
        let leg: Vec<(&str, Movement<'_>)> = ids
            .filter(|id| !self.is_voided(id))
            .filter_map(|id| Some((&**id, Movement::of_id(id)?)))
            .collect();
        for (old_id, old) in leg.iter().filter(|(_, old)| old.element == new.element) {
            // An aircraft that came back to the station leaves it a second time, under the same flight number.
            let is_return = |(_, other): &(&str, Movement<'_>)| {
                let (from, until) = (old.at.min(new.at), old.at.max(new.at));
                other.element != new.element
                    && matches!(other.element, "FR-on" | "RR-in")
                    && from < other.at
                    && other.at < until
            };
            if old.revision.max(new.revision) > 0 && !leg.iter().any(is_return) {
                replaced.push(if old.revision > new.revision { id } else { old_id }.to_owned());
            }
        }
    }
}
