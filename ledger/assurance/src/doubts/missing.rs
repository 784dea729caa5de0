//! Cycles that were flown and are not on the ledger. They earn nothing, but make every later cycle of their wash
//! cycle look fresher. Each kind of evidence adds only what those before it have not already shown.

use std::sync::Arc;

use washledger_events::text::quoted;
use washledger_events::time::{DAY, HOUR, Timestamp, year_of, year_span};
use washledger_methodology::Fleet;
use washledger_proto::event::Body;

use super::lulls::Counted;
use super::reports::{reported_cycles, shortfall};
use super::routes::{Gap, SILENCE_SECONDS};
use crate::Case;
use crate::doubt::{Doubts, Kind, Settlement};
use crate::facts::ImportedFlying;
use crate::inquiry::Inquiry;

const VOIDED: Kind = Kind {
    code: "frozen_flights_voided",
    message: "Flights of a frozen year were voided after its snapshot, which makes this year's engines look cleaner.",
    action: "If they were flown, import them again with `washledger import --reinstate FILE`. If not, restate that year, and say so with `washledger accept ID --reason TEXT`.",
};
const ROUTE_GAPS: Kind = Kind {
    code: "route_gaps",
    message: "Aircraft left from where they had not landed, so flights are missing, and their engines look cleaner than they were.",
    action: "Import the flights between each pair of events, ferry flights included.",
};
const LONE_REPORTS: Kind = Kind {
    code: "flights_half_reported",
    message: "Last year, aircraft reported a takeoff with no landing, or the reverse. Those flights are not counted, so their engines look cleaner than they were.",
    action: "Import those flights, or the OOOI reports that are missing.",
};
const RECOUNTED: Kind = Kind {
    code: "engine_counts_more_cycles",
    message: "A later `engine` event counts more cycles than the ledger holds, so those engines look cleaner than they were.",
    action: "Import the missing cycles, or void the `engine` event if its count is wrong.",
};
const UNDER_REPORT: Kind = Kind {
    code: "fewer_cycles_than_reported",
    message: "The `utilization` report counts more cycles than the ledger holds, so engines look cleaner than they were.",
    action: "Import the missing flights; the table of completeness shows their months. If the report is wrong, import a corrected one.",
};
const SKIPPED: Kind = Kind {
    code: "rows_skipped",
    message: "Rows of flights were left out at import, so engines look cleaner than they were.",
    action: "Mend the rows, which are in the ledger's folder `rejected`, and import the whole file again under the same name.",
};

/// A report may count this many cycles in a hundred more than the ledger, and nothing be doubted.
const TOLERATED_PERCENT: u64 = 1;
/// A route that breaks this often in a month has also lost round trips, which leave no break.
const MANY_GAPS: usize = 3;

pub(super) fn search(inquiry: &mut Inquiry<'_>, gaps: &[Gap<'_>], doubts: &mut Doubts) -> Counted {
    let mut counted = Counted::default();
    voided_after_freezing(inquiry, &mut counted, doubts);
    lone_reports(inquiry, &mut counted, doubts);
    gaps.chunk_by(|a, b| a.tail == b.tail).for_each(|gaps| route_gaps(inquiry, gaps, &mut counted, doubts));
    recounts(inquiry, &mut counted, doubts);
    for fleet in inquiry.settings.fleets() {
        for year in [inquiry.year - 1, inquiry.year] {
            under_report(inquiry, fleet, year, &mut counted, doubts);
        }
    }
    // Nothing says whose a bad row was, so it may be any engine's.
    let engines: Vec<&str> = inquiry.engines.keys().copied().collect();
    for Skipped { fleet, name, flying, rows, cycles } in skipped_rows(inquiry) {
        let span = *flying.takeoffs.start()..*flying.takeoffs.end() + 1;
        let missing = cycles.saturating_sub(engines.iter().map(|serial| counted.of(serial, &span)).sum());
        let settlement = counted.fill(inquiry, counted.lulls(inquiry, &engines, &span), missing);
        if !settlement.is_empty() {
            let detail = format!("{rows} rows of {}", quoted(name));
            doubts.raise(
                SKIPPED,
                &fleet.id,
                Case::new(&fleet.id, Some(span.end - 1), detail, Vec::new()),
                settlement,
            );
        }
    }
    counted
}

/// `gaps` are one tail's.
fn route_gaps(inquiry: &Inquiry<'_>, gaps: &[Gap<'_>], counted: &mut Counted, doubts: &mut Doubts) {
    let mut found = Vec::new();
    for (gap, fleet) in gaps.iter().filter_map(|gap| Some((gap, gap.fleet(inquiry)?))) {
        // If the report counts no more than the ledger, the aircraft stood still and was ferried once.
        let was_grounded = gap.span.end - gap.span.start >= SILENCE_SECONDS
            && year_of(gap.span.start) == year_of(gap.span.end)
            && shortfall(inquiry, fleet, year_of(gap.span.end)) == Some(0);
        let (flights, mut settlement) =
            (if was_grounded { gap.flights.min(1) } else { gap.flights }, Settlement::default());
        for mount in inquiry.on_wing(gap.tail, gap.span.end) {
            let missing = u64::from(flights).saturating_sub(counted.of(mount.serial, &gap.span));
            settlement.add(&counted.spread(mount.serial, &gap.span, missing));
        }
        found.extend((!settlement.is_empty()).then_some((gap, fleet, flights, settlement)));
    }
    for (gap, fleet, flights, mut settlement) in found {
        let near = gaps.iter().filter(|other| (other.span.end - gap.span.end).abs() <= 15 * DAY);
        if near.count() >= MANY_GAPS {
            for mount in inquiry.on_wing(gap.tail, gap.span.end) {
                let lacking: u64 =
                    counted.lulls(inquiry, &[mount.serial], &gap.span).iter().map(|it| it.cycles).sum();
                settlement.add(&counted.spread(mount.serial, &gap.span, lacking.min(flights.into())));
            }
        }
        let case = Case::new(gap.tail, Some(gap.span.end), gap.detail.clone(), gap.events.clone());
        doubts.raise(ROUTE_GAPS, &fleet.id, case, settlement);
    }
}

fn lone_reports(inquiry: &mut Inquiry<'_>, counted: &mut Counted, doubts: &mut Doubts) {
    const CODE: &str = "unpaired_oooi";
    let before = inquiry.projector.settle().report(inquiry.year - 1);
    let Some(before) = before.filter(|it| it.findings.iter().any(|it| it.code == CODE)) else { return };
    for lone in inquiry.projector.occurrences(&before).remove(CODE).unwrap_or_default() {
        let (at, mut settlement, mut fleet) = (lone.at, Settlement::default(), None);
        for mount in inquiry.on_wing(&lone.subject, at) {
            let near = inquiry.projector.kept_cycles(mount.serial, at - DAY..at + HOUR / 4);
            if near.last().is_none_or(|it| it.landing() + HOUR / 4 < at) {
                settlement.add(&counted.spread(mount.serial, &(at..at + 1), 1));
                fleet = inquiry.fleet_at(mount.serial, at);
            }
        }
        if let Some(fleet) = fleet {
            let case = Case::new(&lone.subject, Some(at), lone.detail, lone.event_ids);
            doubts.raise(LONE_REPORTS, &fleet.id, case, settlement);
        }
    }
}

fn voided_after_freezing(inquiry: &mut Inquiry<'_>, counted: &mut Counted, doubts: &mut Doubts) {
    let (facts, span) = (inquiry.facts, year_span(inquiry.year - 1));
    let frozen = facts
        .snapshots
        .iter()
        .find(|(_, it)| it.figures.as_ref().is_some_and(|it| it.year == inquiry.year - 1));
    let Some((frozen_at, _)) = frozen else { return };
    let late: Vec<String> =
        facts.voids.iter().filter(|(index, _)| index > frozen_at).map(|(_, target)| target.clone()).collect();
    if late.is_empty() {
        return;
    }
    let serials: Vec<&str> = inquiry.engines.keys().copied().collect();
    let voided: foldhash::HashSet<&str> = late.iter().map(String::as_str).collect();
    let restored = inquiry.projector.despite_voids(&late, |then| {
        let of_engine = |serial: &&str| {
            let mut cycles = then.kept_cycles(serial, span.clone());
            let count = cycles.len();
            cycles.retain(|cycle| voided.contains(&*cycle.id()));
            cycles.shrink_to_fit();
            (count, cycles)
        };
        serials.iter().map(of_engine).collect::<Vec<_>>()
    });
    for (serial, (count, mut gone)) in serials.iter().zip(restored).filter(|(_, (_, gone))| !gone.is_empty())
    {
        let now = inquiry.projector.kept_cycles(serial, span.clone());
        // A corrected flight may have moved, so only as many are gone as the engine now lacks.
        let lacking = count.saturating_sub(now.len());
        gone.retain(|old| {
            now.get(now.partition_point(|it| it.landing() <= old.takeoff))
                .is_none_or(|it| it.takeoff >= old.landing())
        });
        gone.drain(..gone.len().saturating_sub(lacking));
        let (Some(first), Some(fleet)) = (gone.first(), inquiry.fleet_at(serial, span.end)) else { continue };
        let case = Case::new(
            serial,
            Some(first.takeoff),
            format!("{} cycles", gone.len()),
            gone.iter().map(|it| it.id()).collect(),
        );
        let each: Vec<Settlement> =
            gone.iter().map(|it| counted.spread(serial, &(it.takeoff..it.landing()), 1)).collect();
        doubts.raise(VOIDED, &fleet.id, case, Settlement::of_all(&each));
    }
}

fn recounts(inquiry: &Inquiry<'_>, counted: &mut Counted, doubts: &mut Doubts) {
    for (serial, life) in &inquiry.engines {
        let mut known: Option<(Timestamp, u32)> = None;
        for event in &life.events {
            let stated = match &event.body {
                Body::Engine(engine) => engine.cycles_since_new(),
                // After it, operators count from the visit or from new, so the next count is only a new start.
                Body::ShopVisit(_) => {
                    known = None;
                    continue;
                }
                _ => continue,
            };
            let Some((since, before)) =
                known.replace((event.at, stated)).filter(|(since, _)| *since < inquiry.span.end)
            else {
                continue;
            };
            let span = since..event.at;
            let held = inquiry.projector.kept_cycles(serial, span.clone()).len() as u64;
            let missing =
                u64::from(stated.saturating_sub(before)).saturating_sub(held + counted.of(serial, &span));
            if let Some(fleet) =
                inquiry.fleet_at(serial, event.at).filter(|_| missing > 0 && !span.is_empty())
            {
                let detail = format!(
                    "it counts {} cycles since the count before, where the ledger holds {held}",
                    stated - before
                );
                let settlement = counted.fill(inquiry, counted.lulls(inquiry, &[serial], &span), missing);
                doubts.raise(
                    RECOUNTED,
                    &fleet.id,
                    Case::new(serial, Some(event.at), detail, vec![event.id.clone()]),
                    settlement,
                );
            }
        }
    }
}

fn under_report(inquiry: &Inquiry<'_>, fleet: &Fleet, year: i32, counted: &mut Counted, doubts: &mut Doubts) {
    let (Some((id, _)), Some(reported), Some(lacking)) = (
        inquiry.reported(fleet, year),
        reported_cycles(inquiry, fleet, year),
        shortfall(inquiry, fleet, year),
    ) else {
        return;
    };
    let span = year_span(year);
    let own = inquiry.engines.iter().filter(|(_, life)| {
        [span.start, span.end - 1].iter().any(|at| life.fleet_at(*at).eq_ignore_ascii_case(&fleet.id))
    });
    let engines: Vec<&str> = own.map(|(serial, _)| *serial).collect();
    let missing = lacking.saturating_sub(engines.iter().map(|serial| counted.of(serial, &span)).sum());
    if missing == 0 || lacking <= reported / 100 * TOLERATED_PERCENT {
        return;
    }
    let (lulls, held) = (counted.lulls(inquiry, &engines, &span), inquiry.cycles_of(fleet, year));
    let mut detail = format!("the report for {year} counts {reported} cycles, and the ledger holds {held}");
    let settlement = if missing <= lulls.iter().map(|it| it.cycles).sum::<u64>() * 3 / 2 {
        counted.fill(inquiry, lulls, missing)
    } else {
        detail += "; its engines had no time for so many, so the report probably counts others too";
        Settlement::default()
    };
    doubts.raise(
        UNDER_REPORT,
        &fleet.id,
        Case::new(&fleet.id, None, detail, vec![id.to_owned()]),
        settlement,
    );
}

/// A file of flying that was imported without its bad rows.
pub(crate) struct Skipped<'a> {
    pub(crate) fleet: Arc<Fleet>,
    name: &'a str,
    pub(crate) flying: &'a ImportedFlying,
    pub(crate) rows: u64,
    /// The engine cycles that so many rows would have given.
    cycles: u64,
}

/// Those that no later import of the same name has corrected.
pub(crate) fn skipped_rows<'a>(inquiry: &Inquiry<'a>) -> Vec<Skipped<'a>> {
    let imports = &inquiry.facts.imports;
    let skipped = imports.iter().filter(|(_, file)| file.skipped > 0).filter_map(|(number, file)| {
        let flying = file.flying.as_ref()?;
        let is_about_then = |other: &ImportedFlying| {
            other.takeoffs.start() <= flying.takeoffs.end() && flying.takeoffs.start() <= other.takeoffs.end()
        };
        let later = imports.range(number + 1..).map(|(_, later)| later);
        let mut corrections = later.filter(|it| {
            it.replaces.contains(number)
                || (it.name == file.name && it.flying.as_ref().is_some_and(is_about_then))
        });
        let (at, subject) = (*flying.takeoffs.end(), &*flying.subject);
        let engines: Vec<&str> = if flying.is_of_tails {
            inquiry.on_wing(subject, at).map(|it| it.serial).collect()
        } else {
            vec![subject]
        };
        let fleet = engines.iter().find_map(|serial| inquiry.fleet_at(serial, at))?.clone();
        corrections.next().is_none().then_some(Skipped {
            fleet,
            name: &file.name,
            flying,
            rows: file.skipped,
            cycles: file
                .skipped
                .saturating_mul(engines.len() as u64)
                .div_ceil(1 + u64::from(flying.has_reports)),
        })
    });
    skipped.collect()
}
