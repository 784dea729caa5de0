//! Every change that a person asks of a ledger. The command line runs these itself, or hands them
//! to the server that holds the lock; either way they do the same and give the same outcome.
//! What else the two share is here too: tokens, and the reading and keeping of messages.
//!
//! This crate exists only to give washledger's code rooms, and promises no API.

#![deny(clippy::print_stdout, clippy::print_stderr)]

mod accept;
mod attach;
mod calibrate;
mod configure;
mod cosignatures;
mod earlier_imports;
mod file_hash;
mod first_run;
mod freeze;
mod fuel_fit;
mod import;
mod imported;
mod parcel;
mod ramp_wash;
mod read_options;
mod record;
mod rejected_rows;
pub mod rejections;
mod replacement;
mod retry;
mod rotate;
mod save_layout;
mod tail_names;
pub mod tokens;
mod topic_readers;
mod unenrolled;
mod void;

use std::path::PathBuf;

use anyhow::{Result, bail};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use serde_json::Value;
use utoipa::ToSchema;
use washledger_events::time::{self, Timestamp};
use washledger_ledger::{Ledger, Totals, Transaction, YearStatus, tonnes_moved};
use washledger_proto::{Finding, Source};

pub use self::accept::{Accept, Accepted};
pub use self::attach::Attach;
pub use self::calibrate::{Calibrate, Calibrated};
pub use self::configure::{Configure, Configured, settings_version};
pub use self::cosignatures::RecordCosignatures;
pub use self::first_run::{check_vacant, set_up};
pub use self::freeze::Freeze;
pub use self::fuel_fit::{FitFlags, FitRefusal, Fitted, FuelFit};
pub use self::import::Import;
pub use self::imported::{Difference, Imported};
pub use self::parcel::{Channel, Parcel, ReadParcel};
pub use self::ramp_wash::{RampWash, RecordedWash};
pub use self::read_options::{ImportFile, ReadFlags, add_formats, check_first_rows, installs};
pub use self::record::{DepartureToRecord, RecordDepartures, Recorded, fleet_named};
pub use self::replacement::{Replacement, refuse_changes};
pub use self::retry::{Retried, RetryRejections};
pub use self::rotate::RotateKey;
pub use self::save_layout::SaveLayout;
pub use self::tail_names::TailNames;
pub use self::topic_readers::TopicReaders;
pub use self::void::{Void, Voided};

/// One change to a ledger. It is data, so that it can be sent to the server that holds the lock.
pub trait Operation: Serialize + DeserializeOwned + Send + 'static {
    /// What a server knows it by, and the channel that the log records.
    const NAME: &'static str;
    type Outcome: Serialize + DeserializeOwned + Send + 'static;

    /// Makes the change whole, or not at all.
    fn run(self, ledger: &mut Ledger, caller: &Caller<'_>) -> Result<Self::Outcome>;

    /// Whether it only shows what it would do, and so needs neither lock nor key.
    fn is_dry_run(&self) -> bool {
        false
    }

    /// The files that it reads, which a server is given copies of.
    fn paths(&mut self) -> Vec<&mut PathBuf> {
        Vec::new()
    }
}

/// Runs an operation that the command line has sent to a server.
pub fn run_named(name: &str, operation: Value, ledger: &mut Ledger, caller: &Caller<'_>) -> Result<Value> {
    fn run<O: Operation>(operation: Value, ledger: &mut Ledger, caller: &Caller<'_>) -> Result<Value> {
        Ok(serde_json::to_value(serde_json::from_value::<O>(operation)?.run(ledger, caller)?)?)
    }
    let run = match name {
        Accept::NAME => run::<Accept>,
        Attach::NAME => run::<Attach>,
        Calibrate::NAME => run::<Calibrate>,
        Configure::NAME => run::<Configure>,
        Freeze::NAME => run::<Freeze>,
        Import::NAME => run::<Import>,
        RecordCosignatures::NAME => run::<RecordCosignatures>,
        RecordDepartures::NAME => run::<RecordDepartures>,
        RetryRejections::NAME => run::<RetryRejections>,
        RotateKey::NAME => run::<RotateKey>,
        SaveLayout::NAME => run::<SaveLayout>,
        Void::NAME => run::<Void>,
        _ => bail!("the running server has no command {name:?}; restart it under this release"),
    };
    run(operation, ledger, caller)
}

/// Who asked, and when.
pub struct Caller<'a> {
    /// The token's name, or empty on the command line.
    pub token: String,
    pub now: Timestamp,
    /// Told how much of a long operation is done, out of how much.
    pub progress: &'a (dyn Fn(u64, u64) + Sync),
}

impl Caller<'_> {
    /// A caller who asks now, and is told of no progress.
    pub fn new(token: &str) -> Self {
        Self { token: token.to_owned(), now: time::now(), progress: &|_, _| {} }
    }

    /// What the log records of who wrote, and by which `channel`.
    pub fn source(&self, channel: &str) -> Source {
        Source { channel: channel.to_owned(), token: self.token.clone(), ..Source::default() }
    }
}

/// What a change does to one year.
#[derive(Debug, Clone, Serialize, Deserialize, ToSchema)]
pub struct YearEffect {
    pub year: i32,
    pub before_t: String,
    pub after_t: String,
    pub moved_t: String,
    pub creditable_t: u64,
    pub status: YearStatus,
    pub blocked: bool,
    /// The blockers and warnings that it adds, or gives more cases. Blockers come first.
    #[serde(default)]
    pub findings: Vec<GrownFinding>,
}

/// A finding that has more cases after a change than before it.
#[derive(Debug, Clone, Serialize, Deserialize, ToSchema)]
pub struct GrownFinding {
    pub code: String,
    pub severity: String,
    /// Its cases after the change, and how many more that is.
    pub count: u64,
    pub added: u64,
    pub message: String,
    pub action: String,
}

fn grown_findings(before: &[Finding], after: Vec<Finding>) -> Vec<GrownFinding> {
    let grown = |Finding { code, severity, count, message, action, .. }| {
        let added =
            count.saturating_sub(before.iter().find(|old| old.code == code).map_or(0, |old| old.count));
        (added > 0).then_some(GrownFinding { code, severity, count, added, message, action })
    };
    after.into_iter().filter_map(grown).collect()
}

/// Commits `transaction`, unless this is a dry run, and says what it does to each year.
fn conclude(
    mut transaction: Transaction<'_>,
    before: &Totals,
    dry_run: bool,
    now: Timestamp,
) -> Result<Vec<YearEffect>> {
    transaction.prepare()?;
    let after = transaction.totals();
    if !dry_run {
        transaction.commit()?;
    }
    let effect = |year| {
        let (old, new) = (before.report(year)?, after.report(year)?);
        Some(YearEffect {
            year,
            moved_t: tonnes_moved(&old.figures.reductions_t, &new.figures.reductions_t),
            before_t: old.figures.reductions_t,
            after_t: new.figures.reductions_t,
            creditable_t: new.figures.creditable_t,
            status: new.status,
            blocked: new.figures.blocked,
            findings: grown_findings(&old.findings, new.findings),
        })
    };
    Ok(after.years(now).into_iter().filter_map(effect).collect())
}

fn begin(ledger: &mut Ledger, dry_run: bool, now: Timestamp) -> (Totals, Transaction<'_>) {
    let before = ledger.view().totals.clone();
    let mut transaction = ledger.begin(now);
    if dry_run {
        transaction.rehearse();
    }
    (before, transaction)
}
