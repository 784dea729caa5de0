//! What the clocks showed at a flight's takeoff and landing, and on which days, before any zone is applied.

use washledger_events::Invalid;
use washledger_events::time::{DAY, HOUR, Timestamp};

use super::fields::Field;
use super::page::Leg;
use super::record::Record;
use super::times::TimeParts;
use crate::ReadError;
use crate::error::Fault;
use crate::values::{Length, NumberKind, Sample, Trial, Unit, is_bare_number, write_hours};

const LONGEST_TAXI_SECONDS: i64 = 6 * HOUR;
/// With no delay given, a flight is taken to leave from this long before its scheduled time, and for a day from then.
const EARLIEST_SECONDS: i64 = 6 * HOUR;

pub(super) struct FlightClocks<'a> {
    pub(super) start: TimeParts<'a>,
    /// The clock's reading at the takeoff, or at the gate if the takeoff is not given.
    pub(super) wall: Timestamp,
    /// From `wall` to the takeoff.
    pub(super) taxi_seconds: i64,
    /// For a row with no date of its own: the aircraft's flight above it.
    pub(super) follows: Option<&'a Leg>,
    pub(super) end: Option<TimeParts<'a>>,
}

/// The first time from `start` on at which a clock shows `second_of_day`.
pub(super) fn first_from(start: Timestamp, second_of_day: i64) -> Timestamp {
    start + (second_of_day - start).rem_euclid(DAY)
}

fn nearest(at: Timestamp, second_of_day: i64) -> Timestamp {
    first_from(at - DAY / 2, second_of_day)
}

impl<'a> Record<'a> {
    pub(super) fn flight_clocks(&self) -> Result<FlightClocks<'a>, Fault> {
        let end = self.parts(Field::Landing, Field::LandingDate)?;
        let given = self.parts(Field::Takeoff, Field::TakeoffDate)?;
        // Programs write a bare date with a time of 00:00, which is no takeoff where other columns hold those.
        let is_bare_date = self.filled(Field::Takeoff).is_none()
            && (self.plan.has_takeoffs() || self.plan.without_takeoffs.is_some());
        let takeoff_second =
            given.and_then(|parts| parts.second_of_day).filter(|second| *second != 0 || !is_bare_date);
        if let Some((start, day, second)) =
            given.filter(|parts| parts.is_whole).and_then(|parts| Some((parts, parts.day?, takeoff_second?)))
        {
            return Ok(FlightClocks { start, wall: day + second, taxi_seconds: 0, follows: None, end });
        }

        let (out, taxi) =
            (self.gate_time(Field::GateOut), self.minutes(Field::TaxiOut).filter(|seconds| *seconds >= 0));
        let out_second = out.and_then(|out| out.second_of_day);
        let (start, second) =
            match (given.zip(takeoff_second), out.zip(out_second).filter(|_| taxi.is_some())) {
                (Some(found), _) | (None, Some(found)) => found,
                (None, None) => {
                    if let Some((cell, source)) = self.filled(Field::GateOut).filter(|_| taxi.is_some()) {
                        self.read(Field::GateOut, cell, source)?;
                    }
                    return Err(match (&self.plan.without_takeoffs, given) {
                        (Some(why), _) => ReadError::from_invalid(why.clone()).into(),
                        (None, Some(parts)) if !is_bare_date => parts.lacks(Field::Takeoff, "time of day"),
                        (None, _) => Invalid::missing(Field::Takeoff.name()).into(),
                    });
                }
            };
        let scheduled = self.gate_time(Field::Scheduled);
        let own_day = [given, out, scheduled].into_iter().flatten().find_map(|parts| parts.day);
        let day =
            own_day.or_else(|| self.day_from_above()).ok_or_else(|| start.lacks(Field::Takeoff, "date"))?;
        let follows = self.page.filter(|_| own_day.is_none()).and_then(|page| page.last_leg(self.subject()));
        let taxi_seconds = if takeoff_second.is_some() { 0 } else { taxi.unwrap_or(0) };
        if !self.plan.has_flights_date {
            return Ok(FlightClocks { start, wall: day + second, taxi_seconds, follows, end });
        }

        let first = out_second.unwrap_or(second);
        let left = match out.and_then(|out| out.day) {
            Some(day) => day + first,
            None => self.departure(day, first, scheduled, out.is_some()),
        };
        let wall = match (out_second, takeoff_second, taxi) {
            (Some(_), Some(second), Some(taxi)) => nearest(left + taxi, second),
            (Some(_), Some(second), None) => Some(first_from(left, second))
                .filter(|off| off - left <= LONGEST_TAXI_SECONDS)
                .unwrap_or(left - first + second),
            _ => left,
        };
        Ok(FlightClocks { start, wall, taxi_seconds, follows, end })
    }

    /// When the flight of `day` left, given that the clock showed `second`. A delay may take it to another day.
    fn departure(
        &self,
        day: Timestamp,
        second: i64,
        scheduled: Option<TimeParts<'_>>,
        is_at_gate: bool,
    ) -> Timestamp {
        let (day, delay) = (scheduled.and_then(|parts| parts.day).unwrap_or(day), self.minutes(Field::Delay));
        // Some tables write 0 for a scheduled time that they do not know.
        match (
            scheduled
                .and_then(|parts| parts.second_of_day)
                .filter(|planned| *planned != 0 || delay.is_none()),
            delay,
        ) {
            (Some(planned), Some(delay)) => nearest(day + planned + delay, second),
            (Some(planned), None) => first_from(day + planned - EARLIEST_SECONDS, second),
            (None, Some(delay)) if is_at_gate => first_from(day, second - delay) + delay,
            (None, Some(delay)) => first_from(day + delay, second),
            (None, None) => day + second,
        }
    }

    /// It only helps to date the takeoff, so one that cannot be read is as if it were empty.
    fn gate_time(&self, field: Field) -> Option<TimeParts<'a>> {
        let (cell, source) = self.filled(field)?;
        self.read(field, cell, source).ok().filter(|parts| parts.second_of_day.is_some())
    }

    /// A short span in seconds. A bare number is minutes, and may be below zero.
    fn minutes(&self, field: Field) -> Option<i64> {
        let (cell, source) = self.filled(field)?;
        let (unsigned, mut hours) = (cell.text.trim_start_matches(['-', '+']), String::new());
        let bare = crate::table::Cell { text: unsigned.into(), kind: cell.kind };
        let unit = source.unit.or(is_bare_number(unsigned).then_some(Unit::Minutes));
        write_hours(&bare, unit, self.conventions, &mut hours).ok()?;
        seconds_of(&hours).map(|seconds| if cell.text.starts_with('-') { -seconds } else { seconds })
    }

    /// The text of its tail or engine.
    pub(super) fn subject(&self) -> &'a str {
        self.filled(Field::Tail).or(self.filled(Field::Engine)).map_or("", |(cell, _)| &cell.text)
    }

    /// Whether it takes off and lands at one time, and its duration says the same.
    pub(super) fn only_taxied(&self) -> bool {
        let (mut hours, text) = (String::new(), |field| self.filled(field).map(|(cell, _)| &cell.text));
        text(Field::Takeoff).is_some()
            && text(Field::Takeoff) == text(Field::Landing)
            && self.hours(&mut hours).is_ok()
            && seconds_of(&hours) == Some(0)
    }

    /// Shows the flight to `trial`, if it can be read.
    pub(super) fn try_flight(&self, trial: &mut Trial) -> Option<()> {
        let FlightClocks { start, wall, taxi_seconds, end, .. } = self.flight_clocks().ok()?;
        let (takeoff, mut text) = (wall + taxi_seconds, String::new());
        let length = match self.filled(Field::Hours) {
            Some((cell, source)) if source.unitless.is_some() && is_bare_number(&cell.text) => {
                self.conventions.number(cell, NumberKind::Measure, &mut text).ok()?;
                text.parse().ok().map(Length::Bare)
            }
            _ => self.hours(&mut text).ok().and_then(|()| seconds_of(&text)).map(Length::Seconds),
        };
        let between_clocks = end.and_then(|end| {
            let offsets = end.offset_seconds.zip(start.offset_seconds).map_or(0, |(end, start)| end - start);
            Some((end.day.unwrap_or(0) + end.second_of_day? - takeoff - offsets, end.day.is_some()))
        });
        let is_zone_open = start.offset_seconds.or(end.and_then(|end| end.offset_seconds)).is_none()
            && self.has_one_kind_of_clock();
        trial.see(&Sample {
            subject: self.subject(),
            takeoff,
            between_clocks,
            length,
            airports: self.airports(),
            is_zone_open,
        });
        Some(())
    }
}

/// From the decimal hours that `write_hours` gives.
pub(super) fn seconds_of(hours: &str) -> Option<i64> {
    washledger_events::decimal::hours_to_seconds(hours).ok().filter(|_| !hours.is_empty()).map(i64::from)
}
