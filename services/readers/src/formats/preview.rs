//! The first rows of a file's tables, and what each column is taken for, even where they cannot be read as events.

use serde::Serialize;

use super::FileJob;
use super::tables::FoundTable;
use crate::limits::{PREVIEW_CELL_CHARS, PREVIEW_ROWS, PREVIEW_SHEETS};
use crate::mapping::{Layout, WHOLE_HEADER};
use crate::stream::{ByteStream, FileKind, TextStream, sniff};
use crate::table::{Heading, Package, Row, Scan};
use crate::values::WrittenTime;
use crate::{Format, ReadError};

/// The top of one table.
#[derive(Debug, Serialize)]
pub struct TablePreview {
    pub sheet: Option<String>,
    /// The name of the layout that it is read with.
    pub layout: Option<String>,
    pub columns: Vec<ColumnPreview>,
    /// Each row's number, and its cells.
    pub rows: Vec<(u64, Vec<String>)>,
}

#[derive(Debug, Serialize)]
pub struct ColumnPreview {
    pub heading: String,
    /// What names this column and no other, in `--map` or `--where`.
    pub name: String,
    /// `None` if it is ignored.
    pub field: Option<&'static str>,
}

/// Empty for JSON and whatever else is no table.
pub(super) fn tables(job: &FileJob<'_>) -> Result<Vec<TablePreview>, ReadError> {
    let (bytes, score) = (ByteStream::open(job.input)?, |headings: &[Heading]| header_score(job, headings));
    let mut tables = Vec::new();
    match sniff(&bytes.head, job.options)? {
        FileKind::Protobuf => {}
        FileKind::Workbook => {
            let package = Package::load(bytes)?;
            let mut workbook = package.open()?;
            let sheets = workbook.sheets(job.options.sheet.as_deref(), &mut Vec::new())?;
            for sheet in sheets.iter().take(PREVIEW_SHEETS) {
                if let Some(scan) = Scan::of_sheet(&mut workbook, sheet, &score)? {
                    tables.push(top_of(&FoundTable::new(job, &scan, Some(sheet), false)?));
                }
            }
        }
        FileKind::Text => {
            let mut text = TextStream::new(bytes, job.options.encoding.as_deref())?;
            let syntax = super::syntax_of(text.window(), job.options.format);
            if matches!(syntax, None | Some(Format::Csv | Format::Tsv))
                && let Some(scan) = Scan::of_text(&mut text, job.delimiter(), &score)?
            {
                tables.push(top_of(&FoundTable::new(job, &scan, None, false)?));
            }
        }
    }
    Ok(tables)
}

/// Where no row is a whole header, the one with the most words is likelier than a title above it.
fn header_score(job: &FileJob<'_>, headings: &[Heading]) -> usize {
    let known = job.header_score(headings);
    let words = headings.iter().filter(|heading| heading.text.starts_with(char::is_alphabetic)).count();
    known.max((known + words.saturating_sub(1)).min(WHOLE_HEADER - 1))
}

fn top_of(found: &FoundTable<'_>) -> TablePreview {
    let FoundTable { header, rules, first_rows, .. } = found;
    // What passes for the header of a table that has none is its first row, whose texts name no columns.
    let is_time = |heading: &Heading| WrittenTime::parse(&heading.text, false).is_some();
    let is_data = header.is_imposed() || header.headings.iter().any(is_time);
    let rows: Vec<&Row> =
        first_rows.iter().filter(|row| is_data || header.ends_above(row.number)).take(PREVIEW_ROWS).collect();
    let fields = Layout::fields_by_column(&header.headings, rules, &rows);
    let column = |(index, (heading, field)): (usize, (&Heading, _))| {
        let typed = Heading::new(&heading.full_text());
        let named = header.headings.iter().enumerate().filter(|(at, other)| typed.names(*at, other));
        let has_heading = header.is_imposed() || !is_data;
        let is_own_name = has_heading
            && !typed.name.is_empty()
            && !typed.text.contains(['=', '!'])
            && named.map(|(at, _)| at).eq([index]);
        ColumnPreview {
            heading: if has_heading { shortened(&typed.text) } else { String::new() },
            name: if is_own_name { typed.text } else { format!("#{}", index + 1) },
            field,
        }
    };
    let cells = |row: &Row| (0..header.headings.len()).map(|index| shortened(row.text(index))).collect();
    TablePreview {
        sheet: found.sheet.map(str::to_owned),
        layout: found.named.map(|layout| layout.name.clone()),
        columns: header.headings.iter().zip(fields).enumerate().map(column).collect(),
        rows: rows.iter().map(|row| (row.number, cells(row))).collect(),
    }
}

fn shortened(text: &str) -> String {
    match text.char_indices().nth(PREVIEW_CELL_CHARS) {
        Some((cut, _)) => format!("{}…", &text[..cut]),
        None => text.to_owned(),
    }
}
