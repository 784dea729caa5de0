//! Decodes stored entries without allocating for each, since a replay reads millions.

use prost::Message;
use washledger_proto::entry::Kind;
use washledger_proto::event::Body;
use washledger_proto::{Entry, Event};

use crate::time_of;

/// Decodes entries one after another, reusing the strings of the kinds that come in millions.
#[derive(Debug, Default)]
pub struct EntryDecoder {
    entry: Entry,
}

impl EntryDecoder {
    /// Gives what `Entry::decode` would, whatever was decoded before.
    pub fn decode(&mut self, bytes: &[u8]) -> Result<&Entry, prost::DecodeError> {
        // Merging keeps what the bytes do not replace, so a kept event is first emptied, and is
        // trusted only if the bytes prove to have filled it.
        if let Some(Kind::Event(event)) = &mut self.entry.kind
            && empty_in_place(event)
        {
            self.entry.informational = false;
            self.entry.merge(bytes)?;
            if let Some(Kind::Event(Event { body: Some(body), .. })) = &self.entry.kind
                && time_of(body).is_some_and(|at| at != 0)
            {
                return Ok(&self.entry);
            }
        }
        self.entry = Entry::decode(bytes)?;
        Ok(&self.entry)
    }
}

fn empty_in_place(event: &mut Event) -> bool {
    event.id.clear();
    match &mut event.body {
        Some(Body::Cycle(cycle)) => cycle.clear(),
        Some(Body::Flight(flight)) => flight.clear(),
        Some(Body::Oooi(report)) => report.clear(),
        Some(Body::Trend(trend)) => trend.clear(),
        _ => return false,
    }
    true
}
