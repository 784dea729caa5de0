//! A year's emissions beside the credited figures.

use serde::Serialize;
use utoipa::ToSchema;
use washledger_emissions::{Cycle, ICAO_MINUTES};
use washledger_events::time::{format_time, year_of};
use washledger_ledger::{LtoInventory, View, certified_engine};

/// None of it is credited.
#[derive(Debug, Serialize, ToSchema)]
pub struct YearEmissions {
    pub year: i32,
    /// Null when no fleet names certification data.
    pub lto: Option<LtoInventory>,
    /// Those that are not void, by time.
    pub departures: Vec<RecordedDeparture>,
}

/// All engines' emissions up to 3,000 ft, from a flight recorder.
#[derive(Debug, Serialize, ToSchema)]
pub struct RecordedDeparture {
    pub id: String,
    pub fleet: String,
    pub at: String,
    pub flight: String,
    /// The recording's name and hash, and the engine data that were used.
    pub(crate) note: String,
    pub seconds: f64,
    pub fuel_kg: f64,
    pub nox_kg: f64,
    pub co_kg: f64,
    pub hc_kg: f64,
    /// One engine's ICAO takeoff and climb, if the fleet names certification data.
    pub(crate) icao_nox_kg_per_engine: Option<f64>,
}

/// The year's landing and takeoff inventory, and its recorded departures.
pub fn year_emissions(view: &View, year: i32) -> YearEmissions {
    let mut departures: Vec<_> =
        view.departures().filter(|(_, departure)| year_of(departure.at) == year).collect();
    departures.sort_by_key(|(id, departure)| (departure.at, *id));
    let departures = departures.into_iter().map(|(id, departure)| {
        let engine =
            view.totals.accounts.settings().fleet(&departure.fleet).and_then(|fleet| certified_engine(fleet));
        RecordedDeparture {
            id: id.to_owned(),
            fleet: departure.fleet.clone(),
            at: format_time(departure.at),
            flight: departure.flight.clone(),
            note: departure.note.clone(),
            seconds: departure.seconds,
            fuel_kg: departure.fuel_kg,
            nox_kg: departure.nox_kg,
            co_kg: departure.co_kg,
            hc_kg: departure.hc_kg,
            icao_nox_kg_per_engine: engine
                .map(|engine| Cycle::new(&engine, 1, ICAO_MINUTES).takeoff_climb.nox_kg),
        }
    });
    YearEmissions {
        year,
        lto: view.totals.report(year).and_then(|report| report.lto),
        departures: departures.collect(),
    }
}
