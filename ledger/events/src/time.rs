//! UTC time in whole seconds since 1970. This is the only module that knows chrono.

use std::ops::Range;
use std::time::{SystemTime, UNIX_EPOCH};

use chrono::{DateTime, Datelike, Months, NaiveDate, NaiveTime};

/// Seconds since 1970-01-01T00:00:00Z.
pub type Timestamp = i64;

/// In seconds.
pub const HOUR: i64 = 3600;
/// In seconds.
pub const DAY: i64 = 24 * HOUR;

/// The system's clock, or 0 if that is before 1970.
pub fn now() -> Timestamp {
    SystemTime::now().duration_since(UNIX_EPOCH).map_or(0, |elapsed| elapsed.as_secs() as i64)
}

/// The start of a day, or `None` if the calendar has no such day.
#[inline]
pub fn midnight(year: i32, month: u32, day: u32) -> Option<Timestamp> {
    NaiveDate::from_ymd_opt(year, month, day).map(start_of)
}

/// The year, month and day that hold `at`.
pub fn civil_date(at: Timestamp) -> (i32, u32, u32) {
    let date = date_of(at);
    (date.year(), date.month(), date.day())
}

pub fn year_of(at: Timestamp) -> i32 {
    date_of(at).year()
}

/// A calendar year. Years past the calendar's range are empty.
pub fn year_span(year: i32) -> Range<Timestamp> {
    match (midnight(year, 1, 1), midnight(year.saturating_add(1), 1, 1)) {
        (Some(start), Some(end)) => start..end,
        _ => 0..0,
    }
}

/// The start of the same day `months` later, or of that month's last day if it is shorter.
pub fn add_months(at: Timestamp, months: u32) -> Timestamp {
    start_of(date_of(at).checked_add_months(Months::new(months)).unwrap_or(NaiveDate::MAX))
}

/// The start of the month after the one that holds `at`.
pub fn next_month(at: Timestamp) -> Timestamp {
    add_months(at - i64::from(date_of(at).day0()) * DAY, 1)
}

/// Reads exactly `YYYY-MM-DD`.
pub fn parse_date(text: &str) -> Option<Timestamp> {
    let at = start_of(NaiveDate::parse_from_str(text, "%Y-%m-%d").ok()?);
    (format_date(at) == text).then_some(at)
}

/// `2008-05-01`
pub fn format_date(at: Timestamp) -> String {
    date_of(at).to_string()
}

/// `2008-05-01T07:00:00Z`
pub fn format_time(at: Timestamp) -> String {
    let second = at.rem_euclid(DAY);
    format!("{}T{:02}:{:02}:{:02}Z", date_of(at), second / HOUR, second / 60 % 60, second % 60)
}

fn date_of(at: Timestamp) -> NaiveDate {
    let beyond = if at < 0 { NaiveDate::MIN } else { NaiveDate::MAX };
    DateTime::from_timestamp(at, 0).map_or(beyond, |time| time.date_naive())
}

#[inline]
fn start_of(date: NaiveDate) -> Timestamp {
    date.and_time(NaiveTime::MIN).and_utc().timestamp()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn months_and_years_end_where_the_calendar_says() {
        let leap_day = midnight(2024, 2, 29).unwrap() + 5;
        assert_eq!(format_time(next_month(leap_day)), "2024-03-01T00:00:00Z");
        assert_eq!(format_date(add_months(leap_day, 12)), "2025-02-28");
        assert_eq!(year_of(year_span(2024).end - 1), 2024);
        assert_eq!(parse_date("2023-02-29"), None);
        assert_eq!(parse_date("2023-2-3"), None);
    }
}
