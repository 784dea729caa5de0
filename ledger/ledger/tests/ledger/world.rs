//! Seeded, awkward events: few engines and a coarse clock around a year end, so that ties, overlaps,
//! swaps and repeats are common.

use rand::seq::IndexedRandom;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use washledger_events::time::HOUR;
use washledger_proto::event::Body;
use washledger_proto::{self as proto, Event};

use crate::support::{day, event};

pub(crate) fn random(seed: u64) -> ChaCha8Rng {
    ChaCha8Rng::seed_from_u64(seed)
}

/// No void among them targets another, and no two `utilization` reports share a key, so any order is allowed.
pub(crate) fn events(random: &mut ChaCha8Rng, count: usize) -> Vec<Event> {
    let mut events = Vec::new();
    for (number, engine) in ["E1", "E2", "E3"].into_iter().enumerate() {
        let (at, cycles_since_new) = (day("2022-12-16"), Some(random.random_range(0..15)));
        let enrolment = proto::Engine {
            engine: engine.into(),
            at,
            fleet: ["a", "b"][number % 2].into(),
            cycles_since_new,
        };
        events.push(event(&format!("enrol-{engine}"), Body::Engine(enrolment)));
    }
    let report = proto::Utilization {
        fleet: "b".into(),
        year: 2023,
        cycles: 100,
        hours: "130.5".into(),
        ..Default::default()
    };
    events.push(event("utilization", Body::Utilization(report)));
    for number in 0..count {
        let id = match random.random_range(0..100) {
            first @ 0..50 => format!("{first}-{number}"),
            first => format!("{first:08}-5a52-4f0e-9d3a-{number:012}"),
        };
        events.push(event(&id, body(random)));
    }
    for number in 0..count / 15 {
        let target = events[random.random_range(0..count + 4)].id.clone();
        events.push(event(
            &format!("void-{number}"),
            Body::Void(proto::Void { target, reason: "wrong".into() }),
        ));
    }
    events
}

fn body(random: &mut ChaCha8Rng) -> Body {
    let mut pick = |options: &[&str]| options.choose(random).unwrap().to_string();
    let (engine, tail) = (pick(&["E1", "E1", "E1", "E2", "E2", "E2", "E3", "E3", "E4"]), pick(&["T1", "T2"]));
    let (fleet, location, origin) =
        (pick(&["a", "a", "b", "b", "c"]), pick(&["", "ORD", "DEN"]), pick(&["", "", "ORD", "KORD", "KDEN"]));
    let at =
        day("2022-12-15") + random.random_range(0..100) * 8 * HOUR + random.random_range(0..4) * HOUR / 2;
    let landing = at + random.random_range(1..9) * HOUR / 2;
    let note = proto::EngineNote { engine: engine.clone(), at, note: String::new() };
    match random.random_range(0..115) {
        100..112 => {
            let mut reading = || random.random_bool(0.8).then(|| f64::from(random.random_range(1..9)));
            let (egt_margin_c, cruise_egt_c) = (reading().or(Some(0.0)), reading());
            Body::Trend(proto::Trend { engine, at, egt_margin_c, cruise_egt_c, ..Default::default() })
        }
        112.. => {
            Body::Observation(proto::Observation { tail, at, position: random.random_range(1..3), engine })
        }
        0..30 => Body::Cycle(proto::Cycle { engine, takeoff: at, landing, hours: String::new() }),
        30..45 => Body::Flight(proto::Flight { tail, takeoff: at, landing, ..Default::default() }),
        45..70 => {
            let phase = *[1, 2, 2, 2, 3, 3, 3, 4].choose(random).unwrap();
            Body::Oooi(proto::Oooi { tail, phase, at, origin, ..Default::default() })
        }
        70..77 => {
            let release = if random.random_bool(0.7) { "RTS" } else { "" }.into();
            let (on_wing, closed_loop) = (Some(random.random_bool(0.9)), Some(random.random_bool(0.9)));
            Body::Wash(proto::Wash {
                engine,
                at,
                location,
                release,
                on_wing,
                closed_loop,
                components: Vec::new(),
            })
        }
        77..82 => Body::Install(proto::Install { engine, at, tail, position: random.random_range(1..3) }),
        82..84 => Body::Removal(note),
        84 => Body::Modification(note),
        85 => Body::ShopVisit(note),
        86 => Body::FleetChange(proto::FleetChange { engine, at, fleet }),
        87 => Body::Engine(proto::Engine {
            engine,
            at,
            fleet,
            cycles_since_new: Some(random.random_range(0..30)),
        }),
        88..90 => {
            Body::Release(proto::Release { engine, at, form: "RTS".into(), signed_by: "inspector".into() })
        }
        90..95 => {
            let seconds = Some(random.random_range(0..3) * 1800);
            Body::GeneratorRun(proto::GeneratorRun {
                engine,
                at,
                generator: "gen".into(),
                seconds,
                hours: String::new(),
            })
        }
        _ => Body::Trip(proto::Trip {
            engine,
            at,
            vehicle: "van".into(),
            distance: format!("{} mi", random.random_range(0..30)),
        }),
    }
}
