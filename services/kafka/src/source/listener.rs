//! Hears what librdkafka tells only in words: each topic's id, and why a fetch failed.
//!
//! The Rust binding has no call that gives a topic's id. The consumer logs the id whenever it learns
//! a new one, before it fetches by it, and that line comes through the same queue as the messages.
//! So a new topic is always noticed before any of its messages is taken, which asking could not promise.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Mutex, PoisonError};

use base64::Engine;
use base64::prelude::{BASE64_STANDARD_NO_PAD, BASE64_URL_SAFE_NO_PAD};
use rdkafka::client::ClientContext;
use rdkafka::config::RDKafkaLogLevel;
use rdkafka::consumer::ConsumerContext;
use rdkafka::error::KafkaError;

use crate::cluster::LoggingContext;

/// The `debug` context that has that line.
pub(super) const DEBUG_CONTEXT: &str = "topic";

#[derive(Default)]
pub(super) struct ConsumerListener {
    /// Whether the user has asked for librdkafka's debugging too.
    shows_debug: bool,
    has_ids: AtomicBool,
    ids: Mutex<Vec<(String, Vec<u8>)>>,
    last_reason: Mutex<String>,
}

impl ConsumerListener {
    pub(super) fn new(shows_debug: bool) -> Self {
        Self { shows_debug, ..Self::default() }
    }

    /// The topics whose id was learnt since the last call.
    pub(super) fn take_ids(&self) -> Vec<(String, Vec<u8>)> {
        if !self.has_ids.swap(false, Ordering::AcqRel) {
            return Vec::new();
        }
        std::mem::take(&mut self.ids.lock().unwrap_or_else(PoisonError::into_inner))
    }

    /// What was said of the error that the consumer has just returned.
    pub(super) fn take_reason(&self) -> String {
        std::mem::take(&mut self.last_reason.lock().unwrap_or_else(PoisonError::into_inner))
    }
}

impl ClientContext for ConsumerListener {
    fn log(&self, level: RDKafkaLogLevel, facility: &str, message: &str) {
        if let Some(found) = topic_id_in(message) {
            self.ids.lock().unwrap_or_else(PoisonError::into_inner).push(found);
            self.has_ids.store(true, Ordering::Release);
        }
        if self.shows_debug || level as i32 <= RDKafkaLogLevel::Error as i32 {
            LoggingContext.log(level, facility, message);
        }
    }

    fn error(&self, _: KafkaError, reason: &str) {
        reason.clone_into(&mut self.last_reason.lock().unwrap_or_else(PoisonError::into_inner));
    }
}

impl ConsumerContext for ConsumerListener {}

/// An id of zeros is a broker's way of having none.
fn topic_id_in(line: &str) -> Option<(String, Vec<u8>)> {
    let (before, after) = line.split_once(" changed id from ")?;
    let id = BASE64_STANDARD_NO_PAD.decode(after.rsplit(' ').next()?).ok()?;
    id.iter().any(|byte| *byte != 0).then_some((before.rsplit(' ').next()?.to_owned(), id))
}

/// As Kafka's own tools print it.
pub(super) fn shown_id(id: &[u8]) -> String {
    BASE64_URL_SAFE_NO_PAD.encode(id)
}
