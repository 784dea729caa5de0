//! Engines that earn on an aircraft which cannot have carried them, and cycles that cannot have been so long.

use std::ops::Range;

use washledger_events::time::{Timestamp, format_date};
use washledger_proto::event::Body;
use washledger_proto::{EngineNote, Install};

use crate::Case;
use crate::doubt::{Doubts, Kind, Settlement};
use crate::facts::Logged;
use crate::inquiry::{Inquiry, OnWing};
use crate::known_types::engines_per_aircraft;

const TOO_MANY: Kind = Kind {
    code: "more_engines_than_positions",
    message: "Aircraft carry more engines at once than their type has, so their flights are credited too often.",
    action: "Import the missing removals, or correct the fleet's `engines`. If the installs are wrong: VOID.",
};
const NOT_REMOVED: Kind = Kind {
    code: "removal_not_recorded",
    message: "Engines go on earning on an aircraft after a shop visit with no new install, or after it reported another serial.",
    action: "Import a `removal` for each, dated when it came off, and an `install` for the engine that took its place or for its own return.",
};
const OVERLONG: Kind = Kind {
    code: "cycle_far_too_long",
    message: "Cycles are more than twice as long as the fuel model's last point, so a date or a unit is probably wrong.",
    action: "Void them, and import them again with the right times: VOID.",
};

pub(super) fn search(inquiry: &Inquiry<'_>, doubts: &mut Doubts) {
    let usual = usual_engines(inquiry);
    for (tail, mounts) in &inquiry.tails {
        for mount in mounts
            .iter()
            .filter(|mount| mount.span.start < inquiry.span.end && mount.span.end > inquiry.span.start)
        {
            let Some(fleet) = inquiry.fleet_at(mount.serial, mount.span.end.min(inquiry.span.end) - 1) else {
                continue;
            };
            let positions =
                engines_per_aircraft(&inquiry.settings, fleet).or_else(|| usual.get(&*fleet.id).copied());
            if let Some((case, spans)) =
                positions.and_then(|positions| as_extra(inquiry, tail, mount, positions))
            {
                doubts.raise(TOO_MANY, &fleet.id, case, off_wing(inquiry, tail, mount, &spans));
            }
            for (case, span) in
                after_shop_visit(inquiry, tail, mount).into_iter().chain(as_reported(inquiry, tail, mount))
            {
                doubts.raise(NOT_REMOVED, &fleet.id, case, off_wing(inquiry, tail, mount, &[span]));
            }
        }
    }
    for (serial, life) in &inquiry.engines {
        for (cycle, fleet) in
            life.overlong.iter().filter_map(|cycle| Some((cycle, inquiry.fleet_at(serial, cycle.takeoff)?)))
        {
            let case = Case::new(
                serial,
                Some(cycle.takeoff),
                format!("{} minutes", cycle.seconds / 60),
                vec![cycle.id()],
            );
            doubts.raise_to_void(OVERLONG, &fleet.id, case);
        }
    }
}

/// By fleet, how many engines most of its tails carry at the year's end.
fn usual_engines<'a>(inquiry: &'a Inquiry<'_>) -> foldhash::HashMap<&'a str, u32> {
    let (mut counts, at) = (foldhash::HashMap::<&str, Vec<u32>>::default(), inquiry.span.end - 1);
    for tail in inquiry.tails.keys() {
        if let Some(fleet) = inquiry.on_wing(tail, at).find_map(|mount| inquiry.fleet_at(mount.serial, at)) {
            counts.entry(&fleet.id).or_default().push(inquiry.on_wing(tail, at).count() as u32);
        }
    }
    let median = |(fleet, mut counts): (&'a str, Vec<u32>)| {
        counts.sort_unstable();
        // No jet of the kind has fewer than two, though only one may be enrolled.
        (fleet, counts[counts.len() / 2].max(2))
    };
    counts.into_iter().map(median).collect()
}

/// The spans in which `positions` other engines have a better claim: a lower position.
fn as_extra(
    inquiry: &Inquiry<'_>,
    tail: &str,
    mount: &OnWing<'_>,
    positions: u32,
) -> Option<(Case, Vec<Range<Timestamp>>)> {
    let ends = inquiry.tails[tail].iter().flat_map(|other| [other.span.start, other.span.end]);
    let mut edges: Vec<Timestamp> = ends.map(|edge| edge.clamp(mount.span.start, mount.span.end)).collect();
    edges.sort_unstable();
    edges.dedup();
    let is_extra = |at| {
        // A second serial is a doubt of its own.
        let real = inquiry.on_wing(tail, at).filter(|other| !inquiry.copies.contains(&other.serial));
        !inquiry.copies.contains(&mount.serial)
            && real.filter(|other| other.position < mount.position).count() as u32 >= positions
    };
    let spans: Vec<Range<Timestamp>> =
        edges.windows(2).filter(|pair| is_extra(pair[0])).map(|pair| pair[0]..pair[1]).collect();
    let from = spans.first()?.start;
    let detail =
        format!("it is at position {} of {tail}, which has room for {positions} engines", mount.position);
    Some((Case::new(mount.serial, Some(from), detail, install_of(inquiry, mount)), spans))
}

fn after_shop_visit(
    inquiry: &Inquiry<'_>,
    tail: &str,
    mount: &OnWing<'_>,
) -> Option<(Case, Range<Timestamp>)> {
    let is_visit = |event: &&&Logged| {
        matches!(event.body, Body::ShopVisit(_)) && event.at > mount.span.start && event.at < mount.span.end
    };
    let visit = inquiry.engines[mount.serial].events.iter().find(is_visit)?;
    let detail = format!("it stays on {tail} through its shop visit of {}", format_date(visit.at));
    Some((Case::new(mount.serial, Some(visit.at), detail, vec![visit.id.clone()]), visit.at..mount.span.end))
}

/// From the aircraft's last report of this engine to its next, if it reported another between them.
fn as_reported(inquiry: &Inquiry<'_>, tail: &str, mount: &OnWing<'_>) -> Vec<(Case, Range<Timestamp>)> {
    let all = inquiry.facts.observations.get(tail).into_iter().flatten();
    let mut seen: Vec<(&Logged, &str)> = (all
        .filter(|it| mount.span.contains(&it.at) && !inquiry.projector.is_voided(&it.id)))
    .filter_map(|it| match &it.body {
        Body::Observation(seen) if seen.position == mount.position => Some((it, &*seen.engine)),
        _ => None,
    })
    .collect();
    seen.sort_by_key(|(it, _)| (it.at, &it.id));
    let agrees = |serial: &str| washledger_events::text::are_serials_alike(serial, mount.serial);
    let runs: Vec<_> = seen.chunk_by(|a, b| agrees(a.1) == agrees(b.1)).collect();
    let doubted = runs.iter().enumerate().filter(|(_, run)| !agrees(run[0].1)).map(|(index, run)| {
        let from = index
            .checked_sub(1)
            .and_then(|before| runs[before].last())
            .map_or(run[0].0.at, |(it, _)| it.at + 1);
        let until = runs.get(index + 1).map_or(mount.span.end, |next| next[0].0.at);
        let detail = format!("{tail} reported {} in its place", run[0].1);
        (
            Case::new(
                mount.serial,
                Some(run[0].0.at),
                detail,
                run.iter().map(|(it, _)| it.id.clone()).collect(),
            ),
            from..until,
        )
    });
    doubted.collect()
}

fn install_of(inquiry: &Inquiry<'_>, mount: &OnWing<'_>) -> Vec<String> {
    let events = inquiry.engines[mount.serial].events.iter();
    events
        .filter(|it| it.at == mount.span.start && matches!(it.body, Body::Install(_)))
        .map(|it| it.id.clone())
        .collect()
}

/// Takes the engine off the tail for `spans`, and drops the cycles that were given for it alone meanwhile.
fn off_wing(inquiry: &Inquiry<'_>, tail: &str, mount: &OnWing<'_>, spans: &[Range<Timestamp>]) -> Settlement {
    let (mut settlement, engine) = (Settlement::default(), || mount.serial.to_owned());
    for span in spans {
        // A removal ends only an install that is strictly earlier.
        let at = span.start.max(mount.span.start + 1);
        settlement.added.push(Body::Removal(EngineNote { engine: engine(), at, note: String::new() }));
        if span.end < mount.span.end && spans.iter().all(|other| other.start != span.end) {
            settlement.added.push(Body::Install(Install {
                engine: engine(),
                at: span.end,
                tail: tail.to_owned(),
                position: mount.position,
            }));
        }
        let within = span.start..span.end.min(inquiry.span.end);
        let flights: foldhash::HashSet<String> =
            inquiry.projector.flights(tail, within.clone()).iter().map(|it| it.id()).collect();
        let own = inquiry.projector.kept_cycles(mount.serial, within).into_iter().map(|cycle| cycle.id());
        settlement.voided.extend(own.filter(|id| !flights.contains(id)));
    }
    settlement
}
