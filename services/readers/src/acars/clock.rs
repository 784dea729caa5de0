//! Dates the times in messages, which seldom have a day and never a year.

use std::ops::RangeInclusive;

use washledger_events::Invalid;
use washledger_events::time::{DAY, HOUR, Timestamp, civil_date, format_time, midnight};

use crate::limits::{ACARS_CLOCK_LEAD_SECONDS, ACARS_DELAY_DAYS};

/// A time this far ahead of its reception is as likely from a wrong clock as from the day before.
const DOUBTFUL_LEAD_SECONDS: RangeInclusive<i64> = ACARS_CLOCK_LEAD_SECONDS + 1..=3 * HOUR;
/// One flight's phases may be stamped by different clocks.
const PHASE_SLACK_SECONDS: i64 = 10 * 60;

/// A time in UTC, to the minute, with as much of its date as was sent.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) struct MessageTime {
    month: Option<u32>,
    pub(super) day: Option<u32>,
    pub(super) second_of_day: i64,
}

impl MessageTime {
    /// From `HHMM` or `HHMMSS`, with or without colons. Seconds are dropped, so that one report
    /// sent in two formats has one time.
    pub(super) fn of_clock(text: &str) -> Result<Self, Invalid> {
        let digits = text.trim().replace(':', "");
        let pair = |at: usize, most: u32| number(digits.get(at..at + 2)?, 0, most);
        match (digits.len(), pair(0, 23), pair(2, 59), pair(4, 59)) {
            (4, Some(hour), Some(minute), _) | (6, Some(hour), Some(minute), Some(_)) => Ok(Self {
                month: None,
                day: None,
                second_of_day: i64::from(hour) * HOUR + i64::from(minute) * 60,
            }),
            _ => Err(Invalid::value(text, "is not a time of day", "send it as HHMM")),
        }
    }

    /// From `DDHHMM`.
    pub(super) fn of_day_and_clock(text: &str) -> Option<Self> {
        let (day, clock) = text.split_at_checked(2).filter(|(_, clock)| clock.len() == 4)?;
        Self::of_clock(clock).and_then(|stamp| stamp.on(None, Some(day))).ok()
    }

    pub(super) fn on(self, month: Option<&str>, day: Option<&str>) -> Result<Self, Invalid> {
        let part = |text: Option<&str>, most, problem| {
            text.map(|text| {
                number(text.trim(), 1, most).ok_or_else(|| Invalid::value(text, problem, "correct it"))
            })
            .transpose()
        };
        Ok(Self { month: part(month, 12, "is not a month")?, day: part(day, 31, "is not a day")?, ..self })
    }

    /// The latest such time that is not after `limit`.
    pub(super) fn latest_until(self, limit: Timestamp) -> Option<Timestamp> {
        let latest = limit - (limit - self.second_of_day).rem_euclid(DAY);
        (0..=366).map(|days| latest - days * DAY).find(|at| {
            let (_, month, day) = civil_date(*at);
            self.month.is_none_or(|own| own == month) && self.day.is_none_or(|own| own == day)
        })
    }

    /// The latest such time that is not after `received`, allowing for a fast clock.
    pub(super) fn latest_by(self, received: Timestamp) -> Option<Timestamp> {
        self.latest_until(received.saturating_add(ACARS_CLOCK_LEAD_SECONDS))
    }

    /// [`latest_by`](Self::latest_by) for a time that becomes an event, and so must not be in doubt.
    pub(super) fn reported_by(self, received: Timestamp) -> Result<Timestamp, Invalid> {
        let lead = (self.second_of_day - received).rem_euclid(DAY);
        if self.day.is_none() && DOUBTFUL_LEAD_SECONDS.contains(&lead) {
            let (minutes, when) = (lead / 60, format_time(received));
            let cause = format!(
                "its time is {minutes} minutes after its reception at {when}, so it could be of that day or the day before"
            );
            return Err(Invalid::new(cause, CHECK_CLOCKS));
        }
        recent(self.latest_by(received), received)
    }

    /// `None` if the month that starts at `start` has no such day.
    pub(super) fn in_month(self, start: Timestamp) -> Option<Timestamp> {
        let (year, month, _) = civil_date(start);
        Some(midnight(year, month, self.day?)? + self.second_of_day)
    }
}

const CHECK_CLOCKS: &str = "check the clocks of the aircraft and the receiver, and import the flight by hand";

/// Dates a flight's phases, in their order: the last by the reception, and each earlier one by the phase after it.
pub(super) fn date_phases(
    stamps: [Option<MessageTime>; 4],
    received: Timestamp,
) -> Result<[Option<Timestamp>; 4], Invalid> {
    let (mut dated, mut next) = ([None; 4], None);
    for (at, stamp) in dated.iter_mut().zip(stamps).rev() {
        let Some(stamp) = stamp else { continue };
        *at = Some(match next {
            None => stamp.reported_by(received)?,
            Some(next) => {
                // Some aircraft send a new leg's first times beside the last leg's ON and IN.
                let just_now =
                    stamp.latest_until(received + PHASE_SLACK_SECONDS).filter(|at| received - at <= HOUR);
                recent(just_now.or_else(|| stamp.latest_until(next + PHASE_SLACK_SECONDS)), received)?
            }
        });
        next = *at;
    }
    Ok(dated)
}

fn recent(at: Option<Timestamp>, received: Timestamp) -> Result<Timestamp, Invalid> {
    at.filter(|at| received - at <= ACARS_DELAY_DAYS * DAY).ok_or_else(|| {
        let when = format_time(received);
        let cause = format!("its date is not in the {ACARS_DELAY_DAYS} days before its reception at {when}");
        Invalid::new(cause, CHECK_CLOCKS)
    })
}

fn number(digits: &str, least: u32, most: u32) -> Option<u32> {
    let is_plain = digits.bytes().all(|byte| byte.is_ascii_digit());
    digits.parse().ok().filter(|value| is_plain && (least..=most).contains(value))
}
