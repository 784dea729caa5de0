//! A year's figures and findings, for a terminal.

use std::fmt::{self, Write};

use washledger_events::text::printable;
use washledger_ledger::{LtoAmounts, LtoInventory, Report, YearStatus};
use washledger_proto::{Finding, FleetFigures};

use super::{Table, grouped, yes_no};

/// Tonnes are printed without separators, so that they can be compared digit for digit with any other output.
pub fn text_report(project: &str, report: &Report) -> Result<String, fmt::Error> {
    let (figures, mut out) = (&report.figures, String::new());
    let blocked = if figures.blocked { ", BLOCKED" } else { "" };
    writeln!(
        out,
        "{}, {} ({}, {}{blocked})\n",
        printable(project),
        figures.year,
        report.edition,
        report.status.name()
    )?;

    let mut totals = Table::new(["Result", ">t CO2"]);
    totals.row(["Baseline emissions, BE".to_owned(), figures.baseline_t.clone()]);
    totals.row(["Project emissions, PE".to_owned(), figures.project_t.clone()]);
    totals.row([format!("Reductions, ER_{}", figures.year), figures.reductions_t.clone()]);
    totals.row(["Creditable".to_owned(), figures.creditable_t.to_string()]);
    totals
        .row(["ER under the other young-engine reading".to_owned(), report.other_decay_reductions_t.clone()]);
    totals.row(["ER under the other utilization".to_owned(), report.other_utilization_reductions_t.clone()]);
    writeln!(out, "{totals}")?;
    writeln!(out, "{}\n", qualification(report))?;

    if let Some(snapshot) = &report.snapshot {
        writeln!(out, "Frozen at {} as {}: {} t.", snapshot.frozen_at, snapshot.id, snapshot.reductions_t)?;
        if let (Some(replaced), Some(reason)) = (&snapshot.replaces, &snapshot.reason) {
            writeln!(
                out,
                "It replaces revision {} ({replaced}): {}",
                snapshot.revision - 1,
                printable(reason)
            )?;
        }
        if report.status == YearStatus::Drifted || snapshot.drift_t != "0.000000" {
            writeln!(
                out,
                "The running figures have since drifted by {} t; `freeze --restate` would take that in.",
                snapshot.drift_t
            )?;
        }
        writeln!(out)?;
    }
    for fleets in figures.fleets.chunks(4) {
        writeln!(out, "{}", fleet_table(fleets))?;
    }
    out += &findings_text(&report.findings)?;
    if let Some(lto) = &report.lto {
        let command = format!("washledger emissions year --year {}", figures.year);
        writeln!(out, "{}`{command}` adds the recorded departures.\n", lto_text(lto))?;
    }
    writeln!(out, "From the first {} entries of the log.", grouped(report.log_size))?;
    Ok(out)
}

/// The totals show whether ΔTSFC is calibrated. Only a check can tell whether a document approves the fuel model.
fn qualification(report: &Report) -> String {
    let is_typed = report.findings.iter().any(|finding| finding.code == "gain_not_calibrated");
    format!(
        "These tonnes are creditable {}only if the fuel model's approval is attached.\n\
         `washledger check --year {}` says whether it is, and how many tonnes are in question.",
        if is_typed { "only once ΔTSFC is calibrated, and " } else { "" },
        report.figures.year
    )
}

/// The landing and takeoff inventory, as a titled table.
pub fn lto_text(lto: &LtoInventory) -> String {
    let mut table =
        Table::new(["Fleet", "Engine", ">Cycles", ">Fuel, kg", ">NOx, kg", ">CO, kg", ">HC, kg", ">SO2, kg"]);
    let mut add = |fleet: &str, engine: &str, all: &LtoAmounts| {
        let kilograms = [&all.fuel_kg, &all.nox_kg, &all.co_kg, &all.hc_kg, &all.so2_kg].map(String::clone);
        table.row([fleet.to_owned(), engine.to_owned(), all.cycles.to_string()].into_iter().chain(kilograms));
    };
    lto.fleets.iter().for_each(|fleet| add(&fleet.fleet, &fleet.engine, &fleet.amounts));
    if lto.fleets.len() > 1 {
        add("Total", "", &lto.total);
    }
    format!("Not credited, and no part of ER: emissions below 3,000 ft, by the ICAO cycle\n\n{table}\n")
}

fn fleet_table(fleets: &[FleetFigures]) -> Table {
    type FleetRow = (&'static str, fn(&FleetFigures) -> String);
    let rows: [FleetRow; 12] = [
        ("Qualified", |fleet| yes_no(fleet.qualified)),
        ("Washes", |fleet| fleet.washes.to_string()),
        ("Cycles flown", |fleet| fleet.cycles_flown.to_string()),
        ("  credited", |fleet| fleet.cycles_credited.to_string()),
        ("  over the cap", |fleet| fleet.cycles_over_cap.to_string()),
        ("Baseline fuel, kg", |fleet| fleet.baseline_fuel_kg.clone()),
        ("Project fuel, kg", |fleet| fleet.project_fuel_kg.clone()),
        ("Baseline, t CO2", |fleet| fleet.baseline_t.clone()),
        ("Engines, t CO2", |fleet| fleet.engine_t.clone()),
        ("Generators, t CO2", |fleet| fleet.generator_t.clone()),
        ("Transport, t CO2", |fleet| fleet.transport_t.clone()),
        ("Reductions, t CO2", |fleet| fleet.reductions_t.clone()),
    ];
    let mut table = Table::new(
        ["Fleet".to_owned()].into_iter().chain(fleets.iter().map(|fleet| format!(">{}", fleet.fleet))),
    );
    for (label, value) in rows {
        table.row([label.to_owned()].into_iter().chain(fleets.iter().map(value)));
    }
    table
}

fn findings_text(findings: &[Finding]) -> Result<String, fmt::Error> {
    let mut out = String::new();
    for finding in findings {
        let [severity, code, message, action] =
            [&finding.severity, &finding.code, &finding.message, &finding.action].map(|text| printable(text));
        writeln!(out, "{severity}: {code} ({})\n  {message}", grouped(finding.count))?;
        for example in finding.examples.iter().take(3) {
            let ids = if example.event_ids.is_empty() {
                String::new()
            } else {
                format!(" [{}]", example.event_ids.join(", "))
            };
            writeln!(
                out,
                "  - {}",
                printable(format!("{} {}{ids}", example.subject, example.detail).trim_end())
            )?;
        }
        writeln!(out, "  What to do: {action}\n")?;
    }
    Ok(out)
}
