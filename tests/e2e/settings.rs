//! Settings going in with every fault named, and coming out as they went in.

use serde_json::{Value, json};

use crate::support::{Sandbox, assert_covers, text};

/// Every table and key, with text that has to be escaped, and every way to give a source.
const EVERYTHING: &str = r#"
[project]
name = "Ærø \"Air\" \\ \u007f\t# ✈"
edition = "draft-1.1"
crediting_start = 2024-01-01
crediting_end = { value = 2027-12-31, source = "the validation report" }
young_engine_decay = "from-initial"
discount = ".850"

[[fleet]]
id = "007"
airframe = "737.10"
engine_model = "true"
engines = 2
fuel = "blend"
tsfc_gain_percent = { value = "1.10%", source = """two
lines""" }
acfc = 900
utilization = "fleet-average"
source = "the fleet's office"
correlation = { fuel_flow = 1.0, cruise_egt = { value = 12e-2, source = "a letter" }, source = "the maker" }
certification = { value = "Trent 892", source = "the databank" }
[fleet.fuel_model]
points = [[0.50, 1800], [2, 5500.25]]
unit = { value = "lbs", source = "a guess" }
engines = 2
source = { value = "a table", source = "a drawer" }
approved_by = "a letter"

[[fuel]]
id = "blend"
ncv = "43.2 TJ/Gg"
carbon = "19 t/TJ"
oxidation = 0.99
[[fuel]]
id = "diesel"
density = "0.85 kg/L"
[[fuel]]
id = "grid"
year = 2024
co2 = "0.41 t CO2/MWh"
[[generator]]
id = "rig"
year = 2025
fuel = "grid"
rate = "12 kW"
[[vehicle]]
id = "van"
fuel = "diesel"
economy = "17 mpg"
[[location]]
id = "ORD"
round_trip = "31 miles"
[[acars]]
id = "own"
label = "5Z"
pattern = '^/OFF (?<time>\d{4})'
phase = "off"
"#;

#[test]
fn what_is_downloaded_reads_back_as_no_change() {
    let sandbox = Sandbox::empty();
    sandbox.write("everything.toml", EVERYTHING);
    sandbox.ok("init everything.toml");
    let server = sandbox.serve_as_admin("");
    sandbox.write("project.toml", server.get("/v1/settings?format=toml").body);
    assert_eq!(sandbox.ok("configure project.toml"), "No setting changed.\n");

    let document = server.get("/v1/settings");
    assert_eq!(server.send("PUT", "/v1/settings", &document.body).json()["changes"], json!([]));
    let expected = json!({
        "fleet": [{ "id": "007", "acfc": "900", "fuel_model": { "points": [["0.50", "1800"], ["2", "5500.25"]] } }],
        "fuel": [{ "id": "blend" }, { "id": "diesel" }, { "year": "2024" }],
    });
    assert_covers(&document.json(), &expected, "settings");
    let routes = server.get("/openapi.json").json()["paths"]["/v1/settings"].take();
    assert!(routes["get"].is_object() && routes["put"].is_object());
}

#[test]
fn json_is_refused_if_it_is_stale_or_leaves_the_engines_unsaid() {
    let sandbox = Sandbox::filled();
    let server = sandbox.serve_as_admin("");
    let edited = |edit: &dyn Fn(&mut Value)| {
        let mut document = server.get("/v1/settings").json();
        edit(&mut document);
        document.to_string()
    };
    let unsaid = edited(&|it| {
        (it["fleet"][0]["fuel_model"]["engines"], it["vehicle"][0]["economy"]) = (json!(""), json!(12))
    });
    let faults = json!([
        { "table": "fleet", "place": 0, "field": "fuel_model", "line": null },
        { "table": "vehicle", "place": 0, "field": "economy" },
    ]);
    assert_covers(&server.send("PUT", "/v1/settings", unsaid).json()["faults"], &faults, "faults");

    let first = edited(&|it| it["fleet"][0]["tsfc_gain_percent"] = json!(0.5));
    let second = edited(&|it| it["project"]["name"] = json!("Other Air"));
    assert_eq!(
        server.send("PUT", "/v1/settings", first).json()["changes"][0]["differences"],
        json!(["tsfc_gain_percent: 1.0 -> 0.5"])
    );
    server.send("PUT", "/v1/settings", second).assert_problem(422, "changed since");
}

#[test]
fn one_run_reports_every_error_once() {
    let sandbox = Sandbox::new();
    let good = text(&sandbox.read("project.toml"));
    let slips = [
        ("name = \"Example Air\"", "name = Example Air", "not TOML"),
        ("edition = \"vm0013-v1.0\"", "edition = \"2\"", "`edition`"),
        ("crediting_start = 2024-01-01", "crediting_start = \"soon\"", "not a date"),
        ("crediting_end = 2030-12-31", "crediting_end = 9030-12-31", "`crediting_end`"),
        ("airframe = \"A320-200\"", "airfame = \"A320-200\"", "did you mean `airframe`"),
        ("engines = 2", "engines = 6", "1 to 4"),
        ("fuel = \"jet-kerosene\"", "fuel = \"coal\"", "not a known fuel"),
        ("tsfc_gain_percent = 1.0", "tsfc_gain_percent = 101", "out of range"),
        ("acfc = 800", "acfc = \"many\"", "`acfc`"),
        ("penetration_percent = 5", "penetration_percent = -5", "out of range"),
        ("points = [[0.5, 800], [2, 2500], [6, 7100]]", "points = [800, 2500]", "list of pairs"),
        ("rate = \"6.5 L/h\"", "rate = 6.5 L/h", "not TOML"),
        ("economy = \"12 L/100km\"", "economy = \"12 L/h\"", "wrong kind of unit"),
    ];
    let slip = |line: &str| slips.iter().find(|(from, ..)| *from == line);
    let bad: Vec<&str> = good.lines().map(|line| slip(line).map_or(line, |(_, to, _)| to)).collect();
    sandbox.write("bad.toml", bad.join("\n"));
    for command in ["init --ledger other", "configure"] {
        let said = text(&sandbox.run(&format!("{command} bad.toml")).stderr);
        assert_eq!(said.lines().count(), slips.len(), "{said}");
        for (error, (_, to, reason)) in said.lines().zip(slips) {
            let line = 1 + bad.iter().position(|line| *line == to).unwrap();
            assert!(
                error.starts_with(&format!("error: bad.toml, line {line}: ")) && error.contains(reason),
                "{said}"
            );
        }
    }
    assert!(!sandbox.path("other").exists());

    sandbox.write("bad.toml", "[[fleet]]\n".repeat(100_000));
    sandbox.refuses("configure bad.toml", &["only the first 100"]);
}

#[test]
fn a_fuel_may_go_by_its_everyday_name_unless_that_is_in_doubt() {
    let sandbox = Sandbox::new();
    let good = text(&sandbox.read("project.toml"));
    let named = |name: &str| good.replacen("fuel = \"jet-kerosene\"", &format!("fuel = \"{name}\""), 1);
    for name in ["Jet A-1", "JET A1", "jet-a", "Jet\u{a0}A\u{2011}1", "Jet Kerosene", "AVTUR"] {
        sandbox.write("new.toml", named(name).replace("\"diesel\"", "\"Gas oil\""));
        assert_eq!(sandbox.ok("configure new.toml"), "No setting changed.\n", "{name}");
    }
    let own = "\n[[fuel]]\nid = \"Jet A-1\"\nco2 = \"3.1 t/t\"\n";
    for refused in [named("Jet B"), named("SAF"), named("Jet A1") + own] {
        sandbox.write("new.toml", refused);
        sandbox.refuses("configure new.toml", &["not a known fuel"]);
    }
    sandbox.write("new.toml", named("Jet A-1") + own);
    assert!(sandbox.ok("configure new.toml").contains("fuel: jet-kerosene -> Jet A-1"));
}
