//! A year's ICAO landing and takeoff emissions. They are worked out from the figures, never into them.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;
use washledger_emissions::{Cycle, Emissions, Engine};
use washledger_methodology::{Fleet, Settings};
use washledger_proto::Figures;

/// Emissions below 3,000 ft of the fleets that name certification data. None of it is credited.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[non_exhaustive]
pub struct LtoInventory {
    pub total: LtoAmounts,
    pub fleets: Vec<FleetLto>,
}

/// One fleet's emissions near airports in one year.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[non_exhaustive]
pub struct FleetLto {
    pub fleet: String,
    /// The engine whose certification data were used.
    pub engine: String,
    #[serde(flatten)]
    pub amounts: LtoAmounts,
}

/// Kilograms are decimal strings with 3 places.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[non_exhaustive]
pub struct LtoAmounts {
    /// Engine cycles flown. Each is one engine's landing and takeoff cycle.
    pub cycles: u64,
    pub fuel_kg: String,
    pub nox_kg: String,
    pub co_kg: String,
    pub hc_kg: String,
    pub co2_kg: String,
    pub h2o_kg: String,
    pub so2_kg: String,
}

/// The engine data that a fleet's settings hold.
pub fn certified_engine(fleet: &Fleet) -> Option<Engine> {
    let (stored, mut engine) = (fleet.certification.as_ref()?, Engine::default());
    (engine.name, engine.uid) = (stored.engine.clone(), stored.uid.clone());
    (engine.fuel_flow_kg_s, engine.nox_g_kg) = (numbers(&stored.fuel_flow_kg_s)?, numbers(&stored.nox_g_kg)?);
    (engine.co_g_kg, engine.hc_g_kg) = (numbers(&stored.co_g_kg)?, numbers(&stored.hc_g_kg)?);
    Some(engine)
}

impl LtoInventory {
    pub(crate) fn new(settings: &Settings, figures: &Figures) -> Option<Self> {
        let (mut fleets, mut parts) = (Vec::new(), Vec::new());
        for fleet in settings.fleets() {
            let minutes = fleet.certification.as_ref().and_then(|stored| numbers(&stored.minutes));
            let Some((engine, minutes)) = certified_engine(fleet).zip(minutes) else { continue };
            let flown = figures.fleets.iter().find(|own| own.fleet.eq_ignore_ascii_case(&fleet.id));
            let cycles = flown.map_or(0, |own| own.cycles_flown);
            let emitted = Cycle::new(&engine, 1, minutes).lto.times(cycles as f64);
            let amounts = LtoAmounts::new(cycles, emitted);
            fleets.push(FleetLto { fleet: fleet.id.clone(), engine: engine.name, amounts });
            parts.push(emitted);
        }
        let total =
            LtoAmounts::new(fleets.iter().map(|fleet| fleet.amounts.cycles).sum(), parts.into_iter().sum());
        (!fleets.is_empty()).then_some(Self { total, fleets })
    }
}

impl LtoAmounts {
    fn new(cycles: u64, all: Emissions) -> Self {
        let [fuel_kg, nox_kg, co_kg, hc_kg, co2_kg, h2o_kg, so2_kg] =
            [all.fuel_kg, all.nox_kg, all.co_kg, all.hc_kg, all.co2_kg, all.h2o_kg, all.so2_kg]
                .map(|kilograms| format!("{kilograms:.3}"));
        Self { cycles, fuel_kg, nox_kg, co_kg, hc_kg, co2_kg, h2o_kg, so2_kg }
    }
}

fn numbers(list: &[String]) -> Option<[f64; 4]> {
    list.iter().map(|text| text.parse().ok()).collect::<Option<Vec<f64>>>()?.try_into().ok()
}
