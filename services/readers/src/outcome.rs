//! What reading a file yields.

use std::borrow::Cow;
use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use washledger_events::{EventBatch, Invalid};

use crate::limits::{COLUMNS, PASSED_OVER_KINDS};
use crate::{DateOrder, DecimalMark, Format};

/// Consecutive rows of a file. A row's events are all in one chunk, and a bad row has none.
#[derive(Debug, Default, Clone)]
#[non_exhaustive]
pub struct Chunk {
    pub events: EventBatch,
    pub invalid: Vec<BadRow>,
    /// How far into the input, as given, reading has come.
    pub bytes_read: u64,
    /// The sheet that the rows are on. Each sheet numbers its rows from 1.
    pub sheet: Option<String>,
}

/// A row that gave no events.
#[derive(Debug, Default, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct BadRow {
    /// The line on which it starts, its row in a sheet, or its place among protobuf messages.
    pub row: u64,
    pub cause: String,
    pub cure: String,
    /// The row as it was. A sheet's row is given as CSV, and a protobuf message in hexadecimal.
    pub text: String,
}

impl BadRow {
    pub(crate) fn new(row: u64, why: Invalid, text: impl Into<String>) -> Self {
        Self { row, cause: why.cause, cure: why.cure, text: text.into() }
    }
}

/// How a file was read.
#[derive(Debug, Default, Clone, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Reading {
    /// `None` for an empty file.
    pub format: Option<Format>,
    pub gzipped: bool,
    /// `None` unless the file is text.
    pub encoding: Option<String>,
    pub delimiter: Option<char>,
    /// One for each sheet that was read, or one for any other file. JSON keys count as columns.
    pub tables: Vec<TableReading>,
    /// Rows and messages that were not meant to give an event, such as cancelled flights and other ACARS traffic.
    pub passed_over: u64,
    /// The same, by reason.
    #[serde(default)]
    pub passed_over_by: PassedOver,
    /// Warnings.
    pub notes: Vec<String>,
}

/// How many rows or messages were passed over, by reason.
#[derive(Debug, Default, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct PassedOver(BTreeMap<String, u64>);

impl PassedOver {
    /// Counts `rows` more. Past [`PASSED_OVER_KINDS`] reasons, a new one is counted as `other`.
    pub fn add(&mut self, reason: &str, rows: u64) {
        let is_full = self.0.len() >= PASSED_OVER_KINDS;
        match self.0.get_mut(reason) {
            Some(count) => *count += rows,
            None => *self.0.entry(if is_full { "other" } else { reason }.to_owned()).or_default() += rows,
        }
    }

    pub fn add_all(&mut self, other: &Self) {
        other.0.iter().for_each(|(reason, rows)| self.add(reason, *rows));
    }

    /// How many rows or messages each reason stands for.
    pub fn by_reason(&self) -> &BTreeMap<String, u64> {
        &self.0
    }

    pub fn total(&self) -> u64 {
        self.0.values().sum()
    }
}

/// What came of a row or a message that is not bad.
#[derive(Debug)]
pub(crate) enum RowOutcome {
    Events,
    /// With the reason that it is counted under.
    PassedOver(Cow<'static, str>),
}

impl RowOutcome {
    pub(crate) fn passed_over(reason: impl Into<Cow<'static, str>>) -> Self {
        Self::PassedOver(reason.into())
    }
}

/// How one table was read.
#[derive(Debug, Default, Clone, Serialize, Deserialize)]
#[non_exhaustive]
pub struct TableReading {
    pub sheet: Option<String>,
    pub header_row: Option<u64>,
    /// The header as it was, to put above the text of bad rows.
    pub header_text: Option<String>,
    /// Each column's heading, or the keys of the first JSON object. A saved layout knows its files by these.
    #[serde(default)]
    pub headings: Vec<String>,
    /// The name of the layout that it was read with.
    #[serde(default)]
    pub layout: Option<String>,
    /// The types of the events that it gave.
    pub event_types: Vec<String>,
    /// `None` if no date needed one.
    pub date_order: Option<DateOrder>,
    /// `None` if no number needed one.
    pub decimal: Option<DecimalMark>,
    pub columns: Vec<ColumnReading>,
    /// Good and bad rows, without empty ones.
    pub rows: u64,
}

/// How one column was read.
#[derive(Debug, Default, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct ColumnReading {
    pub column: String,
    /// A field, or `ignored`.
    pub field: String,
    /// The unit, or the time zone, of cells that state none.
    pub unit: Option<String>,
}

impl ColumnReading {
    pub(crate) const IGNORED: &str = "ignored";

    /// Adds it, unless the first `earlier` readings already say as much of its column.
    pub(crate) fn merge_into(self, readings: &mut Vec<Self>, earlier: usize) {
        let is_full = readings.len() >= COLUMNS;
        match readings[..earlier].iter_mut().find(|known| known.column == self.column) {
            Some(known) if known.field == Self::IGNORED => *known = self,
            None if !is_full => readings.push(self),
            _ => {}
        }
    }
}
