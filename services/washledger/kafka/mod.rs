//! Kafka: topics of events in, totals and dead letters out, and the topic that holds the log itself.

mod cluster;
mod dead_letters;
mod follower;
mod log_reader;
mod log_topic;
mod outputs;
mod producer;
mod source;
mod takeover;
mod topics;
mod totals;

pub(crate) use self::cluster::{Cluster, ClusterOptions};
pub(crate) use self::dead_letters::start_dead_letters;
pub(crate) use self::follower::follow;
pub(crate) use self::producer::Sender;
pub(crate) use self::source::{SourceOptions, start_source};
pub(crate) use self::takeover::take_over;
pub(crate) use self::topics::check_topic_name;
pub(crate) use self::totals::start_totals;
