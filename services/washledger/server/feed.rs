//! Messages whose sender cannot be answered, from Kafka or a socket. What gives no events is kept as a rejection.

use std::collections::VecDeque;
use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{Receiver, RecvTimeoutError, SyncSender, sync_channel};
use std::thread::JoinHandle;
use std::time::Duration;

use anyhow::{Context, Result};
use washledger_events::time::{self, Timestamp};
use washledger_events::{EventBatch, EventType, Invalid};
use washledger_ledger::{AppendOptions, LedgerError, RejectedMessage, Transaction};
use washledger_proto::{KafkaPosition, Source};
use washledger_readers::{MessageReader, ReadOptions};

use super::hub::Hub;
use super::writer::{Pending, Writer};
use crate::operations::{add_formats, installs};

/// Parcels that wait to be read, and that wait for a commit.
const WAITING_PARCELS: usize = 4;
const UNCOMMITTED_PARCELS: usize = 16;
const PARCEL_BYTES: usize = 1 << 20;
const PARCEL_MESSAGES: usize = 16 * 1024;

/// Messages that are committed together.
#[derive(Default)]
pub(crate) struct Parcel {
    bytes: Vec<u8>,
    messages: Vec<Message>,
    /// Where reading goes on, once it is committed.
    pub(crate) positions: Vec<KafkaPosition>,
    /// Whether to record the positions even if nothing else is stored.
    pub(crate) must_mark: bool,
}

/// Where a message was read.
#[derive(Clone)]
pub(crate) struct Origin {
    pub(crate) topic: Arc<str>,
    pub(crate) partition: i32,
    pub(crate) offset: i64,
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
        self.messages.push(Message { origin, received, span: start..self.bytes.len() });
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.messages.is_empty()
    }

    pub(crate) fn is_full(&self) -> bool {
        self.bytes.len() >= PARCEL_BYTES || self.messages.len() >= PARCEL_MESSAGES
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Channel {
    Kafka,
    /// Its senders have no token, so it takes only aircraft's own reports.
    Acars,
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

fn run(hub: &Hub, writer: &Writer, channel: Channel, parcels: &Receiver<Parcel>) -> Result<()> {
    let (mut options, mut uncommitted) = (ReadOptions::default(), VecDeque::<Pending<GapGuard>>::new());
    options.is_live = true;
    let mut reader = MessageReader::new(&options)?;
    let has_gap = Arc::new(AtomicBool::new(false));
    loop {
        let parcel = parcels.recv_timeout(Duration::from_millis(200));
        let room = if parcel.is_ok() { UNCOMMITTED_PARCELS } else { 0 };
        while uncommitted.len() > room
            && let Some(oldest) = uncommitted.pop_front()
        {
            oldest.blocking_recv().map_err(anyhow::Error::from).flatten().context("messages could not be stored; they will be read again at the next start, if Kafka holds them")?.0 = None;
        }
        let parcel = match parcel {
            Ok(parcel) => parcel,
            Err(RecvTimeoutError::Timeout) => continue,
            Err(RecvTimeoutError::Disconnected) => return Ok(()),
        };
        if let Some(state) = hub.current() {
            let formats = options.acars_formats.clone();
            add_formats(&mut options, &state.view.totals);
            if formats != options.acars_formats {
                reader = MessageReader::new(&options)?;
            }
            let engines = state.view.engines.clone();
            reader.set_installs(&installs(|| engines, &[], &options));
        }
        let read = Read::new(parcel, &mut reader, channel);
        hub.metrics.count_passed_over(&reader.take_passed_over());
        reader.new_notes().iter().for_each(|note| tracing::warn!("in a message, {note}"));
        if read.parcel.must_mark || !read.events.is_empty() || !read.bad.is_empty() {
            let guard = GapGuard(Some(has_gap.clone()));
            uncommitted.push_back(writer.share_patiently(move |transaction| {
                guard.check()?;
                read.store(transaction, channel).map(|()| guard)
            })?);
        }
    }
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
struct Read {
    parcel: Parcel,
    events: EventBatch,
    bad: Vec<(u64, Invalid)>,
}

impl Read {
    fn new(parcel: Parcel, reader: &mut MessageReader, channel: Channel) -> Self {
        let (mut events, mut bad, now) = (EventBatch::default(), Vec::new(), time::now());
        for (row, message) in (0..).zip(&parcel.messages) {
            let before = events.len();
            let outcome =
                reader.read(&parcel.bytes[message.span.clone()], row, message.received, now, &mut events);
            match outcome {
                Err(why) => bad.push((row, why)),
                Ok(())
                    if channel == Channel::Acars
                        && (before..events.len()).any(|index| {
                            !matches!(events.get(index).kind, EventType::Oooi | EventType::Observation)
                        }) =>
                {
                    events.truncate(before);
                    bad.push((
                        row,
                        Invalid::new("it is not an ACARS message", "send events to /v1/events, with a token"),
                    ));
                }
                Ok(()) => {}
            }
        }
        Self { parcel, events, bad }
    }

    fn store(self, transaction: &mut Transaction<'_>, channel: Channel) -> Result<(), LedgerError> {
        let Self { parcel, events, mut bad, .. } = self;
        let channel = if channel == Channel::Kafka { "kafka" } else { "acars" }.to_owned();
        transaction.set_source(Source { channel, ..Source::default() })?;
        let mut options = AppendOptions::default();
        options.skip_refused = true;
        let appended = transaction.append(&events, options)?;
        bad.extend(appended.refused.into_iter().map(|refused| (refused.row, refused.why)));
        bad.sort_by_key(|(row, _)| *row);
        let rejected: Vec<RejectedMessage> = bad
            .into_iter()
            .map(|(row, why)| {
                let Message { origin, span, .. } = &parcel.messages[row as usize];
                let (topic, payload) = (origin.topic.to_string(), parcel.bytes[span.clone()].to_vec());
                RejectedMessage {
                    reason: why.to_string(),
                    topic,
                    partition: origin.partition,
                    offset: origin.offset,
                    payload,
                }
            })
            .collect();
        if let Some(first) = rejected.first() {
            tracing::warn!(
                count = rejected.len(),
                topic = first.topic,
                offset = first.offset,
                reason = first.reason,
                "messages were rejected, and kept"
            );
        }
        transaction.reject(&rejected)?;
        if parcel.must_mark || appended.appended > 0 || !rejected.is_empty() {
            transaction.mark_positions(parcel.positions)?;
        }
        Ok(())
    }
}
