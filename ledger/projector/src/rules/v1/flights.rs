//! A tail's flights: those that were given whole, and those made by pairing OFF with ON (rule 3).

use std::ops::Range;

use washledger_events::format1::CYCLE_SECONDS;
use washledger_events::time::Timestamp;

use crate::store::{Airborne, Cycle, Dated, OooiReport, Phase, Store, Subject};

type Report = Dated<OooiReport>;

/// What a tail did in some span, each in order of time.
pub(super) struct Flights {
    pub(super) flown: Vec<Cycle>,
    pub(super) unpaired: Vec<Report>,
    /// The time of each report that was read, some of them before the span.
    pub(super) report_times: Vec<Timestamp>,
}

impl Flights {
    pub(super) fn read(store: &Store, tail: &str, span: Range<Timestamp>) -> Self {
        // A report's partner is its neighbour, and is never further away than the longest flight.
        let around = span.start.saturating_sub(CYCLE_SECONDS)..span.end.saturating_add(CYCLE_SECONDS);
        let mut reports: Vec<Report> = store.read(Subject::Tail(tail), around);
        let instant = |report: &Report| (report.at, report.what.phase);
        reports.sort_by(|a, b| (instant(a), &a.id).cmp(&(instant(b), &b.id)));
        let distinct: Vec<&[Report]> = reports.chunk_by(|a, b| instant(a) == instant(b)).collect();

        let (mut flown, mut unpaired) = (store.read(Subject::Tail(tail), span.clone()), Vec::new());
        for (index, copies) in distinct.iter().enumerate().filter(|(_, copies)| span.contains(&copies[0].at))
        {
            let report = &copies[0];
            if let Some(on) = distinct.get(index + 1).filter(|next| is_flight(copies, next)) {
                let what = Airborne::new((on[0].at - report.at) as u32);
                flown.push(Cycle { at: report.at, id: report.id.clone(), what });
            } else if matches!(report.what.phase, Phase::Off | Phase::On)
                && (index == 0 || !is_flight(distinct[index - 1], copies))
            {
                unpaired.push(report.clone());
            }
        }
        flown.sort_by_key(|flight| flight.at);
        Self { flown, unpaired, report_times: reports.iter().map(|report| report.at).collect() }
    }
}

/// Each argument is the copies of one report.
fn is_flight(off: &[Report], on: &[Report]) -> bool {
    // Codes of different lengths are of different schemes, and may name the same airport.
    let disagree = |a: &str, b: &str| a.chars().count() == b.chars().count() && a != b;
    (off[0].what.phase, on[0].what.phase) == (Phase::Off, Phase::On)
        && on[0].at - off[0].at <= CYCLE_SECONDS
        && !off.iter().any(|a| on.iter().any(|b| disagree(&a.what.origin, &b.what.origin)))
}
