//! Files each event with its engine or tail. Every type of event has its arm here.

use std::hint::black_box;

use num_traits::ToPrimitive;
use washledger_events::format1::TRIP_KM_PLACES;
use washledger_events::{BatchItem, EventBatch, Shape, decimal, time_of, units};
use washledger_proto as proto;
use washledger_proto::event::Body;

use super::{
    Airborne, Detail, Happening, Observation, OooiReport, Phase, Reported, Store, Subject, TrendPoint, Undo,
    WARMED_EVENTS,
};
use crate::name::folded;

impl Store {
    /// Files the events at `positions`, whose ids have just been taken in that order.
    pub(super) fn file_all(&mut self, batch: &EventBatch, positions: &[usize]) {
        let mut numbers = Vec::with_capacity(WARMED_EVENTS);
        for some in positions.chunks(WARMED_EVENTS) {
            self.warm(some.iter().map(|position| batch.get(*position).shape), &mut numbers);
            some.iter()
                .zip(&numbers)
                .for_each(|(position, number)| self.file(&batch.get(*position), *number));
        }
    }

    /// Finds the number of each cycle's engine or flight's tail, if it has one yet, and reads where its events end.
    ///
    /// A feed in time order names another subject with each event, so every step misses the processor's caches.
    /// Taking one step for many events at once lets those misses overlap.
    fn warm<'a>(&self, shapes: impl Iterator<Item = Shape<'a>>, numbers: &mut Vec<Option<u32>>) {
        let mut keys = [None; WARMED_EVENTS];
        for (key, shape) in keys.iter_mut().zip(shapes) {
            *key = match shape {
                Shape::Cycle { engine, .. } => Some(self.key(Subject::Engine(engine))),
                Shape::Flight { tail, .. } => Some(self.key(Subject::Tail(tail))),
                Shape::Other => None,
            };
        }
        numbers.clear();
        numbers.extend(keys.iter().map(|key| self.numbers.get(key.as_ref()?).copied()));
        let holders = || numbers.iter().flatten().map(|number| &self.subjects[*number as usize]);
        black_box(
            holders().fold(0, |all, it| all ^ it.series[Airborne::SERIES].len() ^ usize::from(it.is_changed)),
        );
        black_box(
            holders().fold(0, |all, it| all ^ it.series[Airborne::SERIES].piece().0.last().unwrap_or(&0)),
        );
    }

    fn file(&mut self, item: &BatchItem<'_>, number: Option<u32>) {
        let position = self.undo.len();
        let mut push_flown = |subject, takeoff, landing| {
            let number = number.unwrap_or_else(|| self.number_or_add(subject));
            self.push_to(number, takeoff, item.id, &Airborne::new(landing - takeoff));
        };
        match item.shape {
            Shape::Cycle { engine, takeoff, landing } => {
                push_flown(Subject::Engine(engine), takeoff, landing)
            }
            Shape::Flight { tail, takeoff, landing } => push_flown(Subject::Tail(tail), takeoff, landing),
            Shape::Other => item.event().body.into_iter().for_each(|body| self.file_body(item.id, body)),
        }
        self.undo.resize(position + 1, Undo::NOTHING);
        debug_assert!(self.undo.len() <= self.ids.len(), "an event is filed only after its id is taken");
    }

    fn file_body(&mut self, id: &str, body: Body) {
        // The format keeps times within 32 bits.
        let (at, number) =
            (time_of(&body).unwrap_or(0) as u32, self.archived_events + self.undo.len() as u64);
        let (engine, what) = match body {
            Body::Cycle(_) | Body::Flight(_) => unreachable!("a batch gives their shape"),
            Body::Departure(_) => return,
            Body::Void(void) => {
                self.note_void_of(&void.target);
                self.voids.entry(void.target.as_str().into()).or_insert(number);
                return;
            }
            Body::Utilization(report) => {
                let reported = Reported { id: id.to_owned(), cycles: report.cycles, hours: report.hours };
                self.has_utilization_changed = true;
                return self.utilization.push((number, (report.year, folded(&report.fleet)), reported));
            }
            Body::Oooi(report) => {
                let phase = match report.phase() {
                    proto::Phase::On => Phase::On,
                    proto::Phase::In => Phase::In,
                    proto::Phase::Off => Phase::Off,
                    proto::Phase::Out | proto::Phase::Unspecified => Phase::Out,
                };
                return self.push(
                    Subject::Tail(&report.tail),
                    at,
                    id,
                    &OooiReport { phase, origin: report.origin },
                );
            }
            Body::Observation(seen) => {
                let observation = Observation { position: seen.position, serial: seen.engine };
                return self.push(Subject::Tail(&seen.tail), at, id, &observation);
            }
            Body::Trend(trend) => {
                let point =
                    TrendPoint([trend.egt_margin_c, trend.cruise_egt_c, trend.cruise_fuel_flow_percent]);
                return self.push(Subject::Engine(&trend.engine), at, id, &point);
            }
            Body::Engine(event) => {
                let what = Happening::Enrolment {
                    fleet: folded(&event.fleet),
                    cycles_since_new: event.cycles_since_new(),
                };
                (event.engine, what)
            }
            Body::FleetChange(event) => {
                (event.engine, Happening::FleetChange { fleet: folded(&event.fleet) })
            }
            Body::Install(event) => {
                (event.engine, Happening::Install { tail: event.tail.into(), position: event.position })
            }
            Body::Removal(event) => (event.engine, Happening::Removal),
            Body::Modification(event) => (event.engine, Happening::Modification),
            Body::ShopVisit(event) => (event.engine, Happening::ShopVisit),
            Body::Wash(event) => {
                let what = Happening::Wash {
                    location: folded(&event.location),
                    has_release: !event.release.is_empty(),
                    on_wing: event.on_wing.unwrap_or(true),
                    closed_loop: event.closed_loop.unwrap_or(true),
                };
                (event.engine, what)
            }
            Body::Release(event) => (event.engine, Happening::Release),
            Body::GeneratorRun(event) => {
                let what = Happening::Run { generator: folded(&event.generator), seconds: event.seconds() };
                (event.engine, what)
            }
            Body::Trip(event) => {
                let km = units::kilometres(&event.distance).ok();
                let distance = km.and_then(|km| decimal::scaled(&km, TRIP_KM_PLACES).to_i128());
                let distance = distance.expect("a valid trip has a distance");
                (event.engine, Happening::Trip { vehicle: folded(&event.vehicle), distance })
            }
            Body::WashGain(event) => {
                let what = Happening::Gain {
                    percent: event.tsfc_gain_percent(),
                    model: event.model.as_str().into(),
                };
                (event.engine, what)
            }
        };
        self.push(Subject::Engine(engine.as_str()), at, id, &what);
    }

    pub(super) fn push<D: Detail>(&mut self, subject: Subject<&str>, at: u32, id: &str, detail: &D) {
        let number = self.number_or_add(subject);
        self.push_to(number, at, id, detail);
    }

    fn push_to<D: Detail>(&mut self, number: u32, at: u32, id: &str, detail: &D) {
        let holder = self.touch(number);
        let (owner, series) = (holder.owner, &mut holder.series[D::SERIES]);
        let undo = Undo::new(number, D::SERIES, series.len());
        series.push(at, id, detail);
        self.ids.set_owner(self.undo.len(), owner);
        self.undo.push(undo);
    }
}
