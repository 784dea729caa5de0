//! The five forms of a year's report.

use anyhow::{Result, bail};
use serde::Deserialize;
use utoipa::ToSchema;
use washledger_ledger::{Check, Folder, Report, Totals, View};

use super::csv_report::csv_report;
use super::html::html_report;
use super::text_report;
use super::workbook::workbook;
use crate::explain::{Dossier, year_report};

/// A form that a year's report can take.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize, ToSchema)]
#[serde(rename_all = "lowercase")]
pub enum ReportFormat {
    Text,
    Json,
    Csv,
    Html,
    Xlsx,
}

impl ReportFormat {
    /// What a file of this form is served as.
    pub fn media_type(self) -> &'static str {
        match self {
            Self::Text => "text/plain; charset=utf-8",
            Self::Json => "application/json",
            Self::Csv => "text/csv; charset=utf-8",
            Self::Html => "text/html; charset=utf-8",
            Self::Xlsx => "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
        }
    }

    /// A file's ending, without the dot.
    pub fn ending(self) -> &'static str {
        match self {
            Self::Text => "txt",
            Self::Json => "json",
            Self::Csv => "csv",
            Self::Html => "html",
            Self::Xlsx => "xlsx",
        }
    }

    /// The form that a file's ending stands for, in any letter case.
    pub fn of_ending(ending: &str) -> Option<Self> {
        let ending = if ending.eq_ignore_ascii_case("htm") { "html" } else { ending };
        [Self::Text, Self::Json, Self::Csv, Self::Html, Self::Xlsx]
            .into_iter()
            .find(|format| format.ending().eq_ignore_ascii_case(ending))
    }

    /// Whether it shows wash cycles, and so needs more than the totals.
    pub fn has_detail(self) -> bool {
        matches!(self, Self::Html | Self::Xlsx)
    }
}

/// A year's report in any format. With `frozen` it is of the latest snapshot, and a format that has
/// detail replays the log up to there. A year that is not frozen is refused with an `Invalid`.
pub fn render_report(
    folder: &Folder,
    view: &View,
    year: i32,
    frozen: bool,
    format: ReportFormat,
) -> Result<Vec<u8>> {
    let report = year_report(&view.totals, year, frozen)?;
    if !format.has_detail() {
        return render_figures(&view.totals, &report, format);
    }
    let snapshot = view.totals.register.frozen(year).filter(|_| frozen);
    render_checked(folder, view, &folder.check(view, year, snapshot)?, format)
}

/// [`render_report`] of the year or snapshot that `check` is of, which was worked out from `view`.
pub fn render_checked(folder: &Folder, view: &View, check: &Check, format: ReportFormat) -> Result<Vec<u8>> {
    let (year, frozen) = (check.year, check.snapshot.is_some());
    match format {
        ReportFormat::Html => {
            Ok(html_report(&Dossier::new(folder, view, year, frozen)?, check)?.into_bytes())
        }
        ReportFormat::Xlsx => workbook(&Dossier::new(folder, view, year, frozen)?, check),
        _ => render_figures(&view.totals, &year_report(&view.totals, year, frozen)?, format),
    }
}

/// A report in a format that has no detail.
pub fn render_figures(totals: &Totals, report: &Report, format: ReportFormat) -> Result<Vec<u8>> {
    match format {
        ReportFormat::Text => Ok(text_report(totals.project_name(), report)?.into_bytes()),
        ReportFormat::Json => Ok((serde_json::to_string_pretty(report)? + "\n").into_bytes()),
        ReportFormat::Csv => csv_report(report),
        ReportFormat::Html | ReportFormat::Xlsx => bail!("{} needs more than the totals", format.ending()),
    }
}
