//! Messages whose sender cannot be answered, from Kafka or a socket. What gives no events is a rejection.

use std::collections::VecDeque;
use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{Receiver, RecvTimeoutError, SyncSender, sync_channel};
use std::thread::JoinHandle;
use std::time::Duration;

use anyhow::{Context, Result};
use washledger_events::time::{self, Timestamp};
use washledger_events::{BatchItem, EventBatch, EventType, Invalid};
use washledger_ledger::{AppendOptions, LedgerError, Transaction};
use washledger_proto::{KafkaPosition, Source};
use washledger_readers::ReadOptions;
use washledger_readers::limits::ROW_BYTES;

use super::hub::Hub;
use super::topic_readers::TopicReaders;
use super::writer::{Pending, Writer};
use crate::rejections::{self, Cause, KeptHeader, NewRejection};

/// Parcels that wait to be read, and that wait for a commit.
const WAITING_PARCELS: usize = 4;
const UNCOMMITTED_PARCELS: usize = 16;
const PARCEL_BYTES: usize = 1 << 20;
const PARCEL_MESSAGES: usize = 16 * 1024;

/// Messages that are committed together.
#[derive(Default)]
pub(crate) struct Parcel {
    bytes: Vec<u8>,
    envelope_bytes: usize,
    messages: Vec<Message>,
    /// Where reading goes on, once it is committed.
    pub(crate) positions: Vec<KafkaPosition>,
    /// Whether to record the positions even if nothing else is stored.
    pub(crate) must_mark: bool,
}

/// Where a message was read, and what came with it.
#[derive(Clone, Default)]
pub(crate) struct Origin {
    pub(crate) topic: Arc<str>,
    pub(crate) topic_id: Arc<[u8]>,
    pub(crate) partition: i32,
    pub(crate) offset: i64,
    pub(crate) key: Option<Vec<u8>>,
    pub(crate) headers: Vec<KeptHeader>,
    /// Whether the log has it as rejected already, from an earlier reading.
    pub(crate) was_rejected: bool,
}

impl Origin {
    /// The memory that its key and headers take.
    pub(crate) fn envelope_bytes(&self) -> usize {
        let length = |bytes: &Option<Vec<u8>>| bytes.as_ref().map_or(0, Vec::len);
        let headers =
            self.headers.iter().map(|header| size_of_val(header) + header.name.len() + length(&header.value));
        length(&self.key) + headers.sum::<usize>()
    }
}

struct Message {
    origin: Origin,
    received: Timestamp,
    span: Range<usize>,
}

impl Parcel {
    pub(crate) fn push(&mut self, origin: Origin, received: Timestamp, payload: &[u8]) {
        let start = self.bytes.len();
        self.bytes.extend_from_slice(payload);
        self.envelope_bytes += origin.envelope_bytes();
        self.messages.push(Message { origin, received, span: start..self.bytes.len() });
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.messages.is_empty()
    }

    pub(crate) fn is_full(&self) -> bool {
        self.bytes.len() + self.envelope_bytes >= PARCEL_BYTES || self.messages.len() >= PARCEL_MESSAGES
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Channel {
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

/// Starts the thread that reads parcels and commits them in order. It ends when the sender is dropped.
pub(crate) fn start(
    hub: &Arc<Hub>,
    writer: Writer,
    channel: Channel,
) -> Result<(SyncSender<Parcel>, JoinHandle<()>)> {
    let (sender, parcels) = sync_channel(WAITING_PARCELS);
    Ok((sender, hub.spawn("feed", move |hub| run(hub, &writer, channel, &parcels))?))
}

fn run(hub: &Arc<Hub>, writer: &Writer, channel: Channel, parcels: &Receiver<Parcel>) -> Result<()> {
    let Some(mut readers) =
        hub.when_ready().map(|state| TopicReaders::new(ReadOptions::default(), &state.view)).transpose()?
    else {
        return Ok(());
    };
    let mut uncommitted = VecDeque::<Pending<GapGuard>>::new();
    let has_gap = Arc::new(AtomicBool::new(false));
    loop {
        let parcel = parcels.recv_timeout(Duration::from_millis(200));
        await_commits(&mut uncommitted, if parcel.is_ok() { UNCOMMITTED_PARCELS } else { 0 })?;
        let parcel = match parcel {
            Ok(parcel) => parcel,
            Err(RecvTimeoutError::Timeout) => continue,
            Err(RecvTimeoutError::Disconnected) => return Ok(()),
        };
        hub.current().map_or(Ok(()), |state| readers.update(&state.view))?;
        let read = ReadParcel::new(parcel, &mut readers, channel, |_, _| Ok(()));
        for reader in readers.all() {
            hub.metrics.count_passed_over(&reader.take_passed_over());
            reader.new_notes().iter().for_each(|note| tracing::warn!("in a message, {note}"));
        }
        // Kafka can wait, so a flood is slowed until its dead letters are out, and none goes without its body.
        if channel == Channel::Kafka && !read.bad.is_empty() && hub.keeper.depends_on_forwarding() {
            await_commits(&mut uncommitted, 0)?;
            let is_out =
                || hub.current().is_none_or(|state| hub.keeper.has_forwarded(&state.view.totals.register));
            while hub.keeper.depends_on_forwarding() && !is_out() && hub.pause(Duration::from_millis(10)) {}
        }
        if read.parcel.must_mark || !read.events.is_empty() || !read.bad.is_empty() {
            let (guard, hub) = (GapGuard(Some(has_gap.clone())), hub.clone());
            uncommitted.push_back(writer.share_patiently(move |transaction| {
                guard.check()?;
                read.store(transaction, &hub).map(|()| guard)
            })?);
        }
    }
}

/// Waits until no more than `room` parcels are uncommitted.
fn await_commits(uncommitted: &mut VecDeque<Pending<GapGuard>>, room: usize) -> Result<()> {
    let unstored =
        "messages could not be stored; they will be read again at the next start, if Kafka holds them";
    while uncommitted.len() > room
        && let Some(oldest) = uncommitted.pop_front()
    {
        oldest.blocking_recv().map_err(anyhow::Error::from).flatten().context(unstored)?.0 = None;
    }
    Ok(())
}

/// Dropped along with a parcel that was not committed. Those queued behind it are then refused,
/// or their positions would pass over its messages.
struct GapGuard(Option<Arc<AtomicBool>>);

impl GapGuard {
    fn check(&self) -> Result<(), Invalid> {
        let has_gap = self.0.as_ref().is_some_and(|has_gap| has_gap.load(Ordering::Acquire));
        if has_gap {
            Err(Invalid::new("earlier messages could not be stored", "check the disk"))
        } else {
            Ok(())
        }
    }
}

impl Drop for GapGuard {
    fn drop(&mut self) {
        self.0.iter().for_each(|has_gap| has_gap.store(true, Ordering::Release));
    }
}

/// A parcel that has been read. Each event's row is its message's place in the parcel.
pub(crate) struct ReadParcel {
    parcel: Parcel,
    channel: Channel,
    events: EventBatch,
    bad: Vec<(u64, Cause, Invalid)>,
}

impl ReadParcel {
    /// A message is rejected if `check` fails for any of its events.
    pub(crate) fn new(
        parcel: Parcel,
        readers: &mut TopicReaders,
        channel: Channel,
        mut check: impl FnMut(&BatchItem<'_>, &Origin) -> Result<(), Invalid>,
    ) -> Self {
        let (mut events, mut bad, now) = (EventBatch::default(), Vec::new(), time::now());
        for (row, message) in (0..).zip(&parcel.messages) {
            let before = events.len();
            let Origin { topic, key, .. } = &message.origin;
            let reader = readers.of(topic).map_err(|error| Invalid::new(error.cause, error.cure));
            let outcome = reader.and_then(|reader| {
                reader.set_address(topic, key.as_deref().unwrap_or_default());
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
                    if message.span.len() > ROW_BYTES { Cause::TooLarge } else { Cause::Invalid },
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
        self.bad
            .extend(appended.refused.into_iter().map(|refused| (refused.row, Cause::Conflict, refused.why)));
        self.bad.sort_by_key(|(row, ..)| *row);
        self.bad.dedup_by_key(|(row, ..)| *row);
        Ok(appended.appended)
    }

    /// Each rejected message's place in the parcel, and why.
    pub(crate) fn rejected(&self) -> impl Iterator<Item = (usize, &Invalid)> {
        self.bad.iter().map(|(row, _, why)| (*row as usize, why))
    }

    fn store(mut self, transaction: &mut Transaction<'_>, hub: &Hub) -> Result<(), LedgerError> {
        transaction.set_source(Source { channel: self.channel.name().to_owned(), ..Source::default() })?;
        let appended = self.append(transaction)?;
        let rejected = self.bad.iter().map(|(row, cause, why)| {
            let Message { origin, received, span } = &self.parcel.messages[*row as usize];
            NewRejection {
                origin,
                received: *received,
                payload: &self.parcel.bytes[span.clone()],
                cause: *cause,
                why,
            }
        });
        let rejected: Vec<NewRejection<'_>> = rejected.filter(|one| !one.origin.was_rejected).collect();
        let not_kept =
            rejections::record(&rejected, self.channel == Channel::Kafka, &hub.keeper, transaction)?;
        if let Some(NewRejection { origin, why, .. }) = rejected.first() {
            let (count, topic, offset) = (rejected.len(), &*origin.topic, origin.offset);
            tracing::warn!(count, topic, offset, reason = why.to_string(), "messages were rejected");
        }
        if not_kept > 0 {
            hub.metrics.not_kept.inc_by(not_kept);
            tracing::warn!(
                count = not_kept,
                "rejected messages found no room, and are only counted; run `washledger rejections --purge`, or raise --rejected-quota"
            );
        }
        if self.parcel.must_mark || appended > 0 || !rejected.is_empty() {
            transaction.mark_positions(self.parcel.positions)?;
        }
        Ok(())
    }
}
