//! `sample`.

use std::collections::HashMap;

use calamine::{Reader, Xlsx};

use crate::support::Sandbox;

type Row = HashMap<String, String>;

fn rows(sandbox: &Sandbox, flags: &str) -> Vec<Row> {
    let csv = sandbox.ok(&format!("sample --year 2024 {flags}"));
    csv::Reader::from_reader(csv.as_bytes()).deserialize().map(Result::unwrap).collect()
}

#[test]
fn a_seed_draws_the_same_rows_from_a_ledger_and_its_bundle_each_with_its_evidence() {
    let sandbox = Sandbox::filled();
    let drawn = rows(&sandbox, "--size 6 --seed one");
    let types: Vec<&str> = drawn.iter().map(|row| &*row["type"]).collect();
    assert_eq!(types, ["wash", "wash", "wash", "flight", "flight", "flight"]);
    assert_eq!([&drawn[0]["source"], &drawn[5]["source"]], ["washes.csv", "flights.csv"]);
    assert!(drawn.iter().all(|row| !row["release_form"].is_empty() && row["remarks"].is_empty()));
    sandbox.write("receipt.json", &drawn[5]["receipt"]);
    assert_eq!(sandbox.json("verify receipt.json")["entry"]["id"], *drawn[5]["id"]);

    sandbox.ok("export --out ledger.tar.gz");
    assert_eq!(rows(&sandbox, "ledger.tar.gz --size 6 --seed one"), drawn);
    assert_ne!(rows(&sandbox, "--size 6 --seed two"), drawn);

    sandbox.ok(&format!("attach project.toml --to {} --description form", drawn[0]["id"]));
    sandbox.ok("sample --year 2024 --size 6 --seed one --out sample.xlsx");
    let sheet = calamine::open_workbook::<Xlsx<_>, _>(sandbox.path("sample.xlsx"))
        .unwrap()
        .worksheet_range("Sample")
        .unwrap();
    assert_eq!((sheet.height(), sheet[(1, 1)].to_string()), (7, drawn[0]["id"].clone()));
    assert!(sheet[(1, 13)].to_string().starts_with("project.toml (files/"));
}

#[test]
fn a_wash_is_drawn_in_proportion_to_its_tonnes() {
    let sandbox = Sandbox::filled();
    sandbox.write(
        "more.jsonl",
        (0..200).map(|n| format!("{}\n", crate::support::cycle(&format!("c{n}"), 4 * n))).collect::<String>(),
    );
    sandbox.ok("import more.jsonl");
    let washes: Vec<Row> =
        rows(&sandbox, "--size 1000 --seed all").into_iter().filter(|row| row["type"] == "wash").collect();
    let tonnes = |row: &Row| row["tonnes"].parse::<f64>().unwrap();
    let largest = washes.iter().max_by(|a, b| tonnes(a).total_cmp(&tonnes(b))).unwrap();
    let share = tonnes(largest) / washes.iter().map(tonnes).sum::<f64>();
    let hits = (0..100)
        .filter(|seed| rows(&sandbox, &format!("--size 1 --seed {seed}"))[0]["id"] == largest["id"])
        .count();
    assert!(
        share > 0.45 && (hits as f64 - 100.0 * share).abs() < 15.0,
        "{hits} of 100, for a share of {share}"
    );
}
