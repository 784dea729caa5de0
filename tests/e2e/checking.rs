//! `check`, `accept` and `freeze --strict`, and whether the commands that findings print mend them.

use std::collections::BTreeSet;
use std::fmt::Write;
use std::process::Command;

use serde_json::{Value, json};
use washledger_events::time::{DAY, HOUR, format_time, year_span};

use crate::support::{Sandbox, assert_covers, repository, shared, text};

const CHECK: &str = "check --year 2024";
const WASHES: &str = "ESN,Wash time,Station,RTS form,Generator,Generator hours,Vehicle,Round trip (km)";
const ENGINES: &str = "ESN,Enrolled,Fleet,CSN,Reg,Position";

/// One simulated twin, washed in January, that flies two hours a day for 300 days.
fn airline() -> Sandbox {
    let (sandbox, mut flights) = (Sandbox::new(), "tail,takeoff,landing\n".to_owned());
    for takeoff in (0..300).map(|day| year_span(2024).start + day * DAY + 12 * HOUR) {
        writeln!(flights, "N1,{},{}", format_time(takeoff), format_time(takeoff + 2 * HOUR)).unwrap();
    }
    add_engine(&sandbox, "577101", 1);
    add_engine(&sandbox, "577102", 2);
    import(&sandbox, "days.csv", &flights);
    sandbox
}

fn import(sandbox: &Sandbox, name: &str, content: &str) {
    sandbox.write(name, content);
    sandbox.ok(&format!("import {name}"));
}

fn add_engine(sandbox: &Sandbox, serial: &str, position: u32) {
    import(
        sandbox,
        &format!("{serial}.csv"),
        &format!("{ENGINES}\n{serial},2024-01-01,A320,5000,N1,{position}\n"),
    );
    wash(sandbox, serial, "2024-01-02", "RTS-1");
}

fn wash(sandbox: &Sandbox, serial: &str, date: &str, form: &str) {
    let row = format!("{serial},{date} 03:00,ORD,{form},gen-1,1.5,van-1,12");
    import(sandbox, &format!("{serial}-{date}.csv"), &format!("{WASHES}\n{row}\n"));
}

fn tonnes(value: &Value) -> f64 {
    value.as_str().unwrap().parse().unwrap()
}

fn doubts(check: &Value) -> Vec<&Value> {
    check["findings"].as_array().unwrap().iter().filter(|it| it["severity"] == "doubt").collect()
}

/// The doubt that puts most in question, which must have this `code`.
#[track_caller]
fn largest(sandbox: &Sandbox, code: &str) -> Value {
    let finding = sandbox.json(CHECK)["findings"][0].clone();
    assert_eq!(finding["code"], code);
    finding
}

/// Pastes the finding's last command into a shell.
fn follow_advice(sandbox: &Sandbox, finding: &Value) {
    let line = finding["action"].as_str().unwrap().rsplit('`').nth(1).unwrap();
    let binary = std::path::PathBuf::from(sandbox.command("status").get_program());
    let path = format!("{}:{}", binary.parent().unwrap().display(), std::env::var("PATH").unwrap());
    let mut shell = Command::new("sh");
    shell.args(["-c", line]).current_dir(sandbox.path(".")).env("WASHLEDGER_DIR", "ledger").env("PATH", path);
    let output = shell.output().unwrap();
    assert!(output.status.success(), "{line}: {}", text(&output.stderr));
}

#[test]
fn the_command_that_a_finding_prints_mends_it() {
    type Mistake = (&'static str, fn(&Sandbox));
    let mistakes: [Mistake; 4] = [
        ("release_form_reused", |it| wash(it, "577101", "2024-05-01", "RTS-1")),
        ("washes_too_frequent", |it| {
            (1..6).for_each(|week| {
                wash(it, "577102", &format!("2024-01-{:02}", 2 + 5 * week), &format!("R-{week}"))
            });
        }),
        ("engine_under_two_serials", |it| add_engine(it, "0577101", 3)),
        ("more_engines_than_positions", |it| add_engine(it, "600001", 3)),
    ];
    for (code, make) in mistakes {
        let sandbox = airline();
        let honest = sandbox.json(CHECK);
        assert_eq!(honest["in_question_t"], "0.000000");
        make(&sandbox);
        follow_advice(&sandbox, &largest(&sandbox, code));
        let mended = sandbox.json(CHECK);
        assert!(doubts(&mended).is_empty(), "{code}");
        assert!(tonnes(&mended["reductions_t"]) <= tonnes(&honest["reductions_t"]), "{code}");
        sandbox.ok("freeze --year 2024 --strict --materiality 0");
    }
}

#[test]
fn a_doubt_is_listed_refused_explained_frozen_and_bundled() {
    let sandbox = airline();
    wash(&sandbox, "577101", "2024-05-01", "RTS-1");
    wash(&sandbox, "577102", "2024-05-01", "RTS-1");
    let finding = largest(&sandbox, "release_form_reused");
    let (id, stake) = (finding["id"].as_str().unwrap(), finding["tonnes_at_stake"].as_str().unwrap());
    let shown = sandbox.ok(CHECK);
    assert!(
        [id, stake, "577101", "2024-05-01", "Cycles held"].iter().all(|part| shown.contains(part)),
        "{shown}"
    );
    let ids = sandbox.ok(&format!("{CHECK} --finding {id} --ids --out cases.csv"));
    assert_eq!(json!(ids.lines().collect::<Vec<_>>()), finding["events"]);
    let saved = text(&sandbox.read("cases.csv"));
    assert!(saved.lines().count() == 3 && ids.lines().all(|id| saved.contains(id)), "{saved}");
    sandbox.refuses(&format!("{CHECK} --finding nothing"), &["not a finding"]);
    sandbox.refuses(&format!("{CHECK} --frozen"), &["not frozen"]);

    assert_eq!(sandbox.run(&format!("{CHECK} --strict")).status.code(), Some(1));
    sandbox.ok(&format!("{CHECK} --strict --materiality 50"));
    sandbox.refuses("freeze --year 2024 --strict", &["in question"]);
    sandbox.write("forms.pdf", "two forms with one number");
    sandbox.ok(&format!("accept {id} --reason 'the pad of forms was misprinted' --document forms.pdf"));
    sandbox.ok("freeze --year 2024 --strict");
    let explained = json!({ "in_question_t": "0.000000", "explained_t": stake });
    assert_covers(&sandbox.json(CHECK), &explained, "running");
    assert!(sandbox.ok(CHECK).contains("misprinted [forms.pdf]"));

    wash(&sandbox, "577102", "2024-08-01", "RTS-1");
    assert_eq!(largest(&sandbox, "release_form_reused")["explained"], false);
    sandbox.ok("export --out year.tar.gz");
    assert_covers(&sandbox.json(&format!("{CHECK} --frozen")), &explained, "frozen");
    assert_eq!(sandbox.json(&format!("{CHECK} year.tar.gz")), sandbox.json(CHECK));
    assert_covers(&sandbox.json(&format!("{CHECK} year.tar.gz --frozen")), &explained, "bundle");
}

#[test]
fn fuel_burned_and_a_fleets_engines_raise_doubts_and_move_no_figure() {
    let sandbox = airline();
    let before = sandbox.reductions(2024);
    import(&sandbox, "totals.csv", "fleet,year,cycles,hours,fuel_kg\nA320,2024,600,1200,750000\n");
    let half = tonnes(&largest(&sandbox, "modelled_fuel_above_burned")["tonnes_at_stake"]) / tonnes(&before);
    assert!((0.49..0.51).contains(&half), "{half}");
    assert_eq!(sandbox.reductions(2024), before);
    sandbox.edit("project.toml", "[fleet.fuel_model]", "[fleet.fuel_model]\nengines = 2");
    sandbox.ok("configure project.toml");
    assert_eq!(sandbox.json(CHECK)["in_question_t"], "0.000000");

    let sandbox = airline();
    add_engine(&sandbox, "600001", 3);
    let before = sandbox.reductions(2024);
    largest(&sandbox, "more_engines_than_positions");
    sandbox.edit("project.toml", "\nengines = 2", "\nengines = 3");
    sandbox.ok("configure project.toml");
    assert_covers(
        &sandbox.json(CHECK),
        &json!({ "reductions_t": before, "in_question_t": "0.000000" }),
        "three",
    );
}

/// Nothing but the flights that are truly missing may be priced.
#[track_caller]
fn assert_only_true_gaps(sandbox: &Sandbox, year: i32, name: &str) {
    let check = sandbox.json(&format!("check --year {year}"));
    let (gaps, others): (Vec<&Value>, _) =
        doubts(&check).into_iter().partition(|it| it["code"] == "route_gaps" || it["code"] == "rows_skipped");
    let [gaps, others] = [gaps, others].map(|some| {
        100.0 * some.iter().map(|it| tonnes(&it["tonnes_at_stake"])).fold(0.0, |all, one| all + one)
            / tonnes(&check["reductions_t"])
    });
    println!("{name}: of {} t, {gaps:.3}% for gaps and {others:.3}% for all else", check["reductions_t"]);
    assert!((0.0..0.5).contains(&others), "{name}");
}

#[test]
#[ignore = "needs ../shared"]
fn a_month_of_real_flights_has_only_its_gaps_in_question() {
    let (sandbox, case) = (Sandbox::empty(), shared("cases/airtran-2008-05"));
    let case = case.display();
    sandbox.ok(&format!("init '{case}/project.toml'"));
    sandbox
        .ok(&format!("import --skip-invalid '{case}/engines.csv' '{case}/washes.csv' '{case}/flights.csv'"));
    assert_only_true_gaps(&sandbox, 2008, "AirTran");
}

/// Each tail is given two simulated engines, which are washed just before the year.
#[test]
#[ignore = "needs ../shared"]
fn real_tables_have_only_their_gaps_in_question() {
    let project = std::fs::read_to_string(repository("examples/project.toml")).unwrap();
    let columns = format!("--columns {}", crate::real_files::BTS_2008_COLUMNS);
    for (file, flags) in [
        ("bts-2019-download.csv", ""),
        ("bts-2015-new-year.csv", ""),
        ("bts-1987-2020-sample.csv", ""),
        ("bts-2008-no-wheels-off.csv", ""),
        ("bts-2008-no-header.csv", &columns),
        ("flightradar24-mumbai.xlsx", ""),
        ("journey-log.csv", "--set tail=N1"),
    ] {
        let sandbox = Sandbox::empty();
        sandbox.write("project.toml", project.replace("2024-01-01", "1987-01-01"));
        sandbox.ok("init project.toml");
        sandbox
            .ok(&format!("import --skip-invalid '{}' {flags}", shared("data/tables").join(file).display()));
        let flights = sandbox.json("events --type flight");
        let flights = flights.as_array().unwrap();
        let year: i32 = flights[flights.len() / 2]["takeoff"].as_str().unwrap()[..4].parse().unwrap();
        let tails: BTreeSet<&str> = flights.iter().map(|flight| flight["tail"].as_str().unwrap()).collect();
        let (mut engines, mut washes, last_year) = (format!("{ENGINES}\n"), format!("{WASHES}\n"), year - 1);
        for (serial, (tail, side)) in (500_000..).zip(tails.iter().flat_map(|tail| [(tail, 1), (tail, 2)])) {
            writeln!(engines, "{serial},{last_year}-12-01,A320,5000,{tail},{side}").unwrap();
            writeln!(washes, "{serial},{last_year}-12-30 03:00,ORD,R-{serial},gen-1,1.5,van-1,12").unwrap();
        }
        import(&sandbox, "engines.csv", &engines);
        import(&sandbox, "washes.csv", &washes);
        assert_only_true_gaps(&sandbox, year, file);
    }
}
