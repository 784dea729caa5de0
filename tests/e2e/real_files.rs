//! The real tables and messages in `../shared/data`, each with the outcome that its README gives.

use std::collections::BTreeSet;
use std::path::Path;

use serde_json::{Value, json};
use washledger_events::text::canonical_tail;

use crate::support::{Sandbox, assert_covers, shared};

pub(crate) const BTS_2008_COLUMNS: &str = "Year,Month,DayofMonth,DayOfWeek,DepTime,CRSDepTime,ArrTime,CRSArrTime,UniqueCarrier,FlightNum,\
    TailNum,ActualElapsedTime,CRSElapsedTime,AirTime,ArrDelay,DepDelay,Origin,Dest,Distance,TaxiIn,TaxiOut,Cancelled,\
    CancellationCode,Diverted,CarrierDelay,WeatherDelay,NASDelay,SecurityDelay,LateAircraftDelay";

/// Each row's cells. The first is a tail, which is given as the log holds it.
fn expected(path: &Path) -> Vec<Vec<String>> {
    let cells = |row: csv::StringRecord| {
        let tail = canonical_tail(if row[0].is_empty() { "N1" } else { &row[0] });
        [tail].into_iter().chain(row.iter().skip(1).map(str::to_owned)).collect()
    };
    csv::Reader::from_path(path).unwrap().into_records().map(|row| cells(row.unwrap())).collect()
}

/// The values under `keys` of each event of that `kind` that is not void.
fn stored(sandbox: &Sandbox, kind: &str, keys: &[&str]) -> Vec<Vec<String>> {
    let text = |value: &Value| value.as_str().map_or(value.to_string(), str::to_owned);
    let events = sandbox.json(&format!("events --type {kind}"));
    let live = events.as_array().unwrap().iter().filter(|event| event["log"]["voided"].is_null());
    live.map(|event| keys.iter().map(|key| text(&event[key])).collect()).collect()
}

#[test]
#[ignore = "needs ../shared"]
fn each_table_gives_its_flights() {
    let tables = shared("data/tables");
    let columns = format!("--columns {BTS_2008_COLUMNS}");
    for (file, flags, invalid, passed_over) in [
        ("bts-2019-download.csv", "", 0, json!({ "cancelled": 13, "diverted": 5 })),
        ("bts-2015-new-year.csv", "", 0, json!({ "cancelled": 112, "diverted": 15 })),
        ("bts-1987-2020-sample.csv", "--skip-invalid", 59, json!({ "cancelled": 48, "diverted": 3 })),
        ("bts-2008-no-wheels-off.csv", "--skip-invalid", 2, json!({})),
        ("bts-2008-no-header.csv", &columns, 0, json!({ "cancelled": 30, "diverted": 12 })),
        (
            "flightradar24-mumbai.xlsx",
            "",
            0,
            json!({ "cancelled": 1, "empty": 114, "not known to have landed": 9 }),
        ),
        ("journey-log.csv", "--set tail=N1", 0, json!({ "empty": 437, "only taxied": 1, "total": 39 })),
    ] {
        let sandbox = Sandbox::new();
        let outcome = sandbox.json(&format!("import '{}' {flags}", tables.join(file).display()));
        assert_eq!(
            (&outcome["invalid"], &outcome["passed_over_by"]),
            (&json!(invalid), &passed_over),
            "{file}"
        );
        let flights = expected(&tables.join("expected").join(file).with_extension("csv"));
        assert!(stored(&sandbox, "flight", &["tail", "takeoff", "landing"]) == flights, "{file}");
        let logged = &sandbox.json("verify")["imports"][0];
        assert_eq!((&logged["skipped"], &logged["passed_over"]), (&json!(invalid), &passed_over), "{file}");
    }
}

#[test]
#[ignore = "needs ../shared"]
fn a_table_that_cannot_give_flown_time_is_refused_for_that() {
    let tables = shared("data/tables");
    let sandbox = Sandbox::new();
    for (file, reason) in [
        ("bts-2008-no-header.csv", "--columns"),
        ("bts-2017-gate-times.csv", "taxiing cannot be taken out"),
        ("journey-log.csv", "--set tail="),
        ("myflightradar24.csv", "\"Duration\") is a timetable's or a gate's time, not flown time"),
        ("eurocontrol-heathrow-tracks.csv", "the period of a radar track, are not takeoff to landing"),
        ("phm-2025-engines.csv", "no row has a date"),
    ] {
        sandbox.refuses(&format!("import --skip-invalid '{}'", tables.join(file).display()), &[file, reason]);
    }
}

#[test]
#[ignore = "needs ../shared"]
fn a_download_and_two_sheets_give_a_frozen_year_with_no_flags() {
    let tables = shared("data/tables");
    let (sandbox, flights) = (Sandbox::empty(), expected(&tables.join("expected/bts-2019-download.csv")));
    let project = std::fs::read_to_string(crate::support::repository("examples/project.toml")).unwrap();
    sandbox.write("project.toml", project.replace("2024-01-01", "2018-12-01"));
    let tails: BTreeSet<&String> = flights.iter().map(|flight| &flight[0]).collect();
    let rows = |row: fn(&str, u32) -> String| {
        tails.iter().flat_map(|tail| [1, 2].map(|side| row(tail, side))).collect::<String>()
    };
    let engines = rows(|tail, side| format!("E{tail}{side},2018-12-01,A320,5000,{tail},{side}\n"));
    sandbox.write("engines.csv", format!("Engine No.,Enrolled,Fleet,CSN,Reg,Position\n{engines}"));
    let washes =
        rows(|tail, side| format!("{tail},{side},2018-12-30,ATL,R-{tail}{side},gen-1,1.5,van-1,12\n"));
    sandbox
        .write("washes.csv", format!("Reg,Position,Wash date,Station,RTS,GPU,GPU hrs,Van,Van km\n{washes}"));
    sandbox.write(
        "clean.csv",
        format!(
            "tail,takeoff,landing\n{}",
            flights.iter().map(|row| row.join(",") + "\n").collect::<String>()
        ),
    );

    sandbox.ok("init project.toml");
    sandbox
        .ok(&format!("import '{}' washes.csv engines.csv", tables.join("bts-2019-download.csv").display()));
    let frozen = sandbox.json("freeze --year 2019");
    assert_eq!(frozen["fleets"][0]["cycles_credited"], 2 * 840);
    sandbox.ok("export --out bundle.tar.gz");
    assert_eq!(sandbox.json("verify bundle.tar.gz")["snapshots"][0]["reductions_t"], frozen["reductions_t"]);
    sandbox.ok("--ledger clean init project.toml");
    sandbox.ok("--ledger clean import engines.csv washes.csv clean.csv");
    assert_eq!(sandbox.json("--ledger clean report --year 2019")["reductions_t"], frozen["reductions_t"]);
}

#[test]
#[ignore = "needs ../shared"]
fn every_real_movement_is_found_and_no_other() {
    let data = shared("data");
    for (file, flags) in [
        ("acars/more-oooi.jsonl", ""),
        ("movements/mvt.txt", "--month 2024-12"),
        ("movements/typeb.txt", "--month 2026-01"),
    ] {
        let (sandbox, path) = (Sandbox::new(), data.join(file));
        sandbox.ok(&format!("import '{}' {flags}", path.display()));
        let mut wanted = expected(Path::new(&format!("{}-expected.csv", path.with_extension("").display())));
        wanted.retain(|row| row.get(3).is_none_or(|note| !note.starts_with("superseded")));
        wanted.iter_mut().for_each(|row| row.truncate(3));
        assert_eq!(
            BTreeSet::from_iter(stored(&sandbox, "oooi", &["tail", "phase", "at"])),
            BTreeSet::from_iter(wanted),
            "{file}"
        );
    }
}

#[test]
#[ignore = "needs ../shared"]
fn real_engine_reports_give_their_serials() {
    let acars = shared("data/acars");
    let sandbox = Sandbox::new();
    sandbox.ok(&format!("import '{}'", acars.join("engine-reports.jsonl").display()));
    let found = stored(&sandbox, "observation", &["tail", "at", "position", "engine"]);
    assert_eq!(found, expected(&acars.join("engine-reports-expected.csv")));
}

#[test]
#[ignore = "needs ../shared"]
fn an_older_databank_is_read() {
    let databank = shared("data/tables/icao-databank-v27.xlsx");
    let found = Sandbox::empty()
        .json(&format!("emissions lto --databank '{}' --engine CFM56-7B26", databank.display()));
    let engine = json!({ "uid": "8CM051", "fuel_flow_kg_s": [1.221, 0.999, 0.338, 0.113], "nox_g_kg": [28.8, 22.5, 10.8, 4.7] });
    assert_covers(&found["engine"], &engine, "engine");
}
