//! A flight's takeoff and landing in UTC, held against all else that its row and its file say.

use washledger_events::Invalid;
use washledger_events::text::quoted;
use washledger_events::time::{DAY, HOUR, Timestamp};

use super::field_source::{ColumnClock, FieldSource};
use super::fields::Field;
use super::flight_clocks::{FlightClocks, first_from, seconds_of};
use super::record::{Record, refusal};
use super::rules::ZoneFlag;
use super::times::TimeParts;
use crate::ReadError;
use crate::error::Fault;
use crate::values::{
    AGREE_SECONDS, Airport, Clocks, Remark, Unit, WrittenDate, WrittenTime, Zone, airport_code,
    is_bare_number,
};

/// A landing with no date is not put further than this after its takeoff, unless the route is that long.
const LONGEST_UNDATED_SECONDS: i64 = 20 * HOUR;
/// Nor is a takeoff with no date, after the landing above it.
const LONGEST_UNDATED_STOP_SECONDS: i64 = 20 * HOUR;
/// It takes so many flights to outweigh a zone that the user stated.
const FLIGHTS_AGAINST_A_FLAG: usize = 3;

impl<'a> Record<'a> {
    /// The takeoff and the landing. The landing is zero where `hours` stands for it.
    #[inline]
    pub(super) fn flown(&self, hours: &mut String) -> Result<(Timestamp, Timestamp), Fault> {
        if let Some(takeoff) = self.utc_instant(Field::Takeoff, Field::TakeoffDate) {
            let no_landing = self.plan.landing_clock().is_none().then_some(0);
            if let Some(landing) = no_landing.or_else(|| self.utc_instant(Field::Landing, Field::LandingDate))
            {
                return self.hours(hours).map(|()| (takeoff, landing));
            }
        }
        self.flown_by_clocks(hours)
    }

    /// The short way, for a time like `2024-05-01T14:30:00Z` with no column of dates beside it.
    #[inline]
    fn utc_instant(&self, time_field: Field, date_field: Field) -> Option<Timestamp> {
        let (cell, _) = self.cell(time_field).filter(|_| self.plan.source(date_field).is_none())?;
        match WrittenTime::rfc_3339(cell.text.as_bytes())? {
            WrittenTime {
                date: Some(WrittenDate::Known(day)),
                second_of_day: Some(second),
                offset_seconds: Some(0),
            } => Some(day + second),
            _ => None,
        }
    }

    fn flown_by_clocks(&self, hours: &mut String) -> Result<(Timestamp, Timestamp), Fault> {
        let clocks = self.flight_clocks()?;
        self.hours(hours)?;
        let start_source = self.plan.takeoff_clock().unwrap_or(clocks.start.source);
        let is_local = self.is_on_airport_clock(&clocks.start, start_source)?;
        let origin = self.zone(start_source, is_local, Field::Origin)?;
        let wall = self.wall_after_last_leg(&clocks, origin)?;
        let takeoff =
            || Ok::<_, Invalid>(clocks.start.instant(wall, origin, Field::Takeoff)? + clocks.taxi_seconds);

        let Some((mut end, second)) = clocks.end.and_then(|end| Some((end, end.second_of_day?))) else {
            if let Some(end) =
                clocks.end.filter(|_| hours.is_empty() || self.filled(Field::Landing).is_some())
            {
                return Err(end.lacks(Field::Landing, "time of day"));
            }
            if is_local && self.filled(Field::Destination).is_some() {
                self.zone(start_source, true, Field::Destination)?;
            }
            if self
                .filled(Field::Hours)
                .is_some_and(|(cell, source)| source.unitless.is_some() && is_bare_number(&cell.text))
            {
                self.check_length(seconds_of(hours).unwrap_or(0), false, "state its unit")?;
            }
            return Ok((takeoff()?, 0));
        };
        if end.day.is_none()
            && end.source.clock == start_source.clock
            && end.source.clock != ColumnClock::Known(ZoneFlag::Airports)
        {
            end.offset_seconds = end.offset_seconds.or(clocks.start.offset_seconds);
        }
        let lands_local = self.is_on_airport_clock(&end, end.source)?;
        let destination = self.zone(end.source, lands_local, Field::Destination)?;
        let wall_at =
            |at: Timestamp| end.offset_seconds.map_or_else(|| destination.wall(at), |east| at + east);
        let landing_wall =
            |near: Timestamp| end.day.map_or_else(|| first_from(near, second), |day| day + second);

        // A duration in minutes is the same in any zone, and tells the two halves of a repeated hour apart.
        if let Some(seconds) = seconds_of(hours).filter(|_| lands_local && self.has_exact_duration()) {
            let agrees = |takeoff: &Timestamp| {
                let shown = wall_at(takeoff + seconds);
                (landing_wall(shown - DAY / 2) - shown).abs() <= AGREE_SECONDS
            };
            let takeoff = takeoff().or_else(|why| {
                let both = origin.repeated_instants(wall).into_iter().flatten();
                both.map(|left| left + clocks.taxi_seconds).find(agrees).ok_or(why)
            })?;
            if !agrees(&takeoff) {
                let problem = format!(
                    "is not {} minutes after the takeoff, in each airport's local time",
                    seconds / 60
                );
                return Err(refusal(
                    Field::Landing,
                    end.cell,
                    &problem,
                    "correct the times, the duration or the airports",
                )
                .into());
            }
            return Ok((takeoff, 0));
        }
        let takeoff = takeoff()?;
        let landing = end.instant(landing_wall(wall_at(takeoff)), destination, Field::Landing)?;
        if hours.is_empty() && (end.day.is_none() || lands_local) {
            let advice = if lands_local {
                "give the landing's date and offset"
            } else {
                "if each is its airport's local time, give --time-zone airport"
            };
            self.check_length(landing - takeoff, lands_local, advice)?;
        }
        Ok((takeoff, landing))
    }

    /// Decimal hours are often rounded to tenths.
    fn has_exact_duration(&self) -> bool {
        let Some((cell, source)) = self.filled(Field::Hours) else { return true };
        let unit = source
            .unit
            .or_else(|| self.conventions.flights().ok().filter(|_| source.unitless.is_some())?.unit);
        !is_bare_number(&cell.text)
            || self.plan.source(Field::Minutes).is_some()
            || unit.is_some_and(|unit| unit != Unit::Hours)
    }

    /// A row with no date takes off at the first such time after the aircraft last landed.
    fn wall_after_last_leg(&self, clocks: &FlightClocks<'_>, origin: &Zone) -> Result<Timestamp, Invalid> {
        let Some(leg) = clocks.follows else { return Ok(clocks.wall) };
        let landed =
            clocks.start.offset_seconds.map_or_else(|| origin.wall(leg.landing), |east| leg.landing + east);
        let wall = first_from(landed, clocks.wall);
        let from = self.filled(Field::Origin).map_or("", |(cell, _)| airport_code(&cell.text));
        let is_elsewhere =
            !from.is_empty() && !leg.destination.is_empty() && !from.eq_ignore_ascii_case(&leg.destination);
        if wall - landed > LONGEST_UNDATED_STOP_SECONDS
            || (is_elsewhere && wall.div_euclid(DAY) > landed.div_euclid(DAY))
        {
            return Err(Invalid::new(
                "it has no date, and does not follow on from the flight above it",
                "fill in its date",
            ));
        }
        Ok(wall)
    }

    /// Refuses a duration that was worked out, and that no aircraft takes on this route.
    fn check_length(&self, seconds: i64, may_be_short: bool, advice: &str) -> Result<(), Invalid> {
        let route = self.airports().and_then(|[origin, destination]| origin.route_to(destination));
        let possible = route.map_or(0..=LONGEST_UNDATED_SECONDS, |route| route.possible_seconds());
        let is_short = may_be_short && (1..*possible.start()).contains(&seconds);
        if is_short
            || (possible.end() + 1..=DAY).contains(&seconds)
                && (route.is_some() || self.filled(Field::Hours).is_none())
        {
            let over = route.map_or(String::new(), |route| format!(" over {:.0} km", route.km));
            let cause = format!(
                "it would last {} h {:02} min{over}, which no flight does",
                seconds / HOUR,
                seconds / 60 % 60
            );
            return Err(Invalid::new(cause, format!("check its times and airports, and {advice}")));
        }
        Ok(())
    }

    pub(super) fn airports(&self) -> Option<[&'a Airport; 2]> {
        let airport = |field| self.rules.airports.find(&self.filled(field)?.0.text);
        Some([airport(Field::Origin)?, airport(Field::Destination)?])
    }

    pub(super) fn has_one_kind_of_clock(&self) -> bool {
        self.plan
            .takeoff_clock()
            .zip(self.plan.landing_clock())
            .is_none_or(|(one, other)| one.clock == other.clock)
    }

    /// Weighs the flag, the heading and the layout against what the file's flights show.
    fn is_on_airport_clock(&self, time: &TimeParts<'_>, source: &FieldSource) -> Result<bool, ReadError> {
        if time.offset_seconds.is_some() {
            return Ok(false);
        }
        let is_tried = self.plan.has_route() && self.has_one_kind_of_clock();
        let shown = if is_tried { self.conventions.flights()?.clocks } else { Clocks::Unknown };
        let layout = self.rules.airport_layout.as_deref().filter(|_| !source.states_zone);
        let chosen = |why: &dyn Fn() -> String| {
            let said = || format!("takeoffs and landings were read in each airport's local time, {}", why());
            self.conventions.remark(Remark::AirportClocks, said);
            Ok(true)
        };
        let refuse = |cause: String, cure: &str| Err(ReadError::malformed(cause, cure));
        match (&source.clock, shown, layout) {
            (ColumnClock::Known(ZoneFlag::Airports), Clocks::One, _) => refuse(
                "its flights contradict each airport's local time: all their times are on one clock"
                    .to_owned(),
                "name that clock, as in --time-zone UTC",
            ),
            (ColumnClock::Known(ZoneFlag::Airports), _, Some(name)) => {
                chosen(&|| format!("as the layout {} says", quoted(name)))
            }
            (ColumnClock::Known(ZoneFlag::Airports), ..) => Ok(true),
            (ColumnClock::Unstated | ColumnClock::Local, Clocks::Airports(_), _)
            | (_, Clocks::Airports(_), Some(_)) => {
                chosen(&|| "since the flights fit no single clock".to_owned())
            }
            (ColumnClock::Known(ZoneFlag::One(zone)), Clocks::Airports(FLIGHTS_AGAINST_A_FLAG..), _) => {
                refuse(
                    format!(
                        "its flights contradict the zone {}: their times are each airport's local time",
                        zone.name()
                    ),
                    if source.states_zone {
                        "add :airport to each time's field, as in --map COLUMN=takeoff:airport"
                    } else {
                        "give --time-zone airport"
                    },
                )
            }
            (
                ColumnClock::Known(ZoneFlag::One(zone)),
                Clocks::Unknown | Clocks::PerhapsAirports,
                Some(name),
            ) => refuse(
                format!(
                    "files of the layout {} are in each airport's local time, and not in {}",
                    quoted(name),
                    zone.name()
                ),
                "leave out --time-zone; if this file differs, put the zone in its headings",
            ),
            (ColumnClock::Local, ..) => refuse(
                "its times are local, and nothing shows whether to each airport or to one place".to_owned(),
                "give --time-zone airport, or name the zone, as in --time-zone America/New_York",
            ),
            (ColumnClock::Unstated, Clocks::PerhapsAirports, _) => refuse(
                "its times state no zone, and fit each airport's local time better than UTC".to_owned(),
                "say which they are, with --time-zone airport or --time-zone UTC",
            ),
            (ColumnClock::Unstated, Clocks::Unknown, _) if is_tried => {
                self.conventions.remark(Remark::ClocksUnknown, || {
                    "its times state no zone, and were read as UTC; if they are local, they need --time-zone airport".to_owned()
                });
                Ok(false)
            }
            _ => Ok(false),
        }
    }
}
