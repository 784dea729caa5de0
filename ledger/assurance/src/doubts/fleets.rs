//! Engines in a fleet that is not their aircraft's. Each case is tried alone, since a wrong fleet can also earn less.

use std::sync::Arc;

use num_traits::Signed;
use washledger_events::time::Timestamp;
use washledger_methodology::Fleet;
use washledger_proto::FleetChange;
use washledger_proto::event::Body;

use super::history::VOIDED;
use crate::Case;
use crate::doubt::{Doubts, Kind, Settlement};
use crate::inquiry::Inquiry;
use crate::known_types::plain;

const CHANGED: Kind = Kind {
    code: "fleet_change_beyond_fuel",
    message: "Engines moved to a fleet that differs in more than its fuel, and earns more. The move takes the whole year's part of a wash cycle with it.",
    action: "If they did not move to another type of aircraft: VOID.",
};
const MIXED: Kind = Kind {
    code: "mixed_airframes_on_tail",
    message: "One aircraft carries engines whose fleets have different airframes, or different values for one engine model, so one of them is in the wrong fleet.",
    action: "Import a `fleet_change` for the engine that is in the wrong fleet, dated at its install, or void its enrolment and import it corrected.",
};
const RESTATED: Kind = Kind {
    code: "engine_listed_in_other_fleet",
    message: "A later `engine` event puts an engine in a fleet that earns less than the one it is credited in. Only the earliest such event counts.",
    action: "If the later event is right, import a `fleet_change` for that date, or void the earlier enrolment. If it is wrong: VOID.",
};

type Trial = (Kind, String, Case, Settlement);

pub(super) fn search(inquiry: &mut Inquiry<'_>, doubts: &mut Doubts) {
    let mut moved = Vec::new();
    for (kind, fleet, case, settlement) in
        [changes, mixed, restated].into_iter().flat_map(|it| it(inquiry)).collect::<Vec<_>>()
    {
        // An engine whose move is doubted is bound to differ from its neighbour too.
        if !(kind == MIXED && moved.contains(&case.subject)) && inquiry.price(&settlement).is_positive() {
            moved.push(case.subject.clone());
            doubts.raise(kind, &fleet, case, settlement);
        }
    }
}

pub(super) fn differ(a: &str, b: &str) -> bool {
    !a.is_empty() && !b.is_empty() && plain(a) != plain(b)
}

/// A fleet that was only renamed, or that burns another fuel, is the same in all that this compares.
pub(super) fn earns_alike(a: &Fleet, b: &Fleet) -> bool {
    (&a.gain, a.acfc, &a.penetration, a.utilization, &a.fuel_model)
        == (&b.gain, b.acfc, &b.penetration, b.utilization, &b.fuel_model)
}

fn changes(inquiry: &Inquiry<'_>) -> Vec<Trial> {
    let mut trials = Vec::new();
    for (serial, life) in inquiry.engines.iter().filter(|(_, life)| life.cycles_in_year() > 0) {
        for pair in life.fleets.windows(2).filter(|pair| pair[1].0.at < inquiry.span.end) {
            let (change, [Some(from), Some(to)]) =
                (pair[1].0, [0, 1].map(|side| inquiry.settings.fleet(&pair[side].1)))
            else {
                continue;
            };
            // An engine that went to another aircraft at the time, among that fleet's engines, really has moved.
            let is_installed = |event: &&crate::facts::Logged| {
                matches!(event.body, Body::Install(_))
                    && (event.at - change.at).abs() <= 30 * washledger_events::time::DAY
            };
            let has_moved = life
                .events
                .iter()
                .copied()
                .filter(is_installed)
                .any(|install| fits(inquiry, serial, install.at, to));
            // The wash cycle's earlier cycles move with it, so most of those in the year must come after.
            let since = life.washes.iter().rfind(|it| it.at < change.at).map_or(change.at, |it| it.at);
            let is_early = change.at - since.max(inquiry.span.start) <= inquiry.span.end - change.at;
            // Of two fleets that were alike, one may since have been calibrated.
            let is_measured = inquiry.calibration(to).is_some() && from.fuel_model == to.fuel_model;
            if !(earns_alike(from, to) || is_measured || (has_moved && is_early)) {
                let case = Case::new(
                    serial,
                    Some(change.at),
                    format!("it moved from {} to {}", from.id, to.id),
                    vec![change.id.clone()],
                );
                trials.push((CHANGED, to.id.clone(), case, Settlement::voiding(vec![change.id.clone()])));
            }
        }
    }
    trials
}

/// Engines that a later `engine` event, or a void move, puts in another fleet.
fn restated(inquiry: &Inquiry<'_>) -> Vec<Trial> {
    let mut trials = Vec::new();
    for (serial, life) in inquiry.engines.iter().filter(|(_, life)| life.cycles_in_year() > 0) {
        let trial = life.events.iter().filter(|it| it.at < inquiry.span.end).find_map(|event| {
            let Body::Engine(listed) = &event.body else { return None };
            let (own, other) = (inquiry.fleet_at(serial, event.at)?, inquiry.settings.fleet(&listed.fleet)?);
            (event.id != life.fleets[0].0.id && !earns_alike(own, other)).then(|| {
                let detail = format!("it is listed in {}, and credited in {}", other.id, own.id);
                let change =
                    FleetChange { engine: listed.engine.clone(), at: event.at, fleet: other.id.clone() };
                let case = Case::new(serial, Some(event.at), detail, vec![event.id.clone()]);
                (RESTATED, own.id.clone(), case, Settlement::adding(vec![Body::FleetChange(change)]))
            })
        });
        trials.extend(trial);
        for void in inquiry.facts.of_engines[*serial].iter().filter(|it| it.at < inquiry.span.end) {
            if let Body::FleetChange(change) = &void.body
                && inquiry.projector.is_voided(&void.id)
                && let Some((own, other)) =
                    inquiry.fleet_at(serial, inquiry.span.end - 1).zip(inquiry.settings.fleet(&change.fleet))
                && !(earns_alike(own, other) || differ(&own.airframe, &other.airframe))
            {
                let case = Case::new(
                    serial,
                    Some(void.at),
                    format!("its move to {} was voided", other.id),
                    vec![void.id.clone()],
                );
                trials.push((VOIDED, own.id.clone(), case, Settlement::adding(vec![void.body.clone()])));
            }
        }
    }
    trials
}

/// Whether the engine's aircraft at `at` carries another engine that was enrolled in `fleet`.
fn fits(inquiry: &Inquiry<'_>, serial: &str, at: Timestamp, fleet: &Fleet) -> bool {
    let tail = inquiry
        .projector
        .engines()
        .get(serial)
        .and_then(|engine| engine.mounts().find(|(.., span)| span.contains(&at)));
    let mut others = tail
        .into_iter()
        .flat_map(|(tail, ..)| inquiry.on_wing(tail, at))
        .filter(|other| other.serial != serial);
    others.any(|other| inquiry.engines[other.serial].fleets[0].1.eq_ignore_ascii_case(&fleet.id))
}

fn mixed(inquiry: &Inquiry<'_>) -> Vec<Trial> {
    let mut trials = Vec::new();
    for (tail, mounts) in &inquiry.tails {
        for mount in mounts
            .iter()
            .filter(|mount| mount.span.start < inquiry.span.end && mount.span.end > inquiry.span.start)
        {
            let at = mount.span.end.min(inquiry.span.end) - 1;
            let Some(own) = inquiry.fleet_at(mount.serial, at) else { continue };
            let is_other = |(_, fleet): &(&str, &Arc<Fleet>)| {
                // Engines of two models may share an aircraft, and a calibration may set one fleet apart.
                let has_reason =
                    differ(&own.engine_model, &fleet.engine_model) || inquiry.calibration(own).is_some();
                (differ(&own.airframe, &fleet.airframe) || !has_reason) && !earns_alike(own, fleet)
            };
            let others = inquiry
                .on_wing(tail, at)
                .filter_map(|other| Some((other.serial, inquiry.fleet_at(other.serial, at)?)));
            let Some((neighbour, fleet)) = others.into_iter().find(is_other) else { continue };
            let life = &inquiry.engines[mount.serial];
            let from = mount.span.start.max(life.fleets[0].0.at);
            let mut settlement = Settlement::adding(vec![Body::FleetChange(FleetChange {
                engine: mount.serial.to_owned(),
                at: from,
                fleet: fleet.id.clone(),
            })]);
            settlement.voided.extend(
                life.fleets[1..]
                    .iter()
                    .filter(|(it, _)| (from..=at).contains(&it.at))
                    .map(|(it, _)| it.id.clone()),
            );
            let named = life.fleets.iter().rfind(|(it, _)| it.at <= at).map(|(it, _)| it.id.clone());
            let detail = format!(
                "it is of {} ({}), but {neighbour} beside it on {tail} is of {} ({})",
                own.id, own.airframe, fleet.id, fleet.airframe
            );
            trials.push((
                MIXED,
                own.id.clone(),
                Case::new(mount.serial, Some(from), detail, named.into_iter().collect()),
                settlement,
            ));
        }
    }
    trials
}
