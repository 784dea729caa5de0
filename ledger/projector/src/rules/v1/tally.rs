//! What one engine or tail adds to the running sums. When it changes, the sums take the difference.

use std::sync::Arc;

use serde::{Deserialize, Serialize};
use washledger_events::time::{self, Timestamp};
use washledger_methodology::Decay;

use crate::name::Name;
use crate::rules::v1::report::Code;
use crate::store::{Dated, during};

/// The year of sums that belong to no one year.
pub(crate) const ALL_YEARS: i32 = 0;
const EXAMPLES_PER_SUBJECT: usize = 3;

/// A fleet's cycles in a year, reduced to whole numbers (rule 11).
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct CycleSums {
    pub(crate) flown: i128,
    pub(crate) seconds: i128,
    pub(crate) credited: i128,
    pub(crate) over_cap: i128,
    pub(crate) grams: i128,
    /// Credited cycles and their grams, each times its part's weight, under each [`Decay`].
    weighted: [(i128, i128); 2],
}

impl CycleSums {
    pub(crate) fn credit(cycles: u32, grams: u64, weight: impl Fn(Decay) -> i128) -> Self {
        let (credited, grams) = (i128::from(cycles), i128::from(grams));
        let weighted =
            [Decay::AsPrinted, Decay::FromInitial].map(weight).map(|by| (credited * by, grams * by));
        Self { credited, grams, weighted, ..Self::default() }
    }

    /// Weighted cycles and weighted grams.
    pub(crate) fn weighted(&self, decay: Decay) -> (i128, i128) {
        self.weighted[usize::from(decay == Decay::FromInitial)]
    }

    pub(crate) fn add(&mut self, other: &Self, times: i128) {
        self.flown += other.flown * times;
        self.seconds += other.seconds * times;
        self.credited += other.credited * times;
        self.over_cap += other.over_cap * times;
        self.grams += other.grams * times;
        for (mine, theirs) in self.weighted.iter_mut().zip(other.weighted) {
            *mine = (mine.0 + theirs.0 * times, mine.1 + theirs.1 * times);
        }
    }
}

/// Something that is summed over engines. Distances are in units of 10^-24 km.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(crate) enum Measure {
    Finding(Code),
    Washes {
        fleet: Name,
    },
    RunSeconds {
        fleet: Name,
        generator: Name,
    },
    TripDistance {
        fleet: Name,
        vehicle: Name,
    },
    WashesWithoutRun {
        fleet: Name,
    },
    WashesWithoutTrip {
        fleet: Name,
        location: Name,
    },
    // The rest belong to all years, and are ordered so that a report reads only their first or last.
    QualifyingWashes {
        fleet: Name,
    },
    /// A wash that can lend its generator time to others.
    RunDonor {
        fleet: Name,
        donor: RunDonor,
    },
    /// A wash that can lend its distance to others.
    TripDonor {
        location: Name,
        year: i32,
        distance: i128,
    },
    /// Tails that carry, at most, this many engines at once.
    Tails {
        fleet: Name,
        engines: usize,
    },
}

/// Ordered as rule 9 takes them.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(crate) struct RunDonor {
    pub(crate) at: Timestamp,
    pub(crate) serial: Name,
    pub(crate) seconds: u64,
}

/// One case of a [`Measure`], to show in a finding.
#[derive(Debug, Clone, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(crate) struct Instance {
    pub(crate) at: Timestamp,
    pub(crate) subject: Name,
    pub(crate) detail: String,
    pub(crate) event_ids: Vec<String>,
}

/// How much of one measure a subject has in one year.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Amount {
    pub(crate) year: i32,
    pub(crate) item: Measure,
    pub(crate) amount: i128,
    pub(crate) examples: Vec<Arc<Instance>>,
    #[serde(skip)]
    lists_all: bool,
}

/// Amounts of items, sorted by year and item.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Amounts {
    sorted: Vec<Amount>,
    /// Whether it keeps every case as an example.
    #[serde(skip)]
    lists_all: bool,
}

impl Amounts {
    pub(crate) fn listing_all() -> Self {
        Self { sorted: Vec::new(), lists_all: true }
    }

    /// An empty one that keeps as many examples.
    pub(crate) fn emptied(&self) -> Self {
        Self { sorted: Vec::new(), lists_all: self.lists_all }
    }

    pub(crate) fn add(&mut self, year: i32, item: Measure, amount: i128) -> &mut Amount {
        let index = self
            .sorted
            .binary_search_by(|line| (line.year, &line.item).cmp(&(year, &item)))
            .unwrap_or_else(|index| {
                self.sorted.insert(
                    index,
                    Amount { year, item, amount: 0, examples: Vec::new(), lists_all: self.lists_all },
                );
                index
            });
        self.sorted[index].amount += amount;
        &mut self.sorted[index]
    }

    /// Counts one case of a finding in the year of `at`.
    pub(crate) fn note(&mut self, code: Code, at: Timestamp, subject: &Name, describe: impl Describe) {
        self.add(time::year_of(at), Measure::Finding(code), 1).example(at, subject, describe);
    }

    /// Counts each of `items`, which are sorted, without visiting them all.
    pub(crate) fn note_each<D>(
        &mut self,
        code: Code,
        mut items: &[Dated<D>],
        subject: &Name,
        describe: impl Fn(&Dated<D>) -> (String, Vec<String>),
    ) {
        while let Some(first) = items.first() {
            let year = time::year_of(first.at);
            let in_year = during(items, time::year_span(year));
            let line = self.add(year, Measure::Finding(code), in_year.len() as i128);
            // Items at one instant are in order of arrival, which must not decide the examples.
            let last_shown = in_year[in_year.len().min(line.room()) - 1].at;
            let mut shown: Vec<_> =
                during(in_year, 0..last_shown + 1).iter().map(|item| (item.at, describe(item))).collect();
            shown.sort();
            shown.into_iter().for_each(|(at, described)| line.example(at, subject, || described));
            items = &items[in_year.len()..];
        }
    }

    pub(crate) fn as_slice(&self) -> &[Amount] {
        &self.sorted
    }
}

/// Gives an example's detail and event ids. It is called only for the few that are kept.
pub(crate) trait Describe: FnOnce() -> (String, Vec<String>) {}
impl<F: FnOnce() -> (String, Vec<String>)> Describe for F {}

impl Amount {
    pub(crate) fn may_lack_examples(&self) -> bool {
        self.examples.len() == self.room()
    }

    fn room(&self) -> usize {
        if self.lists_all { usize::MAX } else { EXAMPLES_PER_SUBJECT }
    }

    pub(crate) fn example(&mut self, at: Timestamp, subject: &Name, describe: impl Describe) {
        if self.examples.len() < self.room() {
            let (detail, event_ids) = describe();
            self.examples.push(Arc::new(Instance { at, subject: subject.clone(), detail, event_ids }));
        }
    }
}

/// An engine's or a tail's whole contribution.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(crate) struct Tally {
    pub(crate) cycles: Vec<((i32, Name), CycleSums)>,
    /// What follows from the rare events alone, shared between tallies until one of those changes.
    pub(crate) standing: Arc<Amounts>,
    pub(crate) running: Amounts,
}

impl Tally {
    pub(crate) fn amounts(&self) -> impl Iterator<Item = &Amount> {
        self.standing.as_slice().iter().chain(self.running.as_slice())
    }
}

impl Measure {
    /// Sorts before every other item.
    pub(crate) const FIRST: Self = Self::Finding(Code::ALL[0]);
}
