//! The ICAO landing and takeoff cycle.

use std::iter::Sum;

use serde::Serialize;

use crate::{Engine, Indices};

/// Times in mode: takeoff, climb, approach and idle.
pub const ICAO_MINUTES: [f64; 4] = [0.7, 2.2, 4.0, 26.0];
const MODES: [&str; 4] = ["takeoff", "climb", "approach", "idle"];

// Kilograms for each kilogram of fuel.
const CO2: f64 = 3.155;
const H2O: f64 = 1.237;
const SO2: f64 = 0.0008;

/// A stretch of running: how long it lasts, what it burns and what it emits.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Emissions {
    pub seconds: f64,
    pub fuel_kg: f64,
    pub nox_kg: f64,
    pub co_kg: f64,
    pub hc_kg: f64,
    pub co2_kg: f64,
    pub h2o_kg: f64,
    pub so2_kg: f64,
}

/// Percentages. One is `None` where the amount that it is measured from is zero.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Changes {
    pub time: Option<f64>,
    pub fuel: Option<f64>,
    pub nox: Option<f64>,
    pub co: Option<f64>,
    pub hc: Option<f64>,
}

impl Emissions {
    /// One term of (3).
    pub(crate) fn of(seconds: f64, fuel_flow_kg_s: f64, indices: Indices) -> Self {
        let fuel_kg = seconds * fuel_flow_kg_s;
        Self {
            seconds,
            fuel_kg,
            nox_kg: fuel_kg * indices.ei_nox_g_kg / 1000.0,
            co_kg: fuel_kg * indices.ei_co_g_kg / 1000.0,
            hc_kg: fuel_kg * indices.ei_hc_g_kg / 1000.0,
            co2_kg: fuel_kg * CO2,
            h2o_kg: fuel_kg * H2O,
            so2_kg: fuel_kg * SO2,
        }
    }

    /// Every amount multiplied by `factor`, the duration too.
    #[must_use]
    pub fn times(self, factor: f64) -> Self {
        self.combined(self, |own, _| own * factor)
    }

    /// How much more each amount is than in `base`.
    pub fn percent_from(&self, base: &Self) -> Changes {
        let change = |own: f64, base: f64| (base > 0.0).then(|| (own / base - 1.0) * 100.0);
        Changes {
            time: change(self.seconds, base.seconds),
            fuel: change(self.fuel_kg, base.fuel_kg),
            nox: change(self.nox_kg, base.nox_kg),
            co: change(self.co_kg, base.co_kg),
            hc: change(self.hc_kg, base.hc_kg),
        }
    }

    fn combined(self, other: Self, join: impl Fn(f64, f64) -> f64) -> Self {
        Self {
            seconds: join(self.seconds, other.seconds),
            fuel_kg: join(self.fuel_kg, other.fuel_kg),
            nox_kg: join(self.nox_kg, other.nox_kg),
            co_kg: join(self.co_kg, other.co_kg),
            hc_kg: join(self.hc_kg, other.hc_kg),
            co2_kg: join(self.co2_kg, other.co2_kg),
            h2o_kg: join(self.h2o_kg, other.h2o_kg),
            so2_kg: join(self.so2_kg, other.so2_kg),
        }
    }
}

impl Sum for Emissions {
    fn sum<I: Iterator<Item = Self>>(parts: I) -> Self {
        parts.fold(Self::default(), |total, part| total.combined(part, |one, other| one + other))
    }
}

/// One part of the cycle: takeoff, climb, approach or idle.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Mode {
    pub mode: &'static str,
    #[serde(flatten)]
    pub emissions: Emissions,
}

/// One aircraft's cycle below 3,000 ft.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Cycle {
    pub lto: Emissions,
    pub takeoff_climb: Emissions,
    pub modes: [Mode; 4],
}

impl Cycle {
    /// (3), for all `engines`.
    pub fn new(engine: &Engine, engines: u32, minutes: [f64; 4]) -> Self {
        let modes: [Mode; 4] = std::array::from_fn(|mode| {
            let indices = Indices {
                ei_nox_g_kg: engine.nox_g_kg[mode],
                ei_co_g_kg: engine.co_g_kg[mode],
                ei_hc_g_kg: engine.hc_g_kg[mode],
            };
            let flow = engine.fuel_flow_kg_s[mode] * f64::from(engines);
            Mode { mode: MODES[mode], emissions: Emissions::of(minutes[mode] * 60.0, flow, indices) }
        });
        let total = |modes: &[Mode]| modes.iter().map(|mode| mode.emissions).sum();
        Self { lto: total(&modes), takeoff_climb: total(&modes[..2]), modes }
    }
}
