//! An event's time: from one column, from a date and a time of day in two, or from a date in three.

use std::ops::Range;

use washledger_events::text::quoted;
use washledger_events::time::{Timestamp, midnight};
use washledger_events::{EventType, Invalid};
use washledger_proto::Phase;

use super::field_source::{ColumnClock, FieldSource};
use super::fields::Field;
use super::record::{Record, refusal};
use super::rules::ZoneFlag;
use crate::error::Fault;
use crate::table::Cell;
use crate::values::{Remark, WrittenTime, Zone, month_named};

static UTC: Zone = Zone::UTC;

/// What the cells for one time hold.
#[derive(Clone, Copy)]
pub(super) struct TimeParts<'a> {
    pub(super) day: Option<Timestamp>,
    pub(super) second_of_day: Option<i64>,
    pub(super) offset_seconds: Option<i64>,
    /// Whether the day stands in the same cell as the time of day.
    pub(super) is_whole: bool,
    pub(super) source: &'a FieldSource,
    pub(super) cell: &'a Cell<'a>,
}

impl TimeParts<'_> {
    pub(super) fn instant(&self, wall: Timestamp, zone: &Zone, field: Field) -> Result<Timestamp, Invalid> {
        match self.offset_seconds {
            Some(east) => Ok(wall - east),
            None => zone.instant(wall).map_err(|why| why.in_field(field.name())),
        }
    }

    pub(super) fn lacks(&self, field: Field, what: &str) -> Fault {
        let cure = "write it like 2024-05-01 14:30; if another column has that, name it with --map";
        refusal(field, self.cell, &format!("has no {what}"), cure).into()
    }
}

impl<'a> Record<'a> {
    /// Zero if it is empty, which validation refuses.
    pub(super) fn at(&self) -> Result<Timestamp, Fault> {
        Ok(self.at_and_span()?.0)
    }

    /// The time to store, and the times at which it may really have happened.
    pub(super) fn at_and_span(&self) -> Result<(Timestamp, Range<Timestamp>), Fault> {
        let Some(parts) = self.parts(Field::At, Field::Date)? else { return Ok((0, 0..0)) };
        let day =
            parts.day.or_else(|| self.day_from_above()).ok_or_else(|| parts.lacks(Field::At, "date"))?;
        // Programs write a bare date with a time of 00:00.
        let may_be_bare = parts.second_of_day == Some(0)
            && parts.offset_seconds.is_none()
            && self.filled(Field::At).is_none();
        let is_bare =
            may_be_bare && self.plan.kind != EventType::Oooi && self.conventions.has_only_midnights()?;
        if let Some(second) = parts.second_of_day.filter(|_| !is_bare) {
            let zone = if parts.offset_seconds.is_some() { &UTC } else { self.zone_of_place(parts.source)? };
            let at = parts.instant(day + second, zone, Field::At)?;
            return Ok((at, at..at + 1));
        }
        // A day is much the same in any zone.
        let zone = self.zone_of_place(parts.source).unwrap_or(&UTC);
        let (start, end) = (zone.start_of_day(day), zone.end_of_day(day));
        use washledger_proto::event::Body::*;
        let at = match self.plan.kind.empty_body() {
            // The day's flights may have come before the wash, so none of them gains from it.
            Wash(_) | Release(_) | GeneratorRun(_) | Trip(_) | WashGain(_) => end,
            Oooi(_) => return Err(parts.lacks(Field::At, "time of day")),
            Engine(_) | FleetChange(_) | Install(_) | Removal(_) | Modification(_) | ShopVisit(_)
            | Cycle(_) | Flight(_) | Trend(_) | Utilization(_) | Void(_) | Departure(_) | Observation(_) => {
                start
            }
        };
        // An engine change of that day is dated at its start, but may have come at any hour.
        Ok((at, start - 1..end + 1))
    }

    fn zone_of_place(&self, source: &'a FieldSource) -> Result<&'a Zone, Invalid> {
        let place = match self.plan.kind {
            EventType::Oooi if matches!(self.phase(), Ok(Phase::Out | Phase::Off)) => Field::Origin,
            EventType::Oooi => Field::Destination,
            _ => Field::Location,
        };
        self.zone(source, source.clock == ColumnClock::Known(ZoneFlag::Airports), place)
    }

    /// That of the airport in `place` if it `is_airports`, and otherwise the column's own.
    pub(super) fn zone(
        &self,
        source: &'a FieldSource,
        is_airports: bool,
        place: Field,
    ) -> Result<&'a Zone, Invalid> {
        match (&source.clock, self.filled(place)) {
            (_, Some((cell, _))) if is_airports => {
                self.rules.airports.zone_of(&cell.text).map_err(|why| why.in_field(place.name()))
            }
            _ if is_airports => Err(Invalid::new(
                format!("its time is an airport's local time, but `{}` is missing", place.name()),
                "fill it in, or write the time with its offset",
            )),
            (ColumnClock::Known(ZoneFlag::One(zone)), _) => Ok(zone),
            _ => Ok(&UTC),
        }
    }

    pub(super) fn day_from_above(&self) -> Option<Timestamp> {
        let day = self.page?.day?;
        self.conventions.remark(Remark::DatesFromAbove, || {
            "rows with no date were dated from the row above that has one, and each flight after the one before it".to_owned()
        });
        Some(day)
    }

    /// The fields that may hold its time of day and its date.
    pub(super) fn time_fields(&self) -> [Field; 2] {
        match self.plan.kind {
            EventType::Cycle | EventType::Flight => [Field::Takeoff, Field::TakeoffDate],
            _ => [Field::At, Field::Date],
        }
    }

    pub(super) fn parts(&self, time_field: Field, date_field: Field) -> Result<Option<TimeParts<'a>>, Fault> {
        let Some((cell, source)) = self.filled(time_field) else { return self.date(time_field, date_field) };
        let mut parts = self.read(time_field, cell, source)?;
        // Beside a full takeoff time, a mere "Date" may be the local day or the day of the export.
        if parts.is_whole && self.plan.source(date_field).is_none_or(|date| date.rank < source.rank) {
            return Ok(Some(parts));
        }
        let Some(dated) = self.date(time_field, date_field)? else { return Ok(Some(parts)) };
        // Programs write a bare date with a time of 00:00.
        let own_time = dated.second_of_day.filter(|second| *second != 0 || dated.day.is_none());
        let differ =
            |one: Option<i64>, other: Option<i64>| one.zip(other).is_some_and(|(one, other)| one != other);
        if differ(parts.day, dated.day) || differ(parts.second_of_day, own_time) {
            let problem = format!("disagrees with {}", quoted(&dated.cell.text));
            let cure = "correct one of them, or set its column aside with --map COLUMN=ignore";
            return Err(refusal(time_field, parts.cell, &problem, cure).into());
        }
        parts.day = parts.day.or(dated.day);
        parts.second_of_day = parts.second_of_day.or(own_time);
        parts.offset_seconds = parts.offset_seconds.or(dated.offset_seconds.filter(|_| own_time.is_some()));
        Ok(Some(parts))
    }

    /// From the column of `date_field`, or else from a year, a month and a day. Errors name `field`.
    pub(super) fn date(&self, field: Field, date_field: Field) -> Result<Option<TimeParts<'a>>, Fault> {
        if let Some((cell, source)) = self.filled(date_field) {
            return self.read(field, cell, source).map(Some);
        }
        let Some((cell, source)) = self.filled(Field::Day).filter(|_| date_field != Field::LandingDate)
        else {
            return Ok(None);
        };
        let month = match self.filled(Field::Month).and_then(|(cell, _)| month_named(&cell.text)) {
            None => self.count(Field::Month)?,
            named => named,
        };
        let (year, day) = (self.count::<i32>(Field::Year)?, self.count(Field::Day)?);
        let date = year.zip(month).zip(day).and_then(|((year, month), day)| midnight(year, month, day));
        let no_date = || {
            Invalid::new(
                "its year, month and day make no date",
                "correct them, with four digits for the year",
            )
        };
        let day = Some(date.ok_or_else(no_date)?);
        Ok(Some(TimeParts { day, second_of_day: None, offset_seconds: None, is_whole: false, source, cell }))
    }

    #[inline]
    pub(super) fn read(
        &self,
        field: Field,
        cell: &'a Cell<'a>,
        source: &'a FieldSource,
    ) -> Result<TimeParts<'a>, Fault> {
        let written = match WrittenTime::parse(&cell.text, self.conventions.counts_from_1904) {
            Some(written) => written,
            None => self.short_clock(field, cell, source)?,
        };
        let day = written.date.map(|date| self.conventions.day(date, &cell.text)).transpose();
        let WrittenTime { second_of_day, offset_seconds, .. } = written;
        let day = day.map_err(|fault| fault.in_field(field.name()))?;
        Ok(TimeParts {
            day,
            second_of_day,
            offset_seconds,
            is_whole: day.and(second_of_day).is_some(),
            source,
            cell,
        })
    }

    /// `7` is 00:07 among times such as `905`, and could otherwise be seven o'clock.
    fn short_clock(&self, field: Field, cell: &Cell<'_>, source: &FieldSource) -> Result<WrittenTime, Fault> {
        match WrittenTime::minutes_past_midnight(&cell.text) {
            Some(written) if source.is_hhmm || self.conventions.has_bare_digits()? => Ok(written),
            Some(_) => {
                let cure = format!(
                    "write it like 07:00; if the column is HHMM, give --map COLUMN={}:hhmm",
                    field.name()
                );
                Err(refusal(field, cell, "could be hours or minutes", &cure).into())
            }
            None => {
                let cure = "write it like 2024-05-01 14:30 or 2024-05-01T14:30:00Z";
                Err(refusal(field, cell, "is not a date or a time", cure).into())
            }
        }
    }
}
