//! Tables for a terminal, a CSV file or a workbook.

use std::fmt;

use comfy_table::{CellAlignment, presets};
use washledger_events::text::printable;

use super::inert;
use super::workbook::sheet::{AS_IS, Sheet};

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

    /// An object for each row, with the headings as its keys.
    pub fn to_json(&self) -> Vec<serde_json::Value> {
        let keys = || self.headings.iter().map(|heading| heading.trim_start_matches('>'));
        self.rows.iter().map(|row| keys().zip(row.iter().map(String::as_str)).collect()).collect()
    }

    /// A workbook with one sheet, in which text stays text.
    pub fn to_xlsx(&self, name: &str) -> anyhow::Result<Vec<u8>> {
        let columns: Vec<(&str, f64)> =
            self.headings.iter().map(|it| (it.trim_start_matches('>'), 22.0)).collect();
        let mut sheet = Sheet::table(name, &columns)?;
        for row in &self.rows {
            for (cell, heading) in row.iter().zip(&self.headings) {
                match cell.parse::<f64>() {
                    Ok(number) if heading.starts_with('>') => sheet.number(number, AS_IS).map(drop)?,
                    _ => sheet.texts([cell])?,
                }
            }
            sheet.next_row();
        }
        let mut workbook = rust_xlsxwriter::Workbook::new();
        workbook.push_worksheet(sheet.finish());
        Ok(workbook.save_to_buffer()?)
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
