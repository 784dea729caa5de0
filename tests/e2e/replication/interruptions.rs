//! A writer whose broker forgets it, fences it or does not answer, and what its replicas then show.

use std::io::Read;

use super::Site;
use crate::support::kafka::relay::{CHECKPOINTS, COMMITS, Relay};
use crate::support::kafka::{Kafka, cases};
use crate::support::server::Server;
use crate::support::{Sandbox, cycle, eventually, text};

#[test]
fn on_a_broker_that_soon_forgets_its_writers() {
    let expiry = "--set transactional.id.expiration.ms=4000 --set transaction.remove.expired.transaction.cleanup.interval.ms=500";
    Kafka::start(expiry).share(cases![
        a_replaced_writer_signs_nothing_once_its_successor_is_forgotten,
        a_lone_writer_that_was_forgotten_goes_on,
        a_restart_reads_on_from_where_it_was_unless_the_topic_disagrees,
        a_lone_writer_whose_transaction_timed_out_goes_on,
        a_commit_whose_answer_is_lost_is_stored_once,
        a_topic_that_shrinks_under_its_writer_stops_it_with_the_cure,
        events_that_were_acknowledged_but_not_announced_outlive_the_key,
        the_smallest_topic_takes_a_large_file_from_a_broker_with_no_unclean_elections,
    ]);
}

impl Site {
    fn writer_behind(&self, kafka: &Kafka, relay: &Relay, flags: &str) -> Server {
        let relayed = self.flags.replace(&kafka.brokers, &relay.address.to_string());
        self.first.serve_as_admin(&format!("{relayed} {flags}"))
    }
}

/// Returns the ids, once each is acknowledged.
#[track_caller]
fn store(writer: &Server, numbers: std::ops::Range<u64>) -> Vec<String> {
    let store_one = |number| {
        let id = format!("stored-{number}");
        assert_eq!(writer.post_events(&[cycle(&id, number)]).status, 200);
        id
    };
    numbers.map(store_one).collect()
}

fn a_replaced_writer_signs_nothing_once_its_successor_is_forgotten(kafka: &Kafka) {
    let (site, second_folder) = (Site::new(kafka, "replaced"), Sandbox::empty());
    let old = site.first.serve_as_admin(&site.flags);
    let mut acknowledged = store(&old, 0..1);
    // Paused between transactions, so that only the broker's memory of it could fence it.
    kafka.wait_for_expiry("replaced");
    old.process.signal("STOP");
    let second = site.promote(&second_folder);
    acknowledged.extend(store(&second, 1..2));
    second.stop();
    kafka.wait_for_expiry("replaced");

    let (last_signed, end) = (site.first.ok("checkpoint"), kafka.stable_end("replaced"));
    let (body, token) = (cycle("too-late", 2).to_string(), old.token.as_ref().unwrap());
    let head =
        format!("authorization: Bearer {token}\r\nconnection: close\r\ncontent-length: {}", body.len());
    let mut late = old.raw(&format!("POST /v1/events HTTP/1.1\r\nhost: localhost\r\n{head}\r\n\r\n{body}"));
    old.process.signal("CONT");
    let mut answer = String::new();
    let _ = late.read_to_string(&mut answer);
    assert!(!answer.starts_with("HTTP/1.1 200"), "{answer}");
    old.fails(3, "taken over");
    assert_eq!((site.first.ok("checkpoint"), kafka.stable_end("replaced")), (last_signed, end));
    site.assert_agreed(&acknowledged, &site.promote(&second_folder), &[]);
}

fn a_restart_reads_on_from_where_it_was_unless_the_topic_disagrees(kafka: &Kafka) {
    let site = Site::new(kafka, "resumed");
    let hint = |sandbox: &Sandbox| text(&sandbox.read("ledger/topic-offset")).trim().parse::<i64>().unwrap();
    let assert_read_from = |server: &Server, offset: i64| {
        assert!(server.log().contains(&format!("resumed from offset {offset}\n")), "{offset}");
    };
    let folder = Sandbox::empty();
    let follow_from = |offset: i64, writer: &Server| {
        let replica = folder.serve(&format!("{} --follow --key {}", site.flags, site.key));
        replica.wait_until_ready();
        eventually("the replica has caught up", || {
            (replica.get("/v1/checkpoint").body == writer.get("/v1/checkpoint").body).then_some(())
        });
        assert_read_from(&replica, offset);
        replica.stop();
    };
    let writer = site.first.serve_as_admin(&site.flags);
    follow_from(0, &writer);
    let (stale, mut acknowledged) = (hint(&folder), store(&writer, 0..3));
    follow_from(stale + 1, &writer);
    follow_from(hint(&folder) + 1, &writer);
    for (offset, first) in [(stale, stale + 1), (stale - 1, 0), (stale + 2, 0), (1 << 40, 0)] {
        folder.write("ledger/topic-offset", offset.to_string());
        follow_from(first, &writer);
    }

    writer.stop();
    let (offset, writer) = (hint(&site.first), site.first.serve_as_admin(&site.flags));
    assert_read_from(&writer, offset + 1);
    acknowledged.extend(store(&writer, 3..5));
    follow_from(hint(&folder) + 1, &writer);

    writer.stop();
    kafka.delete("resumed");
    let writer = site.first.serve_as_admin(&site.flags);
    assert_read_from(&writer, 0);
    acknowledged.extend(store(&writer, 5..6));
    follow_from(0, &writer);
    site.assert_agreed(&acknowledged, &writer, &[]);
}

fn a_lone_writer_that_was_forgotten_goes_on(kafka: &Kafka) {
    let site = Site::new(kafka, "alone");
    let writer = site.first.serve_as_admin(&site.flags);
    let mut acknowledged = store(&writer, 0..1);
    kafka.wait_for_expiry("alone");
    acknowledged.extend(store(&writer, 1..3));
    site.assert_agreed(&acknowledged, &writer, &[]);
}

fn a_lone_writer_whose_transaction_timed_out_goes_on(kafka: &Kafka) {
    let (site, relay) = (Site::new(kafka, "outage"), Relay::to(kafka, &[]));
    let writer = site.writer_behind(kafka, &relay, "--kafka-option transaction.timeout.ms=3000");
    let end = kafka.stable_end("outage");
    relay.hold(COMMITS);
    let acknowledged = std::thread::scope(|scope| {
        let storing = scope.spawn(|| store(&writer, 0..2));
        eventually("the broker aborts it", || (kafka.stable_end("outage") > end).then_some(()));
        relay.release();
        storing.join().unwrap()
    });
    site.assert_agreed(&acknowledged, &writer, &[]);
}

fn a_commit_whose_answer_is_lost_is_stored_once(kafka: &Kafka) {
    let (site, relay) = (Site::new(kafka, "unanswered"), Relay::to(kafka, &[]));
    let writer = site.writer_behind(kafka, &relay, "");
    relay.lose_answer(COMMITS);
    let acknowledged = store(&writer, 0..2);
    relay.wait_until_struck();
    site.assert_agreed(&acknowledged, &writer, &[]);
}

fn events_that_were_acknowledged_but_not_announced_outlive_the_key(kafka: &Kafka) {
    let (site, relay) = (Site::new(kafka, "unsigned"), Relay::to(kafka, &[]));
    let writer = site.writer_behind(kafka, &relay, "");
    relay.hold(CHECKPOINTS);
    let acknowledged = store(&writer, 0..1);
    relay.wait_until_struck();
    drop(writer);

    let (folder, replica) = site.replica();
    replica.wait_until_ready();
    assert!(!folder.event_ids().contains(&acknowledged[0]));
    for gauge in ["washledger_replica_lag_messages", "washledger_replica_unsigned_blocks"] {
        assert_eq!(replica.metric(gauge), Some(1.0), "{gauge}");
    }
    replica.stop();
    // Going on from this folder alone, or on a new topic, would drop the event.
    std::fs::remove_file(folder.path("ledger/replicated")).unwrap();
    folder.refuses("key --rotate --reason lost", &["acknowledged", "--rotate-key"]);
    let rotating = format!("{} --key {} --rotate-key lost", site.flags, site.key);
    folder.serve(&rotating.replace("topic unsigned", "topic elsewhere")).fails(1, "acknowledged");

    folder.serve_as_admin(&rotating).stop();
    let key = folder.ok("key");
    assert_ne!(key, site.key);
    // The flag may stay in a unit file.
    let successor = folder.serve_as_admin(&rotating);
    assert_eq!(folder.ok("key"), key);
    let site = Site { key, ..site };
    let copy = site.assert_agreed(&acknowledged, &successor, &[]);
    copy.write("last-signed", site.first.ok("checkpoint"));
    copy.ok("verify --since last-signed");
}

fn the_smallest_topic_takes_a_large_file_from_a_broker_with_no_unclean_elections(kafka: &Kafka) {
    kafka.create_with("small", 1, &[("max.message.bytes", "655360"), ("retention.ms", "-1")]);
    let (site, relay) = (Site::new(kafka, "small"), Relay::to(kafka, &["unclean.leader.election.enable"]));
    // With time to gather, the parts of the site's document would share a batch.
    let writer = site.writer_behind(kafka, &relay, "--kafka-option linger.ms=50");
    site.assert_agreed(&store(&writer, 0..1), &writer, &[]);
}

fn a_topic_that_shrinks_under_its_writer_stops_it_with_the_cure(kafka: &Kafka) {
    let site = Site::new(kafka, "shrunk");
    let writer = site.first.serve_as_admin(&site.flags);
    let acknowledged = store(&writer, 0..2);
    kafka.delete("shrunk");
    kafka.create_with("shrunk", 1, &[("retention.ms", "-1")]);
    let late = writer.try_send("POST", "/v1/events", &[], cycle("too-late", 2).to_string().as_bytes());
    assert!(!late.is_ok_and(|reply| reply.status == 200));
    writer.fails(1, "created again");

    // The document is then too large for this client, however often it is sent.
    let cramped = format!("{} --kafka-option message.max.bytes=100000", site.flags);
    site.first.serve(&cramped).fails(1, "raise max.message.bytes");
    site.assert_agreed(&acknowledged, &site.first.serve_as_admin(&site.flags), &[]);
}
