//! Messages whose sender cannot be answered, from Kafka or a socket, gathered and read in parcels.
//! A message gives all of its events or none, and one that is refused becomes a rejection.

use std::ops::Range;

use washledger_events::time::{self, Timestamp};
use washledger_events::{BatchItem, EventBatch, EventType, Invalid};
use washledger_ledger::{AppendOptions, LedgerError, Transaction};
use washledger_proto::{KafkaPosition, Source};
use washledger_readers::limits::ROW_BYTES;

use super::topic_readers::TopicReaders;
use crate::rejections::{self, MessageOrigin, NewRejection, RejectionCause, RejectionKeeper};

const PARCEL_BYTES: usize = 1 << 20;
const PARCEL_MESSAGES: usize = 16 * 1024;

/// Messages that are committed together.
#[derive(Default)]
pub struct Parcel {
    /// Keys and payloads, end to end, so that neither costs an allocation.
    bytes: Vec<u8>,
    header_bytes: usize,
    messages: Vec<Message>,
    /// Where reading goes on, once it is committed.
    pub positions: Vec<KafkaPosition>,
    /// Whether to record the positions even if nothing else is stored.
    pub must_mark: bool,
}

struct Message {
    origin: MessageOrigin,
    received: Timestamp,
    key: Option<Range<usize>>,
    span: Range<usize>,
}

impl Parcel {
    /// Adds a message at the end.
    pub fn push(&mut self, origin: MessageOrigin, received: Timestamp, key: Option<&[u8]>, payload: &[u8]) {
        let mut keep = |part: &[u8]| {
            self.bytes.extend_from_slice(part);
            self.bytes.len() - part.len()..self.bytes.len()
        };
        let (key, span) = (key.map(&mut keep), keep(payload));
        self.header_bytes += origin.header_bytes();
        self.messages.push(Message { origin, received, key, span });
    }

    fn key_of(&self, message: &Message) -> Option<&[u8]> {
        message.key.clone().map(|span| &self.bytes[span])
    }

    /// Whether it has no message. It may still have positions.
    pub fn is_empty(&self) -> bool {
        self.messages.is_empty()
    }

    /// Whether it should be sent before more is added.
    pub fn is_full(&self) -> bool {
        self.bytes.len() + self.header_bytes >= PARCEL_BYTES || self.messages.len() >= PARCEL_MESSAGES
    }
}

/// The way by which messages came, which decides what they may hold.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Channel {
    Kafka,
    /// Its senders have no token, so it takes only aircraft's own reports.
    Acars,
}

impl Channel {
    /// As the log records it.
    fn name(self) -> &'static str {
        if self == Self::Kafka { "kafka" } else { "acars" }
    }

    fn admit(self, kind: EventType) -> Result<(), Invalid> {
        if self == Self::Acars && !matches!(kind, EventType::Oooi | EventType::Observation) {
            return Err(Invalid::new(
                "it is not an ACARS message",
                "send events to /v1/events, with a token",
            ));
        }
        Ok(())
    }

    /// One that is not known gets the fewest rights.
    pub(crate) fn named(name: &str) -> Self {
        if name == Self::Kafka.name() { Self::Kafka } else { Self::Acars }
    }
}

/// A parcel that has been read. Each event's row is its message's place in the parcel.
pub struct ReadParcel {
    parcel: Parcel,
    channel: Channel,
    events: EventBatch,
    bad: Vec<(u64, RejectionCause, Invalid)>,
}

impl ReadParcel {
    /// A message is rejected if `check` fails for any of its events.
    pub fn new(
        parcel: Parcel,
        readers: &mut TopicReaders,
        channel: Channel,
        mut check: impl FnMut(&BatchItem<'_>, &MessageOrigin) -> Result<(), Invalid>,
    ) -> Self {
        let (mut events, mut bad, now) = (EventBatch::default(), Vec::new(), time::now());
        for (row, message) in (0..).zip(&parcel.messages) {
            let before = events.len();
            let topic = &message.origin.topic;
            let reader = readers.of(topic).map_err(|error| Invalid::new(error.cause, error.cure));
            let outcome = reader.and_then(|reader| {
                reader.set_address(topic, parcel.key_of(message).unwrap_or_default());
                reader.read(&parcel.bytes[message.span.clone()], row, message.received, now, &mut events)
            });
            let checked = outcome.and_then(|()| {
                let mut own = (before..events.len()).map(|index| events.get(index));
                own.try_for_each(|item| channel.admit(item.kind).and_then(|()| check(&item, &message.origin)))
            });
            if let Err(why) = checked {
                events.truncate(before);
                bad.push((
                    row,
                    if message.span.len() > ROW_BYTES {
                        RejectionCause::TooLarge
                    } else {
                        RejectionCause::Invalid
                    },
                    why,
                ));
            }
        }
        Self { parcel, channel, events, bad }
    }

    /// Returns how many events are new. A message with an event that the ledger refuses becomes a rejection.
    pub(crate) fn append(&mut self, transaction: &mut Transaction<'_>) -> Result<u64, LedgerError> {
        let mut options = AppendOptions::default();
        options.skip_refused = true;
        let appended = transaction.append(&self.events, options)?;
        self.bad.extend(
            appended.refused.into_iter().map(|refused| (refused.row, RejectionCause::Conflict, refused.why)),
        );
        self.bad.sort_by_key(|(row, ..)| *row);
        self.bad.dedup_by_key(|(row, ..)| *row);
        Ok(appended.appended)
    }

    /// Each rejected message's place in the parcel, and why.
    pub(crate) fn rejected(&self) -> impl Iterator<Item = (usize, &Invalid)> {
        self.bad.iter().map(|(row, _, why)| (*row as usize, why))
    }

    /// Whether any message gave a rejection.
    pub fn has_rejections(&self) -> bool {
        !self.bad.is_empty()
    }

    /// Whether storing it could change the log.
    pub fn needs_commit(&self) -> bool {
        self.parcel.must_mark || !self.events.is_empty() || self.has_rejections()
    }

    /// Stores its events, rejections and positions. Returns how many rejected messages found no room.
    pub fn store(
        mut self,
        transaction: &mut Transaction<'_>,
        keeper: &RejectionKeeper,
    ) -> Result<u64, LedgerError> {
        transaction.set_source(Source { channel: self.channel.name().to_owned(), ..Source::default() })?;
        let appended = self.append(transaction)?;
        let rejected = self.bad.iter().map(|(row, cause, why)| {
            let message @ Message { origin, received, span, .. } = &self.parcel.messages[*row as usize];
            NewRejection {
                origin,
                received: *received,
                key: self.parcel.key_of(message),
                payload: &self.parcel.bytes[span.clone()],
                cause: *cause,
                why,
            }
        });
        let rejected: Vec<NewRejection<'_>> = rejected.filter(|one| !one.origin.was_rejected).collect();
        let not_kept = rejections::record(&rejected, self.channel == Channel::Kafka, keeper, transaction)?;
        if let Some(NewRejection { origin, why, .. }) = rejected.first() {
            let (count, topic, offset) = (rejected.len(), &*origin.topic, origin.offset);
            tracing::warn!(count, topic, offset, reason = why.to_string(), "messages were rejected");
        }
        if not_kept > 0 {
            tracing::warn!(
                count = not_kept,
                "rejected messages found no room, and are only counted; run `washledger rejections --purge`, or raise --rejected-quota"
            );
        }
        if self.parcel.must_mark || appended > 0 || !rejected.is_empty() {
            transaction.mark_positions(self.parcel.positions)?;
        }
        Ok(not_kept)
    }
}
