//! What every command shares: the ledger's folder, and how results and progress are shown.

use std::io::{ErrorKind, IsTerminal, Write};
use std::path::PathBuf;
use std::sync::Once;
use std::time::{Duration, Instant};

use anyhow::{Result, bail};
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use serde::Serialize;
use washledger_events::text::printable;
use washledger_ledger::{Folder, Ledger, LedgerError, Totals, View};
use washledger_operations::{Caller, Operation};
use washledger_server::ControlClient;

const DEFAULT_FOLDER: &str = "washledger-data";
/// How long to wait for another command to finish writing.
const LOCK_WAIT: Duration = Duration::from_secs(10);
const LOCK_POLL: Duration = Duration::from_millis(50);

#[derive(clap::Args)]
#[command(next_help_heading = "Common options")]
pub(super) struct Context {
    /// The ledger's folder [default: washledger-data]
    #[arg(long, global = true, env = "WASHLEDGER_DIR", value_name = "DIR")]
    pub(super) ledger: Option<PathBuf>,
    /// Prints one JSON value in place of text
    #[arg(long, global = true)]
    pub(super) json: bool,
}

/// A failure whose details are on standard output already.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub(super) struct AlreadyReported(pub(super) String);

impl Context {
    pub(super) fn folder(&self) -> Folder {
        Folder::new(self.ledger.clone().unwrap_or_else(|| DEFAULT_FOLDER.into()))
    }

    pub(super) fn totals(&self) -> Result<Totals> {
        Ok(self.folder().totals(&progress("Replaying the log"))?)
    }

    pub(super) fn view(&self) -> Result<View> {
        Ok(self.folder().verify(&[], &progress("Replaying the log"))?)
    }

    pub(super) fn perform<O: Operation>(&self, operation: O) -> Result<O::Outcome> {
        let (folder, started) = (self.folder(), Instant::now());
        let open = if operation.is_dry_run() { Ledger::rehearse } else { Ledger::open };
        let mut ledger = loop {
            if let Some(server) = (!operation.is_dry_run()).then(|| ControlClient::of(&folder)).flatten() {
                let (bar, said) = (progress("Working, through the server"), Once::new());
                return server.perform(operation, &|done, total| {
                    bar(done, total);
                    if started.elapsed() > LOCK_WAIT {
                        said.call_once(|| {
                            warn("the server is still at it; its log says if it is waiting for Kafka")
                        });
                    }
                });
            }
            match open(&folder, &progress("Opening the ledger")) {
                Err(LedgerError::Locked(_)) if started.elapsed() < LOCK_WAIT => std::thread::sleep(LOCK_POLL),
                opened => break opened?,
            }
        };
        let outcome =
            operation.run(&mut ledger, &Caller { progress: &progress("Working"), ..Caller::new("") });
        // Even a write that was undone has touched the log's files. A rehearsal saves nothing.
        ledger.save_index();
        outcome
    }

    /// Prints `value` as JSON, or what `text` writes.
    pub(super) fn show<T: Serialize>(
        &self,
        value: &T,
        text: impl FnOnce(&mut String) -> Result<()>,
    ) -> Result<()> {
        let mut out = String::new();
        if self.json {
            out = serde_json::to_string_pretty(value)? + "\n";
        } else {
            text(&mut out)?;
        }
        match std::io::stdout().write_all(out.as_bytes()) {
            // The reader has all that it wanted, and the exit status must still say how the command went.
            Err(error) if error.kind() == ErrorKind::BrokenPipe => Ok(()),
            written => Ok(written?),
        }
    }
}

/// Waits for a command, but not for a server, which would not let go.
pub(super) fn open_when_free(folder: &Folder) -> Result<Ledger> {
    let started = Instant::now();
    loop {
        match Ledger::open(folder, &progress("Opening the ledger")) {
            Err(LedgerError::Locked(_)) if started.elapsed() < LOCK_WAIT => {
                refuse_if_served(folder)?;
                std::thread::sleep(LOCK_POLL);
            }
            opened => return Ok(opened?),
        }
    }
}

pub(super) fn refuse_if_served(folder: &Folder) -> Result<()> {
    if ControlClient::of(folder).is_some() {
        bail!(
            "a server is running on {}; stop it first, or name another folder with --ledger",
            folder.path().display()
        );
    }
    Ok(())
}

/// A line on standard error, which may have been closed.
pub(super) fn say(line: &str) {
    let _ = writeln!(std::io::stderr(), "{line}");
}

pub(super) fn warn(message: &str) {
    say(&format!("note: {}", printable(message)));
}

/// A bar on standard error. It shows only on a terminal, and only once the work has proved long.
pub(super) fn progress(label: &'static str) -> impl Fn(u64, u64) + Sync {
    let style = ProgressStyle::with_template("{msg} {wide_bar} {percent:>3}% {eta}")
        .unwrap_or_else(|_| ProgressStyle::default_bar());
    let bar =
        ProgressBar::no_length().with_style(style).with_message(label).with_finish(ProgressFinish::AndClear);
    move |done, total| {
        if bar.elapsed() > Duration::from_millis(300) {
            bar.update(|state| {
                state.set_len(total);
                state.set_pos(done);
            });
        }
    }
}

/// Logs go to standard error. `RUST_LOG` chooses how many. A name in it matches as a prefix, so
/// `washledger` covers every crate of this project.
pub(super) fn start_logging(as_json: bool, level: &str) {
    let filter = tracing_subscriber::EnvFilter::try_from_default_env().unwrap_or_else(|_| level.into());
    let logs = tracing_subscriber::fmt()
        .with_env_filter(filter)
        .with_writer(std::io::stderr)
        .with_target(false)
        .log_internal_errors(false);
    if as_json { logs.json().init() } else { logs.with_ansi(std::io::stderr().is_terminal()).init() }
}
