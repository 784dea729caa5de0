//! Consecutive rows of a table, from text or from a sheet.

use super::cell::Cell;
use super::delimited::RowSplitter;
use super::{CellDoubt, Row};
use crate::ReadError;
use crate::stream::Lines;

pub(crate) enum Piece {
    Delimited { lines: Lines, delimiter: u8 },
    Sheet { rows: Vec<Row>, bytes_read: u64 },
}

pub(crate) struct RawRow<'a> {
    pub(crate) number: u64,
    pub(crate) cells: &'a [Cell<'a>],
    /// Its text and delimiter, unless it is a sheet's.
    pub(super) source: Option<(&'a str, u8)>,
    pub(super) spans_lines: bool,
    /// By column.
    pub(crate) doubts: &'a [(usize, CellDoubt)],
}

impl Piece {
    /// Visits the rows that are not empty.
    pub(crate) fn for_each_row(
        &self,
        mut visit: impl FnMut(&RawRow<'_>) -> Result<(), ReadError>,
    ) -> Result<(), ReadError> {
        let mut visit = |row: &RawRow<'_>| match row.is_blank() && row.doubts.is_empty() {
            true => Ok(()),
            false => visit(row).map_err(|error| error.at(row.number)),
        };
        match self {
            Self::Delimited { lines, delimiter } => {
                let mut splitter = RowSplitter::new(&lines.text, lines.first_line, *delimiter);
                while let Some(row) = splitter.next_row()? {
                    visit(&row)?;
                }
                Ok(())
            }
            Self::Sheet { rows, .. } => rows.iter().try_for_each(|row| {
                visit(&RawRow {
                    number: row.number,
                    cells: &row.cells,
                    source: None,
                    spans_lines: false,
                    doubts: &row.doubts,
                })
            }),
        }
    }

    /// Up to `count` rows. They end at a fault, which is met again when the rows are read.
    pub(super) fn first_rows(&self, count: usize) -> Vec<Row> {
        match self {
            Self::Delimited { lines, delimiter } => {
                let mut splitter = RowSplitter::new(&lines.text, lines.first_line, *delimiter);
                let rows = std::iter::from_fn(|| Some(Row::of(&splitter.next_row().ok()??)));
                rows.filter(|row| row.cells.iter().any(|cell| !cell.text.is_empty())).take(count).collect()
            }
            Self::Sheet { rows, .. } => rows.iter().take(count).cloned().collect(),
        }
    }

    pub(crate) fn bytes_read(&self) -> u64 {
        match self {
            Self::Delimited { lines, .. } => lines.bytes_read,
            Self::Sheet { bytes_read, .. } => *bytes_read,
        }
    }
}

impl RawRow<'_> {
    pub(crate) fn is_blank(&self) -> bool {
        self.cells.iter().all(|cell| cell.text.is_empty())
    }

    /// The row as it was, or as CSV if it is a sheet's.
    pub(crate) fn text(&self) -> String {
        let as_csv = |cell: &Cell<'_>| match cell.text.contains([',', '"', '\n', '\r']) {
            true => format!("\"{}\"", cell.text.replace('"', "\"\"")),
            false => cell.text.to_string(),
        };
        match self.source {
            Some((text, _)) => text.to_owned(),
            None => self.cells.iter().map(as_csv).collect::<Vec<_>>().join(","),
        }
    }
}
