//! The simulated airline's two slips of record keeping, which `washledger check` finds.

use washledger_events::time::{DAY, Timestamp, year_span};
use washledger_proto::event::Body;

use super::YEARS;
use super::airline::Aircraft;
use super::engine::Engine;

/// An odd number, so that the aircraft is next seen at the other end of its route.
const LOST_FLIGHTS: u32 = 15;
/// More than an aircraft makes in the rest of the year. A wash that came sooner would undo a slip's gain.
const FLIGHTS_TO_SPARE: u32 = 400;
/// A wash that is entered again raises the year only if it is this many flights old.
const FLIGHTS_SINCE_WASH: u32 = 300;

/// The first of November, in the last year that is frozen.
pub(super) fn day() -> Timestamp {
    year_span(YEARS.end).start - 61 * DAY
}

/// One wash is entered again under its form, and one aircraft's next flights will not be reported.
pub(super) fn make(aircraft: &mut [Aircraft], events: &mut Vec<Body>) {
    let is_earning = |engine: &Engine| engine.has_released_wash() && engine.wash_in >= FLIGHTS_TO_SPARE;
    let old_wash = aircraft.iter().find_map(|aircraft| {
        let mut earning = aircraft.engines.iter().filter(|engine| is_earning(engine));
        let engine = earning.find(|engine| engine.cycles_since_clean >= FLIGHTS_SINCE_WASH)?;
        Some(engine.last_wash.iter().map(|record| dated(record, aircraft.next_takeoff - 1800)))
    });
    events.extend(old_wash.into_iter().flatten());
    if let Some(silent) = aircraft.iter_mut().rfind(|aircraft| aircraft.engines.iter().all(is_earning)) {
        silent.flights_to_lose = LOST_FLIGHTS;
    }
}

fn dated(record: &Body, at: Timestamp) -> Body {
    let mut copy = record.clone();
    match &mut copy {
        Body::Wash(wash) => wash.at = at,
        Body::Trip(trip) => trip.at = at,
        Body::GeneratorRun(run) => run.at = at,
        _ => {}
    }
    copy
}
