//! The monitoring report as a workbook, with live formulas from each wash cycle up to ER_y.

mod check;
mod detail;
mod inputs;
pub(crate) mod sheet;
mod term;
mod totals;

use anyhow::Result;
use rust_xlsxwriter::Workbook;
use washledger_ledger::Check;
use washledger_proto::Example;

use self::sheet::Sheet;
use super::parameters::{Parameter, parameters};
use crate::explain::Dossier;

pub(super) fn workbook(dossier: &Dossier, check: &Check) -> Result<Vec<u8>> {
    let (input_sheet, inputs) = inputs::write(dossier)?;
    let (part_sheet, fuel) = detail::parts(dossier, &inputs)?;
    let (cost_sheet, costs) = detail::costs(dossier)?;
    let (fleet_sheet, results) = totals::fleets(dossier, &inputs, fuel, costs)?;
    let summary = totals::summary(dossier, check, results)?;
    let mut workbook = Workbook::new();
    let sheets = [
        summary,
        input_sheet,
        fleet_sheet,
        part_sheet,
        cost_sheet,
        parameter_sheet(dossier)?,
        finding_sheet(dossier)?,
    ];
    for sheet in sheets.into_iter().chain(check::sheets(check)?) {
        workbook.push_worksheet(sheet.finish());
    }
    Ok(workbook.save_to_buffer()?)
}

fn parameter_sheet(dossier: &Dossier) -> Result<Sheet> {
    let columns = [
        ("Of", 44.0),
        ("Symbol", 9.0),
        ("Parameter", 44.0),
        ("Value", 32.0),
        ("Unit", 16.0),
        ("Source", 60.0),
    ];
    let mut sheet = Sheet::table("Parameters", &columns)?;
    for group in parameters(dossier) {
        for Parameter { symbol, meaning, value, unit, source } in &group.parameters {
            sheet.wrapped_row(&[&group.title, symbol, meaning, value, unit, source])?;
        }
    }
    Ok(sheet)
}

fn finding_sheet(dossier: &Dossier) -> Result<Sheet> {
    let columns = [
        ("Code", 28.0),
        ("Severity", 10.0),
        ("Cases", 9.0),
        ("Meaning", 50.0),
        ("What to do", 44.0),
        ("Examples", 80.0),
    ];
    let mut sheet = Sheet::table("Findings", &columns)?;
    for finding in &dossier.report.findings {
        let examples = finding.examples.iter().map(|Example { subject, detail, event_ids }| {
            format!("{subject} {detail} {}", event_ids.join(" ")).trim_end().to_owned()
        });
        let (count, examples) = (finding.count.to_string(), examples.collect::<Vec<_>>().join("; "));
        sheet.wrapped_row(&[
            &finding.code,
            &finding.severity,
            &count,
            &finding.message,
            &finding.action,
            &examples,
        ])?;
    }
    Ok(sheet)
}
