//! A year's check, as a running server gives it.

use serde_json::{Value, json};

use crate::support::{Sandbox, assert_covers, cycle, cycle_lines, eventually, text};

const CHECK: &str = "/v1/years/2024/check";

/// The examples, with a ΔTSFC that nothing supports.
fn doubtful() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.edit("project.toml", "tsfc_gain_percent = 1.0", "tsfc_gain_percent = 3.0");
    sandbox.ok("configure project.toml");
    sandbox.ok("import engines.csv washes.csv flights.csv");
    sandbox
}

#[test]
fn the_route_gives_what_the_command_does_and_follows_the_log() {
    let sandbox = doubtful();
    let server = sandbox.serve_as_admin("");
    let first = server.get(CHECK).json();
    assert_covers(&first, &sandbox.json("check --year 2024"), "check");
    assert_covers(
        &first["findings"][0],
        &json!({ "code": "gain_unsupported", "explained": false }),
        "finding",
    );
    assert!(first["qualification"].as_str().unwrap().contains("ΔTSFC is calibrated"));
    server.get(&format!("{CHECK}?frozen=true")).assert_problem(404, "not frozen");
    server.get("/v1/years/1/check").assert_problem(404, "1970");

    let current = |path: &str| {
        eventually("the check is current", || {
            Some(server.get(path).json()).filter(|it| it["outdated"] == false)
        })
    };
    sandbox.ok("freeze --year 2024");
    let frozen = format!("{CHECK}?frozen=true");
    assert_eq!(current(&frozen)["snapshot"], "snapshot:2024:1");
    let size = server.post_events(&[cycle("late", 0)]).json()["log_size"].take();
    let drifted = current(CHECK);
    assert_eq!(drifted["log_size"], size);
    assert_ne!(drifted["moved"][0]["late_events_t"], "0.000000");
    assert_eq!(current(&frozen)["reductions_t"], first["reductions_t"]);

    sandbox
        .ok(&format!("accept {} --reason 'a study of ours'", first["findings"][0]["id"].as_str().unwrap()));
    for path in [CHECK, &frozen] {
        assert_covers(&current(path)["findings"][0], &json!({ "explained": true }), path);
    }
    sandbox.refuses("accept 2024-nothing --reason none", &["not a finding"]);
    server.stop();
    sandbox.ok("verify");
}

#[test]
fn json_has_the_first_cases_and_csv_has_them_all() {
    let sandbox = Sandbox::filled();
    let wash = |number| json!({ "type": "wash", "engine": format!("=X{number}"), "at": "2024-05-01" });
    sandbox.write("washes.jsonl", (0..1200).map(|number| format!("{}\n", wash(number))).collect::<String>());
    sandbox.ok("import washes.jsonl");
    let server = sandbox.serve("");
    let check = server.get(CHECK).json();
    let findings = check["findings"].as_array().unwrap();
    let large = findings.iter().find(|it| it["code"] == "engine_not_enrolled").unwrap();
    assert_eq!(["cases", "events"].map(|list| large[list].as_array().unwrap().len()), [20, 20]);
    assert_eq!(check["counts"][large["id"].as_str().unwrap()], json!({ "cases": 1200, "events": 1200 }));

    sandbox.ok("check --year 2024 --out all.csv");
    assert_eq!(text(&server.get(&format!("{CHECK}/cases")).body), text(&sandbox.read("all.csv")));
    let one = text(&server.get(&format!("{CHECK}/cases?finding=engine_not_enrolled")).body);
    assert_eq!((one.lines().count(), one.matches(",'=X").count()), (1201, 1200));
    server.get(&format!("{CHECK}/cases?finding=none")).assert_problem(404, "no such finding");
}

#[test]
fn writes_are_answered_while_checks_are_worked_out() {
    let sandbox = doubtful();
    sandbox.write("cycles.jsonl", cycle_lines("old", 0, 100_000));
    sandbox.ok("import cycles.jsonl");
    let server = sandbox.serve_as_admin("");
    let (answers, writes) = std::thread::scope(|scope| {
        let asking = scope.spawn(|| (0..4).map(|_| server.get(CHECK)).collect::<Vec<_>>());
        let mut writes = 0;
        while !asking.is_finished() {
            assert_eq!(server.post_events(&[cycle(&format!("new-{writes}"), 100_000 + writes)]).status, 200);
            writes += 1;
        }
        (asking.join().unwrap(), writes)
    });
    // Taking turns with the checks would let one write through for each.
    assert!(writes > 8, "{writes} writes");
    let checks: Vec<Value> =
        answers.iter().filter(|reply| reply.status != 503).map(|reply| reply.json()).collect();
    assert!(checks.iter().map(|check| check["log_size"].as_u64().unwrap()).is_sorted());
    server.stop();
}
