//! Files each event with its engine or tail. Every type of event has its arm here.

use num_traits::ToPrimitive;
use washledger_events::format1::TRIP_KM_PLACES;
use washledger_events::{BatchItem, Shape, decimal, time_of, units};
use washledger_proto as proto;
use washledger_proto::event::Body;

use super::ids::Owner;
use super::{
    Airborne, Detail, Happening, Observation, OooiReport, Phase, Reported, Store, Subject, TrendPoint, Undo,
};
use crate::name::folded;

impl Store {
    /// Files the first event whose id is taken, and that is not filed yet.
    pub(super) fn file(&mut self, item: &BatchItem<'_>) {
        let position = self.undo.len();
        match item.shape {
            Shape::Cycle { engine, takeoff, landing } => {
                self.push(Subject::Engine(engine), takeoff, item.id, &Airborne::new(landing - takeoff));
            }
            Shape::Flight { tail, takeoff, landing } => {
                self.push(Subject::Tail(tail), takeoff, item.id, &Airborne::new(landing - takeoff));
            }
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
        let (key, number) = self.number_or_add(subject);
        let series = &mut self.touch(number).series[D::SERIES];
        let undo = Undo::new(number, D::SERIES, series.len());
        series.push(at, id, detail);
        self.ids.set_owner(self.undo.len(), Owner::of(key));
        self.undo.push(undo);
    }
}
