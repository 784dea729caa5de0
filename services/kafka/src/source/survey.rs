//! Asks the brokers, every second, what each topic of events holds.

use std::sync::Arc;
use std::sync::mpsc::SyncSender;
use std::time::Duration;

use anyhow::Result;
use rdkafka::consumer::{BaseConsumer, CommitMode, Consumer};
use rdkafka::error::{KafkaError, KafkaResult};
use rdkafka::{Offset, TopicPartitionList};
use washledger_hub::Hub;
use washledger_ledger::Register;

use super::GROUP;
use super::listener::ConsumerListener;
use crate::cluster::{Cluster, LoggingContext, REQUEST_WAIT};
use crate::topics::Topics;

const BETWEEN_SURVEYS: Duration = Duration::from_secs(1);
/// A topic's settings are asked for in one of so many surveys.
const SURVEYS_PER_SETTINGS: u32 = 60;
const ANSWERS_PER_SURVEY: u32 = 32;

/// The offsets that the broker holds of a partition.
pub(super) struct PartitionExtent {
    pub(super) partition: i32,
    pub(super) low: i64,
    /// A transaction is open from here on, if this is before `high`.
    pub(super) stable: i64,
    pub(super) high: i64,
}

pub(super) struct Survey {
    pub(super) topic: Arc<str>,
    /// Every partition, or why not.
    pub(super) extents: KafkaResult<Vec<PartitionExtent>>,
    /// `None` if that was not asked, or not told.
    pub(super) is_compacted: Option<bool>,
}

/// It has connections of its own, since whatever is wrong with fetching may break the consumer's.
pub(super) struct Surveyor {
    committed: Topics,
    uncommitted: Topics,
    consumer: &'static BaseConsumer<ConsumerListener>,
    /// A consumer starts on no new partition while a commit waits, which without a right to the group is always.
    group: &'static BaseConsumer<LoggingContext>,
    topics: Vec<Arc<str>>,
}

impl Surveyor {
    pub(super) fn new(
        cluster: &Cluster,
        consumer: &'static BaseConsumer<ConsumerListener>,
        topics: &[String],
    ) -> Result<Self> {
        Ok(Self {
            committed: Topics::new(cluster)?,
            uncommitted: Topics::isolated(cluster, "read_uncommitted")?,
            consumer,
            group: cluster.consumer(LoggingContext, GROUP, &[])?,
            topics: topics.iter().map(|topic| topic.as_str().into()).collect(),
        })
    }

    pub(super) fn run(&self, found: &SyncSender<Vec<Survey>>, hub: &Hub) {
        let mut answered = vec![0; self.topics.len()];
        loop {
            let surveys =
                self.topics.iter().zip(&mut answered).map(|(topic, count)| self.survey(topic, count));
            let surveys: Vec<Survey> = surveys.collect();
            hub.metrics.sources_unreachable.set(surveys.iter().any(|survey| survey.extents.is_err()).into());
            if found.send(surveys).is_err() || !hub.pause(BETWEEN_SURVEYS) {
                return;
            }
            hub.current().inspect(|state| self.tell_group(&state.view.totals.register));
        }
    }

    fn survey(&self, topic: &Arc<str>, answered: &mut u32) -> Survey {
        let (extents, mut is_compacted) = (self.extents(topic), None);
        if extents.is_ok() {
            // The consumer would otherwise take minutes to hear of a new partition or a new topic.
            let _ = self.consumer.fetch_metadata(Some(topic), BETWEEN_SURVEYS);
            if answered.is_multiple_of(SURVEYS_PER_SETTINGS) {
                let policy =
                    self.committed.settings(topic).ok().and_then(|mut all| all.remove("cleanup.policy"));
                is_compacted = policy.map(|policy| policy.contains("compact"));
            }
            *answered = answered.wrapping_add(1);
        }
        Survey { topic: topic.clone(), extents, is_compacted }
    }

    fn extents(&self, topic: &str) -> KafkaResult<Vec<PartitionExtent>> {
        let metadata = self.committed.client().fetch_metadata(Some(topic), REQUEST_WAIT)?;
        if let Some(error) = metadata.topics().iter().find_map(|topic| topic.error()) {
            return Err(KafkaError::MetadataFetch(error.into()));
        }
        let extent = |partition: i32| {
            let (_, stable) = self.committed.client().fetch_watermarks(topic, partition, REQUEST_WAIT)?;
            let (low, high) = self.uncommitted.client().fetch_watermarks(topic, partition, REQUEST_WAIT)?;
            Ok(PartitionExtent { partition, low, stable, high })
        };
        let partitions = metadata.topics().iter().flat_map(|topic| topic.partitions());
        partitions.map(|partition| extent(partition.id())).collect()
    }

    /// Only for lag monitors, so a failure does not matter.
    fn tell_group(&self, register: &Register) {
        let mut offsets = TopicPartitionList::new();
        for ((topic, partition), at) in &register.resume_points {
            if self.topics.iter().any(|own| **own == **topic) {
                let _ = offsets.add_partition_offset(topic, *partition, Offset::Offset(at.next_offset));
            }
        }
        if offsets.count() > 0 {
            let _ = self.group.commit(&offsets, CommitMode::Async);
        }
        // The answers would pile up. A poll takes one, and does not say whether more wait.
        (0..ANSWERS_PER_SURVEY).for_each(|_| drop(self.group.poll(Duration::ZERO)));
    }
}
