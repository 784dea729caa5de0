//! The worked cases in `../shared/cases`, each to the last digit.

use std::path::{Path, PathBuf};

use serde_json::{Value, json};

use crate::support::{Sandbox, assert_covers, shared};

fn files_in(folder: &Path, wanted: impl Fn(&str) -> bool) -> Vec<PathBuf> {
    let mut files: Vec<PathBuf> =
        std::fs::read_dir(folder).unwrap().map(|file| file.unwrap().path()).collect();
    files.retain(|path| wanted(path.file_name().unwrap().to_str().unwrap()));
    files.sort();
    files
}

pub(crate) fn expected_years(settings: &Path) -> Vec<Value> {
    let name = settings.file_stem().unwrap().to_str().unwrap();
    let expected =
        if name == "project" { "expected.json".to_owned() } else { format!("expected-{name}.json") };
    serde_json::from_slice(&std::fs::read(settings.with_file_name(expected)).unwrap()).unwrap()
}

/// Each case's ledger, with every year frozen that can be, and the figures that it should have.
pub(crate) fn for_each_case(check: impl Fn(&Sandbox, &[Value], &str)) {
    let cases = shared("cases");
    for case in files_in(&cases, |name| !name.contains('.')) {
        let events =
            files_in(&case, |name| [".jsonl", ".csv", ".gz"].iter().any(|ending| name.ends_with(ending)));
        let events: Vec<String> = events.iter().map(|path| format!("'{}'", path.display())).collect();
        for settings in files_in(&case, |name| name.ends_with(".toml")) {
            let (sandbox, years) = (Sandbox::empty(), expected_years(&settings));
            sandbox.ok(&format!("init '{}'", settings.display()));
            sandbox.ok(&format!("import --skip-invalid {}", events.join(" ")));
            for year in &years {
                let freeze = format!("freeze --year {}", year["year"]);
                if year["blocked"] == true {
                    sandbox.refuses(&freeze, &["blocked"])
                } else {
                    drop(sandbox.run(&freeze))
                }
            }
            check(&sandbox, &years, &settings.display().to_string());
        }
    }
}

#[test]
#[ignore = "needs ../shared"]
fn every_case_gives_its_expected_report() {
    for_each_case(|sandbox, years, name| {
        for expected in years {
            assert_covers(&sandbox.json(&format!("report --year {}", expected["year"])), expected, name);
        }
        assert_eq!(sandbox.json("verify")["verified"], true);
    });
}

#[test]
#[ignore = "needs ../shared"]
fn a_month_of_real_flights_is_imported_frozen_and_verified() {
    let case = shared("cases/airtran-2008-05");
    let (sandbox, case) = (Sandbox::empty(), case.display());
    sandbox.ok(&format!("init '{case}/project.toml'"));
    let import = format!("import '{case}/engines.csv' '{case}/washes.csv' '{case}/flights.csv'");
    sandbox.refuses(&import, &["flights.csv", "136 bad rows", "--skip-invalid"]);
    assert_eq!(sandbox.json("status")["events"], 0);
    assert_covers(
        &sandbox.json(&format!("{import} --skip-invalid")),
        &json!({ "invalid": 136, "duplicates": 0 }),
        "import",
    );
    assert_eq!(sandbox.json("freeze --year 2008")["reductions_t"], "2130.656102");
    assert!(sandbox.ok("verify").contains("2130.656102"));
}
