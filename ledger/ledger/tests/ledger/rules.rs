//! The accounting rules and their findings, one small story each.

use washledger_events::time::{DAY, HOUR, Timestamp};
use washledger_ledger::{Report, YearStatus};
use washledger_proto::event::Body;
use washledger_proto::setting::Table;
use washledger_proto::{self as proto, Event};

use crate::support::{TestLedger, day, event, fleet, setting, settings};

fn june(days: i64) -> Timestamp {
    day("2023-06-01") + days * DAY
}

fn enrol(engine: &str, at: Timestamp, fleet: &str, age: u32) -> Event {
    let body = proto::Engine { engine: engine.into(), at, fleet: fleet.into(), cycles_since_new: Some(age) };
    event(&format!("enrol-{engine}-{at}"), Body::Engine(body))
}

fn wash_with(engine: &str, at: Timestamp, change: fn(&mut proto::Wash)) -> Event {
    let mut wash = proto::Wash {
        engine: engine.into(),
        at,
        location: "ORD".into(),
        release: "RTS".into(),
        ..Default::default()
    };
    change(&mut wash);
    event(&format!("wash-{engine}-{at}"), Body::Wash(wash))
}

fn wash(engine: &str, at: Timestamp) -> Event {
    wash_with(engine, at, |_| {})
}

fn run(engine: &str, at: Timestamp, generator: &str, hours: u32) -> Event {
    let body = proto::GeneratorRun {
        engine: engine.into(),
        at,
        generator: generator.into(),
        seconds: Some(hours * 3600),
        hours: String::new(),
    };
    event(&format!("run-{engine}-{at}-{generator}"), Body::GeneratorRun(body))
}

fn trip(engine: &str, at: Timestamp, vehicle: &str, km: u32) -> Event {
    let body =
        proto::Trip { engine: engine.into(), at, vehicle: vehicle.into(), distance: format!("{km} km") };
    event(&format!("trip-{engine}-{at}-{vehicle}"), Body::Trip(body))
}

fn cycle(engine: &str, takeoff: Timestamp, hours: i64) -> Event {
    let body = proto::Cycle {
        engine: engine.into(),
        takeoff,
        landing: takeoff + hours * HOUR,
        hours: String::new(),
    };
    event(&format!("cycle-{engine}-{takeoff}"), Body::Cycle(body))
}

fn note(kind: fn(proto::EngineNote) -> Body, at: Timestamp) -> Event {
    event("note", kind(proto::EngineNote { engine: "E1".into(), at, note: String::new() }))
}

fn install(engine: &str, tail: &str, position: u32) -> [Event; 2] {
    let body = proto::Install { engine: engine.into(), at: june(0), tail: tail.into(), position };
    [enrol(engine, june(0), "b", 0), event(&format!("install-{engine}"), Body::Install(body))]
}

fn void(id: &str, target: &str) -> Event {
    event(id, Body::Void(proto::Void { target: target.into(), reason: "wrong".into() }))
}

/// An old engine of fleet `a`, washed at no cost on 1 June 2023, that then flies an hour a day.
pub(crate) fn washed_engine(engine: &str, cycles: i64) -> Vec<Event> {
    let start = [
        enrol(engine, day("2023-01-01"), "a", 50),
        wash(engine, june(0)),
        run(engine, june(0), "", 0),
        trip(engine, june(0), "", 0),
    ];
    start.into_iter().chain((0..cycles).map(|days| cycle(engine, june(days), 1))).collect()
}

fn given(events: &[Event]) -> TestLedger {
    let mut test = TestLedger::new();
    test.append(&washed_engine("E1", 5));
    test.append(events);
    test
}

fn codes(report: &Report) -> Vec<&str> {
    report.findings.iter().map(|finding| finding.code.as_str()).collect()
}

#[test]
fn five_of_ten_cycles_save_seven_and_a_half_percent() {
    let report = given(&[]).report(2023);
    let fleet = &report.figures.fleets[0];
    // 5 t of fuel less 5%, and 3.15315 t of CO2 from each tonne.
    assert_eq!(
        [&fleet.baseline_fuel_kg, &fleet.project_fuel_kg, &fleet.reductions_t],
        ["4750.000", "4393.750", "1.123310"]
    );
    assert_eq!(codes(&report), ["fleet_under_minimum", "fuel_model_not_approved", "gain_not_calibrated"]);
}

#[test]
fn each_awkward_event_gives_its_finding_with_its_id() {
    let later = june(10);
    let whole_wash =
        |change| vec![wash_with("E1", later, change), run("E1", later, "", 0), trip("E1", later, "", 0)];
    let oooi =
        proto::Oooi { tail: "T9".into(), phase: proto::Phase::Off.into(), at: later, ..Default::default() };
    let flight =
        proto::Flight { tail: "T9".into(), takeoff: later, landing: later + HOUR, ..Default::default() };
    let utilization = proto::Utilization {
        fleet: "a".into(),
        year: 2023,
        cycles: 10,
        hours: "11.1".into(),
        ..Default::default()
    };
    let mut tails = [
        install("X3", "T1", 3),
        install("X1", "T1", 1),
        install("X2", "T1", 2),
        install("Y1", "T2", 1),
        install("Y2", "T2", 2),
    ]
    .concat();
    tails.swap(0, 1);
    let stories = [
        ("too_many_clashes", true, (0..5).map(|days| cycle("E1", june(days) + 1801, 1)).collect()),
        ("no_generator_default", true, vec![wash("E1", later), trip("E1", later, "", 0)]),
        (
            "no_trip_default",
            true,
            vec![wash_with("E1", later, |wash| wash.location = "DEN".into()), run("E1", later, "", 0)],
        ),
        ("engine_not_enrolled", true, vec![trip("E9", later, "van", 1)]),
        ("unknown_fleet", true, vec![enrol("E9", june(0), "typo", 0), cycle("E9", later, 1)]),
        ("unknown_generator", true, vec![run("E1", june(0), "typo", 1)]),
        ("unknown_vehicle", true, vec![trip("E1", june(0), "typo", 1)]),
        ("cycle_clash", false, vec![cycle("E1", june(0) + 1801, 1)]),
        ("cycle_set_aside", false, vec![cycle("E1", june(0) + 1800, 1)]),
        ("wash_repeated", false, vec![wash("E1", june(2) - 1)]),
        ("wash_off_wing", false, whole_wash(|wash| wash.on_wing = Some(false))),
        ("wash_not_released", false, whole_wash(|wash| wash.release = "TBD".into())),
        ("modification", false, vec![note(Body::Modification, later)]),
        ("wash_during_flight", false, [vec![cycle("E1", later - 1, 1)], whole_wash(|_| {})].concat()),
        ("companion_without_wash", false, vec![run("E1", later, "GEN", 1)]),
        ("unknown_engine", false, vec![cycle("E9", later, 1)]),
        ("unknown_tail", false, vec![event("flight", Body::Flight(flight))]),
        ("before_enrolment", false, vec![cycle("E9", june(0), 1), enrol("E9", later, "a", 0)]),
        ("unpaired_oooi", false, vec![event("off", Body::Oooi(oooi))]),
        ("long_cycle", false, vec![cycle("E1", later, 4)]),
        ("default_distance", false, vec![wash("E1", later), run("E1", later, "", 0)]),
        ("cycle_count_disagrees", false, vec![enrol("E1", later, "a", 56)]),
        ("fleet_disagrees", false, vec![enrol("E1", later, "b", 55)]),
        ("shop_visit_before_enrolment", false, vec![note(Body::ShopVisit, day("2020-01-01"))]),
        ("tail_extra_engines", false, tails),
        ("utilization_differs", false, vec![event("report", Body::Utilization(utilization))]),
    ];
    let usual = given(&[]).report(2023);
    for (code, blocks, events) in stories {
        let report = given(&events).report(2023);
        let finding = report
            .findings
            .iter()
            .find(|finding| finding.code == code)
            .unwrap_or_else(|| panic!("no {code}"));
        assert!(finding.examples[0].event_ids.contains(&events[0].id), "{finding:?}");
        assert_eq!((report.figures.blocked, finding.severity == "blocker"), (blocks, blocks), "{code}");
        let others =
            codes(&report).into_iter().filter(|other| *other != code && !codes(&usual).contains(other));
        assert_eq!(others.count(), usize::from(code == "too_many_clashes"), "{code}: {:?}", codes(&report));
    }
}

#[test]
fn doubtful_settings_give_their_findings() {
    let fuel = |id: &str, year, ncv: &str| {
        let values = proto::Fuel { ncv: ncv.into(), carbon: "19.5 t/TJ".into(), ..Default::default() };
        proto::Setting { year, ..setting(id, Table::Fuel(values)) }
    };
    let fleet_a = |change: fn(&mut proto::Fleet)| {
        let mut values = fleet(10);
        change(&mut values);
        setting("a", Table::Fleet(values))
    };
    let stories = [
        ("fuel_far_from_default", vec![fleet_a(|_| {}), fuel("jet-kerosene", 2023, "48.6 TJ/Gg")]),
        ("fuel_not_renewed", vec![fleet_a(|_| {}), fuel("jet-kerosene", 2022, "43 TJ/Gg")]),
        ("unknown_fuel", vec![fleet_a(|fleet| fleet.fuel = "blend".into()), fuel("blend", 2024, "43 TJ/Gg")]),
        ("generous_without_source", vec![fleet_a(|fleet| fleet.acfc = 801)]),
        ("generous_without_source", vec![fleet_a(|fleet| fleet.penetration_percent = "4.9".into())]),
        (
            "fuel_model_implausible",
            vec![fleet_a(|fleet| fleet.fuel_model.as_mut().unwrap().points[1].fuel = "30000".into())],
        ),
    ];
    for (code, changed) in stories {
        let mut test = given(&[]);
        assert!(!codes(&test.report(2023)).contains(&code));
        let kept = settings().into_iter().filter(|setting| setting.id != "a");
        test.configure(kept.chain(changed).collect(), "").unwrap();
        assert!(codes(&test.report(2023)).contains(&code), "{code}: {:?}", codes(&test.report(2023)));
    }
}

#[test]
fn the_default_generator_time_is_the_mean_of_the_first_fifteen() {
    let donors = |count: u32| -> Vec<Event> {
        let one = |number: u32| {
            let (engine, at) = (format!("D{number}"), june(-100 + i64::from(number)));
            [
                enrol(&engine, at, "a", 10),
                wash(&engine, at),
                run(&engine, at, "gen", number),
                trip(&engine, at, "", 0),
            ]
        };
        (1..=count).flat_map(one).collect()
    };
    let generator_t = |donors: Vec<Event>| {
        let figures = given(&[donors, vec![wash("E1", june(10))]].concat()).report(2023).figures;
        (figures.blocked, figures.fleets[0].generator_t.clone())
    };
    // An hour is 5 kg of diesel, or 0.0159243333 t. With E1's own first wash, 13 donors make 14.
    assert_eq!(generator_t(donors(13)), (true, "1.449114".into()));
    // 136 hours reported, and the mean of 1 to 15 by default.
    assert_eq!(generator_t(donors(16)), (false, "2.293104".into()));
}

#[test]
fn a_void_works_before_or_after_its_target_and_cannot_be_voided() {
    let (extra, usual) = (cycle("E1", june(9), 1), given(&[]).report(2023).figures);
    let mut test = given(&[void("early", &extra.id)]);
    assert_eq!(test.append(std::slice::from_ref(&extra)).voided, 1);
    assert_eq!(test.report(2023).figures, usual);
    assert_eq!(test.append(&[void("undo", "early")]).refused.len(), 1);
    // Nor does it help to get in first.
    assert_eq!(given(&[void("undo", "late")]).append(&[void("late", &extra.id)]).voided, 0);
    assert_eq!(
        given(&[extra.clone(), void("undo", "late"), void("late", &extra.id)]).report(2023).figures,
        usual
    );
}

#[test]
fn a_conflict_refuses_its_whole_batch() {
    let mut test = given(&[]);
    let before = test.ledger.view().totals.clone();
    let (new, conflicting) = (cycle("E1", june(9), 1), cycle("E1", june(0), 2));
    let outcome = test.append(&[new.clone(), conflicting]);
    assert_eq!((outcome.appended, outcome.refused[0].row), (0, 2));
    assert_eq!(test.ledger.view().totals, before);
    assert_eq!(test.append(&[new]).appended, 1);
}

#[test]
fn only_settings_that_a_snapshot_used_need_a_reason() {
    let mut test = given(&[]);
    test.freeze(2023, None).unwrap();
    let with = |id: &str, year| {
        let values = proto::Fuel { ncv: "43 TJ/Gg".into(), ..Default::default() };
        [
            settings(),
            vec![
                proto::Setting { year, ..setting(id, Table::Fuel(values)) },
                setting("new", Table::Fleet(fleet(5))),
            ],
        ]
        .concat()
    };
    assert_eq!(test.configure(with("jet-kerosene", 2024), "").unwrap(), 2);
    assert_eq!(test.configure(with("lpg", 0), "").unwrap(), 2);
    assert_eq!(test.report(2023).status, YearStatus::Frozen);
    assert!(test.configure(with("jet-kerosene", 2023), "").unwrap_err().to_string().contains("--reason"));
    test.configure(with("jet-kerosene", 2023), "a late certificate").unwrap();
    assert_eq!(test.report(2023).status, YearStatus::Drifted);
}

#[test]
fn the_draft_edition_allows_five_years_and_no_extension() {
    let draft = |end: &str| {
        let mut wanted = settings();
        if let Some(Table::Project(project)) = &mut wanted[0].table {
            (project.edition, project.crediting_end) = ("draft-1.1".into(), end.into());
        }
        wanted
    };
    let mut test = TestLedger::new();
    assert!(
        test.configure(draft("2027-12-20"), "").unwrap_err().to_string().contains("2027-12-19 or earlier")
    );
    test.configure(draft("2027-12-19"), "").unwrap();
    test.configure(draft("2025-12-31"), "").unwrap();
    assert!(test.configure(draft("2026-01-01"), "").unwrap_err().to_string().contains("extended"));
    test.configure(settings(), "").unwrap();
    assert!(test.configure(draft("2026-01-01"), "").is_err(), "nor by way of the other edition");
}
