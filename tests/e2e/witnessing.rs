//! Outside witnesses, at the command line and in the server. All that cosign are real.

use serde_json::{Value, json};

use crate::support::scripted::scripted;
use crate::support::{Sandbox, assert_covers, cycle, eventually, repository, text};

/// What `witness` says when it exits 1.
#[track_caller]
fn short_of_quorum(sandbox: &Sandbox, flags: &str) -> Value {
    let output = sandbox.run(&format!("witness --policy policy --json {flags}"));
    assert_eq!(output.status.code(), Some(1), "{}", text(&output.stdout));
    serde_json::from_slice(&output.stdout).unwrap()
}

#[track_caller]
fn assert_answer(answer: &Value, outcome: &str, detail: &str) {
    assert!(answer["outcome"] == outcome && answer["detail"].as_str().unwrap().contains(detail), "{answer}");
}

#[test]
fn a_bundle_passes_only_once_a_quorum_has_cosigned_every_snapshot() {
    let sandbox = Sandbox::frozen();
    let (first, second, third) =
        (sandbox.witness("first"), sandbox.stranger("second"), sandbox.stranger("third"));
    sandbox.write_policy("policy", "2", &[&first, &second, &third]);
    drop(third);
    sandbox.refuses("verify --policy policy", &["cover snapshot:2024:1", "washledger witness"]);

    let answers = &short_of_quorum(&sandbox, "")["answers"];
    assert_answer(&answers[0], "cosigned", "cosigned at");
    assert_answer(&answers[1], "refused", sandbox.ok("key").trim());
    assert_answer(&answers[2], "absent", "cannot be reached");
    sandbox.refuses("verify --policy policy", &["only first cosigned"]);
    assert_eq!(short_of_quorum(&sandbox, "")["recorded"], Value::Null);

    second.know(&sandbox.ok("key"));
    let size = sandbox.json("witness --policy policy")["size"].take();
    assert!(sandbox.ok("witness --policy policy").contains("nothing was recorded"));
    sandbox.ok("export --out bundle");
    let cosigned =
        json!({ "size": size, "witnesses": ["first", "second"], "snapshots": [{ "id": "snapshot:2024:1" }] });
    let verified = sandbox.json("verify bundle --policy policy");
    assert_covers(&verified, &json!({ "cosigned": cosigned, "key_pinned": true, "warnings": [] }), "verify");
    let last = format!(
        "first {size} entries were last cosigned at {}",
        verified["cosigned"]["time"].as_str().unwrap()
    );
    assert!(sandbox.ok("verify bundle --policy policy").contains(&last));
    assert!(sandbox.json("witness --policy policy --refresh")["recorded"].is_u64());

    sandbox.add_cycle("late", 0, "");
    sandbox.ok("verify --policy policy");
    sandbox.ok("freeze --year 2024 --restate --reason late");
    sandbox.refuses("verify --policy policy", &["cover snapshot:2024:2"]);

    sandbox.write_policy("either", "any", &[&first, &second]);
    assert!(sandbox.ok("verify bundle --policy either").contains("WARNING: Two forks could both meet"));
    sandbox.edit("either", "quorum enough", "quorum none");
    sandbox.refuses("verify bundle --policy either", &["either: line 5", "asks for nothing"]);
    sandbox.edit("policy", sandbox.ok("key").trim(), Sandbox::new().ok("key").trim());
    ["verify bundle", "witness"]
        .iter()
        .for_each(|it| sandbox.refuses(&format!("{it} --policy policy"), &["names another key"]));
}

#[test]
fn the_keys_owner_cannot_get_a_second_history_cosigned_even_under_a_new_key() {
    let sandbox = Sandbox::filled();
    let (witness, newcomer) = (sandbox.witness("witness"), sandbox.witness("newcomer"));
    sandbox.write_policy("policy", "all", &[&witness]);
    sandbox.make_twin();
    sandbox.ok("freeze --year 2024");
    sandbox.ok("witness --policy policy");

    // Whoever has not seen the longer history would cosign, and recording that would fork the stale copy.
    sandbox.write_policy("policy", "all", &[&witness, &newcomer]);
    let stale = short_of_quorum(&sandbox, "--ledger twin");
    assert_answer(&stale["answers"][0], "longer_history", "stale");
    assert_covers(
        &stale,
        &json!({ "recorded": null, "answers": [{ "alarm": true }, { "outcome": "cosigned" }] }),
        "stale",
    );

    sandbox.add_cycle("invented", 0, "--ledger twin");
    assert_answer(&short_of_quorum(&sandbox, "--ledger twin")["answers"][0], "other_history", "forked");
    sandbox.ok("freeze --year 2024 --ledger twin");
    witness.know(&sandbox.ok("key --rotate --reason innocent --ledger twin"));
    assert_answer(&short_of_quorum(&sandbox, "--ledger twin")["answers"][0], "other_history", "forked");
    sandbox.refuses("verify twin --policy policy", &["names another key"]);
    sandbox.edit("policy", "log ", "# log ");
    sandbox.refuses("verify twin --policy policy", &["cover snapshot:2024:1"]);
}

#[test]
fn a_new_key_is_cosigned_once_the_witness_has_it_and_old_cosignatures_still_count() {
    let sandbox = Sandbox::frozen();
    let witness = sandbox.witness("witness");
    sandbox.write_policy("policy", "all", &[&witness]);
    sandbox.ok("witness --policy policy");
    let key = sandbox.ok("key --rotate --reason routine");
    assert_answer(
        &short_of_quorum(&sandbox, "")["answers"][0],
        "refused",
        &format!("add the key {}", key.trim()),
    );
    sandbox.write_policy("policy", "all", &[&witness]);
    sandbox.ok("verify --policy policy");
    sandbox.refuses("prove snapshot:2024 --cosigned", &["present key"]);
    witness.know(&key);
    sandbox.ok("witness --policy policy");
    sandbox.ok("prove snapshot:2024 --cosigned --out receipt");
    sandbox.ok("verify receipt --policy policy");
}

#[test]
fn receipts_the_checklist_and_the_report_show_what_was_witnessed() {
    let sandbox = Sandbox::frozen();
    let witness = sandbox.witness("witness");
    sandbox.write_policy("policy", "all", &[&witness]);
    let is_ticked = || sandbox.json("check --year 2024 --frozen")["evidence"][5]["present"] == true;
    let report = |flags: &str| sandbox.ok(&format!("report --year 2024 --format html {flags}"));
    assert!(!is_ticked() && report("").contains("No outside witness"));
    let events = sandbox.json("events --year 2024").as_array().unwrap().len();
    sandbox.ok("witness --policy policy");
    sandbox.add_cycle("late", 0, "");
    let row = |name: &str, count: usize| format!("<td>{name}</td><td class=\"number\">{count}</td>");
    assert!(is_ticked() && report("").contains(&row("Not yet", 1)));
    let frozen = report("--frozen");
    assert!(
        frozen.contains(&row("Within an hour", events))
            && frozen.contains("first witnessed at")
            && !frozen.contains("Not yet")
    );

    sandbox.ok("prove snapshot:2024 --out plain");
    sandbox.refuses("verify plain --policy policy", &["none of its witnesses"]);
    sandbox.refuses("prove late --policy policy", &["cover late"]);
    for flags in ["--cosigned", "--policy policy", "--format tlog-proof"] {
        sandbox.ok(&format!("prove snapshot:2024 {flags} --out proof"));
        let expected =
            json!({ "entry": { "id": "snapshot:2024:1" }, "cosigned": { "witnesses": ["witness"] } });
        assert_covers(&sandbox.json("verify proof --policy policy"), &expected, flags);
        sandbox.ok("verify proof --key key");
    }
    sandbox.refuses("verify proof", &["holds no key"]);
    let proof = sandbox.read("proof");
    for at in (0..proof.len()).filter(|at| proof[*at].is_ascii_alphanumeric()).step_by(17) {
        sandbox.write("forged", [&proof[..at], &[proof[at] ^ 1], &proof[at + 1..]].concat());
        sandbox.refuses("verify forged --policy policy", &["forged"]);
    }
}

#[test]
fn what_a_broken_witness_says_is_never_recorded() {
    let sandbox = Sandbox::frozen();
    let mut witness = sandbox.witness("witness");
    sandbox.write_policy("policy", "all", &[&witness]);
    sandbox.ok("witness --policy policy");
    let receipt = sandbox.json("prove snapshot:2024 --cosigned");
    let replayed = format!("{}\n", receipt["checkpoint"].as_str().unwrap().lines().last().unwrap());
    let size = sandbox.json("checkpoint")["size"].to_string();
    for (status, body, outcome, detail) in [
        (200, replayed, "refused", "no good cosignature"),
        (200, "<html>".repeat(500_000), "refused", "no good cosignature"),
        (302, String::new(), "absent", "302"),
        (400, "\u{1b}[2J".to_owned(), "refused", "malformed"),
        (409, "many".to_owned(), "absent", "409"),
        (409, "3\n".to_owned(), "absent", "409"),
        (409, size, "other_history", "forked"),
        (500, String::new(), "absent", "500"),
    ] {
        witness.url = scripted(move |_| Some((status, body.clone())));
        sandbox.write_policy("policy", "all", &[&witness]);
        let said = short_of_quorum(&sandbox, "--refresh");
        assert_answer(&said["answers"][0], outcome, detail);
        assert!(
            said["recorded"].is_null() && !said["answers"][0]["detail"].as_str().unwrap().contains('\u{1b}')
        );
    }
}

#[test]
fn a_server_has_each_snapshot_cosigned_and_writes_on_while_a_witness_hangs() {
    let sandbox = Sandbox::filled();
    let witness = sandbox.witness("witness");
    sandbox.write_policy("policy", "all", &[&witness]);
    witness.process.signal("STOP");
    let server = sandbox.serve_as_admin("--witness-policy policy");
    assert_eq!(server.post_events(&[cycle("meanwhile", 0)]).status, 200);
    assert_eq!(server.get("/v1/witnesses").json()["cosigned_size"], Value::Null);
    witness.process.signal("CONT");
    eventually("it is cosigned", || server.get("/v1/witnesses").json()["cosigned_size"].as_u64());

    // The interval is an hour, so only the snapshot can be the cause.
    assert_eq!(server.send("POST", "/v1/snapshots", r#"{"year": 2024}"#).status / 100, 2);
    eventually("the snapshot is cosigned", || {
        sandbox.run("verify --policy policy").status.success().then_some(())
    });
    assert_eq!(server.get("/v1/years/2024/check?frozen=true").json()["evidence"][5]["present"], true);
    assert_eq!(server.metric("washledger_witness_quorum_met"), Some(1.0));
    sandbox.write("receipt", server.get("/v1/proofs/receipt?id=meanwhile&cosigned=true").body);
    sandbox.ok("verify receipt --policy policy");
    assert!(sandbox.json("witness --policy policy --refresh")["recorded"].is_u64());
    server.stop();
}

#[test]
fn an_idle_server_keeps_asking_without_growing_and_raises_the_alarm_at_a_fork() {
    let sandbox = Sandbox::frozen();
    let witness = sandbox.witness("witness");
    sandbox.write_policy("policy", "all", &[&witness]);
    let server = sandbox.serve("--witness-policy policy --witness-interval 1");
    let mut times = std::collections::BTreeSet::new();
    eventually("it has asked four times", || {
        times.extend(
            server.get("/v1/witnesses").json()["last_round"]["answers"][0]["detail"]
                .as_str()
                .map(str::to_owned),
        );
        (times.len() >= 4).then_some(())
    });
    assert_eq!(server.get("/v1/entries?type=cosignatures").json()["items"].as_array().unwrap().len(), 1);
    let alarm = || server.metric("washledger_witness_other_history{witness=\"witness\"}");
    assert_eq!(alarm(), Some(0.0));

    sandbox.make_twin();
    sandbox.add_cycle("elsewhere", 0, "--ledger twin");
    sandbox.ok("witness --policy policy --ledger twin");
    eventually("the alarm is raised", || {
        (alarm() == Some(1.0) && server.log().contains("ERROR ALARM")).then_some(())
    });
    drop(witness);
    let raised = server.log().matches("ALARM").count();
    eventually("it is raised again", || (server.log().matches("ALARM").count() > raised + 1).then_some(()));
    assert_eq!(alarm(), Some(1.0));
    server.stop();
}

#[test]
fn a_stored_bundle_with_cosignatures_still_verifies() {
    let (sandbox, stored) = (Sandbox::empty(), repository("tests/vectors/format-1-witnessed"));
    let verify =
        |name| sandbox.json(&format!("verify '{0}/{name}' --policy '{0}/policy.txt'", stored.display()));
    let expected: Value =
        serde_json::from_slice(&std::fs::read(stored.join("expected.json")).unwrap()).unwrap();
    assert_covers(&verify("bundle.tar.gz"), &expected, "bundle");
    assert_eq!(verify("snapshot.tlog-proof")["cosigned"]["time"], expected["cosigned"]["time"]);
}
