//! Kafka: topics of events in, totals and dead letters out, and the topic that holds the log itself.
//!
//! This crate exists only to give washledger's code rooms, and promises no API.

#![deny(clippy::print_stdout, clippy::print_stderr)]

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

pub use self::cluster::Cluster;
pub use self::dead_letters::start_dead_letters;
pub use self::follower::follow;
pub use self::producer::TopicSender;
pub use self::source::start_source;
pub use self::takeover::take_over;
pub use self::topics::check_topic_name;
pub use self::totals::start_totals;
