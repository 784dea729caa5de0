//! `report`, which prints or saves a year's report.

use std::io::{IsTerminal, Write};
use std::path::PathBuf;

use anyhow::Result;
use washledger_ledger::Checks;
use washledger_reports::explain::year_report;
use washledger_reports::{ReportFormat, render_checked, render_figures};

use super::context::{Context, progress};
use super::out_file::{file_named, write_whole};
use super::{usage_error, year_parser};

#[derive(Clone, Copy, clap::ValueEnum)]
enum FormatFlag {
    /// Figures and findings
    Text,
    /// The same, for programs
    Json,
    /// A row for each fleet
    Csv,
    /// The monitoring report: one printable page
    Html,
    /// A workbook with live formulas, from wash cycles up to ER_y
    Xlsx,
}

impl From<FormatFlag> for ReportFormat {
    fn from(flag: FormatFlag) -> Self {
        match flag {
            FormatFlag::Text => Self::Text,
            FormatFlag::Json => Self::Json,
            FormatFlag::Csv => Self::Csv,
            FormatFlag::Html => Self::Html,
            FormatFlag::Xlsx => Self::Xlsx,
        }
    }
}

#[derive(clap::Args)]
pub(super) struct Report {
    #[arg(long, value_parser = year_parser())]
    year: i32,
    /// Gives the latest snapshot's figures in place of the running ones
    #[arg(long)]
    frozen: bool,
    /// [default: by the ending of --out, else text]
    #[arg(long, ignore_case = true)]
    format: Option<FormatFlag>,
    /// Writes to a file in place of standard output
    #[arg(long, value_name = "FILE")]
    out: Option<PathBuf>,
}

impl Report {
    pub(super) fn run(mut self, context: &Context) -> Result<()> {
        self.out = file_named(self.out);
        let by_ending =
            self.out.as_ref().and_then(|path| ReportFormat::of_ending(path.extension()?.to_str()?));
        let usual = if context.json { ReportFormat::Json } else { ReportFormat::Text };
        let format = self.format.map(ReportFormat::from).or(by_ending).unwrap_or(usual);
        if context.json && format != ReportFormat::Json && self.out.is_none() {
            return Err(usage_error(
                "--json and that --format cannot both be printed; name a file for it with --out",
            ));
        }
        if format == ReportFormat::Xlsx && self.out.is_none() && std::io::stdout().is_terminal() {
            return Err(usage_error("a workbook cannot be shown on a terminal; name a file with --out"));
        }
        let wanted = if self.frozen { Checks::Frozen(self.year) } else { Checks::Running(self.year) };
        let verify = || context.folder().verify_and_check(&[], wanted, &progress("Replaying the log"));
        let verified = format.has_detail().then(verify).transpose()?;
        let totals =
            verified.as_ref().map_or_else(|| context.totals(), |(view, _)| Ok(view.totals.clone()))?;
        let report = year_report(&totals, self.year, self.frozen)?;
        let bytes = match verified.as_ref().and_then(|(view, checks)| Some((view, checks.last()?))) {
            Some((view, check)) => render_checked(&context.folder(), view, check, format)?,
            None => render_figures(&totals, &report, format)?,
        };
        match &self.out {
            Some(path) => {
                write_whole(path, |out| Ok(out.write_all(&bytes)?))?;
                context.show(&report, |_| Ok(()))
            }
            None => Ok(std::io::stdout().write_all(&bytes)?),
        }
    }
}
