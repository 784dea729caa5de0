//! `calibrate`, on simulated trend data.

use std::fmt::Write;

use serde_json::{Value, json};

use crate::support::{Sandbox, assert_covers};

const PROJECT: &str = r#"
[project]
name = "Test"
crediting_start = 2023-01-01
crediting_end = 2029-12-31

[[fleet]]
id = "F"
fuel = "jet-kerosene"
tsfc_gain_percent = 0.9
fuel_model = { points = [[1, 1000], [3, 3000]] }
correlation = { fuel_flow = 1.0, cruise_egt = 0.12 }
"#;

/// Each engine is washed once, at an age from 100 cycles up, and gains 1.25% if that is 1,000 or more.
fn fleet_of(engines: u32) -> Sandbox {
    let (sandbox, mut lines) = (Sandbox::empty(), String::new());
    let mut add = |event: Value| writeln!(lines, "{event}").unwrap();
    for number in 0..engines {
        let (engine, age) = (format!("E{number}"), 100 + 20 * number);
        add(
            json!({ "type": "engine", "engine": engine, "at": "2023-01-01", "fleet": "F", "cycles_since_new": age }),
        );
        add(json!({ "id": format!("w{number}"), "type": "wash", "engine": engine, "at": "2023-03-31" }));
        for (month, loss) in [(3, 1.25 * f64::from(age.min(1000)) / 1000.0), (4, 0.0)] {
            for day in 0..20 {
                let at = format!("2023-{month:02}-{:02}T12:00:00Z", day + if month == 3 { 12 } else { 1 });
                let loss = loss + if day % 2 == 0 { 0.1 } else { -0.1 };
                add(
                    json!({ "type": "trend", "engine": engine, "at": at, "cruise_fuel_flow_percent": loss, "cruise_egt_c": 600.0 + loss / 0.12 }),
                );
            }
        }
    }
    sandbox.write("project.toml", PROJECT);
    sandbox.write("events.jsonl", lines);
    sandbox.ok("init project.toml");
    sandbox.ok("import events.jsonl");
    sandbox
}

fn is_calibrated(sandbox: &Sandbox) -> bool {
    !sandbox.ok("report --year 2023 --json").contains("gain_not_calibrated")
}

#[test]
fn too_few_washes_are_analysed_and_not_applied() {
    let sandbox = fleet_of(3);
    sandbox.write(
        "more.jsonl",
        r#"{"type": "modification", "engine": "E1", "at": "2023-04-10"}
{"type": "wash", "engine": "E1", "at": "2022-06-01"}"#,
    );
    sandbox.ok("import more.jsonl");
    let washes = json!([{ "id": "w0", "gain_percent": 0.125 }, { "used": false, "reason": "modification" }, { "used": true }]);
    let expected = json!({ "tsfc_gain_percent": 1.0, "acfc": 800, "washes_used": 2, "sufficient": false, "washes_set_aside": 1, "washes": washes });
    assert_covers(&sandbox.json("calibrate --fleet f"), &expected, "");
    assert!(sandbox.ok("calibrate --fleet F --details").contains("a modification is among its points"));
    sandbox.refuses(
        "calibrate --fleet F --apply",
        &["needs 30 valid washes, and has 2", "100 washes", "a modification"],
    );
    sandbox.refuses("calibrate --fleet G", &["no fleet", "one of: F"]);
}

#[test]
fn an_applied_calibration_is_verified_and_outlives_the_old_project_file() {
    let sandbox = fleet_of(100);
    assert!(!is_calibrated(&sandbox));
    let expected = json!({ "tsfc_gain_percent": 1.25, "acfc": 1000, "washes_used": 100 });
    assert_covers(&sandbox.json("calibrate --fleet F --fit-acfc --apply"), &expected, "");
    assert!(is_calibrated(&sandbox));
    sandbox.refuses("calibrate --fleet F --apply", &["already", "--reason"]);
    sandbox.ok("calibrate --fleet F --apply --reason 'a second look'");
    sandbox.ok("void w5 --reason mistake");
    assert_covers(&sandbox.json("verify")["calibrations"], &json!([expected, expected]), "");

    assert!(sandbox.ok("verify").contains("used 100 washes, but after later voids the data give 99"));

    // The plots are of the calibration as it was made, so the voided wash is still among them.
    let page = sandbox.ok("report --year 2023 --format html");
    assert!(page.contains("<strong>1.2500%</strong>") && page.contains("a second look"));
    assert!(page.contains("was 1.0% of TSFC for 1% of cruise fuel flow, and 0.12% for 1 °C"));
    assert_eq!(page.matches("<figure").count(), 100);

    let unchanged = sandbox.json("configure project.toml");
    assert_eq!(unchanged["changes"], json!([]));
    assert!(unchanged["notes"].to_string().contains("tsfc_gain_percent = 1.25 and acfc = 1000"));
    sandbox.edit("project.toml", "0.9", "1.25\nacfc = 1000");
    assert_eq!(sandbox.json("configure project.toml")["changes"], json!([]));
    sandbox.edit("project.toml", "1.25", "{ value = 0.9, source = \"the validator\" }");
    sandbox.refuses("configure project.toml", &["undo the calibration", "--reason"]);
    assert!(is_calibrated(&sandbox));
    sandbox.ok("configure project.toml --reason 'as the validator asked'");
    assert!(!is_calibrated(&sandbox));
}
