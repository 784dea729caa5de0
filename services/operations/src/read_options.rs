//! How files and messages are read: what the user's flags say, and what the ledger knows.

use std::ops::ControlFlow;
use std::path::{Path, PathBuf};

use anyhow::Result;
use serde::{Deserialize, Serialize};
use utoipa::IntoParams;
use washledger_events::time::Timestamp;
use washledger_events::{EventType, Invalid};
use washledger_ledger::Totals;
use washledger_projector::Engines;
use washledger_proto::event::Body;
use washledger_proto::{AcarsFormat, EngineNote, Install, SavedLayout, setting};
use washledger_readers::{Format, Input, Installs, ReadErrorKind, ReadOptions, read_events};

/// A file to read events from.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct ImportFile {
    /// As the user knows it.
    pub name: String,
    /// A regular file, which may be a copy of theirs.
    pub path: PathBuf,
}

/// What a file may not say about itself.
#[derive(Debug, Clone, Default, Serialize, Deserialize, clap::Args, IntoParams)]
#[into_params(parameter_in = Query)]
#[command(next_help_heading = "Reading")]
pub struct ReadFlags {
    /// The event type of rows that state none, such as wash or flight; or acars, for ACARS messages
    #[arg(long = "type", value_name = "TYPE")]
    #[serde(rename = "type")]
    pub event_type: Option<String>,
    /// Reads a column as a field, such as "Eng No=engine", "Time=hours:min" or "Notes=ignore"
    #[arg(long, value_name = "COLUMN=FIELD")]
    #[serde(default)]
    pub map: Vec<String>,
    /// Takes only the rows that have this value, or with != those that do not, such as "Task=WASH"
    #[arg(long = "where", value_name = "COLUMN=VALUE")]
    #[serde(default, rename = "where")]
    pub filters: Vec<String>,
    /// Gives a field that the file lacks, such as "tail=N101EX"
    #[arg(long, value_name = "FIELD=VALUE")]
    #[serde(default)]
    pub set: Vec<String>,
    /// Names the columns of a table that has no header, in order, with commas between them
    #[arg(long, value_name = "NAMES")]
    pub columns: Option<String>,
    /// Reads with this saved or built-in layout, or with none. Otherwise it is told from the header
    #[arg(long, value_name = "NAME")]
    pub layout: Option<String>,
    /// Adds or corrects an airport, such as "ISN=America/Chicago"
    #[arg(long, value_name = "CODE=ZONE")]
    #[serde(default)]
    pub airport: Vec<String>,
    /// The zone of times that state none, such as America/Chicago or +02:00; or airport, for each airport's own
    #[arg(long, value_name = "ZONE", allow_hyphen_values = true)]
    pub time_zone: Option<String>,
    /// Whether 01/02/2024 is day first (dmy) or month first (mdy), where the file does not settle it
    #[arg(long, value_name = "ORDER")]
    pub date_order: Option<String>,
    /// The decimal mark, point or comma, where the file does not settle it
    #[arg(long, value_name = "MARK")]
    pub decimal: Option<String>,
    /// The encoding of text that is not Unicode, such as windows-1250
    #[arg(long)]
    pub encoding: Option<String>,
    /// The only sheet of a workbook to read
    #[arg(long)]
    pub sheet: Option<String>,
    /// One of jsonl, json, csv, tsv, xlsx, protobuf and acars. Otherwise it is told from the content
    #[arg(long)]
    pub format: Option<String>,
    /// The month of a file of Type B or MVT messages, whose stamps have only a day
    #[arg(long, value_name = "YYYY-MM")]
    pub month: Option<String>,
}

impl ReadFlags {
    /// Those that may be given several times, by their names in a query.
    pub const REPEATED: [&str; 4] = ["map", "where", "set", "airport"];

    /// The readers' options. A refusal names the flag at fault.
    pub fn options(&self, now: Timestamp) -> Result<ReadOptions, Invalid> {
        fn parsed<T: std::str::FromStr<Err = Invalid>>(
            flag: &str,
            text: Option<&String>,
        ) -> Result<Option<T>, Invalid> {
            text.map(|text| text.parse().map_err(|why: Invalid| why.in_field(flag))).transpose()
        }
        // A heading may have an = in it, and so may a value that is set.
        let pairs = |flag: &str, texts: &[String], example: &str| {
            let pair = |text: &String| {
                let parts = if flag == "--map" { text.rsplit_once('=') } else { text.split_once('=') };
                let why = || {
                    Invalid::value(text, "has no =", format!("write it like \"{example}\"")).in_field(flag)
                };
                parts.map(|(name, value)| (name.to_owned(), value.to_owned())).ok_or_else(why)
            };
            texts.iter().map(pair).collect::<Result<Vec<_>, _>>()
        };
        let mut options = ReadOptions::default();
        let is_acars = self.event_type.as_ref().is_some_and(|name| name.parse() == Ok(Format::Acars));
        options.event_type = parsed::<EventType>("--type", self.event_type.as_ref().filter(|_| !is_acars))?;
        options.map = pairs("--map", &self.map, "Eng No=engine")?;
        options.set = pairs("--set", &self.set, "tail=N101EX")?;
        options.airports = pairs("--airport", &self.airport, "ISN=America/Chicago")?;
        pairs("--where", &self.filters, "Task=WASH")?;
        (options.filters, options.layout) = (self.filters.clone(), self.layout.clone());
        options.columns = self.columns.iter().flat_map(|names| names.split(',')).map(str::to_owned).collect();
        options.date_order = parsed("--date-order", self.date_order.as_ref())?;
        options.decimal = parsed("--decimal", self.decimal.as_ref())?;
        options.format = parsed("--format", self.format.as_ref())?;
        if is_acars {
            if !matches!(options.format, None | Some(Format::Acars | Format::Json | Format::JsonLines)) {
                return Err(Invalid::new(
                    "--type acars does not go with that --format",
                    "leave out --format",
                ));
            }
            options.format = Some(Format::Acars);
        }
        options.month.clone_from(&self.month);
        (options.time_zone, options.encoding, options.sheet) =
            (self.time_zone.clone(), self.encoding.clone(), self.sheet.clone());
        options.now = now;
        Ok(options)
    }
}

/// Gives `options` the ledger's `[[acars]]` settings, in the order of their ids, and its saved layouts.
pub fn add_formats(options: &mut ReadOptions, totals: &Totals) {
    options.acars_formats = acars_formats(totals).cloned().collect();
    let layouts = totals.register.layouts.iter().cloned();
    options.layouts = layouts.map(|(name, definition)| SavedLayout { name, definition }).collect();
}

/// Whether [`add_formats`] would change nothing. It is asked for every parcel, so it copies nothing.
pub(super) fn has_formats(options: &ReadOptions, totals: &Totals) -> bool {
    let own = options.layouts.iter().map(|layout| (&layout.name, &layout.definition));
    own.eq(totals.register.layouts.iter().map(|(name, definition)| (name, definition)))
        && options.acars_formats.iter().eq(acars_formats(totals))
}

fn acars_formats(totals: &Totals) -> impl Iterator<Item = &AcarsFormat> {
    totals.accounts.settings().stored().filter_map(|(_, setting)| match &setting.table {
        Some(setting::Table::Acars(format)) => Some(format),
        _ => None,
    })
}

/// The installs of the ledger's `engines`, and those in `files`, which may come after the rows that need them.
pub fn installs(
    engines: impl FnOnce() -> Engines + Send + 'static,
    files: &[ImportFile],
    options: &ReadOptions,
) -> Installs {
    // Only files need the options, and each parcel of messages comes here with none.
    let (files, mut options) =
        (files.to_vec(), if files.is_empty() { ReadOptions::default() } else { options.clone() });
    options.installs = Installs::default();
    let load = move || {
        let mut changes = changes_of(&engines());
        for file in &files {
            // Whatever is wrong with it is said when it is read for its events.
            _ = read_events(Input::File(&file.path), &file.name, &options, &mut |chunk| {
                let own = chunk
                    .events
                    .iter()
                    .filter(|item| matches!(item.kind, EventType::Install | EventType::Removal));
                changes.extend(own.filter_map(|item| item.event().body));
                ControlFlow::Continue(())
            });
        }
        changes
    };
    Installs::new(|| apart_from_the_pool(load).unwrap_or_default())
}

/// For work that the usual pool's threads are all waiting on.
fn apart_from_the_pool<T: Send>(work: impl FnOnce() -> T + Send) -> Option<T> {
    let pool = rayon::ThreadPoolBuilder::new().build().ok()?;
    std::thread::scope(|scope| scope.spawn(|| pool.install(work)).join().ok())
}

fn changes_of(engines: &Engines) -> Vec<Body> {
    let mut changes = Vec::new();
    for (serial, engine) in engines {
        for (tail, position, span) in engine.mounts() {
            changes.push(Body::Install(Install {
                engine: serial.to_string(),
                at: span.start,
                tail: tail.to_owned(),
                position,
            }));
            changes.push(Body::Removal(EngineNote {
                engine: serial.to_string(),
                at: span.end,
                note: String::new(),
            }));
        }
    }
    changes
}

/// Refuses a file that starts past a limit or is of no known kind, before time or disk is spent on the rest of it.
pub fn check_first_rows(path: &Path, name: &str, options: &ReadOptions) -> Result<()> {
    match read_events(Input::File(path), name, options, &mut |_| ControlFlow::Break(())) {
        // What seems malformed may only be cut short, and an option may name what only the ledger knows.
        Err(error) if !matches!(error.kind, ReadErrorKind::Malformed | ReadErrorKind::BadOption) => {
            Err(error.into())
        }
        _ => Ok(()),
    }
}
