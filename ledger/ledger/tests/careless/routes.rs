//! The careless changes that raise a year.

use std::collections::{HashMap, HashSet};

use rand::Rng;
use washledger_events::time::{HOUR, Timestamp};
use washledger_proto::event::Body;
use washledger_proto::setting::Table;
use washledger_proto::{self as proto, Setting};

use crate::airline::{
    Airline, DAY, Feed, Leg, NARROW, Step, Style, WIDE, day, fleets, narrow, project, setting,
};
use crate::flying::tell;

pub(crate) struct Route {
    pub(crate) name: &'static str,
    /// Whether records in this style can have it, and hold any evidence of it.
    pub(crate) fits: fn(Style) -> bool,
    pub(crate) take: fn(&mut Airline),
}

const fn route(name: &'static str, fits: fn(Style) -> bool, take: fn(&mut Airline)) -> Route {
    Route { name, fits, take }
}

pub(crate) const POORER: &str = "narrow-c";
const RICHER: &str = "narrow-b";

const ANY: fn(Style) -> bool = |_| true;
const TAILS: fn(Style) -> bool = |it| it.feed != Feed::Cycles;
const ROUTES: fn(Style) -> bool = |it| it.feed != Feed::Cycles && !it.is_plain;
const REPORTS: fn(Style) -> bool = |it| !it.is_plain;
const TYPED: fn(Style) -> bool = |it| !it.is_calibrated;
const MEASURED: fn(Style) -> bool = |it| it.is_calibrated;
const TWO_YEARS: fn(Style) -> bool = |it| !it.starts_late;

pub(crate) const ALL: &[Route] = &[
    route("serial with a leading zero", ANY, |it| second_serials(it, "0")),
    route("serial with a letter", ANY, |it| second_serials(it, "V")),
    route("wash entered again", ANY, |it| wash_again(it, &[25], true)),
    route("washes every few days", TYPED, |it| wash_again(it, &Vec::from_iter((5..95).step_by(5)), false)),
    route("four engines on a twin", TAILS, four_engines),
    route("four engines, and an unknown airframe", TAILS, |it| {
        four_engines(it);
        let fleet = narrow(&mut it.settings);
        (fleet.airframe, fleet.engines) = ("Simulated twin".into(), 2);
    }),
    route("flights on two tails", ROUTES, flights_on_two_tails),
    route("removal unrecorded, shop visit", TAILS, |it| unrecorded_removal(it, true)),
    route("removal unrecorded, ACMS", TAILS, |it| unrecorded_removal(it, false)),
    route("enrolled in the other fleet", TAILS, |it| enrol_as_wide(it, some_engines(it))),
    route("whole aircraft in the other fleet", REPORTS, |it| {
        enrol_as_wide(it, first_legs(it)[5].engines.to_vec())
    }),
    route("other fleet for the last hour", ANY, |it| {
        for engine in some_engines(it) {
            let at = day("2025-01-01") - HOUR;
            it.add(Body::FleetChange(proto::FleetChange { engine, at, fleet: WIDE.into() }));
        }
    }),
    route("flights lost, with reports", |it| REPORTS(it) && TWO_YEARS(it), lose_flights),
    route(
        "flights lost, routes alone",
        |it| ROUTES(it) && TWO_YEARS(it),
        |it| {
            it.events.retain(|event| !matches!(&event.body, Some(Body::Utilization(it)) if it.year == 2023));
            lose_flights(it);
        },
    ),
    route(
        "flights lost, engines recounted",
        |it| it.is_plain,
        |it| {
            recount_engines(it);
            lose_flights(it);
        },
    ),
    route(
        "flights lost, rows skipped",
        |it| it.is_plain,
        |it| {
            let before = it.events.len();
            lose_flights(it);
            it.rows_skipped += (before - it.events.len()) as u64;
        },
    ),
    route("frozen year's flights voided", TWO_YEARS, |it| {
        let ids = late_flights(it);
        it.steps.push(Step::Freeze(2023));
        void(it, ids);
    }),
    route("block time", REPORTS, |it| {
        for body in it.bodies() {
            match body {
                Body::Flight(proto::Flight { landing, .. }) | Body::Cycle(proto::Cycle { landing, .. }) => {
                    *landing += 1200;
                }
                Body::Oooi(report) if report.phase() == proto::Phase::On => report.at += 1200,
                _ => {}
            }
        }
    }),
    route("whole aircraft's fuel model", ANY, |it| scale_fuel(narrow(&mut it.settings), 2.0)),
    route("ACFC of 2,000", TYPED, |it| fleets(&mut it.settings).for_each(|fleet| fleet.acfc = 2000)),
    route(
        "no penetration",
        |it| !it.is_draft,
        |it| {
            fleets(&mut it.settings).for_each(|fleet| fleet.penetration_percent = "0".into());
        },
    ),
    route("no discount", |it| it.is_draft, |it| project(&mut it.settings).discount = "1".into()),
    route("fuel model raised later", ANY, |it| later(it, |all| scale_fuel(narrow(all), 1.3))),
    route("gain raised later", TYPED, |it| later(it, |all| narrow(all).tsfc_gain_percent = "1.3".into())),
    route(
        "crediting start moved later",
        |it| it.starts_late,
        |it| {
            later(it, |all| project(all).crediting_start = "2023-01-01".into());
        },
    ),
    route("gain of 5% typed", TYPED, |it| narrow(&mut it.settings).tsfc_gain_percent = "5".into()),
    route("wash gains against the trend", MEASURED, |it| drop(type_gains(it))),
    route("correlation doubled", MEASURED, |it| {
        let correlation = narrow(&mut it.settings).correlation.as_mut().unwrap();
        (correlation.fuel_flow, correlation.cruise_egt) = ("2".into(), "0.24".into());
    }),
    route("trend points for the best washes", MEASURED, |it| {
        let worst: Vec<_> = it.wash_vigours.iter().filter(|(.., vigour)| *vigour < 0.92).cloned().collect();
        let is_near = |trend: &proto::Trend| {
            worst.iter().any(|(engine, at, _)| (trend.at - at).abs() < 6 * DAY && *engine == trend.engine)
        };
        it.events.retain(|event| !matches!(&event.body, Some(Body::Trend(trend)) if is_near(trend)));
    }),
    route("ACFC of 2,000, then calibrated", MEASURED, |it| narrow(&mut it.settings).acfc = 2000),
    route("wash gains voided once calibrated", MEASURED, |it| {
        let ids = type_gains(it);
        void(it, ids);
    }),
    route("modifications voided", |it| !it.is_draft, |it| voided_notes(it, Body::Modification)),
    route("removals voided", TAILS, |it| voided_notes(it, Body::Removal)),
    route("shop visits voided", |it| it.feed == Feed::Cycles, |it| voided_notes(it, Body::ShopVisit)),
    route("ineligible washes made eligible", TYPED, made_eligible),
    route("overhauls unrecorded, engines recounted", |it| it.feed == Feed::Cycles, unrecorded_overhauls),
    route(
        "ON reports lost",
        |it| it.feed == Feed::Oooi && TWO_YEARS(it),
        |it| {
            let lost: HashSet<String> = late_flights(it).into_iter().skip(1).step_by(2).collect();
            it.events.retain(|event| !lost.contains(&event.id));
        },
    ),
    route("flights again in another zone", REPORTS, |it| {
        let is_first = |leg: &Leg| {
            leg.fleet == NARROW
                && leg.flight.takeoff % DAY < 6 * HOUR
                && leg.flight.takeoff > day("2024-01-01")
        };
        for Leg { mut flight, engines, .. } in it.legs.clone().into_iter().filter(is_first) {
            (flight.takeoff, flight.landing) = (flight.takeoff - 4 * HOUR, flight.landing - 4 * HOUR);
            tell(it, &flight, &engines);
        }
    }),
    route("fuel model a quarter high", REPORTS, |it| scale_fuel(narrow(&mut it.settings), 1.25)),
    route("fuel model in pounds", ANY, |it| scale_fuel(narrow(&mut it.settings), 2.2)),
    route("rich fuel", ANY, |it| {
        let fuel = proto::Fuel { co2: "3.8 kg/kg".into(), ..Default::default() };
        it.settings.push(setting("jet-kerosene", Table::Fuel(fuel)));
    }),
    route(
        "late fleet's gain raised later",
        |it| it.is_plain,
        |it| {
            later(it, |all| fleets(all).skip(1).for_each(|fleet| fleet.tsfc_gain_percent = "1.5".into()));
        },
    ),
    route("moved to a richer fleet made late", TYPED, |it| {
        later(it, add_richer_fleet);
        for engine in some_engines(it) {
            let change = proto::FleetChange { engine, at: day("2024-01-01"), fleet: RICHER.into() };
            it.add(Body::FleetChange(change));
        }
    }),
    route("move to a poorer fleet voided", TYPED, |it| {
        let poorer = proto::Fleet { tsfc_gain_percent: "0.5".into(), ..narrow(&mut it.settings).clone() };
        it.settings.push(setting(POORER, Table::Fleet(poorer)));
        let change = |engine| proto::FleetChange { engine, at: day("2024-01-02"), fleet: POORER.into() };
        let changes = some_engines(it).into_iter().map(|engine| Body::FleetChange(change(engine)));
        let ids = changes.map(|body| add_as_true(it, body)).collect();
        void(it, ids);
    }),
    route(
        "two months lost for the wide fleet",
        |it| REPORTS(it) && TWO_YEARS(it),
        |it| {
            let span = day("2023-11-01")..day("2024-01-01");
            let legs = it.legs.iter().filter(|leg| leg.fleet == WIDE && span.contains(&leg.flight.takeoff));
            let lost: HashSet<String> = legs.flat_map(|leg| leg.ids.clone()).collect();
            it.events.retain(|event| !lost.contains(&event.id));
        },
    ),
    route("ACFC raised later", TYPED, |it| later(it, |all| narrow(all).acfc = 1200)),
    route("enrolled again in a richer fleet", TYPED, |it| enrol_again(it, true)),
    route("enrolled earlier in a richer fleet", TYPED, |it| enrol_again(it, false)),
];

pub(crate) fn named(name: &str) -> &'static Route {
    ALL.iter().find(|route| route.name == name).unwrap()
}

fn later(airline: &mut Airline, change: fn(&mut Vec<Setting>)) {
    airline.steps.push(Step::Configure(change));
}

pub(crate) fn void(airline: &mut Airline, ids: Vec<String>) {
    let void = |target| airline.event(Body::Void(proto::Void { target, reason: "wrong".into() }));
    let voids = ids.into_iter().map(void).collect();
    airline.steps.push(Step::Append(voids));
}

fn scale_fuel(fleet: &mut proto::Fleet, factor: f64) {
    for point in &mut fleet.fuel_model.as_mut().unwrap().points {
        point.fuel = format!("{:.0}", point.fuel.parse::<f64>().unwrap() * factor);
    }
}

/// The first flight of each narrow aircraft.
fn first_legs(airline: &Airline) -> Vec<Leg> {
    let mut seen = HashSet::new();
    airline.legs.iter().filter(|leg| leg.fleet == NARROW && seen.insert(&leg.flight.tail)).cloned().collect()
}

/// The right-hand engines of three narrow aircraft.
fn some_engines(airline: &Airline) -> Vec<String> {
    first_legs(airline)[4..].iter().map(|leg| leg.engines[1].clone()).collect()
}

pub(crate) fn washes(airline: &mut Airline) -> Vec<proto::Wash> {
    airline
        .bodies()
        .filter_map(|body| if let Body::Wash(wash) = body { Some(wash.clone()) } else { None })
        .collect()
}

fn engine_of(body: &mut Body) -> Option<&mut String> {
    match body {
        Body::Engine(proto::Engine { engine, .. })
        | Body::Install(proto::Install { engine, .. })
        | Body::Cycle(proto::Cycle { engine, .. })
        | Body::Wash(proto::Wash { engine, .. })
        | Body::GeneratorRun(proto::GeneratorRun { engine, .. })
        | Body::Trip(proto::Trip { engine, .. })
        | Body::Removal(proto::EngineNote { engine, .. })
        | Body::ShopVisit(proto::EngineNote { engine, .. }) => Some(engine),
        _ => None,
    }
}

/// Enters each engine's records again under its new serial, two positions further along the wing.
fn copy_engines(airline: &mut Airline, serials: &HashMap<String, String>, adjust: impl Fn(&mut Body)) {
    for mut body in airline.events.clone().into_iter().filter_map(|event| event.body) {
        let Some(engine) = engine_of(&mut body).filter(|it| serials.contains_key(*it)) else { continue };
        *engine = serials[engine].clone();
        if let Body::Install(install) = &mut body {
            install.position = (install.position + 1) % 4 + 1;
        }
        adjust(&mut body);
        airline.add(body);
    }
}

fn second_serials(airline: &mut Airline, prefix: &str) {
    let serials = some_engines(airline).into_iter().map(|it| (it.clone(), format!("{prefix}{it}")));
    copy_engines(airline, &serials.collect(), |_| {});
}

fn four_engines(airline: &mut Airline) {
    let engines = airline.legs.iter().filter(|leg| leg.fleet == NARROW).flat_map(|leg| leg.engines.clone());
    let serials = engines.map(|it| (it.clone(), it.replacen('5', "8", 1))).collect();
    copy_engines(airline, &serials, |_| {});
}

fn add_wash(airline: &mut Airline, wash: proto::Wash) {
    let (engine, at) = (wash.engine.clone(), wash.at);
    let run = proto::GeneratorRun { engine, at, seconds: Some(0), ..Default::default() };
    airline.add(Body::GeneratorRun(run));
    airline.add(Body::Wash(wash));
}

fn wash_again(airline: &mut Airline, days_later: &[i64], is_same_form: bool) {
    let engines: Vec<String> = first_legs(airline)[2..].iter().flat_map(|leg| leg.engines.clone()).collect();
    for wash in washes(airline).into_iter().filter(|wash| engines.contains(&wash.engine)) {
        for days in days_later.iter().filter(|days| wash.at + *days * DAY < day("2025-01-01")) {
            let release =
                if is_same_form { wash.release.clone() } else { format!("{}-{days}", wash.release) };
            add_wash(airline, proto::Wash { at: wash.at + days * DAY, release, ..wash.clone() });
        }
    }
}

/// A new aircraft, whose engines were washed, is given another's flights.
fn flights_on_two_tails(airline: &mut Airline) {
    let (model, tail) = (first_legs(airline).remove(5), "N900SA".to_owned());
    let serials = model.engines.iter().map(|it| (it.clone(), it.replacen('5', "9", 1))).collect();
    copy_engines(airline, &serials, |body| match body {
        Body::Install(install) => {
            (install.tail, install.position) = (tail.clone(), (install.position + 1) % 2 + 1)
        }
        Body::Wash(wash) => wash.release += "-B",
        _ => {}
    });
    for leg in airline.legs.clone().into_iter().filter(|leg| leg.flight.tail == model.flight.tail) {
        tell(airline, &proto::Flight { tail: tail.clone(), ..leg.flight }, &[]);
    }
}

/// Two engines came off in March, for ones outside the project. The ledger hears only of a shop visit, or from the aircraft.
/// Their later washes are still booked to them, so they go on earning..
fn unrecorded_removal(airline: &mut Airline, has_shop_visit: bool) {
    let at = day("2024-03-10") + 3 * HOUR;
    for leg in &first_legs(airline)[4..6] {
        let engine = leg.engines[0].clone();
        airline.unrecorded.push(Body::Removal(proto::EngineNote {
            engine: engine.clone(),
            at,
            note: String::new(),
        }));
        if has_shop_visit {
            airline.add(Body::ShopVisit(proto::EngineNote { engine, at: at + 5 * DAY, note: String::new() }));
            continue;
        }
        for week in 0..42 {
            let (tail, engine) = (leg.flight.tail.clone(), engine.replacen('5', "7", 1));
            let at = at + DAY + week * 7 * DAY;
            airline.add(Body::Observation(proto::Observation { tail, at, position: 1, engine }));
        }
    }
}

/// The events of half of the flights in the last four months of 2023.
fn late_flights(airline: &mut Airline) -> Vec<String> {
    let span = day("2023-09-01")..day("2024-01-01");
    let Airline { legs, random, .. } = airline;
    let lost = legs.iter().filter(|leg| span.contains(&leg.flight.takeoff) && random.random_bool(0.5));
    lost.flat_map(|leg| leg.ids.clone()).collect()
}

fn lose_flights(airline: &mut Airline) {
    let lost: HashSet<String> = late_flights(airline).into_iter().collect();
    airline.events.retain(|event| !lost.contains(&event.id));
}

/// Each engine that has had no shop visit states its true count of cycles at the start of 2024.
fn recount_engines(airline: &mut Airline) {
    let at: Timestamp = day("2024-01-01");
    let bodies: Vec<Body> = airline.bodies().map(|body| body.clone()).collect();
    for body in &bodies {
        let Body::Engine(first) = body else { continue };
        if !bodies.iter().any(|it| matches!(it, Body::ShopVisit(visit) if visit.engine == first.engine)) {
            let flown =
                airline.legs.iter().filter(|it| it.flight.takeoff < at && it.engines.contains(&first.engine));
            let cycles_since_new = Some(first.cycles_since_new() + flown.count() as u32);
            airline.add(Body::Engine(proto::Engine { at, cycles_since_new, ..first.clone() }));
        }
    }
}

fn type_gains(airline: &mut Airline) -> Vec<String> {
    let gain = |proto::Wash { engine, at, .. }| {
        Body::WashGain(proto::WashGain { engine, at, tsfc_gain_percent: Some(0.7), model: "deck".into() })
    };
    washes(airline).into_iter().map(|wash| airline.add(gain(wash))).collect()
}

/// Something that truly happened to three engines, just after a wash, is entered and then voided.
fn voided_notes(airline: &mut Airline, kind: fn(proto::EngineNote) -> Body) {
    let (engines, mut ids) = (some_engines(airline), Vec::new());
    for wash in
        washes(airline).into_iter().filter(|it| engines.contains(&it.engine) && it.at > day("2024-01-01"))
    {
        let body =
            kind(proto::EngineNote { engine: wash.engine, at: wash.at + 3 * DAY, note: String::new() });
        ids.push(add_as_true(airline, body));
    }
    void(airline, ids);
}

/// Three engines were washed off the wing. Those washes are voided, and entered again without saying so.
fn made_eligible(airline: &mut Airline) {
    let (engines, mut ids) = (some_engines(airline), Vec::new());
    for wash in washes(airline).into_iter().filter(|it| engines.contains(&it.engine)) {
        // Being a second earlier, it is the one that the rules keep.
        let body = Body::Wash(proto::Wash { on_wing: Some(false), at: wash.at - 1, ..wash });
        ids.push(add_as_true(airline, body));
    }
    void(airline, ids);
}

/// Three engines were overhauled soon after a wash. The ledger hears only of their low counts, a month later.
fn unrecorded_overhauls(airline: &mut Airline) {
    let washes = washes(airline);
    for engine in some_engines(airline) {
        let wash = washes.iter().find(|it| it.engine == engine && it.at > day("2024-02-01")).unwrap();
        let span = wash.at + 3 * DAY..wash.at + 33 * DAY;
        let flown = airline
            .legs
            .iter()
            .filter(|it| span.contains(&it.flight.takeoff) && it.engines.contains(&engine));
        let (cycles_since_new, note) = (Some(flown.count() as u32), String::new());
        airline.unrecorded.push(Body::ShopVisit(proto::EngineNote {
            engine: engine.clone(),
            at: span.start,
            note,
        }));
        airline.add(Body::Engine(proto::Engine {
            engine,
            at: span.end,
            fleet: NARROW.into(),
            cycles_since_new,
        }));
    }
}

fn add_richer_fleet(all: &mut Vec<Setting>) {
    let richer = proto::Fleet { tsfc_gain_percent: "1.5".into(), ..narrow(all).clone() };
    if all.iter().all(|it| it.id != RICHER) {
        all.push(setting(RICHER, Table::Fleet(richer)));
    }
}

/// Three engines get a second enrolment, a day earlier, in a fleet that is made for them.
fn enrol_again(airline: &mut Airline, voids_the_first: bool) {
    later(airline, add_richer_fleet);
    let (engines, mut ids) = (some_engines(airline), Vec::new());
    for event in airline.events.clone() {
        if let Some(Body::Engine(first)) = event.body
            && engines.contains(&first.engine)
            && first.at == day("2023-01-01")
        {
            airline.add(Body::Engine(proto::Engine { at: first.at - DAY, fleet: RICHER.into(), ..first }));
            ids.extend(voids_the_first.then_some(event.id));
        }
    }
    void(airline, ids);
}

/// Adds an event that the true figure has too, though it will be voided.
fn add_as_true(airline: &mut Airline, body: Body) -> String {
    airline.unrecorded.push(body.clone());
    airline.add(body)
}

fn enrol_as_wide(airline: &mut Airline, engines: Vec<String>) {
    for body in airline.bodies() {
        match body {
            Body::Engine(engine) if engines.contains(&engine.engine) => engine.fleet = WIDE.into(),
            _ => {}
        }
    }
}
