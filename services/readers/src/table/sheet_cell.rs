//! A sheet's cell as the text that its owner sees in it.

use calamine::{DataRef, ExcelDateTime};
use washledger_events::time::{DAY, HOUR, format_date, format_time};

use super::cell::{Cell, CellKind};
use crate::values::{is_unit, serial_epoch};

/// A time is stored as a fraction of a day, often a hair below the second that was typed.
const TIME_SLACK_SECONDS: f64 = 0.05;
/// No date in a ledger has a smaller serial number, and no duration a larger one.
const FIRST_DATE_SERIAL: f64 = 20_000.0;
const LAST_DATE_SERIAL: f64 = 2_958_465.0;
const MOST_PADDED_DIGITS: usize = 32;

/// What a number format adds to the meaning of a number.
#[derive(Debug, Default)]
pub(super) struct NumberFormat {
    /// The digits to which `000000` pads a serial.
    padded_digits: usize,
    shows_time: bool,
    /// As in `0.0 "mi"` or `0%`.
    unit: Option<String>,
    is_hundredths: bool,
}

impl NumberFormat {
    pub(super) const PLAIN: Self =
        Self { padded_digits: 0, shows_time: false, unit: None, is_hundredths: false };

    pub(super) fn of(format: &str) -> Self {
        let positive = format.split(';').next().unwrap_or_default();
        let (mut codes, mut literal) = (String::new(), String::new());
        let mut chars = positive.chars();
        while let Some(c) = chars.next() {
            match c {
                '"' => literal.extend(chars.by_ref().take_while(|c| *c != '"')),
                '\\' => literal.extend(chars.next()),
                '[' => _ = chars.by_ref().find(|c| *c == ']'),
                _ => codes.push(c.to_ascii_lowercase()),
            }
        }
        let is_hundredths = codes.contains('%');
        let unit = if is_hundredths { "%".to_owned() } else { literal.trim().to_lowercase() };
        let is_padded = codes.bytes().all(|code| code == b'0') && codes.len() <= MOST_PADDED_DIGITS;
        Self {
            padded_digits: if is_padded { codes.len() } else { 0 },
            shows_time: codes.contains('h'),
            unit: is_unit(&unit).then_some(unit),
            is_hundredths,
        }
    }
}

pub(super) fn cell_of(value: &DataRef<'_>, look: &NumberFormat, counts_from_1904: bool) -> Cell<'static> {
    let (text, kind) = match value {
        DataRef::Empty => return Cell::EMPTY,
        DataRef::SharedString(text) => return Cell::typed(text).into_owned(),
        DataRef::String(text) | DataRef::DateTimeIso(text) | DataRef::DurationIso(text) => {
            return Cell::typed(text).into_owned();
        }
        DataRef::Int(number) => (number_text(*number as f64, look), CellKind::Number),
        DataRef::Float(number) => (number_text(*number, look), CellKind::Number),
        DataRef::Bool(yes) => (yes.to_string(), CellKind::Boolean),
        DataRef::DateTime(time) => (time_text(time, look, counts_from_1904), CellKind::Typed),
        DataRef::Error(error) => (error.to_string(), CellKind::Typed),
    };
    Cell { text: text.into(), kind }
}

fn number_text(number: f64, look: &NumberFormat) -> String {
    let number = if look.is_hundredths { number * 100.0 } else { number };
    // Excel keeps 15 significant digits. What lies beyond them is noise from binary fractions.
    let rounded: f64 = format!("{number:.14e}").parse().unwrap_or(number);
    match &look.unit {
        Some(unit) => format!("{rounded} {unit}"),
        None if rounded.abs() >= 1e15 => format!("{rounded:e}").replace('e', "E+"),
        None if rounded.fract() == 0.0 => format!("{rounded:0width$}", width = look.padded_digits),
        None => rounded.to_string(),
    }
}

fn time_text(time: &ExcelDateTime, look: &NumberFormat, counts_from_1904: bool) -> String {
    let days = time.as_f64();
    if !(0.0..=LAST_DATE_SERIAL).contains(&days) {
        return "#NUM!".to_owned();
    }
    let seconds = (days * DAY as f64 + TIME_SLACK_SECONDS) as i64;
    if time.is_duration() || days < 1.0 || (look.shows_time && days < FIRST_DATE_SERIAL) {
        return format!("{}:{:02}:{:02}", seconds / HOUR, seconds / 60 % 60, seconds % 60);
    }
    let at = serial_epoch(counts_from_1904) + seconds;
    if seconds % DAY == 0 && !look.shows_time {
        return format_date(at);
    }
    // A sheet's times have no zone.
    format_time(at).trim_end_matches('Z').replace('T', " ")
}
