//! Several flights against full power: their totals, and the fits against derate.

use std::collections::BTreeMap;

use serde::Serialize;
use washledger_emissions::{Aircraft, Changes, Comparison, Emissions, Fit};

/// The report counts a flight with less derate than this as flown at full power.
const LEAST_DERATE_PERCENT: f64 = 1.0;

/// Where a result came from, and how its recording was read.
#[derive(Default, Serialize)]
pub struct RecordingOrigin {
    pub file: String,
    pub flight: String,
    pub engines: u32,
    /// Since the flight's first row.
    pub roll_start_s: Option<f64>,
    pub columns: BTreeMap<String, &'static str>,
    pub notes: Vec<String>,
}

impl RecordingOrigin {
    /// The file and the flight, as tables and messages name them.
    pub fn label(&self) -> String {
        if self.flight.is_empty() {
            self.file.clone()
        } else {
            format!("{}, flight {}", self.file, self.flight)
        }
    }
}

/// What derating did to a set of flights.
#[derive(Serialize)]
pub struct DerateStudy {
    pub engine: String,
    pub(crate) aircraft: Aircraft,
    pub flights: Vec<StudiedFlight>,
    pub total: StudyTotal,
    /// Percent change against percent derate, over all flights. They need two different derates.
    pub fuel_fit: Option<Fit>,
    pub nox_fit: Option<Fit>,
}

/// One flight, against the same climb at full power.
#[derive(Serialize)]
pub struct StudiedFlight {
    #[serde(flatten)]
    pub origin: RecordingOrigin,
    pub takeoff_weight_kg: f64,
    #[serde(flatten)]
    pub comparison: Comparison,
}

/// Of the derated flights, or of all if none is.
#[derive(Serialize)]
pub struct StudyTotal {
    pub flights: u64,
    pub derated: Emissions,
    pub full_power: Emissions,
    pub change_percent: Changes,
    /// The mean of the flights that have a fuel flow.
    pub fuel_model_error_percent: Option<f64>,
}

impl DerateStudy {
    /// Works out the totals and the fits.
    pub fn new(engine: String, aircraft: Aircraft, flights: Vec<StudiedFlight>) -> Self {
        let fuel_fit = Fit::new(&against_derate(&flights, |change| change.fuel));
        let nox_fit = Fit::new(&against_derate(&flights, |change| change.nox));
        Self { engine, aircraft, total: StudyTotal::of(&flights), flights, fuel_fit, nox_fit }
    }
}

impl StudyTotal {
    fn of(flights: &[StudiedFlight]) -> Self {
        let mut counted: Vec<&Comparison> = flights.iter().map(|flight| &flight.comparison).collect();
        if counted.iter().any(|flight| flight.derate_percent >= LEAST_DERATE_PERCENT) {
            counted.retain(|flight| flight.derate_percent >= LEAST_DERATE_PERCENT);
        }
        let derated: Emissions = counted.iter().map(|flight| flight.derated.emissions).sum();
        let full_power = counted.iter().map(|flight| flight.full_power.emissions).sum();
        let errors: Vec<f64> = counted.iter().filter_map(|flight| flight.fuel_model_error_percent).collect();
        Self {
            flights: counted.len() as u64,
            change_percent: derated.percent_from(&full_power),
            derated,
            full_power,
            fuel_model_error_percent: (!errors.is_empty())
                .then(|| errors.iter().sum::<f64>() / errors.len() as f64),
        }
    }
}

pub(super) fn against_derate(flights: &[StudiedFlight], of: fn(&Changes) -> Option<f64>) -> Vec<(f64, f64)> {
    let comparisons = flights.iter().map(|flight| &flight.comparison);
    comparisons.filter_map(|flight| Some((flight.derate_percent, of(&flight.change_percent)?))).collect()
}
