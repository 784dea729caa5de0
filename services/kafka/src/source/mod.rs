//! Consumes topics of events. Positions are stored with their events, in one commit, and never
//! taken from the consumer group.

mod cursors;
mod listener;
mod stalls;
mod survey;

use std::collections::BTreeMap;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::sync::mpsc::{Receiver, SyncSender, sync_channel};
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

use anyhow::Result;
use rdkafka::consumer::{BaseConsumer, Consumer};
use rdkafka::error::KafkaError;
use rdkafka::message::{BorrowedMessage, Headers};
use rdkafka::{Message, Offset, TopicPartitionList};
use washledger_events::time::{self, Timestamp};
use washledger_hub::{Hub, Stuck, Writer, start_feed};
use washledger_operations::rejections::{EarlierRejections, KeptHeader, MessageOrigin};
use washledger_operations::{Channel, Parcel};

use self::cursors::TopicCursors;
use self::listener::{ConsumerListener, DEBUG_CONTEXT};
use self::stalls::Stalls;
use self::survey::{PartitionExtent, Survey, Surveyor};
use super::cluster::{Cluster, is_place_lost, warn_now_and_then};

const GROUP: &str = "washledger";
/// How often a position that moved past nothing worth storing gets a block of its own.
const MARK: Duration = Duration::from_secs(10);
const POLL: Duration = Duration::from_millis(50);

/// The next offset of each topic and partition.
type Offsets = BTreeMap<(Arc<str>, i32), i64>;

/// Consumes `topics`, and those in `reread` from their beginning.
/// Returns the thread that ends once all that was read is stored.
pub fn start_source(
    cluster: &Cluster,
    topics: Vec<String>,
    reread: Vec<String>,
    hub: &Arc<Hub>,
    writer: Writer,
) -> Result<JoinHandle<()>> {
    let (parcels, feed) = start_feed(hub, writer, Channel::Kafka)?;
    let listener = ConsumerListener::new(cluster.is_debugged());
    let consumer =
        cluster.debugging(DEBUG_CONTEXT).consumer(listener, GROUP, &[("enable.partition.eof", "false")])?;
    let surveyor = Surveyor::new(cluster, consumer, &topics)?;
    topics.iter().for_each(|topic| hub.sources.set_stuck(topic, None));
    hub.spawn("kafka", move |hub| {
        let Some(state) = hub.when_ready() else { return Ok(()) };
        let cursors_of = |topic: &String| match reread.contains(topic) {
            true => TopicCursors::unread(topic),
            false => TopicCursors::stored(topic, &state.view.totals.register),
        };
        let topics: Vec<TopicCursors> = topics.iter().map(cursors_of).collect();
        let rejected = EarlierRejections::ahead_of(&hub.folder, &state.view, |topic, partition| {
            let topic = topics.iter().find(|own| *own.name == *topic)?;
            Some(topic.partitions.get(&partition).map_or(0, |cursor| cursor.next_offset))
        })?;
        drop(state);
        let (found, surveys) = sync_channel(1);
        hub.spawn("kafka survey", move |hub| {
            surveyor.run(&found, hub);
            Ok(())
        })?;
        let (parcel, stalls, marked) = (Parcel::default(), Stalls::default(), Instant::now());
        Source { consumer, hub, parcels, topics, rejected, stalls, parcel, marked }.run(&surveys)
    })?;
    Ok(feed)
}

struct Source<'a> {
    consumer: &'static BaseConsumer<ConsumerListener>,
    hub: &'a Hub,
    parcels: SyncSender<Parcel>,
    topics: Vec<TopicCursors>,
    rejected: EarlierRejections,
    stalls: Stalls,
    parcel: Parcel,
    marked: Instant,
}

impl Source<'_> {
    fn run(mut self, surveys: &Receiver<Vec<Survey>>) -> Result<()> {
        // Where each partition had been read to before the next survey to arrive began. That may be
        // two surveys ago, since one can wait in the channel while the next is made.
        let (mut before, mut latest) = (self.offsets(), self.offsets());
        while !self.hub.is_stopping() {
            self.fill_parcel()?;
            if let Ok(surveys) = surveys.try_recv() {
                if !self.parcel.is_full() {
                    self.stalls.note_idle_survey();
                }
                // They come in the order of the topics.
                for (number, survey) in surveys.iter().enumerate() {
                    self.take_survey(number, survey, &before)?;
                }
                before = std::mem::replace(&mut latest, self.offsets());
            }
            self.send_parcel();
        }
        Ok(())
    }

    fn offsets(&self) -> Offsets {
        let all = self.topics.iter().flat_map(|topic| {
            topic.partitions.iter().map(|(partition, at)| ((topic.name.clone(), *partition), at.next_offset))
        });
        all.collect()
    }

    /// Takes what has come, and waits only if nothing has.
    fn fill_parcel(&mut self) -> Result<()> {
        let now = time::now();
        while !self.parcel.is_full() {
            let polled = self.consumer.poll(if self.parcel.is_empty() { POLL } else { Duration::ZERO });
            for (name, id) in self.consumer.context().take_ids() {
                if let Some(topic) = self.topics.iter_mut().find(|topic| *topic.name == *name) {
                    self.parcel.must_mark |= topic.learn_id(&id)?;
                }
            }
            match polled {
                Some(Ok(message)) => self.take_message(&message, now)?,
                Some(Err(error)) => return self.take_error(&error),
                None => break,
            }
        }
        Ok(())
    }

    fn take_message(&mut self, message: &BorrowedMessage<'_>, now: Timestamp) -> Result<()> {
        let name = message.topic();
        let Some(topic) = self.topics.iter_mut().find(|topic| *topic.name == *name) else { return Ok(()) };
        if topic.advance(message)? {
            // A tombstone has no value at all, which the readers know as JSON's.
            let payload = message.payload().unwrap_or(b"null");
            let mut origin = MessageOrigin {
                topic: topic.name.clone(),
                topic_id: topic.id.clone(),
                partition: message.partition(),
                offset: message.offset(),
                headers: headers_of(message),
                was_rejected: false,
            };
            origin.was_rejected = self.rejected.holds(&origin, payload);
            let received = message.timestamp().to_millis().map_or(now, |milliseconds| milliseconds / 1000);
            self.parcel.push(origin, received, message.key(), payload);
        }
        Ok(())
    }

    fn take_error(&mut self, error: &KafkaError) -> Result<()> {
        let reason = self.consumer.context().take_reason();
        match error {
            // The error does not say which partition it is about. Assigning them afresh checks each.
            _ if is_place_lost(error) => {
                tracing::warn!("checking the positions in Kafka again, after: {error}");
                let cursors = self.topics.iter_mut().flat_map(|topic| topic.partitions.values_mut());
                cursors.for_each(|cursor| cursor.is_assigned = false);
                Ok(self.consumer.unassign()?)
            }
            KafkaError::MessageConsumptionFatal(_) => Err(error.clone().into()),
            _ => {
                let said = if reason.is_empty() { error.to_string() } else { reason };
                warn_now_and_then(error, &format!("reading events: {said}"));
                self.stalls.note_error(error, said);
                Ok(())
            }
        }
    }

    fn take_survey(&mut self, number: usize, survey: &Survey, before: &Offsets) -> Result<()> {
        let stuck = match &survey.extents {
            Ok(extents) => self.take_extents(number, extents, before)?,
            Err(error) => Some(stalls::unanswered(error)),
        };
        self.hub.sources.set_stuck(&survey.topic, stuck);
        survey
            .is_compacted
            .inspect(|is_compacted| self.hub.sources.set_compacted(&survey.topic, *is_compacted));
        Ok(())
    }

    /// Returns why the first partition that is stuck is so.
    fn take_extents(
        &mut self,
        number: usize,
        extents: &[PartitionExtent],
        before: &Offsets,
    ) -> Result<Option<Stuck>> {
        let (topic, mut assignment, mut stuck) = (&mut self.topics[number], TopicPartitionList::new(), None);
        let (name, consumed) = (topic.name.clone(), self.consumer.position().unwrap_or_default());
        // Recorded at once, so that what expires unread is noticed even before any message comes.
        self.parcel.must_mark |= topic.match_partitions(extents)?;
        for extent @ PartitionExtent { partition, high, .. } in extents {
            if let Some(read) = before.get(&(name.clone(), *partition)).filter(|read| *read > high) {
                let sign = format!("partition {partition} ends at offset {high}, but was read up to {read}");
                return Err(topic.created_again(sign).into());
            }
            let start =
                (!topic.partitions[partition].is_assigned).then(|| topic.start(extent)).transpose()?;
            let cursor = topic.partitions.entry(*partition).or_default();
            if let Some(start) = start {
                assignment.add_partition_offset(&name, *partition, Offset::Offset(start))?;
                cursor.is_assigned = true;
                tracing::info!(topic = &*name, partition, offset = cursor.next_offset, "reading from Kafka");
            } else if let Some(Offset::Offset(next)) =
                consumed.find_partition(&name, *partition).map(|at| at.offset())
            {
                // It is further on when the last offsets were transaction markers.
                cursor.next_offset = cursor.next_offset.max(next);
            }
            let labels = vec![("topic", name.to_string()), ("partition", partition.to_string())];
            self.hub.metrics.kafka_lag.get_or_create(&labels).set((high - cursor.next_offset).max(0));
            stuck = stuck.or(self.stalls.check(&name, extent, cursor.next_offset));
        }
        if assignment.count() > 0 {
            self.consumer.incremental_assign(&assignment)?;
        }
        Ok(stuck)
    }

    fn send_parcel(&mut self) {
        let is_due = self.marked.elapsed() >= MARK;
        let Some(state) =
            self.hub.current().filter(|_| is_due || self.parcel.must_mark || !self.parcel.is_empty())
        else {
            return;
        };
        let stored = &state.view.totals.register.resume_points;
        let mut parcel = std::mem::take(&mut self.parcel);
        parcel.positions = self.topics.iter().flat_map(TopicCursors::positions).collect();
        parcel.positions.retain(|at| {
            stored.get(&(at.topic.clone(), at.partition)).is_none_or(|known| {
                (known.next_offset, &known.last_message, &known.topic_id)
                    != (at.next_offset, &at.last_message, &at.topic_id)
            })
        });
        if is_due {
            (parcel.must_mark, self.marked) = (!parcel.positions.is_empty(), Instant::now());
        }
        // The feed ends first only when it has failed, and has said why.
        let _ = self.parcels.send(parcel);
    }
}

fn headers_of(message: &BorrowedMessage<'_>) -> Vec<KeptHeader> {
    let Some(headers) = message.headers() else { return Vec::new() };
    // The binding panics at a name that is not UTF-8, which any producer can send. That header is left out.
    let readable = |index| catch_unwind(AssertUnwindSafe(|| headers.try_get(index))).ok().flatten();
    (0..headers.count())
        .filter_map(readable)
        .map(|header| KeptHeader { name: header.key.to_owned(), value: header.value.map(<[u8]>::to_vec) })
        .collect()
}
