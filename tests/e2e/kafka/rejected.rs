//! Rejected messages: the log counts them, and their content stays out of it.

use std::ffi::OsStr;
use std::io::Read;
use std::os::unix::ffi::OsStrExt;
use std::process::Command;

use memchr::memmem;
use serde_json::json;
use washledger_ledger::{Folder, Ledger, RejectedMessage};

use super::{lines, reading, wait_for};
use crate::support::kafka::{Kafka, cases};
use crate::support::{Sandbox, assert_covers, cycle, text};

const PASSPORT: &str = "PASSPORT-X1234567";

#[test]
fn rejected_messages_are_counted_kept_apart_and_forwarded() {
    Kafka::start("").share(cases![
        a_flood_leaves_no_content_in_the_log_and_stays_within_the_quota,
        a_message_that_inflates_past_every_limit_is_a_rejection,
        a_header_whose_name_is_no_text_stops_nothing,
        a_small_dead_letter_topic_gets_every_letter_with_its_key_and_headers,
        dead_letters_are_whole_although_the_quota_is_smaller_than_the_flood,
        reading_again_records_nothing_twice_and_a_retry_stores_what_is_mended,
    ]);
}

/// A thousand bytes each, whose reasons quote a passport's number.
fn strangers(count: usize) -> String {
    let stranger = |number| json!({ "type": PASSPORT, "note": format!("{number:0>960}") });
    (0..count).map(|number| format!("{}\n", stranger(number))).collect()
}

fn unpacked(sandbox: &Sandbox, bundle: &str) -> Vec<u8> {
    let mut archive = Vec::new();
    flate2::read::GzDecoder::new(&sandbox.read(bundle)[..]).read_to_end(&mut archive).unwrap();
    archive
}

fn holds_passport(bytes: &[u8]) -> bool {
    memmem::find(&bytes.to_ascii_uppercase(), PASSPORT.as_bytes()).is_some()
}

fn kept_bytes(sandbox: &Sandbox) -> u64 {
    let files = std::fs::read_dir(sandbox.path("ledger/rejected-messages")).unwrap();
    files.map(|file| file.unwrap().metadata().unwrap().len()).sum()
}

fn a_flood_leaves_no_content_in_the_log_and_stays_within_the_quota(kafka: &Kafka) {
    let sandbox = Sandbox::new();
    kafka.create("flood", 1);
    kafka.produce("flood", 0, strangers(8000) + &lines(0..1));
    let server = sandbox.serve(&format!("{} --rejected-quota 4", reading(kafka, "flood")));
    wait_for(&server, "events", 1);
    assert_eq!(server.metric("washledger_rejections"), Some(8000.0));
    assert!((1..=4 << 20).contains(&kept_bytes(&sandbox)));
    assert!(server.metric("washledger_rejections_not_kept_total").unwrap() >= 4000.0);
    let page = |from| server.get(&format!("/v1/rejections?from={from}&limit=1")).json();
    assert_covers(&page(1), &json!({ "total": 8000, "items": [{ "offset": 1, "kept": true }] }), "early");
    assert_covers(&page(7000)["items"], &json!([{ "offset": 7000, "kept": false, "text": "" }]), "late");
    let file = format!("/v1/files/{}", page(1)["items"][0]["file"].as_str().unwrap());
    let [start, length] = ["start", "length"].map(|key| page(1)["items"][0][key].as_u64().unwrap() as usize);
    assert_eq!(&server.get(&file).body[start..][..length], strangers(2).lines().last().unwrap().as_bytes());

    sandbox.ok("export --out bundle.tar.gz");
    let archive = unpacked(&sandbox, "bundle.tar.gz");
    assert!(archive.len() < 200_000 && !holds_passport(&archive), "{} bytes", archive.len());
    assert_eq!(sandbox.json("verify bundle.tar.gz")["rejections"], 8000);

    sandbox.ok("rejections --purge");
    assert_eq!(kept_bytes(&sandbox), 0);
    assert_covers(&page(1)["items"], &json!([{ "offset": 1, "kept": false, "text": "" }]), "purged");
    kafka.produce("flood", 0, "{broken");
    wait_for(&server, "rejections", 8001);
    assert_eq!(page(8000)["items"][0]["text"], "{broken");
    server.stop();
    sandbox.ok("verify");
}

fn a_message_that_inflates_past_every_limit_is_a_rejection(kafka: &Kafka) {
    let sandbox = Sandbox::new();
    kafka.create("inflating", 1);
    sandbox.write("huge", vec![b'x'; 65 << 20]);
    let huge = sandbox.path("huge");
    kafka.kcat(&format!("-P -t inflating -z gzip -X message.max.bytes=100000000 {}", huge.display()), b"");
    kafka.produce("inflating", 0, lines(0..1));
    let server = sandbox.serve(&reading(kafka, "inflating"));
    wait_for(&server, "events", 1);
    assert_covers(&sandbox.json("rejections"), &json!([{ "offset": 0, "cause": "too_large" }]), "rejections");
    assert!(kept_bytes(&sandbox) < 10_000);
}

fn a_header_whose_name_is_no_text_stops_nothing(kafka: &Kafka) {
    let sandbox = Sandbox::new();
    kafka.create("latin", 1);
    sandbox.write("event", lines(0..1));
    let mut kcat = Command::new("kcat");
    kcat.args(["-b", &kafka.brokers, "-m", "60", "-P", "-t", "latin", "-H"])
        .arg(OsStr::from_bytes(b"caf\xe9=1"));
    assert!(kcat.arg(sandbox.path("event")).status().unwrap().success());
    wait_for(&sandbox.serve(&reading(kafka, "latin")), "events", 1);
}

fn a_small_dead_letter_topic_gets_every_letter_with_its_key_and_headers(kafka: &Kafka) {
    kafka.create("mixed", 1);
    kafka.create_with("narrow", 1, &[("max.message.bytes", "262144")]);
    let bodies = [100_000, 100_000, 100_000, 300_000, 10].map(|length| "x".repeat(length));
    kafka.kcat("-P -t mixed -k tail-7 -H trace=abc", bodies.join("\n").as_bytes());
    let sandbox = Sandbox::new();
    let _server = sandbox.serve(&format!("{} --kafka-dead-letter-topic narrow", reading(kafka, "mixed")));
    let letters = kafka.letters("narrow", 5, "%k|%S|%h");
    for (offset, size) in [100_000, 100_000, 100_000, 0, 10].into_iter().enumerate() {
        let letter =
            letters.iter().find(|letter| letter.contains(&format!("washledger-offset={offset}"))).unwrap();
        assert!(letter.starts_with(&format!("tail-7|{size}|trace=abc,")), "{letter}");
        assert_eq!(letter.contains("washledger-omitted-bytes=300000"), size == 0, "{letter}");
    }
}

fn dead_letters_are_whole_although_the_quota_is_smaller_than_the_flood(kafka: &Kafka) {
    let sandbox = Sandbox::new();
    ["torrent", "wide"].iter().for_each(|topic| kafka.create(topic, 1));
    kafka.produce("torrent", 0, strangers(8000));
    let flags = format!("{} --kafka-dead-letter-topic wide --rejected-quota 4", reading(kafka, "torrent"));
    let _server = sandbox.serve(&flags);
    assert!(kafka.letters("wide", 8000, "%s").iter().eq(strangers(8000).lines()));
    assert!(kept_bytes(&sandbox) <= 4 << 20);
}

fn reading_again_records_nothing_twice_and_a_retry_stores_what_is_mended(kafka: &Kafka) {
    let (sandbox, flags) = (Sandbox::new(), reading(kafka, "local"));
    let mut local = cycle("local", 0);
    local["takeoff"] = json!("01/05/2024 08:00");
    kafka.create("local", 1);
    kafka.produce("local", 0, format!("{{old\n{local}\n{}{{broken\n", lines(0..1)));
    reject_as_released(&sandbox, "local", b"{old");
    for count in 2..4 {
        kafka.produce("local", 0, lines(count - 1..count));
        let server = sandbox.serve(&format!("{flags} --kafka-reread local"));
        wait_for(&server, "events", count);
        let listed =
            json!([{ "offset": 0, "text": "{old" }, { "offset": 1 }, { "offset": 3, "text": "{broken" }]);
        assert_covers(&server.get("/v1/rejections").json()["items"], &listed, "rejections");
        server.stop();
    }

    assert_covers(&sandbox.json("rejections --retry"), &json!({ "mended": 0, "still_rejected": 3 }), "retry");
    let server = sandbox.serve(&flags);
    let retry = "rejections --retry --date-order dmy";
    assert_covers(
        &sandbox.json(retry),
        &json!({ "mended": 1, "appended": 1, "still_rejected": 2 }),
        "mended",
    );
    assert_covers(&sandbox.json(retry), &json!({ "mended": 0, "appended": 0, "still_rejected": 2 }), "again");
    assert_eq!(server.get("/v1/entries?id=local").json()["items"][0]["takeoff"], "2024-05-01T08:00:00Z");
    let listed = json!([{ "mended": false }, { "mended": true }, { "mended": false }]);
    assert_covers(&sandbox.json("rejections"), &listed, "rejections");

    // The same offsets of another topic are other messages.
    server.stop();
    kafka.delete("local");
    kafka.create("local", 1);
    kafka.produce("local", 0, "{new\n{new\n");
    wait_for(&sandbox.serve(&format!("{flags} --kafka-reread local")), "rejections", 5);
}

/// Records a message at offset 0 with its content, as the server of release 0.1.0 did.
fn reject_as_released(sandbox: &Sandbox, topic: &str, payload: &[u8]) {
    let mut ledger = Ledger::open(&Folder::new(sandbox.path("ledger")), &|_, _| {}).unwrap();
    let (reason, topic, payload) = ("it is no event".to_owned(), topic.to_owned(), payload.to_vec());
    let mut transaction = ledger.begin(washledger_events::time::now());
    transaction.reject(&[RejectedMessage { reason, topic, payload, ..Default::default() }]).unwrap();
    transaction.commit().unwrap();
}

#[test]
fn bodies_that_an_older_log_names_are_warned_of_and_can_be_withheld() {
    let sandbox = Sandbox::filled();
    reject_as_released(&sandbox, "people", PASSPORT.as_bytes());
    // A file that is also a document is evidence, and stays.
    reject_as_released(&sandbox, "people", b"approved");
    sandbox.write("approval", "approved");
    sandbox.ok("attach approval --to project");

    let warned = sandbox.run("export --out whole.tar.gz");
    assert!(warned.status.success() && text(&warned.stderr).contains("--withhold-rejected"));
    assert!(holds_passport(&unpacked(&sandbox, "whole.tar.gz")));
    assert_eq!(sandbox.json("verify whole.tar.gz")["withheld_files"], 0);

    assert_eq!(sandbox.json("export --out lean.tar.gz --withhold-rejected")["withheld_files"], 1);
    let archive = unpacked(&sandbox, "lean.tar.gz");
    assert!(!holds_passport(&archive));
    assert!(sandbox.ok("verify lean.tar.gz").contains("1 file of rejected messages was withheld"));

    let server = sandbox.serve("");
    assert_eq!(server.get("/v1/bundle?withhold_rejected=true").body, sandbox.read("lean.tar.gz"));
    assert_eq!(server.get("/v1/status").json()["rejected_files"], 1);

    tar::Archive::new(&archive[..]).unpack(sandbox.path("lean")).unwrap();
    sandbox.ok("restore lean --ledger restored");
    for folder in ["lean", "restored"] {
        assert_eq!(sandbox.json(&format!("verify {folder}"))["withheld_files"], 1);
        let listed = sandbox.json(&format!("rejections --ledger {folder}"));
        assert_covers(&listed, &json!([{ "kept": false }, { "text": "approved" }]), folder);
    }
    std::fs::remove_file(sandbox.path("lean/files/withheld")).unwrap();
    sandbox.refuses("verify lean", &["is missing or damaged"]);
    std::fs::remove_file(sandbox.path(format!("restored/files/{}", blake3::hash(b"approved")))).unwrap();
    sandbox.refuses("verify restored", &["is missing or damaged"]);
}
