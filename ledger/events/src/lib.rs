//! Events, and the numbers, units and times in them.
//!
//! Every source hands its events to [`EventBatch::push`], the one place where they are validated,
//! put in their stored form and given an id.

mod batch;
pub mod decimal;
mod decoder;
pub mod format1;
mod identity;
mod invalid;
mod json;
mod kind;
pub mod limits;
mod movement;
mod spellings;
mod stored;
pub mod text;
pub mod time;
pub mod units;
mod validate;

pub use batch::{BatchItem, EventBatch, Shape, Withdrawal};
pub use decoder::EntryDecoder;
pub use identity::reinstated_id;
pub use invalid::Invalid;
pub use json::event_to_json;
pub use kind::{EventType, Subject, subject_of, time_of};
pub use movement::Movement;
pub use spellings::TailSpellings;
