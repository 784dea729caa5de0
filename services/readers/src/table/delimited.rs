//! CSV and its kin.
//!
//! The csv crate is not used because it accepts an unclosed quote without a word, which loses
//! rows, and takes a quote after a space for text, which shifts columns.

use memchr::memchr;

use super::cell::Cell;
use super::piece::{Piece, RawRow};
use crate::ReadError;
use crate::limits::COLUMNS;
use crate::stream::{TextStream, after_last_line_end, count_line_ends, split_line};

pub(super) const DELIMITERS: [u8; 4] = [b',', b';', b'\t', b'|'];

/// Takes Excel's `sep=;` line off the stream, if it starts with one.
pub(super) fn take_declared_delimiter(stream: &mut TextStream<'_>) -> Option<u8> {
    let (line, rest) = split_line(stream.window());
    let (word, declared) = line.trim_start_matches('"').split_once('=')?;
    let delimiter = declared.bytes().next().filter(|byte| byte.is_ascii_punctuation() || *byte == b'\t')?;
    if !word.eq_ignore_ascii_case("sep") || delimiter == b'"' {
        return None;
    }
    stream.consume(stream.window().len() - rest.len());
    Some(delimiter)
}

pub(super) fn next_piece(stream: &mut TextStream<'_>, delimiter: u8) -> Result<Option<Piece>, ReadError> {
    // With no whole row in sight, the piece is cut inside a quote, and parsing it says so.
    let lines =
        stream.next_lines(|text| whole_rows(text, delimiter).or_else(|| after_last_line_end(text)))?;
    Ok(lines.map(|lines| Piece::Delimited { lines, delimiter }))
}

/// The length of the whole rows that `text` starts with.
fn whole_rows(text: &str, delimiter: u8) -> Option<usize> {
    let bytes = text.as_bytes();
    let (mut whole, mut at) = (None, 0);
    loop {
        let quote = memchr(b'"', &bytes[at..]).map_or(bytes.len(), |offset| at + offset);
        if quote > at + 1 || bytes.get(at) != Some(&delimiter) {
            whole = after_last_line_end(&text[at..quote]).map(|end| at + end).or(whole);
        }
        if quote == bytes.len() {
            return whole;
        }
        let before = bytes[..quote].iter().rfind(|byte| **byte != b' ');
        let opens_cell = before.is_none_or(|byte| [delimiter, b'\n', b'\r'].contains(byte));
        match if opens_cell { closing_quote(bytes, quote + 1) } else { Some(quote) } {
            Some(close) => at = close + 1,
            None => return whole,
        }
    }
}

fn closing_quote(bytes: &[u8], mut at: usize) -> Option<usize> {
    loop {
        at += memchr(b'"', &bytes[at..])?;
        if bytes.get(at + 1) != Some(&b'"') {
            return Some(at);
        }
        at += 2;
    }
}

/// Splits text into rows.
pub(super) struct RowSplitter<'a> {
    rest: &'a str,
    line: u64,
    delimiter: u8,
    cells: Vec<Cell<'a>>,
}

impl<'a> RowSplitter<'a> {
    pub(super) fn new(text: &'a str, first_line: u64, delimiter: u8) -> Self {
        Self { rest: text, line: first_line, delimiter, cells: Vec::new() }
    }

    pub(super) fn next_row(&mut self) -> Result<Option<RawRow<'_>>, ReadError> {
        if self.rest.is_empty() {
            return Ok(None);
        }
        let (start, number) = (self.rest, self.line);
        self.cells.clear();
        loop {
            if self.cells.len() == COLUMNS {
                return Err(ReadError::wide_row().at(number));
            }
            let cell = self.take_cell()?;
            self.cells.push(cell);
            if self.rest.as_bytes().first() != Some(&self.delimiter) {
                break;
            }
            self.rest = &self.rest[1..];
        }
        let text = &start[..start.len() - self.rest.len()];
        let spans_lines = self.line > number;
        let line_end_bytes = if self.rest.starts_with("\r\n") { 2 } else { self.rest.len().min(1) };
        self.rest = &self.rest[line_end_bytes..];
        self.line += 1;
        Ok(Some(RawRow {
            doubts: &[],
            number,
            cells: &self.cells,
            source: Some((text, self.delimiter)),
            spans_lines,
        }))
    }

    fn take_cell(&mut self) -> Result<Cell<'a>, ReadError> {
        let Some(inside) = self.rest.trim_start_matches(' ').strip_prefix('"') else {
            return Ok(Cell::typed(self.take_unquoted()));
        };
        let line = self.line;
        let unclosed = || {
            let cause =
                "a cell opens a quote that it does not close, so the rows after it cannot be told apart";
            ReadError::malformed(cause, "close the quote or remove it").at(line)
        };
        let close = closing_quote(inside.as_bytes(), 0).ok_or_else(unclosed)?;
        let quoted = &inside[..close];
        self.rest = &inside[close + 1..];
        let after = self.take_unquoted().trim_end();
        let inner_lines = if quoted.bytes().any(|byte| byte < b' ') { count_line_ends(quoted) } else { 0 };
        if inner_lines > 0 && !after.is_empty() {
            return Err(unclosed());
        }
        self.line += inner_lines;
        Ok(if after.is_empty() && !quoted.contains('"') {
            Cell::typed(quoted)
        } else {
            Cell::typed(&(quoted.replace("\"\"", "\"") + after)).into_owned()
        })
    }

    fn take_unquoted(&mut self) -> &'a str {
        let end = self.rest.bytes().position(|byte| byte == self.delimiter || byte == b'\n' || byte == b'\r');
        let (taken, rest) = self.rest.split_at(end.unwrap_or(self.rest.len()));
        self.rest = rest;
        taken
    }
}
