//! Counts what the pieces of a table gave, on their way to the sink.

use std::ops::ControlFlow;

use super::Sink;
use crate::error::Fault;
use crate::mapping::{DIVERTED, TypeSet};
use crate::outcome::RowOutcome;
use crate::{BadRow, Chunk, PassedOver, ReadError, Reading, TableReading};

/// What one piece gave.
#[derive(Default)]
pub(super) struct ParsedPiece {
    pub(super) chunk: Chunk,
    pub(super) types: TypeSet,
    passed_over: PassedOver,
    rows: u64,
}

impl ParsedPiece {
    pub(super) fn new(bytes_read: u64) -> Self {
        Self { chunk: Chunk { bytes_read, ..Chunk::default() }, ..Self::default() }
    }

    /// Counts a row, and keeps its `text` if it was bad.
    #[inline]
    pub(super) fn count(
        &mut self,
        row: u64,
        outcome: Result<RowOutcome, Fault>,
        text: impl FnOnce() -> String,
    ) -> Result<(), ReadError> {
        self.rows += 1;
        match outcome {
            Ok(RowOutcome::Events) => {}
            Ok(RowOutcome::PassedOver(reason)) => self.passed_over.add(&reason, 1),
            Err(Fault::Row(why)) => self.chunk.invalid.push(BadRow::new(row, why, text())),
            Err(Fault::File(error)) => return Err(error.at(row)),
        }
        Ok(())
    }

    /// Counts a row that is not among the table's own, such as one of totals.
    pub(super) fn pass_over(&mut self, reason: &str) {
        self.passed_over.add(reason, 1);
    }
}

#[derive(Default)]
pub(super) struct Tally {
    pub(super) passed_over: PassedOver,
    types: TypeSet,
    rows: u64,
}

impl Tally {
    pub(super) fn deliver(&mut self, parsed: ParsedPiece, sink: Sink<'_>) -> ControlFlow<()> {
        self.types.extend(parsed.types);
        self.rows += parsed.rows;
        self.passed_over.add_all(&parsed.passed_over);
        sink(parsed.chunk)
    }

    /// Adds what was passed over to `reading`, and returns what is known of the table.
    pub(super) fn finish(&self, reading: &mut Reading) -> TableReading {
        reading.passed_over += self.passed_over.total();
        reading.passed_over_by.add_all(&self.passed_over);
        if let Some(rows) = self.passed_over.by_reason().get(DIVERTED) {
            reading.notes.push(format!(
                "diverted flights were passed over: {rows}. They did fly, so their cycles are missing until each leg is imported from another source"
            ));
        }
        let event_types = self.types.iter().map(|kind| kind.name().to_owned()).collect();
        TableReading { event_types, rows: self.rows, ..TableReading::default() }
    }
}
