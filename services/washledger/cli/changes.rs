//! `void` and `freeze`.

use std::collections::BTreeMap;
use std::fmt::Write;

use anyhow::{Result, bail};
use serde::Serialize;
use washledger_ledger::{Check, Report, YearStatus};
use washledger_operations::{self as operations, GrownFinding, Voided, YearEffect};
use washledger_reports::{Table, counted, doubts_text, grouped, text_report};

use super::check::{Strictness, check_of};
use super::context::Context;
use super::inspect::say_meant;
use super::year_parser;

#[derive(clap::Args)]
pub(super) struct Void {
    /// The events' ids, as `washledger events` shows them, or the first four or more characters of each
    #[arg(value_name = "ID", required_unless_present = "import")]
    ids: Vec<String>,
    /// Every event of one import, named by its number, file name or file hash
    #[arg(long, value_name = "IMPORT")]
    import: Option<String>,
    /// Why, for the verifier to read
    #[arg(long, value_name = "TEXT")]
    reason: String,
    /// Allows ids that have not come yet. Each id must then be whole
    #[arg(long)]
    ahead: bool,
    /// Shows the effect, and stores nothing
    #[arg(long)]
    dry_run: bool,
}

#[derive(clap::Args)]
pub(super) struct Freeze {
    /// A year that has ended
    #[arg(long, value_parser = year_parser())]
    year: i32,
    /// Adds a revision that replaces the year's latest snapshot
    #[arg(long, requires = "reason")]
    restate: bool,
    /// Why the year is restated
    #[arg(long, value_name = "TEXT", requires = "restate")]
    reason: Option<String>,
    #[command(flatten)]
    strictness: Strictness,
}

#[derive(Serialize)]
struct Frozen {
    #[serde(flatten)]
    report: Report,
    check: Check,
}

impl Void {
    pub(super) fn run(self, context: &Context) -> Result<()> {
        let Self { ids, import, reason, ahead, dry_run } = self;
        let outcome: Voided = context.perform(operations::Void { ids, import, reason, ahead, dry_run })?;
        outcome.meant.iter().for_each(|(typed, event)| say_meant(typed, event));
        context.show(&outcome, |out| {
            writeln!(
                out,
                "{} voided, {} void already.",
                counted(outcome.voided, "event"),
                outcome.already_void
            )?;
            write_effects(out, &outcome.years, dry_run)
        })
    }
}

impl Freeze {
    pub(super) fn run(self, context: &Context) -> Result<()> {
        let Self { year, restate, reason, strictness } = self;
        let check = check_of(context, None, year, false)?;
        if !context.json {
            context.show(&check, |out| Ok(writeln!(out, "{}", doubts_text(&check)?)?))?;
        }
        if let Some(why) = strictness.complaint(&check) {
            bail!("{why}. Nothing was frozen");
        }
        let report =
            context.perform(operations::Freeze { year, restate, reason: reason.unwrap_or_default() })?;
        let frozen = Frozen { report, check };
        context.show(&frozen, |out| Ok(out.write_str(&text_report("Snapshot", &frozen.report)?)?))
    }
}

/// The years that hold anything, before and after a change.
pub(super) fn write_effects(out: &mut String, years: &[YearEffect], dry_run: bool) -> Result<()> {
    let is_empty = |year: &&YearEffect| [&year.before_t, &year.after_t] == ["0.000000"; 2] && !year.blocked;
    let mut table =
        Table::new(["Year", ">ER before, t", ">ER after, t", ">Change, t", ">Creditable, t", "Status"]);
    for year in years.iter().filter(|year| !is_empty(year)) {
        let tonnes = [&year.before_t, &year.after_t, &year.moved_t].map(String::clone);
        let ending = [year.creditable_t.to_string(), status_text(year.status, year.blocked)];
        table.row([year.year.to_string()].into_iter().chain(tonnes).chain(ending));
    }
    if !years.iter().all(|year| is_empty(&year)) {
        write!(out, "\n{table}")?;
    }
    write_grown_findings(out, years)?;
    if dry_run {
        writeln!(out, "\nThis was a dry run: nothing was stored.")?;
    }
    Ok(())
}

/// Each once, with its years. Blockers come first.
fn write_grown_findings(out: &mut String, years: &[YearEffect]) -> Result<()> {
    let mut by_code = BTreeMap::<_, (&GrownFinding, Vec<String>)>::new();
    for year in years {
        for finding in &year.findings {
            let all = if finding.count > finding.added {
                format!(" ({} in all)", grouped(finding.count))
            } else {
                String::new()
            };
            let (_, cases) = by_code
                .entry((finding.severity != "blocker", &finding.code))
                .or_insert((finding, Vec::new()));
            cases.push(format!("{} in {}{all}", counted(finding.added, "new case"), year.year));
        }
    }
    for ((is_warning, code), (finding, cases)) in by_code {
        let severity = if is_warning { "Warning" } else { "BLOCKER" };
        writeln!(
            out,
            "\n{severity} {code}: {}\n  {}\n  {}",
            cases.join(", "),
            finding.message,
            finding.action
        )?;
    }
    Ok(())
}

pub(super) fn status_text(status: YearStatus, blocked: bool) -> String {
    format!("{}{}", status.name(), if blocked { ", blocked" } else { "" })
}
