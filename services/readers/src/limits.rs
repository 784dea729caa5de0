//! The readers' bounds. Input past one is refused as [`OverLimit`](crate::ReadErrorKind::OverLimit).

const MIB: usize = 1024 * 1024;

/// A line, a table's row, a JSON event or a protobuf message.
pub const ROW_BYTES: usize = MIB;
/// A table's columns, or a JSON event's keys.
pub const COLUMNS: usize = 4096;
/// Lists and objects inside one another in a JSON event.
pub const JSON_NESTING: usize = 32;
/// A table's header is looked for in this many rows that are not empty.
pub const HEADER_SEARCH_ROWS: usize = 100;
/// How many of a table's flights are tried against each reading of its zones and units.
pub const TRIAL_ROWS: usize = 50_000;
/// How many times each of `--map`, `--where`, `--set` and `--airport` may be given.
pub const REPEATED_FLAGS: usize = 500;
/// A saved layout's definition.
pub const LAYOUT_BYTES: usize = 60 * 1024;
/// The reasons by which what is passed over is counted. Any more are counted as one.
pub const PASSED_OVER_KINDS: usize = 200;

/// How many times its own size a gzip or xlsx file may expand to. Real files reach a tenth of this.
pub const EXPANSION_RATIO: u64 = 200;
/// What any file may expand to, whatever the ratio.
pub const EXPANSION_FREE_BYTES: u64 = 16 * MIB as u64;

/// A workbook as stored, which is held in memory.
pub const XLSX_BYTES: usize = 128 * MIB;
/// All of a workbook's parts, expanded.
pub const XLSX_EXPANDED_BYTES: u64 = 1024 * MIB as u64;
/// A workbook's parts other than its sheets, such as shared strings, which are held in memory.
pub const XLSX_SHARED_BYTES: u64 = 128 * MIB as u64;
/// The files inside a workbook.
pub const XLSX_PARTS: usize = 4096;
/// A workbook's merged ranges, or a sheet's formulas that have no result.
pub const XLSX_OVERLAID_CELLS: usize = 1_000_000;

/// The memory that a [`Table`](crate::table::Table) may take. Imports are streamed, at any size.
pub const TABLE_BYTES: usize = 512 * MIB;
/// A file given to [`decode_text`](crate::decode_text).
pub const TEXT_BYTES: usize = 16 * MIB;

/// How much of a file a preview shows: its sheets, the rows of each, and the characters of a cell.
pub(crate) const PREVIEW_SHEETS: usize = 20;
pub(crate) const PREVIEW_ROWS: usize = 8;
pub(crate) const PREVIEW_CELL_CHARS: usize = 60;

/// An `[[acars]]` pattern, once compiled.
pub const ACARS_PATTERN_BYTES: usize = MIB;
/// How far an aircraft's clock may run ahead of the receiver's.
pub const ACARS_CLOCK_LEAD_SECONDS: i64 = 90 * 60;
/// How long before its reception an ACARS report may be dated. An older one has a wrong clock.
pub const ACARS_DELAY_DAYS: i64 = 14;

pub(crate) fn expansion_allowed(stored_bytes: u64) -> u64 {
    stored_bytes.saturating_mul(EXPANSION_RATIO).max(EXPANSION_FREE_BYTES)
}
