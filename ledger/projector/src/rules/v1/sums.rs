//! The running sums of the whole ledger. Cloning them is cheap, so a reader can hold a committed
//! state while the writer moves on.

use std::sync::Arc;

use imbl::OrdMap;
use serde::{Deserialize, Serialize};

use super::report::DEFAULT_RUN_WASHES;
use super::shortlist::Shortlist;
use super::tally::{ALL_YEARS, Amount, Amounts, CycleSums, Instance, Measure, RunDonor, Tally};
use crate::name::Name;
use crate::store::Reported;

pub(crate) const EXAMPLES_PER_FINDING: usize = 5;

pub(crate) type Calibrated = OrdMap<Name, (String, u32)>;
type Shortlists<K, T, const SHOWN: usize> = OrdMap<K, Arc<Shortlist<T, SHOWN>>>;

/// All that a year's figures and findings need of the events. Its serialised form is a cache,
/// and may change between releases.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct RunningSums {
    pub(crate) cycles: OrdMap<(i32, Name), CycleSums>,
    pub(crate) reported: OrdMap<(i32, Name), Reported>,
    /// The ΔTSFC in percent and the ACFC of each fleet's latest calibration.
    pub(crate) calibrated: Calibrated,
    pub(crate) amounts: OrdMap<(i32, Measure), i128>,
    examples: Shortlists<(i32, Measure), Arc<Instance>, EXAMPLES_PER_FINDING>,
    /// By fleet.
    run_donors: Shortlists<Name, RunDonor, DEFAULT_RUN_WASHES>,
}

impl RunningSums {
    /// Adds one subject's contribution.
    pub(crate) fn add(&mut self, tally: &Tally) {
        self.replace(&Tally::default(), tally);
    }

    /// Replaces one subject's contribution.
    pub(crate) fn replace(&mut self, old: &Tally, new: &Tally) {
        for (tally, other, times) in [(old, new, -1), (new, old, 1)] {
            for (key, sums) in tally.cycles.iter().filter(|entry| !other.cycles.contains(entry)) {
                let total = self.cycles.entry(key.clone()).or_default();
                total.add(sums, times);
                assert!(
                    total.credited <= total.flown && total.credited >= 0,
                    "no more is credited than was flown"
                );
                if *total == CycleSums::default() {
                    self.cycles.remove(key);
                }
            }
        }
        if !Arc::ptr_eq(&old.standing, &new.standing) {
            self.replace_lines(&old.standing, &new.standing);
        }
        self.replace_lines(&old.running, &new.running);
    }

    fn replace_lines(&mut self, old: &Amounts, new: &Amounts) {
        for (lines, other, times) in [(old, new, -1), (new, old, 1)] {
            for line in lines.as_slice() {
                let twin = other
                    .as_slice()
                    .binary_search_by_key(&(line.year, &line.item), |line| (line.year, &line.item));
                self.add_difference(line, twin.ok().map(|index| &other.as_slice()[index]), times);
            }
        }
    }

    fn add_difference(&mut self, line: &Amount, twin: Option<&Amount>, times: i128) {
        if twin.is_none_or(|twin| twin.amount != line.amount) {
            match &line.item {
                Measure::RunDonor { fleet, donor } => list(&mut self.run_donors, fleet.clone(), donor, times),
                item => add(&mut self.amounts, (line.year, item.clone()), line.amount * times),
            }
        }
        for example in &line.examples {
            let count = |line: &Amount| line.examples.iter().filter(|other| *other == example).count();
            if twin.is_none_or(|twin| count(twin) != count(line)) {
                list(&mut self.examples, (line.year, line.item.clone()), example, times);
            }
        }
    }

    pub(crate) fn has_run_short(&self) -> bool {
        self.examples.values().any(|list| list.has_run_short())
            || self.run_donors.values().any(|list| list.has_run_short())
    }

    /// What it holds that no engine or tail adds.
    pub(crate) fn without_tallies(&self) -> Self {
        Self { reported: self.reported.clone(), calibrated: self.calibrated.clone(), ..Self::default() }
    }

    /// The earliest of a fleet's washes that can lend their generator time.
    pub(crate) fn run_donors(&self, fleet: &Name) -> impl Iterator<Item = &RunDonor> {
        self.run_donors.get(fleet).into_iter().flat_map(|list| list.shown())
    }

    pub(crate) fn amount(&self, year: i32, item: Measure) -> i128 {
        self.amounts.get(&(year, item)).copied().unwrap_or(0)
    }

    /// A year's items from `first` on, in order.
    pub(crate) fn items_from(&self, year: i32, first: Measure) -> impl Iterator<Item = (&Measure, i128)> {
        let in_year = self.amounts.range((year, first)..).take_while(move |((of, _), _)| *of == year);
        in_year.map(|((_, item), amount)| (item, *amount))
    }

    /// The earliest few cases of `item`.
    pub(crate) fn examples(&self, year: i32, item: &Measure) -> Vec<Arc<Instance>> {
        self.examples.get(&(year, item.clone())).into_iter().flat_map(|list| list.shown()).cloned().collect()
    }

    /// The years in which anything happened.
    pub(crate) fn years(&self) -> Vec<i32> {
        let mut years: Vec<i32> = self.cycles.keys().map(|(year, _)| *year).collect();
        let mut after = ALL_YEARS;
        while let Some(((year, _), _)) = self.amounts.get_next(&(after + 1, Measure::FIRST)) {
            years.push(*year);
            after = *year;
        }
        years
    }

    /// A copy. The sums hold nothing that reports can do without.
    #[must_use]
    pub fn compacted(&self) -> Self {
        self.clone()
    }
}

fn list<K: Ord + Clone, T: Ord + Clone, const SHOWN: usize>(
    lists: &mut Shortlists<K, T, SHOWN>,
    key: K,
    value: &T,
    times: i128,
) {
    // Asked first, since changing a list that a reader shares copies it.
    if lists.get(&key).is_none_or(|list| list.minds(value)) {
        let list = Arc::make_mut(lists.entry(key.clone()).or_default());
        list.add(value, times);
        if list.is_empty() {
            lists.remove(&key);
        }
    }
}

/// Zeros are removed, so that equal ledgers have equal sums however they came about.
fn add<K: Ord + Clone>(map: &mut OrdMap<K, i128>, key: K, amount: i128) {
    match map.get(&key).copied().unwrap_or(0) + amount {
        0 => map.remove(&key),
        total => map.insert(key, total),
    };
}
