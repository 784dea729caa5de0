//! What an import says of itself.

use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};
use utoipa::ToSchema;
use washledger_readers::{PassedOver, Reading};

use super::YearEffect;

#[derive(Debug, Default, Serialize, Deserialize, ToSchema)]
pub(crate) struct Imported {
    /// New events. In a dry run, those that would be appended; 0 when the import is refused.
    pub(crate) appended: u64,
    pub(crate) duplicates: u64,
    /// Rows that are invalid, or in conflict with the ledger.
    pub(crate) invalid: u64,
    /// The first thousand of them.
    pub(crate) errors: Vec<RowError>,
    /// Rows and messages that were not meant to give an event, such as cancelled flights and other ACARS traffic.
    pub(crate) passed_over: u64,
    /// The same, by reason.
    #[schema(value_type = HashMap<String, u64>)]
    pub(crate) passed_over_by: PassedOver,
    /// Events that stay void, because their ids are.
    pub(crate) voided: u64,
    pub(crate) reinstated: u64,
    /// Times of movement messages that were voided, because a correction replaces them.
    pub(crate) corrected: u64,
    /// What a replacement changes.
    pub(crate) difference: Option<Difference>,
    /// The name under which its flags were saved.
    pub(crate) saved_layout: Option<String>,
    /// Whether invalid rows stopped the whole import.
    pub(crate) refused: bool,
    pub(crate) dry_run: bool,
    /// Where the skipped rows were written.
    pub(crate) rejected_file: Option<String>,
    pub(crate) files: Vec<FileOutcome>,
    pub(crate) years: Vec<YearEffect>,
}

#[derive(Debug, Serialize, Deserialize, ToSchema)]
pub(crate) struct FileOutcome {
    pub(crate) file: String,
    /// The number by which `void --import` knows it, if it appended anything.
    pub(crate) import: Option<u64>,
    pub(crate) appended: u64,
    #[schema(value_type = Object)]
    pub(crate) reading: Reading,
}

#[derive(Debug, Serialize, Deserialize, ToSchema)]
pub(crate) struct RowError {
    pub(crate) file: String,
    pub(crate) sheet: Option<String>,
    pub(crate) row: u64,
    pub(crate) cause: String,
    pub(crate) cure: String,
}

/// Between a corrected sheet and the old one. A changed row is in both lists.
#[derive(Debug, Default, Serialize, Deserialize, ToSchema)]
pub(crate) struct Difference {
    /// How many old events are voided.
    pub(crate) withdrawn: u64,
    /// The first 200 of those, and of the new events.
    #[schema(value_type = Vec<Object>)]
    pub(crate) gone: Vec<Map<String, Value>>,
    #[schema(value_type = Vec<Object>)]
    pub(crate) added: Vec<Map<String, Value>>,
}
