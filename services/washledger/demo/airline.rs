//! Simulated aircraft, flying out of a hub and back.

use std::ops::Range;

use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use washledger_events::time::{DAY, HOUR, Timestamp, year_span};
use washledger_proto::{self as proto, event::Body};

use super::engine::Engine;
use super::{YEARS, slips};

pub(super) struct Model {
    fleet: &'static str,
    aircraft: u32,
    first_serial: u32,
    flight_minutes: Range<i64>,
    outstations: &'static [&'static str],
    pub(super) cycles_between_washes: Range<u32>,
    /// What washing a fully fouled engine really gains, which only its trend readings reveal.
    pub(super) true_gain_percent: f64,
}

static MODELS: [Model; 3] = [
    Model {
        fleet: "A320",
        aircraft: 45,
        first_serial: 577_001,
        flight_minutes: 55..200,
        outstations: &["ATL", "BOS", "DFW", "LGA", "MCO", "MSP"],
        cycles_between_washes: 250..1050,
        true_gain_percent: 1.15,
    },
    Model {
        fleet: "B737",
        aircraft: 35,
        first_serial: 892_001,
        flight_minutes: 80..290,
        outstations: &["LAS", "LAX", "PHX", "SEA", "SFO"],
        cycles_between_washes: 250..1000,
        true_gain_percent: 1.05,
    },
    Model {
        fleet: "B777",
        aircraft: 24,
        first_serial: 51_001,
        flight_minutes: 400..720,
        outstations: &["CDG", "FRA", "GRU", "LHR", "NRT"],
        cycles_between_washes: 180..520,
        true_gain_percent: 0.85,
    },
];
const HUBS: [&str; 3] = ["ORD", "DEN", "IAD"];
/// One in so many nights at the hub.
const NIGHTS_PER_SHOP_VISIT: u32 = 900;
const NIGHTS_PER_MODIFICATION: u32 = 9000;

pub(super) fn fleets() -> impl Iterator<Item = &'static str> {
    MODELS.iter().map(|model| model.fleet)
}

pub(crate) struct Airline {
    aircraft: Vec<Aircraft>,
    clock: Timestamp,
    /// Enrolments, until they are handed over.
    waiting: Vec<Body>,
}

/// Each has its own random numbers, so its story does not depend on how time is cut up.
pub(super) struct Aircraft {
    model: &'static Model,
    tail: String,
    hub: &'static str,
    /// Where it is, if not at its hub.
    away: Option<&'static str>,
    pub(super) engines: [Engine; 2],
    /// The side whose engine is in the shop.
    bare_side: Option<usize>,
    /// How many of its next flights go unreported.
    pub(super) flights_to_lose: u32,
    pub(super) next_takeoff: Timestamp,
    last_night: Timestamp,
    random: ChaCha8Rng,
}

impl Airline {
    pub(crate) fn new(seed: u64) -> Self {
        let mut airline =
            Self { aircraft: Vec::new(), clock: year_span(YEARS.start).start, waiting: Vec::new() };
        for model in &MODELS {
            (0..model.aircraft).for_each(|number| airline.enrol(model, number, seed));
        }
        airline
    }

    fn enrol(&mut self, model: &'static Model, number: u32, seed: u64) {
        let (at, count) = (self.clock, self.aircraft.len());
        let mut random = ChaCha8Rng::seed_from_u64(seed);
        random.set_stream(count as u64);
        let tail = format!("SIM{}", 101 + count);
        let engines = [1, 2].map(|position| {
            let serial = format!("{:06}", model.first_serial + 2 * number + position - 1);
            let age =
                if number % 8 == 7 { random.random_range(0..300) } else { random.random_range(1500..14_000) };
            let (engine, fleet) = (|| serial.clone(), model.fleet.to_owned());
            self.waiting.push(Body::Engine(proto::Engine {
                engine: engine(),
                at,
                fleet,
                cycles_since_new: Some(age),
            }));
            self.waiting.push(Body::Install(proto::Install {
                engine: engine(),
                at,
                tail: tail.clone(),
                position,
            }));
            Engine::new(serial, age, random.random_range(22..model.cycles_between_washes.start), &mut random)
        });
        let next_takeoff = at + random.random_range(60..1440) * 60;
        let hub = HUBS[count % HUBS.len()];
        self.aircraft.push(Aircraft {
            model,
            tail,
            hub,
            away: None,
            engines,
            bare_side: None,
            flights_to_lose: 0,
            next_takeoff,
            last_night: next_takeoff,
            random,
        });
    }

    /// Everything before this has been handed over.
    pub(crate) fn clock(&self) -> Timestamp {
        self.clock
    }

    pub(super) fn fly_until(&mut self, until: Timestamp) -> Vec<Body> {
        let mut events = std::mem::take(&mut self.waiting);
        if (self.clock..until).contains(&slips::day()) {
            slips::make(&mut self.aircraft, &mut events);
        }
        for aircraft in &mut self.aircraft {
            while aircraft.next_takeoff < until {
                aircraft.step(&mut events);
            }
        }
        self.clock = until;
        events
    }
}

impl Aircraft {
    /// A night in the hangar if one is due, and otherwise a flight.
    fn step(&mut self, events: &mut Vec<Body>) {
        let (model, now, random) = (self.model, self.next_takeoff, &mut self.random);
        if let Some(side) = self.bare_side.take() {
            let (engine, tail) = (self.engines[side].serial.clone(), self.tail.clone());
            events.push(Body::Install(proto::Install {
                engine,
                at: now - HOUR,
                tail,
                position: side as u32 + 1,
            }));
        }
        if self.away.is_none() && now - self.last_night > 14 * HOUR {
            return self.spend_night(events);
        }
        let outstation = self.away.unwrap_or_else(|| {
            model.outstations[random.random_range(0..model.outstations.len() as u32) as usize]
        });
        let [origin, destination] =
            if self.away.is_some() { [outstation, self.hub] } else { [self.hub, outstation] }
                .map(str::to_owned);
        let landing = now + random.random_range(model.flight_minutes.clone()) * 60;
        let flight = Body::Flight(proto::Flight {
            tail: self.tail.clone(),
            takeoff: now,
            landing,
            origin,
            destination,
            ..Default::default()
        });
        events.extend((self.flights_to_lose == 0).then_some(flight));
        self.flights_to_lose = self.flights_to_lose.saturating_sub(1);
        events.extend(self.engines.iter_mut().filter_map(|engine| engine.fly(now, model, random)));
        self.away = self.away.xor(Some(outstation));
        self.next_takeoff = landing + random.random_range(55..150) * 60;
    }

    fn spend_night(&mut self, events: &mut Vec<Body>) {
        let (at, random) = (self.next_takeoff, &mut self.random);
        let mut stay = random.random_range(6 * 60..10 * 60) * 60;
        let side = random.random_range(0..2u32) as usize;
        let note = |engine: &Engine, note: &str| proto::EngineNote {
            engine: engine.serial.clone(),
            at,
            note: note.to_owned(),
        };
        // Never both engines in one night, so that one mistake cannot reach both.
        if let Some(engine) = self.engines.iter_mut().find(|engine| engine.wash_in == 0) {
            events.extend(engine.wash(at, self.hub, self.model, random));
        } else if random.random_range(0..NIGHTS_PER_SHOP_VISIT) == 0 {
            events.push(Body::Removal(note(&self.engines[side], "to the shop")));
            events.push(Body::ShopVisit(note(&self.engines[side], "performance restoration")));
            self.engines[side].cycles_since_clean = 0;
            self.engines[side].last_wash.clear();
            self.bare_side = Some(side);
            stay += 6 * DAY;
        } else if random.random_range(0..NIGHTS_PER_MODIFICATION) == 0 {
            events.push(Body::Modification(note(&self.engines[side], "fan blade upgrade")));
            self.engines[side].last_wash.clear();
        }
        self.next_takeoff = at + stay;
        self.last_night = self.next_takeoff;
    }
}
