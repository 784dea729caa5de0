//! A maintenance database's changes, in the forms that Debezium gives them. The rows are made up.

use serde_json::{Value, json};

use super::{lines, reading, wait_for};
use crate::support::kafka::{Kafka, cases};
use crate::support::server::Server;
use crate::support::{Sandbox, assert_covers};

#[test]
fn a_databases_changes_and_corrected_sheets_come_by_kafka() {
    Kafka::start("").share(cases![
        an_update_replaces_a_delete_voids_and_a_tombstone_is_passed_over,
        a_retry_uses_the_topics_layout_and_never_undoes_a_later_change,
        publish_remembers_a_layout_and_replaces_a_sheet,
    ]);
}

fn work_order(number: u32, day: u32) -> Value {
    json!({ "WO": number, "Motor": "7", "Closed": format!("2024-03-{day:02} 04:00") })
}

/// A key and a value.
fn change(number: u32, operation: &str, after: &Value) -> String {
    format!("{}|{}\n", json!({ "WO": number }), json!({ "op": operation, "before": null, "after": after }))
}

/// Ends with a cycle, and waits until the server has it.
fn send(kafka: &Kafka, server: &Server, topic: &str, messages: &[String], cycle: u64) {
    let last = lines(cycle..cycle + 1);
    kafka.kcat(&format!("-P -t {topic} -K | -Z"), (messages.concat() + &last).as_bytes());
    let path = format!("/v1/entries?id=c{cycle}");
    crate::support::eventually("it arrives", || server.get(&path).json()["items"].get(0).map(drop));
}

fn standing_washes(sandbox: &Sandbox) -> Vec<String> {
    let washes = sandbox.json("events --type wash");
    let standing = washes.as_array().unwrap().iter().filter(|wash| wash["log"]["voided"].is_null());
    let mut times: Vec<String> = standing.map(|wash| wash["at"].as_str().unwrap()[..13].to_owned()).collect();
    times.sort();
    times
}

fn save_layout(sandbox: &Sandbox, topic: &str) {
    sandbox.write("header.csv", "WO,Motor,Closed\n");
    let flags = "--type wash --map Motor=engine --map Closed=at --time-zone Europe/Berlin";
    sandbox.ok(&format!("import header.csv {flags} --save-layout {topic}"));
}

fn an_update_replaces_a_delete_voids_and_a_tombstone_is_passed_over(kafka: &Kafka) {
    let (sandbox, topic) = (Sandbox::new(), "mx.public.washes");
    kafka.create(topic, 1);
    let server = sandbox.serve(&reading(kafka, topic));
    save_layout(&sandbox, topic);
    let created = [1, 2, 3].map(|number| change(number, "c", &work_order(number, number)));
    send(kafka, &server, topic, &created, 0);
    assert_eq!(standing_washes(&sandbox), ["2024-03-01T03", "2024-03-02T03", "2024-03-03T03"]);

    let mut flattened = work_order(3, 3);
    flattened["__deleted"] = json!("true");
    let changes = [
        change(1, "u", &work_order(1, 11)),
        change(1, "u", &work_order(1, 1)),
        change(1, "u", &work_order(1, 21)),
        change(2, "d", &Value::Null),
        "{\"WO\":2}|\n".to_owned(),
        format!("{{\"WO\":3}}|{flattened}\n"),
        change(2, "c", &work_order(2, 2)),
    ];
    send(kafka, &server, topic, &changes, 1);
    let standing = ["2024-03-02T03", "2024-03-21T03"];
    assert_eq!(standing_washes(&sandbox), standing);
    assert_eq!(server.metric("washledger_passed_over_by_kind_total{kind=\"tombstone\"}"), Some(1.0));

    // A connector that starts again repeats its snapshot.
    let before = server.get("/v1/status").json()["events"].as_u64().unwrap();
    send(kafka, &server, topic, &[change(1, "r", &work_order(1, 21)), change(3, "d", &Value::Null)], 2);
    assert_covers(
        &server.get("/v1/status").json(),
        &json!({ "events": before + 1, "rejections": 0 }),
        "status",
    );

    server.stop();
    send(kafka, &sandbox.serve(&format!("{} --kafka-reread {topic}", reading(kafka, topic))), topic, &[], 3);
    assert_eq!(standing_washes(&sandbox), standing);
    sandbox.ok("verify");
}

fn a_retry_uses_the_topics_layout_and_never_undoes_a_later_change(kafka: &Kafka) {
    let (sandbox, topic) = (Sandbox::new(), "orders");
    kafka.create(topic, 1);
    let server = sandbox.serve(&reading(kafka, topic));
    let early = [(1, "c", 1), (2, "c", 2), (3, "c", 3), (1, "u", 11)];
    let mut early = early.map(|(number, op, day)| change(number, op, &work_order(number, day))).to_vec();
    early.push("k|\0\0\0\0\x07\x0c577101\x02\n".to_owned());
    send(kafka, &server, topic, &early, 0);
    wait_for(&server, "rejections", 5);
    assert!(sandbox.ok("rejections").contains("it is Avro"));

    save_layout(&sandbox, topic);
    send(kafka, &server, topic, &[change(2, "u", &work_order(2, 12)), change(3, "d", &Value::Null)], 1);
    assert_covers(&sandbox.json("rejections --retry"), &json!({ "mended": 2, "still_rejected": 3 }), "retry");
    assert_eq!(standing_washes(&sandbox), ["2024-03-11T03", "2024-03-12T03"]);
}

fn publish_remembers_a_layout_and_replaces_a_sheet(kafka: &Kafka) {
    let (sandbox, flags) = (Sandbox::new(), reading(kafka, "sheets"));
    kafka.create("sheets", 8);
    let server = sandbox.serve(&flags);
    sandbox.write("old.csv", "Motor,Closed\n7,2024-03-01 04:00\n7,2024-03-02 04:00\n7,2024-03-03 04:00\n");
    sandbox.write("new.csv", "Motor,Closed\n7,2024-03-01 04:00\n7,2024-03-12 04:00\n");
    sandbox.ok(&format!(
        "publish old.csv {flags} --type wash --map Motor=engine --map Closed=at --save-layout hangar"
    ));
    wait_for(&server, "events", 3);
    let sent = sandbox.json(&format!("publish new.csv {flags} --replaces old.csv --reason typo"));
    assert_eq!(sent["withdrawn"], 2);
    wait_for(&server, "events", 6);
    assert_eq!(standing_washes(&sandbox), ["2024-03-01T04", "2024-03-12T04"]);
    let letters = kafka.kcat("-C -t sheets -e -q -f %p%s\\n", b"");
    let of_washes = letters.lines().filter(|letter| letter.contains("\"wash\"")).map(|letter| &letter[..1]);
    assert_eq!(of_washes.collect::<std::collections::BTreeSet<_>>().len(), 1, "{letters}");

    sandbox.write("dump.jsonl", json!({ "op": "d", "before": { "id": "w1" } }).to_string());
    sandbox.refuses(&format!("publish dump.jsonl {flags}"), &["dump.jsonl", "row 1", "a database's row"]);
}
