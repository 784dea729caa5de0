//! What `import` adds to the readers: its flags, and its ledger.

use serde_json::json;

use crate::support::{Sandbox, assert_covers};

#[test]
fn listed_events_import_again_as_duplicates() {
    let sandbox = Sandbox::filled();
    sandbox.write("gains.csv", "ESN,Date,TSFC gain (%),Model\n577101,2024-03-01,0.815,deck 4");
    sandbox.write("raw.csv", "ESN,Time,Raw cruise EGT,TAT\n577101,2024-03-01 13:00,600,-25");
    sandbox.write(
        "departure.csv",
        "fleet,at,seconds,fuel_kg,nox_kg,co_kg,hc_kg\nA320,2024-03-01 12:15,131.5,301.7,7.125,0.2,0.01",
    );
    assert_eq!(sandbox.json("import gains.csv raw.csv departure.csv")["appended"], 3);
    assert_eq!(sandbox.json("events --type trend")[0]["cruise_egt_c"], 740.746);
    let listed = sandbox.json("events");
    sandbox.write("listed.json", sandbox.ok("events --json"));
    let expected = json!({ "appended": 0, "invalid": 0, "duplicates": listed.as_array().unwrap().len() });
    assert_covers(&sandbox.json("import listed.json"), &expected, "");
}

#[test]
fn each_flag_reaches_the_reader() {
    let sandbox = Sandbox::filled();
    sandbox.write("runs.csv", b"Motor;Tag;Ger\xe4t;Hours\n577101;02.03.2024 04:00;gen-1;1,250");
    let mut line =
        "import runs.csv --type generator_run --map Motor=engine --map Tag=at --map Gerät=generator \
        --encoding latin-1 --format csv --time-zone Europe/Berlin"
            .to_owned();
    for (flag, value) in [("--date-order", "dmy"), ("--decimal", "comma")] {
        sandbox.refuses(&line, &["runs.csv, row 2", flag]);
        line += &format!(" {flag} {value}");
    }
    sandbox.ok(&line);
    let expected = json!({ "at": "2024-03-02T03:00:00Z", "generator": "gen-1", "hours": "1.25" });
    assert_covers(&sandbox.json("events --newest-first --limit 1")[0], &expected, "");
}

#[test]
fn an_import_tells_of_the_findings_that_it_adds_and_of_no_others() {
    let sandbox = Sandbox::filled();
    sandbox.write("a.csv", "ESN,Wash time\n999,2024-05-01 10:00\n");
    sandbox.write("b.csv", "ESN,Wash time\n999,2024-06-01 10:00\n999,2024-07-01 10:00\n");
    let first = sandbox.ok("import a.csv");
    assert!(first.contains("BLOCKER engine_not_enrolled: 1 new case in 2024\n"), "{first}");
    let second = sandbox.ok("import b.csv --dry-run");
    assert!(
        second.contains("2 new cases in 2024 (3 in all)") && second.contains("Import an `engine`"),
        "{second}"
    );
    assert!(!sandbox.ok("import a.csv").contains("new case"));

    sandbox.write("fit.csv", "type,engine,at,tail,position\ninstall,888,2024-05-01,N888EX,1\n");
    sandbox.write("new.csv", "type,engine,at,fleet,cycles_since_new\nengine,888,2024-05-01,a320,0\n");
    let notes = |files: &str| {
        sandbox.json(&format!("import {files} --dry-run"))["files"][0]["reading"]["notes"].to_string()
    };
    assert!(notes("fit.csv").contains("1 engine that nothing enrols"));
    assert!(!notes("fit.csv new.csv").contains("enrols"));
    sandbox.ok("import new.csv");
    assert!(!notes("fit.csv").contains("enrols"));
}
