//! Decides which events of a batch are new, which are duplicates, and which must be refused.

use std::ops::Range;

use washledger_events::text::quoted;
use washledger_events::{BatchItem, EventBatch, EventType, Invalid};
use washledger_methodology::Settings;
use washledger_proto::event::Body;

use super::ids::{Fingerprint, Owner};
use super::{Store, WARMED_EVENTS};

/// Why a valid event cannot join this ledger.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Refusal {
    /// Its id is taken by other content.
    Conflict,
    /// Its id is taken by other content, which has been voided.
    ConflictWithVoided,
    /// Its target is a void.
    VoidOfVoid,
    /// Its target is a setting or a snapshot.
    VoidOfRecord,
    /// A projector that keeps everything in memory holds 2^32 events. One in a ledger has no such limit.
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

/// The fingerprints of some of a batch's events, and what the archive holds under their keys.
struct Candidates {
    prints: Vec<Fingerprint>,
    archived: Vec<Option<u128>>,
}

impl Store {
    /// Voids after the first `earlier` events are taken to belong with this batch.
    pub(crate) fn admit(
        &mut self,
        batch: &EventBatch,
        all_or_nothing: bool,
        earlier: u64,
        settings: &Settings,
    ) -> Admission {
        let (batch_start, candidates) = (self.ids.len(), self.candidates(batch, 0..batch.len(), true));
        let mut admission = Admission { accepted: Vec::with_capacity(batch.len()), ..Admission::default() };
        let mut index = 0;
        while index < batch.len() {
            let row = batch.get(index).row;
            let row_end =
                (index + 1..batch.len()).find(|next| batch.get(*next).row != row).unwrap_or(batch.len());
            let before = (admission.accepted.len(), admission.duplicates, admission.voided);
            for index in index..row_end {
                let item = batch.get(index);
                match self.admit_id(&item, &candidates, index, settings) {
                    Ok(true) => admission.accepted.push(index),
                    Ok(false) => admission.duplicates += 1,
                    Err(refusal) => {
                        self.ids.truncate(batch_start + before.0);
                        admission.accepted.truncate(before.0);
                        (admission.duplicates, admission.voided) = (before.1, before.2);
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
                    u64::from(item.kind != EventType::Void && self.is_voided_before(item.id, earlier));
            }
            index = row_end;
        }
        if all_or_nothing && !admission.refused.is_empty() {
            self.ids.truncate(batch_start);
            admission.accepted.clear();
        }
        self.file_all(batch, &admission.accepted);
        admission
    }

    pub(crate) fn restore(&mut self, batch: &EventBatch, positions: Range<usize>) -> Result<(), usize> {
        let (start, candidates) =
            (self.ids.len(), self.candidates(batch, positions.clone(), !self.trusts_restored_ids));
        for (candidate, index) in positions.clone().enumerate() {
            if self.ids.is_full() || self.take_id(batch.get(index).kind, &candidates, candidate).is_some() {
                self.ids.truncate(start);
                return Err(index);
            }
        }
        self.file_all(batch, &positions.collect::<Vec<_>>());
        Ok(())
    }

    fn candidates(&self, batch: &EventBatch, positions: Range<usize>, asks_archive: bool) -> Candidates {
        let items = positions.map(|index| batch.get(index));
        let prints: Vec<Fingerprint> =
            items.map(|item| self.hasher.fingerprint(item.id, item.digest)).collect();
        let archived = (self.archive().filter(|_| asks_archive))
            .map(|archive| archive.find_ids(&prints.iter().map(|print| print.0).collect::<Vec<_>>()));
        Candidates { prints, archived: archived.unwrap_or_default() }
    }

    /// Takes a candidate's id, or else returns the event that has it.
    fn take_id(&mut self, kind: EventType, candidates: &Candidates, index: usize) -> Option<Fingerprint> {
        let prints = &candidates.prints[index..];
        if index.is_multiple_of(WARMED_EVENTS) {
            self.ids.warm(&prints[..prints.len().min(WARMED_EVENTS)]);
        }
        let archived = candidates.archived.get(index).copied().flatten().map(Fingerprint);
        let held = archived.or_else(|| self.ids.find_or_add(prints[0]));
        // At once, so that a void of it is refused in this batch as it would be in the next.
        if held.is_none() && kind == EventType::Void {
            self.ids.set_owner(self.ids.len() - 1, Owner::VOID);
        }
        held
    }

    /// Whether the event is new, and not a duplicate.
    fn admit_id(
        &mut self,
        item: &BatchItem<'_>,
        candidates: &Candidates,
        index: usize,
        settings: &Settings,
    ) -> Result<bool, Refusal> {
        if self.ids.is_full() {
            return Err(Refusal::LedgerFull);
        }
        match self.take_id(item.kind, candidates, index) {
            None => self.check_target(item, settings).map(|()| true),
            Some(held) if held.has_content_of(candidates.prints[index]) => Ok(false),
            Some(_) if self.is_voided_before(item.id, u64::MAX) => Err(Refusal::ConflictWithVoided),
            Some(_) => Err(Refusal::Conflict),
        }
    }

    fn check_target(&self, item: &BatchItem<'_>, settings: &Settings) -> Result<(), Refusal> {
        let Some(Body::Void(void)) = (item.kind == EventType::Void).then(|| item.event().body).flatten()
        else {
            return Ok(());
        };
        let is_setting =
            || settings.stored().any(|(key, _)| key.to_string().eq_ignore_ascii_case(&void.target));
        match self.find(&void.target) {
            Some(target) if target.owner() == Owner::VOID => Err(Refusal::VoidOfVoid),
            None if void.target.starts_with("snapshot:") || is_setting() => Err(Refusal::VoidOfRecord),
            _ => Ok(()),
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
