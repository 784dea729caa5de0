//! A year's check, for a terminal or a CSV file.

use std::fmt::{self, Write};

use washledger_events::text::printable;
use washledger_ledger::{Case, Check, CheckFinding, FleetCompleteness};

use super::{Table, counted, grouped};

const SHOWN_CASES: usize = 3;
const SHOWN_IDS: usize = 2;
const MONTHS: [&str; 12] =
    ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"];

/// One sentence with the tonnes in question.
pub fn check_headline(check: &Check) -> String {
    let explained = if check.explained_t == "0.000000" {
        String::new()
    } else {
        format!(", and {} t explained", check.explained_t)
    };
    format!(
        "Of ER_{} = {} t, {} t are in question ({}%){explained}.",
        check.year,
        check.reductions_t,
        check.in_question_t,
        check.in_question_percent()
    )
}

/// All of a check, with the first few cases of each finding.
pub fn check_text(check: &Check) -> Result<String, fmt::Error> {
    let mut out = format!("{}\n", check_headline(check));
    if let Some(low) = &check.low_reductions_t {
        writeln!(out, "With ΔTSFC at the low end of its 95% interval, it would be {low} t.")?;
    }
    if let Some(qualification) = check.qualification() {
        writeln!(out, "It is creditable {qualification}.")?;
    }
    writeln!(out)?;
    check.findings.iter().try_for_each(|finding| writeln!(out, "{}", finding_text(finding, SHOWN_CASES)?))?;
    if !check.findings.is_empty() {
        writeln!(
            out,
            "`washledger check --year {} --finding ID` lists all of a finding's cases, and `washledger accept ID` explains it.\n",
            check.year
        )?;
    }
    let mut evidence = Table::new(["Evidence", "", ""]);
    for item in &check.evidence {
        evidence.row([
            item.title.clone(),
            if item.present { "present" } else { "missing" }.to_owned(),
            item.detail.clone(),
        ]);
    }
    writeln!(out, "{evidence}")?;
    check.completeness.iter().try_for_each(|fleet| writeln!(out, "{}", completeness_text(fleet)?))?;
    if !check.moved.is_empty() {
        writeln!(out, "{}", moved_table(check))?;
    }
    let of = check.snapshot.as_ref().map_or(String::new(), |id| format!(", up to {id}"));
    writeln!(out, "From the first {} entries of the log{of}.", grouped(check.log_size))?;
    Ok(out)
}

/// The tonnes in question, each doubt, and what has moved: all that a report does not show.
pub fn doubts_text(check: &Check) -> Result<String, fmt::Error> {
    let mut out = format!("{}\n", check_headline(check));
    let missing: Vec<&str> =
        check.evidence.iter().filter(|item| !item.present).map(|item| &*item.item).collect();
    if !missing.is_empty() {
        writeln!(out, "Evidence that is missing: {}.", missing.join(", ").replace('_', " "))?;
    }
    for doubt in check.findings.iter().filter(|finding| finding.severity == "doubt") {
        write!(out, "\n{}", finding_text(doubt, SHOWN_CASES)?)?;
    }
    if !check.moved.is_empty() {
        write!(out, "\n{}", moved_table(check))?;
    }
    Ok(out)
}

/// One finding, with its first `cases`.
pub fn finding_text(finding: &CheckFinding, cases: usize) -> Result<String, fmt::Error> {
    let stake = match (&*finding.severity, &finding.tonnes_lost) {
        ("doubt", _) => format!("{} t at stake", finding.tonnes_at_stake),
        (severity, Some(lost)) => format!("{severity}, costs {lost} t"),
        (severity, None) => severity.to_owned(),
    };
    let fleet =
        if finding.fleet.is_empty() { String::new() } else { format!(" in {}", printable(&finding.fleet)) };
    let mut out = format!(
        "{} ({stake}): {}{fleet}\n  {}\n",
        finding.id,
        counted(finding.cases.len() as u64, "case"),
        finding.message
    );
    let ids = if cases == SHOWN_CASES { SHOWN_IDS } else { usize::MAX };
    finding
        .cases
        .iter()
        .take(cases)
        .try_for_each(|case| writeln!(out, "  - {}", printable(&case_text(case, ids))))?;
    if finding.cases.len() > cases {
        writeln!(out, "  - and {} more", grouped(finding.cases.len() - cases))?;
    }
    if let Some(given) = &finding.explanation {
        let state = if finding.explained {
            "Explained".to_owned()
        } else {
            format!("It has grown since {} t were explained", given.tonnes)
        };
        let documents: String = given.documents.iter().map(|name| format!(" [{name}]")).collect();
        writeln!(
            out,
            "  {state}, in entry {}: {}",
            given.index,
            printable(&format!("{}{documents}", given.reason))
        )?;
    }
    if !finding.explained {
        writeln!(out, "  What to do: {}", printable(&finding.action))?;
    }
    Ok(out)
}

fn case_text(case: &Case, ids: usize) -> String {
    let date = case
        .at
        .get(..10)
        .filter(|date| !case.detail.contains(date))
        .map_or(String::new(), |date| format!(", {date}"));
    let more = if case.events.len() > ids { ", ..." } else { "" };
    let events = if case.events.is_empty() {
        String::new()
    } else {
        format!(" [{}{more}]", case.events[..case.events.len().min(ids)].join(", "))
    };
    format!("{}{date}{}{}{events}", case.subject, if case.detail.is_empty() { "" } else { ": " }, case.detail)
}

fn completeness_text(fleet: &FleetCompleteness) -> Result<String, fmt::Error> {
    let mut table = Table::new(
        [format!("Fleet {}", fleet.fleet)].into_iter().chain(MONTHS.map(|month| format!(">{month}"))),
    );
    let columns = || fleet.months.iter().map(|month| [month.cycles, month.route_gaps, month.rows_skipped]);
    for (row, title) in ["Cycles held", "Gaps in routes", "Rows skipped"].into_iter().enumerate() {
        table.row([title.to_owned()].into_iter().chain(columns().map(|month| month[row].to_string())));
    }
    let mut out = table.to_string();
    writeln!(
        out,
        "The ledger has {} cycles, {} h and {} kg of modelled fuel.",
        fleet.cycles, fleet.hours, fleet.modelled_fuel_kg
    )?;
    match fleet.reported_cycles.zip(fleet.reported_hours.as_ref()) {
        Some((cycles, hours)) => {
            let fuel = fleet
                .reported_fuel_kg
                .as_ref()
                .map_or("no fuel".to_owned(), |kg| format!("{} kg of fuel burned", printable(kg)));
            writeln!(out, "The operator reports {cycles} cycles, {hours} h and {fuel}.")?;
        }
        None => writeln!(out, "The operator has reported no totals.")?,
    }
    Ok(out)
}

/// What has moved since the snapshot before, by fleet and by cause.
pub fn moved_table(check: &Check) -> Table {
    let mut table = Table::new([
        "Since the snapshot before, t",
        ">Before",
        ">Late events",
        ">Voids",
        ">Settings",
        ">After",
    ]);
    for it in &check.moved {
        table.row(
            [&it.fleet, &it.before_t, &it.late_events_t, &it.voids_t, &it.settings_t, &it.after_t]
                .map(String::clone),
        );
    }
    table
}

/// A row for each event of each case, and one for a case that has no event.
pub fn findings_csv(findings: &[CheckFinding]) -> anyhow::Result<Vec<u8>> {
    let mut table = Table::new([
        "finding",
        "code",
        "fleet",
        "tonnes_at_stake",
        "explained",
        "subject",
        "at",
        "detail",
        "event_id",
    ]);
    let none = [String::new()];
    for (finding, case) in
        findings.iter().flat_map(|finding| finding.cases.iter().map(move |case| (finding, case)))
    {
        for id in if case.events.is_empty() { &none[..] } else { &case.events } {
            let CheckFinding { code, fleet, tonnes_at_stake, explained, .. } = finding;
            table.row(
                [
                    &finding.id,
                    code,
                    fleet,
                    tonnes_at_stake,
                    &explained.to_string(),
                    &case.subject,
                    &case.at,
                    &case.detail,
                    id,
                ]
                .map(String::clone),
            );
        }
    }
    table.to_csv()
}
