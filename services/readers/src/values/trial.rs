//! Tries the readings of a table of flights against the table itself.
//!
//! Times with no zone may be on one clock or on each airport's own, and a bare duration may be in any unit.
//! A table nearly always says more than it needs to, and under a wrong reading it contradicts itself: its
//! durations miss its clock times, its flights are too quick or too slow for their routes, or an aircraft
//! takes off before it has landed.

use std::collections::HashMap;

use washledger_events::time::{DAY, HOUR, Timestamp};

use super::airports::{Airport, Route};
use super::unit::Unit;
use crate::limits::TRIAL_ROWS;

/// Hours are often logged in tenths, and times in minutes, so the two differ by a little.
pub(crate) const AGREE_SECONDS: i64 = 6 * 60;
/// So many flights between zones, each with both its times, leave no doubt.
const ENOUGH_CROSSINGS: usize = 500;
/// So many flights that are merely likelier under one reading prove it.
const ENOUGH_HINTS: usize = 5;

/// One flight, as its row has it.
pub(crate) struct Sample<'a> {
    pub(crate) subject: &'a str,
    /// As the clock showed it.
    pub(crate) takeoff: Timestamp,
    /// From the takeoff's clock time to the landing's, and whether the landing has a date.
    pub(crate) between_clocks: Option<(i64, bool)>,
    pub(crate) length: Option<Length>,
    pub(crate) airports: Option<[&'a Airport; 2]>,
    /// Whether its times leave their zone open.
    pub(crate) is_zone_open: bool,
}

#[derive(Debug, Clone, Copy)]
pub(crate) enum Length {
    Seconds(i64),
    /// A number with no unit.
    Bare(f64),
}

/// What a table shows of the clocks that its times are on.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(crate) enum Clocks {
    #[default]
    Unknown,
    One,
    /// Each airport's own, as so many flights show.
    Airports(usize),
    /// Each airport's own fits better, but that is no proof.
    PerhapsAirports,
}

#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Verdict {
    pub(crate) clocks: Clocks,
    /// Of the bare durations.
    pub(crate) unit: Option<Unit>,
}

struct Flight {
    subject: usize,
    takeoff: Timestamp,
    /// How far east of UTC its origin's clock is.
    origin_east: Option<i64>,
    /// Its duration by its two times: on one clock, and on its airports' own.
    by_clocks: Option<[i64; 2]>,
    length: Option<Length>,
    route: Option<Route>,
}

#[derive(Default)]
pub(crate) struct Trial {
    subjects: HashMap<String, usize>,
    flights: Vec<Flight>,
    crossings: usize,
}

/// The flights that speak for one reading.
#[derive(Clone, Copy, Default)]
struct Votes {
    /// The other reading is impossible.
    proofs: usize,
    /// The other is only unlikely.
    hints: usize,
}

impl Trial {
    pub(crate) fn see(&mut self, sample: &Sample<'_>) {
        let east =
            |airport: &Airport, at| Some(airport.zone().filter(|_| sample.is_zone_open)?.wall(at) - at);
        let origin_east = sample.airports.and_then(|[origin, _]| east(origin, sample.takeoff));
        let left = sample.takeoff - origin_east.unwrap_or(0);
        let gained =
            sample.airports.and_then(|[_, destination]| Some(east(destination, left)? - origin_east?));
        let by_clocks = sample.between_clocks.map(|(seconds, is_dated)| {
            [seconds, seconds - gained.unwrap_or(0)]
                .map(|span| if is_dated { span } else { span.rem_euclid(DAY) })
        });
        self.crossings += usize::from(by_clocks.is_some_and(|[one, own]| one != own));
        let known = self.subjects.len();
        self.flights.push(Flight {
            subject: *self.subjects.entry(sample.subject.to_owned()).or_insert(known),
            takeoff: sample.takeoff,
            origin_east,
            by_clocks,
            length: sample.length,
            route: sample.airports.and_then(|[origin, destination]| origin.route_to(destination)),
        });
    }

    pub(crate) fn has_enough(&self) -> bool {
        self.crossings >= ENOUGH_CROSSINGS || self.flights.len() >= TRIAL_ROWS
    }

    pub(crate) fn verdict(&self) -> Verdict {
        let unit = self.unit();
        let [one, own] =
            if self.crossings > 0 { self.votes_of_landings(unit) } else { self.votes_of_turnarounds(unit) };
        let (for_one, for_own) = (one.proofs + one.hints, own.proofs + own.hints);
        // One mistyped row among many that say nothing must not move them all.
        let leads = |votes: usize, others: usize| votes > others && 5 * votes >= self.crossings;
        let is_proved = |votes: Votes, others: usize| {
            leads(votes.proofs + votes.hints, 4 * others) && (votes.proofs > 0 || votes.hints >= ENOUGH_HINTS)
        };
        let clocks = if is_proved(own, for_one) {
            Clocks::Airports(for_own)
        } else if is_proved(one, for_own) {
            Clocks::One
        } else if leads(for_own, for_one) {
            Clocks::PerhapsAirports
        } else {
            Clocks::Unknown
        };
        Verdict { clocks, unit }
    }

    /// The one unit in which most bare durations match their clock times, or else their routes.
    fn unit(&self) -> Option<Unit> {
        let tried = || {
            self.flights.iter().filter_map(|flight| match flight.length {
                Some(Length::Bare(number)) if flight.by_clocks.is_some() || flight.route.is_some() => {
                    Some((flight, number))
                }
                _ => None,
            })
        };
        let fits = |flight: &Flight, seconds: i64| match (flight.by_clocks, flight.route) {
            (Some(spans), _) => spans.iter().any(|span| (span - seconds).abs() <= AGREE_SECONDS),
            (None, route) => route.is_some_and(|route| route.usual_seconds().contains(&seconds)),
        };
        // Under an hour, HHMM is minutes.
        let has_hundreds = tried().any(|(_, number)| number >= 100.0);
        let units = [Unit::Hours, Unit::Minutes, Unit::Seconds]
            .into_iter()
            .chain(has_hundreds.then_some(Unit::Clock));
        let fitting = |unit| {
            tried()
                .filter(|(flight, number)| seconds_in(*number, unit).is_some_and(|it| fits(flight, it)))
                .count()
        };
        let mut counts: Vec<(usize, Unit)> = units.map(|unit| (fitting(unit), unit)).collect();
        counts.sort_by_key(|(count, _)| std::cmp::Reverse(*count));
        let [(best, unit), (second, _)] = [counts[0], counts[1]];
        (best > second && 3 * best >= 2 * tried().count()).then_some(unit)
    }

    /// Holds the time between each flight's two clock times against its duration, or else its route.
    fn votes_of_landings(&self, unit: Option<Unit>) -> [Votes; 2] {
        let mut votes = [Votes::default(); 2];
        for flight in &self.flights {
            let Some(spans) = flight.by_clocks else { continue };
            let (usual, possible) = match (flight.seconds(unit), flight.route) {
                (Some(seconds), _) => {
                    let agreeing = seconds - AGREE_SECONDS..=seconds + AGREE_SECONDS;
                    (agreeing.clone(), agreeing)
                }
                (None, Some(route)) => (route.usual_seconds(), route.possible_seconds()),
                (None, None) => continue,
            };
            for (votes, [own, other]) in votes.iter_mut().zip([spans, [spans[1], spans[0]]]) {
                if usual.contains(&own) && !usual.contains(&other) {
                    *(if possible.contains(&other) { &mut votes.hints } else { &mut votes.proofs }) += 1;
                }
            }
        }
        votes
    }

    /// Counts, under each reading, the aircraft that take off before they have landed.
    fn votes_of_turnarounds(&self, unit: Option<Unit>) -> [Votes; 2] {
        let overlaps = |is_own_clock: bool| {
            let span = |flight: &Flight| {
                let takeoff = flight.takeoff - flight.origin_east? * i64::from(is_own_clock);
                Some((flight.subject, takeoff, takeoff + flight.seconds(unit)?))
            };
            let mut spans: Vec<_> = self.flights.iter().filter_map(span).collect();
            spans.sort_unstable();
            spans
                .windows(2)
                .filter(|pair| pair[0].0 == pair[1].0 && pair[1].1 + AGREE_SECONDS < pair[0].2)
                .count()
        };
        let (on_one, on_own) = (overlaps(false), overlaps(true));
        // Overlaps under both are the table's own faults. Where they are many, a few more mean nothing.
        let against = |more: usize, fewer: usize| if more > 2 * fewer { more - fewer } else { 0 };
        [against(on_own, on_one), against(on_one, on_own)].map(|hints| Votes { proofs: 0, hints })
    }
}

impl Flight {
    fn seconds(&self, unit: Option<Unit>) -> Option<i64> {
        match self.length? {
            Length::Seconds(seconds) => Some(seconds),
            Length::Bare(number) => seconds_in(number, unit?),
        }
    }
}

/// `None` if no flight lasts that long, or the number cannot be in that unit.
fn seconds_in(number: f64, unit: Unit) -> Option<i64> {
    let seconds = match unit {
        Unit::Hours => number * HOUR as f64,
        Unit::Minutes => number * 60.0,
        Unit::Clock if number.fract() == 0.0 && number % 100.0 < 60.0 => {
            (number / 100.0).floor() * HOUR as f64 + number % 100.0 * 60.0
        }
        Unit::Clock => return None,
        _ => number,
    };
    (0.0..=DAY as f64).contains(&seconds).then_some(seconds as i64)
}
