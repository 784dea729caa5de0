//! What the server's threads count and measure. The server adds the ledger's own figures at each scrape.

use std::sync::{Mutex, PoisonError};

use prometheus_client::metrics::counter::Counter;
use prometheus_client::metrics::family::Family;
use prometheus_client::metrics::gauge::Gauge;
use prometheus_client::metrics::histogram::{Histogram, exponential_buckets};
use washledger_readers::PassedOver;

/// The names and values that tell one series of a metric from another.
pub type Labels = Vec<(&'static str, String)>;

/// The measurements that no committed state shows.
pub struct Metrics {
    pub commit_seconds: Histogram,
    pub kafka_lag: Family<Labels, Gauge>,
    pub sources_unreachable: Gauge,
    pub log_topic_unreachable: Gauge,
    pub replica_lag: Gauge,
    pub unsigned_blocks: Gauge,
    pub is_writer: Gauge,
    /// The Unix time at which the whole log was last read again, or 0.
    pub log_reread_at: Gauge,
    pub subscribers: Gauge,
    pub requests: Family<Labels, Counter>,
    pub not_kept: Counter,
    passed_over: Mutex<PassedOver>,
}

impl Metrics {
    pub(crate) fn new() -> Self {
        Self {
            commit_seconds: Histogram::new(exponential_buckets(0.0005, 2.0, 16)),
            kafka_lag: Family::default(),
            sources_unreachable: Gauge::default(),
            log_topic_unreachable: Gauge::default(),
            replica_lag: Gauge::default(),
            unsigned_blocks: Gauge::default(),
            is_writer: Gauge::default(),
            log_reread_at: Gauge::default(),
            subscribers: Gauge::default(),
            requests: Family::default(),
            not_kept: Counter::default(),
            passed_over: Mutex::default(),
        }
    }

    /// All that has been passed over since the server started.
    pub fn passed_over(&self) -> PassedOver {
        self.passed_over.lock().unwrap_or_else(PoisonError::into_inner).clone()
    }

    /// Adds rows and messages that were not meant to give an event.
    pub fn count_passed_over(&self, more: &PassedOver) {
        if more.total() > 0 {
            self.passed_over.lock().unwrap_or_else(PoisonError::into_inner).add_all(more);
        }
    }
}
