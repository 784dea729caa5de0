//! What an import says of itself.

use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};
use utoipa::ToSchema;
use washledger_readers::{PassedOver, Reading};

use super::YearEffect;

/// What an import stored, passed over and refused.
#[derive(Debug, Default, Serialize, Deserialize, ToSchema)]
pub struct Imported {
    /// New events. In a dry run, those that would be appended; 0 when the import is refused.
    pub appended: u64,
    /// When the import is refused, the new events of its good rows.
    #[serde(default)]
    pub held_back: u64,
    pub duplicates: u64,
    /// Rows that are invalid, or in conflict with the ledger.
    pub invalid: u64,
    /// The first thousand of them.
    pub errors: Vec<RowError>,
    /// Rows and messages that were not meant to give an event, such as cancelled flights and other ACARS traffic.
    pub passed_over: u64,
    /// The same, by reason.
    #[schema(value_type = HashMap<String, u64>)]
    pub passed_over_by: PassedOver,
    /// Events that stay void, because their ids are.
    pub voided: u64,
    pub reinstated: u64,
    /// Times of movement messages that were voided, because a correction replaces them.
    pub corrected: u64,
    /// What a replacement changes.
    pub difference: Option<Difference>,
    /// The name under which its flags were saved.
    pub saved_layout: Option<String>,
    /// Whether invalid rows stopped the whole import.
    pub refused: bool,
    pub dry_run: bool,
    /// Where the skipped rows were written.
    pub rejected_file: Option<String>,
    pub files: Vec<FileOutcome>,
    pub years: Vec<YearEffect>,
}

/// How one file of an import was read.
#[derive(Debug, Serialize, Deserialize, ToSchema)]
pub struct FileOutcome {
    pub file: String,
    /// The number by which `void --import` knows it, if it appended anything.
    pub import: Option<u64>,
    pub appended: u64,
    #[schema(value_type = Object)]
    pub reading: Reading,
}

/// A bad row: where it is, what is wrong, and what to do.
#[derive(Debug, Serialize, Deserialize, ToSchema)]
pub struct RowError {
    pub file: String,
    pub sheet: Option<String>,
    pub row: u64,
    pub cause: String,
    pub cure: String,
}

/// Between a corrected sheet and the old one. A changed row is in both lists.
#[derive(Debug, Default, Serialize, Deserialize, ToSchema)]
pub struct Difference {
    /// How many old events are voided.
    pub withdrawn: u64,
    /// The first 200 of those, and of the new events.
    #[schema(value_type = Vec<Object>)]
    pub gone: Vec<Map<String, Value>>,
    #[schema(value_type = Vec<Object>)]
    pub added: Vec<Map<String, Value>>,
}
