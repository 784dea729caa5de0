//! Reads the log topic's committed messages, for a replica or a writer.

use std::fmt::Display;
use std::sync::Arc;
use std::time::{Duration, Instant};

use anyhow::{Context, Result, ensure};
use rdkafka::consumer::{BaseConsumer, Consumer};
use rdkafka::error::{KafkaError, KafkaResult, RDKafkaErrorCode};
use rdkafka::{Message, Offset, TopicPartitionList};
use washledger_events::Invalid;
use washledger_hub::Hub;
use washledger_ledger::LedgerError;
use washledger_ledger::log_topic::{TopicCopy, TopicMessage};

use super::cluster::{Cluster, LoggingContext, REQUEST_WAIT, is_forbidden, is_place_lost, warn_now_and_then};
use super::topics::patiently;

const POLL: Duration = Duration::from_millis(100);

pub(super) struct LogReader {
    pub(super) topic: Arc<str>,
    consumer: &'static BaseConsumer<LoggingContext>,
    next_offset: i64,
    is_assigned: bool,
}

pub(super) enum Polled {
    Message(TopicMessage),
    /// A fetch came back empty.
    End,
    Nothing,
}

/// Asks where the topic ends, from any thread.
pub(super) struct Ends(&'static BaseConsumer<LoggingContext>, Arc<str>);

impl Ends {
    /// The offset before which no transaction is open.
    pub(super) fn stable_end(&self) -> KafkaResult<i64> {
        self.both().map(|(_, end)| end)
    }

    fn both(&self) -> KafkaResult<(i64, i64)> {
        self.0.fetch_watermarks(&self.1, 0, REQUEST_WAIT)
    }
}

impl LogReader {
    /// Waits for the topic, goes to the first message that `copy` needs, and returns the topic's end too.
    /// `None` if the server stopped first.
    pub(super) fn open_for(
        copy: &mut TopicCopy,
        cluster: &Cluster,
        topic: &str,
        hub: &Hub,
    ) -> Result<Option<(Self, i64)>> {
        let Some((mut reader, mut end)) = Self::open(cluster, topic, hub)? else { return Ok(None) };
        let first = copy
            .resume(|offset| if offset < end { reader.fetch(offset, hub) } else { Ok(None) })
            .with_context(|| format!("the log topic {topic}"))?;
        if reader.next_offset > first {
            // A consumer that goes back could still report its old position, and messages would be passed over.
            reader.rest()?;
            let Some(fresh) = Self::open(cluster, topic, hub)? else { return Ok(None) };
            (reader, end) = fresh;
        }
        tracing::info!("reading the log topic {topic} from offset {first}");
        reader.go_to(first)?;
        Ok(Some((reader, end)))
    }

    /// The first committed message from `offset` on, if one comes soon.
    fn fetch(&mut self, offset: i64, hub: &Hub) -> Result<Option<TopicMessage>, LedgerError> {
        let (started, is_there) = (Instant::now(), self.go_to(offset).is_ok());
        while is_there && !hub.is_stopping() && started.elapsed() < 2 * REQUEST_WAIT {
            match self.poll(POLL)? {
                Polled::Message(message) => return Ok(Some(message)),
                Polled::End => break,
                Polled::Nothing => {}
            }
        }
        Ok(None)
    }

    fn open(cluster: &Cluster, topic: &str, hub: &Hub) -> Result<Option<(Self, i64)>> {
        let consumer =
            cluster.consumer(LoggingContext, "washledger-log", &[("enable.partition.eof", "true")])?;
        let reader = Self { topic: topic.into(), consumer, next_offset: 0, is_assigned: false };
        let ends = || reader.ends().both().with_context(|| format!("the topic {topic}"));
        let Some((low, end)) = patiently(hub, ends)? else { return Ok(None) };
        ensure!(
            low == 0,
            "the first {low} messages of the log topic {topic} have been deleted; start the writer on a new topic"
        );
        Ok(Some((reader, end)))
    }

    pub(super) fn ends(&self) -> Ends {
        Ends(self.consumer, self.topic.clone())
    }

    /// Every committed message from where it started up to this offset has been returned.
    pub(super) fn next_offset(&self) -> i64 {
        self.next_offset
    }

    /// `offset` is never before a message that was returned already.
    pub(super) fn go_to(&mut self, offset: i64) -> KafkaResult<()> {
        if !self.is_assigned || offset > self.next_offset {
            let mut assignment = TopicPartitionList::new();
            assignment.add_partition_offset(&self.topic, 0, Offset::Offset(offset))?;
            self.consumer.assign(&assignment)?;
            (self.next_offset, self.is_assigned) = (offset, true);
        }
        Ok(())
    }

    /// Stops fetching, until the next [`go_to`](Self::go_to).
    pub(super) fn rest(&mut self) -> KafkaResult<()> {
        if std::mem::take(&mut self.is_assigned) { self.consumer.unassign() } else { Ok(()) }
    }

    pub(super) fn poll(&mut self, wait: Duration) -> Result<Polled, LedgerError> {
        let polled = match self.consumer.poll(wait) {
            Some(Ok(message)) => {
                self.next_offset = message.offset() + 1;
                return Ok(Polled::Message(TopicMessage {
                    offset: message.offset(),
                    key: String::from_utf8_lossy(message.key().unwrap_or_default()).into_owned(),
                    value: message.payload().unwrap_or_default().to_vec(),
                }));
            }
            Some(Err(KafkaError::PartitionEOF(_))) => Polled::End,
            Some(Err(error)) => self.take_error(&error).map(|()| Polled::Nothing)?,
            None => Polled::Nothing,
        };
        // The markers that end transactions are passed, and never delivered.
        let positions = self.consumer.position().unwrap_or_default();
        if let Some(Offset::Offset(next)) = positions.find_partition(&self.topic, 0).map(|at| at.offset()) {
            self.next_offset = self.next_offset.max(next);
        }
        Ok(polled)
    }

    fn take_error(&self, error: &KafkaError) -> Result<(), Invalid> {
        let (topic, code) = (&self.topic, error.rdkafka_error_code());
        if code.is_some_and(is_forbidden) {
            return Err(Invalid::new(
                format!("the log topic {topic} cannot be read: {error}"),
                "give this client an ACL to read it",
            ));
        }
        if matches!(error, KafkaError::MessageConsumptionFatal(_))
            || (self.next_offset > 0 && is_place_lost(error))
            || code == Some(RDKafkaErrorCode::AutoOffsetReset)
        {
            return Err(created_again(topic, error));
        }
        warn_now_and_then(error, &format!("reading the log topic {topic}: {error}"));
        Ok(())
    }
}

pub(super) fn created_again(topic: &str, sign: impl Display) -> Invalid {
    Invalid::new(
        format!("the log topic {topic} was deleted, cut back or created again, or cannot be read: {sign}"),
        "start again once it has a writer",
    )
}
