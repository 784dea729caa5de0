//! What the tails' routes show: one flight on two tails, and flights that are missing.

use std::ops::Range;
use std::sync::Arc;

use rayon::prelude::*;
use washledger_events::time::{DAY, Timestamp};
use washledger_methodology::Fleet;
use washledger_projector::examining::Flown;

use crate::Case;
use crate::doubt::{Doubts, Kind};
use crate::facts::{Leg, Packed};
use crate::inquiry::Inquiry;

const TWO_TAILS: Kind = Kind {
    code: "flight_on_two_tails",
    message: "One flight number flew one route at one time on two aircraft, as happens when a swap of aircraft is entered twice.",
    action: "Void the copy on the aircraft that did not fly it. To void those that fit their aircraft's route least: VOID.",
};

const SAME_FLIGHT_SECONDS: u32 = 30 * 60;
/// A silence this long is looked at even if the route goes on from where it stopped.
pub(super) const SILENCE_SECONDS: i64 = 3 * DAY;
const ENOUGH_FLIGHTS: usize = 50;

/// Time between two of a tail's flights, in which others are probably missing.
pub(super) struct Gap<'a> {
    pub(super) tail: &'a str,
    pub(super) span: Range<Timestamp>,
    /// Whether the second leaves from where the first did not land. If not, it is a silence that others share.
    pub(super) is_broken: bool,
    /// How many flights are taken to be missing.
    pub(super) flights: u32,
    pub(super) detail: String,
    pub(super) events: Vec<String>,
}

impl Gap<'_> {
    pub(super) fn fleet<'i>(&self, inquiry: &'i Inquiry<'_>) -> Option<&'i Arc<Fleet>> {
        inquiry
            .on_wing(self.tail, self.span.end)
            .find_map(|mount| inquiry.fleet_at(mount.serial, self.span.end))
    }
}

/// A tail's flights in order, without second copies, each with what is known of its route.
type Route<'a> = (&'a str, Vec<(Flown, Option<Leg>)>);

pub(super) fn search<'a>(inquiry: &Inquiry<'a>, doubts: &mut Doubts) -> Vec<Gap<'a>> {
    let mut tails: Vec<_> =
        inquiry.facts.legs.iter().filter(|(tail, _)| inquiry.tails.contains_key(*tail)).collect();
    tails.sort_by_key(|(tail, _)| *tail);
    let (projector, span) = (&*inquiry.projector, inquiry.two_years());
    let repeats: foldhash::HashSet<String> = doubts.settlement().voided.into_iter().collect();
    let route = |(tail, legs): (&'a String, &Vec<Leg>)| {
        let mut flights = projector.flights(tail, span.clone());
        flights.retain(|flight| repeats.is_empty() || !repeats.contains(&flight.id()));
        (&**tail, joined(flights, legs))
    };
    let mut routes: Vec<Route<'a>> = tails.into_par_iter().map(route).collect();
    let copies = copies(inquiry, &routes, doubts);
    for (tail, (_, route)) in routes.iter_mut().enumerate() {
        let mut position = 0..;
        route.retain(|_| position.next().is_some_and(|at| !copies.contains(&(tail, at))));
    }
    let gaps: Vec<Gap<'a>> =
        routes.iter().flat_map(|route| gaps_of(route, is_chained(route, &inquiry.span))).collect();
    // An aircraft that is grounded is alone in its silence, or shares it with others whose routes go on unbroken.
    let lost: Vec<Range<Timestamp>> = gaps
        .iter()
        .filter(|gap| gap.is_broken && gap.span.end - gap.span.start >= SILENCE_SECONDS)
        .map(|gap| gap.span.clone())
        .collect();
    let is_shared = |own: &Range<Timestamp>| {
        lost.iter().any(|it| (it.start - own.start).abs() <= DAY && (it.end - own.end).abs() <= DAY)
    };
    gaps.into_iter().filter(|gap| gap.is_broken || is_shared(&gap.span)).collect()
}

fn joined(flights: Vec<Flown>, legs: &[Leg]) -> Vec<(Flown, Option<Leg>)> {
    // Of two legs with one takeoff, the later in the log is the correction.
    let legs: foldhash::HashMap<u32, Leg> = legs.iter().map(|leg| (leg.takeoff, *leg)).collect();
    let mut route: Vec<(Flown, Option<Leg>)> = Vec::with_capacity(flights.len());
    for flight in flights {
        let leg = legs.get(&(flight.takeoff as u32)).copied();
        match route.last_mut() {
            // Overlapping flights stay apart only if their routes differ, since one may be another tail's.
            Some((last, known))
                if flight.takeoff < last.landing()
                    && known.zip(leg).is_none_or(|(a, b)| {
                        !differ(a.origin, b.origin) && !differ(a.destination, b.destination)
                    }) =>
            {
                *known = known.or(leg)
            }
            _ => route.push((flight, leg)),
        }
    }
    route
}

/// Codes of different lengths are of different schemes, and may name one airport.
fn differ(a: Packed<4>, b: Packed<4>) -> bool {
    a != b && a.text().len() == b.text().len()
}

fn is_broken(before: &(Flown, Option<Leg>), after: &(Flown, Option<Leg>)) -> bool {
    before.1.zip(after.1).is_some_and(|(landed, left)| differ(landed.destination, left.origin))
}

/// Where most of a whole year's flights leave from elsewhere, the airports do not say where the aircraft was.
/// To leave out so many flights would lose the operator more than it gained.
fn is_chained((_, route): &Route<'_>, year: &Range<Timestamp>) -> bool {
    let pairs = || route.windows(2).filter(|pair| year.contains(&pair[1].0.takeoff));
    let (all, broken) = (pairs().count(), pairs().filter(|pair| is_broken(&pair[0], &pair[1])).count());
    all < ENOUGH_FLIGHTS || broken * 2 <= all
}

/// Returns each copy's tail and place in its route.
fn copies(
    inquiry: &Inquiry<'_>,
    routes: &[Route<'_>],
    doubts: &mut Doubts,
) -> foldhash::HashSet<(usize, usize)> {
    let mut numbered: Vec<(Leg, u32, u32)> = Vec::new();
    for (tail, (_, route)) in (0..).zip(routes) {
        let legs = (0..)
            .zip(route)
            .filter_map(|(at, (_, leg))| Some((leg.filter(|leg| !leg.number.text().is_empty())?, tail, at)));
        numbered.extend(legs);
    }
    let flight = |leg: &Leg| (leg.number, leg.origin, leg.destination);
    numbered.par_sort_unstable_by_key(|(leg, tail, _)| (flight(leg), leg.takeoff, *tail));
    let mut copies = foldhash::HashSet::default();
    for same in numbered
        .chunk_by(|(a, ..), (b, ..)| flight(a) == flight(b) && b.takeoff - a.takeoff <= SAME_FLIGHT_SECONDS)
    {
        let misfits = |(_, tail, at): &&(Leg, u32, u32)| {
            let (route, at) = (&routes[*tail as usize].1, *at as usize);
            let around = route[at.saturating_sub(1)..route.len().min(at + 2)].windows(2);
            around
                .filter(|pair| is_broken(&pair[0], &pair[1]) || pair[1].0.takeoff < pair[0].0.landing())
                .count()
        };
        let Some((_, own_tail, _)) = same.iter().filter(|_| same.len() > 1).min_by_key(misfits) else {
            continue;
        };
        for (leg, tail, at) in same.iter().filter(|(_, tail, _)| tail != own_tail) {
            let (name, route) = &routes[*tail as usize];
            let copy = &route[*at as usize].0;
            copies.insert((*tail as usize, *at as usize));
            let fleet = inquiry
                .on_wing(name, copy.takeoff)
                .find_map(|mount| inquiry.fleet_at(mount.serial, copy.takeoff));
            if let Some(fleet) = fleet.filter(|_| inquiry.span.contains(&copy.takeoff)) {
                let [number, origin, destination] =
                    [leg.number.text(), leg.origin.text(), leg.destination.text()];
                let detail = format!(
                    "{number} from {origin} to {destination} is also on {}",
                    routes[*own_tail as usize].0
                );
                doubts.raise_to_void(
                    TWO_TAILS,
                    &fleet.id,
                    Case::new(name, Some(copy.takeoff), detail, vec![copy.id()]),
                );
            }
        }
    }
    copies
}

fn gaps_of<'a>((tail, route): &Route<'a>, is_chained: bool) -> Vec<Gap<'a>> {
    let is_rest = |pair: &&[(Flown, Option<Leg>)]| {
        pair[1].0.takeoff - pair[0].0.landing() >= SILENCE_SECONDS && !is_broken(&pair[0], &pair[1])
    };
    // The silences of an aircraft that often stands for days say nothing of how much it flew.
    let often_rests = route.windows(2).filter(is_rest).count() > 2.max(route.len() / 50);
    let intervals =
        route.windows(2).map(|pair| pair[1].0.takeoff - pair[0].0.takeoff).filter(|it| *it < SILENCE_SECONDS);
    let (count, seconds) =
        intervals.fold((0, 0), |(count, seconds), interval| (count + 1, seconds + interval));
    let gap = |pair: &[(Flown, Option<Leg>)]| {
        let (span, is_broken) = (pair[0].0.landing()..pair[1].0.takeoff, is_broken(&pair[0], &pair[1]));
        if span.is_empty() || !(is_broken || span.end - span.start >= SILENCE_SECONDS) {
            return None;
        }
        let detail = match pair[0].1.zip(pair[1].1).filter(|_| is_broken) {
            Some((landed, left)) => format!(
                "it landed at {}, and next left from {}",
                landed.destination.text(),
                left.origin.text()
            ),
            None => format!(
                "it is silent for {} days, as are aircraft whose routes then break",
                (span.end - span.start) / DAY
            ),
        };
        let usual = ((span.end - span.start) * count / seconds.max(1)).max(1) as u32;
        let flights = if !is_chained {
            0
        } else if often_rests {
            u32::from(is_broken)
        } else {
            usual
        };
        Some(Gap { tail, span, is_broken, flights, detail, events: vec![pair[0].0.id(), pair[1].0.id()] })
    };
    route.windows(2).filter_map(gap).collect()
}
