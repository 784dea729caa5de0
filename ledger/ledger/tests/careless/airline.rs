//! An honest simulated airline's settings and records for 2023 and 2024.

use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use washledger_events::time::{self, Timestamp};
use washledger_proto::event::Body;
use washledger_proto::setting::Table;
use washledger_proto::{self as proto, Event, Setting};

use crate::flying;

pub(crate) const YEAR: i32 = 2024;
pub(crate) const DAY: i64 = 24 * time::HOUR;
/// The larger fleet, which is the one that may be calibrated.
pub(crate) const NARROW: &str = "narrow";
pub(crate) const WIDE: &str = "wide";

pub(crate) fn day(date: &str) -> Timestamp {
    time::parse_date(date).unwrap()
}

/// How cycles reach the ledger.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Feed {
    Flights,
    Cycles,
    Oooi,
}

/// How one airline's records differ from another's. Every six seeds go through all the styles.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Style {
    pub(crate) feed: Feed,
    /// With one schedule for every aircraft, serials in sequence, no routes, no reports, and fleets configured last.
    pub(crate) is_plain: bool,
    pub(crate) is_calibrated: bool,
    pub(crate) is_draft: bool,
    /// Its crediting period starts in the year that is checked.
    pub(crate) starts_late: bool,
    /// In mid-2024 the wide fleet is renamed, or else takes another fuel.
    pub(crate) renames: bool,
}

impl Style {
    pub(crate) fn of(seed: u64) -> Self {
        let kind = seed % 6;
        Self {
            feed: [Feed::Flights, Feed::Flights, Feed::Cycles, Feed::Oooi, Feed::Oooi, Feed::Cycles]
                [kind as usize],
            is_plain: kind >= 4,
            is_calibrated: kind == 1,
            is_draft: kind == 4,
            starts_late: kind == 3,
            renames: (seed + seed / 6).is_multiple_of(2),
        }
    }
}

/// What is done after the events are in.
#[derive(Debug, Clone)]
pub(crate) enum Step {
    Configure(fn(&mut Vec<Setting>)),
    Calibrate,
    Freeze(i32),
    Append(Vec<Event>),
}

/// A flight as it was truly flown.
#[derive(Debug, Clone)]
pub(crate) struct Leg {
    pub(crate) flight: proto::Flight,
    pub(crate) fleet: &'static str,
    pub(crate) engines: [String; 2],
    /// The events that tell of it.
    pub(crate) ids: Vec<String>,
}

#[derive(Debug, Clone)]
pub(crate) struct Airline {
    pub(crate) style: Style,
    pub(crate) settings: Vec<Setting>,
    pub(crate) events: Vec<Event>,
    pub(crate) legs: Vec<Leg>,
    /// Each wash's engine and time, and how fast that engine had fouled, against the usual.
    pub(crate) wash_vigours: Vec<(String, Timestamp, f64)>,
    pub(crate) steps: Vec<Step>,
    /// Bad rows that the import of 2023 left out.
    pub(crate) rows_skipped: u64,
    /// What happened and was never entered. The true figure is the one with these.
    pub(crate) unrecorded: Vec<Body>,
    pub(crate) random: ChaCha8Rng,
    next_id: u32,
}

impl Airline {
    pub(crate) fn honest(seed: u64) -> Self {
        let style = Style::of(seed);
        let (events, legs, wash_vigours, steps, rows_skipped, unrecorded, next_id) = Default::default();
        let (settings, random) = (settings(style), ChaCha8Rng::seed_from_u64(seed));
        let mut airline = Self {
            style,
            settings,
            events,
            legs,
            wash_vigours,
            steps,
            rows_skipped,
            unrecorded,
            random,
            next_id,
        };
        flying::fly(&mut airline);
        if !style.is_plain {
            airline.report_utilization();
        }
        if style.is_calibrated {
            airline.steps.push(Step::Calibrate);
        }
        airline
    }

    pub(crate) fn event(&mut self, body: Body) -> Event {
        self.next_id += 1;
        Event { id: format!("e{}", self.next_id), body: Some(body) }
    }

    pub(crate) fn add(&mut self, body: Body) -> String {
        let event = self.event(body);
        self.events.push(event.clone());
        event.id
    }

    pub(crate) fn bodies(&mut self) -> impl Iterator<Item = &mut Body> {
        self.events.iter_mut().filter_map(|event| event.body.as_mut())
    }

    /// The operator counts a flight to the fleet that its aircraft was in that day, and weighs its fuel.
    fn report_utilization(&mut self) {
        let mut totals = std::collections::BTreeMap::<_, (u64, f64, f64)>::new();
        for Leg { flight, fleet, .. } in &self.legs {
            let year = if flight.takeoff < day("2024-01-01") { YEAR - 1 } else { YEAR };
            let hours = (flight.landing - flight.takeoff) as f64 / 3600.0;
            let (cycles, all_hours, fuel_kg) = totals.entry((*fleet, year)).or_default();
            let burned = if *fleet == NARROW { 250.0 + 1125.0 * hours } else { 600.0 + 2700.0 * hours };
            (*cycles, *all_hours, *fuel_kg) =
                (*cycles + 2, *all_hours + 2.0 * hours, *fuel_kg + 2.0 * burned);
        }
        for ((fleet, year), (cycles, hours, fuel_kg)) in totals {
            let fuel_kg = format!("{:.0}", fuel_kg * self.random.random_range(0.998..1.04));
            let (fleet, hours) = (fleet.to_owned(), format!("{hours:.0}"));
            self.add(Body::Utilization(proto::Utilization { fleet, year, cycles, hours, fuel_kg }));
        }
    }
}

pub(crate) fn setting(id: &str, table: Table) -> Setting {
    Setting { id: id.to_owned(), table: Some(table), ..Setting::default() }
}

pub(crate) fn fleets(settings: &mut [Setting]) -> impl Iterator<Item = &mut proto::Fleet> {
    settings.iter_mut().filter_map(|setting| match &mut setting.table {
        Some(Table::Fleet(fleet)) => Some(fleet),
        _ => None,
    })
}

pub(crate) fn narrow(settings: &mut [Setting]) -> &mut proto::Fleet {
    fleets(settings).next().unwrap()
}

pub(crate) fn project(settings: &mut [Setting]) -> &mut proto::Project {
    let Some(Table::Project(project)) = &mut settings[0].table else { panic!("the project comes first") };
    project
}

fn settings(style: Style) -> Vec<Setting> {
    let fleet = |airframe: &str, engine_model: &str, gain: &str, fuel: [&str; 2]| {
        let point = |(hours, fuel): (&str, &str)| proto::FuelPoint { hours: hours.into(), fuel: fuel.into() };
        let points = ["1", "9"].into_iter().zip(fuel).map(point).collect();
        proto::Fleet {
            airframe: airframe.into(),
            engine_model: engine_model.into(),
            fuel: "jet-kerosene".into(),
            tsfc_gain_percent: gain.into(),
            fuel_model: Some(proto::FuelModel { points, engines: 1, ..Default::default() }),
            ..Default::default()
        }
    };
    let correlation =
        proto::Correlation { fuel_flow: "1.0".into(), cruise_egt: "0.12".into(), agreement: "0.3".into() };
    let narrow = proto::Fleet {
        correlation: Some(correlation),
        ..fleet("A320-200", "CFM56-5B4", "1.0", ["1375", "10375"])
    };
    let wide = fleet("A330-300", "Trent 772B", "1.2", ["3300", "24900"]);
    let fuel = if style.renames { "jet-kerosene" } else { "blend" }.into();
    let project = proto::Project {
        name: "Simulated Air".into(),
        edition: if style.is_draft { "draft-1.1" } else { "vm0013-v1.0" }.into(),
        crediting_start: if style.starts_late { "2024-02-01" } else { "2023-01-01" }.into(),
        crediting_end: "2026-12-31".into(),
        ..Default::default()
    };
    let blend = proto::Fuel { ncv: "44.0 TJ/Gg".into(), carbon: "19.3 t/TJ".into(), ..Default::default() };
    vec![
        setting("", Table::Project(project)),
        setting(NARROW, Table::Fleet(narrow)),
        setting(WIDE, Table::Fleet(wide.clone())),
        setting(flying::WIDE_LATER, Table::Fleet(proto::Fleet { fuel, ..wide })),
        setting("blend", Table::Fuel(blend)),
        setting("gen", Table::Generator(proto::Generator { fuel: "diesel".into(), rate: "5 kg/h".into() })),
        setting("van", Table::Vehicle(proto::Vehicle { fuel: "diesel".into(), economy: "8 km/L".into() })),
    ]
}
