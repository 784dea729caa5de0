//! `status`, which prints what the ledger holds.

use std::fmt::Write;

use anyhow::Result;
use washledger_events::text::printable;
use washledger_events::time;
use washledger_ledger::{Import, Report};
use washledger_reports::{Status, Table, counted, grouped};

use super::changes::status_text;
use super::context::Context;

const SHOWN_IMPORTS: usize = 20;
/// For below a table of creditable tonnes, which the totals alone cannot qualify.
pub(super) const CHECK_HINT: &str = "Tonnes are creditable only with ΔTSFC calibrated and the fuel model approved.\n\
    `washledger check --year YEAR` says whether they are, and how many tonnes are in question.";

pub(super) fn status(context: &Context) -> Result<()> {
    let totals = context.totals()?;
    let mut status = Status::new(&totals, totals.reports(time::now()));
    status.log_reread_at = washledger_server::last_reread(&context.folder());
    context.show(&status, |out| {
        let Status { edition, crediting_start, crediting_end, .. } = &status;
        writeln!(
            out,
            "{} ({edition}, crediting {crediting_start} to {crediting_end})",
            printable(&status.project)
        )?;
        let types: Vec<String> =
            status.events_by_type.iter().map(|(kind, count)| format!("{} {kind}", grouped(count))).collect();
        let events = if types.is_empty() {
            "none yet; add some with `washledger import FILE...`".to_owned()
        } else {
            types.join(", ")
        };
        writeln!(out, "Log: {}\nEvents: {events}", counted(status.log_size, "entry"))?;
        if let Some(when) = &status.log_reread_at {
            writeln!(out, "Last read in full by a server: {when}")?;
        }
        if status.rejections > 0 {
            writeln!(
                out,
                "Rejected: {}, which `washledger rejections` lists",
                counted(status.rejections, "message")
            )?;
        }
        writeln!(out, "\n{}", years_table(&status.years))?;
        writeln!(out, "{CHECK_HINT}\n")?;
        write_imports(out, &status.imports)
    })
}

pub(super) fn years_table(years: &[Report]) -> Table {
    let mut table = Table::new([
        "Year",
        ">ER, t CO2",
        ">Creditable, t",
        "Status",
        ">Frozen ER, t",
        ">Drift, t",
        ">Revision",
        ">Findings",
    ]);
    for report in years {
        let (figures, snapshot) = (&report.figures, report.snapshot.as_ref());
        let frozen = snapshot
            .map(|frozen| [frozen.reductions_t.clone(), frozen.drift_t.clone(), frozen.revision.to_string()]);
        let status = status_text(report.status, figures.blocked);
        let running = [
            figures.year.to_string(),
            figures.reductions_t.clone(),
            figures.creditable_t.to_string(),
            status,
        ];
        table.row(
            running.into_iter().chain(frozen.unwrap_or_default()).chain([report.findings.len().to_string()]),
        );
    }
    table
}

fn write_imports(out: &mut String, imports: &[Import]) -> Result<()> {
    let (earlier, mut table) = (
        imports.len().saturating_sub(SHOWN_IMPORTS),
        Table::new([">Import", "File", "Hash", "Received", ">Events"]),
    );
    for import in imports.iter().skip(earlier) {
        let hash = import.file_hash.chars().take(12).collect();
        table.row([
            import.number.to_string(),
            import.file.clone(),
            hash,
            import.received.clone(),
            grouped(import.events),
        ]);
    }
    if !imports.is_empty() {
        write!(out, "{table}")?;
    }
    imports.iter().skip(earlier).try_for_each(|import| super::import::write_left_out(out, import))?;
    if earlier > 0 {
        writeln!(out, "--json also lists the {earlier} before these.")?;
    }
    Ok(())
}
