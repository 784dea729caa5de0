//! A year's figures as CSV.

use washledger_ledger::Report;
use washledger_proto::FleetFigures;

use super::Table;

/// A row for each fleet, then one for the whole project, whose `fleet` is empty.
pub(crate) fn csv_report(report: &Report) -> anyhow::Result<Vec<u8>> {
    let figures = &report.figures;
    let mut table = Table::new([
        "year",
        "fleet",
        "qualified",
        "washes",
        "cycles_flown",
        "cycles_credited",
        "cycles_over_cap",
        "baseline_fuel_kg",
        "project_fuel_kg",
        "baseline_t",
        "engine_t",
        "generator_t",
        "transport_t",
        "reductions_t",
        "project_t",
        "creditable_t",
        "blocked",
        "status",
    ]);
    let counts = |fleet: &FleetFigures| {
        [fleet.washes, fleet.cycles_flown, fleet.cycles_credited, fleet.cycles_over_cap]
    };
    let ending = [figures.blocked.to_string(), report.status.name().to_owned()];
    for fleet in &figures.fleets {
        let amounts = [
            &fleet.baseline_fuel_kg,
            &fleet.project_fuel_kg,
            &fleet.baseline_t,
            &fleet.engine_t,
            &fleet.generator_t,
            &fleet.transport_t,
            &fleet.reductions_t,
            "",
            "",
        ];
        let start = [figures.year.to_string(), fleet.fleet.clone(), fleet.qualified.to_string()];
        let numbers =
            counts(fleet).map(|count| count.to_string()).into_iter().chain(amounts.map(str::to_owned));
        table.row(start.into_iter().chain(numbers).chain(ending.clone()));
    }
    let total_count =
        |column: usize| figures.fleets.iter().map(|fleet| counts(fleet)[column]).sum::<u64>().to_string();
    // Only exact totals are given: a sum of rounded fleet figures could differ in its last place.
    let amounts = [
        "",
        "",
        &figures.baseline_t,
        "",
        "",
        "",
        &figures.reductions_t,
        &figures.project_t,
        &figures.creditable_t.to_string(),
    ];
    let start = [figures.year.to_string(), String::new(), String::new()];
    table.row(
        start.into_iter().chain((0..4).map(total_count)).chain(amounts.map(str::to_owned)).chain(ending),
    );
    table.to_csv()
}
