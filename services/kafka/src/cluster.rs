//! How to reach a cluster: its brokers, and the user's own librdkafka settings.

use std::collections::BTreeMap;
use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

use anyhow::Result;
use rdkafka::ClientConfig;
use rdkafka::client::ClientContext;
use rdkafka::config::{FromClientConfigAndContext, RDKafkaLogLevel};
use rdkafka::consumer::{BaseConsumer, ConsumerContext};
use rdkafka::error::{KafkaError, RDKafkaErrorCode};
use washledger_events::Invalid;

/// How long one request to a broker may take.
pub(super) const REQUEST_WAIT: Duration = Duration::from_secs(5);
/// How often a failure that repeats is logged.
const BETWEEN_FAILURES: Duration = Duration::from_secs(10);

/// The settings that reach one cluster. Not `Debug`, since it holds passwords.
#[derive(Clone)]
pub struct Cluster(BTreeMap<String, String>);

fn without_secrets(error: KafkaError) -> anyhow::Error {
    match error {
        KafkaError::ClientConfig(_, problem, key, _) => {
            Invalid::new(format!("the Kafka setting `{key}`: {problem}"), "use librdkafka's names and values")
                .into()
        }
        other => other.into(),
    }
}

type Settings<'a> = &'a [(&'a str, &'a str)];

impl Cluster {
    /// Checks librdkafka's `settings`. `None` if they name no broker.
    pub fn new(settings: BTreeMap<String, String>) -> Result<Option<Self>> {
        // Started this way, before librdkafka starts it, OpenSSL frees nothing at exit. librdkafka's
        // threads outlive `main`, and would crash on its freed locks.
        openssl::init();
        let cluster = Self(settings);
        cluster.config(&[], &[]).create_native_config().map_err(without_secrets)?;
        Ok(cluster.0.contains_key("bootstrap.servers").then_some(cluster))
    }

    /// The user's settings replace `defaults`, but never `fixed`, on which the guarantees rest.
    fn config(&self, defaults: Settings<'_>, fixed: Settings<'_>) -> ClientConfig {
        let common = [("client.id", "washledger"), ("reconnect.backoff.max.ms", "1000")];
        let own = self.0.iter().map(|(key, value)| (key.as_str(), value.as_str()));
        let mut config = ClientConfig::new();
        for (key, value) in
            common.into_iter().chain(defaults.iter().copied()).chain(own).chain(fixed.iter().copied())
        {
            config.set(key, value);
        }
        for (key, value) in
            fixed.iter().filter(|(key, value)| self.0.get(*key).is_some_and(|own| own != value))
        {
            tracing::warn!("the Kafka setting {key} stays {value}, or messages could be lost");
        }
        // Errors alone: its warnings are mostly of settings that are meant for another kind of client.
        config.set_log_level(if self.is_debugged() {
            RDKafkaLogLevel::Debug
        } else {
            RDKafkaLogLevel::Error
        });
        config
    }

    pub(super) fn client<C: ClientContext, T: FromClientConfigAndContext<C>>(
        &self,
        context: C,
        defaults: Settings<'_>,
        fixed: Settings<'_>,
    ) -> Result<T> {
        self.config(defaults, fixed).create_with_context(context).map_err(without_secrets)
    }

    /// Whether the user has asked for librdkafka's own debugging.
    pub(super) fn is_debugged(&self) -> bool {
        self.0.contains_key("debug")
    }

    /// The same cluster, whose clients log one more of librdkafka's `debug` contexts.
    pub(super) fn debugging(&self, context: &str) -> Self {
        let mut settings = self.0.clone();
        let all = settings.remove("debug").into_iter().chain([context.to_owned()]);
        settings.insert("debug".to_owned(), all.collect::<Vec<_>>().join(","));
        Self(settings)
    }

    /// It is never dropped, because closing a consumer can block for ever while its broker is down.
    pub(super) fn consumer<C: ConsumerContext>(
        &self,
        context: C,
        group: &str,
        fixed: Settings<'_>,
    ) -> Result<&'static BaseConsumer<C>> {
        let defaults = [
            ("group.id", group),
            ("fetch.wait.max.ms", "100"),
            ("fetch.queue.backoff.ms", "5"),
            ("queued.max.messages.kbytes", "32768"),
        ];
        let always = [
            ("enable.auto.commit", "false"),
            ("auto.offset.reset", "error"),
            ("isolation.level", "read_committed"),
        ];
        Ok(Box::leak(Box::new(self.client(context, &defaults, &[fixed, &always].concat())?)))
    }
}

/// Whether an error says that an ACL is missing.
pub(super) fn is_forbidden(code: RDKafkaErrorCode) -> bool {
    use RDKafkaErrorCode::{
        ClusterAuthorizationFailed, TopicAuthorizationFailed, TransactionalIdAuthorizationFailed,
    };
    matches!(code, ClusterAuthorizationFailed | TopicAuthorizationFailed | TransactionalIdAuthorizationFailed)
}

/// Whether a consumer's error says that a topic, partition or offset which it was reading is not there.
pub(super) fn is_place_lost(error: &KafkaError) -> bool {
    use RDKafkaErrorCode::{
        AutoOffsetReset, OffsetOutOfRange, UnknownPartition, UnknownTopic, UnknownTopicId,
        UnknownTopicOrPartition,
    };
    matches!(
        error.rdkafka_error_code(),
        Some(
            AutoOffsetReset
                | OffsetOutOfRange
                | UnknownPartition
                | UnknownTopic
                | UnknownTopicId
                | UnknownTopicOrPartition
        )
    )
}

/// A failure repeats several times a second for as long as its cause lasts.
fn is_due(kind: &str) -> bool {
    static LAST: Mutex<BTreeMap<String, Instant>> = Mutex::new(BTreeMap::new());
    let mut last = LAST.lock().unwrap_or_else(PoisonError::into_inner);
    let is_due = last.get(kind).is_none_or(|last| last.elapsed() >= BETWEEN_FAILURES);
    if is_due {
        last.insert(kind.to_owned(), Instant::now());
    }
    is_due
}

/// Logs a consumer's error, unless one of its kind was logged a moment ago.
pub(super) fn warn_now_and_then(error: &KafkaError, said: &str) {
    // The group only shows offsets to lag monitors, so nothing needs a right to it.
    let is_harmless = error.rdkafka_error_code() == Some(RDKafkaErrorCode::GroupAuthorizationFailed);
    if !is_harmless && is_due(&error.to_string()) {
        tracing::warn!("Kafka: {said}");
    }
}

/// Sends librdkafka's own reports to the log.
pub(super) struct LoggingContext;

impl ClientContext for LoggingContext {
    fn log(&self, level: RDKafkaLogLevel, facility: &str, message: &str) {
        match level {
            RDKafkaLogLevel::Debug | RDKafkaLogLevel::Info | RDKafkaLogLevel::Notice => {
                tracing::info!(facility, "Kafka: {message}")
            }
            _ if facility == "FAIL" && !is_due(facility) => {}
            _ => tracing::warn!(facility, "Kafka: {message}"),
        }
    }

    fn error(&self, error: KafkaError, reason: &str) {
        tracing::debug!("Kafka: {error}: {reason}");
    }
}

impl ConsumerContext for LoggingContext {}
