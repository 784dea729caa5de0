//! ACARS files, through `import`.

use serde_json::json;

use crate::support::{Sandbox, assert_covers, shared, text};

const TYPE_B: &str = "QU OPSXXZZ\n.DSPXXXX 102335\nDEP\nFI EX9/AN N101EX/DA KORD/DS KBOS/OT 2318/OF 2334\n\n\
    QU OPSXXZZ\n.DSPXXXX 110020\nAEP\nFI EX9/AN N101EX\n\n\
    QU OPSXXZZ\n.DSPXXXX 110145\nARR\nFI EX9/AN N101EX/DA KORD/AD KBOS/ON 0134/IN 0143\n";

/// Each report as `tail,phase,at`.
fn reports(sandbox: &Sandbox) -> Vec<String> {
    let listed = sandbox.json("events --type oooi");
    let line =
        |event: &serde_json::Value| ["tail", "phase", "at"].map(|key| event[key].as_str().unwrap()).join(",");
    listed.as_array().unwrap().iter().map(line).collect()
}

#[test]
#[ignore = "needs ../shared"]
fn real_traffic_gives_its_one_report_and_no_error() {
    let folder = shared("data/acars");
    let files =
        ["acars", "hfdl", "vdlm2"].map(|kind| format!("'{}/raw-{kind}-messages.jsonl'", folder.display()));
    for flag in ["", "--type acars", "--format acars"] {
        let sandbox = Sandbox::new();
        let outcome = sandbox.json(&format!("import {flag} {}", files.join(" ")));
        assert_covers(&outcome, &json!({ "appended": 11, "invalid": 0, "passed_over": 1418 }), flag);
        assert_eq!(reports(&sandbox), ["N758US,on,2026-02-02T00:19:00Z"]);
    }
}

#[test]
#[ignore = "needs ../shared"]
fn real_reports_give_the_expected_events() {
    let folder = shared("data/acars");
    let sandbox = Sandbox::new();
    let outcome = sandbox.json(&format!("import --type acars '{}/oooi.jsonl'", folder.display()));
    assert_covers(&outcome, &json!({ "appended": 14, "duplicates": 1, "passed_over": 0 }), "");
    let expected = text(&std::fs::read(folder.join("oooi-expected.csv")).unwrap());
    // The ledger holds tails without hyphens.
    let bare =
        |line: &str| line.split_once(',').map(|(tail, rest)| format!("{},{rest}", tail.replace('-', "")));
    assert_eq!(reports(&sandbox), expected.lines().skip(1).filter_map(bare).collect::<Vec<_>>());
}

#[test]
fn type_b_reports_earn_what_the_same_flight_would() {
    let (by_acars, by_table) = (Sandbox::filled(), Sandbox::filled());
    let before = by_acars.reductions(2024);
    by_acars.write("march.txt", TYPE_B);
    by_acars.refuses("import march.txt", &["march.txt, row 1", "--month"]);
    assert!(by_acars.ok("import march.txt --month 2024-03").contains("1 ACARS message passed over"));
    by_table.write("one.csv", "Reg,Takeoff,Landing\nN101EX,2024-03-10 23:34,2024-03-11 01:34");
    by_table.ok("import one.csv");
    assert_eq!(by_acars.reductions(2024), by_table.reductions(2024));
    assert_ne!(by_acars.reductions(2024), before);
}

#[test]
fn an_airlines_own_format_comes_from_its_settings() {
    let sandbox = Sandbox::new();
    sandbox.write("feed", r#"{"timestamp":1710079500,"tail":"N101EX","label":"2A","text":"AIRBORNE 1402"}"#);
    assert_eq!(sandbox.json("import feed")["passed_over"], 1);
    let own = "[[acars]]\nid = 'up'\nlabel = '2A'\nphase = 'OFF'\npattern = '^AIRBORNE (?<time>\\d{4}'\n";
    sandbox.write("own.toml", [own.as_bytes(), &sandbox.read("project.toml")].concat());
    sandbox.refuses("configure own.toml", &["own.toml, line 5", "unclosed group"]);
    sandbox.edit("own.toml", "{4}", "{4})");
    sandbox.ok("configure own.toml");
    sandbox.ok("import feed");
    assert_eq!(reports(&sandbox), ["N101EX,off,2024-03-10T14:02:00Z"]);
}
