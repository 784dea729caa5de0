//! Turns the withdrawals of a batch, which come from changes to a database's rows, into voids and new versions.

use std::collections::{HashMap, HashSet};

use washledger_events::{BatchItem, EventBatch, Invalid, Withdrawal};
use washledger_proto::event::Body;
use washledger_proto::{Event, Void};

use super::{Transaction, Versions};
use crate::state::first_void_of;

const REASON: &str = "its row was changed or deleted in the database that it came from";

/// The ledger as it will be once the rows so far are appended.
struct Draft<'a> {
    transaction: &'a Transaction<'a>,
    added: HashMap<String, Event>,
    voided: HashSet<String>,
    batch: EventBatch,
}

impl Transaction<'_> {
    /// `None` if `batch` has no withdrawal. Nothing is changed yet, so that it can still be refused whole.
    pub(super) fn resolve_withdrawals(&self, batch: &EventBatch) -> Result<Option<EventBatch>, Invalid> {
        if !batch.has_withdrawals() {
            return Ok(None);
        }
        let (added, voided, resolved) = Default::default();
        let (mut draft, mut withdrawn) =
            (Draft { transaction: self, added, voided, batch: resolved }, Vec::new());
        let mut items = batch.iter().peekable();
        while let Some(item) = items.next() {
            let Some(withdrawal) = item.withdrawal() else {
                draft.add(item.event(), item.row)?;
                continue;
            };
            withdrawn.push(withdrawal);
            // One message may hold several changes. Each has its withdrawals, and then its events.
            if items.peek().is_none_or(|next| next.row != item.row || next.withdrawal().is_none()) {
                let is_own = |next: &BatchItem<'_>| {
                    next.row == item.row && withdrawn.iter().any(|it| it.id == next.id)
                };
                let events: Vec<Event> =
                    std::iter::from_fn(|| items.next_if(is_own)).map(|own| own.event()).collect();
                draft.change(&std::mem::take(&mut withdrawn), events, item.row)?;
            }
        }
        Ok(Some(draft.batch))
    }
}

impl Draft<'_> {
    fn change(&mut self, withdrawn: &[Withdrawal], events: Vec<Event>, row: u64) -> Result<(), Invalid> {
        let mut restated = HashSet::new();
        for event in &events {
            // A person's void stands for as long as the row says the same.
            let Versions { latest, stands, .. } = self.versions(&event.id);
            if latest.is_some_and(|latest| {
                self.holds_as(event, &latest) && (stands || !self.was_withdrawn(&latest))
            }) {
                restated.insert(&*event.id);
            }
        }
        for Withdrawal { id, voids_ahead, .. } in withdrawn.iter().filter(|it| !restated.contains(&*it.id)) {
            match self.versions(id) {
                Versions { latest: Some(latest), stands: true, .. } => self.void(latest, row)?,
                Versions { latest: None, .. } if *voids_ahead => self.void(id.clone(), row)?,
                _ => {}
            }
        }
        for event in &events {
            let Versions { latest, vacant, .. } = self.versions(&event.id);
            let id = latest.filter(|_| restated.contains(&*event.id)).unwrap_or(vacant);
            self.add(Event { id, ..event.clone() }, row)?;
        }
        Ok(())
    }

    fn add(&mut self, mut event: Event, row: u64) -> Result<(), Invalid> {
        self.batch.push(&mut event, row, self.transaction.now)?;
        if !self.transaction.holds(&event.id) {
            self.added.entry(event.id.clone()).or_insert(event);
        }
        Ok(())
    }

    fn void(&mut self, target: String, row: u64) -> Result<(), Invalid> {
        self.voided.insert(target.clone());
        self.add(
            Event { id: String::new(), body: Some(Body::Void(Void { target, reason: REASON.to_owned() })) },
            row,
        )
    }

    fn versions(&self, id: &str) -> Versions {
        let holds = |id: &str| self.added.contains_key(id) || self.transaction.holds(id);
        Versions::of(id, holds, |id| self.voided.contains(id) || self.transaction.is_voided(id))
    }

    fn holds_as(&self, event: &Event, id: &str) -> bool {
        self.added
            .get(id)
            .map_or_else(|| self.transaction.holds_as(event, id), |added| added.body == event.body)
    }

    fn was_withdrawn(&self, id: &str) -> bool {
        self.voided.contains(id)
            || first_void_of(&self.transaction.state.records.voids, id)
                .is_some_and(|void| void.reason == REASON)
    }
}
