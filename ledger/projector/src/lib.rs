//! Folds events into each engine's wash cycles, and those into the running sums behind ER_y.
//!
//! ```text
//! events ─ Projector::admit ─ store/ ─ Projector::settle ─ rules/v1/ ─ Accounts ─ YearReport
//! ```
//!
//! `store/` holds what happened to each engine and tail, and knows no rule. `rules/` turns that into
//! figures. Neither knows a clock, a disk or the network. The rule numbers in comments are those of
//! `docs/accounting.md`.

#[doc(hidden)]
pub mod examining;
#[doc(hidden)]
pub mod keeping;
mod name;
mod projector;
mod rules;
mod store;

pub use projector::{Projector, Savepoint};
pub use rules::v1::{
    Accounts, CostLine, EngineHistory, EngineState, EngineSummary, Engines, FleetAccount, FleetYear, Flying,
    Milestone, PartHistory, RECENT_MONTHS, RunningSums, WashCycleHistory, YearReport,
};
pub use store::{Admission, Refusal, RefusedRow};

/// The version of the accounting rules that new snapshots are made under. A snapshot names its own, and a
/// change that could move a figure needs a new version beside this one, not in place of it.
pub const RULES_VERSION: u32 = 1;

/// Rule 10: eligible washes that a fleet needs before it earns credits.
pub const FLEET_MINIMUM_WASHES: u64 = 100;
