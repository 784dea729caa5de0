//! The log in Kafka, through the loss of a writer or a broker, under a load whose acknowledgements are recorded.

mod interruptions;

use std::collections::BTreeSet;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex};
use std::thread::JoinHandle;
use std::time::Duration;

use crate::support::kafka::Kafka;
use crate::support::server::{Client, Server};
use crate::support::{Sandbox, cycle, eventually, text};

/// Senders that post to `target`, and send again whatever was not acknowledged.
struct Load {
    shared: Arc<Shared>,
    senders: Vec<JoinHandle<()>>,
}

struct Shared {
    target: Mutex<Client>,
    acknowledged: Mutex<Vec<String>>,
    is_over: AtomicBool,
}

impl Load {
    fn on(server: &Server) -> Self {
        let shared = Arc::new(Shared {
            target: Mutex::new(server.client.clone()),
            acknowledged: Mutex::default(),
            is_over: false.into(),
        });
        let start = |sender: u64| {
            let shared = shared.clone();
            std::thread::spawn(move || shared.send(sender))
        };
        Self { senders: (0..4).map(start).collect(), shared }
    }

    fn turn_to(&self, server: &Server) {
        *self.shared.target.lock().unwrap() = server.client.clone();
    }

    fn wait_for_more(&self) {
        let count = || self.shared.acknowledged.lock().unwrap().len();
        let enough = count() + 40;
        eventually("more is acknowledged", || (count() >= enough).then_some(()));
    }

    fn finish(mut self) -> Vec<String> {
        self.shared.is_over.store(true, Ordering::Relaxed);
        self.senders.drain(..).for_each(|sender| sender.join().unwrap());
        self.shared.acknowledged.lock().unwrap().clone()
    }
}

impl Drop for Load {
    fn drop(&mut self) {
        self.shared.is_over.store(true, Ordering::Relaxed);
    }
}

impl Shared {
    fn send(&self, sender: u64) {
        let mut number = sender;
        while !self.is_over.load(Ordering::Relaxed) {
            let (id, target) = (format!("load-{number}"), self.target.lock().unwrap().clone());
            if target
                .try_send("POST", "/v1/events", &[], cycle(&id, number).to_string().as_bytes())
                .is_ok_and(|reply| reply.status == 200)
            {
                self.acknowledged.lock().unwrap().push(id);
                number += 4;
            }
            std::thread::sleep(Duration::from_millis(20));
        }
    }
}

/// A ledger with a document in it, and how to reach its topic.
struct Site {
    first: Sandbox,
    flags: String,
    key: String,
    secret: Vec<u8>,
}

impl Site {
    fn new(kafka: &Kafka, topic: &str) -> Self {
        let first = Sandbox::filled();
        first.write("approval", (0..700_000u32).map(|number| (number % 251) as u8).collect::<Vec<_>>());
        first.ok("attach approval --to fleet:a320");
        let flags = format!("--kafka-brokers {} --kafka-log-topic {topic}", kafka.brokers);
        Self { flags, key: first.ok("key"), secret: first.read("ledger/keys/signing"), first }
    }

    fn replica(&self) -> (Sandbox, Server) {
        let sandbox = Sandbox::empty();
        // However slow the machine, no fetch then comes back empty while the load lasts.
        let patient = "--kafka-option fetch.wait.max.ms=2000";
        let server = sandbox.serve(&format!("{} --follow --key {} {patient}", self.flags, self.key));
        (sandbox, server)
    }

    fn promote(&self, sandbox: &Sandbox) -> Server {
        sandbox.write("secret", &self.secret);
        sandbox.serve_as_admin(&format!("{} --signing-key secret", self.flags))
    }

    /// Also on a replica that starts only now. Returns its folder.
    fn assert_agreed(&self, acknowledged: &[String], writer: &Server, replicas: &[&Server]) -> Sandbox {
        writer.send("POST", "/v1/snapshots", r#"{"year": 2024}"#);
        let (sandbox, fresh) = self.replica();
        for replica in replicas.iter().copied().chain([&fresh]) {
            eventually("the replica has caught up", || {
                (replica.get("/v1/checkpoint").body == writer.get("/v1/checkpoint").body).then_some(())
            });
            replica.wait_until_ready();
            assert_eq!(replica.get("/v1/years").json(), writer.get("/v1/years").json());
            for path in ["/v1/years/2024/check", "/v1/years/2024/check?frozen=true"] {
                let [own, writers] = [replica, writer].map(|server| {
                    eventually("the year is checked", || {
                        Some(server.get(path).json()).filter(|it| it["outdated"] == false)
                    })
                });
                assert_eq!(own, writers);
            }
        }
        let ids = sandbox.event_ids();
        let distinct: BTreeSet<&String> = ids.iter().collect();
        assert_eq!(distinct.len(), ids.len());
        assert_eq!(acknowledged.iter().find(|id| !distinct.contains(id)), None);
        let verified = sandbox.json(&format!("verify --key {}", self.key));
        assert_eq!(
            (verified["files"].as_u64(), verified["snapshots"].as_array().unwrap().len()),
            (Some(1), 1)
        );
        sandbox
    }
}

#[test]
fn a_killed_writer_with_its_folder_gone_is_replaced_by_a_replica() {
    let kafka = Kafka::start("");
    let site = Site::new(&kafka, "log");
    let ((standby_folder, standby), (_folder, watcher)) = (site.replica(), site.replica());
    let writer = site.first.serve_as_admin(&site.flags);
    let load = Load::on(&writer);
    load.wait_for_more();
    standby.wait_until_ready();
    standby
        .with_token(Some(&standby_folder.token("t", "admin")))
        .post_events(&[cycle("x", 0)])
        .assert_problem(503, "replica");
    standby_folder.refuses("void x --reason r", &["replica"]);
    drop(writer);
    let last_signed = site.first.ok("checkpoint");
    std::fs::remove_dir_all(site.first.path("ledger")).unwrap();

    standby.stop();
    let successor = site.promote(&standby_folder);
    load.turn_to(&successor);
    load.wait_for_more();
    let copy = site.assert_agreed(&load.finish(), &successor, &[&watcher]);
    copy.write("last-signed", last_signed);
    copy.ok("verify --since last-signed");

    successor.stop();
    standby_folder.refuses("void load-0 --reason r", &["log of record"]);
}

#[test]
fn a_paused_writer_that_was_replaced_acknowledges_nothing_more() {
    let kafka = Kafka::start("");
    let site = Site::new(&kafka, "log");
    let (old, (_folder, watcher)) = (site.first.serve_as_admin(&site.flags), site.replica());
    let load = Load::on(&old);
    load.wait_for_more();
    old.process.signal("STOP");
    let second_folder = Sandbox::empty();
    let second = site.promote(&second_folder);
    load.turn_to(&second);
    assert_eq!(second.post_events(&[cycle("after", 9000)]).status, 200);

    old.process.signal("CONT");
    let late = old.try_send("POST", "/v1/events", &[], cycle("too-late", 9001).to_string().as_bytes());
    assert!(!late.is_ok_and(|reply| reply.status == 200));
    old.fails(3, "taken over");
    load.wait_for_more();
    let acknowledged = load.finish();
    let copy = site.assert_agreed(&acknowledged, &second, &[&watcher]);
    assert!(!copy.event_ids().contains(&"too-late".to_owned()));
    copy.write("last-signed", site.first.ok("checkpoint"));
    copy.ok("verify --since last-signed");

    // The old folder takes over again, from a writer that is idle and must notice by itself.
    let third = site.first.serve_as_admin(&site.flags);
    second.fails(3, "taken over");
    site.assert_agreed(&acknowledged, &third, &[&watcher]);
}

#[test]
fn losing_the_leader_of_three_brokers_loses_nothing() {
    let kafka = Kafka::start("--brokers 3");
    let site = Site::new(&kafka, "log");
    let (writer, (_folder, watcher)) = (site.first.serve_as_admin(&site.flags), site.replica());
    let load = Load::on(&writer);
    load.wait_for_more();
    kafka.local(&format!("kill {}", kafka.leader("log")));
    load.wait_for_more();
    site.assert_agreed(&load.finish(), &writer, &[&watcher]);
}

#[test]
fn unsafe_topics_other_ledgers_and_forged_messages_are_refused() {
    let kafka = Kafka::start("");
    let (site, stranger) = (Site::new(&kafka, "log"), Site::new(&kafka, "log"));
    kafka.create("expiring", 2);
    let unsafe_flags = site.flags.replace("topic log", "topic expiring");
    stranger.first.serve(&unsafe_flags).fails(1, "retention.ms is 604800000, not -1; it has 2 partitions");

    let writer = site.first.serve_as_admin(&site.flags);
    stranger.first.serve(&stranger.flags).fails(1, "forked");
    // Neither refusal has tied the folder to a topic.
    stranger.first.ok("freeze --year 2024");
    let standby = Sandbox::empty();
    standby.write("secret", &stranger.secret);
    standby.serve(&format!("{} --signing-key secret", site.flags)).fails(1, "not by");
    assert!(!standby.path("ledger/keys/signing").exists());
    let (_folder, misled) = stranger.replica();
    misled.fails(1, "not by");
    assert_eq!(writer.post_events(&[cycle("still-the-writer", 0)]).status, 200);

    let (_folder, outdated) = site.replica();
    outdated.wait_until_ready();
    let site = Site { key: site.first.ok("key --rotate --reason routine"), ..site };
    outdated.fails(1, "changed its key");

    let (folder, replica) = site.replica();
    replica.wait_until_ready();
    let honest = text(&replica.get("/v1/checkpoint").body);
    writer.stop();
    let size = honest.lines().nth(1).unwrap();
    folder.write("forged", honest.replacen(&format!("\n{size}\n"), &format!("\n{size}0\n"), 1));
    kafka.kcat(&format!("-P -t log -k checkpoint {}", folder.path("forged").display()), b"");
    replica.fails(1, "forged");
    assert_eq!(folder.ok("checkpoint"), honest);

    let site = Site::new(&kafka, "doomed");
    let (_writer, (_folder, replica)) = (site.first.serve_as_admin(&site.flags), site.replica());
    replica.wait_until_ready();
    kafka.delete("doomed");
    replica.fails(1, "was deleted");
}
