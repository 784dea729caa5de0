//! How each Kafka topic of events is doing, for the log, the metrics and the dashboard.

use std::collections::BTreeMap;
use std::sync::{Mutex, PoisonError};

use serde::Serialize;
use utoipa::ToSchema;
use washledger_events::text::printable;

/// Why a topic cannot be read on.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Serialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum StuckCause {
    Unreachable,
    Missing,
    NotAuthorized,
    BatchTooLarge,
    OpenTransaction,
    FetchFailed,
}

/// What holds a topic up.
#[derive(Debug, Clone, Serialize, ToSchema)]
pub struct Stuck {
    pub cause: StuckCause,
    /// The place, what Kafka said, and the cure.
    pub detail: String,
}

/// How one Kafka topic of events is doing.
#[derive(Debug, Clone, Default, Serialize, ToSchema)]
pub struct SourceHealth {
    pub topic: String,
    /// Null while its messages are being read.
    pub stuck: Option<Stuck>,
    /// Whether Kafka drops a message of this topic once another has its key.
    pub compacted: bool,
}

/// The health of every topic that is consumed.
#[derive(Default)]
pub struct Sources(Mutex<BTreeMap<String, SourceHealth>>);

impl StuckCause {
    /// As in JSON.
    pub fn name(self) -> String {
        serde_json::json!(self).as_str().unwrap_or_default().to_owned()
    }
}

impl Sources {
    /// In the order of their names.
    pub fn all(&self) -> Vec<SourceHealth> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner).values().cloned().collect()
    }

    /// Logs only when the cause changes.
    pub fn set_stuck(&self, topic: &str, stuck: Option<Stuck>) {
        self.change(topic, |source| {
            match (&source.stuck, &stuck) {
                (Some(old), Some(new)) if old.cause == new.cause => {}
                (_, Some(new)) => {
                    tracing::warn!("the Kafka topic {topic} is stuck: {}", printable(&new.detail))
                }
                (Some(_), None) => tracing::info!("the Kafka topic {topic} is being read again"),
                (None, None) => {}
            }
            source.stuck = stuck;
        });
    }

    /// Warns when a topic is first seen to be compacted.
    pub fn set_compacted(&self, topic: &str, is_compacted: bool) {
        self.change(topic, |source| {
            if !std::mem::replace(&mut source.compacted, is_compacted) && is_compacted {
                tracing::warn!(
                    "the Kafka topic {topic} is compacted, so an event can be dropped unread once another has its key; key each message by its event's id, or set cleanup.policy=delete"
                );
            }
        });
    }

    fn change(&self, topic: &str, change: impl FnOnce(&mut SourceHealth)) {
        let mut all = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let new = || SourceHealth { topic: topic.to_owned(), ..SourceHealth::default() };
        change(all.entry(topic.to_owned()).or_insert_with(new));
    }
}
