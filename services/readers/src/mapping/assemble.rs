//! Builds a row's events, and adds all of them to a batch or none.

use washledger_events::time::Timestamp;
use washledger_events::{EventBatch, EventType, Invalid, Shape};
use washledger_proto::Event;
use washledger_proto::event::Body;

use super::fields::{Field, may_give_position};
use super::layout::{Layout, TypeSet};
use super::page::{Leg, Page};
use super::record::Record;
use crate::error::Fault;
use crate::outcome::RowOutcome;
use crate::table::Cell;
use crate::values::{Conventions, Trial, airport_code};

pub(crate) struct Assembler {
    /// One for each type, refilled for every row so that its strings are allocated once.
    events: Vec<Event>,
    /// The types of the events that it has added.
    pub(crate) types: TypeSet,
    pub(crate) now: Timestamp,
    page: Option<Page>,
}

impl Assembler {
    /// With `has_pages`, it dates a row from those above it, and so must be given them all in order.
    pub(crate) fn new(now: Timestamp, has_pages: bool) -> Self {
        let events = vec![Event::default(); EventType::ALL.len()];
        Self { events, types: TypeSet::default(), now, page: has_pages.then(Page::default) }
    }

    #[inline]
    pub(crate) fn add_row(
        &mut self,
        layout: &Layout,
        cells: &[Cell<'_>],
        conventions: &Conventions<'_>,
        row: u64,
        batch: &mut EventBatch,
    ) -> Result<RowOutcome, Fault> {
        self.turn_page(layout, cells, conventions)?;
        if let Some(reason) = layout.reason_to_pass_over(cells)? {
            return Ok(RowOutcome::passed_over(reason));
        }
        let host = layout.record(cells, conventions, self.page.as_ref())?;
        let before = batch.len();
        let mut adding = RowEvents { events: &mut self.events, row, now: self.now, batch };
        if let Err(fault) = adding.add_all(layout, host) {
            batch.truncate(before);
            return layout.excuse(host, &fault).map(RowOutcome::passed_over).ok_or(fault);
        }
        self.types.insert_from(batch, before);
        if self.page.is_some()
            && let Shape::Flight { landing, .. } | Shape::Cycle { landing, .. } = batch.get(before).shape
        {
            let destination =
                host.filled(Field::Destination).map_or("", |(cell, _)| airport_code(&cell.text));
            let (subject, leg) = (
                host.subject().to_owned(),
                Leg { landing: landing.into(), destination: destination.to_owned() },
            );
            self.page.get_or_insert_default().note(subject, leg);
        }
        Ok(RowOutcome::Events)
    }

    /// Shows a row to `trial`, if it is a flight.
    pub(crate) fn try_row(
        &mut self,
        layout: &Layout,
        cells: &[Cell<'_>],
        conventions: &Conventions<'_>,
        trial: &mut Trial,
    ) {
        if self.turn_page(layout, cells, conventions).is_ok()
            && layout.reason_to_pass_over(cells) == Ok(None)
            && let Ok(record) = layout.record(cells, conventions, self.page.as_ref())
            && matches!(record.plan.kind, EventType::Cycle | EventType::Flight)
        {
            record.try_flight(trial);
        }
    }

    /// A row that is passed over may still hold its page's date.
    #[inline]
    fn turn_page(
        &mut self,
        layout: &Layout,
        cells: &[Cell<'_>],
        conventions: &Conventions<'_>,
    ) -> Result<(), Fault> {
        let Some(page) = &mut self.page else { return Ok(()) };
        let Ok(record) = layout.record(cells, conventions, None) else { return Ok(()) };
        let [time, date] = record.time_fields();
        match record.date(time, date) {
            Ok(None) => {}
            Ok(Some(parts)) => page.turn(parts.day),
            Err(Fault::Row(_)) => page.turn(None),
            Err(file) => return Err(file),
        }
        Ok(())
    }
}

/// One row's events, on their way into a batch.
struct RowEvents<'a> {
    events: &'a mut [Event],
    row: u64,
    now: Timestamp,
    batch: &'a mut EventBatch,
}

impl RowEvents<'_> {
    #[inline]
    fn add_all(&mut self, layout: &Layout, host: Record<'_>) -> Result<(), Fault> {
        let riders = host.plan.riders.iter().map(|(plan, signs)| (Record { plan, ..host }, signs));
        let mut present = riders
            .filter(|(rider, signs)| signs.iter().any(|field| rider.filled(*field).is_some()))
            .peekable();
        let removal = present.peek().filter(|(rider, _)| rider.plan.kind == EventType::Removal);
        if host.plan.kind == EventType::Install && removal.is_none() {
            layout.check_not_removed(host)?;
        }
        // An engine may come off with none put on in its place.
        if !removal
            .is_some_and(|(_, signs)| signs[..] == [Field::Engine] && host.filled(Field::Engine).is_none())
        {
            self.add_event(host, false)?;
        }
        present.try_for_each(|(rider, _)| {
            self.add_event(rider, true).map_err(|fault| match fault {
                Fault::Row(why) => {
                    Invalid::new(format!("its {}: {}", rider.plan.kind.name(), why.cause), why.cure).into()
                }
                file => file,
            })
        })
    }

    fn add_event(&mut self, record: Record<'_>, is_rider: bool) -> Result<(), Fault> {
        let kind = record.plan.kind;
        let event = &mut self.events[kind as usize];
        record.name(Field::Id, &mut event.id)?;
        if is_rider && !event.id.trim().is_empty() {
            event.id = format!("{}/{}", event.id.trim(), kind.name());
        }
        fill(event.body.get_or_insert_with(|| kind.empty_body()), record)?;
        self.batch.push(event, self.row, self.now).map_err(|why| with_cure_of_set(why, record).into())
    }
}

/// A sheet often leaves out the name of the one generator or van that there is.
fn with_cure_of_set(why: Invalid, record: Record<'_>) -> Invalid {
    let lacks = |field: &Field| record.plan.source(*field).is_none() && why == Invalid::missing(field.name());
    match [Field::Generator, Field::Vehicle].iter().find(|field| lacks(field)) {
        Some(field) => {
            Invalid::new(why.cause, format!("add a column for it, or give --set {}=ID", field.name()))
        }
        None => why,
    }
}

/// Sets every field, since `body` still holds an earlier row's.
fn fill(body: &mut Body, record: Record<'_>) -> Result<(), Fault> {
    let engine_at = |engine: &mut String| {
        if !may_give_position(record.plan.kind) {
            return record.name(Field::Engine, engine).map_err(Fault::Row).and_then(|()| record.at());
        }
        let (at, span) = record.at_and_span()?;
        Ok(record.engine_during(span, engine).map(|()| at)?)
    };
    let route = |flight: &mut String, origin: &mut String, destination: &mut String| {
        record.text(Field::Flight, flight)?;
        record.airport(Field::Origin, origin)?;
        record.airport(Field::Destination, destination)
    };
    match body {
        Body::Engine(event) => {
            event.at = engine_at(&mut event.engine)?;
            record.text(Field::Fleet, &mut event.fleet)?;
            event.cycles_since_new = record.count(Field::CyclesSinceNew)?;
        }
        Body::FleetChange(event) => {
            event.at = engine_at(&mut event.engine)?;
            record.text(Field::Fleet, &mut event.fleet)?;
        }
        Body::Install(event) => {
            event.at = engine_at(&mut event.engine)?;
            record.tail(&mut event.tail)?;
            event.position = record.position()?;
        }
        Body::Observation(event) => {
            event.at = engine_at(&mut event.engine)?;
            record.tail(&mut event.tail)?;
            event.position = record.position()?;
        }
        Body::Removal(event) | Body::Modification(event) | Body::ShopVisit(event) => {
            event.at = engine_at(&mut event.engine)?;
            record.text(Field::Note, &mut event.note)?;
        }
        Body::Cycle(event) => {
            record.name(Field::Engine, &mut event.engine)?;
            (event.takeoff, event.landing) = record.flown(&mut event.hours)?;
        }
        Body::Flight(event) => {
            record.tail(&mut event.tail)?;
            (event.takeoff, event.landing) = record.flown(&mut event.hours)?;
            route(&mut event.flight, &mut event.origin, &mut event.destination)?;
        }
        Body::Oooi(event) => {
            record.tail(&mut event.tail)?;
            event.set_phase(record.phase()?);
            event.at = record.at()?;
            route(&mut event.flight, &mut event.origin, &mut event.destination)?;
            record.text(Field::Raw, &mut event.raw)?;
        }
        Body::Wash(event) => {
            event.at = engine_at(&mut event.engine)?;
            record.text(Field::Location, &mut event.location)?;
            record.name(Field::Release, &mut event.release)?;
            event.on_wing = record.either_way(Field::OnWing, Field::OffWing)?;
            event.closed_loop = record.either_way(Field::ClosedLoop, Field::OpenLoop)?;
            record.components(&mut event.components)?;
        }
        Body::Release(event) => {
            event.at = engine_at(&mut event.engine)?;
            record.name(Field::Form, &mut event.form)?;
            record.text(Field::SignedBy, &mut event.signed_by)?;
        }
        Body::GeneratorRun(event) => {
            event.at = engine_at(&mut event.engine)?;
            record.text(Field::Generator, &mut event.generator)?;
            event.seconds = None;
            record.hours(&mut event.hours)?;
        }
        Body::Trip(event) => {
            event.at = engine_at(&mut event.engine)?;
            record.text(Field::Vehicle, &mut event.vehicle)?;
            record.distance(&mut event.distance)?;
        }
        Body::Trend(event) => {
            event.at = engine_at(&mut event.engine)?;
            record.trend(event)?;
        }
        Body::Utilization(event) => {
            record.text(Field::Fleet, &mut event.fleet)?;
            event.year = record.count(Field::Year)?.unwrap_or(0);
            event.cycles = record.count(Field::Cycles)?.unwrap_or(0);
            record.hours(&mut event.hours)?;
            event.fuel_kg = record.reading(Field::Fuel)?.map(|kg| kg.to_string()).unwrap_or_default();
        }
        Body::WashGain(event) => {
            event.at = engine_at(&mut event.engine)?;
            event.tsfc_gain_percent = record.reading(Field::TsfcGain)?;
            record.text(Field::Model, &mut event.model)?;
        }
        Body::Departure(event) => {
            let amount = |field: Field| {
                record.reading(field)?.ok_or_else(|| Fault::from(Invalid::missing(field.name())))
            };
            record.text(Field::Fleet, &mut event.fleet)?;
            event.at = record.at()?;
            record.text(Field::Flight, &mut event.flight)?;
            record.text(Field::Note, &mut event.note)?;
            (event.seconds, event.fuel_kg) = (amount(Field::Seconds)?, amount(Field::Fuel)?);
            (event.nox_kg, event.co_kg, event.hc_kg) =
                (amount(Field::Nox)?, amount(Field::Co)?, amount(Field::Hc)?);
        }
        Body::Void(event) => {
            record.name(Field::Target, &mut event.target)?;
            record.text(Field::Reason, &mut event.reason)?;
        }
    }
    Ok(())
}
