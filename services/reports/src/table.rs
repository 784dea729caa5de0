//! Tables for a terminal or a CSV file.

use std::fmt;

use comfy_table::{CellAlignment, presets};
use washledger_events::text::printable;

use super::inert;

/// Rows under a header. A heading that starts with `>` is of a column of numbers.
pub struct Table {
    headings: Vec<String>,
    rows: Vec<Vec<String>>,
}

impl Table {
    /// A table with no rows.
    pub fn new(headings: impl IntoIterator<Item = impl ToString>) -> Self {
        Self { headings: headings.into_iter().map(|heading| heading.to_string()).collect(), rows: Vec::new() }
    }

    /// Adds a row at the end.
    pub fn row(&mut self, cells: impl IntoIterator<Item = String>) {
        self.rows.push(cells.into_iter().collect());
    }

    /// A file in which no cell can run as a formula.
    pub fn to_csv(&self) -> anyhow::Result<Vec<u8>> {
        let mut file = csv::Writer::from_writer(Vec::new());
        file.write_record(self.headings.iter().map(|heading| inert(heading.trim_start_matches('>'))))?;
        self.rows
            .iter()
            .try_for_each(|row| file.write_record(row.iter().map(|cell| inert(&printable(cell)))))?;
        Ok(file.into_inner()?)
    }
}

impl fmt::Display for Table {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut table = comfy_table::Table::new();
        table.load_preset(presets::NOTHING);
        table.set_header(
            self.headings.iter().map(|heading| printable(heading.strip_prefix('>').unwrap_or(heading))),
        );
        table.add_rows(self.rows.iter().map(|row| row.iter().map(|cell| printable(cell))));
        for (column, heading) in table.column_iter_mut().zip(&self.headings) {
            column.set_padding((0, 2));
            if heading.starts_with('>') {
                column.set_cell_alignment(CellAlignment::Right);
            }
        }
        writeln!(out, "{}", table.trim_fmt())
    }
}
