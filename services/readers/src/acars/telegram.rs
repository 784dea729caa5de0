//! Splits Type B text into messages, and each message into its parts.

use std::mem;

use washledger_events::time::Timestamp;

use super::clock::MessageTime;
use super::decoder::written_instant;
use super::mvt::{MovementMessage, is_flight_line, is_heading};
use crate::ReadError;
use crate::limits::{HEADER_SEARCH_ROWS, ROW_BYTES};
use crate::table::is_padding;

/// Identifiers that start a message even where it has no address.
const BARE_KINDS: [&str; 9] = ["DEP", "ARR", "LDM", "CPM", "UCM", "PTM", "PSM", "ASM", "SSM"];

/// One message's lines, sorted by their part in it.
#[derive(Debug, Default)]
pub(crate) struct Telegram {
    pub(crate) row: u64,
    pub(crate) text: String,
    /// From the sender's line, such as `.DDLXCXA 141306`.
    pub(super) sent: Option<MessageTime>,
    /// From a mail gateway's line, such as `RCV,2024/12/14 13:06`.
    pub(super) received: Option<Timestamp>,
    has_sender: bool,
    /// The standard message identifier, such as `DEP`.
    pub(super) kind: String,
    /// Such as `FI ZZ410/AN N401TA`.
    pub(super) elements: String,
    /// From the line `DT DDL ORD 141306 M08A`: when a ground station heard it.
    pub(super) heard: Option<MessageTime>,
    /// What follows a `-`, or all of a movement message from its title on.
    pub(super) free_text: Option<String>,
    /// In a mail gateway's form, the heading that the next line is under, such as `=MSGID`.
    section: String,
    /// Whether it has come past its addresses and titles.
    has_content: bool,
}

/// Gathers lines into messages.
#[derive(Default)]
pub(crate) struct TelegramSplitter(Telegram);

pub(crate) fn is_type_b(text: &str) -> bool {
    let lines =
        || text.split(['\n', '\r']).map(bare).filter(|line| !line.is_empty()).take(HEADER_SEARCH_ROWS);
    lines().zip(lines().skip(1)).any(|(line, next)| {
        (is_address(line) && is_sender(next))
            || (is_kind(line) && (next.starts_with("FI ") || next.starts_with("AN ")))
            || (is_heading(line) && is_flight_line(next))
            || (line == "=SMI" && is_kind(next))
    })
}

impl TelegramSplitter {
    /// The message before, if `line` starts another.
    pub(crate) fn push(&mut self, line: &str, row: u64) -> Result<Option<Telegram>, ReadError> {
        let (line, open) = (bare(line), &self.0);
        if line.is_empty() {
            return Ok(None);
        }
        if line == "NNNN" || line.starts_with("ZCZC") {
            return Ok(self.finish());
        }
        let is_begun = open.has_sender || !open.kind.is_empty() || open.free_text.is_some();
        let awaits_text = open.free_text.as_deref() == Some("") || open.section == "=TEXT";
        let starts_another = line == "=HEADER"
            || (is_address(line) && (is_begun || !is_address(open.first_line())))
            || (is_sender(line) && is_begun)
            || (BARE_KINDS.contains(&line) && !awaits_text && (open.has_content || !open.kind.is_empty()))
            || (is_heading(line) && !awaits_text && open.has_content);
        let ended = if starts_another { self.finish() } else { None };
        self.0.take(line, row);
        if self.0.text.len() > ROW_BYTES { Err(ReadError::long_row().at(self.0.row)) } else { Ok(ended) }
    }

    pub(crate) fn finish(&mut self) -> Option<Telegram> {
        Some(mem::take(&mut self.0)).filter(|message| !message.text.is_empty())
    }
}

impl Telegram {
    /// The days of the month that `--month` applies to: its stamp's, or else its flight's.
    pub(crate) fn days(&self) -> [Option<u32>; 2] {
        let stamp = self.sent.or(self.heard);
        let flight_day = self.movement().map(|movement| movement.bare_day());
        match (self.received, flight_day) {
            (Some(_), _) | (_, Some(None)) => [None; 2],
            _ => [stamp.and_then(|stamp| stamp.day), flight_day.flatten().filter(|_| stamp.is_none())],
        }
    }

    pub(super) fn movement(&self) -> Option<MovementMessage<'_>> {
        MovementMessage::find(self.free_text.as_deref()?)
    }

    /// A teletype message that is not from an aircraft has no identifier, but is whole.
    pub(super) fn is_fragment(&self) -> bool {
        let has_elements = ["FI ", "/AN ", "\nAN "].iter().any(|element| self.text.contains(element));
        let has_flight = || self.text.lines().any(is_flight_line);
        self.kind.is_empty()
            && self.free_text.is_none()
            && (!self.has_sender || has_elements || self.text.lines().count() <= 2 || has_flight())
    }

    pub(super) fn first_line(&self) -> &str {
        self.text.lines().next().unwrap_or_default()
    }

    fn take(&mut self, line: &str, row: u64) {
        if self.text.is_empty() {
            self.row = row;
        } else {
            self.text.push('\n');
        }
        self.text.push_str(line);
        let section = mem::take(&mut self.section);
        let stamp = || line.split([' ', '/']).find_map(MessageTime::of_day_and_clock);
        if line.starts_with('=') && line.len() > 1 && !self.has_content {
            self.has_sender = true;
            line.clone_into(&mut self.section);
        } else if let Some(free_text) = &mut self.free_text {
            free_text.extend([if free_text.is_empty() { "" } else { "\r\n" }, line]);
            self.has_content = !free_text.lines().all(|line| is_heading(line.trim()));
        } else if self.kind.is_empty() {
            if let Some(time) = line.strip_prefix("RCV,") {
                self.received = written_instant(time);
            } else if is_sender(line) || section == "=MSGID" {
                (self.has_sender, self.sent) = (true, stamp());
            } else if is_heading(line) {
                self.free_text = Some(line.to_owned());
            } else if is_kind(line) {
                line.clone_into(&mut self.kind);
            }
        } else if line.starts_with("DT ") {
            self.heard = stamp();
        } else if let Some(text) = line.strip_prefix('-').map(str::trim_start) {
            self.free_text = Some(text.to_owned());
            self.has_content = !text.is_empty() && !is_heading(text);
        } else {
            self.elements.extend(["/", line]);
            self.has_content = true;
        }
    }
}

/// Without the teletype's control characters.
fn bare(line: &str) -> &str {
    line.trim_matches(|c: char| c.is_ascii_control() || is_padding(c))
}

pub(super) fn starts_with_letter(text: &str) -> bool {
    text.starts_with(|c: char| c.is_ascii_alphabetic())
}

fn is_teletype_address(word: &str) -> bool {
    matches!(word.len(), 7 | 8) && word.bytes().all(|byte| byte.is_ascii_uppercase() || byte.is_ascii_digit())
}

/// A priority and its addressees: `QU HDQOPZZ`.
fn is_address(line: &str) -> bool {
    matches!(line.as_bytes(), [b'Q', b'A'..=b'Z', b' ', ..])
        && line[3..].split_whitespace().all(is_teletype_address)
}

fn is_sender(line: &str) -> bool {
    let address = line.strip_prefix('.').and_then(|rest| rest.split(' ').next());
    address.is_some_and(|address| is_teletype_address(address) && starts_with_letter(address))
}

fn is_kind(line: &str) -> bool {
    matches!(line.as_bytes(), [b'A'..=b'Z', b'A'..=b'Z' | b'0'..=b'9', b'!'..=b'~'])
}
