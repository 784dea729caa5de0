//! `fuel-model`, on simulated flights of a twin whose engines each burn 300 kg, and 1,100 kg for each hour.

use serde_json::{Value, json};

use crate::support::{Sandbox, text};

const HEADER: &str = "Flight,Air time (min),Trip fuel (kg)";

/// The minutes and the aircraft's kg of 60 flights: for each length, one 40 kg above the line and one below.
fn flights() -> impl Iterator<Item = (u32, u32)> {
    (0..30)
        .map(|step| 60 + 6 * step)
        .flat_map(|minutes| [560, 640].map(|kg| (minutes, kg + minutes * 2200 / 60)))
}

fn table(header: &str, row: impl Fn(u32, u32) -> String) -> String {
    flights().fold(format!("{header}\n"), |table, (minutes, kg)| table + &row(minutes, kg) + "\n")
}

fn plain(minutes: u32, kg: u32) -> String {
    format!("EX1,{minutes},{kg}")
}

/// The line gives 1,400 and 4,590 kg. The flights' deviation is 20 × √(60/58) kg, the line's error at either
/// end is 0.2537 of that, and 2.05 such errors are 10.6 kg.
fn expected_points() -> Value {
    json!([["1", "1389"], ["3.9", "4579"]])
}

fn fit(sandbox: &Sandbox, content: impl AsRef<[u8]>, flags: &str) -> Value {
    sandbox.write("trips.csv", content);
    sandbox.json(&format!("fuel-model trips.csv --engines 2 {flags}"))["fit"].take()
}

#[test]
fn the_model_is_one_engines_a_little_below_the_flights_and_not_approved() {
    let sandbox = Sandbox::filled();
    let slips = "EX2,120,50000\nEX3,120,500\nEX4,,\nEX5,two,4000\nTotal,8820,359400\n";
    let fitted = fit(&sandbox, table(HEADER, plain) + slips, "--plot fit.html");
    assert_eq!(fitted["fuel_model"]["points"], expected_points());
    let left_out: Vec<&Value> =
        fitted["left_out"].as_array().unwrap().iter().map(|left| &left["row"]).collect();
    assert_eq!(
        json!([left_out, fitted["blank_rows"], fitted["flights_used"]]),
        json!([[62, 63, 65, 66], 1, 60])
    );
    let plot = text(&sandbox.read("fit.html"));
    assert!(plot.contains("not approved") && plot.contains("<polyline"));
    assert_eq!(sandbox.run("fuel-model trips.csv").status.code(), Some(2));

    let project = text(&sandbox.read("project.toml"));
    let (before, after) =
        (project.split_once("[fleet.fuel_model]").unwrap().0, project.split_once("# What powers").unwrap().1);
    sandbox
        .write("project.toml", format!("{before}{}#{after}", sandbox.ok("fuel-model trips.csv --engines 2")));
    assert!(sandbox.ok("configure project.toml").contains("-> 1 h: 1389, 3.9 h: 4579"));
    let evidence = sandbox.json("check --year 2024")["evidence"].take();
    let approval =
        evidence.as_array().unwrap().iter().find(|item| item["item"] == "fuel_model_approval").unwrap();
    assert_eq!(approval["present"], false);
}

#[test]
fn the_same_flights_give_the_same_model_however_they_are_written() {
    let sandbox = Sandbox::empty();
    let clock = |minutes: u32| format!("{}:{:02}", minutes / 60, minutes % 60);
    let other_type = table("", |minutes, kg| format!("B777,{minutes},{}", kg * 3));
    let tables = [
        (
            table("Fuel report\n\nFlight time;Fuel burn [t]", |minutes, kg| {
                format!("{};{},{:03}", clock(minutes), kg / 1000, kg % 1000)
            }),
            "--decimal comma",
        ),
        (
            table("flight_hours,actual_trip_fuel_lbs", |minutes, kg| {
                format!("{},{:.2}", f64::from(minutes) / 60.0, f64::from(kg) / 0.45359237)
            }),
            "",
        ),
        (table("Airborne\tFuel used", |minutes, kg| format!("{minutes} min\t{kg} kg")), ""),
        (
            table("Vol,Durée,Carburant", plain),
            "--time-column Durée --time-unit min --fuel-column #3 --fuel-unit kg",
        ),
        (
            table("A/C type,Air time (min),Trip fuel (kg)", |minutes, kg| {
                format!("A32{},{minutes},{kg}", kg % 3 / 2)
            }) + &other_type,
            "--aircraft-type a320,A321",
        ),
    ];
    for (content, flags) in tables {
        assert_eq!(fit(&sandbox, &content, flags)["fuel_model"]["points"], expected_points(), "{content}");
    }

    let mut workbook = rust_xlsxwriter::Workbook::new();
    workbook.add_worksheet().write_row(0, 0, ["Notes", "None"]).unwrap();
    let (sheet, duration) =
        (workbook.add_worksheet(), rust_xlsxwriter::Format::new().set_num_format("[h]:mm"));
    sheet.write_row(0, 0, ["Flight time", "Trip fuel (kg)"]).unwrap();
    for (row, (minutes, kg)) in (1..).zip(flights()) {
        sheet
            .write_with_format(row, 0, f64::from(minutes) / 1440.0, &duration)
            .unwrap()
            .write(row, 1, kg)
            .unwrap();
    }
    assert_eq!(
        fit(&sandbox, workbook.save_to_buffer().unwrap(), "")["fuel_model"]["points"],
        expected_points()
    );
}

#[test]
fn a_table_that_leaves_doubt_is_refused() {
    let sandbox = Sandbox::empty();
    let headed = |header: &str| table(header, plain);
    let tables = [
        (headed("Flight,Air time,Trip fuel (kg)"), "", "--time-unit"),
        (headed("Flight,Air time (min),Trip fuel"), "", "--fuel-unit"),
        (headed("Flight,Air time (min),Trip fuel (kg/h)"), "--fuel-unit kg", "cannot be converted"),
        (headed("Flight,Air time (min),Trip fuel (L)"), "--fuel-unit kg", "cannot be converted"),
        (headed("Flight,Air time (min),Trip fuel (lb)"), "--fuel-unit kg", "another unit"),
        (headed("Flight,Air time (min),Trip fuel (t)"), "", "kg an hour"),
        (headed("Flight,Air time (s),Trip fuel (kg)"), "", "one length"),
        (
            table("Hours,Fuel (kg)", |minutes, kg| format!("{}.{:02},{kg}", minutes / 60, minutes % 60)),
            "",
            "1.35 for 1:35",
        ),
        (headed("Flight,Block time (min),Trip fuel (kg)"), "--time-column #2", "taxiing"),
        (headed("Flight,Air time (min),Block fuel (kg)"), "--fuel-column #3", "not the fuel burned"),
        (headed("Fuel (kg),Air time (min),Trip fuel (kg)"), "", "--fuel-column"),
        (headed(HEADER).lines().take(30).collect::<Vec<_>>().join("\n"), "", "only 29 flights"),
        (table(HEADER, |minutes, kg| plain(100 + minutes / 30, kg)), "", "one length"),
        (table(HEADER, |minutes, kg| plain(minutes, 9000 - kg / 2)), "", "does not follow"),
        (
            table(HEADER, |minutes, kg| plain(minutes, if minutes % 30 == 0 { kg * 22 / 10 } else { kg })),
            "",
            "12 of its 60 rows",
        ),
        (
            table(HEADER, |minutes, kg| plain(minutes, kg) + "\n" + &plain(minutes, kg * 2)),
            "",
            "one kind of aircraft",
        ),
        (
            table("Fleet,Air time (min),Trip fuel (kg)", |minutes, kg| format!("F{},{minutes},{kg}", kg % 3)),
            "",
            "--aircraft-type",
        ),
        (
            table("Air time (min);Fuel (kg)", |minutes, kg| {
                format!("{minutes};{}.{:03}", kg / 1000, kg % 1000)
            }),
            "",
            "--decimal",
        ),
    ];
    for (content, flags, reason) in tables {
        sandbox.write("trips.csv", content);
        sandbox.refuses(&format!("fuel-model trips.csv --engines 2 {flags}"), &["trips.csv", reason]);
    }
}
