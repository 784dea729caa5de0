//! A ledger: a log on disk, and the projector that its entries are folded into.
//!
//! - [`Ledger`] is the one writer. Everything enters through a [`Transaction`].
//! - [`View`] is a committed state. [`Folder::verify`] makes one from the log alone.
//! - [`Totals`] is the part of a view that reports need, which the index has ready.

mod backup;
mod bundle;
mod calibration;
mod checking;
mod configure;
mod cosigned;
mod encoded;
mod entries;
mod error;
mod files;
mod folder;
mod frozen_view;
mod index;
mod keys;
mod ledger;
pub mod log_topic;
mod lto;
mod receipt;
mod register;
mod replay;
mod replica;
mod snapshot;
mod state;
mod tlog_proof;
mod totals;
mod transaction;
mod view;
mod write_bars;

pub use backup::Copied;
pub use bundle::Bundle;
pub use calibration::{CalibrationRecord, FleetCalibration};
pub use checking::Checks;
pub use cosigned::CosignedCheckpoint;
pub use entries::{EntryFilter, LoggedEntry};
pub use error::LedgerError;
pub use folder::Folder;
pub use ledger::Ledger;
pub use lto::{FleetLto, LtoAmounts, LtoInventory, certified_engine};
pub use receipt::{Proved, Receipt};
pub use register::{
    AttachedFile, FrozenYear, Import, KeyRecord, Register, RejectionEntry, ResumePoint, SettingChange,
    SourceActivity, VoidRecord,
};
pub use replay::Progress;
pub use replica::{Replica, Replication};
pub use tlog_proof::TlogProof;
pub use totals::{Drift, Report, Totals, YearStatus, tonnes_moved};
pub use transaction::{AppendOptions, Appended, RejectedMessage, Transaction, Versions};
pub use view::View;
pub use washledger_assurance::{
    Case, Check, CheckFinding, Clock, ClockFault, Drawn, EvidenceItem, FleetCompleteness, FleetMove,
    GivenExplanation, MonthCompleteness, year_of_finding,
};
use write_bars::WriteBar;
