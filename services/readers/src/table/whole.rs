//! A whole table in memory.

use washledger_events::Invalid;
use washledger_events::text::{is_placeholder, quoted};

use super::{Cell, CellDoubt, Heading, Package, RawRow, Scan, Scorer};
use crate::error::Fault;
use crate::limits::TABLE_BYTES;
use crate::stream::{ByteStream, FileKind, TextStream, sniff};
use crate::values::{Conventions, Evidence, NumberKind};
use crate::{DecimalMark, Format, Input, ReadError, ReadOptions};

/// A table that is not of events, with what its cells show of how numbers are written.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Table {
    pub sheet: Option<String>,
    pub headings: Vec<Heading>,
    /// The rows below the header, without empty ones.
    pub rows: Vec<Row>,
    name: String,
    decimal: Option<DecimalMark>,
    expects_point: bool,
    evidence: Evidence,
}

/// A row of a [`Table`].
#[derive(Debug, Clone)]
pub struct Row {
    /// The line on which it starts, or its row in the sheet.
    pub number: u64,
    pub(crate) cells: Vec<Cell<'static>>,
    pub(super) doubts: Vec<(usize, CellDoubt)>,
}

impl Row {
    pub(super) fn of(row: &RawRow<'_>) -> Self {
        let cells = row.cells.iter().cloned().map(Cell::into_owned).collect();
        Self { number: row.number, cells, doubts: row.doubts.to_vec() }
    }

    pub(crate) fn width(&self) -> usize {
        self.cells.len()
    }

    /// A cell's text, trimmed. A sheet's dates are given as `2024-05-01 07:00:00`.
    pub fn text(&self, column: usize) -> &str {
        self.cells.get(column).map_or("", |cell| &cell.text)
    }
}

impl Table {
    /// Reads the table whose header `score` rates highest, or the first of equals, from any
    /// visible sheet. A row that is no header scores zero.
    ///
    /// Of the options it heeds `decimal`, `encoding`, `sheet` and `format`.
    pub fn read(
        input: Input<'_>,
        name: &str,
        options: &ReadOptions,
        score: &(dyn Fn(&[Heading]) -> usize + Sync),
    ) -> Result<Self, ReadError> {
        let table = Self::read_unnamed(input, options, score).map_err(|error| error.in_file(name))?;
        Ok(Self { name: name.to_owned(), decimal: options.decimal, ..table })
    }

    /// The first column that [is](Heading::is) `name`.
    pub fn position(headings: &[Heading], name: &str) -> Option<usize> {
        headings.iter().position(|heading| heading.is(name))
    }

    /// A cell's number, by the file's decimal mark. `None` if it is empty or a placeholder.
    pub fn number(&self, row: &Row, column: usize) -> Result<Option<f64>, ReadError> {
        let own_unit = self.headings.get(column).and_then(|heading| heading.unit.as_deref());
        let number = self.read_cell(row, column, |cell, conventions, digits| {
            let unit = conventions.number(cell, NumberKind::Measure, digits)?;
            Ok((unit.is_empty() || own_unit == Some(&unit.to_lowercase())).then_some(1.0))
        });
        number.map_err(|fault| self.refusal(row, column, fault.into_invalid()))
    }

    /// A cell's number times the factor that `read` gives. That also writes the digits, and gives `None` for
    /// a unit that does not belong.
    pub(crate) fn read_cell(
        &self,
        row: &Row,
        column: usize,
        read: impl FnOnce(&Cell<'_>, &Conventions<'_>, &mut String) -> Result<Option<f64>, Fault>,
    ) -> Result<Option<f64>, Fault> {
        if row.doubts.contains(&(column, CellDoubt::Uncalculated)) {
            let (problem, cure) = CellDoubt::Uncalculated.problem_and_cure();
            return Err(Invalid::new(format!("it {problem}"), cure).into());
        }
        let Some(cell) = row.cells.get(column).filter(|cell| !is_placeholder(&cell.text)) else {
            return Ok(None);
        };
        let survey = |_| Ok(self.evidence);
        let conventions = Conventions::new(None, self.decimal, self.expects_point, Some(&survey));
        let mut digits = String::new();
        let factor = read(cell, &conventions, &mut digits)?;
        let number = factor.zip(digits.parse::<f64>().ok()).map(|(factor, number)| factor * number);
        let wrong = || Invalid::value(&cell.text, "is not a number", "write it like 1234.5");
        Ok(Some(number.filter(|number| number.is_finite()).ok_or_else(wrong)?))
    }

    fn refusal(&self, row: &Row, column: usize, why: Invalid) -> ReadError {
        let heading = quoted(self.headings.get(column).map_or("", |heading| &heading.text));
        ReadError::malformed(format!("column {heading}: {}", why.cause), why.cure)
            .at(row.number)
            .on_sheet(self.sheet.as_deref())
            .in_file(&self.name)
    }

    fn read_unnamed(input: Input<'_>, options: &ReadOptions, score: Scorer<'_>) -> Result<Self, ReadError> {
        let bytes = ByteStream::open(input)?;
        if sniff(&bytes.head, options)? != FileKind::Workbook {
            let mut text = TextStream::new(bytes, options.encoding.as_deref())?;
            let delimiter = (options.format == Some(Format::Tsv)).then_some(b'\t');
            return Self::collect(Scan::of_text(&mut text, delimiter, score)?);
        }
        let package = Package::load(bytes)?;
        let mut workbook = package.open()?;
        let mut best = (0, String::new());
        for sheet in workbook.sheets(options.sheet.as_deref(), &mut Vec::new())?.into_iter().rev() {
            let found = Scan::of_sheet(&mut workbook, &sheet, score)?.map_or(0, |scan| scan.header.score);
            if found >= best.0 {
                best = (found, sheet);
            }
        }
        let (_, sheet) = best;
        let table = Scan::of_sheet(&mut workbook, &sheet, score).and_then(Self::collect);
        Ok(Self { sheet: Some(sheet.clone()), ..table.map_err(|error| error.on_sheet(Some(&sheet)))? })
    }

    fn collect(scan: Option<Scan<'_>>) -> Result<Self, ReadError> {
        let mut scan = scan.ok_or_else(|| ReadError::malformed("it is empty", "export it again"))?;
        let header = scan.header.clone();
        if header.score == 0 {
            let cause =
                format!("no row names the columns that are needed; the first is {}", quoted(&header.text));
            return Err(ReadError::malformed(cause, "add a header row, or correct its names"));
        }
        let (mut rows, mut evidence, mut bytes) = (Vec::new(), Evidence::default(), 0);
        while let Some(piece) = scan.next_piece()? {
            piece.for_each_row(|row| {
                if header.is_above(row) {
                    header.check_shape(row).map_err(ReadError::from_invalid)?;
                    row.cells.iter().for_each(|cell| evidence.see_number(cell, NumberKind::Measure));
                    bytes += size_of::<Row>() + row.cells.iter().map(Cell::footprint_bytes).sum::<usize>();
                    rows.push(Row::of(row));
                }
                if bytes > TABLE_BYTES { Err(ReadError::large_table()) } else { Ok(()) }
            })?;
        }
        Ok(Self {
            sheet: None,
            headings: header.headings,
            rows,
            name: String::new(),
            decimal: None,
            expects_point: scan.delimiter == Some(b','),
            evidence,
        })
    }
}
