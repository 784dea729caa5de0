//! Books an engine's cycles, in order, to the parts of its wash cycles (rules 3, 4, 6 and 7).

use std::ops::Range;
use std::sync::Arc;

use serde::{Deserialize, Serialize};
use washledger_events::time::{self, Timestamp, format_time};
use washledger_methodology::equations::Stretch;
use washledger_methodology::{Edition, Fleet, Project, Settings};

use super::outlook::{Flying, RECENT_MONTHS};
use super::timeline::Timeline;
use crate::name::Name;
use crate::rules::v1::report::Code;
use crate::rules::v1::tally::Amounts;
use crate::store::{Cycle, EventId};

/// A copy that takes off later than this is not just the same flight from a second system.
const CLASH_SECONDS: i64 = 30 * 60;

/// What a fold reads and never changes.
#[derive(Clone, Copy)]
pub(crate) struct Context<'a> {
    pub(crate) serial: &'a Name,
    pub(crate) timeline: &'a Timeline,
    pub(crate) settings: &'a Settings,
    pub(crate) project: &'a Project,
}

/// A wash cycle's cycles in one year, or a run of cycles outside any wash cycle.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Part {
    pub(crate) wash: Option<usize>,
    pub(crate) year: i32,
    pub(crate) fleet_id: Name,
    /// `None` if that fleet is not configured.
    pub(crate) acfc: Option<u32>,
    /// Why its wash cycle earns nothing in this year.
    pub(crate) no_credit: Option<Code>,
    /// The wash cycle's cycles in earlier years.
    pub(crate) before: u32,
    pub(crate) flown: u32,
    pub(crate) seconds: u64,
    pub(crate) over_cap: u32,
    /// Credited cycles and their modelled grams, by month.
    pub(crate) months: [(u32, u64); 12],
    /// From the takeoff of its first credited cycle to the landing of its last.
    pub(crate) credited_span: Option<Range<Timestamp>>,
    pub(crate) first_id: EventId,
    pub(crate) last_id: EventId,
}

impl Part {
    /// Credited cycles and their modelled grams.
    pub(crate) fn credited(&self) -> (u32, u64) {
        self.months.iter().fold((0, 0), |sum, month| (sum.0 + month.0, sum.1 + month.1))
    }

    pub(crate) fn stretch(&self, acfc: u32, age: u64) -> Stretch {
        let before = self.before.min(acfc);
        Stretch { acfc, age: age.min(acfc.into()) as u32, before, through: before + self.credited().0 }
    }
}

/// The kept cycles so far.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(crate) struct Books {
    pub(crate) parts: Vec<Part>,
    pub(crate) notes: Amounts,
    pub(crate) kept: u64,
    pub(crate) last_landing: Option<Timestamp>,
    /// The last months in which it flew, the latest first.
    pub(crate) recent: [Flying; RECENT_MONTHS],
    /// The cycles before each of the timeline's marks, for those that have been passed.
    before_marks: Vec<u64>,
    /// Found again with the next cycle, so it is not stored.
    #[serde(skip)]
    place: Place,
    /// Supposed cycles that the next real one has yet to make room for: when, and how many.
    #[serde(skip)]
    unpaid: Vec<(Timestamp, u32)>,
}

/// Where the last cycle was booked.
#[derive(Debug, Clone, Default)]
struct Place {
    /// Until then, a cycle goes to the same part and month as the one before.
    same_until: Timestamp,
    month: usize,
    in_period: bool,
    fleet: Option<Arc<Fleet>>,
}

impl Books {
    /// Kept cycles that took off before `mark`, which is one of the timeline's marks.
    pub(crate) fn cycles_before(&self, timeline: &Timeline, mark: Timestamp) -> u64 {
        self.before_marks.get(timeline.marks.partition_point(|at| *at < mark)).copied().unwrap_or(self.kept)
    }

    /// Rule 4: cycles since new, or since the last shop visit.
    pub(crate) fn age_at(&self, timeline: &Timeline, mark: Timestamp) -> u64 {
        let flown = self.cycles_before(timeline, mark);
        match timeline.shop_visits.iter().rfind(|visit| **visit <= mark) {
            Some(visit) => flown - self.cycles_before(timeline, *visit),
            None => flown + timeline.enrolment.as_ref().map_or(0, |(_, since_new)| u64::from(*since_new)),
        }
    }

    fn book(&mut self, cycle: Cycle, context: Context<'_>) {
        assert!(self.last_landing <= Some(cycle.at), "kept cycles never overlap");
        if cycle.at >= self.place.same_until {
            self.move_to(&cycle, context);
        }
        let (seconds, landing) = (cycle.seconds(), cycle.landing());
        if landing > self.place.same_until {
            self.note_washes_in_flight(&cycle, context);
        }
        self.kept += 1;
        self.recent[0].cycles += 1;
        self.recent[0].seconds += u64::from(seconds);
        self.last_landing = Some(landing);
        let part = self.parts.last_mut().expect("every cycle has a part");
        for (at, count) in self.unpaid.extract_if(.., |(at, _)| *at < cycle.at) {
            if context.timeline.wash_cycle_at(at) == part.wash {
                part.before += count.min(part.acfc.unwrap_or(0).saturating_sub(part.before + part.flown));
            }
        }
        part.flown += 1;
        part.seconds += u64::from(seconds);
        if let Place { fleet: Some(fleet), month, in_period, .. } = &self.place {
            if part.wash.is_some() && part.no_credit.is_none() && *in_period {
                if part.before + part.flown <= fleet.acfc {
                    part.months[*month].0 += 1;
                    part.credited_span.get_or_insert(cycle.at..0).end = landing;
                    part.months[*month].1 += fleet.fuel_model.grams(seconds);
                } else {
                    part.over_cap += 1;
                }
            }
            if fleet.fuel_model.extrapolates(seconds) {
                self.notes.note(Code::LongCycle, cycle.at, context.serial, || describe(&[&cycle]));
            }
        }
        part.last_id = cycle.id;
    }

    /// Finds the part and month of `cycle`, and for how long they stay the same.
    fn move_to(&mut self, cycle: &Cycle, Context { timeline, settings, project, .. }: Context<'_>) {
        let at = cycle.at;
        let passed = timeline.marks.partition_point(|mark| *mark <= at);
        self.before_marks.resize(passed, self.kept);
        let edges = [project.crediting.start, project.crediting.end].into_iter().filter(|edge| *edge > at);
        let (year, month, _) = time::civil_date(at);
        if self.kept == 0 || at >= time::next_month(self.recent[0].first_takeoff) {
            self.recent.rotate_right(1);
            self.recent[0] = Flying { first_takeoff: at, cycles: 0, seconds: 0 };
        }

        let wash = timeline.wash_cycle_at(at);
        let fleet_id =
            wash.map_or(timeline.fleet_at(at), |wash| timeline.part_fleet(&timeline.washes[wash], year));
        self.place = Place {
            same_until: edges
                .chain(timeline.marks.get(passed).copied())
                .fold(time::next_month(at), Timestamp::min),
            month: month as usize - 1,
            in_period: project.crediting.contains(&at),
            fleet: settings.fleet(fleet_id).cloned(),
        };
        let last = self.parts.last().filter(|last| last.wash == wash);
        if last.is_some_and(|last| last.year == year && last.fleet_id == *fleet_id) {
            return;
        }
        let no_credit = wash.map(|wash| &timeline.washes[wash]).and_then(|wash| {
            let modified = project.edition == Edition::Approved && timeline.is_modified(wash, year);
            wash.faults(project).next().or(modified.then_some(Code::Modification))
        });
        let before = last.map_or(0, |last| last.before + last.flown);
        self.parts.push(Part {
            wash,
            year,
            fleet_id: fleet_id.clone(),
            acfc: self.place.fleet.as_ref().map(|fleet| fleet.acfc),
            no_credit,
            before,
            flown: 0,
            seconds: 0,
            over_cap: 0,
            months: Default::default(),
            credited_span: None,
            first_id: cycle.id.clone(),
            last_id: cycle.id.clone(),
        });
    }

    fn note_washes_in_flight(&mut self, cycle: &Cycle, context: Context<'_>) {
        let airborne = cycle.at + 1..cycle.landing();
        for wash in context.timeline.washes.iter().filter(|wash| airborne.contains(&wash.at())) {
            self.notes.note(Code::WashDuringFlight, wash.at(), context.serial, || {
                (
                    format!("washed at {}", format_time(wash.at())),
                    vec![wash.id.to_string(), cycle.id.to_string()],
                )
            });
        }
    }
}

/// A fold that can go on with later cycles.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(crate) struct Fold {
    books: Books,
    /// The last kept cycle. It is not yet booked, because a shorter copy may still replace it.
    pending: Option<Cycle>,
    /// Every cycle that took off before this has been folded.
    pub(crate) resume_at: Timestamp,
}

impl Fold {
    /// One whose findings keep every case, and not only the first few.
    pub(crate) fn listing_all() -> Self {
        Self { books: Books { notes: Amounts::listing_all(), ..Books::default() }, ..Self::default() }
    }

    /// Folds `cycles`, which are sorted.
    pub(crate) fn extend(&mut self, cycles: Vec<Cycle>, context: Context<'_>) {
        assert!(cycles.first().is_none_or(|first| first.at >= self.resume_at), "no cycle is folded twice");
        self.resume_at = cycles.last().map_or(self.resume_at, |last| last.at + 1);
        let ignored = cycles.partition_point(|cycle| cycle.at < context.timeline.enrolled_at());
        let code =
            if context.timeline.enrolment.is_some() { Code::BeforeEnrolment } else { Code::UnknownEngine };
        self.books.notes.note_each(code, &cycles[..ignored], context.serial, |cycle| describe(&[cycle]));
        for cycle in cycles.into_iter().skip(ignored) {
            if let Some(count) = cycle.unpaid() {
                self.books.unpaid.push((cycle.at, count));
                continue;
            }
            self.pending = Some(match self.pending.take() {
                Some(kept) if cycle.at < kept.landing() => self.keep_shorter(kept, cycle, context),
                kept => {
                    kept.into_iter().for_each(|kept| self.books.book(kept, context));
                    cycle
                }
            });
        }
    }

    /// Rule 3: no double counting.
    fn keep_shorter(&mut self, kept: Cycle, later: Cycle, context: Context<'_>) -> Cycle {
        let code = if later.at - kept.at > CLASH_SECONDS { Code::CycleClash } else { Code::CycleSetAside };
        self.books.notes.note(code, later.at, context.serial, || describe(&[&kept, &later]));
        shorter(kept, later)
    }

    /// The books as they stand if no more cycles come.
    pub(crate) fn closed(&self, context: Context<'_>) -> Books {
        let mut books = self.books.clone();
        self.pending.iter().for_each(|cycle| books.book(cycle.clone(), context));
        books
    }
}

fn shorter(kept: Cycle, later: Cycle) -> Cycle {
    if later.seconds() < kept.seconds() { later } else { kept }
}

/// Those of the sorted `cycles` that a fold keeps.
pub(crate) fn kept(cycles: Vec<Cycle>) -> Vec<Cycle> {
    let mut kept: Vec<Cycle> = Vec::with_capacity(cycles.len());
    for cycle in cycles {
        let survivor = match kept.pop_if(|last| cycle.at < last.landing()) {
            Some(last) => shorter(last, cycle),
            None => cycle,
        };
        kept.push(survivor);
    }
    kept
}

fn describe(cycles: &[&Cycle]) -> (String, Vec<String>) {
    let times = |cycle: &&Cycle| format!("{} for {} min", format_time(cycle.at), (cycle.seconds() + 30) / 60);
    let details: Vec<String> = cycles.iter().map(times).collect();
    (details.join(" overlaps "), cycles.iter().map(|cycle| cycle.id.to_string()).collect())
}
