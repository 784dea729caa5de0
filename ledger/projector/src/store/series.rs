//! One subject's events of one kind, packed in the order that they came. A cycle with a UUID takes 20 bytes.
//!
//! An event is its time, its id, and its [`Detail`]. The time is a step from the event before, but the first of
//! each piece stands alone, so pieces can be joined end to end.

use std::ops::Range;

use serde::Serialize;
use serde::de::DeserializeOwned;
use washledger_events::time::Timestamp;

use super::event_id::{EventId, pack_uuid};

/// Flags in the low bits of a time.
const IS_UUID: i64 = 1;
const IN_MINUTES: i64 = 2;
const IS_STEP: i64 = 4;
const FLAG_BITS: u32 = 3;

/// Each engine and each tail has this many series.
pub(super) const SERIES_PER_SUBJECT: usize = 3;

/// What an event says besides when it happened.
pub(crate) trait Detail: Serialize + DeserializeOwned {
    /// Which of its subject's series holds it.
    const SERIES: usize;
}

/// An event in the store.
#[derive(Debug, Clone, PartialEq, Serialize, serde::Deserialize)]
pub(crate) struct Dated<D> {
    pub(crate) at: Timestamp,
    pub(crate) id: EventId,
    pub(crate) what: D,
}

/// The piece of a series that is in memory.
#[derive(Debug, Default)]
#[repr(C)]
pub(super) struct Series {
    bytes: Vec<u8>,
    end: Cursor,
    /// The earliest time at which anything has changed since the last settling.
    changed_from: Option<u32>,
    /// The end as of that settling. A fold that goes on in order reads only from here.
    settled: Cursor,
}

#[derive(Debug, Clone, Copy, Default)]
struct Cursor {
    offset: usize,
    /// The time of the event just before, if a step may be taken from it.
    previous: Option<u32>,
    /// No event before it is later.
    latest: u32,
}

impl Series {
    pub(super) fn len(&self) -> usize {
        self.bytes.len()
    }

    pub(super) fn push(&mut self, at: u32, id: &str, detail: &impl Detail) {
        let (uuid, step) =
            (pack_uuid(id.as_bytes()), i64::from(at) - i64::from(self.end.previous.unwrap_or(0)));
        let (amount, unit) = if step % 60 == 0 { (step / 60, IN_MINUTES) } else { (step, 0) };
        let flags = unit | self.end.previous.map_or(0, |_| IS_STEP) | uuid.map_or(0, |_| IS_UUID);
        // Doubling would leave a third of the store's memory unused.
        if self.bytes.capacity() - self.bytes.len() < 32 {
            self.bytes.reserve_exact(64 + self.bytes.len() / 2);
        }
        put(&(amount << FLAG_BITS | flags), &mut self.bytes);
        match uuid {
            Some(uuid) => self.bytes.extend_from_slice(&uuid),
            None => put(id, &mut self.bytes),
        }
        put(detail, &mut self.bytes);
        self.end = Cursor { offset: self.bytes.len(), previous: Some(at), latest: self.end.latest.max(at) };
        self.note_change(at);
    }

    pub(super) fn truncate(&mut self, len: usize) {
        self.bytes.truncate(len);
        (self.end, self.settled) = (Cursor { offset: len, previous: None, ..self.end }, Cursor::default());
        self.note_change(0);
    }

    pub(super) fn note_change(&mut self, at: u32) {
        self.changed_from = Some(self.changed_from.map_or(at, |from| from.min(at)));
    }

    /// Call it before the first change after a settling.
    pub(super) fn mark_settled(&mut self) {
        self.settled = self.end;
    }

    pub(super) fn take_change(&mut self) -> Option<Timestamp> {
        self.changed_from.take().map(Timestamp::from)
    }

    /// Its bytes, and a time that none of its events is after.
    pub(super) fn piece(&self) -> (&[u8], u32) {
        (&self.bytes, self.end.latest)
    }

    pub(super) fn clear(&mut self) {
        *self = Self { changed_from: self.changed_from, ..Self::default() };
    }

    /// Adds its events that fall in `span`, after those of `archived`.
    pub(super) fn read<D: Detail>(&self, archived: &[u8], span: &Range<Timestamp>, into: &mut Vec<Dated<D>>) {
        let from = if span.start > self.settled.latest.into() { self.settled } else { Cursor::default() };
        into.reserve((archived.len() + self.bytes.len() - from.offset) / 20);
        for (mut bytes, previous) in [(archived, None), (&self.bytes[from.offset..], from.previous)] {
            let mut at = Timestamp::from(previous.unwrap_or(0));
            while !bytes.is_empty() {
                let time: i64 = take(&mut bytes);
                let step = (time >> FLAG_BITS) * if time & IN_MINUTES == 0 { 1 } else { 60 };
                at = step + if time & IS_STEP == 0 { 0 } else { at };
                let id = match bytes.split_first_chunk().filter(|_| time & IS_UUID != 0) {
                    Some((uuid, rest)) => {
                        bytes = rest;
                        EventId::Uuid(*uuid)
                    }
                    None => EventId::Text(take::<&str>(&mut bytes).into()),
                };
                let what = take(&mut bytes);
                if span.contains(&at) {
                    into.push(Dated { at, id, what });
                }
            }
        }
    }
}

fn put(value: &(impl Serialize + ?Sized), bytes: &mut Vec<u8>) {
    postcard::serialize_with_flavor(value, Appending(bytes)).expect("a vector takes any value");
}

/// Byte by byte, since copying so few as a slice costs a call.
struct Appending<'a>(&'a mut Vec<u8>);

impl postcard::ser_flavors::Flavor for Appending<'_> {
    type Output = ();

    fn try_push(&mut self, byte: u8) -> postcard::Result<()> {
        self.0.push(byte);
        Ok(())
    }

    fn finalize(self) -> postcard::Result<()> {
        Ok(())
    }
}

fn take<'a, T: serde::Deserialize<'a>>(bytes: &mut &'a [u8]) -> T {
    let (value, rest) = postcard::take_from_bytes(bytes).expect("a series holds only what was put in it");
    *bytes = rest;
    value
}

/// The part of a sorted slice that falls in `span`.
pub(crate) fn during<D>(events: &[Dated<D>], span: Range<Timestamp>) -> &[Dated<D>] {
    let from = &events[events.partition_point(|event| event.at < span.start)..];
    &from[..from.partition_point(|event| event.at < span.end)]
}
