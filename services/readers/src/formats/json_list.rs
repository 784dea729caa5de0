//! Finds the events in JSON of any size without holding it: a list, objects one after another, or
//! an object with a list called `events`.

use std::ops::Range;

use memchr::memchr2;
use washledger_events::text::quoted;

use crate::ReadError;
use crate::error::Fault;
use crate::limits::{JSON_NESTING, ROW_BYTES};
use crate::stream::{PIECE_ROWS, TextStream, split_line};
use crate::table::is_padding;

const MOST_IGNORED_KEYS: usize = 20;

/// Events' texts, each with its row.
#[derive(Default)]
pub(super) struct JsonTexts {
    pub(super) text: String,
    pub(super) spans: Vec<(u64, Range<usize>)>,
    pub(super) bytes_read: u64,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
enum ScanState {
    #[default]
    Outside,
    List,
    Envelope,
    EnvelopeList,
}

#[derive(Default)]
pub(super) struct ListScanner {
    place: ScanState,
    last_row: u64,
    /// What stood beside `events`.
    pub(super) ignored_keys: Vec<String>,
}

impl ListScanner {
    pub(super) fn next_items(&mut self, stream: &mut TextStream<'_>) -> Result<Option<JsonTexts>, ReadError> {
        let mut items = JsonTexts::default();
        while items.text.len() < ROW_BYTES && (items.spans.len() as u64) < PIECE_ROWS {
            stream.refill()?;
            let (window, line) = (stream.window(), stream.line());
            if window.is_empty() {
                if self.place == ScanState::Outside {
                    break;
                }
                return Err(cut_short().at(line));
            }
            let (length, is_item) = self.step(window).map_err(|error| error.at(line))?;
            if is_item {
                // Events that share a line are counted on from it, since each needs a row of its own.
                self.last_row = line.max(self.last_row + 1);
                items.spans.push((self.last_row, items.text.len()..items.text.len() + length));
                items.text.push_str(&window[..length]);
            }
            stream.consume(length);
        }
        items.bytes_read = stream.position();
        Ok((!items.spans.is_empty()).then_some(items))
    }

    /// The length of what `text` starts with, and whether that stands where an event should.
    fn step(&mut self, text: &str) -> Result<(usize, bool), ReadError> {
        let gap = text.len() - skip_gap(text).len();
        if gap > 0 {
            return Ok((gap, false));
        }
        self.place = match (self.place, text.as_bytes()[0]) {
            (ScanState::Outside, b'[') => ScanState::List,
            (ScanState::Outside, b'{') if is_envelope(text) => ScanState::Envelope,
            (ScanState::List, b']') | (ScanState::Envelope, b'}') => ScanState::Outside,
            (ScanState::EnvelopeList, b']') => ScanState::Envelope,
            (ScanState::Envelope, _) => return Ok((self.envelope_member(text)?, false)),
            (ScanState::Outside, b'{') | (ScanState::List | ScanState::EnvelopeList, _) => {
                return Ok((whole_value(text)?, true));
            }
            (ScanState::Outside, _) => return Err(not_json(text)),
        };
        Ok((1, false))
    }

    fn envelope_member(&mut self, text: &str) -> Result<usize, ReadError> {
        let (key, value) = split_member(text).ok_or_else(|| not_json(text))?;
        let key_length = text.len() - value.len();
        if holds_events(key, value) {
            self.place = ScanState::EnvelopeList;
            return Ok(key_length + 1);
        }
        if ["engine", "tail", "target"].iter().any(|subject| key.eq_ignore_ascii_case(subject)) {
            let cause = format!("an object has both {} and a list of `events`", quoted(key));
            return Err(ReadError::malformed(cause, "make it either one event or a list of them"));
        }
        if self.ignored_keys.len() < MOST_IGNORED_KEYS && !self.ignored_keys.contains(&quoted(key)) {
            self.ignored_keys.push(quoted(key));
        }
        Ok(key_length + whole_value(value)?)
    }
}

/// Visits the events of a text that is all at hand.
pub(super) fn for_each_item(
    mut text: &str,
    mut visit: impl FnMut(&str) -> Result<(), Fault>,
) -> Result<(), Fault> {
    let mut scanner = ListScanner::default();
    while !text.is_empty() {
        let (length, is_item) = scanner.step(text)?;
        if is_item {
            visit(&text[..length])?;
        }
        text = &text[length..];
    }
    if scanner.place == ScanState::Outside { Ok(()) } else { Err(cut_short().into()) }
}

/// Whether the object that `text` starts with has a list called `events`.
pub(super) fn is_envelope(text: &str) -> bool {
    let mut rest = text.get(1..).unwrap_or_default();
    while let Some((key, value)) = split_member(skip_gap(rest)) {
        if holds_events(key, value) {
            return true;
        }
        let Ok(length) = whole_value(value) else { break };
        rest = &value[length..];
    }
    false
}

fn holds_events(key: &str, value: &str) -> bool {
    key.eq_ignore_ascii_case("events") && value.starts_with('[')
}

fn skip_gap(text: &str) -> &str {
    text.trim_start_matches(|c| c == ',' || is_padding(c))
}

/// A key without its quotes, and the text from its value on.
fn split_member(text: &str) -> Option<(&str, &str)> {
    let inside = text.strip_prefix('"')?;
    let end = closing_quote(inside.as_bytes(), 0)?;
    Some((&inside[..end], inside[end + 1..].trim_start().strip_prefix(':')?.trim_start()))
}

fn whole_value(text: &str) -> Result<usize, ReadError> {
    match value_length(&text[..text.floor_char_boundary(ROW_BYTES)])? {
        Some(0) => Err(not_json(text)),
        Some(length) => Ok(length),
        None if text.len() > ROW_BYTES => Err(ReadError::long_row()),
        None => Err(cut_short()),
    }
}

/// Where the value that `text` starts with ends, by its brackets and quotes alone.
pub(super) fn value_length(text: &str) -> Result<Option<usize>, ReadError> {
    let bytes = text.as_bytes();
    let (mut depth, mut at) = (0, 0);
    while let Some(&byte) = bytes.get(at) {
        match byte {
            b'"' => match closing_quote(bytes, at + 1) {
                Some(close) => at = close,
                None => break,
            },
            b'[' | b'{' if depth == JSON_NESTING => {
                let cause = format!("the JSON is nested more than {JSON_NESTING} deep");
                return Err(ReadError::over_limit(cause, "send each event as one flat object"));
            }
            b'[' | b'{' => depth += 1,
            b']' | b'}' | b',' | b'\n' if depth == 0 => return Ok(Some(at)),
            b']' | b'}' if depth == 1 => return Ok(Some(at + 1)),
            b']' | b'}' => depth -= 1,
            _ => {}
        }
        at += 1;
    }
    Ok(None)
}

fn closing_quote(bytes: &[u8], mut at: usize) -> Option<usize> {
    loop {
        at += memchr2(b'"', b'\\', bytes.get(at..)?)?;
        if bytes[at] == b'"' {
            return Some(at);
        }
        at += 2;
    }
}

fn cut_short() -> ReadError {
    ReadError::malformed(
        "the JSON ends inside a list, an object or a string",
        "close it, or send the whole file",
    )
}

fn not_json(text: &str) -> ReadError {
    ReadError::malformed(format!("{} is not JSON", quoted(split_line(text).0)), "remove it or correct it")
}
