//! Flights that were imported twice, in two time zones.

use std::collections::BTreeMap;

use washledger_events::decimal::whole;
use washledger_events::time::HOUR;

use super::reports::{is_above, reported_cycles};
use crate::Case;
use crate::doubt::{Doubts, Kind};
use crate::inquiry::Inquiry;

const TWO_ZONES: Kind = Kind {
    code: "flights_in_two_zones",
    message: "The ledger holds more cycles than the `utilization` report, and about that many repeat another cycle some hours apart. A file was probably imported twice, in two time zones.",
    action: "Void the import that is in the wrong zone, with `washledger void --import FILE --reason TEXT`. Or, to void the later of each pair: VOID.",
};

const FURTHEST_ZONE_SECONDS: i64 = 14 * HOUR;

/// A strict timetable repeats itself too, so repeats count only where they match an excess over the report.
pub(super) fn search(inquiry: &Inquiry<'_>, doubts: &mut Doubts) {
    for fleet in inquiry.flying_fleets() {
        let held = inquiry.cycles_of(&fleet, inquiry.year);
        let reported = reported_cycles(inquiry, &fleet, inquiry.year);
        let Some(reported) = reported.filter(|it| is_above(&whole(held), &whole(*it))) else { continue };
        let (mut repeats, mut cases) = (0, BTreeMap::new());
        for (serial, life) in inquiry.engines.iter().filter(|(serial, _)| !inquiry.copies.contains(serial)) {
            let mut cycles = inquiry.projector.kept_cycles(serial, inquiry.span.clone());
            cycles.retain(|it| life.fleet_at(it.takeoff).eq_ignore_ascii_case(&fleet.id));
            for (index, cycle) in cycles.iter().enumerate() {
                let earlier = cycles[..index].iter().rev().map(|it| (cycle.takeoff - it.takeoff, it.seconds));
                let Some((apart, _)) = earlier
                    .take_while(|(apart, _)| *apart <= FURTHEST_ZONE_SECONDS)
                    .find(|(apart, seconds)| *seconds == cycle.seconds && apart % (HOUR / 2) == 0)
                else {
                    continue;
                };
                let detail = format!("a cycle just as long took off {} minutes before it", apart / 60);
                cases.insert(cycle.id(), Case::new(serial, Some(cycle.takeoff), detail, vec![cycle.id()]));
                repeats += 1;
            }
        }
        if repeats >= reported / 50 && repeats <= (held - reported) * 3 / 2 {
            cases.into_values().for_each(|case| doubts.raise_to_void(TWO_ZONES, &fleet.id, case));
        }
    }
}
