//! Decides which events of a batch are new, which are duplicates, and which must be refused.

use std::ops::Range;

use washledger_events::text::quoted;
use washledger_events::{BatchItem, EventBatch, EventType, Invalid};
use washledger_proto::event::Body;

use crate::ids::{EventRef, Insertion, Owner, WARMED_IDS};
use crate::{Projector, Savepoint};

/// Why a valid event cannot join this ledger.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Refusal {
    /// Its id is taken by other content.
    Conflict,
    /// Its id is taken by other content, which has been voided.
    ConflictWithVoided,
    VoidOfVoid,
    /// Its target is a setting or a snapshot.
    VoidOfRecord,
    LedgerFull,
}

/// A row of which no event was taken.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct RefusedRow {
    pub row: u64,
    /// The position in the batch of the event that was refused.
    pub index: usize,
    pub refusal: Refusal,
    pub why: Invalid,
}

/// What became of a batch.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct Admission {
    /// The positions in the batch of the events that are new. The caller logs exactly these.
    pub accepted: Vec<usize>,
    pub duplicates: u64,
    /// How many of the new and duplicate events have an id that was already void.
    pub voided: u64,
    pub refused: Vec<RefusedRow>,
}

impl Projector {
    /// Takes the new events of `batch`. A row stands or falls whole; so does the batch, if
    /// `all_or_nothing`. Voids since `earlier` are taken to belong with this batch.
    pub fn admit(&mut self, batch: &EventBatch, all_or_nothing: bool, earlier: &Savepoint) -> Admission {
        let batch_start = self.ids.next();
        let mut admission = Admission::default();
        let mut events = Vec::with_capacity(batch.len());
        let mut index = 0;
        while index < batch.len() {
            let row = batch.get(index).row;
            let row_end =
                (index + 1..batch.len()).find(|next| batch.get(*next).row != row).unwrap_or(batch.len());
            let before = (self.ids.next(), events.len(), admission.duplicates, admission.voided);
            for index in index..row_end {
                self.look_ahead(batch, index);
                let item = batch.get(index);
                match self.take_id(&item) {
                    Ok(Some(event)) => events.push((index, event)),
                    Ok(None) => admission.duplicates += 1,
                    Err(refusal) => {
                        self.ids.truncate(before.0);
                        events.truncate(before.1);
                        (admission.duplicates, admission.voided) = (before.2, before.3);
                        admission.refused.push(RefusedRow {
                            row,
                            index,
                            refusal,
                            why: explain(refusal, item.id),
                        });
                        break;
                    }
                }
                admission.voided +=
                    u64::from(item.kind != EventType::Void && self.was_voided(item.id, earlier));
            }
            index = row_end;
        }
        if all_or_nothing && !admission.refused.is_empty() {
            self.ids.truncate(batch_start);
            return admission;
        }
        for (index, event) in &events {
            self.file(*event, &batch.get(*index));
        }
        admission.accepted = events.into_iter().map(|(index, _)| index).collect();
        admission
    }

    /// Called before each event of a batch is taken, it makes taking them quicker.
    fn look_ahead(&self, batch: &EventBatch, index: usize) {
        if index.is_multiple_of(WARMED_IDS) {
            self.ids.warm((index..batch.len()).map(|index| batch.get(index).id));
        }
    }

    /// Takes events that a log already holds. Fails with the position of one whose id is there twice.
    pub fn restore(&mut self, batch: &EventBatch, positions: Range<usize>) -> Result<(), usize> {
        let mut events = Vec::with_capacity(positions.len());
        for index in positions.clone() {
            self.look_ahead(batch, index);
            let item = batch.get(index);
            let Insertion::New(event) = self.ids.insert(item.id, item.digest) else { return Err(index) };
            events.push(event);
        }
        positions.zip(events).for_each(|(index, event)| self.file(event, &batch.get(index)));
        Ok(())
    }

    /// Whether `id` was void before `savepoint`.
    pub fn was_voided(&self, id: &str, savepoint: &Savepoint) -> bool {
        !self.voids.is_empty()
            && self.voids.get(id).is_some_and(|voids| voids[0] < savepoint.next_event)
            && !self.is_void_event(id)
    }

    /// `None` for a duplicate.
    fn take_id(&mut self, item: &BatchItem<'_>) -> Result<Option<EventRef>, Refusal> {
        match self.ids.insert(item.id, item.digest) {
            Insertion::New(event) => {
                // At once, so that a void of it is refused in this batch as it would be in the next.
                if item.kind == EventType::Void {
                    self.ids.set_owner(event, Owner::Void);
                }
                self.check_target(item).map(|()| Some(event))
            }
            Insertion::Known { digest } if digest == item.digest => Ok(None),
            Insertion::Known { .. } if self.is_voided(item.id) => Err(Refusal::ConflictWithVoided),
            Insertion::Known { .. } => Err(Refusal::Conflict),
            Insertion::Full => Err(Refusal::LedgerFull),
        }
    }

    fn check_target(&self, item: &BatchItem<'_>) -> Result<(), Refusal> {
        let Some(Body::Void(void)) = (item.kind == EventType::Void).then(|| item.event().body).flatten()
        else {
            return Ok(());
        };
        let is_setting =
            || self.settings.stored().any(|(key, _)| key.to_string().eq_ignore_ascii_case(&void.target));
        if self.is_void_event(&void.target) {
            Err(Refusal::VoidOfVoid)
        } else if !self.holds(&void.target) && (void.target.starts_with("snapshot:") || is_setting()) {
            Err(Refusal::VoidOfRecord)
        } else {
            Ok(())
        }
    }
}

fn explain(refusal: Refusal, id: &str) -> Invalid {
    let id = quoted(id);
    match refusal {
        Refusal::Conflict => Invalid::new(
            format!("conflict: the id {id} already stands for other content"),
            "give this event an id of its own, or void the earlier one and import with --reinstate",
        ),
        Refusal::ConflictWithVoided => Invalid::new(
            format!("conflict: the id {id} was voided, and a voided id stays void"),
            "import with --reinstate to append this event under a new id",
        ),
        Refusal::VoidOfVoid => Invalid::new(
            format!("{id} targets a void, which cannot be voided"),
            "import the voided event again with --reinstate",
        ),
        Refusal::VoidOfRecord => Invalid::new(
            format!("{id} targets a setting or a snapshot, which cannot be voided"),
            "use `configure` or `freeze --restate`",
        ),
        Refusal::LedgerFull => {
            Invalid::new("the ledger holds as many events as it can", "start another ledger")
        }
    }
}
