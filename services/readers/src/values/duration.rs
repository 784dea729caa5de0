//! Durations, as the decimal hours that events carry.

use std::fmt::Write;

use washledger_events::Invalid;
use washledger_events::decimal::{self, whole};

use super::conventions::{Conventions, NumberKind};
use super::numeral::is_digits;
use super::trial::AGREE_SECONDS;
use super::unit::{Measure, Unit};
use crate::error::Fault;
use crate::table::{Cell, CellKind};

/// Six places tell every second apart.
const MILLIONTHS: u64 = 1_000_000;
const EXACT_PLACES: usize = 24;

/// Reads `1.5`, `1:35`, `95 min`, `1h 35m` or `PT1H35M`. A bare number is in `unit`, or else hours.
pub(crate) fn write_hours(
    cell: &Cell<'_>,
    unit: Option<Unit>,
    conventions: &Conventions<'_>,
    hours: &mut String,
) -> Result<(), Fault> {
    let text = cell.text.trim();
    let is_short_decimal = text.len() < 16 && text.bytes().all(|byte| byte.is_ascii_digit() || byte == b'.');
    if cell.kind == CellKind::Number && unit.is_none() && is_short_decimal && !text.starts_with("00") {
        hours.push_str(text);
        return Ok(());
    }
    let refuse =
        |problem: &str| Err(Invalid::value(text, problem, "write it like 1.5 h, 95 min or 1:35").into());
    if !is_short_decimal && let Some(seconds) = clock_seconds(text).or_else(|| spelled_seconds(text)) {
        if matches!(unit, Some(Unit::Minutes | Unit::Seconds)) && text.matches(':').count() == 1 {
            return refuse("could be hours and minutes, or minutes and seconds");
        }
        write_seconds(seconds, hours);
        return Ok(());
    }
    let unit = match conventions.number(cell, NumberKind::Measure, hours)? {
        "" if unit.is_none() && text.len() == 4 && text.starts_with('0') && is_digits(text) => {
            return refuse("could be hours, minutes, or hours and minutes");
        }
        "" => unit.unwrap_or(Unit::Hours),
        own => match Unit::parse(own, Measure::Duration) {
            Some(unit) => unit,
            None => return refuse("is not a duration"),
        },
    };
    match (unit, hours.parse::<u32>().map(u64::from)) {
        (Unit::Hours, _) => {}
        (Unit::Minutes, Ok(minutes)) => write_seconds(minutes * 60, hours),
        (Unit::Seconds, Ok(seconds)) => write_seconds(seconds, hours),
        (Unit::Minutes | Unit::Seconds, Err(_)) => {
            let per_hour = whole(if unit == Unit::Minutes { 60 } else { 3600 });
            *hours = decimal::shortest(&(decimal::parse(hours)? / per_hour), EXACT_PLACES);
        }
        (_, Ok(digits)) if digits == 0 || (hours.len() >= 3 && digits % 100 < 60) => {
            write_seconds(digits / 100 * 3600 + digits % 100 * 60, hours);
        }
        _ => return refuse("is not hours and minutes, as its column says"),
    }
    Ok(())
}

pub(crate) fn is_bare_number(text: &str) -> bool {
    text.bytes().all(|byte| matches!(byte, b'0'..=b'9' | b'.' | b',' | b'e' | b'E' | b'+' | b'-'))
}

/// Joins `hours`, which may be empty, with the minutes in the next column. A table may give the parts of
/// one duration, or the whole of it in each unit.
pub(crate) fn add_minutes(
    cell: &Cell<'_>,
    conventions: &Conventions<'_>,
    hours: &mut String,
) -> Result<(), Fault> {
    let seconds_in =
        |hours: &str| if hours.is_empty() { Ok(0) } else { decimal::hours_to_seconds(hours).map(u64::from) };
    let (mut own, bare) =
        (String::new(), Cell { text: cell.text.trim_start_matches(':').into(), kind: cell.kind });
    write_hours(&bare, Some(Unit::Minutes), conventions, &mut own)?;
    match (seconds_in(hours)?, seconds_in(&own)?) {
        (0, _) => *hours = own,
        (whole, part) if whole % 3600 == 0 && part < 3600 => write_seconds(whole + part, hours),
        (_, 0) => {}
        (rounded, exact) if rounded.abs_diff(exact) <= AGREE_SECONDS as u64 => *hours = own,
        _ => {
            let problem = "is neither the minutes past the hours beside it, nor the same duration";
            return Err(Invalid::value(&cell.text, problem, "correct one of them").into());
        }
    }
    Ok(())
}

fn write_seconds(seconds: u64, hours: &mut String) {
    hours.clear();
    _ = write!(hours, "{}.{:06}", seconds / 3600, (seconds % 3600 * MILLIONTHS + 1800) / 3600);
}

fn count(digits: &str) -> Option<u64> {
    digits.parse::<u32>().ok().filter(|_| is_digits(digits)).map(u64::from)
}

/// `1:35`, `1:35:20`, `1+35` as flight plans have it, or `0 days 01:35:00` as pandas does.
fn clock_seconds(text: &str) -> Option<u64> {
    let text = text.strip_prefix("0 days ").unwrap_or(text);
    let (hours, rest) = text.trim_end_matches([' ', 'h']).split_once([':', '+'])?;
    let (minutes, seconds) = rest.split_once(':').unwrap_or((rest, "00"));
    let seconds =
        seconds.split_once('.').filter(|(_, part)| is_digits(part)).map_or(seconds, |(whole, _)| whole);
    let sixtieths = |digits: &str| count(digits).filter(|value| digits.len() == 2 && *value < 60);
    Some(count(hours)? * 3600 + sixtieths(minutes)? * 60 + sixtieths(seconds)?)
}

/// Whole numbers with units, from the largest down: `1h 35m`, `1h35` or `PT1H35M`.
fn spelled_seconds(text: &str) -> Option<u64> {
    let mut rest = text.strip_prefix("PT").unwrap_or(text);
    let (mut total, mut previous_size) = (None, u64::MAX);
    while !rest.is_empty() {
        let (digits, after) = rest.split_at(rest.bytes().take_while(u8::is_ascii_digit).count());
        let after = after.trim_start();
        let (word, after) = after.split_at(after.bytes().take_while(u8::is_ascii_alphabetic).count());
        let size = match Unit::parse(word, Measure::Duration) {
            Some(Unit::Hours) => 3600,
            Some(Unit::Minutes) => 60,
            Some(Unit::Seconds) => 1,
            None if word.is_empty() && previous_size == 3600 && digits.len() == 2 => 60,
            _ => return None,
        };
        if size >= previous_size {
            return None;
        }
        total = Some(total.unwrap_or(0) + count(digits)? * size);
        (rest, previous_size) = (after.trim_start(), size);
    }
    total
}
