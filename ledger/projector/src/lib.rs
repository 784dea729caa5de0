//! Folds events into each engine's wash cycles, and those into the running sums behind ER_y.
//!
//! The projector is synchronous and knows no clock, disk or network. The rule numbers in its
//! comments are those of `docs/accounting.md`.
//!
//! ```text
//! events ─ Projector::admit ─ per engine and tail ─ Projector::settle ─ Accounts ─ YearReport
//! ```

mod accounts;
mod admit;
mod engine;
mod ids;
mod inbox;
mod name;
mod observation;
mod projector;
mod report;
mod series;
mod settle;
mod slots;
mod sums;
mod tail;
mod tally;

pub use accounts::Accounts;
pub use admit::{Admission, Refusal, RefusedRow};
pub use engine::{
    EngineHistory, EngineState, EngineSummary, Flying, Milestone, PartHistory, RECENT_MONTHS,
    WashCycleHistory,
};
pub use projector::{Engines, Projector, Savepoint};
pub use report::{CostLine, FleetAccount, FleetYear, YearReport};
pub use sums::RunningSums;

/// The version of the accounting rules that this crate applies. A snapshot names its own, and a
/// change that could move a figure needs a new version beside this one, not in place of it.
pub const RULES_VERSION: u32 = 1;

/// Rule 10: eligible washes that a fleet needs before it earns credits.
pub const FLEET_MINIMUM_WASHES: u64 = 100;
