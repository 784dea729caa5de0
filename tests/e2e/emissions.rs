//! `washledger emissions`, against the PARTNER report, other software, and simulated flights.

use serde_json::Value;

use crate::support::{Sandbox, repository, shared, text};

const RECORDING: &str = "simulated-departure.csv";

fn number(value: &Value) -> f64 {
    value.as_f64().or_else(|| value.as_str()?.parse().ok()).unwrap_or_else(|| panic!("{value} is no number"))
}

#[track_caller]
fn assert_near(actual: &Value, expected: f64, tolerance: f64) {
    assert!((number(actual) / expected - 1.0).abs() <= tolerance, "{actual} is not {expected}");
}

/// A recording's rows, below its title and header.
fn rows(sandbox: &Sandbox, name: &str) -> Vec<Vec<f64>> {
    let cells = |line: &str| line.split(',').map(|cell| cell.parse().unwrap()).collect();
    text(&sandbox.read(name)).lines().skip(2).map(cells).collect()
}

/// Writes the example again as `other.csv`.
fn rewrite(sandbox: &Sandbox, header: &str, line: impl Fn(&[f64]) -> Option<String>) {
    let lines: Vec<String> = rows(sandbox, RECORDING).iter().filter_map(|row| line(row)).collect();
    sandbox.write("other.csv", format!("{header}\n{}\n", lines.join("\n")));
}

/// Made-up engines, in a workbook laid out as the real one is.
fn write_databank(sandbox: &Sandbox, name: &str) {
    let modes = |what: &str, unit: &str| {
        ["T/O", "C/O", "App", "Idle"].map(|mode| format!(",{what} {mode} ({unit})")).concat()
    };
    let (names, flows) =
        ("UID No,Engine Identification,Combustor Description,Data Superseded", modes("Fuel Flow", "kg/sec"));
    let indices = ["HC EI", "CO EI", "NOx EI"].map(|what| modes(what, "g/kg")).concat();
    let engine =
        |start: &str, nox: u32| format!("\n{start},1,1,1,1,2,2,2,2,{nox},{nox},{nox},{nox},4,3,1,0.5");
    let engines =
        [("1X1,Test 100,,Yes", 9), ("2X1,Test 100,,", 10), ("1X2,Twin,SAC,", 11), ("2X2,Twin,DAC,", 12)];
    let gaseous = format!(
        "{names}{indices}{flows}{}\n1X3,Blank,,",
        engines.map(|(start, nox)| engine(start, nox)).concat()
    );
    let sheets = [
        ("Record of Changes", "Issue,UID No\n1,1X1".to_owned()),
        ("nvPM Emissions", format!("{names}{flows}\n2X1,Test 100,,,9,9,9,9")),
        ("Gaseous Emissions and Smoke", gaseous),
    ];
    let mut workbook = rust_xlsxwriter::Workbook::new();
    for (title, content) in sheets {
        let sheet = workbook.add_worksheet().set_name(title).unwrap();
        for (row, line) in (0..).zip(content.lines()) {
            for (column, cell) in (0..).zip(line.split(',')) {
                match cell.parse::<f64>() {
                    Ok(number) => sheet.write(row, column, number).unwrap(),
                    Err(_) => sheet.write(row, column, cell).unwrap(),
                };
            }
        }
    }
    workbook.save(sandbox.path(name)).unwrap();
}

fn certify(sandbox: &Sandbox, value: &str) {
    sandbox.write("certified.toml", sandbox.read("project.toml"));
    sandbox.edit("certified.toml", "[[fleet]]\n", &format!("[[fleet]]\ncertification = {value}\n"));
}

#[test]
fn two_trent_892s_give_the_totals_of_the_report() {
    let cycle = Sandbox::empty().json("emissions lto --engine 'trent 892' --engines 2");
    let shown = |part: &str, key: &str, places: usize| format!("{:.places$}", number(&cycle[part][key]));
    assert_eq!([shown("lto", "nox_kg", 0), shown("takeoff_climb", "nox_kg", 0)], ["53", "42"]);
    assert_eq!([shown("lto", "co_kg", 0), shown("takeoff_climb", "co_kg", 2)], ["13", "0.26"]);
    assert_eq!([shown("lto", "hc_kg", 2), shown("takeoff_climb", "hc_kg", 3)], ["0.66", "0.003"]);
    assert_near(&cycle["lto"]["co2_kg"], 2562.84 * 3.155, 1e-9);
    let short_taxi = Sandbox::empty().json("emissions lto --engines 2 --idle-minutes 16");
    assert_near(&short_taxi["lto"]["fuel_kg"], 2562.84 - 360.0, 1e-9);
}

#[test]
#[ignore = "needs ../shared"]
fn indices_agree_with_pycontrails() {
    let path = shared("data/bffm2-trent892.csv");
    let found =
        Sandbox::empty().json(&format!("emissions indices '{}' --engine 'Trent 892'", path.display()));
    let expected = std::fs::read_to_string(path).unwrap();
    assert_eq!(found.as_array().unwrap().len(), expected.lines().count() - 1);
    for (row, line) in expected.lines().skip(1).enumerate() {
        let cell = |column: usize| line.split(',').nth(column).unwrap().parse().unwrap();
        assert_near(&found[row]["ei_nox_g_kg"], cell(6), 0.005);
        assert_near(&found[row]["ei_co_g_kg"], cell(7), 0.02);
    }
}

#[test]
fn a_databank_gives_the_current_entry_or_says_why_not() {
    let sandbox = Sandbox::empty();
    write_databank(&sandbox, "icao.xlsx");
    let lto = |engine: &str| format!("emissions lto --databank icao.xlsx --engine {engine}");
    // 168 + 396 + 240 + 780 kg of fuel.
    for (engine, nox_g_kg) in [("test-100", 10.0), ("1x1", 9.0), ("2X2", 12.0)] {
        assert_near(&sandbox.json(&lto(engine))["lto"]["nox_kg"], 1.584 * nox_g_kg, 1e-9);
    }
    sandbox.refuses(&lto("Twin"), &["several entries", "1X2, SAC", "2X2, DAC"]);
    sandbox.refuses(&lto("Tset100"), &["did you mean", "Test 100"]);
    sandbox.refuses(&lto("Blank"), &["icao.xlsx", "row 6", "Fuel Flow T/O"]);
    sandbox.refuses("emissions lto --engine Twin", &["--databank"]);
}

#[test]
fn a_noisy_recording_gives_its_thrust_back() {
    let sandbox = Sandbox::empty();
    for (seed, (derate, gain_kt)) in [(0, 0), (10, 40), (20, 0), (33, 60)].into_iter().enumerate() {
        sandbox.ok(&format!(
            "emissions simulate --derate {derate} --speed-gain {gain_kt}kt --seed {seed} --out {seed}"
        ));
        let file = format!("{seed}/simulated-0001.csv");
        let climb = rows(&sandbox, &file).into_iter().filter(|row| (100.0..3000.0).contains(&row[1]));
        let thrusts: Vec<f64> = climb.map(|row| row[10]).collect();
        let flight = sandbox.json(&format!("emissions derate {file}"))["flights"][0].take();
        assert_near(
            &flight["derated"]["thrust_kn"],
            thrusts.iter().sum::<f64>() / thrusts.len() as f64,
            0.01,
        );
        assert_eq!(flight["derated"] == flight["full_power"], derate == 0);
    }
}

#[test]
#[ignore = "needs ../shared"]
fn the_flights_of_the_report_give_the_figures_in_the_manual() {
    let flights = shared("data/partner-flights.csv");
    let manual = std::fs::read_to_string(repository("docs/emissions.md")).unwrap();
    for (flags, row) in [("", "| none |"), ("--cutback 1000ft", "| `--cutback 1000ft` |")] {
        let sandbox = Sandbox::empty();
        let written = sandbox.json(&format!("emissions simulate '{}' --out all {flags}", flights.display()));
        let files: Vec<&str> =
            written["files"].as_array().unwrap().iter().filter_map(Value::as_str).collect();
        let total =
            sandbox.json(&format!("emissions derate {} --plots plots.html", files.join(" ")))["total"].take();
        let [fuel, nox] = ["fuel", "nox"].map(|key| number(&total["change_percent"][key]));
        assert_eq!(total["flights"], 33);
        assert!(manual.contains(&format!("{row} {fuel:+.1}% | {nox:+.1}% |")), "{flags}: {total}");
        assert!(text(&sandbox.read("plots.html")).contains("NOx against derate"));
    }
}

#[test]
fn a_departure_burns_what_was_recorded_in_any_units() {
    let sandbox = Sandbox::new();
    let flight = |file: &str| sandbox.json(&format!("emissions departure {file}"))["flights"][0].take();
    let (plain, all) = (flight(RECORDING), rows(&sandbox, RECORDING));
    let counted: Vec<&Vec<f64>> = all.iter().filter(|row| row[5] >= 1.2 && row[1] < 3000.0).collect();
    assert_eq!(plain["roll_start_s"], counted[0][0]);
    assert_near(
        &plain["recorded"]["fuel_kg"],
        counted.iter().map(|row| (row[6] + row[7]) / 3600.0).sum(),
        0.01,
    );
    assert_near(&plain["icao"]["nox_kg"], 42.26, 0.001);

    // Over midnight, with a row of units, lost rows, and the temperature in every eighth.
    let header =
        "GMT,ALT_STD,GS (km/h),IAS,OAT,EPR L,Static pressure,Fuel flow\n,feet,km/h,kts,deg F,,inHg,pph";
    rewrite(&sandbox, header, |row| {
        let second = (86_350 + row[0] as u32) % 86_400;
        let time = format!("{:02}:{:02}:{:02}", second / 3600, second / 60 % 60, second % 60);
        let oat = if row[0] % 8.0 == 0.0 { (row[4] * 1.8 + 32.0).to_string() } else { String::new() };
        let (inches, pounds) =
            (29.9213 * (1.0 - row[1] / 145_442.0).powf(5.2559), (row[6] + row[7]) * 2.20462);
        let line =
            format!("{time},{},{},{},{oat},{},{inches},{pounds}", row[1], row[2] * 1.852, row[3], row[5]);
        (!(70.0..74.0).contains(&row[0])).then_some(line)
    });
    let other = flight("other.csv");
    assert_near(&other["recorded"]["nox_kg"], number(&plain["recorded"]["nox_kg"]), 0.003);
    assert!(
        other["notes"].to_string().contains("the total") && other["notes"].to_string().contains("5 s apart")
    );
}

#[test]
fn packed_times_knots_in_a_name_and_repeated_headings_are_read() {
    let sandbox = Sandbox::new();
    rewrite(
        &sandbox,
        "GMT (hhmmss),Pressure altitude (ft),GS (kt),KCAS,SAT (C),EPR,FF (kg/h),FF (kg/h)",
        |row| {
            let cells: Vec<String> = row[1..8].iter().map(f64::to_string).collect();
            Some(format!("{},{}", row[0] as u32 / 60 * 100 + row[0] as u32 % 60, cells.join(",")))
        },
    );
    sandbox.refuses("emissions departure other.csv", &["#8=ignore"]);
    let recorded =
        |rest: &str| sandbox.json(&format!("emissions departure {rest}"))["flights"][0]["recorded"].take();
    assert_eq!(recorded("other.csv --map #7=fuel_flow_1 --map #8=fuel_flow_2"), recorded(RECORDING));
}

#[test]
fn a_weight_that_the_fuel_flow_belies_gets_a_note() {
    let sandbox = Sandbox::new();
    let notes = |weight| {
        sandbox.json(&format!("emissions derate {RECORDING} --weight {weight}"))["flights"][0]["notes"]
            .to_string()
    };
    assert!(
        notes("520300kg").contains("check the weight") && !notes("520300lb").contains("check the weight")
    );
}

#[test]
fn a_recording_that_leaves_doubt_is_refused_with_its_cure() {
    let sandbox = Sandbox::new();
    let (command, header) = ("emissions departure other.csv", "Time,Alt (ft),GS (kt),FF1 (kg/h)");
    let line = |row: &[f64]| format!("{},{},{},{}", row[0], row[1], row[2], row[6]);
    rewrite(&sandbox, "Time,Alt,GS (kt),Burn", |row| Some(line(row)));
    sandbox.refuses(command, &["other.csv", "--map \"Alt=altitude:UNIT\"", "ft, m"]);
    sandbox.refuses(&format!("{command} --map Alt=altitude:ft"), &["no fuel flow"]);
    sandbox.refuses(
        &format!("{command} --map Alt=altitude:ft --map Burn=fuel_flow_1:lb/h --engines 1 --map Nil=cas"),
        &["Nil"],
    );
    sandbox.refuses(
        &format!("{command} --map Alt=altitude:ft --map Burn=total_fuel_flow:lb/h"),
        &["certified takeoff flow"],
    );
    sandbox.ok(&format!("{command} --map Alt=altitude:ft --map Burn=engine_fuel_flow:kg/h"));

    let keeping = |keep: fn(&[f64]) -> bool| rewrite(&sandbox, header, |row| keep(row).then(|| line(row)));
    keeping(|row| !(60.0..80.0).contains(&row[0]));
    sandbox.refuses(command, &["gap of 21 s", "second 59"]);
    for (second, column, value) in [(80.0, 1, 3500.0), (35.0, 2, 0.0)] {
        rewrite(&sandbox, header, |row| {
            let mut row = row.to_vec();
            row[column] = if row[0] == second { value } else { row[column] };
            Some(line(&row))
        });
        sandbox.refuses(command, &["jumps at second"]);
    }
    keeping(|row| row[1] < 2000.0);
    sandbox.refuses(command, &["climbs only"]);
    keeping(|row| row[2] > 100.0);
    sandbox.refuses(command, &["--field-elevation"]);
    sandbox.refuses(&format!("{command} --field-elevation 0ft"), &["--from-first-sample"]);
    sandbox.refuses("emissions derate other.csv --field-elevation 0ft --derate 20", &["--weight"]);
    sandbox.edit("other.csv", "\n70,", "\n7,");
    sandbox.refuses(command, &["row", "earlier than the row above"]);
}

#[test]
fn certification_data_and_departures_move_no_credited_figure() {
    let sandbox = Sandbox::filled();
    let year = 2024;
    sandbox.ok(&format!("freeze --year {year}"));
    let report = || sandbox.json(&format!("report --year {year}"));
    let mut before = report();
    assert!(before.get("lto").is_none());

    certify(&sandbox, "\"Trent 892\"");
    sandbox.ok("configure certified.toml --reason 'adds the LTO inventory'");
    let fleet = before["fleets"][0]["fleet"].as_str().unwrap().to_owned();
    let record = format!("emissions departure {RECORDING} --record --fleet {fleet}");
    sandbox.refuses(&record, &["--at"]);
    let record = format!("{record} --at {year}-05-01T10:00Z --flight ZZ1");
    let first = sandbox.json(&record);
    assert_eq!([&first["ledger"]["appended"], &sandbox.json(&record)["ledger"]["duplicates"]], [1, 1]);
    sandbox.refuses(&format!("{record} --from-first-sample"), &["--reinstate"]);

    let mut after = report();
    let lto = after.as_object_mut().unwrap().remove("lto").unwrap();
    assert_near(&lto["total"]["fuel_kg"], 1281.42 * number(&after["fleets"][0]["cycles_flown"]), 1e-9);
    assert!(after["log_size"].take().as_u64() > before["log_size"].take().as_u64());
    assert_eq!((&after, &after["status"]), (&before, &Value::from("frozen")));
    assert!(sandbox.ok(&format!("report --year {year}")).contains("Not credited"));
    sandbox.ok("verify");

    let departures = || sandbox.json(&format!("emissions year --year {year}"))["departures"].take();
    assert_near(&departures()[0]["nox_kg"], number(&first["total"]["recorded"]["nox_kg"]), 1e-6);
    let page = sandbox.ok(&format!("report --year {year} --format html"));
    assert!(page.contains("Landing and takeoff inventory") && page.contains(" ZZ1"));
    sandbox.ok(&format!("void {} --reason wrong", departures()[0]["id"].as_str().unwrap()));
    assert_eq!(departures().as_array().unwrap().len(), 0);
    sandbox.ok(&format!("{record} --from-first-sample --reinstate"));
    assert_eq!(departures().as_array().unwrap().len(), 1);
}

#[test]
fn a_fleet_stores_the_numbers_of_its_databank_engine() {
    let sandbox = Sandbox::filled();
    std::fs::create_dir(sandbox.path("settings")).unwrap();
    write_databank(&sandbox, "settings/icao.xlsx");
    certify(&sandbox, "{ engine = 'test 100', databank = 'icao.xlsx', minutes = [1, 0, 0, 0] }");
    sandbox.refuses("configure certified.toml", &["certified.toml, line", "icao.xlsx"]);
    sandbox.write("settings/project.toml", sandbox.read("certified.toml"));
    sandbox.ok("configure settings/project.toml");
    std::fs::remove_dir_all(sandbox.path("settings")).unwrap();
    let total = sandbox.json("report --year 2024")["lto"]["total"].take();
    assert_near(&total["nox_kg"], 2.4 * number(&total["cycles"]), 1e-9);

    let numbers = "engine = 'Test 100', uid = '2X1', minutes = [1, 0, 0, 0], fuel_flow_kg_s = [4, 3, 1, 0.5], \
        nox_g_kg = [10, 10, 10, 10], co_g_kg = [2, 2, 2, 2]";
    certify(&sandbox, &format!("{{ {numbers}, hc_g_kg = [1, 1, 1, 1] }}"));
    assert!(sandbox.ok("configure certified.toml").contains("No setting changed"));
    certify(&sandbox, &format!("{{ {numbers}, hc_g_kg = [1, 1, 1] }}"));
    sandbox.refuses("configure certified.toml", &["certification.hc_g_kg", "four numbers"]);
}
