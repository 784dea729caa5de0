//! Two simulated years of flights and maintenance, with all that is ordinary and must raise no doubt: both engines washed
//! on one form, a grounded aircraft, a spare engine, shop visits, an engine sold, and a fleet renamed or refuelled.

use rand::Rng;
use washledger_events::time::{HOUR, Timestamp};
use washledger_proto::event::Body;
use washledger_proto::{self as proto, Phase};

use crate::airline::{Airline, DAY, Feed, Leg, NARROW, WIDE, day};

/// What the wide fleet becomes on `SWITCH_DAY`.
pub(crate) const WIDE_LATER: &str = "wide-2";
const SWITCH_DAY: i64 = 560;
const NARROW_TAILS: usize = 7;
const TAILS: usize = 9;
const OUTSTATIONS: [&str; 6] = ["BOS", "DEN", "MIA", "SEA", "DFW", "ATL"];

#[derive(Debug, Clone)]
struct Engine {
    serial: String,
    cycles_since_wash: u32,
    /// How fast it fouls until its next wash, against the usual.
    vigour: f64,
}

struct Aircraft {
    number: usize,
    fleet: &'static str,
    engines: [Engine; 2],
    wash_day: i64,
}

impl Aircraft {
    fn tail(&self) -> String {
        format!("N{}SA", 101 + self.number)
    }
}

pub(crate) fn fly(airline: &mut Airline) {
    let start = day("2023-01-01");
    let wash_days = if airline.style.is_calibrated { 55 } else { airline.random.random_range(110..190) };
    let mut spare = enrol(airline, NARROW, start);
    let mut aircraft: Vec<Aircraft> = (0..TAILS)
        .map(|number| {
            let fleet = if number < NARROW_TAILS { NARROW } else { WIDE };
            let engines = [(); 2].map(|()| enrol(airline, fleet, start));
            let wash_day =
                if airline.style.is_plain { 20 } else { airline.random.random_range(10..wash_days) };
            let aircraft = Aircraft { number, fleet, engines, wash_day };
            (0..2).for_each(|side| install(airline, &aircraft, side, start));
            aircraft
        })
        .collect();
    for today in 0..731 {
        let midnight = start + today * DAY;
        for aircraft in &mut aircraft {
            match (aircraft.number, today) {
                (0, 200) | (1, 430) => {
                    swap(airline, aircraft, &mut spare, midnight);
                    airline.add(Body::ShopVisit(note(&spare, midnight + 10 * DAY)));
                    spare.cycles_since_wash = 0;
                }
                // The engine that comes off is sold.
                (2, 610) => swap(airline, aircraft, &mut spare, midnight),
                (3, 300..380) => continue,
                (NARROW_TAILS.., SWITCH_DAY) => {
                    aircraft.fleet = WIDE_LATER;
                    for Engine { serial, .. } in &aircraft.engines {
                        let (engine, fleet) = (serial.clone(), WIDE_LATER.into());
                        airline.add(Body::FleetChange(proto::FleetChange { engine, at: midnight, fleet }));
                    }
                }
                _ => {}
            }
            if today >= aircraft.wash_day {
                wash(airline, aircraft, midnight + HOUR);
                let slip = if airline.style.is_plain { 0 } else { airline.random.random_range(-12..12) };
                aircraft.wash_day = today + wash_days + slip;
            }
            fly_day(airline, aircraft, today, midnight);
        }
    }
}

fn enrol(airline: &mut Airline, fleet: &str, at: Timestamp) -> Engine {
    let count = airline.bodies().filter(|body| matches!(body, Body::Engine(_))).count();
    let serial = match airline.style.is_plain {
        true => format!("{}", 577_101 + count),
        false => format!("{}", 570_000 + 100 * count + airline.random.random_range(0..100)),
    };
    let cycles_since_new = Some(airline.random.random_range(2000..9000));
    airline.add(Body::Engine(proto::Engine {
        engine: serial.clone(),
        at,
        fleet: fleet.into(),
        cycles_since_new,
    }));
    Engine { serial, cycles_since_wash: 800, vigour: 1.0 }
}

fn note(engine: &Engine, at: Timestamp) -> proto::EngineNote {
    proto::EngineNote { engine: engine.serial.clone(), at, note: String::new() }
}

fn install(airline: &mut Airline, aircraft: &Aircraft, side: usize, at: Timestamp) {
    if airline.style.feed != Feed::Cycles {
        let (engine, tail) = (aircraft.engines[side].serial.clone(), aircraft.tail());
        airline.add(Body::Install(proto::Install { engine, at, tail, position: side as u32 + 1 }));
    }
}

fn swap(airline: &mut Airline, aircraft: &mut Aircraft, spare: &mut Engine, at: Timestamp) {
    std::mem::swap(&mut aircraft.engines[0], spare);
    airline.add(Body::Removal(note(spare, at)));
    install(airline, aircraft, 0, at + HOUR / 2);
}

fn wash(airline: &mut Airline, aircraft: &mut Aircraft, at: Timestamp) {
    let release = format!("RTS-{}-{}", aircraft.number, at / DAY);
    for Engine { serial, cycles_since_wash, vigour } in &mut aircraft.engines {
        airline.wash_vigours.push((serial.clone(), at, *vigour));
        *cycles_since_wash = 0;
        *vigour = 1.0 + (0..4).map(|_| airline.random.random_range(-0.15..0.15)).sum::<f64>();
        let (engine, location, release) = (|| serial.clone(), "ORD".into(), release.clone());
        airline.add(Body::Wash(proto::Wash {
            engine: engine(),
            at,
            location,
            release,
            ..Default::default()
        }));
        let (generator, seconds, hours) = ("gen".into(), Some(5400), String::new());
        airline.add(Body::GeneratorRun(proto::GeneratorRun {
            engine: engine(),
            at,
            generator,
            seconds,
            hours,
        }));
        let (vehicle, distance) = ("van".into(), "12 km".into());
        airline.add(Body::Trip(proto::Trip { engine: engine(), at, vehicle, distance }));
    }
}

/// Out from the hub and back: twice for a narrow aircraft, and once for a wide one.
fn fly_day(airline: &mut Airline, aircraft: &mut Aircraft, today: i64, midnight: Timestamp) {
    let style = airline.style;
    let (legs, usual) = if aircraft.fleet == NARROW { (4, 2 * HOUR) } else { (2, 5 * HOUR) };
    let mut takeoff = midnight + 5 * HOUR;
    for leg in 0..legs {
        let mut flight = proto::Flight { tail: aircraft.tail(), takeoff, ..Default::default() };
        flight.landing = takeoff + usual;
        if !style.is_plain {
            let line = (aircraft.number + today as usize) % TAILS;
            let ends = ["ORD", OUTSTATIONS[(line + leg / 2) % OUTSTATIONS.len()]];
            flight.takeoff += 60 * airline.random.random_range(0..40);
            flight.landing = flight.takeoff + usual + 60 * airline.random.random_range(-40..40);
            flight.flight = format!("SA{}", 100 + 10 * line + leg);
            (flight.origin, flight.destination) = (ends[leg % 2].into(), ends[1 - leg % 2].into());
        }
        takeoff = flight.landing + HOUR;
        let engines = aircraft.engines.clone().map(|engine| engine.serial);
        let ids = tell(airline, &flight, &engines);
        for engine in &mut aircraft.engines {
            engine.cycles_since_wash += 1;
            let is_near_wash = engine.cycles_since_wash <= 16 || aircraft.wash_day - today <= 4;
            if style.is_calibrated && aircraft.fleet == NARROW && is_near_wash {
                read_trend(airline, engine, flight.takeoff + HOUR);
            }
        }
        airline.legs.push(Leg { flight, fleet: aircraft.fleet, engines, ids });
    }
}

/// Adds the events by which this airline tells of a flight, and returns their ids.
pub(crate) fn tell(airline: &mut Airline, flight: &proto::Flight, engines: &[String]) -> Vec<String> {
    let proto::Flight { tail, takeoff, landing, flight: number, origin, destination, .. } = flight.clone();
    let report = proto::Oooi { tail, flight: number, origin, destination, ..Default::default() };
    let cycle = proto::Cycle { takeoff, landing, ..Default::default() };
    let bodies: Vec<Body> = match airline.style.feed {
        Feed::Flights => vec![Body::Flight(flight.clone())],
        Feed::Cycles => engines
            .iter()
            .map(|it| Body::Cycle(proto::Cycle { engine: it.clone(), ..cycle.clone() }))
            .collect(),
        Feed::Oooi => [(Phase::Off, takeoff), (Phase::On, landing)]
            .map(|(phase, at)| Body::Oooi(proto::Oooi { phase: phase.into(), at, ..report.clone() }))
            .into(),
    };
    bodies.into_iter().map(|body| airline.add(body)).collect()
}

/// An engine fouls by about 1.1% in 800 cycles.
fn read_trend(airline: &mut Airline, engine: &Engine, at: Timestamp) {
    let fouling = 1.1 * engine.vigour * f64::from(engine.cycles_since_wash.min(800)) / 800.0;
    let trend = proto::Trend {
        engine: engine.serial.clone(),
        at,
        cruise_fuel_flow_percent: Some(fouling + airline.random.random_range(-0.05..0.05)),
        cruise_egt_c: Some(fouling / 0.12 + airline.random.random_range(-0.4..0.4)),
        egt_margin_c: None,
    };
    airline.add(Body::Trend(trend));
}
