//! Writes a sheet cell by cell, and hands back a reference to each number for later formulas.

use anyhow::Result;
use rust_xlsxwriter::utility::row_col_to_cell_absolute;
use rust_xlsxwriter::{
    DataValidation, Format, FormatAlign, FormatBorder, Formula, Worksheet, row_col_to_cell,
};
use washledger_events::text::printable;

use super::term::{Comparison, Term};

pub(super) const COUNT: &str = "#,##0";
pub(super) const KG: &str = "#,##0.000";
pub(super) const TONNES: &str = "#,##0.000000";
pub(super) const PERCENT: &str = "0.000000";
pub(crate) const AS_IS: &str = "General";

/// The most that a cell can hold.
const CELL_CHARACTERS: usize = 32_767;

pub(crate) struct Sheet {
    sheet: Worksheet,
    row: u32,
    column: u16,
}

impl Sheet {
    /// `name` is one word, so that formulas need not quote it.
    pub(super) fn new(name: &str, widths: &[f64]) -> Result<Self> {
        let mut sheet = Worksheet::new();
        sheet.set_name(name)?.set_landscape().set_paper_size(9).set_print_fit_to_pages(1, 0);
        for (column, width) in (0..).zip(widths) {
            sheet.set_column_width(column, *width)?;
        }
        Ok(Self { sheet, row: 0, column: 0 })
    }

    /// A sheet whose first row, which stays in view, has these headings. Each comes with its column's width.
    pub(crate) fn table(name: &str, columns: &[(&str, f64)]) -> Result<Self> {
        let mut sheet = Self::new(name, &columns.iter().map(|(_, width)| *width).collect::<Vec<_>>())?;
        sheet.sheet.set_freeze_panes(1, 1)?.set_repeat_rows(0, 0)?.set_row_height(0, 62)?;
        sheet.headings(columns.iter().map(|(heading, _)| *heading))?;
        Ok(sheet)
    }

    pub(crate) fn finish(self) -> Worksheet {
        self.sheet
    }

    pub(crate) fn next_row(&mut self) {
        (self.row, self.column) = (self.row + 1, 0);
    }

    pub(super) fn skip(&mut self, cells: u16) {
        self.column += cells;
    }

    pub(super) fn title(&mut self, text: &str) -> Result<()> {
        self.write(text, Format::new().set_bold().set_font_size(14))?;
        self.next_row();
        Ok(())
    }

    pub(super) fn headings<'a>(&mut self, headings: impl IntoIterator<Item = &'a str>) -> Result<()> {
        let format = Format::new().set_bold().set_text_wrap().set_align(FormatAlign::VerticalCenter);
        let format =
            format.set_align(FormatAlign::Center).set_border(FormatBorder::Thin).set_border_color("#FFFFFF");
        let format = format.set_font_color("#FFFFFF").set_background_color("#17456B");
        headings.into_iter().try_for_each(|heading| self.write(heading, format.clone()))?;
        self.next_row();
        Ok(())
    }

    pub(crate) fn texts<T: AsRef<str>>(&mut self, texts: impl IntoIterator<Item = T>) -> Result<()> {
        texts.into_iter().try_for_each(|text| self.write(text.as_ref(), Format::new()))
    }

    /// A whole row of text, wrapped to its columns.
    pub(super) fn wrapped_row(&mut self, texts: &[&str]) -> Result<()> {
        let format = Format::new().set_text_wrap().set_align(FormatAlign::Top);
        texts.iter().try_for_each(|text| self.write(text, format.clone()))?;
        self.next_row();
        Ok(())
    }

    /// A fact from the ledger.
    pub(crate) fn number(&mut self, value: impl Into<f64>, shown: &str) -> Result<Term> {
        let value = value.into();
        self.sheet.write_number_with_format(
            self.row,
            self.column,
            value,
            &Format::new().set_num_format(shown),
        )?;
        Ok(Term::atom(self.advance(), value))
    }

    pub(super) fn formula(&mut self, term: Term, shown: &str) -> Result<Term> {
        // Adding zero turns -0 into 0.
        let formula = Formula::new(&term.text).set_result((term.value + 0.0).to_string());
        self.sheet.write_formula_with_format(
            self.row,
            self.column,
            formula,
            &Format::new().set_num_format(shown),
        )?;
        Ok(Term::atom(self.advance(), term.value))
    }

    /// A value for the reader to change. The reference to it works from any sheet.
    pub(super) fn input(&mut self, value: f64) -> Result<Term> {
        self.sheet.write_number_with_format(self.row, self.column, value, &input_format())?;
        Ok(Term::atom(self.advance_fixed(), value))
    }

    /// An input that is one of two words. The test is whether it is the first.
    pub(super) fn choice(&mut self, words: [&str; 2], chosen: &str) -> Result<Comparison> {
        let (row, column) = (self.row, self.column);
        self.sheet.write_string_with_format(row, column, chosen, &input_format())?;
        self.sheet.add_data_validation(
            row,
            column,
            row,
            column,
            &DataValidation::new().allow_list_strings(&words)?,
        )?;
        Ok(Comparison {
            text: format!("{}=\"{}\"", self.advance_fixed(), words[0]),
            holds: chosen == words[0],
        })
    }

    /// One of this sheet's cells, as another sheet refers to it.
    pub(super) fn export(&self, cell: Term) -> Term {
        Term::atom(format!("{}!{}", self.sheet.name(), cell.text), cell.value)
    }

    fn write(&mut self, text: &str, format: Format) -> Result<()> {
        let text: String = printable(text).chars().take(CELL_CHARACTERS).collect();
        // A string cell is never run, and the prefix keeps it so when somebody edits it.
        let format = if text.starts_with(['=', '+', '-', '@']) { format.set_quote_prefix() } else { format };
        self.sheet.write_string_with_format(self.row, self.column, text, &format)?;
        self.column += 1;
        Ok(())
    }

    fn advance(&mut self) -> String {
        self.column += 1;
        row_col_to_cell(self.row, self.column - 1)
    }

    fn advance_fixed(&mut self) -> String {
        self.column += 1;
        format!("{}!{}", self.sheet.name(), row_col_to_cell_absolute(self.row, self.column - 1))
    }
}

fn input_format() -> Format {
    let format = Format::new().set_font_color("#0000FF").set_background_color("#FFF6CC");
    format.set_border(FormatBorder::Thin).set_border_color("#999999").set_align(FormatAlign::Right)
}
