//! Dates and times that stand alone, with no file around them to settle what they leave open.

use washledger_events::Invalid;
use washledger_events::time::{Timestamp, midnight};

use super::{WrittenDate, WrittenTime};

/// The start of the day that `text` names, in any spelling that has only one meaning.
pub fn read_date(text: &str) -> Result<Timestamp, Invalid> {
    let is_a_day =
        |time: &WrittenTime| time.second_of_day.unwrap_or(0) == 0 && time.offset_seconds.unwrap_or(0) == 0;
    day_of(WrittenTime::parse(text, false).filter(is_a_day), text)
}

/// A date, with or without a time. It is in UTC unless it says otherwise.
pub fn read_instant(text: &str) -> Result<Timestamp, Invalid> {
    let written = WrittenTime::parse(text, false);
    Ok(day_of(written, text)? + written.and_then(utc_second).unwrap_or(0))
}

/// The seconds since midnight UTC of a time such as `14:30:05.25` or `143005`, whatever date stands before it.
pub fn read_time_of_day(text: &str) -> Option<f64> {
    let seconds = utc_second(WrittenTime::parse(text, false)?)?;
    let after_seconds =
        text.splitn(3, ':').nth(2).unwrap_or_default().trim_start_matches(|c: char| c.is_ascii_digit());
    let places = after_seconds.strip_prefix(['.', ',']).unwrap_or_default();
    let places = &places[..places.bytes().take_while(u8::is_ascii_digit).count()];
    Some(seconds as f64 + format!("0.{places}0").parse::<f64>().ok()?)
}

fn utc_second(time: WrittenTime) -> Option<i64> {
    Some(time.second_of_day? - time.offset_seconds.unwrap_or(0))
}

fn day_of(written: Option<WrittenTime>, text: &str) -> Result<Timestamp, Invalid> {
    let refuse = |problem| Invalid::value(text, problem, "write it like 2024-01-31");
    match written.and_then(|time| time.date) {
        Some(WrittenDate::Known(day)) => Ok(day),
        Some(WrittenDate::Unordered { first, second, year, may_start_with_year: false }) => {
            match (midnight(year, second, first), midnight(year, first, second)) {
                (Some(one), Some(other)) if one != other => {
                    Err(refuse("could start with the day or the month"))
                }
                (one, other) => one.or(other).ok_or_else(|| refuse("is not in the calendar")),
            }
        }
        _ => Err(refuse("is not a date")),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn one_instant_has_many_spellings() {
        for text in ["2024-05-01T14:30:05.5Z", "1 May 2024 2:30:05 PM", "2024-05-02 00:00:05 +09:30"] {
            assert_eq!(read_instant(text), Ok(1_714_573_805), "{text}");
        }
        assert!(
            ["01/05/2024 14:30", "14:30", "2024-05-01 14:75"].iter().all(|text| read_instant(text).is_err())
        );
        for text in ["14:30:05.25", "01.05.2024 16:30:05,25+02:00", "14:30:5.250"] {
            assert_eq!(read_time_of_day(text), Some(52_205.25), "{text}");
        }
    }
}
