//! Bundles, receipts, documents, backups and programmes.

use serde_json::json;

use crate::support::{Sandbox, assert_covers, text};

#[test]
fn a_bundle_shows_all_that_could_steer_a_figure_and_any_damage_fails_it() {
    let sandbox = Sandbox::frozen();
    sandbox.write("old", sandbox.ok("checkpoint").replace('\n', "\r\n"));
    let wash = sandbox.json("events --type wash")[0]["id"].as_str().unwrap().to_owned();
    sandbox.ok(&format!("attach washes.csv --to {wash} --description 'release form'"));
    sandbox.refuses("attach washes.csv --to nothing", &["not in this ledger"]);
    sandbox.ok(&format!("void {wash} --reason 'never done'"));
    sandbox.edit("project.toml", "acfc = 800", "acfc = 700");
    sandbox.ok("configure project.toml --reason 'new study'");
    let restated = sandbox.json("freeze --year 2024 --restate --reason 'both of those'");
    sandbox.ok("export --out bundle");
    std::fs::remove_dir_all(sandbox.path("ledger")).unwrap();

    let said = sandbox.ok("verify bundle --key key --since old");
    for fact in [
        "release form",
        "never done",
        "acfc: 800 -> 700",
        "both of those",
        "extends",
        restated["reductions_t"].as_str().unwrap(),
    ] {
        assert!(said.contains(fact), "{fact}: {said}");
    }
    assert!(!said.contains("trusted") && sandbox.ok("verify bundle").contains("trusted"));
    sandbox.refuses(&format!("verify bundle --key {}", Sandbox::new().ok("key")), &["not by the key"]);

    let bundle = sandbox.read("bundle");
    assert!(!text(&bundle).contains("PRIVATE"));
    for at in
        (0..12).chain((12..bundle.len()).step_by(bundle.len() / 12)).chain(bundle.len() - 12..bundle.len())
    {
        sandbox.write("flipped", [&bundle[..at], &[bundle[at] ^ 1], &bundle[at + 1..]].concat());
        sandbox.write("cut", &bundle[..at]);
        ["flipped", "cut"]
            .iter()
            .for_each(|name| sandbox.refuses(&format!("verify {name} --key key"), &[name]));
    }

    tar::Archive::new(flate2::read::MultiGzDecoder::new(&bundle[..])).unpack(sandbox.path("ledger")).unwrap();
    let document =
        format!("ledger/files/{}", sandbox.json("verify")["attachments"][0]["hash"].as_str().unwrap());
    assert_eq!(sandbox.read(&document), sandbox.read("washes.csv"));
    sandbox.edit(&document, "ORD", "DEN");
    ["verify", "export --out again"]
        .iter()
        .for_each(|command| sandbox.refuses(command, &["missing or damaged"]));
}

#[test]
fn a_receipt_verifies_alone_and_every_field_of_it_matters() {
    let sandbox = Sandbox::frozen();
    sandbox.add_cycle("proved", 0, "");
    sandbox.write("event", sandbox.ok("prove proved"));
    sandbox.ok("prove snapshot:2024 --out snapshot");
    sandbox.refuses("prove nothing", &["not in this ledger"]);
    let reductions = sandbox.json("report --year 2024 --frozen")["reductions_t"].take();
    std::fs::remove_dir_all(sandbox.path("ledger")).unwrap();

    assert_covers(
        &sandbox.json("verify event --key key")["entry"],
        &json!({ "id": "proved", "log": { "file": "cycle.jsonl" } }),
        "entry",
    );
    assert_eq!(sandbox.json("verify snapshot --key key")["entry"]["figures"]["reductions_t"], reductions);
    let receipt = sandbox.read("event");
    for at in (0..receipt.len()).filter(|at| receipt[*at].is_ascii_alphanumeric()).step_by(13) {
        sandbox.write("forged", [&receipt[..at], &[receipt[at] ^ 1], &receipt[at + 1..]].concat());
        sandbox.refuses("verify forged --key key", &["forged"]);
    }
}

#[test]
fn a_backup_is_incremental_and_a_restored_copy_signs_no_fork() {
    let sandbox = Sandbox::frozen();
    sandbox.ok("attach washes.csv --to project");
    let server = sandbox.serve("");
    let whole = sandbox.json("backup older")["bytes_copied"].as_u64().unwrap();
    sandbox.ok("backup newer");
    sandbox.add_cycle("a", 0, "");
    assert!((1..whole / 10).contains(&sandbox.json("backup newer")["bytes_copied"].as_u64().unwrap()));
    server.stop();
    assert!(!sandbox.path("newer/keys").exists());
    sandbox.refuses("restore older", &["holds entries that"]);
    sandbox.write("secret", sandbox.read("ledger/keys/signing"));
    sandbox.write("newest", sandbox.ok("checkpoint"));
    std::fs::remove_dir_all(sandbox.path("ledger")).unwrap();

    sandbox.refuses("restore older --since newest", &["shortened"]);
    sandbox.ok("restore older --signing-key secret --ledger stale");
    sandbox.refuses("void project --reason r --ledger stale", &["sign a fork"]);
    let new_key = sandbox.ok("key --rotate --reason 'restored an older copy' --ledger stale");
    sandbox.add_cycle("b", 1, "--ledger stale");
    sandbox.refuses("verify stale --key key", &["not by the key"]);
    assert!(sandbox.ok(&format!("verify stale --key {new_key}")).contains("restored an older copy"));

    sandbox.ok("restore newer --since newest --signing-key secret");
    sandbox.add_cycle("b", 1, "");
    assert_eq!(sandbox.json("verify --key key --since newest")["files"], 1);

    sandbox.edit("newer/log/checkpoint", "washledger", "washledgar");
    sandbox.refuses("restore newer --ledger third", &["checkpoint"]);
}

#[test]
fn a_lost_key_is_replaced_and_old_checkpoints_still_count() {
    let sandbox = Sandbox::frozen();
    sandbox.write("old", sandbox.ok("checkpoint"));
    std::fs::remove_dir_all(sandbox.path("ledger/keys")).unwrap();
    sandbox.refuses("import washes.csv", &["key --rotate"]);
    let key = sandbox.ok("key --rotate --reason lost");
    sandbox.add_cycle("a", 0, "");
    assert!(sandbox.ok(&format!("verify --key {key}")).contains("WARNING: The change of key in entry"));
    let key = sandbox.ok("key --rotate --reason routine");
    let verified = sandbox.json(&format!("verify --key {key} --since old"));
    let changes = json!([{ "reason": "lost", "signed_by_old_key": false }, { "signed_by_old_key": true }]);
    assert_covers(&verified["key_changes"], &changes, "key_changes");
    assert_eq!(verified["warnings"].as_array().unwrap().len(), 1);
}

#[test]
fn a_programme_sums_snapshots_and_flags_an_engine_credited_twice() {
    let first = Sandbox::frozen();
    first.ok("export --out first");
    let airline = |changes: &[(&str, &str)]| {
        let sandbox = Sandbox::new();
        for name in ["engines.csv", "washes.csv", "flights.csv"] {
            sandbox.write(
                name,
                changes
                    .iter()
                    .fold(text(&sandbox.read(name)), |content, (from, to)| content.replace(from, to)),
            );
        }
        sandbox.ok("import engines.csv washes.csv flights.csv");
        sandbox.ok("freeze --year 2024");
        sandbox
    };
    // One bought the engines and flew them later in the year; the other shares one at the same time.
    let (buyer, sharer) =
        (airline(&[("2024-03-", "2024-09-")]), airline(&[("577102", "2"), ("577103", "3"), ("577104", "4")]));
    let server = buyer.serve("--require-token");
    let both = format!(
        "programme first {0} --token {0}={1} --key key",
        server.url,
        buyer.token("programme", "read")
    );
    first.refuses(&both, &["not among the keys"]);
    let summary = first.json(&format!("{both} --key {}", buyer.ok("key")));
    let tonnes =
        |value: &serde_json::Value| washledger_events::decimal::parse(value.as_str().unwrap()).unwrap();
    assert_eq!(
        tonnes(&summary["years"][0]["reductions_t"]),
        tonnes(&first.reductions(2024)) + tonnes(&buyer.reductions(2024))
    );

    sharer.ok(&format!("export --out {}", first.path("sharer").display()));
    let flagged = first.run("programme first sharer --json");
    assert_eq!(flagged.status.code(), Some(1));
    assert_covers(
        &serde_json::from_slice(&flagged.stdout).unwrap(),
        &json!({ "double_credited": [{ "engine": "577101" }] }),
        "programme",
    );

    // A serial with a zero or a letter before it may be the same engine's. Two with different letters are not.
    for (name, prefix) in [("padded", "057710"), ("v", "V57710"), ("p", "P57710")] {
        airline(&[("57710", prefix)]).ok(&format!("export --out {}", first.path(name).display()));
    }
    let alike: serde_json::Value =
        serde_json::from_slice(&first.run("programme first padded --json").stdout).unwrap();
    assert_eq!(alike["double_credited"][0]["serials"], json!(["577101", "0577101"]));
    first.refuses("programme first v", &["credit one engine", "4 cases"]);
    first.ok("programme v p");
    first.refuses("programme first first", &["same ledger"]);
}
