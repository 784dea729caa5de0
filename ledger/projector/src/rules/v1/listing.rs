//! Lists what the sums only count: single cycles, and every case of a finding.

use std::collections::BTreeMap;
use std::ops::Range;

use washledger_events::time::Timestamp;

use super::engine::World;
use super::flights::Flights;
use super::tally::{Amount, Tally};
use super::{Folded, YearReport, in_parallel};
use crate::examining::Occurrence;
use crate::store::{Cycle, Store};

pub(crate) fn flights_of(store: &Store, tail: &str, span: Range<Timestamp>) -> Vec<Cycle> {
    Flights::read(store, tail, span).flown
}

impl Folded {
    pub(crate) fn kept_cycles(&self, serial: &str, span: Range<Timestamp>, store: &Store) -> Vec<Cycle> {
        self.engines.get(serial).map(|engine| engine.open().kept_cycles(span, store)).unwrap_or_default()
    }

    /// Only the subjects that have more cases than they keep are folded again.
    pub(crate) fn occurrences(
        &self,
        report: &YearReport,
        store: &Store,
    ) -> BTreeMap<&'static str, Vec<Occurrence>> {
        let mut found: BTreeMap<_, Vec<_>> = BTreeMap::new();
        let Some(project) = self.settings.project().filter(|_| !report.sources.is_empty()) else {
            return found;
        };
        let world = World { settings: &self.settings, project, store, tails: &self.tails };
        let codes =
            |amount: &Amount| report.sources.get(&(amount.year, amount.item.clone())).into_iter().flatten();
        let whole = |tally: &Tally, full: &dyn Fn() -> Tally| {
            let is_cut =
                tally.amounts().any(|amount| codes(amount).next().is_some() && amount.may_lack_examples());
            if is_cut { full() } else { tally.clone() }
        };
        let engines = in_parallel(&self.engines.values().collect::<Vec<_>>(), |state| {
            let engine = state.open();
            cases(&whole(&engine.tally, &|| engine.full_tally(world)), report)
        });
        let tails = in_parallel(&self.tails.iter().collect::<Vec<_>>(), |(name, held)| {
            let tail = held.open();
            cases(&whole(&tail.tally, &|| tail.full_tally(name, store)), report)
        });
        engines
            .into_iter()
            .chain(tails)
            .flatten()
            .for_each(|(code, case)| found.entry(code).or_default().push(case));
        found.values_mut().for_each(|cases| cases.sort());
        found
    }
}

fn cases(tally: &Tally, report: &YearReport) -> Vec<(&'static str, Occurrence)> {
    let mut cases = Vec::new();
    for amount in tally.amounts() {
        for code in report.sources.get(&(amount.year, amount.item.clone())).into_iter().flatten() {
            cases.extend(amount.examples.iter().map(|it| {
                let (subject, detail, event_ids) =
                    (it.subject.to_string(), it.detail.clone(), it.event_ids.clone());
                (code.name(), Occurrence { at: it.at, subject, detail, event_ids })
            }));
        }
    }
    cases
}
