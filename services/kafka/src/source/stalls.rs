//! Tells that a source is stuck from its effect: messages wait, the consumer is idle, and the position stands still.
//!
//! Errors only explain it, since some stalls have none, and most errors pass by themselves.

use std::collections::HashMap;
use std::sync::Arc;

use rdkafka::error::{KafkaError, RDKafkaErrorCode};
use washledger_hub::{Stuck, StuckCause};

use super::survey::PartitionExtent;
use crate::cluster::is_forbidden;

/// Surveys come a second apart.
const STALLED_SURVEYS: u64 = 10;

#[derive(Default)]
pub(super) struct Stalls {
    /// Counts the surveys before which the consumer had run out of messages. Otherwise the ledger was busy.
    clock: u64,
    /// Where each partition that has messages waiting stands, and since when.
    standing: HashMap<(Arc<str>, i32), (i64, u64)>,
    /// What was last said of each kind of error, and when. Errors do not name their partition.
    errors: HashMap<StuckCause, (String, u64)>,
}

impl Stalls {
    pub(super) fn note_idle_survey(&mut self) {
        self.clock += 1;
    }

    pub(super) fn note_error(&mut self, error: &KafkaError, said: String) {
        let cause = match error.rdkafka_error_code() {
            Some(RDKafkaErrorCode::GroupAuthorizationFailed) => return,
            Some(code) if is_forbidden(code) => StuckCause::NotAuthorized,
            // zstd is unpacked only up to the same limit.
            Some(RDKafkaErrorCode::MessageSizeTooLarge | RDKafkaErrorCode::BadCompression) => {
                StuckCause::BatchTooLarge
            }
            _ if said.contains("receive.message.max.bytes") => StuckCause::BatchTooLarge,
            _ => StuckCause::FetchFailed,
        };
        self.errors.insert(cause, (said, self.clock));
    }

    pub(super) fn check(
        &mut self,
        topic: &Arc<str>,
        extent: &PartitionExtent,
        next_offset: i64,
    ) -> Option<Stuck> {
        let key = (topic.clone(), extent.partition);
        if next_offset >= extent.high {
            self.standing.remove(&key);
            return None;
        }
        let standing = self.standing.entry(key).or_insert((next_offset, self.clock));
        if standing.0 != next_offset {
            *standing = (next_offset, self.clock);
        }
        let since = standing.1;
        (self.clock - since >= STALLED_SURVEYS).then(|| {
            let (cause, said) = self.explain(since, next_offset >= extent.stable);
            stuck(cause, &format!("partition {} stands at offset {next_offset}: {said}", extent.partition))
        })
    }

    fn explain(&self, since: u64, is_at_open_transaction: bool) -> (StuckCause, &str) {
        let said = |cause, since| {
            self.errors.get(&cause).filter(|(_, when)| *when >= since).map(|(said, _)| (cause, said.as_str()))
        };
        (is_at_open_transaction
            .then_some((StuckCause::OpenTransaction, "a producer's transaction is open there")))
        .or_else(|| said(StuckCause::BatchTooLarge, since))
        // It is reported only once, which may be long before a message waits.
        .or_else(|| said(StuckCause::NotAuthorized, 0))
        .or_else(|| said(StuckCause::FetchFailed, since))
        .unwrap_or((StuckCause::FetchFailed, "nothing is fetched"))
    }
}

/// For a topic that could not be surveyed.
pub(super) fn unanswered(error: &KafkaError) -> Stuck {
    let cause = match error.rdkafka_error_code() {
        Some(code) if is_forbidden(code) => StuckCause::NotAuthorized,
        Some(RDKafkaErrorCode::UnknownTopicOrPartition) => StuckCause::Missing,
        _ => StuckCause::Unreachable,
    };
    stuck(cause, &error.to_string())
}

fn stuck(cause: StuckCause, what: &str) -> Stuck {
    let cure = match cause {
        StuckCause::Unreachable => "check the brokers, and this client's settings",
        StuckCause::Missing => "create the topic, or check its name",
        StuckCause::NotAuthorized => "give this client an ACL to read the topic",
        StuckCause::BatchTooLarge => "start again with a larger receive.message.max.bytes",
        StuckCause::OpenTransaction => "have that producer commit or abort it, or wait until it times out",
        StuckCause::FetchFailed => "check the partition's leader, or start with --kafka-option debug=fetch",
    };
    Stuck { cause, detail: format!("{what}; {cure}") }
}
