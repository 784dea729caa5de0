//! The spelling of a date, a time of day, or both.

use washledger_events::time::{DAY, HOUR, Timestamp, midnight};

use super::numeral::is_digits;

const MONTHS: [&str; 12] = [
    "january",
    "february",
    "march",
    "april",
    "may",
    "june",
    "july",
    "august",
    "september",
    "october",
    "november",
    "december",
];
const WEEKDAYS: [&str; 7] = ["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"];
const LONGEST_BYTES: usize = 80;
const LARGEST_OFFSET_HOURS: i64 = 14;
/// Fewer places may be hours and minutes, as in `0.30`.
const DAY_FRACTION_PLACES: usize = 5;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum WrittenDate {
    /// The start of the day, counted as if it were in UTC.
    Known(Timestamp),
    /// A day and a month, in either order.
    Unordered { first: u32, second: u32, year: i32, may_start_with_year: bool },
}

/// At least one of `date` and `second_of_day` is present.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct WrittenTime {
    pub(crate) date: Option<WrittenDate>,
    pub(crate) second_of_day: Option<i64>,
    pub(crate) offset_seconds: Option<i64>,
}

/// The day that a spreadsheet numbers zero, true for dates since March 1900.
pub(crate) fn serial_epoch(counts_from_1904: bool) -> Timestamp {
    DAY * if counts_from_1904 { -24_107 } else { -25_569 }
}

impl WrittenTime {
    pub(crate) fn parse(text: &str, counts_from_1904: bool) -> Option<Self> {
        if let Some(time) = Self::rfc_3339(text.as_bytes()) {
            return Some(time);
        }
        let text = Some(text.trim()).filter(|text| text.len() <= LONGEST_BYTES)?;
        let (integer, places) = text.split_once(['.', ',']).unwrap_or((text, ""));
        if is_digits(integer) && is_digits(places) {
            return Self::number(integer, places, counts_from_1904);
        }
        // Flight trackers say what the time is of.
        let text = text.strip_prefix("Landed ").unwrap_or(text);
        let mut cursor = Cursor(text);
        match cursor.date() {
            Some(date) if cursor.0.is_empty() => Some(Self::on(date, None)),
            Some(date) if cursor.skip(" ,:_Tt") => Some(Self { date: Some(date), ..cursor.time()? }),
            _ => Cursor(text).time(),
        }
    }

    /// `7` or `45.0`, which are 00:07 and 00:45 where a spreadsheet has taken the leading zeros from HHMM.
    pub(crate) fn minutes_past_midnight(text: &str) -> Option<Self> {
        let minute = whole_digits(text).filter(|digits| digits.len() <= 2)?.parse().ok()?;
        Some(Self { date: None, second_of_day: Some(clock(0, minute, 0)?), offset_seconds: None })
    }

    fn on(date: WrittenDate, second_of_day: Option<i64>) -> Self {
        Self { date: Some(date), second_of_day, offset_seconds: None }
    }

    fn from_seconds(at: Timestamp) -> Self {
        Self::on(WrittenDate::Known(at - at.rem_euclid(DAY)), Some(at.rem_euclid(DAY)))
    }

    /// The form that comes in millions.
    #[inline]
    pub(crate) fn rfc_3339(text: &[u8]) -> Option<Self> {
        let (fixed, zone) = text.split_first_chunk::<19>()?;
        let [_, _, _, _, b'-', _, _, b'-', _, _, b'T' | b' ', _, _, b':', _, _, b':', _, _] = fixed else {
            return None;
        };
        let offset_seconds = match zone {
            b"Z" => Some(0),
            b"" => None,
            _ => return None,
        };
        let pair = |at: usize| {
            let (tens, ones) = (fixed[at].wrapping_sub(b'0'), fixed[at + 1].wrapping_sub(b'0'));
            (tens < 10 && ones < 10).then(|| u32::from(tens * 10 + ones))
        };
        let date = known(pair(0)? * 100 + pair(2)?, pair(5)?, pair(8)?)?;
        Some(Self { offset_seconds, ..Self::on(date, Some(clock(pair(11)?, pair(14)?, pair(17)?)?)) })
    }

    /// A bare number, whose count of digits tells what it is.
    fn number(integer: &str, places: &str, counts_from_1904: bool) -> Option<Self> {
        let whole: i64 = integer.parse().ok()?;
        let day_fraction = || Some((format!("0.{places}0").parse::<f64>().ok()? * DAY as f64).round() as i64);
        let since_1970 = |seconds| Some(Self { offset_seconds: Some(0), ..Self::from_seconds(seconds) });
        let is_whole = places.bytes().all(|digit| digit == b'0');
        match integer.len() {
            1 if whole == 0 && places.len() >= DAY_FRACTION_PLACES => {
                Some(Self { date: None, second_of_day: day_fraction(), offset_seconds: None })
            }
            3 | 4 | 6 if is_whole => Cursor(integer).time(),
            5 if !integer.starts_with('0') => {
                let day = serial_epoch(counts_from_1904) + whole * DAY;
                Some(match places {
                    "" => Self::on(WrittenDate::Known(day), None),
                    _ => Self::from_seconds(day + day_fraction()?),
                })
            }
            8 if is_whole => Some(Self::on(Cursor(integer).date()?, None)),
            9 | 10 if !integer.starts_with('0') => since_1970(whole),
            13 => since_1970(whole / 1000),
            12 | 14 => {
                Some(Self { date: Some(Cursor(&integer[..8]).date()?), ..Cursor(&integer[8..]).time()? })
            }
            _ => None,
        }
    }
}

/// The digits of a whole number, without any `.0` after them.
pub(super) fn whole_digits(text: &str) -> Option<&str> {
    let (digits, places) = text.split_once(['.', ',']).unwrap_or((text, ""));
    (!digits.is_empty() && is_digits(digits) && places.bytes().all(|digit| digit == b'0')).then_some(digits)
}

/// Seconds east of UTC, from `Z`, `UTC`, `+05:30`, `-0400` or `GMT+2`.
pub(super) fn parse_offset(text: &str) -> Option<i64> {
    let mut cursor = Cursor(text.trim());
    let word = cursor.letters();
    if !["", "z", "utc", "gmt", "zulu"].iter().any(|name| word.eq_ignore_ascii_case(name)) {
        return None;
    }
    cursor.skip(" ");
    let sign = match cursor.0.chars().next() {
        None => return (!word.is_empty()).then_some(0),
        Some(sign @ ('+' | '-' | '\u{2212}')) => sign,
        Some(_) => return None,
    };
    cursor.take(sign);
    let (hours, minutes) = match cursor.number()? {
        (hours, 1 | 2) if cursor.take(':') => (hours, cursor.two_digits()?),
        (hours, 1 | 2) => (hours, 0),
        (both, 4) => (both / 100, both % 100),
        _ => return None,
    };
    let seconds = clock(hours, minutes, 0).filter(|seconds| *seconds <= LARGEST_OFFSET_HOURS * HOUR)?;
    cursor.0.is_empty().then_some(if sign == '+' { seconds } else { -seconds })
}

#[inline]
fn known(year: u32, month: u32, day: u32) -> Option<WrittenDate> {
    midnight(year as i32, month, day).map(WrittenDate::Known)
}

fn clock(hour: u32, minute: u32, second: u32) -> Option<i64> {
    let seconds = i64::from(hour) * HOUR + i64::from(minute) * 60 + i64::from(second);
    (minute < 60 && second < 60 && seconds <= DAY).then_some(seconds)
}

/// From a month's English name, or its first three letters or more.
pub(crate) fn month_named(word: &str) -> Option<u32> {
    place_among(&MONTHS, word)
}

/// The place, from 1, of the name that `word` is or shortens.
fn place_among(names: &[&str], word: &str) -> Option<u32> {
    let matches = |name: &&str| name.get(..word.len()).is_some_and(|start| start.eq_ignore_ascii_case(word));
    names.iter().position(matches).filter(|_| word.len() >= 3).map(|index| index as u32 + 1)
}

/// The text that is still to be read.
struct Cursor<'a>(&'a str);

impl<'a> Cursor<'a> {
    fn date(&mut self) -> Option<WrittenDate> {
        let mut word = self.letters();
        if place_among(&WEEKDAYS, word).is_some() {
            self.skip(" ,.");
            word = self.letters();
        }
        if !word.is_empty() {
            let month = place_among(&MONTHS, word)?;
            self.skip(" .-/");
            let (day, _) = self.number()?;
            self.skip_ordinal();
            self.skip(" ,-/");
            return known(self.year()?.0, month, day);
        }
        let (first, digits) = self.number()?;
        if digits == 8 {
            return known(first / 10_000, first / 100 % 100, first % 100);
        }
        self.skip_ordinal();
        let is_dotted = self.0.starts_with('.');
        self.skip(" .-/");
        let named_month = place_among(&MONTHS, self.letters_if(|word| place_among(&MONTHS, word).is_some()));
        let second =
            named_month.or_else(|| self.number().filter(|(_, digits)| *digits <= 2).map(|(n, _)| n))?;
        self.skip(if named_month.is_some() { " .,-/" } else { " .-/" });
        match (digits, named_month) {
            (4, _) => known(first, second, self.number().filter(|(_, digits)| *digits <= 2)?.0),
            (1 | 2, Some(month)) => known(self.year()?.0, month, first),
            (1 | 2, None) => {
                let (year, is_short) = self.year()?;
                let may_start_with_year = is_short && !is_dotted;
                Some(WrittenDate::Unordered { first, second, year: year as i32, may_start_with_year })
            }
            _ => None,
        }
    }

    /// The year, and whether it had only two digits.
    fn year(&mut self) -> Option<(u32, bool)> {
        match self.number()? {
            (year, 4) => Some((year, false)),
            // In `8 May 14:30` there is no year.
            (year, 2) if !self.0.starts_with(':') => Some((year + if year < 70 { 2000 } else { 1900 }, true)),
            _ => None,
        }
    }

    /// A time of day and its zone, which must be all that is left.
    fn time(&mut self) -> Option<WrittenTime> {
        let (mut hour, minute, second) = match self.number()? {
            (hour, 1 | 2) if self.take(':') => match self.number()? {
                // Recorders print the three parts as plain numbers. Alone, `14:3` may have been cut short.
                (minute, 1 | 2) if self.take(':') => {
                    (hour, Some(minute), Some(self.number().filter(|(_, digits)| *digits <= 2)?.0))
                }
                (minute, 2) => (hour, Some(minute), None),
                _ => return None,
            },
            (hour, 1 | 2) => (hour, None, None),
            (all, 3 | 4) => (all / 100, Some(all % 100), None),
            (all, 6) => (all / 10_000, Some(all / 100 % 100), Some(all % 100)),
            _ => return None,
        };
        if second.is_some() && (self.take('.') || self.take(',')) {
            self.skip("0123456789");
        }
        self.skip(" \u{202f}");
        match self.half_of_day() {
            Some(start) if (1..=12).contains(&hour) => hour = hour % 12 + start,
            None if minute.is_some() => {}
            _ => return None,
        }
        let offset_seconds = if self.0.is_empty() { None } else { Some(parse_offset(self.0)?) };
        // In a timetable `01:00+1` is the next day, and `10:00-11:35` is two times.
        let is_day_count = matches!(self.0.trim().as_bytes(), [b'+' | b'-', _]);
        if is_day_count || offset_seconds.is_some_and(|east| east % (HOUR / 4) != 0) {
            return None;
        }
        let second_of_day = Some(clock(hour, minute.unwrap_or(0), second.unwrap_or(0))?);
        Some(WrittenTime { date: None, second_of_day, offset_seconds })
    }

    /// The hour at which `AM` or `PM` starts.
    fn half_of_day(&mut self) -> Option<u32> {
        let (word, start) = [("am", 0), ("pm", 12), ("a.m.", 0), ("p.m.", 12)]
            .into_iter()
            .find(|(word, _)| self.0.get(..word.len()).is_some_and(|text| text.eq_ignore_ascii_case(word)))?;
        self.0 = &self.0[word.len()..];
        Some(start)
    }

    /// A run of digits, and its length.
    fn number(&mut self) -> Option<(u32, usize)> {
        let (digits, rest) = self.0.split_at(self.0.bytes().take_while(u8::is_ascii_digit).count());
        self.0 = rest;
        Some((digits.parse().ok()?, digits.len()))
    }

    fn two_digits(&mut self) -> Option<u32> {
        self.number().filter(|(_, digits)| *digits == 2).map(|(number, _)| number)
    }

    fn letters(&mut self) -> &'a str {
        self.letters_if(|_| true)
    }

    fn letters_if(&mut self, wanted: impl Fn(&str) -> bool) -> &'a str {
        let (word, rest) = self.0.split_at(self.0.bytes().take_while(u8::is_ascii_alphabetic).count());
        if word.is_empty() || !wanted(word) {
            return "";
        }
        self.0 = rest;
        word
    }

    fn skip_ordinal(&mut self) {
        self.letters_if(|word| {
            ["st", "nd", "rd", "th"].iter().any(|suffix| word.eq_ignore_ascii_case(suffix))
        });
    }

    fn take(&mut self, c: char) -> bool {
        self.0.strip_prefix(c).map(|rest| self.0 = rest).is_some()
    }

    /// Passes over any of `chars`, and says whether there were some.
    fn skip(&mut self, chars: &str) -> bool {
        let before = self.0.len();
        self.0 = self.0.trim_start_matches(|c| chars.contains(c));
        self.0.len() < before
    }
}
