//! Valid events, encoded and ready for the log. Batches are filled on many threads at once, so
//! that the one thread that appends has little left to do.

use prost::Message;
use prost::encoding::{bool as flag, message};
use washledger_proto::entry::Kind;
use washledger_proto::event::Body;
use washledger_proto::{Entry, Event, Void};

use crate::identity::{content_digest, derive_id};
use crate::limits::Bounds;
use crate::time::Timestamp;
use crate::validate::{check_not_ahead, normalise};
use crate::{EntryDecoder, EventType, Invalid, TailSpellings, time_of};

/// The numbers of two fields of `Entry`.
const ENTRY_EVENT_FIELD: u32 = 1;
const ENTRY_INFORMATIONAL_FIELD: u32 = 15;

/// What [`EventBatch::push_withdrawal`] was given.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Withdrawal {
    pub id: String,
    pub voids_ahead: bool,
}

/// Events that passed validation, in the order given.
#[derive(Debug, Default, Clone)]
pub struct EventBatch {
    entries: Vec<u8>,
    /// Each event's id, then its engine or tail if it is a cycle or a flight.
    names: String,
    records: Vec<EventRecord>,
    scratch: Vec<u8>,
    spellings: TailSpellings,
}

/// Where an event ends in the batch, and what is known of it without decoding it.
#[derive(Debug, Clone, Copy)]
struct EventRecord {
    row: u64,
    digest: u64,
    entry_end: usize,
    names_end: usize,
    /// The event's time or its takeoff, or 0 if it has neither.
    at: u32,
    landing: u32,
    id_bytes: u16,
    kind: EventType,
    /// For a void that stands for a withdrawal, whether it voids ahead. The entry does not show this.
    withdrawal: Option<bool>,
}

/// One event of a batch.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub struct BatchItem<'a> {
    pub id: &'a str,
    pub kind: EventType,
    /// The number that the source gave it. Events of one row stand or fall together.
    pub row: u64,
    /// Equal for two events of one id when their content is the same.
    pub digest: u64,
    /// The `Entry` message, as the log will hold it.
    pub entry: &'a [u8],
    pub shape: Shape<'a>,
    /// The event's time or its takeoff, or 0 if it has neither.
    pub at: Timestamp,
    withdrawal: Option<bool>,
}

/// All that the accounts need of the two commonest events, so that they need not be decoded again.
#[derive(Debug, Clone, Copy)]
pub enum Shape<'a> {
    Cycle { engine: &'a str, takeoff: u32, landing: u32 },
    Flight { tail: &'a str, takeoff: u32, landing: u32 },
    Other,
}

impl EventBatch {
    /// With room for so many events, whose entries take so many bytes in all.
    pub fn with_capacity(events: usize, entry_bytes: usize) -> Self {
        Self {
            entries: Vec::with_capacity(entry_bytes),
            names: String::with_capacity(entry_bytes),
            records: Vec::with_capacity(events),
            ..Self::default()
        }
    }

    /// Validates `event`, rewrites it in its stored form, and adds it. `now` is the clock.
    /// The caller may refill the same `Event` for the next call, which saves allocating.
    pub fn push(&mut self, event: &mut Event, row: u64, now: Timestamp) -> Result<(), Invalid> {
        event.body.iter().for_each(|body| self.spellings.see(body));
        normalise(event)?;
        if event.id.is_empty() {
            derive_id(event, &mut self.scratch);
        }
        let kind = Bounds::NEW_INPUT.check_event(event)?;
        if let Some(body) = &event.body {
            check_not_ahead(body, now)?;
        }
        let start = self.entries.len();
        message::encode(ENTRY_EVENT_FIELD, event, &mut self.entries);
        if kind.is_informational() {
            flag::encode(ENTRY_INFORMATIONAL_FIELD, &true, &mut self.entries);
        }
        self.record(event, kind, row, start);
        Ok(())
    }

    /// Says that the event `id` is no more, unless an event of the same `row` states it again. Call it before
    /// adding those. The ledger turns this into a void of whichever version of `id` stands, and gives a
    /// changed event its next id. With `voids_ahead`, it voids `id` even if it has never held that.
    pub fn push_withdrawal(&mut self, id: &str, voids_ahead: bool, row: u64) -> Result<(), Invalid> {
        let body = Body::Void(Void { target: id.to_owned(), reason: "(to be withdrawn)".to_owned() });
        let index = self.len();
        self.push(&mut Event { id: String::new(), body: Some(body) }, row, 0)?;
        self.records[index].withdrawal = Some(voids_ahead);
        Ok(())
    }

    pub fn has_withdrawals(&self) -> bool {
        self.records.iter().any(|record| record.withdrawal.is_some())
    }

    /// Adds an event read back from a log. It fails unless `entry` holds that very event.
    pub fn push_stored(&mut self, event: &Event, entry: &[u8], row: u64) -> Result<(), Invalid> {
        let decoded = Entry::decode(entry).ok().and_then(|entry| entry.kind);
        if !matches!(decoded, Some(Kind::Event(held)) if held == *event) {
            return Err(Invalid::new(
                "the entry does not hold this event",
                "give the bytes that it was decoded from",
            ));
        }
        self.push_decoded(event, entry, row)
    }

    /// Decodes a stored entry and returns it. If it is an event of a known type, that is added.
    pub fn push_entry<'d>(
        &mut self,
        decoder: &'d mut EntryDecoder,
        entry: &[u8],
        row: u64,
    ) -> Result<&'d Entry, Invalid> {
        let decoded = decoder
            .decode(entry)
            .map_err(|error| Invalid::new(error.to_string(), "this is not a washledger log"))?;
        if let Some(Kind::Event(event @ Event { body: Some(_), .. })) = &decoded.kind {
            self.push_decoded(event, entry, row)?;
        }
        Ok(decoded)
    }

    fn push_decoded(&mut self, event: &Event, entry: &[u8], row: u64) -> Result<(), Invalid> {
        let kind = Bounds::STORED.check_event(event)?;
        let start = self.entries.len();
        self.entries.extend_from_slice(entry);
        self.record(event, kind, row, start);
        Ok(())
    }

    fn record(&mut self, event: &Event, kind: EventType, row: u64, start: usize) {
        let (subject, at, landing) = match &event.body {
            Some(Body::Cycle(cycle)) => (cycle.engine.as_str(), cycle.takeoff, cycle.landing),
            Some(Body::Flight(flight)) => (flight.tail.as_str(), flight.takeoff, flight.landing),
            other => ("", other.as_ref().and_then(time_of).unwrap_or(0), 0),
        };
        self.names.push_str(&event.id);
        self.names.push_str(subject);
        self.records.push(EventRecord {
            row,
            digest: content_digest(event, &self.entries[start..], &mut self.scratch),
            entry_end: self.entries.len(),
            names_end: self.names.len(),
            // The format's bounds keep times and lengths within these types.
            at: at as u32,
            landing: landing as u32,
            id_bytes: event.id.len() as u16,
            kind,
            withdrawal: None,
        });
    }

    /// Adds all of `other`'s events and withdrawals.
    pub fn extend_from(&mut self, other: &Self) {
        let (entries, names) = (self.entries.len(), self.names.len());
        let moved = |record: &EventRecord| EventRecord {
            entry_end: record.entry_end + entries,
            names_end: record.names_end + names,
            ..*record
        };
        self.records.extend(other.records.iter().map(moved));
        self.entries.extend_from_slice(&other.entries);
        self.names.push_str(&other.names);
        self.spellings.add_all(&other.spellings);
    }

    /// How the tails were written in the events that it was given.
    pub fn tail_spellings(&self) -> &TailSpellings {
        &self.spellings
    }

    pub fn len(&self) -> usize {
        self.records.len()
    }

    pub fn is_empty(&self) -> bool {
        self.records.is_empty()
    }

    /// Keeps the first `len` events: how a reader takes back a row that failed halfway.
    pub fn truncate(&mut self, len: usize) {
        self.records.truncate(len);
        let (entry_end, names_end) = self.ends_before(self.records.len());
        self.entries.truncate(entry_end);
        self.names.truncate(names_end);
    }

    /// # Panics
    /// If `index` is not below [`len`](Self::len).
    #[inline(always)]
    pub fn get(&self, index: usize) -> BatchItem<'_> {
        let record = &self.records[index];
        let (entry_start, names_start) = self.ends_before(index);
        let (id, subject) = self.names[names_start..record.names_end].split_at(record.id_bytes.into());
        let EventRecord { row, digest, at: takeoff, landing, kind, withdrawal, .. } = *record;
        let shape = match kind {
            EventType::Flight => Shape::Flight { tail: subject, takeoff, landing },
            EventType::Cycle => Shape::Cycle { engine: subject, takeoff, landing },
            _ => Shape::Other,
        };
        let entry = &self.entries[entry_start..record.entry_end];
        BatchItem { id, kind, row, digest, entry, shape, at: takeoff.into(), withdrawal }
    }

    pub fn iter(&self) -> impl ExactSizeIterator<Item = BatchItem<'_>> {
        (0..self.len()).map(|index| self.get(index))
    }

    /// The event at `index`, with the others of its row.
    pub fn row_around(&self, index: usize) -> impl Iterator<Item = BatchItem<'_>> {
        let in_row = move |other: &usize| self.records[*other].row == self.records[index].row;
        let first = (0..=index).rev().take_while(in_row).last().unwrap_or(index);
        (first..self.len()).take_while(in_row).map(|index| self.get(index))
    }

    #[inline]
    fn ends_before(&self, index: usize) -> (usize, usize) {
        index
            .checked_sub(1)
            .map_or((0, 0), |last| (self.records[last].entry_end, self.records[last].names_end))
    }
}

impl BatchItem<'_> {
    /// `None` for an ordinary event.
    #[inline]
    pub fn withdrawal(&self) -> Option<Withdrawal> {
        let voids_ahead = self.withdrawal?;
        let Some(Body::Void(void)) = self.event().body else {
            unreachable!("a withdrawal is held as a void")
        };
        Some(Withdrawal { id: void.target, voids_ahead })
    }

    /// The event, decoded again. For a [withdrawal](Self::withdrawal) it is a plain void, which must not be pushed.
    pub fn event(&self) -> Event {
        match Entry::decode(self.entry).map(|entry| entry.kind) {
            Ok(Some(Kind::Event(event))) => event,
            _ => unreachable!("a batch holds only entries that are events"),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_reason_makes_a_void_a_withdrawal() {
        let mut batch = EventBatch::default();
        for reason in ["(to be withdrawn)", "(to be withdrawn, even ahead)"] {
            let void = Body::Void(Void { target: "w1".into(), reason: reason.into() });
            batch.push(&mut Event { id: String::new(), body: Some(void) }, 1, 0).unwrap();
        }
        assert!(!batch.has_withdrawals());

        let mut changes = EventBatch::default();
        changes.push_withdrawal("w1", false, 2).unwrap();
        changes.push_withdrawal("w2", true, 2).unwrap();
        batch.extend_from(&changes);
        let marks: Vec<_> =
            batch.iter().map(|item| item.withdrawal().map(|it| (it.id, it.voids_ahead))).collect();
        assert_eq!(marks, [None, None, Some(("w1".into(), false)), Some(("w2".into(), true))]);
    }
}
