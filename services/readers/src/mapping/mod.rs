//! From a row of named cells to events. A JSON object is a row whose header is its keys.
//!
//! `vocabulary` and `column` say what a heading may mean, `infer` which type a table is, and `plan` which
//! column holds each field. `screen` sets aside the rows that are no events, and `assemble` reads the rest.

mod assemble;
mod column;
mod field_source;
mod fields;
mod flight_clocks;
mod flight_times;
mod grouped;
mod infer;
mod layout;
mod missing;
mod page;
mod plan;
mod record;
mod rules;
mod screen;
mod subject;
mod times;
mod trend;
mod vocabulary;
mod warnings;

pub(crate) use assemble::Assembler;
pub(crate) use fields::RIDERS;
pub use fields::mappable_fields;
pub(crate) use infer::{WHOLE_HEADER, header_score};
pub(crate) use layout::{Layout, TypeSet};
pub(crate) use missing::no_header;
pub(crate) use rules::Rules;
pub(crate) use screen::{CANCELLED, DELETED, DIVERTED};
