//! A simulated engine: it gets dirty, shows that in its trend readings, and is washed.

use rand::Rng;
use rand_chacha::ChaCha8Rng;
use washledger_events::time::Timestamp;
use washledger_proto::event::Body;
use washledger_proto::{self as proto, Component};

use super::airline::Model;

/// Readings are logged for this many flights on each side of a wash.
const TREND_FLIGHTS: u32 = 20;
/// Percent of TSFC for each °C of cruise EGT, as the project's `correlation` says.
const GAIN_PER_DEGREE: f64 = 0.12;
const CYCLES_TO_FOUL: u32 = 800;

pub(super) struct Engine {
    pub(super) serial: String,
    pub(super) cycles_since_clean: u32,
    /// Flights until its next wash.
    pub(super) wash_in: u32,
    /// The records of its last wash, unless a shop visit or a modification has come since.
    pub(super) last_wash: Vec<Body>,
    /// Its readings when clean.
    cruise_egt: f64,
    egt_margin: f64,
    flights_since_wash: u32,
}

impl Engine {
    pub(super) fn new(serial: String, cycles_since_new: u32, wash_in: u32, random: &mut ChaCha8Rng) -> Self {
        let (cruise_egt, egt_margin) = (random.random_range(590.0..640.0), random.random_range(35.0..80.0));
        Self {
            serial,
            cycles_since_clean: cycles_since_new,
            wash_in,
            last_wash: Vec::new(),
            cruise_egt,
            egt_margin,
            flights_since_wash: TREND_FLIGHTS,
        }
    }

    pub(super) fn fly(&mut self, takeoff: Timestamp, model: &Model, random: &mut ChaCha8Rng) -> Option<Body> {
        let is_logged = self.wash_in <= TREND_FLIGHTS || self.flights_since_wash < TREND_FLIGHTS;
        let loss = model.true_gain_percent * f64::from(self.cycles_since_clean.min(CYCLES_TO_FOUL))
            / f64::from(CYCLES_TO_FOUL);
        self.cycles_since_clean += 1;
        self.flights_since_wash += 1;
        self.wash_in = self.wash_in.saturating_sub(1);
        is_logged.then(|| {
            Body::Trend(proto::Trend {
                engine: self.serial.clone(),
                at: takeoff,
                egt_margin_c: Some(reading(self.egt_margin - 1.3 * loss / GAIN_PER_DEGREE, 2.5, random)),
                cruise_egt_c: Some(reading(self.cruise_egt + loss / GAIN_PER_DEGREE, 1.8, random)),
                cruise_fuel_flow_percent: Some(reading(loss, 0.22, random)),
            })
        })
    }

    /// A wash, with the untidiness of real records: now and then a form or a run is missing.
    pub(super) fn wash(
        &mut self,
        at: Timestamp,
        station: &str,
        model: &Model,
        random: &mut ChaCha8Rng,
    ) -> Vec<Body> {
        (self.cycles_since_clean, self.flights_since_wash) = (0, 0);
        self.wash_in = random.random_range(model.cycles_between_washes.clone());
        let engine = || self.serial.clone();
        let is_released = random.random_range(0..60) > 0;
        let wash = Body::Wash(proto::Wash {
            engine: engine(),
            at,
            location: station.to_owned(),
            release: if is_released {
                format!("RTS-{}-{:06}", self.serial, random.random_range(0..1_000_000))
            } else {
                String::new()
            },
            components: [Component::Fan, Component::Lpc, Component::Hpc].map(i32::from).to_vec(),
            ..proto::Wash::default()
        });
        let vehicle = if random.random_range(0..3) == 0 { "electric-tug" } else { "van" }.to_owned();
        let trip = Body::Trip(proto::Trip {
            engine: engine(),
            at,
            vehicle,
            distance: format!("{} km", random.random_range(4..28)),
        });
        let seconds = Some(random.random_range(9..24) * 300);
        let run = Body::GeneratorRun(proto::GeneratorRun {
            engine: engine(),
            at,
            generator: "wash-rig".to_owned(),
            seconds,
            ..Default::default()
        });
        self.last_wash =
            [wash, trip].into_iter().chain((random.random_range(0..40) > 0).then_some(run)).collect();
        self.last_wash.clone()
    }

    pub(super) fn has_released_wash(&self) -> bool {
        matches!(self.last_wash.first(), Some(Body::Wash(wash)) if !wash.release.is_empty())
    }
}

/// With roughly normal noise, and one wild value in fifty. Only sums and products are used, which
/// every machine rounds alike.
fn reading(truth: f64, deviation: f64, random: &mut ChaCha8Rng) -> f64 {
    let noise = (0..12).map(|_| random.random::<f64>()).sum::<f64>() - 6.0;
    let wildness = if random.random_range(0..50) == 0 { 5.0 } else { 1.0 };
    ((truth + noise * deviation * wildness) * 100.0).round() / 100.0
}
