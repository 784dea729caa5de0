//! Asks whether a year's records can be true, and how many tonnes each doubt is worth.
//!
//! ```text
//! entries ─ Facts ─┐
//!       projector ─┴─ Inquiry ─ doubts/ ─ each settled against the operator, under the rules ─ Check
//! ```
//!
//! It knows no disk, and never moves a figure. `docs/checking.md` lists the doubts. This crate only gives the code a
//! room: what `washledger-ledger` re-exports from it is kept, and the rest promises no API.

mod check;
mod clock;
mod completeness;
mod doubt;
mod doubts;
mod evidence;
mod facts;
mod inquiry;
mod known_types;
mod moved;
mod pricing;
mod sample;
mod support;
mod warnings;

pub use check::{
    Case, Check, CheckFinding, EvidenceItem, FleetCompleteness, FleetMove, GivenExplanation,
    MonthCompleteness, year_of_finding,
};
pub use clock::{Clock, ClockFault};
pub use facts::Facts;
pub use pricing::{Depth, LoggedExplanation, examine};
pub use sample::{Drawn, draw};
