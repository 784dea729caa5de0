//! Topics of events, on real Apache Kafka.

mod changes;
mod rejected;
mod sources;

use std::time::Duration;

use prost::Message;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use serde_json::{Value, json};
use washledger_proto::event::Body;
use washledger_proto::{Cycle, Event};

use crate::cases::expected_years;
use crate::support::kafka::Kafka;
use crate::support::server::Server;
use crate::support::{Sandbox, assert_covers, cycle, eventually, shared, text};

fn reading(kafka: &Kafka, topic: &str) -> String {
    format!("--kafka-brokers {} --kafka-topic {topic}", kafka.brokers)
}

/// One cycle to a line, each with an id of its own.
fn lines(numbers: std::ops::Range<u64>) -> String {
    numbers.map(|number| format!("{}\n", cycle(&format!("c{number}"), number))).collect()
}

fn wait_for(server: &Server, counter: &str, count: u64) {
    eventually(&format!("there are {count} {counter}"), || {
        (server.get("/v1/status").json()[counter].as_u64()? >= count).then_some(())
    });
}

#[test]
#[ignore = "needs ../shared"]
fn the_awkward_case_survives_kills_a_broker_restart_and_added_partitions() {
    let case = shared("cases/awkward");
    let (sandbox, kafka, mut random) = (Sandbox::empty(), Kafka::start(""), ChaCha8Rng::seed_from_u64(3));
    sandbox.ok(&format!("init '{}'", case.join("approved.toml").display()));
    let events = text(&std::fs::read(case.join("events.jsonl")).unwrap());
    let (lines, rounds): (Vec<&str>, usize) = (events.lines().filter(|line| !line.is_empty()).collect(), 12);
    let flags = format!("--kafka-brokers {} --kafka-topic events", kafka.brokers);
    kafka.create("events", 3);

    let mut server = sandbox.serve(&flags);
    for (round, part) in lines.chunks(lines.len().div_ceil(rounds)).enumerate() {
        match round {
            3 => {
                for (command, gauge) in [("kill 1", 1.0), ("start", 0.0)] {
                    kafka.local(command);
                    eventually("the metrics tell of it", || {
                        (server.metric("washledger_kafka_unreachable")? == gauge).then_some(())
                    });
                }
            }
            6 => kafka.grow("events", 5),
            _ => {}
        }
        let (partitions, size) = (if round < 6 { 3 } else { 5 }, sandbox.json("checkpoint")["size"].take());
        for (partition, share) in part.chunks(part.len().div_ceil(partitions)).enumerate() {
            kafka.produce("events", partition, share.join("\n"));
        }
        // A bad message has no id to tell a second reading by, so only the positions can keep it single.
        kafka.produce("events", round % partitions, format!("not an event {round}"));
        if round % 3 == 0 {
            eventually("it reads on", || (sandbox.json("checkpoint")["size"] != size).then_some(()));
        }
        std::thread::sleep(Duration::from_millis(random.random_range(0..150)));
        drop(server);
        server = sandbox.serve(&flags);
    }

    let lags = || {
        (0..5)
            .map(|partition| {
                server.metric(&format!(
                    "washledger_kafka_lag_messages{{topic=\"events\",partition=\"{partition}\"}}"
                ))
            })
            .collect::<Vec<_>>()
    };
    eventually("all is read", || (lags() == [Some(0.0); 5]).then_some(()));
    server.stop();
    assert_eq!(sandbox.json("rejections").as_array().unwrap().len(), rounds);
    for settings in ["approved.toml", "draft.toml"].map(|name| case.join(name)) {
        sandbox.ok(&format!("configure '{}'", settings.display()));
        for expected in expected_years(&settings) {
            assert_covers(
                &sandbox.json(&format!("report --year {}", expected["year"])),
                &expected,
                "awkward",
            );
        }
    }
    sandbox.ok("verify");
}

#[test]
fn over_sasl_and_tls_every_form_is_read_and_bad_messages_are_kept_and_forwarded() {
    let (sandbox, kafka) = (Sandbox::new(), Kafka::start("--secure"));
    sandbox.write("kafka.conf", kafka.secure_settings());
    let sent = sandbox.json("publish engines.csv washes.csv --kafka-config kafka.conf --kafka-topic files")["sent"].as_u64().unwrap()
        + sandbox.json("publish flights.csv --protobuf --kafka-config kafka.conf --kafka-topic files")["sent"].as_u64().unwrap();
    sandbox.refuses("publish flights.csv --kafka-config kafka.conf --kafka-topic files --kafka-option sasl.password=wrong --kafka-option message.timeout.ms=2000", &["not every event reached"]);

    let outputs = "--kafka-dead-letter-topic dead --kafka-totals-topic totals";
    let server =
        sandbox.serve_as_admin(&format!("--kafka-config kafka.conf --kafka-topic files,live {outputs}"));
    wait_for(&server, "events", sent);
    assert_eq!(sandbox.reductions(2024), Sandbox::filled().reductions(2024));

    kafka.create("live", 1);
    let framed = Event {
        id: "framed".into(),
        body: Some(Body::Cycle(Cycle {
            engine: "577101".into(),
            takeoff: 1_717_000_000,
            hours: "1".into(),
            landing: 0,
        })),
    };
    sandbox.write("framed", [&[0, 0, 0, 0, 7, 0][..], &framed.encode_to_vec()].concat());
    kafka.kcat(&format!("-P -t live {}", sandbox.path("framed").display()), b"");
    let off = json!({ "timestamp": 1_717_243_800, "tail": "N1", "label": "QQ", "text": "KORDKDEN1205" });
    kafka.produce(
        "live",
        0,
        format!(
            "{}\n{{broken\n{}\n{}\n{off}\n{}\n",
            cycle("a", 0),
            cycle("a", 1),
            cycle("a", 0),
            cycle("b", 2)
        ),
    );
    wait_for(&server, "events", sent + 4);
    let kept = json!([{ "topic": "live", "offset": 2, "text": "{broken" }, { "offset": 3, "text": cycle("a", 1).to_string() }]);
    assert_covers(&server.get("/v1/rejections").json()["items"], &kept, "rejections");
    let letters = kafka.kcat("-C -t dead -c 2 -f %h|%s\\n", b"");
    assert!(letters.contains("washledger-offset=2|{broken\n") && letters.contains("conflict"), "{letters}");

    let frozen = sandbox.json("freeze --year 2024");
    for key in ["year/2024", "snapshot/2024/1"] {
        let published = eventually("the totals are published", || {
            let all = kafka.kcat("-C -t totals -e -q -f %k|%s\\n", b"");
            let latest: Value = serde_json::from_str(
                all.lines().rev().find_map(|line| line.strip_prefix(key)?.strip_prefix('|'))?,
            )
            .unwrap();
            (latest["status"] == "frozen").then_some(latest)
        });
        assert_eq!(published["fleets"], frozen["fleets"]);
    }
    // Stopping must not wait for a broker that is gone.
    kafka.local("kill 1");
    server.stop();
    sandbox.ok("verify");
}
