//! One engine under two serials.

use std::collections::BTreeMap;

use washledger_events::text::{are_serials_alike, serial_number};
use washledger_events::time::HOUR;

use crate::Case;
use crate::doubt::{Doubts, Kind, Settlement};
use crate::inquiry::{Inquiry, SAME_WASH_SECONDS};

const TWO_SERIALS: Kind = Kind {
    code: "engine_under_two_serials",
    message: "Serials that are alike have the same cycles or washes, so one engine is probably credited twice.",
    action: "Void the events of the wrong spelling, which `washledger events --engine SERIAL` lists. To void all but its cycles and trend points, which then earn nothing: VOID.",
};

/// Two engines can take off together now and then by chance, but not for this share of their cycles.
const SHARED_CYCLES_PERCENT: usize = 20;

/// Returns the second serials.
pub(super) fn search<'a>(inquiry: &Inquiry<'a>, doubts: &mut Doubts) -> Vec<&'a str> {
    let mut copies = Vec::new();
    let mut by_number: BTreeMap<String, Vec<&str>> = BTreeMap::new();
    for (serial, life) in &inquiry.engines {
        if let Some(number) = serial_number(serial).filter(|_| life.cycles_in_year() > 0) {
            by_number.entry(number).or_default().push(serial);
        }
    }
    for serials in by_number.values_mut().filter(|serials| serials.len() > 1) {
        // The fullest record is taken to be the engine's own.
        serials.sort_by_key(|serial| {
            (
                std::cmp::Reverse((
                    inquiry.engines[serial].cycles_in_year(),
                    inquiry.engines[serial].washes.len(),
                )),
                serial.len(),
            )
        });
        for (index, copy) in serials.iter().enumerate() {
            let alike = serials[..index].iter().filter(|own| are_serials_alike(own, copy));
            let Some((own, shared)) =
                alike.into_iter().find_map(|own| Some((own, shared_by(inquiry, own, copy)?)))
            else {
                continue;
            };
            let (life, Some(fleet)) = (&inquiry.engines[copy], inquiry.fleet_at(copy, inquiry.span.end - 1))
            else {
                continue;
            };
            let events: Vec<String> = life.events.iter().map(|event| event.id.clone()).collect();
            let case = Case::new(
                copy,
                Some(life.fleets[0].0.at),
                format!("it is like {own}, and has {shared}"),
                events.clone(),
            );
            doubts.raise(TWO_SERIALS, &fleet.id, case, Settlement::voiding(events));
            copies.push(*copy);
        }
    }
    copies
}

fn shared_by(inquiry: &Inquiry<'_>, own: &str, copy: &str) -> Option<String> {
    let [own_cycles, cycles] =
        [own, copy].map(|serial| inquiry.projector.kept_cycles(serial, inquiry.span.clone()));
    let is_shared = |takeoff: i64| {
        let next = own_cycles.partition_point(|it| it.takeoff < takeoff - HOUR / 12);
        own_cycles.get(next).is_some_and(|it| it.takeoff <= takeoff + HOUR / 12)
    };
    let shared = cycles.iter().filter(|cycle| is_shared(cycle.takeoff)).count();
    let [own_washes, washes] = [own, copy].map(|serial| &inquiry.engines[serial].washes);
    let is_washed = |at: i64| own_washes.iter().any(|it| (it.at - at).abs() < SAME_WASH_SECONDS);
    let shared_washes = washes.iter().filter(|wash| is_washed(wash.at)).count();
    (shared * 100 >= cycles.len().max(1) * SHARED_CYCLES_PERCENT || shared_washes * 2 > washes.len()).then(
        || {
            format!(
                "{shared} of its {} cycles and {shared_washes} of its {} washes in common",
                cycles.len(),
                washes.len()
            )
        },
    )
}
