//! Reads the count of cycles in a `utilization` report, and sets it beside the ledger's.
//!
//! Operators count engine cycles or flights, and divide a year between a fleet's two names as they please.
//! None of that is a doubt.

use washledger_events::decimal::{Exact, fraction, whole};
use washledger_methodology::Fleet;

use crate::check::exact;
use crate::inquiry::{Flying, Inquiry};
use crate::known_types::{engines_per_aircraft, plain};

pub(super) fn is_above(value: &Exact, reference: &Exact) -> bool {
    *value > reference * fraction(102, 100)
}

/// Whether a report on one of the two fleets may count the other's cycles.
fn are_kin(inquiry: &Inquiry<'_>, own: &Fleet, other: &Fleet) -> bool {
    let was_in =
        |fleets: &[(_, String)], fleet: &Fleet| fleets.iter().any(|it| it.1.eq_ignore_ascii_case(&fleet.id));
    (!own.airframe.is_empty() && plain(&own.airframe) == plain(&other.airframe))
        || inquiry.engines.values().any(|life| was_in(&life.fleets, own) && was_in(&life.fleets, other))
}

/// The report's count in engine cycles. Reports are taken to count flights if, in either year, the ledger holds
/// about that many.
pub(super) fn reported_cycles(inquiry: &Inquiry<'_>, fleet: &Fleet, year: i32) -> Option<u64> {
    let (_, report) = inquiry.reported(fleet, year)?;
    let engines = u64::from(engines_per_aircraft(&inquiry.settings, fleet).unwrap_or(2));
    let fits = |year, times: u64| {
        let cycles = inquiry.reported(fleet, year).map_or(0, |(_, it)| it.cycles.saturating_mul(times));
        cycles > 0 && inquiry.cycles_of(fleet, year).abs_diff(cycles) <= cycles / 8
    };
    let other_year = if year == inquiry.year { year - 1 } else { inquiry.year };
    let counts_flights = !fits(year, 1) && (fits(year, engines) || fits(other_year, engines));
    Some(report.cycles.saturating_mul(if counts_flights { engines } else { 1 }))
}

/// How many cycles the report counts that the ledger holds neither in this fleet nor, to spare, in another.
pub(super) fn shortfall(inquiry: &Inquiry<'_>, fleet: &Fleet, year: i32) -> Option<u64> {
    let lacking = reported_cycles(inquiry, fleet, year)?.saturating_sub(inquiry.cycles_of(fleet, year));
    let spare = |other: &Fleet| match reported_cycles(inquiry, other, year) {
        Some(reported) => inquiry.cycles_of(other, year).saturating_sub(reported),
        None if are_kin(inquiry, fleet, other) => inquiry.cycles_of(other, year),
        None => 0,
    };
    let others = inquiry.settings.fleets().filter(|other| lacking > 0 && other.id != fleet.id);
    Some(lacking.saturating_sub(others.map(|other| spare(other)).sum()))
}

/// Whether the fleet has a report for the year, whose cycles and mean hours are within 2% of the ledger's.
pub(crate) fn ties_out(inquiry: &Inquiry<'_>, fleet: &Fleet) -> bool {
    let (held, year) = (Flying::sum(&inquiry.months_of(fleet)[12..]), inquiry.year);
    let report = inquiry.reported(fleet, year).zip(reported_cycles(inquiry, fleet, year));
    let has_copy = inquiry
        .copies
        .iter()
        .any(|it| inquiry.fleet_at(it, inquiry.span.end - 1).is_some_and(|it| it.id == fleet.id));
    report.filter(|_| held.cycles > 0 && !has_copy).is_some_and(|((_, report), cycles)| {
        let cycles = (whole(inquiry.cycles_of(fleet, year)), whole(cycles));
        let seconds =
            (fraction(held.seconds, held.cycles), exact(&report.hours) * fraction(3600, report.cycles));
        [cycles, seconds].iter().all(|(ours, theirs)| !is_above(ours, theirs) && !is_above(theirs, ours))
    })
}
