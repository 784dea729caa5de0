//! Turns a table with one reading to a row into one with a column for each parameter.

use std::collections::HashMap;

use washledger_events::text::is_placeholder;

use super::{Cell, Heading, Piece, RawRow, Row};
use crate::ReadError;
use crate::limits::TABLE_BYTES;

const PIECE_ROWS: usize = 4096;

/// The columns of a table in long form.
pub(crate) struct LongForm {
    pub(crate) name: usize,
    pub(crate) value: usize,
    pub(crate) unit: Option<usize>,
    /// Those that say which engine was read, and when.
    pub(crate) keys: Vec<usize>,
}

pub(crate) struct Pivot {
    form: LongForm,
    pub(crate) headings: Vec<Heading>,
    /// Each parameter's column, by the number that the caller knows it by.
    columns: HashMap<usize, usize>,
    rows: Vec<Row>,
    /// The rows of each key. A parameter that is read twice at one time starts another.
    rows_by_key: HashMap<Vec<String>, Vec<usize>>,
    /// By the first row of a key and a column: how many of that key's rows have a value there.
    filled: HashMap<(usize, usize), usize>,
    bytes: usize,
}

impl Pivot {
    pub(crate) fn new(form: LongForm, long: &[Heading]) -> Self {
        let headings = form.keys.iter().map(|key| long[*key].clone()).collect();
        let (columns, rows, rows_by_key, filled) = Default::default();
        Self { form, headings, columns, rows, rows_by_key, filled, bytes: 0 }
    }

    /// The heading that a row's parameter would have, with its unit.
    pub(crate) fn heading_of(&self, row: &RawRow<'_>) -> String {
        let name = text(row, self.form.name);
        self.unit_of(row).map_or_else(|| name.to_owned(), |unit| format!("{name} ({unit})"))
    }

    pub(crate) fn has_value(&self, row: &RawRow<'_>) -> bool {
        !is_placeholder(text(row, self.form.value)) || !row.doubts.is_empty()
    }

    /// `parameter` is the same for all spellings of one. Each wide row has the number of its first reading's.
    pub(crate) fn add(&mut self, row: &RawRow<'_>, parameter: usize) -> Result<(), ReadError> {
        let (heading, unit) = (self.heading_of(row), self.unit_of(row));
        let column = *self.columns.entry(parameter).or_insert_with(|| {
            self.headings.push(Heading::new(&heading));
            self.headings.len() - 1
        });
        let mut value = row.cells.get(self.form.value).cloned().map_or(Cell::EMPTY, Cell::into_owned);
        // The column has the unit of its first reading, so each states its own.
        let own_unit = unit
            .map(str::to_owned)
            .or(Heading::new(&heading).unit)
            .filter(|unit| Some(unit.to_lowercase()) != self.headings[column].unit);
        if let Some(unit) = own_unit {
            value = Cell { text: format!("{} {unit}", value.text).into(), kind: value.kind };
        }
        let key: Vec<String> = self.form.keys.iter().map(|key| text(row, *key).to_owned()).collect();
        self.bytes += size_of::<Row>()
            + value.footprint_bytes() * (column + 1)
            + 2 * key.iter().map(|text| text.len() + size_of::<Cell<'_>>()).sum::<usize>();
        let wide_rows = self.rows_by_key.entry(key).or_default();
        let filled =
            self.filled.entry((wide_rows.first().copied().unwrap_or(self.rows.len()), column)).or_default();
        if *filled == wide_rows.len() {
            let cells = self
                .form
                .keys
                .iter()
                .map(|key| row.cells.get(*key).cloned().map_or(Cell::EMPTY, Cell::into_owned));
            wide_rows.push(self.rows.len());
            self.rows.push(Row { number: row.number, cells: cells.collect(), doubts: Vec::new() });
        }
        let wide = &mut self.rows[wide_rows[*filled]];
        *filled += 1;
        wide.cells.resize(wide.cells.len().max(column + 1), Cell::EMPTY);
        wide.cells[column] = value;
        wide.doubts.extend(
            row.doubts.iter().filter(|(at, _)| *at == self.form.value).map(|(_, doubt)| (column, *doubt)),
        );
        if self.bytes > TABLE_BYTES { Err(ReadError::large_table()) } else { Ok(()) }
    }

    pub(crate) fn pieces(&self, bytes_read: u64) -> impl Iterator<Item = Piece> {
        self.rows.chunks(PIECE_ROWS).map(move |rows| Piece::Sheet { rows: rows.to_vec(), bytes_read })
    }

    fn unit_of<'a>(&self, row: &'a RawRow<'_>) -> Option<&'a str> {
        self.form.unit.map(|column| text(row, column)).filter(|unit| !is_placeholder(unit))
    }
}

fn text<'a>(row: &'a RawRow<'_>, column: usize) -> &'a str {
    row.cells.get(column).map_or("", |cell| &cell.text)
}
