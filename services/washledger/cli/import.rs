//! `import`, which appends the events in files, and says how they were read.

use std::collections::BTreeMap;
use std::fmt::Write;
use std::path::PathBuf;

use anyhow::Result;
use washledger_events::text::{printable, quoted};
use washledger_events::time;
use washledger_operations::{self as operations, Difference, Imported, ReadFlags};
use washledger_readers::{Format, Reading};
use washledger_reports::{Table, counted, grouped};

use super::changes::write_effects;
use super::context::{AlreadyReported, Context, say, warn};
use super::{input, usage_error};

/// A terminal gets this many bad rows; `--json` gives more.
const SHOWN_ERRORS: usize = 200;
const SHOWN_WHEN_SKIPPED: usize = 5;

#[derive(clap::Args)]
#[command(group = clap::ArgGroup::new("replacing").multiple(true))]
pub(super) struct Import {
    /// JSON Lines, JSON, CSV, TSV, xlsx, length-delimited protobuf, ACARS or MVT, gzipped or not; - is standard input
    #[arg(value_name = "FILE", required = true)]
    files: Vec<PathBuf>,
    /// Takes the good rows, and writes the bad ones with their reasons to the ledger's rejected/ folder
    #[arg(long)]
    skip_invalid: bool,
    /// Shows how each column was read and what would change, and stores nothing
    #[arg(long)]
    dry_run: bool,
    /// Appends rows whose ids were voided, under new ids
    #[arg(long)]
    reinstate: bool,
    /// Takes each file for a corrected version of the imports of its name: voids what is gone or changed
    #[arg(long, group = "replacing", requires = "reason")]
    replace: bool,
    /// The same, for the imports with this other file name, number or file hash
    #[arg(long, value_name = "IMPORT", group = "replacing", requires = "reason")]
    replaces: Option<String>,
    /// What was wrong with the old version
    #[arg(long, value_name = "TEXT", requires = "replacing")]
    reason: Option<String>,
    /// Keeps the flags for reading, so that the next file with this header needs none
    #[arg(long, value_name = "NAME")]
    save_layout: Option<String>,
    #[command(flatten)]
    flags: ReadFlags,
}

impl Import {
    pub(super) fn run(self, context: &Context) -> Result<()> {
        let Self { files, skip_invalid, dry_run, reinstate, replace, replaces, reason, save_layout, flags } =
            self;
        let options = flags.options(time::now()).map_err(usage_error)?;
        context.folder().checkpoint()?;
        let (files, _copies): (Vec<_>, Vec<_>) =
            files.iter().map(|path| input::rereadable(path, &options)).collect::<Result<_>>()?;
        let outcome: Imported = context.perform(operations::Import {
            files,
            flags,
            skip_invalid,
            reinstate,
            dry_run,
            replace,
            replaces,
            reason,
            save_layout,
        })?;
        write_notes(&outcome);
        context.show(&outcome, |out| write_outcome(out, &outcome))?;
        if outcome.refused {
            let rows = counted(outcome.invalid, "bad row");
            return Err(AlreadyReported(format!(
                "nothing was imported, because of {rows}; mend them, or add --skip-invalid to take the rest"
            ))
            .into());
        }
        Ok(())
    }
}

fn write_notes(outcome: &Imported) {
    for file in &outcome.files {
        file.reading.notes.iter().for_each(|note| warn(&format!("{}: {note}", file.file)));
    }
    let shown = if outcome.refused { SHOWN_ERRORS } else { SHOWN_WHEN_SKIPPED }.min(outcome.errors.len());
    for error in &outcome.errors[..shown] {
        let sheet =
            error.sheet.as_ref().map(|sheet| format!(", sheet {}", quoted(sheet))).unwrap_or_default();
        say(&printable(&format!(
            "{}{sheet}, row {}: {}; {}",
            error.file, error.row, error.cause, error.cure
        )));
    }
    if outcome.invalid > shown as u64 {
        say(&format!("... and {} more", grouped(outcome.invalid - shown as u64)));
    }
    if outcome.voided > 0 {
        let events = counted(outcome.voided, "event");
        warn(&format!(
            "{events} had a voided id, which stays void; --reinstate appends such rows under new ids"
        ));
    }
}

fn write_outcome(out: &mut String, outcome: &Imported) -> Result<()> {
    for file in &outcome.files {
        if outcome.dry_run {
            write_reading(out, &file.file, &file.reading)?;
        } else if let Some(number) = file.import {
            writeln!(
                out,
                "{}: {}, as import {number}",
                printable(&file.file),
                counted(file.appended, "event")
            )?;
        }
    }
    let [appended, duplicates, invalid] =
        [outcome.appended, outcome.duplicates, outcome.invalid].map(grouped);
    writeln!(out, "{appended} appended, {duplicates} duplicates, {invalid} invalid.")?;
    if outcome.passed_over > 0 {
        let mut readings =
            outcome.files.iter().map(|file| &file.reading).filter(|reading| reading.passed_over > 0);
        let noun = if readings.all(|reading| reading.format == Some(Format::Acars)) {
            "ACARS message"
        } else {
            "row"
        };
        writeln!(out, "{}.", counted_by_reason(outcome.passed_over_by.by_reason(), noun))?;
    }
    if outcome.corrected > 0 {
        writeln!(out, "{} voided, which COR messages replace.", counted(outcome.corrected, "time"))?;
    }
    outcome.difference.iter().try_for_each(|difference| write_difference(out, difference, outcome))?;
    if let Some(name) = &outcome.saved_layout {
        writeln!(
            out,
            "Saved the layout {}. A file with this header needs no flags from now on.",
            quoted(name)
        )?;
    }
    if outcome.reinstated > 0 {
        writeln!(out, "{} reinstated under new ids.", counted(outcome.reinstated, "event"))?;
    }
    if let Some(path) = &outcome.rejected_file {
        writeln!(out, "The skipped rows are in {}.", printable(path))?;
    }
    write_effects(out, &outcome.years, outcome.dry_run)
}

/// Such as `18 rows passed over: 13 cancelled, 5 diverted`, with the commonest reason first.
pub(super) fn passed_over(by_reason: &BTreeMap<String, u64>) -> String {
    counted_by_reason(by_reason, "row")
}

fn counted_by_reason(by_reason: &BTreeMap<String, u64>, noun: &str) -> String {
    let mut reasons: Vec<_> = by_reason.iter().collect();
    reasons.sort_by_key(|(_, rows)| std::cmp::Reverse(**rows));
    let reasons: Vec<String> =
        reasons.iter().map(|(reason, rows)| format!("{} {}", grouped(**rows), printable(reason))).collect();
    format!("{} passed over: {}", counted(by_reason.values().sum(), noun), reasons.join(", "))
}

/// One line, if the import's file held anything besides its events.
pub(super) fn write_left_out(out: &mut String, import: &washledger_ledger::Import) -> Result<()> {
    let skipped = (import.skipped > 0).then(|| format!("{} skipped", counted(import.skipped, "bad row")));
    let parts: Vec<String> = skipped
        .into_iter()
        .chain((!import.passed_over.is_empty()).then(|| passed_over(&import.passed_over)))
        .collect();
    if !parts.is_empty() {
        writeln!(out, "Import {}, {}: {}.", import.number, printable(&import.file), parts.join("; "))?;
    }
    Ok(())
}

fn write_difference(out: &mut String, difference: &Difference, outcome: &Imported) -> Result<()> {
    writeln!(out, "{} voided, being gone or changed.", counted(difference.withdrawn, "old event"))?;
    let lists = [('-', &difference.gone, difference.withdrawn), ('+', &difference.added, outcome.appended)];
    for (sign, events, count) in lists.into_iter().filter(|_| outcome.dry_run) {
        for event in events {
            let values = event.iter().filter(|(key, _)| *key != "id");
            let values: Vec<String> =
                values.map(|(_, value)| value.as_str().map_or(value.to_string(), str::to_owned)).collect();
            writeln!(out, "{sign} {}", printable(&values.join("  ")))?;
        }
        if count > events.len() as u64 {
            writeln!(out, "{sign} ... and {} more", grouped(count - events.len() as u64))?;
        }
    }
    Ok(())
}

fn write_reading(out: &mut String, file: &str, reading: &Reading) -> Result<()> {
    let facts = [
        reading.format.map(|format| format.to_string()),
        reading.gzipped.then(|| "gzipped".to_owned()),
        reading.encoding.clone(),
        reading.delimiter.map(|delimiter| format!("separated by {delimiter:?}")),
    ];
    writeln!(out, "{}: {}", printable(file), join(facts))?;
    for table in &reading.tables {
        let facts = [
            table.sheet.as_deref().map(|sheet| format!("sheet {}", quoted(sheet))),
            Some(match &table.event_types[..] {
                [] => counted(table.rows, "row"),
                types => format!("{} of {}", counted(table.rows, "row"), types.join(" + ")),
            }),
            table.header_row.map(|row| format!("header in row {row}")),
            table.layout.as_deref().map(|name| format!("layout {}", quoted(name))),
            table.date_order.map(|order| format!("dates {order}")),
            table.decimal.map(|mark| format!("decimal {mark}")),
        ];
        let mut columns = Table::new(["Column", "Read as", "Unit or zone"]);
        for column in &table.columns {
            columns.row([
                column.column.clone(),
                column.field.clone(),
                column.unit.clone().unwrap_or_default(),
            ]);
        }
        writeln!(out, "{}\n\n{columns}", join(facts))?;
    }
    Ok(())
}

fn join(facts: impl IntoIterator<Item = Option<String>>) -> String {
    facts.into_iter().flatten().collect::<Vec<_>>().join(", ")
}
