//! The command line. Exit 0: done. 1: refused, or a check failed. 2: wrong usage. 3: a fenced writer.

mod audit;
mod backup;
mod calibrate;
mod changes;
mod check;
mod context;
mod demo;
mod emissions;
mod evidence;
mod explain;
mod fuel_model;
mod import;
mod input;
mod inspect;
mod key;
mod network_flags;
mod out_file;
mod plan;
mod programme;
mod publish;
mod rejections;
mod remote;
mod report;
mod sample;
mod serve;
mod setup;
mod status;
mod token;
mod verified;
mod verify;
mod void_groups;
mod witness;

use std::io::{ErrorKind, Write};
use std::process::ExitCode;

use anyhow::Result;
use clap::{CommandFactory, Parser, Subcommand};
use washledger_events::text::printable;
use washledger_ledger::LedgerError;
use washledger_readers::project_file::ProjectFileError;

use self::context::{AlreadyReported, Context};

/// A verifiable ledger of the CO2 that jet engine washes save, under VM0013.
#[derive(Parser)]
#[command(name = "washledger", version, max_term_width = 110, after_help = GETTING_STARTED)]
struct Arguments {
    #[command(subcommand)]
    command: Command,
    #[command(flatten)]
    context: Context,
}

/// A supervisor must not restart a fenced writer, or two would fence each other for ever.
const FENCED: u8 = 3;

const GETTING_STARTED: &str = "\
Getting started:
  washledger demo                      see a simulated airline
  washledger serve                     set up your own ledger in a browser

Or at the terminal:
  washledger init                      write project.toml, to fill in
  washledger init project.toml         make your own ledger
  washledger import engines.csv washes.xlsx flights.csv
  washledger report --year 2025";

#[derive(Subcommand)]
enum Command {
    /// Builds a simulated airline, freezes and verifies its years, then serves it live
    Demo(demo::Demo),
    /// Makes a ledger and its signing key; with no file, writes a template to fill in
    Init(setup::Init),
    /// Appends the settings that changed, and shows what that does to each year
    Configure(setup::Configure),
    /// Fits a first fuel model to a table of flight times and fuel burned
    FuelModel(fuel_model::FuelModel),
    /// Appends the events in files, all or nothing
    Import(import::Import),
    /// Cancels events, as if they had never come
    Void(changes::Void),
    /// Shows a year's figures and findings
    Report(report::Report),
    /// Walks from a year's ER_y down to wash cycles and event ids, equation by equation
    Explain(explain::Explain),
    /// Says what is doubtful about a year, and how many tonnes each doubt is worth
    Check(check::Check),
    /// Records why a finding of `check` is no fault
    Accept(check::Accept),
    /// Freezes a year's figures in a snapshot
    Freeze(changes::Freeze),
    /// Shows what the ledger holds, and where each year stands
    Status,
    /// Shows an engine's wash cycles
    Engine(inspect::Engine),
    /// Lists events, with where each came from
    Events(inspect::Events),
    /// Measures a fleet's TSFC gain from its engines' trend data
    Calibrate(calibrate::Calibrate),
    /// Forecasts which engines to wash next, and how often
    Plan(plan::Plan),
    /// Lists, retries or purges the messages from Kafka or the ACARS listener that gave no events
    Rejections(rejections::Rejections),
    /// Keeps a document as evidence for an event or a setting
    Attach(evidence::Attach),
    /// Prints the verifier key, or changes it
    Key(key::Key),
    /// Prints the latest signed checkpoint
    Checkpoint,
    /// Asks outside witnesses to cosign the latest checkpoint, and records their signatures
    Witness(witness::Witness),
    /// Writes a receipt for one event or snapshot
    Prove(evidence::Prove),
    /// Writes a bundle: all that a verifier needs, in one file
    Export(evidence::Export),
    /// Checks the ledger, a bundle or a receipt, and recomputes every snapshot
    Verify(verify::Verify),
    /// Writes a verifier's worksheet of washes and flights, drawn in proportion to their tonnes
    Sample(sample::Sample),
    /// Follows a live ledger, and keeps evidence if its history changes
    Audit(audit::Audit),
    /// Sums several airlines' verified snapshots, and looks for engines credited twice
    Programme(programme::Programme),
    /// Copies what is new in the ledger to another folder, and verifies it
    Backup(backup::Backup),
    /// Verifies a backup, and makes a ledger from it
    Restore(backup::Restore),
    /// Serves the API and the dashboard, and reads from Kafka and ACARS; on an empty folder, sets up a ledger
    Serve(Box<serve::Serve>),
    /// Manages the server's access tokens
    #[command(subcommand)]
    Token(token::Token),
    /// Sends the events in files to a Kafka topic
    Publish(publish::Publish),
    /// Works out NOx, CO and HC near airports, which are not credited
    #[command(subcommand)]
    Emissions(Box<emissions::Emissions>),
    /// Prints a completion script for your shell
    Completions { shell: clap_complete::Shell },
}

impl Command {
    fn run(self, context: &Context) -> Result<()> {
        match self {
            Self::Demo(command) => command.run(context),
            Self::Init(command) => command.run(context),
            Self::Configure(command) => command.run(context),
            Self::FuelModel(command) => command.run(context),
            Self::Import(command) => command.run(context),
            Self::Void(command) => command.run(context),
            Self::Report(command) => command.run(context),
            Self::Explain(command) => command.run(context),
            Self::Check(command) => command.run(context),
            Self::Accept(command) => command.run(context),
            Self::Freeze(command) => command.run(context),
            Self::Status => status::status(context),
            Self::Engine(command) => command.run(context),
            Self::Events(command) => command.run(context),
            Self::Calibrate(command) => command.run(context),
            Self::Plan(command) => command.run(context),
            Self::Key(command) => command.run(context),
            Self::Rejections(command) => command.run(context),
            Self::Attach(command) => command.run(context),
            Self::Witness(command) => command.run(context),
            Self::Prove(command) => command.run(context),
            Self::Export(command) => command.run(context),
            Self::Sample(command) => command.run(context),
            Self::Audit(command) => command.run(context),
            Self::Programme(command) => command.run(context),
            Self::Backup(command) => command.run(context),
            Self::Restore(command) => command.run(context),
            Self::Serve(command) => command.run(context),
            Self::Token(command) => command.run(context),
            Self::Publish(command) => command.run(context),

            Self::Checkpoint => key::checkpoint(context),
            Self::Verify(command) => command.run(context),
            Self::Emissions(command) => command.run(context),
            Self::Completions { shell } => {
                let mut script = Vec::new();
                clap_complete::generate(shell, &mut Arguments::command(), "washledger", &mut script);
                Ok(std::io::stdout().write_all(&script)?)
            }
        }
    }
}

pub(crate) fn main() -> ExitCode {
    let Arguments { command, context } = Arguments::parse();
    let Err(error) = command.run(&context) else { return ExitCode::SUCCESS };
    // The reader of a pipe has all that it wanted.
    if error.downcast_ref::<std::io::Error>().is_some_and(|error| error.kind() == ErrorKind::BrokenPipe) {
        return ExitCode::SUCCESS;
    }
    if let Some(usage) = error.downcast_ref::<clap::Error>() {
        usage.exit();
    }
    let is_full = error
        .chain()
        .filter_map(|cause| cause.downcast_ref())
        .any(|cause: &std::io::Error| cause.kind() == ErrorKind::StorageFull);
    let message =
        format!("{error:#}{}", if is_full { "; make room on the disk, then try again" } else { "" });
    if context.json && !error.is::<AlreadyReported>() {
        let _ = writeln!(std::io::stdout(), "{}", serde_json::json!({ "error": message }));
    }
    // Only refused settings are a list. In any other message, a line break came from the input.
    for line in if error.is::<ProjectFileError>() { message.lines().collect() } else { vec![&*message] } {
        let _ = writeln!(std::io::stderr(), "error: {}", printable(line));
    }
    if matches!(error.downcast_ref(), Some(LedgerError::Fenced)) {
        ExitCode::from(FENCED)
    } else {
        ExitCode::FAILURE
    }
}

/// For wrong usage that clap cannot see by itself.
fn usage_error(message: impl std::fmt::Display) -> anyhow::Error {
    Arguments::command().error(clap::error::ErrorKind::ValueValidation, message).into()
}

/// The years that a ledger can hold.
fn year_parser() -> clap::builder::RangedI64ValueParser<i32> {
    use washledger_events::limits::{FIRST_YEAR, LAST_YEAR};
    clap::value_parser!(i32).range(i64::from(FIRST_YEAR)..=i64::from(LAST_YEAR))
}
