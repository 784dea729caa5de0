//! Kafka as the [`Topic`] that holds the log. What to do about a failure is decided by the caller.

use std::cell::OnceCell;
use std::ops::Range;
use std::sync::Arc;
use std::time::{Duration, Instant};

use rdkafka::error::{KafkaError, RDKafkaErrorCode};
use rdkafka::producer::Producer;
use washledger_hub::Hub;
use washledger_ledger::LedgerError;
use washledger_ledger::log_topic::{Topic, TopicError, TopicMessage};

use super::cluster::{Cluster, REQUEST_WAIT, is_forbidden};
use super::log_reader::{LogReader, Polled};
use super::producer::TopicSender;
use super::topics::LOG_MESSAGE_BYTES;

const POLL: Duration = Duration::from_millis(10);
/// How long reading may bring nothing before that is reported.
const READ_WAIT: Duration = Duration::from_secs(10);
/// How long a commit is waited for once the server is stopping.
const LAST_WAIT: Duration = Duration::from_secs(10);
/// Of a batch's own framing, and to spare.
const BATCH_MARGIN_BYTES: u64 = 32 * 1024;

pub(super) struct LogTopic {
    cluster: Cluster,
    hub: Arc<Hub>,
    reader: LogReader,
    /// One producer is one session. librdkafka can go on after an abort under a new producer id,
    /// which hides that others may have written meanwhile, so a producer that failed is never used again.
    sender: Option<TopicSender>,
    is_in_transaction: bool,
    has_committed: bool,
    stopping_since: OnceCell<Instant>,
}

impl LogTopic {
    pub(super) fn new(cluster: &Cluster, reader: LogReader, hub: &Arc<Hub>) -> Self {
        Self {
            cluster: cluster.clone(),
            hub: hub.clone(),
            reader,
            sender: None,
            is_in_transaction: false,
            has_committed: false,
            stopping_since: OnceCell::new(),
        }
    }

    fn transactional_id(&self) -> String {
        format!("washledger-{}", self.reader.topic)
    }

    fn new_sender(&self) -> anyhow::Result<TopicSender> {
        // The first upload is one transaction, so it gets the longest that brokers allow by default.
        let defaults = [
            ("transaction.timeout.ms", "900000"),
            ("linger.ms", "0"),
            ("retry.backoff.ms", "10"),
            ("queue.buffering.max.kbytes", "65536"),
        ];
        // A broker's limit is on each batch, however small its messages are.
        let (id, batch_bytes) =
            (self.transactional_id(), (LOG_MESSAGE_BYTES - BATCH_MARGIN_BYTES).to_string());
        let fixed =
            [("transactional.id", &*id), ("allow.auto.create.topics", "false"), ("batch.size", &batch_bytes)];
        TopicSender::with(&self.cluster, &self.reader.topic, &defaults, &fixed)
    }

    fn sender(&self) -> Result<&TopicSender, TopicError> {
        self.sender.as_ref().ok_or_else(|| TopicError::Interrupted("there is no session".to_owned()))
    }

    /// Closing a producer can take long while its broker is down.
    fn discard_sender(&mut self) {
        self.is_in_transaction = false;
        if let Some(sender) = self.sender.take() {
            std::thread::spawn(move || drop(sender));
        }
    }

    fn check_running(&self) -> Result<(), LedgerError> {
        let is_over = self.hub.is_stopping()
            && (!self.has_committed || self.stopping_since.get_or_init(Instant::now).elapsed() >= LAST_WAIT);
        if is_over {
            Err(LedgerError::NotReplicated("the server was stopped first".to_owned()))
        } else {
            Ok(())
        }
    }

    /// Even "fenced" is only an interruption: a broker says so of a transaction that timed out, too.
    fn judge(&self, error: KafkaError) -> TopicError {
        let fatal = self.sender.as_ref().and_then(|sender| sender.producer.client().fatal_error());
        let (code, said) = match fatal {
            Some((code, reason)) => (Some(code), reason),
            None => (error.rdkafka_error_code(), error.to_string()),
        };
        let (topic, id) = (&self.reader.topic, self.transactional_id());
        let cure = match code {
            Some(code) if is_forbidden(code) => {
                format!("give this client ACLs to write to the topic {topic} and the transactional id {id}")
            }
            Some(RDKafkaErrorCode::MessageSizeTooLarge | RDKafkaErrorCode::MessageBatchTooLarge) => format!(
                "raise max.message.bytes of the topic {topic}, and this client's message.max.bytes, to {LOG_MESSAGE_BYTES}"
            ),
            Some(RDKafkaErrorCode::InvalidTransactionTimeout) => {
                "set transaction.timeout.ms to the brokers' transaction.max.timeout.ms".to_owned()
            }
            Some(RDKafkaErrorCode::UnsupportedFeature) => "use brokers that have transactions".to_owned(),
            _ => return TopicError::Interrupted(said),
        };
        LedgerError::NotReplicated(format!("{said}; {cure}")).into()
    }
}

impl Topic for LogTopic {
    fn start_session(&mut self) -> Result<(), TopicError> {
        self.discard_sender();
        self.sender =
            Some(self.new_sender().map_err(|error| LedgerError::NotReplicated(format!("{error:#}")))?);
        loop {
            match self.sender()?.producer.init_transactions(REQUEST_WAIT) {
                Err(KafkaError::Transaction(error)) if error.is_retriable() => {
                    self.wait(Duration::ZERO, &error.to_string())?;
                }
                started => return started.map_err(|error| self.judge(error)),
            }
        }
    }

    fn end_session(&mut self) {
        if let Some(sender) = self.sender.as_ref().filter(|_| self.is_in_transaction) {
            // Aborting waits for the reports of what was sent.
            sender.producer.poll(POLL);
            let _ = sender.producer.abort_transaction(Duration::from_secs(2));
        }
        self.discard_sender();
    }

    fn send(&mut self, key: &str, value: &[u8]) -> Result<(), TopicError> {
        if !self.is_in_transaction {
            self.sender()?.producer.begin_transaction().map_err(|error| self.judge(error))?;
            self.is_in_transaction = true;
        }
        self.sender()?.send(key, value).map_err(|error| self.judge(error))
    }

    fn flush(&mut self) -> Result<Vec<i64>, TopicError> {
        let sender = self.sender()?;
        let goes_on = || sender.producer.client().fatal_error().is_none() && self.check_running().is_ok();
        sender.finish(&goes_on).map_err(|error| self.judge(error))?;
        let offsets = sender.take_offsets();
        match offsets.first() {
            Some(..0) => Err(TopicError::Interrupted("the broker did not say where a message is".to_owned())),
            _ => Ok(offsets),
        }
    }

    fn commit(&mut self) -> Result<(), TopicError> {
        self.sender()?.producer.commit_transaction(REQUEST_WAIT).map_err(|error| self.judge(error))?;
        (self.is_in_transaction, self.has_committed) = (false, true);
        Ok(())
    }

    fn stable_end(&mut self) -> Result<i64, TopicError> {
        self.reader.ends().stable_end().map_err(|error| self.judge(error))
    }

    fn read(&mut self, offsets: Range<i64>) -> Result<Option<TopicMessage>, TopicError> {
        let started = Instant::now();
        if !offsets.is_empty() {
            self.reader.go_to(offsets.start).map_err(|error| self.judge(error))?;
        }
        while !offsets.is_empty() && self.reader.next_offset() < offsets.end {
            self.check_running()?;
            if let Polled::Message(message) = self.reader.poll(POLL)? {
                return Ok(Some(message));
            }
            if started.elapsed() >= READ_WAIT {
                let Range { start, end } = offsets;
                return Err(TopicError::Interrupted(format!(
                    "offsets {start} to {end} cannot be read yet; another producer may have left a transaction open"
                )));
            }
        }
        // It would otherwise fetch all that this writer goes on to write.
        self.reader.rest().map_err(|error| self.judge(error))?;
        Ok(None)
    }

    fn wait(&mut self, pause: Duration, interruption: &str) -> Result<(), LedgerError> {
        tracing::warn!("waiting for the Kafka topic {}: {interruption}", self.reader.topic);
        self.check_running()?;
        std::thread::sleep(pause);
        Ok(())
    }
}

impl std::fmt::Debug for LogTopic {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(out, "LogTopic({})", self.reader.topic)
    }
}
