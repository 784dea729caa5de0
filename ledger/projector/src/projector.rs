//! Files each event with its engine or tail, and marks what it touches.

use std::sync::Arc;

use foldhash::fast::RandomState;
use foldhash::{HashMap, HashSet};
use imbl::OrdMap;
use indexmap::IndexMap;
use washledger_events::{BatchItem, Shape, Subject, subject_of, time_of};
use washledger_methodology::{Settings, Table as SettingTable};
use washledger_proto as proto;
use washledger_proto::event::Body;

use crate::engine::{Engine, Record, What};
use crate::ids::{EventRef, IdTable, Owner};
use crate::inbox::Inbox;
use crate::name::{Name, folded};
use crate::observation::Observation;
use crate::series::Cycle;
use crate::sums::{Calibrated, Reported};
use crate::tail::{Phase, Report, Tail};
use crate::{EngineState, RunningSums};

/// Subjects by name, each with a number that never changes.
pub(crate) type Table<T> = IndexMap<Name, T, RandomState>;

/// Every engine that has events, by serial. Cloning it is cheap.
pub type Engines = OrdMap<Arc<str>, Arc<EngineState>>;

/// The state that every event is folded into.
#[derive(Debug, Default)]
pub struct Projector {
    pub(crate) ids: IdTable,
    /// The voids that name each id, whether or not that event has come.
    pub(crate) voids: HashMap<Box<str>, Vec<EventRef>>,
    pub(crate) voided: HashSet<EventRef>,
    pub(crate) engines: Table<Engine>,
    pub(crate) tails: Table<Tail>,
    cycles: Inbox,
    flights: Inbox,
    origins: Table<()>,
    /// In log order, since the later of two stands.
    pub(crate) utilization: Vec<(EventRef, (i32, Name), Reported)>,
    pub(crate) settings: Arc<Settings>,
    pub(crate) sums: RunningSums,
    pub(crate) shown: Engines,
    pub(crate) dirty: Dirty,
}

#[derive(Debug, Default)]
pub(crate) struct Dirty {
    pub(crate) engines: Vec<usize>,
    pub(crate) tails: Vec<usize>,
    pub(crate) utilization: bool,
    /// Holders of an event that was voided or restored.
    voids: Vec<Owner>,
}

/// A state to roll back to.
#[derive(Debug, Clone)]
pub struct Savepoint {
    pub(crate) next_event: EventRef,
    settings: Arc<Settings>,
    calibrated: Calibrated,
}

impl Projector {
    pub fn settings(&self) -> &Arc<Settings> {
        &self.settings
    }

    pub fn holds(&self, id: &str) -> bool {
        self.ids.find(id).is_some()
    }

    /// Whether it holds this very event: its id, with the same content.
    pub fn holds_same(&self, item: &BatchItem<'_>) -> bool {
        self.ids.find(item.id).is_some_and(|event| self.ids.digest(event) == item.digest)
    }

    /// Whether `id` is itself a `void` event.
    pub(crate) fn is_void_event(&self, id: &str) -> bool {
        self.ids.find(id).is_some_and(|event| self.ids.owner(event) == Owner::Void)
    }

    /// Whether a void has cancelled `id`, or will when it comes.
    pub fn is_voided(&self, id: &str) -> bool {
        self.voids.contains_key(id) && !self.is_void_event(id)
    }

    /// Changes the settings, and marks for refolding only the engines that the change can reach.
    pub fn set_settings(&mut self, new: Arc<Settings>) {
        let old = std::mem::replace(&mut self.settings, new.clone());
        let period = |settings: &Settings| {
            settings.project().map(|project| (project.edition, project.crediting.clone()))
        };
        let model =
            |settings: &Settings, id| settings.fleet(id).map(|fleet| (fleet.acfc, fleet.fuel_model.clone()));
        let all_fleets = old.ids(SettingTable::Fleet).chain(new.ids(SettingTable::Fleet));
        let fleets: Vec<&str> = all_fleets.filter(|id| model(&old, id) != model(&new, id)).collect();
        let everything = period(&old) != period(&new);
        for index in 0..self.engines.len() {
            if everything || fleets.iter().any(|fleet| self.engines[index].is_ever_in(fleet)) {
                self.touch_engine(index).mark_stale(0);
            }
        }
    }

    /// Notes the values that a calibration found. The fleet's setting is changed apart from this.
    pub fn note_calibration(&mut self, fleet: &str, tsfc_gain_percent: String, acfc: u32) {
        self.sums.calibrated.insert(folded(fleet), (tsfc_gain_percent, acfc));
    }

    pub fn savepoint(&self) -> Savepoint {
        Savepoint {
            next_event: self.ids.next(),
            settings: self.settings.clone(),
            calibrated: self.sums.calibrated.clone(),
        }
    }

    /// Undoes every event and setting since `savepoint`.
    pub fn roll_back(&mut self, savepoint: &Savepoint) {
        self.empty_inboxes();
        let first = savepoint.next_event;
        let (ids, voided, dirty) = (&self.ids, &mut self.voided, &mut self.dirty);
        self.voids.retain(|target, voids| {
            voids.retain(|void| *void < first);
            if let Some(event) = voids.is_empty().then(|| ids.find(target)).flatten() {
                voided.remove(&event);
                dirty.voids.push(ids.owner(event));
            }
            !voids.is_empty()
        });
        self.voided.retain(|event| *event < first);
        self.utilization.retain(|(event, ..)| *event < first);
        let engines = self.engines.values().enumerate().filter(|(_, engine)| engine.latest_event >= first);
        self.dirty.voids.extend(engines.map(|(index, _)| Owner::Engine(index)));
        let tails = self.tails.values().enumerate().filter(|(_, tail)| tail.latest_event >= first);
        self.dirty.voids.extend(tails.map(|(index, _)| Owner::Tail(index)).chain([Owner::Fleet]));
        self.review(first);
        self.ids.truncate(first);
        self.sums.calibrated = savepoint.calibrated.clone();
        self.set_settings(savepoint.settings.clone());
    }

    /// Files an event whose id has just been taken.
    pub(crate) fn file(&mut self, event: EventRef, item: &BatchItem<'_>) {
        let owner = match item.shape {
            Shape::Cycle { engine, takeoff, landing } => {
                Owner::Engine(self.cycles.add(&mut self.engines, engine, Cycle { takeoff, landing, event }))
            }
            Shape::Flight { tail, takeoff, landing } => {
                Owner::Tail(self.flights.add(&mut self.tails, tail, Cycle { takeoff, landing, event }))
            }
            Shape::Other => {
                item.event().body.map_or(Owner::Nobody, |body| self.file_body(event, item.id, body))
            }
        };
        self.ids.set_owner(event, owner);
        if !self.voids.is_empty() && self.voids.contains_key(item.id) {
            self.cancel(event);
        }
        if self.cycles.is_full() || self.flights.is_full() {
            self.empty_inboxes();
        }
    }

    pub(crate) fn empty_inboxes(&mut self) {
        let (mut cycles, mut flights) = (std::mem::take(&mut self.cycles), std::mem::take(&mut self.flights));
        cycles.drain().for_each(|(index, cycle)| self.engine_taking(index, cycle.event).cycles.push(cycle));
        flights
            .drain()
            .for_each(|(index, flight)| self.tail_taking(index, flight.event).flights.push(flight));
        (self.cycles, self.flights) = (cycles, flights);
    }

    fn file_body(&mut self, event: EventRef, id: &str, body: Body) -> Owner {
        match body {
            Body::Void(void) => {
                if let Some(target) = self.ids.find(&void.target) {
                    self.cancel(target);
                }
                self.voids.entry(void.target.into()).or_default().push(event);
                Owner::Void
            }
            Body::Utilization(report) => {
                let reported = Reported { id: id.to_owned(), cycles: report.cycles, hours: report.hours };
                self.utilization.push((event, (report.year, folded(&report.fleet)), reported));
                self.dirty.utilization = true;
                Owner::Fleet
            }
            Body::Oooi(report) => {
                let phase = match report.phase() {
                    proto::Phase::On => Phase::On,
                    proto::Phase::In => Phase::In,
                    proto::Phase::Off => Phase::Off,
                    proto::Phase::Out | proto::Phase::Unspecified => Phase::Out,
                };
                let origin = index_of(&mut self.origins, &report.origin) as u32;
                let origin_length = report.origin.chars().count() as u8;
                let (index, tail) = self.tail_for(&report.tail, event);
                tail.reports.push(Report { at: report.at as u32, event, phase, origin, origin_length });
                Owner::Tail(index)
            }
            Body::Observation(seen) => {
                let (index, tail) = self.tail_for(&seen.tail, event);
                let (position, serial) = (seen.position, seen.engine.into());
                tail.observations.push(Observation { at: seen.at, event, position, serial });
                Owner::Tail(index)
            }
            Body::Trend(trend) => {
                let (index, engine) = self.engine_for(&trend.engine, event);
                engine.trends.push(event, &trend);
                Owner::Engine(index)
            }
            body => {
                let (Subject::Engine(serial), Some(at)) = (subject_of(&body), time_of(&body)) else {
                    return Owner::Nobody;
                };
                let Some(what) = What::of(&body, |tail| index_of(&mut self.tails, tail)) else {
                    return Owner::Nobody;
                };
                let (index, engine) = self.engine_for(serial, event);
                engine.records.push(Record { at, event, id: id.into(), what });
                Owner::Engine(index)
            }
        }
    }

    /// Rule 2. An event that is not filed yet is cancelled when it is, and a void never is.
    fn cancel(&mut self, event: EventRef) {
        let owner = self.ids.owner(event);
        if !matches!(owner, Owner::Nobody | Owner::Void) && self.voided.insert(event) {
            self.dirty.voids.push(owner);
        }
    }

    pub(crate) fn review(&mut self, first_dropped: EventRef) {
        let mut owners = std::mem::take(&mut self.dirty.voids);
        owners.sort_unstable();
        owners.dedup();
        for owner in owners {
            match owner {
                Owner::Engine(index) => {
                    self.touch_engine(index);
                    self.engines[index].review(first_dropped, &self.voided);
                }
                Owner::Tail(index) => {
                    self.touch_tail(index);
                    self.tails[index].review(first_dropped, &self.voided);
                }
                Owner::Fleet => self.dirty.utilization = true,
                Owner::Nobody | Owner::Void => {}
            }
        }
    }

    fn engine_for(&mut self, serial: &str, event: EventRef) -> (usize, &mut Engine) {
        let index = index_of(&mut self.engines, serial);
        (index, self.engine_taking(index, event))
    }

    fn engine_taking(&mut self, index: usize, event: EventRef) -> &mut Engine {
        let engine = self.touch_engine(index);
        engine.latest_event = engine.latest_event.max(event);
        engine
    }

    fn tail_for(&mut self, name: &str, event: EventRef) -> (usize, &mut Tail) {
        let index = index_of(&mut self.tails, name);
        (index, self.tail_taking(index, event))
    }

    fn tail_taking(&mut self, index: usize, event: EventRef) -> &mut Tail {
        let tail = self.touch_tail(index);
        tail.latest_event = tail.latest_event.max(event);
        tail
    }

    pub(crate) fn touch_engine(&mut self, index: usize) -> &mut Engine {
        if !std::mem::replace(&mut self.engines[index].is_dirty, true) {
            self.dirty.engines.push(index);
        }
        &mut self.engines[index]
    }

    pub(crate) fn touch_tail(&mut self, index: usize) -> &mut Tail {
        if !std::mem::replace(&mut self.tails[index].is_dirty, true) {
            self.dirty.tails.push(index);
        }
        &mut self.tails[index]
    }
}

pub(crate) fn index_of<T: Default>(table: &mut Table<T>, name: &str) -> usize {
    table.get_index_of(name).unwrap_or_else(|| table.insert_full(name.into(), T::default()).0)
}
