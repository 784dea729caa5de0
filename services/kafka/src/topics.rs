//! Creates the topics that washledger writes, and refuses a log topic that could lose entries.

use std::collections::BTreeMap;
use std::time::Duration;

use anyhow::{Context, Result, bail};
use rdkafka::admin::{AdminClient, AdminOptions, NewTopic, ResourceSpecifier, TopicReplication};
use rdkafka::client::Client;
use rdkafka::error::RDKafkaErrorCode;
use washledger_events::Invalid;
use washledger_hub::Hub;

use super::cluster::{Cluster, LoggingContext, REQUEST_WAIT, is_forbidden};

const MOST_REPLICAS: usize = 3;
const LONGEST_NAME: usize = 249;
/// A block or a piece of a file, with room for its header and Kafka's.
pub(super) const LOG_MESSAGE_BYTES: u64 = 640 * 1024;
/// Brokers that never elect a leader which lacks messages, such as Redpanda, do not report it.
const UNCLEAN_ELECTION: &str = "unclean.leader.election.enable";
/// What a log topic is created with, and must have.
const KEPT_FOR_EVER: [(&str, &str); 4] = [
    ("retention.ms", "-1"),
    ("retention.bytes", "-1"),
    ("cleanup.policy", "delete"),
    (UNCLEAN_ELECTION, "false"),
];

pub(super) struct Topics {
    admin: AdminClient<LoggingContext>,
    runtime: tokio::runtime::Runtime,
}

/// Tries `attempt` until Kafka answers, the server stops (`None`), or it refuses with an [`Invalid`].
pub(super) fn patiently<T>(hub: &Hub, mut attempt: impl FnMut() -> Result<T>) -> Result<Option<T>> {
    loop {
        match attempt() {
            Err(error) if !error.is::<Invalid>() => tracing::warn!("waiting for Kafka: {error:#}"),
            outcome => return outcome.map(Some),
        }
        if !hub.pause(Duration::from_millis(500)) {
            return Ok(None);
        }
    }
}

/// Refuses a name that no broker would take.
pub fn check_topic_name(name: &str) -> Result<(), Invalid> {
    let is_allowed = |c: char| c.is_ascii_alphanumeric() || "._-".contains(c);
    if (1..=LONGEST_NAME).contains(&name.len()) && name.chars().all(is_allowed) {
        return Ok(());
    }
    Err(Invalid::value(
        name,
        "cannot be a topic's name",
        "use letters, digits, dots, hyphens and underscores",
    ))
}

impl Topics {
    pub(super) fn new(cluster: &Cluster) -> Result<Self> {
        Self::isolated(cluster, "read_committed")
    }

    /// The `level` decides whether a partition ends at its last message, or at its first open transaction.
    pub(super) fn isolated(cluster: &Cluster, level: &str) -> Result<Self> {
        // Merely asking about a topic would otherwise create it, with the broker's defaults.
        let fixed = [("allow.auto.create.topics", "false"), ("isolation.level", level)];
        let admin = cluster.client(LoggingContext, &[], &fixed)?;
        Ok(Self { admin, runtime: tokio::runtime::Builder::new_current_thread().build()? })
    }

    pub(super) fn client(&self) -> &Client<LoggingContext> {
        self.admin.inner()
    }

    /// The binding drops the broker's reason for telling none, which may be a missing ACL or a topic that is new.
    pub(super) fn settings(&self, topic: &str) -> Result<BTreeMap<String, String>> {
        let resource = ResourceSpecifier::Topic(topic);
        let asked = self.admin.describe_configs([&resource], &options());
        let config =
            self.runtime.block_on(asked)?.pop().transpose()?.filter(|config| !config.entries.is_empty());
        let entries = config.with_context(|| {
            format!("the settings of the topic {topic} are not told; if this lasts, give this client an ACL for DescribeConfigs")
        })?.entries;
        Ok(entries.into_iter().filter_map(|entry| Some((entry.name, entry.value?))).collect())
    }

    /// With one partition, and as many replicas as the cluster allows. One that exists is left as it is.
    pub(super) fn create(&self, topic: &str, settings: &[(&str, &str)]) -> Result<()> {
        let metadata = self.client().fetch_metadata(Some(topic), REQUEST_WAIT)?;
        if metadata.topics().iter().any(|known| !known.partitions().is_empty()) {
            return Ok(());
        }
        let replicas = metadata.brokers().len().clamp(1, MOST_REPLICAS);
        let mut new = NewTopic::new(topic, 1, TopicReplication::Fixed(replicas as i32))
            .set("min.insync.replicas", if replicas > 1 { "2" } else { "1" });
        new.config.extend(settings);
        match self.runtime.block_on(self.admin.create_topics([&new], &options()))?.pop() {
            Some(Err((_, code)))
                if is_forbidden(code)
                    || matches!(code, RDKafkaErrorCode::InvalidTopic | RDKafkaErrorCode::PolicyViolation) =>
            {
                bail!(Invalid::new(
                    format!("the topic {topic:?} is not to be seen, and cannot be created: {code}"),
                    "check its name and this client's ACLs, or have it created for you",
                ))
            }
            Some(Err((_, code))) if code != RDKafkaErrorCode::TopicAlreadyExists => {
                bail!("the topic {topic} was not created: {code}")
            }
            _ => Ok(()),
        }
    }

    pub(super) fn prepare_log(&self, topic: &str) -> Result<()> {
        self.create(topic, &KEPT_FOR_EVER)?;
        let metadata = self.client().fetch_metadata(Some(topic), REQUEST_WAIT)?;
        let partitions = metadata.topics().first().map(|topic| topic.partitions()).unwrap_or_default();
        let replicas = partitions.first().context("the log topic has no partition yet")?.replicas().len();
        let settings = self.settings(topic)?;
        let is_below = |name: &str, least: u64| {
            settings.get(name).is_some_and(|given| given.parse::<u64>().is_ok_and(|given| given < least))
        };
        let fault = |(name, safe): &(&str, &str)| match settings.get(*name) {
            Some(given) => (given != safe).then(|| format!("{name} is {given}, not {safe}")),
            None => {
                (*name != UNCLEAN_ELECTION).then(|| format!("the broker does not say that {name} is {safe}"))
            }
        };
        let mut faults: Vec<String> = KEPT_FOR_EVER.iter().filter_map(fault).collect();
        let others = [
            (partitions.len() != 1, format!("it has {} partitions, not 1", partitions.len())),
            (
                replicas == 1 && metadata.brokers().len() > 1,
                "it has one replica, in a cluster that allows more".to_owned(),
            ),
            (replicas > 1 && is_below("min.insync.replicas", 2), "min.insync.replicas is below 2".to_owned()),
            (
                is_below("max.message.bytes", LOG_MESSAGE_BYTES),
                format!("max.message.bytes is below {LOG_MESSAGE_BYTES}"),
            ),
        ];
        faults.extend(others.into_iter().filter_map(|(applies, fault)| applies.then_some(fault)));
        if !faults.is_empty() {
            bail!(Invalid::new(
                format!("the topic {topic} could lose entries: {}", faults.join("; ")),
                "change that, or name a new topic, which is created as it should be"
            ));
        }
        Ok(())
    }
}

fn options() -> AdminOptions {
    AdminOptions::new().request_timeout(Some(REQUEST_WAIT)).operation_timeout(Some(REQUEST_WAIT))
}
