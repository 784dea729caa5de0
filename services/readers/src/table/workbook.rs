//! An xlsx workbook's sheets, streamed a cell at a time so that a far-off cell costs nothing.

use std::collections::BTreeSet;
use std::fmt::Display;
use std::io::{self, Cursor, Read};
use std::panic::{AssertUnwindSafe, catch_unwind};

use calamine::{DataRef, Reader, SheetType, SheetVisible, Xlsx, XlsxCellReader, XlsxFormulaMetadata};
use washledger_events::text::{printable, quoted};
use zip::ZipArchive;

use super::Row;
use super::cell::Cell;
use super::overlay::{Overlay, TagCounts};
use super::piece::Piece;
use super::sheet_cell::{NumberFormat, cell_of};
use crate::ReadError;
use crate::limits::{
    COLUMNS, ROW_BYTES, XLSX_BYTES, XLSX_EXPANDED_BYTES, XLSX_OVERLAID_CELLS, XLSX_PARTS, XLSX_SHARED_BYTES,
    expansion_allowed,
};
use crate::stream::ByteStream;

/// A workbook's bytes, known to expand within the limits.
pub(crate) struct Package {
    bytes: Vec<u8>,
    bytes_read: u64,
    tags: TagCounts,
}

impl Package {
    pub(crate) fn load(mut stream: ByteStream<'_>) -> Result<Self, ReadError> {
        let mut bytes = Vec::new();
        if stream.append(XLSX_BYTES + 1, &mut bytes)? > XLSX_BYTES {
            return Err(too_large(format!("is larger than {XLSX_BYTES} bytes")));
        }
        let mut package = Self { bytes, bytes_read: stream.position(), tags: TagCounts::default() };
        package.check_expansion()?;
        if package.tags.merges > XLSX_OVERLAID_CELLS {
            return Err(too_large(format!("has more than {XLSX_OVERLAID_CELLS} merged ranges")));
        }
        Ok(package)
    }

    fn expansion_allowed(&self) -> u64 {
        expansion_allowed(self.bytes_read).min(XLSX_EXPANDED_BYTES)
    }

    /// Expands every part to count it, because the sizes that an archive declares can be false.
    fn check_expansion(&mut self) -> Result<(), ReadError> {
        let mut archive = ZipArchive::new(Cursor::new(&self.bytes)).map_err(damaged)?;
        if archive.len() > XLSX_PARTS {
            return Err(too_large(format!("has more than {XLSX_PARTS} parts")));
        }
        let (mut left, mut shared_left) = (self.expansion_allowed(), XLSX_SHARED_BYTES);
        for index in 0..archive.len() {
            let part = archive.by_index(index).map_err(damaged)?;
            let name = String::from_utf8_lossy(part.name_raw()).to_lowercase();
            let is_sheet = name.rsplit('/').next().is_some_and(|file| file.starts_with("sheet"));
            let allowed = if is_sheet { left } else { left.min(shared_left) };
            let declared = part.size();
            let size = match declared > allowed {
                true => declared,
                false => io::copy(&mut part.take(allowed + 1), &mut self.tags).map_err(damaged)?,
            };
            if size > allowed {
                return Err(too_large("expands too far"));
            }
            left -= size;
            shared_left -= if is_sheet { 0 } else { size };
        }
        Ok(())
    }

    pub(crate) fn open(&self) -> Result<Workbook<'_>, ReadError> {
        let xlsx = guarded(|| Xlsx::new(Cursor::new(self.bytes.as_slice())))?;
        if xlsx.sheets_metadata().is_empty() {
            return Err(damaged("it has no sheets"));
        }
        Ok(Workbook { package: self, xlsx })
    }
}

pub(crate) struct Workbook<'a> {
    package: &'a Package,
    xlsx: Xlsx<Cursor<&'a [u8]>>,
}

impl<'a> Workbook<'a> {
    pub(crate) fn counts_from_1904(&self) -> bool {
        self.xlsx.has_1904_epoch()
    }

    /// The sheet that is `wanted`, or else the visible ones. The others get a note.
    pub(crate) fn sheets(
        &self,
        wanted: Option<&str>,
        notes: &mut Vec<String>,
    ) -> Result<Vec<String>, ReadError> {
        let all = || self.xlsx.sheets_metadata().iter().filter(|sheet| sheet.typ == SheetType::WorkSheet);
        let mut chosen = Vec::new();
        for sheet in all() {
            let reason = match wanted {
                Some(name) if name.trim().to_lowercase() != sheet.name.trim().to_lowercase() => {
                    "--sheet names another"
                }
                None if sheet.visible != SheetVisible::Visible => "it is hidden; --sheet reads it",
                _ => {
                    chosen.push(sheet.name.clone());
                    continue;
                }
            };
            notes.push(format!("sheet {} was passed over: {reason}", quoted(&sheet.name)));
        }
        if chosen.is_empty() {
            let names: Vec<String> = all().map(|sheet| quoted(&sheet.name)).collect();
            return Err(ReadError::malformed(
                wanted.map_or("no sheet is visible".to_owned(), |name| {
                    format!("there is no sheet {}", quoted(name))
                }),
                format!("give --sheet one of {}", names.join(", ")),
            ));
        }
        Ok(chosen)
    }

    pub(super) fn rows(&mut self, sheet: &str) -> Result<SheetRows<'_, 'a>, ReadError> {
        let (counts_from_1904, package) = (self.counts_from_1904(), self.package);
        let overlay = self.overlay(sheet)?;
        let cells = guarded(|| self.xlsx.worksheet_cells_reader(sheet))?;
        let looks = cells.styles().iter().map(|style| match &style.number_format {
            Some(format) => NumberFormat::of(&format.format_code),
            None => NumberFormat::default(),
        });
        let looks = looks.collect();
        Ok(SheetRows {
            cells,
            looks,
            overlay,
            counts_from_1904,
            package,
            open_row: None,
            yielded_bytes: 0,
            ended: false,
        })
    }

    fn overlay(&mut self, sheet: &str) -> Result<Overlay, ReadError> {
        let (mut merges, mut uncalculated) = (Vec::new(), BTreeSet::new());
        if self.package.tags.merges > 0 {
            merges = guarded(|| self.xlsx.merge_cells_by_sheet_name(sheet))?;
        }
        if self.package.tags.formulas > 0 {
            uncalculated = self.formulas_without_results(sheet)?;
        }
        Ok(Overlay::new(merges, uncalculated))
    }

    /// An empty result and none at all are stored alike. One is believed if its formula can give `""`, and
    /// other formulas show that the sheet has been worked out.
    fn formulas_without_results(&mut self, sheet: &str) -> Result<BTreeSet<(u32, u32)>, ReadError> {
        let (mut missing, mut perhaps_empty, mut has_results) = (BTreeSet::new(), Vec::new(), false);
        let (zero_may_be_none, mut shared_that_give_empty) =
            (self.package.tags.recalculations > 0, BTreeSet::new());
        let mut cells = guarded(|| self.xlsx.worksheet_cells_reader(sheet))?;
        while let Some(cell) = guarded(|| cells.next_cell_with_formula_metadata())? {
            let Some(formula) = &cell.formula else { continue };
            let text = match formula {
                XlsxFormulaMetadata::Normal { formula } | XlsxFormulaMetadata::Shared { formula, .. } => {
                    formula.trim()
                }
                _ => "",
            };
            let gives_empty = text.contains("\"\"")
                || formula.shared_index().is_some_and(|it| shared_that_give_empty.contains(&it));
            shared_that_give_empty.extend(formula.shared_index().filter(|_| gives_empty));
            let is_zero = match &cell.value {
                DataRef::DateTime(time) => time.as_f64() == 0.0,
                other => *other == DataRef::Float(0.0),
            };
            match &cell.value {
                DataRef::Empty if text == "\"\"" => {}
                DataRef::Empty if gives_empty => perhaps_empty.push(cell.pos),
                DataRef::Empty => _ = missing.insert(cell.pos),
                _ if is_zero && zero_may_be_none => _ = missing.insert(cell.pos),
                _ => has_results = true,
            }
            if missing.len() + perhaps_empty.len() + shared_that_give_empty.len() > XLSX_OVERLAID_CELLS {
                return Err(too_large(format!(
                    "has more than {XLSX_OVERLAID_CELLS} formulas with no result"
                )));
            }
        }
        missing.extend(perhaps_empty.into_iter().filter(|_| !has_results));
        Ok(missing)
    }
}

pub(super) struct SheetRows<'a, 'bytes> {
    cells: XlsxCellReader<'a, Cursor<&'bytes [u8]>>,
    looks: Vec<NumberFormat>,
    overlay: Overlay,
    counts_from_1904: bool,
    package: &'a Package,
    /// The row that the last cell read is in, and its size so far.
    open_row: Option<(Row, usize)>,
    yielded_bytes: u64,
    ended: bool,
}

impl SheetRows<'_, '_> {
    pub(super) fn next_piece(&mut self) -> Result<Option<Piece>, ReadError> {
        let (mut rows, mut piece_bytes) = (Vec::new(), 0);
        while piece_bytes < ROW_BYTES
            && let Some(mut row) = self.next_row()?
        {
            row.doubts = self.overlay.apply((row.number - 1) as u32, &mut row.cells);
            let row_bytes: usize = row.cells.iter().map(Cell::footprint_bytes).sum();
            if row_bytes > ROW_BYTES {
                return Err(ReadError::long_row().at(row.number));
            }
            rows.push(row);
            piece_bytes += row_bytes;
        }
        // One shared string or merged range can fill any number of cells, which the archive's size does not show.
        self.yielded_bytes += piece_bytes as u64;
        if self.yielded_bytes > 2 * self.package.expansion_allowed() {
            return Err(too_large("expands too far"));
        }
        Ok((!rows.is_empty()).then_some(Piece::Sheet { rows, bytes_read: self.package.bytes_read }))
    }

    fn next_row(&mut self) -> Result<Option<Row>, ReadError> {
        while !self.ended {
            let Some((stored, style)) = guarded(|| self.cells.next_cell_with_style_id())? else { break };
            let look = self.looks.get(style).unwrap_or(&NumberFormat::PLAIN);
            let is_uncalculated = self.overlay.is_uncalculated(stored.get_position());
            let cell = if is_uncalculated {
                Cell::EMPTY
            } else {
                cell_of(stored.get_value(), look, self.counts_from_1904)
            };
            if cell.text.is_empty() && !is_uncalculated {
                continue;
            }
            let (row, column) = stored.get_position();
            let (number, column) = (u64::from(row) + 1, column as usize);
            if column >= COLUMNS {
                return Err(ReadError::wide_row().at(number));
            }
            let finished = self.open_row.take_if(|(open, _)| open.number < number);
            let (open, bytes) = self
                .open_row
                .get_or_insert_with(|| (Row { number, cells: Vec::new(), doubts: Vec::new() }, 0));
            if open.number > number || open.cells.len() > column {
                return Err(damaged("its cells are out of order").at(number));
            }
            *bytes += (column - open.cells.len()) * size_of::<Cell<'_>>() + cell.footprint_bytes();
            if *bytes > ROW_BYTES {
                return Err(ReadError::long_row().at(number));
            }
            open.cells.resize(column, Cell::EMPTY);
            open.cells.push(cell);
            if let Some((row, _)) = finished {
                return Ok(Some(row));
            }
        }
        self.ended = true;
        Ok(self.open_row.take().map(|(row, _)| row))
    }
}

/// The library panics on some damage, such as a number format of 256 brackets, and an upload is read
/// on the server's one writing thread. A workbook is not used again after an error.
fn guarded<T, E: Display>(read: impl FnOnce() -> Result<T, E>) -> Result<T, ReadError> {
    catch_unwind(AssertUnwindSafe(read)).map_err(|_| damaged("its reader failed"))?.map_err(damaged)
}

fn damaged(error: impl Display) -> ReadError {
    ReadError::malformed(
        format!("it is not an xlsx workbook, or is damaged ({})", printable(&error.to_string())),
        "save it again as xlsx or CSV; if it is a zip archive, unpack it first",
    )
}

fn too_large(how: impl Display) -> ReadError {
    ReadError::over_limit(format!("the workbook {how}"), "save its sheets as CSV")
}
