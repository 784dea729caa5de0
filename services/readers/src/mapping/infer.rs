//! Tells a header from a title, and a table's type from its header.

use washledger_events::{EventType, Invalid};

use super::column::Column;
use super::fields::Field::{self, *};
use super::fields::RAW_READINGS;
use super::plan::has_both_serials;
use super::rules::Rules;
use super::vocabulary::{Meaning, Rank};
use crate::table::Heading;

/// A row that scores at least this names enough columns to be some table's header.
pub(crate) const WHOLE_HEADER: usize = 1000;

pub(crate) fn header_score(rules: &Rules, headings: &[Heading]) -> usize {
    let columns = rules.columns(headings);
    let known = columns.iter().filter(|column| !column.meanings.is_empty() && column.given.is_none()).count();
    let has = |field| has(&columns, field);
    let is_whole = ((has(Engine) || has(Tail) || (has(Fleet) && has(Nox))) && has_time(&columns))
        || (has(Fleet) && has(Year) && has(Cycles))
        || (has(Target) && has(Reason));
    // A title such as "Engine:, 013001, Date:, 2024-05-01" gives way to a header below it.
    let has_values = headings.iter().any(|heading| heading.text.starts_with(|c: char| c.is_ascii_digit()));
    if is_whole && known > 1 { WHOLE_HEADER + usize::from(!has_values) } else { known.min(WHOLE_HEADER - 1) }
}

pub(super) fn has_time(columns: &[Column]) -> bool {
    meanings(columns).any(|meaning| meaning.field.is_time() && meaning.field != Day)
        || [Year, Month, Day].into_iter().all(|field| has(columns, field))
}

pub(super) fn infer_type(columns: &[Column]) -> Result<EventType, Invalid> {
    if has_both_serials(columns) {
        return Ok(EventType::Install);
    }
    let mut kinds = named_by_times(columns);
    if kinds.is_empty() {
        kinds = shown_by_fields(columns);
    }
    if kinds.is_empty() {
        kinds = hinted(columns);
    }
    let names = |kinds: &[EventType]| kinds.iter().map(|kind| kind.name()).collect::<Vec<_>>();
    match kinds[..] {
        [kind] => Ok(kind),
        [] => Err(Invalid::new(
            "the header does not show what type of event the rows are",
            format!("add a `type` column, or give --type with one of {}", names(EventType::ALL).join(", ")),
        )),
        _ => Err(Invalid::new(
            format!("the rows could be of type {}", names(&kinds).join(" or ")),
            "say which with --type, or add a `type` column",
        )),
    }
}

/// "Wash date" outweighs whatever else is listed beside it.
fn named_by_times(columns: &[Column]) -> Vec<EventType> {
    let naming = meanings(columns).filter(|meaning| {
        meaning.field.is_time()
            && (meaning.rank == Rank::Plain
                || (meaning.rank == Rank::Mapped && is_mapped_flight_time(columns, meaning)))
    });
    let mut kinds: Vec<EventType> = naming.filter_map(|meaning| meaning.types.first().copied()).collect();
    if kinds.contains(&EventType::Install) && has(columns, CyclesSinceNew) && has(columns, Fleet) {
        kinds.push(EventType::Engine);
    }
    if kinds.contains(&EventType::Wash) && has(columns, TsfcGain) && has(columns, Model) {
        kinds.push(EventType::WashGain);
    }
    kinds.sort();
    kinds.dedup();
    let is_wash = kinds.contains(&EventType::Wash) || has(columns, OnWing) || has(columns, ClosedLoop);
    let is_engine = kinds.contains(&EventType::Engine);
    let is_install = kinds.contains(&EventType::Install);
    kinds.retain(|kind| match kind {
        EventType::Removal => !is_install,
        EventType::Release | EventType::Trip => !is_wash,
        EventType::Install => !is_engine,
        _ => true,
    });
    kinds.into_iter().map(|kind| if kind == EventType::Cycle { flown(columns) } else { kind }).collect()
}

/// `at` and `date` can stand for a takeoff too, but mapping a column to them says nothing of flying.
fn is_mapped_flight_time(columns: &[Column], meaning: &Meaning) -> bool {
    let is_only_for_flights = |column: &Column| column.meanings.iter().all(|own| !own.types.is_empty());
    let holds = |column: &Column| column.meanings.iter().any(|own| own.field == meaning.field);
    columns.iter().any(|column| column.is_mapped && holds(column) && is_only_for_flights(column))
}

fn shown_by_fields(columns: &[Column]) -> Vec<EventType> {
    let has = |field| has(columns, field);
    let is_wash = has(OnWing) || has(ClosedLoop) || has(Components) || (has(Release) && !has(SignedBy));
    let is_release = has(Form) && has(SignedBy) && !is_wash;
    let (has_run, has_trip) =
        (has(Generator), has(Vehicle) || (has(Distance) && !has(Hours) && !has_route(columns)));
    let is_wash = is_wash || (has(Location) && has_run && has_trip);
    let is_wash_in_doubt =
        (has(Location) && (is_release || has_run || has_trip)) || (is_release && (has_run || has_trip));
    chosen([
        (EventType::Engine, has(CyclesSinceNew) && has(Fleet)),
        (EventType::Oooi, has(Phase) && has(Tail)),
        (EventType::Wash, is_wash || is_wash_in_doubt),
        (EventType::Release, is_release),
        (EventType::GeneratorRun, has_run && !is_wash),
        (EventType::Trip, has_trip && !is_wash),
        (
            EventType::Trend,
            has(EgtMargin)
                || has(CruiseEgt)
                || has(FuelFlow)
                || (has(Parameter) && has(Value))
                || RAW_READINGS.iter().any(|(raw, _)| has(*raw)),
        ),
        (EventType::WashGain, has(TsfcGain) && has(Model)),
        (EventType::Departure, has(Fleet) && has(Nox)),
        (EventType::Utilization, has(Year) && has(Cycles) && has(Fleet) && !has(Engine)),
        (EventType::Void, has(Target) && has(Reason)),
    ])
}

/// Columns that many tables carry, and that count only when nothing else does.
fn hinted(columns: &[Column]) -> Vec<EventType> {
    let has = |field| has(columns, field);
    let has_place = columns.iter().any(|column| column.means(Position) && !column.means(Engine))
        || columns.iter().filter(|column| column.means(Engine)).count() > 1;
    let is_install = has(Engine) && has(Tail) && has(Position) && has_place;
    chosen([
        (flown(columns), has(Hours) || has_route(columns)),
        (EventType::Wash, has(Engine) && has(Location) && !(is_install && has(Action))),
        (EventType::Install, is_install),
        (EventType::Engine, is_install && (has(Fleet) || has(CyclesSinceNew))),
    ])
}

fn has_route(columns: &[Column]) -> bool {
    [Tail, Origin, Destination].into_iter().all(|field| has(columns, field))
}

fn flown(columns: &[Column]) -> EventType {
    if has(columns, Engine) { EventType::Cycle } else { EventType::Flight }
}

fn chosen<const N: usize>(kinds: [(EventType, bool); N]) -> Vec<EventType> {
    kinds.into_iter().filter_map(|(kind, fits)| fits.then_some(kind)).collect()
}

fn meanings(columns: &[Column]) -> impl Iterator<Item = &Meaning> {
    columns.iter().flat_map(|column| &column.meanings)
}

pub(super) fn has(columns: &[Column], field: Field) -> bool {
    meanings(columns).any(|meaning| meaning.field == field)
}
