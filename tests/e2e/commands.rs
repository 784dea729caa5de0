//! From settings and files to a frozen, verified year.

use std::process::Command;

use serde_json::json;

use crate::support::{BINARY, Sandbox, assert_covers, repository, text};

const LATE_FLIGHT: &str =
    r#"{"id":"late","type":"flight","tail":"N101EX","takeoff":"2024-06-01T10:00:00Z","hours":2}"#;

#[test]
fn out_writes_through_a_link_keeps_a_mode_and_spares_the_ledger() {
    use std::os::unix::fs::{PermissionsExt, symlink};
    let sandbox = Sandbox::filled();
    sandbox.write("private", "old");
    std::fs::set_permissions(sandbox.path("private"), PermissionsExt::from_mode(0o600)).unwrap();
    symlink("private", sandbox.path("latest")).unwrap();
    symlink("ledger/keys/signing", sandbox.path("key")).unwrap();
    sandbox.ok("prove project --out latest");
    assert!(sandbox.path("latest").is_symlink());
    sandbox.ok("verify private");
    sandbox.ok("prove project --out private");
    assert_eq!(sandbox.path("private").metadata().unwrap().permissions().mode() & 0o777, 0o600);
    for own in ["key", "ledger/log/checkpoint", "ledger/log/new"] {
        sandbox.refuses(&format!("report --year 2024 --out {own}"), &["ledger's own files"]);
    }
    sandbox.ok("freeze --year 2024");
}

#[test]
fn a_dash_for_out_is_standard_output() {
    let sandbox = Sandbox::filled();
    for command in ["report --year 2024 --format csv", "prove project"] {
        assert_eq!(sandbox.ok(&format!("{command} --out -")), sandbox.ok(command));
    }
    sandbox.refuses("export --out -", &["standard output"]);
    assert!(!sandbox.path("-").exists());
}

#[test]
fn the_template_is_the_example_and_is_never_written_over() {
    let sandbox = Sandbox::empty();
    sandbox.ok("init");
    assert_eq!(sandbox.read("project.toml"), std::fs::read(repository("examples/project.toml")).unwrap());
    sandbox.refuses("init", &["washledger init project.toml"]);
    sandbox.ok("init project.toml");
    sandbox.refuses("init project.toml", &["already holds a ledger"]);
}

#[test]
fn the_readmes_commands_work_as_printed() {
    let (sandbox, readme) = (Sandbox::empty(), std::fs::read_to_string(repository("README.md")).unwrap());
    std::os::unix::fs::symlink(repository("examples"), sandbox.path("examples")).unwrap();
    std::os::unix::fs::symlink(BINARY, sandbox.path("washledger")).unwrap();
    let lines = readme.lines().filter(|line| {
        line.starts_with("washledger ") && !line.contains(" is the ") && !line.contains("serve")
    });
    let script = lines.fold("set -e; PATH=.:$PATH".to_owned(), |script, line| format!("{script}\n{line}"));
    let done = Command::new("sh")
        .args(["-c", &script])
        .current_dir(sandbox.path(""))
        .env_remove("WASHLEDGER_DIR")
        .output()
        .unwrap();
    assert!(done.status.success(), "{}", text(&done.stderr));
    assert!(!sandbox.path("washledger-data").exists(), "the examples went into the user's real ledger");
    let frozen = sandbox.json("verify trial/ledger.tar.gz")["snapshots"][0]["reductions_t"].take();
    assert_eq!(frozen, Sandbox::filled().json("report --year 2024")["reductions_t"]);
}

#[test]
fn a_factor_may_name_its_own_substance_and_no_other() {
    let sandbox = Sandbox::new();
    let with = |line: &str| {
        format!("{}\n[[fuel]]\nid = \"x\"\nncv = \"43 MJ/kg\"\n{line}\n", text(&sandbox.read("project.toml")))
    };
    for (line, stored) in
        [("co2 = \"3.16 t CO2/t\"", "3.16 t/t"), ("carbon = \"19.5 kg C/GJ\"", "19.5 kg/GJ")]
    {
        sandbox.write("new.toml", with(line));
        sandbox.ok("configure new.toml");
        assert!(text(&sandbox.read("ledger/log/00000000000000000000.seg")).contains(stored));
    }
    sandbox.write("new.toml", with("carbon = \"71.5 t CO2/TJ\""));
    sandbox.refuses("configure new.toml", &["unknown unit"]);
}

#[test]
fn bad_settings_name_their_line_and_leave_nothing_behind() {
    let sandbox = Sandbox::empty();
    sandbox.ok("init");
    let good = text(&sandbox.read("project.toml"));
    for (from, to, reason) in [
        ("acfc = 800", "afcf = 800", "unknown key"),
        ("rate = \"6.5 L/h\"", "rate = \"6.5\"", "has no unit"),
        ("crediting_end = 2030-12-31", "crediting_end = \"01/02/2030\"", "day or the month"),
        ("fuel = \"jet-kerosene\"", "fuel = \"Jet B\"", "jet-kerosene"),
        ("tsfc_gain_percent = 1.0", "tsfc_gain_percent = 101", "out of range"),
    ] {
        sandbox.write("project.toml", good.replacen(from, to, 1));
        let line = good.lines().position(|line| line == from).unwrap() + 1;
        sandbox.refuses("init project.toml", &[&format!("project.toml, line {line}"), reason]);
        assert!(!sandbox.path("ledger").exists());
    }
}

#[test]
fn settings_saved_as_utf16_with_windows_line_ends_are_the_same_settings() {
    let sandbox = Sandbox::new();
    let saved = format!("\u{feff}{}", text(&sandbox.read("project.toml")).replace('\n', "\r\n"));
    sandbox.write("saved.toml", saved.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>());
    assert_eq!(sandbox.json("configure saved.toml")["changes"], json!([]));
}

#[test]
fn importing_twice_adds_nothing() {
    let sandbox = Sandbox::filled();
    let (checkpoint, events) = (sandbox.ok("checkpoint"), sandbox.json("status")["events"].take());
    let again = sandbox.json("import flights.csv washes.csv engines.csv");
    assert_covers(
        &again,
        &json!({ "appended": 0, "duplicates": events, "invalid": 0, "errors": [] }),
        "import",
    );
    assert_eq!(sandbox.ok("checkpoint"), checkpoint);
}

#[test]
fn one_bad_row_stops_the_import_unless_it_is_skipped_and_kept() {
    let sandbox = Sandbox::new();
    sandbox.write("c.csv", "ESN,Takeoff,Flight time\n1,2024-03-01 10:00,1:35\n2,2024-03-01 10:00,31:00\n");
    let checkpoint = sandbox.ok("checkpoint");
    sandbox.refuses("import engines.csv c.csv", &["c.csv", "3", "31 hours"]);
    assert!(sandbox.ok("import c.csv --skip-invalid --dry-run").contains("Flight time"));
    assert_eq!(sandbox.ok("checkpoint"), checkpoint);

    let outcome = sandbox.json("import c.csv --skip-invalid");
    assert_covers(&outcome, &json!({ "appended": 1, "invalid": 1, "errors": [{ "row": 3 }] }), "import");
    assert!(
        text(&sandbox.read(outcome["rejected_file"].as_str().unwrap())).contains("2,2024-03-01 10:00,31:00")
    );
    assert_eq!(sandbox.json("events")[0]["landing"], "2024-03-01T11:35:00Z");
}

#[test]
fn standard_input_is_read_and_a_conflict_is_refused() {
    let sandbox = Sandbox::filled();
    sandbox.write("a.jsonl", LATE_FLIGHT);
    let piped = sandbox
        .command("import -")
        .stdin(std::fs::File::open(sandbox.path("a.jsonl")).unwrap())
        .output()
        .unwrap();
    assert!(piped.status.success(), "{}", text(&piped.stderr));
    sandbox.edit("a.jsonl", ":2}", ":3}");
    sandbox.refuses("import a.jsonl", &["conflict", "late"]);
}

#[test]
fn an_import_can_be_voided_and_reinstated() {
    let sandbox = Sandbox::filled();
    let before = sandbox.reductions(2024);
    sandbox.ok("void --import flights.csv --reason 'wrong zone'");
    let without = sandbox.reductions(2024);
    assert!(without.as_str().unwrap().starts_with('-'), "only the washes' cost is left: {without}");
    assert!(sandbox.json("import flights.csv")["voided"].as_u64() > Some(0));
    assert_eq!(sandbox.reductions(2024), without);
    sandbox.ok("import flights.csv --reinstate");
    assert_eq!(sandbox.json("import flights.csv --reinstate")["appended"], 0);
    assert_eq!(sandbox.reductions(2024), before);

    sandbox.refuses("void nothing --reason r", &["not an event"]);
    sandbox.refuses("void fleet:a320 --reason r", &["cannot be voided"]);
    let void = sandbox.json("events --type void --limit 1")[0]["id"].take();
    sandbox.refuses(&format!("void {} --reason r", void.as_str().unwrap()), &["cannot be voided"]);
}

#[test]
fn a_snapshot_stays_as_it_was_and_a_restatement_names_it() {
    let sandbox = Sandbox::filled();
    let first = sandbox.json("freeze --year 2024");
    sandbox.refuses("freeze --year 2024", &["frozen already"]);
    sandbox.refuses("freeze --year 2030", &["has not ended"]);

    sandbox.write("late.jsonl", LATE_FLIGHT);
    sandbox.ok("import late.jsonl");
    let running = sandbox.json("report --year 2024");
    assert_eq!(running["status"], "drifted");
    assert_ne!(running["reductions_t"], first["reductions_t"]);
    assert_eq!(sandbox.json("report --year 2024 --frozen")["reductions_t"], first["reductions_t"]);
    assert!(sandbox.ok("status").contains(running["snapshot"]["drift_t"].as_str().unwrap()));

    let second = sandbox.json("freeze --year 2024 --restate --reason 'a late flight'");
    assert_covers(
        &second["snapshot"],
        &json!({ "revision": 2, "replaces": first["snapshot"]["hash"] }),
        "snapshot",
    );
    assert_eq!(sandbox.json("verify")["restatements"][0]["moved_t"], running["snapshot"]["drift_t"]);
}

#[test]
fn changing_a_setting_that_a_snapshot_used_needs_a_reason() {
    let sandbox = Sandbox::filled();
    let frozen = sandbox.json("freeze --year 2024")["reductions_t"].take();
    sandbox.edit("project.toml", "tsfc_gain_percent = 1.0", "tsfc_gain_percent = 1.2");
    sandbox.refuses("configure project.toml", &["--reason"]);
    let changed = sandbox.json("configure project.toml --reason study");
    assert_eq!(changed["changes"][0]["differences"], json!(["tsfc_gain_percent: 1.0 -> 1.2"]));
    assert_covers(
        &changed["years"][0],
        &json!({ "before_t": frozen, "after_t": sandbox.reductions(2024) }),
        "year",
    );
}

#[test]
fn damage_fails_verify_and_a_lost_index_changes_nothing() {
    let sandbox = Sandbox::filled();
    let report = sandbox.ok("report --year 2024");
    std::fs::remove_dir_all(sandbox.path("ledger/index")).unwrap();
    sandbox.ok("verify");
    assert!(!sandbox.path("ledger/index").exists(), "verify wrote something");
    assert_eq!(sandbox.ok("report --year 2024"), report);

    let segment = "ledger/log/00000000000000000000.seg";
    let mut bytes = sandbox.read(segment);
    *bytes.last_mut().unwrap() ^= 1;
    sandbox.write(segment, bytes);
    for command in ["verify", "report --year 2024", "import engines.csv"] {
        sandbox.refuses(command, &["00000000000000000000.seg, byte"]);
    }
}

#[test]
fn a_server_that_writes_on_does_not_hide_damage_from_report() {
    let (sandbox, segment) = (Sandbox::filled(), "ledger/log/00000000000000000000.seg");
    let server = sandbox.serve("");
    let mut bytes = sandbox.read(segment);
    *bytes.last_mut().unwrap() ^= 1;
    sandbox.write(segment, bytes);
    sandbox.refuses("report --year 2024", &["00000000000000000000.seg, byte"]);
    sandbox.write("more.jsonl", crate::support::cycle_lines("more", 0, 2));
    sandbox.ok("import more.jsonl");
    server.stop();
    sandbox.refuses("report --year 2024", &["00000000000000000000.seg, byte"]);
}

#[test]
fn users_text_stays_text_in_terminals_and_spreadsheets() {
    let sandbox = Sandbox::new();
    sandbox.edit("project.toml", "id = \"A320\"", "id = \"=1+1\"");
    sandbox.edit("project.toml", "Example Air", "Air\\u001b[2J");
    sandbox.ok("configure project.toml");
    assert!(sandbox.ok("report --year 2024 --format csv").contains(",'=1+1,"));
    assert!(!sandbox.ok("status").contains('\x1b'));
}

#[test]
fn wrong_usage_exits_2() {
    let sandbox = Sandbox::new();
    for line in ["report", "freeze --year 2024 --restate", "import engines.csv --type plane", "frobnicate"] {
        assert_eq!(sandbox.run(line).status.code(), Some(2), "{line}");
    }
    assert!(sandbox.ok("completions bash").contains("freeze"));
}

#[test]
fn the_demo_freezes_and_verifies_three_creditable_years() {
    let sandbox = Sandbox::empty();
    let demo = sandbox.json("demo --no-serve");
    let years = demo["years"].as_array().unwrap();
    assert_eq!(years.len(), 3);
    for year in years {
        assert!(year["creditable_t"].as_u64() > Some(5000), "{}", year["creditable_t"]);
        assert_eq!(sandbox.reductions(year["year"].as_i64().unwrap() as i32), year["reductions_t"]);
    }
    // The gains that the simulation planted, which only its trend readings reveal.
    let calibrations = sandbox.json("verify")["calibrations"].take();
    for (index, truth) in [1.15, 1.05, 0.85].into_iter().enumerate() {
        assert!((calibrations[index]["tsfc_gain_percent"].as_f64().unwrap() - truth).abs() < 0.05);
    }
    assert!(!demo.to_string().contains("gain_not_calibrated"));

    let doubts = |year: i32| {
        let check = sandbox.json(&format!("check --year {year} --strict --materiality 1"));
        let doubts = check["findings"].as_array().unwrap().iter().filter(|it| it["severity"] == "doubt");
        let mut codes: Vec<String> = doubts.map(|it| it["code"].as_str().unwrap().to_owned()).collect();
        codes.sort();
        codes.join(" ")
    };
    assert_eq!([2023, 2024, 2025].map(doubts), ["", "", "release_form_reused route_gaps"]);
    assert_ne!(demo["in_question_t"], "0.000000");
}
