//! The year's check: its tonnes and evidence for the summary, and sheets for the rest. All are values from the ledger.

use anyhow::Result;
use washledger_ledger::{Case, Check, CheckFinding};

use super::sheet::{AS_IS, COUNT, Sheet, TONNES};
use crate::wording::MONTHS;

const SHOWN_CASES: usize = 10;
const SHOWN_IDS: usize = 2;

/// Rows of the summary, in its column of the ledger's figures.
pub(super) fn tonnes(sheet: &mut Sheet, check: &Check) -> Result<()> {
    let low = check.low_reductions_t.iter().map(|low| ("At the low end of ΔTSFC's 95% interval", low));
    for (label, tonnes) in
        [("In question", &check.in_question_t), ("Explained", &check.explained_t)].into_iter().chain(low)
    {
        sheet.texts([label, ""])?;
        sheet.number(tonnes.parse::<f64>()?, TONNES)?;
        sheet.next_row();
    }
    Ok(())
}

pub(super) fn checklist(sheet: &mut Sheet, check: &Check) -> Result<()> {
    sheet.next_row();
    sheet.headings(["Evidence", "", "", ""])?;
    for item in &check.evidence {
        sheet.texts([item.title.as_str(), if item.present { "present" } else { "missing" }, &item.detail])?;
        sheet.next_row();
    }
    Ok(())
}

pub(super) fn sheets(check: &Check) -> Result<Vec<Sheet>> {
    let moved = (!check.moved.is_empty()).then(|| moved(check));
    [doubts(check), completeness(check)].into_iter().chain(moved).collect()
}

fn doubts(check: &Check) -> Result<Sheet> {
    let columns = [
        ("Finding", 44.0),
        ("Fleet", 12.0),
        ("State", 11.0),
        ("At stake, t", 16.0),
        ("Cases", 9.0),
        ("Meaning", 50.0),
        ("What to do", 44.0),
        ("The operator's explanation", 40.0),
        ("First cases", 80.0),
    ];
    let mut sheet = Sheet::table("Doubts", &columns)?;
    for finding in check.findings.iter().filter(|it| it.severity == "doubt" || it.explanation.is_some()) {
        sheet.texts([
            finding.id.as_str(),
            &finding.fleet,
            if finding.explained { "explained" } else { "open" },
        ])?;
        sheet.number(finding.tonnes_at_stake.parse::<f64>()?, TONNES)?;
        sheet.number(finding.cases.len() as f64, COUNT)?;
        let cases: Vec<String> = finding.cases.iter().take(SHOWN_CASES).map(case_text).collect();
        sheet.wrapped_row(&[&finding.message, &finding.action, &explanation(finding), &cases.join("; ")])?;
    }
    Ok(sheet)
}

fn case_text(Case { subject, at, detail, events, .. }: &Case) -> String {
    let words = [subject, at, detail].into_iter().chain(events.iter().take(SHOWN_IDS));
    words.filter(|word| !word.is_empty()).map(String::as_str).collect::<Vec<_>>().join(" ")
}

fn explanation(finding: &CheckFinding) -> String {
    let Some(given) = &finding.explanation else { return String::new() };
    let documents: String = given.documents.iter().map(|name| format!(" [{name}]")).collect();
    format!("Entry {}, at {} t: {}{documents}", given.index, given.tonnes, given.reason)
}

fn completeness(check: &Check) -> Result<Sheet> {
    let columns = [
        ("Fleet", 14.0),
        ("Period", 30.0),
        ("Cycles", 12.0),
        ("Gaps in routes", 12.0),
        ("Rows skipped", 12.0),
        ("Hours", 14.0),
        ("Fuel: modelled, or reported as burned, kg", 20.0),
    ];
    let mut sheet = Sheet::table("Completeness", &columns)?;
    for fleet in &check.completeness {
        for (name, month) in MONTHS.into_iter().zip(&fleet.months) {
            sheet.texts([fleet.fleet.as_str(), name])?;
            for count in [month.cycles, month.route_gaps, month.rows_skipped] {
                sheet.number(count as f64, COUNT)?;
            }
            sheet.next_row();
        }
        let years = [
            (
                "The year, in the ledger",
                Some(fleet.cycles),
                [Some(&fleet.hours), Some(&fleet.modelled_fuel_kg)],
            ),
            (
                "The year, as the operator reports",
                fleet.reported_cycles,
                [fleet.reported_hours.as_ref(), fleet.reported_fuel_kg.as_ref()],
            ),
        ];
        for (label, cycles, amounts) in years {
            sheet.texts([fleet.fleet.as_str(), label])?;
            given(&mut sheet, cycles.map(|cycles| cycles as f64), COUNT)?;
            sheet.skip(2);
            for amount in amounts {
                given(&mut sheet, amount.and_then(|amount| amount.parse().ok()), AS_IS)?;
            }
            sheet.next_row();
        }
    }
    Ok(sheet)
}

fn given(sheet: &mut Sheet, value: Option<f64>, shown: &str) -> Result<()> {
    match value {
        Some(value) => sheet.number(value, shown).map(drop),
        None => sheet.texts(["not given"]),
    }
}

fn moved(check: &Check) -> Result<Sheet> {
    let columns =
        ["Fleet", "ER in the snapshot before, t", "Late events, t", "Voids, t", "Settings, t", "ER here, t"];
    let mut sheet = Sheet::table("Moved", &columns.map(|heading| (heading, 17.0)))?;
    for it in &check.moved {
        sheet.texts([&it.fleet])?;
        for tonnes in [&it.before_t, &it.late_events_t, &it.voids_t, &it.settings_t, &it.after_t] {
            sheet.number(tonnes.parse::<f64>()?, TONNES)?;
        }
        sheet.next_row();
    }
    Ok(sheet)
}
