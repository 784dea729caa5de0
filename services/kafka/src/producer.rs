//! Sends messages, and knows whether they all arrived.

use std::sync::{Mutex, MutexGuard, OnceLock, PoisonError};
use std::time::Duration;

use anyhow::Result;
use rdkafka::Message;
use rdkafka::client::ClientContext;
use rdkafka::config::RDKafkaLogLevel;
use rdkafka::error::{KafkaError, KafkaResult, RDKafkaErrorCode};
use rdkafka::message::OwnedHeaders;
use rdkafka::producer::{BaseProducer, BaseRecord, DeliveryResult, Producer, ProducerContext};

use super::cluster::{Cluster, LoggingContext, REQUEST_WAIT};

const POLL: Duration = Duration::from_millis(1);
const CREATION_TRIES: u32 = 30;
const CREATION_PAUSE: Duration = Duration::from_millis(100);
/// The number of a message whose size, if it is refused, is a failure like any other.
const UNNUMBERED: usize = usize::MAX;

/// What has become of the messages sent, since it was last looked at.
#[derive(Default)]
struct Outcomes {
    failure: Option<KafkaError>,
    /// `None` if nobody asks for them.
    offsets: Option<Vec<i64>>,
    too_large: Vec<usize>,
}

pub(super) struct Deliveries(Mutex<Outcomes>);

impl Deliveries {
    fn outcomes(&self) -> MutexGuard<'_, Outcomes> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn note_failure(&self, error: &KafkaError, number: usize) {
        use RDKafkaErrorCode::{MessageBatchTooLarge, MessageSizeTooLarge};
        match error.rdkafka_error_code() {
            Some(MessageSizeTooLarge | MessageBatchTooLarge) if number != UNNUMBERED => {
                self.outcomes().too_large.push(number);
            }
            _ => drop(self.outcomes().failure.get_or_insert(error.clone())),
        }
    }
}

impl ClientContext for Deliveries {
    fn log(&self, level: RDKafkaLogLevel, facility: &str, message: &str) {
        LoggingContext.log(level, facility, message);
    }

    fn error(&self, error: KafkaError, reason: &str) {
        LoggingContext.error(error, reason);
    }
}

impl ProducerContext for Deliveries {
    type DeliveryOpaque = usize;

    fn delivery(&self, result: &DeliveryResult<'_>, number: usize) {
        match result {
            Ok(message) => self.outcomes().offsets.iter_mut().for_each(|all| all.push(message.offset())),
            Err((error, _)) => self.note_failure(error, number),
        }
    }
}

pub(super) struct Letter<'a> {
    pub(super) key: &'a [u8],
    pub(super) payload: &'a [u8],
    pub(super) headers: Option<OwnedHeaders>,
}

/// Sends to one topic, in order and without doubles.
pub struct TopicSender {
    pub(super) producer: BaseProducer<Deliveries>,
    topic: String,
    partitions: OnceLock<u64>,
}

impl TopicSender {
    /// A sender outside any transaction.
    pub fn new(cluster: &Cluster, topic: &str) -> Result<Self> {
        // A broker's limit is on each batch, and many topics have less than librdkafka's 1 MB.
        Self::with(cluster, topic, &[("message.timeout.ms", "30000"), ("batch.size", "65536")], &[])
    }

    pub(super) fn with(
        cluster: &Cluster,
        topic: &str,
        defaults: &[(&str, &str)],
        fixed: &[(&str, &str)],
    ) -> Result<Self> {
        let offsets = fixed.iter().any(|(key, _)| *key == "transactional.id").then(Vec::new);
        let deliveries = Deliveries(Mutex::new(Outcomes { offsets, ..Outcomes::default() }));
        let fixed = [fixed, &[("acks", "all"), ("enable.idempotence", "true")]].concat();
        Ok(Self {
            producer: cluster.client(deliveries, defaults, &fixed)?,
            topic: topic.to_owned(),
            partitions: OnceLock::new(),
        })
    }

    pub(crate) fn send(&self, key: &str, payload: &[u8]) -> KafkaResult<()> {
        self.enqueue(Letter { key: key.as_bytes(), payload, headers: None }, UNNUMBERED, None)
    }

    /// Sends to the partition that `group` picks, whatever the key, so that a group's messages keep their order.
    pub fn send_in_group(&self, group: &str, key: &str, payload: &[u8]) -> KafkaResult<()> {
        let count = *self.partitions.get_or_init(|| self.count_partitions().unwrap_or(0));
        let partition = xxhash_rust::xxh3::xxh3_64(group.as_bytes()).checked_rem(count).map(|it| it as i32);
        self.enqueue(Letter { key: key.as_bytes(), payload, headers: None }, UNNUMBERED, partition)
    }

    /// Asking may have the broker create the topic, which takes a moment. With `None`, keys pick the partitions.
    fn count_partitions(&self) -> Option<u64> {
        for _ in 0..CREATION_TRIES {
            let metadata = self.producer.client().fetch_metadata(Some(&self.topic), REQUEST_WAIT).ok()?;
            match metadata.topics().first()?.partitions().len() {
                0 => std::thread::sleep(CREATION_PAUSE),
                count => return Some(count as u64),
            }
        }
        None
    }

    /// Sends the letters with these numbers, waits for them, and returns those that the topic is too small for.
    pub(super) fn deliver<'a>(
        &self,
        numbers: impl IntoIterator<Item = usize>,
        letter: impl Fn(usize) -> Letter<'a>,
        goes_on: &dyn Fn() -> bool,
    ) -> KafkaResult<Vec<usize>> {
        let send_together = |numbers: &[usize]| {
            numbers.iter().try_for_each(|number| self.enqueue(letter(*number), *number, None))?;
            self.finish(goes_on).map(|()| std::mem::take(&mut self.outcomes().too_large))
        };
        // A batch is refused whole, so only a letter that is refused alone is to blame.
        let mut too_large = Vec::new();
        for number in send_together(&Vec::from_iter(numbers))? {
            too_large.extend(send_together(&[number])?);
        }
        Ok(too_large)
    }

    /// Waits until all that was sent has arrived or failed, or `goes_on` says to give up.
    pub fn finish(&self, goes_on: &dyn Fn() -> bool) -> KafkaResult<()> {
        while self.producer.in_flight_count() > 0 {
            if !goes_on() {
                return Err(KafkaError::Canceled);
            }
            self.producer.poll(POLL);
        }
        self.take_failure()
    }

    /// Where a transactional sender's messages have arrived since the last call, in order.
    pub(super) fn take_offsets(&self) -> Vec<i64> {
        let mut offsets = self.outcomes().offsets.as_mut().map(std::mem::take).unwrap_or_default();
        offsets.sort_unstable();
        offsets
    }

    /// Waits while the producer's queue is full.
    fn enqueue(
        &self,
        Letter { key, payload, headers }: Letter<'_>,
        number: usize,
        partition: Option<i32>,
    ) -> KafkaResult<()> {
        let mut record = BaseRecord {
            headers,
            partition,
            ..BaseRecord::with_opaque_to(&self.topic, number).key(key).payload(payload)
        };
        loop {
            match self.producer.send(record) {
                Ok(()) => return Ok(()),
                Err((KafkaError::MessageProduction(RDKafkaErrorCode::QueueFull), unsent)) => record = unsent,
                Err((error, _)) => {
                    self.producer.context().note_failure(&error, number);
                    return self.take_failure();
                }
            }
            self.producer.poll(POLL);
            self.take_failure()?;
        }
    }

    fn take_failure(&self) -> KafkaResult<()> {
        self.outcomes().failure.take().map_or(Ok(()), Err)
    }

    fn outcomes(&self) -> MutexGuard<'_, Outcomes> {
        self.producer.context().outcomes()
    }
}
