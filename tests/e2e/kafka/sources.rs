//! Topics of events that change or stall under their reader, which must never pass in silence.

use std::time::Duration;

use rdkafka::producer::Producer;

use super::{lines, reading, wait_for};
use crate::support::kafka::{Kafka, cases};
use crate::support::server::Server;
use crate::support::{Sandbox, cycle, eventually};

#[test]
fn no_event_is_missed_in_silence() {
    Kafka::start("").share(cases![
        a_lost_position_is_a_loud_error_and_transaction_markers_are_not,
        a_topic_that_is_created_again_under_a_running_server_is_noticed,
        a_new_topic_with_a_marker_at_the_old_position_is_noticed,
        a_new_partition_that_expired_unread_is_noticed,
        compaction_is_warned_of_and_takes_nothing_that_publish_sent,
        a_source_behind_an_open_transaction_says_so,
        a_source_with_a_batch_too_large_to_fetch_says_so,
    ]);
}

#[test]
fn the_documented_acls_are_enough_and_a_missing_one_is_named() {
    let authorizer = "org.apache.kafka.metadata.authorizer.StandardAuthorizer";
    let kafka = Kafka::start(&format!(
        "--secure --set authorizer.class.name={authorizer} --set super.users=User:ANONYMOUS"
    ));
    let allow = |rights: &str| kafka.local(&format!("acls --add --allow-principal User:washledger {rights}"));
    let sandbox = Sandbox::new();
    sandbox.write("kafka.conf", kafka.secure_settings());
    kafka.create_with("log", 1, &[("retention.ms", "-1")]);
    ["events", "hidden", "dead", "totals"].iter().for_each(|topic| kafka.create(topic, 1));
    kafka.produce("events", 0, lines(0..2) + "{broken");
    kafka.produce("hidden", 0, lines(2..3));
    let outputs = "--kafka-log-topic log --kafka-dead-letter-topic dead --kafka-totals-topic totals";
    let flags = format!("--kafka-config kafka.conf --kafka-topic events,hidden {outputs}");
    sandbox.serve(&flags).fails(1, "ACL");

    allow("--operation Write --topic log --topic dead --topic totals --transactional-id washledger-log");
    allow("--operation Read --operation DescribeConfigs --topic log");
    allow("--operation Describe --topic events");
    let server = sandbox.serve(&flags);
    for topic in ["events", "hidden"] {
        assert_stuck(&server, topic, "not_authorized", "ACL");
    }
    allow("--operation Read --topic events --topic hidden");
    wait_for(&server, "events", 3);
    assert_flowing(&server);
    assert_eq!(kafka.kcat("-C -t dead -c 1", b""), "{broken\n");
    assert!(kafka.kcat("-C -t totals -c 1 -f %k", b"").starts_with("year/"));

    // Only lag monitors need the group.
    allow("--operation Read --group washledger");
    eventually("the group has the offset", || (kafka.group_offset("events")? == 3).then_some(()));
}

/// In the log, the metrics, and the route that the dashboard reads.
fn assert_stuck(server: &Server, topic: &str, cause: &str, advice: &str) {
    let gauge = format!("washledger_kafka_source_stuck{{topic=\"{topic}\",cause=\"{cause}\"}}");
    eventually(&gauge, || (server.metric(&gauge)? == 1.0).then_some(()));
    let sources = server.get("/v1/sources").json();
    let source = sources.as_array().unwrap().iter().find(|source| source["topic"] == topic).unwrap();
    assert!(source["stuck"]["detail"].as_str().unwrap().contains(advice), "{source}");
    let is_warning = |line: &str| ["WARN", "is stuck", topic, advice].iter().all(|part| line.contains(part));
    assert!(server.log().lines().any(is_warning));
}

fn assert_flowing(server: &Server) {
    eventually("no source is stuck", || {
        server
            .get("/v1/sources")
            .json()
            .as_array()?
            .iter()
            .all(|source| source["stuck"].is_null())
            .then_some(())
    });
}

fn a_lost_position_is_a_loud_error_and_transaction_markers_are_not(kafka: &Kafka) {
    let sandbox = Sandbox::new();
    let flags = reading(kafka, "events");
    let read = |flags: &str, count| {
        let server = sandbox.serve(flags);
        wait_for(&server, "events", count);
        server
    };
    kafka.create("events", 1);
    kafka.kcat("-P -t events -X transactional.id=outside", lines(0..3).as_bytes());
    let server = read(&flags, 3);
    let lag = || server.metric("washledger_kafka_lag_messages{topic=\"events\",partition=\"0\"}");
    eventually("the marker is passed", || (lag() == Some(0.0)).then_some(()));
    server.stop();
    kafka.produce("events", 0, lines(3..5));
    read(&flags, 5).stop();

    kafka.produce("events", 0, lines(5..7));
    kafka.expire("events", 0);
    sandbox.serve(&flags).fails(1, "deleted before they were read");
    kafka.produce("events", 0, lines(7..8));
    read(&format!("{flags} --kafka-reread events"), 6).stop();

    // Created again, and longer than it was, so that the old position exists in it.
    kafka.delete("events");
    kafka.create("events", 1);
    kafka.produce("events", 0, lines(100..120));
    sandbox.serve(&flags).fails(1, "created again");
    let server = read(&format!("{flags} --kafka-reread events"), 26);
    kafka.delete("events");
    kafka.create("events", 1);
    server.fails(1, "created again");
}

fn a_topic_that_is_created_again_under_a_running_server_is_noticed(kafka: &Kafka) {
    let (sandbox, flags) = (Sandbox::new(), reading(kafka, "swapped"));
    kafka.create("swapped", 2);
    kafka.produce("swapped", 0, lines(0..5));
    let server = sandbox.serve(&flags);
    wait_for(&server, "events", 5);
    // It never sees the topic missing, or shorter than it was.
    server.process.signal("STOP");
    kafka.delete("swapped");
    kafka.create("swapped", 2);
    kafka.produce("swapped", 0, lines(5..20));
    server.process.signal("CONT");
    server.fails(1, "created again");
    assert_eq!(sandbox.event_ids().len(), 5);

    // The positions in a partition that the new topic lacks are forgotten with the old topic.
    kafka.delete("swapped");
    kafka.create("swapped", 1);
    kafka.produce("swapped", 0, lines(5..20));
    for (flags, count) in [(format!("{flags} --kafka-reread swapped"), 21), (flags, 22)] {
        kafka.produce("swapped", 0, lines(count - 1..count));
        let server = sandbox.serve(&flags);
        wait_for(&server, "events", count);
        server.stop();
    }
}

fn a_new_topic_with_a_marker_at_the_old_position_is_noticed(kafka: &Kafka) {
    let (sandbox, flags) = (Sandbox::new(), reading(kafka, "marked"));
    kafka.create("marked", 1);
    kafka.produce("marked", 0, lines(0..5));
    let server = sandbox.serve(&flags);
    wait_for(&server, "events", 5);
    server.stop();
    kafka.delete("marked");
    kafka.create("marked", 1);
    // The last message that was read was at offset 4, where there is now none to compare with it.
    kafka.kcat("-P -t marked -X transactional.id=marking", lines(5..9).as_bytes());
    kafka.produce("marked", 0, lines(9..20));
    sandbox.serve(&flags).fails(1, "created again");
    assert_eq!(sandbox.event_ids().len(), 5);
}

fn a_new_partition_that_expired_unread_is_noticed(kafka: &Kafka) {
    let (sandbox, flags) = (Sandbox::new(), reading(kafka, "grown"));
    kafka.create("grown", 1);
    kafka.produce("grown", 0, lines(0..5));
    let server = sandbox.serve(&flags);
    wait_for(&server, "events", 5);
    server.stop();
    kafka.grow("grown", 2);
    kafka.produce("grown", 1, lines(5..12));
    kafka.expire("grown", 1);
    kafka.produce("grown", 1, lines(12..15));
    sandbox.serve(&flags).fails(1, "offsets 0 to 6 of partition 1 were deleted before they were read");
    wait_for(&sandbox.serve(&format!("{flags} --kafka-reread grown")), "events", 8);
}

fn compaction_is_warned_of_and_takes_nothing_that_publish_sent(kafka: &Kafka) {
    let (sandbox, flags) = (Sandbox::new(), reading(kafka, "compacted"));
    kafka.create_with("compacted", 1, &[("cleanup.policy", "compact")]);
    let sent = sandbox.json(&format!("publish engines.csv washes.csv flights.csv {flags}"))["sent"].take();
    let server = sandbox.serve(&flags);
    wait_for(&server, "events", sent.as_u64().unwrap());
    // Compaction keeps one message of each key, and ids are distinct.
    assert_eq!(
        kafka.kcat("-C -t compacted -e -q -f %k\\n", b"").lines().collect::<Vec<_>>(),
        sandbox.event_ids()
    );
    let gauge = "washledger_kafka_source_compacted{topic=\"compacted\"}";
    eventually(gauge, || (server.metric(gauge)? == 1.0).then_some(()));
    assert!(server.log().contains("is compacted"));
}

fn a_source_behind_an_open_transaction_says_so(kafka: &Kafka) {
    kafka.create("waiting", 1);
    let open = kafka.begin_transaction("waiting", &cycle("never", 9).to_string());
    kafka.produce("waiting", 0, lines(0..3));
    let sandbox = Sandbox::new();
    let server = sandbox.serve(&reading(kafka, "waiting"));
    assert_stuck(&server, "waiting", "open_transaction", "transaction");
    assert_eq!(server.metric("washledger_kafka_lag_messages{topic=\"waiting\",partition=\"0\"}"), Some(4.0));
    open.abort_transaction(Duration::from_secs(60)).unwrap();
    wait_for(&server, "events", 3);
    assert_flowing(&server);
    assert_eq!(sandbox.event_ids(), ["c0", "c1", "c2"]);
}

fn a_source_with_a_batch_too_large_to_fetch_says_so(kafka: &Kafka) {
    let (sandbox, flags) = (Sandbox::new(), reading(kafka, "bulky"));
    kafka.create("bulky", 1);
    kafka.produce("bulky", 0, format!("{}{}", " ".repeat(500_000), lines(0..1)));
    sandbox
        .write("small", "message.max.bytes=100000\nfetch.max.bytes=100000\nreceive.message.max.bytes=200000");
    let server = sandbox.serve(&format!("{flags} --kafka-config small"));
    assert_stuck(&server, "bulky", "batch_too_large", "receive.message.max.bytes");
    server.stop();
    wait_for(&sandbox.serve(&flags), "events", 1);
}
