//! Turns an engine's timeline and books into its tally.

use std::sync::Arc;

use washledger_events::time::{format_time, year_of};
use washledger_methodology::Edition;

use super::fold::{Books, Context};
use super::timeline::{Timeline, Wash};
use crate::name::Name;
use crate::rules::v1::report::Code;
use crate::rules::v1::tally::{ALL_YEARS, Amounts, CycleSums, Describe, Measure, RunDonor, Tally};
use crate::store::{EventId, Happening, Record};

/// Rule 3: a year is blocked by this many clashes, if they are also over one in so many kept cycles.
const BLOCKING_CLASHES: i128 = 5;
const KEPT_CYCLES_PER_CLASH: i128 = 50;

/// Whether two books agree in all that the standing lines read from them.
pub(crate) fn has_same_basis(new: &Books, old: &Books, timeline: &Timeline) -> bool {
    new.parts.iter().map(|part| part.year).eq(old.parts.iter().map(|part| part.year))
        && timeline
            .marks
            .iter()
            .all(|mark| new.cycles_before(timeline, *mark) == old.cycles_before(timeline, *mark))
}

pub(crate) fn tally(books: &Books, standing: Arc<Amounts>, context: Context<'_>) -> Tally {
    let mut tally = Tally { cycles: Vec::new(), standing, running: books.notes.clone() };
    for part in &books.parts {
        let mut sums = CycleSums::default();
        if let (Some(wash), Some(acfc)) = (part.wash, part.acfc) {
            let stretch =
                part.stretch(acfc, books.age_at(context.timeline, context.timeline.washes[wash].at()));
            let (cycles, grams) = part.credited();
            sums = CycleSums::credit(cycles, grams, |decay| stretch.weight(decay));
        }
        (sums.flown, sums.seconds, sums.over_cap) =
            (part.flown.into(), part.seconds.into(), part.over_cap.into());
        match tally
            .cycles
            .iter_mut()
            .rfind(|((year, fleet), _)| *year == part.year && *fleet == part.fleet_id)
        {
            Some((_, total)) => total.add(&sums, 1),
            None => tally.cycles.push(((part.year, part.fleet_id.clone()), sums)),
        }
    }
    for clashes in
        books.notes.as_slice().iter().filter(|line| line.item == Measure::Finding(Code::CycleClash))
    {
        let kept: i128 = tally
            .cycles
            .iter()
            .filter(|((year, _), _)| *year == clashes.year)
            .map(|(_, sums)| sums.flown)
            .sum();
        if clashes.amount >= BLOCKING_CLASHES && clashes.amount * KEPT_CYCLES_PER_CLASH > kept {
            let blocker =
                tally.running.add(clashes.year, Measure::Finding(Code::TooManyClashes), clashes.amount);
            blocker.examples.clone_from(&clashes.examples);
        }
    }
    tally
}

/// Washes, their costs (rule 9), and the findings about rare events.
pub(crate) fn standing_lines(books: &Books, context: Context<'_>) -> Amounts {
    let mut standing = Standing { lines: books.notes.emptied(), books, context };
    context.timeline.records.iter().for_each(|record| standing.add_record(record));
    context.timeline.washes.iter().enumerate().for_each(|(index, wash)| standing.add_wash(index, wash));
    books.parts.iter().for_each(|part| standing.require_fleet(part.year, &part.fleet_id));
    standing.lines
}

struct Standing<'a> {
    lines: Amounts,
    books: &'a Books,
    context: Context<'a>,
}

impl Standing<'_> {
    fn add_record(&mut self, record: &Record) {
        let Context { timeline, project, .. } = self.context;
        let Some((enrolment, _)) = &timeline.enrolment else {
            if matches!(record.what, Happening::Wash { .. } | Happening::Run { .. } | Happening::Trip { .. })
            {
                self.note(Code::EngineNotEnrolled, record);
            }
            return;
        };
        match &record.what {
            Happening::Release | Happening::Run { .. } | Happening::Trip { .. } => self.add_companion(record),
            Happening::ShopVisit if record.at < enrolment.at => {
                let line = self.lines.add(ALL_YEARS, Measure::Finding(Code::ShopVisitBeforeEnrolment), 1);
                line.example(record.at, self.context.serial, describe(record.at, &record.id));
            }
            Happening::Wash { .. } | Happening::Modification | Happening::FleetChange { .. }
                if record.at < enrolment.at =>
            {
                self.note(Code::BeforeEnrolment, record);
            }
            Happening::Wash { .. } if !timeline.washes.iter().any(|wash| wash.id == record.id) => {
                self.note(Code::WashRepeated, record);
            }
            Happening::Modification if project.edition == Edition::Approved => {
                self.note(Code::Modification, record)
            }
            Happening::Enrolment { fleet, cycles_since_new } if record.id != enrolment.id => {
                self.check_recount(record, fleet, *cycles_since_new);
            }
            _ => {}
        }
    }

    fn add_companion(&mut self, record: &Record) {
        let Context { timeline, project, serial, .. } = self.context;
        if timeline.nearest_wash(record.at).is_none() {
            self.note(Code::CompanionWithoutWash, record);
        }
        let (year, fleet) = (year_of(record.at), timeline.fleet_at(record.at).clone());
        let (item, amount) = match &record.what {
            _ if !project.crediting.contains(&record.at) => return,
            Happening::Run { generator, seconds } => {
                (Measure::RunSeconds { fleet, generator: generator.clone() }, (*seconds).into())
            }
            Happening::Trip { vehicle, distance } => {
                (Measure::TripDistance { fleet, vehicle: vehicle.clone() }, *distance)
            }
            _ => return,
        };
        if amount > 0 {
            self.lines.add(year, item, amount).example(record.at, serial, describe(record.at, &record.id));
            self.require_fleet(year, timeline.fleet_at(record.at));
        }
    }

    fn check_recount(&mut self, record: &Record, fleet: &Name, stated: u32) {
        let Context { timeline, serial, .. } = self.context;
        let age = self.books.age_at(timeline, record.at);
        if age != u64::from(stated) {
            self.lines.note(Code::CycleCountDisagrees, record.at, serial, || {
                let detail =
                    format!("{stated} cycles at {}, where the ledger counts {age}", format_time(record.at));
                (detail, vec![record.id.to_string()])
            });
        }
        if fleet != timeline.fleet_at(record.at) {
            self.note(Code::FleetDisagrees, record);
        }
    }

    fn add_wash(&mut self, index: usize, wash: &Wash) {
        let Context { timeline, project, serial, settings, .. } = self.context;
        let (at, year, fleet) = (wash.at(), year_of(wash.at()), || wash.fleet.clone());
        for code in wash.faults(project) {
            self.lines.note(code, at, serial, describe(at, &wash.id));
        }
        if wash.faults(project).next().is_none()
            && self.books.parts.iter().any(|part| part.wash == Some(index))
        {
            self.lines.add(ALL_YEARS, Measure::QualifyingWashes { fleet: fleet() }, 1);
        }
        let is_fully_dirty = settings
            .fleet(&wash.fleet)
            .is_some_and(|fleet| self.books.age_at(timeline, at) >= fleet.acfc.into());
        if let Some(seconds) = wash.run_seconds.filter(|_| is_fully_dirty) {
            self.lines.add(
                ALL_YEARS,
                Measure::RunDonor { fleet: fleet(), donor: RunDonor { at, serial: serial.clone(), seconds } },
                1,
            );
        }
        if let Some(distance) = wash.distance.filter(|_| !wash.location.is_empty()) {
            self.lines.add(
                ALL_YEARS,
                Measure::TripDonor { location: wash.location.clone(), year, distance },
                1,
            );
        }
        if !project.crediting.contains(&at) {
            return;
        }
        self.lines.add(year, Measure::Washes { fleet: fleet() }, 1);
        self.require_fleet(year, &wash.fleet);
        let no_run = wash.run_seconds.is_none().then(|| Measure::WashesWithoutRun { fleet: fleet() });
        let no_trip = wash
            .distance
            .is_none()
            .then(|| Measure::WashesWithoutTrip { fleet: fleet(), location: wash.location.clone() });
        for gap in no_run.into_iter().chain(no_trip) {
            self.lines.add(year, gap, 1).example(at, serial, describe(at, &wash.id));
        }
    }

    /// Counts the engine once in a year that needs a fleet which is not configured.
    fn require_fleet(&mut self, year: i32, fleet: &Name) {
        let Context { timeline, serial, settings, .. } = self.context;
        if settings.fleet(fleet).is_some() {
            return;
        }
        let line = self.lines.add(year, Measure::Finding(Code::UnknownFleet), 0);
        if std::mem::replace(&mut line.amount, 1) == 0 {
            let names_it = |record: &&Record| matches!(&record.what, Happening::Enrolment { fleet: named, .. } | Happening::FleetChange { fleet: named } if named == fleet);
            let ids = timeline.records.iter().find(names_it).map(|record| record.id.to_string());
            line.example(timeline.enrolled_at(), serial, || {
                (format!("fleet {fleet}"), ids.into_iter().collect())
            });
        }
    }

    fn note(&mut self, code: Code, record: &Record) {
        self.lines.note(code, record.at, self.context.serial, describe(record.at, &record.id));
    }
}

fn describe(at: i64, id: &EventId) -> impl Describe {
    move || (format_time(at), vec![id.to_string()])
}
