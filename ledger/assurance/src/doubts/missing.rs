//! Cycles that were flown and are not on the ledger. They earn nothing, but make every later cycle of their wash
//! cycle look fresher. Each kind of evidence adds only what those before it have not already shown.

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::Arc;

use washledger_events::text::quoted;
use washledger_events::time::{DAY, Timestamp, year_span};
use washledger_methodology::Fleet;
use washledger_proto::event::Body;

use super::routes::Gap;
use super::totals::reported_cycles;
use crate::Case;
use crate::doubt::{Doubts, Kind, Settlement};
use crate::facts::ImportedFlying;
use crate::inquiry::{Flying, Inquiry};

const VOIDED: Kind = Kind {
    code: "frozen_flights_voided",
    message: "Flights of a frozen year were voided after its snapshot, which makes this year's engines look cleaner.",
    action: "If they were flown, import them again with --reinstate. If not, restate that year.",
};
const ROUTE_GAPS: Kind = Kind {
    code: "route_gaps",
    message: "Aircraft left from where they had not landed, so flights are missing, and their engines look cleaner than they were.",
    action: "Import the flights between each pair of events, ferry flights included.",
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
    action: "Mend the rows, which are in the ledger's folder `rejected`, and import the whole file again.",
};

/// A report may count this many cycles in a thousand more than the ledger, and nothing be doubted.
const TOLERATED_PER_THOUSAND: u64 = 5;

/// What has been counted so far, by engine: when, and how many.
#[derive(Default)]
struct Counted(BTreeMap<String, Vec<(Timestamp, u32)>>);

impl Counted {
    fn of(&self, serial: &str, span: &Range<Timestamp>) -> u64 {
        let own = self.0.get(serial).into_iter().flatten();
        own.filter(|(at, _)| span.contains(at)).map(|(_, count)| u64::from(*count)).sum()
    }

    /// Spreads `cycles` evenly over `engines` and `span`, in steps of about a day or more.
    fn spread(&mut self, engines: &[&str], span: &Range<Timestamp>, cycles: u64) -> Settlement {
        let steps = ((span.end - span.start) / DAY).clamp(1, 36) as u64;
        let (shares, mut unpaid) = (steps * engines.len() as u64, Vec::new());
        for (share, (serial, step)) in
            (0..).zip(engines.iter().flat_map(|serial| (0..steps).map(move |step| (serial, step))))
        {
            let up_to = |share: u64| u128::from(cycles) * u128::from(share) / u128::from(shares);
            let count = u32::try_from(up_to(share + 1) - up_to(share)).unwrap_or(u32::MAX);
            let at = span.start + (span.end - span.start) * (2 * step as i64 + 1) / (2 * steps as i64);
            if count > 0 {
                self.0.entry((*serial).to_owned()).or_default().push((at, count));
                unpaid.push(((*serial).to_owned(), at, count));
            }
        }
        Settlement::counting(unpaid)
    }
}

pub(super) fn search(inquiry: &mut Inquiry<'_>, gaps: &[Gap<'_>], doubts: &mut Doubts) {
    let mut counted = Counted::default();
    voided_after_freezing(inquiry, &mut counted, doubts);
    for (gap, fleet) in gaps.iter().filter_map(|gap| Some((gap, gap.fleet(inquiry)?))) {
        let mut settlement = Settlement::default();
        for mount in inquiry.on_wing(gap.tail, gap.span.end) {
            let missing = u64::from(gap.flights).saturating_sub(counted.of(mount.serial, &gap.span));
            settlement.add(&counted.spread(&[mount.serial], &gap.span, missing));
        }
        if !settlement.is_empty() {
            doubts.raise(
                ROUTE_GAPS,
                &fleet.id,
                Case::new(gap.tail, Some(gap.span.end), gap.detail.clone(), gap.events.clone()),
                settlement,
            );
        }
    }
    recounts(inquiry, &mut counted, doubts);
    for fleet in inquiry.flying_fleets() {
        [inquiry.year - 1, inquiry.year]
            .into_iter()
            .for_each(|year| under_report(inquiry, &fleet, year, &mut counted, doubts));
    }
    for Skipped { fleet, name, flying, rows, engines_per_row } in skipped_rows(inquiry) {
        let (span, engines) = (
            *flying.takeoffs.start()..*flying.takeoffs.end() + 1,
            engines_of(inquiry, &fleet, *flying.takeoffs.end()),
        );
        let missing = (rows * engines_per_row)
            .saturating_sub(engines.iter().map(|serial| counted.of(serial, &span)).sum());
        let settlement = counted.spread(&engines, &costliest(inquiry, span.clone()), missing);
        if !settlement.is_empty() {
            let case = Case::new(
                &fleet.id,
                Some(span.end - 1),
                format!("{rows} rows of {}", quoted(name)),
                Vec::new(),
            );
            doubts.raise(SKIPPED, &fleet.id, case, settlement);
        }
    }
}

/// Where in `span` cycles cost the year most: just before it starts, if they can be put there.
fn costliest(inquiry: &Inquiry<'_>, span: Range<Timestamp>) -> Range<Timestamp> {
    let end = span.end.min(inquiry.span.start);
    if span.start < end { end - 1..end } else { span }
}

/// A fleet's engines at `at` that flew in the year.
fn engines_of<'a>(inquiry: &Inquiry<'a>, fleet: &Fleet, at: Timestamp) -> Vec<&'a str> {
    let own = inquiry
        .engines
        .iter()
        .filter(|(_, life)| life.cycles_in_year() > 0 && life.fleet_at(at).eq_ignore_ascii_case(&fleet.id));
    own.map(|(serial, _)| *serial).collect()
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
            gone.iter().map(|it| counted.spread(&[serial], &(it.takeoff..it.landing()), 1)).collect();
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
                let settlement = counted.spread(&[serial], &costliest(inquiry, span), missing);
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
    let (Some((id, report)), span, months) =
        (inquiry.reported(fleet, year), year_span(year), inquiry.months_of(fleet))
    else {
        return;
    };
    let months = if year == inquiry.year { &months[12..] } else { &months[..12] };
    let (held, engines) = (Flying::sum(months).cycles, engines_of(inquiry, fleet, span.end - 1));
    let reported = reported_cycles(inquiry, fleet, report, held);
    let missing =
        reported.saturating_sub(held + engines.iter().map(|serial| counted.of(serial, &span)).sum::<u64>());
    // A report also counts what was flown before the fleet joined the project.
    let was_enrolled =
        engines.iter().any(|serial| inquiry.engines[serial].fleets[0].0.at < span.start + 7 * DAY);
    if was_enrolled && missing > reported / 1000 * TOLERATED_PER_THOUSAND {
        let detail = format!("the report for {year} counts {reported} cycles, and the ledger holds {held}");
        let settlement = counted.spread(&engines, &costliest(inquiry, span), missing);
        doubts.raise(
            UNDER_REPORT,
            &fleet.id,
            Case::new(&fleet.id, None, detail, vec![id.to_owned()]),
            settlement,
        );
    }
}

/// A file of flying that was imported without its bad rows.
pub(crate) struct Skipped<'a> {
    pub(crate) fleet: Arc<Fleet>,
    name: &'a str,
    pub(crate) flying: &'a ImportedFlying,
    pub(crate) rows: u64,
    engines_per_row: u64,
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
            engines_per_row: engines.len() as u64,
        })
    });
    skipped.collect()
}
