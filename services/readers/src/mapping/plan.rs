//! Which column holds each field of one type of event.

use washledger_events::text::quoted;
use washledger_events::{EventType, Invalid};

use super::column::Column;
use super::field_source::{ColumnClock, FieldSource};
use super::fields::{
    CONDITIONS, Field, RAW_READINGS, aids_of, fields_of, is_flown, may_give_position, riders_of,
};
use super::infer::has;
use super::missing::missing_columns;
use super::rules::{Rules, ZoneFlag};
use super::vocabulary::{Meaning, Rank};
use crate::values::Zone;

#[derive(Debug, Clone)]
pub(super) struct Plan {
    pub(super) kind: EventType,
    sources: Vec<Option<FieldSource>>,
    /// Other events in the same row, each with the fields that show whether it is there.
    pub(super) riders: Vec<(Plan, Vec<Field>)>,
    /// Whether its date is the flight's, from the timetable or the gate, and so perhaps not the takeoff's.
    pub(super) has_flights_date: bool,
    /// Why the table is refused if its dates have no times of day, where it has only gate times beside them.
    pub(super) without_takeoffs: Option<Invalid>,
}

impl Plan {
    pub(super) fn new(kind: EventType, columns: &[Column], rules: &Rules) -> Result<Self, Invalid> {
        let idle = if kind == EventType::Trend { idle_trend_fields(columns) } else { Vec::new() };
        let mut plan = Self::with(kind, columns, rules, |meaning| {
            meaning.holds_for(kind) && !idle.contains(&meaning.field)
        })?;
        // Where a row may be either, the table's one date is that of both.
        let partner = match kind {
            EventType::Install if has_both_serials(columns) || has(columns, Field::Action) => {
                Some(EventType::Removal)
            }
            EventType::Removal if has(columns, Field::Action) => Some(EventType::Install),
            _ => None,
        };
        if let Some(partner) = partner.filter(|_| !plan.has_time()) {
            plan.borrow_time(&Self::with(partner, columns, rules, |meaning| meaning.holds_for(partner))?);
        }
        plan.check_normalised(columns)?;
        for &(rider, signs) in riders_of(kind) {
            plan.riders.extend(plan.rider(rider, signs, columns, rules)?);
        }
        Ok(plan)
    }

    fn with(
        kind: EventType,
        columns: &[Column],
        rules: &Rules,
        counts: impl Fn(&Meaning) -> bool,
    ) -> Result<Self, Invalid> {
        let sources = vec![None; Field::ALL.len()];
        let mut plan =
            Self { kind, sources, riders: Vec::new(), has_flights_date: false, without_takeoffs: None };
        let ((needed, optional), aids) = (fields_of(kind), aids_of(kind));
        for &field in needed.iter().copied().flatten().chain(optional).chain(aids).chain(&[Field::Id]) {
            let is_aid = aids.contains(&field) || field == Field::Day;
            plan.sources[field as usize] = FieldSource::find(field, is_aid, columns, rules, &counts)?;
        }
        plan.settle_dates();
        plan.settle_position(columns);
        plan.find_minutes(columns, rules)?;
        plan.share_zone(Field::At, Field::Date, columns)?;
        plan.share_zone(Field::Takeoff, Field::TakeoffDate, columns)?;
        plan.share_zone(Field::Landing, Field::LandingDate, columns)?;
        if is_flown(kind) {
            plan.settle_flight(columns, rules)?;
        }
        plan.check_local(columns)?;
        Ok(plan)
    }

    /// `None` if no column shows an event of that `kind`.
    fn rider(
        &self,
        kind: EventType,
        signs: &[Field],
        columns: &[Column],
        rules: &Rules,
    ) -> Result<Option<(Self, Vec<Field>)>, Invalid> {
        // Beside a wash, "Hours" may be the wash's own unless there is a generator, and "Duration" is.
        let is_sign = |meaning: &Meaning| {
            signs.contains(&meaning.field)
                && meaning.holds_for(kind)
                && match meaning.field {
                    Field::Hours => meaning.rank >= Rank::Specific,
                    Field::At | Field::Date | Field::Engine => meaning.types == [kind],
                    _ => true,
                }
        };
        if !columns.iter().flat_map(|column| &column.meanings).any(is_sign) {
            return Ok(None);
        }
        let mut rider = Self::with(kind, columns, rules, |meaning| match meaning.field {
            Field::At | Field::Date => meaning.types == [kind],
            Field::Day => false,
            Field::Hours => meaning.holds_for(kind) && meaning.rank > Rank::Vague,
            _ => meaning.holds_for(kind),
        })?;
        // Its own serial shows it best, and what `--set` gives to every row shows it least.
        let strength = |field: &Field| match (field, rider.source(*field)) {
            (_, None) => 0,
            (Field::Engine, Some(source)) => {
                3 * usize::from(self.source(Field::Engine).is_none_or(|own| own.column != source.column))
            }
            (_, Some(source)) => 2 - usize::from(source.is_only_given()),
        };
        let strongest = signs.iter().map(strength).max().filter(|strength| *strength > 0);
        let signs = signs.iter().copied().filter(|field| Some(strength(field)) == strongest).collect();
        if !rider.has_time() {
            rider.borrow_time(self);
        }
        Ok(Some((rider, signs)))
    }

    #[inline]
    pub(super) fn source(&self, field: Field) -> Option<&FieldSource> {
        self.sources[field as usize].as_ref()
    }

    fn has_time(&self) -> bool {
        [Field::At, Field::Date, Field::Day].into_iter().any(|field| self.source(field).is_some())
    }

    fn borrow_time(&mut self, other: &Self) {
        for field in [Field::At, Field::Date, Field::Year, Field::Month, Field::Day] {
            self.sources[field as usize] = other.source(field).cloned();
        }
    }

    /// A date in three columns is read where all three are there, and no one column has it.
    fn settle_dates(&mut self) {
        // Beside the event's own date, a time of change or completion is that of the record.
        if [Field::At, Field::Date]
            .into_iter()
            .any(|field| self.source(field).is_some_and(|source| source.rank > Rank::Fallback))
        {
            self.sources
                .iter_mut()
                .for_each(|source| drop(source.take_if(|source| source.rank == Rank::Fallback)));
        }
        let parts = [Field::Year, Field::Month, Field::Day];
        let has = |field| self.source(field).is_some();
        if self.kind != EventType::Utilization
            && (has(Field::Date) || has(Field::TakeoffDate) || !parts.into_iter().all(has))
        {
            parts.into_iter().for_each(|field| self.sources[field as usize] = None);
        }
    }

    /// "Engine No." may hold a serial or a position, and so may a mere "Engine" beside a tail.
    fn settle_position(&mut self, columns: &[Column]) {
        let Some(engine) = self.source(Field::Engine).cloned() else { return };
        let is_shared = self.source(Field::Position).map(|position| position.column == engine.column);
        let column = &columns[engine.column];
        let is_bare =
            !column.is_mapped && column.heading.key() == "engine" && self.source(Field::Tail).is_some();
        match (may_give_position(self.kind), is_shared) {
            (false, Some(true)) => self.sources[Field::Position as usize] = None,
            (true, None) if is_bare => self.sources[Field::Position as usize] = Some(engine),
            _ => {}
        }
    }

    fn find_minutes(&mut self, columns: &[Column], rules: &Rules) -> Result<(), Invalid> {
        let Some(hours) = &mut self.sources[Field::Hours as usize] else { return Ok(()) };
        if let Some(index) = columns.iter().position(|column| column.is_minutes_of(&columns[hours.column])) {
            hours.unitless = None;
            let minutes = FieldSource::new(Field::Minutes, index, hours.rank, &columns[index], rules)?;
            self.sources[Field::Minutes as usize] = Some(minutes);
        }
        Ok(())
    }

    /// A zone stated for a date or for its time of day holds for both.
    fn share_zone(&mut self, time: Field, date: Field, columns: &[Column]) -> Result<(), Invalid> {
        let Ok([Some(time), Some(date)]) = self.sources.get_disjoint_mut([time as usize, date as usize])
        else {
            return Ok(());
        };
        match (time.states_zone, date.states_zone) {
            (true, true) if time.clock != date.clock => return Err(zones_differ(time, date, columns)),
            (false, true) => (time.clock, time.states_zone) = (date.clock.clone(), true),
            _ => date.clock = time.clock.clone(),
        }
        Ok(())
    }

    /// The source whose clock the takeoff is on.
    pub(super) fn takeoff_clock(&self) -> Option<&FieldSource> {
        let gate = self
            .source(Field::GateOut)
            .filter(|gate| gate.states_zone && self.source(Field::TaxiOut).is_some());
        self.source(Field::Takeoff).or(gate).or(self.source(Field::TakeoffDate)).or(self.source(Field::Day))
    }

    pub(super) fn landing_clock(&self) -> Option<&FieldSource> {
        self.source(Field::Landing).or(self.source(Field::LandingDate))
    }

    fn settle_flight(&mut self, columns: &[Column], rules: &Rules) -> Result<(), Invalid> {
        // With "Takeoff (UTC)", "Landing" and `--time-zone`, the landing could be in either zone.
        let default = rules.zone.clone().unwrap_or(ZoneFlag::One(Zone::UTC));
        let is_default = |source: &FieldSource| {
            source.clock == ColumnClock::Unstated || source.clock == ColumnClock::Known(default.clone())
        };
        if let Some((one, other)) = self.takeoff_clock().zip(self.landing_clock())
            && one.states_zone != other.states_zone
            && ![one, other]
                .into_iter()
                .all(|source| is_default(source) || source.clock == ColumnClock::Local)
        {
            return Err(zones_differ(one, other, columns));
        }
        // A gate time only dates the takeoff, and cannot if the two are on different clocks.
        let takeoff = self.takeoff_clock().cloned();
        for field in [Field::GateOut, Field::Scheduled] {
            self.sources[field as usize].take_if(|gate| {
                takeoff.as_ref().is_some_and(|takeoff| {
                    takeoff.clock != gate.clock && !(is_default(takeoff) && is_default(gate))
                })
            });
        }
        let is_flights =
            |date: &FieldSource| date.rank == Rank::Vague || columns[date.column].means(Field::Date);
        self.has_flights_date = self.source(Field::TakeoffDate).is_none_or(is_flights);
        if !self.has_takeoffs() && columns.iter().any(Column::heading_is_of_gate) {
            self.without_takeoffs = missing_columns(self, columns, true);
        }
        Ok(())
    }

    /// Whether it has a column of takeoffs, or the two that add up to one.
    pub(super) fn has_takeoffs(&self) -> bool {
        self.source(Field::Takeoff).or(self.source(Field::GateOut).and(self.source(Field::TaxiOut))).is_some()
    }

    pub(super) fn has_route(&self) -> bool {
        self.source(Field::Origin).and(self.source(Field::Destination)).is_some()
    }

    /// Flights between named airports may yet show that "local" means each airport's own time.
    fn check_local(&self, columns: &[Column]) -> Result<(), Invalid> {
        let mut times =
            Field::ALL.iter().filter(|field| field.is_time()).filter_map(|field| self.source(*field));
        match times
            .find(|source| source.clock == ColumnClock::Local && !(is_flown(self.kind) && self.has_route()))
        {
            Some(source) => Err(Invalid::new(
                format!("column {} is in local time", quoted(&columns[source.column].heading.text)),
                "name its zone, as in --time-zone America/New_York, or give --time-zone airport",
            )),
            None => Ok(()),
        }
    }

    /// Beside an air temperature, a mere "Cruise EGT" may be what the gauge showed.
    fn check_normalised(&self, columns: &[Column]) -> Result<(), Invalid> {
        let Some(source) = self.source(Field::CruiseEgt) else { return Ok(()) };
        let heading = &columns[source.column].heading;
        let is_named = source.rank >= Rank::Specific || heading.is(Field::CruiseEgt.name());
        if is_named
            || has(columns, Field::RawCruiseEgt)
            || ![Field::Tat, Field::Sat, Field::Oat].iter().any(|field| has(columns, *field))
        {
            return Ok(());
        }
        let heading = quoted(&heading.text);
        Err(Invalid::new(
            format!("{heading} stands beside an air temperature, so it could be raw or normalised"),
            format!("give --map {heading}=raw_cruise_egt_c, or --map {heading}=cruise_egt_c"),
        ))
    }

    /// The field that is read from a column, for this event or a rider.
    pub(super) fn field_of(&self, column: usize) -> Option<(&'static str, Field, &FieldSource)> {
        let own = Field::ALL.iter().find_map(|&field| {
            self.source(field)
                .filter(|source| source.column == column)
                .map(|source| (field.name(), field, source))
        });
        own.or_else(|| {
            let (rider, (name, field, source)) =
                self.riders.iter().find_map(|(rider, _)| Some((rider, rider.field_of(column)?)))?;
            let name = match (rider.kind, field) {
                (EventType::GeneratorRun, Field::Hours) => "generator_hours",
                (EventType::Removal, Field::At | Field::Date) => "removed",
                (EventType::Removal, Field::Engine) => "removed_engine",
                _ => name,
            };
            Some((name, field, source))
        })
    }
}

/// Whether it has a column like "ESN on" and one like "ESN off".
pub(super) fn has_both_serials(columns: &[Column]) -> bool {
    [EventType::Install, EventType::Removal].into_iter().all(|kind| {
        let mut meanings = columns.iter().flat_map(|column| &column.meanings);
        meanings.any(|meaning| meaning.field == Field::Engine && meaning.types == [kind])
    })
}

/// A normalised column is read in place of its raw one, and conditions only for a raw one.
fn idle_trend_fields(columns: &[Column]) -> Vec<Field> {
    let is_read = |(raw, ready): &(Field, Field)| has(columns, *raw) && !has(columns, *ready);
    let (read, idle): (Vec<_>, Vec<_>) = RAW_READINGS.into_iter().partition(is_read);
    let conditions = if read.is_empty() { CONDITIONS } else { &[] };
    idle.into_iter().map(|(raw, _)| raw).chain(conditions.iter().copied()).collect()
}

fn zones_differ(one: &FieldSource, other: &FieldSource, columns: &[Column]) -> Invalid {
    let [one, other] = [one, other].map(|source| quoted(&columns[source.column].heading.text));
    Invalid::new(
        format!("columns {one} and {other} do not state the same time zone"),
        "state each one's zone in its heading, or with --map COLUMN=FIELD:utc or :local",
    )
}
