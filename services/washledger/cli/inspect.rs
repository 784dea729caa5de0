//! `engine` and `events`.

use std::fmt::Write;

use anyhow::Result;
use serde_json::Value;
use washledger_events::text::{printable, quoted};
use washledger_events::{EventType, Invalid};
use washledger_ledger::{EntryFilter, LoggedEntry, View};
use washledger_operations::TailNames;
use washledger_projector::{EngineHistory, PartHistory};
use washledger_reports::{Table, counted};

use super::context::{Context, warn};
use super::year_parser;

/// How many events a table shows unless told.
const TABLE_ROWS: usize = 100;

#[derive(clap::Args)]
pub(super) struct Engine {
    serial: String,
}

#[derive(clap::Args)]
pub(super) struct Events {
    /// Only this type, such as wash; or setting or snapshot
    #[arg(long = "type", value_name = "TYPE")]
    kind: Option<String>,
    /// Only the events of this engine
    #[arg(long, value_name = "SERIAL")]
    engine: Option<String>,
    /// Only the flights, reports and installs of this aircraft
    #[arg(long)]
    tail: Option<String>,
    /// Only those that happened in this year
    #[arg(long, value_parser = year_parser())]
    year: Option<i32>,
    /// Only the one with this id, or whose id alone starts with it
    #[arg(long)]
    id: Option<String>,
    /// Only those of this import
    #[arg(long, value_name = "NUMBER")]
    import: Option<u64>,
    /// Starts at this index in the log
    #[arg(long, value_name = "INDEX")]
    from: Option<u64>,
    /// Lists the latest to arrive first
    #[arg(long)]
    newest_first: bool,
    /// How many at most [default: 100 in a table, all with --json]
    #[arg(long, value_name = "N")]
    limit: Option<usize>,
}

impl Engine {
    pub(super) fn run(self, context: &Context) -> Result<()> {
        let history = context.view()?.engine(&self.serial);
        let history = history.ok_or_else(|| {
            Invalid::value(
                &self.serial,
                "is not an engine of this ledger",
                "leading zeros count; `washledger events --type engine` lists them",
            )
        })?;
        context.show(&history, |out| write_engine(out, &history, &TailNames::of(&context.folder())))
    }
}

fn write_engine(out: &mut String, history: &EngineHistory, tails: &TailNames) -> Result<()> {
    let engine = &history.summary;
    let place = engine
        .tail
        .iter()
        .zip(engine.position)
        .map(|(tail, position)| format!("on {} at position {position}", tails.shown(tail)))
        .next();
    let fleet = engine.fleet.as_ref().map_or("not enrolled".to_owned(), |fleet| format!("fleet {fleet}"));
    writeln!(
        out,
        "{}",
        printable(&format!(
            "Engine {}: {fleet}, {}",
            engine.serial,
            place.as_deref().unwrap_or("on no aircraft")
        ))
    )?;
    write!(
        out,
        "{} and {} on the ledger.",
        counted(engine.cycles, "cycle"),
        counted(engine.washes as u64, "wash")
    )?;
    if let (Some(cycles), Some(acfc)) = (engine.cycles_since_wash, engine.acfc) {
        write!(
            out,
            " {cycles} since the last wash, against an ACFC of {acfc}{}.",
            if engine.over_cap { ": over the cap" } else { "" }
        )?;
    }
    let mut table = Table::new([
        "Washed",
        ">Age",
        "Year",
        "Fleet",
        ">Cycles",
        ">Credited",
        ">Over cap",
        ">Gain, %",
        ">Fuel saved, kg",
        ">Saved, t CO2",
        "No credit",
    ]);
    for cycle in &history.wash_cycles {
        let start = [cycle.at.clone(), cycle.age.to_string()];
        cycle.parts.iter().for_each(|part| table.row(start.clone().into_iter().chain(part_cells(part))));
        if cycle.parts.is_empty() {
            table.row(start.into_iter().chain([String::new(), cycle.fleet.clone(), "0".to_owned()]));
        }
    }
    writeln!(out, "\n\n{table}")?;
    for milestone in &history.milestones {
        writeln!(out, "{}  {}  [{}]", milestone.at, milestone.kind, printable(&milestone.id))?;
    }
    Ok(())
}

fn part_cells(part: &PartHistory) -> impl Iterator<Item = String> {
    let counts = [part.cycles, part.cycles_credited, part.cycles_over_cap].map(|count| count.to_string());
    let amounts = [&part.mean_gain_percent, &part.fuel_saved_kg, &part.saved_t].map(String::clone);
    [part.year.to_string(), part.fleet.clone()]
        .into_iter()
        .chain(counts)
        .chain(amounts)
        .chain(part.no_credit.clone())
}

impl Events {
    pub(super) fn run(self, context: &Context) -> Result<()> {
        let mut filter = EntryFilter::default();
        filter.kind = self.kind.map(|kind| kind.to_lowercase().replace('-', "_"));
        filter.events_only = filter.kind.is_none();
        (filter.engine, filter.tail, filter.year, filter.id) = (self.engine, self.tail, self.year, self.id);
        (filter.import, filter.from, filter.newest_first) = (self.import, self.from, self.newest_first);
        let view = context.view()?;
        if let Some(typed) = filter.id.clone().filter(|_| filter.kind.as_deref().is_none_or(is_event_type))
            && let Some(found) = find_typed(&view, &typed)?.filter(|found| found.event().is_some())
        {
            filter.id = Some(found.id());
        }
        if context.json {
            return stream_json(&view, &filter, self.limit.unwrap_or(usize::MAX));
        }
        let limit = self.limit.unwrap_or(TABLE_ROWS);
        let entries = view.entries(&filter, limit.saturating_add(1))?;
        let mut table = Table::new([">Index", "Id", "Type", "Fields", "Source"]);
        let tails = TailNames::of(&context.folder());
        entries.iter().take(limit).for_each(|entry| table.row(entry_cells(entry, &tails)));
        context.show(&(), |out| Ok(write!(out, "{table}")?))?;
        if let Some(next) = entries.get(limit) {
            warn(&format!("there are more: go on with --from {}, or raise --limit", next.index));
        }
        Ok(())
    }
}

fn is_event_type(name: &str) -> bool {
    EventType::from_name(name).is_some()
}

/// The entry that a person means by an id or its start. For a start, they are told which it is.
pub(super) fn find_typed(view: &View, typed: &str) -> Result<Option<LoggedEntry>> {
    let found = view.find_by_start(typed)?;
    if let Some(other) = found.as_ref().filter(|found| found.event().is_some_and(|event| event.id != typed)) {
        say_meant(typed, &other.summary());
    }
    Ok(found)
}

pub(super) fn say_meant(typed: &str, event: &str) {
    warn(&format!("{} stands for {event}", quoted(typed)));
}

/// One list, written as it is read, since it may hold millions.
fn stream_json(view: &View, filter: &EntryFilter, limit: usize) -> Result<()> {
    use std::io::Write;
    use std::ops::ControlFlow;
    let mut out = std::io::BufWriter::new(std::io::stdout().lock());
    let (mut count, mut written) = (0, write!(out, "["));
    view.for_each_entry(filter, |entry| {
        if count == limit || written.is_err() {
            return ControlFlow::Break(());
        }
        written = write!(out, "{}\n{}", if count == 0 { "" } else { "," }, Value::Object(entry.to_json()));
        count += 1;
        ControlFlow::Continue(())
    })?;
    Ok(written.and_then(|()| writeln!(out, "\n]")).and_then(|()| out.flush())?)
}

fn entry_cells(entry: &LoggedEntry, tails: &TailNames) -> [String; 5] {
    let plain = |value: &Value| value.as_str().map_or_else(|| value.to_string(), str::to_owned);
    let mut content = entry.content_json();
    if let Some(Value::String(tail)) = content.get_mut("tail") {
        *tail = tails.shown(tail).to_owned();
    }
    let [id, kind] =
        ["id", "type"].map(|key| content.shift_remove(key).as_ref().map(plain).unwrap_or_default());
    let fields =
        content.iter().filter(|(key, _)| *key != "raw").map(|(key, value)| format!("{key}={}", plain(value)));
    let voided = entry.voided.as_ref().map(|reason| format!("VOID ({reason})"));
    let source = [&entry.source.file_name, &entry.source.token, &entry.source.channel]
        .into_iter()
        .find(|name| !name.is_empty());
    [
        entry.index.to_string(),
        id,
        kind,
        voided.into_iter().chain(fields).collect::<Vec<_>>().join(" "),
        source.cloned().unwrap_or_default(),
    ]
}
