//! An explanation for the terminal.

use std::fmt::{Result, Write};

use washledger_events::text::printable;

use super::{Explanation, FleetExplanation, LEGEND, Step, WashCycleExplanation};
use crate::{Table, counted};

/// Writes the year's steps, then each fleet's.
pub fn write_explanation(out: &mut String, explanation: &Explanation) -> Result {
    let (report, year) = (&explanation.report, explanation.report.figures.year);
    let project = printable(&explanation.project);
    writeln!(out, "{project}, {year} ({}, {})", report.edition, report.young_engine_decay)?;
    writeln!(out, "{}", explanation.standing)?;
    for blocker in report.findings.iter().filter(|finding| finding.severity == "blocker") {
        writeln!(out, "BLOCKED by {} ({}): {}", blocker.code, blocker.count, printable(&blocker.message))?;
    }
    write_steps(out, &explanation.steps)?;
    for fleet in &explanation.fleets {
        write_fleet(out, fleet)?;
    }
    match &explanation.engine {
        Some(serial) if explanation.fleets.is_empty() => writeln!(
            out,
            "{} has no wash cycle in these fleets in {year}; `washledger engine` shows its history.",
            printable(serial)
        )?,
        Some(_) => writeln!(out, "`washledger events --id ID` shows an event, and where it came from.")?,
        None => writeln!(
            out,
            "--engine SERIAL works through each of an engine's wash cycles; --limit N lists more."
        )?,
    }
    writeln!(out, "\n{}", LEGEND.join("\n"))
}

fn write_fleet(out: &mut String, fleet: &FleetExplanation) -> Result {
    writeln!(out, "Fleet {}\n{}", printable(&fleet.fleet), fleet.qualification)?;
    write_steps(out, &fleet.steps)?;
    if !fleet.wash_cycles.is_empty() {
        write!(out, "{}", wash_cycle_table(&fleet.wash_cycles))?;
    }
    if fleet.unlisted > 0 {
        let others = counted(fleet.unlisted as u64, "other wash cycle");
        writeln!(out, "{others} saved {} t.", fleet.unlisted_saved_t)?;
    }
    writeln!(out)?;
    for cycle in fleet.wash_cycles.iter().filter(|cycle| !cycle.steps.is_empty()) {
        writeln!(out, "Engine {}, washed at {}", printable(&cycle.engine), cycle.at)?;
        writeln!(out, "  Wash: {}", printable(&cycle.wash))?;
        if !cycle.companions.is_empty() {
            writeln!(out, "  Its releases, runs and trips: {}", printable(&cycle.companions.join(", ")))?;
        }
        let [first, last] = [&cycle.part.first_event, &cycle.part.last_event].map(|id| printable(id));
        writeln!(out, "  {}, from {first} to {last}", counted(cycle.part.cycles.into(), "cycle"))?;
        write_steps(out, &cycle.steps)?;
    }
    Ok(())
}

fn wash_cycle_table(cycles: &[WashCycleExplanation]) -> Table {
    let mut table = Table::new([
        "Engine",
        "Washed",
        ">Earlier",
        ">Credited",
        ">Over cap",
        ">Gain, %",
        ">Saved, t",
        "Wash event",
        "",
    ]);
    for WashCycleExplanation { engine, wash, at, part, .. } in cycles {
        let counts =
            [part.cycles_before, part.cycles_credited, part.cycles_over_cap].map(|count| count.to_string());
        let why = part.no_credit.as_ref().map(|code| format!("no credit: {code}")).unwrap_or_default();
        let start = [engine.clone(), at.chars().take(10).collect()];
        let end = [part.mean_gain_percent.clone(), part.saved_t.clone(), wash.clone(), why];
        table.row(start.into_iter().chain(counts).chain(end));
    }
    table
}

fn write_steps(out: &mut String, steps: &[Step]) -> Result {
    writeln!(out)?;
    for step in steps {
        writeln!(out, "  {:<12}{} = {}", step.label(), printable(&step.quantity), step.formula)?;
        let values = if step.values == step.result { String::new() } else { format!("= {} ", step.values) };
        writeln!(out, "{:16}{values}= {} {}", "", step.result, step.unit)?;
    }
    writeln!(out)
}
